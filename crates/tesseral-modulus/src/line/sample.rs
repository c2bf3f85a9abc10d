//! The volume that gives the signal.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Axis, range};

use crate::Error;

/// A source nearer than about this share of the sample's size counts as touching it.
const TOUCHING: f64 = 1.0 / 512.0;
/// A map holds a sample that reaches this much further from its centre than its readings do.
const MAP_SLACK: f64 = 1.05;
/// With more of a sample than this outside the readings, their fit says nothing about it.
const MAX_OVERHANG: f64 = 0.5;

/// A sphere or a cylinder, evenly filled with spins. Lengths are in metres.
///
/// ```
/// use tesseral_modulus::{Axis, Sample, nalgebra::Point3};
///
/// let tube = Sample::cylinder(Point3::origin(), 0.003, 0.008, Axis::Z)?;
/// assert!((tube.reach(&Point3::origin()) - 0.005).abs() < 1e-15);
/// # Ok::<(), tesseral_modulus::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Sample {
    center: Point3<f64>,
    radius: f64,
    /// The axis and the half length of a cylinder.
    tube: Option<(Axis, f64)>,
}

impl Sample {
    /// A sphere.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the centre is finite and the radius from 1 nm to 1 km.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let ball = Sample::sphere(Point3::origin(), 0.5)?;
    /// assert!((ball.volume() - std::f64::consts::PI / 6.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sphere(center: Point3<f64>, radius: f64) -> Result<Self, Error> {
        range::finite("the sample's centre", center.coords.norm())?;
        Ok(Self { center, radius: size("the sample's radius", radius)?, tube: None })
    }

    /// A cylinder of full `length` along `axis`.
    ///
    /// # Errors
    /// As for [`sphere`](Self::sphere), also for the length.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let tube = Sample::cylinder(Point3::origin(), 1.0, 2.0, Axis::X)?;
    /// assert_eq!(tube.volume(), std::f64::consts::TAU);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cylinder(
        center: Point3<f64>,
        radius: f64,
        length: f64,
        axis: Axis,
    ) -> Result<Self, Error> {
        let tube = Some((axis, size("the sample's length", length)? / 2.0));
        Ok(Self { tube, ..Self::sphere(center, radius)? })
    }

    /// The centre.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The radius.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The full length of a cylinder.
    pub fn length(&self) -> Option<f64> {
        self.tube.map(|(_, half)| 2.0 * half)
    }

    /// The axis of a cylinder.
    pub fn axis(&self) -> Option<Axis> {
        self.tube.map(|(axis, _)| axis)
    }

    /// The volume in m³.
    pub fn volume(&self) -> f64 {
        PI * self.radius.powi(2) * self.length().unwrap_or(4.0 / 3.0 * self.radius)
    }

    /// The distance from `point` to the farthest point of the sample.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let ball = Sample::sphere(Point3::origin(), 0.5)?;
    /// assert_eq!(ball.reach(&Point3::new(3.0, 4.0, 0.0)), 5.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reach(&self, point: &Point3<f64>) -> f64 {
        let offset = point - self.center;
        let Some((axis, half)) = self.tube else { return offset.norm() + self.radius };
        let (along, across) = split(&offset, axis);
        (along.abs() + half).hypot(across.norm() + self.radius)
    }

    /// Checks that no source enters the sample, given the `clearance` from a point to the nearest.
    ///
    /// # Errors
    /// [`Error::SampleReachesSource`], also for a source that misses a cylinder by less than
    /// about 1 % of its size.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let ball = Sample::sphere(Point3::origin(), 0.5)?;
    /// assert!(ball.check_clear(|point| 0.6 - point.z).is_ok()); // a wall at z = 0.6 m
    /// assert!(ball.check_clear(|point| 0.4 - point.z).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_clear(&self, clearance: impl Fn(&Point3<f64>) -> f64) -> Result<(), Error> {
        let room = clearance(&self.center);
        if room > self.reach(&self.center) {
            return Ok(());
        }
        let Some((axis, half_length)) = self.tube else {
            return Err(Error::SampleReachesSource { near: self.center, distance: room });
        };
        // Boxes are halved until the free sphere about a point of the sample holds them.
        let mut half_sides = Vector3::repeat(self.radius);
        half_sides[axis.index()] = half_length;
        let smallest = TOUCHING * half_sides.norm();
        let mut boxes = vec![(Vector3::zeros(), half_sides)];
        while let Some((middle, mut half)) = boxes.pop() {
            let across = split(&middle, axis).1;
            let outside = across - across.cap_magnitude(self.radius);
            if outside.norm() > split(&half, axis).1.norm() {
                continue;
            }
            let near = self.center + middle - outside;
            let distance = clearance(&near);
            if distance > half.norm() {
                continue;
            }
            if half.norm() < smallest {
                return Err(Error::SampleReachesSource { near, distance });
            }
            let longest = half.imax();
            half[longest] /= 2.0;
            let step = Vector3::ith(longest, half[longest]);
            boxes.extend([(middle - step, half), (middle + step, half)]);
        }
        Ok(())
    }

    /// How far the sample sticks out of the convex hull of a map's `points`, as a share of its own
    /// half width in the worst direction. It is 0 if they enclose it.
    ///
    /// # Errors
    /// [`Error::SampleOutsideMap`] if that is over a half, as for readings in one plane, or if the
    /// sample reaches over 5 % further from its centre than any reading.
    ///
    /// # Example
    /// ```
    /// # use tesseral_modulus::{nalgebra::Point3, *};
    /// let ball = Sample::sphere(Point3::origin(), 0.5)?;
    /// let corner = |k: i32| Point3::from([k % 2, k / 2 % 2, k / 4].map(|side| 0.8 * f64::from(side) - 0.4));
    /// let cube: Vec<_> = (0..8).map(corner).collect();
    /// assert!((ball.check_mapped(&cube)? - 0.2).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_mapped(&self, points: &[Point3<f64>]) -> Result<f64, Error> {
        const STEPS: i32 = 4;
        let farthest = |measure: &dyn Fn(Vector3<f64>) -> f64| {
            points.iter().map(|point| measure(point - self.center)).fold(f64::MIN, f64::max)
        };
        let overhang = |direction: Vector3<f64>| {
            let own = self.tube.map_or(self.radius, |(axis, half)| {
                let (along, across) = split(&direction, axis);
                half * along.abs() + self.radius * across.norm()
            });
            1.0 - farthest(&|offset| offset.dot(&direction)) / own
        };
        let steps = || -STEPS..=STEPS;
        let lattice =
            steps().flat_map(|i| steps().flat_map(move |j| steps().map(move |k| [i, j, k])));
        let directions = lattice.filter(|steps| steps.iter().any(|step| step.abs() == STEPS));
        let worst = directions
            .map(|steps| overhang(Vector3::from(steps.map(f64::from)).normalize()))
            .fold(0.0, f64::max);
        let mapped = farthest(&|offset| offset.norm());
        if worst > MAX_OVERHANG || self.reach(&self.center) > MAP_SLACK * mapped {
            return Err(Error::SampleOutsideMap { overhang: worst });
        }
        Ok(worst)
    }

    /// Maps the cube from -1 to 1 smoothly on to the sample, and gives the offset from the centre.
    pub(super) fn offset(&self, cube: Vector3<f64>) -> Vector3<f64> {
        let others = |k: usize| [(k + 1) % 3, (k + 2) % 3];
        Vector3::from_fn(|k, _| match self.tube {
            Some((axis, half)) if axis.index() == k => half * cube[k],
            Some((axis, _)) => {
                let other = cube[3 - k - axis.index()];
                self.radius * cube[k] * (1.0 - other * other / 2.0).sqrt()
            }
            None => {
                let [a, b] = others(k).map(|other| cube[other].powi(2));
                self.radius * cube[k] * (1.0 - a / 2.0 - b / 2.0 + a * b / 3.0).sqrt()
            }
        })
    }
}

fn size(name: &'static str, value: f64) -> Result<f64, Error> {
    Ok(range::within(name, value, 1e-9..=1e3, "from 1 nm to 1 km")?)
}

/// The parts of `vector` along `axis` and across it.
fn split(vector: &Vector3<f64>, axis: Axis) -> (f64, Vector3<f64>) {
    let along = vector[axis.index()];
    (along, vector - Vector3::ith(axis.index(), along))
}
