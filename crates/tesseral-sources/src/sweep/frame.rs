//! A part's pose in the form that the sweeps use.

use nalgebra::{Matrix3, Point3};

use crate::Part;

pub(crate) struct Frame {
    pub(crate) rotation: Matrix3<f64>,
    pub(crate) origin: Point3<f64>,
    /// How far the pose's rounding can move a point. Within it a point counts as on a face, so
    /// that two touching magnets agree about the face they share.
    pub(crate) slack: f64,
}

impl Frame {
    pub(crate) fn new(part: &Part) -> Self {
        let (origin, turn) = (part.position(), part.pose.rotation);
        let turned = turn.imag().amax() > 0.0;
        let lever = if turned { part.shape.face_distance() } else { 0.0 };
        let slack = f64::EPSILON * (origin.coords.amax() + lever) * if turned { 32.0 } else { 2.0 };
        Self { rotation: turn.to_rotation_matrix().into_inner(), origin, slack }
    }

    pub(crate) fn local(&self, point: &Point3<f64>) -> Point3<f64> {
        self.rotation.tr_mul(&(point - self.origin)).into()
    }
}
