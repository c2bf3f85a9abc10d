//! `fit_map` and `plan_map`: their defaults, guards and warnings.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use approx::assert_relative_eq;
use nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_sampling::*;

const ROBOT: Point3<f64> = Point3::new(0.105, 0.083, 0.243);

/// 50 mT and the potential of a charge 0.1 m away, which has terms of every degree and order.
fn field(point: &Point3<f64>) -> f64 {
    0.05 + 1e-5 / (point - ROBOT - Vector3::new(0.06, 0.048, 0.064)).norm()
}

fn readings(points: Vec<Point3<f64>>) -> Readings {
    let values = points.iter().map(field).collect();
    Readings::new(points, values).unwrap()
}

fn sphere(latitudes: usize, azimuths: usize) -> Vec<Point3<f64>> {
    Scheme::gauss_legendre(ROBOT, 0.02, latitudes, azimuths).unwrap().points().to_vec()
}

fn plane(turn: Vector3<f64>) -> Vec<Point3<f64>> {
    let step = |k: i32| 0.004 * f64::from(k % 11 - 5);
    let point = |k| ROBOT + UnitQuaternion::new(turn) * Vector3::new(step(k), step(k / 11), 0.0);
    (0..121).map(point).collect()
}

fn fitted(readings: &Readings, options: MapFitOptions) -> Result<MapFit, Error> {
    fit_map(readings, &options, Progress::none())
}

#[test]
fn clean_planes_lines_and_circles_are_harmonic_and_their_wrong_readings_are_found() {
    let quarter = std::f64::consts::FRAC_PI_2;
    let [xy, xz, yz] =
        [Vector3::zeros(), Vector3::x() * quarter, Vector3::y() * quarter].map(plane);
    let line = (-15..=15).map(|k| ROBOT + Vector3::new(1e-3, 5e-4, 0.0) * f64::from(k)).collect();
    let crossed = [xy.clone(), xz.clone(), yz].concat();
    let maps = [xy, xz, plane(Vector3::new(0.3, 0.8, 0.5)), line, sphere(1, 60), crossed];
    for (kind, points) in maps.into_iter().enumerate() {
        let inspection = readings(points.clone()).inspect(false, Progress::none()).unwrap();
        assert!(inspection.unexplained.unwrap() < 1e-4, "map {kind}: {inspection:?}");
        assert_eq!(inspection.doubts(), [], "map {kind}");

        let mut values: Vec<f64> = points.iter().map(field).collect();
        values[17] += 2e-6;
        assert_eq!(
            screen(&points, &values, Progress::none()).unwrap().outliers,
            [17],
            "map {kind}"
        );
    }
}

#[test]
fn a_plane_of_noise_is_hardly_harmonic() {
    let values = (0..121).map(|k| 0.05 + 1e-6 * f64::from(k * k * k).sin()).collect();
    let mut noise = Readings::new(plane(Vector3::zeros()), values).unwrap();
    let doubts = noise.inspect(false, Progress::none()).unwrap().doubts();
    assert!(matches!(doubts[..], [Doubt::HardlyHarmonic { unexplained, .. }] if unexplained > 0.8));
}

#[test]
fn a_map_is_fitted_about_its_middle_and_at_its_radius() {
    let found = fitted(&readings(sphere(12, 24)), MapFitOptions::default()).unwrap();
    let expansion = found.fit.expansion();
    assert_relative_eq!(expansion.center(), ROBOT, epsilon = 1e-15);
    // 1/|r − a| has the zonal terms Rⁿ Pₙ(cos θ) / aⁿ⁺¹.
    assert_relative_eq!(expansion.schmidt()[0], 0.05 + 1e-4, epsilon = 1e-12);
    assert_relative_eq!(expansion.schmidt()[1], 1e-4 * 0.2 * 0.64, epsilon = 1e-12);
    assert!(found.inspection.suspects.is_empty() && found.assumptions.is_empty());
}

#[test]
fn a_wrong_reading_is_named_and_then_dropped_or_outweighed() {
    let points = sphere(8, 16);
    let mut values: Vec<f64> =
        points.iter().map(|point| 0.05 + 0.002 * (point.z - ROBOT.z)).collect();
    values[40] = 0.01;
    let map = Readings::new(points, values).unwrap().with_lines((5..133).collect()).unwrap();
    let options = MapFitOptions::default().with_degree(1);
    let kept = fitted(&map, options.clone()).unwrap();
    assert!(kept.cautions[0].to_string().ends_with("1 of 128, on line 45 (kept)"));
    assert_eq!(kept.figures.worst, 40);

    let sigmas = (0..128).map(|k| if k == 40 { 1e3 } else { 1e-6 }).collect();
    let weighted = map.clone().with_sigmas(sigmas).unwrap();
    for found in [
        fitted(&map, options.clone().with_suspects_dropped(true)),
        fitted(&weighted, options.clone()),
    ] {
        assert_relative_eq!(found.unwrap().fit.expansion().schmidt()[1], 4e-5, epsilon = 1e-14);
    }
    assert!(matches!(fitted(&weighted, options.with_noise(1e-6)), Err(Error::Inconsistent { .. })));
}

#[test]
fn each_weakness_of_a_fit_has_its_caution() {
    let cautions = |points, options| fitted(&readings(points), options).unwrap().cautions;
    let at = |degree| MapFitOptions::default().with_degree(degree);
    let four = Scheme::optimal(ROBOT, 0.02, 1, 4, Progress::none()).unwrap().points().to_vec();
    assert_eq!(cautions(four, at(1)), [Caution::NoErrorBars]);
    assert_eq!(cautions(sphere(6, 12), at(1).with_noise(1e-9)), [Caution::NoiseUnderstated]);
    assert!(matches!(
        cautions(sphere(6, 12), at(3).with_radius(0.03))[..],
        [Caution::Extrapolated { .. }]
    ));
    let flat = cautions(plane(Vector3::zeros()), MapFitOptions::default());
    assert!(matches!(flat[..], [Caution::DegreeLimited { degree: 0, .. }]), "{flat:?}");
}

#[test]
fn readings_that_are_no_map_are_refused() {
    let options = MapFitOptions::default();
    assert_eq!(fitted(&readings(vec![ROBOT; 3]), options.clone()).unwrap_err(), Error::OnePlace);
    assert_eq!(Readings::new(Vec::new(), Vec::new()), Err(Error::NoPoints));
    assert!(matches!(Readings::new(vec![ROBOT], vec![f64::NAN]), Err(Error::BadEntry { .. })));
    assert!(readings(vec![ROBOT]).with_sigmas(vec![0.0]).is_err());
    let negative = Readings::new(sphere(1, 3), vec![1.0, -1.0, 0.0]).unwrap();
    let error = fitted(&negative, options.clone().with_modulus(None)).unwrap_err();
    assert!(error.to_string().ends_with("on lines 2-3"), "{error}");
    let other = fitted(&negative, options.with_component(Axis::X));
    assert!(matches!(other, Err(Error::Inconsistent { .. })));
}

#[test]
fn plans_that_cannot_work_are_refused() {
    let refusal = |request: PlanRequest| plan_map(&request, Progress::none()).unwrap_err();
    let usual = || PlanRequest::layout(Layout::default(), 0.01, 1);
    assert_eq!(refusal(usual().with_noise(Amount::Share(1e-6))), Error::NoCentralField);
    let turned = PlanRequest::layout(Layout::default().with_turns(3.0), 0.01, 1);
    assert!(matches!(refusal(turned), Error::NotForLayout { setting: "turns", .. }));
    let elsewhere = usual().with_expansion(Expansion::zero(ROBOT, 0.01, 2).unwrap());
    assert!(matches!(refusal(elsewhere), Error::FarExpansion { .. }));
    let blind = PlanRequest::accuracy(Amount::Field(1e-6), 0.01, 1, PlanOptions::default());
    assert!(matches!(refusal(blind), Error::Inconsistent { .. }));
    let endless = PlanRequest::layout(Layout::new(LayoutKind::Helix), 0.01, usize::MAX);
    assert!(matches!(refusal(endless), Error::Count { .. }));
}

#[test]
fn a_stop_at_any_report_is_a_cancellation() {
    let map = readings(sphere(4, 8));
    let fit = |options: MapFitOptions, progress: Progress<'_>| {
        fit_map(&map, &options, progress).map(drop)
    };
    let request = PlanRequest::layout(Layout::default(), 0.01, 2);
    type Job<'a> = &'a dyn Fn(Progress<'_>) -> Result<(), Error>;
    let jobs: [Job<'_>; 3] = [
        &|progress| fit(MapFitOptions::default(), progress),
        &|progress| fit(MapFitOptions::default().with_degree(1).with_modulus(None), progress),
        &|progress| plan_map(&request, progress).map(drop),
    ];
    for job in jobs {
        for allowed in 0.. {
            let reports = AtomicUsize::new(0);
            let stop = |_: &str, _: f64| match reports.fetch_add(1, Ordering::Relaxed) == allowed {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            let outcome = job(Progress::new(&stop));
            if reports.into_inner() <= allowed {
                assert!(allowed > 0 && outcome.is_ok());
                break;
            }
            assert!(matches!(outcome, Err(Error::Cancelled(_))), "report {allowed}: {outcome:?}");
        }
    }
}

#[cfg(feature = "serde")]
#[test]
fn results_serialise() {
    use serde_json::{json, to_value};
    let map = readings(sphere(4, 8)).with_doubted(&[2]);
    let found = to_value(fitted(&map, MapFitOptions::default().with_degree(1)).unwrap()).unwrap();
    assert_eq!(found["fit"]["covariance"][3].as_array().unwrap().len(), 4);
    assert_eq!(found["readings"]["points"][0].as_array().unwrap().len(), 3);
    let rows = json!({
        "kind": "readings", "doubt": "suspect_rows", "lines": [3], "readings": 32, "are_dropped": false,
    });
    assert_eq!(found["cautions"], json!([rows]));

    let request = PlanRequest::layout(Layout::new(LayoutKind::GaussLegendre), 0.01, 1);
    let plan = to_value(plan_map(&request, Progress::none()).unwrap()).unwrap();
    assert_eq!(
        (&plan["kind"], &plan["terms"][1]["term"]),
        (&json!("gauss-legendre"), &json!("Z1"))
    );
}
