//! Bodies of revolution and polyhedra, against the simpler shapes that they can be.

use std::f64::consts::PI;

use proptest::prelude::*;
use tesseral_sources::nalgebra::{Isometry3, Point2, Point3, Vector3};
use tesseral_sources::*;

use crate::samples::*;

const J: Vector3<f64> = Vector3::new(0.5, -0.3, 0.9);
const CUBE: [[usize; 4]; 6] =
    [[0, 2, 6, 4], [1, 5, 7, 3], [0, 1, 5, 4], [2, 3, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]];

type Mesh = (Vec<Point3<f64>>, Vec<Vec<usize>>);

/// Boxes, each by its centre and its sides. Their faces run both ways.
fn boxes(list: &[([f64; 3], [f64; 3])]) -> Mesh {
    let (mut vertices, mut faces) = (Vec::new(), Vec::new());
    for (center, size) in list {
        faces.extend(CUBE.map(|face| face.map(|k| k + vertices.len()).to_vec()));
        vertices.extend((0..8).map(|k| {
            Point3::from(
                [0, 1, 2].map(|axis| center[axis] + size[axis] * ((k >> axis & 1) as f64 - 0.5)),
            )
        }));
    }
    (vertices, faces)
}

fn polyhedron((vertices, faces): Mesh) -> Part {
    Part::new(Polyhedron::new(vertices, faces, J).unwrap())
}

fn revolved(outline: &[[f64; 2]]) -> Revolved {
    Revolved::new(outline.iter().map(|&corner| corner.into()).collect(), J).unwrap()
}

/// A spherical shell with `steps` sides on either wall.
fn shell([inner, outer]: [f64; 2], steps: u32, j: Vector3<f64>) -> Part {
    let corner = |radius: f64, k: u32| {
        let (sin, cos) = (PI * f64::from(k) / f64::from(steps)).sin_cos();
        Point2::new(radius * sin, radius * cos)
    };
    let outline =
        (0..=steps).map(|k| corner(outer, k)).chain((0..=steps).rev().map(|k| corner(inner, k)));
    Part::new(Revolved::new(outline.collect(), j).unwrap())
}

#[track_caller]
fn assert_same(found: &Part, expected: &Part, point: &Point3<f64>) {
    let (field, gradient) = (expected.field(point), expected.gradient(point));
    assert_near(found.field(point), field, 1e-12 * field.norm(), expected);
    assert_near(found.polarization_at(point), expected.polarization_at(point), 1e-15, expected);
    assert!(
        (found.gradient(point) - gradient).norm() <= 1e-10 * gradient.norm(),
        "{point} {expected:?}"
    );
    let (reach, clearance) = (expected.reach(point), expected.clearance(point));
    assert!(
        (found.reach(point) - reach).abs() + (found.clearance(point) - clearance).abs()
            < 1e-14 * reach
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_revolved_rectangle_is_a_cylinder_a_ring_or_a_tile(sizes in sizes(), p in point(5.0)) {
        let (sizes, [a, b, h], [start, span]) = (Sizes { j: J, ..sizes }, sizes.lengths, sizes.angles);
        let between = |inner, outer| revolved(&[[inner, h / 2.0], [outer, h / 2.0], [outer, -h / 2.0], [inner, -h / 2.0]]);
        let sector = between(a, a + b).with_angles(start, start + span).unwrap();
        for (body, kind) in [(between(0.0, a), 3), (between(a, a + b), 4), (sector, 6)] {
            assert_same(&Part::new(body), &Part::new(sizes.shape(kind, 1.0)), &p);
        }
    }

    #[test]
    fn a_polyhedron_is_the_cuboid_or_the_prism_of_its_faces(sizes in sizes(), pose in pose(), p in point(5.0)) {
        let (sizes, h) = (Sizes { j: J, ..sizes }, sizes.lengths[2]);
        let (vertices, faces) = boxes(&[([0.0; 3], sizes.lengths)]);
        let turned = Polyhedron::new(vertices.iter().map(|at| pose * at).collect(), faces, pose * J);
        let (turned, block) = (Part::new(turned.unwrap()), Part::new(sizes.shape(1, 1.0)));
        assert_near(turned.field(&(pose * p)), pose * block.field(&p), 2e-12 * block.field(&p).norm(), &block);
        // The middle of a face is on the diagonal between its triangles.
        let middle = Point3::new(0.0, 0.0, h / 2.0);
        assert_near(turned.field(&(pose * middle)), pose * block.field(&middle), 1e-12, &block);

        let Shape::Prism(prism) = sizes.shape(8, 1.0) else { panic!() };
        let vertices = [-h / 2.0, h / 2.0].into_iter().flat_map(|z| prism.outline().iter().map(move |at| at.coords.push(z).into()));
        let faces = (0..5).map(|k| vec![k, (k + 1) % 5, (k + 1) % 5 + 5, k + 5]).chain([(0..5).collect(), (5..10).collect()]);
        assert_same(&polyhedron((vertices.collect(), faces.collect())), &Part::new(prism), &p);
    }

    #[test]
    fn an_inner_shell_is_a_cavity_and_one_within_that_an_island(p in point(0.5)) {
        let nested = [([0.0; 3], [2.0; 3]), ([0.1, 0.0, 0.0], [1.2; 3]), ([0.0; 3], [0.5; 3])];
        let cube = |(center, size): ([f64; 3], [f64; 3])| Part::new(Cuboid::new(size.into(), J).unwrap()).at(center.into()).unwrap();
        let ([outer, cavity, island], body) = (nested.map(cube), polyhedron(boxes(&nested)));
        assert_near(body.field(&p), outer.field(&p) - cavity.field(&p) + island.field(&p), 1e-12, &body);
        assert_near(body.polarization_at(&p), outer.polarization_at(&p) - cavity.polarization_at(&p) + island.polarization_at(&p), 1e-15, &body);
    }
}

#[test]
fn on_their_faces_and_axes_they_are_the_simpler_shapes_too() {
    let cylinder = Part::new(Cylinder::new(1.0, 2.0, J).unwrap());
    let body = Part::new(revolved(&[[0.0, -1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 1.0]]));
    let (cube, mesh) =
        (Part::new(Cuboid::cube(2.0, J).unwrap()), polyhedron(boxes(&[([0.0; 3], [2.0; 3])])));
    for point in [
        [0.0; 3],
        [0.0, 0.0, 1.0],
        [0.0, 1.0, 0.3],
        [0.5, 0.5, -1.0],
        [0.049, 0.0, 1.3],
        [1.0, 0.0, 2.0],
    ]
    .map(Point3::from)
    {
        for (found, expected) in [(&body, &cylinder), (&mesh, &cube)] {
            assert_near(found.field(&point), expected.field(&point), 1e-13, expected);
            assert_eq!(found.polarization_at(&point), expected.polarization_at(&point));
            assert!((found.gradient(&point) - expected.gradient(&point)).norm() < 1e-10, "{point}");
        }
    }
    let rim = Point3::new(1.0, 0.0, 1.0);
    assert!(body.field(&rim).x.is_nan() && mesh.field(&rim).x.is_nan());

    let bar = [1e-3, 1e6, 1e-3];
    let point = Point3::new(0.75, 0.0, 1.5);
    assert_same(
        &polyhedron(boxes(&[([0.0; 3], bar)])),
        &Part::new(Cuboid::new(bar.into(), J).unwrap()),
        &point,
    );
}

#[test]
fn two_cones_that_share_a_face_add_up_on_it() {
    let halves = [[[0.0, -1.0], [1.0, -1.0], [0.0, 1.0]], [[1.0, -1.0], [1.0, 1.0], [0.0, 1.0]]];
    let pair: Assembly = halves.iter().map(|outline| Part::new(revolved(outline))).collect();
    let (cylinder, point) =
        (Part::new(Cylinder::new(1.0, 2.0, J).unwrap()), Point3::new(0.3, 0.4, 0.0));
    assert_near(pair.field(&point), cylinder.field(&point), 1e-13, &cylinder);
    assert!((pair.gradient(&point) - cylinder.gradient(&point)).norm() < 1e-10);
    assert!(pair.overlaps().is_empty());
}

#[test]
fn a_spherical_shell_has_no_field_in_its_cavity() {
    // The two walls are similar, so this holds for any number of sides.
    let (center, point) = (Point3::new(0.0, 0.0, 0.1), Point3::new(0.1, 0.2, 0.0));
    assert!(shell([1.0, 1.2], 350, J).field(&Point3::origin()).norm() < 1e-14);
    let axial = shell([1.0, 1.2], 7, Vector3::z());
    let found = axial.expand(center, 0.3, 30).unwrap().field(&point).unwrap();
    assert_near(found, axial.field(&point), 1e-14, &axial);
}

#[test]
fn bodies_in_cavities_and_in_contact_do_not_overlap() {
    let hollow = [
        shell([1.0, 1.2], 350, J),
        polyhedron(boxes(&[([0.0; 3], [3.0; 3]), ([0.0; 3], [2.0; 3])])),
    ];
    let tilt = Isometry3::new(Vector3::zeros(), Vector3::new(0.3, 0.2, 0.1));
    for outer in &hollow {
        for inner in [
            Part::new(Cuboid::cube(1.1, J).unwrap()),
            shell([0.5, 0.95], 9, J),
            polyhedron(boxes(&[([0.0; 3], [1.1; 3])])),
        ] {
            let inner = inner.moved(&tilt).unwrap();
            assert!(!outer.overlaps(&inner) && !inner.overlaps(outer), "{inner:?}");
            assert!(outer.overlaps(&inner.at(Point3::new(0.5, 0.0, 0.0)).unwrap()));
        }
        let buried =
            Part::new(Cuboid::cube(0.01, J).unwrap()).at(Point3::new(0.0, 1.1, 0.0)).unwrap();
        assert!(outer.overlaps(outer) && outer.overlaps(&buried) && buried.overlaps(outer));
    }
    let flipped = Isometry3::rotation(Vector3::x() * PI);
    assert!(!hollow[0].overlaps(&shell([0.8, 1.0], 350, J).moved(&flipped).unwrap()));
    assert!(hollow[0].overlaps(&shell([0.8, 1.001], 350, J)));
    assert!(!hollow[1].overlaps(&Part::new(Cuboid::cube(2.0, J).unwrap())));
    assert!(!hollow[1].overlaps(&polyhedron(boxes(&[([0.0; 3], [2.0; 3])]))));
    assert!(matches!(hollow[1].shape().cells([2; 3]), Err(Error::NoCells)));
}

#[test]
fn a_surface_that_bounds_no_body_is_refused_by_its_face() {
    let says = |(vertices, faces): Mesh, text: &str| {
        let message = Polyhedron::new(vertices, faces, J).unwrap_err().to_string();
        assert!(message.starts_with("face ") && message.contains(text), "{message}");
    };
    let (unit, (vertices, faces)) = (([0.0; 3], [1.0; 3]), boxes(&[([0.0; 3], [1.0; 3])]));
    says((vertices.clone(), faces[1..].to_vec()), "open");
    says((vertices[..7].to_vec(), faces.clone()), "names vertex 7");
    says(([&vertices[..7], &[Point3::new(0.5, 0.5, 0.6)]].concat(), faces), "not flat");
    says(boxes(&[unit, ([1.0, 1.0, 0.0], [1.0; 3])]), "one of 4 faces");
    for center in [[0.5; 3], [0.5, 0.0, 0.0], [0.3, 0.2, 0.1]] {
        says(boxes(&[unit, (center, [1.0; 3])]), "crosses");
    }
    let negative =
        Revolved::new([[-0.1, 0.0], [1.0, 0.0], [0.0, 1.0]].map(Point2::from).to_vec(), J);
    assert!(negative.unwrap_err().to_string().contains("radius of the outline"));
}
