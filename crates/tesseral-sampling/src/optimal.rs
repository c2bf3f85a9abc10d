use std::f64::consts::PI;

use nalgebra::{DMatrix, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::{Term, design_matrix, range};
use tesseral_linalg::{Cholesky, column_gram};
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, check_degree, potential_columns};
use crate::{Error, MAX_SCHEME_POINTS, Scheme};

const ITERATIONS: usize = 60;

impl Scheme {
    /// `count` points on a sphere that carry `degree` with a small condition number, in a short path.
    /// `count` may be as low as the number of terms, `(degree + 1)²`.
    ///
    /// The points start on a spiral from pole to pole with even spacing. With fewer than two for
    /// each term, they then move so as to raise the determinant of `AᵀA`, which shrinks the joint
    /// error of the coefficients, and crossings are taken out of the path.
    ///
    /// # Errors
    /// If `degree` is above [`MAX_FIT_DEGREE`](crate::MAX_FIT_DEGREE), `count` is below the number of
    /// terms, or `radius` is not positive.
    ///
    /// # Example
    /// The best four points for degree 1 are the corners of a regular tetrahedron.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::optimal(Point3::origin(), 1.0, 1, 4, Progress::none())?;
    /// let [a, b] = [0, 1].map(|k| scheme.points()[k].coords);
    /// assert!((a.dot(&b) + 1.0 / 3.0).abs() < 1e-2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn optimal(
        center: Point3<f64>,
        radius: f64,
        degree: usize,
        count: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        check_degree(degree)?;
        range::count("the number of points", count, Term::count(degree), MAX_SCHEME_POINTS)?;
        Self::checked(vec![center], center, radius)?;
        let mut points = spiral(count);
        if degree > 0 && count < 2 * Term::count(degree) {
            spread(&mut points, degree, progress)?;
            shorten(&mut points);
        }
        Self::checked(
            points.iter().map(|point| center + point.coords * radius).collect(),
            center,
            radius,
        )
    }
}

/// Points of equal area, as far apart along the curve as its turns are from each other.
fn spiral(count: usize) -> Vec<Point3<f64>> {
    let point = |k: usize| {
        let polar = (1.0 - (2 * k + 1) as f64 / count as f64).acos();
        let (sin, cos) = ((PI * count as f64).sqrt() * polar).sin_cos();
        Point3::new(polar.sin() * cos, polar.sin() * sin, polar.cos())
    };
    (0..count).map(point).collect()
}

/// Gradient ascent on `ln det AᵀA` with Barzilai-Borwein steps.
fn spread(points: &mut [Point3<f64>], degree: usize, progress: Progress<'_>) -> Result<(), Error> {
    let columns = potential_columns(degree - 1, &UnitQuaternion::identity(), |_| true)?;
    let spacing = (4.0 * PI / points.len() as f64).sqrt();
    // The spiral has a twofold axis, which can make it singular and which no gradient would break.
    for (k, point) in points.iter_mut().enumerate() {
        let nudge =
            Vector3::new(1.0, 2.0, 3.0).map(|phase: f64| (phase * (k * k + 1) as f64).sin());
        *point = (point.coords + 0.05 * spacing * nudge).normalize().into();
    }
    let mut last: Option<(Vec<Vector3<f64>>, f64)> = None;
    for iteration in 0..ITERATIONS {
        progress.report("placing points", iteration as f64 / ITERATIONS as f64)?;
        let slopes = slopes(points, degree, &columns)?;
        let steepest = slopes.iter().map(Vector3::norm).fold(0.0, f64::max);
        if steepest * spacing < 1e-9 {
            break;
        }
        let secant = last.map_or(f64::INFINITY, |(before, step)| {
            let changes = || before.iter().zip(&slopes).map(|(before, now)| (before, before - now));
            let along: f64 = changes().map(|(before, change)| before.dot(&change)).sum();
            step * along.abs() / changes().map(|(_, change)| change.norm_squared()).sum::<f64>()
        });
        let step = secant.min(0.2 * spacing / steepest);
        for (point, slope) in points.iter_mut().zip(&slopes) {
            *point = (point.coords + step * slope).normalize().into();
        }
        last = Some((slopes, step));
    }
    Ok(())
}

/// Half the gradient of `ln det AᵀA` for each point, along the sphere: `Σₖ (A (AᵀA)⁻¹)ᵢₖ ∇Yₖ(xᵢ)`.
fn slopes(
    points: &[Point3<f64>],
    degree: usize,
    columns: &[Column],
) -> Result<Vec<Vector3<f64>>, Error> {
    let design = design_matrix(points, Point3::origin(), 1.0, degree)?;
    let mut gram = column_gram(&design);
    // A small ridge keeps a singular start from stopping the ascent.
    for (k, term) in Term::up_to(degree).enumerate() {
        gram[(k, k)] += 1e-3 * points.len() as f64 / (2 * term.degree() + 1) as f64;
    }
    let duals: DMatrix<f64> = Cholesky::new(gram)
        .and_then(|gram| gram.solve_many(design.transpose()))
        .map_err(Error::arithmetic)?
        .transpose();
    // The field of a term of the potential is minus its gradient.
    let fields =
        Basis::new(points, Point3::origin(), 1.0, Probe::Vector)?.rows(0..points.len(), columns)?;
    let mut slopes = vec![Vector3::zeros(); points.len()];
    for (column, field) in columns.iter().zip(fields.as_slice().chunks(3 * points.len())) {
        for ((slope, dual), field) in
            slopes.iter_mut().zip(duals.column(column.term.index()).iter()).zip(field.chunks(3))
        {
            *slope -= Vector3::from_column_slice(field) * *dual;
        }
    }
    Ok(slopes
        .iter()
        .zip(points)
        .map(|(slope, point)| slope - point.coords * slope.dot(&point.coords))
        .collect())
}

/// Reverses stretches of the path for as long as that shortens it (2-opt).
fn shorten(points: &mut [Point3<f64>]) {
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for first in 1..points.len() {
            for last in first + 1..points.len() {
                let link =
                    |a: usize, b: usize| points.get(b).map_or(0.0, |end| (end - points[a]).norm());
                if link(first - 1, last) + link(first, last + 1)
                    < link(first - 1, first) + link(last, last + 1) - 1e-9
                {
                    points[first..=last].reverse();
                    improved = true;
                }
            }
        }
    }
}
