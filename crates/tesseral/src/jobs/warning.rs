//! What the user of a job should know.

use std::fmt;

use nalgebra::Point3;

use crate::harmonics::Axis;
use crate::harmonics::digits::{millimetres, place, ppm, significant};
use crate::io::map::Map;
use crate::sampling::Doubt;
use crate::{Progress, Result};

/// What an inspection of `map` finds. One that was made before is not repeated.
pub(super) fn doubts(map: &Map, progress: Progress<'_>) -> Result<Vec<Warning>> {
    let doubts = map.clone().inspect(false, progress)?.doubts();
    Ok(doubts.into_iter().map(|doubt| Warning::Readings { doubt }).collect())
}

/// Where a result may mislead. It prints as a sentence for the user, which counts from 1.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "kind", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Warning {
    /// Blocks would lose polarization.
    #[non_exhaustive]
    PastCoercivity {
        /// How many, and the worst.
        message: String,
    },
    /// Some points lie exactly on an edge, a wire or a dipole.
    #[non_exhaustive]
    UndefinedPoints {
        /// How many.
        count: usize,
        /// The number of all points.
        of: usize,
        /// The index of the first.
        first: usize,
        /// Its place.
        at: Point3<f64>,
    },
    /// A wire is not part of a closed circuit.
    #[non_exhaustive]
    LooseEnd {
        /// The wire.
        part: String,
    },
    /// The extremes over the sphere could not be found.
    #[non_exhaustive]
    HomogeneityUnknown {
        /// Why not.
        cause: String,
    },
    /// A sample reaches where a file of coefficients may lack terms.
    #[non_exhaustive]
    PastReferenceRadius {
        /// The reference radius, in metres.
        radius: f64,
    },
    /// Some readings of a map may be wrong.
    #[non_exhaustive]
    Readings {
        /// Which, and why.
        doubt: Doubt,
    },
    /// A sample sticks out of a map.
    #[non_exhaustive]
    PastReadings {
        /// How far, as a share of its half width.
        overhang: f64,
    },
    /// A fit misses its readings by more than the field varies in the sample.
    #[non_exhaustive]
    FitTooCoarse {
        /// The RMS residual.
        residual_ppm: f64,
    },
    /// One component is a poor stand-in for |B|.
    #[non_exhaustive]
    ComponentForModulus {
        /// The component.
        axis: Axis,
        /// Roughly what the others add.
        shift_ppm: f64,
    },
    /// The widths of a line did not settle.
    #[non_exhaustive]
    LineUnresolved {
        /// Their largest relative change in the last refinement.
        change: f64,
        /// Whether the sample's own T2 was given.
        has_t2: bool,
    },
    /// Part of an interval lies in a source. A [note](Self::is_note).
    AxisInMaterial,
    /// An interval reaches past the readings.
    #[non_exhaustive]
    PartlyScanned {
        /// The lowest position scanned, in metres.
        start: f64,
        /// The highest.
        end: f64,
    },
    /// The other readings of a scan contradict these, which stay in the fit.
    #[non_exhaustive]
    SuspectReadings {
        /// Their indices.
        indices: Vec<usize>,
    },
    /// A correction needs more current than is allowed.
    CurrentsAtLimit,
    /// Terms that vary round the axis blur more than the resolution stated.
    #[non_exhaustive]
    NotAxisymmetric {
        /// The working point, in metres.
        z: f64,
        /// The sample's diameter, in metres.
        diameter: f64,
        /// Roughly what they add, in metres.
        blur: f64,
    },
    /// One of the warnings of a design or of its forecast.
    #[non_exhaustive]
    Design {
        /// The warning.
        message: String,
    },
    /// The dimensions of a design could not be rounded and judged.
    #[non_exhaustive]
    RoundingUnknown {
        /// Why not.
        cause: String,
    },
    /// Blocks were taken as dipoles, and scanned from too near.
    DipoleTooNear,
    /// Blocks stand out from their batch.
    #[non_exhaustive]
    BlocksFlagged {
        /// How many.
        count: usize,
        /// The size of the batch.
        of: usize,
    },
    /// One of the warnings of a fit of the material.
    #[non_exhaustive]
    Material {
        /// The warning.
        message: String,
    },
    /// A map's heading names another component than its readings match.
    #[non_exhaustive]
    ComponentMismatch {
        /// What the map says.
        named: Axis,
        /// The magnet's component that they match.
        matched: Axis,
    },
    /// An error of the gaps was given for a magnet that has none.
    NoRingGaps,
    /// The forces missed their tolerance.
    #[non_exhaustive]
    ForcesInexact {
        /// The largest estimated error, in newtons.
        error: f64,
    },
    /// Custom sources have no entry among the loads. A [note](Self::is_note).
    NoLoadOnCurrents,
    /// The loads on the currents could not be found.
    #[non_exhaustive]
    CurrentsRefused {
        /// Why.
        cause: String,
    },
    /// The iron's pull is in each load, but not in the loads between rings.
    IronNotInRings,
    /// The finest mesh of the iron that fits is less accurate than was asked.
    #[non_exhaustive]
    AccuracyMissed {
        /// What was asked, and what was reached.
        message: String,
    },
    /// A permeability like that of iron was solved on uniform cells.
    #[non_exhaustive]
    CellsForIron {
        /// The permeability, and what to do instead.
        message: String,
    },
    /// The iron keeps the state that it was solved in.
    IronHeldFixed,
    /// H was asked for in solved iron.
    HInIron,
    /// Sources without a volume are missing from a mesh.
    #[non_exhaustive]
    NoBody {
        /// How many.
        count: usize,
        /// The index of the first.
        first: usize,
        /// Its shape.
        shape: String,
    },
    /// Sources that are no blocks are missing from the holders.
    #[non_exhaustive]
    NoPocket {
        /// How many.
        count: usize,
        /// The index of the first.
        first: usize,
        /// Its shape.
        shape: String,
    },
    /// A coil has a small share of the efficiency that its wire could give.
    #[non_exhaustive]
    WeakCoil {
        /// What easing each limit would gain, the most first.
        reliefs: Vec<crate::coils::Relief>,
    },
    /// A coil meets its bound on the sphere asked for, but not on smaller ones.
    LowerTerms,
    /// The connections of a coil's circuit boards take its error past the bound.
    #[non_exhaustive]
    BoardsPastBound {
        /// The error of the tracks, by the peak measure.
        error: f64,
    },
    /// One of the warnings of a stack of holders.
    #[non_exhaustive]
    Holders {
        /// The warning.
        message: String,
    },
}

impl Warning {
    /// Whether it only says what was left out, and casts no doubt on the rest.
    pub fn is_note(&self) -> bool {
        matches!(self, Self::AxisInMaterial | Self::NoLoadOnCurrents | Self::IronNotInRings)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CurrentsRefused { cause } => {
                write!(f, "the loads on the currents are left out: {cause}")
            }
            Self::IronNotInRings => write!(
                f,
                "the load on each body and ring includes the iron; those within a ring, on stacking and in joints do not"
            ),
            Self::IronHeldFixed => write!(
                f,
                "the iron is held as it was solved, so its response to changes of the blocks is ignored"
            ),
            Self::HInIron => write!(
                f,
                "in iron of high permeability μ₀H is no more accurate than B, and may be smaller than that error; \
                 take H from B and the material"
            ),
            Self::PastCoercivity { message }
            | Self::AccuracyMissed { message }
            | Self::CellsForIron { message }
            | Self::Design { message }
            | Self::Material { message }
            | Self::Holders { message } => f.write_str(message),
            Self::UndefinedPoints { count, of, first, at } => write!(
                f,
                "NaN at {count} of {of} points: there is no value exactly on an edge, a wire or a dipole. \
                 The first is point {}, at {}",
                first + 1,
                place(&at.coords)
            ),
            Self::LooseEnd { part } => {
                write!(f, "{part} has a loose end; the field of the rest of its circuit is missing")
            }
            Self::HomogeneityUnknown { cause } => {
                write!(f, "the coefficients are exact, but the homogeneity is unknown: {cause}")
            }
            Self::PastReferenceRadius { radius } => write!(
                f,
                "the sample reaches past the reference radius of {}, where the terms that the file \
                 leaves out may matter",
                millimetres(*radius)
            ),
            Self::Readings { doubt } => doubt.fmt(f),
            Self::PastReadings { overhang } => write!(
                f,
                "the sample reaches past the readings by {:.0} % of its half width, where the fit is extrapolated",
                100.0 * overhang
            ),
            Self::FitTooCoarse { residual_ppm } => write!(
                f,
                "the fit misses the readings by {} RMS, which is more than the field varies in \
                 the sample; the map may be too coarse or too noisy for a sample this small",
                ppm(*residual_ppm)
            ),
            Self::ComponentForModulus { axis, shift_ppm } => write!(
                f,
                "B{axis} stands in for |B|, but in so uneven a field the other components may add some {}",
                ppm(*shift_ppm)
            ),
            Self::LineUnresolved { change, has_t2 } => {
                let advice = if *has_t2 {
                    "The peak is too narrow beside the range of the field"
                } else {
                    "A field that is flat at some point has an infinite peak, whose width the sample's own T2 sets: give it"
                };
                write!(
                    f,
                    "the widths and T2* are not resolved: they changed by up to {:.0} % in the last \
                     refinement. {advice}. The RMS width and the decay to 1/e hold regardless",
                    100.0 * change
                )
            }
            Self::AxisInMaterial => write!(
                f,
                "the axis passes through material in this interval; only the free parts are searched"
            ),
            Self::PartlyScanned { start, end } => write!(
                f,
                "only {} to {} was scanned, so the rest of the interval is not searched",
                millimetres(*start),
                millimetres(*end)
            ),
            Self::SuspectReadings { indices } => {
                let numbers: Vec<_> = indices.iter().map(|index| (index + 1).to_string()).collect();
                write!(
                    f,
                    "suspect readings, which the others contradict: number {} (kept)",
                    numbers.join(", ")
                )
            }
            Self::CurrentsAtLimit => write!(
                f,
                "some currents are at their limit, so the correction may be partial or change the field"
            ),
            Self::NotAxisymmetric { z, diameter, blur } => write!(
                f,
                "the magnet is not symmetric about z: the figures at z = {:.3} mm are for its average round the axis, and \
                 the rest blurs a sample {} across by roughly {} um more",
                z * 1e3,
                millimetres(*diameter),
                significant(blur * 1e6, 2)
            ),
            Self::RoundingUnknown { cause } => {
                write!(f, "the cost of rounding is not known: {cause}")
            }
            Self::DipoleTooNear => write!(
                f,
                "readings lie within three sides of the block, where the dipole model errs by more than \
                 the uncertainties show; use the cuboid model"
            ),
            Self::BlocksFlagged { count, of } => write!(f, "blocks flagged: {count} of {of}"),
            Self::ComponentMismatch { named, matched } => write!(
                f,
                "the map calls its readings B{named}, but they match the magnet's B{matched}; check that \
                 its positions are along the magnet's axes"
            ),
            Self::WeakCoil { reliefs } => {
                let gain = |relief: &crate::coils::Relief| {
                    format!("{} times with {}", significant(relief.gain, 2), relief.limit)
                };
                let gains: Vec<_> = reliefs.iter().take(4).map(gain).collect();
                write!(
                    f,
                    "the coil is weak for its wire. The limit that costs most comes first: the \
                     efficiency would be about {}",
                    gains.join("; ")
                )
            }
            Self::BoardsPastBound { error } => write!(
                f,
                "with their connections the boards err by {} %, which is over max_error; to keep \
                 the bound, design for a slightly smaller one",
                significant(100.0 * error, 3)
            ),
            Self::LowerTerms => write!(
                f,
                "the error is within the bound at linear_radius but not in all smaller spheres, where \
                 terms of lower degree outweigh the target; more turns leave more freedom to cancel them"
            ),
            Self::NoRingGaps => write!(
                f,
                "the magnet is one ring, so the error of ring gaps does nothing; check the stacking"
            ),
            Self::ForcesInexact { error } => write!(
                f,
                "the tolerance was not met where sources touch askew; forces are good to about {} N",
                significant(*error, 2)
            ),
            Self::NoLoadOnCurrents => {
                write!(f, "custom sources act on the others, but the load on them is not computed")
            }
            Self::NoBody { count, first, shape } => write!(
                f,
                "sources with no body are left out: {count}, the first a {shape} at source {}",
                first + 1
            ),
            Self::NoPocket { count, first, shape } => write!(
                f,
                "sources with no pocket are left out: {count}, the first a {shape} at source {}",
                first + 1
            ),
        }
    }
}
