//! Meshes and holders against the closed forms of their geometry.

#![allow(clippy::panic, reason = "a pattern that does not match fails the test")]

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use proptest::prelude::*;
use tesseral_blocks::Error;
use tesseral_blocks::hardware::{Contour, HolderOptions, Mesh, bodies, holders};
use tesseral_blocks::nalgebra::{Isometry3, Point2, Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_sources::{
    Assembly, Cuboid, Cylinder, HalbachRing, Loop, Part, Polarization, Prism, Ring, Shape,
    Solenoid, Sphere, Tile,
};

const MM: f64 = 1e-3;

/// Welds the corners in single precision, as a reader of STL does, and asks for every edge once in
/// each sense.
#[track_caller]
fn assert_watertight(mesh: &Mesh) {
    let welded =
        |k: usize| mesh.vertices[k].coords.map(|x| ((x * 1e11).round() as f32 + 0.0).to_bits());
    let mut edges = HashMap::new();
    for &[a, b, c] in &mesh.triangles {
        for edge in [[a, b], [b, c], [c, a]] {
            *edges.entry(edge.map(welded)).or_insert(0) += 1;
        }
    }
    assert!(!edges.is_empty());
    assert!(
        edges.iter().all(|(&[a, b], &count)| a != b && count == 1 && edges.contains_key(&[b, a]))
    );
}

fn area(contour: &Contour) -> f64 {
    let corners = contour.corners();
    let next = corners.iter().cycle().skip(1);
    corners.iter().zip(next).map(|(a, b)| a.coords.perp(&b.coords) / 2.0).sum()
}

fn middle(contour: &Contour) -> Point2<f64> {
    let corners = contour.corners();
    Point2::from(
        corners.iter().fold(Point2::origin(), |sum, at| sum + at.coords) / corners.len() as f64,
    )
}

fn at(shape: impl Into<Shape>, [x, y, z]: [f64; 3]) -> Part {
    Part::new(shape).at(Point3::new(x, y, z) * MM).unwrap()
}

fn cube(side: f64, polarization: Vector3<f64>, place: [f64; 3]) -> Part {
    at(Cuboid::cube(side * MM, polarization).unwrap(), place)
}

fn halbach(count: usize) -> HalbachRing {
    HalbachRing::new(count, 1, 1.3).unwrap()
}

fn every_body() -> Vec<Shape> {
    let j = Vector3::x();
    let ell = [(0, 0), (0, 9), (4, 9), (4, 4), (8, 4), (8, 0), (4, 0), (0, 0)];
    let ell = ell.map(|(x, y)| Point2::new(f64::from(x), f64::from(y)) * MM).to_vec();
    vec![
        Cuboid::new(Vector3::new(3.0, 4.0, 5.0) * MM, j).unwrap().into(),
        Sphere::new(4.0 * MM, j).unwrap().into(),
        Cylinder::new(4.0 * MM, 2.0 * MM, j).unwrap().into(),
        Ring::new(3.0 * MM, 9.0 * MM, 4.0 * MM, Polarization::Radial(1.0)).unwrap().into(),
        Tile::new(5.0 * MM, 9.0 * MM, 4.0 * MM, -1.0, 4.0, j).unwrap().into(),
        Tile::new(0.0, 9.0 * MM, 4.0 * MM, 0.0, PI, j).unwrap().into(),
        Tile::new(5.0 * MM, 9.0 * MM, 4.0 * MM, 1.0, 1.0 + TAU, j).unwrap().into(),
        Prism::new(ell, 3.0 * MM, j).unwrap().into(),
        Solenoid::thick(5.0 * MM, 6.0 * MM, 20.0 * MM, 1.0).unwrap().into(),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn every_body_is_closed_and_has_its_volume_and_place(turn in prop::array::uniform3(-2.0..2.0f64)) {
        let pose = Isometry3::new(Vector3::new(0.1, -0.03, 0.02), turn.into());
        for shape in every_body() {
            let part = Part::new(shape).with_pose(pose).unwrap();
            let mesh = bodies(&part.clone().into(), 1e-5).unwrap().mesh;
            assert_watertight(&mesh);
            assert_relative_eq!(mesh.volume(), part.shape().volume(), max_relative = 0.004);
            prop_assert!(mesh.vertices.iter().all(|vertex| part.clearance(vertex) < 1e-12));
        }
    }

    /// Each pocket is its cube grown by the clearance, with an arrow before its north face.
    #[test]
    fn pockets_and_arrows_follow_turned_cubes(twist in -0.06..0.06f64, clearance in 0.0..1e-4) {
        let mut magnet = halbach(50).cubes(0.148, 0.012).unwrap();
        magnet.append(halbach(57).cubes(0.169, 0.012).unwrap());
        let turned = |(k, part): (usize, &Part)| {
            let turn = Isometry3::rotation(Vector3::z() * twist * (k as f64).sin());
            part.clone().with_pose(part.pose() * turn).unwrap()
        };
        let magnet: Assembly = magnet.parts().iter().enumerate().map(turned).collect();
        let stack = holders(&magnet, &HolderOptions::default().with_clearance(clearance)).unwrap();
        let [plate] = &stack.plates[..] else { panic!("one ring has one plate") };
        prop_assert_eq!((plate.pockets.len(), plate.marks.len()), (107, 107));
        for ((part, pocket), (_, mark)) in magnet.parts().iter().zip(&plate.pockets).zip(&plate.marks) {
            let own = |at: &Point2<f64>| part.pose().inverse_transform_point(&at.coords.push(0.0).into());
            for corner in pocket.outline().corners().iter().map(own) {
                prop_assert!(corner.xy().iter().all(|x| (x.abs() - 0.006 - clearance).abs() < 1e-12));
            }
            let (tip, center) = (own(&mark.corners()[0]), own(&middle(mark)));
            prop_assert!(center.x > 0.006 && tip.x > center.x && (tip.y - center.y).abs() < 1e-12);
        }
        let mesh = plate.mesh().unwrap();
        assert_watertight(&mesh);
        let holes = plate.bolts.iter().chain(&plate.bore).map(area).sum::<f64>();
        let face = area(&plate.outline) - holes - 107.0 * (0.012 + 2.0 * clearance).powi(2);
        let engraved: f64 = plate.marks.iter().map(|(_, mark)| mark).chain(&plate.label).map(area).sum();
        assert_relative_eq!(mesh.volume(), 0.012 * face - 0.5 * MM * engraved, max_relative = 1e-9);
        let play = stack.turn_play.unwrap();
        assert_relative_eq!(0.012 * (play.cos() + play.sin()), 0.012 + 2.0 * clearance, epsilon = 1e-15);
    }
}

#[test]
fn facets_keep_the_tolerance() {
    let ball = Part::new(Sphere::new(0.05, Vector3::z()).unwrap()).into();
    for tolerance in [1e-4, 1e-5] {
        let mesh = bodies(&ball, tolerance).unwrap().mesh;
        let depth = |corners: &[usize; 3]| {
            let [a, b, c] = corners.map(|k| mesh.vertices[k].coords);
            0.05 - (b - a).cross(&(c - a)).normalize().dot(&a)
        };
        assert!(mesh.triangles.iter().all(|corners| depth(corners) <= tolerance));
    }
    assert!(matches!(bodies(&ball, 1e-9), Err(Error::TooMany { .. })));
}

#[test]
fn bodies_that_touch_stay_separate_shells() {
    let block =
        |k: usize| cube(12.0, Vector3::x(), [1, 2, 4].map(|bit| 12.0 * (k / bit % 2) as f64));
    let ring = |inner: f64, z: f64| {
        at(Ring::new(inner, inner + 0.01, 0.01, Vector3::z()).unwrap(), [0.0, 0.0, z])
    };
    for magnet in [
        (0..8).map(block).collect(),
        Assembly::from(vec![ring(0.0, 0.0), ring(0.01, 0.0), ring(0.01, 10.0)]),
        halbach(16).tiles(0.03, 0.045, 0.015).unwrap(),
        halbach(8).tiles(0.0, 0.045, 0.015).unwrap(),
        halbach(8).prisms(0.03, 0.045, 0.015).unwrap(),
    ] {
        let mesh = bodies(&magnet, 1e-5).unwrap().mesh;
        assert_watertight(&mesh);
        let volume: f64 = magnet.parts().iter().map(|part| part.shape().volume()).sum();
        assert_relative_eq!(mesh.volume(), volume, max_relative = 0.002);
    }
}

#[test]
fn what_has_no_body_is_left_out() {
    let mut magnet = Assembly::from(Part::new(Loop::new(0.1, 1.0).unwrap()));
    assert!(matches!(bodies(&magnet, 1e-5), Err(Error::NoBodies)));
    assert!(matches!(holders(&magnet, &HolderOptions::default()), Err(Error::NoBlocks)));
    magnet.push(cube(5.0, Vector3::x(), [20.0, 0.0, 0.0]));
    assert_eq!(bodies(&magnet, 1e-5).unwrap().left_out, [0]);
    assert_eq!(holders(&magnet, &HolderOptions::default()).unwrap().left_out, [0]);
}

#[test]
fn every_block_has_a_pocket_either_way_up() {
    for shape in &every_body()[..8] {
        for turn in [Vector3::z(), Vector3::x() * PI] {
            let pose = Isometry3::new(Vector3::new(0.03, 0.01, 0.0), turn);
            let magnet = Part::new(shape.clone()).with_pose(pose).unwrap().into();
            let options = HolderOptions::default().with_clearance(0.0).with_floor(MM);
            let plate = holders(&magnet, &options).unwrap().plates.remove(0);
            let pocket = &plate.pockets[0];
            let section = area(pocket.outline()) - pocket.islands().iter().map(area).sum::<f64>();
            let filled = if shape.name() == "sphere" { 2.0 / 3.0 } else { 1.0 };
            assert_relative_eq!(
                filled * section * plate.thickness,
                shape.volume(),
                max_relative = 0.002
            );
            assert_eq!(plate.marks.len(), 1, "{}", shape.name());
            assert_watertight(&plate.mesh().unwrap());
        }
    }
}

#[test]
fn touching_tiles_and_prisms_share_a_pocket() {
    let mut layers = halbach(16).tiles(0.03, 0.04, 0.015).unwrap();
    layers.append(halbach(20).tiles(0.04, 0.05, 0.015).unwrap());
    let options = HolderOptions::default().with_clearance(1e-4);
    let stack = holders(&layers, &options).unwrap();
    let [pocket] = &stack.plates[0].pockets[..] else { panic!("one pocket") };
    let (Contour::Circle { radius: outer, .. }, [Contour::Circle { radius: inner, .. }]) =
        (pocket.outline(), pocket.islands())
    else {
        panic!("a ring")
    };
    assert_relative_eq!([*inner, *outer][..], [0.0299, 0.0501][..], epsilon = 1e-12);
    assert_eq!((pocket.blocks().len(), stack.plates[0].marks.len()), (36, 36));
    assert!(stack.warnings[0].contains("in pieces"), "{:?}", stack.warnings);
    assert_watertight(&stack.plates[0].mesh().unwrap());

    let plate = holders(&halbach(8).prisms(0.03, 0.045, 0.015).unwrap(), &options)
        .unwrap()
        .plates
        .remove(0);
    let octagon = 8.0 * (PI / 8.0).tan() * 0.0451f64.powi(2);
    assert_relative_eq!(area(plate.pockets[0].outline()), octagon, max_relative = 1e-12);
    assert_watertight(&plate.mesh().unwrap());
}

#[test]
fn a_tray_finds_its_axis_and_a_short_piece_gets_a_floor() {
    let tray = Assembly::from(vec![
        cube(4.0, Vector3::x(), [10.0, 50.0, 0.0]),
        cube(3.0, -Vector3::x(), [10.0, 0.0, 50.0]),
        cube(3.0, Vector3::z(), [-10.0, 30.0, 40.0]),
    ]);
    let stack = holders(&tray, &HolderOptions::default()).unwrap();
    assert_eq!((stack.axis, stack.plates.len()), (Axis::X, 2));
    let plate = &stack.plates[1];
    assert_relative_eq!(
        middle(plate.pockets[1].outline()),
        Point2::new(0.0, 0.05),
        epsilon = 1e-12
    );
    let [(0, Contour::Circle { .. }), (1, Contour::Polygon(cross))] = &plate.marks[..] else {
        panic!("a dot and a cross")
    };
    assert_eq!(cross.len(), 12);
    let mesh = plate.mesh().unwrap();
    assert_watertight(&mesh);
    assert_eq!(mesh.vertices.iter().filter(|at| (at.z - 0.5 * MM).abs() < 1e-12).count(), 4);
    assert!(stack.warnings[0].contains("shorter") && stack.warnings[0].ends_with("source 2"));
}

#[test]
fn a_column_beside_a_tall_block_shares_a_pocket_if_it_is_polarized_alike() {
    let with = |upper: Vector3<f64>| {
        let column =
            [cube(5.0, Vector3::x(), [30.0, 0.0, -2.5]), cube(5.0, upper, [30.0, 0.0, 2.5])];
        let magnet =
            column.into_iter().chain([cube(10.0, Vector3::x(), [0.0, 30.0, 0.0])]).collect();
        holders(&magnet, &HolderOptions::default().with_axis(Axis::Z))
    };
    let stack = with(Vector3::x()).unwrap();
    assert_eq!((stack.plates[0].pockets[0].sources(), stack.warnings.len()), (&[0, 1][..], 0));
    assert!(matches!(with(-Vector3::x()), Err(Error::ThinWall { .. })));
}

#[test]
fn the_bolts_fit_only_one_way() {
    let ring = halbach(16).cubes(0.05, 0.012).unwrap();
    let plate = holders(&ring, &HolderOptions::default()).unwrap().plates.remove(0);
    let angles: Vec<f64> = plate.bolts.iter().map(middle).map(|at| at.y.atan2(at.x)).collect();
    let fits = |sense: f64, onto: f64| {
        let moved = |angle: f64| onto + sense * (angle - angles[0]);
        angles.iter().all(|&a| angles.iter().any(|b| (moved(a) - b).cos() > 0.9999))
    };
    let ways = angles.iter().flat_map(|&onto| [fits(1.0, onto), fits(-1.0, onto)]);
    assert_eq!(ways.filter(|&fits| fits).count(), 1);
}

#[test]
fn a_wall_that_would_vanish_is_refused() {
    let pair = |step: [f64; 3]| {
        let [x, y, z] = step;
        Assembly::from(vec![
            cube(10.0, Vector3::x(), [30.0, 0.0, 0.0]),
            cube(10.0, Vector3::x(), [30.0 + x, y, z]),
        ])
    };
    let options = HolderOptions::default().with_axis(Axis::Z);
    let refusal = |magnet: &Assembly, options| holders(magnet, &options).unwrap_err().to_string();
    let roomy = pair([0.0, 11.1, 0.0]);
    assert_relative_eq!(
        holders(&roomy, &options).unwrap().plates[0].thinnest_wall.unwrap(),
        MM,
        epsilon = 1e-12
    );
    let tilted = Isometry3::rotation(Vector3::y() * 0.01);
    let notch =
        [(0, 0), (900, 0), (900, 900), (454, 900), (454, 300), (446, 300), (446, 900), (0, 900)];
    let notch = notch.map(|(x, y)| Point2::new(f64::from(x), f64::from(y)) * 1e-5).to_vec();
    let notched = Part::new(Prism::new(notch, MM, Vector3::z()).unwrap()).into();
    for (message, expected) in [
        (refusal(&pair([0.0, 11.0, 0.0]), options), "sources 1 and 2 would be 0.900 mm"),
        (refusal(&pair([0.0, 10.0, 0.0]), options), "would be 0.000 mm"),
        (refusal(&pair([0.0, 9.0, 0.0]), options), "overlap"),
        (refusal(&roomy, options.with_clearance(MM)), "would be 0.000 mm"),
        (
            refusal(&roomy, options.with_bore_radius(0.0245)),
            "bore and the nearest pocket would be 0.450",
        ),
        (refusal(&roomy, options.with_outer_radius(0.03)), "pocket and the edge"),
        (refusal(&roomy, options.with_outer_radius(0.042)), "bolt holes and the edge"),
        (refusal(&roomy, options.with_bolts(60)), "two bolt holes"),
        (refusal(&pair([0.0, 0.0, 11.0]), options.with_floor(2.0 * MM)), "1.000 mm apart"),
        (refusal(&roomy.moved(&tilted).unwrap(), options), "source 1 does not stand"),
        (refusal(&notched, options), "closes"),
        (refusal(&roomy, options.with_clearance(f64::NAN)), "the clearance"),
    ] {
        assert!(message.contains(expected), "{message}");
    }
}
