use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use tesseral_linalg::{RowReduction, UpperTriangle, singular_values};
use tesseral_progress::Progress;

use crate::Error;
use crate::basis::{Basis, Column, width};

/// A singular value below this, after each degree is scaled to unit size, counts as zero.
const RANK_TOLERANCE: f64 = 1e-10;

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
        let blocks = (self.values.len() / (2 * columns).max(2048)).max(1);
        (0..blocks).map(|block| block * count / blocks..(block + 1) * count / blocks).collect()
    }

    /// Householder QR of the weighted rows, streamed in blocks.
    pub(crate) fn reduce(
        &self,
        columns: &[Column],
        progress: Progress<'_>,
    ) -> Result<Reduction, Error> {
        let blocks = self.blocks(columns.len());
        let done = AtomicUsize::new(0);
        let reduce_group = |group: &[Range<usize>]| {
            let mut reduction = RowReduction::new(columns.len() + 1);
            for range in group {
                progress.report(
                    "fitting",
                    done.fetch_add(1, Ordering::Relaxed) as f64 / blocks.len() as f64,
                )?;
                reduction
                    .push(&self.weighted_rows(range.clone(), columns)?)
                    .map_err(Error::arithmetic)?;
            }
            Ok(reduction)
        };
        let groups: Vec<RowReduction> = blocks
            .par_chunks(blocks.len().div_ceil(MAX_GROUPS))
            .map(reduce_group)
            .collect::<Result<_, Error>>()?;
        let mut groups = groups.into_iter();
        let mut whole = groups.next().ok_or(Error::NoPoints)?;
        groups.try_for_each(|group| whole.push(group.r())).map_err(Error::arithmetic)?;
        Ok(Reduction::from_augmented(whole.r()))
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

/// `R` and `Qᵀ b` of a fit. Columns rise in degree, so the leading part is the fit to a lower degree.
#[derive(Debug, Clone)]
pub(crate) struct Reduction {
    pub(crate) r: DMatrix<f64>,
    pub(crate) projection: DVector<f64>,
    /// The norm of the weighted residual.
    pub(crate) misfit: f64,
}

impl Reduction {
    /// From the `R` of `[A b]`, which may have fewer rows than columns.
    pub(crate) fn from_augmented(r: &DMatrix<f64>) -> Self {
        let size = r.ncols() - 1;
        let square = r.clone().resize_vertically(size + 1, 0.0);
        Self {
            r: square.view((0, 0), (size, size)).into(),
            projection: square.column(size).rows(0, size).into(),
            misfit: square[(size, size)].abs(),
        }
    }

    /// The highest degree that the points carry, with `R⁻¹` up to it.
    pub(crate) fn invert(&self, columns: &[Column]) -> Result<(usize, DMatrix<f64>), Error> {
        let scales = self.scales(columns);
        let whole_degrees = |failure: Option<usize>| {
            failure.map_or(columns.len(), |at| {
                columns.partition_point(|c| c.degree < columns[at].degree)
            })
        };
        let size = whole_degrees(
            (0..columns.len()).find(|&k| self.r[(k, k)].abs() <= RANK_TOLERANCE * scales[k]),
        );
        if size == 0 {
            return Err(Error::NoPoints);
        }
        let triangle = UpperTriangle::new(self.r.view((0, 0), (size, size)).into());
        let inverse =
            triangle.and_then(|triangle| triangle.inverse()).map_err(Error::arithmetic)?;
        // A sound diagonal can hide a tiny singular value, which a long column of the inverse betrays.
        let too_long = |&k: &usize| {
            (0..=k).any(|i| (inverse[(i, k)] * scales[i]).abs() * RANK_TOLERANCE > 1.0)
        };
        let size = size.min(whole_degrees((0..size).find(too_long))).max(width(columns, 0));
        Ok((columns[size - 1].degree, inverse.view((0, 0), (size, size)).into()))
    }

    /// The condition number of the leading `columns`, each degree scaled to unit size.
    pub(crate) fn condition(&self, columns: &[Column]) -> Result<f64, Error> {
        self.singular_values(columns).map(|values| values.max() / values.min())
    }

    /// The error for a fit to `degree`, which has `terms` terms, on points that carry less.
    pub(crate) fn refusal(
        &self,
        columns: &[Column],
        degree: usize,
        terms: usize,
        carried: usize,
    ) -> Error {
        match self.singular_values(&columns[..width(columns, degree)]) {
            Ok(values) => {
                let rank =
                    values.iter().filter(|&&value| value > RANK_TOLERANCE * values[0]).count();
                Error::RankDeficient { degree, terms, rank: rank.min(terms - 1), carried }
            }
            Err(error) => error,
        }
    }

    fn singular_values(&self, columns: &[Column]) -> Result<DVector<f64>, Error> {
        let scales = self.scales(columns);
        let scaled =
            DMatrix::from_fn(columns.len(), columns.len(), |i, k| self.r[(i, k)] / scales[k]);
        singular_values(scaled).map_err(Error::arithmetic)
    }

    /// The RMS length of the columns of each column's degree. Scaling every column by its own
    /// length would inflate one that the points miss, and holds rounding error only, to look sound.
    fn scales(&self, columns: &[Column]) -> Vec<f64> {
        let mut scales = Vec::with_capacity(columns.len());
        for same_degree in columns.chunk_by(|a, b| a.degree == b.degree) {
            let size = self.r.columns(scales.len(), same_degree.len()).norm()
                / (same_degree.len() as f64).sqrt();
            scales.resize(scales.len() + same_degree.len(), size.max(f64::MIN_POSITIVE));
        }
        scales
    }
}
