use std::path::Path;

use tesseral_coils::board::BoardOptions;
use tesseral_coils::{
    Axis, Coil, Conductor, FormerOptions, Levels, Measure, Mesh, MinimumPowerOptions, Objective,
    Printed, StrayLimit, Support, Target, TargetFieldOptions, Term, minimum_power,
    minimum_power_on, target_field,
};
use tesseral_progress::Progress;

use super::boards::read_board;
use super::support::{read_stray, read_support};
use crate::document::{Document, Section, Value};
use crate::{Error, Files, Place, Result};

const SHARED_KEYS: [&str; 14] = [
    "method",
    "b0",
    "gradient",
    "harmonic",
    "radius",
    "length",
    "wire_diameter",
    "resistivity",
    "min_spacing",
    "linear_radius",
    "max_error",
    "join",
    "lead_length",
    "former",
];
const MINIMUM_POWER_KEYS: [&str; 7] =
    ["max_wire_length", "measure", "objective", "surface", "poles", "stray", "board"];
const TARGET_FIELD_KEYS: [&str; 7] =
    ["plateau", "turns", "order", "apodization", "target_radius", "higher_modes", "levels"];

#[derive(Debug, Clone)]
enum Method {
    MinimumPower { length: f64, options: MinimumPowerOptions },
    OnSurfaces { support: Support, options: MinimumPowerOptions },
    TargetField { plateau: f64, turns: usize, options: TargetFieldOptions },
}

/// A coil problem file: what to design, by which method, and how to finish it.
#[derive(Debug, Clone)]
pub struct CoilProblem {
    method: Method,
    target: Target,
    radius: f64,
    conductor: Conductor,
    linear_radius: f64,
    max_error: f64,
    join: bool,
    lead_length: f64,
    former: FormerOptions,
    stray: Option<StrayLimit>,
    board: BoardOptions,
    places: Places,
}

/// Where each key stands, so that a limit which only the design can check still names its line.
#[derive(Debug, Clone)]
struct Places {
    file: Place,
    keys: Vec<(String, Place)>,
    surfaces: Vec<Place>,
}

impl Places {
    fn locate(&self, error: tesseral_coils::Error) -> Error {
        let key = match error {
            tesseral_coils::Error::Cancelled(cancelled) => return Error::Cancelled(cancelled),
            tesseral_coils::Error::Misplaced { surface, .. }
            | tesseral_coils::Error::SurfacesMeet { second: surface, .. } => {
                return self.surfaces.get(surface).unwrap_or(&self.file).clone().invalid(error);
            }
            tesseral_coils::Error::OutOfRange { name, .. } if name.contains("stray") => "stray",
            tesseral_coils::Error::OutOfRange { name, .. } => name,
            tesseral_coils::Error::PointwiseOfLopsided => "measure",
            tesseral_coils::Error::OddOrder { .. } => "order",
            tesseral_coils::Error::NotAGradient { .. } => "harmonic",
            _ => "",
        };
        let found = self.keys.iter().find(|(name, _)| name == key);
        found.map_or(&self.file, |(_, place)| place).clone().invalid(error)
    }
}

pub(super) fn length(value: Value<'_>) -> Result<f64> {
    value.positive(Value::length)
}

/// The designs check the limits that depend on other keys.
fn count(value: Value<'_>) -> Result<usize> {
    value.count(0..=1_000_000)
}

/// Applies `with` to `options` if `key` is there.
fn set<'a, O, T>(
    options: O,
    section: Section<'a>,
    key: &str,
    read: impl FnOnce(Value<'a>) -> Result<T>,
    with: impl FnOnce(O, T) -> O,
) -> Result<O> {
    Ok(match section.optional(key, read)? {
        Some(value) => with(options, value),
        None => options,
    })
}

impl CoilProblem {
    /// Reads a problem file.
    ///
    /// # Errors
    /// If the file cannot be read, or a key is unknown, missing or of the wrong kind.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\n\
    ///             wire_diameter = 0.002\nplateau = 0.1\nturns = 2";
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("z.toml");
    /// std::fs::write(&path, text)?;
    /// assert_eq!(coil::CoilProblem::read(&Files::new(), &path)?.max_error(), 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_document(&Document::read(files, path)?)
    }

    /// Reads a problem that is already parsed.
    ///
    /// # Errors
    /// As [`Self::read`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\n\
    ///             wire_diameter = 0.002\nplateau = 0.1\nturns = 2";
    /// let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
    /// assert_eq!(problem.linear_radius(), 0.05);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_document(document: &Document) -> Result<Self> {
        let root = document.root();
        root.allow(&[&SHARED_KEYS[..], &MINIMUM_POWER_KEYS, &TARGET_FIELD_KEYS].concat())?;
        let optimized =
            root.required("method")?.choice(&[("minimum-power", true), ("target-field", false)])?;
        let (foreign, owner) = if optimized {
            (&TARGET_FIELD_KEYS[..], "target-field")
        } else {
            (&MINIMUM_POWER_KEYS[..], "minimum-power")
        };
        if let Some(value) = foreign.iter().find_map(|key| root.get(key)) {
            return Err(value.error(format!("only method = \"{owner}\" takes this key")));
        }
        let former = root.optional("former", Value::section)?;
        let values = root.values().chain(former.into_iter().flat_map(Section::values));
        let surfaces = root.optional("surface", |list| list.list(Value::section))?;
        let places = Places {
            surfaces: surfaces.iter().flatten().map(|surface| surface.place()).collect(),
            file: Place::file(root.place().path()),
            keys: values.map(|value| (value.key().to_owned(), value.place())).collect(),
        };

        let support = read_support(root)?;
        let radius = match &support {
            Some(support) => support.clearance(),
            None => length(root.required("radius")?)?,
        };
        let scale =
            if support.is_some() { "the distance to the nearest surface" } else { "`radius`" };
        let stray = root.optional("stray", read_stray)?;
        let mut conductor = Conductor::new(length(root.required("wire_diameter")?)?);
        if let Some(resistivity) = root.optional("resistivity", Value::number)? {
            conductor = conductor.and_then(|copper| copper.with_resistivity(resistivity));
        }
        let max_error = root.optional("max_error", read_max_error)?.unwrap_or(0.05);
        let (method, linear_radius) = if optimized {
            (
                read_minimum_power(root, max_error, support, stray)?,
                length(root.required("linear_radius")?)?,
            )
        } else {
            (
                read_target_field(root)?,
                root.optional("linear_radius", length)?.unwrap_or(radius / 2.0),
            )
        };
        if let Some(value) = root
            .get("linear_radius")
            .filter(|_| !(0.02..=0.9 + 1e-13).contains(&(linear_radius / radius)))
        {
            let share = linear_radius / radius;
            return Err(
                value.error(format!("must be 0.02 to 0.9 of {scale}, not {share:.3} of it"))
            );
        }
        Ok(Self {
            method,
            target: read_target(root)?,
            radius,
            conductor: conductor.map_err(|error| places.locate(error))?,
            linear_radius,
            max_error,
            join: root.optional("join", Value::flag)?.unwrap_or(false),
            lead_length: root
                .optional("lead_length", |value| value.non_negative(Value::length))?
                .unwrap_or(radius),
            former: former.map_or(Ok(FormerOptions::default()), read_former)?,
            stray,
            board: root.optional("board", read_board)?.unwrap_or_default(),
            places,
        })
    }

    /// Asks for one continuous path, as `join = true` does.
    #[must_use]
    pub fn joined(self) -> Self {
        Self { join: true, ..self }
    }

    /// The radius of the sphere that the coil is judged on, in metres.
    pub fn linear_radius(&self) -> f64 {
        self.linear_radius
    }

    /// The relative error that counts as linear.
    pub fn max_error(&self) -> f64 {
        self.max_error
    }

    /// The bound on the field outside the coil, if there is one.
    pub fn stray(&self) -> Option<StrayLimit> {
        self.stray
    }

    /// Designs the coil.
    ///
    /// # Errors
    /// [`Error::Invalid`] with the design's message, at the line of the key to blame if there is one;
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\n\
    ///             wire_diameter = 0.002\nplateau = 0.1\nturns = 2";
    /// let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
    /// assert_eq!(problem.design(Progress::none())?.loops(), 4 * 2); // lobes and turns
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn design(&self, progress: Progress<'_>) -> Result<Coil> {
        let Self { target, radius, conductor, linear_radius, lead_length, join, .. } = *self;
        let finished = |options: &MinimumPowerOptions| {
            if join { options.clone().with_leads(lead_length) } else { options.clone() }
        };
        match &self.method {
            Method::MinimumPower { length, options } => {
                let options = finished(options);
                minimum_power(target, radius, *length, linear_radius, conductor, &options, progress)
            }
            Method::OnSurfaces { support, options } => minimum_power_on(
                target,
                support,
                linear_radius,
                conductor,
                &finished(options),
                progress,
            ),
            Method::TargetField { plateau, turns, options } => {
                target_field(target, radius, *plateau, *turns, conductor, options)
                    .and_then(|coil| if join { coil.joined(lead_length) } else { Ok(coil) })
            }
        }
        .map_err(|error| self.places.locate(error))
    }

    /// Checks, before the design, that the coil can be made of circuit boards.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless every surface is flat, with room for a board behind it.
    pub fn check_boards(&self) -> Result<()> {
        let Method::OnSurfaces { support, .. } = &self.method else {
            let advice = "circuit boards need discs or plates: list them as [[surface]]";
            return Err(self.places.file.clone().invalid(advice));
        };
        support.check_boards(&self.board).map_err(|error| self.places.locate(error))
    }

    /// The circuit boards of `coil`, by the rules under `[board]` and with the wire's resistivity.
    ///
    /// # Errors
    /// As [`Self::design`].
    pub fn printed(&self, coil: &Coil, progress: Progress<'_>) -> Result<Printed> {
        let options = self.board.with_resistivity(self.conductor.resistivity());
        coil.printed(self.linear_radius, &options, progress)
            .map_err(|error| self.places.locate(error))
    }

    /// The former of `coil`, with the dimensions under `[former]`.
    ///
    /// # Errors
    /// As [`Self::design`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// # let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\nwire_diameter = 0.002\nplateau = 0.1\nturns = 2";
    /// # let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
    /// # let wires = problem.design(Progress::none())?;
    /// // `wires` is the design for `problem`: a z gradient of eight rings, 0.1 m in radius.
    /// let mesh = problem.former(&wires)?;
    /// assert_eq!(mesh.triangles.len(), 2 * mesh.vertices.len()); // closed, with one hole
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn former(&self, coil: &Coil) -> Result<Mesh> {
        coil.former(&self.former).map_err(|error| self.places.locate(error))
    }
}

fn read_max_error(value: Value<'_>) -> Result<f64> {
    let error = value.number()?;
    if (1e-4..=0.5).contains(&error) {
        Ok(error)
    } else {
        Err(value.error(format!(
            "must be a fraction from 0.0001 to 0.5, such as 0.05 or \"5 %\", not {error}"
        )))
    }
}

fn read_target(root: Section<'_>) -> Result<Target> {
    let b0: Axis = root.required("b0")?.parsed()?;
    match (root.get("gradient"), root.get("harmonic")) {
        (Some(direction), None) => Ok(Target::gradient(b0, direction.parsed()?)),
        (None, Some(harmonic)) => {
            let name = harmonic.text()?.trim();
            let is_named =
                |term: &Term| term.shim_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
            let term = Term::up_to(Target::MAX_DEGREE)
                .find(is_named)
                .map_or_else(|| harmonic.parsed(), Ok)?;
            Target::new(b0, term).map_err(|error| harmonic.error(error))
        }
        (Some(_), Some(harmonic)) => Err(harmonic.error("give `gradient` or `harmonic`, not both")),
        (None, None) => {
            Err(root.error("the target is missing: give `gradient = \"z\"` or `harmonic = \"Z2\"`"))
        }
    }
}

fn read_minimum_power(
    root: Section<'_>,
    max_error: f64,
    support: Option<Support>,
    stray: Option<StrayLimit>,
) -> Result<Method> {
    type Options = MinimumPowerOptions;
    let measure = |value: Value<'_>| {
        value.choice(&[("pointwise", Measure::Pointwise), ("peak", Measure::Peak)])
    };
    let options = Options::default().with_max_error(max_error);
    let options = set(options, root, "measure", measure, Options::with_measure)?;
    let options = set(options, root, "max_wire_length", length, Options::with_max_wire_length)?;
    let options = set(options, root, "min_spacing", length, Options::with_min_spacing)?;
    let objective = |value: Value<'_>| {
        value.choice(&[
            ("power", Objective::Power),
            ("efficiency", Objective::Efficiency),
            ("inductance", Objective::Inductance),
        ])
    };
    let options = set(options, root, "objective", objective, Options::with_objective)?;
    let options = stray.into_iter().fold(options, Options::with_stray);
    Ok(match support {
        Some(support) => Method::OnSurfaces { support, options },
        None => Method::MinimumPower { length: length(root.required("length")?)?, options },
    })
}

fn read_target_field(root: Section<'_>) -> Result<Method> {
    type Options = TargetFieldOptions;
    let levels =
        |value: Value<'_>| value.choice(&[("whole", Levels::Whole), ("half", Levels::Half)]);
    let options = set(Options::default(), root, "order", count, Options::with_order)?;
    let options = set(options, root, "apodization", length, Options::with_apodization)?;
    let options = set(options, root, "target_radius", length, Options::with_target_radius)?;
    let options = set(options, root, "higher_modes", count, Options::with_higher_modes)?;
    let options = set(options, root, "levels", levels, Options::with_levels)?;
    let options = set(options, root, "length", length, Options::with_max_length)?;
    let options = set(options, root, "min_spacing", length, Options::with_min_spacing)?;
    Ok(Method::TargetField {
        plateau: length(root.required("plateau")?)?,
        turns: count(root.required("turns")?)?,
        options,
    })
}

fn read_former(section: Section<'_>) -> Result<FormerOptions> {
    type Options = FormerOptions;
    section.allow(&["groove_width", "wall", "margin"])?;
    let options =
        set(Options::default(), section, "groove_width", length, Options::with_groove_width)?;
    let options = set(options, section, "wall", length, Options::with_wall)?;
    set(options, section, "margin", length, Options::with_margin)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SHIM: &str = "format = 1\nmethod = \"minimum-power\"\nb0 = \"z\"\nharmonic = \"Z2X\"\n\
        radius = 0.04\nlength = \"12 cm\"\nwire_diameter = 8e-4\nlinear_radius = 0.02\n\
        [former]\nwall = \"2 mm\"\n";

    fn parse(text: &str) -> Result<CoilProblem> {
        CoilProblem::from_document(&Document::parse(text, "coil.toml")?)
    }

    #[test]
    fn a_harmonic_goes_by_either_name() {
        for name in ["Z2X", "z2x", "X31"] {
            assert_eq!(
                parse(&SHIM.replace("Z2X", name)).unwrap().target.term(),
                Term::cos(3, 1).unwrap()
            );
        }
    }

    #[test]
    fn five_is_not_five_percent() {
        let error =
            parse(&SHIM.replace("[former]", "max_error = 5\n[former]")).unwrap_err().to_string();
        assert!(error.contains("line 9") && error.contains("5 %"), "{error}");
    }

    proptest! {
        #[test]
        fn a_damaged_file_is_read_or_named(start in 0..SHIM.len(), cut in 0..6_usize, patch in "(nan|inf|-|0|e99|\"|\\[|\n|)") {
            let text = [&SHIM[..start], &patch, &SHIM[(start + cut).min(SHIM.len())..]].concat();
            match parse(&text) {
                Ok(problem) => prop_assert!(problem.linear_radius() < problem.radius),
                Err(error) => prop_assert!(error.to_string().contains("coil.toml"), "{error}"),
            }
        }
    }
}
