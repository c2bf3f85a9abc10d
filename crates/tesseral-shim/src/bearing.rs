//! Which way B0 points.

use std::fmt;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_harmonics::digits::trimmed;

use crate::error::{self, Error};
use crate::map::Map;
use crate::shimming::{Action, Shimming};

/// The way that B0 is taken to point, from a tray's `b0` and the sign of the readings.
///
/// A probe that is upside down gives the same readings as a field that points the other way, and
/// magnets chosen for the wrong one of the two double the error.
///
/// # Example
/// ```
/// use tesseral_shim::{Bearing, nalgebra::Vector3};
///
/// let bearing = Bearing::new(Vector3::z(), -0.05, None)?;
/// assert!(bearing.is_contradicted() && bearing.field() == -Vector3::z());
/// assert_eq!(bearing.with_reversed_probe().field(), Vector3::z());
/// # Ok::<(), tesseral_shim::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bearing {
    b0: Vector3<f64>,
    is_negative: bool,
    is_opposed: bool,
    is_contradicted: bool,
}

impl Bearing {
    /// For readings with this `mean`, which are the `component` along an axis if that is known.
    ///
    /// Negative readings mean a field against `b0`. If `b0` is itself negative, as −x is, readings
    /// of either sign mean a field along it: they may be Bx or the modulus.
    ///
    /// # Errors
    /// [`Error::Invalid`] if `b0` has no length.
    pub fn new(b0: Vector3<f64>, mean: f64, component: Option<Axis>) -> Result<Self, Error> {
        let b0 = error::direction("the direction of B0", b0)?.into_inner();
        let (axis, is_negative) = (Axis::strongest(&b0), mean < 0.0);
        let is_backwards = b0[axis.index()] < 0.0;
        let is_opposed = is_negative && !is_backwards;
        let is_contradicted =
            is_opposed || (is_backwards && !is_negative && component == Some(axis));
        Ok(Self { b0, is_negative, is_opposed, is_contradicted })
    }

    /// Takes the field along `b0`, whatever the sign of the readings.
    pub fn with_reversed_probe(self) -> Self {
        Self { is_opposed: false, is_contradicted: false, ..self }
    }

    /// The unit vector that the tray states.
    pub fn b0(&self) -> Vector3<f64> {
        self.b0
    }

    /// Whether the field is taken to point against `b0`.
    pub fn is_opposed(&self) -> bool {
        self.is_opposed
    }

    /// The unit vector along the field.
    pub fn field(&self) -> Vector3<f64> {
        if self.is_opposed { -self.b0 } else { self.b0 }
    }

    /// The unit vector along which the readings count, for [`Map::new`].
    pub fn probe(&self) -> Vector3<f64> {
        if self.is_negative { -self.field() } else { self.field() }
    }

    /// Whether the sign of the readings contradicts `b0`.
    pub fn is_contradicted(&self) -> bool {
        self.is_contradicted
    }
}

impl fmt::Display for Bearing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self.is_opposed {
            true => "against the tray's b0, since the readings are negative",
            false => "as the tray's b0 says",
        };
        write!(f, "taken to point along {}, {reason}", in_words(&self.field()))
    }
}

/// A unit vector as `+z`, or by its components.
pub(crate) fn in_words(direction: &Vector3<f64>) -> String {
    let axis = Axis::strongest(direction);
    match direction[axis.index()] {
        along if along.abs() > 1.0 - 1e-9 => {
            format!("{}{axis}", if along > 0.0 { '+' } else { '-' })
        }
        _ => format!("({})", [0, 1, 2].map(|k| trimmed(direction[k], 4)).join(", ")),
    }
}

/// One piece, and one reading that tells with it whether B0 points as it was taken to.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TestPiece {
    /// Where to insert it, as the list says.
    pub place: String,
    /// Where to read the field, in metres.
    pub point: Point3<f64>,
    /// How much the reading's magnitude should rise, in tesla. A change of the other sign means
    /// that B0 points the other way.
    pub change: f64,
}

impl Shimming {
    /// The piece to be inserted that changes a reading of `map` most, if there is one.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::shimmed!()]
    /// let test = shimming.test_piece(&map).unwrap();
    /// assert!(test.place == "slot 5" && (test.change - missing.field(&test.point).z).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn test_piece(&self, map: &Map) -> Option<TestPiece> {
        let (outer, sign) = (map.thinned(512), map.mean().signum());
        let inserted = self.steps.iter().filter(|step| step.action == Action::Insert);
        let strongest = inserted.filter_map(|step| {
            let parts = self.shims.parts().iter().filter(|part| part.label() == Some(&step.place));
            let changes = outer.field_of(&parts.cloned().collect()).into_iter();
            let (change, &point) =
                changes.zip(outer.points()).max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
            Some(TestPiece { place: step.place.clone(), point, change: sign * change })
        });
        strongest.max_by(|a, b| a.change.abs().total_cmp(&b.change.abs()))
    }

    /// The peak-to-peak over `map`, in ppm, if B0 points against the way that it was taken to.
    /// That holds for magnets; iron turns with the field.
    ///
    /// # Errors
    /// As [`Shimming::homogeneity_for`].
    ///
    /// # Example
    /// ```
    #[doc = crate::example::shimmed!()]
    /// assert!((shimming.ppm_if_reversed(&map)? / shimming.before.ppm - 2.0).abs() < 1e-2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ppm_if_reversed(&self, map: &Map) -> Result<f64, Error> {
        let (points, values) = (map.points().to_vec(), map.values().to_vec());
        let reversed = Map::about(Point3::origin(), points, values, -map.direction())?;
        Ok(self.homogeneity_for(&reversed)?.ppm)
    }
}
