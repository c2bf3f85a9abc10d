//! What holds for any body.

use proptest::prelude::*;
use tesseral_materials::nalgebra::{Isometry3, Point2, Point3, UnitQuaternion, Vector3};
use tesseral_materials::{Material, Progress};
use tesseral_sources::{Axis, Dipole, HalbachRing, MU0, Mirror, Part, Prism, Solenoid, Tile};

use crate::bodies::*;

const ROUGH: f64 = 3e-3;

fn vector() -> impl Strategy<Value = Vector3<f64>> {
    prop::array::uniform3(0.3..1.0).prop_map(Vector3::from)
}

#[track_caller]
fn assert_same_field(
    first: &[(Part, Option<Material>)],
    second: &[(Part, Option<Material>)],
    accuracy: f64,
) -> [usize; 2] {
    let both = [first, second].map(|parts| solve(parts, accuracy));
    let [a, b] = both.each_ref().map(|found| found.assembly.field(&ORIGIN));
    let allowed = 3.0 * (both[0].estimated_error + both[1].estimated_error);
    assert!((a - b).norm() <= allowed * a.norm(), "{a:?} and {b:?}, for {allowed:e}");
    both.map(|found| found.images)
}

proptest! {
    #[test]
    fn a_curve_passes_through_its_rows_and_its_polarization_never_falls(
        steps in prop::collection::vec((0.0..2.0, 0.0..0.3), 2..12),
        at in prop::array::uniform2(0.0..1.2_f64),
    ) {
        let (mut h, mut j, mut table) = (1.0, 0.01, Vec::new());
        for (decades, rise) in steps {
            (h, j) = (h * (1.01 + 10_f64.powf(decades) / 30.0), j + rise);
            table.push([h, j + MU0 * h]);
        }
        let material = Material::from_bh(&table).unwrap();
        prop_assert!(table.iter().all(|&[h, b]| (material.flux_density(h) - b).abs() < 1e-12));
        let [low, high] = [at[0].min(at[1]), at[0].max(at[1])].map(|share: f64| share.powi(4) * h);
        prop_assert!(material.flux_density(high) - material.flux_density(low) >= MU0 * (high - low) - 1e-12);
        prop_assert_eq!(material.flux_density(-low), -material.flux_density(low));
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3))]

    #[test]
    fn two_dipoles_by_linear_iron_are_reciprocal(size in vector(), moments in [vector(), vector()], power in 0.5..4.0) {
        let iron = (block([-8.0, 20.0 * size.x], [-9.0, 20.0 * size.y], [-8.0 - 10.0 * size.z, -8.0], 0.0), linear(10_f64.powf(power)));
        // The accuracy is a share of the whole field at the origin, so both keep clear of that.
        let places = [Point3::new(-0.007, -0.005, 0.003), Point3::new(0.005, 0.007, 0.003)];
        let [forth, back] = [0, 1].map(|k| {
            let dipole = Part::new(Dipole::new(moments[k]).unwrap()).at(places[k]).unwrap();
            let found = solve(&[iron.clone(), (dipole.clone(), None)], 3e-4);
            found.assembly.field(&places[1 - k]) - dipole.field(&places[1 - k])
        });
        let size = forth.norm() * moments[1].norm();
        prop_assert!((forth.dot(&moments[1]) - back.dot(&moments[0])).abs() < 2e-3 * size, "{forth} and {back}");
    }

    #[test]
    fn moving_everything_moves_the_field_and_keeps_the_symmetry(turn in vector(), field in 0.1..0.8_f64) {
        let parts = [(block([-10.0, 10.0], [-6.0, 6.0], [5.0, 12.0], 0.0), steel()), applied(Vector3::z() * field)];
        let motion = Isometry3::rotation(turn * 2.0);
        let moved = parts.clone().map(|(part, material)| (part.moved(&motion).unwrap(), material));
        let [still, moved] = [parts, moved].map(|parts| solve(&parts, ROUGH));
        prop_assert_eq!((still.images, moved.images), (8, 8));
        let expected = motion * still.assembly.field(&ORIGIN);
        prop_assert!((moved.assembly.field(&ORIGIN) - expected).norm() < 3.0 * still.estimated_error * expected.norm());
    }

    #[test]
    fn a_body_is_the_same_when_it_is_cut_askew(slant in 0.1..0.9_f64, power in 0.5..4.0, direction in vector()) {
        let (material, field) = (linear(10_f64.powf(power)), applied(direction));
        let half = |side: f64| {
            let outline = [[-1.0, -1.0], [-slant, -1.0], [slant, 1.0], [-1.0, 1.0]].map(|at| Point2::from(at) * 0.01 * side);
            let prism = Part::new(Prism::new(outline.into(), 0.008, Vector3::zeros()).unwrap());
            (prism.at(Point3::new(0.0, 0.0, 0.011)).unwrap(), material.clone())
        };
        let whole = (block([-10.0, 10.0], [-10.0, 10.0], [7.0, 15.0], 0.0), material.clone());
        assert_same_field(&[whole, field.clone()], &[half(1.0), half(-1.0), field], ROUGH);
    }

    #[test]
    fn tiles_add_up_to_a_ring(cut in 0.5..5.5, field in 0.1..0.8) {
        let tile = |start: f64, end: f64| (Part::new(Tile::new(0.01, 0.015, 0.01, start, end, Vector3::zeros()).unwrap()), steel());
        let field = applied(Vector3::z() * field);
        let tiles = [tile(0.0, cut), tile(cut, std::f64::consts::TAU), field.clone()];
        let images = assert_same_field(&[(ring([10.0, 15.0], [-5.0, 5.0], 0.0), steel()), field], &tiles, ROUGH);
        prop_assert!(images[0] > 50 && images[1] <= 4);
    }

    #[test]
    fn action_and_reaction_balance(offset in vector(), power in 0.5..4.0) {
        let magnet = block([-4.0, 4.0], [-4.0, 4.0], [-4.0, 4.0], 1.3).with_rotation(UnitQuaternion::new(offset)).unwrap();
        let iron = |z: [f64; 2]| (block([-15.0 * offset.x, 10.0], [-8.0, 8.0], z, 0.0), linear(10_f64.powf(power)));
        let parts = [(magnet, None), iron([10.0, 14.0]), iron([-20.0, -12.0])];
        let loads = solve(&parts, ROUGH).loads(Progress::none()).unwrap();
        let force: Vector3<f64> = loads.iter().map(|load| load.force).sum();
        let torque: Vector3<f64> = loads.iter().map(|load| load.torque + load.center.coords.cross(&load.force)).sum();
        prop_assert!(loads[1].force.z < 0.0 && loads[2].force.z > 0.0);
        prop_assert!(force.norm() < 1e-4 * loads[1].force.norm() && torque.norm() < 1e-6 * loads[1].force.norm());
    }
}

fn nudged(parts: &[(Part, Option<Material>)]) -> Vec<(Part, Option<Material>)> {
    [parts, &[applied(Vector3::new(1.0, 2.0, 3.0) * 1e-7)]].concat()
}

#[test]
fn turns_and_mirrors_are_found_and_change_nothing() {
    let leg = block([12.0, 18.0], [1.0, 6.0], [-9.0, 9.0], 0.0);
    let turned = |k: i32| {
        leg.moved(&Isometry3::rotation(Vector3::z() * f64::from(120 * k).to_radians())).unwrap()
    };
    let mut pinwheel: Vec<_> = (0..3).map(|k| (turned(k), linear(100.0))).collect();
    pinwheel.push(applied(Vector3::z()));
    assert_eq!(assert_same_field(&pinwheel, &nudged(&pinwheel), ROUGH), [6, 1]);
    // A ring that all three stand on is cut by the turn.
    pinwheel.push((ring([8.0, 22.0], [9.0, 12.0], 0.0), linear(100.0)));
    assert_eq!(assert_same_field(&pinwheel, &nudged(&pinwheel), 1e-2), [3, 1]);
}

#[test]
fn a_magnet_of_permeability_near_one_is_a_rigid_magnet_on_any_iron() {
    let yoke = |material: Option<Material>| {
        let upper = [
            (ring([0.0, 20.0], [8.0, 12.0], 0.0), steel()),
            (ring([0.0, 20.0], [12.0, 20.0], 1.3), material),
            (block([-25.0, 45.0], [-25.0, 25.0], [20.0, 30.0], 0.0), steel()),
        ];
        let lower = upper
            .clone()
            .map(|(part, material)| (part.image(Axis::Z, Mirror::NormalField), material));
        [&upper[..], &lower, &[(block([33.0, 45.0], [-25.0, 25.0], [-20.0, 20.0], 0.0), steel())]]
            .concat()
    };
    assert_eq!(assert_same_field(&yoke(None), &yoke(linear(1.0001)), 1e-3), [4, 4]);
}

#[test]
fn many_magnets_and_their_iron_answer_each_other() {
    let with_cubes = |count: usize, side: f64| {
        let cubes = HalbachRing::new(count, 1, 1.3).unwrap().cubes(0.05, side).unwrap();
        let mut parts: Vec<_> = cubes.into_iter().map(|part| (part, linear(1.1))).collect();
        parts.push((ring([60.0, 64.0], [-20.0, 20.0], 0.0), linear(500.0)));
        solve(&parts, 1e-3).assembly.field(&ORIGIN).x / (count as f64 * side.powi(3))
    };
    // Sparse rings of small cubes differ in little but their volume. Only the first is meshed.
    assert_within(with_cubes(41, 0.002), with_cubes(16, 0.002), 1.5e-3, 1e-3);
}

#[test]
fn a_winding_on_a_core_acts_as_it_does_just_clear_of_it() {
    let wound = |radius: f64, outer: Option<f64>| {
        let coil = outer.map_or(Solenoid::new(radius, 0.02, 2e3), |outer| {
            Solenoid::thick(radius, outer, 0.02, 2e3)
        });
        let coil = Part::new(coil.unwrap()).at(Point3::new(0.0, 0.0, 0.02)).unwrap();
        [
            (ring([0.0, 10.0], [5.0, 30.0], 0.0), steel()),
            (ring([0.0, 25.0], [30.0, 35.0], 0.0), steel()),
            (coil, None),
        ]
    };
    for outer in [None, Some(0.02)] {
        assert_same_field(&wound(0.01, outer), &wound(0.010002, outer), 3e-4);
    }
}
