//! The search for a layout of pieces in slots: population annealing on a softened problem.

mod focus;
mod kernels;
mod model;
mod problem;
mod softening;
mod walker;

use rayon::prelude::*;
use tesseral_progress::{Cancelled, Progress};

use focus::Focus;
pub(crate) use focus::{most_extreme, outermost};
use model::Model;
pub(crate) use problem::Problem;
use softening::Patterns;
use walker::{Stage, Walker};

/// The most slots times moment components. Their Gram matrix then takes 1 GiB.
pub(crate) const MAX_UNKNOWNS: usize = 16_384;

/// The stages of the first annealing, and of a gentler second one that starts from its best.
const STAGES: [usize; 2] = [32, 12];
const STAGES_PER_MODEL: usize = 4;

/// The moves that take about as long on any problem, and fewer where there is little to choose.
pub(crate) fn default_moves(problem: &Problem) -> u64 {
    let pieces = (problem.slots() * (problem.states() - 1)) as f64;
    let scanned = problem.slots() * (problem.states() + problem.rank * (problem.rank + 2));
    // A scan costs more than its length once the Gram matrix has outgrown the caches.
    let scan = (scanned as f64 / 4000.0).powf(1.3);
    let cost = 1.0 + Focus::expected(problem.points.len()) as f64 / 1000.0 + scan;
    (4.5e7 / cost).min(5e3 * pieces + 5e4) as u64
}

/// The softness and the stage at `index` of the first or the `second` annealing.
fn schedule(problem: &Problem, second: bool, index: usize, moves: usize) -> (f32, Stage) {
    let done = index as f32 / STAGES[usize::from(second)] as f32;
    // Softening counts on spare pieces to mend what it lets through.
    let spare = problem.max_changes.min(problem.slots()) as f32;
    let (softest, hard_from, hottest) =
        if second { (12.0, 0.66, 0.22) } else { (25.0, 0.85, 0.35_f32) };
    let softest = (spare / 3.0).clamp(1.0, softest);
    let softness = if done < hard_from { softest.powf(1.0 - done / hard_from) } else { 0.0 };
    let squarings = 3 + u32::from(done >= 0.5) + u32::from(done >= 0.9);
    (softness, Stage { moves, heat: hottest * (0.1 / hottest).powf(done), squarings })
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
    let (stages, count) = (STAGES[0] + STAGES[1], 2 * (moves / 500_000).clamp(1, 16) as usize);
    let moves = usize::try_from(moves / (stages * count) as u64).unwrap_or(usize::MAX).max(1);
    let mut focus = Focus::new(&problem.points);
    focus.follow(&problem.base);
    let patterns = Patterns::new(problem, &focus.points);
    let mut model = Model::new(problem);
    let mut walkers = vec![Walker::new(problem); count];

    for turn in 0..stages {
        progress.report("searching for a layout", turn as f64 / stages as f64)?;
        let second = turn >= STAGES[0];
        let index = if second { turn - STAGES[0] } else { turn };
        if turn == STAGES[0] {
            let field = problem.field(&best);
            let mean = crate::figure::mean(&field);
            for walker in &mut walkers {
                walker.layout.clone_from(&best);
                walker.anchor = field.iter().map(|value| (value - mean) as f32).collect();
            }
        }
        let (softness, stage) = schedule(problem, second, index, moves);
        let outgrown = focus.points.len() > model.points.len() && softness == 0.0;
        if index.is_multiple_of(STAGES_PER_MODEL) || (outgrown && index.is_multiple_of(2)) {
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
        for k in 0..count.div_ceil(6) {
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
