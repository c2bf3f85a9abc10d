//! The resolution at one height, as it is and with corrections.

use super::{AxialField, SweetSpotOptions, axis};
use crate::Result;
use crate::harmonics::range;
use crate::harmonics::statistics::largest_size;
use crate::jobs::{Refusal, Warning};
use crate::modulus::{self, AxialSeries, Correction};
use crate::sources::Assembly;

/// With samples kept within [`MAX_REACH`] of the way to the sources, the terms past this degree are
/// below 1e-12 of the field.
const SERIES_DEGREE: usize = 80;
const MAX_REACH: f64 = 0.7;
const USUAL_CORRECTION: usize = 4;
/// The usual depth, as a share of the first diameter.
const USUAL_DEPTH: f64 = 0.3;
/// A blur under a nanometre is not worth a warning.
const LEAST_BLUR: f64 = 1e-9;

/// The field about one height, the sample there, and what corrections would do. Lengths are in metres.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct WorkingPoint {
    /// The height.
    pub z: f64,
    /// The diameters of the sample.
    pub diameters: Vec<f64>,
    /// How far it reaches to each side of the working plane.
    pub depth: f64,
    /// The field as it is.
    pub bare: AxialSeries,
    /// The terms to add for a flat gradient.
    pub correction: AxialSeries,
    /// The field with those terms.
    pub ideal: AxialSeries,
    /// If loops were given, their currents and the field with them.
    pub supplied: Option<Correction>,
    /// Those loops, carrying their currents.
    pub loops: Option<Assembly>,
    /// For each diameter in turn, [`PLANES`](Self::PLANES) entries of rising depth.
    pub resolutions: Vec<Resolution>,
    /// For a magnet, roughly what the terms that vary round the axis add over the widest sample.
    pub blur: Option<f64>,
}

/// The resolution over one disc, in metres: the peak-to-peak of |B| divided by the gradient.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Resolution {
    /// The disc's diameter.
    pub diameter: f64,
    /// Its height above the working plane.
    pub depth: f64,
    /// In the field as it is.
    pub bare: f64,
    /// With the ideal correction.
    pub ideal: f64,
    /// With the loops' currents.
    pub loops: Option<f64>,
}

impl WorkingPoint {
    /// The planes at which the resolution is given. The middle one is the working plane.
    pub const PLANES: usize = 13;

    pub(super) fn new(
        field: &AxialField,
        z: f64,
        options: &SweetSpotOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let bare = field.series(z, SERIES_DEGREE)?;
        let loops = options.loops.as_ref();
        let to_loops = loops.map_or(f64::INFINITY, |loops| loops.clearance(&bare.center()));
        let (diameters, depth) = sample(options, bare.validity().min(to_loops))?;
        let sample_radius = largest_size(&diameters) / 2.0;

        let degree = options.flatten.unwrap_or(bare.degree().min(USUAL_CORRECTION));
        let correction = bare.flat_correction(degree)?;
        let ideal = bare.plus(&correction)?;
        let supplied = loops
            .map(|loops| loops.supply(&bare, sample_radius, degree, SERIES_DEGREE))
            .transpose()?;
        if supplied.as_ref().is_some_and(|supplied| supplied.limited) {
            warnings.push(Warning::CurrentsAtLimit);
        }
        let loops = loops
            .zip(supplied.as_ref())
            .map(|(loops, supplied)| loops.carrying(supplied.currents.iter().copied()))
            .transpose()?;

        let mut resolutions = Vec::new();
        let middle = (Self::PLANES / 2) as f64;
        for &diameter in &diameters {
            for depth in (0..Self::PLANES).map(|plane| depth * (plane as f64 - middle) / middle) {
                let of = |series: &AxialSeries| series.resolution(diameter / 2.0, z + depth);
                let (bare, ideal) = (of(&bare)?, of(&ideal)?);
                let loops =
                    supplied.as_ref().map(|supplied| of(&supplied.corrected)).transpose()?;
                resolutions.push(Resolution { diameter, depth, bare, ideal, loops });
            }
        }
        let blur = match field {
            AxialField::Sources(assembly) => Some(axis::blur(assembly, &bare, sample_radius)?),
            AxialField::Scan(_) => None,
        };
        let in_plane = bare.resolution(sample_radius, z)?;
        if let Some(blur) = blur.filter(|&blur| blur > in_plane.max(LEAST_BLUR)) {
            warnings.push(Warning::NotAxisymmetric { z, diameter: 2.0 * sample_radius, blur });
        }
        Ok(Self {
            z,
            diameters,
            depth,
            bare,
            correction,
            ideal,
            supplied,
            loops,
            resolutions,
            blur,
        })
    }
}

/// The diameters and the depth of a sample that has `room` to the nearest source.
fn sample(options: &SweetSpotOptions, room: f64) -> Result<(Vec<f64>, f64)> {
    let diameters = if options.diameters.is_empty() {
        [1.0, 2.0].map(|k| k * round_length(room / 10.0)).to_vec()
    } else {
        options.diameters.clone()
    };
    let depth = options.depth.unwrap_or(USUAL_DEPTH * diameters[0]);
    for &diameter in &diameters {
        range::positive("a diameter of the sample", diameter).map_err(modulus::Error::from)?;
    }
    range::positive("the depth of the sample", depth).map_err(modulus::Error::from)?;
    let limit = MAX_REACH * room;
    if (largest_size(&diameters) / 2.0).hypot(depth) > limit {
        return Err(Refusal::SampleTooLarge { limit }.into());
    }
    Ok((diameters, depth))
}

/// The nearest of 1, 2, 5, 10 and so on.
fn round_length(length: f64) -> f64 {
    let decade = 10.0_f64.powf(length.log10().floor());
    [(1.5, 1.0), (3.5, 2.0), (7.5, 5.0)]
        .into_iter()
        .find(|(below, _)| length < below * decade)
        .map_or(10.0, |(_, step)| step)
        * decade
}
