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
//! # Operators
//! Expansions of one type add and subtract, and multiply and divide by a number, owned or borrowed.
//! These give a `Result`, as [`Expansion::plus`] and [`Expansion::scaled`] do; only negation cannot
//! fail. One side of a sum may itself be such a `Result`.
//!
//! | The two differ in | The sum |
//! |---|---|
//! | Centre | Is [`Error::DifferentCenters`]: translate one first |
//! | Reference radius | Has that of the left side, to which the right is rescaled |
//! | Degree | Has the higher one, so its value is the sum of their values. If the lower is a truncated series, truncate the sum too: its higher terms are those of one side alone. |
//! | Radius of validity | Holds where both do |
//!
//! ```
//! use tesseral_harmonics::nalgebra::Point3;
//! use tesseral_harmonics::{Convention, Error, Expansion};
//!
//! let linear = |c: [f64; 4]| Expansion::new(Point3::origin(), 0.1, c.into(), Convention::PUBLISHED);
//! let (magnet, shim) = (linear([1.0, 0.5, 0.0, 0.0])?, linear([0.0, 0.25, 0.0, 0.0])?);
//! assert_eq!((&magnet - 2.0 * &shim)?.schmidt(), [1.0, 0.0, 0.0, 0.0]);
//! let elsewhere = shim.translated(Point3::new(0.0, 0.0, 0.01))?;
//! assert!(matches!(magnet + elsewhere, Err(Error::DifferentCenters(..))));
//! # Ok::<(), Error>(())
//! ```
//!
//! # Comparison
//! `==` asks for the same numbers. The traits of [`approx`] ask for the same function: they compare
//! Schmidt coefficients at a common reference radius, the one at which the high degrees weigh more.
//! A missing term counts as zero, and the radius of validity does not count. A relative tolerance
//! is of the largest coefficient. Fields are compared by their three components, in tesla.
//! Expansions about different centres are never equal.
//!
//! ```
//! use tesseral_harmonics::approx::assert_relative_eq;
//! use tesseral_harmonics::nalgebra::Point3;
//! use tesseral_harmonics::{Convention, Expansion};
//!
//! // 2 T/m along z, stated at two radii.
//! let at = |r, z1| Expansion::new(Point3::origin(), r, vec![0.0, z1, 0.0, 0.0], Convention::PUBLISHED);
//! assert_relative_eq!(at(0.1, 0.2)?, at(0.3, 0.6)?, max_relative = 1e-15);
//! # Ok::<(), tesseral_harmonics::Error>(())
//! ```
//!
//! # Features
//! - `parallel` (default): evaluation at many points uses rayon's threads.
//! - `serde`: expansions, terms, axes and mirrors can be stored. What is read
//!   passes the constructors' checks.

mod axis;
mod coefficients;
mod comparison;
mod derivative;
#[doc(hidden)]
pub mod digits;
mod display;
mod error;
mod expansion;
mod extremes;
mod field;
mod operators;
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

pub use approx;
pub use axis::Axis;
pub use error::Error;
pub use expansion::Expansion;
pub use extremes::Extremes;
pub use field::FieldExpansion;
pub use nalgebra;
pub use num_complex;
pub use outer::OuterExpansion;
pub use solid::{
    design_matrix, design_matrix_into, irregular, irregular_complex, irregular_into, regular,
    regular_complex, regular_into,
};
pub use symmetry::{Mirror, Symmetry};
pub use term::Term;
pub use tesseral_legendre::{Convention, Error as LegendreError};

/// The highest degree of a set of solid harmonics or of an expansion.
///
/// It applies to the potential of a [`FieldExpansion`], whose field is one degree lower.
pub const MAX_DEGREE: usize = 120;
