use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use tesseral_linalg::UpperTriangle;
use tesseral_progress::Progress;

use crate::Error;
use crate::basis::Column;
use crate::reduction::Reduction;
use crate::system::System;

/// A reading with less than this share of its value left to the others cannot be predicted by them.
pub(crate) const LEAST_REDUNDANCY: f64 = 1e-8;

/// How the fits to every degree meet the readings.
#[derive(Debug, Clone, Default)]
pub(crate) struct Survey {
    /// By degree, the weighted sum of squared residuals.
    pub(crate) misfits: Vec<f64>,
    /// By degree, the same with each reading predicted by a fit to all the others.
    pub(crate) mispredictions: Vec<f64>,
    /// By reading, its value less the fit of the chosen degree.
    pub(crate) residuals: Vec<f64>,
    /// By reading, the variance of that fit there for unit noise.
    pub(crate) variances: Vec<f64>,
}

impl Survey {
    /// The rows of `Q = A R⁻¹` give each reading's leverage `h` at every degree as a running sum,
    /// and leaving that reading out turns its residual `e` into `e / (1 − h)`. So one pass
    /// cross-validates all degrees exactly.
    pub(crate) fn new(
        system: &System<'_>,
        columns: &[Column],
        reduction: &Reduction,
        chosen: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let size = columns.len();
        let triangle = UpperTriangle::new(reduction.r.view((0, 0), (size, size)).into())
            .map_err(Error::arithmetic)?;
        // After a Fourier transform, terms of different orders are not coupled.
        let sparse =
            triangle.matrix().iter().filter(|entry| **entry != 0.0).count() * 16 < size * size;
        let blocks = system.blocks(size);
        let mut whole = Self::default();
        for (batch, ranges) in blocks.chunks(16).enumerate() {
            progress.report("cross-validating", (16 * batch) as f64 / blocks.len() as f64)?;
            let parts = ranges.par_iter().map(|range| {
                let rows = system.basis.rows(range.clone(), columns)?;
                let q = if sparse {
                    substitute(rows, triangle.matrix())
                } else {
                    triangle.solve_right(rows).map_err(Error::arithmetic)?
                };
                let first = range.start * system.basis.readings_per_point();
                Ok(Self::of_rows(system, first, &q, columns, &reduction.projection, chosen))
            });
            parts
                .collect::<Result<Vec<_>, Error>>()?
                .into_iter()
                .for_each(|part| whole.append(part));
        }
        Ok(whole)
    }

    fn of_rows(
        system: &System<'_>,
        first: usize,
        q: &DMatrix<f64>,
        columns: &[Column],
        projection: &DVector<f64>,
        chosen: usize,
    ) -> Self {
        let rows = first..first + q.nrows();
        let weights: Vec<f64> = rows.clone().map(|row| system.weight(row)).collect();
        let (mut residuals, mut variances) = (system.values[rows].to_vec(), vec![0.0; q.nrows()]);
        let mut survey = Self::default();
        for (k, entries) in q.as_slice().chunks(q.nrows()).enumerate() {
            for ((residual, variance), entry) in
                residuals.iter_mut().zip(&mut variances).zip(entries)
            {
                *residual -= entry * projection[k];
                *variance += entry * entry;
            }
            if columns.get(k + 1).is_some_and(|next| next.degree == columns[k].degree) {
                continue;
            }
            let (mut misfit, mut misprediction) = (0.0, 0.0);
            for ((residual, variance), weight) in residuals.iter().zip(&variances).zip(&weights) {
                let (square, redundancy) = (weight * residual * residual, 1.0 - weight * variance);
                misfit += square;
                misprediction += if redundancy < LEAST_REDUNDANCY {
                    f64::INFINITY
                } else {
                    square / redundancy.powi(2)
                };
            }
            survey.misfits.push(misfit);
            survey.mispredictions.push(misprediction);
            if columns[k].degree == chosen {
                (survey.residuals, survey.variances) = (residuals.clone(), variances.clone());
            }
        }
        survey
    }

    fn append(&mut self, part: Self) {
        for (sums, more) in
            [(&mut self.misfits, part.misfits), (&mut self.mispredictions, part.mispredictions)]
        {
            sums.resize(more.len(), 0.0);
            sums.iter_mut().zip(more).for_each(|(sum, term)| *sum += term);
        }
        self.residuals.extend(part.residuals);
        self.variances.extend(part.variances);
    }
}

/// `rows R⁻¹`, skipping the zeros of `R`.
fn substitute(mut rows: DMatrix<f64>, r: &DMatrix<f64>) -> DMatrix<f64> {
    let height = rows.nrows();
    for k in 0..r.ncols() {
        let (solved, rest) = rows.as_mut_slice().split_at_mut(k * height);
        let target = &mut rest[..height];
        for (source, &factor) in
            solved.chunks(height).zip(r.column(k).iter()).filter(|(_, factor)| **factor != 0.0)
        {
            target.iter_mut().zip(source).for_each(|(t, s)| *t -= factor * s);
        }
        target.iter_mut().for_each(|t| *t /= r[(k, k)]);
    }
    rows
}
