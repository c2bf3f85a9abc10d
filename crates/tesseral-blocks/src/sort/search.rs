//! The search for the best layout.

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, DVector};
use rand::SeedableRng;
use rand::seq::{SliceRandom, index};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_progress::Progress;

use super::layout::{Layout, Seat, Stock};
use super::objective::{Objective, Quadratic, Scored};
use super::window::Window;
use crate::Error;

/// Up to this many slots the search is a long walk in one window.
const WALK_SLOTS: usize = 100;
/// Larger magnets are taken this many slots at a time.
const WINDOW_SLOTS: usize = 56;
const WINDOW_SPARES: usize = 24;

const WALKS: usize = 4;
const WALK_ROUNDS: f64 = 16.0;
const WALK_STEPS: usize = 200;
/// How many of a round's layouts are scored exactly.
const WALK_CANDIDATES: usize = 6;
const WALK_POWER: f64 = 6.0;

const DESCENT_ROUNDS: f64 = 30.0;
const DESCENT_WINDOWS: usize = 120;
const DESCENT_STEPS: usize = 12;
const DESCENT_POWER: f64 = 40.0;

pub(super) fn search(
    objective: &Objective<'_>,
    effort: f64,
    seed: u64,
    progress: Progress<'_>,
) -> Result<Layout, Error> {
    let is_small = objective.stock.slots <= WALK_SLOTS;
    let (runs, rounds) = if is_small { (WALKS, WALK_ROUNDS) } else { (1, DESCENT_ROUNDS) };
    let rounds = (effort * rounds).ceil().max(2.0) as usize;
    let done = AtomicUsize::new(0);
    let tick = || {
        Ok(progress.report(
            "sorting",
            (done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / (runs * rounds) as f64,
        )?)
    };
    let run = |run: usize| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(1 + run as u64);
        let start = objective.score(objective.stock.shuffled(&mut random))?;
        let strategy = if is_small { walk } else { descend };
        strategy(objective, start, rounds, &mut random, &tick)
    };
    let results = (0..runs).into_par_iter().map(run).collect::<Result<Vec<_>, Error>>()?;
    results
        .into_iter()
        .min_by(|a, b| a.ppm.total_cmp(&b.ppm))
        .map(|best| best.layout)
        .ok_or(Error::NoBlocks)
}

type Tick<'a> = &'a (dyn Fn() -> Result<(), Error> + Sync);

/// With few slots every move is coarse, and a good layout is a lucky one: visit many.
fn walk(
    objective: &Objective<'_>,
    mut best: Scored,
    rounds: usize,
    random: &mut ChaCha8Rng,
    tick: Tick<'_>,
) -> Result<Scored, Error> {
    let stock = &objective.stock;
    let mut layout = best.layout.clone();
    let mut model = objective.quadratic(&best, 2.0)?;
    for round in 0..rounds {
        // A fresh start now and then frees a walk that has run out of moves or goes in circles.
        if round % 8 == 7 {
            layout = stock.shuffled(random);
        }
        let residual = &model.offset + &model.responses * stock.polarizations(&layout);
        let (mut window, _) =
            open(stock, &layout, &model, &residual, (0..stock.slots).collect(), random);
        let mut visited = Vec::new();
        while visited.len() < WALK_STEPS && window.step() {
            visited.push((window.cost, window.seats()));
        }
        visited.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, seats) in visited.iter().take(WALK_CANDIDATES) {
            seat(&mut layout, seats);
            let candidate = objective.score(layout.clone())?;
            if candidate.ppm < best.ppm {
                best = candidate;
            }
        }
        seat(&mut layout, &window.seats());
        model = objective.quadratic(&best, WALK_POWER)?;
        tick()?;
    }
    Ok(best)
}

/// With many slots the field can be steered almost at will: follow Newton's steps from the least
/// squares towards the least peak-to-peak, through random windows.
fn descend(
    objective: &Objective<'_>,
    mut best: Scored,
    rounds: usize,
    random: &mut ChaCha8Rng,
    tick: Tick<'_>,
) -> Result<Scored, Error> {
    let stock = &objective.stock;
    let mut state = best.clone();
    let mut queue: Vec<usize> = Vec::new();
    for round in 0..rounds {
        let power = 2.0 * (DESCENT_POWER / 2.0).powf(round as f64 / (rounds - 1) as f64);
        let model = objective.quadratic(&state, power)?;
        let mut layout = state.layout;
        let mut residual = &model.offset + &model.responses * stock.polarizations(&layout);
        for _ in 0..DESCENT_WINDOWS.min(10 * rounds).max(stock.slots / WINDOW_SLOTS) {
            if queue.len() < WINDOW_SLOTS {
                queue = (0..stock.slots).collect();
                queue.shuffle(random);
            }
            let slots = queue.split_off(queue.len() - WINDOW_SLOTS);
            let (mut window, responses) = open(stock, &layout, &model, &residual, slots, random);
            let (mut least, mut seats) = (0.0, window.seats());
            for _ in 0..DESCENT_STEPS {
                if window.step() && window.cost < least {
                    (least, seats) = (window.cost, window.seats());
                }
            }
            for (k, &(slot, seat)) in seats.iter().take(WINDOW_SLOTS).enumerate() {
                if seat != layout[slot] {
                    residual += responses.fixed_columns::<3>(3 * k)
                        * (stock.polarization(seat) - stock.polarization(layout[slot]));
                }
            }
            seat(&mut layout, &seats);
        }
        state = objective.score(layout)?;
        if state.ppm < best.ppm {
            best = state.clone();
        }
        tick()?;
    }
    Ok(best)
}

/// A window on `slots` and a random choice of spares, with the responses of those slots.
fn open(
    stock: &Stock<'_>,
    layout: &Layout,
    model: &Quadratic,
    residual: &DVector<f64>,
    slots: Vec<usize>,
    random: &mut ChaCha8Rng,
) -> (Window, DMatrix<f64>) {
    let columns: Vec<usize> = slots.iter().flat_map(|slot| 3 * slot..3 * slot + 3).collect();
    let responses = model.responses.select_columns(&columns);
    let spares = layout.len() - stock.slots;
    let mut places = slots;
    places.extend(
        index::sample(random, spares, spares.min(WINDOW_SPARES))
            .into_iter()
            .map(|spare| stock.slots + spare),
    );
    (Window::new(stock, layout, places, &responses, residual), responses)
}

fn seat(layout: &mut Layout, seats: &[(usize, Seat)]) {
    seats.iter().for_each(|&(place, seat)| layout[place] = seat);
}
