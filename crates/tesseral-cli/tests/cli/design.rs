use approx::assert_relative_eq;

use crate::scratch::{Scratch, number};

const AUBERT: &str = "docs/examples/aubert-cubes.toml";

#[test]
fn the_magnet_goes_straight_into_expand_and_the_list_and_drawing_match_it() {
    let scratch = Scratch::new();
    let design =
        scratch.json(&format!("design {AUBERT} --output m.toml --parts p.csv --drawing d.svg"));
    assert_relative_eq!(number(&design["parameters"][0]["value"]), 0.042121891, epsilon = 1e-9);
    assert_relative_eq!(number(&design["mass_kg"]), 0.6304, epsilon = 1e-4);
    assert_relative_eq!(number(&design["peak_to_peak_ppm"]), 10.64, epsilon = 0.01);
    let expansion = scratch.json("expand m.toml --radius 1.5mm --degree 4");
    assert_relative_eq!(number(&expansion["terms"][0]["cos"]), 0.123450056, epsilon = 1e-9);

    let parts = scratch.read("p.csv");
    assert_eq!(parts.lines().count(), 1 + 48);
    let fourth = parts.lines().nth(4).unwrap().split(',').map(|cell| cell.parse().unwrap_or(0.0));
    let cube = [4.0, 0.0, 0.0, 12.0, 12.0, 0.0, 0.0, 0.0, 12.0, 0.0, 35.0, 27.061, 90.0, 0.0, 1.38];
    fourth
        .zip(cube)
        .for_each(|(cell, cube): (f64, f64)| assert!((cell - cube).abs() < 1e-3, "{parts}"));
    // Layers with the same arrows share a view.
    let drawing = scratch.read("d.svg");
    assert!(drawing.contains("z = 27.06, 39.06 mm") && drawing.contains("z = -27.06, -39.06 mm"));
}

#[test]
fn an_unreachable_target_writes_only_the_nearest_magnet() {
    let scratch = Scratch::new();
    scratch.write("p.toml", scratch.read(AUBERT) + "min_field = \"1 T\"\n");
    let error = scratch.error("design p.toml --output m.toml --nearest n.toml");
    assert!(error.contains("p.toml") && error.contains("below 1"), "{error}");
    assert!(!scratch.path("m.toml").exists());
    assert_eq!(scratch.read("n.toml").matches("[[source]]").count(), 48);
}

#[test]
fn mistakes_are_named_and_inputs_are_safe() {
    let scratch = Scratch::new();
    for (from, to, message) in [
        ("layers =", "layer =", "line 6: unknown key `layer`"),
        ("\"aubert\"", "\"auber\"", "the nearest is \"aubert\""),
        ("count = 12", "count = 40", "cubes overlap"),
        ("cube_size", "height = 0.01\ncube_size", "either `cube_size`"),
        ("\"1.5 mm\"", "\"40 mm\"", "reference_radius is 0.04"),
    ] {
        scratch.write("p.toml", scratch.read(AUBERT).replace(from, to));
        let error = scratch.error("design p.toml");
        assert!(error.contains(message), "{error}");
    }
    assert!(scratch.error(&format!("design {AUBERT} --output {AUBERT}")).contains("overwrite"));
    assert!(scratch.error(&format!("design {AUBERT} --free-positions")).contains("halbach"));
}
