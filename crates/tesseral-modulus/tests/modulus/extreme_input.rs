//! Any numbers give finite results or errors, and ordinary ones give results.

use nalgebra::Point3;
use proptest::prelude::*;
use tesseral_modulus::*;
use tesseral_progress::Progress;

fn number() -> impl Strategy<Value = f64> {
    let awkward = vec![
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.0,
        5e-324,
        1e-300,
        1e-90,
        1e90,
        f64::MAX,
        f64::MIN,
    ];
    prop_oneof![1 => prop::sample::select(awkward), 5 => 0.01..1.0, 1 => -1.0..0.0]
}

fn count() -> impl Strategy<Value = usize> {
    prop_oneof![1 => Just(usize::MAX), 8 => 0..7_usize]
}

/// A number from every call on a series.
fn of_series(terms: Vec<f64>, x: [f64; 5], n: usize) -> Vec<Result<f64, Error>> {
    let series = match AxialSeries::new(Point3::origin(), x[0], terms) {
        Ok(series) => series,
        Err(error) => return vec![Err(error)],
    };
    let recovery = RecoveryOptions::default().with_order(n).with_position_noise(x[4]);
    let coils = [series.scaled(x[1]), AxialSeries::flat(Point3::origin(), x[0], x[1], x[2], n)];
    let coils: Vec<_> = coils.into_iter().flatten().collect();
    let limit = CurrentOptions::default().with_limit(x[4]);
    let series_at = |z| series.translated(z).map(|moved| Some(moved.series));
    vec![
        series.modulus(x[1], x[2]),
        series.resolution(x[1], x[2]),
        series.image_plane(x[1], x[2]),
        series.sweet_spot_condition(),
        series.translated(x[1]).map(|moved| moved.truncation[0]),
        series.flat_correction(n).and_then(|correction| correction.bz(x[1], x[2])),
        series.recover_bz(x[1], x[2], x[3], &recovery).map(|found| found.bz),
        series.flattening_currents(&coils, x[3], n, &limit).map(|found| found.currents[0]),
        AxialModulus::new(&series, n).and_then(|modulus| modulus.value(x[1], x[2])),
        series.to_field_expansion().and_then(|field| {
            CartesianModulus::new(&field, n)?.value(&Point3::new(x[1], x[2], x[3]))
        }),
        try_sweet_spots(series_at, x[1], x[2], Progress::none())
            .map(|spots| spots.iter().map(|spot| spot.z + spot.gradient).sum()),
    ]
}

fn of_loop(z: f64) -> f64 {
    (1.0 + z * z).powf(-1.5)
}

/// The numbers of each spot of a scan, and those of each rehearsal.
fn of_scans(rows: Vec<(f64, f64)>, x: [f64; 3]) -> [Result<Vec<f64>, Error>; 2] {
    let (positions, readings): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
    let options = ScanOptions::default().with_position_noise(x[0] * 1e-6).with_trials(10);
    let found = AxialScan::new(&positions, &readings, &options)
        .and_then(|scan| scan.sweet_spots(-x[1], x[2], Progress::none()));
    let rehearsals =
        rehearse_scans(|z| Some(of_loop(z)), 0.63, x[1], x[2], &options, Progress::none());
    [
        found.map(|found| found.spots.iter().map(|at| at.spot.gradient + at.accuracy).collect()),
        rehearsals.map(|scans| scans.iter().map(Rehearsal::error).collect()),
    ]
}

#[test]
fn an_ordinary_scan_and_its_rehearsals_find_the_spot() {
    let rows = (0..=30).map(|k| 0.2 + f64::from(k) / 40.0).map(|z| (z, of_loop(z))).collect();
    let [spots, rehearsals] = of_scans(rows, [0.5, 0.2, 1.0]).map(Result::unwrap);
    assert_eq!((spots.len(), rehearsals.len()), (1, 20));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(400))]

    #[test]
    fn series_give_finite_numbers_or_errors(terms in prop::collection::vec(number(), 0..7), x in prop::array::uniform5(number()), n in count()) {
        let results = of_series(terms, x, n);
        prop_assert!(results.iter().flatten().all(|value| value.is_finite()), "{results:?}");
    }

    #[test]
    fn ordinary_series_give_numbers(gradient in 0.5..1.0, higher in prop::array::uniform2(-0.1..0.1), rho in 0.01..0.1, z in 0.11..0.2, n in 2..4_usize) {
        let results = of_series(vec![1.0, gradient, higher[0], higher[1]], [1.0, rho, z, 1.0, 0.5], n);
        prop_assert!(results.iter().all(|result| result.as_ref().is_ok_and(|value| value.is_finite())), "{results:?}");
    }

    #[test]
    fn scans_give_finite_numbers_or_errors(rows in prop::collection::vec((number(), number()), 0..8), x in prop::array::uniform3(number())) {
        let results = of_scans(rows, x);
        prop_assert!(results.iter().flatten().flatten().all(|value| value.is_finite()), "{results:?}");
    }
}
