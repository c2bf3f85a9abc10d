//! Errors that a whole batch shares, and magnets with no central field.

use approx::assert_relative_eq;
use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_blocks::{
    Error, Permeability, Progress, Scatter, Tolerance, ToleranceOptions, tolerance,
};
use tesseral_harmonics::{Axis, Convention, Term};
use tesseral_sources::{Assembly, HalbachRing, Part, Sphere};

use crate::magnets::{ORIGIN, cube_magnet};

fn study(magnet: &Assembly, scatter: Scatter, radius: f64, options: ToleranceOptions) -> Tolerance {
    tolerance(magnet, &scatter, ORIGIN, radius, &options, Progress::none()).unwrap()
}

#[test]
fn a_weak_batch_changes_the_field_and_not_the_homogeneity() {
    let scatter = Scatter::default().with_batch_strength(0.03);
    let result = study(&cube_magnet(), scatter, 0.0015, ToleranceOptions::default());
    assert_relative_eq!(result.mean_field.deviation(), 0.03 * 0.12345, max_relative = 0.07);
    assert_relative_eq!(result.ppm.median(), 10.64, max_relative = 0.02);
    assert!(result.ppm.deviation() < 0.01 && result.causes[0].rms_ppm < 1e-6);
}

/// A lone sphere keeps 3 / (μ + 2) of its remanence, whatever the permeability across it.
#[test]
fn the_permeability_of_a_sphere_moves_its_field_at_the_known_rate() {
    let sphere = Part::new(Sphere::new(0.01, Vector3::z()).unwrap());
    let magnet = Assembly::from(sphere.at(Point3::new(0.0, 0.0, -0.05)).unwrap());
    let scatter = Scatter::default().with_batch_permeability(0.02);
    let options = ToleranceOptions::default();
    let permeable = options.with_permeability(Permeability::NEODYMIUM);
    let z0 = &study(&magnet, scatter, 0.001, permeable).terms[0];
    assert_relative_eq!(z0.linear_deviation, 1e6 * 0.02 / 3.05, max_relative = 0.01);
    let rigid = tolerance(&magnet, &scatter, ORIGIN, 0.001, &options, Progress::none());
    assert!(matches!(rigid, Err(Error::NoPermeability)));
}

#[test]
fn the_permeabilities_of_a_ring_move_z2_as_two_solves_do() {
    let ring = HalbachRing::new(24, 1, 1.3).unwrap().cubes(0.07, 0.012).unwrap();
    let material = |along, across| Permeability::anisotropic(along, across).unwrap();
    let terms = |along, across| {
        let cells = material(along, across).solve(&ring, Progress::none()).unwrap().assembly;
        let bx = cells.expand(ORIGIN, 0.02, 2).unwrap().component(Axis::X);
        [0, 2].map(|n| bx.coefficient(Term::zonal(n), Convention::PUBLISHED))
    };
    let [z0, z2] = terms(1.05, 1.17);
    let expected = 1e6 * (terms(1.06, 1.17)[1] - z2).hypot(terms(1.05, 1.18)[1] - z2) / z0;
    let options = ToleranceOptions::default().with_permeability(material(1.05, 1.17));
    let result = study(&ring, Scatter::default().with_batch_permeability(0.01), 0.02, options);
    let found = result.terms[Term::zonal(2).index()].linear_deviation;
    assert_relative_eq!(found, expected, max_relative = 0.03);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8))]

    /// Each of N blocks gives the stray central field a random share, which the ring's own
    /// multipole outgrows as the power of the radius.
    #[test]
    fn a_multipole_is_judged_against_its_own_term(order in 2..4_usize, count in 24..32_usize) {
        let ring = HalbachRing::new(count, order, 1.3).unwrap();
        let ring = ring.cubes(0.05, 0.01).unwrap();
        // The stray field is then far above the ring's own impurity, and far below its multipole.
        let radius = 2e-4;
        let strength = 0.25 * (radius / 0.05_f64).powi(order as i32 - 1);
        let options = ToleranceOptions::default().with_trials(400);
        let result = study(&ring, Scatter::default().with_strength(strength), radius, options);
        prop_assert_eq!(result.leading_degree, order - 1);
        let peak = ring.field(&Point3::new(radius, 0.0, 0.0)).norm();
        prop_assert!((result.mean_field.mean() / peak - 1.0).abs() < 0.02);
        let strays = ring.parts().iter().map(|part| part.field(&ORIGIN).norm_squared());
        let expected = 1e6 * strength * strays.sum::<f64>().sqrt() / peak;
        let found = result.ppm.mean().hypot(result.ppm.deviation());
        prop_assert!((found / expected - 1.0).abs() < 0.1, "{found} against {expected}");
    }
}
