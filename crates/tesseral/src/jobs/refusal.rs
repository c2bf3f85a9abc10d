//! Why a job was refused.

use crate::harmonics::digits::{millimetres, significant};

/// What a job's own guards refuse. It arrives as [`Error::Job`](crate::Error::Job).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The results would not fit into memory.
    #[error("{count} points are above the limit of {limit} for {columns} columns")]
    #[non_exhaustive]
    TooManyPoints {
        /// The points asked for.
        count: usize,
        /// The most allowed.
        limit: usize,
        /// The numbers for each point, its position included.
        columns: usize,
    },
    /// A coil's strength is not positive and finite.
    #[error("the strength must be positive and finite, not {value}")]
    #[non_exhaustive]
    Strength {
        /// The strength given.
        value: f64,
    },
    /// On the z axis, |B| is not |Bz|.
    #[error(
        "the field on the z axis is zero or lies across it; a sweet spot needs a magnet that is symmetric about z"
    )]
    FieldAcrossAxis,
    /// There is no room for a sample at a place on the axis.
    #[error("the axis is inside a source there, or all but touches one")]
    AxisInSource,
    /// A sample reaches where the series of the field is poor.
    #[error(
        "the sample must stay within {} mm of there, where the series is good; lower its diameter or depth",
        significant(limit * 1e3, 3)
    )]
    #[non_exhaustive]
    SampleTooLarge {
        /// The farthest that it may reach from the working point, in metres.
        limit: f64,
    },
    /// A source that was given as a correction loop is none.
    #[error("source {} is not a loop about the z axis", index + 1)]
    #[non_exhaustive]
    NotALoop {
        /// Its index.
        index: usize,
    },
    /// Loops can flatten the gradient at one place only.
    #[error(
        "loops need one working point, but the interval has {spots} sweet spots; choose a height"
    )]
    #[non_exhaustive]
    NoSingleWorkingPoint {
        /// How many sweet spots were found.
        spots: usize,
    },
    /// A working point could not be worked out.
    #[error("at z = {}: {cause}", millimetres(*z))]
    #[non_exhaustive]
    AtHeight {
        /// Its height, in metres.
        z: f64,
        /// What went wrong; never a cancellation.
        cause: Box<crate::Error>,
    },
    /// Scans of the interval could not be simulated.
    #[error("cannot rehearse a scan of the interval: {cause}")]
    #[non_exhaustive]
    Rehearsal {
        /// What went wrong; never a cancellation.
        cause: Box<crate::Error>,
    },
    /// Free positions were asked of a family that has no stack of rings.
    #[error("free positions are for problems of the kind \"halbach\" only")]
    NotAStack,
    /// Neither the magnet nor the options give a permeability.
    #[error("the magnet has no permeability; give it one, or give a relative permeability")]
    NoPermeability,
    /// Both do.
    #[error("the magnet has a permeability of its own; leave out the relative permeability")]
    TwoPermeabilities,
    /// An export asks for neither bodies nor holders.
    #[error("there is nothing to export; ask for the bodies, the holders or both")]
    NothingToExport,
    /// [`iron`](super::iron) was given a magnet in which no body responds.
    #[error("no source of the magnet has a material with a permeability above 1")]
    NoIron,
    /// [`permeability`](super::permeability) was given a magnet with materials.
    #[error(
        "the magnet has materials of its own, which are solved to an accuracy and not on uniform cells"
    )]
    HasIron,
    /// A job that changes blocks cannot make the iron follow.
    #[error(
        "{job} would ignore the response of the iron; to hold the iron as it is, solve the magnet with rigid \
         blocks, and use the solved sources"
    )]
    #[non_exhaustive]
    IronIgnored {
        /// What was asked for.
        job: &'static str,
    },
    /// Forces were asked of iron that was solved before.
    #[error(
        "solved iron does not keep what forces on it need; use the magnet that has the materials"
    )]
    ForcesOnSolved,
}

/// `error` with the context that `wrap` adds, unless it is a cancellation.
pub(super) fn in_context(
    error: impl Into<crate::Error>,
    wrap: impl FnOnce(Box<crate::Error>) -> Refusal,
) -> crate::Error {
    match error.into() {
        cancelled @ crate::Error::Cancelled(_) => cancelled,
        cause => wrap(Box::new(cause)).into(),
    }
}
