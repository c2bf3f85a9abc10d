//! The general complete elliptic integral, lane by lane.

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
    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use special::Elliptic;

    use super::cel;

    proptest! {
        #[test]
        fn agrees_with_ellip(kc in -9.0..0.0, p in -6.0..0.0, a in 0.0..2.0, b in 0.1..2.0) {
            let (kc, root_p) = (10_f64.powf(kc), 10_f64.powf(p));
            let expected = ellip::cel(kc, root_p * root_p, a, b).unwrap();
            assert_relative_eq!(cel(kc, root_p, [(a, b)])[0], expected, max_relative = 4e-15);
        }

        #[test]
        fn gives_k_and_e(m in 0.0..0.99_f64) {
            let [k, e] = cel((1.0 - m).sqrt(), 1.0, [(1.0, 1.0), (1.0, 1.0 - m)]);
            assert_relative_eq!(k, m.elliptic_k(), max_relative = 2e-14);
            assert_relative_eq!(e, m.elliptic_e(), max_relative = 2e-14);
        }
    }
}
