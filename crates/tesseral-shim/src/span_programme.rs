//! The linear programme for a field with the least span.

use nalgebra::{DMatrix, DVector};
use tesseral_convex::{Programme, SolveOptions};
use tesseral_harmonics::statistics;
use tesseral_progress::Progress;

use crate::error::Error;

/// Points in the first programme, and the most that join it in each round.
const FIRST_ROWS: usize = 320;
const NEW_ROWS: usize = 160;

/// One unknown: the field of a unit of it, its bounds, and the cost of a unit in units of span.
pub(crate) struct Unknown<'a> {
    pub(crate) field: &'a [f64],
    pub(crate) bounds: (f64, f64),
    pub(crate) cost: f64,
}

/// Minimises `max(statistics::peak_to_peak(base + Σ x field), tolerance) + Σ x cost`.
///
/// Few points decide the optimum, so only some are given to the solver, and those that then stray
/// are added. They are remembered for the next programme on the same points.
pub(crate) struct SpanProgramme {
    rows: Vec<usize>,
}

impl SpanProgramme {
    pub(crate) fn new(points: usize) -> Self {
        let rows = points.min(FIRST_ROWS);
        Self { rows: (0..rows).map(|k| k * points / rows).collect() }
    }

    pub(crate) fn solve(
        &mut self,
        base: &[f64],
        unknowns: &[Unknown<'_>],
        tolerance: f64,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        if unknowns.is_empty() {
            return Ok(Vec::new());
        }
        let (count, unit, middle) =
            (unknowns.len(), statistics::peak_to_peak(base).max(1e-9), statistics::mean(base));
        // The last unknown is the level about which the field is held.
        let each = |value: &dyn Fn(&Unknown<'_>) -> f64, level: f64| {
            DVector::from_fn(count + 1, |j, _| unknowns.get(j).map_or(level, value))
        };
        let mut round = 0;
        loop {
            round += 1;
            progress.report("solving the linear programme", 1.0 - 1.0 / f64::from(round))?;
            let rows = &self.rows;
            let matrix = DMatrix::from_fn(rows.len(), count + 1, |i, j| {
                unknowns.get(j).map_or(-1.0, |unknown| unknown.field[rows[i]] / unit)
            });
            let side = |sign: f64| {
                let bound = |i: usize, _| (sign * tolerance / 2.0 + middle - base[rows[i]]) / unit;
                DVector::from_fn(rows.len(), bound)
            };
            let lower = each(&|unknown| unknown.bounds.0, f64::NEG_INFINITY);
            let solution = Programme::new(each(&|unknown| unknown.cost / unit, 0.0))
                .with_bounds(lower, each(&|unknown| unknown.bounds.1, f64::INFINITY))
                .with_rows(matrix, side(-1.0), side(1.0))
                .with_widening(DVector::repeat(rows.len(), 1.0), 2.0)
                .solve(&SolveOptions::default().with_tolerance(1e-9).with_acceptable(1e-2))
                .map_err(Error::solver)?;
            let x = solution.x.as_slice()[..count].to_vec();

            let mut field = base.to_vec();
            for (unknown, x) in unknowns.iter().zip(&x) {
                field.iter_mut().zip(unknown.field).for_each(|(sum, value)| *sum += x * value);
            }
            let (low, high) = statistics::extremes(rows.iter().map(|&row| field[row]));
            let excess = |point: usize| (field[point] - high).max(low - field[point]);
            let slack = 1e-3 * (high - low) + 1e-9 * unit;
            let mut strays: Vec<usize> = (0..base.len()).filter(|&i| excess(i) > slack).collect();
            if strays.is_empty() || round == 40 {
                return Ok(x);
            }
            // The worst crowd round a few peaks, so the choice is spread over all of them.
            strays.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
            self.rows.extend(strays.iter().step_by(strays.len().div_ceil(NEW_ROWS)));
        }
    }
}
