//! The ball.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::Ball;
use crate::geometry::{Cell, Layer, Patch, Piece, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, error};

/// A uniformly polarized ball.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sphere {
    pub(crate) radius: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Sphere {
    /// A ball of `radius` metres and `polarization` tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if the radius is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// // Inside, B is two thirds of the polarization everywhere.
    /// let ball = Part::new(Sphere::new(0.01, Vector3::x() * 1.2)?);
    /// assert!((ball.field(&Point3::new(0.002, -0.005, 0.007)).x - 0.8).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(radius: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { radius: error::length("radius", radius)?, polarization })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }
}

record!(
    Sphere,
    |sphere| {
        radius: f64 = sphere.radius,
        polarization: [f64; 3] = sphere.polarization.into(),
    } => Sphere::new(radius, polarization.into())
);

impl Model for Sphere {
    fn volume(&self) -> f64 {
        4.0 / 3.0 * PI * self.radius.powi(3)
    }

    fn centroid(&self) -> Point3<f64> {
        Point3::origin()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        (point.coords.norm() - self.radius).max(0.0)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        point.coords.norm() + self.radius
    }

    fn face_distance(&self) -> f64 {
        self.reach(&Point3::origin())
    }

    fn polarization(&self) -> Option<Polarization> {
        Some(self.polarization.into())
    }

    fn with_polarization(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization: polarization.uniform()?, ..*self })
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        self.polarization * Ball { sphere: self, slack }.fill::<f64>((*point).into())
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Self { polarization: reflection.field(self.polarization), ..*self }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.finish(&Ball { sphere: self, slack: sweep.slack() });
    }

    fn cost_per_point(&self) -> f64 {
        3.0
    }

    fn nature(&self) -> Nature {
        Nature::Dipoles(self.polarization.norm() * self.volume())
    }

    fn for_each_element(&self, _: &Demand<'_>, emit: &mut impl Emit) {
        emit(Point3::origin(), self.polarization, self.volume());
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        Some(Solid::Ball(self.radius))
    }

    fn surface(&self) -> Vec<Patch> {
        let signs = |k: usize| Vector3::from_fn(|axis, _| [1.0, -1.0][k >> axis & 1]);
        (0..8).map(|k| Patch::Octant { radius: self.radius, signs: signs(k) }).collect()
    }

    fn cell_count(&self, _: [usize; 3]) -> usize {
        1
    }

    fn cells(&self, _: [usize; 3]) -> Result<Vec<Cell>, Error> {
        // Its moment answers only to the mean field in it, which is the field at its centre.
        let mut layer = Layer::new(self.polarization);
        layer.push(*self, Vector3::zeros(), Point3::origin());
        Ok(layer.stacked(0.0, 1))
    }

    fn pieces(&self, tolerance: f64) -> Pieces {
        Pieces { pieces: vec![Piece::Ball(self.radius)], margin: tolerance * self.radius }
    }
}
