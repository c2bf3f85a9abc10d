//! The loop, the solenoid and the wire.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::{Drive, Revolved, getters};
use crate::MU0;
use crate::error::{self, Error};

const MOST_WIRE_POINTS: usize = 10_000_000;

/// A circular current in the plane z = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Loop {
    pub(crate) radius: f64,
    pub(crate) current: f64,
}

impl Loop {
    /// A loop of `radius` metres. A positive `current`, in amperes, gives a field along +z.
    ///
    /// # Errors
    /// [`Error::Value`] if the radius is not positive or a number is not finite.
    pub fn new(radius: f64, current: f64) -> Result<Self, Error> {
        Ok(Self {
            radius: error::length("radius", radius)?,
            current: error::number("current", current)?,
        })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The current in amperes.
        current: f64,
    }

    pub(crate) fn body(&self) -> Revolved {
        Revolved::whole([self.radius; 2], 0.0, Drive::Winding(MU0 * self.current))
    }
}

/// A current spread evenly over a cylindrical sheet, or through a winding of rectangular section.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Solenoid {
    pub(crate) radius: f64,
    pub(crate) outer_radius: Option<f64>,
    pub(crate) length: f64,
    pub(crate) ampere_turns: f64,
}

impl Solenoid {
    /// A thin solenoid of `radius` and full `length` in metres. Positive `ampere_turns`, the total
    /// over its length, give a field along +z.
    ///
    /// # Errors
    /// [`Error::Value`] if a length is not positive or a number is not finite.
    pub fn new(radius: f64, length: f64, ampere_turns: f64) -> Result<Self, Error> {
        error::length("radius", radius)?;
        error::length("length", length)?;
        error::number("ampere_turns", ampere_turns)?;
        Ok(Self { radius, outer_radius: None, length, ampere_turns })
    }

    /// A solenoid whose winding fills the space from `radius` to `outer_radius`.
    ///
    /// # Errors
    /// [`Error::Radii`] unless the outer radius is the larger; otherwise as for [`new`](Self::new).
    pub fn thick(
        radius: f64,
        outer_radius: f64,
        length: f64,
        ampere_turns: f64,
    ) -> Result<Self, Error> {
        let thin = Self::new(radius, length, ampere_turns)?;
        error::radii(radius, outer_radius)?;
        Ok(Self { outer_radius: Some(outer_radius), ..thin })
    }

    getters! {
        /// The radius of the bore in metres.
        radius: f64,
        /// The outer radius of a thick winding, in metres.
        outer_radius: Option<f64>,
        /// The full length in metres.
        length: f64,
        /// The current times the number of turns, in amperes.
        ampere_turns: f64,
    }

    pub(crate) fn body(&self) -> Revolved {
        let per_length = MU0 * self.ampere_turns / self.length;
        let (outer, density) = match self.outer_radius {
            Some(outer) => (outer, per_length / (outer - self.radius)),
            None => (self.radius, per_length),
        };
        Revolved::whole([self.radius, outer], self.length, Drive::Winding(density))
    }

    /// A body with the same B: for a thin solenoid, an axially polarized cylinder.
    pub(crate) fn equivalent_body(&self) -> Revolved {
        let polarization = Vector3::z() * (MU0 * self.ampere_turns / self.length);
        match self.outer_radius {
            Some(_) => self.body(),
            None => Revolved::whole([0.0, self.radius], self.length, Drive::Uniform(polarization)),
        }
    }
}

/// A current along straight segments.
///
/// The path is taken as given: to close it, end it on its first point. An open path has the field
/// of Biot and Savart's law, which is physical only together with the rest of its circuit.
#[derive(Debug, Clone, PartialEq)]
pub struct Wire {
    pub(crate) points: Arc<[Point3<f64>]>,
    pub(crate) lengths: Arc<[f64]>,
    pub(crate) current: f64,
}

impl Wire {
    /// A wire through `points`, in metres, that carries `current` amperes from the first to the last.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 2 points or more than ten million; [`Error::Value`] if a
    /// number is not finite or all the points are the same.
    pub fn new(points: Vec<Point3<f64>>, current: f64) -> Result<Self, Error> {
        error::count("the number of points", points.len(), 2, MOST_WIRE_POINTS)?;
        points.iter().try_for_each(|point| error::numbers("points", point.coords.as_slice()))?;
        let wire = Self::unchecked(points, error::number("current", current)?);
        error::length("the length of the wire", wire.length())?;
        Ok(wire)
    }

    pub(crate) fn unchecked(points: Vec<Point3<f64>>, current: f64) -> Self {
        let lengths = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).collect();
        Self { points: points.into(), lengths, current }
    }

    getters! {
        /// The current in amperes.
        current: f64,
    }

    /// The corners of the path.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The length of the path in metres.
    pub fn length(&self) -> f64 {
        self.lengths.iter().sum()
    }

    pub(crate) fn clearance(&self, point: &Point3<f64>) -> f64 {
        let squared = |ends: &[Point3<f64>]| {
            let (offset, step) = (point - ends[0], ends[1] - ends[0]);
            let fraction = offset.dot(&step) / step.norm_squared().max(f64::MIN_POSITIVE);
            (offset - step * fraction.clamp(0.0, 1.0)).norm_squared()
        };
        self.points.windows(2).map(squared).fold(f64::INFINITY, f64::min).sqrt()
    }

    pub(crate) fn centroid(&self) -> Point3<f64> {
        let segments = self.points.windows(2).zip(self.lengths.iter());
        let sum: Vector3<f64> =
            segments.map(|(ends, &length)| (ends[0].coords + ends[1].coords) * length).sum();
        (sum / (2.0 * self.length())).into()
    }
}
