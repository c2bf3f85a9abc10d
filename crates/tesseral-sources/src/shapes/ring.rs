//! The ring.

use super::round::RoundShape;
use super::{Polarization, getters, record};
use crate::geometry::{Drive, Reflection, RoundBody};
use crate::sweep::{Sweep, sweep_round};
use crate::{Error, error};

/// A hollow cylinder about the z axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ring {
    pub(crate) inner_radius: f64,
    pub(crate) outer_radius: f64,
    pub(crate) height: f64,
    pub(crate) polarization: Polarization,
}

impl Ring {
    /// A ring with radii and full `height` in metres. The inner radius may be 0.
    ///
    /// # Errors
    /// [`Error::Radii`] unless the outer radius is the larger; [`Error::Value`] if a length is not
    /// positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Ring};
    ///
    /// // At the centre B = J h / √(h² + 4a²) for the outer radius, less the same for the inner.
    /// let ring = Part::new(Ring::new(0.005, 0.016, 0.024, Vector3::z())?);
    /// assert!((ring.field(&Point3::origin()).z - (0.6 - 12.0 / 13.0)).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
        polarization: impl Into<Polarization>,
    ) -> Result<Self, Error> {
        error::radii(inner_radius, outer_radius)?;
        error::length("height", height)?;
        Ok(Self {
            inner_radius,
            outer_radius,
            height,
            polarization: polarization.into().checked()?,
        })
    }

    getters! {
        /// The radius of the bore in metres.
        inner_radius: f64,
        /// The outer radius in metres.
        outer_radius: f64,
        /// The full height in metres.
        height: f64,
        /// The polarization.
        polarization: Polarization,
    }
}

record!(
    Ring,
    |ring| {
        inner_radius: f64 = ring.inner_radius,
        outer_radius: f64 = ring.outer_radius,
        height: f64 = ring.height,
        polarization: Polarization = ring.polarization,
    } => Ring::new(inner_radius, outer_radius, height, polarization)
);

impl RoundShape for Ring {
    const COST_PER_POINT: f64 = 65.0;

    fn body(&self) -> RoundBody {
        let drive = match self.polarization {
            Polarization::Uniform(vector) => Drive::Uniform(vector),
            Polarization::Radial(strength) => Drive::Radial(strength),
        };
        RoundBody::whole([self.inner_radius, self.outer_radius], self.height, drive)
    }

    fn repolarized(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization, ..*self })
    }

    fn image(&self, reflection: Reflection) -> Self {
        Self { polarization: reflection.polarization(self.polarization), ..*self }
    }

    fn offer_formulas(&self, sweep: &mut impl Sweep) {
        sweep_round(self, &self.body(), sweep);
    }
}
