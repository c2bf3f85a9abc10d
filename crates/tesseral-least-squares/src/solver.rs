//! The Levenberg-Marquardt iteration.

use nalgebra::{DMatrix, DVector};

use crate::step::LinearModel;
use crate::{Error, Options, difference};

/// Why the iteration ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The residuals are within the residual tolerance.
    SmallResiduals,
    /// No step lowers the residuals by more than the reduction tolerance, or than rounding.
    Stationary,
    /// Every step towards lower residuals ends where the function has no value.
    Undefined,
    /// The iterations ran out while the residuals were still falling.
    IterationLimit,
}

/// The best point found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The parameters, inside their bounds.
    pub parameters: Vec<f64>,
    /// The residuals there.
    pub residuals: Vec<f64>,
    /// Their Euclidean norm.
    pub norm: f64,
    /// Their derivatives there, a row for each residual and a column for each parameter.
    pub jacobian: DMatrix<f64>,
    /// The number of steps taken.
    pub iterations: usize,
    /// Why no more were taken.
    pub stop: Stop,
}

impl Solution {
    /// Whether this is a local minimum, to the tolerances asked for. It need not be a root.
    pub fn converged(&self) -> bool {
        matches!(self.stop, Stop::SmallResiduals | Stop::Stationary)
    }
}

/// Minimises the sum of squares of `residuals` from `start`, with a differenced Jacobian.
///
/// A point where `residuals` gives `None`, a number that is not finite, or a list of another length
/// than at the start, is treated as out of reach. To cancel, give `None` from then on.
///
/// # Errors
/// [`Error::UndefinedStart`] if the start is such a point; another variant for unusable options.
/// Not converging is no error: see [`Solution::stop`].
pub fn minimize(
    mut residuals: impl FnMut(&[f64]) -> Option<Vec<f64>>,
    start: &[f64],
    options: &Options,
) -> Result<Solution, Error> {
    iterate(&mut residuals, None, start, options)
}

/// As [`minimize`], with the derivatives given: `jacobian(x)[(i, j)] = ∂rᵢ/∂xⱼ`.
///
/// # Errors
/// As [`minimize`], and [`Error::Length`] if the Jacobian has the wrong shape.
pub fn minimize_with_jacobian(
    mut residuals: impl FnMut(&[f64]) -> Option<Vec<f64>>,
    mut jacobian: impl FnMut(&[f64]) -> Option<DMatrix<f64>>,
    start: &[f64],
    options: &Options,
) -> Result<Solution, Error> {
    iterate(&mut residuals, Some(&mut jacobian), start, options)
}

type Function<'a, T> = &'a mut dyn FnMut(&[f64]) -> Option<T>;

/// The caller's functions, with their results checked.
struct Problem<'a> {
    residuals: Function<'a, Vec<f64>>,
    jacobian: Option<Function<'a, DMatrix<f64>>>,
    count: usize,
    bounds: &'a [(f64, f64)],
    options: &'a Options,
}

struct Point {
    x: Vec<f64>,
    residuals: DVector<f64>,
    norm: f64,
}

impl Point {
    fn new(x: Vec<f64>, residuals: Vec<f64>) -> Option<Self> {
        let residuals = DVector::from_vec(residuals);
        let norm = safe_norm(residuals.as_slice());
        norm.is_finite().then_some(Self { x, residuals, norm })
    }
}

/// The Euclidean norm, free of overflow and underflow. NaN if any value is not finite.
fn safe_norm(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |largest, v| v.abs().max(largest));
    largest * values.iter().map(|v| (v / largest).powi(2)).sum::<f64>().sqrt()
}

impl Problem<'_> {
    fn at(&mut self, x: Vec<f64>) -> Option<Point> {
        if !x.iter().all(|x| x.is_finite()) {
            return None;
        }
        let residuals = (self.residuals)(&x).filter(|r| r.len() == self.count)?;
        Point::new(x, residuals)
    }

    fn jacobian(&mut self, point: &Point) -> Result<Option<DMatrix<f64>>, Error> {
        let matrix = if let Some(given) = &mut self.jacobian {
            let Some(matrix) = given(&point.x) else { return Ok(None) };
            for (what, expected, found) in [
                ("rows in the Jacobian", self.count, matrix.nrows()),
                ("columns in the Jacobian", point.x.len(), matrix.ncols()),
            ] {
                if found != expected {
                    return Err(Error::Length { what, expected, found });
                }
            }
            matrix
        } else {
            let (bounds, options) = (self.bounds, self.options);
            let mut evaluate = |x: &[f64]| self.at(x.to_vec()).map(|point| point.residuals);
            difference::jacobian(&mut evaluate, &point.x, &point.residuals, bounds, options)
        };
        Ok(matrix.iter().all(|d| d.is_finite()).then_some(matrix))
    }

    /// Raises `damping` until a step from `here` lowers the residuals. `weights` turn a change of
    /// the parameters into a step whose effect on the residuals is at most its own length.
    fn descend(
        &mut self,
        here: &Point,
        jacobian: &DMatrix<f64>,
        weights: &[f64],
        damping: &mut f64,
    ) -> Result<Point, Stop> {
        let bounds = self.bounds;
        let scaled = jacobian.map_with_location(|_, j, d| d / weights[j]);
        let model = LinearModel::new(scaled.clone());
        let room: Vec<_> = (bounds.iter().zip(&here.x).zip(weights))
            .map(|(((lower, upper), x), w)| ((lower - x) * w, (upper - x) * w))
            .collect();
        let moved = |step: &DVector<f64>| -> Vec<f64> {
            let coordinate = |(j, &(lower, upper)): (usize, &(f64, f64))| match step[j] {
                0.0 => here.x[j],
                d if d <= room[j].0 => lower,
                d if d >= room[j].1 => upper,
                d => (here.x[j] + d / weights[j]).clamp(lower, upper),
            };
            bounds.iter().enumerate().map(coordinate).collect()
        };
        let gain = |norm: f64| 1.0 - (norm / here.norm).powi(2);
        let (mut growth, mut stop) = (2.0, Stop::Stationary);
        while *damping < 1e30 {
            let Some(step) = model.step(&here.residuals, *damping, &room) else { break };
            let change = &scaled * &step;
            let promised = gain(safe_norm((&here.residuals + &change).as_slice()));
            let x = moved(&step);
            if x == here.x || promised <= f64::EPSILON {
                // Damping left over from an earlier step must not pass for convergence.
                if growth == 2.0 && *damping > 1e-20 {
                    *damping *= 1e-4;
                    continue;
                }
                break;
            }
            let mut trial = self.at(x);
            stop = if trial.is_some() { Stop::Stationary } else { Stop::Undefined };
            if let Some(poor) = trial.as_ref().filter(|t| gain(t.norm) < 0.75 * promised) {
                // Solving again with the curvature just seen bends the step along a curved valley.
                let bent = model.step(&(&poor.residuals - &change), *damping, &room);
                let bent = bent.filter(|bent| (bent - &step).norm() < step.norm());
                let better = bent.and_then(|bent| self.at(moved(&bent)));
                trial = better.filter(|better| better.norm < poor.norm).or(trial);
            }
            if let Some(trial) = trial.filter(|trial| trial.norm < here.norm) {
                let agreement = gain(trial.norm) / promised;
                *damping = (*damping * (1.0 - (2.0 * agreement - 1.0).powi(3)).max(0.1)).max(1e-30);
                return Ok(trial);
            }
            *damping *= growth;
            growth *= 2.0;
        }
        Err(stop)
    }
}

/// Updates the largest column norms seen, and gives the weight of each parameter.
fn weights(jacobian: &DMatrix<f64>, largest: &mut [f64], scales: Option<&[f64]>) -> Vec<f64> {
    let norms = jacobian.as_slice().chunks(jacobian.nrows()).map(safe_norm);
    let weights: Vec<f64> = if let Some(scales) = scales {
        let strongest = norms.zip(scales).map(|(norm, scale)| norm * scale).fold(0.0, f64::max);
        scales.iter().map(|scale| strongest / scale).collect()
    } else {
        largest.iter_mut().zip(norms).for_each(|(largest, norm)| *largest = largest.max(norm));
        largest.to_vec()
    };
    weights.into_iter().map(|w| if w.is_normal() { w } else { 1.0 }).collect()
}

fn iterate<'a>(
    residuals: Function<'a, Vec<f64>>,
    jacobian: Option<Function<'a, DMatrix<f64>>>,
    start: &[f64],
    options: &Options,
) -> Result<Solution, Error> {
    let bounds = options.checked_bounds(start)?;
    let x: Vec<f64> = start.iter().zip(&bounds).map(|(x, b)| x.clamp(b.0, b.1)).collect();
    let mut here = residuals(&x).and_then(|r| Point::new(x, r)).ok_or(Error::UndefinedStart)?;
    let jacobian = jacobian.map(|given| given as Function<'_, _>);
    let count = here.residuals.len();
    let mut problem = Problem { residuals, jacobian, count, bounds: &bounds, options };
    let mut jacobian = problem.jacobian(&here)?.ok_or(Error::UndefinedStart)?;
    let mut largest = vec![0.0; start.len()];
    let (mut damping, mut iterations, mut slow_steps) = (1e-3, 0, 0);
    let stop = loop {
        if here.norm <= options.residual_tolerance {
            break Stop::SmallResiduals;
        } else if slow_steps == 3 || start.is_empty() {
            break Stop::Stationary;
        } else if iterations == options.max_iterations {
            break Stop::IterationLimit;
        }
        let weights = weights(&jacobian, &mut largest, options.scales.as_deref());
        let next = match problem.descend(&here, &jacobian, &weights, &mut damping) {
            Ok(next) => next,
            Err(stop) => break stop,
        };
        let Some(next_jacobian) = problem.jacobian(&next)? else { break Stop::Undefined };
        let slow = next.norm > here.norm * (1.0 - options.reduction_tolerance);
        slow_steps = if slow { slow_steps + 1 } else { 0 };
        (here, jacobian) = (next, next_jacobian);
        iterations += 1;
    };
    let Point { x: parameters, residuals, norm } = here;
    Ok(Solution { parameters, residuals: residuals.data.into(), norm, jacobian, iterations, stop })
}
