//! Refines the angles of pieces that turn freely.

use rayon::prelude::*;
use tesseral_harmonics::statistics;
use tesseral_progress::Progress;

use super::{Filling, SlotTray};
use crate::error::Error;
use crate::figure::plus;
use crate::map::Map;
use crate::span_programme::{SpanProgramme, Unknown};

/// Sequential linear programming in a trust region, on the pieces' exact fields. `others` is the
/// field, in tesla, of all but the `chosen`.
pub(super) fn refine(
    tray: &SlotTray,
    map: &Map,
    others: &[f64],
    chosen: &mut [(usize, Filling)],
    progress: Progress<'_>,
) -> Result<(), Error> {
    let (base, mean) = (map.deviations(others), map.mean());
    let fields = |chosen: &[(usize, Filling)], turn: f64| -> Result<Vec<Vec<f64>>, Error> {
        let field = |&(slot, Filling { piece, angle }): &(usize, Filling)| {
            Ok(map.ppm_of(&tray.part(slot, Filling { piece, angle: angle + turn })?, mean))
        };
        chosen.par_iter().map(field).collect()
    };
    let total = |fields: &[Vec<f64>]| fields.iter().fold(base.clone(), |sum, f| plus(&sum, 1.0, f));
    let free: Vec<usize> =
        (0..chosen.len()).filter(|&k| tray.pieces[chosen[k].1.piece].is_free()).collect();

    let mut programme = SpanProgramme::new(base.len());
    let mut here = fields(chosen, 0.0)?;
    let mut trust = 0.1;
    for _ in 0..(6000 / free.len().max(1)).clamp(8, 30) {
        let (field, nudged) = (total(&here), fields(chosen, 1e-6)?);
        let slope =
            |&k: &usize| nudged[k].iter().zip(&here[k]).map(|(a, b)| 1e6 * (a - b)).collect();
        let slopes: Vec<Vec<f64>> = free.iter().map(slope).collect();
        let unknowns: Vec<Unknown<'_>> = slopes
            .iter()
            .map(|field| Unknown { field, bounds: (-trust, trust), cost: 0.0 })
            .collect();
        let mut turned = chosen.to_vec();
        for (&k, turn) in free.iter().zip(programme.solve(&field, &unknowns, 0.0, progress)?) {
            turned[k].1.angle = (turned[k].1.angle + turn).rem_euclid(std::f64::consts::TAU);
        }
        let there = fields(&turned, 0.0)?;
        if statistics::peak_to_peak(total(&there)) < statistics::peak_to_peak(&field) {
            chosen.copy_from_slice(&turned);
            here = there;
        } else {
            trust /= 2.5;
        }
        if trust < 1e-3 {
            break;
        }
    }
    Ok(())
}
