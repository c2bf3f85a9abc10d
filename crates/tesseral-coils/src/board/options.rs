use super::Error;
use super::error::within;

/// The maker's rules and the materials of a board, in metres. The defaults suit any common maker.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BoardOptions {
    /// The least gap between copper on one layer. Default: 0.2 mm.
    pub clearance: f64,
    /// The least gap between copper and the board's edge. Default: 0.3 mm.
    pub edge_clearance: f64,
    /// The narrowest track. Default: 0.2 mm.
    pub min_track_width: f64,
    /// The widest track. Default: 10 mm, since wide copper carries eddy currents.
    pub max_track_width: f64,
    /// Of each layer. Default: 35 µm, which makers call 1 oz.
    pub copper_thickness: f64,
    /// Of the board, from one layer to the other. Default: 1.6 mm.
    pub thickness: f64,
    /// The diameter of a via's hole. Default: 0.8 mm.
    pub via_drill: f64,
    /// The diameter of a via's copper. Default: 1.4 mm.
    pub via_diameter: f64,
    /// Of the two pads for the leads. Default: 4 mm.
    pub pad_diameter: f64,
    /// In Ω m. Default: 1.68e-8, copper at 20 °C.
    pub resistivity: f64,
}

impl Default for BoardOptions {
    fn default() -> Self {
        Self {
            clearance: 2e-4,
            edge_clearance: 3e-4,
            min_track_width: 2e-4,
            max_track_width: 1e-2,
            copper_thickness: 35e-6,
            thickness: 1.6e-3,
            via_drill: 8e-4,
            via_diameter: 1.4e-3,
            pad_diameter: 4e-3,
            resistivity: 1.68e-8,
        }
    }
}

impl BoardOptions {
    /// Sets [`clearance`](Self::clearance).
    #[must_use]
    pub fn with_clearance(self, clearance: f64) -> Self {
        Self { clearance, ..self }
    }

    /// Sets [`edge_clearance`](Self::edge_clearance).
    #[must_use]
    pub fn with_edge_clearance(self, edge_clearance: f64) -> Self {
        Self { edge_clearance, ..self }
    }

    /// Sets [`min_track_width`](Self::min_track_width).
    #[must_use]
    pub fn with_min_track_width(self, min_track_width: f64) -> Self {
        Self { min_track_width, ..self }
    }

    /// Sets [`max_track_width`](Self::max_track_width).
    #[must_use]
    pub fn with_max_track_width(self, max_track_width: f64) -> Self {
        Self { max_track_width, ..self }
    }

    /// Sets [`copper_thickness`](Self::copper_thickness).
    #[must_use]
    pub fn with_copper_thickness(self, copper_thickness: f64) -> Self {
        Self { copper_thickness, ..self }
    }

    /// Sets [`thickness`](Self::thickness).
    #[must_use]
    pub fn with_thickness(self, thickness: f64) -> Self {
        Self { thickness, ..self }
    }

    /// Sets [`via_drill`](Self::via_drill).
    #[must_use]
    pub fn with_via_drill(self, via_drill: f64) -> Self {
        Self { via_drill, ..self }
    }

    /// Sets [`via_diameter`](Self::via_diameter).
    #[must_use]
    pub fn with_via_diameter(self, via_diameter: f64) -> Self {
        Self { via_diameter, ..self }
    }

    /// Sets [`pad_diameter`](Self::pad_diameter).
    #[must_use]
    pub fn with_pad_diameter(self, pad_diameter: f64) -> Self {
        Self { pad_diameter, ..self }
    }

    /// Sets [`resistivity`](Self::resistivity).
    #[must_use]
    pub fn with_resistivity(self, resistivity: f64) -> Self {
        Self { resistivity, ..self }
    }

    /// The least distance between the centre lines of two tracks.
    pub fn pitch(&self) -> f64 {
        self.min_track_width + self.clearance
    }

    /// Checks the options, so that a caller can refuse them before it designs the loops.
    ///
    /// # Errors
    /// [`Error::OutOfRange`], which names the option and its limits.
    ///
    /// # Example
    /// ```
    /// let options = tesseral_coils::board::BoardOptions::default();
    /// assert!(options.check().is_ok() && options.with_via_drill(0.002).check().is_err());
    /// ```
    pub fn check(&self) -> Result<(), Error> {
        within("clearance", self.clearance, 1e-5, 0.02)?;
        within("edge_clearance", self.edge_clearance, 0.0, 0.1)?;
        within("min_track_width", self.min_track_width, 1e-5, 0.05)?;
        within("max_track_width", self.max_track_width, self.min_track_width, 0.1)?;
        within("copper_thickness", self.copper_thickness, 1e-6, 5e-3)?;
        within("thickness", self.thickness, 1e-5, 0.02)?;
        within("via_drill", self.via_drill, 5e-5, 0.01)?;
        within("via_diameter", self.via_diameter, self.via_drill + 5e-5, 0.02)?;
        within("pad_diameter", self.pad_diameter, 1e-4, 0.05)?;
        within("resistivity", self.resistivity, 0.0, 1e-3).map(drop)
    }

    /// The shortest opening in a loop that keeps a via at one end clear of the other.
    pub(super) fn shortest_gap(&self) -> f64 {
        (self.via_diameter + self.pitch()).max(2.0 * self.pitch())
    }
}
