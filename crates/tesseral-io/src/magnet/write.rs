use nalgebra::{Point, UnitQuaternion, Vector3};
use tesseral_blocks::MagnetModel;
use tesseral_blocks::materials::Iron;
use tesseral_sources::geometry::Variant;
use tesseral_sources::{Assembly, Part, Polarization, Shape};

use super::materials::Names;
use crate::document::{number_list, quoted};
use crate::text::round_trip;
use crate::{Error, Result};

/// The text of a magnet file: a flat list of `[[source]]` in bare SI numbers.
///
/// Sizes, strengths and positions read back exactly, and angles to within rounding.
///
/// # Errors
/// [`Error::Unwritable`] if a source is of a user's own type.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// assert_eq!(magnet::to_toml(&ring)?.matches("size = [0.01, 0.01, 0.01]").count(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_toml(assembly: &Assembly) -> Result<String> {
    with_iron(assembly, None)
}

fn with_iron(assembly: &Assembly, iron: Option<&Iron>) -> Result<String> {
    let mut names = Names::default();
    let mut text = String::from("format = 1\n");
    if assembly.is_empty() {
        text += "source = []\n";
    }
    for (index, part) in assembly.parts().iter().enumerate() {
        let keys = keys(part).ok_or_else(|| Error::Unwritable {
            what: format!(
                "source {}: the magnet file has no shape `{}`",
                index + 1,
                part.shape().name()
            ),
        })?;
        text += "\n[[source]]\n";
        text.extend(keys.iter().flat_map(|(key, value)| [*key, " = ", value, "\n"]));
        if let Some(material) = iron.and_then(|iron| iron.material(index)) {
            text += &format!("material = {}\n", quoted(names.of(material)));
        }
    }
    text.extend(iron.map(|iron| names.to_toml(iron)));
    // Growing may have doubled it, and callers copy it.
    text.shrink_to_fit();
    Ok(text)
}

/// As [`to_toml`], for the blocks of `magnet`, their materials and its `[permeability]`.
///
/// # Errors
/// As [`to_toml`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let model = tesseral_blocks::MagnetModel::from(ring).with_permeability(tesseral_blocks::Permeability::NEODYMIUM);
/// let again = magnet::MagnetFile::parse(&Files::new(), &magnet::model_to_toml(&model)?, "ring.toml")?.magnet;
/// assert_eq!((again.blocks().len(), again.permeability()), (4, model.permeability()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn model_to_toml(magnet: &MagnetModel) -> Result<String> {
    let material = magnet.permeability().as_ref().map(crate::blocks::permeability::to_toml);
    Ok(with_iron(magnet.blocks(), magnet.iron())? + &material.unwrap_or_default())
}

type Keys = Vec<(&'static str, String)>;

fn keys(part: &Part) -> Option<Keys> {
    let mut keys = vec![("shape", quoted(part.shape().name()))];
    keys.extend(shape_keys(part.shape())?);
    match part.shape().polarization() {
        Some(Polarization::Uniform(vector)) => keys.push(("polarization", number_list(&vector))),
        Some(Polarization::Radial(value)) => keys.push(("radial_polarization", round_trip(value))),
        Some(_) => return None,
        None => {}
    }
    keys.push(("position", number_list(part.position().iter())));
    keys.push(("rotation_deg", number_list(&rotation_deg(&part.rotation()))));
    keys.extend(part.label().map(|label| ("label", quoted(label))));
    Some(keys)
}

fn shape_keys(shape: &Shape) -> Option<Keys> {
    let numbers = |pairs: &[(&'static str, f64)]| -> Keys {
        pairs.iter().map(|&(key, value)| (key, round_trip(value))).collect()
    };
    Some(match shape.variant() {
        Variant::Dipole(dipole) => vec![("moment", number_list(dipole.moment().iter()))],
        Variant::Cuboid(cuboid) => vec![("size", number_list(cuboid.size().iter()))],
        Variant::Sphere(sphere) => numbers(&[("radius", sphere.radius())]),
        Variant::Cylinder(cylinder) => {
            numbers(&[("radius", cylinder.radius()), ("height", cylinder.height())])
        }
        Variant::Ring(ring) => numbers(&[
            ("inner_radius", ring.inner_radius()),
            ("outer_radius", ring.outer_radius()),
            ("height", ring.height()),
        ]),
        Variant::Tile(tile) => numbers(&[
            ("inner_radius", tile.inner_radius()),
            ("outer_radius", tile.outer_radius()),
            ("height", tile.height()),
            ("start_deg", degrees(tile.start())),
            ("end_deg", degrees(tile.end())),
        ]),
        Variant::Prism(prism) => {
            vec![("outline", point_list(prism.outline())), ("height", round_trip(prism.height()))]
        }
        Variant::Loop(turn) => numbers(&[("radius", turn.radius()), ("current", turn.current())]),
        Variant::Solenoid(coil) => {
            let mut pairs = vec![("radius", coil.radius())];
            pairs.extend(coil.outer_radius().map(|radius| ("outer_radius", radius)));
            pairs.extend([("length", coil.length()), ("ampere_turns", coil.ampere_turns())]);
            numbers(&pairs)
        }
        Variant::Wire(wire) => {
            vec![("current", round_trip(wire.current())), ("points", point_list(wire.points()))]
        }
        Variant::Uniform(applied) => vec![("field", number_list(applied.field().iter()))],
        Variant::Polygon(polygon) => {
            vec![
                ("outline", point_list(polygon.outline())),
                ("charge", round_trip(polygon.charge())),
            ]
        }
        Variant::Solved(solved) => super::shape::solved::keys(solved),
        Variant::Revolved(body) => {
            let angles =
                body.angles().into_iter().flatten().map(|angle| round_trip(degrees(angle)));
            let outline = ("outline", point_list(body.outline()));
            [outline].into_iter().chain(["start_deg", "end_deg"].into_iter().zip(angles)).collect()
        }
        Variant::Polyhedron(body) => {
            let faces: String = body.faces().iter().map(|face| format!("  {face:?},\n")).collect();
            vec![("vertices", point_list(body.vertices())), ("faces", format!("[\n{faces}]"))]
        }
        Variant::Custom(_) => return None,
    })
}

fn point_list<const N: usize>(points: &[Point<f64, N>]) -> String {
    let lines = points.iter().map(|point| format!("  {},\n", number_list(point.iter())));
    format!("[\n{}]", lines.collect::<String>())
}

/// Degrees as a person would write them: 30 where the conversion gives 29.999999999999996.
fn tidy(degrees: f64) -> f64 {
    (degrees * 1e9).round() / 1e9 + 0.0
}

fn degrees(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    let candidates = [tidy(degrees), degrees, degrees.next_up(), degrees.next_down()];
    candidates.into_iter().find(|candidate| candidate.to_radians() == radians).unwrap_or(degrees)
}

fn rotation_deg(rotation: &UnitQuaternion<f64>) -> Vector3<f64> {
    let (axis, cosine) = (rotation.imag() * rotation.w.signum(), rotation.w.abs());
    let sine = axis.norm();
    if sine == 0.0 {
        return Vector3::zeros();
    }
    let exact =
        (axis / sine * (2.0 * sine.atan2(cosine))).map(|radians| radians.to_degrees() + 0.0);
    let tidied = exact.map(tidy);
    if (tidied - exact).amax() <= 4.0 * f64::EPSILON * exact.amax() { tidied } else { exact }
}
