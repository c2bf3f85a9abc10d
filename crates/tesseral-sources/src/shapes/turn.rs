//! The loop.

use super::round::RoundShape;
use super::{Polarization, getters, record};
use crate::geometry::{Drive, Reflection, RoundBody};
use crate::sweep::Sweep;
use crate::{Error, MU0, error};

/// A circular current in the plane z = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loop {
    pub(crate) radius: f64,
    pub(crate) current: f64,
}

impl Loop {
    /// A loop of `radius` metres. A positive `current`, in amperes, gives a field along +z.
    ///
    /// # Errors
    /// [`Error::Value`] if the radius is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Loop, MU0, Part};
    ///
    /// // At the centre B = μ₀I / 2a.
    /// let turn = Part::new(Loop::new(0.25, 3.0)?);
    /// assert!((turn.field(&Point3::origin()).z / MU0 - 6.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(radius: f64, current: f64) -> Result<Self, Error> {
        Ok(Self {
            radius: error::length("radius", radius)?,
            current: error::number("current", current)?,
        })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The current in amperes.
        current: f64,
    }
}

record!(
    Loop,
    |turn| {
        radius: f64 = turn.radius,
        current: f64 = turn.current,
    } => Loop::new(radius, current)
);

impl RoundShape for Loop {
    const COST_PER_POINT: f64 = 18.0;

    fn body(&self) -> RoundBody {
        RoundBody::whole([self.radius; 2], 0.0, Drive::Winding(MU0 * self.current))
    }

    fn repolarized(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn image(&self, reflection: Reflection) -> Self {
        Self { current: reflection.circulating(self.current), ..*self }
    }

    fn offer_formulas(&self, sweep: &mut impl Sweep) {
        sweep.finish(self);
    }
}
