//! `∫∫ d/|d|³` over a rectangle, accurate relative to its own size at any distance.
//!
//! It is the field of one charged face of the cuboid of Hugon et al. (2010), eqs 14-18, rearranged.

use tesseral_lanes::{Mask, Real};

use super::segment::Segment;
use super::{Estimate, magnitude};

#[inline(always)]
pub(super) fn sign<R: Real>(x: R) -> R {
    R::select(x.less(x.constant(0.0)), x.constant(-1.0), x.constant(1.0))
}

/// The sum of two angles, each given as (rise, run).
#[inline(always)]
pub(super) fn add_angles<R: Real>(a: (R, R), b: (R, R)) -> (R, R) {
    (a.0.mul_add(b.1, a.1 * b.0), a.1.mul_sub(b.1, a.0 * b.0))
}

/// The potential of edge `near` less that of the parallel edge `far`, whose distance sum is
/// larger by `widening`.
#[inline(always)]
fn potential_difference<R: Real>(near: &Segment<R>, far: &Segment<R>, widening: R) -> R {
    let excess = near.length * widening * (near.sum + near.length) * near.aperture.1;
    excess.ln_ratio(near.aperture.0 * (far.sum + far.length))
}

/// Half the solid angle of the triangle between an edge and the foot of the observer's normal,
/// which lies `inward` of that edge.
#[inline(always)]
fn fan_angle<R: Real>(edge: &Segment<R>, inward: R, height: R) -> (R, R) {
    (
        inward * edge.length * edge.aperture.1,
        (height * edge.sum).mul_add(edge.aperture.1, edge.aperture.0),
    )
}

/// The rectangle lies in the plane y = 0 and has the half sides `half` along x and z. Within
/// `slack` of that plane the normal part is the mean of both sides. On an edge all is NaN.
///
/// The parts in the plane are differences of edge potentials, and the normal part is the solid
/// angle (Hugon et al. 2010, eqs 14-18, with the sums over corners done analytically).
#[inline(always)]
pub(super) fn rectangle<R: Real>(point: [R; 3], half: [R; 2], slack: f64) -> Estimate<R> {
    let zero = point[0].constant(0.0);
    let signs = [sign(point[0]), sign(point[1]), sign(point[2])];
    let (x, y, z) = (point[0] * signs[0], point[1] * signs[1], point[2] * signs[2]);
    let (xs, zs) = ([x - half[0], x + half[0]], [z - half[1], z + half[1]]);
    let (width, height, y2) = (half[0] * 2.0, half[1] * 2.0, y * y);
    let from_upright = [xs[0].mul_add(xs[0], y2), xs[1].mul_add(xs[1], y2)];
    let from_level = [zs[0].mul_add(zs[0], y2), zs[1].mul_add(zs[1], y2)];
    let mut r = [[zero; 2]; 2];
    for i in 0..2 {
        r[i] = [
            zs[0].mul_add(zs[0], from_upright[i]).sqrt(),
            zs[1].mul_add(zs[1], from_upright[i]).sqrt(),
        ];
    }
    let upright = [
        Segment::with_distances(zs, height, from_upright[0], r[0]),
        Segment::with_distances(zs, height, from_upright[1], r[1]),
    ];
    let level = [
        Segment::with_distances(xs, width, from_level[0], [r[0][0], r[1][0]]),
        Segment::with_distances(xs, width, from_level[1], [r[0][1], r[1][1]]),
    ];
    let (over_upright, over_level) =
        (height / (upright[0].sum * upright[1].sum), width / (level[0].sum * level[1].sum));
    // Each edge's length over its distance sum.
    let u = [over_upright * upright[1].sum, over_upright * upright[0].sum];
    let v = [over_level * level[1].sum, over_level * level[0].sum];
    let along_x = potential_difference(&upright[0], &upright[1], x * (v[0] + v[1]) * 2.0);
    let along_z = potential_difference(&level[0], &level[1], z * (u[0] + u[1]) * 2.0);

    let (out_x, out_z, inset) = (xs[0].max(zero), zs[0].max(zero), xs[0].max(zs[0]).min(zero));
    let clearance_squared = out_x.mul_add(out_x, out_z.mul_add(out_z, y2));
    let near = clearance_squared.less(width.mul_add(width, height * height) * 0.1);
    // Two triangles are stable from afar, the fan over the four edges from near.
    let diagonal = r[0][0] + r[1][1];
    let mut angle = add_angles(
        (y * u[0] * v[1] * 2.0, diagonal - height * u[0] - width * v[1]),
        (y * u[1] * v[0] * 2.0, diagonal - height * u[1] - width * v[0]),
    );
    let mut half_solid_angle = zero;
    if near.any() {
        let sides = add_angles(fan_angle(&upright[0], -xs[0], y), fan_angle(&upright[1], xs[1], y));
        let ends = add_angles(fan_angle(&level[0], -zs[0], y), fan_angle(&level[1], zs[1], y));
        angle = (R::select(near, sides.0, angle.0), R::select(near, sides.1, angle.1));
        half_solid_angle = R::select(near, ends.0.atan2(ends.1), zero);
    }
    let normal = (half_solid_angle + angle.0.atan2(angle.1)) * signs[1] * 2.0;
    let normal = R::select(y.at_most(zero.constant(slack)), normal - normal.frozen(), normal);

    let gap = inset.mul_add(inset, clearance_squared).sqrt();
    let on_edge = gap.at_most(width.min(height) * R::EPSILON);
    let field = [
        R::select(on_edge, zero.constant(f64::NAN), along_x * signs[0]),
        normal,
        along_z * signs[2],
    ];
    // How strongly the rounding of the coordinates acts; it grows towards an edge.
    let sensitivity = width * height / (gap * (gap + width.min(height)));
    Estimate { field, scale: magnitude(field).max(sensitivity.magnitude()) }
}
