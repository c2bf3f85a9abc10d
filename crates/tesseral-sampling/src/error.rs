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

impl Error {
    pub(crate) fn unless_positive(name: &'static str, value: f64) -> Result<f64, Self> {
        let refusal = Self::OutOfRange { name, expected: "positive and finite", value };
        (value.is_normal() && value > 0.0).then_some(value).ok_or(refusal)
    }

    pub(crate) fn unless_within(
        name: &'static str,
        value: usize,
        min: usize,
        max: usize,
    ) -> Result<(), Self> {
        (min..=max).contains(&value).then_some(()).ok_or(Self::Count { name, value, min, max })
    }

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
        for (index, entry) in entries.into_iter().enumerate() {
            if let Some(&value) = entry.iter().find(|value| value.is_nan() || value.abs() > 1e100) {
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
