//! The tile.

use std::f64::consts::{PI, TAU};

use super::round::RoundShape;
use super::{Polarization, Ring, getters, record};
use crate::geometry::{Reflection, RoundBody};
use crate::sweep::{Sweep, sweep_round};
use crate::{Axis, Error, error};

/// A span this near a whole turn is one: degrees turn into radians with some rounding.
const TURN_ROUNDING: f64 = 1e-13;

/// The part of a ring between two azimuths. Its origin is on the ring's axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tile {
    pub(crate) ring: Ring,
    pub(crate) start: f64,
    pub(crate) end: f64,
}

impl Tile {
    /// A tile from azimuth `start` to `end`, in radians. The angles may be negative or above 2π.
    ///
    /// # Errors
    /// [`Error::Angles`] unless `start < end ≤ start + 2π`; otherwise as for [`Ring::new`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Tile};
    ///
    /// // A quarter of a ring gives a quarter of its Bz on the axis.
    /// let tile = Tile::new(0.005, 0.016, 0.024, 0.0, 90_f64.to_radians(), Vector3::z())?;
    /// let bz = Part::new(tile).field(&Point3::origin()).z;
    /// assert!((bz - (0.6 - 12.0 / 13.0) / 4.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
        start: f64,
        end: f64,
        polarization: impl Into<Polarization>,
    ) -> Result<Self, Error> {
        let ring = Ring::new(inner_radius, outer_radius, height, polarization)?;
        for (name, angle) in [("start", start), ("end", end)] {
            error::require(
                angle.abs() <= 10.0 * TAU,
                name,
                "finite and within ten turns (in radians)",
                angle,
            )?;
        }
        if end - start < TURN_ROUNDING || end - start > TAU + TURN_ROUNDING {
            return Err(Error::Angles { start, end });
        }
        Ok(Self { ring, start, end })
    }

    getters! {
        /// The azimuth of the first end face, in radians.
        start: f64,
        /// The azimuth of the second end face, in radians.
        end: f64,
    }

    /// The radius of the inner wall in metres.
    pub fn inner_radius(&self) -> f64 {
        self.ring.inner_radius
    }

    /// The radius of the outer wall in metres.
    pub fn outer_radius(&self) -> f64 {
        self.ring.outer_radius
    }

    /// The full height in metres.
    pub fn height(&self) -> f64 {
        self.ring.height
    }

    /// The polarization.
    pub fn polarization(&self) -> Polarization {
        self.ring.polarization
    }
}

record!(
    Tile,
    |tile| {
        inner_radius: f64 = tile.ring.inner_radius,
        outer_radius: f64 = tile.ring.outer_radius,
        height: f64 = tile.ring.height,
        start: f64 = tile.start,
        end: f64 = tile.end,
        polarization: Polarization = tile.ring.polarization,
    } => Tile::new(inner_radius, outer_radius, height, start, end, polarization)
);

impl RoundShape for Tile {
    const COST_PER_POINT: f64 = 270.0;

    fn body(&self) -> RoundBody {
        let span = (self.end - self.start < TAU - TURN_ROUNDING).then_some([self.start, self.end]);
        RoundBody { span, seam: self.start, ..self.ring.body() }
    }

    fn repolarized(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { ring: self.ring.repolarized(polarization)?, ..*self })
    }

    fn image(&self, reflection: Reflection) -> Self {
        let half_turn = PI.copysign(self.start + self.end);
        let (start, end) = match reflection.axis {
            Axis::X => (half_turn - self.end, half_turn - self.start),
            Axis::Y => (0.0 - self.end, 0.0 - self.start),
            Axis::Z => (self.start, self.end),
        };
        Self { ring: self.ring.image(reflection), start, end }
    }

    fn offer_formulas(&self, sweep: &mut impl Sweep) {
        sweep_round(self, &self.body(), sweep);
    }
}
