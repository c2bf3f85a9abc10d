//! Whether parts share any space.
//!
//! Each solid is shrunk by a millionth of its size, so that touching is not overlap, and cut into
//! convex pieces. A sector of a ring is not convex: it stands in as its convex hull, and is halved
//! for as long as that hull meets the other piece and differs from the sector. A polyhedron
//! gives only the triangles of its skin, and is then asked whether it holds the other part.

mod boxes;
mod convex;

use std::cell::OnceCell;

use nalgebra::{Isometry3, Point2, Point3, Vector3};

use self::boxes::Bounds;
use crate::geometry::{BoxTree, Extent, Piece, Pieces, Quadrilateral, Slice, each_edge};
use crate::{Assembly, Part, Shape};

/// How deep two parts may reach into each other, as a fraction of their least dimension.
const TOLERANCE: f64 = 1e-6;

/// From this many pairs of pieces on, a tree of boxes picks those to try.
const WORTH_A_TREE: usize = 64;

/// A part, cut up in its own frame.
struct Body<'a> {
    part: &'a Part,
    pieces: Vec<Piece>,
    /// How far its surface was moved inwards; zero if it has no volume.
    margin: f64,
    bounds: Bounds,
    boxes: OnceCell<BoxTree>,
}

impl Part {
    /// Whether the two parts share any space.
    ///
    /// Parts that touch do not overlap, and neither do parts that reach into each other by less
    /// than about a millionth of their size. A dipole, loop, wire, polygon or thin solenoid overlaps a
    /// solid that it enters, but not another of its kind. An applied field and a solved response
    /// overlap nothing. Of a custom source only the clearance is known,
    /// so it is found to overlap only where it holds the middle of a piece of the other part.
    ///
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Cuboid, Part};
    ///
    /// let cube = Part::new(Cuboid::cube(0.012, Vector3::z())?);
    /// assert!(!cube.overlaps(&cube.clone().at(Point3::new(0.012, 0.0, 0.0))?));
    /// assert!(cube.overlaps(&cube.clone().at(Point3::new(0.0119, 0.0, 0.0))?));
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn overlaps(&self, other: &Part) -> bool {
        Body::new(self).meets(&Body::new(other))
    }
}

impl Assembly {
    /// The indices of every two parts that overlap, in rising order. See [`Part::overlaps`].
    ///
    /// The time grows as n log n, plus the number of pairs whose bounding boxes meet.
    ///
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z())?);
    /// let row = [0.0, 2.0, 3.9].map(|x| ball.clone().at(Point3::new(x, 0.0, 0.0)));
    /// assert_eq!(row.into_iter().collect::<Result<Assembly, _>>()?.overlaps(), [(1, 2)]);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn overlaps(&self) -> Vec<(usize, usize)> {
        let bodies: Vec<_> = self.parts().iter().map(Body::new).collect();
        let mut pairs = Vec::new();
        boxes::for_each_meeting(bodies.iter().map(|body| body.bounds), &mut |i, j| {
            // Where parts graze, rounding can depend on their order; that of the list should not.
            let (a, b) = (&bodies[i], &bodies[j]);
            let (a, b) =
                if a.bounds.low.x.total_cmp(&b.bounds.low.x).is_le() { (a, b) } else { (b, a) };
            if a.meets(b) {
                pairs.push((i, j));
            }
        });
        pairs.sort_unstable();
        pairs
    }
}

impl<'a> Body<'a> {
    fn new(part: &'a Part) -> Self {
        let Pieces { pieces, margin } = part.shape.pieces(TOLERANCE);
        let reach = |direction: Vector3<f64>| {
            let each = pieces.iter().map(|p| support(p, part.pose(), &direction).dot(&direction));
            each.reduce(f64::max).unwrap_or(f64::INFINITY)
        };
        let low = Vector3::from_fn(|axis, _| -reach(-Vector3::ith(axis, 1.0)));
        let high = Vector3::from_fn(|axis, _| reach(Vector3::ith(axis, 1.0)));
        Self { part, pieces, margin, bounds: Bounds { low, high }, boxes: OnceCell::new() }
    }

    fn meets(&self, other: &Self) -> bool {
        let is_bodiless =
            |body: &Self| body.pieces.is_empty() && !matches!(body.part.shape(), Shape::Custom(_));
        if is_bodiless(self) || is_bodiless(other) || !self.bounds.meets(&other.bounds) {
            return false;
        }
        if let Some(meets) = self.meets_by_clearance(other).or(other.meets_by_clearance(self)) {
            return meets;
        }
        let margin = self.margin + other.margin;
        let pose = self.part.pose().inv_mul(other.part.pose());
        let meet = |a: &Piece, b: &Piece| pieces_meet(a, b, &pose, margin);
        if margin <= 0.0 {
            false
        } else if self.holds(other) || other.holds(self) {
            true
        } else if self.pieces.len() * other.pieces.len() < WORTH_A_TREE {
            self.pieces.iter().any(|a| other.pieces.iter().any(|b| meet(a, b)))
        } else {
            let own = self.pieces.iter().map(|a| extent(a, &Isometry3::identity()));
            let boxes = self.boxes.get_or_init(|| BoxTree::new(own));
            other.pieces.iter().any(|b| {
                let (around, mut meets) = (extent(b, &pose), false);
                let is_near = |own: &Extent| own.meets(&around, margin);
                boxes
                    .for_each(&is_near, &mut |index| meets = meets || meet(&self.pieces[index], b));
                meets
            })
        }
    }

    /// Whether it is a polyhedron, and has the middle of a piece of `other` within its skin.
    fn holds(&self, other: &Self) -> bool {
        let Shape::Polyhedron(body) = self.part.shape() else { return false };
        let mut middles = other.pieces.iter().map(|piece| other.part.pose() * piece.middle());
        middles.any(|middle| body.mesh.signed_distance(&self.part.local(&middle)) < -self.margin)
    }

    /// The answer for a sphere or a custom source, which need no convex pieces.
    fn meets_by_clearance(&self, other: &Self) -> Option<bool> {
        match (self.part.shape(), other.part.shape()) {
            (Shape::Sphere(sphere), _) => {
                Some(other.part.clearance(&self.part.position()) < sphere.radius() - self.margin)
            }
            (Shape::Custom(_), Shape::Sphere(_)) => None,
            (Shape::Custom(_), _) => {
                let mut middles: Vec<_> = other.pieces.iter().map(Piece::middle).collect();
                if middles.is_empty() {
                    middles.push(other.part.shape().centroid());
                }
                let own = self.part.pose() * self.part.shape().centroid();
                let both_hold =
                    |p: &Point3<f64>| self.part.clearance(p).max(other.part.clearance(p)) == 0.0;
                Some(both_hold(&own) || middles.iter().any(|p| both_hold(&(other.part.pose() * p))))
            }
            _ => None,
        }
    }
}

fn support(piece: &Piece, pose: &Isometry3<f64>, direction: &Vector3<f64>) -> Vector3<f64> {
    (pose * Point3::from(piece.support(&pose.inverse_transform_vector(direction)))).coords
}

fn extent(piece: &Piece, pose: &Isometry3<f64>) -> Extent {
    let directions = (0..3).flat_map(|axis| [1.0, -1.0].map(|sign| Vector3::ith(axis, sign)));
    Extent::of(directions.map(|direction| support(piece, pose, &direction).into()))
}

/// Whether a side of the anticlockwise `section` has all of `other` outside it.
fn shuts_out(section: &Quadrilateral, other: &Quadrilateral, margin: f64) -> bool {
    // A side that only rounding has left, as at the tip of a triangle, has no direction.
    let mut sides = each_edge(section).filter(|[from, to]| (to - from).norm() > 1e-3 * margin);
    sides.any(|[from, to]| other.iter().all(|corner| (to - from).perp(&(corner - from)) <= 0.0))
}

/// Whether `a` meets `b`, which has `pose` in the frame of `a`.
fn pieces_meet(a: &Piece, b: &Piece, pose: &Isometry3<f64>, margin: f64) -> bool {
    if let (Piece::Slice(a), Piece::Slice(b)) = (a, b)
        && let Some(meets) = coaxial_sectors_meet(a, b, pose, margin)
    {
        return meets;
    }
    let difference =
        |direction: &Vector3<f64>| a.support(direction) - support(b, pose, &-direction);
    if !convex::reaches_origin(difference, margin / 8.0) {
        return false;
    }
    match (a, b) {
        (Piece::Slice(sector), _) if a.excess() > b.excess().max(margin / 8.0) => {
            sector.halves().iter().any(|half| pieces_meet(half, b, pose, margin))
        }
        (_, Piece::Slice(sector)) if b.excess() > margin / 8.0 => {
            sector.halves().iter().any(|half| pieces_meet(a, half, pose, margin))
        }
        _ => true,
    }
}

/// Nested rings touch all the way round, which halving would take thousands of steps to settle.
fn coaxial_sectors_meet(a: &Slice, b: &Slice, pose: &Isometry3<f64>, margin: f64) -> Option<bool> {
    use std::f64::consts::TAU;

    let (axis, shift) = (pose * Vector3::z(), pose.translation.vector);
    if shift.xy().norm() + axis.xy().norm() * (b.outer + b.half_height) > margin / 8.0 {
        return None;
    }
    let middle = pose * Vector3::new(b.middle.cos(), b.middle.sin(), 0.0);
    let apart = (middle.y.atan2(middle.x) - a.middle).rem_euclid(TAU);
    let sections_meet = || {
        let (own, mut other) = (
            a.corners(),
            b.corners().map(|at| Point2::new(at.x, shift.z + at.y * axis.z.signum())),
        );
        if axis.z < 0.0 {
            other.reverse();
        }
        !shuts_out(&own, &other, margin) && !shuts_out(&other, &own, margin)
    };
    Some(
        shift.z.abs() < a.half_height + b.half_height
            && a.inner < b.outer
            && b.inner < a.outer
            && apart.min(TAU - apart) < a.half_span + b.half_span
            && (a.section.or(b.section).is_none() || sections_meet()),
    )
}

#[cfg(test)]
mod tests;
