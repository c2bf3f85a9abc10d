//! Fields, gradients and exact spherical harmonics of magnets and currents.
//!
//! A [`Shape`] is a source in its own frame, a [`Part`] is a shape in a pose, and an [`Assembly`]
//! is a list of parts. Your own type becomes a shape by implementing [`Source`], as assemblies
//! and expansions do.
//!
//! ```
//! use tesseral_sources::nalgebra::Point3;
//! use tesseral_sources::HalbachRing;
//!
//! // Ravaud and Lemarquand's ring of 16 tiles.
//! let ring = HalbachRing::new(16, 1, 1.5)?.tiles(0.3, 0.6, 1.6)?;
//! assert!((ring.field(&Point3::origin()).x - 0.989547).abs() < 1e-6);
//!
//! let expansion = ring.expand(Point3::origin(), 0.1, 30)?;
//! let point = Point3::new(0.05, 0.02, -0.03);
//! assert!((expansion.field(&point)? - ring.field(&point)).norm() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Accuracy
//! Each formula reports how large the terms were that it added up. Where they cancel too far for
//! twelve digits, the point goes to another formula, and in the end to 31-digit arithmetic.
//!
//! # Special points
//! Inside a magnet B includes the polarization. On a face, and within a few roundings of one, the
//! field is the mean of both sides. Exactly on an edge, a wire or a dipole it is NaN, as it is at
//! a point that is not finite, or outside the validity of an expansion that is used as a source.
//!
//! # Features
//! - `parallel` (default): many points or many parts are spread over rayon's threads. Results do
//!   not depend on the number of threads.
//! - `serde`: shapes, parts and assemblies serialise as the arguments of their constructors, in SI
//!   units and radians, and are checked again when read. A custom source gives an error.

mod assembly;
mod composite;
mod error;
mod expansion;
mod field;
mod formulas;
#[doc(hidden)]
pub mod geometry;
mod halbach;
mod homogeneity;
mod overlap;
mod parallel;
mod part;
mod quadrature;
mod shape;
mod shapes;
mod source;
mod sweep;
mod tree;

pub use assembly::Assembly;
pub use error::{Error, MeshFault, PartName};
pub use halbach::HalbachRing;
pub use nalgebra;
pub use num_complex;
pub use part::Part;
pub use shape::Shape;
pub use shapes::{
    Cuboid, Cylinder, Dipole, Loop, Polarization, Polygon, Polyhedron, Prism, Revolved, Ring,
    Solenoid, Solved, SolvedCell, SolvedImage, SolvedPanel, Sphere, Tile, Uniform, Wire,
};
pub use source::Source;
pub use tesseral_harmonics::{
    Axis, Convention, Error as HarmonicsError, Expansion, Extremes, FieldExpansion, Mirror,
    OuterExpansion, Symmetry, Term,
};
pub use tesseral_progress::{Cancelled, Progress};
#[doc(hidden)]
pub use tree::mutual;
pub use tree::{FieldOptions, Fields};

/// The magnetic constant μ₀ in T·m/A (CODATA 2022).
pub const MU0: f64 = 1.256_637_061_27e-6;

/// The highest degree of an expansion of sources.
pub const MAX_DEGREE: usize = tesseral_harmonics::MAX_DEGREE - 1;

/// The most parts that a repeat or a builder will make.
pub const MAX_PARTS: usize = 2_000_000;
