//! The region to be shimmed.

use std::f64::consts::{PI, TAU};

use nalgebra::Point3;
use tesseral_harmonics::statistics;

use crate::error::{self, Error};

/// A region about the origin. A harmonic field has its extremes on the surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Volume {
    radius: f64,
    length: Option<f64>,
}

impl Volume {
    /// A ball of `radius` metres.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless the radius is from 1 nm to 1 km.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Region::from(Volume::sphere(0.02)?).sides(), Vector3::repeat(0.04));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sphere(radius: f64) -> Result<Self, Error> {
        Ok(Self { radius: error::length("the volume's radius", radius)?, length: None })
    }

    /// A cylinder along z, in metres.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless both sizes are from 1 nm to 1 km.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Region::from(Volume::cylinder(0.02, 0.1)?).sides(), Vector3::new(0.04, 0.04, 0.1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cylinder(radius: f64, length: f64) -> Result<Self, Error> {
        let length = Some(error::length("the volume's length", length)?);
        Ok(Self { length, ..Self::sphere(radius)? })
    }

    /// The radius, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// A cylinder's length, in metres.
    pub fn length(&self) -> Option<f64> {
        self.length
    }

    /// The cylinder on whose side all the points lie, as those of a helix do.
    pub(crate) fn wrapped_by(points: &[Point3<f64>]) -> Option<Self> {
        let radii: Vec<f64> = points.iter().map(|point| point.xy().coords.norm()).collect();
        let (least, most) = statistics::extremes(&radii);
        let half = statistics::largest_size(points.iter().map(|point| point.z));
        Self::cylinder(most, 2.0 * half).ok().filter(|_| least > 0.97 * most)
    }

    /// About 1400 points over the whole surface, with a cylinder's rims and a sphere's poles.
    pub(crate) fn surface(&self) -> Vec<Point3<f64>> {
        let ring = |radius: f64, z: f64, count: usize| {
            (0..count).map(move |k| {
                let (sin, cos) = (TAU * k as f64 / count as f64).sin_cos();
                Point3::new(radius * cos, radius * sin, z)
            })
        };
        let radius = self.radius;
        let Some(length) = self.length else {
            let latitude = |k: u32| {
                let (sin, cos) = (PI * f64::from(k) / 32.0).sin_cos();
                ring(radius * sin, radius * cos, (4 * (16.0 * sin).round() as usize).max(1))
            };
            return (0..=32).flat_map(latitude).collect();
        };
        let side = (0..=22).flat_map(|k| ring(radius, length * (f64::from(k) / 22.0 - 0.5), 48));
        let cap =
            |z: f64| (0..6).flat_map(move |k| ring(radius * k as f64 / 6.0, z, (8 * k).max(1)));
        side.chain(cap(length / 2.0)).chain(cap(-length / 2.0)).collect()
    }
}
