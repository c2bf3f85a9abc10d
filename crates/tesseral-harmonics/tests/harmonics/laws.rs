//! The algebra of expansions, on random coefficients, centres, radii and motions.

use std::f64::consts::PI;

use approx::relative_eq;
use proptest::prelude::*;
use proptest::sample::select;
use tesseral_harmonics::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::*;
use tesseral_legendre::{associated, gauss_legendre};

use crate::charges::Charges;

fn direction() -> impl Strategy<Value = Vector3<f64>> {
    let any = (-1.0..1.0_f64, -PI..PI).prop_map(|(z, azimuth)| {
        let across = (1.0 - z * z).sqrt();
        Vector3::new(across * azimuth.cos(), across * azimuth.sin(), z)
    });
    prop_oneof![5 => any, 1 => select(&Axis::ALL[..]).prop_map(Axis::unit)]
}

/// An offset in reference radii.
fn within(length: f64) -> impl Strategy<Value = Vector3<f64>> {
    (direction(), -length..length).prop_map(|(direction, length)| direction * length)
}

/// Quarter and half turns are where Euler's angles fail.
fn rotation() -> impl Strategy<Value = UnitQuaternion<f64>> {
    let angle = prop_oneof![3 => -PI..PI, 1 => select(&[0.0, 1e-9, PI / 2.0, PI][..])];
    (direction(), angle).prop_map(|(axis, angle)| UnitQuaternion::new(axis * angle))
}

/// Schmidt coefficients of up to 1, with a radius from a millimetre to ten metres.
fn expansion() -> impl Strategy<Value = Expansion> {
    let terms = (1..=14_usize).prop_flat_map(|n| prop::collection::vec(-1.0..1.0, Term::count(n)));
    (terms, within(2.0), -3.0..1.0).prop_map(|(terms, center, decades)| {
        let radius = 10_f64.powf(decades);
        Expansion::new((center * radius).into(), radius, terms, Convention::SCHMIDT).unwrap()
    })
}

fn convention() -> impl Strategy<Value = Convention> {
    let scales = [
        Convention::PUBLISHED,
        Convention::SCHMIDT,
        Convention::FOUR_PI,
        Convention::ORTHONORMAL,
        Convention::CARTESIAN,
    ];
    (select(scales.to_vec()), any::<bool>())
        .prop_map(|(scale, sign)| scale.with_condon_shortley(sign))
}

/// The outer field with the same numbers.
fn outer(f: &Expansion) -> OuterExpansion {
    OuterExpansion::new(f.center(), f.radius(), f.schmidt().to_vec(), Convention::SCHMIDT).unwrap()
}

fn place(f: &Expansion, offset: Vector3<f64>) -> Point3<f64> {
    f.center() + f.radius() * offset
}

fn value(f: &Expansion, offset: Vector3<f64>) -> f64 {
    f.value(&place(f, offset)).unwrap()
}

fn same(first: &Expansion, second: &Expansion) -> bool {
    relative_eq!(first, second, epsilon = 0.0, max_relative = 1e-11)
}

proptest! {
    #[test]
    fn rotations_form_a_group(f in expansion(), first in rotation(), second in rotation()) {
        prop_assert!(same(&f.rotated(&UnitQuaternion::identity()), &f));
        prop_assert!(same(&f.rotated(&first).rotated(&second), &f.rotated(&(second * first))));
        prop_assert!(same(&f.rotated(&first).rotated(&first.inverse()), &f));
    }

    #[test]
    fn rotation_commutes_with_evaluation(f in expansion(), turn in rotation(), unit in direction()) {
        prop_assert!((value(&f.rotated(&turn), turn * unit) - value(&f, unit)).abs() < 1e-11);

        let (before, after, allowed) = (place(&f, unit), place(&f, turn * unit), 1e-10 / f.radius());
        let (outer, inner) = (outer(&f), FieldExpansion::from_potential(f));
        let miss = inner.rotated(&turn).field(&after).unwrap() - turn * inner.field(&before).unwrap();
        prop_assert!(miss.norm() < allowed);
        let miss = outer.rotated(&turn).field(&after).unwrap() - turn * outer.field(&before).unwrap();
        prop_assert!(miss.norm() < allowed);
    }

    #[test]
    fn translations_compose(f in expansion(), first in within(0.3), second in within(0.3)) {
        let (between, end) = (f.translated(place(&f, first)).unwrap(), place(&f, second));
        prop_assert!(same(&between.translated(end).unwrap(), &f.translated(end).unwrap()));
        prop_assert!(same(&between.translated(f.center()).unwrap(), &f));
    }

    #[test]
    fn translation_commutes_with_evaluation(f in expansion(), shift in within(0.5), offset in within(0.5)) {
        let moved = f.translated(place(&f, shift)).unwrap();
        prop_assert!((value(&moved, offset) - value(&f, shift + offset)).abs() < 1e-12);
    }

    #[test]
    fn conventions_round_trip(f in expansion(), convention in convention()) {
        let back = Expansion::new(f.center(), f.radius(), f.coefficients(convention), convention);
        prop_assert!(same(&back.unwrap(), &f));
    }

    /// A round trip cannot see an error that is made both ways.
    #[test]
    fn coefficients_in_any_convention_sum_to_the_value(
        f in expansion(), convention in convention(), cosine in -1.0..1.0_f64, azimuth in -PI..PI, r in 0.5..1.0_f64,
    ) {
        let term = |term: Term| {
            let angle = term.order() as f64 * azimuth;
            f.coefficient(term, convention)
                * r.powi(term.degree() as i32)
                * associated(term.degree(), term.order(), cosine, convention).unwrap()
                * if term.is_sine() { angle.sin() } else { angle.cos() }
        };
        let across = (1.0 - cosine * cosine).sqrt();
        let offset = r * Vector3::new(across * azimuth.cos(), across * azimuth.sin(), cosine);
        prop_assert!((Term::up_to(f.degree()).map(term).sum::<f64>() - value(&f, offset)).abs() < 1e-11);
    }

    #[test]
    fn the_field_integrates_to_the_fall_of_the_potential(f in expansion(), from in within(1.0), to in within(1.0)) {
        let (field, half) = (FieldExpansion::from_potential(f.clone()), (to - from) / 2.0);
        let along = |x: f64| field.field(&place(&f, from + half * (1.0 + x))).unwrap().dot(&half);
        let work: f64 = gauss_legendre(8).unwrap().iter().map(|(x, weight)| weight * along(x)).sum();
        prop_assert!((work * f.radius() - value(&f, from) + value(&f, to)).abs() < 1e-11);
    }

    #[test]
    fn inner_and_outer_series_give_the_field_of_a_charge(near in within(0.4), far in direction()) {
        let (center, near, far) = (Point3::origin(), Point3::from(near), Point3::from(far));
        let charge = Charges(vec![(1.0, far)]);
        let inner = FieldExpansion::from_potential(charge.inner(center, 0.5, 45));
        prop_assert!((inner.field(&near).unwrap() - charge.field(&near)).norm() < 1e-12);
        prop_assert!((inner.gradient(&near).unwrap() - charge.gradient(&near)).norm() < 1e-11);
        let charge = Charges(vec![(1.0, near)]);
        let outer = charge.outer(center, 0.5, 45);
        prop_assert!((outer.field(&far).unwrap() - charge.field(&far)).norm() < 1e-12);
        prop_assert!((outer.gradient(&far).unwrap() - charge.gradient(&far)).norm() < 1e-11);
    }

    #[test]
    fn evaluation_is_linear_across_radii_and_degrees(
        f in expansion(), g in expansion(), ratio in 1.0..2.0, factor in -3.0..3.0_f64, unit in direction(),
    ) {
        let g = Expansion::new(f.center(), ratio * f.radius(), g.schmidt().to_vec(), Convention::SCHMIDT).unwrap();
        let combined = (-&f + factor * &g - (&f / 4.0).unwrap()).unwrap();
        let expected = factor * value(&g, unit / ratio) - 1.25 * value(&f, unit);
        prop_assert!((value(&combined, unit) - expected).abs() < 1e-11);

        let (f, g, point) = (outer(&f), outer(&g), place(&g, unit));
        let expected = f.field(&point).unwrap() - factor * g.field(&point).unwrap();
        let found = (&f - &g * factor).unwrap().field(&point).unwrap();
        prop_assert!((found - expected).norm() * f.radius() < 1e-10);
    }
}
