//! Which block sits where.

use nalgebra::{DVector, Vector3};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::slots::turned;
use crate::Block;

/// A block and its quarter turns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Seat {
    pub(super) block: usize,
    pub(super) turn: usize,
}

/// A seat for every block: first those in the slots, then the spares.
pub(super) type Layout = Vec<Seat>;

/// The blocks on hand, and how they may be placed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stock<'a> {
    pub(super) blocks: &'a [Block],
    pub(super) slots: usize,
    pub(super) turns: [bool; 4],
}

impl Stock<'_> {
    pub(super) fn polarization(&self, seat: Seat) -> Vector3<f64> {
        turned(self.blocks[seat.block].polarization(), seat.turn)
    }

    /// The polarizations in all slots, end to end.
    pub(super) fn polarizations(&self, layout: &Layout) -> DVector<f64> {
        let each =
            layout[..self.slots].iter().flat_map(|&seat| <[f64; 3]>::from(self.polarization(seat)));
        DVector::from_iterator(3 * self.slots, each)
    }

    pub(super) fn shuffled(&self, random: &mut ChaCha8Rng) -> Layout {
        let turns: Vec<usize> = (0..4).filter(|&turn| self.turns[turn]).collect();
        let seat = |block| Seat { block, turn: turns[random.random_range(0..turns.len())] };
        let mut layout: Layout = (0..self.blocks.len()).map(seat).collect();
        layout.shuffle(random);
        layout
    }
}
