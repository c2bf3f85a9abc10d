//! The cube magnet of Hugon et al. (2010) with its eight sliders, and magnets of movable rings.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use nalgebra::{Point3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_harmonics::{Axis, Convention, Expansion, Term};
use tesseral_progress::Progress;
use tesseral_shim::{Error, Limit, Map, Motion, Mover, MovingTray, ShimOptions, Shimming, Target};
use tesseral_sources::{Assembly, Cuboid, Loop, MU0, Part, Ring};

use crate::scene::{map_of, sphere};

fn eight_cubes(side: f64) -> MovingTray {
    let slider = |k: i32| {
        let turn = UnitQuaternion::new(Vector3::z() * TAU * f64::from(k % 4) / 4.0);
        let cube = Part::new(Cuboid::cube(side, Vector3::z() * -1.38).unwrap());
        let up = if k < 4 { Vector3::z() } else { -Vector3::z() };
        let motions = vec![
            Motion::slide(turn * Vector3::y(), side - 0.028..=0.028 - side).unwrap(),
            Motion::slide(up, side / 2.0..=0.021 - side / 2.0).unwrap(),
        ];
        let cube = cube.at(turn * Point3::new(0.028, 0.0, 0.0)).unwrap();
        Mover::new(format!("cube {k}"), cube, motions).unwrap()
    };
    MovingTray::sliders((0..8).map(slider).collect()).unwrap().with_starts(12).unwrap()
}

fn bz(parts: &Assembly, radius: f64, degree: usize) -> Expansion {
    parts.expand(Point3::origin(), radius, degree).unwrap().component(Axis::Z)
}

fn map(field: &Expansion) -> Map {
    Map::from_expansion(field, Vector3::z()).unwrap()
}

fn shim(tray: &MovingTray, field: &Expansion, options: &ShimOptions) -> Shimming {
    tray.shim(&map(field), options, Progress::none()).unwrap()
}

fn worked_case() -> Expansion {
    let microtesla = [
        123_376.5, 73.0686, 50.7519, 13.4881, -13.3673, -5.9226, 1.0381, 4.4252, -0.9453, 2.7391,
        -0.0533, -0.6816, 0.1312, 0.0015, -0.0849, -0.1263,
    ];
    let terms = microtesla.map(|value| value * 1e-6).to_vec();
    Expansion::new(Point3::origin(), 0.005, terms, Convention::PUBLISHED).unwrap()
}

#[test]
fn eight_cubes_null_fifteen_terms() {
    for side in [0.004, 0.005] {
        let result = shim(&eight_cubes(side), &worked_case(), &ShimOptions::default());
        let shimmed = worked_case().plus(&bz(&result.shims, 0.005, 3)).unwrap();
        for term in Term::up_to(3).skip(1) {
            assert!(shimmed.coefficient(term, Convention::PUBLISHED).abs() < 1e-9, "{term}");
        }
        assert_eq!((result.limit, result.terms.len()), (None, 15));
        assert_relative_eq!(result.terms[4].before_ppm, -5.9226 / 0.123_376_5, max_relative = 1e-9);
        let places: Vec<_> = result.shims.parts().iter().map(Part::position).collect();
        for (k, place) in places.iter().enumerate() {
            assert_relative_eq!(place.xy().coords.amax(), 0.028, max_relative = 1e-12);
            assert!(places[..k].iter().all(|other| (other - place).amax() >= side * 0.999_999));
        }
    }
}

/// Strengths of 1.38 ± 0.01 T, and tilts of 1.8 ± 0.9 degrees.
fn imperfect_magnet(seed: u64) -> Assembly {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let cube = |k: usize| {
        let z = [0.006, 0.018, -0.006, -0.018][k / 12];
        let tilt = (1.8 + 0.9 * random.sample::<f64, _>(StandardNormal)).to_radians();
        let strength = 1.38 + 0.01 * random.sample::<f64, _>(StandardNormal);
        let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
        let way = Vector3::new(tilt.cos(), tilt.sin() * cos, tilt.sin() * sin) * f64::signum(z);
        let turn = UnitQuaternion::new(Vector3::z() * TAU * k as f64 / 12.0);
        let position = turn * Point3::new(0.035, 0.0, z + 0.042_121_891 / 2.0 * f64::signum(z));
        let part = Part::new(Cuboid::cube(0.012, way * strength).unwrap());
        part.at(position).unwrap().with_rotation(turn).unwrap()
    };
    (0..48).map(cube).collect()
}

#[test]
fn imperfect_magnets_come_within_3_ppm_of_the_ideal() {
    let figure = |seed: u64| {
        let mut magnet = imperfect_magnet(seed);
        let tray = eight_cubes(0.005).with_obstacles(magnet.clone());
        let before = magnet.homogeneity(Point3::origin(), 0.0015, None).unwrap().ppm().unwrap();
        magnet.append(shim(&tray, &bz(&magnet, 0.0015, 6), &ShimOptions::default()).shims);
        (before, magnet.homogeneity(Point3::origin(), 0.0015, None).unwrap().ppm().unwrap())
    };
    let mut figures: Vec<(f64, f64)> = (0..9).map(figure).collect();
    figures.sort_by(|a, b| a.1.total_cmp(&b.1));
    println!("{figures:.2?}");
    assert!(figures.iter().all(|&(before, _)| before > 100.0));
    assert!((figures[4].1 - 10.6).abs() <= 3.0, "{figures:?}");
}

#[test]
fn weak_cubes_give_their_best_and_say_so() {
    let result =
        shim(&eight_cubes(0.0015).with_starts(2).unwrap(), &worked_case(), &ShimOptions::default());
    assert_eq!(result.limit, Some(Limit::Travel));
    assert!(result.after.ppm < 0.9 * result.before.ppm);
}

#[test]
fn a_second_round_moves_few_cubes() {
    let tray = eight_cubes(0.005);
    let first = shim(&tray, &worked_case(), &ShimOptions::default());
    let drifted =
        worked_case().with_coefficient(Term::zonal(1), 80e-6, Convention::PUBLISHED).unwrap();
    let measured = drifted.plus(&bz(&first.shims, 0.005, 3)).unwrap().with_radius(0.0015).unwrap();
    let options = ShimOptions::default().with_installed(first.shims).with_max_changes(3);
    let second = shim(&tray, &measured, &options);
    assert_eq!((second.changes(), second.pieces()), (3, 8));
    assert!(second.after.ppm < 0.2 * second.before.ppm);
}

#[test]
fn cubes_on_one_rail_do_not_collide() {
    // Both cubes would have to sit at y = 10 mm.
    let cube = Part::new(Cuboid::cube(0.005, Vector3::z()).unwrap());
    let missing: Assembly = cube.clone().at(Point3::new(0.028, 0.01, 0.0)).unwrap().into();
    let field = bz(&missing, 0.005, 3).scaled(-2.0).unwrap();
    let field = field.with_coefficient(Term::zonal(0), 0.1, Convention::SCHMIDT).unwrap();
    let rail = |name: &str, x: f64, half: f64| {
        let slide = Motion::slide(Vector3::y(), -half..=half).unwrap();
        Mover::new(name, cube.clone().at(Point3::new(x, 0.0, 0.0)).unwrap(), vec![slide]).unwrap()
    };
    let run = |x: f64, half: f64| {
        let tray = MovingTray::sliders(vec![rail("a", x, half), rail("b", x, half)]).unwrap();
        tray.with_starts(4).unwrap().shim(&map(&field), &ShimOptions::default(), Progress::none())
    };
    let steps = run(0.028, 0.02).unwrap().steps;
    let gap = (steps[0].position.y - steps[1].position.y).abs();
    assert!((0.004_999..0.007).contains(&gap), "{gap}");
    assert!(matches!(run(0.028, 0.001), Err(Error::Collision { .. })));
    assert!(matches!(run(0.001, 0.02), Err(Error::InsideMap { .. })));
}

#[test]
fn the_correction_matrix_of_a_loop_is_its_next_derivative() {
    let (radius, z) = (0.1, 0.03);
    let part = Part::new(Loop::new(radius, 1.0).unwrap()).at(Point3::new(0.0, 0.0, z)).unwrap();
    let slide = Motion::slide(Vector3::z(), -0.001..=0.001).unwrap();
    let tray = MovingTray::adjusters(vec![Mover::new("loop", part, vec![slide]).unwrap()]).unwrap();
    let matrix = tray.correction_matrix(Vector3::z(), 0.01).unwrap();
    let square: f64 = radius * radius + z * z;
    let curvature =
        1.5 * MU0 * radius * radius * (4.0 * z * z - radius * radius) / square.powf(3.5);
    assert_relative_eq!(matrix[(0, 0)], -curvature * 0.01, max_relative = 1e-7);
}

/// Three rings below the origin, each free to move along z.
fn single_sided(travel: f64) -> (Assembly, MovingTray) {
    let ring = |(inner, outer, top): (f64, f64, f64)| {
        let ring = Ring::new(inner, outer, 0.05, Vector3::z() * 1.3).unwrap();
        Part::new(ring).at(Point3::new(0.0, 0.0, top - 0.025)).unwrap()
    };
    let rings = [(0.005, 0.02, -0.0255), (0.025, 0.05, -0.0245), (0.055, 0.1, -0.02)].map(ring);
    let mover = |(k, ring): (usize, &Part)| {
        let slide = Motion::slide(Vector3::z(), -travel..=travel).unwrap();
        Mover::new(format!("ring {k}"), ring.clone(), vec![slide]).unwrap()
    };
    let tray = MovingTray::adjusters(rings.iter().enumerate().map(mover).collect()).unwrap();
    let tray = tray.with_terms([2, 3].map(Term::zonal)).unwrap();
    (rings.into_iter().collect(), tray.with_target(Target::FlatGradient(None)).unwrap())
}

#[test]
fn moving_rings_flattens_a_gradient() {
    let (magnet, tray) = single_sided(0.002);
    let result = shim(&tray, &bz(&magnet, 0.003, 8), &ShimOptions::default());
    let bow = |rings: &Assembly| {
        let modulus = |x: f64| rings.field(&Point3::new(x, 0.0, 0.0)).norm();
        (modulus(0.001) / modulus(0.0) - 1.0).abs()
    };
    assert_eq!(result.limit, None);
    assert!(bow(&result.shims) < 0.01 * bow(&magnet), "{} {}", bow(&result.shims), bow(&magnet));
    assert!(result.after.ppm < 0.1 * result.before.ppm);

    let (_, stiff) = single_sided(1e-5);
    let result = shim(&stiff, &bz(&magnet, 0.003, 8), &ShimOptions::default());
    assert_eq!(result.limit, Some(Limit::Travel));
    for (moved, ring) in result.shims.parts().iter().zip(magnet.parts()) {
        assert!((moved.position() - ring.position()).norm() <= 1.000_001e-5);
    }
}

#[test]
fn a_tilted_and_shifted_coil_is_put_back_from_readings() {
    let at = |z: f64| Part::new(Loop::new(0.1, 1e3).unwrap()).at(Point3::new(0.0, 0.0, z)).unwrap();
    let tilted = at(0.0508).with_rotation(UnitQuaternion::new(Vector3::y() * 0.01)).unwrap();
    let pair: Assembly = [at(-0.05), tilted.clone()].into_iter().collect();
    let motions = vec![
        Motion::turn(Vector3::y(), tilted.position(), -0.05..=0.05).unwrap(),
        Motion::slide(Vector3::z(), -0.002..=0.002).unwrap(),
    ];
    let tray = MovingTray::adjusters(vec![Mover::new("top", tilted, motions).unwrap()]).unwrap();
    let readings = map_of(sphere(0.01, 200), Vector3::z(), |p| pair.field(p).z);
    let result = tray.shim(&readings, &ShimOptions::default(), Progress::none()).unwrap();
    let top = &result.shims.parts()[0];
    assert!((top.position().z - 0.05).abs() < 1e-7 && top.rotation().angle() < 1e-6);
}
