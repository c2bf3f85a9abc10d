//! The prism.

use std::sync::Arc;

use nalgebra::{Point2, Vector3};

use super::getters;
use super::outline::Outline;
use crate::error::{self, Error};

/// A polygon in the xy plane, extruded by half its height each way along z.
#[derive(Debug, Clone, PartialEq)]
pub struct Prism {
    pub(crate) outline: Arc<Outline>,
    pub(crate) height: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Prism {
    /// A prism of full `height` metres and `polarization` tesla. The `outline` may run either way
    /// round, need not be convex, and may repeat its first corner at the end.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 3 distinct corners or more than 2000;
    /// [`Error::CrossingOutline`] if it crosses or touches itself; [`Error::Value`] if it has no
    /// area, the height is not positive or a number is not finite.
    pub fn new(
        outline: Vec<Point2<f64>>,
        height: f64,
        polarization: Vector3<f64>,
    ) -> Result<Self, Error> {
        error::length("height", height)?;
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { outline: Arc::new(Outline::new(outline)?), height, polarization })
    }

    /// The corners as they were given.
    pub fn outline(&self) -> &[Point2<f64>] {
        &self.outline.given
    }

    getters! {
        /// The full height in metres.
        height: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }
}
