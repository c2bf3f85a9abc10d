use nalgebra::Vector3;
use tesseral_harmonics::range;
use tesseral_harmonics::statistics::largest_size;

use crate::{AxialSeries, Error};

/// A series about a new origin, and how far it can be trusted.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Translation {
    /// The series about the new origin.
    pub series: AxialSeries,
    /// For each `Zₙ radiusⁿ`, an estimate in tesla of what the terms past the degree would add.
    pub truncation: Vec<f64>,
}

impl AxialSeries {
    /// Moves the origin of the series by `shift` metres along the axis.
    ///
    /// `Z'ₙ = Σₖ C(k, n) Zₖ shiftᵏ⁻ⁿ` for `k ≥ n`, which is exact for the terms held. The truncation
    /// estimate continues the last terms as a geometric series with the radius of convergence.
    /// That radius is the validity if one was stated, and is otherwise judged from the decay of the
    /// terms. With no validity and fewer than five terms, the series counts as an exact polynomial.
    ///
    /// # Errors
    /// [`Error::OutsideConvergence`] if `shift` reaches the radius of convergence.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{AxialSeries, nalgebra::Point3};
    /// let parabola = AxialSeries::new(Point3::origin(), 1.0, vec![1.0, 0.0, 1.0])?;
    /// assert_eq!(parabola.translated(2.0)?.series.scaled_coefficients(), [5.0, 4.0, 1.0]);
    /// # Ok::<(), tesseral_modulus::Error>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), eq. 28, <https://doi.org/10.1016/j.jmr.2011.10.015>.
    pub fn translated(&self, shift: f64) -> Result<Translation, Error> {
        let distance = range::finite("the shift", shift)?.abs();
        let limit = self.convergence_radius();
        if distance >= limit {
            return Err(Error::OutsideConvergence { distance, limit });
        }
        let moved = shifted(self.scaled_coefficients(), shift / self.radius());
        let truncation: Vec<f64> =
            (0..=self.degree()).map(|n| self.tail(n, distance, limit)).collect();
        Error::on_overflow("the translated series", &moved)?;
        Error::on_overflow("the truncation error", &truncation)?;
        let series = Self::new(self.center() + Vector3::z() * shift, self.radius(), moved)?
            .with_validity(self.validity() - distance)?;
        Ok(Translation { series, truncation })
    }

    fn convergence_radius(&self) -> f64 {
        let degree = self.degree();
        if self.validity().is_finite() || degree < 4 {
            return self.validity();
        }
        // Single terms vanish by symmetry or by design, so compare the largest of two stretches.
        let width = (degree / 3).max(2);
        let largest = |last: usize| largest_size((last + 1 - width..=last).map(|n| self.term(n)));
        let (earlier, later) = (largest(degree - width), largest(degree));
        if earlier == 0.0 || later == 0.0 {
            return f64::INFINITY;
        }
        self.radius() * (earlier / later).powf(1.0 / width as f64)
    }

    /// `Σₖ C(k, n) |Zₖ| distanceᵏ⁻ⁿ radiusⁿ` over the terms that are not held.
    fn tail(&self, n: usize, distance: f64, limit: f64) -> f64 {
        let (first, decay, reach) =
            (self.degree() + 1, self.radius() / limit, distance / self.radius());
        let next = (first.saturating_sub(4)..first)
            .map(|k| self.term(k).abs() * decay.powi((first - k) as i32))
            .fold(0.0, f64::max);
        if next == 0.0 {
            return 0.0;
        }
        // The negative binomial tail in closed form: one term for each of the n + 1 derivatives.
        let remaining = 1.0 - distance / limit;
        let mut binomial = 1.0;
        let mut sum = 0.0;
        for j in 0..=n {
            sum += binomial
                * reach.powi((first - j) as i32)
                * (decay / remaining).powi((n - j) as i32);
            binomial *= (first - j) as f64 / (j + 1) as f64;
        }
        next * sum / remaining
    }
}

/// The coefficients of `p(x + shift)`, by repeated synthetic division.
pub(crate) fn shifted(coefficients: &[f64], shift: f64) -> Vec<f64> {
    let mut moved = coefficients.to_vec();
    for lowest in 0..moved.len() {
        for k in (lowest..moved.len() - 1).rev() {
            moved[k] += shift * moved[k + 1];
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Point3;

    use super::*;

    /// `1 / (1 − z/2)`, which has a pole at `z = 2`.
    fn pole() -> AxialSeries {
        AxialSeries::new(Point3::origin(), 1.0, (0..=12).map(|n| 0.5_f64.powi(n)).collect())
            .unwrap()
    }

    #[test]
    fn the_estimate_is_the_true_error_of_a_geometric_series() {
        let moved = pole().translated(0.8).unwrap();
        for n in 0..=12 {
            let error = 2.0 / 1.2_f64.powi(n as i32 + 1) - moved.series.coefficient(n);
            assert_relative_eq!(moved.truncation[n], error, max_relative = 1e-8);
        }
    }

    #[test]
    fn a_shift_beyond_convergence_is_refused_whether_stated_or_not() {
        assert!(matches!(pole().translated(-2.1), Err(Error::OutsideConvergence { .. })));
        let stated = pole().with_validity(1.5).unwrap();
        assert_eq!(
            stated.translated(1.5),
            Err(Error::OutsideConvergence { distance: 1.5, limit: 1.5 })
        );
    }

    #[test]
    fn there_and_back_is_the_identity() {
        let back = pole().translated(0.2).unwrap().series.translated(-0.2).unwrap().series;
        assert_relative_eq!(
            back.scaled_coefficients(),
            pole().scaled_coefficients(),
            epsilon = 1e-14
        );
    }
}
