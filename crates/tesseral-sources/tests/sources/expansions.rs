//! Expansions against the field, and against published coefficients.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_harmonics::{Convention, Term};
use tesseral_lanes::Level;
use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

/// A built-in shape behind the trait, so that only its field is known.
#[derive(Debug)]
struct Opaque(Part);

impl Source for Opaque {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.0.field(point)
    }
    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.0.clearance(point)
    }
    fn extent(&self) -> f64 {
        self.0.reach(&Point3::origin())
    }
}

#[track_caller]
fn assert_expansion_is_field(
    part: &Part,
    center: Point3<f64>,
    direction: Vector3<f64>,
    ratio: f64,
    degree: usize,
) {
    let radius = ratio * part.clearance(&center);
    let expansion = part.expand(center, radius, degree).unwrap();
    let points =
        [center, center + direction.normalize() * radius, center - direction.normalize() * radius];
    let size = points.iter().map(|point| part.field(point).norm()).fold(0.0, f64::max);
    for point in &points {
        assert_near(expansion.field(point).unwrap(), part.field(point), 1e-12 * size, part);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_expansion_equals_the_field(sizes in sizes(), pose in pose(), center in point(5.0), direction in vector()) {
        for part in sizes.parts(pose).filter(|part| (0.05..f64::INFINITY).contains(&part.clearance(&center))) {
            assert_expansion_is_field(&part, center, direction, 0.1, 15);
        }
    }

    #[test]
    fn closed_forms_hold_on_the_axis(sizes in sizes(), pose in pose(), z in point(5.0), direction in vector()) {
        let axial = Sizes { j: Vector3::z() * sizes.j.z, ..sizes };
        for shape in [(axial, 3), (axial, 4), (sizes, 5), (sizes, 9), (sizes, 10), (sizes, 11)].map(|(s, kind)| s.shape(kind, 1.0)) {
            let (upright, center) = (Part::new(shape), Point3::new(0.0, 0.0, z.z));
            if upright.clearance(&center) > 0.0 {
                assert_expansion_is_field(&upright, center, direction, 0.5, 60);
                let (radius, turned) = (0.1 * upright.clearance(&center), upright.moved(&pose).unwrap());
                assert_expansion_is_field(&turned, pose * center, direction, 0.05, 12);
                let on_axis: f64 = upright.axial_coefficients(z.z, radius, 16).unwrap().iter().sum();
                assert_relative_eq!(on_axis, upright.field(&(center + Vector3::z() * radius)).z, max_relative = 1e-11);
            }
        }
    }

    #[test]
    fn the_outer_expansion_equals_the_field(sizes in sizes(), pose in pose(), center in vector(), direction in vector()) {
        for part in sizes.parts(pose).filter(|part| !matches!(part.shape(), Shape::Uniform(_))) {
            let (center, radius) = (Point3::from(center), part.reach(&center.into()));
            let point = center + direction.normalize() * 6.0 * radius;
            let found = part.expand_outer(center, radius, 22).unwrap().field(&point).unwrap();
            assert_near(found, part.field(&point), 1e-12 * found.norm(), &part);
        }
    }

    #[test]
    fn a_custom_source_gets_the_same_expansions_and_gradient(sizes in sizes(), pose in pose(), direction in vector()) {
        let plain = Part::new(sizes.shape(1, 1.0));
        let custom = Part::new(Shape::custom(Opaque(plain.clone())));
        let [plain, custom] = [plain, custom].map(|part| part.moved(&pose).unwrap().image(Axis::Y, Mirror::NormalField));
        let point = Point3::from(direction.normalize() * 9.0);
        assert_expansion_is_field(&custom, point, direction, 0.2, 22);
        let outer = custom.expand_outer(Point3::origin(), 1.5, 20).unwrap().field(&point).unwrap();
        assert_near(outer, plain.field(&point), 1e-12 * outer.norm(), &custom);
        assert_relative_eq!(custom.gradient(&point), plain.gradient(&point), epsilon = 1e-10 * plain.gradient(&point).norm());
    }
}

#[test]
fn high_degrees_hold_on_every_level() {
    let cuboid =
        Cuboid::new(Vector3::new(0.01, 0.02, 0.015), Vector3::new(0.3, -1.0, 0.6)).unwrap();
    let part = Part::new(cuboid)
        .with_pose(Isometry3::new(Vector3::new(0.02, 0.01, 0.05), Vector3::new(0.3, 0.5, -0.2)))
        .unwrap();
    for level in Level::available() {
        level.scope(|| {
            assert_expansion_is_field(&part, Point3::origin(), part.position().coords, 0.55, 60)
        });
    }
    assert_expansion_is_field(&part, Point3::origin(), part.position().coords, 0.75, MAX_DEGREE);
}

#[test]
fn a_dipole_has_the_published_coefficients() {
    let dipole = Dipole::new(Vector3::new(0.3, -0.5, 0.8) * 4.0 * PI / MU0).unwrap();
    let part = Part::new(dipole).at(Point3::new(1.0, 2.0, 2.0)).unwrap();
    let bz = part.expand(Point3::origin(), 1.0, 2).unwrap().component(Axis::Z);
    let published = [
        ("Z0", -0.00740740740741),
        ("Z1", -0.0259259259259),
        ("X11", -0.00493827160494),
        ("Y11", 0.0172839506173),
        ("X22", -0.00400091449474),
        ("Y22", 0.00114311842707),
    ];
    for (name, value) in published {
        let term: Term = name.parse().unwrap();
        assert_relative_eq!(
            bz.coefficient(term, Convention::PUBLISHED),
            value,
            max_relative = 1e-11
        );
    }
}

#[test]
fn a_ring_has_the_published_zonal_terms() {
    let ring = Part::new(Ring::new(0.02, 0.05, 0.04, Vector3::z() * 1.35).unwrap());
    let terms = ring.axial_coefficients(0.04, 0.01, 4).unwrap();
    for (n, value) in
        [0.104796508, 3.60161438, -363.930009, 11864.2784, -144985.646].into_iter().enumerate()
    {
        assert_relative_eq!(terms[n] / 0.01_f64.powi(n as i32), value, max_relative = 1e-8);
    }
}

#[test]
fn an_open_wire_has_components_but_no_potential() {
    let corners = [[1.0, 0.0, 0.3], [0.0, 1.0, 0.5], [-1.0, -0.5, 0.4]].map(Point3::from);
    let side =
        |k: usize| Part::new(Wire::new(vec![corners[k], corners[(k + 1) % 3]], 1e6).unwrap());
    let (center, point) = (Point3::origin(), Point3::new(0.03, -0.05, 0.06));
    assert!(matches!(side(0).expand(center, 0.1, 4), Err(Error::OpenCircuit { .. })));
    for axis in Axis::ALL {
        let value = side(0).expand_component(center, 0.1, 20, axis).unwrap().value(&point).unwrap();
        assert_relative_eq!(value, side(0).field(&point)[axis.index()], epsilon = 1e-14);
    }
    let circuit: Assembly = (0..3).map(side).collect();
    let found = circuit.expand(center, 0.1, 22).unwrap().field(&point).unwrap();
    assert_relative_eq!(found, circuit.field(&point), epsilon = 1e-13);
}

#[test]
fn homogeneity_is_right_near_and_far_from_a_source() {
    // A dipole along the line to the centre is strongest at the nearest point and weakest at the farthest.
    let direction = Vector3::new(2.0, -1.0, 2.0) / 3.0;
    let dipole =
        Part::new(Dipole::new(direction * 2.0 * PI / MU0).unwrap()).at(direction.into()).unwrap();
    for radius in [0.01, 0.3, 0.9] {
        let found =
            Assembly::from(dipole.clone()).homogeneity(Point3::origin(), radius, None).unwrap();
        assert_relative_eq!(found.max, (1.0 - radius).powi(-3), max_relative = 1e-10);
        assert_relative_eq!(found.min, (1.0 + radius).powi(-3), max_relative = 1e-10);
    }
}
