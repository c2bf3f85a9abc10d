//! Shims: from a field map to a list of pieces to insert, or of currents to set.
//!
//! A [`Map`] holds the field, and a tray says where shims may go:
//!
//! | Tray | Shims | Method |
//! |---|---|---|
//! | [`SlotTray`] | small magnets in slots | population annealing |
//! | [`IronTray`] | sheets, patches or holes | linear programme, or pseudo-inverse |
//! | [`MovingTray::sliders`] | a few magnets that slide | bounded least squares on chosen terms |
//! | [`MovingTray::adjusters`] | parts of the magnet itself | the same |
//! | [`CoilTray`] | currents in coils | linear or quadratic programme |
//!
//! [`shim_map`] is the whole job in one call, with the guards, defaults and warnings of the command:
//! from [`Readings`], coefficients or a file that `tesseral-io` has read, to shims for the whole
//! volume and the figure to expect as built. Beneath it, [`shim_volume`] takes a [`Map`] that is
//! about the tray's origin already, and each tray has a `shim` method that makes the best of just
//! the points that it is given. Every result is a prediction: it takes the pieces as having no
//! effect on each other or on the magnet.
//!
//! # Example
//! A cube is missing from a ring. The search finds the slot and the turn that put it back.
//! ```
//! use tesseral_progress::Progress;
//! use tesseral_shim::nalgebra::{Point3, Vector3};
//! use tesseral_shim::{Map, Piece, ShimOptions, Slot, SlotTray};
//! use tesseral_sources::{Cuboid, Part};
//!
//! let cube = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, 1.3))?;
//! let ring = |radius: f64, k: i32| {
//!     let (sin, cos) = (0.5 * f64::from(k)).sin_cos();
//!     Point3::new(0.0, radius * cos, radius * sin)
//! };
//! let missing = Part::new(cube.clone()).at(ring(0.07, 4))?;
//! let points: Vec<_> = (0..24).map(|k| ring(0.04, k)).collect();
//! let values = points.iter().map(|point| 0.05 - missing.field(point).z).collect();
//! let map = Map::new(points, values, Vector3::z())?;
//!
//! let slots = (0..12).map(|k| Slot::new(ring(0.07, k))).collect::<Result<_, _>>()?;
//! let tray = SlotTray::new(slots, vec![Piece::new(cube)?.with_turns(Vector3::x(), 4)?])?;
//! let result = tray.shim(&map, &ShimOptions::default().with_moves(20_000), Progress::none())?;
//! assert_eq!(result.steps[0].place, "slot 5");
//! assert!(result.before.ppm > 1000.0 && result.after.ppm < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

mod bearing;
mod bound;
mod checks;
mod coils;
mod costs;
mod error;
mod example;
mod figure;
mod iron;
mod job;
mod map;
mod movers;
mod options;
mod outlook;
mod region;
mod round;
mod search;
mod shimming;
mod slots;
mod span_programme;
#[cfg(feature = "serde")]
mod stored;
mod volume;

pub use bearing::{Bearing, TestPiece};
pub use coils::{Channel, CoilTray, Concern, Current, Objective};
pub use costs::{CostOptions, Costs, Spread};
pub use error::Error;
pub use figure::Homogeneity;
pub use iron::{Cells, Foil, Form, IronTray, Moments};
pub use job::{MapShimOptions, MapShimming, Measurement, shim_map};
pub use map::Map;
pub use movers::{Motion, Mover, MovingTray, Target};
pub use nalgebra;
pub use options::ShimOptions;
pub use region::Region;
pub use round::{AnyTray, Caution, VolumeFigures, VolumeOptions, VolumeShimming, shim_volume};
pub use shimming::{Action, Limit, Setting, Shimming, Step, TermChange};
pub use slots::{Piece, Slot, SlotTray};
pub use tesseral_harmonics::{self as harmonics, Axis, Convention, Expansion, Term};
pub use tesseral_progress::{Cancelled, Progress};
pub use tesseral_sampling::{self as sampling, Doubt, Inspection, Readings};
pub use tesseral_sources::{self as sources, Assembly, Part, Shape};
pub use volume::Volume;
