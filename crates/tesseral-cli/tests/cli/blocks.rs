//! `calibrate`, `sort`, `tolerance`, `forces` and `permeability`.

use std::collections::HashSet;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::scratch::{Scratch, number};

const CALIBRATE: &str = "calibrate docs/examples/cube-scans.csv --size 12mm";
const SORT: &str =
    "sort docs/examples/cube-magnet.toml --blocks blocks.csv --radius 1.5mm --effort 0.1";
const BALL: &str =
    "format = 1\n[[source]]\nshape = \"sphere\"\nradius = 0.01\npolarization = [0, 0, 1.3]\n";

#[test]
fn scans_become_blocks_and_blocks_a_magnet() {
    let scratch = Scratch::new();
    let batch = scratch.json(&format!("{CALIBRATE} --output blocks.csv"));
    // The scans were simulated with these.
    assert_abs_diff_eq!(number(&batch["fixture"]["normal"][0]), 0.02, epsilon = 1e-3);
    assert_abs_diff_eq!(number(&batch["fixture"]["center"][1]), -2e-4, epsilon = 1e-5);
    assert_eq!(batch["blocks"][40]["flags"][0], "strength");

    let sorted =
        scratch.json(&format!("{SORT} --output built.toml --sheet sheet.csv --plot sort.svg"));
    let expanded = scratch.json("expand built.toml --radius 1.5mm --degree 8");
    assert_relative_eq!(
        number(&sorted["peak_to_peak_ppm"]),
        number(&expanded["peak_to_peak_ppm"]),
        max_relative = 0.05
    );
    assert!(number(&expanded["peak_to_peak_ppm"]) < 15.0);
    let built = scratch.read("built.toml");
    let labels: HashSet<_> = built.lines().filter(|line| line.starts_with("label = \"B")).collect();
    assert_eq!((labels.len(), scratch.read("sheet.csv").lines().count()), (48, 69));
    scratch.text(&format!("{SORT} --output again.toml --threads 1"));
    assert_eq!(scratch.read("again.toml"), built);
}

#[test]
fn a_saved_fixture_serves_a_scan_without_turns() {
    let scratch = Scratch::new();
    let whole = scratch.json(&format!("{CALIBRATE} --save-fixture bench.toml"));
    let scans = scratch.read("docs/examples/cube-scans.csv");
    let rows: Vec<_> = scans.lines().filter_map(|line| line.strip_prefix("B2,0,")).collect();
    scratch.write("B2.csv", format!("x,y,z,b\n{}\n", rows.join("\n")));
    let alone = "calibrate B2.csv --size 12mm --length-unit mm --field-unit mT";
    assert!(scratch.error(alone).contains("--fixture"));
    assert_eq!(
        scratch.json(&format!("{alone} --fixture bench.toml"))["blocks"][0],
        whole["blocks"][1]
    );
    assert!(scratch.error("calibrate B2.csv --size 12mm --aligned").contains("B2.csv, line 2"));
    assert!(
        scratch
            .error("calibrate B2.csv --size 12mm --aligned --length-unit mm")
            .contains("check the units")
    );
}

#[test]
fn sort_names_the_line_of_a_bad_block_and_writes_nothing() {
    let scratch = Scratch::new();
    let rows: String =
        (1..=48).map(|k| format!("B{k},0,0,{}\n", if k == 5 { 1380.0 } else { 1.38 })).collect();
    scratch.write("blocks.csv", format!("id,jx,jy,jz\n{rows}"));
    assert!(scratch.error(&format!("{SORT} --output built.toml")).contains("blocks.csv, line 6"));
    assert!(scratch.error(&format!("{SORT} --output blocks.csv")).contains("would overwrite"));
    assert!(
        scratch
            .error(&format!("{SORT} --output built.toml --slots 40-9999999999"))
            .contains("source 49")
    );
    assert!(!scratch.path("built.toml").exists());
}

#[test]
fn tolerance_ranks_the_causes_and_follows_its_seed() {
    let scratch = Scratch::new();
    let study = "tolerance docs/examples/cube-magnet.toml --radius 1.5mm --strength 0.72% --tilt-mean 1.8 --tilt 0.9 --position 10um";
    let result = scratch.json(&format!("{study} --plot t.svg"));
    assert!((500.0..700.0).contains(&number(&result["ppm"]["median"])));
    assert_eq!(
        [&result["causes"][0]["cause"], &result["causes"][2]["cause"]],
        ["tilt", "position"]
    );
    assert_ne!(scratch.json(&format!("{study} --seed 1"))["ppm"], result["ppm"]);
    assert!(
        scratch
            .error("tolerance docs/examples/cube-magnet.toml --radius 1.5mm")
            .contains("--strength")
    );
}

#[test]
fn two_balls_attract_as_dipoles() {
    let scratch = Scratch::new();
    scratch.write(
        "balls.toml",
        format!("{BALL}{}position = [0, 0, 0.02]\n", BALL.trim_start_matches("format = 1\n")),
    );
    let result = scratch.json("forces balls.toml --output loads.csv --plot f.svg");
    // π J² a² / 6μ₀ for touching spheres.
    let force = 1.3 * 1.3 * 1e-4 / 24e-7;
    assert_relative_eq!(number(&result["blocks"][0]["force"][2]), force, max_relative = 1e-8);
    assert_relative_eq!(
        number(&result["rings"][1]["stacking_force"][2]),
        -force,
        max_relative = 1e-8
    );
    assert_eq!(scratch.read("loads.csv").lines().count(), 3);
}

#[test]
fn a_loop_feels_a_ball_and_needs_no_block() {
    let scratch = Scratch::new();
    let turn = |z: f64| {
        format!(
            "[[source]]\nshape = \"loop\"\nradius = 0.03\ncurrent = 2\nposition = [0, 0, {z}]\n"
        )
    };
    scratch.write("both.toml", format!("{BALL}{}", turn(0.04)));
    let result = scratch.json("forces both.toml --output loads.csv --plot f.svg");
    // 2π a I B_ρ, with B_ρ = J R³ a z / r⁵ outside a ball.
    let force = std::f64::consts::TAU * 0.03 * 2.0 * 1.3e-6 * 0.03 * 0.04 / 0.05_f64.powi(5);
    assert_relative_eq!(number(&result["currents"][0]["force"][2]), -force, max_relative = 1e-8);
    assert_relative_eq!(number(&result["max_current_force"]), force, max_relative = 1e-8);
    assert!(scratch.read("loads.csv").lines().nth(2).unwrap().starts_with("2,,,"));
    assert!(scratch.json("forces both.toml --blocks-only")["currents"][0].is_null());

    scratch.write("loops.toml", format!("format = 1\n{}{}", turn(0.0), turn(0.04)));
    let result = scratch.json("forces loops.toml --plot g.svg");
    assert!(result["blocks"][0].is_null() && number(&result["currents"][0]["force"][2]) > 0.0);
}

#[test]
fn the_permeability_of_a_magnet_file_reaches_other_commands() {
    let scratch = Scratch::new();
    scratch.write(
        "ball.toml",
        format!("{BALL}[permeability]\nrelative = 2\ncoercivity = \"200 kA/m\"\n"),
    );
    let expansion = scratch.json("expand ball.toml --center 0,0,0.02 --radius 1mm --degree 0");
    // On the axis B = 2J/3 (a/r)³, and the sphere keeps 3 / (2 + 2) of its remanence.
    assert_relative_eq!(
        number(&expansion["terms"][0]["cos"]),
        0.75 * 1.3 / 12.0,
        max_relative = 1e-9
    );
    assert!(expansion["warnings"].to_string().contains("coercivity"));
    let report =
        scratch.json("permeability ball.toml --sheet points.csv --output cells.toml --plot p.svg");
    assert_eq!(report["blocks"][0]["exceeds_coercivity"], true);
    assert_eq!(
        scratch.json("expand cells.toml --center 0,0,0.02 --radius 1mm --degree 0")["terms"],
        expansion["terms"]
    );
    scratch.write("ball.toml", format!("{BALL}[permeability]\nrelativ = 2\n"));
    assert!(scratch.error("permeability ball.toml").contains("line 7"));
}

#[test]
fn a_map_of_a_ring_gives_the_material_that_it_was_simulated_with() {
    let scratch = Scratch::new();
    let calibrate = "calibrate docs/examples/ring-map.csv --magnet docs/examples/ring.toml";
    let found = scratch.json(calibrate);
    for (key, truth, widest) in [("remanence", 1.28, 0.01), ("perpendicular", 1.13, 0.04)] {
        let [value, sigma] = ["value", "sigma"].map(|part| number(&found[key][part]));
        assert!((value - truth).abs() < 3.0 * sigma && sigma < widest, "{key}: {}", found[key]);
    }
    assert_abs_diff_eq!(number(&found["shift"][0]), 5e-4, epsilon = 1e-4);
    assert!(
        scratch.error(&format!("{calibrate} --center 26mm,0,10mm")).contains("ring-map.csv, line")
    );
    assert!(scratch.error(&format!("{calibrate} --size 12mm")).contains("--size"));
    assert!(scratch.error(&format!("{CALIBRATE} --column b")).contains("--column"));
}
