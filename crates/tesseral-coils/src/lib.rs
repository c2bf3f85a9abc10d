//! Gradient and shim coils on tubes, discs and plates, ready to wind.
//!
//! Every [`Surface`] is centred on the z axis, and B0 may lie across that, as in a Halbach magnet,
//! or along it. Two methods find a stream function for a [`Target`]: [`minimum_power`] on a cylinder
//! or [`minimum_power_on`] any [`Support`], and [`target_field`] on a cylinder. Its contours are the
//! turns of a [`Coil`], and every [figure of merit](Figures) comes from those wires. A coil can be
//! [joined](Coil::joined) into one path and given a grooved [former](Coil::former).
//!
//! # Example
//! ```
//! use tesseral_coils::{Axis, Conductor, MinimumPowerOptions, Target, minimum_power};
//! use tesseral_progress::Progress;
//!
//! // dBz/dx on a cylinder of radius 50 mm and length 150 mm, linear within 25 mm.
//! let target = Target::gradient(Axis::Z, Axis::X);
//! let options = MinimumPowerOptions::default().with_max_wire_length(8.0);
//! let wire = Conductor::new(0.001)?;
//! let coil = minimum_power(target, 0.05, 0.15, 0.025, wire, &options, Progress::none())?;
//!
//! let figures = coil.figures(0.025)?;
//! assert!(figures.wire_length <= 8.0 && figures.pointwise_error.is_some_and(|error| error <= 0.05));
//! # Ok::<(), tesseral_coils::Error>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

pub mod board;
mod coil;
mod conductor;
mod contour;
mod dipole;
mod ellipse;
mod error;
mod figures;
mod former;
mod inductance;
mod join;
mod linearity;
mod minimum_power;
mod poles;
mod printed;
mod segments;
mod spacing;
mod stray;
mod support;
mod surface;
mod target;
mod target_field;
mod trim;
mod unrolled;

pub use coil::Coil;
pub use conductor::Conductor;
pub use error::Error;
pub use figures::Figures;
pub use former::{FormerOptions, Mesh};
pub use inductance::inductance;
pub use linearity::Measure;
pub use minimum_power::{
    Limit, MinimumPowerOptions, Objective, Relief, minimum_power, minimum_power_on,
};
pub use nalgebra;
pub use printed::Printed;
pub use stray::StrayLimit;
pub use support::Support;
pub use surface::{Outline, Surface};
pub use target::Target;
pub use target_field::{Levels, TargetFieldOptions, target_field};
pub use tesseral_harmonics::{self as harmonics, Axis, Term};
pub use tesseral_legendre as legendre;
pub use tesseral_progress::{Cancelled, Progress};
pub use tesseral_sources::{self as sources, Assembly, Wire};
pub use unrolled::Stretch;
