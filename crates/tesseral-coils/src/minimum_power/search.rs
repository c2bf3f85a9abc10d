//! From sheets to wires that meet the bound and the limits themselves.
//!
//! An attempt winds a sheet and steps until the wires are within the limits. From then on it takes
//! turns at a bold step for more worth, and at careful ones back to within the limits.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use tesseral_progress::Progress;

use super::correction::correct;
use super::finish::{Finished, finish};
use super::model::Model;
use super::sheet::Sheet;
use super::winding::{Limits, Winding};
use crate::{Coil, Error};

/// The shares of the allowed turns that are tried. A turn that is about to appear or to split makes
/// one share fail where the next succeeds.
const SHARES: [f64; 7] = [1.0, 0.97, 0.93, 0.87, 0.78, 0.65, 0.5];
/// Attempts that run side by side. It is fixed, so that threads cannot change the result.
const ABREAST: usize = 2;
/// The windings of one attempt, and of one return to within the limits.
const MOST_WINDINGS: usize = 24;
const MOST_RETURNS: usize = 12;
/// No attempt starts after this many windings: with a coil in hand, and without.
const ENOUGH_WINDINGS: [usize; 2] = [70, 260];
/// Joining counts as so many windings.
const JOINING: usize = 3;
/// Shorter steps that are tried in a row before a return is given up.
const RETREATS: i32 = 2;
/// The ambition of a careful step, and of the first bold one.
const CAREFUL: f64 = 0.1;
const BOLD: f64 = 3.0;

/// What the attempts have found.
#[derive(Default)]
struct Found {
    /// The coil and its worth.
    best: Option<(Coil, f64)>,
    /// The least error of a winding that fits the wire's length and spacing.
    reached: Option<f64>,
    /// The least stray field of such a winding.
    stray: Option<f64>,
    unjoinable: Option<Error>,
    windings: usize,
}

impl Found {
    fn add(&mut self, other: Self) {
        let least = |a: Option<f64>, b| a.into_iter().chain(b).reduce(f64::min);
        let coils = other.best.into_iter().chain(self.best.take());
        self.best = coils.max_by(|a, b| a.1.total_cmp(&b.1));
        self.reached = least(self.reached, other.reached);
        self.stray = least(self.stray, other.stray);
        self.unjoinable = self.unjoinable.take().or(other.unjoinable);
        self.windings += other.windings;
    }

    fn worth(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.1)
    }
}

/// The wire that connections and leads take on a rough `sheet`, or else a guess.
pub(super) fn spare_wire(
    model: &Model<'_>,
    sheet: Option<&Sheet>,
    lead_length: f64,
) -> Result<f64, Error> {
    let wind =
        |sheet: &Sheet| Winding::new(model, &sheet.amplitudes * 0.9, model.problem.max_wire_length);
    let measured = sheet.map(wind).transpose()?.flatten().and_then(|Winding { loops, .. }| {
        Some(
            loops.join(lead_length, None, model.problem.stray.is_some()).ok()?.0.wire_length()
                - loops.wire_length(),
        )
    });
    let spans = model.problem.support.surfaces().iter().map(|surface| {
        let [from, to] = surface.bounds();
        to.y - from.y
    });
    Ok(measured.map_or(2.0 * (lead_length + spans.sum::<f64>()), |spare| 1.02 * spare.max(0.0)))
}

/// Winds the sheets, most promising first, until none can better the best winding by much.
pub(super) fn best(
    model: &Model<'_>,
    sheets: &[&Sheet],
    energy: Option<&DMatrix<f64>>,
    wire_length: f64,
    progress: Progress<'_>,
) -> Result<Coil, Error> {
    let problem = model.problem;
    let per_turn = (1.0 - problem.objective.weights()[0]).min(0.5);
    let shares = |sheet| SHARES.map(|share| (sheet, share));
    let promise = |&(sheet, share): &(&Sheet, f64)| sheet.worth + per_turn * share.ln();
    let mut attempts: Vec<_> = sheets.iter().copied().flat_map(shares).collect();
    attempts.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
    let mut found = Found::default();
    for (round, group) in attempts.chunks(ABREAST).enumerate() {
        let enough = found.windings >= ENOUGH_WINDINGS[usize::from(found.best.is_none())];
        if enough || promise(&group[0]) < found.worth() + 0.005 {
            break;
        }
        let done = (round * ABREAST) as f64 / attempts.len() as f64;
        let run = |&(sheet, share): &(&Sheet, f64)| {
            let (limits, found) = (first_limits(model, wire_length), Found::default());
            Attempt { model, sheet, energy, limits, found, progress, done }.run(share)
        };
        for result in group.par_iter().map(run).collect::<Vec<_>>() {
            found.add(result?);
        }
    }
    let max_error = problem.max_error;
    let failure = match problem.stray.map(|stray| stray.max_field()) {
        Some(max_field) if found.reached.is_none_or(|error| error <= max_error) => {
            let reached = found.stray.filter(|&stray| stray > max_field);
            Error::StrayUnreachable { max_field, reached }
        }
        _ => Error::Unreachable {
            max_error,
            reached: found.reached.filter(|&error| error > max_error),
        },
    };
    found.best.map(|best| best.0).ok_or(found.unjoinable.unwrap_or(failure))
}

struct Attempt<'a> {
    model: &'a Model<'a>,
    sheet: &'a Sheet,
    energy: Option<&'a DMatrix<f64>>,
    /// They tighten by what finishing turns out to cost.
    limits: Limits,
    found: Found,
    progress: Progress<'a>,
    done: f64,
}

impl Attempt<'_> {
    /// Winds the sheet with `share` of the turns that the limits allow.
    fn run(mut self, share: f64) -> Result<Found, Error> {
        let first = self.wind(&self.sheet.amplitudes * share, 1.0)?;
        let Some(mut base) = self.settle(first, MOST_RETURNS)? else { return Ok(self.found) };
        let mut ambition = BOLD;
        while self.found.windings + 2 <= MOST_WINDINGS && ambition > 0.2 {
            let Some(change) = self.step(&base, ambition)? else { break };
            let (before, bold) = (self.found.worth(), self.wind(&base.amplitudes + change, 1.02)?);
            let settled = self.settle(bold, 4)?;
            let gained = self.found.worth() - before;
            match settled.filter(|_| gained > 0.0) {
                Some(_) if gained < 5e-4 => break,
                Some(better) => (base, ambition) = (better, 1.5 * ambition),
                None => ambition *= 0.3,
            }
        }
        Ok(self.found)
    }

    fn wind(&mut self, amplitudes: DVector<f64>, slack: f64) -> Result<Option<Winding>, Error> {
        self.progress.report("winding", self.done)?;
        // Images in pole faces double the work.
        self.found.windings += 1 + usize::from(!self.model.problem.support.images.is_empty());
        Winding::new(self.model, amplitudes, slack * self.limits.wire_length)
    }

    fn step(&self, from: &Winding, ambition: f64) -> Result<Option<DVector<f64>>, Error> {
        correct(self.model, (self.sheet, self.energy), from, &self.limits, ambition)
    }

    /// Takes up to `steps` careful steps, until the finished coil is within the limits.
    fn settle(
        &mut self,
        mut next: Option<Winding>,
        steps: usize,
    ) -> Result<Option<Winding>, Error> {
        // The amplitudes that the last step left from, how far they missed, and that step.
        let mut last = None;
        let mut retreats = 0;
        for step in 0..=steps {
            let Some(winding) = next else { break };
            let mut miss = winding.miss(&self.limits);
            if miss == 0.0 {
                self.found.windings += self.model.problem.lead_length.map_or(0, |_| JOINING);
                match finish(self.model, self.energy, &winding, &mut self.limits)? {
                    Finished::Within { coil, worth, clean } => {
                        self.found.add(Found { best: Some((*coil, worth)), ..Found::default() });
                        if clean || step == steps {
                            return Ok(Some(winding));
                        }
                    }
                    Finished::Unjoinable(cause) => {
                        self.found.unjoinable = Some(cause);
                        break;
                    }
                    Finished::Outside => {}
                }
                (last, miss) = (None, f64::INFINITY);
            } else if winding.misfit(&self.limits) == 0.0 {
                let (reached, stray) = (Some(winding.error), Some(winding.stray(&self.limits)));
                self.found.add(Found { reached, stray, ..Found::default() });
            }
            if step == steps {
                break;
            } else if last.as_ref().is_none_or(|(_, before, _)| miss < 0.97 * before) {
                let Some(change) = self.step(&winding, CAREFUL)? else { break };
                (last, retreats) = (Some((winding.amplitudes, miss, change)), 0);
            } else {
                retreats += 1;
            }
            let Some((from, _, change)) = last.as_ref().filter(|_| retreats <= RETREATS) else {
                break;
            };
            next = self.wind(from + change * 0.4_f64.powi(retreats), 1.02)?;
        }
        Ok(None)
    }
}

/// Just inside the problem's, for what lies between the sample points.
fn first_limits(model: &Model<'_>, wire_length: f64) -> Limits {
    let problem = model.problem;
    Limits {
        error: 0.997 * problem.max_error,
        stray: problem.stray.map_or(f64::INFINITY, |stray| 0.99 * stray.max_field()),
        stray_margins: vec![0.0; model.stray_points.len()],
        wire_length,
        spacing: problem.min_spacing,
    }
}
