//! From sheets to wires that meet the bound and the limits themselves.

use nalgebra::DVector;
use rayon::prelude::*;
use tesseral_progress::Progress;

use super::Problem;
use super::correction::{Aim, Winding, correct};
use super::sheet::{MAX_TURNS, Model, Sheet};
use crate::contour::{self, Contour, Grid};
use crate::{Coil, Error, Measure};

/// The shares of the allowed turns that are tried. A turn that is about to appear or to split makes
/// one share fail where the next succeeds.
const SHARES: [f64; 6] = [1.0, 0.97, 0.93, 0.87, 0.78, 0.65];
/// Attempts that run side by side. It is fixed, so that threads cannot change the result.
const ABREAST: usize = 2;
const MAX_WINDINGS: usize = 12;
/// Shorter steps that are tried in a row before an attempt is given up.
const RETREATS: i32 = 2;

/// What the attempts have found.
#[derive(Default)]
struct Found {
    /// The coil, and its power as [`Sheet::power`] counts it.
    best: Option<(Coil, f64)>,
    /// The least error of a winding that failed by its error alone.
    reached: Option<f64>,
    unjoinable: Option<Error>,
}

/// Winds the sheets, most promising first, until none can better the best winding by 3 %.
pub(super) fn best(
    model: &Model<'_>,
    sheets: &[Sheet],
    progress: Progress<'_>,
) -> Result<Coil, Error> {
    let mut attempts: Vec<_> = sheets
        .iter()
        .flat_map(|sheet| SHARES.map(|share| (sheet.power / share, sheet, share)))
        .collect();
    attempts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut found = Found::default();
    for (round, group) in attempts.chunks(ABREAST).enumerate() {
        if found.best.as_ref().is_some_and(|best| group[0].0 > 0.97 * best.1) {
            break;
        }
        let report =
            || progress.report("winding", (round * ABREAST) as f64 / attempts.len() as f64);
        let results: Vec<_> = group
            .par_iter()
            .map(|&(_, sheet, share)| attempt(model, sheet, share, || Ok(report()?)))
            .collect();
        for result in results {
            let Found { best, reached, unjoinable } = result?;
            found.best = found.best.into_iter().chain(best).min_by(|a, b| a.1.total_cmp(&b.1));
            found.reached = found.reached.into_iter().chain(reached).reduce(f64::min);
            found.unjoinable = found.unjoinable.or(unjoinable);
        }
    }
    let unreachable =
        Error::Unreachable { max_error: model.problem.max_error, reached: found.reached };
    found.best.map(|best| best.0).ok_or(found.unjoinable.unwrap_or(unreachable))
}

/// The contours at `±(i − ½) step`, and how many levels of one sign there are.
fn turns(grid: &Grid, step: f64, spacing: f64) -> (Vec<Contour>, usize) {
    let count = (grid.peak() / step + 0.5).min(MAX_TURNS) as usize;
    let levels: Vec<f64> = (0..count).map(|i| (i as f64 + 0.5) * step).collect();
    (grid.turns(&levels, spacing), count)
}

/// The wires at `step`, or at the next larger step that keeps their length within `wire`.
fn wind(
    model: &Model<'_>,
    amplitudes: DVector<f64>,
    mut step: f64,
    wire: f64,
) -> Result<Option<Winding>, Error> {
    let Problem { target, radius, conductor, measure, min_spacing, .. } = *model.problem;
    let grid = model.basis.sample(&amplitudes, radius);
    let (contours, levels) = loop {
        let (contours, levels) = turns(&grid, step, min_spacing);
        let excess = contours.iter().map(|turn| contour::length(turn)).sum::<f64>() / wire;
        if contours.is_empty() {
            return Ok(None);
        } else if excess <= 1.0 {
            break (contours, levels);
        }
        step *= excess.sqrt() * 1.003;
    };
    let loops = Coil::new(target, radius, conductor, levels, contours)?;
    let points = model.sphere.points();
    let fields = loops.assembly().fields(&points);
    let errors = points
        .iter()
        .zip(&fields)
        .map(|(point, field)| model.sphere.error(&loops, point, field, measure));
    let errors = DVector::from_vec(errors.collect::<Result<_, _>>()?);
    let usable = errors.iter().all(|error| error.abs() < 100.0);
    Ok(usable.then_some(Winding { amplitudes, step, loops, errors }))
}

/// Winds `sheet` with `share` of the turns that the limits allow, and corrects the wires.
fn attempt(
    model: &Model<'_>,
    sheet: &Sheet,
    share: f64,
    report: impl Fn() -> Result<(), Error>,
) -> Result<Found, Error> {
    let Problem {
        radius,
        linear_radius,
        max_error,
        max_wire_length,
        min_spacing,
        measure,
        lead_length,
        ..
    } = *model.problem;
    let mut found = Found::default();
    // What connections and leads take of the wire, at first as a guess.
    let mut spare_wire = lead_length.map_or(0.0, |lead| 2.0 * (lead + model.problem.length));
    let mut aim = Aim { error: 0.992 * max_error, wire_length: 0.0, spacing: 1.005 * min_spacing };
    let wire = (max_wire_length - spare_wire).max(radius);
    let mut next =
        wind(model, sheet.amplitudes.clone(), sheet.step / share * max_wire_length / wire, wire)?;
    // The winding that the last step left from, how far it missed, and that step.
    let mut last: Option<(Winding, f64, DVector<f64>)> = None;
    let mut retreats = 0;
    for _ in 0..MAX_WINDINGS {
        report()?;
        let Some(winding) = next else { break };
        let (loops, sampled) = (&winding.loops, winding.errors.amax());
        let crowding = min_spacing / loops.approach.distance;
        let excess_wire = (loops.wire_length() + spare_wire) / max_wire_length - 1.0;
        let mut miss = (sampled / max_error - 1.0).max(0.0)
            + 5.0 * excess_wire.max(0.0)
            + (crowding - 1.0).max(0.0);
        if miss == 0.0 {
            let coil =
                match lead_length.map_or_else(|| Ok(loops.clone()), |lead| loops.joined(lead)) {
                    Ok(coil) => coil,
                    Err(cause) => return Ok(Found { unjoinable: Some(cause), ..found }),
                };
            let mut error = loops.error(linear_radius, measure)?;
            if coil.is_joined() {
                error = error.max(coil.error(linear_radius, Measure::Peak)?);
                spare_wire = 1.02 * (coil.wire_length() - loops.wire_length());
            }
            // The climb to each summit of the error stops just short of it.
            if error <= 0.998 * max_error && coil.wire_length() <= max_wire_length {
                let power = coil.wire_length() / radius
                    * (winding.step / winding.gain(model.problem)).powi(2);
                return Ok(Found { best: Some((coil, power)), ..found });
            }
            aim.error = aim.error.min(0.992 * max_error - (error - sampled));
            (last, miss) = (None, f64::INFINITY);
        } else if excess_wire <= 0.0 && crowding <= 1.0 {
            found.reached = Some(sampled.min(found.reached.unwrap_or(sampled)));
        }

        if last.as_ref().is_none_or(|last| miss < 0.97 * last.1) {
            aim.wire_length = 0.998 * (max_wire_length - spare_wire);
            let Some(change) = correct(model, sheet, &winding, &aim)? else { break };
            (last, retreats) = (Some((winding, miss, change)), 0);
        } else {
            retreats += 1;
        }
        let Some((from, _, change)) = last.as_ref().filter(|_| retreats <= RETREATS) else { break };
        next = wind(
            model,
            &from.amplitudes + change * 0.4_f64.powi(retreats),
            from.step,
            1.02 * aim.wire_length,
        )?;
    }
    Ok(found)
}
