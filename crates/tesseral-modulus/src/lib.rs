//! The modulus of a field: axial series, STRAFI sweet spots and the NMR line.
//!
//! NMR sees `|B|`, which is not harmonic. An [`AxialSeries`] holds an axisymmetric field, from
//! which follow the series of its modulus ([`AxialModulus`]), its image planes and its resolution.
//! [`try_sweet_spots`] finds where those planes are flat in a known field, and [`AxialScan`] in a
//! measured one. [`CartesianModulus`] needs no symmetry. A [`Line`] is the spectrum of a
//! [`Sample`] in any field.
//!
//! ```
//! use tesseral_modulus::{AxialSeries, nalgebra::Point3};
//!
//! // 0.3 T and 3.3 T/m, over a sample of 5 mm radius.
//! let straight = AxialSeries::straight(Point3::origin(), 0.005, 0.3, -3.3, 4)?;
//! let flat = straight.plus(&straight.flat_correction(4)?)?;
//! assert!(straight.resolution(0.005, 0.0)? > 30e-6);
//! assert!(flat.resolution(0.005, 0.0)? < 1e-9);
//! # Ok::<(), tesseral_modulus::Error>(())
//! ```
//!
//! # Features
//! - `serde`: results can be serialised, in SI units.

mod axial_modulus;
mod bounded;
mod cartesian_modulus;
mod chebyshev;
mod currents;
mod error;
mod image;
mod line;
mod monte_carlo;
mod recovery;
mod rehearsal;
mod roots;
mod scan;
mod scan_spots;
mod series;
mod sweet_spot;
mod targets;
mod taylor;
mod translation;

pub use axial_modulus::AxialModulus;
pub use cartesian_modulus::CartesianModulus;
pub use currents::{Correction, CurrentOptions};
pub use error::Error;
pub use line::{Line, LineOptions, Sample};
pub use nalgebra;
pub use recovery::{Recovery, RecoveryOptions};
pub use rehearsal::{Rehearsal, rehearse_scans};
pub use scan::{AxialScan, ScanOptions};
pub use scan_spots::{ScanSpot, ScanSpots};
pub use series::AxialSeries;
#[expect(deprecated)]
pub use sweet_spot::sweet_spots;
pub use sweet_spot::{SweetSpot, try_sweet_spots};
pub use targets::flat_ratios;
pub use tesseral_harmonics::{self as harmonics, Axis, Expansion, FieldExpansion};
pub use tesseral_progress::{Cancelled, Progress};
pub use translation::Translation;
