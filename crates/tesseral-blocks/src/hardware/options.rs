//! The dimensions that a holder's maker chooses.

use tesseral_harmonics::Axis;

use crate::Error;

/// The dimensions of [`holders`](super::holders), in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HolderOptions {
    pub(super) axis: Option<Axis>,
    pub(super) clearance: f64,
    pub(super) min_wall: f64,
    pub(super) floor: f64,
    pub(super) bolts: usize,
    pub(super) bolt_diameter: f64,
    pub(super) bore_radius: Option<f64>,
    pub(super) outer_radius: Option<f64>,
}

impl Default for HolderOptions {
    fn default() -> Self {
        Self {
            axis: None,
            clearance: 5e-5,
            min_wall: 1e-3,
            floor: 0.0,
            bolts: 8,
            bolt_diameter: 5.3e-3,
            bore_radius: None,
            outer_radius: None,
        }
    }
}

impl HolderOptions {
    /// Sets the axis along which plates are stacked. By default it is the one about which the
    /// blocks form rings.
    #[must_use]
    pub fn with_axis(self, axis: Axis) -> Self {
        Self { axis: Some(axis), ..self }
    }

    /// Sets the gap between a block and its pocket, on each side. The default is 0.05 mm.
    #[must_use]
    pub fn with_clearance(self, clearance: f64) -> Self {
        Self { clearance, ..self }
    }

    /// Sets the thinnest wall that is not refused. The default is 1 mm.
    #[must_use]
    pub fn with_min_wall(self, min_wall: f64) -> Self {
        Self { min_wall, ..self }
    }

    /// Puts a floor this thick under the pockets of the solid. By default they go through.
    #[must_use]
    pub fn with_floor(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// Sets the number of bolt holes, which may be 0. The default is 8.
    #[must_use]
    pub fn with_bolts(self, bolts: usize) -> Self {
        Self { bolts, ..self }
    }

    /// Sets the diameter of the bolt holes. The default, 5.3 mm, passes an M5 rod.
    #[must_use]
    pub fn with_bolt_diameter(self, bolt_diameter: f64) -> Self {
        Self { bolt_diameter, ..self }
    }

    /// Sets the radius of the bore, or 0 for none. By default it leaves 3 mm to the nearest pocket.
    #[must_use]
    pub fn with_bore_radius(self, radius: f64) -> Self {
        Self { bore_radius: Some(radius), ..self }
    }

    /// Sets the radius of the plates. By default it leaves 3 mm on both sides of the bolt holes.
    #[must_use]
    pub fn with_outer_radius(self, radius: f64) -> Self {
        Self { outer_radius: Some(radius), ..self }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let metres = [
            (0.0..=0.01, "the clearance", self.clearance, "from 0 to 0.01 m"),
            (1e-5..=1.0, "the least wall", self.min_wall, "from 0.00001 to 1 m"),
            (0.0..=0.1, "the floor", self.floor, "from 0 to 0.1 m"),
            (1e-4..=0.1, "the bolt diameter", self.bolt_diameter, "from 0.0001 to 0.1 m"),
            (0.0..=10.0, "the bore radius", self.bore_radius.unwrap_or(0.0), "from 0 to 10 m"),
            (0.0..=10.0, "the outer radius", self.outer_radius.unwrap_or(0.0), "from 0 to 10 m"),
        ];
        for (range, name, value, expected) in metres {
            Error::unless_in(range, name, value, expected)?;
        }
        Error::unless_at_most(360, "bolts", self.bolts)
    }
}
