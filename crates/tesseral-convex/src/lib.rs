//! Dense linear and convex quadratic programmes, for the solvers of Tesseral.
//!
//! **Internal to Tesseral:** this API serves its other crates. Depend on `tesseral` instead.
//!
//! ```text
//! minimise    ½ xᵀ H x + cᵀ x + price · t
//! subject to  lower ≤ x ≤ upper
//!             row_lower − t · widths ≤ A x ≤ row_upper + t · widths,    t ≥ 0
//! ```
//!
//! Any bound may be infinite, and equal bounds make an equality. The *widening* `t` is optional.
//! It turns a minimax fit into one two-sided row for each point, half of what an explicit variable
//! would need.
//!
//! The method is a primal-dual interior point. Rows and columns are scaled inside, so any units
//! will do. A step costs `min(m, n)² max(m, n)` operations for `m` rows and `n` variables (`n² m`
//! with a Hessian that is not diagonal), and a solve takes 10 to 60 steps. Where the optimum is not
//! unique, the answer lies in the middle of the optimal face, not at a vertex.
//!
//! # Why a solver of our own
//! Shims and coils make programmes that are dense, with about a thousand rows and variables, while
//! the solvers that Rust has are built for sparse ones. On a dense minimax problem of 1000 × 1500:
//!
//! | Solver | Result |
//! |---|---|
//! | microlp 0.7, a simplex method | 1.6 s when the problem is easy, 31 s when it is hard |
//! | clarabel, a sparse interior point | Over 60 s |
//! | highs | Needs cmake and libclang to build |
//! | A prototype of this one, on faer's dense kernels | 2.7 s |
//!
//! Coils also need a quadratic objective, which microlp does not take.
//!
//! # Example
//! The best uniform approximation of `x²` by a line on `[0, 1]` errs by 1/8.
//! ```
//! use tesseral_convex::nalgebra::{DMatrix, DVector};
//! use tesseral_convex::{Programme, SolveOptions};
//!
//! let x = |i: usize| i as f64 / 10.0;
//! let lines = DMatrix::from_fn(11, 2, |i, power| x(i).powi(power as i32));
//! let target = DVector::from_fn(11, |i, _| x(i) * x(i));
//! let fit = Programme::minimax(lines, target).solve(&SolveOptions::default())?;
//! assert!((fit.widening - 0.125).abs() < 1e-8 && (fit.x[1] - 1.0).abs() < 1e-6);
//! # Ok::<(), tesseral_convex::Error>(())
//! ```

mod error;
mod interior_point;
mod newton;
mod programme;
mod scaled;
mod solution;

pub use error::Error;
pub use nalgebra;
pub use programme::{Programme, SolveOptions};
pub use solution::Solution;
pub use tesseral_linalg as linalg;
