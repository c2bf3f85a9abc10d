//! The damped linear problem behind each step, solved by QR so that no condition is squared.

use nalgebra::{DMatrix, DVector, Dyn, QR};

/// A linear model `r + J d`, cut down to at most as many rows as columns.
pub(crate) struct LinearModel {
    matrix: DMatrix<f64>,
    reduction: Option<QR<f64, Dyn, Dyn>>,
}

impl LinearModel {
    pub(crate) fn new(jacobian: DMatrix<f64>) -> Self {
        if jacobian.nrows() <= jacobian.ncols() {
            return Self { matrix: jacobian, reduction: None };
        }
        let qr = jacobian.qr();
        Self { matrix: qr.r(), reduction: Some(qr) }
    }

    /// Lowers `|r + J d|² + damping |d|²` with each `d` inside its `room`, which holds zero.
    ///
    /// Walks towards the free minimum, pinning each parameter that meets a bound. A pinned one is
    /// not released until the next step, so the result is a descent, not always the minimum.
    pub(crate) fn step(
        &self,
        residuals: &DVector<f64>,
        damping: f64,
        room: &[(f64, f64)],
    ) -> Option<DVector<f64>> {
        let mut residuals = residuals.clone();
        if let Some(qr) = &self.reduction {
            qr.q_tr_mul(&mut residuals);
            residuals = residuals.rows(0, self.matrix.nrows()).into_owned();
        }
        let gradient = self.matrix.tr_mul(&residuals);
        let mut free: Vec<usize> = (0..room.len())
            .filter(|&j| {
                let (down, up) = (room[j].0 < 0.0, room[j].1 > 0.0);
                (down && gradient[j] >= 0.0) || (up && gradient[j] <= 0.0)
            })
            .collect();
        let mut step = DVector::zeros(room.len());
        while !free.is_empty() {
            let goal = damped_solve(&self.matrix.select_columns(&free), &residuals, damping)?;
            let (mut fraction, mut blocked) = (1.0, None);
            for (k, &j) in free.iter().enumerate() {
                let allowed = goal[k].clamp(room[j].0, room[j].1);
                let reach = (allowed - step[j]) / (goal[k] - step[j]);
                if allowed != goal[k] && reach <= fraction {
                    (fraction, blocked) = (reach, Some((k, allowed)));
                }
            }
            for (k, &j) in free.iter().enumerate() {
                step[j] += fraction * (goal[k] - step[j]);
            }
            let Some((k, bound)) = blocked else { break };
            let j = free.remove(k);
            step[j] = bound;
            residuals.axpy(bound, &self.matrix.column(j), 1.0);
        }
        Some(step)
    }
}

/// The minimum of `|r + A d|² + damping |d|²`, at the cost of the shorter side of `A`.
fn damped_solve(a: &DMatrix<f64>, r: &DVector<f64>, damping: f64) -> Option<DVector<f64>> {
    let (rows, columns) = a.shape();
    let stacked = |top: DMatrix<f64>| {
        let (height, width) = top.shape();
        let mut stack = top.resize_vertically(height + width, 0.0);
        stack.rows_mut(height, width).fill_diagonal(damping.sqrt());
        stack.qr()
    };
    let solution = if rows >= columns {
        let qr = stacked(a.clone());
        let mut right = (-r).resize_vertically(rows + columns, 0.0);
        qr.q_tr_mul(&mut right);
        qr.r().solve_upper_triangular(&right.rows(0, columns))?
    } else {
        let qr = stacked(a.transpose());
        qr.q().rows(0, columns) * qr.r().tr_solve_upper_triangular(&-r)?
    };
    solution.iter().all(|d| d.is_finite()).then_some(solution)
}
