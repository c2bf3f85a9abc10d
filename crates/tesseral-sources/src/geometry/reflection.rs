//! Mirror images of points and fields.

use nalgebra::{Point3, Vector3};

use crate::{Axis, Polarization};

/// Maps the field B(p) to `sign` M B(M p), where M negates the coordinate along `axis`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reflection {
    pub(crate) axis: Axis,
    pub(crate) sign: f64,
}

impl Reflection {
    pub(crate) fn flip(self, mut vector: Vector3<f64>) -> Vector3<f64> {
        // Subtracting from zero, unlike negation, writes no "-0" into files.
        vector[self.axis.index()] = 0.0 - vector[self.axis.index()];
        vector
    }

    pub(crate) fn point(self, point: &Point3<f64>) -> Point3<f64> {
        self.flip(point.coords).into()
    }

    pub(crate) fn field(self, vector: Vector3<f64>) -> Vector3<f64> {
        (self.flip(vector) * self.sign).add_scalar(0.0)
    }

    pub(crate) fn polarization(self, polarization: Polarization) -> Polarization {
        match polarization {
            Polarization::Uniform(vector) => Polarization::Uniform(self.field(vector)),
            Polarization::Radial(strength) => Polarization::Radial(self.sign * strength),
        }
    }

    /// The image of a current about the z axis.
    pub(crate) fn circulating(self, current: f64) -> f64 {
        current * self.field(Vector3::z()).z
    }
}
