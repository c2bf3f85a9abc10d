//! The currents that leave the least span or the least rms, within their limits.
//!
//! Both are convex. The mean field is free, so it is taken out of every column. A limit on `Σ |x|`
//! becomes one row once each `x` is split into a positive and a negative part.

use nalgebra::{DMatrix, DVector};
use tesseral_convex::{Programme, SolveOptions};
use tesseral_harmonics::statistics::{extremes, mean, rms};
use tesseral_linalg::{SymmetricEigen, apply, apply_transpose, column_gram};
use tesseral_progress::Progress;

use super::Objective;
use crate::Error;

/// The price of `x²`, which only decides between currents that make the same field.
const RIDGE: f64 = 1e-10;
/// A limit that allows this many times the map's variation would only cost the solver its digits.
const REMOTE: f64 = 1e3;
/// Points in the first linear programme, and the most that join it in each round.
const FIRST_ROWS: usize = 1500;
const NEW_ROWS: usize = 500;

/// The fields of some channels, each less its mean and scaled to an rms of 1.
pub(super) struct Columns {
    matrix: DMatrix<f64>,
    /// The rms that each had, in tesla per ampere.
    sizes: Vec<f64>,
}

pub(super) fn centered(values: &[f64]) -> Vec<f64> {
    let mean = mean(values);
    values.iter().map(|value| value - mean).collect()
}

impl Columns {
    /// There is at least one field, and each varies.
    pub(super) fn new(fields: &[&[f64]]) -> Self {
        let (mut matrix, mut sizes) = (DMatrix::zeros(fields[0].len(), fields.len()), Vec::new());
        for (mut column, field) in matrix.column_iter_mut().zip(fields) {
            let field = centered(field);
            sizes.push(rms(&field));
            column.copy_from(&(DVector::from_column_slice(&field) / rms(&field)));
        }
        Self { matrix, sizes }
    }

    fn gram(&self) -> DMatrix<f64> {
        column_gram(&self.matrix) / self.matrix.nrows() as f64
    }

    /// The share of each field that no sum of the others can make: `1 / √(G⁻¹)ⱼⱼ`.
    pub(super) fn independence(&self) -> Result<Vec<f64>, Error> {
        let eigen = SymmetricEigen::new(self.gram()).map_err(Error::solver)?;
        let share = |j: usize| {
            let terms = eigen.vectors().row(j).transpose();
            let terms = terms.iter().zip(eigen.values()).map(|(v, value)| v * v / value.max(1e-14));
            terms.sum::<f64>().sqrt().recip().min(1.0)
        };
        Ok((0..self.sizes.len()).map(share).collect())
    }

    /// The currents for the field `base`, each within its `limit` and together within `total`.
    /// An infinite limit is none.
    pub(super) fn solve(
        &self,
        base: &[f64],
        limits: &[f64],
        total: f64,
        objective: Objective,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        let base = centered(base);
        let unit = rms(&base);
        if unit == 0.0 || total == 0.0 {
            return Ok(vec![0.0; limits.len()]);
        }
        let base = DVector::from_vec(base) / unit;
        let amperes =
            DVector::from_iterator(limits.len(), self.sizes.iter().map(|size| unit / size));
        let within = |remote: f64| {
            let near =
                |limit: f64, most: f64| if limit > remote * most { f64::INFINITY } else { limit };
            let bounds = amperes.map_with_location(|j, _, each| near(limits[j], each) / each);
            let limits = Limits { bounds, amperes: &amperes, total: near(total, amperes.sum()) };
            let x = match objective {
                Objective::Rms => self.least_rms(&base, &limits),
                Objective::PeakToPeak => self.least_span(&base, &limits, progress),
            };
            Ok::<_, Error>(x?.map(|x| if x.abs() < 1e-9 { 0.0 } else { x }).component_mul(&amperes))
        };
        let mut currents = within(REMOTE)?;
        let exceeds = |size: f64, limit: f64| size > limit * (1.0 + 1e-6);
        if currents.iter().zip(limits).any(|(current, &limit)| exceeds(current.abs(), limit))
            || exceeds(currents.lp_norm(1), total)
        {
            currents = within(f64::INFINITY)?;
        }
        // The solver stops a little short of a limit, or past the total by its rounding.
        for (current, &limit) in currents.iter_mut().zip(limits) {
            if current.abs() > limit * (1.0 - 1e-8) {
                *current = limit.copysign(*current);
            }
        }
        let shrink = (total / currents.lp_norm(1) * (1.0 - 1e-14)).min(1.0);
        Ok(currents.iter().map(|current| current * shrink + 0.0).collect())
    }

    fn least_rms(&self, base: &DVector<f64>, limits: &Limits<'_>) -> Result<DVector<f64>, Error> {
        let (gram, count) = (self.gram(), limits.count());
        let slopes =
            apply_transpose(&self.matrix, base).map_err(Error::solver)? / base.len() as f64;
        let hessian = DMatrix::from_fn(count, count, |i, j| {
            let ((row, first), (column, second)) = (limits.part(i), limits.part(j));
            first * second * gram[(row, column)] + if i == j { RIDGE } else { 0.0 }
        });
        let cost = DVector::from_fn(count, |j, _| limits.part(j).1 * slopes[limits.part(j).0]);
        let mut programme = Programme::new(cost).with_hessian(hessian);
        if limits.is_split() {
            let row = DMatrix::from_fn(1, count, |_, j| limits.share(j));
            let [lower, upper] = [f64::NEG_INFINITY, 1.0].map(|side| DVector::repeat(1, side));
            programme = programme.with_rows(row, lower, upper);
        }
        limits.solve(programme, count)
    }

    /// Few points decide the optimum, so a large map is sampled, and points that then stray are added.
    fn least_span(
        &self,
        base: &DVector<f64>,
        limits: &Limits<'_>,
        progress: Progress<'_>,
    ) -> Result<DVector<f64>, Error> {
        let (points, count) = (base.len(), limits.count());
        let first = points.min(FIRST_ROWS);
        let mut rows: Vec<usize> = (0..first).map(|k| k * points / first).collect();
        let mut round = 0;
        loop {
            round += 1;
            progress.report("finding the currents", 1.0 - 1.0 / f64::from(round))?;
            // The last unknown is the level about which the field is held; a last row is the total.
            let height = rows.len() + usize::from(limits.is_split());
            let matrix =
                DMatrix::from_fn(height, count + 1, |i, j| match (rows.get(i), j < count) {
                    (Some(&row), true) => limits.part(j).1 * self.matrix[(row, limits.part(j).0)],
                    (Some(_), false) => -1.0,
                    (None, true) => limits.share(j),
                    (None, false) => 0.0,
                });
            let side = |total: f64| {
                DVector::from_fn(height, |i, _| rows.get(i).map_or(total, |&row| -base[row]))
            };
            let programme = Programme::new(DVector::zeros(count + 1))
                .with_diagonal_hessian(DVector::repeat(count + 1, 100.0 * RIDGE))
                .with_rows(matrix, side(f64::NEG_INFINITY), side(1.0))
                .with_widening(DVector::from_fn(height, |i, _| f64::from(i < rows.len())), 2.0);
            let x = limits.solve(programme, count + 1)?;

            let field = base + apply(&self.matrix, &x).map_err(Error::solver)?;
            let (low, high) = extremes(rows.iter().map(|&row| field[row]));
            let excess = |point: usize| (field[point] - high).max(low - field[point]);
            let slack = 1e-6 * (high - low) + 1e-9;
            let mut strays: Vec<usize> =
                (0..points).filter(|&point| excess(point) > slack).collect();
            if strays.is_empty() || round == 60 {
                return Ok(x);
            }
            strays.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
            rows.extend(strays.iter().step_by(strays.len().div_ceil(NEW_ROWS)));
        }
    }
}

/// The limits on the scaled currents.
struct Limits<'a> {
    bounds: DVector<f64>,
    /// The current of a unit of each.
    amperes: &'a DVector<f64>,
    total: f64,
}

impl Limits<'_> {
    fn is_split(&self) -> bool {
        self.total.is_finite()
    }

    /// The number of unknowns that stand for currents.
    fn count(&self) -> usize {
        self.bounds.len() * if self.is_split() { 2 } else { 1 }
    }

    /// The channel of an unknown, and the sign with which it counts.
    fn part(&self, unknown: usize) -> (usize, f64) {
        (unknown % self.bounds.len(), if unknown < self.bounds.len() { 1.0 } else { -1.0 })
    }

    /// How much of the total a unit of an unknown takes.
    fn share(&self, unknown: usize) -> f64 {
        self.amperes[self.part(unknown).0] / self.total
    }

    /// Solves for the scaled currents. Any `unknowns` after theirs are free.
    fn solve(&self, programme: Programme, unknowns: usize) -> Result<DVector<f64>, Error> {
        let is_current = |j: usize| j < self.count();
        let upper = DVector::from_fn(unknowns, |j, _| match is_current(j) {
            true => self.bounds[self.part(j).0],
            false => f64::INFINITY,
        });
        let lower = upper.map_with_location(|j, _, upper| match is_current(j) && self.is_split() {
            true => 0.0,
            false => -upper,
        });
        let options = SolveOptions::default().with_tolerance(1e-12).with_acceptable(1e-4);
        let found = programme.with_bounds(lower, upper).solve(&options).map_err(Error::solver)?;
        let mut x = DVector::zeros(self.bounds.len());
        (0..self.count()).for_each(|j| x[self.part(j).0] += self.part(j).1 * found.x[j]);
        Ok(x)
    }
}
