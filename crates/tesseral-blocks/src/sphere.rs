//! The sphere on which homogeneity is judged.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::truncation::geometric_degree;
use tesseral_sources::Assembly;

use crate::Error;

/// A sphere clear of a magnet's sources.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WorkingSphere {
    pub(crate) center: Point3<f64>,
    pub(crate) radius: f64,
    /// From the centre to the nearest source.
    pub(crate) clearance: f64,
    pub(crate) central_field: Vector3<f64>,
    /// Whether that field is strong enough, against the field on the sphere, to speak of ppm.
    pub(crate) has_central_field: bool,
}

impl WorkingSphere {
    /// As [`clear`](Self::clear), and refuses a magnet with no central field.
    pub(crate) fn new(
        magnet: &Assembly,
        center: Point3<f64>,
        radius: f64,
        largest: f64,
    ) -> Result<Self, Error> {
        let sphere = Self::clear(magnet, center, radius, largest)?;
        if sphere.has_central_field {
            Ok(sphere)
        } else {
            Err(Error::NoCentralField { field: sphere.central_field.norm() })
        }
    }

    /// Refuses a radius above the fraction `largest` of the clearance, where the series converge too slowly.
    pub(crate) fn clear(
        magnet: &Assembly,
        center: Point3<f64>,
        radius: f64,
        largest: f64,
    ) -> Result<Self, Error> {
        Error::unless_in(1e-9..=1e6, "the radius", radius, "from 1 nm to 1000 km")?;
        Error::unless_in(
            0.0..=1e6,
            "the centre's distance from the origin",
            center.coords.norm(),
            "at most 1000 km",
        )?;
        if magnet.is_empty() {
            return Err(Error::NoBlocks);
        }
        let clearance = magnet.clearance(&center);
        if radius > largest * clearance {
            return Err(Error::SphereTooLarge { radius, limit: largest * clearance });
        }
        let central_field = magnet.field(&center);
        let field = central_field.norm();
        let around = magnet.fields(&lattice(center, radius, 0));
        let around = around.iter().map(Vector3::norm).fold(0.0, f64::max);
        if !(field < 1e30 && (1e-30..1e30).contains(&around)) {
            return Err(Error::NoCentralField { field });
        }
        let has_central_field = field > 1e-3 * around;
        Ok(Self { center, radius, clearance, central_field, has_central_field })
    }

    /// The degree by which the terms of the nearest source have fallen a thousandfold, with two to spare
    /// for the polynomial growth that precedes their geometric decay.
    pub(crate) fn degree(&self) -> usize {
        geometric_degree(self.radius / self.clearance, 1e-3).max(2) + 2
    }

    pub(crate) fn points(&self, degree: usize) -> Vec<Point3<f64>> {
        lattice(self.center, self.radius, degree)
    }
}

/// A Fibonacci lattice of equal areas from pole to pole, dense enough to find the peaks of `degree`.
pub(crate) fn lattice(center: Point3<f64>, radius: f64, degree: usize) -> Vec<Point3<f64>> {
    let count = 600 + 8 * degree * degree;
    let golden_angle = PI * (3.0 - 5.0_f64.sqrt());
    let point = |k: usize| {
        let z = 1.0 - 2.0 * k as f64 / (count - 1) as f64;
        let (sin, cos) = (golden_angle * k as f64).sin_cos();
        let flat = (1.0 - z * z).sqrt();
        center + radius * Vector3::new(flat * cos, flat * sin, z)
    };
    (0..count).map(point).collect()
}
