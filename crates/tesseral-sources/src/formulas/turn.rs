//! The circular loop.
//!
//! With r₁ and r₂ the least and the greatest distance to the wire, the textbook form is
//!
//! ```text
//! Bρ = (μ₀I/2π r₂) (z/ρ) ((a² + ρ² + z²) E/r₁² - K)
//! Bz = (μ₀I/2π r₂)       ((a² - ρ² - z²) E/r₁² + K)        at k² = 4aρ/r₂²
//! ```
//!
//! Its terms cancel near the axis and far away. One Landen step, with `S = r₁ + r₂` and `P = r₁r₂`,
//! gives a vector potential whose curl does not:
//!
//! ```text
//! A = C ρ D,    C = (μ₀I/4π) 32a²/S³,    D = (K - E)/k²    at k = 4aρ/S², kc² = 1 - k² = 4P/S²
//! ```
//!
//! With `k dD/dk = E/kc² - 2D`, `∂S/∂z = S z/P` and `∂S/∂ρ = S ρ f/P`, where `f = 1 - 4a²/S²`,
//!
//! ```text
//! Bρ = -∂A/∂z       = C R ρ z/P                 R    = 2E/kc² - D = cel(kc, 1, 2/kc², 1)
//! Bz = ∂(ρA)/ρ∂ρ    = C (E/kc² - R ρ² f/P)      E/kc² = cel(kc, 1, 1/kc², 1)
//! ```
//!
//! In `f = (S - 2a)(S + 2a)/S²` the first factor is `z²/(r₂ + ρ + a) + r₁ + ρ - a`.
//! Below, R is `radial`, E/kc² `axial`, C `common` and f `flattening`.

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

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use nalgebra::Vector3;
    use proptest::prelude::*;
    use special::Elliptic;

    use super::*;

    /// Bρ and Bz for μ₀I = 1, in the textbook form at the top.
    fn printed(a: f64, rho: f64, z: f64) -> [f64; 2] {
        let (nearest, farthest) = ((a - rho).hypot(z), (a + rho).hypot(z));
        let m = 4.0 * a * rho / farthest.powi(2);
        let (k, e) = (m.elliptic_k(), m.elliptic_e());
        let radial = z / rho * ((a * a + rho * rho + z * z) * e / nearest.powi(2) - k);
        let axial = (a * a - rho * rho - z * z) * e / nearest.powi(2) + k;
        [radial, axial].map(|part| part / (TAU * farthest))
    }

    proptest! {
        #[test]
        fn it_is_the_printed_formula(a in 0.5..2.0_f64, rho in 0.05..5.0_f64, azimuth in 0.0..TAU, z in -5.0..5.0) {
            prop_assume!((a - rho).hypot(z) > 0.05);
            let ((sin, cos), [radial, axial]) = (azimuth.sin_cos(), printed(a, rho, z));
            let expected = Vector3::new(radial * cos, radial * sin, axial);
            let found = Loop::new(a, 1.0 / MU0).unwrap().evaluate([rho * cos, rho * sin, z]).field;
            prop_assert!((Vector3::from(found) - expected).norm() < 1e-10 * expected.norm());
        }
    }
}
