/// Why a programme has no solution. Indices count from zero.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A part of the programme has the wrong size.
    #[error("size {found} of the {part} should be {expected}")]
    Size {
        /// Which part.
        part: &'static str,
        /// The size needed.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// An entry is NaN, or infinite or negative where it may not be.
    #[error("entry {index} of the {part} may not be {value}")]
    Value {
        /// Which part.
        part: &'static str,
        /// Its place, column by column.
        index: usize,
        /// The entry.
        value: f64,
    },
    /// The Hessian has a negative eigenvalue.
    #[error("the Hessian is not positive semidefinite")]
    NotConvex,
    /// No point meets the bounds and the rows.
    #[error("no point meets all the constraints")]
    Infeasible,
    /// The objective falls without limit.
    #[error("the objective has no lower limit")]
    Unbounded,
    /// No point came within [`SolveOptions::with_acceptable`](crate::SolveOptions::with_acceptable).
    #[error("the solver stopped after {iterations} steps with a relative error of {error:.1e}")]
    NoConvergence {
        /// Steps taken.
        iterations: usize,
        /// The least error reached.
        error: f64,
    },
    /// The numbers span more than `f64` can hold.
    #[error("the numbers of the programme are out of range: {0}")]
    Numerical(#[from] tesseral_linalg::Error),
}
