//! `∫∫ d/|d|³` over a flat polygon, accurate relative to its own size at any distance.
//!
//! With `m` the outward normal of an edge of length `l`, `s` the sum of the distances to its ends
//! and Ω the solid angle, the printed formula is
//!
//! ```text
//! Σ m ln((s + l) / (s - l)) + ẑ Ω
//! ```
//!
//! From afar its logarithms cancel. Since `Σ m l = 0`, each may give up `l/R` for any one R, and
//! with `t = l/s` what is left is as small as the result:
//!
//! ```text
//! 2 (atanh t - t) + t ((R - r₁) + (R - r₂)) / R,    R - r = (R² - r²) / (R + r)
//! ```
//!
//! Ω is a sum over triangles, each by the tangent of half its angle. They fan out from the middle
//! for a distant point, and from the foot of its normal for a near one.

use tesseral_lanes::{Mask, Real};

use super::rectangle::{add_angles, sign};
use super::segment::aperture;
use super::{Estimate, FOUR_PI, Formula, dot, magnitude};
use crate::geometry::Flat;

/// The angles that are added as complex numbers before one arctangent is taken.
const ANGLES_AT_ONCE: usize = 8;

pub(super) struct Edge<R> {
    pub(super) ends: [[R; 2]; 2],
    pub(super) tangent: [R; 2],
    pub(super) length: R,
}

/// The edges of a region in the plane z = 0, anticlockwise. An edge may have no length.
pub(super) trait Boundary<R> {
    /// Of a circle about the origin that holds it.
    fn radius(&self) -> R;
    fn count(&self) -> usize;
    fn edge(&self, index: usize) -> Edge<R>;
    /// Whether that edge starts where the one before it ended.
    fn is_joined(&self, index: usize) -> bool;
}

/// A corner as the observer sees it.
#[derive(Clone, Copy)]
struct Corner<R> {
    d: [R; 3],
    distance: R,
    /// `R - r`.
    shortfall: R,
}

impl<R: Real> Corner<R> {
    #[inline(always)]
    fn new([x, y, z]: [R; 3], [u, v]: [R; 2], radius: R, reference: R) -> Self {
        let d = [x - u, y - v, z];
        let distance = dot(d, d).sqrt();
        let squares = u.mul_add(x + d[0], v.mul_add(y + d[1], radius * radius));
        Self { d, distance, shortfall: squares / (reference + distance) }
    }
}

/// `2 (atanh t - t)`, to rounding for t up to 0.2.
#[inline(always)]
fn atanh_excess<R: Real>(t: R) -> R {
    let (square, mut sum) = (t * t, t.constant(2.0 / 23.0));
    for odd in [21.0, 19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0] {
        sum = sum * square + 2.0 / odd;
    }
    sum * square * t
}

#[inline(always)]
fn is_near<R: Real>(point: [R; 3], radius: R) -> R::Mask {
    dot(point, point).less(radius * radius * 4.0)
}

/// Within `slack` of the plane the normal part is the mean of both sides. On an edge all is NaN.
#[inline(always)]
fn polygon<R: Real>(point: [R; 3], boundary: &impl Boundary<R>, slack: f64) -> Estimate<R> {
    let (z, radius, squared) = (point[2], boundary.radius(), dot(point, point));
    let (zero, one, near) = (z.constant(0.0), z.constant(1.0), is_near(point, radius));
    let (distance, reference) = (squared.sqrt(), radius.mul_add(radius, squared).sqrt());
    let (inverse, height) = (reference.recip(), z * sign(z));
    let inverse_cube = inverse * inverse * inverse * 0.25;
    // The coefficients of the series have sixteen digits only.
    let longest_series = z.constant(if R::EPSILON < f64::EPSILON { 1e-5 } else { 0.2 });

    let (mut along, mut ratios, mut terms, mut sensitivity) = ([zero; 2], zero, zero, zero);
    let (mut near_angle, mut far_angle, mut turn) = (zero, zero, (zero, one));
    let mut on_edge = one.less(zero);
    let mut second = Corner { d: point, distance, shortfall: zero };
    for index in 0..boundary.count() {
        let Edge { ends: [from, to], tangent: [tx, ty], length } = boundary.edge(index);
        let first = if boundary.is_joined(index) {
            second
        } else {
            Corner::new(point, from, radius, reference)
        };
        second = Corner::new(point, to, radius, reference);
        let (sum, product) = (first.distance + second.distance, first.distance * second.distance);
        let (t, inner) = (length / sum, dot(first.d, second.d));
        let (mut excess, is_long) = (atanh_excess(t), longest_series.less(t));
        if (near | is_long).any() {
            let inward = tx.mul_sub(first.d[1], ty * first.d[0]);
            let across = inward.mul_add(inward, z * z);
            let (above, below) = aperture(product, inner, length * length * across);
            if is_long.any() {
                let logarithm = (length * (sum + length) * below).ln_ratio(above);
                excess = R::select(is_long, logarithm - t * 2.0, excess);
                terms = terms + R::select(is_long, logarithm.magnitude(), zero);
            }
            if near.any() {
                let angle = (inward * length * below).atan2((height * sum).mul_add(below, above));
                near_angle = near_angle + angle;
                terms = terms + R::select(near, angle.magnitude(), zero);

                let ahead = tx.mul_add(first.d[0], ty * first.d[1]);
                let beyond = (-ahead).max(ahead - length).max(zero);
                let gap = beyond.mul_add(beyond, across).sqrt();
                on_edge = on_edge | (near & gap.less(length * (4.0 * R::EPSILON)));
                // How strongly the rounding of the coordinates acts; it grows towards an edge.
                let growth = (radius * length / (gap * (gap + length))).magnitude();
                sensitivity = sensitivity.max(R::select(near, growth, zero));
            }
        }
        let potential = (t * inverse).mul_add(first.shortfall + second.shortfall, excess);
        along = [potential.mul_add(ty, along[0]), along[1] - potential * tx];
        ratios = ratios + t;
        if !near.all() {
            let rise = from[0].mul_sub(to[1], from[1] * to[0]) * z;
            let run = first.distance.mul_add(
                dot(point, second.d),
                second.distance.mul_add(dot(point, first.d), distance * (product + inner)),
            );
            turn = add_angles(turn, (rise * inverse_cube, run * inverse_cube));
            if (index + 1) % ANGLES_AT_ONCE == 0 || index + 1 == boundary.count() {
                (far_angle, turn) = (far_angle + turn.0.atan2(turn.1), (zero, one));
            }
        }
    }
    let normal = R::select(near, near_angle * sign(z), far_angle) * 2.0;
    let in_plane = near & height.at_most(z.constant(slack));
    let normal = R::select(in_plane, normal - normal.frozen(), normal);
    let field = [R::select(on_edge, z.constant(f64::NAN), along[0]), along[1], normal];
    let scale = terms + (ratios * radius * inverse).magnitude();
    Estimate { field, scale: scale.max(sensitivity).max(magnitude(field)) }
}

/// What makes the field of a panel finite on its edges, which only a mesh has put there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Seam {
    /// A point this near the plane is in it.
    pub(crate) slack: f64,
    /// Such a point takes the mean of those this far to either side.
    pub(crate) step: f64,
}

/// As [`polygon`], for a panel of a mesh.
#[inline(always)]
pub(super) fn panel<R: Real>([x, y, z]: [R; 3], boundary: &impl Boundary<R>, seam: Seam) -> [R; 3] {
    let in_plane = is_near([x, y, z], boundary.radius()) & z.abs().at_most(z.constant(seam.slack));
    let step = R::select(in_plane, z.constant(seam.step), z.constant(0.0));
    let sides: &[f64] = if in_plane.any() { &[0.5, -0.5] } else { &[1.0] };
    let mut mean = [z.constant(0.0); 3];
    for &share in sides {
        let field = polygon([x, y, z + step * (2.0 * share)], boundary, -1.0).field;
        for k in 0..3 {
            mean[k] = mean[k] + field[k] * share.abs();
        }
    }
    mean
}

/// A [`Flat`] in the number type of `like`.
struct Placed<'a, R> {
    flat: &'a Flat,
    like: R,
}

impl<R: Real> Boundary<R> for Placed<'_, R> {
    #[inline(always)]
    fn radius(&self) -> R {
        self.like.constant(self.flat.radius)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.flat.edges.len()
    }

    #[inline(always)]
    fn edge(&self, index: usize) -> Edge<R> {
        let (edge, like) = (&self.flat.edges[index], self.like);
        let ([[a, b], [c, d]], [tx, ty]) = (edge.ends, edge.tangent);
        Edge {
            ends: [[like.precise(a), like.precise(b)], [like.precise(c), like.precise(d)]],
            tangent: [like.precise(tx), like.precise(ty)],
            length: like.precise(edge.length),
        }
    }

    #[inline(always)]
    fn is_joined(&self, index: usize) -> bool {
        self.flat.edges[index].is_joined
    }
}

impl<R: Real> Placed<'_, R> {
    #[inline(always)]
    fn axis(&self, k: usize) -> [R; 3] {
        let [x, y, z] = self.flat.axes[k];
        [self.like.precise(x), self.like.precise(y), self.like.precise(z)]
    }

    #[inline(always)]
    fn local(&self, [x, y, z]: [R; 3]) -> [R; 3] {
        let (origin, level) = (self.flat.origin, x.precise(self.flat.level));
        let offset = [x - origin.x, y - origin.y, z - origin.z];
        [dot(offset, self.axis(0)), dot(offset, self.axis(1)), dot(offset, self.axis(2)) - level]
    }

    #[inline(always)]
    fn turned_back(&self, field: [R; 3]) -> [R; 3] {
        let (u, v, n) = (self.axis(0), self.axis(1), self.axis(2));
        [
            dot(field, [u[0], v[0], n[0]]),
            dot(field, [u[1], v[1], n[1]]),
            dot(field, [u[2], v[2], n[2]]),
        ]
    }
}

/// The integral over `flat`, and its part along the normal, which is the solid angle.
#[inline(always)]
pub(super) fn flat_integral<R: Real>(flat: &Flat, point: [R; 3], slack: f64) -> (Estimate<R>, R) {
    let placed = Placed { flat, like: point[0] };
    let Estimate { field, scale } = polygon(placed.local(point), &placed, slack);
    (Estimate { field: placed.turned_back(field), scale }, field[2])
}

/// A polygon with a uniform `charge`, in tesla.
pub(crate) struct Sheet<'a> {
    pub(crate) flat: &'a Flat,
    pub(crate) charge: f64,
    pub(crate) slack: f64,
}

impl Formula for Sheet<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        flat_integral(self.flat, point, self.slack).0.times(self.charge / FOUR_PI)
    }
}

/// The same as one panel of a mesh. Its rounding counts against the field of the whole mesh, so
/// it is never repeated in 31 digits.
pub(crate) struct MeshSheet<'a> {
    pub(crate) flat: &'a Flat,
    pub(crate) charge: f64,
    pub(crate) seam: Seam,
}

impl Formula for MeshSheet<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let placed = Placed { flat: self.flat, like: point[0] };
        let field = panel(placed.local(point), &placed, self.seam);
        Estimate::exact(placed.turned_back(field)).times(self.charge / FOUR_PI)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Point3, Vector3};
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::each_edge;

    proptest! {
        #[test]
        fn it_is_the_printed_formula(p in prop::array::uniform3(-4.0..4.0_f64)) {
            let corners = [[1.0, 0.0, 0.2], [0.0, 1.2, -0.3], [-0.7, -0.4, 0.5]].map(Point3::from);
            let normal = (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).normalize();
            let [a, b, c] = corners.map(|corner| Point3::from(p) - corner);
            let run = a.norm() * b.norm() * c.norm()
                + a.dot(&b) * c.norm() + b.dot(&c) * a.norm() + c.dot(&a) * b.norm();
            let mut printed = normal * 2.0 * a.dot(&b.cross(&c)).atan2(run);
            for [from, to] in each_edge(&[a, b, c]) {
                let (s, l) = (from.norm() + to.norm(), (from - to).norm());
                printed += (from - to).cross(&normal) / l * ((s + l) / (s - l)).ln();
            }
            let flat = Flat::new(each_edge(&corners)).unwrap();
            let found = Sheet { flat: &flat, charge: FOUR_PI, slack: 0.0 }.evaluate(p).field;
            prop_assert!((Vector3::from(found) - printed).norm() < 1e-11 * printed.norm());
        }
    }
}
