use std::f64::consts::PI;

use approx::assert_relative_eq;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_modulus::{AxialScan, Error, ScanOptions, ScanSpots, rehearse_scans};
use tesseral_progress::Progress;

/// The sweet spot of [`solenoid`].
const SPOT: f64 = 0.221_009_421;

/// A thin solenoid of radius 100 mm and length 400 mm, with `μ₀ n I` = 13 T.
fn solenoid(z: f64) -> f64 {
    6.5 * ((z + 0.2) / (z + 0.2).hypot(0.1) - (z - 0.2) / (z - 0.2).hypot(0.1))
}

fn chebyshev(center: f64, half: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|j| center + half * ((f64::from(j) + 0.5) * PI / f64::from(count)).cos())
        .collect()
}

fn search(positions: &[f64], field: impl FnMut(f64) -> f64, options: &ScanOptions) -> ScanSpots {
    let readings: Vec<f64> = positions.iter().copied().map(field).collect();
    AxialScan::new(positions, &readings, options)
        .unwrap()
        .sweet_spots(-2.0, 2.0, Progress::none())
        .unwrap()
}

#[test]
fn six_to_fourteen_points_give_the_positions_of_figure_8_and_no_others() {
    for (count, millimetres) in
        [(6, 236.918), (8, 224.644), (10, 221.712), (12, 221.144), (14, 221.057)]
    {
        let found = search(&chebyshev(0.239, 0.1435, count), solenoid, &ScanOptions::default());
        let [spot] = found.spots[..] else { panic!("{found:?}") };
        assert_relative_eq!(spot.spot.z * 1e3, millimetres, epsilon = 5e-4);
        assert!((0.3..3.0).contains(&(spot.accuracy / (spot.spot.z - SPOT))), "{spot:?}");
        assert_eq!(found.rejected.is_empty(), count == 10 || count == 14);
    }
}

#[test]
fn rehearsals_give_the_precision_of_figure_8_and_a_best_count() {
    let options = ScanOptions::default()
        .with_relative_noise(1e-4)
        .with_position_noise(1e-5)
        .with_trials(4000);
    let rehearsals =
        rehearse_scans(|z| Some(solenoid(z)), SPOT, 0.0955, 0.3825, &options, Progress::none())
            .unwrap();
    for (count, three_sigma) in [(6, 0.20), (8, 0.31), (10, 0.41), (12, 0.51), (14, 0.64)] {
        let rehearsal = rehearsals.iter().find(|rehearsal| rehearsal.points == count).unwrap();
        assert_relative_eq!(3e3 * rehearsal.precision, three_sigma, max_relative = 0.05);
    }
    let best = rehearsals.iter().min_by(|a, b| a.error().total_cmp(&b.error())).unwrap();
    let advised =
        search(&chebyshev(0.239, 0.1435, 8), solenoid, &options).spots[0].advised_points.unwrap();
    assert!(
        (11..=14).contains(&best.points) && advised.abs_diff(best.points) <= 2,
        "{best:?} {advised}"
    );
}

#[test]
fn stretches_without_a_sweet_spot_give_none_however_they_are_scanned() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut rejected = 0;
    for (center, half) in [(0.4, 0.15), (0.6, 0.35), (0.0, 0.18), (0.1, 0.08)] {
        for (count, noise) in
            (5..=20).chain([40, 100]).flat_map(|count| [(count, 0.0), (count, 1e-4)])
        {
            let even: Vec<f64> = (0..count)
                .map(|j| center + half * (2.0 * f64::from(j) / f64::from(count - 1) - 1.0))
                .collect();
            for positions in [chebyshev(center, half, count), even] {
                let noisy =
                    |z| solenoid(z) * (1.0 + noise * random.sample::<f64, _>(StandardNormal));
                let found = search(&positions, noisy, &ScanOptions::default().with_trials(10));
                assert_eq!(
                    found.spots,
                    [],
                    "{count} points about {center} with noise {noise}, from {}",
                    positions[0]
                );
                rejected += found.rejected.len();
            }
        }
    }
    assert!(rejected > 50, "{rejected}");
}

#[test]
fn noisy_scans_at_ruler_marks_find_the_spot_within_their_stated_errors() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut inside = 0;
    for trial in 0..100 {
        let count = [9, 13, 21, 41, 201][trial % 5];
        let positions: Vec<f64> =
            (0..count).map(|j| 0.12 + 0.2 * f64::from(j) / f64::from(count - 1)).collect();
        let noisy = |z| solenoid(z) * (1.0 + 1e-4 * random.sample::<f64, _>(StandardNormal));
        let found = search(
            &positions,
            noisy,
            &ScanOptions::default().with_relative_noise(1e-4).with_trials(100),
        );
        let [spot] = found.spots[..] else { panic!("{count}: {found:?}") };
        assert_relative_eq!(spot.spot.z, SPOT, epsilon = 1e-3);
        inside += u32::from(
            (spot.spot.z - SPOT).abs() < 2.0 * spot.accuracy.hypot(spot.precision.unwrap()),
        );
    }
    assert!(inside >= 88, "{inside}");
}

#[test]
fn a_long_clean_scan_finds_both_spots_closely() {
    let found = search(&chebyshev(0.0, 0.3, 60), solenoid, &ScanOptions::default().with_trials(10));
    let places: Vec<f64> = found.spots.iter().map(|found| found.spot.z).collect();
    assert_relative_eq!(places[..], [-SPOT, SPOT][..], epsilon = 2e-6);
}

#[test]
fn too_few_points_and_places_beyond_the_scan_are_refused() {
    let options = ScanOptions::default();
    let repeated = AxialScan::new(&[0.1, 0.2, 0.3, 0.4, 0.4], &[5.0, 4.0, 3.0, 2.0, 2.0], &options);
    assert_eq!(repeated.unwrap_err(), Error::TooFewPoints { found: 4, needed: 5 });
    let scan =
        AxialScan::new(&[0.1, 0.2, 0.3, 0.4, 0.5], &[5.0, 4.0, 3.0, 2.0, 1.0], &options).unwrap();
    assert_eq!(scan.sweet_spots(0.0, 1.0, Progress::none()).unwrap().spots, []);
    assert!(matches!(scan.sweet_spots(0.6, 1.0, Progress::none()), Err(Error::OutsideScan { .. })));
    assert!(matches!(scan.series(0.6), Err(Error::OutsideScan { .. })));
}

#[test]
fn a_slip_of_the_pen_is_pointed_out() {
    let positions: Vec<f64> = (0..21).map(|j| 0.12 + 0.01 * f64::from(j)).collect();
    let mut readings: Vec<f64> =
        positions.iter().map(|&z| (solenoid(z) * 1e4).round() / 1e4).collect();
    let outliers = |readings: &[f64]| {
        AxialScan::new(&positions, readings, &ScanOptions::default()).unwrap().outliers().to_vec()
    };
    assert_eq!(outliers(&readings), [0; 0]);
    readings[8] += 0.09;
    assert_eq!(outliers(&readings), [8]);
}
