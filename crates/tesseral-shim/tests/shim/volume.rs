//! Shims for the volume, judged on the true field, of which the solver sees only noisy readings.

use std::f64::consts::TAU;

use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_shim::{
    Bearing, Caution, Map, Piece, Progress, Region, ShimOptions, Slot, SlotTray, VolumeOptions,
    VolumeShimming, shim_volume,
};
use tesseral_sources::{Assembly, Axis, Cuboid, Dipole, Part};

use crate::scene::{map_of, ppm, sphere, with_shims};

const B0: f64 = 0.05;

/// B0, with 40 stray dipoles at 110 mm.
fn truth(points: Vec<Point3<f64>>) -> Map {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let stray = |at: Point3<f64>| {
        let moment = Vector3::from_fn(|_, _| 0.05 * random.sample::<f64, _>(StandardNormal));
        Part::new(Dipole::new(moment).unwrap()).at(at).unwrap()
    };
    let strays: Assembly = sphere(0.11, 40).into_iter().map(stray).collect();
    map_of(points, Vector3::z(), |point| B0 + strays.field(point).z)
}

fn measured(points: Vec<Point3<f64>>, noise_ppm: f64) -> Map {
    let (exact, mut random) = (truth(points.clone()), ChaCha8Rng::seed_from_u64(2));
    let noisy = |b: &f64| b + 1e-6 * noise_ppm * B0 * random.sample::<f64, _>(StandardNormal);
    Map::new(points, exact.values().iter().map(noisy).collect(), Vector3::z()).unwrap()
}

fn tube(radius: f64, rings: i32, step: f64, around: i32) -> Vec<Point3<f64>> {
    let point = |k: i32| {
        let (sin, cos) = (TAU * f64::from(k % around) / f64::from(around)).sin_cos();
        let along = f64::from(k / around) - f64::from(rings - 1) / 2.0;
        Point3::new(along * step, radius * cos, radius * sin)
    };
    (0..rings * around).map(point).collect()
}

fn grid(half: f64, side: i32) -> Vec<Point3<f64>> {
    let at = |k: i32| half * (2.0 * f64::from(k % side) / f64::from(side - 1) - 1.0);
    (0..side.pow(3)).map(|k| Point3::new(at(k), at(k / side), at(k / side / side))).collect()
}

fn shim(map: &Map, options: VolumeOptions) -> VolumeShimming {
    shim_with(map, options, ShimOptions::default())
}

fn shim_with(map: &Map, options: VolumeOptions, search: ShimOptions) -> VolumeShimming {
    let slots = tube(0.08, 7, 0.025, 16).into_iter().map(|at| Slot::new(at).unwrap()).collect();
    let cube = Cuboid::cube(0.002, Vector3::new(0.0, 0.0, 1.3)).unwrap();
    let piece = Piece::new(cube).unwrap().with_turns(Vector3::x(), 4).unwrap();
    let options = options.with_shim_options(search.with_moves(40_000));
    shim_volume(&SlotTray::new(slots, vec![piece]).unwrap(), map, &options, Progress::none())
        .unwrap()
}

#[test]
fn the_headline_holds_over_the_whole_of_each_kind_of_volume() {
    let ball = grid(0.04, 11).into_iter().filter(|p| p.coords.norm() < 0.04001).collect();
    let discs = (0..=12).flat_map(|k| tube(0.0025 * f64::from(k), 2, 0.05, 90));
    let closed = discs.chain(tube(0.03, 26, 0.002, 90)).collect();
    let lids = (1..4).flat_map(|k| tube(0.0075 * f64::from(k), 2, 0.05, 8 * k));
    let can = lids.chain(tube(0.03, 11, 0.005, 24)).collect();
    for (points, whole, name) in [
        (sphere(0.04, 400), sphere(0.04, 6000), "a sphere of radius 40 mm"),
        (ball, sphere(0.04, 6000), "a sphere of radius 40 mm"),
        (grid(0.025, 8), grid(0.025, 23), "a box of 50 × 50 × 50 mm"),
        (can, closed, "a closed cylinder along x of radius 30 mm and length 50 mm"),
    ] {
        let round = shim(&measured(points, 10.0), VolumeOptions::default());
        let (figures, whole) = (round.volume.unwrap(), truth(whole));
        let real = ppm(&with_shims(&whole, &round.shimming.shims));
        assert_eq!(figures.region.to_string(), name);
        assert!(round.is_for_volume && real < 0.3 * ppm(&whole), "{name}: {real}");
        assert!((figures.ppm / real - 1.0).abs() < 0.15, "{name}: {} for {real}", figures.ppm);
        assert!(figures.as_built.median_ppm > figures.ppm, "{name}");
    }
}

#[test]
fn shims_for_the_readings_leave_more_in_the_volume_than_they_show() {
    let (map, whole) = (measured(sphere(0.04, 150), 30.0), truth(sphere(0.04, 6000)));
    let real = |round: &VolumeShimming| ppm(&with_shims(&whole, &round.shimming.shims));
    let for_volume = shim(&map, VolumeOptions::default());
    let for_readings = shim(&map, VolumeOptions::default().with_readings_only(true));
    assert!(!for_readings.is_for_volume && for_readings.volume.is_some());
    assert!(for_readings.shimming.after.ppm < for_volume.shimming.after.ppm);
    assert!(real(&for_readings) > real(&for_volume));
}

#[test]
fn a_second_round_knows_the_fine_field_of_the_first() {
    let first = shim(&measured(sphere(0.04, 400), 30.0), VolumeOptions::default()).shimming.shims;
    let map = with_shims(&measured(sphere(0.04, 120), 1.0), &first);
    let round = shim_with(
        &map,
        VolumeOptions::default(),
        ShimOptions::default().with_installed(first.clone()),
    );
    let (figures, whole) = (round.volume.unwrap(), truth(sphere(0.04, 6000)));
    let [before, after] =
        [&first, &round.shimming.shims].map(|shims| ppm(&with_shims(&whole, shims)));
    assert!(
        (figures.before.ppm / before - 1.0).abs() < 0.05,
        "{} for {before}",
        figures.before.ppm
    );
    assert!(
        after < before && (figures.ppm / after - 1.0).abs() < 0.05,
        "{} for {after}",
        figures.ppm
    );
}

#[test]
fn a_poor_or_flat_map_is_shimmed_at_its_readings_and_gets_no_headline() {
    let plane = grid(0.03, 9).into_iter().filter(|point| point.x == 0.0).collect();
    let flat = shim(&measured(plane, 1.0), VolumeOptions::default());
    assert!(matches!(flat.cautions[..], [Caution::Flat]));
    let poor = shim(&measured(sphere(0.04, 30), 400.0), VolumeOptions::default());
    assert!(matches!(poor.cautions[..], [Caution::PoorFit { .. }]));
    // Every other plane of a grid reads high, as when a robot has backlash.
    let (cube, step) = (measured(grid(0.025, 12), 1.0), |k: usize| 3e-5 * (k / 12 % 2) as f64);
    let values = cube.values().iter().enumerate().map(|(k, value)| value + step(k)).collect();
    let striped = Map::new(cube.points().to_vec(), values, Vector3::z()).unwrap();
    assert!(matches!(
        shim(&striped, VolumeOptions::default()).cautions[..],
        [Caution::PoorFit { .. }]
    ));
    for round in [flat, poor] {
        assert!(round.volume.is_none() && !round.is_for_volume);
        assert!(round.shimming.after.ppm < 0.8 * round.shimming.before.ppm);
    }
}

#[test]
fn an_open_tube_is_shimmed_with_a_caution_about_its_ends() {
    let round = shim(&measured(tube(0.03, 21, 0.0025, 24), 10.0), VolumeOptions::default());
    assert!(round.is_for_volume && matches!(round.cautions[..], [Caution::OpenEnds, ..]));
}

#[test]
fn a_region_does_not_reach_far_past_lopsided_readings() {
    let dome: Vec<_> = sphere(0.04, 800).into_iter().filter(|point| point.z > 0.0).collect();
    let region = Region::of(&dome).unwrap();
    assert_eq!(region.kind(), "hull");
    assert!((region.sides() - Vector3::new(0.08, 0.08, 0.04)).amax() < 0.001);
}

#[test]
fn a_test_piece_tells_a_reversed_probe_which_would_double_the_error() {
    let upright = measured(sphere(0.04, 200), 0.0);
    let readings = upright.values().iter().map(|value| -value).collect::<Vec<_>>();
    let taken = Bearing::new(Vector3::z(), -B0, Some(Axis::Z)).unwrap();
    for (bearing, is_right) in [(taken, false), (taken.with_reversed_probe(), true)] {
        let map = Map::new(upright.points().to_vec(), readings.clone(), bearing.probe()).unwrap();
        let shimming = shim(&map, VolumeOptions::default()).shimming;
        let real = ppm(&with_shims(&upright, &shimming.shims));
        let gain = real / ppm(&upright);
        assert!(if is_right { gain < 0.3 } else { (gain - 2.0).abs() < 0.2 }, "{gain}");
        assert_eq!((shimming.ppm_if_reversed(&map).unwrap() / real - 1.0).abs() < 1e-6, !is_right);

        let test = shimming.test_piece(&map).unwrap();
        let part = shimming.shims.parts().iter().find(|part| part.label() == Some(&test.place));
        let seen = part.unwrap().field(&test.point).z;
        assert!((seen / test.change - if is_right { 1.0 } else { -1.0 }).abs() < 1e-9);
    }
}
