//! From loops that meet their limits at sample points to a coil that meets them everywhere.

use nalgebra::{DMatrix, Point3};

use super::Problem;
use super::model::Model;
use super::winding::{Limits, Winding};
use crate::spacing::closest_approach;
use crate::trim::Trim;
use crate::{Coil, Error, Measure};

/// The worth that a coil loses if terms of lower degree spoil its smaller spheres.
const UNCLEAN: f64 = 0.15;

pub(super) enum Finished {
    Within {
        coil: Box<Coil>,
        worth: f64,
        /// Whether it is free of terms of lower degree.
        clean: bool,
    },
    Outside,
    Unjoinable(Error),
}

/// Trims and joins `winding`, and tightens `limits` by what that and the gaps between samples cost.
pub(super) fn finish(
    model: &Model<'_>,
    energy: Option<&DMatrix<f64>>,
    winding: &Winding,
    limits: &mut Limits,
) -> Result<Finished, Error> {
    let problem = model.problem;
    let Problem { linear_radius, max_error, measure, min_spacing, max_wire_length, .. } = *problem;
    let trim = Trim { radius: linear_radius, max_error, restore: true };
    let mut outcome = Finished::Outside;
    for trim in [Some(&trim), None] {
        let trimmed = trim.map(|trim| trim.loops(&winding.loops)).transpose()?.flatten();
        let loops = trimmed.as_ref().unwrap_or(&winding.loops);
        let joined = match problem
            .lead_length
            .map(|lead| loops.join(lead, trim, problem.stray.is_some()))
            .transpose()
        {
            Ok(joined) => joined,
            Err(cause) => return Ok(Finished::Unjoinable(cause)),
        };
        let (coil, turns) = joined.as_ref().map_or((loops, loops.paths()), |(c, t)| (c, &t[..]));
        let mut error = loops.error(linear_radius, measure)?;
        if coil.is_joined() {
            error = error.max(coil.error(linear_radius, Measure::Peak)?);
        }
        let peak = coil.amplitude(linear_radius) * model.sphere.peak;
        let stray = problem.stray.map(|limit| Ok::<_, Error>((coil.stray_field(limit)?, limit)));
        let stray =
            stray.transpose()?.map_or(0.0, |(field, limit)| field / peak / limit.max_field());
        let spacing = closest_approach(turns, problem.bend_diameter()).distance;
        // The climb to each summit stops just short of it.
        let excess = [error / max_error / 0.998, stray / 0.998, min_spacing / spacing];
        let spare = coil.wire_length() - winding.loops.wire_length();
        if trim.is_some() {
            let tighten = |limit: &mut f64, sampled: f64, excess: f64| {
                if excess > 1.0 {
                    *limit = limit.min(sampled / excess.min(1.5));
                }
            };
            tighten(&mut limits.error, winding.error, excess[0]);
            if coil.is_joined() {
                widen_margins(model, winding, coil, limits);
            }
            let sampled = winding.stray(limits);
            tighten(&mut limits.stray, sampled, excess[1]);
            if excess[2] > 1.0 {
                let sampled = winding.spacing().min(1.05 * limits.spacing);
                limits.spacing = limits.spacing.max(sampled * excess[2].min(1.05));
            }
            limits.wire_length = problem.wire_for_turns(1.02 * spare.max(0.0));
        }
        if excess.iter().all(|&excess| excess <= 1.0) && coil.wire_length() <= max_wire_length {
            let clean = coil.lower_terms()? <= 0.7 * max_error;
            let worth =
                problem.worth(coil.efficiency(), coil.wire_length(), energy, &winding.amplitudes);
            let worth = if clean { worth } else { worth - UNCLEAN };
            outcome = Finished::Within { coil: Box::new(coil.clone()), worth, clean };
            break;
        }
        // Untrimmed wires are the fallback only where trimming is what failed, and by far.
        if excess[0].max(excess[2]) < 1.03 || trimmed.is_none() && joined.is_none() {
            break;
        }
    }
    Ok(outcome)
}

/// Connections raise the stray field only near them, so only there need the loops keep it lower.
fn widen_margins(model: &Model<'_>, winding: &Winding, joined: &Coil, limits: &mut Limits) {
    let peak = joined.amplitude(model.problem.linear_radius) * model.sphere.peak;
    for (signs, _) in model.basis.mirrors() {
        let mirror = |point: &Point3<f64>| point.coords.component_mul(&signs).into();
        let points: Vec<Point3<f64>> = model.stray_points.iter().map(mirror).collect();
        let both = joined.sampled().fields(&points).into_iter().zip(&winding.strays);
        for ((whole, loops), margin) in both.zip(&mut limits.stray_margins) {
            *margin = margin.max(whole.norm() / peak - loops.norm()).min(0.8 * limits.stray);
        }
    }
}
