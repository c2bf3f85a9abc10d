//! Discounts the field patterns that are easy to mend.
//!
//! Most of a piece's field lies in the few smooth patterns that every slot can make. Judged in
//! full, they wall a layout in: no strong piece can move unless several weak ones move with it.
//! The search therefore starts with pattern `k` scaled by `1/sqrt(1 + (softness σₖ/σ₀)²)`, where
//! σ are the singular values of the tray, settles the fine structure, and then lowers the softness.
//! Only swings about a walk's running mean are discounted, so on average the patterns stay mended.

use fearless_simd::Level;
use nalgebra::DMatrix;

use super::kernels::{Block, add_scaled, dot, pack};
use super::problem::Problem;

/// The most patterns that are discounted. The later ones are too weak to wall a layout in.
const PATTERNS: usize = 128;
/// The patterns are taken from at most this many pieces, spread over the tray.
const SAMPLE: usize = 1200;
/// A pattern below this share of the largest squared singular value is noise in single precision.
const WEAKEST: f64 = 1e-6;
/// The columns have unit length, so a largest squared singular value below this means no field.
const NO_FIELD: f64 = 1e-12;
/// Stands in for the length of a column that is constant.
const SHORTEST: f64 = 1e-30;
/// A smaller discount is not worth the two passes over every field that it costs.
const LEAST_DISCOUNT: f32 = 0.01;
/// This many fields and their changes stay in the first cache while the patterns pass.
const CACHED_FIELDS: usize = 4;

/// The leading left singular vectors of the tray's normalised columns.
pub(super) struct Patterns {
    /// A column for each pattern, over all the points, orthonormal over those first watched.
    shapes: DMatrix<f32>,
    strengths: Vec<f32>,
    /// Which points those were.
    fitted: Vec<bool>,
}

impl Patterns {
    /// By subspace iteration, on one thread, so that the search can be repeated bit for bit.
    pub(super) fn new(problem: &Problem, watched: &[usize]) -> Self {
        let (count, kinds) = (problem.points.len(), problem.states() - 1);
        let sample = (problem.slots() * kinds).min(SAMPLE);
        let mut all = DMatrix::zeros(count, sample);
        for (k, mut column) in all.column_iter_mut().enumerate() {
            let piece = problem.column(k * problem.slots() / sample, 1 + k % kinds);
            let over_watched = |f: &dyn Fn(f64) -> f64| -> f64 {
                watched.iter().map(|&point| f(f64::from(piece[point]))).sum()
            };
            let mean = over_watched(&|value| value) / watched.len() as f64;
            let norm = over_watched(&|value| (value - mean).powi(2)).sqrt().max(SHORTEST);
            for (entry, &value) in column.iter_mut().zip(piece) {
                *entry = (f64::from(value) - mean) / norm;
            }
        }
        let seen = all.select_rows(watched);
        let transposed = seen.transpose();
        let rank = PATTERNS.min(sample).min(watched.len());
        // Sines of squares are as good a start as random numbers, and need no seed.
        let start = DMatrix::from_fn(sample, rank, |i, j| ((i * rank + j) as f64).powi(2).sin());
        let right = (&transposed * (&seen * start).qr().q()).qr().q();
        let image = &seen * &right;
        let eigen = (image.transpose() * image).symmetric_eigen();
        let largest = eigen.eigenvalues.max();
        let kept: Vec<usize> =
            (0..rank).filter(|&k| eigen.eigenvalues[k] > WEAKEST * largest.max(NO_FIELD)).collect();
        let mut shapes = all * (right * eigen.eigenvectors.select_columns(&kept));
        for (mut shape, &k) in shapes.column_iter_mut().zip(&kept) {
            shape /= eigen.eigenvalues[k].sqrt();
        }
        let strengths = kept.iter().map(|&k| (eigen.eigenvalues[k] / largest).sqrt() as f32);
        let mut fitted = vec![false; count];
        watched.iter().for_each(|&point| fitted[point] = true);
        Self { shapes: shapes.cast(), strengths: strengths.collect(), fitted }
    }

    /// The filter for fields listed at `points`, which repeat after the first `distinct`.
    pub(super) fn filter(&self, points: &[usize], distinct: usize, softness: f32) -> Filter {
        let pairs = self.shapes.column_iter().zip(&self.strengths).filter_map(|(shape, sigma)| {
            let discount = 1.0 - 1.0 / (softness * sigma).hypot(1.0);
            (discount > LEAST_DISCOUNT).then(|| {
                let counts = |k: usize| k < distinct && self.fitted[points[k]];
                let probe = |k: usize| if counts(k) { shape[points[k]] } else { 0.0 };
                let removed = |k: usize| -discount * shape[points[k]];
                (pack(points.len(), probe).collect(), pack(points.len(), removed).collect())
            })
        });
        Filter(pairs.collect())
    }
}

/// For each pattern, the vector that measures it and the one that discounts it.
#[derive(Default)]
pub(super) struct Filter(Vec<(Vec<Block>, Vec<Block>)>);

impl Filter {
    /// What the filter adds to `fields`, which lie end to end, each `blocks` long.
    pub(super) fn changes(&self, level: Level, fields: &[Block], blocks: usize) -> Vec<Block> {
        let mut changes = vec![Block::ZERO; fields.len()];
        let batch = CACHED_FIELDS * blocks;
        for (fields, changes) in fields.chunks(batch).zip(changes.chunks_mut(batch)) {
            for (probe, removed) in &self.0 {
                for (field, change) in fields.chunks(blocks).zip(changes.chunks_mut(blocks)) {
                    add_scaled(level, change, dot(level, field, probe), removed);
                }
            }
        }
        changes
    }
}
