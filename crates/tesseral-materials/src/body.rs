//! The geometry that several jobs need of a part.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::{Assembly, Part, Polarization, Shape};

use crate::Error;

/// The centroid in world coordinates.
pub fn centroid(part: &Part) -> Point3<f64> {
    part.pose() * part.shape().centroid()
}

/// The polarization in the part's own frame, if it is uniform.
pub fn uniform_polarization(part: &Part) -> Option<Vector3<f64>> {
    match part.shape().polarization() {
        Some(Polarization::Uniform(polarization)) => Some(polarization),
        _ => None,
    }
}

/// A copy of `part` with another polarization, given in its own frame.
pub fn repolarized(part: &Part, polarization: impl Into<Polarization>) -> Result<Part, Error> {
    Ok(part.clone().with_shape(part.shape().with_polarization(polarization)?))
}

/// Two unit vectors that make a right-handed frame with the unit vector `z`.
pub fn across(z: &Vector3<f64>) -> [Vector3<f64>; 2] {
    let next = Vector3::ith((z.iamax() + 1) % 3, 1.0);
    let x = (next - z * z.dot(&next)).normalize();
    [x, z.cross(&x)]
}

/// A cylinder, a ring or a tile, as the part of a ring that it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sector {
    pub inner: f64,
    pub outer: f64,
    pub height: f64,
    pub start: f64,
    pub span: f64,
}

impl Sector {
    pub fn of(shape: &Shape) -> Option<Self> {
        let (inner, outer, height, start, end) = match shape {
            Shape::Cylinder(s) => (0.0, s.radius(), s.height(), 0.0, TAU),
            Shape::Ring(s) => (s.inner_radius(), s.outer_radius(), s.height(), 0.0, TAU),
            Shape::Tile(s) => (s.inner_radius(), s.outer_radius(), s.height(), s.start(), s.end()),
            _ => return None,
        };
        Some(Self { inner, outer, height, start, span: end - start })
    }

    pub fn is_closed(&self) -> bool {
        self.span >= TAU * (1.0 - 1e-12)
    }
}

/// The radius of a sphere about the centroid that holds a block; `None` for what is not a block.
pub fn bounding_radius(shape: &Shape) -> Option<f64> {
    let center = shape.centroid().xy();
    let with_height = |flat: f64, height: f64| flat.hypot(height / 2.0);
    match shape {
        Shape::Cuboid(cuboid) => Some(cuboid.size().norm() / 2.0),
        Shape::Sphere(sphere) => Some(sphere.radius()),
        Shape::Prism(prism) => {
            let farthest =
                prism.outline().iter().map(|corner| (corner - center).norm()).fold(0.0, f64::max);
            Some(with_height(farthest, prism.height()))
        }
        _ => Sector::of(shape).map(|sector| {
            // The centroid lies on the bisector, so the farthest point is a corner.
            let (sin, cos) = sector.start.sin_cos();
            let to_corner = |radius: f64| (Point2::new(cos, sin) * radius - center).norm();
            with_height(to_corner(sector.inner).max(to_corner(sector.outer)), sector.height)
        }),
    }
}

/// Twice the signed area of a triangle: positive if its corners run anticlockwise.
pub fn turning(a: &Point2<f64>, b: &Point2<f64>, c: &Point2<f64>) -> f64 {
    (b - a).perp(&(c - a))
}

/// The corners of a simple polygon, anticlockwise.
pub fn anticlockwise(outline: &[Point2<f64>]) -> Vec<Point2<f64>> {
    let area: f64 = outline.windows(2).map(|edge| turning(&outline[0], &edge[0], &edge[1])).sum();
    if area >= 0.0 { outline.to_vec() } else { outline.iter().rev().copied().collect() }
}

/// Four corners, anticlockwise. In a triangle the last two are the same.
pub type Quadrilateral = [Point2<f64>; 4];

/// The point of a quadrilateral at the bilinear coordinates `u` and `v`, each from 0 to 1.
pub fn bilinear([a, b, c, d]: &Quadrilateral, u: f64, v: f64) -> Point2<f64> {
    a.lerp(b, u).lerp(&d.lerp(c, u), v)
}

/// Cuts a simple polygon into convex pieces by clipping its ears. A convex quadrilateral stays whole.
pub fn convex_pieces(outline: &[Point2<f64>]) -> Vec<Quadrilateral> {
    let mut corners = anticlockwise(outline);
    let around = |corners: &[Point2<f64>], k: usize| {
        [0, 1, 2].map(|step| corners[(k + step) % corners.len()])
    };
    let is_flat = |[a, b, c]: &[Point2<f64>; 3]| {
        turning(a, b, c).abs() <= 1e-12 * (b - a).norm() * (c - b).norm()
    };
    let is_convex = |corner: &[Point2<f64>; 3]| {
        turning(&corner[0], &corner[1], &corner[2]) > 0.0 && !is_flat(corner)
    };
    if let [a, b, c, d] = corners[..]
        && (0..4).all(|k| is_convex(&around(&corners, k)))
    {
        return vec![[a, b, c, d]];
    }
    let mut pieces = Vec::new();
    while corners.len() >= 3 {
        let is_ear = |k: &usize| {
            let corner @ [a, b, c] = around(&corners, *k);
            let holds = |p: &Point2<f64>| {
                [(a, b), (b, c), (c, a)].iter().all(|(from, to)| turning(from, to, p) >= 0.0)
            };
            is_flat(&corner)
                || (is_convex(&corner) && !corners.iter().any(|p| !corner.contains(p) && holds(p)))
        };
        let ear = (0..corners.len()).find(is_ear).unwrap_or(0);
        let corner @ [a, b, c] = around(&corners, ear);
        if is_convex(&corner) {
            pieces.push([a, b, c, c]);
        }
        corners.remove((ear + 1) % corners.len());
    }
    pieces
}

/// Refuses a magnet in which two blocks share space.
pub fn check_no_overlap(magnet: &Assembly) -> Result<(), Error> {
    let is_block = |index: usize| bounding_radius(magnet.parts()[index].shape()).is_some();
    match magnet.overlaps().into_iter().find(|&(first, second)| is_block(first) && is_block(second))
    {
        Some((first, second)) => Err(Error::Overlap { first, second }),
        None => Ok(()),
    }
}
