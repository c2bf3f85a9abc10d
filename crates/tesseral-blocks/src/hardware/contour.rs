//! Closed curves in a plane.

use std::f64::consts::TAU;

use nalgebra::{Point2, Vector2};

use tesseral_sources::geometry::turning;

/// How far the chords of a holder's arcs may lie from them.
pub(super) const CHORD_ERROR: f64 = 5e-6;
/// Places nearer than this are the same.
pub(super) const TOUCHING: f64 = 1e-6;
/// With these a circle keeps its area to 0.13 %, however small it is.
const MIN_CHORDS: f64 = 72.0;

/// A closed curve that does not cross itself.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
pub enum Contour {
    /// A circle.
    Circle {
        /// Its centre.
        center: Point2<f64>,
        /// Its radius.
        radius: f64,
    },
    /// Corners in anticlockwise order. The first is not repeated.
    Polygon(Vec<Point2<f64>>),
}

/// How many chords keep within `error` of an arc.
pub(super) fn chords(radius: f64, span: f64, error: f64) -> usize {
    let step = (8.0 * error / radius).sqrt().min(TAU / MIN_CHORDS);
    (span / step - 1e-9).ceil().max(1.0) as usize
}

/// The ends of `count` chords of an arc about the origin.
pub(super) fn arc(
    radius: f64,
    start: f64,
    span: f64,
    count: usize,
) -> impl DoubleEndedIterator<Item = Point2<f64>> {
    (0..=count).map(move |k| Point2::from(radius * heading(start + span * k as f64 / count as f64)))
}

pub(super) fn heading(angle: f64) -> Vector2<f64> {
    Vector2::new(angle.cos(), angle.sin())
}

pub(super) fn edges(corners: &[Point2<f64>]) -> impl Iterator<Item = [Point2<f64>; 2]> + '_ {
    (0..corners.len()).map(|k| [corners[k], corners[(k + 1) % corners.len()]])
}

/// The unit normal on the right of an edge, which points out of an anticlockwise polygon.
pub(super) fn outward([from, to]: [Point2<f64>; 2]) -> Vector2<f64> {
    Vector2::new(to.y - from.y, from.x - to.x).normalize()
}

/// Positive if the corners run anticlockwise.
pub(super) fn signed_area(corners: &[Point2<f64>]) -> f64 {
    edges(corners).map(|[from, to]| turning(&corners[0], &from, &to)).sum::<f64>() / 2.0
}

fn distance_to_edge(point: &Point2<f64>, [from, to]: [Point2<f64>; 2]) -> f64 {
    let (offset, step) = (point - from, to - from);
    (offset - step * (offset.dot(&step) / step.norm_squared()).clamp(0.0, 1.0)).norm()
}

fn cross([a, b]: [Point2<f64>; 2], [c, d]: [Point2<f64>; 2]) -> bool {
    // Rounding must not make two stretches of one straight line cross.
    let straddle = |from, to, one, other| {
        let [first, second] = [turning(from, to, one), turning(from, to, other)];
        first.min(second) < -1e-16 && first.max(second) > 1e-16
    };
    straddle(&a, &b, &c, &d) && straddle(&c, &d, &a, &b)
}

impl Contour {
    /// The corners, anticlockwise. A circle becomes chords that stay within 5 µm of it.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let circle = hardware::Contour::Circle { center: [0.0, 0.0].into(), radius: 0.01 };
    /// let corners = circle.corners();
    /// let middle = (corners[0].coords + corners[1].coords) / 2.0;
    /// assert!((0.01 - 5e-6..0.01).contains(&middle.norm()));
    /// ```
    pub fn corners(&self) -> Vec<Point2<f64>> {
        match *self {
            Self::Polygon(ref corners) => corners.clone(),
            Self::Circle { center, radius } => {
                let count = chords(radius, TAU, CHORD_ERROR).next_multiple_of(4);
                arc(radius, 0.0, TAU, count).take(count).map(|at| at + center.coords).collect()
            }
        }
    }

    /// The least and the greatest distance from `point` to the curve.
    pub(super) fn distances(&self, point: &Point2<f64>) -> [f64; 2] {
        match self {
            Self::Circle { center, radius } => {
                let offset = (point - center).norm();
                [(offset - radius).abs(), offset + radius]
            }
            Self::Polygon(corners) => edges(corners).fold([f64::MAX, 0.0], |[near, far], edge| {
                [near.min(distance_to_edge(point, edge)), f64::max(far, (edge[0] - point).norm())]
            }),
        }
    }

    pub(super) fn encloses(&self, point: &Point2<f64>) -> bool {
        match self {
            Self::Circle { center, radius } => (point - center).norm() < *radius,
            Self::Polygon(corners) => {
                let passes_right = |[a, b]: &[Point2<f64>; 2]| {
                    (a.y < point.y) != (b.y < point.y)
                        && (turning(a, b, point) > 0.0) == (a.y < b.y)
                };
                edges(corners).filter(passes_right).count() % 2 == 1
            }
        }
    }

    pub(super) fn any_point(&self) -> Point2<f64> {
        match self {
            Self::Circle { center, radius } => center + Vector2::x() * *radius,
            Self::Polygon(corners) => corners[0],
        }
    }

    /// The least distance between the two curves, which is zero if they cross.
    pub(super) fn gap(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Circle { center, radius }, other) | (other, Self::Circle { center, radius }) => {
                let [near, far] = other.distances(center);
                (near - radius).max(radius - far).max(0.0)
            }
            (Self::Polygon(ours), Self::Polygon(theirs)) => {
                if edges(ours).any(|edge| edges(theirs).any(|other| cross(edge, other))) {
                    return 0.0;
                }
                let from_ours = ours.iter().map(|corner| other.distances(corner)[0]);
                let from_theirs = theirs.iter().map(|corner| self.distances(corner)[0]);
                from_ours.chain(from_theirs).fold(f64::MAX, f64::min)
            }
        }
    }

    /// The curve with every edge moved outwards `by` so much, or inwards if that is negative. None
    /// if some part of it closes up.
    pub(super) fn offset(&self, by: f64) -> Option<Self> {
        let corners = match self {
            &Self::Circle { center, radius } => {
                return (radius + by > TOUCHING)
                    .then_some(Self::Circle { center, radius: radius + by });
            }
            Self::Polygon(corners) => corners,
        };
        let normals: Vec<_> = edges(corners).map(outward).collect();
        let mitre = |(k, corner): (usize, &Point2<f64>)| {
            let (before, after) = (normals[(k + normals.len() - 1) % normals.len()], normals[k]);
            corner + (before + after) * (by / (1.0 + before.dot(&after)))
        };
        let moved: Vec<_> = corners.iter().enumerate().map(mitre).collect();
        let keeps_sense =
            edges(&moved).zip(&normals).all(|(edge, old)| outward(edge).dot(old) > 0.0);
        let crosses = |(k, edge)| edges(&moved).skip(k + 2).any(|other| cross(edge, other));
        let is_simple = keeps_sense && !edges(&moved).enumerate().any(crosses);
        is_simple.then_some(Self::Polygon(moved))
    }
}

/// An area of the plane: what its rim encloses, less its islands.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(super) struct Region {
    #[cfg_attr(feature = "serde", serde(rename = "outline"))]
    pub(super) rim: Contour,
    pub(super) islands: Vec<Contour>,
    /// A circle that holds it.
    #[cfg_attr(feature = "serde", serde(skip))]
    center: Point2<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    radius: f64,
}

impl Region {
    pub(super) fn new(rim: Contour, islands: Vec<Contour>) -> Self {
        let center = match &rim {
            Contour::Circle { center, .. } => *center,
            Contour::Polygon(corners) => {
                let sum: Vector2<f64> = corners.iter().map(|corner| corner.coords).sum();
                Point2::from(sum / corners.len() as f64)
            }
        };
        Self { radius: rim.distances(&center)[1], center, rim, islands }
    }

    pub(super) fn contours(&self) -> impl Iterator<Item = &Contour> {
        std::iter::once(&self.rim).chain(&self.islands)
    }

    fn holds(&self, point: &Point2<f64>) -> bool {
        self.contours().filter(|contour| contour.encloses(point)).count() % 2 == 1
    }

    /// The distance from `point`, which is zero inside.
    pub(super) fn distance(&self, point: &Point2<f64>) -> f64 {
        let each = self.contours().map(|contour| contour.distances(point)[0]);
        if self.holds(point) { 0.0 } else { each.fold(f64::MAX, f64::min) }
    }

    pub(super) fn comes_within(&self, distance: f64, point: &Point2<f64>) -> bool {
        (point - self.center).norm() < self.radius + distance && self.distance(point) < distance
    }

    /// At most the [`gap`](Self::gap), and much cheaper.
    pub(super) fn rough_gap(&self, other: &Self) -> f64 {
        (self.center - other.center).norm() - self.radius - other.radius
    }

    /// The least distance between the two, which is zero if they overlap.
    pub(super) fn gap(&self, other: &Self) -> f64 {
        if self.holds(&other.rim.any_point()) || other.holds(&self.rim.any_point()) {
            return 0.0;
        }
        let each = self.contours().flat_map(|ours| other.contours().map(|theirs| ours.gap(theirs)));
        each.fold(f64::MAX, f64::min)
    }
}
