//! How matter responds to a magnetic field. The result is an ordinary assembly of sources.
//!
//! ```
//! use tesseral_materials::nalgebra::Point3;
//! use tesseral_materials::{Permeability, Progress};
//! use tesseral_sources::HalbachRing;
//!
//! let rigid = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
//! let real = Permeability::anisotropic(1.05, 1.17)?.solve(&rigid, Progress::none())?.assembly;
//! let kept = real.field(&Point3::origin()).x / rigid.field(&Point3::origin()).x;
//! assert!((0.97..0.99).contains(&kept));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

// Shared with tesseral-blocks; no part of the API.
#[doc(hidden)]
pub mod body;
mod curve;
mod error;
mod iron;
mod material;
mod permeability;

pub use error::Error;
pub use iron::{BodyLoad, BodyResponse, InBody, Iron, IronResponse};
pub use material::Material;
pub use nalgebra;
pub use permeability::{BlockResponse, Permeability, Response};
pub use tesseral_progress::Progress;
