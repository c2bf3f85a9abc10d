//! The few points of a large map that the search watches.
//!
//! A harmonic field has its extremes on the boundary, so the search starts from the outermost
//! point in each direction, and adds the points at which its layouts turn out to be worst.

use nalgebra::{Point3, Vector3};

/// Maps up to this size are watched whole.
const WHOLE: usize = 1400;
const FIRST: usize = 900;
const MOST: usize = 2400;
/// How many of the highest points of a layout's field are added, and of the lowest.
const EXTREMES: usize = 48;

/// The outermost point in each of at most `count` directions from the middle of the points.
pub(crate) fn outermost(points: &[Point3<f64>], count: usize) -> Vec<usize> {
    let corner = |pick: fn(&Vector3<f64>, &Vector3<f64>) -> Vector3<f64>| {
        points.iter().map(|point| point.coords).reduce(|a, b| pick(&a, &b)).unwrap_or_default()
    };
    let (low, high) = (corner(Vector3::inf), corner(Vector3::sup));
    let (middle, size) = ((low + high) / 2.0, (high - low).map(|side| side.max(f64::MIN_POSITIVE)));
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
pub(super) struct Focus {
    pub(super) points: Vec<usize>,
    watched: Vec<bool>,
}

impl Focus {
    pub(super) fn new(points: &[Point3<f64>]) -> Self {
        let mut focus = Self { points: Vec::new(), watched: vec![false; points.len()] };
        if points.len() <= WHOLE {
            focus.extend(0..points.len());
        } else {
            focus.extend(outermost(points, FIRST));
        }
        focus
    }

    /// Watches the points where `field` is most extreme.
    pub(super) fn follow(&mut self, field: &[f64]) {
        if self.points.len() < MOST.min(field.len()) {
            self.extend(most_extreme(field, EXTREMES));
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
