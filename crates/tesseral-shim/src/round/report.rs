//! The result of a round of shimming for a volume.

use std::fmt;

use tesseral_harmonics::{Axis, digits};
use tesseral_sampling::Doubt;

use crate::bearing::in_words;
use crate::{
    Bearing, Concern, CostOptions, Costs, Error, Homogeneity, Limit, Map, Region, Shimming, Spread,
    TestPiece, Volume,
};

/// Shims, and what to expect of them.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct VolumeShimming {
    /// The figures over the whole volume. `None` if the map is too poor to give any.
    pub volume: Option<VolumeFigures>,
    /// Whether the shims were optimised for that volume, and not at the readings.
    pub is_for_volume: bool,
    /// The shims, with their figures at the points of [`VolumeShimming::map`].
    pub shimming: Shimming,
    /// The readings, with their least-squares fit if there is one. For a stated volume, and for
    /// iron round a helix, it is that fit on the closed surface, as [`Map::over`] gives it.
    pub map: Map,
    /// What errors would cost at those points.
    pub costs: Costs,
    /// The errors of building that were assumed.
    pub errors: CostOptions,
    /// [`Map::inner_sphere`], and the least-squares fit with the shims on it, if `map` has readings.
    pub inner_sphere: Option<(Volume, Homogeneity)>,
    /// What the user should be told.
    pub cautions: Vec<Caution>,
}

/// Peak-to-peak figures over a whole volume, in ppm. With a gradient for a target, they are the
/// deviation from it.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct VolumeFigures {
    /// The volume.
    pub region: Region,
    /// What to expect with exact pieces: the median over the fields that the readings allow.
    pub ppm: f64,
    /// The same with the errors of building.
    pub as_built: Spread,
    /// For the likeliest field, before shimming.
    pub before: Homogeneity,
    /// For the likeliest field with exact pieces. The shims were chosen for it, so it flatters them.
    pub fitted: Homogeneity,
    /// No layout does better on the likeliest field, if a bound was asked for.
    pub lower_bound_ppm: Option<f64>,
    /// The rms of the likeliest field within the volume, before and after, if that is the objective.
    pub rms_ppm: Option<[f64; 2]>,
}

/// Something that weakens a result. The four from `Readings` to `Limited` come from
/// [`shim_map`](crate::shim_map) alone.
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "kind", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Caution {
    /// The readings lie in a plane or on a line.
    Flat,
    /// The readings could not be fitted.
    #[non_exhaustive]
    NoFit {
        /// Why not.
        #[cfg_attr(feature = "serde", serde(serialize_with = "tesseral_sampling::stored::text"))]
        cause: Error,
    },
    /// The fit predicts the readings badly.
    #[non_exhaustive]
    PoorFit {
        /// The RMS error of predicting each from the others, over their RMS variation.
        unexplained: f64,
    },
    /// The tray lies within the shape round the readings, though not among them.
    TrayInVolume,
    /// The readings lie on the side of a cylinder, and leave the field on its ends in doubt.
    OpenEnds,
    /// The stated volume reaches past the readings.
    Extrapolated,
    /// The points do not determine the higher orders, which were not shimmed.
    #[non_exhaustive]
    OrdersLeftOut {
        /// The highest order that was fitted.
        max_order: usize,
    },
    /// With the shims, the readings would span much more than the volume is expected to.
    ReadingsScatter,
    /// The volume is much worse than the points that the shims were chosen for.
    #[non_exhaustive]
    WorseBetweenReadings {
        /// What to expect over the volume.
        ppm: f64,
    },
    /// The readings themselves are in doubt.
    Readings(Doubt),
    /// The map is of a component that is not along the tray's `b0`.
    #[non_exhaustive]
    OtherComponent {
        /// That component.
        axis: Axis,
    },
    /// The sign of the readings contradicts the tray's `b0`, so the shims may be the wrong way round.
    #[non_exhaustive]
    SignContradicted {
        /// How it was taken.
        bearing: Bearing,
        /// The peak-to-peak at the map's points if that is wrong.
        ppm_if_reversed: f64,
        /// What settles it, with its point in the coordinates of the measurement.
        test: Option<TestPiece>,
    },
    /// Something held the result back.
    #[non_exhaustive]
    Limited {
        /// What did.
        limit: Limit,
    },
    /// Something about channels of a tray of coils.
    #[non_exhaustive]
    Channels {
        /// What.
        concern: Concern,
        /// Which.
        names: Vec<String>,
    },
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flat => f.write_str(
                "the readings lie in a plane or on a line, and say little of the field off it; map \
                 a closed surface to shim a volume",
            ),
            Self::NoFit { cause } => {
                write!(f, "the readings are shimmed, but they could not be fitted: {cause}")
            }
            Self::PoorFit { unexplained } => write!(
                f,
                "the map is too poor to fit: predicting each reading from the others misses by \
                 {:.0} % of their variation, so the field between them is unknown; map more points, \
                 or with less noise and drift",
                100.0 * unexplained
            ),
            Self::TrayInVolume => f.write_str(
                "the tray reaches into the shape round the readings, so only the readings are \
                 shimmed; state a smaller volume",
            ),
            Self::OpenEnds => f.write_str(
                "the readings lie on the side of a cylinder and say little of its ends, so the \
                 figure for the volume may be off by a factor of two; map the ends or the axis too",
            ),
            Self::ReadingsScatter => f.write_str(
                "the readings scatter far more than the shimmed field is expected to; that is \
                 taken for errors of measurement, so check that they do not repeat",
            ),
            Self::Extrapolated => {
                f.write_str("the volume reaches past the map, where the harmonics are extrapolated")
            }
            Self::OrdersLeftOut { max_order } => write!(
                f,
                "the points determine orders up to {max_order} only, so higher ones are not \
                 shimmed; more azimuths would show them"
            ),
            Self::WorseBetweenReadings { ppm } => {
                let decimals = (2.0 - ppm.log10().floor()).clamp(0.0, 6.0) as usize;
                write!(
                    f,
                    "between the readings expect {ppm:.decimals$} ppm, far more than the shims \
                     were chosen for"
                )
            }
            Self::Readings(doubt) => doubt.fmt(f),
            Self::OtherComponent { axis } => write!(
                f,
                "the map holds B{axis}, but the tray's b0 is not along {axis}; the map is taken as \
                 the field along b0, which is right only if the probe had axes of its own"
            ),
            Self::SignContradicted { bearing, ppm_if_reversed, test } => {
                let (sign, cause, remedy) = match bearing.is_opposed() {
                    true => (
                        "negative",
                        "the probe was merely reversed",
                        "state that the probe is reversed",
                    ),
                    false => {
                        ("positive", "it is b0 that is reversed and not the probe", "reverse b0")
                    }
                };
                write!(
                    f,
                    "the readings are {sign}, but the tray's b0 is {}; B0 is taken to point along \
                     {}. If {cause}, these shims would double the error, to {}. To settle it, {}. \
                     If it goes the other way, {remedy} and shim again",
                    in_words(&bearing.b0()),
                    in_words(&bearing.field()),
                    digits::ppm(*ppm_if_reversed),
                    instruction(test.as_ref())
                )
            }
            Self::Limited { limit } => limit.fmt(f),
            Self::Channels { concern, names } => {
                let plural = if names.len() == 1 { "" } else { "s" };
                write!(f, "channel{plural} {}: {concern}", names.join(", "))
            }
        }
    }
}

fn instruction(test: Option<&TestPiece>) -> String {
    let Some(TestPiece { place, point, change }) = test else {
        return "make one of the changes alone, and compare a reading with its prediction".into();
    };
    let (unit, scale) = digits::field_scale(*change);
    format!(
        "insert one test piece, {place} as listed: the magnitude of the reading at {} should {} by \
         {} {unit}",
        digits::place(&point.coords.map(|x| (x * 1e5).round() / 1e5)),
        if *change > 0.0 { "rise" } else { "fall" },
        digits::significant(change.abs() * scale, 3),
    )
}
