//! The geometry of a simple polygon.

use nalgebra::{Point2, Vector2};
use tesseral_lanes::{Double, Real, Scalar};

use super::each_edge;
use crate::error::{self, Error};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Outline {
    pub(crate) given: Vec<Point2<f64>>,
    /// Anticlockwise, without repeated corners or corners on a straight side.
    pub(crate) corners: Vec<Point2<f64>>,
    /// Measured from the first of `corners`.
    pub(crate) sides: Vec<Side>,
    pub(crate) area: f64,
    pub(crate) centroid: Point2<f64>,
}

/// One side, to 31 digits so that the polygon closes when the field needs that many.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Side {
    pub(crate) middle: [Double; 2],
    pub(crate) tangent: [Double; 2],
    pub(crate) half_length: Double,
    /// The y of its start and end, not measured from the first corner.
    pub(crate) levels: [f64; 2],
}

impl Side {
    pub(crate) fn new(from: Point2<f64>, to: Point2<f64>, origin: Point2<f64>) -> Self {
        let step = [0, 1].map(|k| Double::of(to[k]) - from[k]);
        let length = (step[0] * step[0] + step[1] * step[1]).sqrt();
        Self {
            middle: [0, 1].map(|k| (Double::of(from[k]) + to[k]) * 0.5 - origin[k]),
            tangent: step.map(|part| part / length),
            half_length: length * 0.5,
            levels: [from.y, to.y],
        }
    }
}

/// The region between two straight lines over a range of x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Trapezoid {
    pub(crate) x: [f64; 2],
    /// The y of the lower line at each x.
    pub(crate) low: [f64; 2],
    pub(crate) high: [f64; 2],
}

impl Trapezoid {
    /// Anticlockwise.
    pub(crate) fn corners(&self) -> [Point2<f64>; 4] {
        let Self { x, low, high } = *self;
        [[x[0], low[0]], [x[1], low[1]], [x[1], high[1]], [x[0], high[0]]].map(Point2::from)
    }
}

fn turn(a: Point2<f64>, b: Point2<f64>, c: Point2<f64>) -> f64 {
    (b - a).perp(&(c - a))
}

fn sides_meet([a, b]: [Point2<f64>; 2], [c, d]: [Point2<f64>; 2]) -> bool {
    let boxes_meet =
        (0..2).all(|k| a[k].min(b[k]) <= c[k].max(d[k]) && c[k].min(d[k]) <= a[k].max(b[k]));
    boxes_meet && turn(a, b, c) * turn(a, b, d) <= 0.0 && turn(c, d, a) * turn(c, d, b) <= 0.0
}

/// The indices of the corners at which the outline really turns.
fn true_corners(given: &[Point2<f64>]) -> Vec<usize> {
    let distinct: Vec<usize> =
        (0..given.len()).filter(|&i| given[i] != given[(i + 1) % given.len()]).collect();
    let at = |k: usize| given[distinct[k % distinct.len()]];
    let turns = |&k: &usize| {
        let (before, here, after) = (at(k + distinct.len() - 1), at(k), at(k + 1));
        turn(before, here, after) != 0.0 || (here - before).dot(&(after - here)) < 0.0
    };
    (0..distinct.len()).filter(turns).map(|k| distinct[k]).collect()
}

impl Outline {
    pub(crate) const MOST_CORNERS: usize = 2000;

    pub(crate) fn new(given: Vec<Point2<f64>>) -> Result<Self, Error> {
        error::count("the number of corners", given.len(), 3, Self::MOST_CORNERS)?;
        given.iter().try_for_each(|corner| error::numbers("outline", corner.coords.as_slice()))?;
        let kept = true_corners(&given);
        let count =
            error::count("the number of distinct corners", kept.len(), 3, Self::MOST_CORNERS)?;
        let side = |k: usize| [given[kept[k]], given[kept[(k + 1) % count]]];
        for first in 0..count {
            error::length("a side of the outline", (side(first)[1] - side(first)[0]).norm())?;
            let mut others = first + 2..count - usize::from(first == 0);
            if let Some(second) = others.find(|&second| sides_meet(side(first), side(second))) {
                return Err(Error::CrossingOutline { first: kept[first], second: kept[second] });
            }
        }
        let outline = Self::unchecked(given);
        error::require(outline.area > 0.0, "the area of the outline", "positive", outline.area)?;
        Ok(outline)
    }

    /// For corners that are known not to cross; none if they lie on one line.
    pub(crate) fn spanning(given: Vec<Point2<f64>>) -> Option<Self> {
        (true_corners(&given).len() >= 3)
            .then(|| Self::unchecked(given))
            .filter(|found| found.area > 0.0)
    }

    /// Whether two sides pass through each other by more than `slack`. Corners that rounding has
    /// moved off a straight side do not count as that.
    pub(crate) fn crosses_itself(corners: &[Point2<f64>], slack: f64) -> bool {
        let parts = |[a, b]: [Point2<f64>; 2], [c, d]: [Point2<f64>; 2]| {
            let (first, second, least) = (turn(a, b, c), turn(a, b, d), slack * (b - a).norm());
            first.min(second) < -least && first.max(second) > least
        };
        let sides = || each_edge(corners);
        sides()
            .enumerate()
            .any(|(k, one)| sides().take(k).any(|other| parts(one, other) && parts(other, one)))
    }

    pub(crate) fn is_convex(&self) -> bool {
        let next = self.corners.iter().cycle().skip(2);
        each_edge(&self.corners).zip(next).all(|([a, b], &c)| turn(a, b, c) >= 0.0)
    }

    pub(crate) fn unchecked(given: Vec<Point2<f64>>) -> Self {
        let mut corners: Vec<Point2<f64>> =
            true_corners(&given).into_iter().map(|i| given[i]).collect();
        let apex = corners[0];
        let (mut doubled_area, mut moment) = (0.0, Vector2::zeros());
        for [from, to] in each_edge(&corners) {
            doubled_area += turn(apex, from, to);
            moment += ((from - apex) + (to - apex)) * turn(apex, from, to);
        }
        if doubled_area < 0.0 {
            corners.reverse();
        }
        let sides = each_edge(&corners).map(|[from, to]| Side::new(from, to, corners[0])).collect();
        Self {
            given,
            corners,
            sides,
            area: 0.5 * doubled_area.abs(),
            centroid: apex + moment / (3.0 * doubled_area),
        }
    }

    /// The distance from `point` to the region; 0 inside.
    pub(crate) fn clearance(&self, point: Point2<f64>) -> f64 {
        let (mut inside, mut nearest) = (false, f64::INFINITY);
        for [from, to] in each_edge(&self.corners) {
            let (offset, step) = (point - from, to - from);
            let fraction = (offset.dot(&step) / step.norm_squared()).clamp(0.0, 1.0);
            nearest = nearest.min((offset - step * fraction).norm());
            inside ^= (from.y <= point.y) != (to.y <= point.y)
                && (step.perp(&offset) > 0.0) == (step.y > 0.0);
        }
        if inside { 0.0 } else { nearest }
    }

    /// Cuts the region at the x of every corner.
    pub(crate) fn trapezoids(&self) -> Vec<Trapezoid> {
        let mut cuts: Vec<f64> = self.corners.iter().map(|corner| corner.x).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let mut pieces = Vec::new();
        for x in cuts.windows(2).map(|pair| [pair[0], pair[1]]) {
            let mut lines: Vec<[f64; 2]> = each_edge(&self.corners)
                .filter(|[from, to]| from.x.min(to.x) <= x[0] && x[1] <= from.x.max(to.x))
                .map(|[from, to]| {
                    x.map(|x| from.y + (to.y - from.y) * ((x - from.x) / (to.x - from.x)))
                })
                .collect();
            lines.sort_by(|a, b| (a[0] + a[1]).total_cmp(&(b[0] + b[1])));
            pieces.extend(lines.chunks_exact(2).map(|pair| Trapezoid {
                x,
                low: pair[0],
                high: pair[1],
            }));
        }
        pieces
    }
}
