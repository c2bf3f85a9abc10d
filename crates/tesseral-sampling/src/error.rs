use tesseral_harmonics::digits::millimetres;
use tesseral_harmonics::range::{OutOfBounds, OutOfRange};

use crate::{LayoutKind, list_lines};

/// Why points could not be planned or readings could not be fitted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is NaN, infinite or outside its range.
    #[error("{name} must be {expected}, but is {value}")]
    OutOfRange {
        /// What the number stands for.
        name: &'static str,
        /// The range that it must lie in.
        expected: &'static str,
        /// The number.
        value: f64,
    },
    /// A degree or a count is outside its limits.
    #[error("{name} must be from {min} to {max}, but is {value}")]
    Count {
        /// What is counted.
        name: &'static str,
        /// The count.
        value: usize,
        /// The smallest count allowed.
        min: usize,
        /// The largest count allowed.
        max: usize,
    },
    /// An entry of a list cannot be used.
    #[error("the {name} at index {index} is {value}")]
    BadEntry {
        /// What the list holds.
        name: &'static str,
        /// The place in the list, from zero.
        index: usize,
        /// The entry.
        value: f64,
    },
    /// A list does not have one entry for each point.
    #[error("there are {points} points but {found} {name}")]
    LengthMismatch {
        /// What the list holds.
        name: &'static str,
        /// Number of points.
        points: usize,
        /// Length of the list.
        found: usize,
    },
    /// There is nothing to fit.
    #[error("there are no readings to fit")]
    NoPoints,
    /// The points cannot tell all terms of the degree apart.
    #[error(
        "the fit is rank-deficient at degree {degree} (rank {rank} of {terms} terms); these points carry degree {carried} at most"
    )]
    RankDeficient {
        /// The degree asked for.
        degree: usize,
        /// The number of its terms.
        terms: usize,
        /// How many combinations of them the points determine.
        rank: usize,
        /// The highest degree that can be fitted.
        carried: usize,
    },
    /// No plan within the limits is accurate enough.
    #[error(
        "no plan of at most {max_points} points and degree {max_degree} reaches {wanted:e} T; the best found is {best:e} T"
    )]
    Unreachable {
        /// The accuracy asked for, in tesla.
        wanted: f64,
        /// The smallest error of any plan tried, in tesla.
        best: f64,
        /// The limit on the number of points.
        max_points: usize,
        /// The limit on the degree of the fit.
        max_degree: usize,
    },
    /// The fit to readings of the modulus did not settle.
    #[error(
        "the fit to |B| did not settle in {iterations} steps; the field may pass near zero, or not lie along the stated direction"
    )]
    NoConvergence {
        /// The steps taken.
        iterations: usize,
    },
    /// The readings have no extent.
    #[error("all readings were taken at one place, which is no map")]
    OnePlace,
    /// Readings that are to be `|B|` are not positive.
    #[error("a fit to |B| needs positive readings, unlike those on {}", list_lines(lines))]
    #[non_exhaustive]
    NotModuli {
        /// Their [lines](crate::Readings::lines).
        lines: Vec<usize>,
    },
    /// A layout has a setting that its kind has no use for.
    #[error("the setting `{setting}` does not apply to the scheme {kind}")]
    #[non_exhaustive]
    NotForLayout {
        /// The setting, spelt as on the command line: `polar-angles`.
        setting: &'static str,
        /// The kind of layout.
        kind: LayoutKind,
    },
    /// The expected field is not known at the centre of the scheme.
    #[error("the expected field is about a point {} from the scheme's centre", millimetres(*offset))]
    #[non_exhaustive]
    FarExpansion {
        /// The distance between the two centres, in metres.
        offset: f64,
    },
    /// An amount is a share of a central field that is not known.
    #[error("a share needs a central field: state that, or give the amount in tesla")]
    NoCentralField,
    /// The options contradict each other, or one needs another that is missing.
    #[error("{reason}")]
    #[non_exhaustive]
    Inconsistent {
        /// What is wrong.
        reason: &'static str,
    },
    /// The arithmetic broke down, which takes numbers of absurd size.
    #[error("the numbers are too large or too small to work with ({cause}); check the units")]
    Arithmetic {
        /// What broke down.
        cause: String,
    },
    /// An expansion could not be built or evaluated.
    #[error(transparent)]
    Harmonics(#[from] tesseral_harmonics::Error),
    /// The progress callback asked to stop.
    #[error(transparent)]
    Cancelled(#[from] tesseral_progress::Cancelled),
}

impl From<OutOfRange> for Error {
    fn from(OutOfRange { name, expected, value }: OutOfRange) -> Self {
        Self::OutOfRange { name, expected, value }
    }
}

impl From<OutOfBounds<'static, usize>> for Error {
    fn from(OutOfBounds { name, value, least, most }: OutOfBounds<'static, usize>) -> Self {
        Self::Count { name, value, min: least, max: most }
    }
}

impl Error {
    pub(crate) fn unless_one_each(
        name: &'static str,
        points: usize,
        found: usize,
    ) -> Result<(), Self> {
        (points == found).then_some(()).ok_or(Self::LengthMismatch { name, points, found })
    }

    /// Refuses the first entry whose square would overflow, or that is NaN.
    pub(crate) fn unless_finite<'a>(
        name: &'static str,
        entries: impl IntoIterator<Item = &'a [f64]>,
    ) -> Result<(), Self> {
        Self::unless_at_most(1e100, name, entries)
    }

    /// Refuses the first entry that is larger than `size`, or NaN.
    pub(crate) fn unless_at_most<'a>(
        size: f64,
        name: &'static str,
        entries: impl IntoIterator<Item = &'a [f64]>,
    ) -> Result<(), Self> {
        for (index, entry) in entries.into_iter().enumerate() {
            if let Some(&value) = entry.iter().find(|value| value.is_nan() || value.abs() > size) {
                return Err(Self::BadEntry { name, index, value });
            }
        }
        Ok(())
    }

    /// Keeps the types of the solvers out of this crate's API.
    pub(crate) fn arithmetic(cause: impl ToString) -> Self {
        Self::Arithmetic { cause: cause.to_string() }
    }
}
