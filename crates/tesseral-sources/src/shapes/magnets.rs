//! The dipole, the cuboid and the sphere.

use nalgebra::Vector3;

use super::getters;
use crate::error::{self, Error};

/// A point dipole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dipole {
    pub(crate) moment: Vector3<f64>,
}

impl Dipole {
    /// A dipole of `moment` A·m².
    ///
    /// # Errors
    /// [`Error::Value`] if the moment is not finite.
    pub fn new(moment: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("moment", moment.as_slice())?;
        Ok(Self { moment })
    }

    getters! {
        /// The moment in A·m².
        moment: Vector3<f64>,
    }
}

/// A uniformly polarized box with its edges along the axes.
///
/// # Example
/// ```
/// use tesseral_sources::nalgebra::{Point3, Vector3};
/// use tesseral_sources::{Cuboid, Part};
///
/// // At the centre of a cube B is two thirds of the polarization.
/// let cube = Part::new(Cuboid::cube(0.012, Vector3::new(0.0, 0.0, 1.5))?);
/// assert!((cube.field(&Point3::origin()).z - 1.0).abs() < 1e-15);
/// # Ok::<(), tesseral_sources::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cuboid {
    pub(crate) size: Vector3<f64>,
    pub(crate) polarization: Vector3<f64>,
}

impl Cuboid {
    /// A cuboid with full side lengths `size` in metres and `polarization` in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if a side is not positive or a number is not finite.
    pub fn new(size: Vector3<f64>, polarization: Vector3<f64>) -> Result<Self, Error> {
        size.iter().try_for_each(|&side| error::length("size", side).map(drop))?;
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { size, polarization })
    }

    /// A cube with a `side` in metres and `polarization` in tesla.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn cube(side: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        Self::new(Vector3::repeat(side), polarization)
    }

    getters! {
        /// The full side lengths in metres.
        size: Vector3<f64>,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }
}

/// A uniformly polarized ball.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sphere {
    pub(crate) radius: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Sphere {
    /// A ball of `radius` metres and `polarization` tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if the radius is not positive or a number is not finite.
    pub fn new(radius: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { radius: error::length("radius", radius)?, polarization })
    }

    getters! {
        /// The radius in metres.
        radius: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }
}
