//! The search behind [`Problem::solve`].
//!
//! Each start first meets the targets by least squares. An objective then joins the residuals with
//! a weight that falls step by step, and after each step the targets are met again without it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use nalgebra::Point3;
use rand::RngExt;
use rayon::prelude::*;
use tesseral_harmonics::statistics::extremes;
use tesseral_least_squares::{Options, minimize};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::condition::{Condition, Conditions, Quantity, Sample};
use crate::design::volume;
use crate::permeable::Correction;
use crate::region::{moduli, sharpened, spread};
use crate::{Design, Error, Goal, Problem, Region, SearchOptions};

/// The objective's weight at each step, and the power of the norm that stands in for peak-to-peak.
const SCHEDULE: [(f64, i32); 8] =
    [(0.1, 2), (0.03, 2), (0.1, 4), (0.03, 8), (0.03, 16), (0.01, 32), (0.01, 64), (0.003, 128)];
/// Every start takes this many steps of the schedule; only the best few take the rest.
const FIRST_STEPS: usize = 2;
const FINALISTS: usize = 4;
/// They take it again for as long as that gains 0.1 %, up to this many times.
const MAX_PASSES: usize = 4;

pub(crate) struct Search<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) conditions: Conditions,
    pub(crate) axial: bool,
    objective: Option<Condition>,
    pub(crate) progress: Progress<'a>,
    /// What the material makes of the rigid field, near the present parameters.
    pub(crate) correction: Option<Correction>,
    cancelled: AtomicBool,
}

/// Choices that depend on the size of the magnet, held still during one minimisation.
pub(crate) struct Frame {
    /// The radius at which coefficients are weighed against each other.
    pub(crate) reach: f64,
    degree: usize,
}

/// The part that the objective plays in one minimisation.
struct Pull {
    weight: f64,
    power: i32,
    /// The objective at the start, which scales it to about 1.
    usual: f64,
    points: Vec<Point3<f64>>,
}

#[derive(Clone)]
pub(crate) struct Candidate {
    pub(crate) parameters: Vec<f64>,
    pub(crate) reach: f64,
    pub(crate) met: bool,
    /// The size of the scaled residuals.
    pub(crate) miss: f64,
    /// The objective, to be lowered, if the targets are met; otherwise the size of the miss.
    cost: f64,
}

impl Candidate {
    pub(crate) fn rank(&self, other: &Self) -> std::cmp::Ordering {
        other.met.cmp(&self.met).then(self.cost.total_cmp(&other.cost))
    }
}

impl<'a> Search<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, progress: Progress<'a>) -> Result<Self, Error> {
        let conditions = Conditions::new(problem)?;
        let objective = conditions.kept.iter().copied().find(Condition::is_objective);
        let (axial, cancelled) = (problem.is_axial(), AtomicBool::new(false));
        Ok(Self { problem, conditions, axial, objective, progress, correction: None, cancelled })
    }

    pub(crate) fn run(mut self, options: &SearchOptions) -> Result<Design, Error> {
        let rigid = self.best(options)?;
        let Some(material) = &self.problem.permeability else { return self.report(&rigid, None) };
        let (best, response) = self.settle(rigid, material, options)?;
        self.report(&best, Some(&response))
    }

    /// The best of all starts.
    pub(crate) fn best(&self, options: &SearchOptions) -> Result<Candidate, Error> {
        let starts = options.starts()?;
        self.progress.report("searching", 0.0)?;
        let done = AtomicUsize::new(0);
        let tick = || {
            let fraction = (done.fetch_add(1, Relaxed) + 1) as f64 / (starts + FINALISTS) as f64;
            let report = self.progress.report("searching", fraction);
            report.inspect_err(|_| self.cancelled.store(true, Relaxed))
        };
        let attempt = |start| {
            let candidate = self.draw(options, start).and_then(|x| self.meet_targets(x));
            let candidate = candidate.map(|found| self.improve(found, &SCHEDULE[..FIRST_STEPS]));
            tick().map(|()| candidate)
        };
        let attempts: Vec<_> =
            (0..starts).into_par_iter().map(attempt).collect::<Result<_, _>>()?;
        let failure = attempts.iter().find_map(|a| a.as_ref().err().map(ToString::to_string));
        let mut candidates: Vec<_> = attempts.into_iter().flatten().collect();
        candidates.sort_by(Candidate::rank);
        candidates.truncate(FINALISTS);
        let finish = |candidate| {
            let candidate = self.polish(candidate);
            tick().map(|()| candidate)
        };
        let finalists: Vec<_> = candidates.into_par_iter().map(finish).collect::<Result<_, _>>()?;
        let best = finalists.into_iter().min_by(Candidate::rank);
        best.ok_or(Error::NoGeometry { reason: failure.unwrap_or_default() })
    }

    /// Takes the later steps of the schedule, for as long as they gain.
    pub(crate) fn polish(&self, mut candidate: Candidate) -> Candidate {
        for _ in 0..MAX_PASSES {
            let before = candidate.cost;
            candidate = self.improve(candidate, &SCHEDULE[FIRST_STEPS..]);
            if candidate.cost >= before * (1.0 - 1e-3) {
                break;
            }
        }
        candidate
    }

    /// The magnet for `x`, unless its parts overlap.
    pub(crate) fn build(&self, x: &[f64], check_overlap: bool) -> Result<Assembly, Error> {
        let assembly = (self.problem.build)(x)?;
        if check_overlap && let Some((a, b)) = assembly.overlaps().first() {
            return Err(Error::inconsistent(format!("parts {} and {} overlap", a + 1, b + 1)));
        }
        Ok(assembly)
    }

    pub(crate) fn sample<'x>(
        &self,
        x: &'x [f64],
        degree: usize,
        check_overlap: bool,
    ) -> Result<Sample<'x>, Error> {
        let problem = self.problem;
        let assembly = self.build(x, check_overlap && problem.may_overlap)?;
        let field = match &problem.shortcut {
            Some(shortcut) => shortcut(x, degree)?,
            None if self.axial => problem.expand_axially(&assembly, degree)?,
            None => assembly.expand(problem.center, problem.radius, degree)?,
        };
        let field = match &self.correction {
            Some(correction) => correction.apply(&field)?,
            None => field,
        };
        let sample = Sample::new(x, field, volume(&assembly), problem.order, &self.conditions.kept);
        if sample.strength > 0.0 {
            Ok(sample)
        } else {
            Err(Error::inconsistent("there is no field"))
        }
    }

    /// The degree that the conditions need, for homogeneity to `accuracy` of the field.
    pub(crate) fn degree(&self, clearance: f64, accuracy: f64) -> Result<usize, Error> {
        self.conditions.kept.iter().try_fold(1, |degree, condition| {
            let converged = condition.region().map_or(Ok(0), |r| r.degree(clearance, accuracy))?;
            Ok(degree.max(condition.degree()).max(converged))
        })
    }

    fn frame(&self, x: &[f64]) -> Result<Frame, Error> {
        let clearance = self.build(x, false)?.clearance(&self.problem.center);
        // Terms that are nulled are gone, so a few degrees past them hold all that is left.
        let nulled = self.conditions.kept.iter().map(Condition::degree).max().unwrap_or(0);
        let degree = self.degree(clearance, 1e-12)?.min(self.degree(clearance, 1e-5)? + nulled + 6);
        Ok(Frame {
            reach: (0.7 * clearance).clamp(self.problem.radius, 1e3 * self.problem.radius),
            degree,
        })
    }

    fn solver_options(&self, bounds: &[(f64, f64)], iterations: usize) -> Options {
        let width = |&(lower, upper): &(f64, f64)| if upper > lower { upper - lower } else { 1.0 };
        Options::default()
            .with_bounds(bounds.iter().copied())
            .with_scales(bounds.iter().map(width))
            .with_forward_differences(true)
            .with_max_iterations(iterations)
            .with_residual_tolerance(1e-15)
    }

    fn bounds(&self) -> Vec<(f64, f64)> {
        self.problem.parameters.iter().map(|p| (p.lower, p.upper)).collect()
    }

    /// Random parameters, pulled inside the limits, that give a magnet.
    fn draw(&self, options: &SearchOptions, start: usize) -> Result<Vec<f64>, Error> {
        let mut random = options.random(start);
        let excess = |x: &[f64]| {
            let limits = self.problem.limits.iter();
            Some(limits.map(|limit| ((limit.measure)(x) - limit.most).max(0.0)).collect())
        };
        let mut attempt = |first: bool| {
            let mut value = |p: &crate::Parameter| match p.start {
                Some(given) if first => given,
                _ => (p.lower + (p.upper - p.lower) * random.random::<f64>()).min(p.upper),
            };
            let x: Vec<f64> = self.problem.parameters.iter().map(&mut value).collect();
            let inside = minimize(excess, &x, &self.solver_options(&self.bounds(), 20));
            let x = inside.map_or(x, |solution| solution.parameters);
            self.build(&x, self.problem.may_overlap)?;
            self.sample(&x, self.frame(&x)?.degree, false)?;
            Ok(x)
        };
        (0..200).fold(attempt(start == 0), |found, _| found.or_else(|_| attempt(false)))
    }

    /// Where homogeneity is sampled during a search. The result is judged by its true extremes.
    fn points(&self, region: Region, degree: usize) -> Vec<Point3<f64>> {
        let (steps, spokes) = (2 * degree.clamp(8, 30) + 1, 2 * degree.clamp(6, 12));
        let steps = if matches!(region, Region::Disc(_)) { 12 } else { steps };
        region.points(self.problem.center, steps, if self.axial { 1 } else { spokes })
    }

    /// A condition's value as the search sees it.
    fn value(&self, condition: &Condition, sample: &Sample) -> Result<f64, Error> {
        let Some(region) = condition.region() else { return condition.value(self.problem, sample) };
        let field = sample.idealised(&self.conditions.kept)?;
        match region {
            Region::Disc(_) if self.axial => {
                spread(&moduli(&field, &self.points(region, field.degree()))?)
            }
            _ => region.spread(&field),
        }
    }

    /// The residuals at `x`, whose last entry is the middle of the range of |B| over the region.
    fn residuals(
        &self,
        x: &[f64],
        frame: &Frame,
        with_ppm: bool,
        pull: Option<&Pull>,
    ) -> Result<Vec<f64>, Error> {
        let (x, middle) = (&x[..x.len() - 1], x[x.len() - 1]);
        let sample = self.sample(x, frame.degree, true)?;
        let mut residuals = Vec::new();
        for condition in &self.conditions.kept {
            if !condition.is_objective() && (with_ppm || condition.region().is_none()) {
                let value = self.value(condition, &sample)?;
                residuals.push(condition.residual(
                    self.problem,
                    value,
                    sample.strength,
                    frame.reach,
                ));
            }
        }
        let (Some(pull), Some(objective)) = (pull, &self.objective) else { return Ok(residuals) };
        if objective.region().is_none() {
            residuals.push(pull.weight * self.cost(objective, &sample)? / pull.usual);
            return Ok(residuals);
        }
        let weight = pull.weight / (pull.points.len() as f64).sqrt();
        for deviation in self.deviations(&sample, pull)? {
            residuals.push(weight * sharpened(deviation - middle, pull.power).0);
        }
        Ok(residuals)
    }

    /// |B| less its central value, in units of half the usual peak-to-peak.
    fn deviations(&self, sample: &Sample, pull: &Pull) -> Result<Vec<f64>, Error> {
        let moduli = moduli(&sample.idealised(&self.conditions.kept)?, &pull.points)?;
        Ok(moduli.iter().map(|b| (b / sample.strength - 1.0) / (0.5e-6 * pull.usual)).collect())
    }

    fn cost(&self, objective: &Condition, sample: &Sample) -> Result<f64, Error> {
        let value = self.value(objective, sample)?;
        Ok(if objective.goal == Goal::Most { 1.0 / value } else { value })
    }

    /// One minimisation. A parameter that runs into an overlap is bounded there, and the others
    /// carry on.
    fn descend(
        &self,
        mut x: Vec<f64>,
        frame: &Frame,
        with_ppm: bool,
        pull: Option<&Pull>,
    ) -> Result<Vec<f64>, Error> {
        let (mut bounds, count) = (self.bounds(), x.len());
        let middle = match pull.filter(|pull| !pull.points.is_empty()) {
            Some(pull) => {
                let (low, high) =
                    extremes(&self.deviations(&self.sample(&x, frame.degree, false)?, pull)?);
                (0.5 * (low + high), 100.0)
            }
            None => (0.0, 0.0),
        };
        x.push(middle.0);
        bounds.push((middle.0 - middle.1, middle.0 + middle.1));
        let (iterations, slow) = if pull.is_some() { (60, 2e-5) } else { (100, 1e-3) };
        for _ in 0..4 {
            let mut blocked = false;
            let residuals = |x: &[f64]| {
                if self.cancelled.load(Relaxed) {
                    return None;
                }
                self.residuals(x, frame, with_ppm, pull).inspect_err(|_| blocked = true).ok()
            };
            let options = self.solver_options(&bounds, iterations).with_reduction_tolerance(slow);
            let Ok(solution) = minimize(residuals, &x, &options) else { break };
            x = solution.parameters;
            if !(blocked && solution.norm > 1e-12 && self.pin(&x[..count], &mut bounds)) {
                break;
            }
        }
        x.truncate(count);
        Ok(x)
    }

    /// Moves a bound to `x` wherever a small step gives no magnet. Says whether any moved.
    fn pin(&self, x: &[f64], bounds: &mut [(f64, f64)]) -> bool {
        let mut pinned = false;
        for (j, parameter) in self.problem.parameters.iter().enumerate() {
            let (lower, upper) = &mut bounds[j];
            for (bound, sign) in [(lower, -1.0), (upper, 1.0)] {
                let mut moved = x.to_vec();
                moved[j] += sign * 1e-3 * (parameter.upper - parameter.lower);
                if (*bound - moved[j]) * sign > 0.0 && self.sample(&moved, 1, true).is_err() {
                    (*bound, pinned) = (x[j], true);
                }
            }
        }
        pinned
    }

    fn meet_targets(&self, x: Vec<f64>) -> Result<Candidate, Error> {
        // A limit on ppm means little until the coefficients are near their goals.
        let frame = self.frame(&x)?;
        let x = self.descend(x, &frame, false, None)?;
        self.restore(x)
    }

    /// Meets the targets from `x`, if it can, and judges the result.
    pub(crate) fn restore(&self, x: Vec<f64>) -> Result<Candidate, Error> {
        let frame = self.frame(&x)?;
        let x = self.descend(x, &frame, true, None)?;
        self.frame(&x)?;
        self.judge_in(&frame, x)
    }

    pub(crate) fn judge(&self, x: Vec<f64>) -> Result<Candidate, Error> {
        self.judge_in(&self.frame(&x)?, x)
    }

    fn judge_in(&self, frame: &Frame, x: Vec<f64>) -> Result<Candidate, Error> {
        let sample = self.sample(&x, frame.degree, true)?;
        let (mut met, mut miss) = (true, 0.0);
        for condition in self.conditions.kept.iter().filter(|c| !c.is_objective()) {
            let value = self.value(condition, &sample)?;
            met &= condition.is_met(self.problem, value, sample.strength, frame.reach);
            let residual = condition.residual(self.problem, value, sample.strength, frame.reach);
            // A design that does not fit is of less use than one that misses a field.
            let weight = if matches!(condition.quantity, Quantity::Limit(_)) { 10.0 } else { 1.0 };
            miss += (weight * residual).powi(2);
        }
        let cost = match &self.objective {
            Some(objective) if met => self.cost(objective, &sample)?,
            // Without an objective the designs that meet the targets tie, and the first start wins.
            None if met => 0.0,
            _ => miss,
        };
        Ok(Candidate { parameters: x, reach: frame.reach, met, miss: f64::sqrt(miss), cost })
    }

    fn improve(&self, mut best: Candidate, schedule: &[(f64, i32)]) -> Candidate {
        let Some(objective) = self.objective.filter(|_| best.met) else { return best };
        let mut here = best.clone();
        for &(weight, power) in schedule {
            let step = self.frame(&here.parameters).and_then(|frame| {
                let points = objective.region().map(|region| self.points(region, frame.degree));
                let pull =
                    Pull { weight, power, usual: here.cost, points: points.unwrap_or_default() };
                self.restore(self.descend(here.parameters.clone(), &frame, true, Some(&pull))?)
            });
            if let Some(next) = step.ok().filter(|next| next.met) {
                if next.cost < best.cost {
                    best = next.clone();
                }
                here = next;
            }
        }
        best
    }
}
