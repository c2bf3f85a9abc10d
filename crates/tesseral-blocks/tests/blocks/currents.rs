//! The loads on loops, solenoids and wires.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Isometry3, Point3, Vector3};
use proptest::array::uniform3;
use proptest::prelude::*;
use tesseral_blocks::{Error, ForceOptions, Forces, Load, forces};
use tesseral_progress::Progress;
use tesseral_sources::{
    Assembly, Cuboid, Cylinder, Dipole, HalbachRing, Loop, MU0, Part, Shape, Solenoid, Source,
    Tile, Uniform, Wire,
};

use crate::magnets::{cube, placed};

fn attempt(parts: &[Part]) -> Result<Forces, Error> {
    forces(&parts.to_vec().into(), &ForceOptions::default(), Progress::none())
}

#[track_caller]
fn loads(parts: &[Part]) -> Forces {
    let found = attempt(parts).unwrap();
    assert!(found.converged, "{:?}", found.currents);
    found
}

/// To four digits, since fields on a curved wall are slow.
fn rough_loads(parts: &[Part]) -> Forces {
    let options = ForceOptions::default().with_tolerance(1e-4);
    forces(&parts.to_vec().into(), &options, Progress::none()).unwrap()
}

fn at_height(shape: impl Into<Shape>, z: f64) -> Part {
    placed(shape, [0.0, 0.0, z], [0.0; 3])
}

fn wire(corners: &[[f64; 3]], current: f64) -> Part {
    Part::new(Wire::new(corners.iter().map(|&corner| corner.into()).collect(), current).unwrap())
}

/// The parts in a pose in which nothing is exact.
fn askew(parts: &[Part]) -> Vec<Part> {
    let motion = Isometry3::new(Vector3::new(0.03, -0.02, 0.05), Vector3::new(0.4, -0.9, 0.3));
    parts.iter().map(|part| part.moved(&motion).unwrap()).collect()
}

/// The difference of two loads over the second, with torques on a lever of `length`.
fn difference(found: Load, expected: Load, length: f64) -> f64 {
    let size =
        |force: Vector3<f64>, torque: Vector3<f64>| force.norm().hypot(torque.norm() / length);
    size(found.force - expected.force, found.torque - expected.torque)
        / size(expected.force, expected.torque)
}

/// The sum of all loads over the largest, with torques on a lever of `length`.
fn imbalance(found: &Forces, length: f64) -> f64 {
    let blocks = found.blocks.iter().map(|block| (block.center, block.load));
    let all = blocks.chain(found.currents.iter().map(|current| (current.center, current.load)));
    let (mut force, mut torque, mut largest) = (Vector3::zeros(), Vector3::zeros(), 0.0_f64);
    for (center, load) in all {
        force += load.force;
        torque += load.torque + (center - found.currents[0].center).cross(&load.force);
        largest = largest.max(load.force.norm().hypot(load.torque.norm() / length));
    }
    force.norm().hypot(torque.norm() / length) / largest
}

/// K and E of the parameter `m`, by the arithmetic-geometric mean.
fn elliptic(m: f64) -> (f64, f64) {
    let (mut a, mut b, mut sum) = (1.0, (1.0 - m).sqrt(), m / 2.0);
    for n in 0..12 {
        sum += 2_f64.powi(n) * ((a - b) / 2.0).powi(2);
        (a, b) = ((a + b) / 2.0, (a * b).sqrt());
    }
    (FRAC_PI_2 / a, FRAC_PI_2 / a * (1.0 - sum))
}

#[derive(Debug)]
struct Applied(Vector3<f64>);

impl Source for Applied {
    fn field(&self, _: &Point3<f64>) -> Vector3<f64> {
        self.0
    }

    fn clearance(&self, _: &Point3<f64>) -> f64 {
        f64::INFINITY
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(12))]

    #[test]
    fn coaxial_loops_attract_as_maxwell_found(a in 0.02..0.1_f64, b in 0.02..0.1_f64, z in 1e-4..0.2_f64) {
        let (far, near) = ((a + b).powi(2) + z * z, (a - b).powi(2) + z * z);
        let (k, e) = elliptic(4.0 * a * b / far);
        let pull = MU0 * 6.0 * z / far.sqrt() * ((a * a + b * b + z * z) / near * e - k);
        let pair = [at_height(Loop::new(a, 2.0).unwrap(), 0.0), at_height(Loop::new(b, 3.0).unwrap(), z)];
        let found = loads(&pair);
        prop_assert!(found.blocks.is_empty() && found.rings.is_empty());
        prop_assert!((found.currents[0].load.force - Vector3::z() * pull).norm() < 1e-9 * pull);
        prop_assert!((found.currents[1].load.force + Vector3::z() * pull).norm() < 1e-9 * pull);
    }

    #[test]
    fn a_small_loop_feels_the_dipole_law(turn in uniform3(-2.0..2.0), place in uniform3(-0.01..0.01_f64)) {
        let small = placed(Loop::new(1e-5, 2.0).unwrap(), [place[0], place[1], place[2] + 0.03], turn);
        let (block, center) = (cube([0.0; 3]), small.position());
        let moment = small.rotation() * Vector3::z() * 2.0 * PI * 1e-10;
        let (field, gradient) = (block.field(&center), block.gradient(&center));
        let load = loads(&[block, small]).currents[0].load;
        prop_assert!((load.torque - moment.cross(&field)).norm() < 1e-5 * moment.norm() * field.norm());
        prop_assert!((load.force - gradient * moment).norm() < 1e-5 * moment.norm() * gradient.norm());
    }

    #[test]
    fn a_magnet_and_a_current_feel_opposite_loads(
        size in uniform3(0.004..0.012), j in uniform3(0.2..0.8), turn in uniform3(-2.0..2.0),
        tilt in uniform3(-2.0..2.0), aside in -0.01..0.01,
    ) {
        let block = placed(Cuboid::new(size.into(), j.into()).unwrap(), [0.0; 3], turn);
        let corners = [[0.01, 0.0, 0.0], [0.0, 0.01, 0.004], [-0.01, 0.0, 0.0], [0.0, -0.008, 0.006], [0.01, 0.0, 0.0]];
        let shapes: [Shape; 4] = [
            Loop::new(0.012, 30.0).unwrap().into(),
            Solenoid::new(0.008, 0.018, -200.0).unwrap().into(),
            Solenoid::thick(0.004, 0.009, 0.016, 500.0).unwrap().into(),
            wire(&corners, 7.0).shape().clone(),
        ];
        for shape in shapes {
            let found = loads(&[block.clone(), placed(shape, [aside, 0.0, 0.024], tilt)]);
            prop_assert!(imbalance(&found, 0.02) < 3e-6, "{found:?}");
        }
    }

    #[test]
    fn a_solenoid_feels_what_its_cylinder_does(
        radius in 0.003..0.01, length in 0.004..0.02, turn in uniform3(-2.0..2.0), aside in -0.01..0.01,
    ) {
        let place = |shape: Shape| [placed(shape, [aside, 0.0, 0.022], turn), cube([0.0; 3])];
        let coil = Solenoid::new(radius, length, length / MU0).unwrap();
        let cylinder = Cylinder::new(radius, length, Vector3::z()).unwrap();
        let (found, expected) = (loads(&place(coil.into())), loads(&place(cylinder.into())));
        prop_assert!(difference(found.currents[0].load, expected.blocks[0].load, 0.01) < 2e-6);
    }
}

/// The solenoid passes over a rim of the magnet, where the field is infinite.
#[test]
fn a_solenoid_wound_on_a_magnet_feels_the_reaction() {
    let core = at_height(Cylinder::new(0.005, 0.01, Vector3::new(0.4, 0.0, 1.0)).unwrap(), 0.0);
    let coil = at_height(Solenoid::new(0.005, 0.013, 100.0).unwrap(), 0.0037);
    let found = rough_loads(&askew(&[core, coil]));
    assert!(found.converged && imbalance(&found, 0.01) < 2e-4, "{found:?}");
}

#[test]
fn an_open_wire_in_a_uniform_field_feels_the_force_on_its_chord() {
    let field = Vector3::new(0.2, -0.1, 1.5);
    let bent = wire(&[[0.0; 3], [0.1, 0.0, 0.0], [0.1, 0.0, 0.0], [0.1, 0.2, 0.05]], 3.0);
    let found = loads(&[Part::new(Shape::custom(Applied(field))), bent]);
    let expected = 3.0 * Vector3::new(0.1, 0.2, 0.05).cross(&field);
    assert_eq!((found.currents.len(), found.currents[0].source), (1, 1));
    assert!((found.currents[0].load.force - expected).norm() < 1e-14);
}

#[test]
fn an_applied_field_turns_blocks_and_currents_and_bears_no_load() {
    let field = Vector3::new(0.2, -0.1, 1.5);
    let (block, coil) = (cube([0.0; 3]), Solenoid::thick(0.01, 0.02, 0.03, 100.0).unwrap());
    let of_block = Vector3::z() * 1.38 * block.shape().volume() / MU0;
    let of_coil = Vector3::z() * 100.0 * PI * 7e-4 / 3.0;
    let found = loads(&[Part::new(Uniform::new(field).unwrap()), block, at_height(coil, 100.0)]);
    assert_eq!((found.blocks.len(), found.currents.len()), (1, 1));
    for (load, moment) in [(found.blocks[0].load, of_block), (found.currents[0].load, of_coil)] {
        assert!((load.torque - moment.cross(&field)).norm() < 1e-8 * load.torque.norm());
        assert!(load.force.norm() < 1e-10);
    }
}

#[test]
fn a_long_wire_does_not_miss_a_dipole_in_a_strong_field() {
    let dipole = placed(Dipole::new(Vector3::x() * 1e-3).unwrap(), [1e-4, 0.0, 0.137], [0.0; 3]);
    let along = Part::new(Shape::custom(Applied(Vector3::z())));
    let found = loads(&[wire(&[[0.0, 0.0, -1.0], [0.0, 0.0, 1.0]], 1.0), dipole, along]);
    let expected = MU0 * 1e-3 / (TAU * 1e-8);
    assert!((found.currents[0].load.force.y / expected - 1.0).abs() < 1e-6, "{found:?}");
}

#[test]
fn stacked_solenoids_attract_as_their_cylinders_do() {
    let coil = Solenoid::new(0.01, 0.02, 0.02 / MU0).unwrap();
    let cylinder = Cylinder::new(0.01, 0.02, Vector3::z()).unwrap();
    let stack = |shape: Shape, z: f64| askew(&[at_height(shape.clone(), 0.0), at_height(shape, z)]);
    let expected = loads(&stack(cylinder.into(), 0.02)).blocks[0].load;
    let found = loads(&stack(coil.into(), 0.02)).currents[0].load;
    assert!(difference(found, expected, 0.01) < 2e-6);

    // Where two sheets coincide, the parts that they share do not pull on each other.
    let half = Solenoid::new(0.01, 0.01, 0.01 / MU0).unwrap();
    let pull =
        |z| rough_loads(&askew(&[at_height(half, 0.0), at_height(half, z)])).currents[0].load.force;
    let (found, expected) = (rough_loads(&stack(coil.into(), 0.01)), 2.0 * pull(0.01) + pull(0.02));
    assert!((found.currents[0].load.force - expected).norm() < 2e-4 * expected.norm());
}

#[test]
fn thick_windings_may_touch_each_other_and_a_magnet() {
    let thick = |inner, outer, z| at_height(Solenoid::thick(inner, outer, 0.02, 900.0).unwrap(), z);
    let core = at_height(Cylinder::new(0.01, 0.02, Vector3::z()).unwrap(), 0.007);
    for other in [thick(0.01, 0.015, 0.02), thick(0.015, 0.018, 0.007), core] {
        let found = loads(&askew(&[thick(0.01, 0.015, 0.0), other]));
        assert!(imbalance(&found, 0.01) < 2e-6, "{found:?}");
    }
}

#[test]
fn a_current_on_a_face_feels_the_field_outside() {
    let block = Part::new(Cuboid::cube(0.012, Vector3::new(1.0, 0.3, 0.5)).unwrap());
    let on = |z| {
        let across = wire(&[[0.001, -0.02, z], [0.002, 0.013, z]], 5.0);
        attempt(&askew(&[block.clone(), across])).unwrap().currents[0].load
    };
    assert!(difference(on(0.006), on(0.006 + 1e-11), 0.01) < 2e-6);
    assert!(difference(on(0.006 - 1e-9), on(0.006), 0.01) < 1e-4);

    let tile = Part::new(Tile::new(0.01, 0.02, 0.01, 0.2, 1.3, Vector3::z()).unwrap());
    let inside = |radius| {
        let coil = at_height(Solenoid::new(radius, 0.004, 50.0).unwrap(), 0.001);
        attempt(&askew(&[tile.clone(), coil])).unwrap().currents[0].load
    };
    assert!(difference(inside(0.01), inside(0.01 - 1e-11), 0.01) < 2e-6);
}

#[test]
fn wires_in_line_share_the_load_of_the_whole() {
    let piece = |from, to| wire(&[[from, 0.0, 0.01], [to, 0.0, 0.01]], 5.0);
    let whole = loads(&askew(&[cube([0.0; 3]), piece(-0.02, 0.03)])).currents[0].load.force;
    let pieces = [cube([0.0; 3]), piece(-0.02, 0.004), piece(0.004, 0.03)];
    let sum: Vector3<f64> = loads(&askew(&pieces)).currents.iter().map(|c| c.load.force).sum();
    assert!((sum - whole).norm() < 1e-6 * whole.norm());
    assert!(loads(&askew(&pieces[1..])).currents[0].load.force.norm() < 1e-17);
}

#[test]
fn an_infinite_load_is_refused() {
    let (turn, first) = (Loop::new(0.01, 1.0).unwrap(), wire(&[[0.0; 3], [0.1, 0.0, 0.0]], 1.0));
    let cases = [
        [first.clone(), wire(&[[0.1, 0.0, 0.0], [0.1, 0.1, 0.0]], 1.0)],
        [first.clone(), first.clone()],
        [first, placed(Dipole::new(Vector3::z()).unwrap(), [0.03, 0.0, 0.0], [0.0; 3])],
        [at_height(turn, 0.0), at_height(turn, 0.0)],
        [at_height(turn, 0.01), at_height(Cylinder::new(0.01, 0.02, Vector3::z()).unwrap(), 0.0)],
        [at_height(turn, 0.01), at_height(Solenoid::new(0.01, 0.02, 9.0).unwrap(), 0.0)],
    ];
    for (number, case) in cases.iter().enumerate() {
        for found in [attempt(case), attempt(&askew(case))] {
            let is_left_out = matches!(&found, Ok(Forces { currents_refused: Some(_), blocks, .. }) if !blocks.is_empty());
            assert!(
                is_left_out || matches!(found, Err(Error::SingularField { .. })),
                "{number}: {found:?}"
            );
        }
    }
}

#[test]
fn a_current_inside_a_magnet_gets_no_load_but_the_magnet_does() {
    let parts = [wire(&[[-0.1, 0.001, 0.0], [0.2, 0.001, 0.0]], 1.0), cube([0.0; 3])];
    let found = attempt(&parts).unwrap();
    assert!(
        found.currents_refused.unwrap().contains("sources 1 and 2 overlap")
            && found.blocks.len() == 1
    );
    let options = ForceOptions::default().with_currents(false);
    let found = forces(&parts.to_vec().into(), &options, Progress::none()).unwrap();
    assert_eq!((found.blocks.len(), found.currents.len()), (1, 0));
    let crossed = [parts[0].clone(), cube([0.0, 0.1, 0.0]), cube([0.0, 0.105, 0.0])];
    assert!(matches!(attempt(&crossed), Err(Error::Overlap { first: 1, second: 2 })));
}

/// `layers` rings of `count` cubes round `turns` tilted and closed wires of `segments` each.
fn coil_in_a_magnet(layers: usize, count: usize, turns: usize, segments: usize) -> Vec<Part> {
    let radius = 0.003 * count as f64;
    let ring = HalbachRing::new(count, 1, 1.3).unwrap().cubes(radius, 0.012).unwrap();
    let layer = |k| ring.moved(&Isometry3::translation(0.0, 0.0, 0.02 * k as f64)).unwrap();
    let turn = |k: usize| {
        let z = 0.02 * layers as f64 * (0.1 + 0.6 * k as f64 / turns as f64);
        let corner = |i: usize| {
            let (sin, cos) = (TAU * (i % segments) as f64 / segments as f64).sin_cos();
            [0.8 * radius * cos, 0.8 * radius * sin, z + 0.1 * radius * sin]
        };
        wire(&(0..=segments).map(corner).collect::<Vec<_>>(), 10.0)
    };
    (0..layers).flat_map(layer).chain((0..turns).map(turn)).collect()
}

#[test]
fn a_long_coil_and_many_blocks_balance_on_any_number_of_threads() {
    let parts = coil_in_a_magnet(3, 20, 5, 400);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| loads(&parts))
    };
    let found = on(1);
    assert_eq!(found, on(3));
    // What the rings do not get from each other, they get from the coil.
    let outside = found.rings.iter().map(|ring| {
        ring.load.force - ring.from_rings.iter().map(|load| load.force).sum::<Vector3<f64>>()
    });
    let on_coil: Vector3<f64> = found.currents.iter().map(|current| current.load.force).sum();
    assert!((outside.sum::<Vector3<f64>>() + on_coil).norm() < 1e-6 * on_coil.norm());
}

#[test]
fn a_load_from_outside_reaches_its_source_and_the_ring() {
    let turn = at_height(Loop::new(0.05, 1.0).unwrap(), 0.02);
    let magnet = Assembly::from(vec![cube([-0.02, 0.0, 0.0]), turn, cube([0.02, 0.0, 0.0])]);
    let before = loads(magnet.parts());
    let mut after = before.clone();
    (1..4).for_each(|source| after.add_outside(source, [Vector3::y(), Vector3::x()], 0.0));
    assert_eq!(after.blocks[0], before.blocks[0]);
    assert_eq!(after.blocks[1].load.force, before.blocks[1].load.force + Vector3::y());
    assert_eq!(after.currents[0].load.torque, before.currents[0].load.torque + Vector3::x());
    let added = after.rings[0].load.torque - before.rings[0].load.torque;
    assert!((added - Vector3::new(1.0, 0.0, 0.02)).norm() < 1e-15);
}
