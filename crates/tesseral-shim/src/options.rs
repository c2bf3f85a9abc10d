//! What is asked of a round of shimming.

use tesseral_harmonics::range;
use tesseral_sources::Assembly;

use crate::error::Error;

/// Options for every kind of tray.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ShimOptions {
    pub(crate) seed: u64,
    pub(crate) max_pieces: Option<usize>,
    pub(crate) installed: Option<Assembly>,
    pub(crate) currents: Option<Vec<(String, f64)>>,
    pub(crate) max_changes: Option<usize>,
    pub(crate) lower_bound: bool,
    pub(crate) moves: Option<u64>,
    pub(crate) goal_ppm: Option<f64>,
}

impl ShimOptions {
    /// Seeds the search (default 0). The result does not depend on the number of threads.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fills at most this many slots or cells.
    pub fn with_max_pieces(self, count: usize) -> Self {
        Self { max_pieces: Some(count), ..self }
    }

    /// Makes this a second round: `shims`, the result of an earlier one, were in place when the
    /// map was measured.
    pub fn with_installed(self, shims: Assembly) -> Self {
        Self { installed: Some(shims), ..self }
    }

    /// Makes this a second round for a tray of coils: these channels carried these amperes when the
    /// map was measured, and the others none.
    pub fn with_currents_in_use(self, currents: Vec<(String, f64)>) -> Self {
        Self { currents: Some(currents), ..self }
    }

    /// Changes at most this many slots, cells or movers. The default is no limit in a first round;
    /// in a second it is a quarter of those in use, and at least 4.
    pub fn with_max_changes(self, count: usize) -> Self {
        Self { max_changes: Some(count), ..self }
    }

    /// Also solves the relaxed problem, for [`Shimming::lower_bound_ppm`](crate::Shimming).
    pub fn with_lower_bound(self, wanted: bool) -> Self {
        Self { lower_bound: wanted, ..self }
    }

    /// The moves that the discrete search makes. By default they depend on the size of the
    /// problem, and come to about 10 million for 544 slots and 1100 points.
    pub fn with_moves(self, moves: u64) -> Self {
        Self { moves: Some(moves), ..self }
    }

    /// The peak-to-peak that is wanted. A result that misses it says what held it back. With iron,
    /// the linear programme uses the least that reaches it.
    pub fn with_goal_ppm(self, ppm: f64) -> Self {
        Self { goal_ppm: Some(ppm), ..self }
    }

    /// The most pieces and the most changes, with `in_use` places filled to begin with.
    pub(crate) fn limits(&self, in_use: usize) -> Result<(usize, usize), Error> {
        range::not_negative("the goal", self.goal_ppm.unwrap_or(0.0))?;
        let moves = self.moves.unwrap_or(1) as f64;
        range::within("the number of moves", moves, 1.0..=1e12, "from 1 to 1e12")?;
        let pieces = self.max_pieces.unwrap_or(usize::MAX);
        range::count("installed pieces, given the cap,", in_use, 0, pieces)?;
        let usual = if self.installed.is_some() { in_use.div_ceil(4).max(4) } else { usize::MAX };
        let changes = self.max_changes.unwrap_or(usual);
        Ok((pieces, if in_use == 0 { changes.min(pieces) } else { changes }))
    }
}
