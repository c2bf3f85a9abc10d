//! One part's pass over a block of points, in which each point takes the first formula that is
//! accurate for it.

mod choice;
mod frame;
mod point_set;

pub(crate) use choice::{offer_dipoles, sweep_round};
pub(crate) use frame::Frame;
use nalgebra::Point3;
pub(crate) use point_set::{BLOCK, PointSet};

use crate::Source;
use crate::formulas::{Formula, PointFormula};

/// The points of a block, and which of them still lack the current part's share.
pub(crate) struct Pending<'a> {
    pub(crate) points: &'a [Point3<f64>],
    pub(crate) set: PointSet,
    pub(crate) frame: Frame,
}

impl Pending<'_> {
    pub(crate) fn local(&self, index: usize) -> Point3<f64> {
        self.frame.local(&self.points[index])
    }

    /// The pending points, in the part's frame.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, Point3<f64>)> {
        self.set.iter().map(|index| (index, self.local(index)))
    }

    /// The least distance from the part's origin that is at least `start`.
    pub(crate) fn nearest_beyond(&self, start: f64) -> Option<f64> {
        // The margin covers the rounding of the same distance in the part's frame.
        let (bound, origin) = (start * start * (1.0 - 1e-12), self.frame.origin);
        let squares = self.points.iter().map(|point| (point - origin).norm_squared());
        let least = squares.fold(f64::INFINITY, |least, square| {
            if square >= bound && square < least { square } else { least }
        });
        (least < f64::INFINITY).then(|| least.sqrt())
    }
}

pub(crate) trait Sweep {
    fn pending(&self) -> &Pending<'_>;

    /// Adds the formula's result at those of `points` where it is accurate.
    fn offer_to(&mut self, points: PointSet, formula: &impl Formula);

    /// Adds the formula's result at one point if it is accurate there, and says whether it was.
    fn offer_one(&mut self, index: usize, formula: &impl PointFormula) -> bool;

    /// Adds the formula's result at one point, in 31 digits.
    fn settle_one(&mut self, index: usize, formula: &impl PointFormula);

    /// Adds a user's source at all pending points.
    fn add_custom(&mut self, source: &dyn Source);

    /// How near a face a point counts as on it.
    fn slack(&self) -> f64 {
        self.pending().frame.slack
    }

    fn is_done(&self) -> bool {
        self.pending().set.is_empty()
    }

    fn offer(&mut self, formula: &impl Formula) {
        self.offer_to(self.pending().set, formula);
    }

    /// Offers a formula that holds everywhere, then repeats it in 31 digits for the points left.
    fn finish(&mut self, formula: &impl Formula) {
        self.offer(formula);
        self.finish_precisely(formula);
    }

    fn finish_precisely(&mut self, formula: &impl Formula) {
        for index in self.pending().set.iter() {
            self.settle_one(index, formula);
        }
    }
}
