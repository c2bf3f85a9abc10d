use proptest::prelude::*;
use proptest::test_runner::Config;
use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;

use crate::charges::Draws;

#[test]
fn limits_are_refused_by_name() {
    let origin = Point3::origin();
    assert_eq!(Expansion::zero(origin, 1.0, usize::MAX), Err(Error::Degree(usize::MAX)));
    assert_eq!(regular(&Vector3::z(), MAX_DEGREE + 1), Err(Error::Degree(MAX_DEGREE + 1)));
    assert_eq!(irregular(&Vector3::zeros(), 0), Err(Error::Overflow { distance: 0.0 }));
    let empty = Expansion::new(origin, 1.0, Vec::new(), Convention::SCHMIDT);
    assert_eq!(empty, Err(Error::CoefficientCount(0)));
    let huge = design_matrix(&vec![origin; 30_000], origin, 1.0, 100);
    assert_eq!(huge, Err(Error::MatrixSize { points: 30_000, terms: 10_201 }));
    assert_eq!(Symmetry::none().with_fold(0), Err(Error::ZeroFold));
}

#[test]
fn the_first_point_outside_the_validity_is_named() {
    let expansion = Draws::new().expansion(30).with_validity(1.0).unwrap();
    let mut points = vec![Point3::new(0.6, 0.0, 0.8); 5000];
    assert!(expansion.values(&points).is_ok());
    (points[2400], points[2600]) = (Point3::new(0.0, 2.0, 0.0), Point3::new(0.0, 3.0, 0.0));
    let outside = Error::OutsideValidity { distance: 2.0, validity: 1.0 };
    assert_eq!(expansion.values(&points), Err(outside.clone()));
    assert_eq!(expansion.extremes(2.0), Err(outside));
}

fn number() -> impl Strategy<Value = f64> {
    let extreme = [0.0, f64::NAN, f64::INFINITY, f64::MAX, 1e160, -1e160, 1e-160, 5e-324];
    prop_oneof![12 => 0.1..2.0, 1 => prop::num::f64::ANY, 2 => prop::sample::select(extreme.to_vec())]
}

fn finite<'a>(values: impl IntoIterator<Item = &'a f64>) -> bool {
    values.into_iter().all(|value| value.is_finite())
}

proptest! {
    #![proptest_config(Config::with_cases(2000))]

    #[test]
    fn any_input_gives_an_error_or_finite_numbers(
        center in prop::array::uniform3(number()),
        point in prop::array::uniform3(number()),
        [radius, other] in prop::array::uniform2(number()),
        schmidt in prop::array::uniform9(number()),
    ) {
        let (center, point) = (Point3::from(center), Point3::from(point));
        prop_assert!(finite(regular(&point.coords, 5).iter().flatten()));
        prop_assert!(finite(irregular(&point.coords, 5).iter().flatten()));
        prop_assert!(finite(design_matrix(&[point], center, radius, 3).iter().flatten()));
        if let Ok(outer) = OuterExpansion::new(center, radius, schmidt.to_vec(), Convention::PUBLISHED) {
            prop_assert!(finite(outer.fields(&[point]).iter().flatten().flatten()));
            prop_assert!(finite(outer.gradient(&point).iter().flatten()));
        }
        let Ok(inner) = Expansion::new(center, radius, schmidt.to_vec(), Convention::PUBLISHED) else {
            return Ok(());
        };
        for changed in [inner.scaled(other), inner.with_radius(other), inner.translated(point)] {
            prop_assert!(finite(changed.iter().flat_map(Expansion::schmidt)));
        }
        let turned = inner.rotated(&UnitQuaternion::from_scaled_axis(point.coords));
        prop_assert!(finite(turned.values(&[point]).iter().flatten()));
        let field = FieldExpansion::from_potential(inner.clone());
        prop_assert!(finite(field.field(&point).iter().flatten()));
        prop_assert!(finite(field.gradient(&point).iter().flatten()));
        let searches = [inner.extremes(other), turned.extremes(other), field.modulus_extremes(other)];
        for found in searches.into_iter().flatten() {
            prop_assert!(finite(&[found.min, found.max, found.mean]) && found.min <= found.max);
            prop_assert!(finite(&found.ppm()));
        }
    }
}
