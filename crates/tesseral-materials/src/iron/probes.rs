//! Where the error of a solution is judged.

use nalgebra::{Point3, Vector3};
use tesseral_sources::Assembly;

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

    /// The largest difference between the fields of two solutions, as a share of the first's.
    pub(super) fn difference(&self, [fine, coarse]: [&Assembly; 2], drive: &Assembly) -> f64 {
        let (&Self::Near(center, radius) | &Self::Around(center, radius)) = self;
        let directions =
            [Vector3::x(), Vector3::y(), Vector3::z()].into_iter().chain(SKEW.map(Vector3::from));
        let mut points: Vec<_> = directions
            .flat_map(|along| [center + along * radius, center - along * radius])
            .collect();
        points.extend(self.center());
        let mut own = fine.fields(&points);
        let differences =
            own.iter().zip(coarse.fields(&points)).map(|(own, other)| (own - other).norm());
        // A probe on a wire or an edge has no field, and `max` passes over it.
        let difference = differences.fold(0.0, f64::max);
        if self.center().is_none() {
            own.iter_mut().zip(drive.fields(&points)).for_each(|(own, drive)| *own -= drive);
        }
        let largest = own.iter().map(Vector3::norm).fold(0.0, f64::max);
        let central = self.center().map(|_| own[own.len() - 1].norm());
        let reference = central.filter(|&field| field > VANISHING * largest).unwrap_or(largest);
        if difference == 0.0 { 0.0 } else { difference / reference }
    }
}
