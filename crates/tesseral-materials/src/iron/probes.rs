//! Where the error of a solution is judged.

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Assembly, Shape};

use super::basis::{jacobian, point};
use super::symmetry::SKEW;
use crate::body::centroid;

/// The radius of the probes, as a share of the centre's distance from the bodies.
const NEAR: f64 = 0.4;
/// The same round the whole, as a multiple of its size.
const AROUND: f64 = 1.5;
/// A centre nearer to a body than this share of their size is not in the air.
const LEAST_CLEARANCE: f64 = 1e-3;
/// A field below this share of the largest at the probes vanishes, as in a quadrupole.
const VANISHING: f64 = 0.2;

/// The shape of a field is wanted to the accuracy times this multiple of its own variation, and at
/// the finest to this share of the accuracy.
const SHAPE_SHARE: f64 = 5.0;
const FINEST_SHAPE: f64 = 0.05;
/// The radius at which the shape is judged, as a share of the same distance.
const SHAPE_RADIUS: f64 = 0.67;
/// The field in a body is wanted to this many times the accuracy.
const INSIDE: f64 = 3.0;
const INNER_PROBES: usize = 40;

#[derive(Debug, Clone, Copy)]
pub(super) enum Focus {
    /// A ball of air. Errors are shares of the field there.
    Near(Point3<f64>, f64),
    /// A sphere round the bodies. Errors are shares of their own field on it.
    Around(Point3<f64>, f64),
}

impl Focus {
    /// At `center`, or if that is in one of the `bodies`, between it and the nearest other source.
    pub(super) fn new(bodies: &Assembly, drive: &Assembly, center: Point3<f64>) -> Self {
        let sum: Vector3<f64> = bodies.parts().iter().map(|part| centroid(part).coords).sum();
        let middle = Point3::from(sum / bodies.len() as f64);
        let size = bodies.reach(&middle);
        let solid = drive.parts().iter().filter(|part| part.shape().bounding_radius().is_finite());
        let nearest =
            solid.map(centroid).min_by(|a, b| (a - center).norm().total_cmp(&(b - center).norm()));
        let others = nearest.into_iter().flat_map(|source| [center.lerp(&source, 0.5), source]);
        let in_air = |at: Point3<f64>| {
            Some((at, bodies.clearance(&at))).filter(|ball| ball.1 > LEAST_CLEARANCE * size)
        };
        match [center].into_iter().chain(others).find_map(in_air) {
            Some((at, clearance)) => Self::Near(at, NEAR * clearance),
            None => Self::Around(middle, AROUND * size),
        }
    }

    pub(super) fn center(&self) -> Option<Point3<f64>> {
        match self {
            Self::Near(center, _) => Some(*center),
            Self::Around(..) => None,
        }
    }

    /// The centre if there is one, and then points on a sphere `wider` times its own.
    fn points(&self, wider: f64) -> Vec<Point3<f64>> {
        let (&Self::Near(center, radius) | &Self::Around(center, radius)) = self;
        let directions =
            [Vector3::x(), Vector3::y(), Vector3::z()].into_iter().chain(SKEW.map(Vector3::from));
        let sphere = directions
            .flat_map(|along| [wider, -wider].map(|side| center + along * (side * radius)));
        self.center().into_iter().chain(sphere).collect()
    }

    /// The largest difference between the fields of two solutions, as a share of the first's.
    pub(super) fn difference(&self, both: [&Assembly; 2], drive: &Assembly) -> f64 {
        let points = self.points(1.0);
        let (mut own, changes) = fields_and_changes(both, &points);
        if self.center().is_none() {
            own.iter_mut().zip(drive.fields(&points)).for_each(|(own, drive)| *own -= drive);
        }
        let (change, peak) =
            (farthest(&changes, Vector3::zeros()), farthest(&own, Vector3::zeros()));
        let reference =
            self.center().map(|_| own[0].norm()).filter(|&field| field > VANISHING * peak);
        if change == 0.0 { 0.0 } else { change / reference.unwrap_or(peak) }
    }

    /// The same without what is uniform, and enlarged as far as the field is homogeneous; 0 unless it is.
    pub(super) fn shape_difference(&self, both: [&Assembly; 2]) -> f64 {
        let (own, changes) = fields_and_changes(both, &self.points(SHAPE_RADIUS / NEAR));
        let strictness = SHAPE_SHARE * farthest(&own, own[0]) / own[0].norm();
        if self.center().is_some() && strictness < 1.0 {
            farthest(&changes, changes[0]) / own[0].norm() / strictness.max(FINEST_SHAPE)
        } else {
            0.0
        }
    }
}

fn fields_and_changes(
    [fine, coarse]: [&Assembly; 2],
    points: &[Point3<f64>],
) -> (Vec<Vector3<f64>>, Vec<Vector3<f64>>) {
    let own = fine.fields(points);
    let changes = own.iter().zip(coarse.fields(points)).map(|(own, other)| own - other).collect();
    (own, changes)
}

/// A probe on a wire or an edge has no field, and is passed over.
fn farthest(fields: &[Vector3<f64>], from: Vector3<f64>) -> f64 {
    fields.iter().map(|field| (field - from).norm()).fold(0.0, f64::max)
}

/// The RMS difference in the largest elements of the coarser solution, as a share of the RMS field there
/// and over [`INSIDE`].
pub(super) fn inner_difference([fine, coarse]: [&Assembly; 2]) -> f64 {
    let Some((part, Shape::Solved(solved))) =
        coarse.parts().last().map(|part| (part, part.shape()))
    else {
        return 0.0;
    };
    let volume = |corners: &[Point3<f64>; 8]| jacobian(corners, [0.5; 3]).determinant().abs();
    let mut cells: Vec<_> = solved.cells().iter().map(|cell| cell.corners().to_owned()).collect();
    cells.sort_by(|a, b| volume(b).total_cmp(&volume(a)));
    let points: Vec<_> = cells
        .iter()
        .take(INNER_PROBES)
        .map(|corners| part.pose() * point(corners, [0.1, 0.45, 0.85]))
        .collect();
    let (own, other) = (fine.fields(&points), coarse.fields(&points));
    let change: f64 = own.iter().zip(&other).map(|(own, other)| (own - other).norm_squared()).sum();
    (change / own.iter().map(Vector3::norm_squared).sum::<f64>()).sqrt().max(0.0) / INSIDE
}
