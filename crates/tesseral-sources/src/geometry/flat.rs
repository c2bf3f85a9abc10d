//! A flat region in space, in a frame of its own.

use nalgebra::{Matrix3, Point2, Point3, Vector3};
use tesseral_lanes::{Double, Real, Scalar};

type Precise = [Double; 3];

/// One edge in the plane of its region, which lies to its left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct FlatEdge {
    pub(crate) ends: [[Double; 2]; 2],
    pub(crate) tangent: [Double; 2],
    pub(crate) length: Double,
    /// Whether it starts where the edge before it ended.
    pub(crate) is_joined: bool,
}

/// All is kept to 31 digits, so that faces meet when the field needs that many.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Flat {
    /// The middle of its corners, rounded, and so not quite in the plane.
    pub(crate) origin: Point3<f64>,
    /// Two directions in the plane, and the normal about which the edges run anticlockwise.
    pub(crate) axes: [Precise; 3],
    /// The height of the plane above `origin`.
    pub(crate) level: Double,
    pub(crate) edges: Vec<FlatEdge>,
    /// The distance from `origin` to the farthest corner.
    pub(crate) radius: f64,
    pub(crate) area: f64,
    /// How far the corners were from the plane.
    pub(crate) warp: f64,
}

fn dot(a: Precise, b: Precise) -> Double {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Precise, b: Precise) -> Precise {
    [0, 1, 2].map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

fn unit(vector: Precise) -> Precise {
    let inverse = dot(vector, vector).sqrt().recip();
    vector.map(|part| part * inverse)
}

/// The edges of the polygon with these `corners`.
pub(crate) fn each_edge<T: Copy>(corners: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

impl Flat {
    /// The region within `edges`, which may form several loops. None if it has no area.
    pub(crate) fn new(edges: impl Iterator<Item = [Point3<f64>; 2]>) -> Option<Self> {
        let given: Vec<_> = edges.filter(|[from, to]| from != to).collect();
        let sum: Vector3<f64> = given.iter().map(|[from, _]| from.coords).sum();
        let origin = Point3::from(sum / given.len() as f64);
        let offset = |point: Point3<f64>| [0, 1, 2].map(|k| Double::of(point[k]) - origin[k]);
        let offsets: Vec<_> = given.iter().map(|ends| ends.map(offset)).collect();
        let doubled = offsets.iter().fold([Double::of(0.0); 3], |sum, &[from, to]| {
            let share = cross(from, to);
            [0, 1, 2].map(|k| sum[k] + share[k])
        });
        let area = 0.5 * Vector3::from(doubled.map(Double::value)).norm();
        let radius = given.iter().map(|[from, _]| (from - origin).norm()).fold(0.0, f64::max);
        if !(area > 1e-28 * radius * radius && area.is_finite()) {
            return None;
        }
        let normal = unit(doubled);
        // Along the longest edge, so that rounding leaves a sliver its width.
        let across = |&[from, to]: &[Precise; 2]| cross(normal, [0, 1, 2].map(|k| to[k] - from[k]));
        let size = |vector: &Precise| Vector3::from(vector.map(Double::value)).norm_squared();
        let second = unit(offsets.iter().map(across).max_by(|a, b| size(a).total_cmp(&size(b)))?);
        let axes = [cross(second, normal), second, normal];

        let heights: Vec<Double> = offsets.iter().map(|&[from, _]| dot(normal, from)).collect();
        let level = heights.iter().fold(Double::of(0.0), |sum, &height| sum + height)
            / Double::of(heights.len() as f64);
        let warp = heights.iter().map(|&height| (height - level).value().abs()).fold(0.0, f64::max);
        let (mut edges, mut last) = (Vec::with_capacity(given.len()), None);
        for (&[from, to], ends) in given.iter().zip(offsets) {
            let ends = ends.map(|end| [dot(axes[0], end), dot(axes[1], end)]);
            let step = [0, 1].map(|k| ends[1][k] - ends[0][k]);
            let square = step[0] * step[0] + step[1] * step[1];
            if square.value() > 0.0 {
                let (length, is_joined) = (square.sqrt(), last.replace(to) == Some(from));
                let tangent = step.map(|part| part / length);
                edges.push(FlatEdge { ends, tangent, length, is_joined });
            }
        }
        Some(Self { origin, axes, level, edges, radius, area, warp })
    }

    /// The axes as columns.
    pub(crate) fn rotation(&self) -> Matrix3<f64> {
        Matrix3::from(self.axes.map(|axis| axis.map(Double::value)))
    }

    pub(crate) fn normal(&self) -> Vector3<f64> {
        self.axes[2].map(Double::value).into()
    }

    /// The point of the plane from which [`corners`](Self::corners) are measured.
    pub(crate) fn center(&self) -> Point3<f64> {
        self.origin + self.normal() * self.level.value()
    }

    /// How far `point` is above its plane.
    pub(crate) fn height(&self, point: &Point3<f64>) -> f64 {
        let offset = [0, 1, 2].map(|k| Double::of(point[k]) - self.origin[k]);
        (dot(self.axes[2], offset) - self.level).value()
    }

    /// Where each edge starts.
    pub(crate) fn corners(&self) -> Vec<Point2<f64>> {
        self.edges.iter().map(|edge| edge.ends[0].map(Double::value).into()).collect()
    }
}

/// The distance from `point` to the convex polygon whose `corners` run anticlockwise about the
/// unit `normal`. A corner may be repeated.
pub(crate) fn distance_to_convex(
    point: &Point3<f64>,
    corners: &[Point3<f64>],
    normal: &Vector3<f64>,
) -> f64 {
    let (mut is_over, mut squared) = (true, f64::INFINITY);
    for [from, to] in each_edge(corners) {
        let (offset, step) = (point - from, to - from);
        is_over &= step.cross(&offset).dot(normal) >= 0.0;
        let fraction = offset.dot(&step) / step.norm_squared().max(f64::MIN_POSITIVE);
        squared = squared.min((offset - step * fraction.clamp(0.0, 1.0)).norm_squared());
    }
    if is_over { (point - corners[0]).dot(normal).abs() } else { squared.sqrt() }
}
