use std::f64::consts::PI;

use crate::Error;
use crate::error::within;

/// A round wire.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Conductor {
    diameter: f64,
    resistivity: f64,
}

impl Conductor {
    /// Copper at 20 °C, 1.68e-8 Ω m, of this diameter in metres.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 0.1 µm to 1 m.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// assert_eq!(Conductor::new(0.001)?.resistivity(), 1.68e-8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(diameter: f64) -> Result<Self, Error> {
        Ok(Self { diameter: within("wire_diameter", diameter, 1e-7, 1.0)?, resistivity: 1.68e-8 })
    }

    /// Another metal or temperature, in Ω m.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] outside 0 to 1e-3.
    pub fn with_resistivity(self, resistivity: f64) -> Result<Self, Error> {
        Ok(Self { resistivity: within("resistivity", resistivity, 0.0, 1e-3)?, ..self })
    }

    /// The diameter, in metres.
    pub fn diameter(self) -> f64 {
        self.diameter
    }

    /// The resistivity, in Ω m.
    pub fn resistivity(self) -> f64 {
        self.resistivity
    }

    pub(crate) fn resistance(self, length: f64) -> f64 {
        self.resistivity * length / (PI * self.diameter * self.diameter / 4.0)
    }

    /// The distance between the centres of enamelled wires that touch.
    pub(crate) fn pitch(self) -> f64 {
        1.1 * self.diameter
    }

    /// Refuses a cylinder that is out of range, or that this wire does not suit.
    pub(crate) fn check_radius(self, radius: f64) -> Result<(), Error> {
        within("radius", radius, 1e-4, 100.0)?;
        within("wire_diameter", self.diameter, 1e-5 * radius, 0.2 * radius).map(drop)
    }
}
