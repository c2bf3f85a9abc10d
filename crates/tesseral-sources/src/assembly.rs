//! A list of parts, and ways to build one from a few.

use std::f64::consts::TAU;

use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};

use crate::{Axis, Dipole, Error, MAX_PARTS, Mirror, Part, Polarization, Shape, error};

/// Parts whose fields add up.
///
/// Assemblies nest by [`append`](Self::append)ing a [`moved`](Self::moved) one; the list stays flat.
///
/// # Example
/// The 48-cube magnet of Hugon et al. (2010):
/// ```
/// use tesseral_sources::nalgebra::{Point3, Vector3};
/// use tesseral_sources::{Assembly, Axis, Cuboid, Mirror, Part};
///
/// let cube = Part::new(Cuboid::cube(0.012, Vector3::x() * 1.38)?);
/// let stack = [0.006, 0.018].map(|z| cube.clone().at(Point3::new(0.035, 0.0, 0.042121891 / 2.0 + z)));
/// let stack: Assembly = stack.into_iter().collect::<Result<_, _>>()?;
/// let magnet = stack.repeated(12, 1)?.mirrored(Axis::Z, Mirror::NormalField)?;
/// assert!((magnet.field(&Point3::origin()).z - 0.123450056).abs() < 2e-9);
/// # Ok::<(), tesseral_sources::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Assembly {
    pub(crate) parts: Vec<Part>,
}

/// The rotation about z by `steps` of a turn divided into `count`.
pub(crate) fn turn_about_z(steps: i64, count: usize) -> UnitQuaternion<f64> {
    let count = count as i64;
    let reduced = (steps + count / 2).rem_euclid(count) - count / 2;
    UnitQuaternion::from_axis_angle(&Vector3::z_axis(), TAU * reduced as f64 / count as f64)
}

impl Assembly {
    /// An assembly without parts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a part.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Assembly, Loop, Part};
    ///
    /// let mut coil = Assembly::new();
    /// coil.push(Part::new(Loop::new(1.0, 2.0)?));
    /// coil.push(Part::new(Loop::new(0.5, 2.0)?));
    /// assert!((coil.h_field(&Point3::origin()).z - 3.0).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn push(&mut self, part: Part) {
        self.parts.push(part);
    }

    /// Adds all the parts of `other`.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::HalbachRing;
    ///
    /// let mut magnet = HalbachRing::new(12, 1, 1.3)?.cubes(0.05, 0.01)?;
    /// magnet.append(HalbachRing::new(16, 1, 1.3)?.cubes(0.07, 0.01)?);
    /// assert_eq!(magnet.len(), 28);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn append(&mut self, other: Self) {
        self.parts.extend(other.parts);
    }

    /// The parts, in the order in which they were added.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The number of parts.
    pub fn len(&self) -> usize {
        self.parts.len()
    }

    /// Whether there are no parts.
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    /// The distance in metres from `point` to the nearest part; 0 inside one.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(8, 1, 1.3)?.tiles(0.02, 0.03, 0.08)?;
    /// assert!((ring.clearance(&Point3::origin()) - 0.02).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.parts.iter().map(|part| part.clearance(point)).fold(f64::INFINITY, f64::min)
    }

    /// The radius in metres of the smallest sphere about `point` that holds every part.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(8, 1, 1.3)?.tiles(0.02, 0.03, 0.08)?;
    /// assert!((ring.reach(&Point3::origin()) - 0.05).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reach(&self, point: &Point3<f64>) -> f64 {
        self.parts.iter().map(|part| part.reach(point)).fold(0.0, f64::max)
    }

    /// The assembly after a rigid `motion`.
    ///
    /// # Errors
    /// [`Error::Value`] if the motion is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Isometry3, Point3};
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(8, 1, 1.3)?.tiles(0.02, 0.03, 0.08)?;
    /// let shifted = ring.moved(&Isometry3::translation(0.005, 0.0, 0.0))?;
    /// assert!((shifted.clearance(&Point3::origin()) - 0.015).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn moved(&self, motion: &Isometry3<f64>) -> Result<Self, Error> {
        self.parts.iter().map(|part| part.moved(motion)).collect()
    }

    /// `count` copies spaced evenly about the z axis, the original first.
    ///
    /// In the copy at azimuth φ each body is turned about its own origin by `turns` × φ:
    /// 1 is a rigid rotation, 2 makes a Halbach ring of cubes, and 0 keeps the bodies parallel.
    ///
    /// # Errors
    /// [`Error::Count`] if `count` is 0; [`Error::TooManyParts`] past [`MAX_PARTS`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // In a Halbach ring each ball adds, on average, ¾ of its field on its own axis.
    /// let ball = Part::new(Sphere::new(1.0, Vector3::x() * 1.5)?);
    /// let one = Assembly::from(ball.at(Point3::new(4.0, 0.0, 0.0))?);
    /// assert!((one.repeated(8, 2)?.field(&Point3::origin()).x - 8.0 * 0.75 / 64.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn repeated(&self, count: usize, turns: i32) -> Result<Self, Error> {
        self.copies(count, |part, step| {
            let position = turn_about_z(step, count) * part.position();
            let rotation = turn_about_z(step * i64::from(turns), count) * part.rotation();
            part.clone().with_pose(Isometry3::from_parts(position.coords.into(), rotation))
        })
    }

    /// As [`repeated`](Self::repeated), but the bodies turn rigidly, and only their uniform
    /// polarizations and dipole moments turn by `turns` × φ. With 2 it makes a Halbach ring of
    /// tiles or prisms.
    ///
    /// # Errors
    /// As for [`repeated`](Self::repeated).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::x() * 1.5)?);
    /// let one = Assembly::from(ball.at(Point3::new(4.0, 0.0, 0.0))?);
    /// let ring = one.repeated_turning_polarization(4, 2)?;
    /// let second = &ring.parts()[1];
    /// assert!((second.rotation().angle().to_degrees() - 90.0).abs() < 1e-12);
    /// assert!((second.polarization_at(&second.position()).x + 1.5).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn repeated_turning_polarization(&self, count: usize, turns: i32) -> Result<Self, Error> {
        self.copies(count, |part, step| {
            let extra = turn_about_z(step * (i64::from(turns) - 1), count);
            let twist = part.rotation().inverse() * extra * part.rotation();
            let shape = match (&part.shape, part.shape.polarization()) {
                (Shape::Dipole(dipole), _) => Dipole::new(twist * dipole.moment)?.into(),
                (shape, Some(Polarization::Uniform(vector))) => {
                    shape.with_polarization(twist * vector)?
                }
                (shape, _) => shape.clone(),
            };
            let motion = Isometry3::from_parts(Vector3::zeros().into(), turn_about_z(step, count));
            Ok(part.moved(&motion)?.with_shape(shape))
        })
    }

    /// The parts, followed by their images in the plane through the origin normal to `axis`.
    /// The images have the sign that makes the total field on that plane as `mirror` says.
    ///
    /// # Errors
    /// [`Error::TooManyParts`] past [`MAX_PARTS`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Assembly, Axis, Loop, Mirror, Part};
    ///
    /// // A Helmholtz pair has H = (4/5)^(3/2) I/a.
    /// let turn = Part::new(Loop::new(1.0, 1.0)?).at(Point3::new(0.0, 0.0, 0.5))?;
    /// let pair = Assembly::from(turn).mirrored(Axis::Z, Mirror::NormalField)?;
    /// assert!((pair.h_field(&Point3::origin()).z - 0.8_f64.powf(1.5)).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mirrored(&self, axis: Axis, mirror: Mirror) -> Result<Self, Error> {
        self.copies(2, |part, step| {
            Ok(if step == 0 { part.clone() } else { part.image(axis, mirror) })
        })
    }

    fn copies(
        &self,
        count: usize,
        copy: impl Fn(&Part, i64) -> Result<Part, Error>,
    ) -> Result<Self, Error> {
        error::count("the number of copies", count, 1, MAX_PARTS)?;
        let total = count.saturating_mul(self.len());
        if total > MAX_PARTS {
            return Err(Error::TooManyParts(total));
        }
        let pairs =
            (0..count as i64).flat_map(|step| self.parts.iter().map(move |part| (part, step)));
        pairs.map(|(part, step)| copy(part, step)).collect()
    }
}

impl From<Part> for Assembly {
    fn from(part: Part) -> Self {
        Self { parts: vec![part] }
    }
}

impl From<Vec<Part>> for Assembly {
    fn from(parts: Vec<Part>) -> Self {
        Self { parts }
    }
}

impl FromIterator<Part> for Assembly {
    fn from_iter<I: IntoIterator<Item = Part>>(parts: I) -> Self {
        Self { parts: parts.into_iter().collect() }
    }
}

impl Extend<Part> for Assembly {
    fn extend<I: IntoIterator<Item = Part>>(&mut self, parts: I) {
        self.parts.extend(parts);
    }
}

impl IntoIterator for Assembly {
    type Item = Part;
    type IntoIter = std::vec::IntoIter<Part>;

    fn into_iter(self) -> Self::IntoIter {
        self.parts.into_iter()
    }
}

impl<'a> IntoIterator for &'a Assembly {
    type Item = &'a Part;
    type IntoIter = std::slice::Iter<'a, Part>;

    fn into_iter(self) -> Self::IntoIter {
        self.parts.iter()
    }
}
