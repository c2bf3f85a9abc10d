use nalgebra::Point3;
use tesseral_harmonics::Term;
use tesseral_harmonics::statistics::nearest_rank;
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, scalar_columns, width};
use crate::distinct::distinct_columns;
use crate::middle::{corners, reach};
use crate::solution::Solver;
use crate::survey::LEAST_REDUNDANCY;
use crate::{Error, Fit, FitOptions};

/// A reading is an outlier beyond this many standard deviations of what the others predict.
const THRESHOLD: f64 = 10.0;

/// The model is fitted to at most this many readings, and judges all.
const MAX_TRAINING: usize = 20_000;

const MAX_DEGREE: usize = 14;
const MAX_ROUNDS: usize = 8;

/// What a robust fit makes of a map.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Screening {
    /// The indices, ascending, of readings that the others contradict.
    pub outliers: Vec<usize>,
    /// The RMS residual of the other readings over their standard deviation. It is near zero for a
    /// good map, and nears one for noise, for too few points or for a field that is not harmonic.
    pub unexplained: f64,
}

/// The centre of the box round `points`, and the distance from there to the farthest.
///
/// # Errors
/// If there are no points, or one is not finite.
///
/// # Example
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let points = [Point3::new(1.0, 1.0, 0.0), Point3::new(7.0, 9.0, 0.0)];
/// assert_eq!(enclosing_sphere(&points)?, (Point3::new(4.0, 5.0, 0.0), 5.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn enclosing_sphere(points: &[Point3<f64>]) -> Result<(Point3<f64>, f64), Error> {
    let (low, high) = corners(points).ok_or(Error::NoPoints)?;
    Error::unless_finite("position", points.iter().map(|point| point.coords.as_slice()))?;
    let center = nalgebra::center(&low, &high);
    Ok((center, reach(points, &center)))
}

/// Finds readings that no harmonic field through the others explains.
///
/// Readings far from the median are set aside first, so that they cannot bend the fit. Each
/// reading is then compared with what a cross-validated fit to the others predicts. It is an
/// outlier if it misses by ten times the spread expected there, from the noise (a quantile of the
/// residuals) and from the degrees left out. This repeats until the list stands. Up to a quarter
/// of the readings may be wrong; maps of under twelve readings are not judged.
///
/// Points in a plane, on a line or on a few crossed planes cannot tell some terms apart. The fit
/// then takes those that they can, so that such a map is judged as any other is.
///
/// # Errors
/// If the lists are empty or of unequal length, or a number is not finite.
///
/// # Example
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 12, 24)?.points().to_vec();
/// let mut values: Vec<f64> = points.iter().map(|p| 0.05 + 0.002 * p.z + 0.001 * p.x).collect();
/// values[40] += 1e-6;
/// assert_eq!(screen(&points, &values, Progress::none())?.outliers, [40]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn screen(
    points: &[Point3<f64>],
    values: &[f64],
    progress: Progress<'_>,
) -> Result<Screening, Error> {
    let (center, reach) = enclosing_sphere(points)?;
    let basis = Basis::new(points, center, if reach > 0.0 { reach } else { 1.0 }, Probe::Scalar)?;
    FitOptions::default().system(basis, values)?;
    if points.len() < 12 {
        return Ok(Screening { outliers: Vec::new(), unexplained: 0.0 });
    }
    let median = quantile(values.iter().copied(), 0.5);
    let spread = quantile(values.iter().map(|value| (value - median).abs()), 0.7);
    let floor = (1e-9 * median.abs()).max(resolution(values));
    let mut rejected: Vec<bool> =
        values.iter().map(|value| (value - median).abs() > 20.0 * spread.max(floor)).collect();
    let distinct = distinct_columns(basis, MAX_DEGREE)?;
    let mut unexplained = 0.0;
    for _ in 0..MAX_ROUNDS {
        let (verdicts, share) =
            judge(basis, distinct.as_deref(), values, &rejected, floor, progress)?;
        unexplained = share;
        if std::mem::replace(&mut rejected, verdicts) == rejected {
            break;
        }
    }
    Ok(Screening { outliers: (0..values.len()).filter(|&k| rejected[k]).collect(), unexplained })
}

/// One round: fits the readings not `rejected`, and judges every reading by that fit.
fn judge(
    basis: Basis<'_>,
    distinct: Option<&[Column]>,
    values: &[f64],
    rejected: &[bool],
    floor: f64,
    progress: Progress<'_>,
) -> Result<(Vec<bool>, f64), Error> {
    let training = crate::basis::thinned(values.len(), MAX_TRAINING);
    let points: Vec<_> = training.iter().map(|&k| basis.points[k]).collect();
    let readings: Vec<f64> = training.iter().map(|&k| values[k]).collect();
    let weights = training.iter().map(|&k| if rejected[k] { 0.0 } else { 1.0 }).collect();
    let options = FitOptions::default().with_weights(weights).with_max_degree(MAX_DEGREE);
    // Stating an order keeps the fit from leaving out more than the points make it.
    let options = if distinct.is_some() { options.with_max_order(MAX_DEGREE) } else { options };
    let columns = |degree| match distinct {
        Some(all) => Ok(all[..width(all, degree)].to_vec()),
        None => Ok(scalar_columns(degree, usize::MAX)),
    };
    let system = options.system(Basis { points: &points, ..basis }, &readings)?;
    let solution = Solver { system, columns: &columns, shortcut: &|_| None }
        .solve(None, &options, progress)?;

    // A residual shrinks by 1 − h if its reading is in the fit, and widens by 1 + h if it is not.
    let mut widths = vec![1.0; values.len()];
    for (&k, variance) in training.iter().zip(&solution.variances) {
        widths[k] =
            if rejected[k] { 1.0 + variance } else { (1.0 - variance).max(LEAST_REDUNDANCY) };
    }
    let terms = width(&solution.columns, solution.degree);
    let fit = Fit::of_scalar(solution)?;
    let predictions = fit.expansion().values(basis.points)?;
    let misses: Vec<f64> =
        (0..values.len()).map(|k| (values[k] - predictions[k]).abs() / widths[k].sqrt()).collect();
    let kept = || training.iter().copied().filter(|&k| !rejected[k]);
    let freedom = kept().count().saturating_sub(terms).max(1);
    // 70 % of normal errors are within 1.036 σ. Few readings judge σ poorly, hence the margin.
    let usual = quantile(kept().map(|k| misses[k]), 0.7) / 1.036;
    // Real maps have heavier tails, from backlash at the rim for one. 99 % are within 2.576 σ.
    let tail = if freedom > 2000 { quantile(kept().map(|k| misses[k]), 0.99) / 2.576 } else { 0.0 };
    let noise = usual.max(tail.min(4.0 * usual)) * (1.0 + 8.0 / freedom as f64);
    let truncation = truncation(&fit);
    let verdict = |k: usize| {
        let distance = (basis.points[k] - basis.center).norm() / basis.radius;
        let left_out =
            truncation.iter().rev().fold(0.0, |sum, square| sum * distance * distance + square);
        misses[k] > THRESHOLD * (noise.max(floor).powi(2) + left_out).sqrt()
    };
    let variation = fit.history()[0].residual_rms;
    let unexplained = if variation > floor { fit.residual_rms() / variation } else { 0.0 };
    Ok(((0..values.len()).map(verdict).collect(), unexplained))
}

/// By degree, the mean square on the reference sphere of the two degrees after the fit's own, or
/// of the last two tried.
fn truncation(fit: &Fit) -> Vec<f64> {
    let top = (fit.degree() + 2).min(fit.history().len() - 1);
    let mut squares = vec![0.0; top + 1];
    for (term, coefficient) in Term::up_to(top).zip(fit.history()[top].expansion.schmidt()) {
        if term.degree() + 2 > top && term.degree() > 1 {
            squares[term.degree()] += coefficient * coefficient / (2 * term.degree() + 1) as f64;
        }
    }
    squares
}

/// The step of an instrument so coarse that most readings repeat; otherwise zero.
fn resolution(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let steps: Vec<f64> =
        sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| *step > 0.0).collect();
    let least = steps.iter().copied().fold(f64::INFINITY, f64::min);
    // No instrument used for mapping steps by a hundredth of the field.
    if 2 * steps.len() < values.len() && least < 0.01 * sorted[sorted.len() / 2].abs() {
        least / 2.0
    } else {
        0.0
    }
}

fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    nearest_rank(values, fraction).unwrap_or(0.0)
}
