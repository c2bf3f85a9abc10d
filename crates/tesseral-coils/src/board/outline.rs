use nalgebra::{Point2, Vector2};

use super::Error;
use super::error::within;

/// The edge of a board, centred on x = y = 0.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Outline {
    size: [f64; 2],
    is_disc: bool,
}

impl Outline {
    /// A disc of this radius, in metres.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 1 mm to 2.5 m.
    ///
    /// # Example
    /// ```
    /// assert_eq!(tesseral_coils::board::Outline::disc(0.1)?.size(), [0.2, 0.2]);
    /// # Ok::<(), tesseral_coils::board::Error>(())
    /// ```
    pub fn disc(radius: f64) -> Result<Self, Error> {
        Ok(Self { size: [2.0 * within("radius", radius, 1e-3, 2.5)?; 2], is_disc: true })
    }

    /// A rectangle with these whole sides along x and y, in metres.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 2 mm to 5 m.
    ///
    /// # Example
    /// ```
    /// assert_eq!(tesseral_coils::board::Outline::rectangle(0.2, 0.1)?.radius(), None);
    /// # Ok::<(), tesseral_coils::board::Error>(())
    /// ```
    pub fn rectangle(along_x: f64, along_y: f64) -> Result<Self, Error> {
        let size = [within("size", along_x, 2e-3, 5.0)?, within("size", along_y, 2e-3, 5.0)?];
        Ok(Self { size, is_disc: false })
    }

    /// The whole extent along x and y.
    pub fn size(&self) -> [f64; 2] {
        self.size
    }

    /// The radius, if it is a disc.
    pub fn radius(&self) -> Option<f64> {
        self.is_disc.then_some(self.size[0] / 2.0)
    }

    /// How far inside the edge a point lies; negative outside.
    pub(super) fn depth(&self, point: &Point2<f64>) -> f64 {
        match self.radius() {
            Some(radius) => radius - point.coords.norm(),
            None => (Vector2::from(self.size) / 2.0 - point.coords.abs()).min(),
        }
    }
}
