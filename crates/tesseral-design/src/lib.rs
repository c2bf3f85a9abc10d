//! Magnet geometries that reach a target field, found on exact expansions.
//!
//! [`Problem`] takes any function from parameters to an assembly. The ready-made families are
//! [`RingPairs`] (Aubert, axial and Halbach rings that null terms), [`SingleSided`], [`Halbach`]
//! (an option for each ring, for the least ppm), [`Tilted`] (a field at an angle to the bore)
//! and [`Poles`] (iron poles in a yoke).
//! Each takes a [`Permeability`], and [`Design::forecast`] gives the figures to expect once built.
//!
//! Helmholtz's spacing, found by nulling Z₂:
//!
//! ```
//! use tesseral_design::nalgebra::Point3;
//! use tesseral_design::{Parameter, Problem, Progress, SearchOptions, Target};
//! use tesseral_harmonics::{Axis, Mirror, Symmetry};
//! use tesseral_sources::{Assembly, Loop, Part};
//!
//! let pair = |x: &[f64]| {
//!     let upper = Part::new(Loop::new(0.1, 1.0)?).at(Point3::new(0.0, 0.0, x[0] / 2.0))?;
//!     Assembly::from(upper).mirrored(Axis::Z, Mirror::NormalField)
//! };
//! let spacing = Parameter::new("spacing", 0.01, 0.5)?;
//! let design = Problem::new(pair, vec![spacing], Point3::origin(), 0.02)?
//!     .with_symmetry(Symmetry::axial().with_mirror(Axis::Z, Mirror::NormalField))
//!     .with_target(Target::Uniform(Axis::Z, 3))
//!     .solve(&SearchOptions::default(), Progress::none())?;
//! assert!((design.settings[0].value - 0.1).abs() < 1e-12);
//! # Ok::<(), tesseral_design::Error>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

mod condition;
mod design;
mod error;
mod forecast;
mod halbach;
mod options;
mod parameter;
mod permeable;
mod poles;
mod problem;
mod range;
mod region;
mod report;
mod ring_pairs;
mod search;
mod single_sided;
mod target;
mod tilted;

pub use design::{Design, Goal, NEODYMIUM_DENSITY, Outcome, Setting};
pub use error::Error;
pub use forecast::Forecast;
pub use halbach::{Halbach, Layer, Twist};
pub use nalgebra;
pub use options::SearchOptions;
pub use parameter::Parameter;
pub use poles::Poles;
pub use problem::Problem;
pub use region::Region;
pub use ring_pairs::{Blocks, Pattern, RingPairs};
pub use single_sided::{Profile, SingleSided};
pub use target::{MAX_TARGET_DEGREE, Target};
pub use tesseral_blocks::{Cause, Scatter};
pub use tesseral_harmonics::{self as harmonics, Axis, FieldExpansion, Mirror, Symmetry, Term};
pub use tesseral_materials::{self as materials, Permeability};
pub use tesseral_modulus as modulus;
pub use tesseral_progress::{Cancelled, Progress};
pub use tesseral_sources::{self as sources, Assembly};
pub use tilted::{MAGIC_ANGLE, Tilted};
