//! A lower bound from the relaxed problem, in which a slot may hold any mixture of its states.
//!
//! The programme has a row `Σ shares = 1` for each slot, which a dense solver would pay for in
//! full. Here they are eliminated one by one, so that a Newton step of Mehrotra's interior-point
//! method factors a matrix of the size of the map alone. The bound is then read off the dual by
//! weak duality, and holds however far the iteration got.

use std::ops::Range;

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use rayon::prelude::*;
use tesseral_harmonics::statistics;
use tesseral_linalg::{Cholesky, apply, apply_transpose, row_gram};
use tesseral_progress::Progress;

use crate::error::Error;

use crate::search::{Problem, most_extreme, outermost};

const ITERATIONS: usize = 60;
/// Larger maps are cut down to their boundary, which can only lower the bound.
const POINTS: usize = 1500;

/// No layout has a lower span, in ppm of its mean. Every piece but those at home counts as
/// `overreach` times stronger. `layout` is a good one, and shows which points matter.
pub(crate) fn lower_bound(
    problem: &Problem,
    overreach: f64,
    layout: &[usize],
    progress: Progress<'_>,
) -> Result<f64, Error> {
    if problem.max_changes == 0 || problem.max_pieces == 0 {
        return Ok(Problem::ppm(&problem.field(layout)));
    }
    let mut points: Vec<usize> = (0..problem.points.len()).collect();
    if points.len() > POINTS {
        points = outermost(&problem.points, POINTS * 2 / 3);
        points.extend(most_extreme(&problem.field(layout), POINTS / 6));
        points.sort_unstable();
        points.dedup();
    }
    let relaxation = Relaxation::new(problem, overreach, &points);
    let mut iterate = relaxation.start();
    let mut bound: f64 = 0.0;
    for iteration in 0..ITERATIONS {
        progress.report("bounding", iteration as f64 / ITERATIONS as f64)?;
        let Some(next) = relaxation.step(&iterate) else { break };
        iterate = next;
        bound = bound.max(relaxation.certified(&iterate.y));
        if iterate.x.dot(&iterate.z) < 1e-4 * iterate.free.y + 1e-8 {
            break;
        }
    }
    Ok(bound * relaxation.unit)
}

/// `min width` with `base + A shares = level + above` and `above + below = width` at each point.
///
/// The unknowns that are not negative come in this order: the shares, slot by slot; `above` and
/// `below`, point by point; the slack of each cap. The dense rows are the points and the caps.
struct Relaxation {
    /// The ppm in one unit of field.
    unit: f64,
    matrix: DMatrix<f64>,
    right: DVector<f64>,
    /// What each share adds to the mean field, relative to the map's.
    gains: DVector<f64>,
    base_mean: f64,
    points: usize,
    states: usize,
    /// The unknowns of each slot, then of each point, which have a sum of their own.
    groups: Vec<Range<usize>>,
}

/// Unknowns and multipliers, or a change of them.
struct Iterate {
    x: DVector<f64>,
    /// The level and the width.
    free: Vector2<f64>,
    y: DVector<f64>,
    group_y: DVector<f64>,
    z: DVector<f64>,
}

impl Relaxation {
    fn new(problem: &Problem, overreach: f64, points: &[usize]) -> Self {
        let (slots, states, count) = (problem.slots(), problem.states(), points.len());
        let unit = statistics::peak_to_peak(&problem.base).max(1e-9);
        let mut matrix = DMatrix::zeros(count + 2, slots * states);
        let mut gains = DVector::zeros(slots * states);
        for (k, mut column) in matrix.column_iter_mut().enumerate() {
            let (slot, state) = (k / states, k % states);
            let moved = state != problem.home[slot];
            let mut field = vec![0.0; problem.points.len()];
            problem.add(&mut field, slot, state, if moved { overreach } else { 1.0 });
            let mean = statistics::mean(&field);
            points.iter().enumerate().for_each(|(i, &at)| column[i] = (field[at] - mean) / unit);
            (column[count], column[count + 1]) = (f64::from(state != 0), f64::from(moved));
            gains[k] = 1e-6 * mean;
        }
        let base_mean = statistics::mean(&problem.base);
        let caps = [problem.max_pieces, problem.max_changes].map(|cap| cap.min(slots + 1) as f64);
        let right = points.iter().map(|&at| (base_mean - problem.base[at]) / unit).chain(caps);
        let pairs = (0..count).map(|i| slots * states + 2 * i).map(|start| start..start + 2);
        Self {
            unit,
            matrix,
            right: DVector::from_iterator(count + 2, right),
            gains,
            base_mean: 1.0 + 1e-6 * base_mean,
            points: count,
            states,
            groups: (0..slots).map(|j| j * states..(j + 1) * states).chain(pairs).collect(),
        }
    }

    fn shares(&self) -> usize {
        self.matrix.ncols()
    }

    fn start(&self) -> Iterate {
        let size = self.shares() + 2 * self.points + 2;
        let share = 1.0 / self.states as f64;
        let x = DVector::from_fn(size, |k, _| if k < self.shares() { share } else { 1.0 });
        let (y, group_y) = (DVector::zeros(self.points + 2), DVector::zeros(self.groups.len()));
        Iterate { z: x.map(|x| 0.01 / x), x, free: Vector2::new(-1.0, 2.0), y, group_y }
    }

    /// The dense rows times `x`.
    fn times(&self, x: &DVector<f64>) -> Option<DVector<f64>> {
        let mut rows = apply(&self.matrix, &x.rows(0, self.shares()).into()).ok()?;
        let rest = &x.as_slice()[self.shares()..];
        for (i, row) in rows.iter_mut().enumerate() {
            *row += if i < self.points { -rest[2 * i] } else { rest[self.points + i] };
        }
        Some(rows)
    }

    /// Their transpose times `y`.
    fn transpose_times(&self, y: &DVector<f64>) -> Option<DVector<f64>> {
        let shares = apply_transpose(&self.matrix, y).ok()?;
        let (points, caps) = y.as_slice().split_at(self.points);
        let rest = points.iter().flat_map(|y| [-y, 0.0]).chain(caps.iter().copied());
        Some(shares.iter().copied().chain(rest).collect::<Vec<_>>().into())
    }

    /// A group adds the covariance of its columns under the weights `d`.
    fn normal_matrix(&self, d: &DVector<f64>) -> Option<Cholesky> {
        let (size, slots) = (self.points + 2, self.shares() / self.states);
        let covariance = |groups: &[Range<usize>]| {
            let mut spread = DMatrix::zeros(size, groups.len() * (self.states - 1));
            let mut columns = spread.column_iter_mut();
            for group in groups {
                // Welford's update needs one column fewer than there are states.
                let (mut mean, mut total) =
                    (self.matrix.column(group.start).into_owned(), d[group.start]);
                for (k, mut column) in group.clone().skip(1).zip(&mut columns) {
                    let offset = self.matrix.column(k) - &mean;
                    column.axpy((d[k] * total / (total + d[k])).sqrt(), &offset, 0.0);
                    total += d[k];
                    mean.axpy(d[k] / total, &offset, 1.0);
                }
            }
            row_gram(&spread)
        };
        let parts: Vec<_> =
            self.groups[..slots].par_chunks(slots.div_ceil(8)).map(covariance).collect();
        let mut normal = parts.into_iter().reduce(|sum, part| sum + part)?;
        let rest = &d.as_slice()[self.shares()..];
        for i in 0..size {
            let pair = || 1.0 / (1.0 / rest[2 * i] + 1.0 / rest[2 * i + 1]);
            normal[(i, i)] *= 1.0 + 1e-13;
            normal[(i, i)] += if i < self.points { pair() } else { rest[self.points + i] };
        }
        Cholesky::new(normal).ok()
    }

    /// One predictor and corrector. `None` once rounding has taken over.
    fn step(&self, at: &Iterate) -> Option<Iterate> {
        let (shares, slots) = (self.shares(), self.shares() / self.states);
        let d = at.x.component_div(&at.z);
        let normal = self.normal_matrix(&d)?;
        let sum = |v: &DVector<f64>, group: &Range<usize>| {
            v.as_slice()[group.clone()].iter().sum::<f64>()
        };

        // Finds x = d (Aᵀy + group_y + push) with the given rows and group sums.
        let solve = |rows: &DVector<f64>, sums: &DVector<f64>, push: &DVector<f64>| {
            let respond = |pull: DVector<f64>| {
                let (mut x, mut group_y) = (pull.component_mul(&d), sums.clone());
                for (group, y) in self.groups.iter().zip(&mut group_y) {
                    *y = (*y - sum(&x, group)) / sum(&d, group);
                    group.clone().for_each(|k| x[k] += d[k] * *y);
                }
                (x, group_y)
            };
            let y = normal.solve(&(rows - self.times(&respond(push.clone()).0)?)).ok()?;
            let (x, group_y) = respond(self.transpose_times(&y)? + push);
            Some((x, y, group_y))
        };
        let level = DVector::from_fn(self.points + 2, |i, _| f64::from(i < self.points));
        let width = DVector::from_fn(self.groups.len(), |g, _| f64::from(g >= slots));
        let totals = |y: &DVector<f64>, group_y: &DVector<f64>| {
            Vector2::new(y.dot(&level), group_y.dot(&width))
        };
        let none = DVector::zeros(d.len());
        let by_level = solve(&level, &(0.0 * &width), &none)?;
        let by_width = solve(&(0.0 * &level), &width, &none)?;
        let response = [&by_level, &by_width].map(|(_, y, group_y)| totals(y, group_y));
        let inverse = Matrix2::from_columns(&response).try_inverse()?;

        let rows = &self.right - self.times(&at.x)? + &level * at.free.x;
        let wanted = |g: usize| if g < slots { 1.0 } else { at.free.y };
        let sums = DVector::from_fn(width.len(), |g, _| wanted(g) - sum(&at.x, &self.groups[g]));
        // Dinkelbach's linearisation of width over mean makes a gain in mean field a negative cost.
        let ratio = at.free.y / (self.base_mean + self.gains.dot(&at.x.rows(0, shares))).max(0.5);
        let mut dual = self.transpose_times(&at.y)? + &at.z;
        dual.rows_mut(0, shares).axpy(ratio, &self.gains, 1.0);
        for (group, y) in self.groups.iter().zip(&at.group_y) {
            group.clone().for_each(|k| dual[k] += y);
        }
        let direction = |products: DVector<f64>| {
            let (x, y, group_y) = solve(&rows, &sums, &(&dual + products.component_div(&at.x)))?;
            let free =
                inverse * (-Vector2::y() - totals(&at.y, &at.group_y) - totals(&y, &group_y));
            let x = x + &by_level.0 * free.x + &by_width.0 * free.y;
            let y = y + &by_level.1 * free.x + &by_width.1 * free.y;
            let group_y = group_y + &by_level.2 * free.x + &by_width.2 * free.y;
            let z = (products - at.z.component_mul(&x)).component_div(&at.x);
            Some(Iterate { x, free, y, group_y, z })
        };
        let room = |v: &DVector<f64>, change: &DVector<f64>| {
            1.0 / v.iter().zip(change).map(|(v, change)| -change / (0.99 * v)).fold(1.0, f64::max)
        };
        let products = at.x.component_mul(&at.z);
        let affine = direction(-&products)?;
        let (primal, dual) = (room(&at.x, &affine.x), room(&at.z, &affine.z));
        let shrink = (&at.x + &affine.x * primal).dot(&(&at.z + &affine.z * dual)) / products.sum();
        let centre = shrink.powi(3) * products.mean();
        let step = direction((-products - affine.x.component_mul(&affine.z)).add_scalar(centre))?;
        let (primal, dual) = (room(&at.x, &step.x), room(&at.z, &step.z));
        Some(Iterate {
            x: &at.x + step.x * primal,
            free: at.free + step.free * primal,
            y: &at.y + step.y * dual,
            group_y: &at.group_y + step.group_y * dual,
            z: &at.z + step.z * dual,
        })
    }

    /// Weights `u` with `Σu = 0` and `Σ|u| = 2` give `span ≥ u · field`, whose least value is found
    /// slot by slot. This is the largest ratio for which that exceeds the ratio times the mean.
    fn certified(&self, y: &DVector<f64>) -> f64 {
        let mut u = -y;
        let shift = u.rows(0, self.points).mean();
        u.rows_mut(0, self.points).add_scalar_mut(-shift);
        u.rows_mut(self.points, 2).apply(|price| *price = price.max(0.0));
        u *= 2.0 / u.rows(0, self.points).lp_norm(1);
        let Ok(scores) = apply_transpose(&self.matrix, &u) else { return 0.0 };
        let margin = |ratio: f64| {
            let scores = &scores - &self.gains * ratio;
            let least = |slot: &[f64]| slot.iter().copied().fold(f64::INFINITY, f64::min);
            let slots: f64 = scores.as_slice().chunks(self.states).map(least).sum();
            slots - u.dot(&self.right) - ratio * self.base_mean
        };
        let (mut low, mut high) = (0.0, 2.0);
        for _ in 0..40 {
            let middle = 0.5 * (low + high);
            if margin(middle) >= 0.0 { low = middle } else { high = middle }
        }
        low
    }
}
