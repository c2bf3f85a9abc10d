//! One charged panel of a solved body.

use nalgebra::{Point3, Vector3};

use crate::geometry::{Flat, Reflection, distance_to_convex, each_edge};
use crate::shapes::{getters, record};
use crate::{Error, error};

const MOST_CORNERS: usize = 16;

/// A convex flat polygon with a uniform charge, on the surface of a [`Solved`](crate::Solved) body.
#[derive(Debug, Clone, PartialEq)]
pub struct SolvedPanel {
    corners: Vec<Point3<f64>>,
    charge: f64,
    pub(super) flat: Flat,
}

impl SolvedPanel {
    /// A panel with 3 to 16 `corners` in metres, either way round, and a `charge` in tesla.
    ///
    /// # Errors
    /// [`Error::Count`] for too few or too many corners; [`Error::Value`] if a number is not
    /// finite, or the panel has no area, is not convex or is plainly not flat.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::SolvedPanel;
    /// use tesseral_sources::nalgebra::Point3;
    ///
    /// let corners = [[0.0, 0.0, 1.0], [3.0, 0.0, 1.0], [0.0, 4.0, 1.0]].map(Point3::from);
    /// assert_eq!(SolvedPanel::new(corners.to_vec(), 0.5)?.area(), 6.0);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(corners: Vec<Point3<f64>>, charge: f64) -> Result<Self, Error> {
        error::count("the number of a panel's corners", corners.len(), 3, MOST_CORNERS)?;
        corners
            .iter()
            .try_for_each(|corner| error::numbers("corners", corner.coords.as_slice()))?;
        error::number("charge", charge)?;
        let no_area = Error::Value { name: "the area of a panel", range: "positive", value: 0.0 };
        let flat = Flat::new(each_edge(&corners)).ok_or(no_area)?;
        error::length("the size of a panel", flat.radius)?;
        // The close test of flatness needs the size of the whole body, and waits for it.
        let rounding = 1e-8 * (flat.origin.coords.norm() + flat.radius);
        let name = "the distance of a corner from the plane of its panel";
        error::require(flat.warp <= 1e-3 * flat.radius + rounding, name, "negligible", flat.warp)?;
        let (normal, mut dent) = (flat.normal(), 0.0_f64);
        // The direction of a short edge is mostly rounding, so each counts by its length.
        for [from, to] in each_edge(&corners) {
            let outward = (to - from).cross(&normal) / flat.radius;
            dent = corners.iter().map(|corner| outward.dot(&(corner - from))).fold(dent, f64::max);
        }
        let name = "the depth of a dent in a panel";
        error::require(dent <= rounding, name, "zero, as a panel is convex", dent)?;
        Ok(Self { corners, charge, flat })
    }

    /// The corners as they were given.
    pub fn corners(&self) -> &[Point3<f64>] {
        &self.corners
    }

    getters! {
        /// The charge in tesla: the jump of the normal part of μ₀H.
        charge: f64,
    }

    /// The area in m².
    pub fn area(&self) -> f64 {
        self.flat.area
    }

    pub(crate) fn distance(&self, point: &Point3<f64>) -> f64 {
        distance_to_convex(point, &self.corners, &self.flat.normal())
    }

    /// The area times the centroid.
    pub(super) fn moment(&self) -> Vector3<f64> {
        let apex = self.corners[0];
        let share = |[from, to]: [Point3<f64>; 2]| {
            (apex.coords + from.coords + to.coords) * (from - apex).cross(&(to - apex)).norm()
        };
        each_edge(&self.corners).map(share).sum::<Vector3<f64>>() / 6.0
    }

    pub(super) fn reflected(&self, reflection: Reflection) -> Self {
        let corners: Vec<_> = self.corners.iter().map(|corner| reflection.point(corner)).collect();
        // A mirror changes no area, so the image exists.
        let flat = Flat::new(each_edge(&corners)).unwrap_or_else(|| self.flat.clone());
        Self { corners, charge: reflection.sign * self.charge + 0.0, flat }
    }
}

record!(
    SolvedPanel,
    |panel| {
        corners: Vec<[f64; 3]> = panel.corners.iter().map(|&corner| corner.into()).collect(),
        charge: f64 = panel.charge,
    } => SolvedPanel::new(corners.into_iter().map(Point3::from).collect(), charge)
);
