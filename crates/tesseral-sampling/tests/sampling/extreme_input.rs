//! Any numbers give an error or a finite result, and each call gives both often.

use std::cell::Cell;

use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use tesseral_progress::Progress;
use tesseral_sampling::*;

use crate::simulation::{CENTER, RADIUS, Simulation};

fn number() -> impl Strategy<Value = f64> {
    let awkward = vec![
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.0,
        -1.0,
        5e-324,
        1e-300,
        1e-90,
        1e90,
        f64::MAX,
    ];
    prop_oneof![1 => prop::sample::select(awkward), 6 => 0.01..1.0]
}

fn count() -> impl Strategy<Value = usize> {
    prop_oneof![1 => Just(usize::MAX), 8 => 0..6_usize]
}

fn is_finite(fit: &Fit) -> bool {
    fit.residual_rms().is_finite()
        && fit
            .residuals()
            .iter()
            .chain(fit.covariance().into_iter().flatten())
            .all(|x| x.is_finite())
}

/// Runs `calls` on 300 cases. Each call says whether its result is sound, or `None` if it refused.
/// None may be unsound, and each must both succeed and refuse in ten cases or more.
fn check<S: Strategy, const N: usize>(cases: S, calls: impl Fn(S::Value) -> [Option<bool>; N]) {
    const CASES: u32 = 300;
    let successes = [(); N].map(|()| Cell::new(0));
    let mut runner = TestRunner::new(ProptestConfig { cases: CASES, ..ProptestConfig::default() });
    let test = |case| {
        for (call, outcome) in calls(case).into_iter().enumerate() {
            prop_assert_ne!(outcome, Some(false), "call {}", call);
            successes[call].update(|count| count + u32::from(outcome.is_some()));
        }
        Ok(())
    };
    runner.run(&cases, test).unwrap();
    assert!(
        successes.iter().all(|count| (10..=CASES - 10).contains(&count.get())),
        "{successes:?}"
    );
}

#[test]
fn fits_are_finite_or_refused() {
    let cases = (prop::array::uniform7(number()), 0..60_usize, prop::option::of(count()));
    check(cases, |(x, points, degree)| {
        let mut points = Simulation::new(0).ball(points);
        let mut values: Vec<f64> = points.iter().map(|point| x[0] * (1.0 + point.z)).collect();
        let mut weights = vec![x[1]; points.len()];
        if !points.is_empty() {
            (points[0].x, values[0], weights[0]) = (x[2], x[3], x[4]);
        }
        let fields: Vec<_> = values.iter().map(|&value| Vector3::new(0.0, x[5], value)).collect();
        let (options, none) = (FitOptions::default().with_weights(weights), Progress::none());
        let modulus = Moduli::new(&values, &Vector3::new(x[5], 0.0, 1.0))
            .and_then(|moduli| fit_modulus(&points, moduli, CENTER, x[6], degree, &options, none));
        let vector = fit_field(&points, &fields, CENTER, x[6], degree, &options, none);
        let scalar = fit(&points, &values, CENTER, x[6], degree, &options, none);
        let screening = screen(&points, &values, none).ok();
        let whole = Readings::new(points, values).and_then(|readings| {
            fit_map(readings, &MapFitOptions::default().with_radius(x[6]), none)
        });
        let [modulus, vector] = [modulus, vector].map(|fit| fit?.along(&Vector3::z()));
        let [a, b, c, d] = [modulus, vector, scalar, whole.map(|found| found.fit)]
            .map(|fit| fit.ok().as_ref().map(is_finite));
        [a, b, c, d, screening.map(|screening| screening.unexplained.is_finite())]
    });
}

#[test]
fn schemes_are_finite_or_refused() {
    check((prop::array::uniform5(number()), prop::array::uniform3(count())), |(x, n)| {
        let (center, none) = (Point3::new(x[0], 0.0, 0.0), Progress::none());
        let schemes = [
            Scheme::equiangular(center, x[1], n[0], n[1]),
            Scheme::gauss_legendre(center, x[1], n[0], n[1]),
            Scheme::half_moon(center, x[1], &x[2..], n[1]),
            Scheme::helix(center, x[1], x[2], x[3], n[0]),
            Scheme::chebyshev_axis(center, x[1], n[0]),
            Scheme::optimal(center, x[1], n[0], n[1], none),
            Scheme::from_points(vec![Point3::new(x[1], x[2], x[3])], center),
        ];
        let (options, mut outcomes) = (FitOptions::default(), [None; 10]);
        let mut record = |call: usize, outcome: Option<bool>| {
            outcomes[call] = outcome.into_iter().chain(outcomes[call]).min();
        };
        for (kind, scheme) in schemes.iter().enumerate() {
            let Ok(scheme) = scheme else { continue };
            record(kind, Some(scheme.path_length().is_finite()));
            let fit =
                scheme.fit(&vec![x[3]; scheme.points().len()], x[4], Some(n[2]), &options, none);
            record(7, fit.ok().as_ref().map(is_finite));
            let forecast = scheme.aliasing(x[4], n[2], 6, &options, none).and_then(|aliasing| {
                aliasing.forecast(&Spectrum::from_decay(center, x[4], x[2], x[3])?, x[0])
            });
            record(8, forecast.ok().map(|all| all.iter().all(|term| term.total().is_finite())));
        }
        let remainder =
            SamplingPolynomial::new(&x).and_then(|nodes| nodes.legendre_remainder(n[0]));
        record(9, remainder.ok().map(|all| all.iter().all(|c| c.is_finite())));
        outcomes
    });
}

#[test]
fn plans_are_accurate_or_refused() {
    check((prop::array::uniform5(number()), count()), |(x, degree)| {
        let options = PlanOptions::default().with_max_points(12).with_max_radius(x[0] * RADIUS);
        let plan = Spectrum::from_decay(CENTER, RADIUS, x[1], x[2])
            .and_then(|spectrum| plan(&spectrum, degree, x[3], x[4], &options, Progress::none()));
        [plan.ok().map(|plan| plan.forecast.iter().all(|term| term.total() <= x[4]))]
    });
}
