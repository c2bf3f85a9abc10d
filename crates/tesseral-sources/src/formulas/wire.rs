//! Biot and Savart's law for straight segments.

use tesseral_lanes::Real;

use super::segment::aperture;
use super::{Estimate, FOUR_PI, Formula, constants, dot};
use crate::{MU0, Wire};

impl Formula for Wire {
    /// Each segment `l` adds `(l × d₁) (r₁ + r₂) / (r₁r₂ (r₁r₂ + d₁·d₂))`.
    #[inline(always)]
    fn evaluate<R: Real>(&self, [x, y, z]: [R; 3]) -> Estimate<R> {
        let mut total = Estimate::zero(x);
        let mut start = constants(x, &self.points[0].coords);
        let mut d1 = [x - start[0], y - start[1], z - start[2]];
        let mut r1 = dot(d1, d1).sqrt();
        for (end, &length) in self.points[1..].iter().zip(self.lengths.iter()) {
            let end = constants(x, &end.coords);
            let (l, d2) = (
                [end[0] - start[0], end[1] - start[1], end[2] - start[2]],
                [x - end[0], y - end[1], z - end[2]],
            );
            let r2 = dot(d2, d2).sqrt();
            let cross = [
                l[1].mul_sub(d1[2], l[2] * d1[1]),
                l[2].mul_sub(d1[0], l[0] * d1[2]),
                l[0].mul_sub(d1[1], l[1] * d1[0]),
            ];
            let (above, below) = aperture(r1 * r2, dot(d1, d2), dot(cross, cross));
            let factor = (r1 + r2) * below / (r1 * r2 * above);
            for (sum, part) in total.field.iter_mut().zip(cross) {
                *sum = part.mul_add(factor, *sum);
            }
            total.scale = (factor * r1).magnitude().mul_add(x.constant(length), total.scale);
            (start, d1, r1) = (end, d2, r2);
        }
        total.times(MU0 * self.current / FOUR_PI)
    }
}
