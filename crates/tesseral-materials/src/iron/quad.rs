//! Flat convex polygons in space, and Gauss rules on them.

use std::sync::OnceLock;

use nalgebra::{Matrix2, Point3, Vector2, Vector3};

pub(super) const MOST_NODES: usize = 20;

/// The Gauss rule from 0 to 1.
pub(super) fn gauss(count: usize) -> &'static [(f64, f64)] {
    static RULES: OnceLock<Vec<Vec<(f64, f64)>>> = OnceLock::new();
    let rule = |count: usize| {
        let rule = tesseral_legendre::gauss_legendre(count).ok();
        let pairs = rule.iter().flat_map(|rule| rule.nodes().iter().zip(rule.weights()));
        pairs.map(|(node, weight)| (0.5 + 0.5 * node, 0.5 * weight)).collect()
    };
    &RULES.get_or_init(|| (0..=MOST_NODES).map(rule).collect())[count]
}

/// Corner i + 2j is at u = i and v = j. In a triangle two corners are the same.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quad(pub(super) [Point3<f64>; 4]);

impl Quad {
    pub(super) fn at(&self, u: f64, v: f64) -> Point3<f64> {
        let [a, b, c, d] = &self.0;
        let (low, high) = (a + (b - a) * u, c + (d - c) * u);
        low + (high - low) * v
    }

    /// The derivatives by u and by v.
    pub(super) fn tangents(&self, u: f64, v: f64) -> [Vector3<f64>; 2] {
        let [a, b, c, d] = &self.0;
        [(b - a).lerp(&(d - c), v), (c - a).lerp(&(d - b), u)]
    }

    /// The normal times the area.
    pub(super) fn vector_area(&self) -> Vector3<f64> {
        let [along_u, along_v] = self.tangents(0.5, 0.5);
        along_u.cross(&along_v)
    }

    pub(super) fn area(&self) -> f64 {
        self.vector_area().norm()
    }

    pub(super) fn middle(&self) -> Point3<f64> {
        self.at(0.5, 0.5)
    }

    /// The distance from the middle to the farthest corner.
    pub(super) fn radius(&self) -> f64 {
        let middle = self.middle();
        self.0.iter().map(|corner| (corner - middle).norm()).fold(0.0, f64::max)
    }

    /// The longer of its two sides along u, and along v.
    pub(super) fn lengths(&self) -> [f64; 2] {
        let [a, b, c, d] = &self.0;
        [(b - a).norm().max((d - c).norm()), (c - a).norm().max((d - b).norm())]
    }

    pub(super) fn part(&self, u: [f64; 2], v: [f64; 2]) -> Self {
        Self([0, 1, 2, 3].map(|k| self.at(u[k % 2], v[k / 2])))
    }

    pub(super) fn map(&self, map: impl Fn(&Point3<f64>) -> Point3<f64>) -> Self {
        Self(self.0.each_ref().map(map))
    }

    /// The corners in turn round [`vector_area`](Self::vector_area), each once.
    pub(super) fn outline(&self) -> Vec<Point3<f64>> {
        let ([a, b, c, d], least) = (self.0, 1e-10 * self.radius());
        let distinct =
            [[a, b], [b, d], [d, c], [c, a]].into_iter().filter(|[p, q]| (q - p).norm() > least);
        distinct.map(|[corner, _]| corner).collect()
    }

    /// The nodes of two rules, each with its share of the area.
    pub(super) fn nodes<'a>(
        &'a self,
        [along_u, along_v]: [&'a [(f64, f64)]; 2],
    ) -> impl Iterator<Item = (Point3<f64>, f64)> + 'a {
        let whole = self.vector_area();
        let normal = whole / whole.norm_squared();
        let density = |u: f64, v: f64| {
            let [first, second] = self.tangents(u, v);
            first.cross(&second).dot(&normal)
        };
        // On a flat quadrilateral the area of an element is linear in u and v.
        let (by_u, by_v) = (2.0 * (density(1.0, 0.5) - 1.0), 2.0 * (density(0.5, 1.0) - 1.0));
        along_v.iter().flat_map(move |&(v, v_weight)| {
            along_u.iter().map(move |&(u, u_weight)| {
                (self.at(u, v), u_weight * v_weight * (1.0 + by_u * (u - 0.5) + by_v * (v - 0.5)))
            })
        })
    }

    /// The u and v of a point on it, by Newton's method.
    pub(super) fn locate(&self, point: &Point3<f64>) -> [f64; 2] {
        let mut place = Vector2::repeat(0.5);
        for _ in 0..12 {
            let ([a, b], miss) =
                (self.tangents(place.x, place.y), point - self.at(place.x, place.y));
            let inverse = Matrix2::new(a.dot(&a), a.dot(&b), a.dot(&b), b.dot(&b)).try_inverse();
            let step = inverse.unwrap_or_default() * Vector2::new(a.dot(&miss), b.dot(&miss));
            place = (place + step).map(|x| x.clamp(0.0, 1.0));
            if step.amax() < 1e-7 {
                break;
            }
        }
        place.into()
    }

    /// Its overlap with another in the same plane, in pieces; none if that is narrower than `slack`.
    pub(super) fn shared_with(&self, other: &Self, slack: f64) -> Vec<Self> {
        let clip = |left: Vec<_>, (origin, ahead): &(_, _)| clipped(&left, origin, ahead, slack);
        let shared = walls(other).iter().fold(self.outline(), clip);
        Self::fan(&shared).filter(|piece| piece.area() > slack * piece.radius()).collect()
    }

    /// A convex polygon as a fan of quadrilaterals, of which the last may be a triangle.
    pub(super) fn fan(outline: &[Point3<f64>]) -> impl Iterator<Item = Self> {
        let last = outline.len().saturating_sub(1);
        (1..last)
            .step_by(2)
            .map(move |k| Self([outline[0], outline[k], outline[last.min(k + 2)], outline[k + 1]]))
    }
}

/// What lies ahead of the plane through `origin` of a convex polygon; nothing if all of it is within
/// `slack` of the plane or behind.
pub(super) fn clipped(
    outline: &[Point3<f64>],
    origin: &Point3<f64>,
    ahead: &Vector3<f64>,
    slack: f64,
) -> Vec<Point3<f64>> {
    let height = |at: &Point3<f64>| {
        Some(ahead.dot(&(at - origin))).filter(|h| h.abs() > slack).unwrap_or(0.0)
    };
    let mut kept = Vec::new();
    if outline.iter().any(|at| height(at) > 0.0) {
        for (from, to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
            let (start, end) = (height(from), height(to));
            kept.extend((start >= 0.0).then_some(*from));
            kept.extend((start * end < 0.0).then(|| from + (to - from) * (start / (start - end))));
        }
    }
    kept
}

/// A point on each side of a convex quadrilateral, and the unit vector from there into it.
pub(super) fn walls(quad: &Quad) -> Vec<(Point3<f64>, Vector3<f64>)> {
    let (outline, normal) = (quad.outline(), quad.vector_area());
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    sides.map(|(from, to)| (*from, normal.cross(&(to - from)).normalize())).collect()
}
