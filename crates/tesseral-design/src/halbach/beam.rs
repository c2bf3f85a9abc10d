//! The choice of an option for every ring.
//!
//! One changed ring spoils a good layout, so local moves find little. A beam search fixes the rings
//! one at a time instead, and keeps the partial layouts that the remaining rings are most likely to
//! complete. It takes the sum of those rings for a Gaussian, so that likelihood is a Mahalanobis
//! distance. Later rounds aim at the profiles of the best layouts so far, which turns the sum of
//! squares towards the peak-to-peak that counts.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_progress::Progress;

use super::profile::reduced;
use crate::{Error, SearchOptions};

/// The number of partial layouts kept, for a dozen rings. It shrinks as the problem grows.
const WIDTH: usize = 20_000;
/// The number of good layouts remembered between rounds.
const ELITE: usize = 100;
/// Rounds that run side by side, from the same elite.
const BATCH: usize = 4;
/// Points added up at a time, before a look at whether the layout is already beaten.
const CHUNK: usize = 32;

/// The best layouts so far, best first, each with its peak-to-peak over its central field.
#[derive(Clone, Default)]
struct Elite(Vec<(f64, Vec<usize>)>);

impl Elite {
    fn threshold(&self) -> f64 {
        self.0.get(ELITE - 1).map_or(f64::INFINITY, |worst| worst.0)
    }

    fn offer(&mut self, spread: f64, choices: &[usize]) {
        if self.0.iter().all(|(_, known)| known != choices) {
            let place = self.0.partition_point(|(better, _)| *better <= spread);
            self.0.insert(place, (spread, choices.to_vec()));
            self.0.truncate(ELITE);
        }
    }
}

struct Choice<'a> {
    table: &'a [DMatrix<f64>],
    reduced: Vec<DMatrix<f64>>,
    min_field: f64,
    options: usize,
    width: usize,
}

/// The best layouts found, best first, or the strongest alone if it falls short of `min_field`.
pub(super) fn search(
    table: &[DMatrix<f64>],
    min_field: f64,
    options: &SearchOptions,
    progress: Progress<'_>,
) -> Result<Vec<Vec<usize>>, Error> {
    let count = table[0].ncols();
    let width = (WIDTH * 240 / (table.len() * count)).clamp(WIDTH / 10, WIDTH);
    let choice = Choice { table, reduced: reduced(table), min_field, options: count, width };
    let strongest: Vec<_> = (0..table.len()).map(|ring| choice.fields(ring).argmax().0).collect();
    let Some(spread) = choice.spread(&strongest, f64::INFINITY) else { return Ok(vec![strongest]) };
    let mut elite = Elite(vec![(spread, strongest)]);
    let exhaustive = (count as f64).powi(table.len() as i32) <= width as f64;
    let rounds = if exhaustive { 1 } else { 2 * options.starts()? };
    for first in (0..rounds).step_by(BATCH) {
        progress.report("choosing rings", first as f64 / rounds as f64)?;
        let batch = (first..rounds.min(first + BATCH)).into_par_iter();
        let found: Vec<_> =
            batch.map(|round| choice.round(&elite, options.random(round))).collect();
        for (spread, choices) in found.iter().flat_map(|found| &found.0) {
            elite.offer(*spread, choices);
        }
    }
    Ok(elite.0.into_iter().map(|(_, choices)| choices).collect())
}

/// The mean and covariance of the columns of `vectors`, taken with `weights` that sum to 1.
fn moments(vectors: &DMatrix<f64>, weights: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
    let mean = vectors * weights;
    let spread = vectors.map_with_location(|i, j, v| (v - mean[i]) * weights[j].sqrt());
    (mean, &spread * spread.transpose())
}

impl Choice<'_> {
    /// The central field of each option of a ring.
    fn fields(&self, ring: usize) -> DVector<f64> {
        self.table[ring].row(self.table[ring].nrows() - 1).transpose()
    }

    /// The peak-to-peak of a layout over its field, if that is strong enough and this below `limit`.
    fn spread(&self, choices: &[usize], limit: f64) -> Option<f64> {
        let points = self.table[0].nrows() - 1;
        let profiles =
            || self.table.iter().zip(choices).map(|(ring, c)| &ring.as_slice()[c * (points + 1)..]);
        let field: f64 = profiles().map(|profile| profile[points]).sum();
        if field < self.min_field || field <= 0.0 {
            return None;
        }
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        // The last chunk overlaps the one before, so that all have the same length.
        for start in (0..points).step_by(CHUNK).map(|start| start.min(points - CHUNK)) {
            let mut sums = [0.0; CHUNK];
            for profile in profiles() {
                sums.iter_mut().zip(&profile[start..start + CHUNK]).for_each(|(s, b)| *s += b);
            }
            for sum in sums {
                (least, most) = (least.min(sum), most.max(sum));
            }
            if most - least >= limit * field {
                return None;
            }
        }
        Some((most - least) / field)
    }

    fn round(&self, elite: &Elite, mut random: ChaCha8Rng) -> Elite {
        let mut found = Elite::default();
        for choices in self.beam(elite, &mut random).unwrap_or_default() {
            if let Some(spread) = self.spread(&choices, found.threshold()) {
                found.offer(spread, &choices);
            }
        }
        for (spread, choices) in found.0.iter().take(4).cloned().collect::<Vec<_>>() {
            let (spread, choices) = self.polish(spread, choices);
            found.offer(spread, &choices);
        }
        found
    }

    /// Changes one or two rings at a time, each to a nearby option, for as long as that helps.
    fn polish(&self, mut spread: f64, mut best: Vec<usize>) -> (f64, Vec<usize>) {
        let near = |choice: usize| choice.saturating_sub(6)..self.options.min(choice + 7);
        loop {
            let before = spread;
            for (i, j) in (0..best.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let mut trial = best.clone();
                let seconds = near(best[j]);
                for (a, b) in near(best[i]).flat_map(|a| seconds.clone().map(move |b| (a, b))) {
                    (trial[i], trial[j]) = (a, b);
                    if let Some(better) = self.spread(&trial, spread).filter(|s| *s < spread) {
                        spread = better;
                        best.clone_from(&trial);
                    }
                }
            }
            if spread == before {
                return (spread, best);
            }
        }
    }

    /// The mean and covariance of the total profile that this round aims at.
    fn aim(&self, elite: &Elite, random: &mut ChaCha8Rng) -> (DVector<f64>, DMatrix<f64>) {
        let total = |(_, choices): &(f64, Vec<usize>)| {
            let profiles = self.reduced.iter().zip(choices).map(|(ring, &c)| ring.column(c));
            profiles.fold(DVector::zeros(self.reduced[0].nrows()), |sum, profile| sum + profile)
        };
        let totals = DMatrix::from_columns(&elite.0.iter().map(total).collect::<Vec<_>>());
        let (count, last) = (totals.ncols(), totals.nrows() - 1);
        let (mean, covariance) = moments(&totals, &DVector::repeat(count, 1.0 / count as f64));
        // With only the strongest layout to go by, aim at a far better one.
        let (trust, ambition) = if count > 1 { (random.random::<f64>(), 1.0) } else { (0.0, 0.03) };
        let field = totals[(last, 0)];
        let tolerance = ambition * elite.0[0].0 * field * 0.1 * 0.2_f64.powf(random.random());
        let (mut mean, mut covariance) = (trust * mean, trust * covariance);
        covariance.row_mut(last).fill(0.0);
        covariance.column_mut(last).fill(0.0);
        covariance.set_diagonal(
            &covariance.diagonal().add_scalar(tolerance.powi(2).max(1e-16 * field * field)),
        );
        // A weaker magnet has smaller deviations without being more uniform.
        let floor = if count > 1 { field * (1.0 - 0.2 * random.random::<f64>()) } else { 0.0 };
        mean[last] = 1.003 * self.min_field.max(floor);
        covariance[(last, last)] = (0.003 * field).powi(2);
        (mean, covariance)
    }

    /// How likely each option of a ring is taken to be: partly even, partly as among the elite.
    fn odds(&self, elite: &Elite, ring: usize, trust: f64) -> DVector<f64> {
        let mut odds = DVector::repeat(self.options, (1.0 - trust) / self.options as f64);
        elite.0.iter().for_each(|(_, choices)| odds[choices[ring]] += trust / elite.0.len() as f64);
        odds
    }

    /// The complete layouts that one pass of the beam ends with.
    fn beam(&self, elite: &Elite, random: &mut ChaCha8Rng) -> Option<Vec<Vec<usize>>> {
        let (goal, tolerance) = self.aim(elite, random);
        let trust = if elite.0.len() > 1 { 0.9 * random.random::<f64>() } else { 0.0 };
        let rings = self.table.len();
        let priors: Vec<_> =
            (0..rings).map(|r| moments(&self.reduced[r], &self.odds(elite, r, trust))).collect();
        // Rings with the most effect go first, which leaves the fine adjustments for last.
        let last = goal.len() - 1;
        let effect = |ring: usize| priors[ring].1.diagonal().rows(0, last).sum();
        let mut order: Vec<_> =
            (0..rings).map(|r| (effect(r) * 30_f64.powf(random.random()), r)).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut sums = DMatrix::zeros(goal.len(), 1);
        let mut history = Vec::new();
        for (level, &(_, ring)) in order.iter().enumerate() {
            let (mut offset, mut covariance) = (-&goal, tolerance.clone());
            let mut needed = self.min_field;
            for &(_, later) in &order[level + 1..] {
                offset += &priors[later].0;
                covariance += &priors[later].1;
                needed -= self.fields(later).max();
            }
            let factor = covariance.cholesky()?.unpack();
            let whiten = factor.solve_lower_triangular(&DMatrix::identity(last + 1, last + 1))?;
            let kept = self.extend(&sums, ring, &whiten, &offset, needed);
            let options = &self.reduced[ring];
            sums = DMatrix::from_fn(last + 1, kept.len(), |i, k| {
                sums[(i, kept[k].1 as usize)] + options[(i, kept[k].2 as usize)]
            });
            history.push(kept);
        }
        let trace = |mut index: usize| {
            let mut choices = vec![0; rings];
            for (kept, &(_, ring)) in history.iter().zip(&order).rev() {
                (index, choices[ring]) = (kept[index].1 as usize, kept[index].2 as usize);
            }
            choices
        };
        Some((0..sums.ncols()).map(trace).collect())
    }

    /// The likeliest ways to add an option of `ring` to one of `sums`, as (distance, sum, option),
    /// among those with a field of at least `needed`.
    fn extend(
        &self,
        sums: &DMatrix<f64>,
        ring: usize,
        whiten: &DMatrix<f64>,
        offset: &DVector<f64>,
        needed: f64,
    ) -> Vec<(f64, u32, u32)> {
        let last = offset.len() - 1;
        let options = whiten * self.reduced[ring].map_with_location(|i, _, v| v + offset[i]);
        let parents = whiten * sums;
        let cross = options.rows(0, last).transpose() * parents.rows(0, last);
        let squares: Vec<_> =
            options.column_iter().map(|c| c.rows(0, last).norm_squared()).collect();
        let fields = self.fields(ring);
        let (mut kept, mut worst) =
            (Vec::with_capacity(2 * self.width + self.options), f64::INFINITY);
        let cut = |kept: &mut Vec<(f64, u32, u32)>| {
            let worst = kept.select_nth_unstable_by(self.width, |a, b| a.0.total_cmp(&b.0)).1.0;
            kept.truncate(self.width);
            worst
        };
        for (index, parent) in parents.column_iter().enumerate() {
            let square = parent.rows(0, last).norm_squared();
            for option in 0..self.options {
                // The factor is triangular, so the last coordinate is the surplus of field, which
                // costs nothing.
                let lack = (parent[last] + options[(last, option)]).min(0.0);
                let distance =
                    square + squares[option] + 2.0 * cross[(option, index)] + lack * lack;
                if distance < worst && sums[(last, index)] + fields[option] >= needed {
                    kept.push((distance, index as u32, option as u32));
                }
            }
            if kept.len() > 2 * self.width {
                worst = cut(&mut kept);
            }
        }
        if kept.len() > self.width {
            cut(&mut kept);
        }
        kept
    }
}
