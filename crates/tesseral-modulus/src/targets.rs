use nalgebra::Point3;
use tesseral_harmonics::{MAX_DEGREE, range};

use crate::{AxialSeries, Error};

/// The ratios `c₀ … c_degree` of a flat gradient, `Zₙ = cₙ Z₁ⁿ / Z₀ⁿ⁻¹`.
///
/// Each even term cancels `S(0, 2m)` and each odd one `S(1, 2m)`, so that `|B|` and `∂|B|/∂z` are
/// uniform over the plane through the origin. The paper prints `c₅ = 0`; it is `−1/240`.
///
/// # Errors
/// If `degree` exceeds [`MAX_DEGREE`].
///
/// # Example
/// ```
/// assert_eq!(tesseral_modulus::flat_ratios(3)?, [1.0, 1.0, 0.25, 0.0]);
/// # Ok::<(), tesseral_modulus::Error>(())
/// ```
///
/// # Reference
/// Hugon, Aubert and Sakellariou (2012), eqs 13 to 15, <https://doi.org/10.1016/j.jmr.2011.10.015>.
pub fn flat_ratios(degree: usize) -> Result<Vec<f64>, Error> {
    range::count("the degree", degree, 0, MAX_DEGREE)?;
    // w(q) = (2q − 1)!! / (2q)!!
    let mut w = vec![1.0];
    for q in 1..=degree / 2 + 1 {
        w.push(w[q - 1] * (2 * q - 1) as f64 / (2 * q) as f64);
    }
    let mut c = vec![1.0; degree + 1];
    for n in 2..=degree {
        let m = n / 2;
        c[n] = if n % 2 == 0 {
            let even: f64 = (1..m).map(|q| w[q] * w[m - q] * c[2 * q] * c[n - 2 * q]).sum();
            let odd: f64 =
                (1..=m).map(|q| w[q] * w[m - q + 1] * c[2 * q - 1] * c[n - 2 * q + 1]).sum();
            (odd - even) / (2.0 * w[m])
        } else {
            let pair = |q: usize| {
                let weight =
                    (n - 2 * q) as f64 * ((m + 1) as f64 - (2 * q) as f64) / (m - q + 1) as f64;
                (c[2 * q - 1] * c[n - 2 * q + 1] - c[2 * q] * c[n - 2 * q])
                    * w[q]
                    * w[m - q]
                    * weight
            };
            (1..=m).map(pair).sum::<f64>() / (2.0 * n as f64 * w[m])
        };
    }
    Ok(c)
}

impl AxialSeries {
    /// A straight gradient: `Bz = field + gradient (z − center.z)`, with zeros up to `degree`.
    ///
    /// # Errors
    /// If a number is not finite, or `degree` is not from 1 to [`MAX_DEGREE`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 0.5, 4.0, 6.0, 2)?;
    /// assert_eq!(field.scaled_coefficients(), [4.0, 3.0, 0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn straight(
        center: Point3<f64>,
        radius: f64,
        field: f64,
        gradient: f64,
        degree: usize,
    ) -> Result<Self, Error> {
        range::count("the degree", degree, 1, MAX_DEGREE)?;
        let mut terms = vec![0.0; degree + 1];
        terms[0] = range::finite("the field", field)?;
        terms[1] = range::finite("the gradient", gradient)? * radius;
        Self::new(center, radius, terms)
    }

    /// A flat gradient with `Z₀ = field` (T) and `Z₁ = gradient` (T/m); see [`flat_ratios`].
    ///
    /// # Errors
    /// [`Error::ZeroField`] if `field` is zero; otherwise as [`straight`](Self::straight).
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::flat(Point3::origin(), 0.01, 0.3, -3.3, 20)?;
    /// assert!((field.modulus(0.01, 0.0)? - 0.3).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flat(
        center: Point3<f64>,
        radius: f64,
        field: f64,
        gradient: f64,
        degree: usize,
    ) -> Result<Self, Error> {
        let step = Self::straight(center, radius, field, gradient, degree)?.term(1);
        if field == 0.0 {
            return Err(Error::ZeroField);
        }
        let mut terms: Vec<f64> = (0..)
            .zip(flat_ratios(degree)?)
            .map(|(n, c)| c * field * (step / field).powi(n))
            .collect();
        terms[1] = step;
        Error::on_overflow("the flat gradient", &terms)?;
        Self::new(center, radius, terms)
    }

    /// The field to add so that this gradient is flat through `degree`, with `Z₀` and `Z₁` as they are.
    ///
    /// Degree 2 creates a sweet spot at the origin; higher degrees widen it.
    ///
    /// # Errors
    /// As [`flat`](Self::flat), and if `degree` is below 2 or above that of this series.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.flat_correction(2)?.scaled_coefficients(), [0.0, 0.0, 36.0 / 16.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flat_correction(&self, degree: usize) -> Result<Self, Error> {
        range::count("the degree of the correction", degree, 2, self.degree().max(2))?;
        let flat =
            Self::flat(self.center(), self.radius(), self.term(0), self.coefficient(1), degree)?;
        let missing = (0..=degree).map(|n| if n < 2 { 0.0 } else { flat.term(n) - self.term(n) });
        Self::new(self.center(), self.radius(), missing.collect())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn ratios_are_the_exact_fractions() {
        let exact = [
            1.0 / 4.0,
            0.0,
            -1.0 / 48.0,
            -1.0 / 240.0,
            1.0 / 960.0,
            1.0 / 1680.0,
            1.0 / 26880.0,
            -11.0 / 241920.0,
            -41.0 / 2903040.0,
        ];
        assert_relative_eq!(
            flat_ratios(10).unwrap()[2..],
            exact[..],
            epsilon = 0.0,
            max_relative = 1e-13
        );
    }

    #[test]
    fn a_flat_gradient_has_one_modulus_over_its_plane() {
        let flat = AxialSeries::flat(Point3::origin(), 0.01, 0.3, -3.3, 60).unwrap();
        for rho in [0.01, 0.05, 0.1] {
            assert_relative_eq!(flat.modulus(rho, 0.0).unwrap(), 0.3, max_relative = 1e-14);
        }
    }

    #[test]
    fn zero_field_has_no_flat_gradient() {
        assert_eq!(AxialSeries::flat(Point3::origin(), 0.01, 0.0, 1.0, 4), Err(Error::ZeroField));
    }
}
