//! Trays of coils, against planted currents, closed forms and the conditions for an optimum.

use proptest::prelude::*;
use tesseral_shim::nalgebra::{Point3, Vector3};
use tesseral_shim::sampling::Scheme;
use tesseral_shim::sources::Loop;
use tesseral_shim::*;

fn sphere(radius: f64) -> Vec<Point3<f64>> {
    Scheme::gauss_legendre(Point3::origin(), radius, 8, 16).unwrap().points().to_vec()
}

/// One of six loops round the map.
fn coil(k: usize) -> Part {
    let (sin, cos) = (1.1 * k as f64).sin_cos();
    let position = Point3::new(0.05 * cos, 0.05 * sin, 0.02 * k as f64 - 0.05);
    Part::new(Loop::new(0.015, 50.0).unwrap()).at(position).unwrap()
}

fn array(limit: f64) -> CoilTray {
    let channel = |k| Channel::of_sources(format!("C{k}"), coil(k).into())?.with_max_current(limit);
    CoilTray::new((0..6).map(|k| channel(k).unwrap()).collect()).unwrap()
}

fn with_coils(field: impl Fn(&Point3<f64>) -> f64, currents: &[f64]) -> Vec<f64> {
    let added = |p: &Point3<f64>| {
        currents.iter().enumerate().map(|(k, i)| i * coil(k).field(p).z).sum::<f64>()
    };
    let points = sphere(0.02);
    points.iter().map(|point| field(point) + added(point)).collect()
}

fn shim(tray: &CoilTray, values: Vec<f64>, options: &ShimOptions) -> Shimming {
    let map = Map::new(sphere(0.02), values, Vector3::z()).unwrap();
    tray.shim(&map, options, Progress::none()).unwrap()
}

fn currents(found: &Shimming) -> Vec<f64> {
    found.currents.iter().map(|own| own.current).collect()
}

fn ideal(name: &str, term: &str) -> Channel {
    Channel::ideal(name, term.parse().unwrap(), 1e-4, 0.01).unwrap()
}

fn job(tray: &CoilTray, readings: &Readings) -> Result<VolumeShimming, Error> {
    let options = MapShimOptions::default();
    Ok(shim_map(tray, Vector3::z(), readings, &options, Progress::none())?.round)
}

fn readings(center: [f64; 3], radius: f64, field: impl Fn(&Point3<f64>) -> f64) -> Readings {
    let points = sphere(radius);
    let moved = points.iter().map(|point| point + Vector3::from(center)).collect();
    Readings::new(moved, points.iter().map(field).collect()).unwrap()
}

fn named(round: &VolumeShimming, wanted: Concern) -> Vec<String> {
    let names = round.cautions.iter().filter_map(|caution| match caution {
        Caution::Channels { concern, names, .. } if *concern == wanted => Some(names.clone()),
        _ => None,
    });
    names.flatten().collect()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn currents_cancel_a_field_that_their_coils_made(
        planted in prop::array::uniform6(-2.0..2.0_f64), in_use in prop::array::uniform6(-2.0..2.0),
        is_rms: bool, limit in prop::sample::select(vec![2.0, 1e3, 1e12]), has_total: bool,
    ) {
        let tray = array(limit).with_objective(if is_rms { Objective::Rms } else { Objective::PeakToPeak });
        let tray = if has_total { tray.with_max_total_current(6.0 * limit).unwrap() } else { tray };
        let flowing: Vec<f64> = in_use.iter().zip(planted).map(|(now, right)| now - right).collect();
        let listed = (0..6).map(|k| (format!("C{k}"), in_use[k])).collect();
        let options = ShimOptions::default().with_currents_in_use(listed);
        let found = shim(&tray, with_coils(|_| 0.05, &flowing), &options);
        for (found, planted) in currents(&found).into_iter().zip(planted) {
            prop_assert!((found - planted).abs() < 1e-5, "{found} for {planted}");
        }
    }

    /// The problem is convex, so no step towards any allowed currents may improve on the optimum.
    #[test]
    fn no_allowed_currents_do_better(
        slopes in prop::array::uniform4(-4e-3..4e-3_f64), limit in 0.05..2.0_f64, total in 0.05..6.0_f64,
        is_rms: bool, rivals in prop::collection::vec(prop::array::uniform6(-1.0..1.0_f64), 20),
    ) {
        let field = |p: &Point3<f64>| {
            0.05 + slopes[0] * p.x + slopes[1] * p.y + slopes[2] * p.z + 50.0 * slopes[3] * p.x * p.z
        };
        let cost = |currents: &[f64]| {
            let values = with_coils(field, currents);
            let mean = values.iter().sum::<f64>() / 128.0;
            let off = || values.iter().map(|value| value - mean);
            match is_rms {
                true => (off().map(|off| off * off).sum::<f64>() / 128.0).sqrt(),
                false => off().fold(0.0, f64::max) - off().fold(0.0, f64::min),
            }
        };
        let tray = array(limit).with_max_total_current(total).unwrap();
        let tray = tray.with_objective(if is_rms { Objective::Rms } else { Objective::PeakToPeak });
        let found = shim(&tray, with_coils(field, &[]), &ShimOptions::default());
        let best = currents(&found);
        prop_assert!(best.iter().all(|current| current.abs() <= limit) && found.total_current() <= total);
        let ppm = if is_rms { found.after.rms_ppm } else { found.after.ppm };
        prop_assert!((ppm * 1e-6 * found.after.mean_field / cost(&best) - 1.0).abs() < 1e-6);
        for (rival, step) in rivals.iter().flat_map(|rival| [(rival, 1.0), (rival, 0.01)]) {
            let scale = limit.min(total / rival.iter().map(|own| own.abs()).sum::<f64>());
            let other: Vec<f64> = best.iter().zip(rival).map(|(a, b)| a + step * (scale * b - a)).collect();
            prop_assert!(cost(&other) >= cost(&best) * (1.0 - 1e-6));
        }
    }
}

/// On the axis, Z3 is z³. Chebyshev: the best line through it is 3z/4.
#[test]
fn a_gradient_meets_a_cubic_as_chebyshev_and_legendre_say() {
    let points: Vec<_> =
        (-2000..=2000).map(|k| Point3::new(0.0, 0.0, 5e-6 * f64::from(k))).collect();
    let values = points.iter().map(|point| 1.0 + 1e-4 * (point.z / 0.01).powi(3)).collect();
    let map = Map::new(points, values, Vector3::z()).unwrap();
    for (objective, expected) in [(Objective::PeakToPeak, -0.75), (Objective::Rms, -0.6)] {
        let tray = CoilTray::new(vec![ideal("Z", "Z1")]).unwrap().with_objective(objective);
        let found = tray.shim(&map, &ShimOptions::default(), Progress::none()).unwrap();
        assert!((found.currents[0].current - expected).abs() < 5e-4, "{:?}", found.currents);
    }
}

/// In a ball, a gradient G has an rms of G R / √5.
#[test]
fn the_rms_is_that_within_the_volume() {
    let tray = CoilTray::new(vec![ideal("X", "X")]).unwrap().with_objective(Objective::Rms);
    let round = job(&tray, &readings([0.0; 3], 0.02, |p| 1.0 + 0.003 * p.x + 0.004 * p.z)).unwrap();
    let [before, after] = round.volume.unwrap().rms_ppm.unwrap().map(|ppm| ppm * 5_f64.sqrt());
    assert!((before / 100.0 - 1.0).abs() < 0.005 && (after / 80.0 - 1.0).abs() < 0.005);
}

#[test]
fn dependent_idle_and_limited_channels_are_named() {
    let weak = ideal("Z", "Z1").with_max_current(0.1).unwrap();
    let channels = vec![ideal("A", "X"), ideal("Y", "Y"), ideal("B", "X"), ideal("Z0", "Z0"), weak];
    for objective in [Objective::PeakToPeak, Objective::Rms] {
        let tray = CoilTray::new(channels.clone()).unwrap().with_objective(objective);
        let round = job(&tray, &readings([0.0; 3], 0.02, |p| 1.0 + 0.004 * (p.x + p.z))).unwrap();
        assert_eq!(named(&round, Concern::NearlyDependent), ["A", "B"]);
        assert_eq!(named(&round, Concern::NoEffect), ["Z0"]);
        assert_eq!(named(&round, Concern::AtLimit), ["Z"]);
        assert_eq!(round.shimming.limit, Some(Limit::Current));
        let expected = [-0.2, 0.0, -0.2, 0.0, -0.1];
        let found = currents(&round.shimming);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01), "{found:?}");
    }
}

#[test]
fn a_mapped_channel_serves_in_other_coordinates_and_at_other_points() {
    let robot = [0.1, 0.08, 0.24];
    let unit = |p: &Point3<f64>| 0.002 * p.x + 0.1 * p.x * p.y;
    let main = readings(robot, 0.02, |p| 0.05 + 0.7 * unit(p));
    let shimmed = |own: &Readings, baseline: Option<&Readings>| {
        let channel = Channel::measured("M", own, baseline, 2.0, Vector3::z(), Progress::none())?;
        job(&CoilTray::new(vec![channel])?, &main)
    };
    let whole = readings(robot, 0.02, |p| 0.05 + 2.7 * unit(p));
    let beside = readings([0.102, 0.08, 0.24], 0.025, |p| 2.0 * unit(&(p + Vector3::x() * 0.002)));
    let apart = readings([0.0; 3], 0.025, |p| 2.0 * unit(p));
    for (own, baseline, is_apart) in
        [(&whole, Some(&main), 0), (&beside, None, 0), (&apart, None, 1)]
    {
        let round = shimmed(own, baseline).unwrap();
        assert!((round.shimming.currents[0].current + 0.7).abs() < 1e-5);
        assert_eq!(named(&round, Concern::OwnCenter).len(), is_apart);
        assert!(round.volume.unwrap().ppm < 0.1);
    }
    let refusal = |own, baseline| shimmed(own, baseline).unwrap_err().to_string();
    assert!(refusal(&whole, None).contains("holds the main field"));
    assert!(refusal(&beside, Some(&main)).contains("baseline lacks"));
    assert!(refusal(&readings(robot, 2e-5, unit), None).contains("length units"));
}

#[test]
fn a_second_round_takes_the_coils_of_the_first() {
    let field = |p: &Point3<f64>| 0.05 + 0.004 * p.x;
    let first = shim(&array(0.5), with_coils(field, &[]), &ShimOptions::default());
    let options = ShimOptions::default().with_installed(first.shims.clone());
    let second = shim(&array(0.5), with_coils(field, &currents(&first)), &options);
    assert!(second.currents.iter().all(|own| (own.current - own.in_use).abs() < 1e-5));
    assert!((second.after.ppm / first.after.ppm - 1.0).abs() < 1e-6);
}

#[test]
fn channels_that_do_not_belong_are_refused() {
    let map =
        Map::new(sphere(0.02), with_coils(|p| 0.05 + 0.004 * p.x, &[]), Vector3::z()).unwrap();
    let refusal = |part: Part, options: ShimOptions| {
        let tray = Channel::of_sources("C", part.into()).and_then(|own| CoilTray::new(vec![own]));
        tray.and_then(|tray| tray.shim(&map, &options, Progress::none())).unwrap_err().to_string()
    };
    let (none, turn) = (ShimOptions::default, |radius| Part::new(Loop::new(radius, 1.0).unwrap()));
    let listed = |names: &[&str]| {
        none().with_currents_in_use(names.iter().map(|&name| (name.into(), 1.0)).collect())
    };
    let cube = sources::Cuboid::cube(0.003, Vector3::z()).unwrap();
    assert!(refusal(turn(0.01), none()).contains("inside the mapped volume"));
    assert!(refusal(turn(50.0), none()).contains("length units"));
    assert!(refusal(Part::new(cube), none()).contains("permanent magnet"));
    assert!(refusal(coil(0), listed(&["D"])).contains("not in the tray"));
    assert!(refusal(coil(0), listed(&["C", "C"])).contains("twice"));
    assert!(refusal(coil(0), none().with_max_pieces(3)).contains("limit its currents"));
    assert!(
        refusal(coil(0), none().with_installed(coil(1).with_label("C").into()))
            .contains("not the coil")
    );
    assert!(CoilTray::new(vec![ideal("X", "X"), ideal("X", "Y")]).is_err());
}
