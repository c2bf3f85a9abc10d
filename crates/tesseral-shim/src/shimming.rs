//! The result of a round of shimming.

use std::fmt;

use nalgebra::Point3;
use tesseral_harmonics::{Expansion, Term};
use tesseral_sources::Assembly;

use crate::coils::{Current, Drive};
use crate::error::Error;
use crate::figure::{Homogeneity, plus};
use crate::map::Map;
use crate::options::ShimOptions;

/// Shims, how to put them in, and the field that they are predicted to give.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Shimming {
    /// The map as it is. With a gradient for a target, its deviation from that target.
    pub before: Homogeneity,
    /// The prediction, from the exact fields of [`Shimming::shims`].
    pub after: Homogeneity,
    /// The predicted field at each point of the map, in tesla.
    pub predicted: Vec<f64>,
    /// All the shims that are in place after this round, labelled by their places.
    pub shims: Assembly,
    /// The shims that were in place when the map was measured.
    pub replaced: Assembly,
    /// What to do at each place that is or was in use.
    pub steps: Vec<Step>,
    /// No layout in this tray, within the limits given, has a lower peak-to-peak.
    pub lower_bound_ppm: Option<f64>,
    /// What held the result back, if anything did.
    pub limit: Option<Limit>,
    /// The mass of the iron, in kilograms, for a tray of iron.
    pub iron_mass: Option<f64>,
    /// The terms that moving parts were to correct.
    pub terms: Vec<TermChange>,
    /// For a gradient, the target before and after, less the central field.
    pub targets: Option<[Expansion; 2]>,
    /// The setting of each channel, for a tray of coils, which has no steps.
    pub currents: Vec<Current>,
    /// For a tray of coils, what makes the field in place of the shims.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) drive: Option<Drive>,
    /// For each of the shims, the rigid body that it belongs to, counted from 0.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) bodies: Vec<usize>,
}

/// One line of the insertion list.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Step {
    /// The name of the slot, cell or mover.
    pub place: String,
    /// Its place in the tray's list, from 0.
    pub index: usize,
    /// Where the piece is, in metres.
    pub position: Point3<f64>,
    /// What has to be done.
    pub action: Action,
    /// What the place holds afterwards; for [`Action::Remove`], what it held.
    pub setting: Setting,
}

/// What has to be done at a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Action {
    /// Put a piece into an empty place, or drill a hole.
    Insert,
    /// Leave it as it is.
    Keep,
    /// Turn, move, enlarge or exchange what is there.
    Change,
    /// Take the piece out.
    Remove,
}

impl Action {
    pub(crate) fn between(was_used: bool, is_used: bool, same: bool) -> Option<Self> {
        match (was_used, is_used) {
            (false, false) => None,
            (false, true) => Some(Self::Insert),
            (true, false) => Some(Self::Remove),
            (true, true) => Some(if same { Self::Keep } else { Self::Change }),
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Insert => "insert",
            Self::Keep => "keep",
            Self::Change => "change",
            Self::Remove => "remove",
        })
    }
}

/// What a place holds. Lengths are in metres and angles in radians.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "kind", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Setting {
    /// One of a slot tray's pieces.
    #[non_exhaustive]
    Piece {
        /// Which, from 0.
        piece: usize,
        /// How far it is turned about its axis, from 0 to 2π.
        angle: f64,
    },
    /// A stack of sheets.
    #[non_exhaustive]
    Sheets {
        /// How many.
        count: usize,
    },
    /// A patch of foil in the middle of its cell.
    #[non_exhaustive]
    Patch {
        /// Its side round the cylinder.
        width: f64,
        /// Its side along the cylinder.
        height: f64,
    },
    /// A hole in the middle of its cell.
    #[non_exhaustive]
    Hole {
        /// Its diameter.
        diameter: f64,
    },
    /// The setting of a mover.
    #[non_exhaustive]
    Offsets {
        /// A value for each of its motions.
        offsets: Vec<f64>,
    },
}

/// A term's distance from its target, in ppm of the central field, in the published convention at
/// the radius of the map's expansion.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TermChange {
    /// The term.
    pub term: Term,
    /// In the map.
    pub before_ppm: f64,
    /// In the prediction.
    pub after_ppm: f64,
}

/// What held a result back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Limit {
    /// More of the same correction would help, or the tray is nearly full.
    TooWeak,
    /// More of the same correction would help, and the cap on pieces or changes is used up.
    Cap,
    /// The movers cannot null the terms within their travel, or without colliding.
    Travel,
    /// Nothing that was tried improves on the map.
    NoGain,
    /// The goal is missed, though not for want of strength.
    GoalMissed,
    /// A channel, or the sum of all, is at its limit of current.
    Current,
}

impl Limit {
    /// `too-weak`, `cap`, `travel`, `no-gain`, `goal-missed` or `current`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TooWeak => "too-weak",
            Self::Cap => "cap",
            Self::Travel => "travel",
            Self::NoGain => "no-gain",
            Self::GoalMissed => "goal-missed",
            Self::Current => "current",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooWeak => {
                "the tray is too weak for this map; this is its best result, and stronger or more \
                 pieces would do better"
            }
            Self::Cap => {
                "the pieces or changes allowed are too few or too weak for this map; this is their \
                 best result"
            }
            Self::Travel => {
                "the movers are too few, too weak or too short of travel to null the chosen terms; \
                 this is their best result"
            }
            Self::NoGain => {
                "nothing tried in this tray improves on the map; its pieces are too weak, too \
                 coarse or badly placed for it"
            }
            Self::GoalMissed => {
                "the goal is missed; the pieces are too coarse, or the map has finer detail than \
                 the tray can reach"
            }
            Self::Current => {
                "the currents are at their limits; this is the best result within them"
            }
        })
    }
}

impl Shimming {
    /// The prediction for a uniform target, with each of the `shims` a body of its own.
    pub(crate) fn predict(
        map: &Map,
        shims: Assembly,
        replaced: Assembly,
        steps: Vec<Step>,
    ) -> Result<Self, Error> {
        let change = plus(&map.field_of(&shims), -1.0, &map.field_of(&replaced));
        let predicted = plus(map.values(), 1.0, &change);
        let after = Homogeneity::of(&predicted);
        if !after.rms_ppm.is_finite() {
            return Err(Error::solver("the shims have no finite field at a point of the map"));
        }
        Ok(Self {
            before: map.homogeneity(),
            after,
            targets: None,
            predicted,
            bodies: (0..shims.len()).collect(),
            shims,
            replaced,
            steps,
            lower_bound_ppm: None,
            limit: None,
            iron_mass: None,
            terms: Vec::new(),
            currents: Vec::new(),
            drive: None,
        })
    }

    /// How many places or channels are in use after this round.
    pub fn pieces(&self) -> usize {
        self.steps.iter().filter(|step| step.action != Action::Remove).count()
            + self.currents.iter().filter(|own| own.current != 0.0).count()
    }

    /// How many places or channels have to be touched.
    pub fn changes(&self) -> usize {
        self.steps.iter().filter(|step| step.action != Action::Keep).count()
            + self.currents.iter().filter(|own| own.current != own.in_use).count()
    }

    /// The sum of the magnitudes of the currents, in amperes.
    pub fn total_current(&self) -> f64 {
        self.currents.iter().map(|own| own.current.abs()).sum()
    }

    /// The prediction for another map of the same field, such as one from [`Map::over`].
    ///
    /// # Errors
    /// [`Error::Harmonics`] if a gradient target has no value there.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::shimmed!()]
    /// let inside = map.over(Volume::sphere(0.01)?, Progress::none())?;
    /// assert!(inside.homogeneity().ppm > 100.0 && shimming.homogeneity_for(&inside)?.ppm < 1e-2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn homogeneity_for(&self, map: &Map) -> Result<Homogeneity, Error> {
        Ok(Homogeneity::of(&self.residual(map)?))
    }

    /// The predicted field, less what a gradient target asks for.
    pub(crate) fn residual(&self, map: &Map) -> Result<Vec<f64>, Error> {
        let change = match &self.drive {
            Some(drive) => drive.field(map.points(), &map.direction())?,
            None => plus(&map.field_of(&self.shims), -1.0, &map.field_of(&self.replaced)),
        };
        let predicted = plus(map.values(), 1.0, &change);
        match &self.targets {
            Some([_, target]) => Ok(plus(&predicted, -1.0, &target.values(map.points())?)),
            None => Ok(predicted),
        }
    }

    /// The homogeneity of `map` before this round, less what a gradient target asks for.
    pub(crate) fn before_for(&self, map: &Map) -> Result<Homogeneity, Error> {
        let Some([target, _]) = &self.targets else { return Ok(map.homogeneity()) };
        Ok(Homogeneity::of(&plus(map.values(), -1.0, &target.values(map.points())?)))
    }

    /// The same shims, with their figures for another map of the same field.
    pub(crate) fn restated(self, map: &Map) -> Result<Self, Error> {
        let mut predicted = self.residual(map)?;
        let (before, after) = (self.before_for(map)?, Homogeneity::of(&predicted));
        if let Some([_, target]) = &self.targets {
            predicted = plus(&predicted, 1.0, &target.values(map.points())?);
        }
        Ok(Self { before, after, predicted, lower_bound_ppm: None, ..self })
    }

    /// Finds the limit. Strength is one if the same correction, made larger, would gain 3 % more,
    /// or if the tray is nearly `full`.
    pub(crate) fn diagnosed(
        mut self,
        map: &Map,
        options: &ShimOptions,
        capped: bool,
        full: bool,
    ) -> Self {
        let after = self.after.ppm;
        let change = plus(&self.predicted, -1.0, map.values());
        let gains =
            |more: f64| Homogeneity::of(&plus(&self.predicted, more, &change)).ppm < 0.97 * after;
        self.limit = if options.goal_ppm.is_some_and(|goal| after <= goal) || after < 1e-6 {
            None
        } else if full || (-6..=12).map(|power| 2f64.powi(power)).any(gains) {
            Some(if capped { Limit::Cap } else { Limit::TooWeak })
        } else if after > 0.99 * self.before.ppm {
            Some(Limit::NoGain)
        } else {
            options.goal_ppm.map(|_| if capped { Limit::Cap } else { Limit::GoalMissed })
        };
        self
    }
}
