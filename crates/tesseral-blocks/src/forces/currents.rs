//! The loads on loops, solenoids and wires: `F = ∫ I dl × B` and `τ = ∫ r × (I dl × B)`.
//!
//! All currents are refined together, in rounds, so that each round asks for the field at many points.

use nalgebra::Point3;
use rayon::prelude::*;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, MU0, Part, Polarization};

use super::conductor::Conductor;
use super::cubature::{Rule, yardstick};
use super::neighbours::Neighbours;
use super::panel::{Integrand, Panel, Request, Sums};
use super::surroundings::{Accuracy, Surroundings};
use super::{CurrentLoad, Load};
use crate::Error;

/// Gauss nodes on a segment of a wire, and in each direction on a round shape. Both are even, since
/// the middle of a window is where a symmetric magnet has its edges.
const WIRE_NODES: usize = 4;
const ROUND_NODES: usize = 6;
/// The most points of the first round, on all currents.
const MAX_POINTS: usize = 20_000_000;
/// Refining a current stops after this many points, plus `REPEATS` times those of its first round.
const SPARE_POINTS: usize = 2_000_000;
const REPEATS: usize = 8;
/// The points that share a sum of fields, which bounds the memory.
const BATCH: usize = 1 << 20;
/// Fields below this fraction of those at the sources may be all rounding.
const NOISE: f64 = 1e-14;
/// A load has no value if this fraction of its gross force depends on how the current touches.
const UNDEFINED: f64 = 1e-4;

/// The integral over one current, as far as it has come.
#[derive(Debug)]
struct Integral<'a> {
    integrand: Integrand<'a>,
    panels: Vec<Panel>,
    requests: Vec<Request>,
    points_left: usize,
    sums: Sums,
    error: f64,
    allowed: f64,
}

/// The load on each current of `magnet`, and whether all are within `tolerance`.
pub(super) fn loads(
    magnet: &Assembly,
    tolerance: f64,
    progress: Progress<'_>,
) -> Result<(Vec<CurrentLoad>, bool), Error> {
    let (neighbours, surroundings) = (Neighbours::new(magnet.parts()), Surroundings::new(magnet));
    let (wire_rule, round_rule) = (Rule::new(WIRE_NODES)?, Rule::new(ROUND_NODES)?);
    let (mut integrals, mut points) = (Vec::new(), 0);
    for (source, part) in magnet.parts().iter().enumerate() {
        let Some(conductor) = Conductor::of(part) else { continue };
        progress.report("dividing currents", source as f64 / magnet.len() as f64)?;
        let rule = if conductor.is_wire() { &wire_rule } else { &round_rule };
        let integrand = Integrand { source, conductor, rule, neighbours: &neighbours };
        integrals.push(Integral::new(integrand, &mut points)?);
    }

    let noise = NOISE * magnet.parts().iter().map(own_field).fold(0.0, f64::max);
    let mut accuracy = Accuracy::first(tolerance);
    while integrals.iter().any(|integral| !integral.requests.is_empty()) {
        let refined = evaluate(&mut integrals, &surroundings, accuracy, progress)?;
        let mut finest = f64::INFINITY;
        for number in refined {
            let integral = &mut integrals[number];
            integral.review(tolerance, noise)?;
            if !integral.requests.is_empty() {
                finest = finest.min(integral.allowed / integral.sums.strength);
            }
        }
        accuracy = Accuracy::tesla(0.1 * finest);
    }
    let converged = integrals.iter().all(|integral| integral.error <= integral.allowed);
    Ok((integrals.iter().map(Integral::load).collect(), converged))
}

/// Roughly the field at a magnet or a current, in tesla.
fn own_field(part: &Part) -> f64 {
    match (part.shape().polarization(), Conductor::of(part)) {
        (Some(Polarization::Uniform(polarization)), _) => polarization.norm(),
        (Some(Polarization::Radial(strength)), _) => strength.abs(),
        (_, Some(conductor)) => MU0 * conductor.amperes.abs() / conductor.radius,
        _ => 0.0,
    }
}

/// Turns every request into a panel, and returns the numbers of the integrals that had any.
fn evaluate(
    integrals: &mut [Integral<'_>],
    surroundings: &Surroundings<'_>,
    accuracy: Accuracy,
    progress: Progress<'_>,
) -> Result<Vec<usize>, Error> {
    let (mut requests, mut points) = (Vec::new(), 0);
    for (number, integral) in integrals.iter_mut().enumerate() {
        for request in integral.requests.drain(..) {
            requests.push((points / BATCH, number, request));
            points += integral.integrand.cost();
        }
    }
    for batch in requests.chunk_by(|a, b| a.0 == b.0) {
        let (mut points, mut owners) = (Vec::<Point3<f64>>::new(), Vec::new());
        let mut starts = Vec::with_capacity(batch.len());
        for (_, number, request) in batch {
            let integrand = &integrals[*number].integrand;
            starts.push(points.len());
            points.extend(integrand.points(request));
            owners.resize(points.len(), integrand.source);
        }
        let samples = surroundings.samples(&points, &owners, accuracy, progress)?;
        let panel = |((_, number, request), start): (&(usize, usize, Request), usize)| {
            progress.report("summing forces on currents", start as f64 / points.len() as f64)?;
            integrals[*number].integrand.panel(request, &samples[start..])
        };
        // Collected whole, so that the first error does not depend on the threads.
        let panels: Vec<_> = batch.par_iter().zip(starts).map(panel).collect();
        for ((_, number, _), panel) in batch.iter().zip(panels) {
            integrals[*number].panels.push(panel?);
        }
    }
    Ok(requests.chunk_by(|a, b| a.1 == b.1).map(|own| own[0].1).collect())
}

impl<'a> Integral<'a> {
    /// Adds the points of its first round to `points`.
    fn new(integrand: Integrand<'a>, points: &mut usize) -> Result<Self, Error> {
        let cover = integrand.neighbours.cover(integrand.source, &integrand.conductor, || {
            *points += integrand.cost();
            Error::unless_at_most(MAX_POINTS, "points on currents", *points)
        })?;
        Ok(Self {
            points_left: SPARE_POINTS + REPEATS * cover.len() * integrand.cost(),
            requests: cover.into_iter().map(Request::new).collect(),
            integrand,
            panels: Vec::new(),
            sums: Sums::default(),
            error: 0.0,
            allowed: 0.0,
        })
    }

    /// Sums the panels, and asks for the halves of the worst if the error is too large.
    fn review(&mut self, tolerance: f64, noise: f64) -> Result<(), Error> {
        let sums = self.panels.iter().map(|panel| panel.sums).fold(Sums::default(), Sums::plus);
        let error: f64 = self.panels.iter().map(|panel| panel.error).sum();
        let allowed = (tolerance * yardstick(&sums.wrench, sums.gross)).max(noise * sums.strength);
        (self.sums, self.error, self.allowed) = (sums, error + sums.doubt, allowed);
        let singular = Err(Error::SingularField { index: self.integrand.source });
        if sums.doubt > allowed.max(UNDEFINED * sums.gross) || !(self.error + allowed).is_finite() {
            return singular;
        }
        let goal = (allowed - sums.doubt).max(allowed / 2.0);
        if error <= goal {
            self.panels = Vec::new();
            return Ok(());
        }

        self.panels.sort_by(|a, b| a.error.total_cmp(&b.error));
        let mut kept = 0.0;
        let is_kept = |panel: &&Panel| {
            kept += panel.error;
            kept <= goal / 2.0
        };
        let good = self.panels.iter().take_while(is_kept).count();
        let affordable = self.points_left / (2 * self.integrand.cost());
        // Near the end of the budget, half of what is left goes to the worst panels.
        let first = good.max(self.panels.len().saturating_sub(affordable / 2));
        for panel in self.panels.split_off(first) {
            if !panel.is_narrowest() {
                self.points_left -= 2 * self.integrand.cost();
                self.requests.extend(self.integrand.split(&panel));
            } else if panel.error > goal / 2.0 {
                // The share of a window that has all but vanished has not: the integral diverges.
                return singular;
            } else {
                self.panels.push(panel);
            }
        }
        Ok(())
    }

    fn load(&self) -> CurrentLoad {
        let (Integrand { source, conductor, .. }, wrench) = (&self.integrand, self.sums.wrench);
        let load =
            Load { force: wrench.xyz(), torque: wrench.fixed_rows::<3>(3) * conductor.radius };
        CurrentLoad { source: *source, center: conductor.center, load, error: self.error }
    }
}
