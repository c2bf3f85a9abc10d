//! Legendre functions and nodes against closed forms, identities and long arithmetic.
#![allow(clippy::unwrap_used)]

mod laws;

use std::f64::consts::PI;

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_legendre::*;

const CONVENTIONS: [Convention; 7] = [
    Convention::PUBLISHED,
    Convention::SCHMIDT,
    Convention::FOUR_PI,
    Convention::ORTHONORMAL,
    Convention::CARTESIAN,
    Convention::PUBLISHED.with_condon_shortley(true),
    Convention::ORTHONORMAL.with_condon_shortley(true),
];

#[test]
fn low_degrees_equal_their_closed_forms() {
    for x in [-1.0, -0.8, -0.1, 0.0, 0.45, 0.7, 1.0_f64] {
        let s = (1.0 - x * x).sqrt();
        let forms = [
            (0, 0, 1.0),
            (1, 1, s),
            (2, 1, 3.0 * x * s),
            (3, 0, (5.0 * x * x - 3.0) * x / 2.0),
            (3, 1, 1.5 * (5.0 * x * x - 1.0) * s),
            (4, 2, 7.5 * (7.0 * x * x - 1.0) * s * s),
            (4, 3, 105.0 * x * s.powi(3)),
        ];
        for (n, m, expected) in forms {
            let plain = associated(n, m, x, Convention::PUBLISHED).unwrap();
            assert_relative_eq!(plain, expected, epsilon = 1e-14, max_relative = 1e-14);
            let signed = associated(n, m, x, Convention::PUBLISHED.with_condon_shortley(true));
            assert_eq!(signed, Ok(plain * (-1.0_f64).powi(m as i32)));
        }
        assert_relative_eq!(legendre_derivative(3, x).unwrap(), 7.5 * x * x - 1.5, epsilon = 1e-14);
        let slope = associated_derivative(4, 2, x, Convention::PUBLISHED).unwrap();
        assert_relative_eq!(slope, 120.0 * x - 210.0 * x.powi(3), epsilon = 1e-13);
    }
}

/// The expected values are the terminating hypergeometric series, summed with 2000 digits.
#[test]
fn schmidt_functions_hold_to_degree_2000() {
    let cases = [
        (100, 0, 0.999999, 0.994956370788881),
        (100, 37, -0.3, -0.01497871199435268),
        (646, 646, 0.01, 0.20398534591827175),
        (646, 300, 0.8, -0.06973399870885008),
        (2000, 0, 0.9999999, 0.809690203484573),
        (2000, 1, -0.99999, -0.355349688905922),
        (2000, 700, 0.93, 0.054470959969683465),
        (2000, 1000, 0.5, 0.02128502602964481),
        (2000, 1000, 0.9, 8.552168903804005e-25),
        (2000, 1999, 0.02, 0.1346947848930468),
        (2000, 3, 1e-09, 5.046893029104883e-08),
    ];
    for (n, m, x, expected) in cases {
        let value = associated(n, m, x, Convention::SCHMIDT).unwrap();
        assert_relative_eq!(value, expected, epsilon = 0.0, max_relative = 5e-13);
    }
}

#[test]
fn squares_of_one_degree_sum_to_one_at_degree_2000() {
    for x in [-1.0, -0.93, 0.1, 1.0 - 1e-12] {
        let table = Table::new(2000, x, Convention::SCHMIDT).unwrap();
        let sum: f64 = (0..=2000).map(|m| table.value(2000, m).powi(2)).sum();
        assert_relative_eq!(sum, 1.0, epsilon = 5e-13);
    }
}

#[test]
fn poles_are_exact() {
    assert_eq!(legendre(1999, -1.0), Ok(-1.0));
    assert_eq!(legendre(2000, 1.0), Ok(1.0));
    assert_eq!(legendre_derivative(2000, -1.0), Ok(-2_001_000.0));
    assert_eq!(associated(646, 5, -1.0, Convention::ORTHONORMAL), Ok(0.0));
    let vertical = associated_derivative(3, 1, 1.0, Convention::SCHMIDT);
    assert_eq!(vertical, Err(Error::InfiniteDerivative(1.0)));
    // P₃¹ = 6θ near θ = 0.
    let table = Table::new(3, 1.0, Convention::PUBLISHED).unwrap();
    assert_eq!(table.polar_derivative(3, 1), Ok(6.0));
}

#[test]
fn normalised_functions_have_their_norms() {
    let rule = gauss_legendre(40).unwrap();
    for (n, m) in [(0, 0), (7, 0), (7, 1), (30, 12), (30, 30)] {
        let round = if m == 0 { 2.0 * PI } else { PI };
        let integral = |convention| -> f64 {
            let square = |x| associated(n, m, x, convention).unwrap().powi(2);
            rule.iter().map(|(x, weight)| round * weight * square(x)).sum()
        };
        assert_relative_eq!(integral(Convention::ORTHONORMAL), 1.0, max_relative = 1e-13);
        assert_relative_eq!(integral(Convention::FOUR_PI), 4.0 * PI, max_relative = 1e-13);
    }
}

#[test]
fn factors_tables_and_derivatives_agree_in_every_convention() {
    for (convention, x) in CONVENTIONS.into_iter().flat_map(|c| [(c, -0.83), (c, 0.27)]) {
        assert_eq!(convention.to_string().parse(), Ok(convention));
        let table = Table::new(9, x, convention).unwrap();
        for (n, m) in (0..=9).flat_map(|n| (0..=n).map(move |m| (n, m))) {
            let at = |x| associated(n, m, x, convention).unwrap();
            assert_eq!(table.value(n, m), at(x));
            let schmidt = associated(n, m, x, Convention::SCHMIDT).unwrap();
            assert_relative_eq!(at(x), convention.factor((n, m)) * schmidt, max_relative = 1e-13);
            let slope = table.derivative(n, m).unwrap();
            assert_eq!(associated_derivative(n, m, x, convention), Ok(slope));
            assert_relative_eq!(slope, (at(x + 1e-6) - at(x - 1e-6)) / 2e-6, max_relative = 1e-7);
            let polar = table.polar_derivative(n, m).unwrap();
            assert_relative_eq!(polar, -slope * (1.0 - x * x).sqrt(), max_relative = 1e-12);
        }
        for (n, pole) in [(4, -1.0), (5, -1.0), (5, 1.0)] {
            let slope = |x| associated_derivative(n, 2, x, convention).unwrap();
            assert_relative_eq!(slope(pole), slope(pole * (1.0 - 1e-10)), max_relative = 1e-8);
        }
    }
}

#[test]
fn gauss_rules_integrate_polynomials_exactly() {
    assert_relative_eq!(gauss_legendre(3).unwrap().nodes()[2], 0.6_f64.sqrt());
    for count in [1, 2, 5, 16, 101, 1000] {
        let rule = gauss_legendre(count).unwrap();
        assert!(rule.nodes().is_sorted());
        for power in [0, count as i32 / 2 * 2, 2 * count as i32 - 2] {
            let integral: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power)).sum();
            assert_relative_eq!(integral, 2.0 / f64::from(power + 1), epsilon = 4e-15);
        }
    }
}

#[test]
fn chebyshev_nodes_are_the_zeros_of_the_polynomial() {
    let nodes = chebyshev_nodes(7).unwrap();
    assert!(nodes.len() == 7 && nodes.is_sorted_by(|a, b| a < b));
    assert!(nodes.iter().all(|x| (7.0 * x.acos()).cos().abs() < 1e-14));
}

#[test]
fn what_is_out_of_range_is_an_error() {
    assert_eq!(legendre(2, 1.5), Err(Error::Argument(1.5)));
    assert_eq!(legendre(usize::MAX, 0.5), Err(Error::Degree(usize::MAX)));
    assert_eq!(
        associated(2, 3, 0.5, Convention::SCHMIDT),
        Err(Error::Order { degree: 2, order: 3 })
    );
    assert!(matches!(Table::new(200, 0.1, Convention::PUBLISHED), Err(Error::Overflow { .. })));
    assert_eq!(gauss_legendre(0), Err(Error::NodeCount(0)));
    assert_eq!(chebyshev_nodes(usize::MAX), Err(Error::NodeCount(usize::MAX)));
    assert!("racah".parse::<Convention>().is_err());
}

proptest! {
    #[test]
    fn any_input_gives_an_error_or_a_finite_number(
        n in prop_oneof![0..20_usize, 0..5000_usize, Just(usize::MAX)],
        m in prop_oneof![0..4_usize, 0..5000_usize],
        x in prop_oneof![prop::num::f64::ANY, -1.0..1.0, Just(-1.0), Just(1.0 - f64::EPSILON)],
        convention in prop::sample::select(&CONVENTIONS[..]),
    ) {
        let value = associated(n, m, x, convention);
        prop_assert!(value.iter().all(|value| value.is_finite()));
        prop_assert!(associated_derivative(n, m, x, convention).iter().all(|v| v.is_finite()));
        if n <= MAX_DEGREE && m <= n && x.abs() <= 1.0 && convention == Convention::SCHMIDT {
            prop_assert!(value.unwrap().abs() <= 1.0);
        }
    }
}
