//! The few points of a large map that the search watches.
//!
//! A harmonic field has its extremes on the boundary, so the search starts from the outermost
//! point in each direction, and adds the points at which its layouts turn out to be worst.

use nalgebra::Point3;
use tesseral_sampling::corners;

/// Maps up to this size are watched whole.
const WHOLE: usize = 1400;
/// Of a larger map, the outermost point in this many directions is watched from the start.
const FIRST: usize = 500;
/// How many are watched in the end, if the map is smooth.
const USUAL: usize = 1000;
/// No more are added past this many, since every move costs time in proportion.
const MOST: usize = 2400;
/// How many peaks of a layout's field are added at a time, and how many troughs.
const EXTREMES: usize = 48;
/// Peaks are sought among the highest one in this many points, and troughs among the lowest.
const CANDIDATES: usize = 8;
/// A peak is the highest point within this share of the map's width.
const NEIGHBOURHOOD: f64 = 0.05;

/// The outermost point in each of at most `count` directions from the middle of the points.
pub(crate) fn outermost(points: &[Point3<f64>], count: usize) -> Vec<usize> {
    let (low, high) = corners(points).unwrap_or_default();
    let (middle, size) =
        ((low.coords + high.coords) / 2.0, (high - low).map(|side| side.max(f64::MIN_POSITIVE)));
    // The directions are the cells of a grid on the six faces of a cube.
    let side = ((count / 6) as f64).sqrt().max(1.0) as usize;
    let mut bins: Vec<Option<(f64, usize)>> = vec![None; 6 * side * side];
    for (index, point) in points.iter().enumerate() {
        let offset = (point.coords - middle).component_div(&size);
        let axis = offset.iamax();
        let cell = |k: usize| {
            let angle = offset[(axis + k) % 3].atan2(offset[axis].abs());
            (((angle / std::f64::consts::FRAC_PI_2 + 0.5) * side as f64) as usize).min(side - 1)
        };
        let face = 2 * axis + usize::from(offset[axis] < 0.0);
        let bin = &mut bins[(face * side + cell(1)) * side + cell(2)];
        if bin.is_none_or(|(distance, _)| offset.norm() > distance) {
            *bin = Some((offset.norm(), index));
        }
    }
    bins.into_iter().flatten().map(|(_, index)| index).collect()
}

/// The indices of the `count` lowest values and of the `count` highest.
pub(crate) fn most_extreme(values: &[f64], count: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    if order.len() > 2 * count {
        order.drain(count..values.len() - count);
    }
    order
}

/// A list of points that only grows.
pub(super) struct Focus<'a> {
    pub(super) points: Vec<usize>,
    watched: Vec<bool>,
    positions: &'a [Point3<f64>],
    neighbourhood: f64,
}

impl<'a> Focus<'a> {
    pub(super) fn new(positions: &'a [Point3<f64>]) -> Self {
        let (count, (low, high)) = (positions.len(), corners(positions).unwrap_or_default());
        let neighbourhood = NEIGHBOURHOOD * (high - low).max();
        let mut focus =
            Self { points: Vec::new(), watched: vec![false; count], positions, neighbourhood };
        if count <= WHOLE {
            focus.extend(0..count);
        } else {
            focus.extend(outermost(positions, FIRST));
        }
        focus
    }

    /// About how many of `count` points come to be watched.
    pub(super) fn expected(count: usize) -> usize {
        if count <= WHOLE { count } else { USUAL }
    }

    /// Watches the peaks and troughs of `field`. Their flanks would cost time, and would make a
    /// broad peak count for more than a higher, narrow one.
    pub(super) fn follow(&mut self, field: &[f64]) {
        if self.points.len() >= MOST.min(field.len()) {
            return;
        }
        let mut troughs = most_extreme(field, field.len() / CANDIDATES);
        let mut peaks = troughs.split_off(troughs.len() / 2);
        peaks.reverse();
        let (positions, neighbourhood) = (self.positions, self.neighbourhood);
        for ranked in [troughs, peaks] {
            let stands_out = |&rank: &usize| {
                let distance = |&other: &usize| (positions[other] - positions[ranked[rank]]).norm();
                ranked[..rank].iter().all(|other| distance(other) > neighbourhood)
            };
            let ranks = (0..ranked.len()).filter(stands_out).take(EXTREMES);
            self.extend(ranks.map(|rank| ranked[rank]));
        }
    }

    fn extend(&mut self, points: impl IntoIterator<Item = usize>) {
        for point in points {
            if !std::mem::replace(&mut self.watched[point], true) {
                self.points.push(point);
            }
        }
    }
}
