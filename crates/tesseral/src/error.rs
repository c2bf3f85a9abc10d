//! The error that every crate's error converts into.

use tesseral_progress::Cancelled;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error of Tesseral, so that `?` works across its crates. The message is that of the cause.
///
/// Work that a [`Progress`](crate::Progress) stopped is always [`Error::Cancelled`], whichever crate
/// noticed it.
///
/// # Example
/// ```
/// use std::ops::ControlFlow;
/// use tesseral::{Error, Progress};
///
/// fn work(progress: Progress<'_>) -> tesseral::Result<()> {
///     Ok(progress.report("working", 0.5)?)
/// }
/// let stop = |_: &str, _: f64| ControlFlow::Break(());
/// assert!(matches!(work(Progress::new(&stop)), Err(Error::Cancelled(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The progress callback stopped the work.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// From `legendre`.
    #[cfg(feature = "legendre")]
    #[error(transparent)]
    Legendre(#[from] tesseral_legendre::Error),
    /// From `harmonics`.
    #[cfg(feature = "harmonics")]
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// From `sources`.
    #[cfg(feature = "sources")]
    #[error(transparent)]
    Sources(tesseral_sources::Error),
    /// From `modulus`.
    #[cfg(feature = "modulus")]
    #[error(transparent)]
    Modulus(tesseral_modulus::Error),
    /// From `sampling`.
    #[cfg(feature = "sampling")]
    #[error(transparent)]
    Sampling(tesseral_sampling::Error),
    /// From `materials` or `blocks`.
    #[cfg(feature = "materials")]
    #[error(transparent)]
    Materials(tesseral_materials::Error),
    /// From `design`.
    #[cfg(feature = "design")]
    #[error(transparent)]
    Design(tesseral_design::Error),
    /// From `shim`.
    #[cfg(feature = "shim")]
    #[error(transparent)]
    Shim(tesseral_shim::Error),
    /// From `coils`.
    #[cfg(feature = "coils")]
    #[error(transparent)]
    Coils(tesseral_coils::Error),
    /// From `io`.
    #[cfg(feature = "io")]
    #[error(transparent)]
    Io(tesseral_io::Error),
    /// From the dense algebra.
    #[cfg(any(feature = "sampling", feature = "materials", feature = "coils"))]
    #[error(transparent)]
    Linalg(#[from] tesseral_linalg::Error),
    /// From the least-squares solver.
    #[cfg(any(feature = "materials", feature = "shim"))]
    #[error(transparent)]
    LeastSquares(#[from] tesseral_least_squares::Error),
    /// From the convex solver.
    #[cfg(any(feature = "design", feature = "shim", feature = "coils"))]
    #[error(transparent)]
    Convex(#[from] tesseral_convex::Error),
    /// From the guards of one of the [`jobs`](crate::jobs).
    #[cfg(feature = "io")]
    #[error(transparent)]
    Job(#[from] crate::jobs::Refusal),
    /// From the system, as when a stream is written.
    #[error(transparent)]
    System(#[from] std::io::Error),
    /// From `coils::board`.
    #[cfg(feature = "coils")]
    #[error(transparent)]
    Board(tesseral_coils::board::Error),
}

#[cfg(feature = "sources")]
impl From<tesseral_sources::Error> for Error {
    fn from(error: tesseral_sources::Error) -> Self {
        cancellation::in_sources(&error).map_or(Self::Sources(error), Self::Cancelled)
    }
}

#[cfg(feature = "modulus")]
impl From<tesseral_modulus::Error> for Error {
    fn from(error: tesseral_modulus::Error) -> Self {
        cancellation::in_modulus(&error).map_or(Self::Modulus(error), Self::Cancelled)
    }
}

#[cfg(feature = "sampling")]
impl From<tesseral_sampling::Error> for Error {
    fn from(error: tesseral_sampling::Error) -> Self {
        cancellation::in_sampling(&error).map_or(Self::Sampling(error), Self::Cancelled)
    }
}

#[cfg(feature = "materials")]
impl From<tesseral_materials::Error> for Error {
    fn from(error: tesseral_materials::Error) -> Self {
        cancellation::in_materials(&error).map_or(Self::Materials(error), Self::Cancelled)
    }
}

#[cfg(feature = "design")]
impl From<tesseral_design::Error> for Error {
    fn from(error: tesseral_design::Error) -> Self {
        cancellation::in_design(&error).map_or(Self::Design(error), Self::Cancelled)
    }
}

#[cfg(feature = "shim")]
impl From<tesseral_shim::Error> for Error {
    fn from(error: tesseral_shim::Error) -> Self {
        cancellation::in_shim(&error).map_or(Self::Shim(error), Self::Cancelled)
    }
}

#[cfg(feature = "coils")]
impl From<tesseral_coils::Error> for Error {
    fn from(error: tesseral_coils::Error) -> Self {
        cancellation::in_coils(&error).map_or(Self::Coils(error), Self::Cancelled)
    }
}

#[cfg(feature = "coils")]
impl From<tesseral_coils::board::Error> for Error {
    fn from(error: tesseral_coils::board::Error) -> Self {
        match error {
            tesseral_coils::board::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            _ => Self::Board(error),
        }
    }
}

#[cfg(feature = "io")]
impl From<tesseral_io::Error> for Error {
    fn from(error: tesseral_io::Error) -> Self {
        cancellation::in_io(&error).map_or(Self::Io(error), Self::Cancelled)
    }
}

/// Finds a cancellation at any depth. A transparent error hides its cause from `source()`, so each
/// crate's variants are named.
mod cancellation {
    #[cfg(feature = "sources")]
    pub(super) fn in_sources(error: &tesseral_sources::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_sources::Error::Cancelled(cancelled) => Some(*cancelled),
            _ => None,
        }
    }

    #[cfg(feature = "modulus")]
    pub(super) fn in_modulus(error: &tesseral_modulus::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_modulus::Error::Cancelled(cancelled) => Some(*cancelled),
            _ => None,
        }
    }

    #[cfg(feature = "sampling")]
    pub(super) fn in_sampling(error: &tesseral_sampling::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_sampling::Error::Cancelled(cancelled) => Some(*cancelled),
            _ => None,
        }
    }

    #[cfg(feature = "materials")]
    pub(super) fn in_materials(error: &tesseral_materials::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_materials::Error::Cancelled(cancelled) => Some(*cancelled),
            tesseral_materials::Error::Sources(cause) => in_sources(cause),
            tesseral_materials::Error::InBlock { cause, .. } => in_materials(cause),
            _ => None,
        }
    }

    #[cfg(feature = "design")]
    pub(super) fn in_design(error: &tesseral_design::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_design::Error::Cancelled(cancelled) => Some(*cancelled),
            tesseral_design::Error::Sources(cause) => in_sources(cause),
            tesseral_design::Error::Modulus(cause) => in_modulus(cause),
            tesseral_design::Error::Material(cause) => in_materials(cause),
            _ => None,
        }
    }

    #[cfg(feature = "shim")]
    pub(super) fn in_shim(error: &tesseral_shim::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_shim::Error::Cancelled(cancelled) => Some(*cancelled),
            tesseral_shim::Error::Source(cause) => in_sources(cause),
            tesseral_shim::Error::Fit(cause) => in_sampling(cause),
            _ => None,
        }
    }

    #[cfg(feature = "coils")]
    pub(super) fn in_coils(error: &tesseral_coils::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_coils::Error::Cancelled(cancelled) => Some(*cancelled),
            tesseral_coils::Error::Sources(cause) => in_sources(cause),
            _ => None,
        }
    }

    #[cfg(feature = "io")]
    pub(super) fn in_io(error: &tesseral_io::Error) -> Option<super::Cancelled> {
        match error {
            tesseral_io::Error::Cancelled(cancelled) => Some(*cancelled),
            _ => None,
        }
    }
}
