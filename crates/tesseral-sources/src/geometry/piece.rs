//! Shapes cut into pieces that have a support function.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector2, Vector3};

use super::{Outline, Quadrilateral, Revolution, Sector, Trapezoid};

pub(crate) enum Piece {
    /// The convex hull of some points.
    Hull(Vec<Vector3<f64>>),
    Ball(f64),
    Slice(Slice),
}

/// The part of a ring about z within `half_span` of the azimuth `middle`.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) inner: f64,
    pub(crate) outer: f64,
    pub(crate) half_height: f64,
    pub(crate) middle: f64,
    pub(crate) half_span: f64,
    /// Its section in (r, z), if that is a convex part of the rectangle above and not all of it.
    pub(crate) section: Option<Quadrilateral>,
}

impl Slice {
    /// Its section, anticlockwise.
    pub(crate) fn corners(&self) -> Quadrilateral {
        let (low, high) = ([-self.half_height; 2], [self.half_height; 2]);
        self.section.unwrap_or(Trapezoid { x: [self.inner, self.outer], low, high }.corners())
    }

    pub(crate) fn halves(&self) -> [Piece; 2] {
        let half_span = self.half_span / 2.0;
        let half = |middle| Piece::Slice(Self { middle, half_span, ..*self });
        [half(self.middle - half_span), half(self.middle + half_span)]
    }
}

impl Piece {
    /// The point of its convex hull that lies farthest in `direction`.
    pub(crate) fn support(&self, direction: &Vector3<f64>) -> Vector3<f64> {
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
            Self::Slice(sector) => {
                let wanted =
                    (direction.y.atan2(direction.x) - sector.middle + PI).rem_euclid(TAU) - PI;
                let offset = wanted.clamp(-sector.half_span, sector.half_span);
                if let Some(corners) = sector.section {
                    let (sin, cos) = (sector.middle + offset).sin_cos();
                    let points = corners.map(|at| Vector3::new(at.x * cos, at.x * sin, at.y));
                    let along = |point: &Vector3<f64>| point.dot(direction);
                    return points
                        .into_iter()
                        .max_by(|a, b| along(a).total_cmp(&along(b)))
                        .unwrap_or_default();
                }
                let radius =
                    if (wanted - offset).cos() > 0.0 { sector.outer } else { sector.inner };
                let (sin, cos) = (sector.middle + offset).sin_cos();
                Vector3::new(radius * cos, radius * sin, sector.half_height.copysign(direction.z))
            }
        }
    }

    /// How far its convex hull may stand out from it.
    pub(crate) fn excess(&self) -> f64 {
        match self {
            Self::Slice(s) if s.section.is_some() && s.half_span > 1e-5 => {
                2.0 * s.outer * (s.half_span / 2.0).sin().powi(2)
            }
            Self::Slice(s) if s.inner == 0.0 && s.half_span >= PI => 0.0,
            Self::Slice(s) if s.half_span > PI / 2.0 => s.outer,
            // A part too thin for rounding to resolve must not be halved for ever.
            Self::Slice(s) if s.half_span > 1e-5 => {
                2.0 * s.inner * (s.half_span / 2.0).sin().powi(2)
            }
            _ => 0.0,
        }
    }

    /// A point inside it.
    pub(crate) fn middle(&self) -> Point3<f64> {
        match self {
            Self::Hull(points) => {
                (points.iter().sum::<Vector3<f64>>() / points.len() as f64).into()
            }
            Self::Ball(_) => Point3::origin(),
            Self::Slice(s) => {
                let z = s.corners().iter().map(|corner| corner.y).sum::<f64>() / 4.0;
                Point3::new(s.middle.cos(), s.middle.sin(), 0.0) * (s.inner + s.outer) / 2.0
                    + Vector3::z() * z
            }
        }
    }
}

/// A shape shrunk by a tolerance times its least dimension, and cut up.
#[derive(Default)]
pub(crate) struct Pieces {
    pub(crate) pieces: Vec<Piece>,
    /// How far its surface was moved inwards; zero if it has no volume.
    pub(crate) margin: f64,
}

impl Pieces {
    pub(crate) fn of_cuboid(size: Vector3<f64>, tolerance: f64) -> Self {
        let margin = tolerance * size.min();
        let half = (size / 2.0).add_scalar(-margin);
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
        let corners = corners.map(|(x, y)| Point2::new(x * half.x, y * half.y));
        Self { pieces: vec![extruded(corners, half.z)], margin }
    }

    pub(crate) fn of_sector(sector: &Sector, tolerance: f64) -> Self {
        let (Sector { inner, outer, height, start, span }, is_whole) =
            (*sector, sector.is_closed());
        let margin = tolerance * height.min(outer - inner).min(outer * span);
        let slice = Slice {
            inner: if inner == 0.0 && is_whole { 0.0 } else { inner + margin },
            outer: outer - margin,
            half_height: height / 2.0 - margin,
            middle: start + span / 2.0,
            half_span: if is_whole { PI } else { span / 2.0 - margin / inner.max(0.01 * outer) },
            section: None,
        };
        Self { pieces: vec![Piece::Slice(slice)], margin }
    }

    pub(crate) fn of_revolution(body: &Revolution, tolerance: f64) -> Self {
        let (outline, [start, end]) = (&body.outline, body.span());
        let perimeter: f64 = edges(&outline.corners).map(|(a, b)| (b - a).norm()).sum();
        let margin = tolerance * (4.0 * outline.area / perimeter).min(body.widest * (end - start));
        let mut corners = inset(&outline.corners, margin);
        // A side on the axis is no face, and stays there.
        for (k, _) in
            edges(&outline.corners).enumerate().filter(|(_, (a, b))| a.x == 0.0 && b.x == 0.0)
        {
            let before = (k + corners.len() - 1) % corners.len();
            (corners[before].x, corners[k].x) = (0.0, 0.0);
        }
        let slice = |piece: &Trapezoid| {
            let ([inner, outer], corners) = (piece.x, piece.corners());
            let trimmed =
                body.ends.as_ref().map_or(0.0, |_| margin / inner.max(0.01 * body.widest));
            Piece::Slice(Slice {
                inner,
                outer,
                half_height: corners.iter().map(|corner| corner.y.abs()).fold(0.0, f64::max),
                middle: 0.5 * (start + end),
                half_span: 0.5 * (end - start) - trimmed,
                section: Some(corners),
            })
        };
        let inset = Outline::new(corners).map(|inset| inset.trapezoids());
        Self {
            pieces: inset.as_ref().unwrap_or(&body.trapezoids).iter().map(slice).collect(),
            margin,
        }
    }

    pub(crate) fn of_prism(outline: &Outline, height: f64, tolerance: f64) -> Self {
        let perimeter: f64 = edges(&outline.corners).map(|(a, b)| (b - a).norm()).sum();
        let margin = tolerance * height.min(4.0 * outline.area / perimeter);
        // An outline with a neck narrower than the margin has no inset, and stays as it is.
        let inset = Outline::new(inset(&outline.corners, margin));
        let slab = |Trapezoid { x, low, high }| {
            let corners = [(x[0], low[0]), (x[1], low[1]), (x[0], high[0]), (x[1], high[1])];
            extruded(corners.map(|(x, y)| Point2::new(x, y)), height / 2.0 - margin)
        };
        let slabs = inset.as_ref().unwrap_or(outline).trapezoids().into_iter().map(slab);
        Self { pieces: slabs.collect(), margin }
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
