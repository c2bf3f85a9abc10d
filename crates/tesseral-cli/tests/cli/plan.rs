use approx::assert_relative_eq;

use crate::scratch::{Scratch, number};

#[test]
fn every_scheme_can_be_saved_measured_and_fitted() {
    let scratch = Scratch::new();
    for scheme in ["optimal", "gauss-legendre", "equiangular", "half-moon", "helix", "axis"] {
        let plan = scratch.json(&format!("plan --scheme {scheme} --radius 10mm --degree 3 --length-unit mm --output points.csv --plot plan.svg"));
        let reading = |point: &serde_json::Value| format!("{}\n", 0.05 + 0.002 * number(&point[2]));
        scratch.write(
            "readings.csv",
            format!(
                "Bz [T]\n{}",
                plan["positions"].as_array().unwrap().iter().map(reading).collect::<String>()
            ),
        );
        let fit = scratch.json(
            "fit readings.csv --positions points.csv --center 0,0,0 --degree 3 --radius 10mm",
        );
        assert_relative_eq!(number(&fit["terms"][1]["cos"]), 2e-5, epsilon = 1e-14);
        assert_relative_eq!(
            number(&fit["condition"]),
            number(&plan["condition"]),
            max_relative = 1e-9
        );
    }
}

#[test]
fn the_table_and_the_matrix_show_the_published_fractions() {
    let scratch = Scratch::new();
    let plan = scratch.json("plan --scheme half-moon --polar-angles 60,90,120 --azimuths 8 --radius 1 --degree 2 --aliasing a.csv");
    assert_eq!(plan["terms"][0]["first_alias"]["term"], "Z4");
    assert_relative_eq!(
        number(&plan["terms"][0]["first_alias"]["folding"]),
        -49.0 / 96.0,
        epsilon = 1e-13
    );
    let matrix = scratch.read("a.csv");
    let z3_into_z1: f64 =
        matrix.lines().nth(2).unwrap().split(',').nth(1).unwrap().parse().unwrap();
    assert!(matrix.starts_with("term,Z3,"));
    assert_relative_eq!(z3_into_z1, -7.0 / 8.0, epsilon = 1e-13);
}

#[test]
fn the_planner_meets_the_accuracy_or_says_that_it_cannot() {
    let scratch = Scratch::new();
    let command = "plan --radius 50mm --degree 2 --decay 0.4 --first-degree 1000ppm --field 50mT --noise 0.1uT";
    for term in scratch.json(&format!("{command} --accuracy 2ppm"))["terms"].as_array().unwrap() {
        assert!(number(&term["noise_tesla"]).hypot(number(&term["aliasing_tesla"])) <= 1e-7);
    }
    assert!(
        scratch
            .error(&format!("{command} --accuracy 0.001ppm --max-points 100"))
            .contains("no plan of at most 100 points")
    );
}

#[test]
fn points_and_flags_that_cannot_work_are_refused() {
    let scratch = Scratch::new();
    scratch.write("flat.csv", "x,y,z\n0,0,0\n1,0,0\n0,1,0\n1,1,0\n2,1,0\n");
    assert!(scratch.error("plan --points flat.csv --degree 1").contains("carry degree 0"));
    assert!(
        scratch.error("plan --radius 1 --degree 2 --turns 3").contains("--turns does not apply")
    );
    assert!(scratch.error("plan --radius 1 --degree 2 --noise 1ppm").contains("--field"));
}
