use approx::assert_relative_eq;
use nalgebra::{Isometry3, Point3};
use tesseral_design::{Error, Halbach, Layer, Progress};
use tesseral_sources::{Assembly, HalbachRing};

use crate::{direct_ppm, starts};

const SMALL: [(f64, usize); 4] = [(0.05, 13), (0.056, 16), (0.062, 19), (0.07, 22)];
const POSITIONS: [f64; 3] = [0.01, 0.032, 0.054];

fn small(more: &[(f64, usize)]) -> Halbach {
    let option = |&(radius, count): &_| vec![Layer::cubes(count, radius, 0.012).unwrap()];
    Halbach::new(more.iter().chain(&SMALL).map(option).collect(), POSITIONS.to_vec(), 0.025, 1.3)
}

fn small_magnet(choices: &[usize], positions: &[f64]) -> Assembly {
    let mut magnet = Assembly::new();
    for (&choice, &z) in choices.iter().zip(positions) {
        let (radius, count) = SMALL[choice];
        let ring = HalbachRing::new(count, 1, 1.3).unwrap().cubes(radius, 0.012).unwrap();
        for z in [z, -z] {
            magnet.append(ring.moved(&Isometry3::translation(0.0, 0.0, z)).unwrap());
        }
    }
    magnet
}

#[test]
fn finds_the_best_of_all_layouts_by_the_direct_sum() {
    let layouts = (0..64).map(|k| [k % 4, k / 4 % 4, k / 16]);
    let strong = layouts.filter(|c| small_magnet(c, &POSITIONS).field(&Point3::origin()).x >= 0.04);
    let judged = strong.map(|c| (direct_ppm(&small_magnet(&c, &POSITIONS), 0.025, 1000), c));
    let (ppm, choices) = judged.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let design = small(&[]).with_min_field(0.04).solve(&starts(4), Progress::none()).unwrap();
    assert_eq!(design.choices, choices);
    assert_relative_eq!(design.ppm, ppm, max_relative = 0.02);

    let field = |z: f64| small_magnet(&choices, &[0.01, z, 0.054]).field(&Point3::origin()).x;
    let slope = (field(0.032 + 1e-6) - field(0.032 - 1e-6)) / 2e-6;
    assert_relative_eq!(design.outcomes[1].sensitivities[1], slope, max_relative = 1e-5);
    let ppm = |z: f64| design.region.ppm(&small_magnet(&choices, &[0.01, z, 0.054]), design.center);
    let slope = (ppm(0.032 + 1e-7).unwrap() - ppm(0.032 - 1e-7).unwrap()) / 2e-7;
    assert_relative_eq!(design.outcomes[0].sensitivities[1], slope, max_relative = 1e-2);
}

#[test]
fn free_rings_do_better_within_the_same_length_on_any_number_of_threads() {
    let magnet = small(&[]).with_min_field(0.04).with_min_gap(0.003);
    let fixed = magnet.solve(&starts(2), Progress::none()).unwrap();
    let [free, again] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let magnet = magnet.clone().with_free_positions(true);
        pool.install(|| magnet.solve(&starts(2), Progress::none()).unwrap())
    });
    assert_eq!((&free.settings, &free.choices), (&again.settings, &again.choices));
    assert!(free.ppm < 0.9 * fixed.ppm && free.central_field.x >= 0.04);
    let z: Vec<_> = free.settings.iter().map(|setting| setting.value).collect();
    assert!(z[0] >= 0.0075 && z[1] - z[0] >= 0.015 && z[2] - z[1] >= 0.015 && z[2] <= 0.054);
}

#[test]
fn unusable_options_are_named_and_too_strong_a_field_is_unreachable() {
    let magnet = small(&[(0.05, 30), (0.03, 6)]).with_min_field(1.0);
    let error = magnet.solve(&starts(1), Progress::none()).unwrap_err();
    let Error::Unreachable { best } = error else { unreachable!("{error}") };
    assert_eq!(best.warnings[0], "option 1 is left out: its blocks overlap");
    assert!(best.warnings[1].starts_with("option 2 is left out: a block lies"));
    assert!(best.choices.iter().all(|&choice| choice >= 2));
}

/// The problem of docs/examples/halbach-head.toml.
#[test]
fn the_head_magnet_reaches_its_marks() {
    let option = |k: usize| {
        let millimetres = 148 + 3 * k - usize::from(k > 2);
        let layer = |mm: usize, count| Layer::cubes(count, mm as f64 / 1e3, 0.012).unwrap();
        vec![layer(millimetres, 50 + k), layer(millimetres + 21, 57 + k)]
    };
    let positions = (0..12).map(|k| 0.022 * f64::from(k)).collect();
    let magnet =
        Halbach::new((0..19).map(option).collect(), positions, 0.1, 1.3).with_min_field(0.0515);
    for (free, mark) in [(false, 430.0), (true, 200.0)] {
        let design =
            magnet.clone().with_free_positions(free).solve(&starts(12), Progress::none()).unwrap();
        assert!(design.ppm <= mark, "{} ppm", design.ppm);
        assert_relative_eq!(
            direct_ppm(&design.assembly, 0.1, 3000),
            design.ppm,
            max_relative = 0.02
        );
        assert!(design.assembly.field(&Point3::origin()).x >= 0.0515);
        assert!(design.assembly.overlaps().is_empty() && design.settings[11].value <= 0.242);
    }
}
