//! What is shimmed, and how it is to be taken.

use tesseral_harmonics::{Axis, Expansion};
use tesseral_sampling::Readings;

use crate::VolumeOptions;

/// The field as it was measured, in its own coordinates. References to [`Readings`], to an
/// [`Expansion`] and to the maps and coefficient files of `tesseral-io` convert into it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Measurement<'a> {
    /// Readings. The tray's origin is their centre.
    Readings(&'a Readings),
    /// Coefficients, and the component that they are of if that is known. The tray's origin is
    /// their centre, and their reference sphere is the volume.
    Coefficients(&'a Expansion, Option<Axis>),
}

impl<'a> From<&'a Readings> for Measurement<'a> {
    fn from(readings: &'a Readings) -> Self {
        Self::Readings(readings)
    }
}

impl<'a> From<&'a Expansion> for Measurement<'a> {
    fn from(expansion: &'a Expansion) -> Self {
        Self::Coefficients(expansion, None)
    }
}

/// Options for [`shim_map`](crate::shim_map).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MapShimOptions {
    pub(super) volume: VolumeOptions,
    pub(super) noise: Option<f64>,
    pub(super) is_probe_reversed: bool,
    pub(super) drop_suspects: bool,
}

impl MapShimOptions {
    /// The volume, the fit, the search and the errors of building. Coefficients are cut off at its
    /// degree.
    pub fn with_volume_options(self, volume: VolumeOptions) -> Self {
        Self { volume, ..self }
    }

    /// The standard deviation of a reading, in tesla (default: the fit's residual).
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Takes the field along `b0`, though the readings have the other sign.
    pub fn with_reversed_probe(self, is_probe_reversed: bool) -> Self {
        Self { is_probe_reversed, ..self }
    }

    /// Leaves out the suspect readings, instead of only listing them.
    pub fn with_suspects_dropped(self, drop_suspects: bool) -> Self {
        Self { drop_suspects, ..self }
    }
}
