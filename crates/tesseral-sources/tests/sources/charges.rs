//! Charged polygons, solved bodies and applied fields, against magnets and closed forms.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use tesseral_lanes::Level;
use tesseral_sources::nalgebra::{Isometry3, Matrix3, Point2, Point3, Rotation3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

const SIDES: usize = 12;

fn rectangle(a: f64, b: f64) -> Part {
    let corners = [[a, b], [-a, b], [-a, -b], [a, -b]].map(Point2::from);
    Part::new(Polygon::new(corners.to_vec(), 1.0).unwrap())
}

fn on_ray(radius: f64, side: usize, z: f64) -> Point3<f64> {
    let (sin, cos) = (TAU * side as f64 / SIDES as f64).sin_cos();
    Point3::new(radius * cos, radius * sin, z)
}

/// Two regular prisms with J along z, from 1 to 1.5 on either side, as a mesh and as magnets.
fn poles(rings: usize) -> (Part, Assembly) {
    let (mut panels, mut cells) = (Vec::new(), Vec::new());
    for ring in 0..rings {
        let radius = |k: usize| (ring + k) as f64 / rings as f64;
        let corner = |k: usize| on_ray(radius(k & 1), k >> 1 & 1, [1.0, 1.5][k >> 2]);
        for (first, charge) in [(0, -1.2), (4, 1.2)] {
            let corners = [0, 1, 3, 2].map(|k| corner(first + k));
            panels.push(SolvedPanel::new(corners[..3 + ring.min(1)].to_vec(), charge).unwrap());
        }
        let (corners, j) = (std::array::from_fn(corner), Vector3::z() * 1.2);
        cells.push(SolvedCell::new(corners, [j; 8], [Vector3::zeros(); 8]).unwrap());
    }
    let image = |k: usize| {
        let sign = if k < SIDES { 1.0 } else { -1.0 };
        let turn = Rotation3::new(Vector3::z() * TAU * k as f64 / SIDES as f64);
        SolvedImage::new(turn * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, sign)), sign)
            .unwrap()
    };
    let solved = Solved::new(panels, cells, (0..2 * SIDES).map(image).collect()).unwrap();
    let outline = (0..SIDES).map(|side| on_ray(1.0, side, 0.0).xy()).collect();
    let prism = Part::new(Prism::new(outline, 0.5, Vector3::z() * 1.2).unwrap());
    let upper = Assembly::from(prism.at(Point3::new(0.0, 0.0, 1.25)).unwrap());
    (Part::new(solved), upper.mirrored(Axis::Z, Mirror::NormalField).unwrap())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_cuboid_has_the_field_of_its_charged_faces(sizes in sizes(), p in point(6.0)) {
        let (half, whole) = (Vector3::from(sizes.lengths) / 2.0, Part::new(sizes.shape(1, 1.0)));
        let (mut sum, mut size) = (Vector3::zeros(), 0.0);
        for (axis, side) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
                .map(|[u, v]| Point3::from(Vector3::from_fn(|k, _| [side, u, v][(k + 3 - axis) % 3] * half[k])));
            let field = Polygon::through(&corners, side * sizes.j[axis]).unwrap().field(&p);
            (sum, size) = (sum + field, size + field.norm());
        }
        assert_near(sum, whole.h_field(&p) * MU0, 1e-12 * size, &whole);
    }

    #[test]
    fn a_mesh_of_a_magnet_is_that_magnet(pose in pose(), p in point(0.7), rings in 1..7_usize) {
        let (solved, magnets) = poles(rings);
        let (solved, magnets) = (solved.moved(&pose).unwrap(), magnets.moved(&pose).unwrap());
        let (field, gradient) = (magnets.field(&p), magnets.gradient(&p));
        for level in Level::available() {
            assert_near(level.scope(|| solved.field(&p)), field, 1e-12 * field.norm(), &solved);
            prop_assert!((level.scope(|| solved.gradient(&p)) - gradient).norm() < 1e-10 * gradient.norm());
        }
        assert_near(solved.h_field(&p) * MU0, magnets.h_field(&p) * MU0, 1e-12, &solved);
        prop_assert!((solved.clearance(&p) - magnets.clearance(&p)).abs() < 1e-14);
        prop_assert!((solved.reach(&p) - magnets.reach(&p)).abs() < 1e-14);
    }

    #[test]
    fn a_cell_interpolates_a_linear_field_exactly(at in vector(), rows in prop::array::uniform3(vector()), shape in 0..4_usize) {
        // A frustum, a wedge, a pyramid, and a left-handed frustum.
        let top = [[0.6, 0.6], [0.0, 1.0], [0.0, 0.0], [0.6, 0.6]][shape];
        let place = |[u, v, w]: [f64; 3]| {
            let narrowing = top.map(|end| 1.0 + (end - 1.0) * w);
            Point3::new(u * narrowing[0] + 0.3 * w, v * narrowing[1], if shape == 3 { -w } else { w })
        };
        let corners: [_; 8] = std::array::from_fn(|k| place([k & 1, k >> 1 & 1, k >> 2].map(|bit| bit as f64)));
        let slope = Matrix3::from_columns(&rows);
        let cell = SolvedCell::new(corners, corners.map(|c| slope * c.coords), corners.map(|c| slope * c.coords * 0.5)).unwrap();
        let panel = SolvedPanel::new(corners[..3].to_vec(), 0.0).unwrap();
        let identity = SolvedImage::new(Matrix3::identity(), 1.0).unwrap();
        let part = Part::new(Solved::new(vec![panel], vec![cell], vec![identity]).unwrap());
        let p = place(at.map(|x| 0.5 + 0.4999 * x).into());
        assert_near(part.polarization_at(&p), slope * p.coords, 1e-13, &part);
        assert_near(part.field(&p), slope * p.coords * 1.5, 1e-13, &part);
        prop_assert!((part.gradient(&p) - slope * 1.5).norm() < 1e-10);
    }
}

#[test]
fn a_rectangle_has_its_solid_angle_at_any_distance_and_aspect() {
    for (a, b) in [(1.0_f64, 0.7), (1e-3, 1e6), (1e-12, 2e-12), (1e12, 2e12)] {
        for z in [1e-14, 1e-3, 1.0, 1e3, 1e5, 1e12].map(|z| z * a) {
            let expected = (a * b / (z * Vector3::new(a, b, z).norm())).atan() / PI;
            let part = rectangle(a, b);
            assert_near(
                part.field(&Point3::new(0.0, 0.0, z)),
                Vector3::z() * expected,
                1e-12 * expected,
                &part,
            );
        }
    }
}

#[test]
fn a_rectangle_has_its_logarithm_just_off_an_edge() {
    let square = rectangle(1.0, 1.0);
    for gap in [-46, -36, -26, -10].map(|power| 2_f64.powi(power)) {
        let expected = ((1.0 / gap).asinh() - (1.0 / (2.0 + gap)).asinh()) / TAU;
        assert_near(
            square.field(&Point3::new(1.0 + gap, 0.0, 0.0)),
            Vector3::x() * expected,
            1e-12,
            &square,
        );
    }
    assert!(square.field(&Point3::new(1.0, 0.3, 0.0)).x.is_nan());
    assert_eq!(square.field(&Point3::new(0.5, 0.3, 0.0)).z, 0.0);
}

#[test]
fn the_seams_of_a_mesh_do_not_show() {
    let (solved, magnets) = poles(4);
    for z in [1.0, 1.2, -1.5] {
        for point in [on_ray(0.0, 0, z), on_ray(0.5, 1, z), on_ray(0.6, 0, z), on_ray(0.6, 5, z)] {
            assert_near(solved.field(&point), magnets.field(&point), 1e-5, &solved);
            assert_near(
                solved.polarization_at(&point),
                magnets.polarization_at(&point),
                1e-13,
                &solved,
            );
            assert!(solved.gradient(&point).norm().is_finite());
        }
    }
    assert!(solved.field(&on_ray(1.0, 1, 1.0)).norm().is_finite());
}

#[test]
fn images_map_the_expansion_of_a_mesh() {
    let (solved, magnets) = poles(5);
    let pose = Isometry3::new(Vector3::new(0.1, 0.2, -0.3), Vector3::new(0.4, -2.0, 1.0));
    let (solved, magnets) =
        (Assembly::from(solved).moved(&pose).unwrap(), magnets.moved(&pose).unwrap());
    let assert_same = |found: &[f64], expected: &[f64]| {
        let size = expected.iter().fold(0.0, |size, term| term.abs().max(size));
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12 * size));
    };
    for center in [[0.0; 3], [0.0, 0.0, 0.2], [0.1, 0.3, -0.2]].map(|at| pose * Point3::from(at)) {
        let [found, expected] =
            [&solved, &magnets].map(|parts| parts.expand(center, 0.6, 14).unwrap());
        assert_same(found.potential().schmidt(), expected.potential().schmidt());
        let [found, expected] =
            [&solved, &magnets].map(|parts| parts.expand_outer(center, 2.5, 14).unwrap());
        assert_same(found.schmidt(), expected.schmidt());
        let [found, expected] =
            [&solved, &magnets].map(|parts| parts.homogeneity(center, 0.5, None).unwrap());
        assert_same(
            &[found.min, found.max].map(|x| 0.1 * x + 0.1),
            &[expected.min, expected.max].map(|x| 0.1 * x + 0.1),
        );
    }
}

#[test]
fn a_mesh_keeps_the_tolerance_among_and_within_its_panels() {
    let applied = Part::new(Uniform::new(Vector3::new(0.01, 0.0, 0.02)).unwrap());
    let (solved, bodies) = poles(40);
    let mut magnet = Assembly::from(vec![solved, applied]);
    let emptied = |body: Part| {
        body.clone().with_shape(body.shape().with_polarization(Vector3::zeros()).unwrap())
    };
    magnet.extend(bodies.into_iter().map(emptied));
    let spiral = |k: u32| {
        let k = f64::from(k);
        Point3::from(
            [0.754_877_666, 0.569_840_291, 0.412_454_034]
                .map(|step| (k * step).fract() * 4.0 - 2.0),
        )
    };
    for (scale, tolerance) in [(1.0, 1e-4), (1.0, 1e-9), (0.1, 1e-9)] {
        let points: Vec<_> = (0..8000).map(|k| spiral(k) * scale).collect();
        let options = FieldOptions::default().with_tolerance(tolerance);
        let found = magnet.fields_with(&points, &options, Progress::none()).unwrap();
        let largest = found.values.iter().map(Vector3::norm).fold(0.0, f64::max);
        assert!(found.degree > 0);
        for (point, value) in points.iter().zip(&found.values).step_by(11) {
            assert_near(*value, magnet.field(point), tolerance * largest, &magnet.parts()[0]);
        }
    }
    assert!(magnet.overlaps().is_empty());
}

#[test]
fn an_applied_field_is_its_own_expansion_and_has_no_outer_one() {
    let part = Part::new(Uniform::new(Vector3::new(1.0, -2.0, 2.0)).unwrap());
    let turned = part.moved(&Isometry3::new(Vector3::x(), Vector3::z() * PI / 2.0)).unwrap();
    let (center, expected) = (Point3::new(5.0, 6.0, 7.0), Vector3::new(2.0, 1.0, 2.0));
    let expansion = turned.expand(center, 0.3, 4).unwrap();
    assert_near(expansion.field(&Point3::origin()).unwrap(), expected, 1e-14, &turned);
    assert_near(turned.h_field(&center) * MU0, expected, 1e-14, &turned);
    assert!(matches!(turned.expand_outer(center, 1e9, 2), Err(Error::Unbounded { .. })));
    let extremes = Assembly::from(turned).homogeneity(center, 0.3, None).unwrap();
    assert!((extremes.min - 3.0).abs() < 1e-14 && (extremes.max - 3.0).abs() < 1e-14);
}

#[test]
fn a_mesh_takes_slivers_and_refuses_what_is_not_convex_or_flat() {
    let pose = Isometry3::new(Vector3::new(0.3, 0.2, 0.1), Vector3::new(0.4, -2.0, 1.0));
    let panel = |corners: [[f64; 3]; 4]| {
        SolvedPanel::new(corners.map(|at| pose * Point3::from(at)).to_vec(), 1.0)
    };
    let sliver = panel([[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.1, 1e-7, 0.0], [0.0, 1e-7, 1e-10]]);
    assert!((sliver.unwrap().area() / 1e-8 - 1.0).abs() < 1e-6);
    let says = |corners, text: &str| panel(corners).unwrap_err().to_string().contains(text);
    assert!(says([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.2, 0.2, 0.0], [0.0, 1.0, 0.0]], "convex"));
    assert!(says([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.3], [0.0, 1.0, 0.0]], "plane"));
    assert!(says([[0.0; 3]; 4], "area"));
    let flat = SolvedCell::new([Point3::origin(); 8], [Vector3::z(); 8], [Vector3::z(); 8]);
    assert!(flat.unwrap_err().to_string().contains("thickness"));
}
