//! The field that moving parts are to give.

use nalgebra::Point3;
use tesseral_harmonics::{Convention, Expansion, Term};
use tesseral_modulus::AxialSeries;

use crate::error::Error;

/// The field to aim for. Its value at the centre is always left free.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Target {
    /// The same everywhere.
    #[default]
    Uniform,
    /// Bz linear in z, with this slope in T/m, or with whatever slope results.
    StraightGradient(Option<f64>),
    /// A gradient along z whose modulus is uniform over the plane z = 0: `Zₙ = cₙ Z₁ⁿ / Z₀ⁿ⁻¹`.
    /// The slope is as for [`Target::StraightGradient`].
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), eq. 15, <https://doi.org/10.1016/j.jmr.2011.10.015>.
    FlatGradient(Option<f64>),
}

impl Target {
    pub(super) fn slope(self) -> Option<f64> {
        match self {
            Self::Uniform => Some(0.0),
            Self::StraightGradient(slope) | Self::FlatGradient(slope) => slope,
        }
    }

    /// The target nearest to a field with these Schmidt coefficients, less its central value.
    pub(super) fn near(
        self,
        field: &[f64],
        radius: f64,
        degree: usize,
    ) -> Result<Expansion, Error> {
        let z1 = self.slope().unwrap_or(field[Term::zonal(1).index()] / radius);
        let series = match self {
            Self::FlatGradient(_) => {
                AxialSeries::flat(Point3::origin(), radius, field[0], z1, degree)
            }
            _ => AxialSeries::straight(Point3::origin(), radius, field[0], z1, degree),
        };
        let expansion = series.and_then(|series| series.to_expansion()).map_err(Error::solver)?;
        Ok(expansion.with_coefficient(Term::zonal(0), 0.0, Convention::SCHMIDT)?)
    }
}
