//! A uniformly polarized prism, anywhere.
//!
//! The polarization across z is the charge J·n on the sides, and that along z is the current
//! J×n on them, so the top and the bottom need no term.

use nalgebra::{Point2, Vector3};
use tesseral_lanes::{Double, Real};

use super::rectangle::rectangle;
use super::{Estimate, FOUR_PI, Formula};
use crate::geometry::Side;

pub(crate) struct Extrusion<'a> {
    pub(crate) sides: &'a [Side],
    /// The point from which the sides are measured.
    pub(crate) origin: Point2<f64>,
    pub(crate) half_height: f64,
    pub(crate) polarization: Vector3<f64>,
    pub(crate) slack: f64,
}

impl Extrusion<'_> {
    /// The point's offsets along the side from its middle, and outward from it.
    #[inline(always)]
    fn offsets<R: Real>(&self, side: &Side, x: R, y: R) -> (R, R) {
        let (dx, dy) = (
            x - self.origin.x - x.precise(side.middle[0]),
            y - self.origin.y - x.precise(side.middle[1]),
        );
        let (tx, ty) = (x.precise(side.tangent[0]), x.precise(side.tangent[1]));
        (dx.mul_add(tx, dy * ty), dx.mul_sub(ty, dy * tx))
    }

    /// The distance within which a point is on the side: what its own coordinates round to.
    #[inline(always)]
    fn slack_of(&self, side: &Side) -> f64 {
        let extent = |k: usize| {
            self.origin[k].abs()
                + side.middle[k].rounded().abs()
                + (side.half_length.rounded() * side.tangent[k].rounded()).abs()
        };
        let across = extent(0) * side.tangent[1].rounded().abs()
            + extent(1) * side.tangent[0].rounded().abs();
        let oblique = side.tangent[0].rounded() * side.tangent[1].rounded() != 0.0;
        self.slack + f64::EPSILON * across * if oblique { 32.0 } else { 2.0 }
    }

    /// 1 inside, ½ on a face, 0 outside.
    #[inline(always)]
    pub(crate) fn fill<R: Real>(&self, [x, y, z]: [R; 3]) -> R {
        let (zero, half, one) = (x.constant(0.0), x.constant(0.5), x.constant(1.0));
        let (mut winding, mut on_side) = (zero, one.less(zero));
        for side in self.sides {
            let ((along, outward), slack) = (self.offsets(side, x, y), self.slack_of(side));
            let within = along.abs().at_most(x.precise(side.half_length) + slack);
            on_side = on_side | (within & outward.abs().at_most(x.constant(slack)));
            let (past_start, past_end) =
                (x.constant(side.levels[0]).at_most(y), x.constant(side.levels[1]).at_most(y));
            winding = winding + R::select(past_start & !past_end & outward.less(zero), one, zero)
                - R::select(past_end & !past_start & zero.less(outward), one, zero);
        }
        let above = z.abs() - self.half_height;
        let on_cap =
            above.abs().at_most(x.constant(self.slack + 2.0 * f64::EPSILON * self.half_height));
        R::select(on_side, half, winding)
            * R::select(on_cap, half, R::select(above.less(zero), one, zero))
    }
}

impl Formula for Extrusion<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let ([x, y, z], j) = (point, self.polarization);
        let inside = self.fill(point) * x.precise(Double::PI) * 4.0;
        let mut total = Estimate::exact([inside * j.x, inside * j.y, x.constant(0.0)]);
        for side in self.sides {
            let (along, outward) = self.offsets(side, x, y);
            let half = [x.precise(side.half_length), x.constant(self.half_height)];
            let face = rectangle([along, outward, z], half, self.slack_of(side));
            let (tx, ty) = (x.precise(side.tangent[0]), x.precise(side.tangent[1]));
            let (charge, [tangential, normal, up]) = (ty * j.x - tx * j.y, face.field);
            let field = [
                charge * tangential,
                -charge.mul_add(normal, up * j.z),
                charge.mul_sub(up, normal * j.z),
            ];
            let scale = face.scale * (charge.abs() + j.z.abs());
            total.add(Estimate { field, scale }.turned(ty, tx), x.constant(1.0));
        }
        total.times(1.0 / FOUR_PI)
    }
}
