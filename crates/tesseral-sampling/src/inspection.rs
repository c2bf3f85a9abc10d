//! Whether readings can be trusted.

use std::fmt;

use tesseral_progress::{Cancelled, Progress};

use crate::{Error, Readings, list_lines, screen};

/// The share of a map's variation that a fit may leave before the user is warned.
const HARDLY_HARMONIC: f64 = 0.25;

/// What a check of the readings against each other found.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Inspection {
    /// How many readings were checked.
    pub readings: usize,
    /// The indices among those, ascending, of the ones that contradict the others or themselves.
    pub suspects: Vec<usize>,
    /// Their [lines](Readings::lines).
    pub suspect_lines: Vec<usize>,
    /// Whether suspects are left out.
    pub are_dropped: bool,
    /// As [`Screening::unexplained`](crate::Screening::unexplained); `None` if the check failed.
    pub unexplained: Option<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    failure: Option<String>,
}

/// A reason to doubt the readings themselves.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "doubt", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Doubt {
    /// No harmonic field comes near them.
    #[non_exhaustive]
    HardlyHarmonic {
        /// The share of their RMS variation that the best fit leaves.
        unexplained: f64,
    },
    /// They could not be checked.
    #[non_exhaustive]
    NotChecked {
        /// Why not.
        cause: String,
    },
    /// Some contradict the others or themselves.
    #[non_exhaustive]
    SuspectRows {
        /// Their [lines](Readings::lines).
        lines: Vec<usize>,
        /// How many readings there were in all.
        readings: usize,
        /// Whether they are left out.
        are_dropped: bool,
    },
}

impl Inspection {
    /// What the user should be told.
    pub fn doubts(&self) -> Vec<Doubt> {
        let unexplained = self.unexplained.filter(|&share| share > HARDLY_HARMONIC);
        let suspects = (!self.suspects.is_empty()).then(|| Doubt::SuspectRows {
            lines: self.suspect_lines.clone(),
            readings: self.readings,
            are_dropped: self.are_dropped,
        });
        let whole = unexplained.map(|unexplained| Doubt::HardlyHarmonic { unexplained });
        let failure = self.failure.clone().map(|cause| Doubt::NotChecked { cause });
        [whole, failure, suspects].into_iter().flatten().collect()
    }
}

impl Readings {
    /// Checks the readings against each other by [`screen`], and leaves out the suspects if
    /// `drop_suspects` says so. The result is kept, so that no job on them repeats the work.
    ///
    /// # Errors
    /// [`Cancelled`]. A check that fails for another reason is a [`Doubt::NotChecked`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sampling::{Progress, Readings, Scheme, nalgebra::Point3};
    ///
    /// let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?.points().to_vec();
    /// let mut values: Vec<f64> = points.iter().map(|point| 0.05 + 0.002 * point.z).collect();
    /// values[9] = -values[9];
    /// let mut readings = Readings::new(points, values)?;
    /// assert_eq!(readings.inspect(true, Progress::none())?.suspect_lines, [10]);
    /// assert_eq!(readings.values().len(), 71);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn inspect(
        &mut self,
        drop_suspects: bool,
        progress: Progress<'_>,
    ) -> Result<Inspection, Cancelled> {
        let mut inspection = match self.inspection.clone() {
            Some(known) => known,
            None => self.checked(progress)?,
        };
        if drop_suspects && !inspection.are_dropped {
            self.remove(&inspection.suspects);
            inspection.are_dropped = true;
        }
        self.inspection = Some(inspection.clone());
        Ok(inspection)
    }

    fn checked(&self, progress: Progress<'_>) -> Result<Inspection, Cancelled> {
        let mut suspects = self.doubted();
        let (unexplained, failure) = match screen(self.points(), self.values(), progress) {
            Ok(screening) => {
                suspects.extend(screening.outliers);
                (Some(screening.unexplained), None)
            }
            Err(Error::Cancelled(stop)) => return Err(stop),
            Err(cause) => (None, Some(cause.to_string())),
        };
        suspects.sort_unstable();
        suspects.dedup();
        Ok(Inspection {
            readings: self.values().len(),
            suspect_lines: suspects.iter().map(|&index| self.lines()[index]).collect(),
            suspects,
            are_dropped: false,
            unexplained,
            failure,
        })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::HardlyHarmonic { unexplained } => write!(
                f,
                "the map is hardly harmonic: {:.0} % of its RMS variation is left after the best \
                 fit. Suspect noise, drift, wrong positions, too few points for the field, or |B| \
                 in a strong gradient",
                100.0 * unexplained
            ),
            Self::NotChecked { cause } => {
                write!(f, "the readings could not be checked against each other: {cause}")
            }
            Self::SuspectRows { lines, readings, are_dropped } => write!(
                f,
                "suspect rows, which contradict the others or themselves: {} of {readings}, on {} ({})",
                lines.len(),
                list_lines(lines),
                if *are_dropped { "dropped" } else { "kept" }
            ),
        }
    }
}
