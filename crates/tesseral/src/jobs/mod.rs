//! Each job of the `tesseral` command as one call, with its guards, defaults and warnings.
//!
//! | Command | Call |
//! |---|---|
//! | `field` | [`field`] |
//! | `expand` | [`expand`], [`expand_outer`] |
//! | `line` | [`line`](fn@line), [`line_of_coefficients`], [`line_of_map`] |
//! | `sweet-spot` | [`sweet_spot`], [`sweet_spot_of_scan`] |
//! | `design` | [`design`] |
//! | `coil` | [`coil`] |
//! | `calibrate` | [`calibrate`], [`calibrate_material`] |
//! | `sort` | [`sort`] |
//! | `tolerance` | [`tolerance`] |
//! | `permeability` | [`permeability`], [`iron`] |
//! | `forces` | [`forces`] |
//! | `export` | [`export`] |
//! | `plan` | [`plan_map`] |
//! | `fit` | [`fit_map`] |
//! | `shim` | [`shim_map`], or [`TrayFile::shim`](crate::io::tray::TrayFile::shim) |
//!
//! A magnet is a [`MagnetModel`], which keeps its materials with it: read one as a
//! [`MagnetFile`](crate::io::magnet::MagnetFile), or convert an assembly or a part. Show the
//! [`Warning`]s of a report to the user.

mod calibrate;
mod coil;
mod design;
mod expand;
mod export;
mod field;
mod forces;
mod iron;
mod line;
mod magnet;
mod material;
mod permeability;
mod refusal;
mod sort;
mod sweet_spot;
mod tolerance;
mod warning;

pub use calibrate::{CalibrationOptions, CalibrationReport, calibrate};
pub use coil::{CoilOptions, CoilReport, Linearity, coil};
pub use design::{DesignOptions, DesignReport, design};
pub use expand::{ExpandOptions, ExpandReport, StrayField, expand, expand_outer};
pub use export::{ExportOptions, ExportReport, export};
pub use field::{FieldOptions, FieldReport, field};
pub use forces::{ForceReport, forces};
pub use iron::{IronOptions, IronReport, iron};
pub use line::{LineReport, line, line_of_coefficients, line_of_map};
pub use magnet::solved;
pub use material::{MaterialOptions, MaterialReport, calibrate_material};
pub use permeability::{PermeabilityOptions, PermeabilityReport, permeability};
pub use refusal::Refusal;
pub use sort::{SortReport, sort};
pub use sweet_spot::{
    AxialField, CorrectionLoops, Resolution, Spot, SweetSpotOptions, SweetSpotReport, WorkingPoint,
    sweet_spot, sweet_spot_of_scan,
};
pub use tesseral_blocks::MagnetModel;
pub use tesseral_sampling::{Assessment, MapFit, MapFitOptions, PlanRequest, fit_map, plan_map};
pub use tesseral_shim::{MapShimOptions, MapShimming, shim_map};
pub use tolerance::{ToleranceOptions, ToleranceReport, tolerance};
pub use warning::Warning;
