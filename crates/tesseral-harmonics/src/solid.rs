use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{DMatrix, Point3, Vector3};
use num_complex::Complex64;

use crate::coefficients::{degree_of, pair};
use crate::error::{check_degree, check_point, check_radius, distance};
use crate::recurrence::STEPS;
use crate::{Error, Term};

/// The regular solid harmonics `rⁿ Sₙᵐ(cos θ) {cos, sin} mφ` in the order of [`Term::index`].
///
/// `S` is Schmidt semi-normalised, without the Condon-Shortley sign; for another convention,
/// multiply by [`Convention::factor`](crate::Convention::factor). They are computed as
/// polynomials in x, y and z, so the axis and the origin are ordinary points.
///
/// # Errors
/// [`Error::Degree`], [`Error::Point`] or [`Error::Overflow`].
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
///
/// // 1, z, x, y
/// assert_eq!(tesseral_harmonics::regular(&Vector3::new(2.0, 3.0, 4.0), 1)?, [1.0, 4.0, 2.0, 3.0]);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
///
/// # Reference
/// NIST Digital Library of Mathematical Functions, eq. 14.10.3.
pub fn regular(offset: &Vector3<f64>, degree: usize) -> Result<Vec<f64>, Error> {
    harmonics(offset, degree, |offset| (*offset, 1.0))
}

/// The irregular solid harmonics `r⁻⁽ⁿ⁺¹⁾ Sₙᵐ(cos θ) {cos, sin} mφ`, laid out as [`regular`].
///
/// For `|a| < |b|`, the dot product of `regular(a)` and `irregular(b)` tends to `1 / |a − b|`.
///
/// # Errors
/// As [`regular`]; at the origin, [`Error::Overflow`].
pub fn irregular(offset: &Vector3<f64>, degree: usize) -> Result<Vec<f64>, Error> {
    harmonics(offset, degree, |offset| {
        let square = offset.norm_squared();
        if square.is_normal() {
            return (offset / square, 1.0 / square.sqrt());
        }
        let r = distance(&Point3::origin(), &(*offset).into());
        (offset / r / r, 1.0 / r)
    })
}

/// The complex regular solid harmonics `√(4π / (2n + 1)) rⁿ Yₙᵐ(θ, φ)`, for `m` from `−n` to `n`
/// at the index `n² + n + m`.
///
/// This is Racah's normalisation. `Yₙᵐ` is the orthonormal harmonic of quantum mechanics, which
/// has the Condon-Shortley sign.
///
/// # Errors
/// As [`regular`].
///
/// # Reference
/// NIST Digital Library of Mathematical Functions, eq. 14.30.1.
pub fn regular_complex(offset: &Vector3<f64>, degree: usize) -> Result<Vec<Complex64>, Error> {
    regular(offset, degree).map(|real| complex(&real))
}

/// The complex irregular solid harmonics `√(4π / (2n + 1)) r⁻⁽ⁿ⁺¹⁾ Yₙᵐ(θ, φ)`, laid out as
/// [`regular_complex`].
///
/// # Errors
/// As [`irregular`].
pub fn irregular_complex(offset: &Vector3<f64>, degree: usize) -> Result<Vec<Complex64>, Error> {
    irregular(offset, degree).map(|real| complex(&real))
}

fn complex(real: &[f64]) -> Vec<Complex64> {
    let mut values = vec![Complex64::ZERO; real.len()];
    for n in 0..=degree_of(real) {
        values[n * n + n] = pair(real, n, 0);
        for m in 1..=n {
            let value = pair(real, n, m) * FRAC_1_SQRT_2;
            values[n * n + n + m] = if m % 2 == 1 { -value } else { value };
            values[n * n + n - m] = value.conj();
        }
    }
    values
}

/// `prepare` gives the point at which the polynomials are taken, and the value of degree 0.
fn harmonics(
    offset: &Vector3<f64>,
    degree: usize,
    prepare: impl Fn(&Vector3<f64>) -> (Vector3<f64>, f64),
) -> Result<Vec<f64>, Error> {
    check_degree(degree)?;
    let point = Point3::from(*offset);
    check_point(&point)?;
    let (argument, first) = prepare(offset);
    let mut values = vec![0.0; Term::count(degree)];
    walk(argument.into(), first, degree, |index, value| values[index] = value);
    if values.iter().all(|value| value.is_finite()) {
        Ok(values)
    } else {
        Err(Error::Overflow { distance: distance(&Point3::origin(), &point) })
    }
}

/// Hands `store` each regular harmonic times `first`, with its index.
#[inline(always)]
fn walk([x, y, z]: [f64; 3], first: f64, degree: usize, mut store: impl FnMut(usize, f64)) {
    let square = x * x + y * y + z * z;
    let (mut cos, mut sin) = (first, 0.0);
    for (m, steps) in STEPS[..=degree].iter().enumerate() {
        if m > 0 {
            let rise = steps[0].rise;
            (cos, sin) = (rise * (x * cos - y * sin), rise * (x * sin + y * cos));
        }
        let (mut previous, mut current) = (0.0, 1.0);
        for (n, step) in (m..=degree).zip(steps) {
            if n > m {
                (previous, current) =
                    (current, step.rise * z * current - step.fall * square * previous);
            }
            if m == 0 {
                store(n * n, current * cos);
            } else {
                store(n * n + 2 * m - 1, current * cos);
                store(n * n + 2 * m, current * sin);
            }
        }
    }
}

/// The [`regular`] harmonics of `(point − center) / radius`, a row for each point.
///
/// Its product with the Schmidt coefficients of an [`Expansion`](crate::Expansion) of that centre
/// and radius is the expansion's values, so it is the matrix of a least-squares fit.
///
/// # Errors
/// [`Error::Degree`], [`Error::Point`], [`Error::Length`], [`Error::Overflow`], or
/// [`Error::MatrixSize`] past 2²⁸ entries.
pub fn design_matrix(
    points: &[Point3<f64>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<DMatrix<f64>, Error> {
    check_degree(degree)?;
    check_point(&center)?;
    check_radius(radius)?;
    let terms = Term::count(degree);
    if points.len().saturating_mul(terms) > 1 << 28 {
        return Err(Error::MatrixSize { points: points.len(), terms });
    }
    let mut matrix = DMatrix::zeros(points.len(), terms);
    for (row, point) in points.iter().enumerate() {
        check_point(point)?;
        let values = regular(&((point - center) / radius), degree)?;
        matrix.row_mut(row).copy_from_slice(&values);
    }
    Ok(matrix)
}
