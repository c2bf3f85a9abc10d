use approx::assert_relative_eq;
use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;

use crate::charges::{Charges, Draws};

fn with_terms(terms: &[(&str, f64)]) -> Expansion {
    let add = |sum: Expansion, (name, value): &(&str, f64)| {
        sum.with_coefficient(name.parse().unwrap(), *value, Convention::CARTESIAN).unwrap()
    };
    terms.iter().fold(Expansion::zero(Point3::new(1.0, 2.0, 3.0), 1.0, 0).unwrap(), add)
}

#[test]
fn known_extremes_are_found_in_any_orientation() {
    let mut draws = Draws::new();
    let cases: [(&[_], f64, f64); 7] = [
        (&[("Z0", 2.0)], 2.0, 2.0),
        (&[("X", 3.0), ("Z", 4.0)], -5.0, 5.0),
        (&[("Z4", 1.0)], -3.0 / 7.0, 1.0),
        (&[("ZS2", 1.0)], -2.0 / 27.0_f64.sqrt(), 2.0 / 27.0_f64.sqrt()),
        (&[("X40_40", 1.0)], -1.0, 1.0),
        // A faint ripple decides where on the equator the minimum lies.
        (&[("Z2", 1.0), ("X12_12", 1e-5)], -0.5 - 1e-5, 1.0),
        (&[("Z2", 1.0), ("C2", 1e-8), ("X66", 1e-8)], -0.5 - 2e-8, 1.0),
    ];
    for (terms, min, max) in cases {
        for angle in [0.0, 1e-3, 0.4, 1.0, 2.0, 3.0] {
            let rotation = UnitQuaternion::from_scaled_axis(angle * draws.direction());
            let function = with_terms(terms).rotated(&rotation);
            let found = function.extremes(1.0).unwrap();
            let error = (found.min - min).abs().max((found.max - max).abs());
            assert!(error < 1e-13, "{error:e} for {terms:?} turned by {angle}");
            assert_relative_eq!(function.value(&found.min_at).unwrap(), min, epsilon = 1e-12);
            assert_relative_eq!(function.value(&found.max_at).unwrap(), max, epsilon = 1e-12);
        }
    }
}

#[test]
fn a_charge_gives_its_extremes_at_degree_100() {
    let direction = Draws::new().direction();
    let charge = Charges(vec![(1.0, Point3::from(direction))]);
    let potential = charge.inner(Point3::origin(), 0.5, 100);
    let found = potential.extremes(0.7).unwrap();
    assert_relative_eq!(found.max, 1.0 / 0.3, max_relative = 1e-13);
    assert_relative_eq!(found.min, 1.0 / 1.7, max_relative = 1e-13);
    assert_relative_eq!(found.ppm().unwrap(), 1e6 / 0.3 - 1e6 / 1.7, max_relative = 1e-13);
    assert!((found.max_at.coords - 0.7 * direction).norm() < 1e-7);

    let modulus = FieldExpansion::from_potential(potential).modulus_extremes(0.5).unwrap();
    assert_relative_eq!(modulus.max, 4.0, max_relative = 1e-13);
    assert_relative_eq!(modulus.min, 1.0 / 2.25, max_relative = 1e-13);
    // The mean of 1/d² over a sphere of radius a at unit distance is atanh(a)/a.
    assert_relative_eq!(modulus.mean, 0.5_f64.atanh() / 0.5, max_relative = 1e-13);
}

#[test]
fn extremes_of_rough_functions_bound_all_samples_and_ignore_rotation() {
    let mut draws = Draws::new();
    let samples: Vec<_> = (0..4000).map(|_| Point3::from(draws.direction())).collect();
    for degree in (2..14).cycle().take(60).chain([40]) {
        let function = draws.expansion(degree);
        let rotation = UnitQuaternion::from_scaled_axis(2.0 * draws.direction());
        let field = FieldExpansion::from_potential(function.clone());
        let moduli = field.fields(&samples).unwrap().iter().map(Vector3::norm).collect();
        let searches = [
            (
                function.extremes(1.0),
                function.rotated(&rotation).extremes(1.0),
                function.values(&samples).unwrap(),
            ),
            (field.modulus_extremes(1.0), field.rotated(&rotation).modulus_extremes(1.0), moduli),
        ];
        for (found, turned, values) in searches {
            let (found, turned) = (found.unwrap(), turned.unwrap());
            assert!(values.iter().all(|value| (found.min..=found.max).contains(value)));
            assert_relative_eq!(found.max, turned.max, max_relative = 1e-12);
            assert_relative_eq!(found.min, turned.min, epsilon = 1e-10 * found.max.abs());
        }
    }
}

#[test]
fn a_part_per_billion_keeps_its_digits_at_any_strength() {
    for strength in [1e-200, -7.0, 1e200] {
        let bz = with_terms(&[("Z0", 1.0), ("Z2", 4e-9)]).scaled(strength).unwrap();
        let modulus = FieldExpansion::from_bz(&bz).unwrap().modulus_extremes(0.5);
        for found in [bz.extremes(0.5), modulus] {
            assert_relative_eq!(found.unwrap().ppm().unwrap(), 1.5e-3, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_pure_gradient_has_a_modulus_but_no_ppm() {
    let bz = with_terms(&[("Z", 2.0)]);
    assert_eq!(bz.extremes(1.0).unwrap().ppm(), Err(Error::ZeroMean(0.0)));
    let modulus = FieldExpansion::from_bz(&bz).unwrap().modulus_extremes(1.0).unwrap();
    // |B|² = 1 + 3z² on the sphere.
    let mean = 1.0 + 3.0_f64.sqrt().asinh() / 12.0_f64.sqrt();
    assert_relative_eq!(modulus.min, 1.0, epsilon = 1e-14);
    assert_relative_eq!(modulus.max, 2.0, epsilon = 1e-14);
    assert_relative_eq!(modulus.mean, mean, epsilon = 1e-9);
}
