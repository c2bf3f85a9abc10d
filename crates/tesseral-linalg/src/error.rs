/// Why a product or a factorisation failed. Indices count from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("a matrix or vector has size {found} where {expected} is needed")]
    Size {
        /// The size that the operation needs.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// An entry is NaN or infinite.
    #[error("the entry in row {row}, column {column} is {value}")]
    NotFinite {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
        /// The entry.
        value: f64,
    },
    /// A column is, to rounding, a combination of those before it.
    #[error("column {column} depends on the columns before it")]
    Singular {
        /// The first such column.
        column: usize,
    },
    /// A Cholesky pivot is not positive.
    #[error("the matrix is not positive definite (pivot {pivot})")]
    NotPositiveDefinite {
        /// The first such pivot.
        pivot: usize,
    },
    /// The result is too large for `f64`.
    #[error("the result overflows")]
    Overflow,
    /// The iteration for singular values or eigenvalues did not settle.
    #[error("the decomposition did not converge")]
    NoConvergence,
}
