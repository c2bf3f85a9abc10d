//! One triangle in space, and whether it meets a ray or another.

use nalgebra::{Point3, Vector3};

use crate::geometry::{Extent, distance_to_convex, each_edge};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Triangle {
    pub(crate) corners: [Point3<f64>; 3],
    /// Zero if it has no area.
    pub(crate) normal: Vector3<f64>,
    pub(crate) area: f64,
}

/// The corners from that with the widest angle on. Its two sides give the normal most precisely.
fn from_widest(mut corners: [Point3<f64>; 3]) -> [Point3<f64>; 3] {
    let opposite = |k: usize| (corners[(k + 1) % 3] - corners[(k + 2) % 3]).norm_squared();
    let widest = (0..3).max_by(|&a, &b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
    corners.rotate_left(widest);
    corners
}

impl Triangle {
    pub(crate) fn new(corners: [Point3<f64>; 3]) -> Self {
        let [a, b, c] = from_widest(corners);
        let doubled = (b - a).cross(&(c - a));
        // Below this the direction of the product is rounding.
        let least =
            8.0 * f64::EPSILON * (b - a).abs().dot(&((c - a).abs().yzx() + (c - a).abs().zxy()));
        let normal = doubled.try_normalize(least).unwrap_or_default();
        Self { corners, normal, area: 0.5 * doubled.dot(&normal) }
    }

    pub(super) fn extent(&self) -> Extent {
        Extent::of(self.corners)
    }

    /// Without an area it is a side of its neighbours, which answer for it.
    pub(super) fn distance(&self, point: &Point3<f64>) -> f64 {
        if self.area > 0.0 {
            distance_to_convex(point, &self.corners, &self.normal)
        } else {
            f64::INFINITY
        }
    }

    /// How far `point` is on the outer side of its plane.
    pub(crate) fn height(&self, point: &Point3<f64>) -> f64 {
        self.normal.dot(&(point - self.corners[0]))
    }

    /// 1 if the ray leaves through it, -1 if it enters, and 0 if it misses.
    pub(super) fn crossing(&self, from: &Point3<f64>, direction: &Vector3<f64>) -> i32 {
        let side = self.normal.dot(direction).signum();
        let is_within =
            |[a, b]: [Point3<f64>; 2]| (a - from).cross(&(b - a)).dot(direction) * side > 0.0;
        let is_hit = self.height(from) * side < 0.0 && each_edge(&self.corners).all(is_within);
        if is_hit { side as i32 } else { 0 }
    }

    /// The range along `line` in which it passes through a plane, given the `heights` of its corners.
    fn passage(&self, heights: [f64; 3], line: &Vector3<f64>) -> [f64; 2] {
        let cuts = each_edge(&[0, 1, 2]).filter(|&[i, k]| (heights[i] > 0.0) != (heights[k] > 0.0));
        cuts.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], [i, k]| {
            let place =
                self.corners[i].lerp(&self.corners[k], heights[i] / (heights[i] - heights[k]));
            [low.min(place.coords.dot(line)), high.max(place.coords.dot(line))]
        })
    }

    /// Whether a side of this one has all of `other`, which is in its plane, outside it.
    fn shuts_out(&self, other: &Self, slack: f64) -> bool {
        each_edge(&self.corners).any(|[from, to]| {
            let outward = (to - from).cross(&self.normal).normalize();
            other.corners.iter().all(|corner| outward.dot(&(corner - from)) >= -slack)
        })
    }

    /// How far rounding may turn its normal, in radians.
    fn wobble(&self) -> f64 {
        let [a, b, c] = from_widest(self.corners);
        4.0 * f64::EPSILON * (b - a).norm() * (c - a).norm() / self.area
    }

    /// Whether the two pass through or lie on each other, by more than `slack`.
    pub(super) fn crosses(&self, other: &Self, slack: f64) -> bool {
        let own = self.corners.map(|corner| other.height(&corner));
        let theirs = other.corners.map(|corner| self.height(&corner));
        if self.area == 0.0 || other.area == 0.0 {
            return false;
        }
        let Extent { low, high } = Extent::of(self.corners.into_iter().chain(other.corners));
        let slack = slack + (self.wobble() + other.wobble()) * (high - low).norm();
        if own.iter().chain(&theirs).all(|height| height.abs() <= slack) {
            return !self.shuts_out(other, slack) && !other.shuts_out(self, slack);
        }
        let straddles = |heights: [f64; 3]| {
            heights.iter().any(|&height| height > slack)
                && heights.iter().any(|&height| height < -slack)
        };
        // Its length is the sine of their angle, by which the rounding of the line's place grows.
        let line = self.normal.cross(&other.normal);
        straddles(own) && straddles(theirs) && {
            let ([a, b], [c, d]) = (self.passage(own, &line), other.passage(theirs, &line));
            b.min(d) - a.max(c) > slack
        }
    }
}
