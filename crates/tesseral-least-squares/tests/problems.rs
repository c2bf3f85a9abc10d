//! Problems whose answers are known.

use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use tesseral_least_squares::{Error, Options, Stop, minimize, minimize_with_jacobian};

fn valley(p: &[f64]) -> Option<Vec<f64>> {
    Some(vec![10.0 * (p[1] - p[0] * p[0]), 1.0 - p[0]])
}

#[test]
fn reaches_a_root_to_rounding_and_gives_its_jacobian() {
    let exact = |p: &[f64]| Some(DMatrix::from_row_slice(2, 2, &[-20.0 * p[0], 10.0, -1.0, 0.0]));
    let (start, options) = ([-1.2, 1.0], Options::default());
    for solution in [
        minimize(valley, &start, &options),
        minimize(valley, &start, &options.clone().with_forward_differences(true)),
        minimize(valley, &start, &options.clone().with_scales([1.0, 1.0])),
        minimize_with_jacobian(valley, exact, &start, &options),
    ] {
        let solution = solution.unwrap();
        assert!(solution.converged() && solution.norm < 1e-14, "{solution:?}");
        assert_relative_eq!(
            solution.jacobian,
            DMatrix::from_row_slice(2, 2, &[-20.0, 10.0, -1.0, 0.0]),
            epsilon = 1e-6
        );
    }
}

/// Problem 10 of Moré, Garbow and Hillstrom (1981), whose least sum of squares is 87.9458.
#[test]
fn fits_meyers_badly_scaled_thermistor() {
    let readings = [
        34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820,
        3307, 2872,
    ];
    let misfit = |p: &[f64]| {
        let model = |i: i32| p[0] * (p[1] / (f64::from(50 + 5 * i) + p[2])).exp();
        Some((0..).zip(readings).map(|(i, y)| model(i) - f64::from(y)).collect())
    };
    let solution = minimize(misfit, &[0.02, 4000.0, 250.0], &Options::default()).unwrap();
    assert!(solution.converged());
    assert_relative_eq!(solution.norm.powi(2), 87.9458, max_relative = 1e-6);
}

#[test]
fn takes_the_shortest_way_when_underdetermined() {
    let plane = |p: &[f64]| Some(vec![p[0] + 2.0 * p[1] + 2.0 * p[2] - 9.0]);
    let solution = minimize(plane, &[0.0; 3], &Options::default().with_scales([1.0; 3])).unwrap();
    assert_relative_eq!(&solution.parameters[..], &[1.0, 2.0, 2.0][..], epsilon = 1e-8);
}

#[test]
fn steps_back_from_where_there_is_no_value() {
    let logarithm = |p: &[f64]| (p[0] > 0.0).then(|| vec![p[0].ln() + 5.0]);
    let solution = minimize(logarithm, &[10.0], &Options::default()).unwrap();
    assert_relative_eq!(solution.parameters[0], (-5.0f64).exp(), max_relative = 1e-14);
    assert_eq!(minimize(logarithm, &[-1.0], &Options::default()), Err(Error::UndefinedStart));
    let walled = minimize(|p| (p[0] >= 1.0).then(|| vec![p[0]]), &[1.0], &Options::default());
    assert_eq!(walled.unwrap().stop, Stop::Undefined);
}

#[test]
fn refuses_a_jacobian_of_the_wrong_shape() {
    let wrong = |_: &[f64]| Some(DMatrix::zeros(3, 2));
    let result = minimize_with_jacobian(valley, wrong, &[0.0, 0.0], &Options::default());
    assert!(matches!(result, Err(Error::Length { expected: 2, found: 3, .. })));
}

fn awkward() -> impl Strategy<Value = f64> {
    let extremes = vec![f64::NAN, f64::INFINITY, -f64::INFINITY, 0.0, 1e308, -1e308, 1e-310, 1e150];
    prop_oneof![prop::sample::select(extremes), -3.0..3.0]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn linear_problems_end_at_the_kkt_point(
        entries in prop::collection::vec(-1.0..1.0f64, 54), rows in 1..10usize,
    ) {
        let a = DMatrix::from_row_slice(rows, 6, &entries[..6 * rows]);
        let misfit = |p: &[f64]| {
            assert!(p.iter().all(|x| x.abs() <= 0.3));
            Some((&a * DVector::from_row_slice(p).push(1.0)).data.into())
        };
        let options = Options::default().with_bounds([(-0.3, 0.3); 5]);
        let solution = minimize(misfit, &[0.3, -0.3, 0.0, 0.0, 0.0], &options).unwrap();
        let gradient = a.tr_mul(&DVector::from_vec(solution.residuals));
        for (x, g) in solution.parameters.iter().zip(&gradient) {
            prop_assert!(((x - g).clamp(-0.3, 0.3) - x).abs() < 1e-6, "{x} {g}");
        }
    }

    #[test]
    fn awkward_numbers_give_an_error_or_a_finite_point(v in prop::array::uniform6(awkward())) {
        let options = Options::default().with_bounds([(v[0], v[1]), (-1e308, 1e308)]);
        let scaled = |p: &[f64]| valley(p).map(|r| vec![r[0] * v[2], r[1]]);
        // From an ordinary start, the same valley has its floor at (1, 1).
        let start = [v[3], v[4]].map(|x| if x.abs() < 3.0 { x } else { 0.0 });
        prop_assert!(minimize(valley, &start, &Options::default())?.norm < 1e-6);
        for options in [options.clone(), options.with_scales([v[5], 1.0])] {
            if let Ok(solution) = minimize(scaled, &v[3..5], &options) {
                prop_assert!(solution.norm.is_finite());
                prop_assert!((v[0]..=v[1]).contains(&solution.parameters[0]));
            }
        }
    }
}
