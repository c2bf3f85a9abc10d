//! Operators, comparison and printing, where two expansions do not match.

use approx::{abs_diff_eq, assert_relative_eq, relative_eq, ulps_eq};
use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;

fn inner(radius: f64, schmidt: &[f64]) -> Expansion {
    Expansion::new(Point3::origin(), radius, schmidt.to_vec(), Convention::SCHMIDT).unwrap()
}

fn outer(radius: f64, schmidt: &[f64]) -> OuterExpansion {
    OuterExpansion::new(Point3::origin(), radius, schmidt.to_vec(), Convention::SCHMIDT).unwrap()
}

#[test]
fn every_form_of_an_operator_gives_the_same_numbers() {
    let (a, b) = (inner(1.0, &[3.0]), inner(0.5, &[1.0, 2.0, 0.0, -1.0]));
    let (own_a, own_b) = (|| a.clone(), || b.clone());
    for sum in
        [&a + &b, own_a() + &b, &a + own_b(), own_a() + own_b(), &a + Ok(own_b()), Ok(own_a()) + &b]
    {
        assert_eq!(sum, Ok(inner(1.0, &[4.0, 4.0, 0.0, -2.0])));
    }
    for difference in
        [&a - &b, own_a() - &b, &a - own_b(), own_a() - own_b(), &a - Ok(own_b()), Ok(own_a()) - &b]
    {
        assert_eq!(difference, Ok(inner(1.0, &[2.0, -4.0, 0.0, 2.0])));
    }
    for product in
        [&a * -1.0, -1.0 * &a, own_a() * -1.0, &a / -1.0, own_a() / -1.0, Ok(-&a), Ok(-own_a())]
    {
        assert_eq!(product, Ok(inner(1.0, &[-3.0])));
    }
}

#[test]
fn operators_refuse_other_centres_and_numbers_that_are_not_finite() {
    let here = FieldExpansion::from_potential(inner(1.0, &[0.0, 1.0, 0.0, 0.0]));
    let there = here.translated(Point3::new(1e-9, 0.0, 0.0)).unwrap();
    assert!(matches!(&here - &there + &here, Err(Error::DifferentCenters(..))));
    for result in [&here / 0.0, &here * f64::NAN, &here + f64::INFINITY * &here] {
        assert!(matches!(result, Err(Error::Coefficient { .. })));
    }
}

#[test]
fn comparison_is_of_the_function_and_not_of_its_form() {
    let f = inner(1.0, &[1.0, 0.5, 0.0, 0.0]);
    assert_relative_eq!(f, inner(2.0, &[1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
    assert_relative_eq!(f, f.clone().with_validity(3.0).unwrap());
    assert!(!relative_eq!(f, inner(2.0, f.schmidt()), max_relative = 0.1));
    assert!(!relative_eq!(f, f.truncated(0), max_relative = 0.1));
    let moved =
        Expansion::new(Point3::new(0.0, 0.0, 1e-6), 1.0, f.schmidt().to_vec(), Convention::SCHMIDT);
    assert!(!abs_diff_eq!(f, moved.unwrap(), epsilon = 1.0));
    let spoilt = f.rotated(&UnitQuaternion::from_axis_angle(&Vector3::x_axis(), f64::NAN));
    assert!(!abs_diff_eq!(spoilt, spoilt, epsilon = f64::INFINITY));

    let noisy = inner(1.0, &[1.0, 0.5, 3e-16, 0.0]);
    assert!(ulps_eq!(f, noisy, epsilon = 0.0) && !ulps_eq!(f, noisy, epsilon = 0.0, max_ulps = 1));
}

#[test]
fn fields_are_compared_in_tesla() {
    // Potentials that differ by 1e-6 T m over 1 mm are fields that differ by 1e-3 T.
    let field = |z0, z1| FieldExpansion::from_potential(inner(1e-3, &[z0, z1, 0.0, 0.0]));
    assert!(abs_diff_eq!(field(5.0, 0.0), field(0.0, 1e-6), epsilon = 1.1e-3));
    assert!(!abs_diff_eq!(field(5.0, 0.0), field(0.0, 1e-6), epsilon = 0.9e-3));
    let (none, dipole) = (outer(1e-3, &[0.0]), outer(1e-3, &[0.0, 1e-6, 0.0, 0.0]));
    assert!(abs_diff_eq!(none, dipole, epsilon = 2.1e-3));
    assert!(!abs_diff_eq!(none, dipole, epsilon = 1.9e-3));
    assert_relative_eq!(dipole, outer(2e-3, &[0.0, 0.25e-6, 0.0, 0.0]));
}

#[test]
fn a_listing_says_what_its_numbers_are() {
    let dipole = outer(0.5, &[0.0, 0.0, 0.0, -0.125]).with_validity(0.25).unwrap();
    let expected = "Outer potential (T m) of degree 1 about (0.0, 0.0, 0.0) m, valid beyond 0.25 m; \
                    published coefficients at 0.5 m:\nY11  -1.25e-1";
    assert_eq!(dipole.to_string(), expected);
    let empty = FieldExpansion::from_potential(inner(0.5, &[0.0]).with_validity(2.0).unwrap());
    let expected = "Inner potential (T m) of degree 1 about (0.0, 0.0, 0.0) m, valid within 2.0 m; \
                    published coefficients at 0.5 m: all zero";
    assert_eq!(empty.to_string(), expected);
}

#[test]
fn a_buffer_is_filled_whole_or_refused() {
    let points: Vec<_> = (0..37).map(|k| Point3::new(0.1, -0.2, 0.01 * f64::from(k))).collect();
    let mut buffer = vec![f64::NAN; 37 * 16];
    design_matrix_into(&points, Point3::origin(), 1.0, 3, &mut buffer).unwrap();
    for (row, point) in points.iter().enumerate() {
        for (column, expected) in regular(&point.coords, 3).unwrap().into_iter().enumerate() {
            assert_relative_eq!(buffer[column * 37 + row], expected, epsilon = 1e-16);
        }
    }
    let short = design_matrix_into(&points, Point3::origin(), 1.0, 4, &mut buffer);
    assert!(matches!(short, Err(Error::BufferLength { needed: 925, given: 592, .. })));
    let long = irregular_into(&Vector3::x(), 1, &mut buffer);
    assert!(matches!(long, Err(Error::BufferLength { needed: 4, given: 592, .. })));
}
