//! The cylinder, the ring and the tile.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::{Drive, Revolved, getters};
use crate::error::{self, Error};

/// A span this near a whole turn is one: degrees turn into radians with some rounding.
const TURN_ROUNDING: f64 = 1e-13;

/// The polarization J = μ₀M of a magnet, in tesla, in the magnet's own frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Polarization {
    /// The same vector everywhere.
    Uniform(Vector3<f64>),
    /// Away from the z axis, or towards it if negative. For rings and tiles.
    Radial(f64),
}

impl From<Vector3<f64>> for Polarization {
    fn from(vector: Vector3<f64>) -> Self {
        Self::Uniform(vector)
    }
}

impl Polarization {
    fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Uniform(vector) => error::numbers("polarization", vector.as_slice()),
            Self::Radial(strength) => error::numbers("radial_polarization", &[strength]),
        }
        .map(|()| self)
    }
}

/// A uniformly polarized solid cylinder about the z axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cylinder {
    pub(crate) radius: f64,
    pub(crate) height: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Cylinder {
    /// A cylinder of `radius` and full `height` in metres, and `polarization` in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if a length is not positive or a number is not finite.
    pub fn new(radius: f64, height: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self {
            radius: error::length("radius", radius)?,
            height: error::length("height", height)?,
            polarization,
        })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The full height in metres.
        height: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }

    pub(crate) fn body(&self) -> Revolved {
        Revolved::whole([0.0, self.radius], self.height, Drive::Uniform(self.polarization))
    }
}

/// A hollow cylinder about the z axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ring {
    pub(crate) inner_radius: f64,
    pub(crate) outer_radius: f64,
    pub(crate) height: f64,
    pub(crate) polarization: Polarization,
}

impl Ring {
    /// A ring with radii and full `height` in metres. The inner radius may be 0.
    ///
    /// # Errors
    /// [`Error::Radii`] unless the outer radius is the larger; [`Error::Value`] if a length is not
    /// positive or a number is not finite.
    pub fn new(
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
        polarization: impl Into<Polarization>,
    ) -> Result<Self, Error> {
        error::radii(inner_radius, outer_radius)?;
        error::length("height", height)?;
        Ok(Self {
            inner_radius,
            outer_radius,
            height,
            polarization: polarization.into().checked()?,
        })
    }

    getters! {
        /// The radius of the bore in metres.
        inner_radius: f64,
        /// The outer radius in metres.
        outer_radius: f64,
        /// The full height in metres.
        height: f64,
        /// The polarization.
        polarization: Polarization,
    }

    pub(crate) fn body(&self) -> Revolved {
        let drive = match self.polarization {
            Polarization::Uniform(vector) => Drive::Uniform(vector),
            Polarization::Radial(strength) => Drive::Radial(strength),
        };
        Revolved::whole([self.inner_radius, self.outer_radius], self.height, drive)
    }
}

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

    pub(crate) fn body(&self) -> Revolved {
        let span = (self.end - self.start < TAU - TURN_ROUNDING).then_some([self.start, self.end]);
        Revolved { span, ..self.ring.body() }
    }
}
