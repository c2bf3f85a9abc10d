//! What can go wrong.

use nalgebra::Point3;
use tesseral_harmonics::digits::place;
use tesseral_harmonics::range::{OutOfBounds, OutOfRange, within};

/// Why a map could not be shimmed. A tray that is merely too weak is no error: see
/// [`Shimming::limit`](crate::Shimming::limit).
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error("{name} must be {expected}, not {value}")]
    Invalid {
        /// What the number stands for.
        name: &'static str,
        /// What it may be.
        expected: &'static str,
        /// The number given.
        value: f64,
    },
    /// A count is out of range.
    #[error("the number of {name} must be from {least} to {most}, not {count}")]
    Count {
        /// What was counted.
        name: &'static str,
        /// The count given.
        count: usize,
        /// The least allowed.
        least: usize,
        /// The most allowed.
        most: usize,
    },
    /// The readings do not describe a main field.
    #[error(
        "the readings have a mean of {mean:.4e} T and span {span:.4e} T: a map must hold the whole \
         field along B0, not a deviation from it, another component or lost readings"
    )]
    NoMainField {
        /// Their mean, in tesla.
        mean: f64,
        /// The highest less the lowest.
        span: f64,
    },
    /// A shim would lie among the map's points.
    #[error(
        "{place} at ({:.4}, {:.4}, {:.4}) m is inside the mapped volume, which reaches {radius:.4} \
         m from its centre: check that the tray's origin is the map's centre, and the units of both",
        position.x, position.y, position.z
    )]
    InsideMap {
        /// The slot, cell or mover.
        place: String,
        /// Where it is, in metres.
        position: Point3<f64>,
        /// The distance of the farthest point of the map.
        radius: f64,
    },
    /// The points of a map were given without a centre, and do not lie round the tray's origin.
    #[error(
        "the map's points lie round {}, not round the tray's origin: give its centre to \
         `Map::about`, which may be the origin if that is meant, or hand the whole map to `shim_map`",
        place(&middle.coords)
    )]
    #[non_exhaustive]
    OffCenter {
        /// The middle of the points, in metres.
        middle: Point3<f64>,
    },
    /// The sizes of map and tray are too far apart to belong together.
    #[error(
        "the map reaches {map:.3e} m from its centre and the tray lies {tray:.3e} m from it: \
         they seem to be in different length units"
    )]
    LengthUnits {
        /// The distance of the farthest point of the map, in metres.
        map: f64,
        /// That of the tray.
        tray: f64,
    },
    /// The strengths of map and pieces are too far apart to belong together.
    #[error(
        "{reason} the map's field of {field:.4e} T: map and tray seem to be in different units"
    )]
    FieldUnits {
        /// The map's mean, in tesla.
        field: f64,
        /// What gives it away.
        reason: &'static str,
    },
    /// Two pieces would take up the same space.
    #[error("{first} and {second} collide")]
    Collision {
        /// One place.
        first: String,
        /// The other.
        second: String,
    },
    /// Two places have one name.
    #[error("two places in the tray are called {name:?}")]
    DuplicateName {
        /// That name.
        name: String,
    },
    /// A piece said to be installed does not belong to the tray.
    #[error("installed piece {} {reason}", index + 1)]
    Installed {
        /// The piece, from 0.
        index: usize,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// A channel of a tray of coils cannot be used.
    #[error("channel {name:?} {reason}")]
    #[non_exhaustive]
    Channel {
        /// Its name.
        name: String,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The request has no meaning for this tray.
    #[error("{0}")]
    Unsupported(&'static str),
    /// The map could not be fitted.
    #[error(transparent)]
    Fit(tesseral_sampling::Error),
    /// An expansion could not be made or evaluated.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// A piece could not be made or expanded.
    #[error(transparent)]
    Source(tesseral_sources::Error),
    /// A numerical method failed.
    #[error("the solver failed: {0}")]
    Solver(String),
    /// The progress callback asked to stop.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
}

impl From<tesseral_sampling::Error> for Error {
    fn from(error: tesseral_sampling::Error) -> Self {
        match error {
            tesseral_sampling::Error::Cancelled(stop) => Self::Cancelled(stop),
            _ => Self::Fit(error),
        }
    }
}

impl From<tesseral_sources::Error> for Error {
    fn from(error: tesseral_sources::Error) -> Self {
        match error {
            tesseral_sources::Error::Cancelled(stop) => Self::Cancelled(stop),
            _ => Self::Source(error),
        }
    }
}

impl From<OutOfRange> for Error {
    fn from(OutOfRange { name, expected, value }: OutOfRange) -> Self {
        Self::Invalid { name, expected, value }
    }
}

impl From<OutOfBounds<'static, usize>> for Error {
    fn from(OutOfBounds { name, value, least, most }: OutOfBounds<'static, usize>) -> Self {
        Self::Count { name, count: value, least, most }
    }
}

impl Error {
    pub(crate) fn solver(cause: impl std::fmt::Display) -> Self {
        Self::Solver(cause.to_string())
    }
}

/// Lengths past this range have cubes that single precision cannot tell from zero or infinity.
pub(crate) fn length(name: &'static str, value: f64) -> Result<f64, Error> {
    Ok(within(name, value, 1e-9..=1e3, "from 1 nm to 1 km")?)
}

pub(crate) fn direction(
    name: &'static str,
    vector: nalgebra::Vector3<f64>,
) -> Result<nalgebra::Unit<nalgebra::Vector3<f64>>, Error> {
    within(name, vector.norm(), 1e-100..=1e100, "a vector of finite length above zero")?;
    Ok(nalgebra::Unit::new_normalize(vector))
}

pub(crate) fn position(name: &'static str, point: Point3<f64>) -> Result<Point3<f64>, Error> {
    within(name, point.coords.norm(), 0.0..=1e6, "within 1000 km of the origin")?;
    Ok(point)
}
