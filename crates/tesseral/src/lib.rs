//! Design, map and shim magnets for NMR and MRI with exact spherical harmonics.
//!
//! Each module is a crate of its own, behind the feature of the same name. `io` reads workbooks
//! and MATLAB files up to version 7; the features `hdf5`, `nifti` and `npz` add those formats.
//!
//! | Module | Job |
//! |---|---|
//! | `legendre` | Legendre functions and quadrature nodes |
//! | `harmonics` | Solid harmonics; expansions and their algebra |
//! | `sources` | Magnets and currents: field, gradient and exact expansion |
//! | `modulus` | The modulus of the field in a strong gradient; sweet spots |
//! | `sampling` | Where to measure, aliasing and fits |
//! | `materials` | How matter responds: recoil permeability |
//! | `blocks` | Real blocks: calibration, sorting, tolerances and forces |
//! | `design` | Geometries that reach a target field |
//! | `shim` | Passive shims |
//! | `coils` | Gradient and shim coils |
//! | `io` | The file formats |
//!
//! Start with `jobs`, which comes with `io`: it has each job of the command as one call, with its
//! guards and defaults. Every crate's error converts into [`Error`].
//!
//! The features are all on by default, as is `parallel`, which gives `harmonics` and `sources` threads.
//! `serde` lets sources, expansions and results be stored. Units are SI, and angles are in radians.

mod error;
#[cfg(feature = "io")]
pub mod jobs;

pub use error::{Error, Result};
pub use tesseral_progress::{Cancelled, Progress};
pub use {nalgebra, num_complex};

#[cfg(feature = "blocks")]
pub use tesseral_blocks as blocks;
#[cfg(feature = "coils")]
pub use tesseral_coils as coils;
#[cfg(feature = "design")]
pub use tesseral_design as design;
#[cfg(feature = "harmonics")]
pub use tesseral_harmonics as harmonics;
#[cfg(feature = "io")]
pub use tesseral_io as io;
#[cfg(feature = "legendre")]
pub use tesseral_legendre as legendre;
#[cfg(feature = "materials")]
pub use tesseral_materials as materials;
#[cfg(feature = "modulus")]
pub use tesseral_modulus as modulus;
#[cfg(feature = "sampling")]
pub use tesseral_sampling as sampling;
#[cfg(feature = "shim")]
pub use tesseral_shim as shim;
#[cfg(feature = "sources")]
pub use tesseral_sources as sources;

// Internal crates, so that the errors that `Error` holds can be named.
#[cfg(any(feature = "design", feature = "shim", feature = "coils"))]
#[doc(hidden)]
pub use tesseral_convex as convex;
#[cfg(any(feature = "materials", feature = "shim"))]
#[doc(hidden)]
pub use tesseral_least_squares as least_squares;
#[cfg(any(feature = "sampling", feature = "materials", feature = "coils"))]
#[doc(hidden)]
pub use tesseral_linalg as linalg;

/// The manual's Rust examples, as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/guides/library.md")]
#[doc = include_str!("../../../docs/guides/mapping.md")]
#[doc = include_str!("../../../docs/guides/shim.md")]
struct Manual;
