//! `shim_map`, and maps that are not about the tray's origin.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tesseral_shim::sources::Cuboid;
use tesseral_shim::*;

use crate::scene::sphere;

const ROBOT: Vector3<f64> = Vector3::new(0.105, 0.083, 0.243);

fn cube() -> Cuboid {
    Cuboid::cube(0.003, Vector3::z() * 1.3).unwrap()
}

fn slots() -> SlotTray {
    let slots = sphere(0.07, 6).into_iter().map(|at| Slot::new(at).unwrap()).collect();
    SlotTray::new(slots, vec![Piece::new(cube()).unwrap().with_turns(Vector3::x(), 2).unwrap()])
        .unwrap()
}

fn iron() -> IronTray {
    let cells = Cells::pockets(slots().slots(), 0.01, 0.01).unwrap();
    IronTray::new(cells, Foil::iron(1e-4).unwrap(), Form::Sheets(2)).unwrap()
}

fn sliders() -> MovingTray {
    let part = Part::new(cube()).at(Point3::new(0.0, 0.0, 0.06)).unwrap();
    let slide = Motion::slide(Vector3::z(), -0.01..=0.01).unwrap();
    let tray = MovingTray::sliders(vec![Mover::new("cube", part, vec![slide]).unwrap()]).unwrap();
    tray.with_starts(2).unwrap()
}

/// `sign` times 50 mT less the field of the third slot's cube, in a robot's coordinates.
fn readings(sign: f64) -> Readings {
    let missing = Part::new(cube()).at(sphere(0.07, 6)[2]).unwrap();
    let points = sphere(0.02, 60);
    let values = points.iter().map(|point| sign * (0.05 - missing.field(point).z)).collect();
    Readings::new(points.iter().map(|point| point + ROBOT).collect(), values).unwrap()
}

fn brief(search: ShimOptions) -> MapShimOptions {
    let volume = VolumeOptions::default().with_shim_options(search.with_moves(2000));
    MapShimOptions::default()
        .with_volume_options(volume.with_errors(CostOptions::default().with_trials(2)))
}

fn is_off_center(points: Vec<Point3<f64>>) -> bool {
    let values = vec![0.05; points.len()];
    let map = Map::new(points, values, Vector3::z()).unwrap();
    match slots().shim(&map, &ShimOptions::default().with_max_pieces(0), Progress::none()) {
        Err(Error::OffCenter { .. }) => true,
        other => other.map(|_| false).unwrap(),
    }
}

#[test]
fn every_way_to_shim_refuses_points_round_another_centre() {
    let points: Vec<_> =
        sphere(0.02, 60).iter().map(|point| point + Vector3::x() * 0.004).collect();
    let values: Vec<f64> = points.iter().map(|point| 0.05 + 1e-3 * point.z).collect();
    let map = Map::new(points.clone(), values.clone(), Vector3::z()).unwrap();
    let (options, none) = (ShimOptions::default().with_moves(2000), Progress::none());
    let surface = map.clone().over(Volume::sphere(0.01).unwrap(), none).unwrap();
    let outcomes = [
        slots().shim(&map, &options, none),
        slots().shim(&surface, &options, none),
        iron().shim(&map, &options, none),
        sliders().shim(&map, &options, none),
        shim_volume(&slots(), &map, &VolumeOptions::default(), none).map(|round| round.shimming),
    ];
    for outcome in outcomes {
        assert!(
            matches!(outcome, Err(Error::OffCenter { middle, .. }) if (middle.x - 0.004).abs() < 1e-6)
        );
    }
    let meant = Map::about(Point3::origin(), points, values, Vector3::z()).unwrap();
    assert!(slots().shim(&meant, &options, none).is_ok());
}

#[test]
fn scattered_points_may_miss_the_origin_by_chance_and_no_more() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for count in [12, 30, 100, 1000] {
        for _ in 0..25 {
            let mut point =
                |_| Point3::from(Vector3::from_fn(|_, _| random.random_range(-0.01..0.01)));
            let cloud: Vec<_> = (0..count).map(&mut point).collect();
            assert!(is_off_center(
                cloud.iter().map(|point| point + Vector3::y() * 0.025).collect()
            ));
            assert!(!is_off_center(cloud), "{count} points");
        }
    }
    let dome = sphere(0.02, 400).into_iter().filter(|point| point.z > 0.0).collect();
    assert!(!is_off_center(dome));
}

#[test]
fn negative_readings_of_another_component_draw_both_cautions() {
    let map = readings(-1.0).with_component(Axis::X);
    let options = brief(ShimOptions::default());
    let found = shim_map(&slots(), Vector3::z(), &map, &options, Progress::none()).unwrap();
    assert_eq!(found.bearing.field(), -Vector3::z());
    assert!(matches!(found.round.cautions[0], Caution::OtherComponent { axis: Axis::X, .. }));
    let test = found.round.cautions.iter().find_map(|caution| match caution {
        Caution::SignContradicted { test, .. } => test.clone(),
        _ => None,
    });
    assert!(map.points().iter().any(|point| (point - test.as_ref().unwrap().point).norm() < 1e-12));

    let options = options.with_reversed_probe(true);
    let found =
        shim_map(&slots(), Vector3::z(), &readings(-1.0), &options, Progress::none()).unwrap();
    assert!(found.round.shimming.after.ppm < 1e-3);
    assert!(!found.round.cautions.iter().any(|c| matches!(c, Caution::SignContradicted { .. })));
}

#[test]
fn a_stop_at_any_report_is_a_cancellation() {
    let (map, slots, iron, sliders) = (readings(1.0), slots(), iron(), sliders());
    for tray in [AnyTray::from(&slots), (&iron).into(), (&sliders).into()] {
        let options =
            brief(ShimOptions::default().with_lower_bound(!matches!(tray, AnyTray::Moving(_))));
        let stages = std::sync::Mutex::new(Vec::<String>::new());
        let note = |stage: &str, _: f64| {
            stages.lock().unwrap().push(stage.into());
            ControlFlow::Continue(())
        };
        shim_map(tray, Vector3::z(), &map, &options, Progress::new(&note)).unwrap();
        let stages = stages.into_inner().unwrap();
        let is_first = |&k: &usize| !stages[..k].contains(&stages[k]);
        let firsts: Vec<_> = (0..stages.len()).filter(is_first).collect();
        assert!(firsts.len() >= 4);
        for first in firsts {
            let reports = AtomicUsize::new(0);
            let stop = |_: &str, _: f64| match reports.fetch_add(1, Ordering::Relaxed) == first {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            let outcome = shim_map(tray, Vector3::z(), &map, &options, Progress::new(&stop));
            assert!(matches!(outcome, Err(Error::Cancelled(_))), "{}", stages[first]);
        }
    }
    let stop = |_: &str, _: f64| ControlFlow::Break(());
    let unfitted = Map::new(sphere(0.02, 30), vec![0.05; 30], Vector3::z()).unwrap();
    assert!(matches!(unfitted.with_fit(None, Progress::new(&stop)), Err(Error::Cancelled(_))));
}

#[cfg(feature = "serde")]
#[test]
fn results_serialise() {
    let options = brief(ShimOptions::default().with_goal_ppm(1e-9));
    let found =
        shim_map(&slots(), Vector3::z(), &readings(-1.0), &options, Progress::none()).unwrap();
    let found = serde_json::to_value(found).unwrap();
    let (round, step) = (&found["round"], &found["round"]["shimming"]["steps"][0]);
    assert_eq!((&step["place"], &step["setting"]["kind"]), (&"slot 3".into(), &"piece".into()));
    assert_eq!(round["volume"]["region"]["kind"], "sphere");
    assert_eq!(found["bearing"]["field"][2], -1.0);
    let kinds: Vec<_> = round["cautions"].as_array().unwrap().iter().map(|c| &c["kind"]).collect();
    assert_eq!(kinds[kinds.len() - 2..], ["sign_contradicted", "limited"]);
}
