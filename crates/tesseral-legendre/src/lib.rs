//! Legendre functions in every common normalisation, and Gauss and Chebyshev nodes.
//!
//! `n` is the degree and `m` the order. Values are exact at the poles. Intermediate results carry
//! their own exponent, so the normalised forms hold up to [`MAX_DEGREE`], and an unnormalised
//! value too large for an `f64` is an error.
//!
//! ```
//! use tesseral_legendre::{Convention, associated, gauss_legendre, legendre};
//!
//! assert_eq!(legendre(2, 0.5)?, -0.125);
//! // P₂¹(x) = 3 x √(1 − x²)
//! assert!((associated(2, 1, 0.6, Convention::PUBLISHED)? - 1.44).abs() < 1e-15);
//! // Three nodes integrate x⁴ exactly.
//! let integral: f64 = gauss_legendre(3)?.iter().map(|(x, weight)| weight * x.powi(4)).sum();
//! assert!((integral - 0.4).abs() < 1e-15);
//! # Ok::<(), tesseral_legendre::Error>(())
//! ```

mod column;
mod convention;
mod error;
mod functions;
mod nodes;
mod table;
mod wide;

pub use convention::Convention;
pub use error::Error;
pub use functions::{associated, associated_derivative, legendre, legendre_derivative};
pub use nodes::{Quadrature, chebyshev_nodes, gauss_legendre};
pub use table::Table;

/// The highest degree, and the largest number of nodes, that this crate accepts.
pub const MAX_DEGREE: usize = 4000;
