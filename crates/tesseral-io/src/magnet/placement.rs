//! The keys that any entry may have: its pose, then its repeats, then its mirror images.

use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use tesseral_harmonics::{Axis, Mirror};
use tesseral_sources::geometry::Variant;
use tesseral_sources::{Assembly, Part};

use super::MAX_SOURCES;
use crate::Result;
use crate::document::{Section, Value};

pub(super) const KEYS: [&str; 8] = [
    "position",
    "rotation_deg",
    "label",
    "repeat",
    "turns",
    "polarization_turns",
    "mirror",
    "material",
];

pub(super) const MAX_VERTICES: usize = 10_000_000;
const MAX_LABEL_BYTES: usize = 1000;
const MAX_BYTES_OF_LABELS: usize = 200_000_000;
const MAX_TURNS: i64 = 1000;
/// Past a million degrees, rounding would decide where the body points.
const MAX_ROTATION: f64 = 2e4;

/// How much has been placed so far, so that too much is refused before it is built.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Size {
    sources: usize,
    vertices: usize,
    label_bytes: usize,
}

impl Size {
    pub(super) fn add(&mut self, entry: Section<'_>, parts: &[Part], copies: usize) -> Result<()> {
        let vertices = parts.iter().map(|part| match part.shape().variant() {
            Variant::Wire(wire) => wire.points().len(),
            Variant::Prism(prism) => prism.outline().len(),
            Variant::Polygon(polygon) => polygon.outline().len(),
            Variant::Solved(solved) => {
                let corners = solved.panels().iter().map(|panel| panel.corners().len());
                corners.sum::<usize>() + 8 * solved.cells().len()
            }
            Variant::Revolved(body) => body.outline().len(),
            Variant::Polyhedron(body) => body.vertices().len().max(body.faces().len()),
            Variant::Uniform(_)
            | Variant::Dipole(_)
            | Variant::Cuboid(_)
            | Variant::Sphere(_)
            | Variant::Cylinder(_)
            | Variant::Ring(_)
            | Variant::Tile(_)
            | Variant::Loop(_)
            | Variant::Solenoid(_)
            | Variant::Custom(_) => 0,
        });
        self.sources = self.sources.saturating_add(parts.len().saturating_mul(copies));
        self.vertices =
            self.vertices.saturating_add(vertices.sum::<usize>().saturating_mul(copies));
        let labels: usize = parts.iter().filter_map(Part::label).map(str::len).sum();
        let prefix = entry.optional("label", label)?.map_or(0, |label| label.len());
        let labels = labels + prefix * parts.len();
        self.label_bytes = self.label_bytes.saturating_add(labels.saturating_mul(copies));
        let counts = [
            (self.sources, MAX_SOURCES, "sources"),
            (self.vertices, MAX_VERTICES, "vertices"),
            (self.label_bytes, MAX_BYTES_OF_LABELS, "bytes of labels"),
        ];
        match counts.into_iter().find(|(count, limit, _)| count > limit) {
            Some((count, limit, what)) => {
                Err(entry.error(format!("this makes {count} {what}, above the limit of {limit}")))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn apply(entry: Section<'_>, unplaced: Assembly, size: &mut Size) -> Result<Assembly> {
    let refused = |error| entry.error(error);
    let repeat = entry.optional("repeat", |count| count.count(1..=MAX_SOURCES))?;
    let mirrors = entry.optional("mirror", mirrors)?.unwrap_or_default();
    size.add(entry, unplaced.parts(), repeat.unwrap_or(1) << mirrors.len())?;

    let mut assembly = match entry.optional("label", label)? {
        Some(label) => unplaced.parts().iter().map(|part| labelled(part, &label)).collect(),
        None => unplaced,
    };
    let position = entry.optional("position", Value::point)?;
    let rotation = entry.optional("rotation_deg", |value| {
        rotation(value.vector(Value::angle)?).map_err(|cause| value.error(cause))
    })?;
    if position.is_some() || rotation.is_some() {
        let pose = Isometry3::from_parts(
            position.unwrap_or_default().into(),
            rotation.unwrap_or_default(),
        );
        assembly = assembly.moved(&pose).map_err(refused)?;
    }
    let turns = |value: Value<'_>| Ok(value.integer(-MAX_TURNS..=MAX_TURNS)? as i32);
    assembly = match (repeat, entry.get("turns"), entry.get("polarization_turns")) {
        (None, None, None) => assembly,
        (None, Some(value), _) | (None, _, Some(value)) => {
            return Err(value.error("it needs `repeat`, the number of copies round z"));
        }
        (_, Some(_), Some(value)) => {
            return Err(value.error("give either this or `turns`, not both"));
        }
        (Some(count), _, Some(value)) => {
            assembly.repeated_turning_polarization(count, turns(value)?).map_err(refused)?
        }
        (Some(count), value, _) => {
            assembly.repeated(count, value.map_or(Ok(1), turns)?).map_err(refused)?
        }
    };
    for (axis, mirror) in mirrors {
        assembly = assembly.mirrored(axis, mirror).map_err(refused)?;
    }
    Ok(assembly)
}

/// The rotation about `vector` by its length in radians.
pub(super) fn rotation(vector: Vector3<f64>) -> Result<UnitQuaternion<f64>, &'static str> {
    if vector.norm() <= MAX_ROTATION {
        Ok(UnitQuaternion::from_scaled_axis(vector))
    } else {
        Err("the angle is above the limit of a million degrees")
    }
}

/// Builders number their blocks, so a whole number serves as a label too.
fn label(value: Value<'_>) -> Result<String> {
    let text = value
        .integer(0..=1 << 53)
        .map(|n| n.to_string())
        .or_else(|_| value.text().map(str::to_owned))?;
    if text.len() > MAX_LABEL_BYTES {
        return Err(value.error(format!("it is longer than the limit of {MAX_LABEL_BYTES} bytes")));
    }
    Ok(text)
}

fn labelled(part: &Part, label: &str) -> Part {
    match part.label() {
        Some(own) => part.clone().with_label(format!("{label}/{own}")),
        None => part.clone().with_label(label),
    }
}

fn mirrors(value: Value<'_>) -> Result<Vec<(Axis, Mirror)>> {
    let planes = value.section().map_err(|_| {
        value.error(
            "write { z = \"normal\" } if the field crosses the plane z = 0, as in a Helmholtz \
             pair, or { z = \"tangential\" } if it runs along it, as in a Halbach magnet",
        )
    })?;
    planes.allow(&["x", "y", "z"])?;
    let kinds = [("normal", Mirror::NormalField), ("tangential", Mirror::TangentialField)];
    let given =
        Axis::ALL.into_iter().filter_map(|axis| Some((axis, planes.get(&axis.to_string())?)));
    given.map(|(axis, kind)| Ok((axis, kind.choice(&kinds)?))).collect()
}
