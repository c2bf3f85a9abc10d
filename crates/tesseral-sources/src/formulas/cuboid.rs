//! The cuboid from outside: the fast formula that most points use.
//!
//! `B = G J`, with G a sum over the eight corners (Hugon et al. 2010, eqs 14-18). Summed as
//! printed it loses three digits for each tenfold distance. Here two of the three differences are
//! taken analytically, so it loses one, and needs five logarithms and arctangents in place of 48.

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
