//! Random coils against the flux and the field that their wires make.

use proptest::prelude::*;
use proptest::sample::select;
use tesseral_coils::nalgebra::{Isometry3, Point3, Vector3};
use tesseral_coils::{
    Axis, Conductor, Levels, Target, TargetFieldOptions, inductance, target_field,
};
use tesseral_legendre::gauss_legendre;
use tesseral_sources::{Part, Wire};

use crate::reference;

/// Anticlockwise about its own z.
fn square(half_side: f64, pose: Isometry3<f64>, current: f64) -> Wire {
    let corners = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (1.0, 1.0)];
    let points = corners.map(|(x, y)| pose * Point3::new(x * half_side, y * half_side, 0.0));
    Wire::new(points.to_vec(), current).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    /// Neumann's double integral against Biot and Savart, through Stokes's theorem.
    #[test]
    fn mutual_inductance_is_the_flux_of_one_loop_through_the_other(
        half_side in 0.02..0.06_f64, height in 0.1..0.3, sideways in -0.1..0.1,
        turn in prop::array::uniform3(-2.0..2.0),
    ) {
        let pose = Isometry3::new(Vector3::new(sideways, 0.0, height), Vector3::from(turn));
        let fixed = square(0.1, Isometry3::identity(), 1.0);
        let pair = |current| inductance(&[fixed.clone(), square(half_side, pose, current)], Conductor::new(1e-3).unwrap()).unwrap();
        let mutual = (pair(1.0) - pair(-1.0)) / 4.0;

        let (source, rule) = (Part::new(fixed.clone()), gauss_legendre(16).unwrap());
        let (mut flux, mut most) = (0.0, 0.0);
        for ((x, across), (y, along)) in rule.iter().flat_map(|x| rule.iter().map(move |y| (x, y))) {
            let field = source.field(&(pose * Point3::new(x * half_side, y * half_side, 0.0)));
            let area = across * along * half_side * half_side;
            flux += area * field.dot(&(pose * Vector3::z()));
            most += area * field.norm();
        }
        prop_assert!((mutual - flux).abs() < 2e-3 * most, "{mutual:e} for {flux:e}");
    }

    #[test]
    fn a_wound_coil_makes_the_gradient_that_it_was_designed_for(
        b0 in select(&Axis::ALL[..]), direction in select(&Axis::ALL[..]), radius in 0.03..0.3_f64,
        plateau in 1.2..1.5, turns in 7..12_usize,
    ) {
        let (target, wire) = (Target::gradient(b0, direction), Conductor::new(0.002 * radius).unwrap());
        let options = TargetFieldOptions::default().with_levels(Levels::Half);
        let coil = target_field(target, radius, plateau * radius, turns, wire, &options).unwrap();
        let (slope, error) = reference::slope_and_error(&coil, b0, direction, 0.1 * radius);
        prop_assert!(slope > 0.0 && error < 0.05, "{slope} T/m within {error}");
        prop_assert!((coil.efficiency() / slope - 1.0).abs() < 1e-4);
    }
}
