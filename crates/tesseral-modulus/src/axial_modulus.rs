use tesseral_harmonics::{MAX_DEGREE, range};

use crate::taylor::Taylor;
use crate::{AxialSeries, Error};

/// `|B|²` or `|B|` of an axisymmetric field as `Σ S(n, m) zⁿ ρᵐ`, with `z` measured from the origin.
///
/// Odd powers of `ρ` vanish. A coefficient with `n + m = D` involves `Z₀ … Z_D`, and terms past the
/// degree of the field's series count as zero.
#[derive(Debug, Clone, PartialEq)]
pub struct AxialModulus {
    field: AxialSeries,
    taylor: Taylor,
}

impl AxialModulus {
    /// The series of `|B|²` for `n + m ≤ degree`.
    ///
    /// # Errors
    /// If `degree` exceeds [`MAX_DEGREE`] or a coefficient overflows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{AxialModulus, AxialSeries, nalgebra::Point3};
    /// let straight = AxialSeries::straight(Point3::origin(), 1.0, 3.0, 2.0, 1)?;
    /// // The concomitant term, Z₁² ρ² / 4.
    /// assert_eq!(AxialModulus::squared(&straight, 2)?.coefficient(0, 2), Some(1.0));
    /// # Ok::<(), tesseral_modulus::Error>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), eqs 9 to 14, <https://doi.org/10.1016/j.jmr.2011.10.015>.
    pub fn squared(field: &AxialSeries, degree: usize) -> Result<Self, Error> {
        range::count("the degree", degree, 0, MAX_DEGREE)?;
        let mut taylor = Taylor::in_two_variables(degree);
        // Even powers of ρ make up Bz and odd ones Bρ.
        let mut components = [taylor.clone(), taylor.clone()];
        for n in 0..=degree {
            for (power, weight) in off_axis_weights(n).enumerate() {
                components[power % 2].parts[n][power] = weight * field.term(n);
            }
        }
        components.iter().try_for_each(|component| taylor.add_square(component))?;
        Ok(Self { field: field.clone(), taylor })
    }

    /// The series of `|B|` itself for `n + m ≤ degree`. It converges only as far as the nearest
    /// zero of `|B|²`, real or complex, which is roughly `|Z₀ / Z₁|` away.
    ///
    /// # Errors
    /// [`Error::ZeroField`] if `Z₀ = 0`; otherwise as [`squared`](Self::squared).
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// // √(16 + 9ρ²) = 4 + 9ρ²/8 − …
    /// assert_eq!(AxialModulus::new(&field, 2)?.coefficient(0, 2), Some(9.0 / 8.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(field: &AxialSeries, degree: usize) -> Result<Self, Error> {
        let squared = Self::squared(field, degree)?;
        Ok(Self { taylor: squared.taylor.sqrt()?, ..squared })
    }

    /// The highest total power held.
    pub fn degree(&self) -> usize {
        self.taylor.degree()
    }

    /// The coefficient of `zⁿ ρᵐ` in SI units, or `None` past the degree.
    pub fn coefficient(&self, n: usize, m: usize) -> Option<f64> {
        self.taylor.coefficient([m, 0, n], self.field.radius())
    }

    /// The sum of the series at `rho` from the axis and at the world coordinate `z`.
    ///
    /// # Errors
    /// [`Error::OutsideConvergence`] at or beyond the field's radius of validity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(AxialModulus::squared(&field, 2)?.value(1.0, 0.0)?, 25.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn value(&self, rho: f64, z: f64) -> Result<f64, Error> {
        self.field.bz(rho, z)?;
        self.taylor
            .value([rho, 0.0, z - self.field.center().z].map(|length| length / self.field.radius()))
    }
}

/// For `p = 0 … n`, the weight of `Zₙ zⁿ⁻ᵖ ρᵖ` in `Bz` (even `p`) or in `Bρ` (odd `p`).
pub(crate) fn off_axis_weights(n: usize) -> impl Iterator<Item = f64> {
    (0..=n).scan(1.0, move |weight, power| {
        let current = *weight;
        let divisor = if power % 2 == 0 { -((power + 2) as f64) } else { (power + 1) as f64 };
        *weight *= (n - power) as f64 / divisor;
        Some(current)
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Point3;

    use super::*;

    #[test]
    fn the_modulus_of_a_straight_gradient_is_the_binomial_series() {
        let field = AxialSeries::straight(Point3::origin(), 0.1, -2.0, 3.0, 1).unwrap();
        let modulus = AxialModulus::new(&field, 4).unwrap();
        // √((2 − 3z)² + 9ρ²/4)
        for (n, m, exact) in [
            (0, 0, 2.0),
            (1, 0, -3.0),
            (0, 2, 9.0 / 16.0),
            (1, 2, 27.0 / 32.0),
            (0, 4, -81.0 / 1024.0),
        ] {
            assert_relative_eq!(modulus.coefficient(n, m).unwrap(), exact, max_relative = 1e-13);
        }
        assert_eq!(modulus.coefficient(1, 4), None);
    }

    #[test]
    fn zero_field_has_a_squared_series_only() {
        let field = AxialSeries::straight(Point3::origin(), 1.0, 0.0, 2.0, 1).unwrap();
        assert_eq!(AxialModulus::squared(&field, 2).unwrap().coefficient(2, 0), Some(4.0));
        assert_eq!(AxialModulus::new(&field, 2), Err(Error::ZeroField));
    }
}
