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

#[test]
fn every_kind_of_problem_takes_a_permeability_and_hands_it_on() {
    let scratch = Scratch::new();
    for name in ["aubert-cubes", "axial-cubes", "halbach-pairs", "halbach-tiles", "magic-angle"] {
        let table = "\n[permeability]\nparallel = 1.05\nperpendicular = 1.17\ncells = 1\n";
        scratch.write("p.toml", scratch.read(&format!("docs/examples/{name}.toml")) + table);
        let design = scratch.json("design p.toml --output m.toml --starts 4");
        let radius = number(&design["region"]["radius"]);
        let solved = scratch.json(&format!("permeability m.toml --radius {radius}"));
        for key in ["peak_to_peak_ppm", "rigid_ppm"] {
            assert_relative_eq!(number(&design[key]), number(&solved[key]), max_relative = 0.01);
        }
        assert!(number(&design["as_built_ppm"]) > 0.9 * number(&design["peak_to_peak_ppm"]));
        assert!(number(&design["ppm_per_hundredth_of_permeability"]["perpendicular"]) >= 0.0);
    }
}

#[test]
fn a_rigid_problem_says_so_and_warns_of_sintered_blocks() {
    let scratch = Scratch::new();
    assert!(scratch.text(&format!("design {AUBERT}")).contains("taken as rigid"));
    let design = scratch.json(&format!("design {AUBERT} --output m.toml"));
    assert!(design["warnings"][0].as_str().unwrap().contains("NdFeB"));
    assert_eq!(design["rigid_ppm"], design["peak_to_peak_ppm"]);
    let table = "\n[permeability]\nparallel = 1.05\nperpendicular = 1.17\n";
    scratch.write("real.toml", scratch.read("m.toml") + table);
    let real = number(&scratch.json("expand real.toml --radius 1.5mm")["peak_to_peak_ppm"]);
    assert_relative_eq!(number(&design["ndfeb_ppm"]), real, max_relative = 0.02);
}

#[test]
fn a_steep_single_sided_magnet_gets_a_hint_that_works_with_gaps_that_can_be_made() {
    let scratch = Scratch::new();
    let problem = "format = 1\nkind = \"single-sided\"\nouter_radius = 0.05\nheight = 0.04\n\
        distance = 0.01\npolarization = 1.3\nfield = 0.25\ngradient = 10\ndisc_radius = 0.005\n";
    scratch.write("p.toml", problem);
    assert!(scratch.error("design p.toml").contains("With degree = 3 there is a design"));
    for (key, least) in [("", 1e-4), ("min_gap = \"0.5 mm\"\n", 5e-4)] {
        scratch.write("p.toml", format!("{problem}degree = 3\n{key}"));
        let design = scratch.json("design p.toml");
        let [hole, gaps @ ..] = [0, 4, 8].map(|k| number(&design["parameters"][k]["value"]));
        assert!(gaps.iter().all(|&gap| gap >= least) && (hole == 0.0 || hole >= least));
    }
}

#[test]
fn a_quadrupole_is_designed_and_its_tolerances_are_found() {
    let scratch = Scratch::new();
    let design = scratch.json("design docs/examples/quadrupole.toml --output q.toml");
    let at = scratch.json("field q.toml --at 0.1mm,0,0");
    let gradient = number(&at["max_tesla"]) / 1e-4;
    assert_relative_eq!(number(&design["gradient"]), gradient, max_relative = 1e-6);
    let study = scratch.json("tolerance q.toml --radius 5mm --strength 1% --batch-strength 2%");
    assert_eq!(study["leading_degree"], 1);
    assert_relative_eq!(number(&study["mean_tesla"]["mean"]), 5e-3 * gradient, max_relative = 0.01);
    assert_relative_eq!(number(&study["mean_tesla"]["sigma"]), 1e-4 * gradient, max_relative = 0.1);
}
