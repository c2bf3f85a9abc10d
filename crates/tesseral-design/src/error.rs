use crate::Design;

/// Why there is no design.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[error("{name} is {value}, but must be {expected}")]
    OutOfRange {
        /// What the number stands for.
        name: String,
        /// The number given.
        value: f64,
        /// What would be accepted.
        expected: String,
    },
    /// The parts of the problem do not fit together.
    #[error("{reason}")]
    Inconsistent {
        /// What contradicts what.
        reason: String,
    },
    /// No parameters were found that give a magnet at all.
    #[error("no geometry within the bounds can be built: {reason}")]
    NoGeometry {
        /// What was wrong with the last one tried.
        reason: String,
    },
    /// The magnet has a term that its stated symmetry rules out.
    #[error("the magnet lacks the stated symmetry: {term} is {fraction:.2e} of its field")]
    BrokenSymmetry {
        /// The term that should vanish.
        term: tesseral_harmonics::Term,
        /// Its size.
        fraction: f64,
    },
    /// The search ended without meeting every target.
    #[error("no design found meets every target; in the best, {}{}", best.shortfall(), best.hint.as_ref().map_or(String::new(), |hint| format!(". {hint}")))]
    Unreachable {
        /// The design that came nearest.
        best: Box<Design>,
    },
    /// A source could not be built or expanded.
    #[error(transparent)]
    Sources(tesseral_sources::Error),
    /// An expansion could not be worked with.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// A flat gradient could not be worked out.
    #[error(transparent)]
    Modulus(tesseral_modulus::Error),
    /// The response of the material, or the effect of errors, could not be worked out.
    #[error(transparent)]
    Material(tesseral_materials::Error),
    /// The progress callback stopped the search.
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

impl From<tesseral_modulus::Error> for Error {
    fn from(error: tesseral_modulus::Error) -> Self {
        match error {
            tesseral_modulus::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Modulus(error),
        }
    }
}

impl From<tesseral_materials::Error> for Error {
    fn from(error: tesseral_materials::Error) -> Self {
        match error {
            tesseral_materials::Error::Cancelled(cancelled) => Self::Cancelled(cancelled),
            error => Self::Material(error),
        }
    }
}

impl Error {
    pub(crate) fn inconsistent(reason: impl Into<String>) -> Self {
        Self::Inconsistent { reason: reason.into() }
    }
}
