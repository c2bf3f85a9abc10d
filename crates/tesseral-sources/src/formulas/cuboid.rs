//! The cuboid from outside: the fast formula that most points use.
//!
//! `B = G J` (Hugon et al. 2010, eqs 14-18). With d the vector from a corner, r its length, s = ±1
//! the product of the signs with which the half sides enter d, and (i, j, k) in cyclic order,
//!
//! ```text
//! 4π Gᵢᵢ = -Σ s atan(dⱼ dₖ / dᵢ r)        4π Gᵢⱼ = Σ s ln(dₖ + r)
//! ```
//!
//! Summed so, over eight corners, it loses three digits for each tenfold distance. Here two of the
//! three differences are taken analytically, so it loses one, and needs five logarithms and
//! arctangents in place of 48. For an edge of length L, let S be the sum of the distances to its
//! ends and `u = L/S` its ratio.
//!
//! **Off the diagonal**, the two corners of an edge along k give its potential, `2 atanh(L/S)`.
//! Two such edges that lie apart along j, where the point has the coordinate y, give
//!
//! ```text
//! atanh(L/S₀) - atanh(L/S₁) = atanh(A/B),    A = L (S₁ - S₀),    B = S₀S₁ - L²
//! S₁ - S₀ = 2y (u + u'),    from r₁ - r₀ = (r₁² - r₀²) / (r₁ + r₀)
//! ```
//!
//! where u and u' are the ratios of the edges that join them. The two pairs share one logarithm:
//!
//! ```text
//! 2 atanh(A₀/B₀) - 2 atanh(A₁/B₁) = ln(1 + 2 (A₀B₁ - A₁B₀) / ((B₀ - A₀)(B₁ + A₁)))
//! ```
//!
//! **On the diagonal**, `4π Gᵢᵢ` is the difference of the solid angles of the two faces normal to i.
//! A face is two right triangles. One with the legs p and q, of ratios u and v, whose hypotenuse has
//! its ends at the distances r₀ and r₂, subtends from the height h
//!
//! ```text
//! tan(Ω/2) = h p q / (r₀r₁r₂ + (d₀·d₁) r₂ + (d₁·d₂) r₀ + (d₀·d₂) r₁)
//!          = 2 h u v / (r₀ + r₂ - p u - q v),    from 2 d₀·d₁ = r₀² + r₁² - p²
//! ```
//!
//! The four angles add as complex numbers multiply, and share one arctangent. Outside, G has no
//! trace, which gives the third entry.

use tesseral_lanes::Real;

use super::rectangle::add_angles;
use super::{Estimate, FOUR_PI, Formula, constants, dot};
use crate::Cuboid;

/// Nearer than this many longest sides, the formula's denominators cancel.
const LEAST_GAP: f64 = 0.1;

pub(crate) struct CuboidOutside<'a>(pub(crate) &'a Cuboid);

/// The four edges along one axis, indexed by their side on the next axis and on the one after.
#[derive(Clone, Copy)]
struct Edges<R> {
    length: R,
    /// The sum of the distances to an edge's ends.
    sum: [[R; 2]; 2],
    /// `length / sum`.
    ratio: [[R; 2]; 2],
}

impl<R: Real> Edges<R> {
    #[inline(always)]
    fn new(length: R, sum: [[R; 2]; 2]) -> Self {
        let shared = [length / (sum[0][0] * sum[0][1]), length / (sum[1][0] * sum[1][1])];
        let ratio = [
            [shared[0] * sum[0][1], shared[0] * sum[0][0]],
            [shared[1] * sum[1][1], shared[1] * sum[1][0]],
        ];
        Self { length, sum, ratio }
    }
}

/// Half the solid angle of face `side` normal to an axis, as two triangles that share a diagonal.
/// `next` and `last` are the edges along the following two axes.
#[inline(always)]
fn face_angle<R: Real>(
    side: usize,
    height: R,
    diagonal: R,
    next: &Edges<R>,
    last: &Edges<R>,
) -> (R, R) {
    let (u, v) = ([next.ratio[0][side], next.ratio[1][side]], last.ratio[side]);
    let doubled = height + height;
    add_angles(
        (doubled * u[0] * v[1], diagonal - next.length.mul_add(u[0], last.length * v[1])),
        (doubled * u[1] * v[0], diagonal - next.length.mul_add(u[1], last.length * v[0])),
    )
}

/// 2π G along an axis: half the difference of the solid angles of its two faces.
#[inline(always)]
fn diagonal_entry<R: Real>(
    heights: [R; 2],
    diagonals: [R; 2],
    next: &Edges<R>,
    last: &Edges<R>,
) -> R {
    let front = face_angle(0, heights[0], diagonals[0], next, last);
    let back = face_angle(1, heights[1], diagonals[1], next, last);
    let difference = add_angles(front, (-back.0, back.1));
    difference.0.atan2(difference.1)
}

/// 4π G between an axis and the next, on which the point is at `offset`: the signed sum of the
/// potentials `2 atanh(length / sum)` of the edges along the last axis.
#[inline(always)]
fn mixed_entry<R: Real>(offset: R, next: &Edges<R>, last: &Edges<R>) -> R {
    let (factor, squared) = (last.length * (offset + offset), last.length * last.length);
    let above = [
        factor * (next.ratio[0][0] + next.ratio[1][0]),
        factor * (next.ratio[0][1] + next.ratio[1][1]),
    ];
    let below = [
        last.sum[0][0].mul_sub(last.sum[0][1], squared),
        last.sum[1][0].mul_sub(last.sum[1][1], squared),
    ];
    let excess = above[0].mul_sub(below[1], above[1] * below[0]);
    (excess + excess).ln_ratio((below[0] - above[0]) * (below[1] + above[1]))
}

impl Formula for CuboidOutside<'_> {
    const INTERLEAVED: bool = true;

    #[inline(always)]
    fn evaluate<R: Real>(&self, [x, y, z]: [R; 3]) -> Estimate<R> {
        let (zero, size, half) = (x.constant(0.0), self.0.size, self.0.size * 0.5);
        // Side 0 of each axis is the face at +half.
        let (dx, dy, dz) =
            ([x - half.x, x + half.x], [y - half.y, y + half.y], [z - half.z, z + half.z]);
        let mut r = [[[zero; 2]; 2]; 2];
        for i in 0..2 {
            for j in 0..2 {
                let across = dx[i].mul_add(dx[i], dy[j] * dy[j]);
                r[i][j] =
                    [dz[0].mul_add(dz[0], across).sqrt(), dz[1].mul_add(dz[1], across).sqrt()];
            }
        }
        let mut sums = [[[zero; 2]; 2]; 3];
        for a in 0..2 {
            for b in 0..2 {
                sums[0][a][b] = r[0][a][b] + r[1][a][b];
                sums[1][a][b] = r[b][0][a] + r[b][1][a];
                sums[2][a][b] = r[a][b][0] + r[a][b][1];
            }
        }
        let along_x = Edges::new(x.constant(size.x), sums[0]);
        let along_y = Edges::new(x.constant(size.y), sums[1]);
        let along_z = Edges::new(x.constant(size.z), sums[2]);

        let xx = diagonal_entry(
            dx,
            [r[0][0][0] + r[0][1][1], r[1][0][0] + r[1][1][1]],
            &along_y,
            &along_z,
        ) * 2.0;
        let yy = diagonal_entry(
            dy,
            [r[0][0][0] + r[1][0][1], r[0][1][0] + r[1][1][1]],
            &along_z,
            &along_x,
        ) * 2.0;
        let xy = mixed_entry(y, &along_y, &along_z);
        let yz = mixed_entry(z, &along_z, &along_x);
        let zx = mixed_entry(x, &along_x, &along_y);
        let j = constants(x, &(self.0.polarization * (1.0 / FOUR_PI)));
        let field = [dot([xx, xy, zx], j), dot([xy, yy, yz], j), dot([zx, yz, -(xx + yy)], j)];

        // The terms are as large as the solid angle of the largest face seen head on.
        let ratios = [along_x.ratio[0][0], along_y.ratio[0][0], along_z.ratio[0][0]];
        let terms = dot(ratios, [ratios[1], ratios[2], ratios[0]]).magnitude();
        let scale = terms * (self.0.polarization.abs().sum() * (2.0 / FOUR_PI));
        let gap = (x.abs() - half.x).max(y.abs() - half.y).max(z.abs() - half.z);
        Estimate { field, scale }
            .only_where(x.constant(LEAST_GAP * size.x.max(size.y).max(size.z)).less(gap))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;
    use proptest::prelude::*;

    use super::*;

    /// Hugon et al. (2010), eqs 14 to 16, for a polarization of 1 T along z and the half sides a,
    /// b and c.
    fn printed([x, y, z]: [f64; 3], [a, b, c]: [f64; 3]) -> [f64; 3] {
        let root = |x: f64, y: f64, z: f64| (x * x + y * y + z * z).sqrt();
        let f = |x: f64, z: f64| (y + b + root(x, y + b, z)) / (y - b + root(x, y - b, z));
        let g = |y: f64, z: f64| (x + a + root(x + a, y, z)) / (x - a + root(x - a, y, z));
        let t = |x: f64, y: f64| {
            (x * y / ((z - c) * root(x, y, z - c))).atan()
                - (x * y / ((z + c) * root(x, y, z + c))).atan()
        };
        [
            (f(x - a, z - c) / f(x + a, z - c) / f(x - a, z + c) * f(x + a, z + c)).ln(),
            (g(y - b, z - c) / g(y + b, z - c) / g(y - b, z + c) * g(y + b, z + c)).ln(),
            t(x + a, y + b) + t(x - a, y - b) - t(x + a, y - b) - t(x - a, y + b),
        ]
        .map(|sum| sum / FOUR_PI)
    }

    proptest! {
        #[test]
        fn it_is_the_printed_formula(
            half in prop::array::uniform3(0.3..1.0),
            point in prop::array::uniform3(-4.0..4.0_f64),
            j in prop::array::uniform3(-1.0..1.0_f64),
        ) {
            prop_assume!((0..3).any(|k| point[k].abs() > half[k] + 0.25));
            // The other two polarizations are the same with the axes renamed in turn.
            let along = |axis: usize| {
                let renamed = |v: [f64; 3]| [1, 2, 3].map(|k| v[(axis + k) % 3]);
                let field = printed(renamed(point), renamed(half));
                Vector3::from_fn(|k, _| field[(k + 2 - axis) % 3]) * j[axis]
            };
            let expected = along(0) + along(1) + along(2);
            let cuboid = Cuboid::new(Vector3::from(half) * 2.0, j.into()).unwrap();
            let found = CuboidOutside(&cuboid).evaluate(point);
            prop_assert!(found.scale.is_finite());
            prop_assert!((Vector3::from(found.field) - expected).norm() < 1e-9 * expected.norm());
        }
    }
}
