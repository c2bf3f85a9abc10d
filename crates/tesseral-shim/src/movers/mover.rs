//! A rigid body and the ways in which it can move.

use std::ops::RangeInclusive;

use nalgebra::{Isometry3, Point3, Translation3, Unit, UnitQuaternion, Vector3};
use tesseral_harmonics::range;
use tesseral_least_squares::{Options, minimize};
use tesseral_sources::{Assembly, Part};

use crate::checks::{centroid, reach};
use crate::error::{self, Error};

/// One degree of freedom, with its limits.
#[derive(Debug, Clone, PartialEq)]
pub struct Motion {
    axis: Unit<Vector3<f64>>,
    pivot: Option<Point3<f64>>,
    pub(super) travel: (f64, f64),
}

impl Motion {
    /// A slide along `direction`, by a distance in metres within `travel`.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a direction of no length, or a travel that is empty or not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let slide = Motion::slide(Vector3::new(3.0, 4.0, 0.0), -0.001..=0.002)?;
    /// assert_eq!((slide.axis(), slide.travel()), (Vector3::new(0.6, 0.8, 0.0), -0.001..=0.002));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn slide(direction: Vector3<f64>, travel: RangeInclusive<f64>) -> Result<Self, Error> {
        let (low, high) = travel.into_inner();
        range::within("the start of a travel", low, -1e3..=1e3, "from -1000 to 1000")?;
        range::within(
            "the width of a travel",
            high - low,
            1e-12..=2e3,
            "above 0 and at most 2000",
        )?;
        let axis = error::direction("the direction of a motion", direction)?;
        Ok(Self { axis, pivot: None, travel: (low, high) })
    }

    /// A turn about `axis` through `pivot`, by an angle in radians within `travel`.
    ///
    /// # Errors
    /// As [`Motion::slide`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let tilt = Motion::turn(Vector3::x() * 2.0, Point3::new(0.0, 0.0, 0.05), -0.01..=0.01)?;
    /// assert!(tilt.is_turn() && tilt.axis() == Vector3::x());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn turn(
        axis: Vector3<f64>,
        pivot: Point3<f64>,
        travel: RangeInclusive<f64>,
    ) -> Result<Self, Error> {
        Ok(Self { pivot: Some(error::position("a pivot", pivot)?), ..Self::slide(axis, travel)? })
    }

    /// Whether its offsets are angles, not distances.
    pub fn is_turn(&self) -> bool {
        self.pivot.is_some()
    }

    /// The unit vector along which it slides, or about which it turns.
    pub fn axis(&self) -> Vector3<f64> {
        self.axis.into_inner()
    }

    /// Its limits, in metres or radians.
    pub fn travel(&self) -> RangeInclusive<f64> {
        self.travel.0..=self.travel.1
    }

    pub(super) fn width(&self) -> f64 {
        self.travel.1 - self.travel.0
    }

    fn by(&self, offset: f64) -> Isometry3<f64> {
        match self.pivot {
            Some(pivot) => {
                let turn = UnitQuaternion::from_axis_angle(&self.axis, offset);
                Isometry3::rotation_wrt_point(turn, pivot)
            }
            None => Translation3::from(self.axis() * offset).into(),
        }
    }
}

/// Parts that move as one.
#[derive(Debug, Clone)]
pub struct Mover {
    pub(super) name: String,
    pub(super) parts: Assembly,
    pub(super) motions: Vec<Motion>,
}

impl Mover {
    /// `parts` as they lie when every offset is zero. The `motions` are applied in their order.
    ///
    /// # Errors
    /// [`Error::Count`] without parts, or unless there are 1 to 6 motions.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let cube = Part::new(sources::Cuboid::cube(0.003, Vector3::z())?).at(Point3::new(0.05, 0.0, 0.0))?;
    /// let in_plane = vec![Motion::slide(Vector3::y(), -0.01..=0.01)?, Motion::slide(Vector3::z(), -0.01..=0.01)?];
    /// assert_eq!(Mover::new("A", cube, in_plane)?.motions()[1].axis(), Vector3::z());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        name: impl Into<String>,
        parts: impl Into<Assembly>,
        motions: Vec<Motion>,
    ) -> Result<Self, Error> {
        let parts = parts.into();
        range::count("parts in a mover", parts.len(), 1, 10_000)?;
        range::count("motions of a mover", motions.len(), 1, 6)?;
        Ok(Self { name: name.into(), parts, motions })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its motions.
    pub fn motions(&self) -> &[Motion] {
        &self.motions
    }

    pub(super) fn at(&self, offsets: &[f64]) -> Result<Assembly, Error> {
        let motions = self.motions.iter().zip(offsets);
        let pose = motions.fold(Isometry3::identity(), |pose, (motion, &x)| motion.by(x) * pose);
        Ok(self.parts.moved(&pose)?)
    }

    /// The offsets at `fraction` of each travel.
    pub(super) fn along(&self, mut fraction: impl FnMut(usize) -> f64) -> Vec<f64> {
        let offset = |(k, motion): (usize, &Motion)| motion.travel.0 + fraction(k) * motion.width();
        self.motions.iter().enumerate().map(offset).collect()
    }

    /// The offsets that put the parts where `found` are, if there are any within the travel.
    pub(super) fn offsets_of(&self, found: &[Part]) -> Option<Vec<f64>> {
        let size =
            found.iter().map(|part| reach(part) + part.position().coords.norm()).sum::<f64>();
        let misses = |offsets: &[f64]| {
            let moved = self.at(offsets).ok()?;
            let miss = |(ours, theirs): (&Part, &Part)| {
                let shift = (centroid(ours) - centroid(theirs)) / size;
                let turn = (ours.rotation() / theirs.rotation()).scaled_axis();
                [shift.x, shift.y, shift.z, turn.x, turn.y, turn.z]
            };
            Some(moved.parts().iter().zip(found).flat_map(miss).collect())
        };
        let options = Options::default().with_bounds(self.motions.iter().map(|m| m.travel));
        let solution = minimize(misses, &self.along(|_| 0.5), &options).ok()?;
        let alike = |(a, b): (&Part, &Part)| {
            let (ours, theirs) = (a.shape().volume(), b.shape().volume());
            a.shape().name() == b.shape().name() && (ours - theirs).abs() <= 1e-3 * ours
        };
        let fits = solution.norm < 1e-4 && self.parts.parts().iter().zip(found).all(alike);
        fits.then_some(solution.parameters)
    }
}
