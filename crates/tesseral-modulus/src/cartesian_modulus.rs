use nalgebra::Point3;
use tesseral_harmonics::{Axis, Expansion, FieldExpansion, range};

use crate::Error;
use crate::taylor::Taylor;

/// `|B|²` or `|B|` of any field as `Σ S(i, j, k) xⁱ yʲ zᵏ`, measured from the centre of its expansion.
///
/// No symmetry is assumed, so the concomitant terms of transverse gradients are included. Terms
/// past the degree of the expansion count as zero.
#[derive(Debug, Clone, PartialEq)]
pub struct CartesianModulus {
    center: Point3<f64>,
    radius: f64,
    validity: f64,
    taylor: Taylor,
}

impl CartesianModulus {
    /// The highest total power that can be asked for.
    pub const MAX_DEGREE: usize = 32;

    /// The series of `|B|²` for `i + j + k ≤ degree`; exact at twice the degree of the field.
    ///
    /// # Errors
    /// If `degree` exceeds [`Self::MAX_DEGREE`] or a coefficient overflows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let squared = CartesianModulus::squared(&field.to_field_expansion()?, 2)?;
    /// assert!(squared.coefficient(2, 0, 0).is_some_and(|xx| (xx - 9.0).abs() < 1e-13));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn squared(field: &FieldExpansion, degree: usize) -> Result<Self, Error> {
        range::count("the degree", degree, 0, Self::MAX_DEGREE)?;
        let mut taylor = Taylor::in_three_variables(degree);
        for axis in Axis::ALL {
            taylor.add_square(&monomials(&field.component(axis), degree)?)?;
        }
        Ok(Self {
            center: field.center(),
            radius: field.radius(),
            validity: field.validity(),
            taylor,
        })
    }

    /// The series of `|B|` itself. It converges only as far as the nearest zero of `|B|²`.
    ///
    /// # Errors
    /// [`Error::ZeroField`] if the central field is zero; otherwise as [`squared`](Self::squared).
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let modulus = CartesianModulus::new(&field.to_field_expansion()?, 2)?;
    /// assert!(modulus.coefficient(0, 2, 0).is_some_and(|yy| (yy - 9.0 / 8.0).abs() < 1e-13));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(field: &FieldExpansion, degree: usize) -> Result<Self, Error> {
        let squared = Self::squared(field, degree)?;
        Ok(Self { taylor: squared.taylor.sqrt()?, ..squared })
    }

    /// The highest total power held.
    pub fn degree(&self) -> usize {
        self.taylor.degree()
    }

    /// The coefficient of `xⁱ yʲ zᵏ` in SI units, or `None` past the degree.
    pub fn coefficient(&self, i: usize, j: usize, k: usize) -> Option<f64> {
        self.taylor.coefficient([i, j, k], self.radius)
    }

    /// The sum of the series at a point in world coordinates.
    ///
    /// # Errors
    /// [`Error::OutsideConvergence`] at or beyond the field's radius of validity.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let field = AxialSeries::straight(Point3::origin(), 1.0, 4.0, 6.0, 1)?; // 4 T and 6 T/m
    /// let squared = CartesianModulus::squared(&field.to_field_expansion()?, 2)?;
    /// assert!((squared.value(&Point3::new(0.6, 0.8, 0.0))? - 25.0).abs() < 1e-13);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn value(&self, point: &Point3<f64>) -> Result<f64, Error> {
        let offset = point - self.center;
        let distance = range::finite("the distance from the centre", offset.norm())?;
        if distance >= self.validity {
            return Err(Error::OutsideConvergence { distance, limit: self.validity });
        }
        self.taylor.value((offset / self.radius).into())
    }
}

/// Taylor's formula: each coefficient is a derivative at the centre over `i! j! k!`.
fn monomials(component: &Expansion, degree: usize) -> Result<Taylor, Error> {
    let held = degree.min(component.degree());
    let coefficients = component.truncated(held).schmidt().to_vec();
    let mut taylor = Taylor::in_three_variables(degree);
    let mut along_x = Expansion::new(
        Point3::origin(),
        1.0,
        coefficients,
        tesseral_harmonics::Convention::SCHMIDT,
    )?;
    let step = |from: &Expansion, axis, power: usize| {
        from.derivative(axis).scaled(1.0 / (power + 1) as f64)
    };
    for i in 0..=held {
        let mut along_y = along_x.clone();
        for j in 0..=held - i {
            // On the z axis only the zonal terms are left, and they are the powers of z.
            for k in 0..=held - i - j {
                taylor.parts[i + j + k][(i, j)] =
                    along_y.schmidt().get(k * k).copied().unwrap_or(0.0);
            }
            along_y = step(&along_y, Axis::Y, j)?;
        }
        along_x = step(&along_x, Axis::X, i)?;
    }
    Ok(taylor)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use tesseral_harmonics::Convention;

    use super::*;

    #[test]
    fn a_transverse_gradient_has_its_concomitant_term() {
        // Bz = B₀ + G x forces Bx = G z, which adds G² z² / (2 B₀) to the modulus.
        let bz = Expansion::new(
            Point3::origin(),
            0.1,
            vec![0.05, 0.0, 0.002, 0.0],
            Convention::PUBLISHED,
        );
        let modulus =
            CartesianModulus::new(&FieldExpansion::from_bz(&bz.unwrap()).unwrap(), 3).unwrap();
        assert_relative_eq!(modulus.coefficient(1, 0, 0).unwrap(), 0.02, max_relative = 1e-13);
        assert_relative_eq!(modulus.coefficient(0, 0, 2).unwrap(), 0.004, max_relative = 1e-13);
        assert_relative_eq!(modulus.coefficient(1, 0, 2).unwrap(), -0.0016, max_relative = 1e-13);
        assert_relative_eq!(modulus.coefficient(2, 0, 0).unwrap(), 0.0, epsilon = 1e-15);
    }

    #[test]
    fn the_squared_series_is_exact_at_twice_the_degree() {
        let coefficients = (0..36).map(|k| f64::from(k * k).sin()).collect();
        let potential =
            Expansion::new(Point3::new(1.0, 2.0, 3.0), 0.5, coefficients, Convention::SCHMIDT);
        let field = FieldExpansion::from_potential(potential.unwrap());
        let point = Point3::new(1.3, 1.8, 3.25);
        let squared = CartesianModulus::squared(&field, 8).unwrap().value(&point).unwrap();
        assert_relative_eq!(
            squared,
            field.field(&point).unwrap().norm_squared(),
            max_relative = 1e-12
        );
    }
}
