use approx::assert_relative_eq;
use tesseral::io::table::Table;
use tesseral::io::units::Unit;
use tesseral::io::{Files, npy};
use tesseral::nalgebra::Vector3;
use tesseral::sources::MU0;

use crate::scratch::{Scratch, measured, number};

const CUBES: &str = "field docs/examples/cube-magnet.toml";
const SPHERE: &str =
    "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1.2]";

fn fields(scratch: &Scratch, name: &str) -> Vec<Vector3<f64>> {
    Table::read(&Files::new(), scratch.path(name)).unwrap().vectors([3, 4, 5], Unit::TESLA).unwrap()
}

#[test]
fn csv_and_npy_hold_the_same_digits() {
    let scratch = Scratch::new();
    let points = [[0.0, 0.0, 0.02], [0.1 + 0.2, 0.0, 0.0]];
    let mut array = Vec::new();
    npy::write_numbers(&mut array, 2, 3, |row, column| points[row][column]).unwrap();
    scratch.write("ball.toml", SPHERE).write("p.npy", array);
    scratch.write("p.csv", "x,y,z\n0,0,0.02\n0.30000000000000004,0,0\n");
    scratch.text("field ball.toml --points p.npy --output b.csv");
    scratch.text("field ball.toml --points p.csv --output b.npy");
    let text = scratch.read("b.csv");
    assert!(
        text.starts_with("x,y,z,bx,by,bz\n") && text.contains("\n0.30000000000000004,0.0,0.0,")
    );
    assert_eq!(fields(&scratch, "b.csv"), fields(&scratch, "b.npy"));
    assert_relative_eq!(fields(&scratch, "b.csv")[0].z, 0.8 / 8.0, max_relative = 1e-14);
}

#[test]
fn h_and_the_gradient_of_a_sphere_are_the_closed_forms() {
    let scratch = Scratch::new();
    let result = scratch
        .write("ball.toml", SPHERE)
        .json("field ball.toml --at 0,0,0 --at 0,0,2cm --h-field --gradient");
    let value = |row: usize, name: &str| {
        let column = result["columns"].as_array().unwrap().iter().position(|column| column == name);
        number(&result["rows"][row][column.unwrap()])
    };
    assert_relative_eq!(value(0, "hz"), -0.4 / MU0, max_relative = 1e-13);
    assert_relative_eq!(value(1, "dbz_dz"), -3.0 * 0.1 / 0.02, max_relative = 1e-12);
    assert_relative_eq!(value(1, "dbx_dx"), 1.5 * 0.1 / 0.02, max_relative = 1e-12);
}

#[test]
fn a_tolerance_takes_the_fast_path_and_is_met() {
    let scratch = Scratch::new();
    let grid = "--grid -8mm:8mm:31,-8mm:8mm:31,-8mm:8mm:31 --within 8mm";
    let direct = scratch.json(&format!("{CUBES} {grid} --output direct.npy --threads 1"));
    let fast =
        scratch.json(&format!("{CUBES} {grid} --output fast.npy --tolerance 1e-9 --plot fast.svg"));
    assert_eq!(direct["through_expansion"], 0);
    assert!(number(&fast["through_expansion"]) > 0.9 * number(&fast["points"]));
    let (direct, fast) = (fields(&scratch, "direct.npy"), fields(&scratch, "fast.npy"));
    assert!(direct.iter().zip(&fast).all(|(a, b)| (a - b).norm() < 1e-9 * 0.123));
}

#[test]
fn a_point_on_an_edge_is_nan_and_warned_of() {
    let scratch = Scratch::new();
    scratch.write(
        "cube.toml",
        "format = 1\n[[source]]\nshape = 'cuboid'\nsize = 2\npolarization = [1, 0, 1]",
    );
    let result = scratch.json("field cube.toml --line 1,0,0:1,2,0:3 --output b.csv --plot b.svg");
    assert!(result["warnings"][0].as_str().unwrap().contains("NaN at 1 of 3 points"));
    assert_eq!(scratch.read("b.csv").lines().nth(2), Some("1.0,1.0,0.0,NaN,NaN,NaN"));
    assert!(!scratch.read("b.svg").contains("NaN"));
}

#[test]
fn bad_places_name_their_cause() {
    let scratch = Scratch::new();
    scratch.write("p.csv", "x,y,z\n0,0,0\n0,oops,0\n");
    for (flags, expected) in [
        ("--points p.csv", "p.csv, line 3"),
        ("--points missing.csv", "missing.csv"),
        ("--grid 0:1:100000,0:1:100000,0:1:100000", "limit"),
        ("--plane xx:1", "xy, xz and yz"),
        ("--at 0,0,0 --tolerance 0", "--tolerance"),
        ("", "--points"),
    ] {
        let error = scratch.error(&format!("{CUBES} {flags} --output b.csv"));
        assert!(error.contains(expected), "{flags}: {error}");
    }
    assert!(!scratch.path("b.csv").exists());
}

#[test]
#[ignore = "needs the measured data in TESSERAL_DATA"]
fn the_shim_layout_of_nist_gives_their_predicted_map() {
    let scratch = Scratch::new();
    let file = |name: &str| measured(&format!("nist-osii-mini/NIST_{name}.csv"));
    let (layout, predicted) = (file("Shim_reduced_ptp_3"), file("Shim_reduced_ptp_3_map"));
    scratch.write(
        "shims.toml",
        format!(
            "format = 1\n[[table]]\nfile = '{}'\nshape = 'cuboid'\nsize = '3 mm'\n\
             polarization = [0, 0, '1185704 A/m']\nturn_axis = [1, 0, 0]\nangle_unit = 'rad'",
            layout.display()
        ),
    );
    let result = scratch
        .json(&format!("field shims.toml --points '{}' --output b.npy", predicted.display()));
    assert_eq!((&result["sources"], &result["points"]), (&55.into(), &4169.into()));
    let b0 = |path| Table::read(&Files::new(), path).unwrap().numbers(3).unwrap();
    let change =
        b0(predicted).into_iter().zip(b0(file("Smallbach_Swap_Smoothed"))).map(|(a, b)| a - b);
    let misses =
        change.zip(fields(&scratch, "b.npy")).map(|(theirs, ours)| (theirs - ours.z).abs());
    let worst = misses.fold(0.0, f64::max);
    println!("largest difference from NIST's prediction: {worst:e} T");
    assert!(worst < 1e-13);
}
