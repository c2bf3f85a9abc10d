use std::f64::consts::PI;

use approx::assert_relative_eq;
use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;

use crate::charges::{Charges, Draws, largest_difference};

#[test]
fn an_expansion_equals_the_potential_of_its_charges_at_any_scale() {
    let mut draws = Draws::new();
    for scale in [1e-12, 1.0, 1e12] {
        let center = Point3::new(0.3, 0.1, -0.2) * scale;
        let charges = draws.charges(center, scale);
        let expansion = charges.inner(center, 0.4 * scale, 100);
        let mut points: Vec<_> =
            (0..300).map(|_| center + 0.65 * scale * draws.direction()).collect();
        points.extend([center, center - 0.65 * scale * Vector3::z()]);
        let values = expansion.values(&points).unwrap();
        let gradients = expansion.gradients(&points).unwrap();
        for ((point, value), gradient) in points.iter().zip(values).zip(gradients) {
            assert!((value - charges.potential(point)).abs() * scale < 1e-14);
            assert!((value - expansion.value(point).unwrap()).abs() * scale < 1e-14);
            assert!((gradient + charges.field(point)).norm() * scale * scale < 1e-13);
        }
    }
}

#[test]
fn rotating_an_expansion_of_degree_100_rotates_its_charge() {
    let mut draws = Draws::new();
    let special = [0.0, 1e-9, PI / 2.0, PI - 1e-9, PI].map(|angle| angle * Vector3::y());
    let others =
        [2.0 * Vector3::z(), PI * Vector3::x(), draws.direction(), 3.0 * draws.direction()];
    for axis_angle in special.into_iter().chain(others) {
        let rotation = UnitQuaternion::from_scaled_axis(axis_angle);
        // On the reference sphere, a charge has the same power in every degree.
        let of_charge = |place| Charges(vec![(1.0, place)]).inner(Point3::origin(), 1.0, 100);
        let place = Point3::from(draws.direction());
        let (turned, expected) = (of_charge(place).rotated(&rotation), of_charge(rotation * place));
        let error = largest_difference(turned.schmidt(), expected.schmidt());
        assert!(error < 1e-13, "{error:e} for {axis_angle:?}");
    }
}

#[test]
fn rotating_there_and_back_is_the_identity() {
    let mut draws = Draws::new();
    for degree in [0, 1, 2, 50, MAX_DEGREE] {
        let expansion = draws.expansion(degree);
        let rotation = UnitQuaternion::from_scaled_axis(2.0 * draws.direction());
        let back = expansion.rotated(&rotation).rotated(&rotation.inverse());
        assert!(largest_difference(back.schmidt(), expansion.schmidt()) < 2e-14);
    }
}

#[test]
fn a_translated_expansion_is_that_about_the_new_center() {
    let mut draws = Draws::new();
    let charges = draws.charges(Point3::origin(), 1.0);
    let expansion = charges.inner(Point3::origin(), 0.35, 100).with_validity(1.0).unwrap();
    for direction in [Vector3::z(), -Vector3::x(), draws.direction()] {
        let center = Point3::from(0.35 * direction);
        let moved = expansion.translated(center).unwrap();
        let expected = charges.inner(center, 0.35, 100);
        assert!(largest_difference(moved.schmidt(), expected.schmidt()) < 1e-14);
        assert_relative_eq!(moved.validity(), 0.65, epsilon = 1e-15);
    }
    let reaching = expansion.translated(Point3::new(0.0, 1.0, 0.0));
    assert_eq!(reaching, Err(Error::OutsideValidity { distance: 1.0, validity: 1.0 }));
}

#[test]
fn translation_keeps_the_values_of_a_full_spectrum_of_degree_100() {
    let mut draws = Draws::new();
    let expansion = draws.expansion(100);
    for shift in [0.01, 0.3, 0.8] {
        let center = Point3::from(shift * draws.direction());
        let moved = expansion.translated(center).unwrap();
        let outward = center.coords.normalize();
        for direction in [outward, -outward, draws.direction()] {
            let point = center + (1.0 - shift) * direction;
            let expected = expansion.value(&point).unwrap();
            assert_relative_eq!(moved.value(&point).unwrap(), expected, epsilon = 1e-13);
        }
    }
    let there = expansion.translated(Point3::from(0.01 * draws.direction())).unwrap();
    let back = there.translated(Point3::origin()).unwrap();
    assert!(largest_difference(back.schmidt(), expansion.schmidt()) < 1e-14);
}

#[test]
fn sums_scalings_and_radii_keep_the_function() {
    let mut draws = Draws::new();
    let first = draws.expansion(3).with_validity(2.0).unwrap();
    let second = draws.expansion(6).with_radius(0.2).unwrap().with_validity(1.5).unwrap();
    let point = Point3::from(0.9 * draws.direction());
    let expected = first.value(&point).unwrap() - 2.0 * second.value(&point).unwrap();
    let sum = first.plus(&second.scaled(-2.0).unwrap()).unwrap();
    assert_relative_eq!(sum.value(&point).unwrap(), expected, epsilon = 1e-14);
    assert_eq!((sum.degree(), sum.radius(), sum.validity()), (6, 1.0, 1.5));
    assert_eq!(sum.truncated(2).schmidt(), &sum.schmidt()[..9]);
    assert_eq!(sum.truncated(usize::MAX), sum);
    let elsewhere = second.translated(point).unwrap();
    assert!(matches!(first.plus(&elsewhere), Err(Error::DifferentCenters(..))));
}

#[test]
fn conventions_go_there_and_back_at_the_highest_degree() {
    let expansion = Draws::new().expansion(MAX_DEGREE);
    let signed = Convention::ORTHONORMAL.with_condon_shortley(true);
    for convention in [Convention::PUBLISHED, Convention::CARTESIAN, Convention::FOUR_PI, signed] {
        let given = expansion.coefficients(convention);
        let back = Expansion::new(Point3::origin(), 1.0, given, convention).unwrap();
        assert!(largest_difference(back.schmidt(), expansion.schmidt()) < 1e-16);
    }
}

#[test]
fn ppm_is_of_the_central_value() {
    let published = vec![-0.5, 0.0, 0.0, 0.0, 0.0, 1e-6, 0.0, 0.0, 0.0];
    let bz = Expansion::new(Point3::origin(), 0.1, published, Convention::PUBLISHED).unwrap();
    let zx = Term::cos(2, 1).unwrap();
    assert_relative_eq!(bz.ppm(zx, Convention::PUBLISHED).unwrap(), -2.0, epsilon = 1e-14);
    assert_relative_eq!(bz.ppm(zx, Convention::CARTESIAN).unwrap(), -6.0, epsilon = 1e-14);
    assert_eq!(bz.ppm(Term::zonal(9), Convention::PUBLISHED), Ok(0.0));
    assert_eq!(bz.derivative(Axis::Z).ppm(zx, Convention::PUBLISHED), Err(Error::ZeroMean(0.0)));
}
