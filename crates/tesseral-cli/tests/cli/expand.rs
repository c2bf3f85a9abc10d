use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;
use tesseral::harmonics::{Convention, Term};
use tesseral::io::coefficients::Coefficients;
use tesseral::sources::MU0;

use crate::scratch::{Scratch, number};

const CUBES: &str = "expand docs/examples/cube-magnet.toml --radius 1.5mm";
const LOOP: &str = "format = 1\n[[source]]\nshape = 'loop'\nradius = 0.1\ncurrent = 2\n";

fn term(result: &Value, n: u64, m: u64) -> &Value {
    let mut terms = result["terms"].as_array().into_iter().flatten();
    terms.find(|term| term["n"] == n && term["m"] == m).unwrap_or(&Value::Null)
}

#[test]
fn the_cube_magnet_has_its_published_field_at_any_degree() {
    let scratch = Scratch::new();
    for degree in [0, 2, 8] {
        let result = scratch.json(&format!("{CUBES} --degree {degree}"));
        assert_eq!(result["component"], "z");
        assert_eq!(result["terms"].as_array().unwrap().len(), (degree + 1) * (degree + 2) / 2);
        assert_abs_diff_eq!(number(&term(&result, 0, 0)["cos"]), 0.123_450_056, epsilon = 1e-9);
        assert_abs_diff_eq!(number(&result["peak_to_peak_ppm"]), 10.64, epsilon = 0.005);
    }
}

#[test]
fn a_loop_has_its_textbook_terms_in_each_convention() {
    let scratch = Scratch::new();
    scratch
        .write("loop.toml", format!("{LOOP}position = [-0.01, 0, 0]\nrotation_deg = [0, 90, 0]"));
    let expand = "expand loop.toml --radius 2cm --degree 2 --center -1cm,0,0";
    // With the axis along x, Bx = B0 (1 - 3/2 (r/a)² P₂(x/r)), and P₂(x/r) = -P₂⁰/2 + P₂² cos 2φ/4.
    let z2 = -1.5 * 0.04 * MU0 * 10.0;
    let published = scratch.json(expand);
    assert_eq!(published["component"], "x");
    assert_relative_eq!(
        number(&term(&published, 2, 2)["cos"]),
        z2 / 4.0,
        max_relative = 1e-12,
        epsilon = 0.0
    );
    let schmidt = scratch.json(&format!("{expand} --convention schmidt --output terms.toml"));
    let expected = z2 / 4.0 * 12f64.sqrt();
    assert_relative_eq!(
        number(&term(&schmidt, 2, 2)["cos"]),
        expected,
        max_relative = 1e-12,
        epsilon = 0.0
    );
    let saved = Coefficients::parse(&scratch.read("terms.toml"), "terms.toml").unwrap();
    let zonal = saved.expansion().coefficient(Term::zonal(2), Convention::PUBLISHED);
    assert_relative_eq!(zonal, -z2 / 2.0, max_relative = 1e-12, epsilon = 0.0);
}

#[test]
fn a_gradient_coil_has_no_ppm() {
    let scratch = Scratch::new();
    scratch.write(
        "pair.toml",
        format!("{LOOP}position = [0, 0, 0.05]\nmirror = {{ z = 'tangential' }}"),
    );
    let result = scratch.json("expand pair.toml --radius 1mm --degree 1 --plot pair.svg");
    assert_eq!((&result["component"], &result["peak_to_peak_ppm"]), (&"z".into(), &Value::Null));
    let gradient = 3.0 * MU0 * 2.0 * 0.01 * 0.05 / 0.0125f64.powf(2.5);
    assert_relative_eq!(number(&term(&result, 1, 0)["cos"]) / 1e-3, gradient, max_relative = 1e-12);
    assert!(!scratch.read("pair.svg").contains("NaN"));
}

#[test]
fn the_outer_expansion_of_a_loop_starts_with_its_moment() {
    let scratch = Scratch::new();
    let result =
        scratch.write("loop.toml", LOOP).json("expand loop.toml --outer --radius 0.5 --degree 3");
    let dipole = MU0 * 2.0 * 0.01 / 4.0 / 0.25;
    assert_relative_eq!(number(&term(&result, 1, 0)["cos"]) / dipole, 1.0, max_relative = 1e-12);
}

#[test]
fn impossible_requests_name_their_cause() {
    let scratch = Scratch::new();
    for (flags, expected) in [
        ("--radius 40mm", "inner"),
        ("--radius -1mm", "greater than zero"),
        ("--radius 1mT", "not a length"),
        ("--radius 1mm --degree 100000", "--degree"),
        ("--radius 1mm --center 0,nan,0", "--center"),
    ] {
        let error = scratch.error(&format!("expand docs/examples/cube-magnet.toml {flags}"));
        assert!(error.contains(expected), "{flags}: {error}");
    }
}
