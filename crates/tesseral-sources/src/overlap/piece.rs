//! Shapes cut into pieces that have a support function.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector2, Vector3};

use crate::Shape;
use crate::shapes::{Outline, Trapezoid};

pub(super) enum Piece {
    /// The convex hull of some points.
    Hull(Vec<Vector3<f64>>),
    Ball(f64),
    Sector(Sector),
}

/// The part of a ring about z within `half_span` of the azimuth `middle`.
#[derive(Clone, Copy)]
pub(super) struct Sector {
    pub(super) inner: f64,
    pub(super) outer: f64,
    pub(super) half_height: f64,
    pub(super) middle: f64,
    pub(super) half_span: f64,
}

impl Sector {
    pub(super) fn halves(&self) -> [Piece; 2] {
        let half_span = self.half_span / 2.0;
        let half = |middle| Piece::Sector(Self { middle, half_span, ..*self });
        [half(self.middle - half_span), half(self.middle + half_span)]
    }
}

impl Piece {
    /// The point of its convex hull that lies farthest in `direction`.
    pub(super) fn support(&self, direction: &Vector3<f64>) -> Vector3<f64> {
        match self {
            Self::Hull(points) => {
                let along = |point: &Vector3<f64>| point.dot(direction);
                points
                    .iter()
                    .copied()
                    .max_by(|a, b| along(a).total_cmp(&along(b)))
                    .unwrap_or_default()
            }
            Self::Ball(radius) => direction.normalize() * *radius,
            Self::Sector(sector) => {
                let wanted =
                    (direction.y.atan2(direction.x) - sector.middle + PI).rem_euclid(TAU) - PI;
                let offset = wanted.clamp(-sector.half_span, sector.half_span);
                let radius =
                    if (wanted - offset).cos() > 0.0 { sector.outer } else { sector.inner };
                let (sin, cos) = (sector.middle + offset).sin_cos();
                Vector3::new(radius * cos, radius * sin, sector.half_height.copysign(direction.z))
            }
        }
    }

    /// How far its convex hull may stand out from it.
    pub(super) fn excess(&self) -> f64 {
        match self {
            Self::Sector(s) if s.inner == 0.0 && s.half_span >= PI => 0.0,
            Self::Sector(s) if s.half_span > PI / 2.0 => s.outer,
            // A part too thin for rounding to resolve must not be halved for ever.
            Self::Sector(s) if s.half_span > 1e-5 => {
                2.0 * s.inner * (s.half_span / 2.0).sin().powi(2)
            }
            _ => 0.0,
        }
    }

    /// A point inside it.
    pub(super) fn middle(&self) -> Point3<f64> {
        match self {
            Self::Hull(points) => {
                (points.iter().sum::<Vector3<f64>>() / points.len() as f64).into()
            }
            Self::Ball(_) => Point3::origin(),
            Self::Sector(s) => {
                Point3::new(s.middle.cos(), s.middle.sin(), 0.0) * (s.inner + s.outer) / 2.0
            }
        }
    }
}

/// The pieces of `shape`, shrunk by `tolerance` times its least dimension, and that margin.
pub(super) fn pieces(shape: &Shape, tolerance: f64) -> (Vec<Piece>, f64) {
    let ring = |inner: f64, outer: f64, height: f64, start: f64, end: f64| {
        let margin = tolerance * height.min(outer - inner).min(outer * (end - start));
        let is_whole = end - start >= TAU * (1.0 - 1e-12);
        let trim = if is_whole { 0.0 } else { margin / inner.max(0.01 * outer) };
        let sector = Sector {
            inner: if inner == 0.0 && is_whole { 0.0 } else { inner + margin },
            outer: outer - margin,
            half_height: height / 2.0 - margin,
            middle: (start + end) / 2.0,
            half_span: if is_whole { PI } else { (end - start) / 2.0 - trim },
        };
        (vec![Piece::Sector(sector)], margin)
    };
    match shape {
        Shape::Dipole(_) => (vec![Piece::Hull(vec![Vector3::zeros()])], 0.0),
        Shape::Cuboid(cuboid) => {
            let margin = tolerance * cuboid.size().min();
            let half = (cuboid.size() / 2.0).add_scalar(-margin);
            let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
            (
                vec![extruded(corners.map(|(x, y)| Point2::new(x * half.x, y * half.y)), half.z)],
                margin,
            )
        }
        Shape::Sphere(sphere) => (vec![Piece::Ball(sphere.radius())], tolerance * sphere.radius()),
        Shape::Cylinder(c) => ring(0.0, c.radius(), c.height(), 0.0, TAU),
        Shape::Ring(r) => ring(r.inner_radius(), r.outer_radius(), r.height(), 0.0, TAU),
        Shape::Tile(t) => ring(t.inner_radius(), t.outer_radius(), t.height(), t.start(), t.end()),
        Shape::Prism(prism) => {
            let outline = &*prism.outline;
            let perimeter: f64 = edges(&outline.corners).map(|(a, b)| (b - a).norm()).sum();
            let margin = tolerance * prism.height().min(4.0 * outline.area / perimeter);
            // An outline with a neck narrower than the margin has no inset, and stays as it is.
            let inset = Outline::new(inset(&outline.corners, margin));
            let slab = |Trapezoid { x, low, high }| {
                let corners = [(x[0], low[0]), (x[1], low[1]), (x[0], high[0]), (x[1], high[1])];
                extruded(corners.map(|(x, y)| Point2::new(x, y)), prism.height() / 2.0 - margin)
            };
            (inset.as_ref().unwrap_or(outline).trapezoids().into_iter().map(slab).collect(), margin)
        }
        Shape::Loop(turn) => ring(turn.radius(), turn.radius(), 0.0, 0.0, TAU),
        Shape::Solenoid(s) => {
            ring(s.radius(), s.outer_radius().unwrap_or(s.radius()), s.length(), 0.0, TAU)
        }
        Shape::Wire(wire) => {
            let segment = |ends: &[Point3<f64>]| Piece::Hull(vec![ends[0].coords, ends[1].coords]);
            (wire.points().windows(2).map(segment).collect(), 0.0)
        }
        Shape::Custom(_) => (Vec::new(), 0.0),
    }
}

fn extruded(corners: [Point2<f64>; 4], half_height: f64) -> Piece {
    let ends = |corner: Point2<f64>| [-half_height, half_height].map(|z| corner.coords.push(z));
    Piece::Hull(corners.into_iter().flat_map(ends).collect())
}

fn edges(outline: &[Point2<f64>]) -> impl Iterator<Item = (Point2<f64>, Point2<f64>)> + Clone {
    let next = outline.iter().copied().cycle().skip(1);
    outline.iter().copied().zip(next)
}

/// The outline with every edge moved `distance` to its left.
fn inset(outline: &[Point2<f64>], distance: f64) -> Vec<Point2<f64>> {
    let left = |a: Point2<f64>, b: Point2<f64>| Vector2::new(a.y - b.y, b.x - a.x).normalize();
    let corner = |((a, b), (_, c))| {
        let (before, after) = (left(a, b), left(b, c));
        b + (before + after) * distance / (1.0 + before.dot(&after)).max(1e-4)
    };
    edges(outline).zip(edges(outline).cycle().skip(1)).map(corner).collect()
}
