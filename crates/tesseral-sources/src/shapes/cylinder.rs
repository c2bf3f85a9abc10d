//! The cylinder.

use nalgebra::Vector3;

use super::round::RoundShape;
use super::{Polarization, getters, record};
use crate::geometry::{Drive, Reflection, RoundBody};
use crate::sweep::{Sweep, sweep_round};
use crate::{Error, error};

/// A uniformly polarized solid cylinder about the z axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cylinder {
    pub(crate) radius: f64,
    pub(crate) height: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Cylinder {
    /// A cylinder of `radius` and full `height` in metres, and `polarization` in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if a length is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Cylinder, Part};
    ///
    /// // At the centre B = J h / √(h² + 4a²).
    /// let cylinder = Part::new(Cylinder::new(0.02, 0.03, Vector3::z())?);
    /// assert!((cylinder.field(&Point3::origin()).z - 0.6).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(radius: f64, height: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self {
            radius: error::length("radius", radius)?,
            height: error::length("height", height)?,
            polarization,
        })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The full height in metres.
        height: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }
}

record!(
    Cylinder,
    |cylinder| {
        radius: f64 = cylinder.radius,
        height: f64 = cylinder.height,
        polarization: [f64; 3] = cylinder.polarization.into(),
    } => Cylinder::new(radius, height, polarization.into())
);

impl RoundShape for Cylinder {
    const COST_PER_POINT: f64 = 65.0;

    fn body(&self) -> RoundBody {
        RoundBody::whole([0.0, self.radius], self.height, Drive::Uniform(self.polarization))
    }

    fn repolarized(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization: polarization.uniform()?, ..*self })
    }

    fn image(&self, reflection: Reflection) -> Self {
        Self { polarization: reflection.field(self.polarization), ..*self }
    }

    fn offer_formulas(&self, sweep: &mut impl Sweep) {
        sweep_round(self, &self.body(), sweep);
    }
}
