use tesseral_harmonics::range;
use tesseral_harmonics::statistics::extremes;

use crate::roots::bisect;
use crate::{AxialSeries, Error};

/// Radii at which a disc is sampled before its extremes are polished.
const DISC_STEPS: usize = 64;

impl AxialSeries {
    /// The instrumental resolution in metres over a disc of `sample_radius` at height `z`:
    /// the peak-to-peak of `|B|` over the disc, divided by `|Z₁|`.
    ///
    /// # Errors
    /// [`Error::ZeroGradient`] if `Z₁ = 0`; [`Error::OutsideConvergence`] if the disc reaches a source.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// // |B| rises from 4 T on the axis to 5 T at 1 m from it.
    /// assert!((field.resolution(1.0, 0.0)? - 1.0 / 6.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, Aubert and Sakellariou (2012), <https://doi.org/10.1016/j.jmr.2011.10.015>.
    pub fn resolution(&self, sample_radius: f64, z: f64) -> Result<f64, Error> {
        self.modulus(range::positive("the sample radius", sample_radius)?, z)?;
        let gradient = self.gradient_modulus()?;
        let at = |step: f64| self.modulus(sample_radius * (step / DISC_STEPS as f64), z);
        let mut values =
            (0..=DISC_STEPS).map(|step| at(step as f64)).collect::<Result<Vec<_>, _>>()?;
        for step in 1..DISC_STEPS {
            let (rise, fall) = (values[step] - values[step - 1], values[step] - values[step + 1]);
            if rise * fall > 0.0 {
                values.push(at(step as f64 + 0.5 * (rise - fall) / (rise + fall))?);
            }
        }
        let (low, high) = extremes(values);
        Error::on_overflow("the resolution", &[(high - low) / gradient])?;
        Ok((high - low) / gradient)
    }

    /// The height at `rho` of the image plane through `z`: the surface on which `|B|` keeps the
    /// value that it has on the axis at `z`, and which one frequency therefore excites.
    ///
    /// # Errors
    /// [`Error::ZeroGradient`] if `Z₁ = 0`; [`Error::NoImagePlane`] if the surface turns back before
    /// `rho`; [`Error::OutsideConvergence`] if it leaves the region of validity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 5.0, 6.0, 1)?;
    /// // At 1 m from the axis Bρ is 3 T, so |B| is 5 T where Bz is 4 T.
    /// assert!((field.image_plane(1.0, 0.0)? + 1.0 / 6.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn image_plane(&self, rho: f64, z: f64) -> Result<f64, Error> {
        let level = self.modulus(0.0, z)?;
        let excess = |height: f64| self.modulus(rho, height).map(|modulus| modulus - level);
        let start = excess(z)?;
        let mut reach = start.abs() / self.gradient_modulus()?;
        if z + reach == z {
            return Ok(z);
        }
        // A surface steeper than this is no plane in any useful sense.
        while reach <= 4.0 * rho {
            for end in [z - reach, z + reach] {
                if (excess(end)? > 0.0) != (start > 0.0) {
                    return bisect(|height| excess(height).ok(), z, end)
                        .ok_or(Error::NoImagePlane { z, rho });
                }
            }
            reach *= 1.5;
        }
        Err(Error::NoImagePlane { z, rho })
    }

    fn gradient_modulus(&self) -> Result<f64, Error> {
        Some(self.coefficient(1).abs())
            .filter(|gradient| *gradient > 0.0)
            .ok_or(Error::ZeroGradient)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Point3;

    use super::*;

    #[test]
    fn a_straight_gradient_images_ellipsoids() {
        let field = AxialSeries::straight(Point3::origin(), 0.01, 0.3, -3.0, 1).unwrap();
        // |B|² / Z₁² = (z − 0.1)² + ρ²/4
        let height = 0.1 - (0.098_f64.powi(2) - 0.005_f64.powi(2)).sqrt();
        assert_relative_eq!(field.image_plane(0.01, 0.002).unwrap(), height, max_relative = 1e-12);
        let spread = 0.098_f64.hypot(0.005) - 0.098;
        assert_relative_eq!(field.resolution(0.01, 0.002).unwrap(), spread, max_relative = 1e-11);
        assert!(matches!(field.image_plane(0.3, 0.002), Err(Error::NoImagePlane { .. })));
    }

    #[test]
    fn a_uniform_field_has_no_resolution() {
        let field = AxialSeries::straight(Point3::origin(), 0.01, 0.3, 0.0, 1).unwrap();
        assert_eq!(field.resolution(0.01, 0.0), Err(Error::ZeroGradient));
    }
}
