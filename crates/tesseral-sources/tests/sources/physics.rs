//! Laws that every field obeys, and sources that must agree with each other.

use std::f64::consts::TAU;

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point2, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

/// The pieces' fields add up to the whole's, within the error allowed on each.
#[track_caller]
fn assert_sum(whole: impl Into<Shape>, pieces: &[Part], point: &Point3<f64>) {
    let whole = Part::new(whole);
    let fields: Vec<_> = pieces.iter().map(|piece| piece.field(point)).collect();
    let size: f64 = fields.iter().map(|field| field.norm()).sum();
    assert_near(fields.iter().sum(), whole.field(point), 1e-12 * size, &whole);
}

fn raised(shape: impl Into<Shape>, z: f64) -> Part {
    Part::new(shape).at(Point3::new(0.0, 0.0, z)).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn divergence_vanishes_and_so_does_curl_outside_windings(sizes in sizes(), pose in pose(), p in point(5.0)) {
        for part in sizes.parts(pose) {
            let gradient = part.gradient(&p);
            prop_assert!(gradient.trace().abs() <= 1e-10 * gradient.norm(), "{part:?}");
            if part.clearance(&p) > 0.0 || !matches!(part.shape(), Shape::Solenoid(_)) {
                prop_assert!((gradient - gradient.transpose()).norm() <= 1e-10 * gradient.norm(), "{part:?}");
            }
        }
    }

    #[test]
    fn moving_the_source_moves_the_field(sizes in sizes(), pose in pose(), p in point(6.0)) {
        for (still, moved) in sizes.parts(Isometry3::identity()).zip(sizes.parts(pose)) {
            let field = still.field(&p);
            assert_near(moved.field(&(pose * p)), pose * field, 2e-12 * field.norm(), &moved);
        }
    }

    #[test]
    fn scaling_all_lengths_changes_nothing(sizes in sizes(), p in point(6.0), power in -9.0..9.0) {
        let scale = 10_f64.powf(power);
        for kind in 0..KINDS {
            let (field, scaled) = (Part::new(sizes.shape(kind, 1.0)).field(&p), sizes.shape(kind, scale.min(1e7)));
            let scaled = Part::new(scaled);
            assert_near(scaled.field(&(p * scale.min(1e7))), field, 2e-12 * field.norm(), &scaled);
        }
    }

    #[test]
    fn an_image_has_the_mirrored_field(sizes in sizes(), pose in pose(), p in point(2.0), axis in 0..3_usize) {
        let mut flip = Vector3::repeat(1.0);
        flip[axis] = -1.0;
        for part in sizes.parts(pose) {
            let expected = part.field(&p).component_mul(&flip);
            for (mirror, sign) in [(Mirror::TangentialField, 1.0), (Mirror::NormalField, -1.0)] {
                let found = part.image(Axis::ALL[axis], mirror).field(&p.coords.component_mul(&flip).into());
                assert_near(found, expected * sign, 2e-12 * expected.norm(), &part);
            }
        }
    }

    #[test]
    fn a_body_equals_the_sum_of_its_halves(sizes in sizes(), p in point(6.0)) {
        let h = sizes.lengths[2];
        let half = Sizes { lengths: [sizes.lengths[0], sizes.lengths[1], h / 2.0], ..sizes };
        for kind in [1, 3, 4, 5, 6, 7, 8, 10, 11] {
            let shape = Sizes { j: sizes.j * if kind >= 10 { 0.5 } else { 1.0 }, ..half }.shape(kind, 1.0);
            assert_sum(sizes.shape(kind, 1.0), &[raised(shape.clone(), h / 4.0), raised(shape, -h / 4.0)], &p);
        }
    }

    #[test]
    fn tiles_add_up_to_a_ring(sizes in sizes(), p in point(6.0), count in 1..7_u32) {
        let [a, b, h] = sizes.lengths;
        let angle = |k: u32| sizes.angles[0] + TAU * f64::from(k) / f64::from(count);
        for j in [sizes.j.into(), Polarization::Radial(sizes.j.y)] {
            let tile = |k| Part::new(Tile::new(a, a + b, h, angle(k), angle(k + 1), j).unwrap());
            assert_sum(Ring::new(a, a + b, h, j).unwrap(), &(0..count).map(tile).collect::<Vec<_>>(), &p);
        }
    }

    #[test]
    fn two_triangles_add_up_to_a_cuboid(sizes in sizes(), p in point(6.0)) {
        let [a, b, h] = sizes.lengths;
        let triangle = |s: f64| {
            let outline = [(-a, -b), (s * a, -s * b), (a, b)].map(|(x, y)| Point2::new(x / 2.0, y / 2.0));
            Part::new(Prism::new(outline.to_vec(), h, sizes.j).unwrap())
        };
        assert_sum(sizes.shape(1, 1.0), &[triangle(1.0), triangle(-1.0)], &p);
    }

    #[test]
    fn a_solenoid_equals_a_cylinder_in_b_but_not_in_h(sizes in sizes(), p in point(6.0)) {
        let ([a, _, h], j) = (sizes.lengths, Vector3::z() * sizes.j.z);
        let (coil, magnet) = (Part::new(Solenoid::new(a, h, j.z * h / MU0).unwrap()), Cylinder::new(a, h, j).unwrap());
        assert_sum(magnet, std::slice::from_ref(&coil), &p);
        let inside = p.xy().coords.norm() < a && p.z.abs() < h / 2.0;
        let difference = (coil.h_field(&p) - Part::new(magnet).h_field(&p)) * MU0;
        assert_near(difference, j * f64::from(inside), 1e-12 * j.norm(), &coil);
    }

    #[test]
    fn a_fine_polygon_tends_to_the_loop(sizes in sizes(), p in point(4.0)) {
        let (turn, a) = (Part::new(sizes.shape(9, 1.0)), sizes.lengths[0]);
        prop_assume!(turn.clearance(&p) > 0.1);
        let corner = |k: u32| Point3::new((TAU * f64::from(k % 720) / 720.0).cos(), (TAU * f64::from(k % 720) / 720.0).sin(), 0.0) * a;
        let polygon = Part::new(Wire::new((0..=720).map(corner).collect(), sizes.j.x / MU0).unwrap());
        assert_near(polygon.field(&p), turn.field(&p), 2e-4 * turn.field(&p).norm(), &turn);
    }
}

#[test]
fn halbach_rings_have_the_field_of_their_order() {
    // In two dimensions: J ln(r2/r1) for the dipole, and 2 J r (1/r1 - 1/r2) for the quadrupole,
    // each times sinc((order + 1) π / N).
    let sinc = |x: f64| x.sin() / x;
    let ring = |order| HalbachRing::new(24, order, 1.2).unwrap().tiles(1.0, 2.0, 1e4).unwrap();
    let dipole = ring(1).field(&Point3::origin());
    approx::assert_relative_eq!(
        dipole,
        Vector3::x() * 1.2 * 2_f64.ln() * sinc(TAU / 24.0),
        epsilon = 1e-10
    );
    let gradient = ring(2).gradient(&Point3::origin());
    approx::assert_relative_eq!(gradient[(0, 0)], 1.2 * sinc(1.5 * TAU / 24.0), epsilon = 1e-10);
    let prisms = HalbachRing::new(24, 1, 1.2).unwrap().prisms(1.0, 2.0, 1e4).unwrap();
    approx::assert_relative_eq!(prisms.field(&Point3::origin()), dipole, epsilon = 1e-10);
}
