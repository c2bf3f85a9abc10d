//! The terms that degenerate points can tell apart.
//!
//! In a plane, half of the harmonics vanish or repeat others, so no whole degree above zero can be
//! fitted. The rest still span every polynomial in that plane, and so can follow a clean map.

use nalgebra::DVector;

use crate::Error;
use crate::basis::{Basis, Column, scalar_columns, thinned, width};

/// Points are degenerate if they confuse terms of this degree or less: three crossed planes, on
/// which xyz vanishes, are the last that is usual.
const LOW_DEGREE: usize = 3;
/// A term is distinct if the others leave this share of the largest term of its degree.
const DISTINCT: f64 = 1e-7;
/// The terms are compared on about this many points at most.
const SAMPLE: usize = 3000;

/// If the points are degenerate, a largest set of terms up to `degree` that they tell apart.
pub(crate) fn distinct_columns(
    basis: Basis<'_>,
    degree: usize,
) -> Result<Option<Vec<Column>>, Error> {
    let points: Vec<_> =
        thinned(basis.points.len(), SAMPLE).into_iter().map(|k| basis.points[k]).collect();
    let basis = Basis { points: &points, ..basis };
    let possible = scalar_columns(LOW_DEGREE, usize::MAX).len().min(points.len());
    if independent(basis, LOW_DEGREE)?.len() >= possible {
        return Ok(None);
    }
    independent(basis, degree).map(Some)
}

/// Gram-Schmidt, degree by degree, taking first the term of which most is left. It stops at a
/// degree that adds nothing.
fn independent(basis: Basis<'_>, top: usize) -> Result<Vec<Column>, Error> {
    let all = scalar_columns(top, usize::MAX);
    let rows = basis.rows(0..basis.points.len(), &all)?;
    let (mut kept, mut units): (Vec<usize>, Vec<DVector<f64>>) = Default::default();
    // A second pass takes out what rounding left of the first.
    let remove = |rest: &mut DVector<f64>, units: &[DVector<f64>]| {
        units.iter().chain(units).for_each(|unit| rest.axpy(-unit.dot(rest), unit, 1.0));
    };
    for degree in 0..=top {
        let terms =
            degree.checked_sub(1).map_or(0, |lower| width(&all, lower))..width(&all, degree);
        let mut rests: Vec<(usize, DVector<f64>)> =
            terms.map(|k| (k, rows.column(k).into())).collect();
        let least = DISTINCT * rests.iter().map(|(_, rest)| rest.norm()).fold(0.0, f64::max);
        rests.iter_mut().for_each(|(_, rest)| remove(rest, &units));
        let before = kept.len();
        loop {
            rests.sort_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()));
            let Some((k, rest)) = rests.pop().filter(|(_, rest)| rest.norm() > least) else {
                break;
            };
            kept.push(k);
            units.push(rest.normalize());
            rests.iter_mut().for_each(|(_, rest)| remove(rest, &units[units.len() - 1..]));
        }
        if kept.len() == before {
            break;
        }
    }
    kept.sort_unstable();
    Ok(kept.into_iter().map(|k| all[k].clone()).collect())
}
