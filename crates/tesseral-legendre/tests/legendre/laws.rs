//! The identities of the Legendre functions, at random degrees, orders and arguments.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::sample::select;
use tesseral_legendre::*;

use crate::CONVENTIONS;

/// A degree, and an order that is no higher.
fn indices(most: usize) -> impl Strategy<Value = (usize, usize)> {
    (0..=most).prop_flat_map(|degree| (Just(degree), 0..=degree))
}

fn argument() -> impl Strategy<Value = f64> {
    prop_oneof![8 => -1.0..1.0, 1 => select(&[-1.0, 0.0, 0.5, 1.0 - 1e-9, 1.0][..])]
}

fn sine(x: f64) -> f64 {
    ((1.0 - x) * (1.0 + x)).sqrt()
}

/// `Pₙᵐ`, which is zero for an order above the degree.
fn published(degree: usize, order: usize, x: f64) -> f64 {
    if order > degree { 0.0 } else { associated(degree, order, x, Convention::PUBLISHED).unwrap() }
}

/// `(n + m)! / (n − m)!`, which is about the square of the largest `Pₙᵐ`.
fn factorials(degree: usize, order: usize) -> f64 {
    (degree - order + 1..=degree + order).map(|k| k as f64).product()
}

/// Whether terms add up to zero, to a rounding of the largest.
fn cancel(terms: &[f64]) -> bool {
    terms.iter().sum::<f64>().abs() <= 1e-12 * terms.iter().map(|term| term.abs()).sum::<f64>()
}

proptest! {
    #[test]
    fn the_recurrence_in_degree_holds((n, m) in indices(60), x in argument()) {
        let terms = [
            (n - m + 2) as f64 * published(n + 2, m, x),
            -((2 * n + 3) as f64) * x * published(n + 1, m, x),
            (n + m + 1) as f64 * published(n, m, x),
        ];
        prop_assert!(cancel(&terms) && published(n, n, 0.5) > 0.0, "{terms:?}");
    }

    /// The code never steps in order, so this ties its columns to each other.
    #[test]
    fn the_recurrence_in_order_holds((n, m) in indices(60), x in argument()) {
        let terms = [
            sine(x) * published(n, m + 2, x),
            -2.0 * (m + 1) as f64 * x * published(n, m + 1, x),
            ((n - m) * (n + m + 1)) as f64 * sine(x) * published(n, m, x),
        ];
        prop_assert!(cancel(&terms), "{terms:?}");
    }

    #[test]
    fn parity_is_that_of_degree_plus_order(
        (n, m) in indices(100), x in argument(), convention in select(&CONVENTIONS[..]),
    ) {
        let at = |x| associated(n, m, x, convention).unwrap();
        prop_assert_eq!(at(-x), (-1.0_f64).powi((n + m) as i32) * at(x));
    }

    #[test]
    fn functions_of_one_order_are_orthogonal(m in 0..30_usize, i in 0..12_usize, j in 0..12_usize) {
        let at = |k, x| associated(m + k, m, x, Convention::ORTHONORMAL).unwrap();
        let round = if m == 0 { 2.0 * PI } else { PI };
        let rule = gauss_legendre(42).unwrap();
        let integral: f64 = rule.iter().map(|(x, weight)| round * weight * at(i, x) * at(j, x)).sum();
        prop_assert!((integral - f64::from(i == j)).abs() < 1e-13, "{integral}");
    }

    #[test]
    fn the_addition_theorem_holds(n in 0..100_usize, x in argument(), y in argument(), azimuth in -PI..PI) {
        let [first, second] = [x, y].map(|x| Table::new(n, x, Convention::SCHMIDT).unwrap());
        let term = |m| first.value(n, m) * second.value(n, m) * (m as f64 * azimuth).cos();
        let between = (x * y + sine(x) * sine(y) * azimuth.cos()).clamp(-1.0, 1.0);
        let error = (0..=n).map(term).sum::<f64>() - legendre(n, between).unwrap();
        // The rounding of `between` is magnified by a slope of up to n²/2.
        prop_assert!(error.abs() < 1e-15 * ((n + 2) as f64).powi(2), "{error:e}");
    }

    /// `(1 − x²) dPₙᵐ/dx = (n + 1) x Pₙᵐ − (n − m + 1) Pₙ₊₁ᵐ = −sin θ dPₙᵐ/dθ`
    #[test]
    fn derivatives_follow_from_the_next_degree((n, m) in indices(40), x in -0.999..0.999) {
        let expected = (n + 1) as f64 * x * published(n, m, x) - (n - m + 1) as f64 * published(n + 1, m, x);
        let table = Table::new(n, x, Convention::PUBLISHED).unwrap();
        let allowed = 1e-13 * (n + 1) as f64 * factorials(n + 1, m).sqrt();
        prop_assert!((sine(x).powi(2) * table.derivative(n, m).unwrap() - expected).abs() < allowed);
        prop_assert!((sine(x) * table.polar_derivative(n, m).unwrap() + expected).abs() < allowed);
    }

    #[test]
    fn each_convention_is_its_factor_times_the_published_function(
        (n, m) in indices(40), x in -0.999..0.999, signed: bool,
    ) {
        let schmidt = (if m == 0 { 1.0 } else { 2.0 } / factorials(n, m)).sqrt();
        let count = (2 * n + 1) as f64;
        let sign = if signed && m % 2 == 1 { -1.0 } else { 1.0 };
        for (convention, factor) in [
            (Convention::PUBLISHED, 1.0),
            (Convention::SCHMIDT, schmidt),
            (Convention::FOUR_PI, count.sqrt() * schmidt),
            (Convention::ORTHONORMAL, (count / (4.0 * PI)).sqrt() * schmidt),
            (Convention::CARTESIAN, (1..=m).map(|k| 2.0 * k as f64).product::<f64>() / factorials(n, m)),
        ] {
            let convention = convention.with_condon_shortley(signed);
            let value = associated(n, m, x, convention).unwrap();
            prop_assert!(cancel(&[value, -sign * factor * published(n, m, x)]), "{convention}");
            prop_assert!(cancel(&[convention.factor((n, m)), -sign * factor / schmidt]), "{convention}");
        }
    }

    #[test]
    fn a_gauss_rule_integrates_any_polynomial_below_twice_its_count(
        coefficients in prop::collection::vec(-1.0..1.0_f64, 1..120),
    ) {
        let rule = gauss_legendre(coefficients.len().div_ceil(2)).unwrap();
        let at = |x: f64| coefficients.iter().rfold(0.0, |sum, c| sum * x + c);
        let sum: f64 = rule.iter().map(|(x, weight)| weight * at(x)).sum();
        let exact: f64 = coefficients.iter().zip(1..).step_by(2).map(|(c, k)| 2.0 * c / f64::from(k)).sum();
        prop_assert!((sum - exact).abs() < 1e-13, "{sum} for {exact}");
    }
}
