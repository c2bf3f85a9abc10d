//! Series against the closed form of a point charge in a uniform field.

use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, irregular};
use tesseral_modulus::{AxialModulus, AxialSeries, CartesianModulus, RecoveryOptions};

const CENTER: Point3<f64> = Point3::new(0.0, 0.0, 0.3);
/// The distance of the charge from the centre, which is also the reference radius.
const DISTANCE: f64 = 0.2;

/// `uniform` along z, and a charge in the direction `toward` that gives `strength` at the centre.
#[derive(Debug, Clone, Copy)]
struct Scene {
    uniform: f64,
    strength: f64,
    toward: Vector3<f64>,
}

impl Scene {
    fn field(&self, point: Point3<f64>) -> Vector3<f64> {
        let offset = (point - CENTER) / DISTANCE - self.toward;
        self.uniform * Vector3::z() + self.strength * offset / offset.norm().powi(3)
    }

    /// For a charge below the centre, `Bz = uniform + strength / (1 + z/d)²`.
    fn series(&self) -> AxialSeries {
        let mut terms: Vec<f64> =
            (0..=30).map(|n| self.strength * f64::from(n + 1) * (-1.0_f64).powi(n)).collect();
        terms[0] += self.uniform;
        AxialSeries::new(CENTER, DISTANCE, terms).unwrap().with_validity(DISTANCE).unwrap()
    }

    fn expansion(&self) -> FieldExpansion {
        let mut terms = irregular(&self.toward, 15).unwrap();
        terms.iter_mut().for_each(|term| *term *= self.strength * DISTANCE);
        terms[1] -= self.uniform * DISTANCE;
        FieldExpansion::from_potential(
            Expansion::new(CENTER, DISTANCE, terms, Convention::SCHMIDT).unwrap(),
        )
    }
}

fn either_sign(least: f64, most: f64) -> impl Strategy<Value = f64> {
    prop_oneof![least..most, -most..-least]
}

fn axial_scene() -> impl Strategy<Value = Scene> {
    (either_sign(1.0, 2.0), either_sign(0.05, 0.3)).prop_map(|(uniform, strength)| Scene {
        uniform,
        strength,
        toward: -Vector3::z(),
    })
}

/// Each coordinate within a twentieth of the way to the charge.
fn point() -> impl Strategy<Value = Point3<f64>> {
    prop::array::uniform3(-0.05..0.05).prop_map(|offset| CENTER + DISTANCE * Vector3::from(offset))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn the_series_on_the_axis_gives_both_components_off_it(scene in axial_scene(), point in point()) {
        let rho = point.x.hypot(point.y);
        let (series, field) = (scene.series(), scene.field(Point3::new(rho, 0.0, point.z)));
        prop_assert!((series.bz(rho, point.z).unwrap() - field.z).abs() < 1e-14);
        prop_assert!((series.b_rho(rho, point.z).unwrap() - field.x).abs() < 1e-14);
    }

    #[test]
    fn the_axial_series_of_the_modulus_equals_it(scene in axial_scene(), point in point()) {
        let (rho, modulus) = (point.x.hypot(point.y), scene.field(point).norm());
        let squared = AxialModulus::squared(&scene.series(), 24).unwrap();
        prop_assert!((squared.value(rho, point.z).unwrap() - modulus * modulus).abs() < 1e-13);
        let root = AxialModulus::new(&scene.series(), 24).unwrap();
        prop_assert!((root.value(rho, point.z).unwrap() - modulus).abs() < 1e-13);
    }

    #[test]
    fn the_cartesian_series_of_the_modulus_equals_it(
        scene in axial_scene(), polar in 0.0..3.2_f64, azimuth in 0.0..6.3_f64, point in point(),
    ) {
        let toward = Vector3::new(polar.sin() * azimuth.cos(), polar.sin() * azimuth.sin(), polar.cos());
        let scene = Scene { toward, ..scene };
        let series = CartesianModulus::new(&scene.expansion(), 14).unwrap();
        let error = series.value(&point).unwrap() - scene.field(point).norm();
        prop_assert!(error.abs() < 1e-10, "{error:e}");
    }

    #[test]
    fn moving_the_origin_keeps_the_field(scene in axial_scene(), shift in -0.2..0.2, point in point()) {
        let moved = scene.series().translated(shift * DISTANCE).unwrap().series;
        let error = moved.modulus(point.x.hypot(point.y), point.z).unwrap() - scene.field(point).norm();
        prop_assert!(error.abs() < 1e-13, "{error:e}");
    }

    #[test]
    fn bz_is_recovered_from_the_modulus(scene in axial_scene(), point in point()) {
        let (rho, field) = (point.x.hypot(point.y), scene.field(point));
        let recovery = scene.series().recover_bz(rho, point.z, field.norm(), &RecoveryOptions::default());
        prop_assert!((recovery.unwrap().bz - field.z).abs() < 1e-13);
    }

    #[test]
    fn a_flat_gradient_keeps_the_modulus_and_its_slope_over_a_plane(
        field in either_sign(1.0, 2.0), gradient in either_sign(1.0, 5.0), rho in 0.0..0.04,
    ) {
        let flat = AxialSeries::flat(CENTER, DISTANCE, field, gradient, 21).unwrap();
        let at = |height: f64| flat.modulus(rho, CENTER.z + height).unwrap();
        prop_assert!((at(0.0) - field.abs()).abs() < 1e-13);
        prop_assert!(((at(1e-5) - at(-1e-5)) / 2e-5 - gradient * field.signum()).abs() < 1e-8);
    }
}
