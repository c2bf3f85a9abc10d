//! Finer and finer meshes, until two agree to the accuracy.
//!
//! The error falls as the third power of the resolution at best. The estimate takes a lower power, and
//! never falls much faster than the meshes before it allow, since two meshes can agree by chance.

use nalgebra::Point3;
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use super::level::{Discretisation, Solver, State};
use super::mesh::Mesher;
use super::probes::{Focus, inner_difference};
use super::problem::Problem;
use super::single_layer;
use super::symmetry::Symmetry;
use super::weak::{Recoil, WeakBodies};
use crate::Error;

pub(super) const COARSEST: f64 = 1.0;
/// The dense factor of this many panels takes 1.6 GB.
const MOST_PANELS: usize = 14_000;
/// Once the field is within the accuracy, meshes of up to these panels and nodes are spent on its homogeneity,
/// or on the field in the iron.
const MOST_FOR_SHAPE: [usize; 2] = [4000, 35_000];
const MOST_UNKNOWNS: usize = 400_000;
/// What a solved source can hold.
const MOST_PIECES: usize = 10_000_000;
/// The least and the greatest step in resolution, and the same for a sector, whose cost grows more slowly.
const STEPS: [[f64; 2]; 2] = [[1.3, 1.55], [1.45, 1.9]];
/// The order that the estimate takes, with panels and with uniform cells.
const ORDERS: [f64; 2] = [2.3, 1.5];
/// The fastest that an error is believed to fall.
const STEEPEST: f64 = 4.5;
const LEAST_MESHES: usize = 3;
const MOST_MESHES: usize = 14;
const MOST_ROUNDS: usize = 30;

/// The solution on one mesh.
#[derive(Debug)]
pub(super) struct Level {
    pub(super) resolution: f64,
    pub(super) iron: Option<(Discretisation, State)>,
    pub(super) recoil: Recoil,
    /// All sources, in the magnet's order, and the solved iron last.
    pub(super) assembly: Assembly,
}

#[derive(Debug)]
pub(super) struct Refined {
    pub(super) fine: Level,
    pub(super) coarse: Level,
    /// The error of the fine level over its difference from the coarse one.
    pub(super) factor: f64,
    /// The least error that the meshes before allow.
    pub(super) floor: f64,
    pub(super) error: f64,
    pub(super) meshes: usize,
}

pub(super) struct Refiner<'a> {
    pub(super) iron: Option<(Mesher<'a>, Symmetry)>,
    pub(super) weak: &'a WeakBodies,
    pub(super) focus: Focus,
    pub(super) drive: &'a Assembly,
    pub(super) accuracy: f64,
    pub(super) progress: Progress<'a>,
}

/// The mesher of `problem`, and the symmetry that it can use.
pub(super) fn prepare<'a>(
    problem: &'a Problem,
    (focus, center): (&Focus, Point3<f64>),
    may_fold: bool,
) -> (Mesher<'a>, Symmetry) {
    let mesher = Mesher::new(problem, focus.center(), problem.holds(&center));
    let can_follow = |symmetry: &Symmetry| {
        !matches!(Discretisation::new(&mesher, symmetry, 1.0), Err(Error::MeshFailed))
    };
    let symmetry =
        if may_fold { Symmetry::find(problem, can_follow) } else { Symmetry::none(problem) };
    (mesher, symmetry)
}

impl Refiner<'_> {
    fn discretise(&self, resolution: f64) -> Result<Option<Discretisation>, Error> {
        self.weak.check_size(resolution)?;
        let Some((mesher, symmetry)) = &self.iron else { return Ok(None) };
        let on = Discretisation::new(mesher, symmetry, resolution)?;
        Error::unless_at_most(MOST_PANELS, "panels on the iron", on.panels.len())?;
        Error::unless_at_most(MOST_UNKNOWNS, "nodes in the iron", on.topology.unknowns)?;
        let pieces = on.mesh.elements.len().max(on.panels.len()) * on.mesh.group.images.len();
        Error::unless_at_most(MOST_PIECES, "elements or panels in all images", pieces)?;
        Ok(Some(on))
    }

    fn solve(
        &self,
        resolution: f64,
        on: Option<Discretisation>,
        number: usize,
    ) -> Result<Level, Error> {
        let stage = format!("solving for the materials, mesh {number}");
        self.progress.report(&stage, 0.0)?;
        let problem = self.iron.as_ref().map(|(mesher, _)| mesher.problem);
        let solver = problem
            .zip(on.as_ref())
            .map(|(problem, on)| Solver::new(problem, on, self.accuracy, (self.progress, &stage)));
        let (mut solver, mut recoil) = (solver.transpose()?, Recoil::default());
        let (mut state, mut source, mut last, mut change) =
            (None, None, None::<Assembly>, f64::INFINITY);
        // Iron and cells answer each other in turn; the cells are too weak to keep that up for long.
        for round in 0..MOST_ROUNDS {
            recoil = self.weak.respond(
                &recoil,
                source.as_ref(),
                resolution,
                self.accuracy,
                self.progress,
            )?;
            if let Some((solver, on)) = solver.as_mut().zip(on.as_ref()) {
                let tolerance = if round == 0 { (1e-3 * self.accuracy).min(1e-6) } else { 1e-3 };
                let found =
                    solver.respond(&self.weak.drive(&recoil), self.focus.center(), tolerance)?;
                (source, state) = (Some(found.source(on)?), Some(found));
            }
            let assembly = self.weak.assembly(&recoil, source.clone())?;
            let parties = self.weak.kinds() + usize::from(solver.is_some());
            change =
                last.map_or(change, |last| self.focus.difference([&assembly, &last], self.drive));
            if parties == 1 || change <= 0.3 * self.accuracy {
                drop(solver);
                return Ok(Level { resolution, iron: on.zip(state), recoil, assembly });
            }
            last = Some(assembly);
        }
        Err(Error::NotConverged {
            what: "the exchange between the materials",
            reached: change,
            tolerance: self.accuracy,
        })
    }

    /// The next mesh after `resolution`, as near to `step` times finer as the limits allow.
    fn next(&self, resolution: f64, step: f64) -> Result<(f64, Option<Discretisation>), Error> {
        let mut tried = resolution * step;
        loop {
            match self.discretise(tried) {
                Err(Error::TooMany { .. } | Error::MeshFailed) if tried > 1.2 * resolution => {
                    tried /= 1.04
                }
                found => return found.map(|on| (tried, on)),
            }
        }
    }

    pub(super) fn run(&self) -> Result<Refined, Error> {
        let order = ORDERS[usize::from(self.weak.kinds() > 0)];
        let is_sector = self.iron.as_ref().is_some_and(|(_, symmetry)| symmetry.axis.is_some());
        let [least, most] = STEPS[usize::from(is_sector)];
        // Start so that a second mesh fits too.
        let fits = |&resolution: &f64| self.discretise(resolution * least).is_ok();
        let first = Some(COARSEST).filter(fits).unwrap_or(0.7 * COARSEST);
        let mut fine = self.solve(first, self.discretise(first)?, 1)?;
        let (mut coarse, mut meshes) = (None, 1);
        let (mut factor, mut floor, mut error, mut shape) =
            (0.0, 0.0, f64::INFINITY, f64::INFINITY);
        while meshes < MOST_MESHES {
            let is_met = error <= self.accuracy && meshes >= LEAST_MESHES;
            if is_met && shape <= self.accuracy {
                break;
            }
            // Even steps that just reach the accuracy.
            let needed = (error.max(shape) / (0.8 * self.accuracy)).cbrt().clamp(1.0, most.powi(8));
            let step = needed.powf(1.0 / (needed.ln() / most.ln()).ceil().max(1.0)).max(least);
            let (resolution, on) = match self.next(fine.resolution, step) {
                Err(Error::TooMany { .. } | Error::MeshFailed) if coarse.is_some() => break,
                next => next?,
            };
            if is_met
                && on.as_ref().is_none_or(|on| {
                    on.panels.len() > MOST_FOR_SHAPE[0]
                        || on.topology.unknowns > MOST_FOR_SHAPE[1]
                        || self.weak.kinds() > 0
                })
            {
                break;
            }
            meshes += 1;
            let finer = self.solve(resolution, on, meshes)?;
            let step = resolution / fine.resolution;
            let both = [&finer.assembly, &fine.assembly];
            let is_inside = self.iron.as_ref().is_some_and(|(mesher, _)| mesher.is_inside);
            let detail =
                if is_inside { inner_difference(both) } else { self.focus.shape_difference(both) };
            let difference = self.focus.difference(both, self.drive);
            factor = 1.0 / (step.powf(order) - 1.0);
            let at_least =
                |before: f64| if coarse.is_some() { before / step.powf(STEEPEST) } else { 0.0 };
            floor = at_least(error).max(single_layer::error_for(self.accuracy));
            (error, shape) = (floor.max(factor * difference), at_least(shape).max(factor * detail));
            coarse = Some(std::mem::replace(&mut fine, finer));
        }
        Ok(Refined { fine, coarse: coarse.ok_or(Error::MeshFailed)?, factor, floor, error, meshes })
    }
}
