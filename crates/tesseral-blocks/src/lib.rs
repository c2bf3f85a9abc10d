//! Real magnet blocks: measure them, sort them, and predict the magnet as built.
//!
//! | Job | Entry point |
//! |---|---|
//! | A block's polarization from a Hall scan | [`calibrate`], [`calibrate_fixture`], [`calibrate_batch`] |
//! | Remanence and permeability from a map of a finished magnet | [`calibrate_material`] |
//! | Which block goes where | [`sort`] |
//! | What errors of manufacture cost | [`tolerance`], [`as_built`] |
//! | How blocks weaken each other | [`Permeability`], [`MagnetModel`] |
//! | Forces and torques | [`forces`] |
//! | Bodies as a mesh, and plates to hold them | [`hardware`] |
//!
//! ```
//! use tesseral_blocks::{Scatter, SortOptions, sort};
//! use tesseral_blocks::nalgebra::Point3;
//! use tesseral_progress::Progress;
//! use tesseral_sources::HalbachRing;
//!
//! let design = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
//! let bought = Scatter::default().with_strength(0.01).with_tilt(0.0, 0.02).draw_blocks(1.3, 20, 7)?;
//! let options = SortOptions::default().with_effort(0.01);
//! let sorted = sort(&design, &bought, Point3::origin(), 0.001, &options, Progress::none())?;
//! assert!(sorted.ppm < sorted.unsorted_ppm);
//! assert_eq!(sorted.spares.len(), 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

pub mod hardware;

mod block;
mod calibrate;
mod forces;
mod material;
mod model;
mod permeability;
mod rings;
mod scatter;
mod sort;
mod sphere;
mod statistics;
mod tolerance;
mod yardstick;

use tesseral_materials::body;

pub use block::Block;
pub use calibrate::{
    Batch, BatchEntry, BlockModel, CalibrateOptions, Calibration, Fixture, Flag, Reading, Scan,
    calibrate, calibrate_batch, calibrate_fixture,
};
pub use forces::{BlockLoad, CurrentLoad, ForceOptions, Forces, Load, RingLoad, forces};
pub use material::{Estimate, Material, MaterialOptions, Sensed, calibrate_material};
pub use model::MagnetModel;
pub use nalgebra;
pub use rings::{StackedRing, Stacking};
pub use scatter::{Cause, Scatter};
pub use sort::{Placement, SortOptions, Sorted, sort};
pub use statistics::{Distribution, Histogram};
pub use tesseral_harmonics::{self as harmonics, Axis, FieldExpansion, Term};
pub use tesseral_legendre as legendre;
pub use tesseral_materials::{self as materials, BlockResponse, Error, Permeability, Response};
pub use tesseral_progress::{Cancelled, Progress};
pub use tesseral_sources::{self as sources, Assembly, Part};
pub use tolerance::{CauseEffect, TermSpread, Tolerance, ToleranceOptions, as_built, tolerance};
pub use yardstick::Yardstick;
