//! The solenoid.

use nalgebra::Vector3;

use super::round::RoundShape;
use super::{Polarization, getters, record};
use crate::geometry::{Drive, Reflection, RoundBody};
use crate::sweep::{Sweep, sweep_round};
use crate::{Error, MU0, error};

/// A current spread evenly over a cylindrical sheet, or through a winding of rectangular section.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solenoid {
    pub(crate) radius: f64,
    pub(crate) outer_radius: Option<f64>,
    pub(crate) length: f64,
    pub(crate) ampere_turns: f64,
}

impl Solenoid {
    /// A thin solenoid of `radius` and full `length` in metres. Positive `ampere_turns`, the total
    /// over its length, give a field along +z.
    ///
    /// # Errors
    /// [`Error::Value`] if a length is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{MU0, Part, Solenoid};
    ///
    /// // At the centre B = μ₀NI / √(L² + 4a²).
    /// let coil = Part::new(Solenoid::new(0.2, 0.3, 100.0)?);
    /// assert!((coil.field(&Point3::origin()).z / MU0 - 200.0).abs() < 1e-11);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(radius: f64, length: f64, ampere_turns: f64) -> Result<Self, Error> {
        error::length("radius", radius)?;
        error::length("length", length)?;
        error::number("ampere_turns", ampere_turns)?;
        Ok(Self { radius, outer_radius: None, length, ampere_turns })
    }

    /// A solenoid whose winding fills the space from `radius` to `outer_radius`.
    ///
    /// # Errors
    /// [`Error::Radii`] unless the outer radius is the larger; otherwise as for [`new`](Self::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{MU0, Part, Solenoid};
    ///
    /// // At the centre B = μ₀NI [ln(r + √(r² + L²/4))] / 2(r₂ - r₁), between the two radii.
    /// let coil = Part::new(Solenoid::thick(0.05, 0.16, 0.24, 22.0)?);
    /// assert!((coil.field(&Point3::origin()).z / MU0 - 100.0 * 2_f64.ln()).abs() < 1e-11);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn thick(
        radius: f64,
        outer_radius: f64,
        length: f64,
        ampere_turns: f64,
    ) -> Result<Self, Error> {
        let thin = Self::new(radius, length, ampere_turns)?;
        error::radii(radius, outer_radius)?;
        Ok(Self { outer_radius: Some(outer_radius), ..thin })
    }

    getters! {
        /// The radius of the bore in metres.
        radius: f64,
        /// The outer radius of a thick winding, in metres.
        outer_radius: Option<f64>,
        /// The full length in metres.
        length: f64,
        /// The current times the number of turns, in amperes.
        ampere_turns: f64,
    }

    /// A body with the same B: for a thin solenoid, an axially polarized cylinder.
    fn equivalent_body(&self) -> RoundBody {
        let polarization = Vector3::z() * (MU0 * self.ampere_turns / self.length);
        match self.outer_radius {
            Some(_) => self.body(),
            None => RoundBody::whole([0.0, self.radius], self.length, Drive::Uniform(polarization)),
        }
    }
}

record!(
    Solenoid,
    |coil| {
        radius: f64 = coil.radius,
        outer_radius: Option<f64> = coil.outer_radius,
        length: f64 = coil.length,
        ampere_turns: f64 = coil.ampere_turns,
    } => match outer_radius {
        Some(outer) => Solenoid::thick(radius, outer, length, ampere_turns),
        None => Solenoid::new(radius, length, ampere_turns),
    }
);

impl RoundShape for Solenoid {
    const COST_PER_POINT: f64 = 65.0;

    fn body(&self) -> RoundBody {
        let per_length = MU0 * self.ampere_turns / self.length;
        let (outer, density) = match self.outer_radius {
            Some(outer) => (outer, per_length / (outer - self.radius)),
            None => (self.radius, per_length),
        };
        RoundBody::whole([self.radius, outer], self.length, Drive::Winding(density))
    }

    fn repolarized(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn image(&self, reflection: Reflection) -> Self {
        Self { ampere_turns: reflection.circulating(self.ampere_turns), ..*self }
    }

    fn offer_formulas(&self, sweep: &mut impl Sweep) {
        sweep_round(self, &self.equivalent_body(), sweep);
    }
}
