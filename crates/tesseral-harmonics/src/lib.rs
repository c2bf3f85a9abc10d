//! Solid harmonics, and spherical harmonic expansions with their algebra.
//!
//! | Type | Holds |
//! |---|---|
//! | [`Expansion`] | A harmonic function inside a sphere: one field component, or a potential |
//! | [`FieldExpansion`] | All three components of a magnetic field inside a source-free sphere |
//! | [`OuterExpansion`] | A magnetic field outside a sphere that holds all its sources |
//!
//! Coefficients are stored Schmidt semi-normalised, in the order of [`Term::index`], and go in
//! and out in any [`Convention`]. Lengths are in metres and fields in tesla.
//!
//! ```
//! use tesseral_harmonics::nalgebra::Point3;
//! use tesseral_harmonics::{Convention, Expansion, Term};
//!
//! // 50 mT with a ZX error of 5 µT at a radius of 0.1 m.
//! let bz = Expansion::zero(Point3::origin(), 0.1, 2)?
//!     .with_coefficient(Term::zonal(0), 0.05, Convention::PUBLISHED)?
//!     .with_coefficient("ZX".parse()?, 5e-6, Convention::CARTESIAN)?;
//! assert!((bz.value(&Point3::new(0.05, 0.0, 0.04))? - 0.050001).abs() < 1e-16);
//! assert!((bz.extremes(0.1)?.ppm()? - 100.0).abs() < 1e-8);
//! # Ok::<(), tesseral_harmonics::Error>(())
//! ```
//!
//! # Features
//! - `parallel` (default): evaluation at many points uses rayon's threads.
//! - `serde`: expansions, terms, axes and mirrors can be stored. What is read
//!   passes the constructors' checks.

mod axis;
mod coefficients;
mod derivative;
#[doc(hidden)]
pub mod digits;
mod error;
mod expansion;
mod extremes;
mod field;
mod outer;
#[doc(hidden)]
pub mod range;
mod recurrence;
mod rotation;
mod search;
mod series;
mod solid;
pub mod statistics;
#[cfg(feature = "serde")]
mod stored;
mod symmetry;
mod term;
pub mod truncation;

pub use axis::Axis;
pub use error::Error;
pub use expansion::Expansion;
pub use extremes::Extremes;
pub use field::FieldExpansion;
pub use nalgebra;
pub use num_complex;
pub use outer::OuterExpansion;
pub use solid::{design_matrix, irregular, irregular_complex, regular, regular_complex};
pub use symmetry::{Mirror, Symmetry};
pub use term::Term;
pub use tesseral_legendre::Convention;

/// The highest degree of a set of solid harmonics or of an expansion.
///
/// It applies to the potential of a [`FieldExpansion`], whose field is one degree lower.
pub const MAX_DEGREE: usize = 120;
