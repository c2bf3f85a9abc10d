//! A flat coil as circuit boards, one for each surface.

use tesseral_progress::Progress;

use crate::board::{self, Board, BoardOptions, lay_out};
use crate::{Coil, Error, Measure, Outline, Support};

/// The boards of a coil in series, and their figures from the centre lines of the tracks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Printed {
    /// Each board, with the index of its surface.
    pub boards: Vec<(usize, Board)>,
    /// The coefficient of the target for each ampere, in T/mⁿ/A.
    pub efficiency: f64,
    /// The largest error by [`Measure::Peak`].
    pub peak_error: f64,
    /// Of all boards, without the leads between them, in ohms.
    pub resistance: f64,
}

impl Support {
    /// Checks that boards with these `options` can lie on the surfaces.
    ///
    /// # Errors
    /// [`Error::Misplaced`] for a tube, or a board that would reach into a pole face;
    /// [`Error::Board`] for a bad option.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{board::BoardOptions, *};
    /// let tube = Support::new([Surface::tube(0.1, [-0.1, 0.1])?])?;
    /// assert!(tube.check_boards(&BoardOptions::default()).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn check_boards(&self, options: &BoardOptions) -> Result<(), Error> {
        options.check()?;
        for (index, surface) in self.surfaces().iter().enumerate() {
            let z = surface.heights()[0];
            let back = z + options.thickness.copysign(z);
            let is_behind = |other: f64| (other - z) / (back - z) > 0.0 && other / back <= 1.0;
            let why = if !surface.is_flat() {
                "is a tube, but circuit boards need discs or plates"
            } else if self.poles().iter().any(|&pole| is_behind(pole)) {
                "leaves no room for the board's thickness before the pole face"
            } else if self.surfaces().iter().any(|other| is_behind(other.heights()[0])) {
                "leaves no room for the board's thickness before the next surface"
            } else {
                continue;
            };
            return Err(Error::Misplaced { surface: index, why });
        }
        Ok(())
    }
}

impl Coil {
    /// Lays out the turns of each disc or plate as a [`board`], and measures the tracks over the
    /// sphere of `radius`. A board has its surface's outline, or a wider one if its pads or its
    /// outer tracks need that.
    ///
    /// # Errors
    /// As [`Support::check_boards`], [`lay_out`] and [`Self::error`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{board::BoardOptions, *};
    /// let discs = Support::new([Surface::disc(0.08, 0.04)?, Surface::disc(0.08, -0.04)?])?;
    /// let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// let options = MinimumPowerOptions::default().with_max_wire_length(3.0);
    /// let coil = minimum_power_on(target, &discs, 0.015, wire, &options, Progress::none())?;
    /// let printed = coil.printed(0.015, &BoardOptions::default(), Progress::none())?;
    /// assert_eq!(printed.boards.len(), 2);
    /// assert!((printed.efficiency / coil.efficiency() - 1.0).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn printed(
        &self,
        radius: f64,
        options: &BoardOptions,
        progress: Progress<'_>,
    ) -> Result<Printed, Error> {
        self.support().check_boards(options)?;
        let mut boards = Vec::new();
        for (index, surface) in self.support().surfaces().iter().enumerate() {
            let open = |turn: &Vec<_>| turn[..turn.len() - 1].to_vec();
            let loops: Vec<_> = self.turns_on(index).map(open).collect();
            let with_border = |border: f64| {
                let half = surface.half_widths().add_scalar(border);
                let outline = match surface.outline() {
                    Outline::Disc { .. } => board::Outline::disc(half.x),
                    _ => board::Outline::rectangle(2.0 * half.x, 2.0 * half.y),
                };
                lay_out(&loops, outline?, surface.heights()[0], options, progress)
            };
            if !loops.is_empty() {
                let board = match with_border(0.0) {
                    Err(board::Error::OffBoard { .. } | board::Error::NoRoom { .. }) => {
                        with_border(2.0 * options.pad_diameter + options.edge_clearance)
                    }
                    other => other,
                };
                boards.push((index, board?));
            }
        }
        let path = |(_, board): &(usize, Board)| Ok(board.wire(1.0)?.points().to_vec());
        let tracks = self.with_paths(boards.iter().map(path).collect::<Result<_, Error>>()?)?;
        Ok(Printed {
            efficiency: tracks.efficiency(),
            peak_error: tracks.error(radius, Measure::Peak)?,
            resistance: boards.iter().map(|(_, board)| board.resistance()).sum(),
            boards,
        })
    }
}
