//! Sparse symmetric matrices and their Cholesky factors.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltError;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use crate::Error;
use crate::view::{check_overflow, check_size};

/// Where the lower triangle of a symmetric matrix has entries. The values are a slice beside it,
/// so that several matrices share one pattern.
///
/// # Example
/// ```
/// use tesseral_linalg::{SparseCholesky, SparsePattern};
///
/// // Two springs in a row, of which the first end is held by a third.
/// let pattern = SparsePattern::of_cliques(3, [&[0, 1][..], &[1, 2]].into_iter());
/// let mut values = vec![0.0; pattern.entries()];
/// for clique in [[0, 1], [1, 2]] {
///     pattern.add(&mut values, &clique, |i, j| if i == j { 1.0 } else { -1.0 });
/// }
/// pattern.add(&mut values, &[0], |_, _| 1.0);
/// let mut pull = [0.0, 0.0, 1.0];
/// SparseCholesky::new(&pattern, &values)?.solve(&mut pull)?;
/// assert!((pull[2] - 3.0).abs() < 1e-14);
/// # Ok::<(), tesseral_linalg::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SparsePattern {
    starts: Vec<usize>,
    rows: Vec<usize>,
}

impl SparsePattern {
    /// The diagonal, and every pair of indices within each clique. Indices from `size` up are skipped.
    pub fn of_cliques<'a>(size: usize, cliques: impl Iterator<Item = &'a [usize]>) -> Self {
        let mut cliques_of: Vec<Vec<&[usize]>> = vec![Vec::new(); size];
        for clique in cliques {
            clique.iter().filter(|&&k| k < size).for_each(|&k| cliques_of[k].push(clique));
        }
        let (mut starts, mut rows, mut seen) = (vec![0], Vec::new(), vec![usize::MAX; size]);
        for (column, cliques) in cliques_of.iter().enumerate() {
            let start = rows.len();
            rows.push(column);
            for &row in cliques.iter().copied().flatten() {
                if column < row && row < size && seen[row] != column {
                    seen[row] = column;
                    rows.push(row);
                }
            }
            rows[start..].sort_unstable();
            starts.push(rows.len());
        }
        Self { starts, rows }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of values that a matrix has.
    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    /// Adds the symmetric `entry(i, j)` at row `clique[i]` and column `clique[j]`, for all `i` and `j`.
    /// An index may repeat. Entries outside the pattern are skipped.
    pub fn add(&self, values: &mut [f64], clique: &[usize], entry: impl Fn(usize, usize) -> f64) {
        let mut order: Vec<usize> =
            (0..clique.len()).filter(|&k| clique[k] < self.size()).collect();
        order.sort_unstable_by_key(|&k| clique[k]);
        for &j in &order {
            let (mut at, end) = (self.starts[clique[j]], self.starts[clique[j] + 1]);
            for &i in order.iter().skip_while(|&&i| clique[i] < clique[j]) {
                while at + 1 < end && self.rows[at] < clique[i] {
                    at += 1;
                }
                if self.rows[at] == clique[i] {
                    values[at] += entry(i, j);
                }
            }
        }
    }

    /// The matrix of `values` times `x`.
    pub fn apply(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        for (column, range) in self.starts.windows(2).enumerate() {
            let (rows, values) = (&self.rows[range[0]..range[1]], &values[range[0]..range[1]]);
            let mut sum = values[0] * x[column];
            for (&row, value) in rows[1..].iter().zip(&values[1..]) {
                sum += value * x[row];
                y[row] += value * x[column];
            }
            y[column] += sum;
        }
        y
    }

    /// The pattern and the values of the first `size` rows and columns.
    pub fn leading(&self, values: &[f64], size: usize) -> (Self, Vec<f64>) {
        let (mut part, mut kept) = (Self { starts: vec![0], rows: Vec::new() }, Vec::new());
        for range in self.starts[..=size].windows(2) {
            for at in (range[0]..range[1]).take_while(|&at| self.rows[at] < size) {
                part.rows.push(self.rows[at]);
                kept.push(values[at]);
            }
            part.starts.push(kept.len());
        }
        (part, kept)
    }

    fn view(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(
            self.size(),
            self.size(),
            &self.starts,
            None,
            &self.rows,
        )
    }
}

/// `A = L Lᵀ` for a sparse symmetric positive definite `A`, ordered by approximate minimum degree.
/// [`SparsePattern`] has an example.
#[derive(Debug, Clone)]
pub struct SparseCholesky {
    symbolic: Arc<SymbolicCholesky<usize>>,
    factor: Vec<f64>,
}

impl SparseCholesky {
    /// Factors the matrix of `values`.
    ///
    /// # Errors
    /// [`Error::Size`]; [`Error::NotPositiveDefinite`]; [`Error::Overflow`] if an entry is not finite.
    pub fn new(pattern: &SparsePattern, values: &[f64]) -> Result<Self, Error> {
        let (ordering, options) = (SymmetricOrdering::Amd, Default::default());
        let symbolic = factorize_symbolic_cholesky(pattern.view(), Side::Lower, ordering, options)
            .map_err(|_| Error::Overflow)?;
        let mut cholesky =
            Self { factor: vec![0.0; symbolic.len_val()], symbolic: symbolic.into() };
        cholesky.refactor(pattern, values).map(|()| cholesky)
    }

    /// Factors other `values` of the same `pattern`, in the same order and memory.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn refactor(&mut self, pattern: &SparsePattern, values: &[f64]) -> Result<(), Error> {
        check_size(self.symbolic.nrows(), pattern.size())?;
        check_size(pattern.entries(), values.len())?;
        check_overflow(values)?;
        let scratch =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        self.symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                SparseColMatRef::new(pattern.view(), values),
                Side::Lower,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .map(drop)
            .map_err(|LltError::NonPositivePivot { index }| Error::NotPositiveDefinite {
                pivot: index,
            })
    }

    /// Replaces `b` by `A⁻¹ b`.
    ///
    /// # Errors
    /// [`Error::Size`] or [`Error::Overflow`].
    pub fn solve(&self, b: &mut [f64]) -> Result<(), Error> {
        let size = self.symbolic.nrows();
        check_size(size, b.len())?;
        let scratch = self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(b, size, 1),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
        );
        check_overflow(b)
    }
}
