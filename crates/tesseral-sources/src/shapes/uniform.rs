//! An applied field.

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::geometry::{Cell, Patch, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, error};

/// A field that is the same everywhere, such as the Earth's or that of a far larger magnet.
///
/// Its sources are infinitely far away, so its clearance and its reach are both infinite, and it
/// has no outer expansion.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Uniform {
    pub(crate) field: Vector3<f64>,
}

impl Uniform {
    /// The applied `field` μ₀H, in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if it is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Uniform};
    ///
    /// let earth = Part::new(Uniform::new(Vector3::new(20e-6, 0.0, -44e-6))?);
    /// assert_eq!(earth.field(&Point3::new(1.0, 2.0, 3.0)).z, -44e-6);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(field: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("field", field.as_slice())?;
        Ok(Self { field })
    }

    getters! {
        /// The field in tesla.
        field: Vector3<f64>,
    }
}

record!(
    Uniform,
    |uniform| {
        field: [f64; 3] = uniform.field.into(),
    } => Uniform::new(field.into())
);

impl Model for Uniform {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        Point3::origin()
    }

    fn clearance(&self, _: &Point3<f64>) -> f64 {
        f64::INFINITY
    }

    fn reach(&self, _: &Point3<f64>) -> f64 {
        f64::INFINITY
    }

    fn face_distance(&self) -> f64 {
        0.0
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn with_polarization(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn polarization_at(&self, _: &Point3<f64>, _: f64) -> Vector3<f64> {
        Vector3::zeros()
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Self { field: reflection.field(self.field) }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.finish(self);
    }

    fn cost_per_point(&self) -> f64 {
        1.0
    }

    fn nature(&self) -> Nature {
        Nature::Applied(self.field)
    }

    fn for_each_element(&self, _: &Demand<'_>, _: &mut impl Emit) {}

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        None
    }

    fn surface(&self) -> Vec<Patch> {
        Vec::new()
    }

    fn cell_count(&self, _: [usize; 3]) -> usize {
        0
    }

    fn cells(&self, _: [usize; 3]) -> Result<Vec<Cell>, Error> {
        Ok(Vec::new())
    }

    fn pieces(&self, _: f64) -> Pieces {
        Pieces::default()
    }
}
