//! Faces, edges and points that are not finite.

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

const SIZES: Sizes =
    Sizes { lengths: [0.5, 0.25, 0.75], angles: [0.0, 1.0], j: Vector3::new(0.5, -0.3, 0.9) };

#[test]
fn an_edge_has_no_value_and_its_neighbours_do() {
    let edges = [
        (0, [0.0, 0.0, 0.0]),
        (1, [0.25, 0.1, 0.375]),
        (1, [0.25, 0.125, 0.1]),
        (1, [-0.25, 0.125, -0.375]),
        (3, [0.5, 0.0, 0.375]),
        (4, [0.0, -0.75, -0.375]),
        (5, [0.5, 0.0, 0.375]),
        (6, [0.6, 0.0, 0.375]),
        (7, [0.75, 0.0, 0.1]),
        (8, [0.5, -0.125, 0.2]),
        (8, [-0.5, 0.0, 0.375]),
        (9, [0.0, 0.5, 0.0]),
        (10, [0.5, 0.0, 0.375]),
        (12, [0.25, 0.125, 0.375]),
    ];
    for (kind, point) in edges {
        let (part, point) = (Part::new(SIZES.shape(kind, 1.0)), Point3::from(point));
        let fields = part.fields(&[
            point,
            point + Vector3::new(1e-13, 2e-13, 3e-13),
            Point3::new(f64::NAN, 0.0, 0.0),
        ]);
        assert!(
            fields[0].iter().chain(&fields[2]).chain(&part.gradient(&point)).all(|x| x.is_nan()),
            "{kind} {point}"
        );
        assert!(fields[1].iter().all(|x| x.is_finite()), "{kind} {point}");
    }
}

#[test]
fn a_face_has_the_mean_of_both_sides() {
    let wall = Vector3::new(0.8, 0.6, 0.0);
    let faces = [
        (&[1][..], Point3::new(0.25, 0.0, 0.0), Vector3::x()),
        (&[1, 3, 8], Point3::new(0.0, 0.0, 0.375), Vector3::z()),
        (&[2, 3, 4, 5, 6, 7, 10, 11], (wall * 0.5).into(), wall),
        (&[4, 5, 6, 7, 11], Point3::new(0.5, 0.4, -0.375), Vector3::z()),
        (&[6, 7], Point3::new(0.6, 0.0, 0.1), Vector3::y()),
        (&[8], Point3::new(0.0, -0.1875, 0.1), Vector3::y()),
    ];
    for (kinds, point, normal) in faces {
        for part in kinds.iter().map(|&kind| Part::new(SIZES.shape(kind, 1.0))) {
            let sides = [point + normal * 1e-11, point - normal * 1e-11];
            assert_near(
                part.field(&point),
                part.fields(&sides).iter().sum::<Vector3<f64>>() / 2.0,
                1e-9,
                &part,
            );
            assert_near(
                part.h_field(&point),
                part.h_fields(&sides).iter().sum::<Vector3<f64>>() / 2.0,
                1e-9 / MU0,
                &part,
            );
            let mean = (part.gradient(&sides[0]) + part.gradient(&sides[1])) / 2.0;
            assert_relative_eq!(part.gradient(&point), mean, epsilon = 1e-8);
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn touching_cubes_add_up_in_any_pose(pose in pose(), side in 0.001..0.1, spot in vector(), j in vector()) {
        let cube = |x: f64| Part::new(Cuboid::cube(side, j).unwrap()).moved(&(pose * Isometry3::translation(x * side, 0.0, 0.0))).unwrap();
        let bar = Part::new(Cuboid::new(Vector3::new(2.0, 1.0, 1.0) * side, j).unwrap()).with_pose(pose).unwrap();
        let point = pose * (Point3::new(0.0, spot.y, spot.z) * 0.45 * side);
        assert_near(cube(0.5).field(&point) + cube(-0.5).field(&point), bar.field(&point), 1e-11, &bar);
    }

    #[test]
    fn the_seams_of_a_halbach_ring_have_the_mean_of_both_blocks(count in 3..20_usize, seam in 0..20_usize, spot in vector()) {
        let ring = HalbachRing::new(count, 1, 1.0).unwrap();
        let (sin, cos) = (std::f64::consts::PI * (2 * (seam % count) + 1) as f64 / count as f64).sin_cos();
        let point = Point3::new(cos, sin, 0.1 * spot.z) * (0.25 + 0.04 * spot.x);
        let step = Vector3::new(-sin, cos, 0.0) * 1e-10;
        for magnet in [ring.tiles(0.1, 0.3, 0.1).unwrap(), ring.prisms(0.1, 0.3, 0.1).unwrap()] {
            let mean = (magnet.field(&(point + step)) + magnet.field(&(point - step))) / 2.0;
            assert_near(magnet.field(&point), mean, 1e-7, &magnet.parts()[0]);
        }
    }
}
