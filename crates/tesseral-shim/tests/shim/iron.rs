//! The foil of Chiocchio and Brey: 29 x 42 cells, and 1 ppm of ZX on a helix at 1 T.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use nalgebra::{Point3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_progress::Progress;
use tesseral_shim::{
    Action, Cells, Error, Foil, Form, IronTray, Limit, Map, Setting, ShimOptions, Shimming, Slot,
};
use tesseral_sources::{Assembly, Dipole, MU0, Part};

use crate::scene::{map_of, ppm, sphere, with_shims};

fn paper_cells() -> Cells {
    Cells::cylinder(0.143 / TAU, 0.21, 29, 42).unwrap()
}

fn foil() -> Foil {
    Foil::iron(25.4e-6).unwrap()
}

fn helix(count: usize) -> Vec<Point3<f64>> {
    let point = |k: usize| {
        let along = k as f64 / (count - 1) as f64;
        let (sin, cos) = (8.0 * TAU * along).sin_cos();
        Point3::new(0.007 * cos, 0.007 * sin, 0.02 * along - 0.01)
    };
    (0..count).map(point).collect()
}

fn zx(p: &Point3<f64>) -> f64 {
    1e-6 * p.z * p.x / (0.007 * 0.01)
}

/// The peak-to-peak inside the helix, on points that the solver has not seen.
fn in_the_volume(shims: &Assembly, strength: f64) -> f64 {
    let mut points = Vec::new();
    for (layer, azimuth) in (0..=16).flat_map(|layer| (0..37).map(move |k| (layer, k))) {
        let (sin, cos) = (TAU * f64::from(azimuth) / 37.0).sin_cos();
        let radii: &[f64] = if layer % 16 == 0 { &[0.001, 0.003, 0.005, 0.007] } else { &[0.007] };
        let z = 0.00125 * f64::from(layer) - 0.01;
        points.extend(radii.iter().map(|radius| Point3::new(radius * cos, radius * sin, z)));
    }
    ppm(&with_shims(&map_of(points, Vector3::z(), |p| 1.0 - strength * zx(p)), shims))
}

fn closed_helix(strength: f64) -> Map {
    let map = map_of(helix(257), Vector3::z(), |p| 1.0 - strength * zx(p));
    let volume = map.open_cylinder().unwrap();
    map.with_fit(Some(4), Progress::none()).unwrap().over(volume, Progress::none()).unwrap()
}

fn shim(tray: &IronTray, map: &Map, options: &ShimOptions) -> Shimming {
    tray.shim(map, options, Progress::none()).unwrap()
}

fn dipoles(cells: &Cells, moments: &[f64]) -> Assembly {
    let dipole = |(at, &moment): (Point3<f64>, &f64)| {
        Part::new(Dipole::new(Vector3::z() * moment).unwrap()).at(at).unwrap()
    };
    cells.positions().into_iter().zip(moments).map(dipole).collect()
}

#[test]
fn the_paper_s_pseudo_inverse_needs_33_mg_once_shifted() {
    let (cells, points) = (paper_cells(), helix(12_180));
    let field: Vec<f64> = points.iter().map(zx).collect();
    let signed =
        cells.pseudo_inverse(&points, &field, Vector3::z(), 2.6e-12, Progress::none()).unwrap();
    let least = signed.moments.iter().copied().fold(0.0, f64::min);
    let shifted: Vec<f64> = signed.moments.iter().map(|moment| moment - least).collect();
    assert_eq!(signed.rank, 259);
    assert_relative_eq!(least, -5.95e-6, max_relative = 0.01);
    let mass = shifted.iter().sum::<f64>() * MU0 / 2.15 * 7874.0;
    assert_relative_eq!(mass, 33.3e-6, max_relative = 0.01);
    assert_relative_eq!(in_the_volume(&dipoles(&cells, &shifted), 1.0), 0.030, max_relative = 0.05);
}

#[test]
fn a_cut_off_makes_the_pseudo_inverse_stable_under_noise() {
    let (cells, points) = (paper_cells(), helix(600));
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let noisy = |p| zx(p) + 1e-8 * random.sample::<f64, _>(StandardNormal);
    let field: Vec<f64> = points.iter().map(noisy).collect();
    let error = |cutoff: f64| {
        let signed = cells.pseudo_inverse(&points, &field, Vector3::z(), cutoff, Progress::none());
        in_the_volume(&dipoles(&cells, &signed.unwrap().moments), 1.0)
    };
    assert!(error(1e-3) < 0.08, "{}", error(1e-3));
    assert!(error(1e-9) > 100.0);
}

#[test]
fn the_linear_programme_needs_under_3_mg() {
    let tray = IronTray::new(paper_cells(), foil(), Form::Patches).unwrap();
    let result = shim(&tray, &closed_helix(1.0), &ShimOptions::default().with_goal_ppm(0.024));
    let mass: f64 = result.shims.parts().iter().map(|part| 7874.0 * part.shape().volume()).sum();
    assert_relative_eq!(result.iron_mass.unwrap(), mass, max_relative = 1e-12);
    let error = in_the_volume(&result.shims, 1.0);
    assert!(mass <= 3e-6 && error <= 0.025, "{mass} kg for {error} ppm");
    assert_eq!(result.limit, None);
}

#[test]
fn holes_make_up_for_the_foil_that_they_are_in() {
    let cells = Cells::cylinder(0.023, 0.08, 14, 12).unwrap();
    let tray = IronTray::new(cells, foil(), Form::Holes).unwrap().with_smallest(3e-4).unwrap();
    let result = shim(&tray, &closed_helix(20.0), &ShimOptions::default().with_goal_ppm(2.0));
    let bare = in_the_volume(&result.shims.parts()[0].clone().into(), 0.0);
    assert!(bare > 10.0 && in_the_volume(&result.shims, 20.0) < 2.05, "{bare}");
    let wide = |setting: &Setting| matches!(setting, Setting::Hole { diameter, .. } if *diameter > 2.99e-4);
    assert!(result.steps.iter().all(|step| wide(&step.setting)));
}

#[test]
fn the_shifted_pseudo_inverse_becomes_patches() {
    let tray = IronTray::new(paper_cells(), foil(), Form::Patches).unwrap();
    let tray = tray.with_pseudo_inverse(1e-3).unwrap();
    let map = map_of(helix(400), Vector3::z(), |p| 1.0 - zx(p));
    let result = shim(&tray, &map, &ShimOptions::default());
    assert!(result.pieces() >= 1216);
    // Point dipoles on 12,180 points take 24.9 mg, and leave 0.060 ppm.
    assert_relative_eq!(result.iron_mass.unwrap(), 24.9e-6, max_relative = 0.05);
    assert_relative_eq!(in_the_volume(&result.shims, 1.0), 0.060, max_relative = 0.1);
    let capped = ShimOptions::default().with_max_pieces(9);
    let refused = tray.shim(&map, &capped, Progress::none());
    assert!(matches!(refused, Err(Error::Unsupported(_))));
}

fn pockets(most: usize) -> IronTray {
    let pocket = |k: i32| {
        let turn = UnitQuaternion::new(Vector3::z() * TAU * f64::from(k % 12) / 12.0);
        let position = turn * Point3::new(0.35, 0.0, 0.08 * f64::from(k / 12 - 4));
        Slot::new(position).unwrap().with_rotation(turn).unwrap()
    };
    let cells = Cells::pockets(&(0..108).map(pocket).collect::<Vec<_>>(), 0.04, 0.05).unwrap();
    IronTray::new(cells, Foil::iron(1e-4).unwrap(), Form::Sheets(most)).unwrap()
}

fn scanner(field: f64, drift: f64) -> Map {
    let shape = |p: &Point3<f64>| 4e-4 * p.x + 3e-3 * p.y * p.z + drift * p.y;
    map_of(sphere(0.15, 250), Vector3::z(), |p| field * (1.0 + shape(p)))
}

#[test]
fn whole_sheets_reach_the_goal_and_a_second_round_changes_few() {
    let (tray, quick) = (pockets(40), ShimOptions::default().with_moves(20_000));
    for field in [1.5, -1.5] {
        let map = scanner(field, 0.0);
        let first = shim(&tray, &map, &quick.clone().with_goal_ppm(8.0).with_lower_bound(true));
        let after = ppm(&with_shims(&map, &first.shims));
        assert!(first.lower_bound_ppm.unwrap() < after && after <= 8.0, "{after}");
        for (step, part) in first.steps.iter().zip(first.shims.parts()) {
            let Setting::Sheets { count, .. } = step.setting else { panic!("not sheets") };
            assert_relative_eq!(part.shape().volume(), count as f64 * 2e-7, max_relative = 1e-9);
            assert!(count <= 40 && part.polarization_at(&step.position).z * field > 0.0);
        }

        let drifted = scanner(field, 6e-5);
        let measured = with_shims(&drifted, &first.shims);
        let second =
            shim(&tray, &measured, &quick.clone().with_installed(first.shims).with_max_changes(6));
        assert!(
            second.changes() <= 6 && second.steps.iter().any(|step| step.action == Action::Keep)
        );
        assert!(ppm(&with_shims(&drifted, &second.shims)) < 0.6 * ppm(&measured));
    }
}

#[test]
fn too_little_iron_gives_its_best_and_says_so() {
    let (map, quick) = (scanner(1.5, 0.0), ShimOptions::default().with_moves(20_000));
    let weak = shim(&pockets(2), &map, &quick.clone().with_goal_ppm(5.0).with_lower_bound(true));
    assert_eq!(weak.limit, Some(Limit::TooWeak));
    assert!(weak.after.ppm < 1.02 * weak.lower_bound_ppm.unwrap());
    let capped = shim(&pockets(40), &map, &quick.with_max_pieces(10));
    assert!(capped.pieces() <= 10 && capped.after.ppm < 0.5 * ppm(&map));
}
