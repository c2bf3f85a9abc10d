//! The highest order that the points determine, chosen apart from the degree.
//!
//! `A` azimuths cannot tell order `m` from `A − m`, whatever the number of latitudes. With all
//! orders, the degree then has to stop near `A/2`; with fewer, it can go on.

use nalgebra::{DMatrix, Point3};
use tesseral_progress::Progress;

use crate::basis::{Basis, Probe};
use crate::gauge::Gauge;
use crate::solution::{Candidate, LOOK_PAST, Solver};
use crate::{Error, FitOptions};

/// The limits tried, from the last degree that is determined with all orders downwards.
const LIMITS_TRIED: usize = 3;

/// Leaving orders out must lessen the squared error by this factor, which luck seldom does.
const CLEAR_GAIN: f64 = 1.25;

/// The fit, and the highest order that it was allowed.
pub(crate) fn choose(
    solver: &Solver<'_>,
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<(Candidate, usize), Error> {
    let (basis, gauge) = (&solver.system.basis, Gauge::new(&solver.system));
    let candidate = |max_order| solver.candidate(degree, max_order, &gauge, options, progress);
    // The orders of a fit to |B| are about the field's direction, and it has its own remedy.
    if options.max_order != usize::MAX || matches!(basis.probe, Probe::Along(_)) {
        return Ok((candidate(options.max_order)?, options.max_order));
    }
    if degree.is_none()
        && matches!(basis.probe, Probe::Scalar)
        && is_on_axis(basis.points, &basis.center)
    {
        return Ok((candidate(0)?, 0));
    }
    let full = candidate(usize::MAX)?;
    let determined = full.determined();
    let is_hemmed_in = match degree {
        // An exact fit to a given degree cannot be judged, and is what was asked for.
        Some(degree) => degree > determined && full.error().is_finite(),
        None => full.degree + LOOK_PAST > determined && determined < options.max_degree,
    };
    let mut best = (full, usize::MAX);
    if !is_hemmed_in || !runs_out_of_azimuths(basis, determined) {
        return Ok(best);
    }
    // A potential has one order more than its field.
    let highest = determined + usize::from(matches!(basis.probe, Probe::Vector));
    let (mut reached, rounding) = (determined, solver.rounding());
    for max_order in (1..=highest).rev().take(LIMITS_TRIED) {
        let fewer = candidate(max_order)?;
        // Fewer orders must make room for more degrees, or they were not the obstacle.
        if fewer.determined() <= reached {
            continue;
        }
        reached = fewer.determined();
        let is_enough = fewer.degree + LOOK_PAST <= reached || reached >= options.max_degree;
        if fewer.degree > max_order && CLEAR_GAIN * fewer.error() + rounding < best.0.error() {
            best = (fewer, max_order);
        }
        if is_enough {
            break;
        }
    }
    Ok(best)
}

/// Whether the azimuths stop telling orders apart just past `order`. If something else is the
/// obstacle, such as the open ends of a tube, fewer orders would only hide it.
fn runs_out_of_azimuths(basis: &Basis<'_>, order: usize) -> bool {
    let (low, high) = (order.saturating_sub(1), order + LIMITS_TRIED);
    let mut moments = vec![(0.0, 0.0); 2 * high + 1];
    for offset in basis.points.iter().map(|point| (point - basis.center).xy() / basis.radius) {
        let (weight, azimuth) = (offset.norm_squared(), offset.y.atan2(offset.x));
        for (k, (cosines, sines)) in moments.iter_mut().enumerate() {
            let (sin, cos) = (k as f64 * azimuth).sin_cos();
            (*cosines, *sines) = (*cosines + weight * cos, *sines + weight * sin);
        }
    }
    // The Gram matrix of cos mφ + sin mφ, for m from −top to top.
    let weakest = |top: usize| {
        let entry = |i: usize, k: usize| {
            let sines = moments[(i + k).abs_diff(2 * top)].1;
            moments[i.abs_diff(k)].0 + if i + k < 2 * top { -sines } else { sines }
        };
        DMatrix::from_fn(2 * top + 1, 2 * top + 1, entry).symmetric_eigenvalues().min()
    };
    weakest(high) <= 0.2 * weakest(low).max(1e-9 * moments[0].0)
}

/// Whether all points lie on the z axis through `center`, and not all at it.
pub(crate) fn is_on_axis(points: &[Point3<f64>], center: &Point3<f64>) -> bool {
    let reach = crate::middle::reach(points, center);
    reach > 0.0 && points.iter().all(|point| (point - center).xy().norm() <= 1e-9 * reach)
}
