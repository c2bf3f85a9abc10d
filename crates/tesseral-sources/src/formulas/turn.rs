//! The circular loop.
//!
//! After one Landen step its vector potential is `A = (μ₀I/4π) 32 a² ρ D / S³`, where S is the sum
//! of the least and the greatest distance to the wire and `D = (K - E)/k²` at `k = 4aρ/S²`.
//! The curl of that form cancels neither near the axis nor far away.
//!
//! It is derived here from Biot and Savart's law.

use tesseral_lanes::Real;

use super::elliptic::cel;
use super::{Estimate, FOUR_PI, Formula, magnitude};
use crate::{Loop, MU0};

impl Formula for Loop {
    const INTERLEAVED: bool = true;

    #[inline(always)]
    fn evaluate<R: Real>(&self, [x, y, z]: [R; 3]) -> Estimate<R> {
        let (a, one, rho_squared, z2) = (self.radius, x.constant(1.0), x.mul_add(x, y * y), z * z);
        let rho = rho_squared.sqrt();
        let (inner, outer) = (rho - a, rho + a);
        let (nearest, farthest) =
            (inner.mul_add(inner, z2).sqrt(), outer.mul_add(outer, z2).sqrt());
        let (sum, product) = (nearest + farthest, nearest * farthest);
        let (over_sum, over_product) = (sum.recip(), product.recip());
        let over_kc_squared = sum * sum * over_product * 0.25;
        let kc = product.sqrt() * over_sum * 2.0;
        let [axial, radial] = cel(kc, one, [(over_kc_squared, one), (over_kc_squared * 2.0, one)]);

        let common = over_sum * over_sum * over_sum * (32.0 * a * a * MU0 * self.current / FOUR_PI);
        let spread = common * radial * over_product;
        let excess = z2 / (farthest + outer) + nearest + inner;
        let flattening = excess * (sum + 2.0 * a) * over_sum * over_sum;
        let field =
            [spread * z * x, spread * z * y, common * axial - spread * rho_squared * flattening];
        // Near the wire the rounding of ρ decides.
        let mut scale = magnitude(field) * farthest * farthest * over_product * 0.25;
        if R::DIFFERENTIATES {
            // The gradient vanishes at the centre, but its terms do not.
            scale = scale + (common * axial * over_sum).abs() * 4.0;
        }
        Estimate { field, scale }
    }
}
