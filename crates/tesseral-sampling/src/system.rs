use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::DMatrix;
use rayon::prelude::*;
use tesseral_linalg::{Cholesky, RowReduction, apply, apply_transpose, column_gram};
use tesseral_progress::Progress;

use crate::Error;
use crate::basis::{Basis, Column};
use crate::reduction::{Reduction, degree_scales, scaled_peak};

/// With no entry of the scaled `R⁻¹` above this, the condition number is some hundreds at most.
const WELL_CONDITIONED: f64 = 30.0;

/// Rows are factored in at most this many groups, whatever the number of threads, so that the
/// rounding is always the same.
const MAX_GROUPS: usize = 8;

/// A design matrix with its readings and their weights.
#[derive(Debug, Clone, Copy)]
pub(crate) struct System<'a> {
    pub(crate) basis: Basis<'a>,
    pub(crate) values: &'a [f64],
    /// One for each point.
    pub(crate) weights: Option<&'a [f64]>,
}

impl System<'_> {
    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row / self.basis.readings_per_point()])
    }

    /// How many readings have any weight.
    pub(crate) fn used(&self) -> usize {
        (0..self.values.len()).filter(|&row| self.weight(row) > 0.0).count()
    }

    /// Ranges of points whose rows are worth one call of a dense kernel.
    pub(crate) fn blocks(&self, columns: usize) -> Vec<Range<usize>> {
        let count = self.basis.points.len();
        let blocks = (self.values.len() / (2 * columns).max(512)).max(1);
        (0..blocks).map(|block| block * count / blocks..(block + 1) * count / blocks).collect()
    }

    /// The triangular factor of the weighted rows, by the fastest method that is accurate for them.
    pub(crate) fn reduce(
        &self,
        columns: &[Column],
        progress: Progress<'_>,
    ) -> Result<Reduction, Error> {
        self.reduce_by_cholesky(columns, progress)?
            .map_or_else(|| self.reduce_by_qr(columns, progress), Ok)
    }

    /// Householder QR, which is accurate whatever the points.
    pub(crate) fn reduce_by_qr(
        &self,
        columns: &[Column],
        progress: Progress<'_>,
    ) -> Result<Reduction, Error> {
        let empty = RowReduction::new(columns.len() + 1);
        let push =
            |sum: &mut RowReduction, rows: &DMatrix<f64>| sum.push(rows).map_err(Error::arithmetic);
        let mut groups = self.fold_rows(columns, &empty, push, progress)?.into_iter();
        let mut whole = groups.next().unwrap_or(empty);
        groups.try_for_each(|group| push(&mut whole, group.r()))?;
        Ok(Reduction::from_augmented(whole.r()))
    }

    /// The normal equations, at a quarter of the cost. They square the condition number, so this
    /// gives up unless that is small, and wins the lost digits back by one step of refinement.
    fn reduce_by_cholesky(
        &self,
        columns: &[Column],
        progress: Progress<'_>,
    ) -> Result<Option<Reduction>, Error> {
        let size = columns.len();
        let gram = self.sum_rows(columns, size + 1, |rows| Ok(column_gram(rows)), progress)?;
        let Ok(factor) = Cholesky::new(gram.view((0, 0), (size, size)).into()) else {
            return Ok(None);
        };
        let (Ok(inverse), r) = (factor.triangle().inverse(), factor.triangle().matrix()) else {
            return Ok(None);
        };
        let scales = degree_scales(r, columns);
        if !(0..size).all(|k| scaled_peak(&inverse, &scales, k) < WELL_CONDITIONED) {
            return Ok(None);
        }
        let projection = inverse.tr_mul(&gram.view((0, size), (size, 1)).column(0));
        let negated = (-(&inverse * &projection)).push(1.0);
        let gradient = |rows: &DMatrix<f64>| {
            let products = apply_transpose(rows, &apply(rows, &negated)?)?;
            Ok(DMatrix::from_column_slice(size + 1, 1, products.as_slice()))
        };
        let gradient = self.sum_rows(columns, 1, gradient, progress)?;
        let projection = projection + inverse.tr_mul(&gradient.column(0).rows(0, size));
        Ok(Some(Reduction { r: r.clone(), projection, misfit: None }))
    }

    /// The sum over all blocks of `part`, which has a row for each column and one for the readings.
    fn sum_rows(
        &self,
        columns: &[Column],
        width: usize,
        part: impl Fn(&DMatrix<f64>) -> Result<DMatrix<f64>, tesseral_linalg::Error> + Sync,
        progress: Progress<'_>,
    ) -> Result<DMatrix<f64>, Error> {
        let zero = DMatrix::zeros(columns.len() + 1, width);
        let add = |sum: &mut DMatrix<f64>, rows: &DMatrix<f64>| {
            part(rows).map(|part| *sum += part).map_err(Error::arithmetic)
        };
        Ok(self
            .fold_rows(columns, &zero, add, progress)?
            .iter()
            .fold(zero, |sum, group| sum + group))
    }

    /// Streams blocks of `[A b]` into one accumulator for each group of them.
    fn fold_rows<T: Clone + Send + Sync>(
        &self,
        columns: &[Column],
        empty: &T,
        add: impl Fn(&mut T, &DMatrix<f64>) -> Result<(), Error> + Sync,
        progress: Progress<'_>,
    ) -> Result<Vec<T>, Error> {
        let blocks = self.blocks(columns.len());
        let done = AtomicUsize::new(0);
        let fold_group = |group: &[Range<usize>]| {
            let mut sum = empty.clone();
            for range in group {
                progress.report(
                    "fitting",
                    done.fetch_add(1, Ordering::Relaxed) as f64 / blocks.len() as f64,
                )?;
                add(&mut sum, &self.weighted_rows(range.clone(), columns)?)?;
            }
            Ok(sum)
        };
        blocks.par_chunks(blocks.len().div_ceil(MAX_GROUPS).max(4)).map(fold_group).collect()
    }

    fn weighted_rows(
        &self,
        range: Range<usize>,
        columns: &[Column],
    ) -> Result<DMatrix<f64>, Error> {
        let first = range.start * self.basis.readings_per_point();
        let rows = self.basis.rows(range, columns)?;
        let height = rows.nrows();
        let mut entries: Vec<f64> = rows.data.into();
        entries.reserve_exact(height);
        entries.extend(&self.values[first..first + height]);
        if self.weights.is_some() {
            let roots: Vec<f64> =
                (first..first + height).map(|row| self.weight(row).sqrt()).collect();
            for column in entries.chunks_mut(height) {
                column.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            }
        }
        Ok(DMatrix::from_vec(height, columns.len() + 1, entries))
    }
}
