//! The general complete elliptic integral, lane by lane.
//!
//! Bulirsch's iteration; see Derby and Olbert (2010), <https://doi.org/10.1119/1.3256157>.

use tesseral_lanes::{Double, Mask, Real};

/// Even `kc` = 1e-300 converges in 13 steps; only 0 reaches this.
const MOST_STEPS: usize = 20;

/// Bulirsch's `cel(kc, p, a, b)` for `p = root_p²` and several pairs `(a, b)`:
///
/// `∫₀^(π/2) (a cos² + b sin²) / ((cos² + p sin²) √(cos² + kc² sin²))`.
#[inline(always)]
pub(super) fn cel<R: Real, const N: usize>(kc: R, root_p: R, mut pairs: [(R, R); N]) -> [R; N] {
    // The means agree to twice as many digits after each step.
    let tolerance = 0.25 * R::EPSILON.sqrt();
    let (mut geometric, mut product, mut arithmetic, mut p) = (kc, kc, kc.constant(1.0), root_p);
    let mut inverse = p.recip();
    for pair in &mut pairs {
        pair.1 = pair.1 * inverse;
    }
    for _ in 0..MOST_STEPS {
        let step = product * inverse;
        for pair in &mut pairs {
            *pair = (pair.1.mul_add(inverse, pair.0), pair.0.mul_add(step, pair.1) * 2.0);
        }
        let apart = (arithmetic * tolerance).less((arithmetic - geometric).abs());
        (p, arithmetic) = (p + step, arithmetic + geometric);
        if !apart.any() {
            break;
        }
        geometric = product.sqrt() * 2.0;
        (product, inverse) = (geometric * arithmetic, p.recip());
    }
    let factor = kc.precise(Double::PI) / (arithmetic * (arithmetic + p) * 2.0);
    let mut results = [factor; N];
    for k in 0..N {
        results[k] = pairs[k].0.mul_add(arithmetic, pairs[k].1) * factor;
    }
    results
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use special::Elliptic;

    use super::cel;

    fn k_and_e(kc: f64) -> [f64; 2] {
        cel(kc, 1.0, [(1.0, 1.0), (1.0, kc * kc)])
    }

    #[test]
    fn the_lemniscate_has_its_closed_form() {
        const GAMMA_OF_A_QUARTER: f64 = 3.625_609_908_221_908;
        let expected = GAMMA_OF_A_QUARTER.powi(2) / (4.0 * PI.sqrt());
        assert_relative_eq!(k_and_e(FRAC_1_SQRT_2)[0], expected, max_relative = 1e-15);
    }

    proptest! {
        /// `special` takes m = 1 - kc², so kc is made from an m that is exact.
        #[test]
        fn all_three_kinds_agree_with_special(power in -12.0..-0.01, n in -5.0..0.99_f64) {
            let m = 1.0 - 10_f64.powf(power);
            let kc = (1.0 - m).sqrt();
            let [k, e] = k_and_e(kc);
            assert_relative_eq!(k, m.elliptic_k(), max_relative = 1e-14);
            assert_relative_eq!(e, m.elliptic_e(), max_relative = 1e-14);
            let [third] = cel(kc, (1.0 - n).sqrt(), [(1.0, 1.0)]);
            assert_relative_eq!(third, m.elliptic_pi(n), max_relative = 1e-13);
        }

        #[test]
        fn legendres_relation_holds(power in -9.0..-0.1) {
            let kc = 10_f64.powf(power);
            let ([k, e], [other_k, other_e]) = (k_and_e(kc), k_and_e((1.0 - kc * kc).sqrt()));
            assert_relative_eq!(e * other_k + (other_e - other_k) * k, FRAC_PI_2, max_relative = 1e-13);
        }

        #[test]
        fn the_third_kind_is_its_integral(kc in 0.1..1.0_f64, root_p in 0.1..1.0_f64, a in 0.0..2.0, b in 0.1..2.0) {
            let integrand = |step: u32| {
                let (sin, cos) = ((f64::from(step) + 0.5) * FRAC_PI_2 / 128.0).sin_cos();
                (a * cos * cos + b * sin * sin) / (cos.hypot(root_p * sin).powi(2) * cos.hypot(kc * sin))
            };
            let expected = (0..128).map(integrand).sum::<f64>() * FRAC_PI_2 / 128.0;
            assert_relative_eq!(cel(kc, root_p, [(a, b)])[0], expected, max_relative = 1e-14);
        }
    }
}
