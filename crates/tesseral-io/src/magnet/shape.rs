//! The keys of each shape.

mod polyhedron;
pub(super) mod solved;
mod stl;

use nalgebra::{Point2, Vector3};
use tesseral_sources::geometry::NAMES;
use tesseral_sources::{
    Cuboid, Cylinder, Dipole, Loop, MU0, Polarization, Polygon, Prism, Revolved, Ring, Shape,
    Solenoid, Sphere, Tile, Uniform, Wire,
};

use super::placement::MAX_VERTICES;
use crate::document::{Section, Value};
use crate::units::Dimension;
use crate::{Files, Result};

type Built = Result<Result<Shape, tesseral_sources::Error>>;

#[derive(Clone, Copy)]
struct Kind {
    keys: &'static [&'static str],
    build: fn(Section<'_>) -> Built,
}

const fn kind(keys: &'static [&'static str], build: fn(Section<'_>) -> Built) -> Kind {
    Kind { keys, build }
}

const RING_KEYS: [&str; 5] =
    ["inner_radius", "outer_radius", "height", "polarization", "radial_polarization"];
const TILE_KEYS: [&str; 7] = {
    let [inner, outer, height, uniform, radial] = RING_KEYS;
    [inner, outer, height, "start_deg", "end_deg", uniform, radial]
};

/// Its length is that of the list of shapes, so that none can be left out.
const KINDS: [(&str, Kind); NAMES.len()] = [
    ("dipole", kind(&["moment"], dipole)),
    ("cuboid", kind(&["size", "polarization"], cuboid)),
    ("sphere", kind(&["radius", "polarization"], sphere)),
    ("cylinder", kind(&["radius", "height", "polarization"], cylinder)),
    ("ring", kind(&RING_KEYS, ring)),
    ("tile", kind(&TILE_KEYS, tile)),
    ("prism", kind(&["outline", "height", "polarization"], prism)),
    ("loop", kind(&["radius", "current"], current_loop)),
    ("solenoid", kind(&["radius", "outer_radius", "length", "ampere_turns"], solenoid)),
    ("wire", kind(&["points", "current"], wire)),
    ("uniform", kind(&["field"], applied)),
    ("polygon", kind(&["outline", "charge"], polygon)),
    ("solved", kind(&solved::KEYS, solved::read)),
    ("revolved", kind(&["outline", "start_deg", "end_deg", "polarization"], revolved)),
    ("polyhedron", kind(&polyhedron::KEYS, polyhedron::listed)),
];

/// The shape that `section` describes with the keys of a `[[source]]`. Keys besides the shape's
/// own are refused unless they are among `other_keys`.
///
/// # Errors
/// If a key is unknown or missing, or a value is wrong.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let document = Document::parse("format = 1\n[piece]\nshape = 'cuboid'\nsize = 2\npolarization = [0, 0, 1]", "a.toml")?;
/// let piece = document.root().required("piece")?.section()?;
/// assert_eq!(magnet::read_shape(piece, &[])?.volume(), 8.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read_shape(section: Section<'_>, other_keys: &[&str]) -> Result<Shape> {
    read_shape_through(&Files::new(), section, other_keys)
}

/// As [`read_shape`], with any STL file read through `files`, so that no output can replace it.
pub(crate) fn read_shape_through(
    files: &Files,
    section: Section<'_>,
    other_keys: &[&str],
) -> Result<Shape> {
    if section.get("shape").is_none() {
        let mut any: Vec<&str> = KINDS.iter().flat_map(|(_, kind)| kind.keys).copied().collect();
        any.sort_unstable();
        any.dedup();
        section.allow(&[&["shape"], &any[..], other_keys].concat())?;
    }
    let kind = section.required("shape")?.choice(&KINDS)?;
    section.allow(&[&["shape"], kind.keys, other_keys].concat())?;
    // In a `[[table]]`, `file` and `length_unit` are those of the positions.
    let owns_file = kind.keys.contains(&"file") && !other_keys.contains(&"file");
    let built = if owns_file { polyhedron::read(files, section) } else { (kind.build)(section) };
    built?.map_err(|error| section.error(error))
}

pub(super) fn size(section: Section<'_>, key: &str) -> Result<f64> {
    section.required(key)?.positive(Value::length)
}

/// A polarization in tesla. One written in A/m is the magnetization M, and stands for μ₀M.
pub(super) fn tesla(value: Value<'_>) -> Result<f64> {
    value.field().or_else(|error| match value.text() {
        Ok(text) if text.ends_with("A/m") => Ok(MU0 * value.quantity(Dimension::FieldStrength)?),
        _ => Err(error),
    })
}

/// With a material the polarization is its remanence, and soft iron has none.
fn uniform(section: Section<'_>) -> Result<Vector3<f64>> {
    if section.get("material").is_some() && section.get("polarization").is_none() {
        return Ok(Vector3::zeros());
    }
    section.required("polarization")?.vector(tesla)
}

fn uniform_or_radial(section: Section<'_>) -> Result<Polarization> {
    match (section.get("radial_polarization"), section.get("polarization")) {
        (None, _) => uniform(section).map(Polarization::Uniform),
        (Some(radial), None) => tesla(radial).map(Polarization::Radial),
        (Some(radial), Some(_)) => {
            Err(radial.error("give either this or `polarization`, not both"))
        }
    }
}

fn amperes(section: Section<'_>, key: &str) -> Result<f64> {
    section.required(key)?.quantity(Dimension::Current)
}

/// Inner radius, outer radius and height.
pub(super) fn annulus(section: Section<'_>) -> Result<(f64, f64, f64)> {
    let inner = section.required("inner_radius")?.non_negative(Value::length)?;
    Ok((inner, size(section, "outer_radius")?, size(section, "height")?))
}

/// A list of points, which is counted before it is built.
fn vertices<'a>(section: Section<'a>, key: &str) -> Result<Value<'a>> {
    let list = section.required(key)?;
    match list.items().count() {
        ..=MAX_VERTICES => Ok(list),
        count => Err(list.error(format!("{count} vertices are above the limit of {MAX_VERTICES}"))),
    }
}

fn dipole(section: Section<'_>) -> Built {
    let moment = section.required("moment")?.vector(|value| value.quantity(Dimension::Moment))?;
    Ok(Dipole::new(moment).map(Shape::from))
}

fn cuboid(section: Section<'_>) -> Built {
    let (sides, side) = (section.required("size")?, |side: Value<'_>| side.positive(Value::length));
    let sides = if sides.is_list() { sides.vector(side)? } else { Vector3::repeat(side(sides)?) };
    Ok(Cuboid::new(sides, uniform(section)?).map(Shape::from))
}

fn sphere(section: Section<'_>) -> Built {
    Ok(Sphere::new(size(section, "radius")?, uniform(section)?).map(Shape::from))
}

fn cylinder(section: Section<'_>) -> Built {
    let (radius, height) = (size(section, "radius")?, size(section, "height")?);
    Ok(Cylinder::new(radius, height, uniform(section)?).map(Shape::from))
}

fn ring(section: Section<'_>) -> Built {
    let (inner, outer, height) = annulus(section)?;
    Ok(Ring::new(inner, outer, height, uniform_or_radial(section)?).map(Shape::from))
}

fn tile(section: Section<'_>) -> Built {
    let (inner, outer, height) = annulus(section)?;
    let (start, end) =
        (section.required("start_deg")?.angle()?, section.required("end_deg")?.angle()?);
    Ok(Tile::new(inner, outer, height, start, end, uniform_or_radial(section)?).map(Shape::from))
}

fn outline(section: Section<'_>) -> Result<Vec<Point2<f64>>> {
    vertices(section, "outline")?
        .list(|corner| corner.array::<f64, 2>(Value::length).map(Point2::from))
}

fn prism(section: Section<'_>) -> Built {
    Ok(Prism::new(outline(section)?, size(section, "height")?, uniform(section)?).map(Shape::from))
}

fn current_loop(section: Section<'_>) -> Built {
    Ok(Loop::new(size(section, "radius")?, amperes(section, "current")?).map(Shape::from))
}

fn solenoid(section: Section<'_>) -> Built {
    let (radius, length) = (size(section, "radius")?, size(section, "length")?);
    let ampere_turns = amperes(section, "ampere_turns")?;
    let solenoid = match section.optional("outer_radius", |value| value.positive(Value::length))? {
        Some(outer) => Solenoid::thick(radius, outer, length, ampere_turns),
        None => Solenoid::new(radius, length, ampere_turns),
    };
    Ok(solenoid.map(Shape::from))
}

fn wire(section: Section<'_>) -> Built {
    let points = vertices(section, "points")?.list(Value::point)?;
    Ok(Wire::new(points, amperes(section, "current")?).map(Shape::from))
}

fn applied(section: Section<'_>) -> Built {
    Ok(Uniform::new(section.required("field")?.vector(tesla)?).map(Shape::from))
}

fn polygon(section: Section<'_>) -> Built {
    Ok(Polygon::new(outline(section)?, tesla(section.required("charge")?)?).map(Shape::from))
}

fn revolved(section: Section<'_>) -> Built {
    let whole = Revolved::new(outline(section)?, uniform(section)?);
    if section.get("start_deg").or(section.get("end_deg")).is_none() {
        return Ok(whole.map(Shape::from));
    }
    let (start, end) =
        (section.required("start_deg")?.angle()?, section.required("end_deg")?.angle()?);
    Ok(whole.and_then(|whole| whole.with_angles(start, end)).map(Shape::from))
}
