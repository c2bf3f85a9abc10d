//! What is asked of a round of shimming for a volume.

use crate::{CostOptions, ShimOptions, Volume};

/// Options for [`shim_volume`](crate::shim_volume).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VolumeOptions {
    pub(super) shim: ShimOptions,
    pub(super) errors: Option<CostOptions>,
    pub(super) volume: Option<Volume>,
    pub(crate) degree: Option<usize>,
    pub(crate) max_order: Option<usize>,
    pub(super) readings_only: bool,
}

impl VolumeOptions {
    /// The caps, the goal, the seed and the rest that every tray takes.
    pub fn with_shim_options(self, shim: ShimOptions) -> Self {
        Self { shim, ..self }
    }

    /// The errors of building (default: [`AnyTray::usual_errors`](crate::AnyTray::usual_errors)).
    pub fn with_errors(self, errors: CostOptions) -> Self {
        Self { errors: Some(errors), ..self }
    }

    /// The volume to shim, in place of the one that the readings fill or enclose.
    pub fn with_volume(self, volume: Volume) -> Self {
        Self { volume: Some(volume), ..self }
    }

    /// The degree of the fit to readings (default: what they support).
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The highest order of that fit (default: what the points determine).
    pub fn with_max_order(self, max_order: usize) -> Self {
        Self { max_order: Some(max_order), ..self }
    }

    /// Optimises at the map's points alone. The volume is still judged.
    pub fn with_readings_only(self, readings_only: bool) -> Self {
        Self { readings_only, ..self }
    }
}
