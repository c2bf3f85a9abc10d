//! What cannot be solved is named.

use std::ops::ControlFlow;

use tesseral_materials::nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_materials::{Error, Iron, Material, Progress};
use tesseral_sources::{Assembly, Loop, Part, Tile, Wire};

use crate::bodies::*;

fn message(parts: &[(Part, Option<Material>)]) -> String {
    attempt(parts, 1e-2).unwrap_err().to_string()
}

#[test]
fn iron_that_links_a_current_is_refused_until_it_has_a_gap() {
    let upright = UnitQuaternion::new(Vector3::x() * std::f64::consts::FRAC_PI_2);
    let turn = Part::new(Loop::new(0.008, 10.0).unwrap()).with_rotation(upright).unwrap();
    let turn = (turn.at(Point3::new(0.022, 0.0, 0.0)).unwrap(), None);
    let closed = [turn.clone(), (ring([20.0, 25.0], [-3.0, 3.0], 0.0), linear(100.0))];
    assert!(
        message(&closed)
            .starts_with("source 2 is part of a closed ring of iron that links a current")
    );
    let open = Part::new(Tile::new(0.02, 0.025, 0.006, -3.0, 3.0, Vector3::zeros()).unwrap());
    let found = solve(&[turn.clone(), (open, linear(100.0))], 1e-2);
    assert!(found.bodies[0].mean_flux_density > 1e-3);

    // The same for four bars of three meshes, and none for a loop that lies beside the ring.
    let post = |x: f64| ring([0.0, 2.5], [-10.0, 10.0], 0.0).at(Point3::new(x, 0.0, 0.0)).unwrap();
    let bar = |z: [f64; 2]| block([-5.0, 25.0], [-4.0, 4.0], z, 0.0);
    let frame =
        [post(0.0), post(0.02), bar([10.0, 14.0]), bar([-14.0, -10.0])].map(|part| (part, steel()));
    let round_post = (Part::new(Loop::new(0.006, 1.0).unwrap()), None);
    assert!(message(&[&frame[..], &[round_post]].concat()).contains("links a current"));
    solve(&[closed[1].clone(), (Part::new(Loop::new(0.03, 1.0).unwrap()), None)], 1e-2);
}

#[test]
fn bodies_and_currents_that_cannot_be_are_named() {
    let (side, iron) = ([-5.0, 5.0], linear(100.0));
    let cube = (block(side, side, side, 0.0), iron.clone());
    assert!(
        message(&[cube.clone(), (block([4.0, 8.0], side, side, 1.0), None)])
            .contains("sources 1 and 2 overlap")
    );
    assert!(
        message(&[(Part::new(Loop::new(0.1, 1.0).unwrap()), iron)])
            .starts_with("source 1 is a loop")
    );
    let stub =
        Wire::new(vec![Point3::new(0.02, 0.0, 0.0), Point3::new(0.02, 0.0, 0.1)], 1.0).unwrap();
    assert!(message(&[cube.clone(), (Part::new(stub), None)]).contains("source 2"));
    assert!(matches!(attempt(&[(cube.0.clone(), linear(1.0))], 1e-2), Err(Error::NoIron)));
    let beyond = Iron::new()
        .with_body(3, Material::linear(2.0).unwrap())
        .solve(&cube.0.into(), Progress::none());
    assert!(beyond.unwrap_err().to_string().starts_with("source 4 has a material"));
}

#[test]
fn a_table_that_is_no_curve_names_its_row() {
    for (table, cause) in [
        (&[[100.0, 0.5], [200.0, 0.4]][..], "row 2 of the B-H table: B falls"),
        (&[[100.0, 0.5], [100.0, 0.6]], "row 2 of the B-H table: H does not rise"),
        (&[[0.0, 1.2], [100.0, 1.3]], "row 1 of the B-H table: the curve has to start"),
        (&[[1.0, 5000.0], [2.0, 9000.0]], "check the units"),
        (&[[1e3, 1.5], [1e6, 1.6]], "B − μ₀H falls"),
        (&[[0.0, 0.0], [100.0, 0.5]], "two rows"),
        (&[[100.0, f64::NAN]], "not finite"),
        (&[], "two rows"),
    ] {
        let found = Material::from_bh(table).unwrap_err().to_string();
        assert!(found.contains(cause), "{found}");
    }
    // A catalogue's last rows, in which rounding makes the polarization sag.
    assert!(Material::from_bh(&[[79_577.5, 2.095], [159_155.0, 2.2], [318_310.0, 2.4]]).is_ok());
}

#[test]
fn iron_without_a_drive_has_no_field_and_a_solve_can_be_cancelled() {
    let cube = block([-5.0, 5.0], [-5.0, 5.0], [5.0, 15.0], 0.0);
    assert_eq!(solve(&[(cube.clone(), steel())], 1e-4).assembly.field(&ORIGIN), Vector3::zeros());
    let magnet = Assembly::from(vec![cube, applied(Vector3::z()).0]);
    let stop = |stage: &str, _: f64| {
        if stage.contains("mesh 2") { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let found = Iron::new().with_body(0, steel().unwrap()).solve(&magnet, Progress::new(&stop));
    assert!(matches!(found, Err(Error::Cancelled(_))));
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let parts = [
        (block([-5.0, 5.0], [-5.0, 9.0], [5.0, 15.0], 0.0), steel()),
        applied(Vector3::new(0.1, 0.2, 0.5)),
    ];
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solve(&parts, 1e-2).assembly)
    });
    assert_eq!(one, three);
}
