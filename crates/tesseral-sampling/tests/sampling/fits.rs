use approx::assert_relative_eq;
use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Axis, Convention, FieldExpansion, Term};
use tesseral_progress::Progress;
use tesseral_sampling::{Error, Fit, FitOptions, Scheme, fit, fit_field};

use crate::simulation::{CENTER, RADIUS, Simulation};

fn plain(points: &[Point3<f64>], values: &[f64], degree: Option<usize>) -> Result<Fit, Error> {
    fit(points, values, CENTER, RADIUS, degree, &FitOptions::default(), Progress::none())
}

#[test]
fn fitting_samples_of_an_expansion_returns_it_and_its_degree() {
    let mut simulation = Simulation::new(1);
    for (degree, count) in [(0, 5), (3, 40), (6, 9000), (13, 600)] {
        let (field, points) = (simulation.field(degree, 0.7), simulation.ball(count));
        let found = plain(&points, &field.values(&points).unwrap(), None).unwrap();
        assert_eq!(found.degree(), degree);
        assert_relative_eq!(found.expansion().schmidt(), field.schmidt(), epsilon = 1e-14);
    }
}

#[test]
fn the_prediction_error_is_that_of_really_leaving_each_reading_out() {
    let mut simulation = Simulation::new(2);
    let (field, points) = (simulation.field(4, 0.5), simulation.ball(30));
    let values = simulation.readings(&field, &points, 1e-5);
    let miss = |k: usize| {
        let (mut others, mut readings) = (points.clone(), values.clone());
        let (point, value) = (others.remove(k), readings.remove(k));
        (plain(&others, &readings, Some(2)).unwrap().expansion().value(&point).unwrap() - value)
            .powi(2)
    };
    let expected = ((0..30).map(miss).sum::<f64>() / 30.0).sqrt();
    assert_relative_eq!(
        plain(&points, &values, Some(2)).unwrap().prediction_rms(),
        expected,
        max_relative = 1e-10
    );
}

#[test]
fn about_95_percent_of_true_values_lie_within_two_sigma() {
    let mut simulation = Simulation::new(3);
    let (mut inside, mut total) = (0, 0);
    for trial in 0..400 {
        let (field, points) = (simulation.field(4, 0.6), simulation.ball(200));
        // Every other trial has readings of unequal quality, and says so through weights.
        let sigmas: Vec<f64> =
            (0..200).map(|k| 1e-6 * f64::from(1 + trial % 2 * (k % 5))).collect();
        let values: Vec<f64> = field
            .values(&points)
            .unwrap()
            .iter()
            .zip(&sigmas)
            .map(|(v, s)| v + s * simulation.normal())
            .collect();
        let options =
            FitOptions::default().with_weights(sigmas.iter().map(|s| s.powi(-2)).collect());
        let found =
            fit(&points, &values, CENTER, RADIUS, Some(4), &options, Progress::none()).unwrap();
        for term in Term::up_to(4) {
            let [ours, truth] =
                [found.expansion(), &field].map(|e| e.coefficient(term, Convention::PUBLISHED));
            inside += usize::from(
                (ours - truth).abs() < 2.0 * found.sigma(term, Convention::PUBLISHED).unwrap(),
            );
            total += 1;
        }
    }
    let share = inside as f64 / f64::from(total);
    println!("{inside} of {total} within two sigma");
    assert!((0.945..0.962).contains(&share), "{share}");
}

#[test]
fn the_fourier_fit_equals_the_general_one() {
    let mut simulation = Simulation::new(4);
    let angles = [0.1, 0.3, 0.5, 0.8, 1.1, 1.3, 1.6, 1.9, 2.2, 2.4, 2.7, 3.0];
    for scheme in
        [Scheme::gauss_legendre(CENTER, 0.04, 12, 24), Scheme::half_moon(CENTER, 0.04, &angles, 21)]
    {
        let (scheme, field) = (scheme.unwrap(), simulation.field(14, 0.7));
        let values = simulation.readings(&field, scheme.points(), 1e-7);
        let fast = scheme
            .fit(&values, RADIUS, Some(10), &FitOptions::default(), Progress::none())
            .unwrap();
        let general = plain(scheme.points(), &values, Some(10)).unwrap();
        assert_relative_eq!(
            fast.expansion().schmidt(),
            general.expansion().schmidt(),
            epsilon = 1e-14
        );
        assert_relative_eq!(
            fast.covariance().unwrap(),
            general.covariance().unwrap(),
            epsilon = 1e-20,
            max_relative = 1e-8
        );
        assert_relative_eq!(fast.prediction_rms(), general.prediction_rms(), max_relative = 1e-8);
    }
}

#[test]
fn rank_deficient_fits_are_refused_with_the_degree_that_works() {
    let carried = |points: &[Point3<f64>], degree| match plain(
        points,
        &vec![1.0; points.len()],
        Some(degree),
    ) {
        Err(Error::RankDeficient { carried, .. }) => carried,
        other => panic!("{:?}", other.map(|fit| fit.condition())),
    };
    // Eight azimuths miss sin 4φ; a plane misses the gradient across it; 20 points cannot fix 25 terms.
    assert_eq!(carried(Scheme::equiangular(CENTER, RADIUS, 10, 8).unwrap().points(), 6), 3);
    assert_eq!(carried(Scheme::equiangular(CENTER, RADIUS, 1, 50).unwrap().points(), 2), 0);
    assert_eq!(carried(&Simulation::new(5).ball(20), 40), 3);
    assert_eq!(carried(Scheme::helix(CENTER, 0.007, 0.02, 8.0, 65).unwrap().points(), 4), 3);
}

#[test]
fn points_on_the_axis_give_the_zonal_terms() {
    let field = Simulation::new(6).field(7, 0.8);
    let scheme = Scheme::chebyshev_axis(CENTER, RADIUS, 8).unwrap();
    let options = FitOptions::default().with_max_order(0);
    let found = scheme
        .fit(&field.values(scheme.points()).unwrap(), RADIUS, Some(7), &options, Progress::none())
        .unwrap();
    for n in 0..=7 {
        assert_relative_eq!(
            found.expansion().schmidt()[n * n],
            field.schmidt()[n * n],
            epsilon = 1e-14
        );
    }
    assert_eq!(found.sigma(Term::zonal(1), Convention::SCHMIDT), None);
}

#[test]
fn drift_shows_the_aliasing_that_the_next_degrees_remove() {
    let mut simulation = Simulation::new(7);
    let (field, points) = (simulation.field(4, 0.5), simulation.ball(80));
    let options = FitOptions::default().with_look_ahead(2);
    let found = fit(
        &points,
        &field.values(&points).unwrap(),
        CENTER,
        RADIUS,
        Some(2),
        &options,
        Progress::none(),
    )
    .unwrap();
    let error = (found.expansion().schmidt()[4] - field.schmidt()[4]).abs();
    assert!(found.drift(Term::zonal(2), Convention::SCHMIDT).unwrap() > 0.999 * error);
    assert_eq!(
        plain(&points, &field.values(&points).unwrap(), Some(2))
            .unwrap()
            .drift(Term::zonal(2), Convention::SCHMIDT),
        None
    );
}

#[test]
fn three_components_give_one_potential_with_honest_error_bars() {
    let mut simulation = Simulation::new(8);
    let (mut inside, mut total) = (0, 0);
    for _ in 0..100 {
        let (field, points) =
            (FieldExpansion::from_potential(simulation.field(4, 0.6)), simulation.ball(60));
        let noisy = |field: Vector3<f64>| field.map(|value| value + 1e-7 * simulation.normal());
        let fields: Vec<_> = field.fields(&points).unwrap().into_iter().map(noisy).collect();
        let found = fit_field(
            &points,
            &fields,
            CENTER,
            RADIUS,
            Some(3),
            &FitOptions::default(),
            Progress::none(),
        )
        .unwrap();
        assert_relative_eq!(found.field().central_field(), field.central_field(), epsilon = 1e-7);
        let by = found.along(&Vector3::y()).unwrap();
        for (term, truth) in Term::up_to(3).zip(field.component(Axis::Y).schmidt()) {
            inside += u32::from(
                (by.expansion().schmidt()[term.index()] - truth).abs()
                    < 2.0 * by.sigma(term, Convention::SCHMIDT).unwrap(),
            );
            total += 1;
        }
    }
    assert!((0.93..0.975).contains(&(f64::from(inside) / f64::from(total))), "{inside} of {total}");
}

#[test]
fn the_result_does_not_depend_on_the_number_of_threads() {
    let mut simulation = Simulation::new(9);
    let (field, points) = (simulation.field(5, 0.5), simulation.ball(30_000));
    let values = simulation.readings(&field, &points, 1e-6);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| plain(&points, &values, Some(3)).unwrap())
    });
    assert_eq!(one.expansion().schmidt(), three.expansion().schmidt());
    assert_eq!(one.prediction_rms(), three.prediction_rms());
}
