use nalgebra::{Isometry3, Point3, Vector3};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_blocks::{
    Error, Estimate, Material, MaterialOptions, Permeability, Progress, Sensed, calibrate_material,
};
use tesseral_harmonics::Axis;
use tesseral_sources::{Assembly, Cuboid, HalbachRing, Loop, Part};

fn ring(remanence: f64) -> Assembly {
    HalbachRing::new(32, 1, remanence).unwrap().cubes(0.096, 0.012).unwrap()
}

fn material(across: f64) -> Permeability {
    Permeability::anisotropic(1.05, across).unwrap().with_cells([2; 3]).unwrap()
}

fn solved(magnet: &Assembly, across: f64) -> Assembly {
    material(across).solve(magnet, Progress::none()).unwrap().assembly
}

fn shell(radius: f64) -> Vec<Point3<f64>> {
    let point = |k: u32| {
        let z = 1.0 - f64::from(2 * k + 1) / 150.0;
        let (sin, cos) = (2.399963 * f64::from(k)).sin_cos();
        let across = (1.0 - z * z).sqrt();
        Point3::new(across * cos, across * sin, z) * radius
    };
    (0..150).map(point).collect()
}

fn noisy_bx(magnet: &Assembly, points: &[Point3<f64>], random: &mut ChaCha8Rng) -> Vec<f64> {
    let noisy = |b: &Vector3<f64>| b.x + 1e-5 * random.sample::<f64, _>(StandardNormal);
    magnet.fields(points).iter().map(noisy).collect()
}

fn calibrated(points: &[Point3<f64>], readings: &[f64]) -> Result<Material, Error> {
    let options = MaterialOptions::default().with_permeability(material(1.17));
    calibrate_material(&ring(1.3), points, readings, &options, Progress::none())
}

fn pull(estimate: Estimate, truth: f64) -> f64 {
    (estimate.value - truth) / estimate.sigma
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn noisy_maps_give_back_the_material_within_its_error_bars() {
    let (points, mut random) = (shell(0.06), ChaCha8Rng::seed_from_u64(0));
    let trial = |k: u32| {
        let (remanence, across) = (1.25 + 0.01 * f64::from(k), 1.05 + 0.02 * f64::from(k));
        let map = noisy_bx(&solved(&ring(remanence), across), &points, &mut random);
        let found = calibrated(&points, &map).unwrap();
        assert_eq!(found.sensed, Sensed::Component(Axis::X));
        assert!((0.8e-5..1.2e-5).contains(&found.noise), "{}", found.noise);
        let perpendicular = found.perpendicular.unwrap();
        assert!(perpendicular.sigma < 0.03, "{perpendicular:?}");
        [pull(perpendicular, across), pull(found.remanence, remanence)]
    };
    let pulls: Vec<_> = (0..12).map(trial).collect();
    assert!(pulls.iter().flatten().all(|pull| pull.abs() < 3.0), "{pulls:?}");
    assert!((0.4..1.5).contains(&rms(pulls.iter().map(|pulls| pulls[0]))), "{pulls:?}");
}

#[test]
fn blocks_that_differ_widen_the_error_bars_as_far_as_they_mislead() {
    let (points, mut random) = (shell(0.07), ChaCha8Rng::seed_from_u64(1));
    let trial = |k: usize| {
        let errors = [Vector3::repeat(0.003), Vector3::new(0.01, 0.0, 0.0)][k % 2];
        let mut cube = |part: &Part| {
            let error = errors.map(|size| size * random.sample::<f64, _>(StandardNormal));
            let cube = Part::new(Cuboid::cube(0.012, 1.3 * (Vector3::x() + error)).unwrap());
            cube.at(part.position()).unwrap().with_rotation(part.rotation()).unwrap()
        };
        let built: Assembly = ring(1.3).parts().iter().map(&mut cube).collect();
        let map = noisy_bx(&solved(&built, 1.12), &points, &mut random);
        let found = calibrated(&points, &map).unwrap();
        assert!((0.1..0.8).contains(&found.scatter), "{}", found.scatter);
        [pull(found.perpendicular.unwrap(), 1.12), pull(found.remanence, 1.3)]
    };
    let pulls: Vec<_> = (0..16).map(trial).collect();
    for which in 0..2 {
        assert!((0.6..1.4).contains(&rms(pulls.iter().map(|pulls| pulls[which]))), "{pulls:?}");
    }
}

#[test]
fn a_map_of_the_very_middle_cannot_tell_the_permeability() {
    let points = shell(0.004);
    let map = noisy_bx(&solved(&ring(1.3), 1.17), &points, &mut ChaCha8Rng::seed_from_u64(2));
    let found = calibrated(&points, &map).unwrap();
    assert!(found.perpendicular.is_none() && found.warnings[0].contains("cannot tell"));
    assert!(pull(found.remanence, 1.3).abs() < 3.0);
}

#[test]
fn a_map_of_something_else_is_refused() {
    let points = shell(0.06);
    let map: Vec<f64> = ring(1.3).fields(&points).iter().map(|b| b.x).collect();
    let reason = |readings: &[f64]| calibrated(&points, readings).unwrap_err().to_string();
    let millitesla: Vec<f64> = map.iter().map(|b| 1e3 * b).collect();
    assert!(reason(&millitesla).contains("check the units"));
    let shuffled: Vec<f64> = (0..150).map(|k| map[k * 67 % 150]).collect();
    assert!(reason(&shuffled).contains("unexplained"));
    let mut inside = points.clone();
    inside[7] = Point3::new(0.096, 0.0, 0.0);
    assert!(matches!(calibrated(&inside, &map), Err(Error::BadReading { index: 7, .. })));
    let coil = Assembly::from(Part::new(Loop::new(0.1, 1.0).unwrap()));
    let error = calibrate_material(&coil, &points, &map, &Default::default(), Progress::none());
    assert!(error.unwrap_err().to_string().contains("source 1 is not a block"));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(6))]

    #[test]
    fn the_material_does_not_depend_on_the_probe_or_on_how_the_map_was_aligned(
        across in 1.02..1.3_f64,
        shift in prop::array::uniform3(-1e-3..1e-3_f64),
        turn in prop::array::uniform3(-0.01..0.01_f64),
        probe in 0..3,
    ) {
        let (points, motion) = (shell(0.06), Isometry3::new(shift.into(), turn.into()));
        let built = solved(&ring(1.28), across).moved(&motion).unwrap();
        let read = |b: &Vector3<f64>| match probe {
            0 => b.norm(),
            1 => b.x + 5e-5,
            _ => -b.x,
        };
        let map: Vec<f64> = built.fields(&points).iter().map(read).collect();
        let found = calibrated(&points, &map).unwrap();
        prop_assert!((found.perpendicular.unwrap().value - across).abs() < 3e-3, "{found:?}");
        prop_assert!((found.remanence.value - 1.28).abs() < 1e-3);
    }
}
