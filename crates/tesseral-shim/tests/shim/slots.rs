use std::f64::consts::TAU;
use std::ops::ControlFlow;

use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector, Point3, UnitQuaternion, Vector3};
use tesseral_convex::{Programme, SolveOptions};
use tesseral_progress::Progress;
use tesseral_shim::{
    Action, CostOptions, Error, Limit, Map, Piece, Setting, ShimOptions, Shimming, Slot, SlotTray,
};
use tesseral_sources::{Assembly, Cuboid, Part};

use crate::scene::{map_of, ppm, sphere, with_shims};

fn cube(side: f64) -> Cuboid {
    Cuboid::cube(side, Vector3::z() * 1.4).unwrap()
}

fn quarter_turns(side: f64) -> Piece {
    Piece::new(cube(side)).unwrap().with_turns(Vector3::x(), 4).unwrap()
}

/// Rings about x, 76 mm in radius.
fn rings(count: usize, around: usize) -> Vec<Slot> {
    let slot = |k: usize| {
        let (sin, cos) = (TAU * (k % around) as f64 / around as f64).sin_cos();
        let x = 0.18 * ((k / around) as f64 + 0.5) / count as f64 - 0.09;
        Slot::new(Point3::new(x, 0.076 * cos, 0.076 * sin)).unwrap()
    };
    (0..count * around).map(slot).collect()
}

fn tray(pieces: Vec<Piece>) -> SlotTray {
    SlotTray::new(rings(8, 16), pieces).unwrap()
}

fn uneven(p: &Point3<f64>) -> f64 {
    0.05 * (1.0 + 0.03 * p.y + 0.8 * (p.x * p.x - p.z * p.z) + 9.0 * p.x * p.y * p.z)
}

fn map() -> Map {
    map_of(sphere(0.04, 200), Vector3::z(), uneven)
}

fn quick() -> ShimOptions {
    ShimOptions::default().with_moves(60_000)
}

fn shim(tray: &SlotTray, map: &Map, options: &ShimOptions) -> Shimming {
    tray.shim(map, options, Progress::none()).unwrap()
}

fn turned(slot: &Slot, side: f64, angle: f64) -> Part {
    let rotation = UnitQuaternion::new(Vector3::x() * angle);
    Part::new(cube(side)).at(slot.position()).unwrap().with_rotation(rotation).unwrap()
}

#[test]
fn the_insertion_list_builds_the_predicted_field() {
    let (tray, map) = (tray(vec![quarter_turns(0.003)]), map());
    let result = shim(&tray, &map, &quick().with_max_pieces(30));
    let build = |step: &tesseral_shim::Step| match step.setting {
        Setting::Piece { angle, .. } => turned(&tray.slots()[step.index], 0.003, angle),
        _ => panic!("not a piece"),
    };
    let built: Assembly = result.steps.iter().map(build).collect();
    assert!(built.len() <= 30);
    assert_relative_eq!(result.before.ppm, ppm(&map), max_relative = 1e-9);
    let after = ppm(&with_shims(&map, &built));
    assert_relative_eq!(result.after.ppm, after, max_relative = 1e-9);
    assert!(after < 0.2 * ppm(&map), "{after}");
    assert_eq!(result.limit, None);
}

#[test]
fn a_small_tray_gets_the_best_of_all_layouts() {
    let (slots, map) = (rings(2, 3), map_of(sphere(0.04, 40), Vector3::z(), uneven));
    let tray = SlotTray::new(slots.clone(), vec![quarter_turns(0.005)]).unwrap();
    let column = |k: usize| -> DVector<f64> {
        let part = turned(&slots[k / 4], 0.005, TAU * (k % 4) as f64 / 4.0);
        part.fields(map.points()).iter().map(|field| field.z).collect::<Vec<_>>().into()
    };
    let columns: Vec<_> = (0..24).map(column).collect();
    for cap in [1, 2, 6] {
        let figure = |code: usize| {
            let states = (0..6).map(|slot| (slot, code / 5_usize.pow(slot as u32) % 5));
            let used: Vec<_> = states.filter(|&(_, state)| state > 0).collect();
            let start = DVector::from_column_slice(map.values());
            let field =
                used.iter().fold(start, |sum, (slot, state)| sum + &columns[4 * slot + state - 1]);
            if used.len() > cap {
                f64::MAX
            } else {
                1e6 * (field.max() - field.min()) / field.mean()
            }
        };
        let best = (0..5_usize.pow(6)).map(figure).fold(f64::MAX, f64::min);
        let result = shim(&tray, &map, &quick().with_max_pieces(cap).with_lower_bound(true));
        assert_relative_eq!(result.after.ppm, best, max_relative = 1e-6);
        assert!(result.lower_bound_ppm.unwrap() <= best * (1.0 + 1e-6));
    }
}

#[test]
fn the_bound_is_that_of_the_whole_linear_programme() {
    let (slots, map) = (rings(4, 8), map_of(sphere(0.04, 80), Vector3::z(), uneven));
    let tray = SlotTray::new(slots.clone(), vec![quarter_turns(0.003)]).unwrap();
    let options = quick().with_moves(1000).with_max_pieces(12).with_lower_bound(true);
    let bound = shim(&tray, &map, &options).lower_bound_ppm.unwrap();

    // Rows: 80 points, 32 slots and the cap. Columns: 128 pieces and the level.
    let entry = |i: usize, j: usize| match (i, j) {
        (..80, ..128) => {
            let part = turned(&slots[j / 4], 0.003, TAU * (j % 4) as f64 / 4.0);
            part.field(&map.points()[i]).z / 0.05e-6
        }
        (..80, _) => 1.0,
        (_, ..128) => f64::from(i == 112 || i - 80 == j / 4),
        _ => 0.0,
    };
    let target = |i: usize| (0.05 - map.values()[i]) / 0.05e-6;
    let most = |i: usize| if i == 112 { 12.0 } else { 1.0 };
    let solution = Programme::new(DVector::zeros(129))
        .with_bounds(
            DVector::from_fn(129, |j, _| if j < 128 { 0.0 } else { -1e5 }),
            DVector::repeat(129, 1e5),
        )
        .with_rows(
            DMatrix::from_fn(113, 129, entry),
            DVector::from_fn(113, |i, _| if i < 80 { target(i) } else { -1.0 }),
            DVector::from_fn(113, |i, _| if i < 80 { target(i) } else { most(i) }),
        )
        .with_widening(DVector::from_fn(113, |i, _| f64::from(i < 80)), 1.0)
        .solve(&SolveOptions::default())
        .unwrap();
    assert_relative_eq!(bound, 2.0 * solution.widening, max_relative = 5e-3);
}

#[test]
fn the_layout_depends_on_the_seed_alone() {
    let (tray, map) = (tray(vec![quarter_turns(0.003)]), map());
    let on = |threads: usize, seed: u64| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| shim(&tray, &map, &quick().with_moves(8000).with_seed(seed)).steps)
    };
    let one = on(1, 5);
    assert_eq!(one, on(3, 5));
    assert_ne!(one, on(3, 6));
}

#[test]
fn free_angles_recover_pieces_between_the_turns() {
    let slots = rings(2, 5);
    let missing: Assembly =
        [turned(&slots[1], 0.003, 0.3), turned(&slots[8], 0.003, 4.0)].into_iter().collect();
    let map = map_of(sphere(0.04, 100), Vector3::z(), |p| 0.05 - missing.field(p).z);
    let piece = Piece::new(cube(0.003)).unwrap().with_free_angle(Vector3::x()).unwrap();
    let tray = SlotTray::new(slots, vec![piece]).unwrap();
    let first = shim(&tray, &map, &quick().with_max_pieces(2));
    assert!(ppm(&with_shims(&map, &first.shims)) < 0.01);

    let again = quick().with_moves(5000).with_installed(first.shims.clone());
    let second = shim(&tray, &with_shims(&map, &first.shims), &again);
    assert_eq!(second.changes(), 0);
    assert!(
        matches!(second.steps[1].setting, Setting::Piece { angle, .. } if (angle - 4.0).abs() < 1e-4)
    );
}

#[test]
fn a_second_size_is_used_and_helps() {
    let map = map();
    let coarse = shim(&tray(vec![quarter_turns(0.005)]), &map, &quick());
    let both = shim(&tray(vec![quarter_turns(0.005), quarter_turns(0.002)]), &map, &quick());
    assert!(both.steps.iter().any(|step| matches!(step.setting, Setting::Piece { piece: 1, .. })));
    assert!(ppm(&with_shims(&map, &both.shims)) < 0.7 * ppm(&with_shims(&map, &coarse.shims)));
}

#[test]
fn b0_may_point_any_way_and_the_map_may_be_large() {
    let tray = tray(vec![quarter_turns(0.003)]);
    let ball = (1..=4).flat_map(|shell| sphere(0.01 * f64::from(shell), 600)).collect();
    let map = map_of(ball, Vector3::y(), |p| -uneven(p));
    let result = shim(&tray, &map, &quick());
    assert!(ppm(&with_shims(&map, &result.shims)) < 0.15 * ppm(&map));
    assert!(result.after.mean_field < 0.0);
}

#[test]
fn a_second_round_changes_few_pieces() {
    let (tray, map) = (tray(vec![quarter_turns(0.003)]), map());
    let first = shim(&tray, &map, &quick().with_max_pieces(24));
    let drifted = map_of(map.points().to_vec(), Vector3::z(), |p| uneven(p) + 4e-4 * p.z);
    let measured = with_shims(&drifted, &first.shims);
    let options = quick().with_installed(first.shims).with_max_changes(5).with_max_pieces(25);
    let second = shim(&tray, &measured, &options.with_lower_bound(true));
    assert!((1..=5).contains(&second.changes()) && second.shims.len() <= 25);
    assert!(second.steps.iter().filter(|step| step.action == Action::Keep).count() >= 15);
    let after = ppm(&with_shims(&drifted, &second.shims));
    assert_relative_eq!(second.after.ppm, after, max_relative = 1e-9);
    assert!(after < 0.8 * ppm(&measured) && second.lower_bound_ppm.unwrap() < after);
}

#[test]
fn a_weak_tray_gives_its_best_and_says_so() {
    let result = shim(&tray(vec![quarter_turns(0.001)]), &map(), &quick().with_lower_bound(true));
    assert_eq!(result.limit, Some(Limit::TooWeak));
    assert!(result.after.ppm < 1.01 * result.lower_bound_ppm.unwrap());
    let capped = shim(&tray(vec![quarter_turns(0.002)]), &map(), &quick().with_max_pieces(3));
    assert_eq!(capped.limit, Some(Limit::Cap));
}

#[test]
fn errors_of_building_and_of_the_map_have_their_cost() {
    let (tray, exact) = (tray(vec![quarter_turns(0.003)]), map());
    let map = exact.with_fit(Some(4), Progress::none()).unwrap().with_noise(1e-5).unwrap();
    let result = shim(&tray, &map, &quick());
    let costs = |error: f64| {
        let options = CostOptions::default().with_position_error(error).with_trials(21);
        result.costs(&map, &options, Progress::none()).unwrap()
    };
    let after = result.after.ppm;
    assert_relative_eq!(costs(0.0).placement.p90_ppm, after, max_relative = 1e-9);
    assert!(after < costs(1e-3).placement.median_ppm);
    assert!(costs(1e-4).placement.p90_ppm < costs(2e-3).placement.median_ppm);
    // 25 terms from 200 readings of 200 ppm err by 200 sqrt(25/200) = 71 ppm rms, about five times
    // that from peak to peak.
    let noise = costs(0.0).noise.unwrap().median_ppm;
    assert!(noise > after.max(4.0 * 71.0) && noise < after + 6.0 * 71.0, "{noise}");
}

#[test]
fn a_map_and_a_tray_that_do_not_belong_together_are_refused() {
    let tray = tray(vec![quarter_turns(0.003)]);
    let fault = |radius: f64, field: f64| {
        let map = map_of(sphere(radius, 200), Vector3::z(), |_| field);
        tray.shim(&map, &quick(), Progress::none()).unwrap_err()
    };
    assert!(matches!(fault(0.08, 0.05), Error::InsideMap { .. }));
    assert!(matches!(fault(40.0, 0.05), Error::LengthUnits { .. }));
    assert!(matches!(fault(4e-5, 0.05), Error::LengthUnits { .. }));
    assert!(matches!(fault(0.04, 50.0), Error::FieldUnits { .. }));
    assert!(matches!(fault(0.04, 5e-5), Error::FieldUnits { .. }));

    // The slots lie within this map's enclosing sphere, but not within the map.
    let long = sphere(0.04, 200).iter().map(|p| Point3::new(3.0 * p.x, p.y, p.z)).collect();
    shim(&tray, &map_of(long, Vector3::z(), uneven), &quick().with_moves(100));

    let stranger = Part::new(cube(0.004)).at(tray.slots()[0].position()).unwrap();
    let options = quick().with_installed(stranger.into());
    assert!(matches!(tray.shim(&map(), &options, Progress::none()), Err(Error::Installed { .. })));
    let crowded = SlotTray::new(rings(1, 200), vec![quarter_turns(0.003)]);
    assert!(matches!(crowded, Err(Error::Collision { .. })));
}

#[test]
fn the_search_can_be_cancelled() {
    let stop = |_: &str, done: f64| {
        if done > 0.1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let result = tray(vec![quarter_turns(0.003)]).shim(&map(), &quick(), Progress::new(&stop));
    assert!(matches!(result, Err(Error::Cancelled(_))));
}
