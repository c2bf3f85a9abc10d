use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};
use tesseral_linalg::{UpperTriangle, singular_values};

use crate::Error;
use crate::basis::{Column, width};

/// A singular value below this, after each degree is scaled to unit size, counts as zero.
const RANK_TOLERANCE: f64 = 1e-10;

/// `R` and `Qᵀ b` of a fit. Columns rise in degree, so the leading part is the fit to a lower degree.
#[derive(Debug, Clone)]
pub(crate) struct Reduction {
    pub(crate) r: DMatrix<f64>,
    pub(crate) projection: DVector<f64>,
    /// The norm of the weighted residual, where the method gives it.
    pub(crate) misfit: Option<f64>,
}

impl Reduction {
    /// From the `R` of `[A b]`, which may have fewer rows than columns.
    pub(crate) fn from_augmented(r: &DMatrix<f64>) -> Self {
        let size = r.ncols() - 1;
        let square = r.clone().resize_vertically(size + 1, 0.0);
        Self {
            r: square.view((0, 0), (size, size)).into(),
            projection: square.column(size).rows(0, size).into(),
            misfit: Some(square[(size, size)].abs()),
        }
    }

    /// The highest degree that the points carry, with `R⁻¹` up to it.
    pub(crate) fn invert(&self, columns: &[Column]) -> Result<(usize, DMatrix<f64>), Error> {
        let scales = degree_scales(&self.r, columns);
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
        let too_long = |&k: &usize| scaled_peak(&inverse, &scales, k) * RANK_TOLERANCE > 1.0;
        let size = size.min(whole_degrees((0..size).find(too_long))).max(width(columns, 0));
        Ok((columns[size - 1].degree, inverse.view((0, 0), (size, size)).into()))
    }

    /// `R` of the leading `columns`, with each degree scaled to unit size.
    pub(crate) fn scaled(&self, columns: &[Column]) -> Scaled {
        let scales = degree_scales(&self.r, columns);
        let r = DMatrix::from_fn(columns.len(), columns.len(), |i, k| self.r[(i, k)] / scales[k]);
        Scaled { r, condition: OnceLock::new() }
    }

    /// The error for a fit to `degree`, which has `terms` terms, on points that carry less.
    pub(crate) fn refusal(
        &self,
        columns: &[Column],
        degree: usize,
        terms: usize,
        carried: usize,
    ) -> Error {
        match singular_values(self.scaled(&columns[..width(columns, degree)]).r) {
            Ok(values) => {
                let rank =
                    values.iter().filter(|&&value| value > RANK_TOLERANCE * values[0]).count();
                Error::RankDeficient { degree, terms, rank: rank.min(terms - 1), carried }
            }
            Err(error) => Error::arithmetic(error),
        }
    }
}

/// A scaled `R`. Its singular values cost as much as a quarter of a fit, so they wait until asked for.
#[derive(Debug, Clone)]
pub(crate) struct Scaled {
    r: DMatrix<f64>,
    condition: OnceLock<f64>,
}

impl Scaled {
    pub(crate) fn condition(&self) -> f64 {
        let ratio = |values: DVector<f64>| values.max() / values.min();
        *self.condition.get_or_init(|| singular_values(self.r.clone()).map_or(f64::INFINITY, ratio))
    }
}

/// The RMS length of the columns of each column's degree. Scaling every column by its own length
/// would inflate one that the points miss, and that holds rounding error only, to look sound.
pub(crate) fn degree_scales(r: &DMatrix<f64>, columns: &[Column]) -> Vec<f64> {
    let mut scales = Vec::with_capacity(columns.len());
    for same_degree in columns.chunk_by(|a, b| a.degree == b.degree) {
        let size =
            r.columns(scales.len(), same_degree.len()).norm() / (same_degree.len() as f64).sqrt();
        scales.resize(scales.len() + same_degree.len(), size.max(f64::MIN_POSITIVE));
    }
    scales
}

/// The largest entry in column `k` of `R⁻¹`, had each degree been scaled to unit size.
pub(crate) fn scaled_peak(inverse: &DMatrix<f64>, scales: &[f64], k: usize) -> f64 {
    inverse
        .column(k)
        .iter()
        .zip(scales)
        .take(k + 1)
        .fold(0.0, |peak, (entry, scale)| (entry * scale).abs().max(peak))
}
