//! Design, map and shim magnets for NMR and MRI with exact spherical harmonics.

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
#[cfg(feature = "modulus")]
pub use tesseral_modulus as modulus;
#[cfg(feature = "sampling")]
pub use tesseral_sampling as sampling;
#[cfg(feature = "shim")]
pub use tesseral_shim as shim;
#[cfg(feature = "sources")]
pub use tesseral_sources as sources;
