use approx::assert_relative_eq;
use tesseral_harmonics::nalgebra::{DVector, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;
use tesseral_lanes::Level;

use crate::charges::{Charges, Draws, largest_difference};

#[test]
fn an_inner_field_and_its_gradient_equal_those_of_the_charges() {
    let mut draws = Draws::new();
    let center = Point3::new(0.1, 0.2, -0.3);
    let charges = draws.charges(center, 1.0);
    let expansion = FieldExpansion::from_potential(charges.inner(center, 0.25, 101));
    assert_eq!(expansion.degree(), 100);
    assert_relative_eq!(expansion.central_field(), charges.field(&center), epsilon = 1e-15);
    let points: Vec<_> = (0..523).map(|_| center + 0.6 * draws.direction()).collect();
    let (fields, gradients) = (expansion.fields(&points), expansion.gradients(&points));
    for ((point, field), gradient) in points.iter().zip(fields.unwrap()).zip(gradients.unwrap()) {
        assert_relative_eq!(field, charges.field(point), epsilon = 1e-13);
        assert_relative_eq!(gradient, charges.gradient(point), epsilon = 1e-12);
    }
    let (point, direction) = (&points[0], draws.direction());
    assert_relative_eq!(expansion.field(point).unwrap(), charges.field(point), epsilon = 1e-13);
    assert_relative_eq!(
        expansion.gradient(point).unwrap(),
        charges.gradient(point),
        epsilon = 1e-12
    );
    let along = expansion.along(&direction).value(point).unwrap();
    assert_relative_eq!(along, charges.field(point).dot(&direction), epsilon = 1e-13);
}

#[test]
fn every_instruction_set_gives_the_field_for_any_number_of_points() {
    let mut draws = Draws::new();
    let charges = draws.charges(Point3::origin(), 1.0);
    let expansion = FieldExpansion::from_potential(charges.inner(Point3::origin(), 0.3, 35));
    for (level, count) in
        Level::available().into_iter().flat_map(|l| [0, 1, 45, 777].map(|n| (l, n)))
    {
        let points: Vec<_> = (0..count).map(|_| Point3::from(0.3 * draws.direction())).collect();
        level.scope(|| {
            let fields = expansion.fields(&points).unwrap();
            let values = expansion.potential().values(&points).unwrap();
            let matrix = design_matrix(&points, Point3::origin(), 0.3, 35).unwrap();
            let products = matrix * DVector::from_column_slice(expansion.potential().schmidt());
            for (i, point) in points.iter().enumerate() {
                assert_relative_eq!(fields[i], charges.field(point), epsilon = 1e-14);
                assert_relative_eq!(values[i], charges.potential(point), epsilon = 1e-14);
                assert_relative_eq!(products[i], charges.potential(point), epsilon = 1e-14);
            }
        });
    }
}

#[test]
fn an_outer_field_and_its_gradient_equal_those_of_the_charges() {
    let mut draws = Draws::new();
    let center = Point3::new(0.1, 0.2, -0.3);
    let charges = draws.charges(center, 0.6);
    let expansion = charges.outer(center, 0.7, MAX_DEGREE).with_validity(0.6).unwrap();
    let points: Vec<_> = (0..21).map(|k| center + 2.0_f64.powi(k) * draws.direction()).collect();
    for (point, field) in points.iter().zip(expansion.fields(&points).unwrap()) {
        let (expected, tensor) = (charges.field(point), charges.gradient(point));
        assert!((field - expected).norm() < 1e-13 * expected.norm());
        assert!((expansion.gradient(point).unwrap() - tensor).norm() < 1e-13 * tensor.norm());
    }
    for inside in [center, center + 0.5 * Vector3::x()] {
        assert!(matches!(expansion.field(&inside), Err(Error::InsideValidity { .. })));
    }

    let rotation = UnitQuaternion::from_scaled_axis(draws.direction());
    let turned = expansion.with_radius(2.0).unwrap().scaled(3.0).unwrap().rotated(&rotation);
    let point = points[1];
    let source = center + rotation.inverse() * (point - center);
    let expected = charges.field(&point) + 3.0 * (rotation * charges.field(&source));
    let sum = expansion.plus(&turned).unwrap();
    assert_relative_eq!(sum.field(&point).unwrap(), expected, epsilon = 1e-14);
}

#[test]
fn bz_gives_back_all_but_the_sectoral_terms_of_the_potential() {
    let field =
        FieldExpansion::from_potential(Draws::new().expansion(100).with_radius(0.99).unwrap());
    let back = FieldExpansion::from_bz(&field.component(Axis::Z)).unwrap();
    let kept =
        |(term, value): (Term, &f64)| if term.order() < term.degree() { *value } else { 0.0 };
    let expected: Vec<f64> = Term::up_to(100).zip(field.potential().schmidt()).map(kept).collect();
    assert!(largest_difference(back.potential().schmidt(), &expected) < 1e-15);
}

#[test]
fn a_constant_potential_has_no_field() {
    let constant = Expansion::new(Point3::origin(), 1.0, vec![3.0], Convention::SCHMIDT).unwrap();
    let field = FieldExpansion::from_potential(constant);
    assert_eq!(field.degree(), 0);
    assert_eq!(field.field(&Point3::new(1.0, 2.0, 3.0)), Ok(Vector3::zeros()));
}

/// The terms allowed are exactly those that charges with the symmetry produce.
fn assert_terms(symmetry: Symmetry, charges: &Charges) {
    let field = FieldExpansion::from_potential(charges.inner(Point3::origin(), 1.0, 10));
    for axis in Axis::ALL {
        let component = field.component(axis);
        let present = |term: &Term| component.coefficient(*term, Convention::SCHMIDT).abs() > 1e-11;
        let found: Vec<_> = Term::up_to(9).filter(present).collect();
        assert_eq!(symmetry.terms(9, axis), found, "{symmetry:?}, {axis}");
    }
}

#[test]
fn symmetries_allow_the_terms_that_symmetric_charges_have() {
    let seed = Draws::new().charges(Point3::origin(), 1.0);
    let ring = |count: usize, weight: fn(f64) -> f64| {
        let copy = |k: usize| {
            let angle = std::f64::consts::TAU * k as f64 / count as f64;
            let turn = UnitQuaternion::from_scaled_axis(angle * Vector3::z());
            seed.0.iter().map(move |(q, place)| (q * weight(angle), turn * place))
        };
        Charges((0..count).flat_map(copy).collect())
    };
    let none = Symmetry::none();
    let rings = [
        (none, ring(1, |_| 1.0)),
        (none.with_fold(3).unwrap(), ring(3, |_| 1.0)),
        (none.with_fold(4).unwrap(), ring(4, |_| 1.0)),
        (Symmetry::axial(), ring(16, |_| 1.0)),
        // In its own frame, each block of a Halbach ring has its polarization turned once.
        (none.with_halbach_fold(6).unwrap(), ring(6, f64::cos)),
    ];
    for (symmetry, charges) in &rings {
        assert_terms(*symmetry, charges);
        for axis in Axis::ALL {
            for (mirror, sign) in [(Mirror::NormalField, -1.0), (Mirror::TangentialField, 1.0)] {
                let image = |&(q, place): &(f64, Point3<f64>)| {
                    [(q, place), (sign * q, place - 2.0 * place[axis.index()] * axis.unit())]
                };
                let both = Charges(charges.0.iter().flat_map(image).collect());
                assert_terms(symmetry.with_mirror(axis, mirror), &both);
            }
        }
    }
}
