//! The field that a current feels where it lies on another source.
//!
//! B jumps across the face of a magnet and across a thin solenoid, and rounding decides on which side
//! a point of the face falls. A current on a magnet feels the field outside it; one in the sheet of a
//! solenoid feels the mean of both sides.

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Part, Shape};

/// The first step away from a source, as a fraction of its coordinates: just clear of rounding.
const FIRST_STEP: f64 = 1e-13;
/// A point that a step of this fraction of a magnet's size does not bring out of it is inside.
const LAST_STEP: f64 = 2e-5;
const GROWTH: f64 = 8.0;

#[derive(Debug, Clone, Copy)]
pub(super) enum Contact {
    Apart,
    Touching {
        /// What to add to the field at the point.
        correction: Vector3<f64>,
        /// How much a longer step changes the field: next to nothing, except on an edge or a filament.
        doubt: f64,
    },
    Inside,
}

/// Whether the field of `part` needs care at points that lie on it.
pub(super) fn can_be_touched(part: &Part) -> bool {
    is_sheet(part)
        || part.shape().polarization().is_some()
        || matches!(part.shape(), Shape::Loop(_))
}

fn is_sheet(part: &Part) -> bool {
    matches!(part.shape(), Shape::Solenoid(coil) if coil.outer_radius().is_none())
}

/// How `point` lies to `source`, whose bounding radius is `radius`. A point of a sheet of current has
/// the sheet's `normal`.
pub(super) fn contact(
    source: &Part,
    radius: f64,
    point: &Point3<f64>,
    normal: Option<Vector3<f64>>,
) -> Contact {
    let first = FIRST_STEP * (radius + point.coords.amax());
    if source.clearance(point) > first / GROWTH {
        return Contact::Apart;
    }
    let longer = |length: &f64| Some(length * GROWTH).filter(|&next| next < LAST_STEP * radius);
    let mut lengths = std::iter::successors(Some(first), longer);
    let Some(step) = lengths.find_map(|length| way_out(source, point, length)) else {
        return Contact::Inside;
    };
    if let Some(normal) = normal {
        // The face is parallel to the sheet, so the jump is known, and fields this near it are dear.
        let inside = source.polarization_at(point);
        return Contact::Touching { correction: normal * normal.dot(&inside) - inside, doubt: 0.0 };
    }
    let beside = |step: Vector3<f64>| match is_sheet(source) {
        true => (source.field(&(point + step)) + source.field(&(point - step))) / 2.0,
        false => source.field(&(point + step)),
    };
    let (near, farther) = (beside(step), beside(step * GROWTH));
    Contact::Touching { correction: near - source.field(point), doubt: (farther - near).norm() }
}

/// The step of `length` that leads farthest from `source`, if any leads clear of it.
fn way_out(source: &Part, point: &Point3<f64>, length: f64) -> Option<Vector3<f64>> {
    let sign = |bit: usize| if bit == 0 { 1.0 } else { -1.0 };
    let axes = (0..6).map(|k| Vector3::ith(k / 2, sign(k & 1)));
    // Only a diagonal leads out of a hollow corner.
    let diagonals = (0..8).map(|k| Vector3::new(sign(k & 1), sign(k & 2), sign(k & 4)).normalize());
    let steps = axes.chain(diagonals).map(|direction| source.rotation() * direction * length);
    let best = steps
        .map(|step| (source.clearance(&(point + step)), step))
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(clearance, _)| *clearance > length / 4.0).map(|(_, step)| step)
}
