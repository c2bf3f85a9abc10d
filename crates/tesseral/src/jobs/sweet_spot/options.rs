//! The sample, the corrections and the errors of a scan.

use super::CorrectionLoops;
use crate::modulus::ScanOptions;

/// Settings of [`sweet_spot`](super::sweet_spot) and [`sweet_spot_of_scan`](super::sweet_spot_of_scan).
/// Lengths are in metres.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SweetSpotOptions {
    pub(super) height: Option<f64>,
    pub(super) diameters: Vec<f64>,
    pub(super) depth: Option<f64>,
    pub(super) flatten: Option<usize>,
    pub(super) loops: Option<CorrectionLoops>,
    pub(super) scan: ScanOptions,
}

impl SweetSpotOptions {
    /// Works at this height instead of at the sweet spots, to create one there.
    #[must_use]
    pub fn with_height(self, height: impl Into<Option<f64>>) -> Self {
        Self { height: height.into(), ..self }
    }

    /// Sets the diameters of the sample. By default they are a round tenth of the distance to the
    /// nearest source, and twice that.
    #[must_use]
    pub fn with_diameters(self, diameters: Vec<f64>) -> Self {
        Self { diameters, ..self }
    }

    /// Sets how far the sample reaches to each side of the working plane. The default is 0.3 of
    /// the first diameter.
    #[must_use]
    pub fn with_depth(self, depth: impl Into<Option<f64>>) -> Self {
        Self { depth: depth.into(), ..self }
    }

    /// Corrects the zonal terms from Z₂ up to this degree. The default is 4.
    #[must_use]
    pub fn with_flatten(self, flatten: impl Into<Option<usize>>) -> Self {
        Self { flatten: flatten.into(), ..self }
    }

    /// Finds the currents with which these loops supply the correction.
    #[must_use]
    pub fn with_loops(self, loops: impl Into<Option<CorrectionLoops>>) -> Self {
        Self { loops: loops.into(), ..self }
    }

    /// Sets the noise and the fit of a scan. With a magnet, a stated noise rehearses scans of the interval.
    #[must_use]
    pub fn with_scan(self, scan: ScanOptions) -> Self {
        Self { scan, ..self }
    }
}
