//! Solids and drawings for the workshop, in millimetres.
//!
//! ```
//! use tesseral_blocks::hardware::{HolderOptions, holders};
//! use tesseral_io::export::{holder_dxf, holder_svg, write_stl};
//! use tesseral_sources::HalbachRing;
//!
//! let ring = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
//! let plate = &holders(&ring, &HolderOptions::default())?.plates[0];
//! assert_eq!(holder_dxf(plate).matches("POLYLINE\n8\nPOCKETS\n").count(), 16);
//! assert!(holder_svg(plate)?.contains("clearance 0.05 mm"));
//! let (mesh, mut stl) = (plate.mesh()?, Vec::new());
//! write_stl(&mut stl, &mesh)?;
//! assert_eq!(stl.len(), 84 + 50 * mesh.triangles.len());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dxf;
mod folder;
mod layers;
pub(crate) mod stl;
mod svg;

pub use dxf::holder_dxf;
pub use folder::{holder_paths, stage_holders};
pub use stl::write_stl;
pub use svg::holder_svg;
