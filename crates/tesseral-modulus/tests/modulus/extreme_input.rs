use nalgebra::Point3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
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

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn series_give_finite_numbers_or_errors(terms in prop::collection::vec(number(), 0..7), x in prop::array::uniform5(number()), n in count()) {
        let Ok(series) = AxialSeries::new(Point3::origin(), x[0], terms) else { return Ok(()) };
        let recovery = RecoveryOptions::default().with_order(n).with_position_noise(x[4]);
        let coils = [series.scaled(x[1]), AxialSeries::flat(Point3::origin(), x[0], x[1], x[2], n)].into_iter().flatten().collect::<Vec<_>>();
        let results = [
            series.modulus(x[1], x[2]),
            series.resolution(x[1], x[2]),
            series.image_plane(x[1], x[2]),
            series.sweet_spot_condition(),
            series.translated(x[1]).map(|moved| moved.truncation[0]),
            series.flat_correction(n).and_then(|correction| correction.bz(x[1], x[2])),
            series.recover_bz(x[1], x[2], x[3], &recovery).map(|found| found.bz),
            series.flattening_currents(&coils, x[3], n, &CurrentOptions::default().with_limit(x[4])).map(|found| found.currents[0]),
            AxialModulus::new(&series, n).and_then(|modulus| modulus.value(x[1], x[2])),
            series.to_field_expansion().and_then(|field| CartesianModulus::new(&field, n)?.value(&Point3::new(x[1], x[2], x[3]))),
        ];
        prop_assert!(results.iter().flatten().all(|value| value.is_finite()), "{results:?}");
        let spots = sweet_spots(|z| Some(series.translated(z).ok()?.series), x[1], x[2], Progress::none());
        prop_assert!(spots.iter().flatten().all(|spot| spot.z.is_finite() && spot.gradient.is_finite()));
    }

    #[test]
    fn scans_give_finite_numbers_or_errors(rows in prop::collection::vec((number(), number()), 0..8), x in prop::array::uniform3(number())) {
        let (positions, readings): (Vec<f64>, Vec<f64>) = rows.into_iter().unzip();
        let options = ScanOptions::default().with_position_noise(x[0] * 1e-6).with_trials(10);
        let found = AxialScan::new(&positions, &readings, &options).and_then(|scan| scan.sweet_spots(-x[1], x[2], Progress::none()));
        prop_assert!(found.iter().flat_map(|found| &found.spots).all(|found| (found.spot.gradient + found.accuracy).is_finite()));
        let rehearsals = rehearse_scans(|z| Some((1.0 + z * z).powf(-1.5)), 0.63, x[1], x[2], &options, Progress::none());
        prop_assert!(rehearsals.iter().flatten().all(|rehearsal| rehearsal.error().is_finite()));
    }
}
