//! Fits against the random expansions that were sampled for them.

use approx::abs_diff_eq;
use nalgebra::{DVector, Point3, Vector3};
use proptest::prelude::*;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, Term};
use tesseral_progress::Progress;
use tesseral_sampling::{FitOptions, Moduli, Scheme, fit, fit_field, fit_modulus};

use crate::simulation::{CENTER, RADIUS, Simulation};

/// Schmidt coefficients of up to 1, to a degree from 1 to `most`.
fn expansion(most: usize) -> impl Strategy<Value = Expansion> {
    (1..=most)
        .prop_flat_map(|degree| prop::collection::vec(-1.0..1.0, Term::count(degree)))
        .prop_map(|terms| Expansion::new(CENTER, RADIUS, terms, Convention::SCHMIDT).unwrap())
}

/// Four points in the ball for each term.
fn scattered(seed: u64, degree: usize) -> Vec<Point3<f64>> {
    Simulation::new(seed).ball(4 * Term::count(degree))
}

fn weighted(points: usize, slope: f64) -> FitOptions {
    FitOptions::default().with_weights((0..points).map(|k| 1.0 + slope * k as f64).collect())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn a_fit_undoes_sampling_at_any_points(f in expansion(7), seed: u64, slope in 0.0..0.1, ratio in 0.5..2.0) {
        let points = scattered(seed, f.degree());
        let (values, options) = (f.values(&points).unwrap(), weighted(points.len(), slope));
        let fit = fit(&points, &values, CENTER, ratio * RADIUS, Some(f.degree()), &options, Progress::none()).unwrap();
        prop_assert!(abs_diff_eq!(fit.expansion(), &f, epsilon = 1e-9));
    }

    #[test]
    fn the_fourier_fit_undoes_sampling_on_rings(f in expansion(9), more in 1..4_usize, gauss: bool) {
        let grid = if gauss { Scheme::gauss_legendre } else { Scheme::equiangular };
        let scheme = grid(CENTER, RADIUS, f.degree() + more, 2 * f.degree() + more).unwrap();
        let values = f.values(scheme.points()).unwrap();
        let fit = scheme.fit(&values, RADIUS, Some(f.degree()), &FitOptions::default(), Progress::none()).unwrap();
        prop_assert!(abs_diff_eq!(fit.expansion(), &f, epsilon = 1e-11));
    }

    #[test]
    fn a_fit_of_three_components_undoes_sampling(potential in expansion(6), seed: u64) {
        let field = FieldExpansion::from_potential((potential * RADIUS).unwrap());
        let (points, options) = (scattered(seed, field.degree() + 1), FitOptions::default());
        let vectors = field.fields(&points).unwrap();
        let fit = fit_field(&points, &vectors, CENTER, RADIUS, Some(field.degree()), &options, Progress::none()).unwrap();
        prop_assert!(abs_diff_eq!(fit.field(), &field, epsilon = 1e-10));
    }

    /// The field is one that `Bz` determines, as the modulus can hardly see any other.
    #[test]
    fn a_fit_of_the_modulus_undoes_sampling(f in expansion(3), seed: u64, sign in prop_oneof![Just(-1.0), Just(1.0)]) {
        let bz = (0.05 * f).unwrap().with_coefficient(Term::zonal(0), sign, Convention::SCHMIDT).unwrap();
        let (points, options) = (scattered(seed, bz.degree() + 1), FitOptions::default());
        let vectors = FieldExpansion::from_bz(&bz).unwrap().fields(&points).unwrap();
        let values: Vec<f64> = vectors.iter().map(Vector3::norm).collect();
        let moduli = Moduli::new(&values, &(sign * Vector3::z())).unwrap();
        let fit = fit_modulus(&points, moduli, CENTER, RADIUS, Some(bz.degree()), &options, Progress::none()).unwrap();
        prop_assert!(abs_diff_eq!(fit.field().along(&Vector3::z()), bz, epsilon = 1e-9));
    }

    #[test]
    fn the_aliasing_matrix_predicts_the_error_of_a_fit(
        f in expansion(8), degree in 0..4_usize, max_order in 0..5_usize, seed: u64, slope in 0.0..0.1,
    ) {
        let degree = degree.min(f.degree() - 1);
        let scheme = Scheme::from_points(scattered(seed, degree + 1), CENTER).unwrap();
        let options = weighted(scheme.points().len(), slope).with_max_order(max_order);
        let values = f.values(scheme.points()).unwrap();
        let fit = scheme.fit(&values, RADIUS, Some(degree), &options, Progress::none()).unwrap();
        let aliasing = scheme.aliasing(RADIUS, degree, f.degree(), &options, Progress::none()).unwrap();

        let predicted = aliasing.matrix() * DVector::from_column_slice(f.schmidt());
        prop_assert!(abs_diff_eq!(predicted.as_slice(), fit.expansion().schmidt(), epsilon = 1e-11));
        let error = (fit.expansion() - f.truncated(degree)).unwrap();
        prop_assert!(abs_diff_eq!(aliasing.errors(&f).unwrap(), error, epsilon = 1e-11));
    }
}
