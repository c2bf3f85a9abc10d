//! The search for a layout of pieces in slots: population annealing on a softened problem.
//!
//! The constants here and in the modules below are settings of a heuristic. They decide how soon
//! it finds a good layout; the figure of a layout comes from the pieces' exact fields.

mod focus;
mod kernels;
mod model;
mod problem;
mod softening;
mod walker;

use rayon::prelude::*;
use tesseral_harmonics::statistics;
use tesseral_progress::{Cancelled, Progress};

use focus::Focus;
pub(crate) use focus::{most_extreme, outermost};
use model::Model;
pub(crate) use problem::Problem;
use softening::Patterns;
use walker::{Stage, Walker};

/// The most slots times moment components. Their Gram matrix then takes 1 GiB.
pub(crate) const MAX_UNKNOWNS: usize = 16_384;

/// One cooling of the population, from soft and hot to exact and cold.
struct Annealing {
    stages: usize,
    /// The softness at the start, which falls geometrically to one.
    softest: f32,
    /// The share of the stages after which nothing is softened.
    hard_from: f32,
    /// The [heat](Stage::heat) at the start, which falls geometrically to [`COLDEST`].
    hottest: f32,
}

/// It starts from the layout at home, and is hot enough to forget it.
const FIRST: Annealing = Annealing { stages: 32, softest: 25.0, hard_from: 0.85, hottest: 0.35 };
/// It starts from the best of the first, and is gentle enough to keep most of that.
const SECOND: Annealing = Annealing { stages: 12, softest: 12.0, hard_from: 0.66, hottest: 0.22 };
/// The heat at the end. It need not reach zero, since the best layout seen is kept.
const COLDEST: f32 = 0.1;
/// Softening counts on spare pieces to mend what it lets through: this many for a unit of softness.
const PIECES_PER_SOFTNESS: f32 = 3.0;
/// The smooth span starts as an 8-norm, which lets many points steer the walk.
const FIRST_SQUARINGS: u32 = 3;
/// At these shares of an annealing it becomes a 16-norm and a 32-norm, ever nearer the true span.
const SHARPER_FROM: [f32; 2] = [0.5, 0.9];

/// The model is rebuilt this often, since its Gram matrix costs as much as many moves.
const STAGES_PER_MODEL: usize = 4;
/// It is rebuilt this often once nothing is softened, if further points are being watched.
const STAGES_PER_GROWING_MODEL: usize = 2;
/// The population grows by two walkers for this many moves, so that each still has a long walk.
const MOVES_PER_PAIR: u64 = 500_000;
/// Past this many pairs, further moves make the walks longer.
const MOST_PAIRS: u64 = 16;
/// After each stage the worst one in this many walkers is replaced by copies of the best.
const CULLED: usize = 6;

/// The default work, in units of the fixed cost of a move.
const DEFAULT_WORK: f64 = 4.5e7;
/// Judging a move on this many points costs one such unit.
const POINTS_PER_UNIT: f64 = 1000.0;
/// So does scanning this many numbers of the model for the move's second half.
const SCANNED_PER_UNIT: f64 = 4000.0;
/// A scan costs this power of its length, as the Gram matrix outgrows the caches.
const SCAN_EXPONENT: f64 = 1.3;
/// A small tray is exhausted by this many moves for each way to place a piece.
const MOVES_PER_PLACEMENT: f64 = 5e3;
/// The moves that even the smallest tray gets, so that each stage has some hundreds.
const LEAST_MOVES: f64 = 5e4;

/// The moves that take about as long on any problem, and fewer where there is little to choose.
pub(crate) fn default_moves(problem: &Problem) -> u64 {
    let placements = (problem.slots() * (problem.states() - 1)) as f64;
    // For each slot: a curvature for each state, the pending rows, a slope and a held moment.
    let scanned = problem.slots() * (problem.states() + problem.rank * (problem.rank + 2));
    let scan = (scanned as f64 / SCANNED_PER_UNIT).powf(SCAN_EXPONENT);
    let cost = 1.0 + Focus::expected(problem.points.len()) as f64 / POINTS_PER_UNIT + scan;
    (DEFAULT_WORK / cost).min(MOVES_PER_PLACEMENT * placements + LEAST_MOVES) as u64
}

impl Annealing {
    /// The softness and the stage at `index`.
    fn stage(&self, problem: &Problem, index: usize, moves: usize) -> (f32, Stage) {
        let Self { stages, softest, hard_from, hottest } = *self;
        let done = index as f32 / stages as f32;
        let spare = problem.max_changes.min(problem.slots()) as f32;
        let softest = (spare / PIECES_PER_SOFTNESS).clamp(1.0, softest);
        let softness = if done < hard_from { softest.powf(1.0 - done / hard_from) } else { 0.0 };
        let sharper = SHARPER_FROM.iter().filter(|&&from| done >= from).count() as u32;
        let heat = hottest * (COLDEST / hottest).powf(done);
        (softness, Stage { moves, heat, squarings: FIRST_SQUARINGS + sharper })
    }
}

/// The best layout found in `moves` moves. It is never worse than the one at home.
pub(crate) fn search(
    problem: &Problem,
    moves: u64,
    seed: u64,
    progress: Progress<'_>,
) -> Result<Vec<usize>, Cancelled> {
    let (mut least, mut best) = (Problem::ppm(&problem.field(&problem.home)), problem.home.clone());
    if problem.max_changes == 0 || problem.max_pieces == 0 {
        return Ok(best);
    }
    let stages = FIRST.stages + SECOND.stages;
    let count = 2 * (moves / MOVES_PER_PAIR).clamp(1, MOST_PAIRS) as usize;
    let moves = usize::try_from(moves / (stages * count) as u64).unwrap_or(usize::MAX).max(1);
    let mut focus = Focus::new(&problem.points);
    focus.follow(&problem.base);
    let patterns = Patterns::new(problem, &focus.points);
    let mut model = Model::new(problem);
    let mut walkers = vec![Walker::new(problem); count];

    for turn in 0..stages {
        progress.report("searching for a layout", turn as f64 / stages as f64)?;
        let (annealing, index) =
            turn.checked_sub(FIRST.stages).map_or((FIRST, turn), |k| (SECOND, k));
        if turn == FIRST.stages {
            let field = problem.field(&best);
            let mean = statistics::mean(&field);
            for walker in &mut walkers {
                walker.layout.clone_from(&best);
                walker.anchor = field.iter().map(|value| (value - mean) as f32).collect();
            }
        }
        let (softness, stage) = annealing.stage(problem, index, moves);
        let outgrown = focus.points.len() > model.points.len() && softness == 0.0;
        if index.is_multiple_of(if outgrown { STAGES_PER_GROWING_MODEL } else { STAGES_PER_MODEL })
        {
            let stress: Vec<f32> = (0..problem.points.len())
                .map(|point| walkers.iter().map(|walker| walker.stress[point]).sum())
                .collect();
            model.rebuild(&focus.points, &patterns, softness, &stress);
        }
        let fields: Vec<Vec<f64>> = (walkers.par_iter_mut().enumerate().with_max_len(1))
            .map(|(k, walker)| {
                walker.walk(&model, stage, seed, (turn * count + k) as u64);
                problem.field(&walker.best)
            })
            .collect();
        for (walker, field) in walkers.iter().zip(&fields) {
            if Problem::ppm(field) < least {
                (least, best) = (Problem::ppm(field), walker.best.clone());
            }
        }
        let fittest = (0..count).min_by(|&a, &b| walkers[a].fitness.total_cmp(&walkers[b].fitness));
        focus.follow(&fields[fittest.unwrap_or(0)]);
        walkers.sort_by(|a, b| a.fitness.total_cmp(&b.fitness));
        for k in 0..count.div_ceil(CULLED) {
            walkers[count - 1 - k] = walkers[k].clone();
        }
    }
    Ok(without_idle_changes(problem, best))
}

/// Undoes every change that gains nothing.
fn without_idle_changes(problem: &Problem, mut layout: Vec<usize>) -> Vec<usize> {
    let mut field = problem.field(&layout);
    let mut pieces = layout.iter().filter(|&&state| state != 0).count();
    for (slot, (state, &home)) in layout.iter_mut().zip(&problem.home).enumerate() {
        let pieces_then = pieces + usize::from(home != 0) - usize::from(*state != 0);
        if *state == home || pieces_then > problem.max_pieces {
            continue;
        }
        let mut undone = field.clone();
        problem.add(&mut undone, slot, *state, -1.0);
        problem.add(&mut undone, slot, home, 1.0);
        if Problem::ppm(&undone) <= Problem::ppm(&field) {
            (field, *state, pieces) = (undone, home, pieces_then);
        }
    }
    layout
}
