//! Bounded non-linear least squares, for the solvers of Tesseral.
//!
//! **Internal to Tesseral:** this API serves its other crates. Depend on `tesseral` instead.
//!
//! [`minimize`] and [`minimize_with_jacobian`] find a local minimum of `Σ rᵢ(x)²` within a box.
//! There may be fewer residuals than parameters: each step is then the shortest that does the job.
//! A residual function returns `None` where it has no value, and the solver steps back from there.
//!
//! ```
//! use tesseral_least_squares::{Options, minimize};
//!
//! // Rosenbrock's valley, with x held below 0.5.
//! let options = Options::default().with_bounds([(-2.0, 0.5), (-2.0, 2.0)]);
//! let valley = |p: &[f64]| Some(vec![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]]);
//! let solution = minimize(valley, &[-1.2, 1.0], &options)?;
//! assert_eq!(solution.parameters[0], 0.5);
//! assert!((solution.parameters[1] - 0.25).abs() < 1e-9);
//! # Ok::<(), tesseral_least_squares::Error>(())
//! ```
//!
//! # Reference
//! Levenberg-Marquardt with the column scaling of Moré (1978),
//! <https://doi.org/10.1007/BFb0067700>.

mod difference;
mod error;
mod options;
mod solver;
mod step;

pub use error::Error;
pub use nalgebra;
pub use options::Options;
pub use solver::{Solution, Stop, minimize, minimize_with_jacobian};
