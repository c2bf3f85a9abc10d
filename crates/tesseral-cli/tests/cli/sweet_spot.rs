use std::f64::consts::PI;

use approx::assert_relative_eq;

use crate::scratch::{Scratch, number};

const SOLENOID: &str = "sweet-spot docs/examples/strafi-solenoid.toml";

#[test]
fn the_solenoid_gives_both_spots_or_none() {
    let scratch = Scratch::new();
    let spots = &scratch.json(&format!("{SOLENOID} --between -0.5,0.5 --plot spot.svg"))["spots"];
    assert_eq!(spots.as_array().unwrap().len(), 2);
    assert_relative_eq!(number(&spots[1]["z"]), 0.221_009_421, epsilon = 5e-10);
    assert_relative_eq!(number(&spots[1]["field"]), 4.98762, epsilon = 5e-6);
    assert_relative_eq!(number(&spots[1]["gradient"]), -60.120, epsilon = 5e-4);
    assert_eq!(
        scratch.json(&format!("{SOLENOID} --between 300mm,500mm --plot none.svg"))["spots"],
        serde_json::json!([])
    );
}

#[test]
fn saved_loops_create_a_sweet_spot_where_asked() {
    let scratch = Scratch::new();
    let command = format!(
        "{SOLENOID} --between 0,0.3 --at 100mm --flatten 2 --loops docs/examples/strafi-loops.toml --output on.toml"
    );
    assert_eq!(scratch.json(&command)["working_point"]["currents"].as_array().unwrap().len(), 5);
    let both = scratch.read("docs/examples/strafi-solenoid.toml")
        + &scratch.read("on.toml").replace("format = 1", "");
    let spots = &scratch.write("both.toml", both).json("sweet-spot both.toml --between 95mm,105mm")
        ["spots"];
    assert_relative_eq!(number(&spots[0]["z"]), 0.1, epsilon = 1e-7);
    assert_relative_eq!(number(&spots[0]["gradient"]), -20.925, epsilon = 1e-3);
}

#[test]
fn a_scan_gives_one_spot_and_its_errors_by_seed() {
    let row = |j: u32| {
        let z = 239.0 + 143.5 * ((f64::from(j) + 0.5) * PI / 12.0).cos();
        format!(
            "{z}\t{}\n",
            6500.0
                * ((z + 200.0) / (z + 200.0).hypot(100.0) - (z - 200.0) / (z - 200.0).hypot(100.0))
        )
    };
    let scratch = Scratch::new();
    scratch.write(
        "scan.txt",
        format!("Position (mm)\tField (mT)\n{}", (0..12).map(row).collect::<String>()),
    );
    let run = |seed| {
        scratch.json(&format!("sweet-spot scan.txt --between 0.1,0.38 --noise 100ppm --position-noise 0.01mm --seed {seed}"))
    };
    let result = run(1);
    assert_eq!(
        (result["spots"].as_array().unwrap().len(), result["rejected"].as_array().unwrap().len()),
        (1, 1)
    );
    assert_relative_eq!(number(&result["spots"][0]["z"]), 0.221_144, epsilon = 5e-7);
    assert_relative_eq!(
        number(&result["spots"][0]["precision"]),
        0.51e-3 / 3.0,
        max_relative = 0.06
    );
    assert!(result == run(1) && result != run(2));
}

#[test]
fn what_cannot_be_answered_is_refused() {
    let scratch = Scratch::new();
    scratch.write("short.csv", "z [m],B [T]\n0.1,5\n0.2,4\n0.3,2\n");
    assert!(scratch.error("sweet-spot short.csv --between 0.1,0.3").contains("too few points"));
    scratch
        .write("across.toml", "format = 1\n[[source]]\nshape = \"dipole\"\nmoment = [1, 0, 0]\n");
    assert!(scratch.error("sweet-spot across.toml --between 0.1,0.3").contains("lies across"));
    let ring = |z: f64, current: f64| {
        format!(
            "[[source]]\nshape = \"loop\"\nradius = 0.1\ncurrent = {current}\nposition = [0, 0, {z}]\n"
        )
    };
    scratch.write("opposed.toml", format!("format = 1\n{}{}", ring(0.05, 1.0), ring(-0.05, -1.0)));
    assert!(
        scratch.error("sweet-spot opposed.toml --between -0.01,0.01 --at 0").contains("Z0 = 0")
    );
    scratch.write("helmholtz.toml", format!("format = 1\n{}{}", ring(0.05, 1.0), ring(-0.05, 1.0)));
    assert_eq!(
        scratch.json("sweet-spot helmholtz.toml --between -0.02,0.02")["spots"],
        serde_json::json!([])
    );
    assert!(
        scratch
            .error(&format!("{SOLENOID} --between 0.1,0.3 --diameter 190mm"))
            .contains("--diameter")
    );
}

#[test]
fn a_search_may_start_inside_a_block() {
    let plate = "format = 1\n[[source]]\nshape = \"cuboid\"\nsize = [0.2, 0.1, 0.02]\npolarization = [0, 0, 1.3]\n";
    let found =
        Scratch::new().write("plate.toml", plate).json("sweet-spot plate.toml --between 0,0.3");
    let spots = found["spots"].as_array().unwrap();
    assert_eq!(spots.len(), 1);
    // On the axis the field is the difference of the solid angles of two faces.
    let angle = |h: f64| (0.005 / (h * (0.0125 + h * h).sqrt())).atan();
    let (z, step) = (number(&spots[0]["z"]), 1e-5);
    let [below, b, above] = [z - step, z, z + step].map(|z| angle(z - 0.01) - angle(z + 0.01));
    assert_relative_eq!(
        2.0 * b * (above - 2.0 * b + below),
        (above - below).powi(2) / 4.0,
        max_relative = 1e-5
    );
}
