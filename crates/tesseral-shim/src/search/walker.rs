//! One annealing walk through the layouts.
//!
//! A move changes one slot at random. The quadratic model then ranks every change to every other
//! slot that could go with it, and the best two are judged by the smooth span of the true field.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::kernels::{self, Block, LANES, LEAST_SIZE, Scan, Span, add_scaled};
use super::model::Model;
use super::problem::Problem;

/// Moves between two looks at which points are extreme, on a long walk.
const LOOK_EVERY: usize = 256;
/// That gap is for up to this many slots, and grows in step with them, as the cost of an update does.
const SLOTS_PER_GAP: usize = 1100;
/// A short walk looks this many times all the same, since the aim needs about twice `1 / AIM_RATE`
/// looks to settle.
const LEAST_LOOKS: usize = 64;
/// The fewest moves between two looks, each of which costs about as much as several moves.
const SHORTEST_GAP: usize = 8;
/// Looks between two updates of the model's slopes.
const LOOKS_PER_UPDATE: usize = 8;
/// How far each look draws the aim towards the present field.
const AIM_RATE: f32 = 0.03;
/// How far the aim lies down the slope of the smooth span. At 1 it oscillates.
const AIM_STEP: f32 = 0.12;
/// How far each update draws the anchor towards the present field.
const ANCHOR_RATE: f32 = 0.15;
/// A move is first judged on one in this many points.
const GLANCE: usize = 5;
/// The noise on the model's scores, relative to the temperature.
const NOISE: f32 = 0.1;
/// For how many moves a changed slot is left alone.
const REST: std::ops::Range<usize> = 2..8;
/// The share of moves that start at any slot, changed or not.
const ANY_SLOT: f32 = 0.05;
/// The share of moves that give a changed slot any state, and not the one at home.
const ANY_STATE: f32 = 0.1;
/// One move in `changed / SINGLE_MOVES + 2` has no first half, which is how a layout grows: half of
/// them at first, and later about as many as start at this many of the changed slots.
const SINGLE_MOVES: usize = 4;
/// The temperature falls as the number of changed slots rises, since each then counts for less. Up
/// to this many it stays, or the first moves would be taken blindly.
const FEW_CHANGES: usize = 8;
/// The noise is drawn once a stage, with this many spare blocks, and read from a random one on.
const NOISE_OFFSETS: usize = 128;
/// The uniform numbers behind it keep clear of 0 and 1, where the double logarithm is infinite.
const NOISE_RANGE: std::ops::Range<f32> = 1e-6..0.999_999;
/// A layout may not move the mean below this, in ppm: it may not halve the field.
const LOWEST_MEAN: f32 = -5e5;
/// Keeps a sum of pulls from being zero, if no point lies on its side of the middle.
const NO_PULL: f32 = 1e-30;

/// What holds for one stretch of the annealing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stage {
    pub(super) moves: usize,
    /// The temperature, as a fraction of the span, times the number of changed slots.
    pub(super) heat: f32,
    /// The smooth span is a p-norm with `p = 2^squarings`.
    pub(super) squarings: u32,
}

/// What a walk keeps from stage to stage.
#[derive(Clone)]
pub(super) struct Walker {
    pub(super) layout: Vec<usize>,
    /// The layout with the least span in the last stage.
    pub(super) best: Vec<usize>,
    /// The mean smooth span over the second half of the last stage.
    pub(super) fitness: f64,
    /// How hard each of the problem's points pulled in the last stage.
    pub(super) stress: Vec<f32>,
    /// The field that the quadratic model draws towards. It is steered so that, on average, the
    /// model has the slope of the smooth span, which cares for the extremes alone.
    aim: Vec<f32>,
    /// A running mean of the field. Only the difference from it is softened, so that a walk cannot
    /// save pieces by leaving the smooth patterns uncorrected.
    pub(super) anchor: Vec<f32>,
}

impl Walker {
    pub(super) fn new(problem: &Problem) -> Self {
        let zeros = vec![0.0; problem.points.len()];
        let (layout, best) = (problem.home.clone(), problem.home.clone());
        Self {
            layout,
            best,
            fitness: 0.0,
            stress: zeros.clone(),
            anchor: zeros.clone(),
            aim: zeros,
        }
    }

    pub(super) fn walk(&mut self, model: &Model<'_>, stage: Stage, seed: u64, stream: u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(stream);
        self.stress.fill(0.0);
        Walk::new(self, model, stage, random).run();
    }
}

#[derive(Debug, Clone, Copy)]
struct Change {
    slot: usize,
    state: usize,
}

/// A judged move.
struct Trial {
    changes: [Option<Change>; 2],
    span: Span,
    mean: f32,
}

struct Walk<'a> {
    walker: &'a mut Walker,
    model: &'a Model<'a>,
    stage: Stage,
    random: ChaCha8Rng,
    field: Vec<Block>,
    /// The field's mean, in ppm off the map's.
    mean: f32,
    span: Span,
    least_ppm: f32,
    /// The weighted variance of the field, which is the scale of the model's scores.
    variance: f32,
    /// The slots that differ from home.
    changed: Vec<usize>,
    pieces: usize,
    slopes: Vec<Block>,
    held: Vec<Block>,
    curvatures: Vec<Block>,
    /// Bars the slots that changed a moment ago, so that a move is not simply undone.
    resting: Vec<Block>,
    rest_until: Vec<(usize, usize)>,
    /// Bars the slots that are at home, for when no more may leave it.
    at_home: Vec<Block>,
    /// Gumbel noise, which turns picking the lowest score into a Boltzmann draw.
    noise: Vec<Block>,
}

/// A span in ppm of a mean that lies `mean` ppm off the map's.
fn ppm(span: f32, mean: f32) -> f32 {
    if mean > LOWEST_MEAN { span / (1.0 + 1e-6 * mean) } else { f32::INFINITY }
}

impl<'a> Walk<'a> {
    fn new(
        walker: &'a mut Walker,
        model: &'a Model<'a>,
        stage: Stage,
        mut random: ChaCha8Rng,
    ) -> Self {
        let (problem, groups) = (model.problem, model.groups());
        let mut gumbel = || (-random.random_range(NOISE_RANGE).ln()).ln();
        let noise =
            (0..groups + NOISE_OFFSETS).map(|_| Block(std::array::from_fn(|_| gumbel()))).collect();
        let layout = std::mem::replace(&mut walker.layout, vec![0; problem.slots()]);
        let mut walk = Self {
            walker,
            model,
            stage,
            random,
            field: model.base.clone(),
            mean: model.base_mean,
            span: Span { low: -1.0, high: 1.0, smooth: 2.0 },
            least_ppm: f32::INFINITY,
            variance: 0.0,
            changed: (0..problem.slots()).filter(|&slot| problem.home[slot] != 0).collect(),
            pieces: 0,
            slopes: Vec::new(),
            held: vec![Block::ZERO; groups * problem.rank],
            curvatures: vec![Block::BARRED; groups * problem.states()],
            resting: vec![Block::ZERO; groups],
            rest_until: Vec::new(),
            at_home: vec![Block::ZERO; groups],
            noise,
        };
        for (slot, state) in layout.into_iter().enumerate() {
            walk.apply(Change { slot, state });
        }
        model.restore(&mut walk.field, |k| walk.walker.anchor[model.points[k]]);
        // The first pass finds the middle, about which the second takes its norms.
        for _ in 0..2 {
            walk.span = walk.judge([None, None]).span;
        }
        walk.least_ppm = ppm(walk.span.high - walk.span.low, walk.mean);
        walk.walker.best.clone_from(&walk.walker.layout);
        walk
    }

    fn run(mut self) {
        let moves = self.stage.moves;
        let large = self.model.problem.slots().div_ceil(SLOTS_PER_GAP);
        let look_every = (LOOK_EVERY * large).min(moves / LEAST_LOOKS).max(SHORTEST_GAP);
        let (mut sum, mut now) = (0.0, 0);
        for look in 0..moves.div_ceil(look_every) {
            self.look();
            if look % LOOKS_PER_UPDATE == 0 {
                if look > 0 {
                    self.drag_anchor();
                }
                self.update_slopes();
            }
            for _ in 0..look_every.min(moves - now) {
                self.step(now);
                now += 1;
                if 2 * now > moves {
                    sum += f64::from(ppm(self.span.smooth, self.mean));
                }
            }
        }
        self.walker.fitness = sum / moves.div_ceil(2) as f64;
    }

    /// Moves the aim a little towards the field less a step down the slope of the smooth span.
    fn look(&mut self) {
        let (middle, half) = (self.span.middle(), self.span.half());
        let pull = |value: f32| {
            let x = (value - middle) / half;
            let size = x.abs().max(LEAST_SIZE);
            ((0..self.stage.squarings).fold(size, |power, _| power * power) / size).copysign(x)
        };
        let (mut above, mut below, mut variance) = (NO_PULL, NO_PULL, 0.0);
        let values = || self.field.iter().flat_map(|block| block.0);
        let weights = || self.model.weights.iter().flat_map(|block| block.0);
        let pulls: Vec<f32> = values().map(pull).collect();
        for ((value, weight), pull) in values().zip(weights()).zip(&pulls) {
            above += pull.max(0.0);
            below -= pull.min(0.0);
            variance += weight * (value - middle) * (value - middle);
        }
        let step = AIM_STEP * variance / half;
        let points = self.model.points.iter().zip(pulls);
        for ((value, weight), (&point, pull)) in values().zip(weights()).zip(points) {
            let slope = pull / if pull > 0.0 { above } else { below };
            self.walker.stress[point] += slope.abs();
            let aim = &mut self.walker.aim[point];
            *aim += AIM_RATE * (value - middle - step * slope / weight - *aim);
        }
        self.variance = variance;
    }

    fn drag_anchor(&mut self) {
        let (points, anchor) = (&self.model.points, &mut self.walker.anchor);
        let values = self.field.iter().flat_map(|block| block.0);
        let before: Vec<f32> = points.iter().map(|&point| anchor[point]).collect();
        for ((value, before), &point) in values.zip(&before).zip(points) {
            anchor[point] = before + ANCHOR_RATE * (value - before);
        }
        self.model.restore(&mut self.field, |k| anchor[points[k]] - before[k]);
        self.span = self.judge([None, None]).span;
    }

    fn update_slopes(&mut self) {
        let (middle, points) = (self.span.middle(), &self.model.points);
        let value = |k: usize| self.field[k / LANES].0[k % LANES];
        self.slopes = self.model.slopes(|k| value(k) - middle - self.walker.aim[points[k]]);
    }

    fn step(&mut self, now: usize) {
        let resting = &mut self.resting;
        self.rest_until.retain(|&(slot, until)| {
            if until <= now {
                resting[slot / LANES].0[slot % LANES] = 0.0;
            }
            until > now
        });
        let first = self.draw();
        if first.is_some_and(|Change { slot, .. }| self.resting[slot / LANES].0[slot % LANES] > 0.0)
        {
            return;
        }
        let temperature = self.stage.heat / self.changed.len().max(FEW_CHANGES) as f32;
        let allowance = 1.0 - temperature * (1.0 - self.random.random::<f32>()).ln();
        let mut threshold = ppm(self.span.smooth, self.mean) * allowance;
        let mut accepted = None;
        let [second, other] = self.partners(first, NOISE * temperature * self.variance);
        let last_slot = second.is_none() && first.is_some();
        let alone = last_slot.then_some([first, None]);
        for changes in [second, other].into_iter().flatten().map(|c| [first, Some(c)]).chain(alone)
        {
            if !self.allows(changes) {
                continue;
            }
            // Fewer points can only show a smaller span, and most moves fail at the first few.
            let glance = self.judge_at(changes, self.field.len().div_ceil(GLANCE));
            if ppm(glance.span.smooth, glance.mean) >= threshold {
                continue;
            }
            let trial = self.judge(changes);
            self.keep_if_best(&trial);
            if ppm(trial.span.smooth, trial.mean) < threshold {
                threshold = ppm(trial.span.smooth, trial.mean);
                accepted = Some(trial);
            }
        }
        if let Some(trial) = accepted {
            self.span = trial.span;
            for change in trial.changes.into_iter().flatten() {
                self.apply(change);
                self.resting[change.slot / LANES].0[change.slot % LANES] = f32::INFINITY;
                self.rest_until.push((change.slot, now + self.random.random_range(REST)));
            }
        }
    }

    /// The first half of a move. Most often it sends a changed slot home.
    fn draw(&mut self) -> Option<Change> {
        let (problem, count) = (self.model.problem, self.changed.len());
        let chance = self.random.random::<f32>();
        let slot = if chance < ANY_SLOT {
            self.random.random_range(0..problem.slots())
        } else if self.random.random_range(0..count / SINGLE_MOVES + 2) == 0 || count == 0 {
            return None;
        } else {
            self.changed[self.random.random_range(0..count)]
        };
        let state = if chance < ANY_SLOT + ANY_STATE {
            (self.walker.layout[slot] + self.random.random_range(1..problem.states()))
                % problem.states()
        } else {
            problem.home[slot]
        };
        Some(Change { slot, state })
    }

    fn moment_change(&self, Change { slot, state }: Change) -> [f32; 3] {
        let moments = &self.model.problem.moments;
        std::array::from_fn(|k| moments[state][k] - moments[self.walker.layout[slot]][k])
    }

    /// The two changes that the model likes best after `first`.
    fn partners(&mut self, first: Option<Change>, noise: f32) -> [Option<Change>; 2] {
        let (model, problem) = (self.model, self.model.problem);
        let (slot, factors) = first.map_or((0, [0.0; 3]), |c| (c.slot, self.moment_change(c)));
        // Fetching rows takes most of a scan's time, and a quarter turn needs only one of them.
        let row = |k: usize| if factors[k] == 0.0 { &self.slopes } else { model.row(slot, k) };
        let pending = std::array::from_fn(|k| (row(k), factors[k]));
        let (changes, _) = self.counts([first, None]);
        let closed = if changes >= problem.max_changes { &self.at_home } else { &model.zeros };
        if first.is_some() {
            self.resting[slot / LANES].0[slot % LANES] = f32::INFINITY;
        }
        let scan = Scan {
            moments: &problem.moments,
            slopes: &self.slopes,
            held: &self.held,
            pending,
            curvatures: &self.curvatures,
            bars: [&self.resting, closed],
            noise: (&self.noise[self.random.random_range(0..NOISE_OFFSETS)..], noise),
        };
        let (mut scores, blocks) = kernels::scan(model.level, problem.rank, &scan);
        if first.is_some() {
            self.resting[slot / LANES].0[slot % LANES] = 0.0;
        }
        [(); 2].map(|()| {
            let lane = lowest(scores.0)?;
            scores.0[lane] = f32::INFINITY;
            let slot = blocks.0[lane] as usize * LANES + lane;
            let mut slope = [0.0; 3];
            for (k, slope) in slope.iter_mut().enumerate().take(problem.rank) {
                let added = pending.iter().map(|(row, factor)| factor * model.entry(row, slot, k));
                *slope = model.entry(&self.slopes, slot, k) + added.sum::<f32>();
            }
            let curvatures = &self.curvatures[slot / LANES * problem.states()..];
            let scores = problem.moments.iter().zip(curvatures).map(|(m, curvature)| {
                curvature.0[lane] + m[0] * slope[0] + m[1] * slope[1] + m[2] * slope[2]
            });
            Some(Change { slot, state: lowest(scores)? })
        })
    }

    /// The numbers of changed slots and of pieces after a move.
    fn counts(&self, changes: [Option<Change>; 2]) -> (usize, usize) {
        let (mut changed, mut pieces) = (self.changed.len(), self.pieces);
        for Change { slot, state } in changes.into_iter().flatten() {
            let (home, old) = (self.model.problem.home[slot], self.walker.layout[slot]);
            changed = changed + usize::from(state != home) - usize::from(old != home);
            pieces = pieces + usize::from(state != 0) - usize::from(old != 0);
        }
        (changed, pieces)
    }

    fn allows(&self, changes: [Option<Change>; 2]) -> bool {
        let (changed, pieces) = self.counts(changes);
        changed <= self.model.problem.max_changes && pieces <= self.model.problem.max_pieces
    }

    fn judge(&self, changes: [Option<Change>; 2]) -> Trial {
        self.judge_at(changes, self.field.len())
    }

    /// Judges on the first `blocks` of points.
    fn judge_at(&self, changes: [Option<Change>; 2], blocks: usize) -> Trial {
        let model = self.model;
        let (mut columns, mut mean) = ([model.column(0, 0); 4], self.mean);
        for (k, Change { slot, state }) in changes.into_iter().flatten().enumerate() {
            let old = self.walker.layout[slot];
            (columns[2 * k], columns[2 * k + 1]) =
                (model.column(slot, state), model.column(slot, old));
            mean += model.mean(slot, state) - model.mean(slot, old);
        }
        let span = kernels::span(
            model.level,
            &self.field[..blocks],
            columns,
            &self.span,
            self.stage.squarings,
        );
        Trial { changes, span, mean }
    }

    fn keep_if_best(&mut self, trial: &Trial) {
        let figure = ppm(trial.span.high - trial.span.low, trial.mean);
        if figure < self.least_ppm {
            self.least_ppm = figure;
            self.walker.best.clone_from(&self.walker.layout);
            for Change { slot, state } in trial.changes.into_iter().flatten() {
                self.walker.best[slot] = state;
            }
        }
    }

    fn apply(&mut self, change: Change) {
        let (model, problem) = (self.model, self.model.problem);
        let Change { slot, state } = change;
        let (old, home) = (self.walker.layout[slot], problem.home[slot]);
        for (state, sign) in [(state, 1.0), (old, -1.0)] {
            if state != 0 {
                add_scaled(model.level, &mut self.field, sign, model.column(slot, state));
                self.mean += sign * model.mean(slot, state);
            }
        }
        for (k, factor) in self.moment_change(change).into_iter().enumerate().take(problem.rank) {
            if factor != 0.0 {
                add_scaled(model.level, &mut self.slopes, factor, model.row(slot, k));
            }
        }
        self.pieces = self.pieces + usize::from(state != 0) - usize::from(old != 0);
        if old == home && state != home {
            self.changed.push(slot);
        } else if old != home && state == home {
            let position = self.changed.iter().position(|&other| other == slot);
            position.map(|position| self.changed.swap_remove(position));
        }
        self.walker.layout[slot] = state;

        let (group, lane) = (slot / LANES, slot % LANES);
        self.at_home[group].0[lane] = if state == home { f32::INFINITY } else { 0.0 };
        for k in 0..problem.rank {
            self.held[group * problem.rank + k].0[lane] = problem.moments[state][k];
        }
        for other in 0..problem.states() {
            let cost = model.curvature(slot, self.moment_change(Change { slot, state: other }));
            self.curvatures[group * problem.states() + other].0[lane] =
                if other == state { f32::INFINITY } else { cost };
        }
    }
}

/// The index of the lowest finite score.
fn lowest(scores: impl IntoIterator<Item = f32>) -> Option<usize> {
    let (mut least, mut found) = (f32::INFINITY, usize::MAX);
    for (index, score) in scores.into_iter().enumerate() {
        (least, found) = if score < least { (score, index) } else { (least, found) };
    }
    (found != usize::MAX).then_some(found)
}
