use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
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
    prop_oneof![1 => prop::sample::select(awkward), 3 => 0.01..1.0]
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

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn fits_are_finite_or_refused(x in prop::array::uniform7(number()), points in 0..30_usize, degree in prop::option::of(count())) {
        let mut points = Simulation::new(0).ball(points);
        let mut values: Vec<f64> = points.iter().map(|point| x[0] * (1.0 + point.z)).collect();
        let mut weights = vec![x[1]; points.len()];
        if !points.is_empty() {
            (points[0].x, values[0], weights[0]) = (x[2], x[3], x[4]);
        }
        let fields: Vec<_> = values.iter().map(|&value| Vector3::new(0.0, x[5], value)).collect();
        let (options, none) = (FitOptions::default().with_weights(weights), Progress::none());
        let modulus = Moduli::new(&values, &Vector3::new(x[5], 0.0, 1.0)).and_then(|moduli| fit_modulus(&points, moduli, CENTER, x[6], degree, &options, none));
        let vector = fit_field(&points, &fields, CENTER, x[6], degree, &options, none);
        let scalar = fit(&points, &values, CENTER, x[6], degree, &options, none);
        let fits = [modulus, vector].map(|fit| fit?.along(&Vector3::z()));
        prop_assert!(fits.iter().chain([&scalar]).flatten().all(is_finite));
        prop_assert!(screen(&points, &values, none).iter().all(|screening| screening.unexplained.is_finite()));
    }

    #[test]
    fn schemes_are_finite_or_refused(x in prop::array::uniform5(number()), n in prop::array::uniform3(count())) {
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
        for scheme in schemes.iter().flatten() {
            prop_assert!(scheme.path_length().is_finite());
            let fit = scheme.fit(&vec![x[3]; scheme.points().len()], x[4], Some(n[2]), &FitOptions::default(), none);
            prop_assert!(fit.iter().all(is_finite));
            let aliasing = scheme.aliasing(x[4], n[2], 6, &FitOptions::default(), none);
            let forecast = aliasing.and_then(|aliasing| aliasing.forecast(&Spectrum::from_decay(center, x[4], x[2], x[3])?, x[0]));
            prop_assert!(forecast.iter().flatten().all(|term| term.total().is_finite()));
        }
        let remainder = SamplingPolynomial::new(&x).and_then(|polynomial| polynomial.legendre_remainder(n[0]));
        prop_assert!(remainder.iter().flatten().all(|c| c.is_finite()));
    }

    #[test]
    fn plans_are_accurate_or_refused(x in prop::array::uniform5(number()), degree in count()) {
        let options = PlanOptions::default().with_max_points(12).with_max_radius(x[0] * RADIUS);
        let plan = Spectrum::from_decay(CENTER, RADIUS, x[1], x[2]).and_then(|spectrum| plan(&spectrum, degree, x[3], x[4], &options, Progress::none()));
        prop_assert!(plan.iter().flat_map(|plan| &plan.forecast).all(|term| term.total() <= x[4]));
    }
}
