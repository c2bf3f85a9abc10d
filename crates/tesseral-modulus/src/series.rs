use nalgebra::Point3;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, MAX_DEGREE, Term, range};

use crate::Error;

/// An axisymmetric field, held as the Taylor series of `Bz` along its axis.
///
/// `Bz = Σ Zₙ rⁿ Pₙ(cos θ)` and `Bρ = −Σ Zₙ rⁿ Pₙ¹(cos θ) / (n + 1)`. The axis runs along z through
/// the centre. Every `z` is a world coordinate, and every `rho` a distance from that axis.
///
/// # Reference
/// Hugon, Aubert and Sakellariou (2012), eqs 6 and 7, <https://doi.org/10.1016/j.jmr.2011.10.015>.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct AxialSeries {
    center: Point3<f64>,
    radius: f64,
    scaled: Vec<f64>,
    validity: f64,
}

impl AxialSeries {
    /// The series whose `n`th entry is `Zₙ radiusⁿ`, in tesla.
    ///
    /// # Errors
    /// If a number is not finite, `radius` is not positive, or the degree exceeds [`MAX_DEGREE`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::new(Point3::origin(), 0.5, vec![1.0, 0.0, 0.25])?;
    /// assert_eq!(field.coefficient(2), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        center: Point3<f64>,
        radius: f64,
        scaled_coefficients: Vec<f64>,
    ) -> Result<Self, Error> {
        range::positive("the reference radius", radius)?;
        range::count("the number of coefficients", scaled_coefficients.len(), 1, MAX_DEGREE + 1)?;
        for &coordinate in center.iter() {
            range::finite("the centre", coordinate)?;
        }
        for &coefficient in &scaled_coefficients {
            range::finite("a coefficient", coefficient)?;
        }
        Ok(Self { center, radius, scaled: scaled_coefficients, validity: f64::INFINITY })
    }

    /// The zonal part of an expansion of `Bz`, which is the field averaged round the axis.
    ///
    /// # Errors
    /// If the expansion holds a number that is not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let bz = Expansion::new(Point3::origin(), 1.0, vec![2.0, 3.0, 5.0, 7.0], harmonics::Convention::SCHMIDT)?;
    /// assert_eq!(AxialSeries::from_expansion(&bz)?.scaled_coefficients(), [2.0, 3.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_expansion(bz: &Expansion) -> Result<Self, Error> {
        let zonal = (0..=bz.degree()).map(|n| bz.coefficient(Term::zonal(n), Convention::SCHMIDT));
        Self::new(bz.center(), bz.radius(), zonal.collect())?.with_validity(bz.validity())
    }

    /// The expansion of `Bz`.
    ///
    /// # Errors
    /// If the expansion cannot hold the coefficients.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.to_expansion()?.schmidt(), [4.0, 6.0, 0.0, 0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_expansion(&self) -> Result<Expansion, Error> {
        let mut all = vec![0.0; Term::count(self.degree())];
        for (n, &coefficient) in self.scaled.iter().enumerate() {
            all[Term::zonal(n).index()] = coefficient;
        }
        let expansion = Expansion::new(self.center, self.radius, all, Convention::SCHMIDT)?;
        Ok(if self.validity.is_finite() {
            expansion.with_validity(self.validity)?
        } else {
            expansion
        })
    }

    /// The expansion of all three components.
    ///
    /// # Errors
    /// If the potential, which is one degree higher, cannot be held.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let b = field.to_field_expansion()?.field(&Point3::new(1.0, 0.0, 0.0))?;
    /// assert!((b.x + 3.0).abs() < 1e-14); // div B = 0
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_field_expansion(&self) -> Result<FieldExpansion, Error> {
        Ok(FieldExpansion::from_bz(&self.to_expansion()?)?)
    }

    /// States the distance from the centre to the nearest source, in metres.
    ///
    /// # Errors
    /// If `validity` is not positive. It may be infinite, which is the default.
    pub fn with_validity(self, validity: f64) -> Result<Self, Error> {
        if validity != f64::INFINITY {
            range::positive("the radius of validity", validity)?;
        }
        Ok(Self { validity, ..self })
    }

    /// The origin of the series.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The reference radius, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The distance to the nearest source, in metres; infinite unless stated.
    pub fn validity(&self) -> f64 {
        self.validity
    }

    /// The highest degree held.
    pub fn degree(&self) -> usize {
        self.scaled.len() - 1
    }

    /// `Zₙ` in T/mⁿ; zero past the degree.
    pub fn coefficient(&self, n: usize) -> f64 {
        self.scaled
            .get(n)
            .map_or(0.0, |&scaled| (0..n).fold(scaled, |value, _| value / self.radius))
    }

    /// `Zₙ radiusⁿ` in tesla, from `n = 0`.
    pub fn scaled_coefficients(&self) -> &[f64] {
        &self.scaled
    }

    /// The same field with another reference radius.
    ///
    /// # Errors
    /// If `radius` is not positive or a coefficient overflows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.with_radius(0.5)?.scaled_coefficients(), [4.0, 3.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_radius(&self, radius: f64) -> Result<Self, Error> {
        let ratio = range::positive("the reference radius", radius)? / self.radius;
        let scaled: Vec<f64> = (0..).zip(&self.scaled).map(|(n, c)| c * ratio.powi(n)).collect();
        Error::on_overflow("the rescaled series", &scaled)?;
        Ok(Self { radius, scaled, ..*self })
    }

    /// The sum of two fields with one origin, to the higher of their degrees.
    ///
    /// # Errors
    /// [`Error::DifferentOrigins`] unless the centres agree.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.plus(&field.with_radius(0.5)?)?.scaled_coefficients(), [8.0, 12.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn plus(&self, other: &Self) -> Result<Self, Error> {
        let other = self.aligned(other)?;
        let sum = (0..=self.degree().max(other.degree())).map(|n| self.term(n) + other.term(n));
        Self::new(self.center, self.radius, sum.collect())?
            .with_validity(self.validity.min(other.validity))
    }

    /// The field times `factor`.
    ///
    /// # Errors
    /// If a product is not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.scaled(-0.5)?.scaled_coefficients(), [-2.0, -3.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        let products = self.scaled.iter().map(|c| c * factor).collect();
        Self::new(self.center, self.radius, products)?.with_validity(self.validity)
    }

    /// `Bz` in tesla.
    ///
    /// # Errors
    /// [`Error::OutsideConvergence`] at or beyond the radius of validity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.bz(1.0, 0.5)?, 7.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bz(&self, rho: f64, z: f64) -> Result<f64, Error> {
        Ok(self.components(rho, z)?.0)
    }

    /// `Bρ` in tesla.
    ///
    /// # Errors
    /// As [`bz`](Self::bz).
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.b_rho(1.0, 0.5)?, -3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn b_rho(&self, rho: f64, z: f64) -> Result<f64, Error> {
        Ok(self.components(rho, z)?.1)
    }

    /// `|B|` in tesla.
    ///
    /// # Errors
    /// As [`bz`](Self::bz).
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.modulus(1.0, 0.0)?, 5.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn modulus(&self, rho: f64, z: f64) -> Result<f64, Error> {
        self.components(rho, z).map(|(bz, b_rho)| bz.hypot(b_rho))
    }

    /// `Z₂ − Z₁² / (4 Z₀)` in T/m², which vanishes at a sweet spot.
    ///
    /// # Errors
    /// [`Error::ZeroField`] if `Z₀ = 0`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// assert_eq!(field.sweet_spot_condition()?, -36.0 / 16.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sweet_spot_condition(&self) -> Result<f64, Error> {
        if self.term(0) == 0.0 {
            return Err(Error::ZeroField);
        }
        let [z0, z1, z2] = [0, 1, 2].map(|n| self.coefficient(n));
        let condition = z2 - z1 / z0 * z1 / 4.0;
        Error::on_overflow("the sweet-spot condition", &[condition])?;
        Ok(condition)
    }

    /// `Zₙ radiusⁿ`, zero past the degree.
    pub(crate) fn term(&self, n: usize) -> f64 {
        self.scaled.get(n).copied().unwrap_or(0.0)
    }

    /// `other` at this series' reference radius, if it has the same origin.
    pub(crate) fn aligned(&self, other: &Self) -> Result<Self, Error> {
        let distance = (other.center - self.center).norm();
        if distance > 1e-12 * self.radius {
            return Err(Error::DifferentOrigins { distance });
        }
        other.with_radius(self.radius)
    }

    fn components(&self, rho: f64, z: f64) -> Result<(f64, f64), Error> {
        let rho = range::not_negative("the distance from the axis", rho)?;
        let height = range::finite("z", z)? - self.center.z;
        let distance = rho.hypot(height);
        if distance >= self.validity {
            return Err(Error::OutsideConvergence { distance, limit: self.validity });
        }
        let (rho, height) = (rho / self.radius, height / self.radius);
        // `axial` is rⁿ Pₙ and `radial` is rⁿ Pₙ¹ / (n + 1). Stepping them together needs no
        // division by r or sin θ, so the centre and the axis are ordinary points.
        let (mut axial, mut radial, mut bz, mut b_rho) = (1.0, 0.0, 0.0, 0.0);
        for (n, coefficient) in self.scaled.iter().enumerate() {
            bz += coefficient * axial;
            b_rho -= coefficient * radial;
            let weight = (n + 1) as f64 / (n + 2) as f64;
            (axial, radial) =
                (height * axial - rho * radial, weight * (height * radial + rho * axial));
        }
        Error::on_overflow("the field", &[bz.hypot(b_rho)])?;
        Ok((bz, b_rho))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn series() -> AxialSeries {
        AxialSeries::new(Point3::new(0.0, 0.0, 0.5), 2.0, vec![1.0, -0.6, 0.8, 0.4, -0.2]).unwrap()
    }

    #[test]
    fn components_follow_the_cartesian_polynomials() {
        let [z0, z1, z2, z3, z4] = [0, 1, 2, 3, 4].map(|n| series().coefficient(n));
        let (p, z): (f64, f64) = (0.7, -0.4);
        let bz = z0
            + z1 * z
            + z2 * (z * z - p * p / 2.0)
            + z3 * (z.powi(3) - 1.5 * z * p * p)
            + z4 * (z.powi(4) - 3.0 * z * z * p * p + 0.375 * p.powi(4));
        let b_rho = -z1 * p / 2.0
            - z2 * z * p
            - z3 * (1.5 * z * z * p - 0.375 * p.powi(3))
            - z4 * (2.0 * z.powi(3) * p - 1.5 * z * p.powi(3));
        assert_relative_eq!(series().bz(p, z + 0.5).unwrap(), bz, epsilon = 1e-15);
        assert_relative_eq!(series().b_rho(p, z + 0.5).unwrap(), b_rho, epsilon = 1e-15);
    }

    #[test]
    fn the_full_expansion_holds_the_same_field() {
        let field =
            series().to_field_expansion().unwrap().field(&Point3::new(0.0, 0.7, 0.1)).unwrap();
        assert_relative_eq!(field.y, series().b_rho(0.7, 0.1).unwrap(), epsilon = 1e-14);
        assert_eq!(
            AxialSeries::from_expansion(&series().to_expansion().unwrap()).unwrap(),
            series()
        );
    }

    #[test]
    fn points_beyond_the_sources_are_refused() {
        let bounded = series().with_validity(1.0).unwrap();
        assert!(matches!(bounded.modulus(0.8, 1.2), Err(Error::OutsideConvergence { .. })));
    }
}
