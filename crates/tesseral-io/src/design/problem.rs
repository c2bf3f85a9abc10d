use std::path::Path;

use tesseral_design::{
    Blocks, Design, Halbach, Layer, MAGIC_ANGLE, MAX_TARGET_DEGREE, NEODYMIUM_DENSITY, Pattern,
    Permeability, Poles, Profile, Progress, RingPairs, SearchOptions, SingleSided, Tilted,
};

use crate::document::{Document, Section, Value};
use crate::magnet::materials::Catalogue;
use crate::units::Dimension;
use crate::{Files, Result};

/// The contents of a problem file for `tesseral design`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DesignProblem {
    /// The magnet to find.
    pub family: Family,
    /// The density of its material, in kg/m³.
    pub density: f64,
    /// The step that a single-sided magnet's dimensions would be rounded to, in metres.
    pub rounding: Option<f64>,
    /// What was assumed or ignored in the tables that it names. Show these to the user.
    pub notes: Vec<String>,
}

/// The family that a file's `kind` names.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Family {
    /// `aubert`, `axial` or `halbach-pairs`.
    RingPairs(RingPairs),
    /// `single-sided`.
    SingleSided(SingleSided),
    /// `halbach`.
    Halbach(Halbach),
    /// `tilted`.
    Tilted(Box<Tilted>),
    /// `kind = "poles"`.
    Poles(Box<Poles>),
}

impl Family {
    /// The same family, designed for blocks of this material.
    #[must_use]
    pub fn with_permeability(self, material: Permeability) -> Self {
        match self {
            Self::RingPairs(family) => Self::RingPairs(family.with_permeability(material)),
            Self::SingleSided(family) => Self::SingleSided(family.with_permeability(material)),
            Self::Halbach(family) => Self::Halbach(family.with_permeability(material)),
            Self::Poles(family) => Self::Poles(Box::new(family.with_permeability(material))),
            Self::Tilted(family) => Self::Tilted(Box::new(family.with_permeability(material))),
        }
    }

    /// Searches for the magnet.
    ///
    /// # Errors
    /// Those of the family's own `solve`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nkind = 'aubert'\ncube_size = '12 mm'\ncount = 12\nlayers = 2\nradius = '35 mm'\npolarization = 1.38";
    /// let problem = design::DesignProblem::from_document(&Document::parse(text, "aubert.toml")?)?;
    /// let found = problem.family.solve(&tesseral_design::SearchOptions::default().with_starts(4), Progress::none())?;
    /// assert!((found.settings[0].value - 0.042121891).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(
        &self,
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Design, tesseral_design::Error> {
        match self {
            Self::RingPairs(family) => family.solve(options, progress),
            Self::SingleSided(family) => family.solve(options, progress),
            Self::Halbach(family) => family.solve(options, progress),
            Self::Tilted(family) => family.solve(options, progress),
            Self::Poles(family) => family.solve(progress),
        }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Pairs(Pattern),
    SingleSided,
    Halbach,
    Tilted,
    Poles,
}

const KINDS: [(&str, Kind); 7] = [
    ("aubert", Kind::Pairs(Pattern::Aubert)),
    ("axial", Kind::Pairs(Pattern::Axial)),
    ("halbach-pairs", Kind::Pairs(Pattern::Halbach)),
    ("single-sided", Kind::SingleSided),
    ("halbach", Kind::Halbach),
    ("tilted", Kind::Tilted),
    ("poles", Kind::Poles),
];

impl DesignProblem {
    /// Reads the problem file at `path`.
    ///
    /// # Errors
    /// If it cannot be read, or a key is unknown, missing or of the wrong kind.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nkind = 'aubert'\ncube_size = '12 mm'\ncount = 12\nlayers = 2\nradius = '35 mm'\npolarization = 1.38";
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("aubert.toml");
    /// std::fs::write(&path, text)?;
    /// assert_eq!(design::DesignProblem::read(&Files::new(), &path)?.density, 7500.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        Self::with_tables(files, &Document::read(files, path)?)
    }

    /// The problem in a parsed file.
    ///
    /// # Errors
    /// If a key is unknown, missing or of the wrong kind.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nkind = 'aubert'\ncube_size = '12 mm'\ncount = 12\nlayers = 2\nradius = '35 mm'\npolarization = 1.38";
    /// let problem = design::DesignProblem::from_document(&Document::parse(text, "aubert.toml")?)?;
    /// assert!(matches!(problem.family, design::Family::RingPairs(_)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_document(document: &Document) -> Result<Self> {
        Self::with_tables(&Files::new(), document)
    }

    fn with_tables(files: &Files, document: &Document) -> Result<Self> {
        let (root, mut notes) = (document.root(), Vec::new());
        let family = match root.required("kind")?.choice(&KINDS)? {
            Kind::Pairs(pattern) => Family::RingPairs(whole_pairs(root, pattern)?),
            Kind::SingleSided => Family::SingleSided(single_sided(root)?),
            Kind::Halbach => Family::Halbach(halbach(root)?),
            Kind::Tilted => Family::Tilted(Box::new(tilted(root)?)),
            Kind::Poles => Family::Poles(Box::new(poles(files, root, &mut notes)?)),
        };
        let material = root.optional("permeability", |table| {
            crate::blocks::permeability::read(table.section()?)
        })?;
        let family = material.into_iter().fold(family, Family::with_permeability);
        let usual_rounding = matches!(family, Family::SingleSided(_)).then_some(1e-5);
        let density =
            root.optional("density", |v| v.positive(|v| v.quantity(Dimension::Density)))?;
        Ok(Self {
            family,
            density: density.unwrap_or(NEODYMIUM_DENSITY),
            rounding: root.optional("rounding", size)?.or(usual_rounding),
            notes,
        })
    }
}

fn size(value: Value<'_>) -> Result<f64> {
    value.positive(Value::length)
}

fn gap(value: Value<'_>) -> Result<f64> {
    value.non_negative(Value::length)
}

fn strength(value: Value<'_>) -> Result<f64> {
    value.positive(Value::field)
}

/// A bare number here is in ppm, so a ratio such as `"10 ppm"` has to be scaled up.
fn ppm(value: Value<'_>) -> Result<f64> {
    let has_unit = value.text().is_ok_and(|text| text.trim().parse::<f64>().is_err());
    Ok(value.positive(Value::number)? * if has_unit { 1e6 } else { 1.0 })
}

/// A builder, with the keys of a section that may change it.
struct Optional<'a, T>(Section<'a>, T);

impl<'a, T> Optional<'a, T> {
    fn key<V>(
        self,
        key: &str,
        read: impl FnOnce(Value<'a>) -> Result<V>,
        with: impl FnOnce(T, V) -> T,
    ) -> Result<Self> {
        Ok(match self.0.optional(key, read)? {
            Some(value) => Self(self.0, with(self.1, value)),
            None => self,
        })
    }
}

const PAIR_KEYS: [&str; 12] = [
    "cube_size",
    "thickness",
    "height",
    "count",
    "radius",
    "max_radius",
    "polarization",
    "pairs",
    "layers",
    "degree",
    "min_gap",
    "max_length",
];

fn whole_pairs(root: Section<'_>, pattern: Pattern) -> Result<RingPairs> {
    let own = ["kind", "density", "permeability", "order", "min_field", "reference_radius"];
    root.allow(&[&PAIR_KEYS[..], &own].concat())?;
    Ok(Optional(root, pairs(root, pattern)?)
        .key("order", |v| v.count(1..=12), RingPairs::with_order)?
        .key("min_field", strength, RingPairs::with_min_field)?
        .key("reference_radius", size, RingPairs::with_reference_radius)?
        .1)
}

fn pairs(section: Section<'_>, pattern: Pattern) -> Result<RingPairs> {
    let count = |value: Value<'_>| value.count(3..=360);
    let blocks =
        match (section.get("cube_size"), section.get("thickness").or(section.get("height"))) {
            (Some(side), None) => {
                Blocks::Cubes { count: count(section.required("count")?)?, side: size(side)? }
            }
            (None, Some(_)) => {
                let thickness = size(section.required("thickness")?)?;
                let height = size(section.required("height")?)?;
                match section.optional("count", count)? {
                    Some(count) => Blocks::Tiles { count, thickness, height },
                    None => Blocks::Whole { thickness, height },
                }
            }
            _ => return Err(section.error("give either `cube_size`, or `thickness` and `height`")),
        };
    let radius = size(section.required("radius")?)?;
    let polarization = strength(section.required("polarization")?)?;
    Ok(Optional(section, RingPairs::new(pattern, blocks, radius, polarization))
        .key("max_radius", size, RingPairs::with_max_radius)?
        .key("pairs", |v| v.count(1..=10), RingPairs::with_pairs)?
        .key("layers", |v| v.count(1..=10), RingPairs::with_layers)?
        .key("degree", |v| v.count(2..=MAX_TARGET_DEGREE), RingPairs::with_degree)?
        .key("min_gap", gap, RingPairs::with_min_gap)?
        .key("max_length", size, RingPairs::with_max_length)?
        .1)
}

fn poles(files: &Files, root: Section<'_>, notes: &mut Vec<String>) -> Result<Poles> {
    const SIZES: [&str; 4] = ["gap", "pole_radius", "pole_thickness", "magnet_height"];
    let others = [
        "kind",
        "density",
        "permeability",
        "material",
        "polarization",
        "iron",
        "pole_iron",
        "magnet_radius",
        "rim_width",
        "yoke_radius",
        "wall",
        "plate",
        "reference_radius",
        "accuracy",
    ];
    root.allow(&[&SIZES[..], &others].concat())?;
    let catalogue = Catalogue::read(files, root, notes)?;
    let [gap, radius, thickness, height] = SIZES.map(|key| size(root.required(key)?));
    let (polarization, iron) =
        (strength(root.required("polarization")?)?, catalogue.find(root.required("iron")?)?);
    Ok(Optional(root, Poles::new(gap?, radius?, thickness?, height?, polarization, iron))
        .key("pole_iron", |name| catalogue.find(name), Poles::with_pole_iron)?
        .key("magnet_radius", size, Poles::with_magnet_radius)?
        .key("rim_width", size, Poles::with_rim_width)?
        .key("yoke_radius", size, Poles::with_yoke_radius)?
        .key("wall", size, Poles::with_wall)?
        .key("plate", size, Poles::with_plate)?
        .key("reference_radius", size, Poles::with_reference_radius)?
        .key("accuracy", Value::number, Poles::with_accuracy)?
        .1)
}

fn tilted(root: Section<'_>) -> Result<Tilted> {
    root.allow(&[
        "kind",
        "density",
        "permeability",
        "angle_deg",
        "halbach",
        "aubert",
        "min_field",
        "reference_radius",
    ])?;
    let part = |key, pattern| {
        let section = root.required(key)?.section()?;
        section.allow(&PAIR_KEYS)?;
        pairs(section, pattern)
    };
    let angle = root.required("angle_deg")?;
    let angle = angle.choice(&[("magic", MAGIC_ANGLE)]).or_else(|_| angle.angle())?;
    let (halbach, aubert) = (part("halbach", Pattern::Halbach)?, part("aubert", Pattern::Aubert)?);
    Ok(Optional(root, Tilted::new(halbach, aubert, angle))
        .key("min_field", strength, Tilted::with_min_field)?
        .key("reference_radius", size, Tilted::with_reference_radius)?
        .1)
}

fn single_sided(root: Section<'_>) -> Result<SingleSided> {
    root.allow(&[
        "kind",
        "density",
        "permeability",
        "outer_radius",
        "height",
        "distance",
        "polarization",
        "field",
        "gradient",
        "profile",
        "degree",
        "rings",
        "min_size",
        "min_gap",
        "disc_radius",
        "max_ppm",
        "rounding",
    ])?;
    let length = |key| size(root.required(key)?);
    let polarization = strength(root.required("polarization")?)?;
    let magnet = SingleSided::new(
        length("outer_radius")?,
        length("height")?,
        length("distance")?,
        polarization,
    );
    let gradient = |value: Value<'_>| value.non_negative(|v| v.quantity(Dimension::Gradient));
    let profiles = [("flat", Profile::Flat), ("straight", Profile::Straight)];
    Ok(Optional(root, magnet)
        .key("field", strength, SingleSided::with_field)?
        .key("gradient", gradient, SingleSided::with_gradient)?
        .key("profile", |v| v.choice(&profiles), SingleSided::with_profile)?
        .key("degree", |v| v.count(2..=12), SingleSided::with_degree)?
        .key("rings", |v| v.count(1..=10), SingleSided::with_rings)?
        .key("min_size", size, SingleSided::with_min_size)?
        .key("min_gap", gap, SingleSided::with_min_gap)?
        .key("disc_radius", size, SingleSided::with_disc_radius)?
        .key("max_ppm", ppm, SingleSided::with_max_ppm)?
        .1)
}

fn halbach(root: Section<'_>) -> Result<Halbach> {
    if let Some(order) = root.get("order") {
        return Err(order.error(
            "a stack makes a uniform field; for a multipole, use kind = \"halbach-pairs\"",
        ));
    }
    root.allow(&[
        "kind",
        "density",
        "permeability",
        "max_twist_deg",
        "cube_size",
        "tile_height",
        "polarization",
        "ring_positions",
        "free_positions",
        "min_gap",
        "dsv",
        "min_field",
        "max_ppm",
        "options",
    ])?;
    let layer = |value: Value<'_>| layer(root, value.section()?);
    let option = |value: Value<'_>| {
        if value.is_list() { value.list(layer) } else { Ok(vec![layer(value)?]) }
    };
    let magnet = Halbach::new(
        root.required("options")?.list(option)?,
        root.required("ring_positions")?.list(gap)?,
        size(root.required("dsv")?)? / 2.0,
        strength(root.required("polarization")?)?,
    );
    Ok(Optional(root, magnet)
        .key("min_field", |v| v.non_negative(Value::field), Halbach::with_min_field)?
        .key("max_ppm", ppm, Halbach::with_max_ppm)?
        .key("free_positions", Value::flag, Halbach::with_free_positions)?
        .key("max_twist_deg", Value::angle, Halbach::with_max_twist)?
        .key("min_gap", gap, Halbach::with_min_gap)?
        .1)
}

/// A layer takes the size of its blocks from the top of the file, unless it has its own.
fn layer(root: Section<'_>, layer: Section<'_>) -> Result<Layer> {
    let block_size = |key| size(layer.get(key).map_or_else(|| root.required(key), Ok)?);
    let length = |key| size(layer.required(key)?);
    let count = || layer.required("count")?.count(3..=1000);
    let built = if layer.get("inner_radius").or(layer.get("outer_radius")).is_some() {
        layer.allow(&["inner_radius", "outer_radius", "count", "tile_height"])?;
        let height = block_size("tile_height")?;
        Layer::tiles(count()?, length("inner_radius")?, length("outer_radius")?, height)
    } else {
        layer.allow(&["radius", "count", "cube_size"])?;
        Layer::cubes(count()?, length("radius")?, block_size("cube_size")?)
    };
    built.map_err(|error| layer.error(error))
}

#[cfg(test)]
mod tests {
    use super::*;

    const HALBACH: &str = "format = 1\nkind = 'halbach'\ncube_size = '12 mm'\npolarization = 1.3\n\
        ring_positions = [0, '2 cm']\ndsv = 0.05\nmax_ppm = '0.25 %'\noptions = [\n\
        { radius = 0.05, count = 12 },\n\
        [{ radius = 0.05, count = 9, cube_size = 0.01 },\n\
         { inner_radius = 0.06, outer_radius = 0.07, count = 8, tile_height = 0.015 }]]";

    fn parse(text: &str) -> Result<DesignProblem> {
        DesignProblem::from_document(&Document::parse(text, "p.toml")?)
    }

    #[test]
    fn layers_take_their_size_from_the_top_unless_they_have_one() {
        let cubes = |count, side| Layer::cubes(count, 0.05, side).unwrap();
        let tiles = Layer::tiles(8, 0.06, 0.07, 0.015).unwrap();
        let options = vec![vec![cubes(12, 0.012)], vec![cubes(9, 0.01), tiles]];
        let expected = Halbach::new(options, vec![0.0, 0.02], 0.025, 1.3).with_max_ppm(2500.0);
        assert_eq!(parse(HALBACH).unwrap().family, Family::Halbach(expected));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_by_name() {
        for cut in 0..HALBACH.len() {
            for patch in ["", "-", "nan", "[", "1e999"] {
                let text = format!("{}{patch}{}", &HALBACH[..cut], &HALBACH[cut + 1..]);
                if let Err(error) = parse(&text) {
                    assert!(error.to_string().starts_with("p.toml"), "{error}");
                }
            }
        }
    }
}
