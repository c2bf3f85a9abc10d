//! Bodies whose response is known.

use tesseral_materials::nalgebra::{Point3, Vector3};
use tesseral_materials::{Material, Permeability, Progress};
use tesseral_sources::{Assembly, HalbachRing, Loop, MU0, Part, Sphere};

use crate::bodies::*;

fn ball() -> Part {
    Part::new(Sphere::new(0.01, Vector3::zeros()).unwrap())
}

fn shielding(relative: f64) -> f64 {
    1.0 + 2.0 * (relative - 1.0).powi(2) * (1.0 - 0.729) / (9.0 * relative)
}

#[test]
fn a_shell_shields_as_it_should_along_its_axis_and_across_it() {
    for (relative, field) in
        [(10.0, Vector3::z()), (1e3, Vector3::z()), (1e5, Vector3::z()), (1e5, Vector3::x())]
    {
        let found = solve(&[(shell(), linear(relative)), applied(field)], 2e-4);
        for point in [ORIGIN, Point3::new(0.01, -0.012, 0.015)] {
            let inside = found.assembly.field(&point).dot(&field);
            assert_within(1.0 / inside, shielding(relative), 2e-4, found.estimated_error);
        }
    }
}

#[test]
fn a_coil_in_a_shell_has_the_field_of_its_image_and_the_shielded_one() {
    // A loop of moment m in a perfect shell of radius a gains μ₀m / 4πa³ at its centre.
    let turn = Part::new(Loop::new(0.03, 4.0).unwrap());
    let found =
        solve(&[(shell(), linear(1e5)), (turn.clone(), None), applied(Vector3::z() * 0.1)], 1e-4);
    let gain = 0.1 / shielding(1e5) + MU0 * 0.03_f64.powi(2) / 0.045_f64.powi(3);
    // The shell's finite permeability takes 10⁻⁵ of the sum.
    assert_within(
        found.assembly.field(&ORIGIN).z,
        turn.field(&ORIGIN).z + gain,
        1e-4,
        found.estimated_error + 1e-5,
    );
}

#[test]
fn a_ball_saturates_where_its_curve_meets_its_load_line() {
    for field in [0.1, 0.5, 0.6, 0.7, 1.0] {
        // Bisection on h + J(h) / 3 = B.
        let halve = |[low, high]: [f64; 2], _| {
            let h = 0.5 * (low + high);
            if h + steel_law(h) / 3.0 < field { [h, high] } else { [low, h] }
        };
        let h = (0..60).fold([0.0, field], halve)[0];
        let found = solve(&[(ball(), steel()), applied(Vector3::new(0.6, 0.0, 0.8) * field)], 5e-5);
        assert_within(
            found.bodies[0].polarization.norm(),
            steel_law(h),
            5e-5,
            found.estimated_error,
        );
        assert_within(
            found.assembly.field(&Point3::new(0.002, 0.001, 0.0)).norm(),
            h + steel_law(h),
            2e-4,
            1e-4,
        );
        assert_eq!(found.bodies[0].saturated_fraction > 0.5, field > 0.65);
    }
}

#[test]
fn a_cube_has_the_polarizability_of_helsing_and_perfekt() {
    let side = [-5.0, 5.0];
    let found = solve(&[(block(side, side, side, 0.0), linear(1e9)), applied(Vector3::z())], 3e-5);
    assert_within(found.bodies[0].polarization.z, 3.644305190268, 3e-5, found.estimated_error);
    let far = found.assembly.field(&Point3::new(0.0, 0.0, 3.0)).z - 1.0;
    assert_within(far * std::f64::consts::TAU * 27.0 / 1e-6, 3.644305190268, 5e-5, 2e-5);
}

#[test]
fn a_laminated_ball_responds_along_each_axis_by_itself() {
    let stack = Some(Material::anisotropic(4.0, 100.0).unwrap());
    let found = solve(&[(ball(), stack), applied(Vector3::new(0.6, 0.0, 0.8))], 3e-4);
    let j = found.bodies[0].polarization;
    assert_within(j.x, 0.6 * 3.0 * 99.0 / 102.0, 3e-4, found.estimated_error);
    assert_within(j.z, 0.8 * 1.5, 3e-4, found.estimated_error);
}

#[test]
fn a_thick_plate_acts_as_the_image_of_a_magnet() {
    let (side, wide) = ([-5.0, 5.0], [-200.0, 200.0]);
    let magnet = block(side, side, [5.0, 15.0], 1.3);
    for relative in [10.0, 1000.0] {
        let found = solve(
            &[(magnet.clone(), None), (block(wide, wide, [-100.0, 0.0], 0.0), linear(relative))],
            1e-4,
        );
        let image = block(side, side, [-15.0, -5.0], 1.3 * (relative - 1.0) / (relative + 1.0));
        for point in [[0.0, 0.0, 0.0025], [0.0, 0.0, 0.02], [0.01, 0.0, 0.005]].map(Point3::from) {
            // The plate's own edges account for some 10 µT.
            assert!(
                (found.assembly.field(&point) - magnet.field(&point) - image.field(&point)).norm()
                    < 4e-5
            );
        }
        // The magnet is the charges ±J on its ends.
        let cell = |k: i32| 1e-4 * (f64::from(k) + 0.5) - 0.005;
        let on_ends = |k: i32| {
            [0.015, 0.005].map(|z| image.field(&Point3::new(cell(k % 100), cell(k / 100), z)).z)
        };
        let pull: f64 =
            (0..10_000).map(on_ends).map(|[top, bottom]| 1.3e-8 * (top - bottom) / MU0).sum();
        let loads = found.loads(Progress::none()).unwrap();
        assert_within(loads[0].force.z, pull, 5e-4, loads[0].error / pull.abs());
        assert_within(loads[1].force.z, -pull, 5e-4, loads[1].error / pull.abs());
    }
}

#[test]
fn a_thick_plate_acts_as_the_image_of_a_current() {
    let turn = |z: f64, current: f64| {
        Part::new(Loop::new(0.01, current).unwrap()).at(Point3::new(0.0, 0.0, z)).unwrap()
    };
    let found = solve(
        &[(turn(0.0, 1.0), None), (ring([0.0, 600.0], [-405.0, -5.0], 0.0), linear(3.0))],
        1e-4,
    );
    let expected = turn(0.0, 1.0).field(&ORIGIN).z + turn(-0.01, 0.5).field(&ORIGIN).z;
    assert_within(found.assembly.field(&ORIGIN).z, expected, 1e-4, found.estimated_error);
}

#[test]
fn the_halves_of_a_ball_in_a_field_cling_together() {
    // The stress on its dome lifts a half with 9πa²B²/4μ₀, and the field 3B in the cut pulls with twice that.
    let half = |up: f64| {
        let arc = (0..=90)
            .map(|k| f64::from(k).to_radians())
            .map(|a| [0.01 * a.sin(), up * 0.01 * a.cos()]);
        let outline = arc.take(90).chain([[0.01, 0.0], [0.0, 0.0]]).map(Into::into).collect();
        (
            Part::new(tesseral_sources::Revolved::new(outline, Vector3::zeros()).unwrap()),
            linear(1e6),
        )
    };
    let loads = solve(&[half(1.0), half(-1.0), applied(Vector3::z())], 1e-4)
        .loads(Progress::none())
        .unwrap();
    let pull = 9.0 * std::f64::consts::PI * 1e-4 / (4.0 * MU0);
    assert_within(loads[0].force.z, -pull, 2e-3, 1e-3);
    assert_within(loads[1].force.z, pull, 2e-3, 1e-3);
}

#[test]
fn magnets_respond_alike_on_a_mesh_and_on_uniform_cells() {
    let neodymium = Some(Material::from(Permeability::NEODYMIUM));
    // The first ring is meshed. The second has too many cubes, and gets cells.
    for (count, side) in [(8, 0.012), (41, 0.005)] {
        let cubes = HalbachRing::new(count, 1, 1.3).unwrap().cubes(0.05, side).unwrap();
        let parts: Vec<_> =
            cubes.parts().iter().map(|part| (part.clone(), neodymium.clone())).collect();
        let found = solve(&parts, 2e-4);
        assert_eq!(found.panels > 0, count == 8);
        let cells: Assembly = Permeability::NEODYMIUM
            .with_cells([8; 3])
            .unwrap()
            .solve(&cubes, Progress::none())
            .unwrap()
            .assembly;
        assert_within(found.assembly.field(&ORIGIN).x, cells.field(&ORIGIN).x, 2e-4, 1e-4);
    }
}
