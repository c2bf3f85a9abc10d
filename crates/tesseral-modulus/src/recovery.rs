use tesseral_harmonics::range;

use crate::axial_modulus::off_axis_weights;
use crate::translation::shifted;
use crate::{AxialSeries, Error};

/// How [`AxialSeries::recover_bz`] corrects a reading, and what its inputs are worth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct RecoveryOptions {
    order: Option<usize>,
    reading_noise: f64,
    gradient_noise: f64,
    position_noise: f64,
}

impl RecoveryOptions {
    /// Keeps this many terms of `Bρ = −ρ B′/2 + ρ³ B‴/16 − …`. One is the published correction;
    /// the default is all that the series holds.
    pub fn with_order(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }

    /// The standard deviation of the reading, in tesla.
    pub fn with_reading_noise(self, reading_noise: f64) -> Self {
        Self { reading_noise, ..self }
    }

    /// The standard deviation of the gradient on the axis, in tesla per metre.
    pub fn with_gradient_noise(self, gradient_noise: f64) -> Self {
        Self { gradient_noise, ..self }
    }

    /// The standard deviation of each coordinate of the probe, in metres.
    pub fn with_position_noise(self, position_noise: f64) -> Self {
        Self { position_noise, ..self }
    }
}

/// `Bz` recovered from a reading of `|B|`, with its error budget. All in tesla.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Recovery {
    /// The axial component.
    pub bz: f64,
    /// The radial component that was taken out.
    pub b_rho: f64,
    /// Error in `bz` from the noise of the reading.
    pub from_reading: f64,
    /// Error in `bz` from the noise of the gradient.
    pub from_gradient: f64,
    /// Error in `bz` from the probe being elsewhere than stated, to first order.
    pub from_position: f64,
    /// Error in `bz` from the terms of `Bρ` left out, or from the last one held if none is.
    pub from_truncation: f64,
}

impl Recovery {
    /// The four errors added in quadrature.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let options = RecoveryOptions::default().with_reading_noise(0.04);
    /// assert!((field.recover_bz(1.0, 0.0, 5.0, &options)?.total_error() - 0.05).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn total_error(&self) -> f64 {
        self.from_reading
            .hypot(self.from_gradient)
            .hypot(self.from_position)
            .hypot(self.from_truncation)
    }
}

impl AxialSeries {
    /// `Bz = ±√(|B|² − Bρ²)` from an NMR reading `modulus` taken at `rho` and `z`.
    ///
    /// This series is the profile on the axis, where `|B| = |Bz|`, and gives the sign. `Bρ` comes
    /// from its derivatives at the reading's own height. The field must be axisymmetric; for any
    /// other, fit the readings with `tesseral_sampling::fit_modulus`.
    ///
    /// # Errors
    /// [`Error::ReadingBelowRadialField`] if no `Bz` explains the reading, [`Error::ZeroField`] if
    /// the profile is zero at `z`, and [`Error::OutsideConvergence`] beyond the validity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let found = field.recover_bz(1.0, 0.0, 5.0, &RecoveryOptions::default())?;
    /// assert_eq!((found.bz, found.b_rho), (4.0, -3.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), eqs 23 to 27, <https://doi.org/10.1016/j.jmr.2011.10.015>.
    pub fn recover_bz(
        &self,
        rho: f64,
        z: f64,
        modulus: f64,
        options: &RecoveryOptions,
    ) -> Result<Recovery, Error> {
        range::positive("the reading", modulus)?;
        range::not_negative("the noise of the reading", options.reading_noise)?;
        range::not_negative("the noise of the gradient", options.gradient_noise)?;
        range::not_negative("the noise of the position", options.position_noise)?;
        self.bz(rho, z)?;
        let local = shifted(self.scaled_coefficients(), (z - self.center().z) / self.radius());
        if local[0] == 0.0 {
            return Err(Error::ZeroField);
        }
        let radial_term = |n: usize| {
            off_axis_weights(n).last().unwrap_or(0.0)
                * local[n]
                * (rho / self.radius()).powi(n as i32)
        };
        let terms: Vec<f64> = (1..local.len()).step_by(2).map(radial_term).collect();
        let (kept, left_out) = terms.split_at(options.order.unwrap_or(usize::MAX).min(terms.len()));
        let b_rho: f64 = kept.iter().sum();
        if b_rho.abs() >= modulus {
            return Err(Error::ReadingBelowRadialField { modulus, b_rho });
        }
        let missing = match (left_out, kept) {
            ([], [_, .., last]) => *last,
            _ => left_out.iter().sum(),
        };
        let size = ((modulus - b_rho) * (modulus + b_rho)).sqrt();
        let [slope, curvature] =
            [1, 2].map(|n| local.get(n).map_or(0.0, |c| c / self.radius().powi(n as i32)));
        let recovery = Recovery {
            bz: size.copysign(local[0]),
            b_rho,
            from_reading: modulus / size * options.reading_noise,
            from_gradient: b_rho.abs() / size * rho / 2.0 * options.gradient_noise,
            from_position: slope.hypot(rho * (slope * slope / (4.0 * local[0]) - curvature))
                * options.position_noise,
            from_truncation: (missing * (b_rho + missing / 2.0)).abs() / size,
        };
        Error::on_overflow("the recovered field", &[recovery.bz, recovery.total_error()])?;
        Ok(recovery)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Point3;

    use super::*;

    #[test]
    fn a_straight_gradient_is_recovered_with_its_sign_and_budget() {
        let field = AxialSeries::straight(Point3::origin(), 1.0, -4.0, 6.0, 1).unwrap();
        let options = RecoveryOptions::default().with_reading_noise(0.04).with_gradient_noise(0.08);
        let found = field.recover_bz(1.0, 0.0, 5.0, &options).unwrap();
        assert_eq!((found.bz, found.b_rho), (-4.0, -3.0));
        assert_relative_eq!(found.total_error(), 0.05_f64.hypot(0.03));
        assert!(matches!(
            field.recover_bz(1.0, 0.0, 2.0, &options),
            Err(Error::ReadingBelowRadialField { .. })
        ));
    }

    #[test]
    fn the_truncation_error_is_the_error_made() {
        let field =
            AxialSeries::new(Point3::origin(), 1.0, vec![1.0, 0.5, 0.2, 0.3, 0.1, 0.2]).unwrap();
        let (modulus, bz) = (field.modulus(0.3, 0.1).unwrap(), field.bz(0.3, 0.1).unwrap());
        for order in 0..3 {
            let found = field
                .recover_bz(0.3, 0.1, modulus, &RecoveryOptions::default().with_order(order))
                .unwrap();
            assert_relative_eq!(found.from_truncation, (found.bz - bz).abs(), max_relative = 0.01);
        }
    }
}
