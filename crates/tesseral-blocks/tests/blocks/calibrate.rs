use std::f64::consts::FRAC_PI_2;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{Point3, Rotation3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_blocks::{
    BlockModel, CalibrateOptions, Calibration, Error, Fixture, Flag, Reading, Scan, Scatter,
    calibrate, calibrate_batch, calibrate_fixture,
};
use tesseral_sources::Cuboid;

use crate::magnets::placed;

const POLARIZATION: Vector3<f64> = Vector3::new(0.03, 0.02, 1.38);
const TRUTH: [f64; 8] = [0.03, 0.02, 1.38, 0.02, -0.01, 1e-4, -2e-4, 1.5e-4];
const NOISE: f64 = 1e-5;

fn cube() -> BlockModel {
    BlockModel::cuboid(Vector3::repeat(0.012)).unwrap()
}

/// A 7 × 7 grid in each turn, as in the paper: the cube stays, and its polarization turns.
fn scan(polarization: Vector3<f64>, height: f64, half_width: f64, turns: usize) -> Vec<Reading> {
    let normal = Vector3::new(0.02, -0.01, 0.9995_f64.sqrt());
    let reading = |k: usize| {
        let turn = -FRAC_PI_2 * (k / 49) as f64;
        let block =
            Cuboid::cube(0.012, Rotation3::new(Vector3::z() * turn) * polarization).unwrap();
        let [x, y] = [k % 7, k / 7 % 7].map(|step| half_width * (step as f64 / 3.0 - 1.0));
        let point = Point3::new(x, y, height);
        Reading::new(
            point,
            normal.dot(&placed(block, [1e-4, -2e-4, 1.5e-4], [0.0; 3]).field(&point)),
        )
        .with_turn(turn)
    };
    (0..49 * turns).map(reading).collect()
}

fn noisy(mut readings: Vec<Reading>, random: &mut ChaCha8Rng) -> Vec<Reading> {
    readings
        .iter_mut()
        .for_each(|reading| reading.field += NOISE * random.sample::<f64, _>(StandardNormal));
    readings
}

fn unknowns(fit: &Calibration) -> Vec<f64> {
    [
        fit.polarization.as_slice(),
        fit.fixture.normal().xy().as_slice(),
        fit.fixture.center().coords.as_slice(),
    ]
    .concat()
}

#[test]
fn recovers_all_eight_unknowns_without_noise() {
    let fit = calibrate_fixture(
        &scan(POLARIZATION, 0.02, 0.015, 4),
        &cube(),
        &CalibrateOptions::default(),
    )
    .unwrap();
    assert_abs_diff_eq!(unknowns(&fit)[..], TRUTH[..], epsilon = 1e-12);
}

#[test]
fn recovers_an_offset_as_well() {
    let mut readings = scan(POLARIZATION, 0.02, 0.015, 4);
    readings.iter_mut().for_each(|reading| reading.field += 4e-5);
    let fit = calibrate_fixture(&readings, &cube(), &CalibrateOptions::default().with_offset(true))
        .unwrap();
    assert_abs_diff_eq!(unknowns(&fit)[..], TRUTH[..], epsilon = 1e-11);
    assert_abs_diff_eq!(fit.offset, 4e-5, epsilon = 1e-12);
}

#[test]
fn uncertainties_match_an_independent_linearisation() {
    // Height, half-width and the relative error of Jz in percent, by magpylib and numpy.
    for (height, half_width, percent) in
        [(0.02, 0.015, 0.009), (0.03, 0.005, 0.19), (0.06, 0.015, 0.72)]
    {
        let options = CalibrateOptions::default().with_noise(NOISE);
        let fit = calibrate_fixture(&scan(POLARIZATION, height, half_width, 4), &cube(), &options)
            .unwrap();
        assert_relative_eq!(100.0 * fit.uncertainty().z / 1.38, percent, max_relative = 0.06);
    }
}

#[test]
fn meets_its_own_error_bars() {
    let (reference, other) =
        (scan(POLARIZATION, 0.02, 0.015, 4), scan(POLARIZATION, 0.02, 0.015, 1));
    let (mut random, options, trials) =
        (ChaCha8Rng::seed_from_u64(1), CalibrateOptions::default(), 100);
    let mut squares = [0.0; 11];
    for _ in 0..trials {
        let fit =
            calibrate_fixture(&noisy(reference.clone(), &mut random), &cube(), &options).unwrap();
        let next =
            calibrate(&noisy(other.clone(), &mut random), &cube(), &fit.fixture, &options).unwrap();
        let errors = unknowns(&fit).into_iter().zip(TRUTH).map(|(found, truth)| found - truth);
        let errors = errors.chain(<[f64; 3]>::from(next.polarization - POLARIZATION));
        let (own, shared, next) = (
            fit.covariance.diagonal(),
            fit.fixture.covariance().diagonal(),
            next.covariance.diagonal(),
        );
        for ((sum, error), variance) in
            squares.iter_mut().zip(errors).zip(own.iter().chain(&shared).chain(&next))
        {
            *sum += error * error / variance;
        }
    }
    // The rms of 100 standard scores has a standard deviation of 0.07.
    for sum in squares {
        assert_abs_diff_eq!((sum / f64::from(trials)).sqrt(), 1.0, epsilon = 0.21);
    }
}

#[test]
fn the_dipole_model_holds_from_five_sides() {
    let model = BlockModel::dipole(0.012_f64.powi(3)).unwrap();
    let fixture = Fixture::new([0.02, -0.01], Point3::new(1e-4, -2e-4, 1.5e-4)).unwrap();
    let fit = calibrate(
        &scan(POLARIZATION, 0.06, 0.03, 1),
        &model,
        &fixture,
        &CalibrateOptions::default(),
    )
    .unwrap();
    assert!((fit.polarization - POLARIZATION).norm() < 3.5e-4 * 1.38);
}

#[test]
fn an_oblong_block_turns_as_a_body() {
    let size = Vector3::new(0.02, 0.008, 0.005);
    let mut readings = scan(POLARIZATION, 0.02, 0.015, 4);
    for reading in &mut readings {
        let block =
            placed(Cuboid::new(size, POLARIZATION).unwrap(), [0.0; 3], [0.0, 0.0, reading.turn]);
        reading.field = block.field(&reading.position).z;
    }
    let fit = calibrate_fixture(
        &readings,
        &BlockModel::cuboid(size).unwrap(),
        &CalibrateOptions::default(),
    )
    .unwrap();
    assert_abs_diff_eq!(fit.polarization, POLARIZATION, epsilon = 1e-11);
}

#[test]
fn refuses_scans_that_cannot_separate_the_unknowns() {
    let options = CalibrateOptions::default();
    let message = calibrate_fixture(&scan(POLARIZATION, 0.02, 0.015, 1), &cube(), &options)
        .unwrap_err()
        .to_string();
    assert!(message.contains("quarter turns"), "{message}");
    let on_the_axis = scan(POLARIZATION, 0.02, 0.0, 1);
    let message =
        calibrate(&on_the_axis, &cube(), &Fixture::default(), &options).unwrap_err().to_string();
    assert!(message.contains("off the axis"), "{message}");
    let narrow = calibrate_fixture(&scan(POLARIZATION, 0.03, 0.0002, 4), &cube(), &options);
    assert!(matches!(narrow, Err(Error::Inseparable { .. })), "{narrow:?}");
    let inside = calibrate_fixture(&scan(POLARIZATION, 0.002, 0.015, 4), &cube(), &options);
    assert!(matches!(inside, Err(Error::BadReading { .. })));
}

#[test]
fn a_batch_shares_the_fixture_and_flags_the_worst() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let blocks = Scatter::default()
        .with_strength(0.005)
        .with_tilt(0.02, 0.005)
        .draw_blocks(1.38, 30, 3)
        .unwrap();
    let mut truths: Vec<_> = blocks.iter().map(|block| block.polarization()).collect();
    truths[7] *= 0.9;
    truths[9] = Rotation3::new(Vector3::x() * 0.15) * truths[9];
    let measure = |(k, truth): (usize, &Vector3<f64>)| {
        Scan::new(
            blocks[k].id(),
            noisy(scan(*truth, 0.02, 0.015, if k == 4 { 4 } else { 1 }), &mut random),
        )
    };
    let mut scans: Vec<_> = truths.iter().enumerate().map(measure).collect();
    scans[11].readings[20].field += 4e-4;
    let batch = calibrate_batch(&scans, &cube(), None, &CalibrateOptions::default()).unwrap();
    assert_eq!(batch.reference, Some(4));
    for (entry, truth) in batch.entries.iter().zip(&truths) {
        assert!((entry.block.polarization() - truth).norm() < 2e-3);
    }
    let flags = [7, 9, 11].map(|k| batch.entries[k].flags.clone());
    assert_eq!(flags, [[Flag::Strength], [Flag::Tilt], [Flag::Residual]]);
    assert_eq!(batch.worst_first()[0].block.id(), "B10");
}
