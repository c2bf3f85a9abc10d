use std::f64::consts::PI;

use approx::assert_relative_eq;
use tesseral_harmonics::{Convention, Term};
use tesseral_progress::Progress;
use tesseral_sampling::{
    Aliasing, Error, FitOptions, PlanOptions, SamplingPolynomial, Scheme, Spectrum, plan,
};

use crate::simulation::{CENTER, RADIUS, Simulation};

fn aliasing(scheme: &Scheme, degree: usize, source_degree: usize) -> Aliasing {
    scheme
        .aliasing(RADIUS, degree, source_degree, &FitOptions::default(), Progress::none())
        .unwrap()
}

#[test]
fn three_latitudes_fold_by_the_published_fractions() {
    let polynomial = SamplingPolynomial::new(&[-0.5, 0.0, 0.5]).unwrap();
    assert_eq!(polynomial.coefficients(), [0.0, -0.25, 0.0, 1.0]);
    let scheme = Scheme::rings(CENTER, RADIUS, &[PI / 3.0, PI / 2.0, 2.0 * PI / 3.0], 8).unwrap();
    let aliasing = aliasing(&scheme, 2, 5);
    for (n, fractions) in [
        (3, [0.0, -7.0 / 8.0, 0.0]),
        (4, [-49.0 / 96.0, 0.0, -85.0 / 48.0]),
        (5, [0.0, 23.0 / 128.0, 0.0]),
    ] {
        assert_relative_eq!(
            polynomial.legendre_remainder(n).unwrap()[..],
            fractions[..],
            epsilon = 1e-15
        );
        let folded = [0, 1, 2].map(|k| {
            aliasing.folding(Term::zonal(n), Term::zonal(k), Convention::PUBLISHED).unwrap()
        });
        assert_relative_eq!(folded[..], fractions[..], epsilon = 1e-13);
    }
}

#[test]
fn on_chebyshev_points_a_power_folds_as_the_chebyshev_polynomial_says() {
    let scheme = Scheme::chebyshev_axis(CENTER, RADIUS, 4).unwrap();
    let nodes: Vec<f64> =
        scheme.points().iter().map(|point| (point.z - CENTER.z) / RADIUS).collect();
    // T₄ = 8x⁴ − 8x² + 1
    let remainder = SamplingPolynomial::new(&nodes).unwrap().power_remainder(4).unwrap();
    assert_relative_eq!(remainder[..], [-0.125, 0.0, 1.0, 0.0][..], epsilon = 1e-14);
    let aliasing = scheme
        .aliasing(RADIUS, 3, 4, &FitOptions::default().with_max_order(0), Progress::none())
        .unwrap();
    assert_relative_eq!(aliasing.matrix()[(0, 16)], -0.125, epsilon = 1e-14);
}

#[test]
fn predicted_aliasing_is_the_error_of_a_real_fit() {
    let field = Simulation::new(1).field(9, 0.7);
    let scheme = Scheme::helix(CENTER, 0.02, 0.06, 7.5, 150).unwrap();
    let options =
        FitOptions::default().with_max_order(2).with_weights((1..=150).map(f64::from).collect());
    let fit = scheme
        .fit(&field.values(scheme.points()).unwrap(), RADIUS, Some(4), &options, Progress::none())
        .unwrap();
    let errors =
        scheme.aliasing(RADIUS, 4, 9, &options, Progress::none()).unwrap().errors(&field).unwrap();
    assert_relative_eq!(
        field.truncated(4).plus(&errors).unwrap().schmidt(),
        fit.expansion().schmidt(),
        epsilon = 1e-14
    );
}

#[test]
fn noise_gain_on_an_even_grid_is_that_of_orthogonal_functions() {
    let aliasing =
        aliasing(&Scheme::optimal(CENTER, RADIUS / 2.0, 3, 2000, Progress::none()).unwrap(), 3, 3);
    for term in Term::up_to(3) {
        let expected =
            ((2 * term.degree() + 1) as f64 / 2000.0).sqrt() * 2.0_f64.powi(term.degree() as i32);
        assert_relative_eq!(
            aliasing.noise_gain(term, Convention::SCHMIDT).unwrap(),
            expected,
            max_relative = 0.01
        );
    }
}

#[test]
fn optimal_grids_need_one_point_a_term_and_a_short_path() {
    let top = std::env::var("TESSERAL_GRID_DEGREE").map_or(14, |degree| degree.parse().unwrap());
    for degree in 1..=top {
        for count in [Term::count(degree), 2 * Term::count(degree)] {
            let scheme = Scheme::optimal(CENTER, RADIUS, degree, count, Progress::none()).unwrap();
            let condition = aliasing(&scheme, degree, degree).condition();
            // Evenly spread points are about √(4π / count) radii from their neighbours.
            let path = scheme.path_length() / RADIUS / (4.0 * PI * count as f64).sqrt();
            println!("degree {degree}, {count} points: condition {condition:.2}, path {path:.3}");
            assert!(condition < 10.0 && path < 1.1);
        }
    }
}

#[test]
fn a_plan_delivers_its_accuracy_with_few_points_to_spare() {
    let mut simulation = Simulation::new(2);
    let spectrum = Spectrum::from_decay(CENTER, RADIUS, 4e-4, 0.4).unwrap();
    for (noise, accuracy) in [(1e-8, 1e-7), (1e-6, 3e-7)] {
        let plan =
            plan(&spectrum, 3, noise, accuracy, &PlanOptions::default(), Progress::none()).unwrap();
        let mut squares = [0.0; 16];
        for _ in 0..150 {
            let field = simulation.field(22, 0.4);
            let values = simulation.readings(&field, plan.scheme.points(), noise);
            let fit = plan
                .scheme
                .fit(
                    &values,
                    RADIUS,
                    Some(plan.fit_degree),
                    &FitOptions::default(),
                    Progress::none(),
                )
                .unwrap();
            squares.iter_mut().enumerate().for_each(|(k, sum)| {
                *sum += (fit.expansion().schmidt()[k] - field.schmidt()[k]).powi(2) / 150.0
            });
        }
        for (square, forecast) in squares.iter().zip(&plan.forecast) {
            assert!(forecast.total() <= accuracy);
            assert_relative_eq!(square.sqrt(), forecast.total(), max_relative = 0.2);
        }
        let fewer = PlanOptions::default()
            .with_max_points(plan.scheme.points().len() * 85 / 100)
            .with_max_degree(plan.fit_degree + 2);
        assert!(matches!(
            tesseral_sampling::plan(&spectrum, 3, noise, accuracy, &fewer, Progress::none()),
            Err(Error::Unreachable { .. })
        ));
    }
}
