use crate::column::{Column, sine};
use crate::error::check;
use crate::{Convention, Error};

/// The Legendre polynomial `Pₙ(x)`, for `x` from −1 to 1.
///
/// # Errors
/// [`Error::Argument`] or [`Error::Degree`] outside the domain.
///
/// # Example
/// ```
/// use tesseral_legendre::legendre;
///
/// // P₃(x) = (5x³ − 3x)/2
/// assert!((legendre(3, 0.5)? + 0.4375).abs() < 1e-15);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
///
/// # Reference
/// NIST Digital Library of Mathematical Functions (DLMF), eq. 14.10.3.
pub fn legendre(degree: usize, x: f64) -> Result<f64, Error> {
    associated(degree, 0, x, Convention::PUBLISHED)
}

/// `dPₙ/dx`, for `x` from −1 to 1. At `x = 1` it is `n (n + 1) / 2`.
///
/// # Errors
/// As [`legendre`].
///
/// # Example
/// ```
/// use tesseral_legendre::legendre_derivative;
///
/// assert_eq!(legendre_derivative(4, 1.0)?, 10.0);
/// assert!((legendre_derivative(2, 0.5)? - 1.5).abs() < 1e-15);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
pub fn legendre_derivative(degree: usize, x: f64) -> Result<f64, Error> {
    associated_derivative(degree, 0, x, Convention::PUBLISHED)
}

/// The associated Legendre function `Pₙᵐ(x)` in a convention, for `x` from −1 to 1.
///
/// A value too small for an `f64` is zero. For many degrees at one `x`, use
/// [`Table`](crate::Table).
///
/// # Errors
/// [`Error::Argument`], [`Error::Degree`] or [`Error::Order`] outside the domain, and
/// [`Error::Overflow`] if an unnormalised value is too large.
///
/// # Example
/// ```
/// use tesseral_legendre::{Convention, associated};
///
/// assert_eq!(associated(3, 3, 0.0, Convention::PUBLISHED), Ok(15.0));
/// assert!(associated(200, 200, 0.0, Convention::PUBLISHED).is_err());
/// assert!(associated(2000, 2000, 0.0, Convention::SCHMIDT).is_ok());
/// ```
///
/// # Reference
/// DLMF, eq. 14.10.3. Its functions carry the Condon-Shortley sign.
pub fn associated(
    degree: usize,
    order: usize,
    x: f64,
    convention: Convention,
) -> Result<f64, Error> {
    check(degree, order, x)?;
    finite(Column::new(order, x, convention).value_at(degree), degree, order)
}

/// `dPₙᵐ/dx = Pₙᵐ⁺¹ / √(1 − x²) − m x Pₙᵐ / (1 − x²)` in a convention, with its limit at the
/// poles.
///
/// # Errors
/// As [`associated`], and [`Error::InfiniteDerivative`] for order 1 at a pole.
///
/// # Example
/// ```
/// use tesseral_legendre::{Convention, associated_derivative};
///
/// // P₂²(x) = 3 (1 − x²)
/// assert!((associated_derivative(2, 2, 0.5, Convention::PUBLISHED)? + 3.0).abs() < 1e-14);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
pub fn associated_derivative(
    degree: usize,
    order: usize,
    x: f64,
    convention: Convention,
) -> Result<f64, Error> {
    check(degree, order, x)?;
    derivative(degree, order, x, convention, |m| Column::new(m, x, convention).value_at(degree))
}

/// The derivative, from the functions of the same degree, which `of_order` gives.
pub(crate) fn derivative(
    degree: usize,
    order: usize,
    x: f64,
    convention: Convention,
    of_order: impl Fn(usize) -> f64,
) -> Result<f64, Error> {
    let (n, sine) = (degree as f64, sine(x));
    if sine == 0.0 {
        let sign = if degree.is_multiple_of(2) { x } else { 1.0 };
        let slope = sign * convention.zonal(degree) * n * (n + 1.0) / 2.0;
        return match order {
            0 => Ok(slope),
            1 => Err(Error::InfiniteDerivative(x)),
            2 => Ok(-slope * (n - 1.0) * (n + 2.0)
                / (2.0 * convention.ladder(degree, 0) * convention.ladder(degree, 1))),
            _ => Ok(0.0),
        };
    }
    let raised =
        if order < degree { convention.ladder(degree, order) * of_order(order + 1) } else { 0.0 };
    let own = if order > 0 { order as f64 * x * of_order(order) / sine } else { 0.0 };
    finite((raised - own) / sine, degree, order)
}

pub(crate) fn finite(value: f64, degree: usize, order: usize) -> Result<f64, Error> {
    if value.is_finite() { Ok(value) } else { Err(Error::Overflow { degree, order }) }
}
