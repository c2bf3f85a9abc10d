//! What a fit is worth between its readings: the choice of order, and smoothing.

use tesseral_harmonics::{Convention, Expansion, Term};
use tesseral_sampling::{FitOptions, Progress, Scheme, fit, smooth_fit};

use crate::simulation::{CENTER, RADIUS, Simulation};

/// The RMS difference on the reference sphere, where a Schmidt harmonic has `1 / (2n + 1)` for its
/// mean square.
fn distance(a: &Expansion, b: &Expansion) -> f64 {
    let square = |term: Term| {
        let [a, b] = [a, b].map(|field| field.coefficient(term, Convention::SCHMIDT));
        (a - b).powi(2) / (2 * term.degree() + 1) as f64
    };
    Term::up_to(a.degree().max(b.degree())).map(square).sum::<f64>().sqrt()
}

#[test]
fn few_azimuths_limit_the_order_and_not_the_degree() {
    const NOISE: f64 = 1e-8;
    for (seed, azimuths) in [(0, 8), (1, 9), (2, 12), (3, 13)] {
        let mut simulation = Simulation::new(seed);
        let mut field = simulation.field(11, 0.6);
        for term in Term::up_to(11).filter(|term| term.order() > 3) {
            field = field.with_coefficient(term, 0.0, Convention::SCHMIDT).unwrap();
        }
        let scheme = Scheme::equiangular(CENTER, RADIUS, 20, azimuths).unwrap();
        // Rounded positions make the orders that alias look independent.
        let rounded = scheme.points().iter().map(|p| p.map(|x| (x * 1e6).round() / 1e6));
        for points in [scheme.points().to_vec(), rounded.collect()] {
            let readings = simulation.readings(&field, &points, NOISE);
            let options = FitOptions::default();
            let fit =
                fit(&points, &readings, CENTER, RADIUS, None, &options, Progress::none()).unwrap();
            assert!(fit.degree() >= 11 && 2 * fit.max_order().unwrap() < azimuths, "{azimuths}");
            assert!(distance(fit.expansion(), &field) < 1.2 * NOISE, "{azimuths}");
        }
    }
}

#[test]
fn scattered_points_keep_every_order() {
    let mut simulation = Simulation::new(4);
    let (field, points) = (simulation.field(6, 0.6), simulation.ball(400));
    let (readings, options) = (simulation.readings(&field, &points, 1e-7), FitOptions::default());
    let fit = fit(&points, &readings, CENTER, RADIUS, None, &options, Progress::none()).unwrap();
    assert_eq!((fit.degree(), fit.max_order()), (6, None));
}

#[test]
fn a_tube_across_z_keeps_every_order() {
    let point = |k: i32| {
        let (sin, cos) = (15.0 * f64::from(k % 24)).to_radians().sin_cos();
        CENTER + nalgebra::Vector3::new(f64::from(k / 24 - 7) / 7.0, cos, sin) * 0.7 * RADIUS
    };
    let (mut simulation, points) = (Simulation::new(5), (0..360).map(point).collect::<Vec<_>>());
    let field = simulation.field(12, 0.7);
    let (readings, options) = (simulation.readings(&field, &points, 1e-6), FitOptions::default());
    let fit = fit(&points, &readings, CENTER, RADIUS, None, &options, Progress::none()).unwrap();
    assert_eq!(fit.max_order(), None);
}

#[test]
fn smoothing_comes_nearer_the_truth_and_knows_how_near() {
    let points = Scheme::gauss_legendre(CENTER, RADIUS, 14, 28).unwrap().points().to_vec();
    let (mut plain, mut smoothed, mut claimed) = (0.0, 0.0, 0.0);
    for seed in 0..10 {
        let mut simulation = Simulation::new(seed);
        let field = simulation.field(14, 0.5);
        let (readings, options) =
            (simulation.readings(&field, &points, 2e-5), FitOptions::default());
        let smooth =
            smooth_fit(&points, &readings, CENTER, RADIUS, None, &options, Progress::none())
                .unwrap();
        plain += distance(smooth.fit().expansion(), &field);
        smoothed += distance(smooth.expansion(), &field);
        let nothing = Expansion::zero(CENTER, RADIUS, 0).unwrap();
        claimed += distance(&smooth.draw_error(seed).unwrap(), &nothing);
    }
    assert!(smoothed < plain, "{smoothed} against {plain}");
    assert!((claimed / smoothed - 1.0).abs() < 0.25, "{claimed} against {smoothed}");
}
