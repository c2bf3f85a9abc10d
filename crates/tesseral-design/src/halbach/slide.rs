//! Rings that are free to slide along the bore.
//!
//! The profile of a pair of rings is smooth and even in its height, so a few dozen exact expansions
//! at Chebyshev nodes in z² give it anywhere. Options are changed a few at a time, the positions
//! follow by least squares, and the best layouts are then sharpened towards minimax.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_harmonics::statistics::extremes;
use tesseral_least_squares::{Options, minimize_with_jacobian};
use tesseral_progress::Progress;

use super::Layout;
use super::profile::{Ring, Sphere, reduced};
use crate::region::sharpened;
use crate::{Error, SearchOptions};

/// Changes of options tried from each start.
const TRIALS: usize = 200;
const FINALISTS: usize = 6;

pub(super) struct Track {
    /// The heights of the nodes, squared.
    nodes: Vec<f64>,
    /// For each option, its profiles at the nodes: in full, and in a few directions.
    full: Vec<DMatrix<f64>>,
    reduced: Vec<DMatrix<f64>>,
    /// The number of rings that stay in the middle: 0 or 1.
    fixed: usize,
    /// The positions with all rings pushed inwards.
    packed: Vec<f64>,
    /// How far they can move outwards from there.
    slack: f64,
}

/// A layout under search. The slack is dealt out in proportion to `shares`, one inside each ring
/// that moves and one beyond the last, so no shares can make rings overlap or overhang.
#[derive(Clone)]
struct Trial {
    choices: Vec<usize>,
    shares: Vec<f64>,
    cost: f64,
}

impl Track {
    pub(super) fn new(
        sphere: &Sphere,
        rings: &[Ring],
        positions: &[f64],
        pitch: f64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let fixed = usize::from(positions[0] == 0.0);
        let first = if fixed == 1 { 0.0 } else { 0.5 };
        // A hair more than the pitch, so that rounding cannot turn contact into overlap.
        let packed: Vec<_> =
            (0..positions.len()).map(|k| (k as f64 + first) * pitch * (1.0 + 1e-12)).collect();
        let end = positions[positions.len() - 1];
        let slack = (end * (1.0 - 1e-12) - packed[packed.len() - 1]).max(0.0);
        // The error falls by exp(2 margin / end) with each node.
        let count = ((6.5 * end / sphere.margin) as usize + 4).min(128);
        let height = |k: usize| end.max(pitch) * (0.5 * PI * k as f64 / count as f64).sin();
        let heights: Vec<_> = (0..=count).map(height).collect();
        let by_height = sphere.table(rings, &heights, false, progress)?;
        let by_option = |option: usize| {
            DMatrix::from_columns(&by_height.iter().map(|m| m.column(option)).collect::<Vec<_>>())
        };
        let full: Vec<_> = (0..rings.len()).map(by_option).collect();
        let nodes = heights.iter().map(|z| z * z).collect();
        Ok(Self { nodes, reduced: reduced(&full), full, fixed, packed, slack })
    }

    /// The best few layouts reached from `starts`.
    pub(super) fn search(
        &self,
        starts: &[Layout],
        min_field: f64,
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Vec<Layout>, Error> {
        if self.slack == 0.0 {
            return Ok(Vec::new());
        }
        let (count, done) = (options.starts()?, AtomicUsize::new(0));
        let mut trials: Vec<_> =
            (0..count).map(|start| self.trial(&starts[start % starts.len()])).collect();
        // Half way, the better quarter of the starts take the places of the rest.
        for half in 0..2 {
            let wander = |(start, trial): (usize, &Trial)| {
                let fraction = done.fetch_add(1, Relaxed) as f64 / (2 * count) as f64;
                progress.report("sliding rings", fraction)?;
                Ok(self.wander(trial, min_field, options.random((half + 1) * count + start)))
            };
            trials = trials.par_iter().enumerate().map(wander).collect::<Result<_, Error>>()?;
            trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            trials.dedup_by(|a, b| a.choices == b.choices);
            if half == 0 {
                trials =
                    trials.iter().take(count.div_ceil(4)).cycle().take(count).cloned().collect();
            }
        }
        trials.truncate(FINALISTS);
        let sharpen = |trial: Trial| {
            let step = |trial, power| self.settle(trial, &self.full, power, min_field);
            let trial = [4, 8, 16, 32, 64, 128, 256].into_iter().fold(trial, step);
            Layout { positions: self.positions(&trial.shares), choices: trial.choices }
        };
        Ok(trials.into_par_iter().map(sharpen).collect())
    }

    fn trial(&self, layout: &Layout) -> Trial {
        let moved = layout.positions.iter().zip(&self.packed).skip(self.fixed);
        let used = moved.map(|(z, packed)| (z - packed) / self.slack).chain([1.0]);
        let shares = used.scan(0.0, |below, used| Some(used - std::mem::replace(below, used)));
        Trial { choices: layout.choices.clone(), shares: shares.collect(), cost: f64::INFINITY }
    }

    fn wander(&self, start: &Trial, min_field: f64, mut random: ChaCha8Rng) -> Trial {
        let mut best = self.settle(start.clone(), &self.reduced, 2, min_field);
        let (rings, options) = (best.choices.len(), self.full.len());
        for _ in 0..TRIALS / 2 {
            let mut trial = best.clone();
            let first = random.random_range(0..rings);
            for ring in first..rings.min(first + random.random_range(1..=3)) {
                let stride = if random.random_bool(0.8) { 2 } else { options };
                let choice = &mut trial.choices[ring];
                *choice = random
                    .random_range(choice.saturating_sub(stride)..options.min(*choice + stride + 1));
            }
            let trial = self.settle(trial, &self.reduced, 2, min_field);
            if trial.cost < best.cost {
                best = trial;
            }
        }
        best
    }

    fn positions(&self, shares: &[f64]) -> Vec<f64> {
        let (mut positions, mut used) = (self.packed.clone(), 0.0);
        let total: f64 = shares.iter().sum();
        for (z, share) in positions[self.fixed..].iter_mut().zip(shares) {
            used += share;
            *z += self.slack * used / total;
        }
        positions
    }

    /// The weights of the nodes at height `z`, by the barycentric formula.
    fn weights(&self, z: f64) -> DVector<f64> {
        let last = self.nodes.len() - 1;
        let weight = |k: usize, _| {
            let sign = if k.is_multiple_of(2) { 1.0 } else { -1.0 };
            let distance = z * z - self.nodes[k];
            let end = if k == 0 || k == last { 0.5 } else { 1.0 };
            sign * end / if distance == 0.0 { 1e-100 } else { distance }
        };
        let weights = DVector::from_fn(last + 1, weight);
        &weights / weights.sum()
    }

    fn profile(&self, tables: &[DMatrix<f64>], choices: &[usize], shares: &[f64]) -> DVector<f64> {
        let mut total = DVector::zeros(tables[0].nrows());
        for (ring, (z, &choice)) in self.positions(shares).into_iter().zip(choices).enumerate() {
            let copies = if ring < self.fixed { 0.5 } else { 1.0 };
            total.gemv(copies, &tables[choice], &self.weights(z), 1.0);
        }
        total
    }

    /// The derivative of the total profile by each share.
    fn slopes(&self, tables: &[DMatrix<f64>], choices: &[usize], shares: &[f64]) -> DMatrix<f64> {
        let (positions, total) = (self.positions(shares), shares.iter().sum::<f64>());
        let step = 1e-6 * self.packed[self.packed.len() - 1];
        let mut slopes = DMatrix::zeros(tables[0].nrows(), shares.len());
        for ring in self.fixed..choices.len() {
            let z = positions[ring];
            let weights = (self.weights(z + step) - self.weights(z - step)) / (2.0 * step);
            let by_height = &tables[choices[ring]] * weights;
            for (share, mut column) in slopes.column_iter_mut().enumerate() {
                let inside = if share + self.fixed <= ring { self.slack } else { 0.0 };
                column.axpy((inside - (z - self.packed[ring])) / total, &by_height, 1.0);
            }
        }
        slopes
    }

    /// Moves the rings to the least `power`-norm of the deviations, at a field of `min_field` or more.
    fn settle(&self, trial: Trial, tables: &[DMatrix<f64>], power: i32, min_field: f64) -> Trial {
        let (choices, count) = (&trial.choices, trial.shares.len());
        let start = self.profile(tables, choices, &trial.shares);
        let last = start.len() - 1;
        // Deviations count from a level, which is the last unknown, in units that start them at 1.
        let (level, unit, level_range) = if power == 2 {
            (0.0, start.rows(0, last).norm().min(trial.cost * start[last]), 0.0)
        } else {
            let (least, most) = extremes(&start.as_slice()[..last]);
            ((most + least) / (most - least), (most - least) / 2.0, 1.0)
        };
        let unit = unit / start[last];
        let (floor, stiffness) =
            (min_field * (1.0 + 1e-4), if power == 2 { 100.0 } else { 3e3 * f64::from(power) });
        let residuals = |x: &[f64]| {
            let profile = self.profile(tables, choices, &x[..count]);
            let deviation = |i: usize| profile[i] / (unit * profile[last]) - x[count];
            let lack = stiffness * (floor / profile[last] - 1.0).max(0.0);
            Some((0..last).map(|i| sharpened(deviation(i), power).0).chain([lack]).collect())
        };
        let jacobian = |x: &[f64]| {
            let profile = self.profile(tables, choices, &x[..count]);
            let (slopes, field) = (self.slopes(tables, choices, &x[..count]), profile[last]);
            let gain = profile.map(|b| sharpened(b / (unit * field) - x[count], power).1);
            let pull = if field < floor { -stiffness * floor / (field * field) } else { 0.0 };
            Some(DMatrix::from_fn(last + 1, count + 1, |i, j| match (i < last, j < count) {
                (true, true) => {
                    gain[i] * (slopes[(i, j)] - profile[i] * slopes[(last, j)] / field)
                        / (unit * field)
                }
                (true, false) => -gain[i],
                (false, true) => pull * slopes[(last, j)],
                (false, false) => 0.0,
            }))
        };
        let total: f64 = trial.shares.iter().sum();
        let x: Vec<_> = trial.shares.iter().map(|share| share / total).chain([level]).collect();
        let mut bounds = vec![(0.0, 2.0); count];
        bounds.push((level - level_range, level + level_range));
        let options = Options::default()
            .with_bounds(bounds)
            .with_scales(std::iter::repeat_n(1.0, count).chain([100.0]))
            .with_max_iterations(if power == 2 { 25 } else { 30 })
            .with_reduction_tolerance(if power == 2 { 5e-3 } else { 1e-3 });
        match minimize_with_jacobian(residuals, jacobian, &x, &options) {
            Ok(solution) => Trial {
                shares: solution.parameters[..count].to_vec(),
                cost: solution.norm * unit,
                choices: trial.choices,
            },
            Err(_) => Trial { cost: f64::INFINITY, ..trial },
        }
    }
}
