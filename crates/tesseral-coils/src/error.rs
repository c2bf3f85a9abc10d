use tesseral_harmonics::range::between;

use crate::Target;

/// Why a coil could not be designed, joined or measured. Lengths are in metres.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its limits.
    #[error("{name} must be from {} to {}, not {}", short(*min), short(*max), short(*value))]
    OutOfRange {
        /// The argument or option.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The least it may be, given the others.
        min: f64,
        /// The most it may be, given the others.
        max: f64,
    },
    /// The shape function's order is odd.
    #[error("order must be even, not {order}")]
    OddOrder {
        /// The order.
        order: usize,
    },
    /// A method or measure that serves gradients alone was given another harmonic.
    #[error("{what} needs a gradient as its target, not {target}; {advice}")]
    NotAGradient {
        /// The method or measure.
        what: &'static str,
        /// The target.
        target: Target,
        /// What serves instead.
        advice: &'static str,
    },
    /// The pointwise measure was asked of a joined coil.
    #[error("a joined path has no pointwise error: its field is not zero where the target's is")]
    PointwiseOfJoined,
    /// Wires come closer than they may.
    #[error(
        "wires come within {} mm of each other at {:.0}° and z = {} mm, where they need {} mm; {advice}",
        short(spacing * 1e3), azimuth.to_degrees(), short(z * 1e3), short(needed * 1e3)
    )]
    Overlap {
        /// The least distance between centre lines.
        spacing: f64,
        /// The distance needed.
        needed: f64,
        /// Where, in radians from the x axis.
        azimuth: f64,
        /// Where along the axis.
        z: f64,
        /// What to change.
        advice: &'static str,
    },
    /// No winding within the limits meets the bound on the error.
    #[error(
        "no winding within the limits keeps the error to {} %{}; reduce linear_radius, or raise \
         max_error or length, or allow more turns by a larger max_wire_length or a thinner wire",
        short(max_error * 100.0),
        reached.map_or(String::new(), |error| format!(" (the best reached {} %)", short(error * 100.0)))
    )]
    Unreachable {
        /// The bound.
        max_error: f64,
        /// The least error of a winding that met the other limits, if one did.
        reached: Option<f64>,
    },
    /// No winding within the limits meets the bounds on the stray field and on the error.
    #[error(
        "no winding within the limits keeps the stray field to {} % and the error to max_error{}; \
         raise max_field or the stray radius, or give the coil a shield that is longer than it and \
         further out",
        short(max_field * 100.0),
        reached.map_or(String::new(), |stray| format!(" (the best reached {} %)", short(stray * 100.0)))
    )]
    #[non_exhaustive]
    StrayUnreachable {
        /// The bound.
        max_field: f64,
        /// The least stray field of a winding that fitted, if one did.
        reached: Option<f64>,
    },
    /// The pointwise measure was asked of a z gradient that is not symmetric about z = 0.
    #[error(
        "a z gradient on surfaces that are not symmetric about z = 0 has no pointwise error, since \
         its field is not zero on that plane; use the peak measure"
    )]
    PointwiseOfLopsided,
    /// A surface cannot be where it is.
    #[error("surface {} {why}", surface + 1)]
    #[non_exhaustive]
    Misplaced {
        /// Its index.
        surface: usize,
        /// What is wrong.
        why: &'static str,
    },
    /// Two surfaces cross, or leave no room between their wires.
    #[error(
        "surfaces {} and {} cross, or lie closer than the wires' spacing of {} mm",
        first + 1, second + 1, short(spacing * 1e3)
    )]
    #[non_exhaustive]
    SurfacesMeet {
        /// The index of one.
        first: usize,
        /// That of the other, which is larger.
        second: usize,
        /// The least distance between centre lines.
        spacing: f64,
    },
    /// The pole faces are not one plane, or two with the origin between them.
    #[error("give the height of one pole face, or of two with the origin between them")]
    Poles,
    /// The pattern is longer than the coil may be.
    #[error(
        "the pattern is {} mm long, more than {} mm; reduce plateau or apodization",
        short(length * 1e3), short(limit * 1e3)
    )]
    TooLong {
        /// The length of the pattern.
        length: f64,
        /// The most it may be.
        limit: f64,
    },
    /// Every contour is too small for the wire.
    #[error("every turn is too small to wind with wire of {} mm; use thinner wire", short(diameter * 1e3))]
    NoTurns {
        /// The wire's diameter.
        diameter: f64,
    },
    /// Some turns lie where no connection can reach them.
    #[error("no room to connect {loops} of the loops; use thinner wire or fewer turns")]
    Unjoinable {
        /// How many.
        loops: usize,
    },
    /// The grooves could not be meshed.
    #[error("the grooves of width {} mm cannot be meshed; change groove_width a little", short(groove_width * 1e3))]
    Mesh {
        /// Their width.
        groove_width: f64,
    },
    /// A modified Bessel function could not be evaluated.
    #[error("no modified Bessel function of order {order} at {argument}")]
    Bessel {
        /// Its order.
        order: usize,
        /// Its argument.
        argument: f64,
    },
    /// The quadratic programme failed.
    #[error("the stream function could not be found: {cause}")]
    Solver {
        /// What the solver said.
        cause: String,
    },
    /// From the layout of a circuit board.
    #[error(transparent)]
    Board(crate::board::Error),
    /// From the wires' fields.
    #[error(transparent)]
    Sources(tesseral_sources::Error),
    /// From the harmonics.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// From the Legendre functions.
    #[error(transparent)]
    Legendre(#[from] tesseral_legendre::Error),
    /// The progress callback asked to stop.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
}

impl From<tesseral_sources::Error> for Error {
    fn from(error: tesseral_sources::Error) -> Self {
        match error {
            tesseral_sources::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Sources(error),
        }
    }
}

impl From<crate::board::Error> for Error {
    fn from(error: crate::board::Error) -> Self {
        match error {
            crate::board::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Board(error),
        }
    }
}

/// Four significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    let plain = rounded == 0.0 || (1e-5..1e7).contains(&rounded.abs());
    if plain { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// Refuses a value outside `min..=max`, allowing for the rounding in computed limits.
pub(crate) fn within(name: &'static str, value: f64, min: f64, max: f64) -> Result<f64, Error> {
    between(name, value, min, max).map_err(|_| Error::OutOfRange { name, value, min, max })
}

pub(crate) fn solver(cause: impl ToString) -> Error {
    Error::Solver { cause: cause.to_string() }
}
