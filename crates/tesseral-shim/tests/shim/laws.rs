//! Shims against the exact fields of random pieces, for B0 in any direction.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};
use proptest::prelude::*;
use tesseral_harmonics::Convention;
use tesseral_progress::Progress;
use tesseral_shim::{Motion, Mover, MovingTray, Piece, ShimOptions, Slot, SlotTray};
use tesseral_sources::{Assembly, Cuboid, Part, Sphere};

use crate::scene::{map_of, ppm, sphere, with_shims};

fn direction() -> impl Strategy<Value = Vector3<f64>> {
    (-1.0..1.0_f64, 0.0..TAU).prop_map(|(z, azimuth)| {
        let across = (1.0 - z * z).sqrt();
        Vector3::new(across * azimuth.cos(), across * azimuth.sin(), z)
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    /// The map is uniform but for the field of some of the tray's own pieces, taken away.
    #[test]
    fn shims_restore_the_pieces_that_a_uniform_field_lacks(
        b0 in direction(), axis in direction(), first in 0..4_u8,
        others in prop::array::uniform5(prop::option::of(0..4_u8)),
    ) {
        let ball = Sphere::new(0.003, 1.4 * axis.cross(&Vector3::new(0.3, 0.5, 0.8)).normalize()).unwrap();
        let places = sphere(0.07, 6);
        let fill = |(turns, place): (Option<u8>, &Point3<f64>)| {
            let pose = Isometry3::new(place.coords, axis * FRAC_PI_2 * f64::from(turns?));
            Some(Part::new(ball).with_pose(pose).unwrap())
        };
        let lacking: Assembly = [Some(first)].into_iter().chain(others).zip(&places).filter_map(fill).collect();
        let map = map_of(sphere(0.04, 80), b0, |point| 0.05 - lacking.field(point).dot(&b0));

        let slots = places.iter().map(|place| Slot::new(*place).unwrap()).collect();
        let tray = SlotTray::new(slots, vec![Piece::new(ball).unwrap().with_turns(axis, 4).unwrap()]).unwrap();
        let result = tray.shim(&map, &ShimOptions::default().with_moves(20_000), Progress::none()).unwrap();
        let shimmed = with_shims(&map, &result.shims);
        prop_assert!(ppm(&map) > 100.0 && ppm(&shimmed) < 1e-6, "{} ppm", ppm(&shimmed));
        for (predicted, built) in result.predicted.iter().zip(shimmed.values()) {
            prop_assert!((predicted - built).abs() < 1e-14);
        }
    }

    #[test]
    fn the_correction_matrix_is_the_slope_of_the_coefficients(
        b0 in direction(), toward in direction(), along in direction(), polarization in direction(),
    ) {
        let (place, radius) = (Point3::from(0.04 * toward), 0.01);
        let cube = Part::new(Cuboid::cube(0.005, polarization).unwrap()).at(place).unwrap();
        let pivot = place + Vector3::new(0.003, -0.002, 0.001);
        let motions = vec![Motion::slide(along, -0.002..=0.002).unwrap(), Motion::turn(along, pivot, -0.2..=0.2).unwrap()];
        let tray = MovingTray::adjusters(vec![Mover::new("cube", cube.clone(), motions).unwrap()]).unwrap();
        let matrix = tray.correction_matrix(b0, radius).unwrap();

        let slide = Isometry3::new(1e-6 * along, Vector3::zeros());
        let turn = Isometry3::rotation_wrt_point(UnitQuaternion::new(1e-4 * along), pivot);
        let field = |motion| cube.moved(&motion).unwrap().expand(Point3::origin(), radius, 8).unwrap().along(&b0);
        for (column, (motion, step)) in matrix.column_iter().zip([(slide, 1e-6), (turn, 1e-4)]) {
            let change = (field(motion) - field(motion.inverse())).unwrap();
            prop_assert!(column.amax() > 0.0);
            for (entry, term) in column.iter().zip(tray.terms()) {
                let slope = change.coefficient(*term, Convention::PUBLISHED) / (2.0 * step);
                prop_assert!((entry - slope).abs() < 1e-5 * column.amax(), "{term}: {entry} for {slope}");
            }
        }
    }
}
