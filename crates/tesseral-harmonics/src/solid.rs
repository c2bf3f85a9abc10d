use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{DMatrix, Point3, Vector3};
use num_complex::Complex64;
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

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
    allocated(degree, |values| regular_into(offset, degree, values))
}

/// As [`regular`], into the caller's buffer of [`Term::count`] numbers.
///
/// # Errors
/// As [`regular`], or [`Error::BufferLength`]. After an error the buffer holds nothing of use.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
/// use tesseral_harmonics::regular_into;
///
/// let mut values = [0.0; 4];
/// regular_into(&Vector3::new(2.0, 3.0, 4.0), 1, &mut values)?;
/// assert_eq!(values, [1.0, 4.0, 2.0, 3.0]);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
pub fn regular_into(offset: &Vector3<f64>, degree: usize, values: &mut [f64]) -> Result<(), Error> {
    harmonics(offset, degree, values, |offset| (*offset, 1.0))
}

/// The irregular solid harmonics `r⁻⁽ⁿ⁺¹⁾ Sₙᵐ(cos θ) {cos, sin} mφ`, laid out as [`regular`].
///
/// For `|a| < |b|`, the dot product of `regular(a)` and `irregular(b)` tends to `1 / |a − b|`.
///
/// # Errors
/// As [`regular`]; at the origin, [`Error::Overflow`].
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
/// use tesseral_harmonics::irregular;
///
/// // 1/r, z/r³, x/r³, y/r³
/// assert_eq!(irregular(&Vector3::new(0.0, 0.0, 2.0), 1)?, [0.5, 0.25, 0.0, 0.0]);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
pub fn irregular(offset: &Vector3<f64>, degree: usize) -> Result<Vec<f64>, Error> {
    allocated(degree, |values| irregular_into(offset, degree, values))
}

/// As [`irregular`], into the caller's buffer of [`Term::count`] numbers.
///
/// # Errors
/// As [`irregular`], or [`Error::BufferLength`]. After an error the buffer holds nothing of use.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
/// use tesseral_harmonics::irregular_into;
///
/// let mut values = [0.0; 4];
/// irregular_into(&Vector3::new(2.0, 0.0, 0.0), 1, &mut values)?;
/// assert_eq!(values, [0.5, 0.0, 0.25, 0.0]);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
pub fn irregular_into(
    offset: &Vector3<f64>,
    degree: usize,
    values: &mut [f64],
) -> Result<(), Error> {
    harmonics(offset, degree, values, |offset| {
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
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
/// use tesseral_harmonics::regular_complex;
///
/// // For n = m = 1 it is −(x + iy)/√2.
/// let value = regular_complex(&Vector3::new(2.0, 3.0, 4.0), 1)?[3] * 2_f64.sqrt();
/// assert!((value.re + 2.0).hypot(value.im + 3.0) < 1e-14);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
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
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::Vector3;
/// use tesseral_harmonics::irregular_complex;
///
/// // For n = 1 and m = −1 it is (x − iy)/(√2 r³).
/// let value = irregular_complex(&Vector3::new(0.0, 2.0, 0.0), 1)?[1] * 2_f64.sqrt();
/// assert!(value.re.hypot(value.im + 0.25) < 1e-15);
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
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

fn allocated(
    degree: usize,
    fill: impl FnOnce(&mut [f64]) -> Result<(), Error>,
) -> Result<Vec<f64>, Error> {
    check_degree(degree)?;
    let mut values = vec![0.0; Term::count(degree)];
    fill(&mut values).map(|()| values)
}

fn check_buffer(buffer: &[f64], needed: usize) -> Result<(), Error> {
    let given = buffer.len();
    if given == needed { Ok(()) } else { Err(Error::BufferLength { needed, given }) }
}

/// `prepare` gives the point at which the polynomials are taken, and the value of degree 0.
fn harmonics(
    offset: &Vector3<f64>,
    degree: usize,
    values: &mut [f64],
    prepare: impl Fn(&Vector3<f64>) -> (Vector3<f64>, f64),
) -> Result<(), Error> {
    check_degree(degree)?;
    check_buffer(values, Term::count(degree))?;
    let point = Point3::from(*offset);
    check_point(&point)?;
    let (argument, first) = prepare(offset);
    walk([argument.into()], first, degree, |index, [value]| values[index] = value);
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(Error::Overflow { distance: distance(&Point3::origin(), &point) })
    }
}

/// Hands `store` each regular harmonic of `U` vectors of points, times `first`, with its index.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
fn walk<V: Lanes, const U: usize>(
    offsets: [[V; 3]; U],
    first: V,
    degree: usize,
    mut store: impl FnMut(usize, [V; U]),
) {
    let (zero, one) = (first.constant(0.0), first.constant(1.0));
    let mut squares = [zero; U];
    for u in 0..U {
        let [x, y, z] = offsets[u];
        squares[u] = x.mul_add(x, y.mul_add(y, z * z));
    }
    let (mut cos, mut sin) = ([first; U], [zero; U]);
    for (m, steps) in STEPS[..=degree].iter().enumerate() {
        if m > 0 {
            for u in 0..U {
                let [x, y, _] = offsets[u];
                let turned = (x.mul_sub(cos[u], y * sin[u]), x.mul_add(sin[u], y * cos[u]));
                (cos[u], sin[u]) = (turned.0 * steps[0].rise, turned.1 * steps[0].rise);
            }
        }
        let (mut previous, mut current) = ([zero; U], [one; U]);
        for (n, step) in (m..degree + 1).zip(&steps[1..]) {
            let (mut with_cos, mut with_sin) = (cos, sin);
            for u in 0..U {
                (with_cos[u], with_sin[u]) = (current[u] * cos[u], current[u] * sin[u]);
                let fall = squares[u] * step.fall * previous[u];
                let next = (offsets[u][2] * step.rise).mul_sub(current[u], fall);
                (previous[u], current[u]) = (current[u], next);
            }
            if m == 0 {
                store(n * n, with_cos);
            } else {
                store(n * n + 2 * m - 1, with_cos);
                store(n * n + 2 * m, with_sin);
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
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::{DMatrix, Point3};
/// use tesseral_harmonics::design_matrix;
///
/// // 1, z, x, y in units of the radius
/// let matrix = design_matrix(&[Point3::new(2.0, 3.0, 4.0)], Point3::origin(), 2.0, 1)?;
/// assert_eq!(matrix, DMatrix::from_row_slice(1, 4, &[1.0, 2.0, 1.0, 1.5]));
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
pub fn design_matrix(
    points: &[Point3<f64>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
) -> Result<DMatrix<f64>, Error> {
    check_degree(degree)?;
    let terms = Term::count(degree);
    if points.len().saturating_mul(terms) > 1 << 28 {
        return Err(Error::MatrixSize { points: points.len(), terms });
    }
    let mut entries = vec![0.0; points.len() * terms];
    design_matrix_into(points, center, radius, degree, &mut entries)?;
    Ok(DMatrix::from_vec(points.len(), terms, entries))
}

/// As [`design_matrix`], into the caller's buffer: term `t` of point `p` is at
/// `t × points.len() + p`, as in a `DMatrix`.
///
/// Use it to fill a large matrix more than once: the system takes longer to hand out fresh pages
/// than the harmonics take to compute.
///
/// # Errors
/// [`Error::Degree`], [`Error::Point`], [`Error::Length`], [`Error::Overflow`], or
/// [`Error::BufferLength`] unless the buffer holds [`Term::count`] numbers for each point. An
/// error leaves the buffer as it was.
///
/// # Example
/// ```
/// use tesseral_harmonics::nalgebra::{DMatrix, Point3};
/// use tesseral_harmonics::{Term, design_matrix_into};
///
/// let points = [Point3::new(2.0, 3.0, 4.0), Point3::new(5.0, 6.0, 7.0)];
/// let mut matrix = DMatrix::zeros(points.len(), Term::count(1));
/// design_matrix_into(&points, Point3::origin(), 1.0, 1, matrix.as_mut_slice())?;
/// assert_eq!(matrix, DMatrix::from_row_slice(2, 4, &[1.0, 4.0, 2.0, 3.0, 1.0, 7.0, 5.0, 6.0]));
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
pub fn design_matrix_into(
    points: &[Point3<f64>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    entries: &mut [f64],
) -> Result<(), Error> {
    check_degree(degree)?;
    check_point(&center)?;
    check_radius(radius)?;
    check_buffer(entries, points.len().saturating_mul(Term::count(degree)))?;
    // No harmonic exceeds rⁿ, and no factor of one exceeds 10³⁰ rⁿ.
    let farthest = 1e270_f64.powf(1.0 / degree.max(2) as f64);
    let in_range =
        |point: &&Point3<f64>| (*point - center).iter().all(|x| 2.0 * x.abs() / farthest < radius);
    if let Some(point) = points.iter().find(|point| !in_range(point)) {
        check_point(point)?;
        return Err(Error::Overflow { distance: distance(&center, point) });
    }
    tesseral_lanes::run(Rows { points, center, radius, degree, entries });
    Ok(())
}

struct Rows<'a> {
    points: &'a [Point3<f64>],
    center: Point3<f64>,
    radius: f64,
    degree: usize,
    /// Column after column.
    entries: &'a mut [f64],
}

impl Rows<'_> {
    /// Fills groups of `U` vectors of rows from `start` on, and gives the first row left over.
    #[inline(always)]
    fn fill<V: Lanes, const U: usize>(&mut self, zero: V, mut start: usize) -> usize {
        let count = self.points.len();
        while start + U * V::LEN <= count {
            let mut offsets = [[zero; 3]; U];
            for (offset, points) in
                offsets.iter_mut().zip(self.points[start..].chunks_exact(V::LEN))
            {
                for (axis, coordinate) in offset.iter_mut().enumerate() {
                    let mut lanes = [0.0; MAX_LANES];
                    for (lane, point) in lanes.iter_mut().zip(points) {
                        *lane = point[axis];
                    }
                    *coordinate =
                        (zero.load(&lanes) - self.center[axis]) / zero.constant(self.radius);
                }
            }
            let entries = &mut *self.entries;
            walk(
                offsets,
                zero.constant(1.0),
                self.degree,
                #[inline(always)]
                |index, values| {
                    let rows = &mut entries[index * count + start..][..U * V::LEN];
                    for (value, rows) in values.iter().zip(rows.chunks_exact_mut(V::LEN)) {
                        value.store(rows);
                    }
                },
            );
            start += U * V::LEN;
        }
        start
    }
}

impl Kernel for Rows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) {
        let start = self.fill::<V, 4>(zero, 0);
        let start = self.fill::<V, 1>(zero, start);
        self.fill::<f64, 1>(0.0, start);
    }
}
