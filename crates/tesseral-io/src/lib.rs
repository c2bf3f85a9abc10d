//! The file formats of Tesseral: magnets, maps, problems and drawings.
//!
//! Readers take a [`Files`], which remembers what was read so that nothing is written over it.
//! Writers return text, which [`Files::write`] saves whole or not at all.
//!
//! ```
//! use tesseral_io::{Files, table::Table, units::Unit};
//!
//! let folder = tempfile::tempdir()?;
//! let scan = folder.path().join("scan.csv");
//! std::fs::write(&scan, "Axial scan\nZ [mm];B (mT)\n1,5;45,25\n")?;
//!
//! let files = Files::new();
//! let table = Table::read(&files, &scan)?;
//! assert_eq!(table.quantities(table.require(&["z"])?, Unit::METRE)?, [0.0015]);
//! assert!(files.write(&scan, "a result").is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod blocks;

pub mod coefficients;

pub mod coil;

pub mod csv;

pub mod design;

pub mod document;

pub mod export;

pub mod magnet;

pub mod map;

pub mod npy;

pub mod svg;

pub mod table;

pub mod text;

pub mod tray;

pub mod units;

mod error;
mod files;

pub use error::{Error, Place, Result};
pub use files::Files;
pub use nalgebra;
pub use tesseral_harmonics::{Axis, Convention, Expansion, Term};
pub use tesseral_progress::{Cancelled, Progress};
pub use tesseral_sources::{Assembly, Shape};
// Under their full names, since `blocks` and `design` here are the files of those crates.
pub use {
    tesseral_blocks, tesseral_coils, tesseral_design, tesseral_harmonics, tesseral_sampling,
    tesseral_shim, tesseral_sources,
};
