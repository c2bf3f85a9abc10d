//! The files of instruments, solvers and spreadsheets in `inputs`, through the commands.

use std::fs;

use approx::assert_relative_eq;
use serde_json::Value;

use crate::scratch::{Scratch, number, project_root};

fn with_inputs(folder: &str) -> Scratch {
    let scratch = Scratch::new();
    let inputs = project_root().join("crates/tesseral-cli/tests/cli/inputs").join(folder);
    for file in fs::read_dir(inputs).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), scratch.path(file.file_name().to_str().unwrap())).unwrap();
    }
    scratch
}

/// What a command says on stderr, whether or not it succeeds.
fn said(scratch: &Scratch, arguments: &str) -> String {
    String::from_utf8(scratch.run(arguments).stderr).unwrap()
}

#[test]
fn every_map_gives_its_expected_fit() {
    let scratch = with_inputs("maps");
    let expected: Value = serde_json::from_str(&scratch.read("expected.json")).unwrap();
    assert_eq!(expected.as_object().unwrap().len(), 32);
    for (file, expected) in expected.as_object().unwrap() {
        let fit = scratch.json(&format!("fit {file} {}", expected["flags"].as_str().unwrap()));
        assert_eq!(fit["points"], expected["points"], "{file}");
        // Half of the last digit that is given; LabVIEW's file rounds its readings to 0.02 ppm.
        for (key, within) in [("mean_tesla", 5e-10), ("peak_to_peak_ppm", 0.025), ("radius", 5e-7)]
        {
            let (found, right) = (number(&fit[key]), number(&expected[key]));
            assert!((found - right).abs() <= within, "{file}: {key} is {found}, not {right}");
        }
        assert!(number(&fit["residual_rms_ppm"]) < 1.0, "{file}");
        if let Some(ratio) = expected["z1_over_x11"].as_f64() {
            let [z1, x11] = [1, 2].map(|term| number(&fit["terms"][term]["cos"]));
            assert!((z1 / x11 - ratio).abs() < 1e-5, "{file}: Z1 / X11 is {}", z1 / x11);
        }
        if let Some(ppm) = expected["sphere_peak_to_peak_ppm"].as_f64() {
            assert_relative_eq!(number(&fit["sphere_peak_to_peak_ppm"]), ppm, max_relative = 1e-3);
        }
    }
}

#[test]
fn what_was_taken_or_is_doubtful_is_said() {
    let scratch = with_inputs("maps");
    for (arguments, expected) in [
        ("offset-hz.csv", "warning: `df [Hz]` looks like offsets"),
        ("offset-hz.csv", "--base-field"),
        ("matlab-axes-and-cube.mat", "taken as B(ix, iy, iz)"),
        ("moves-no-header.mat --column 8 --field-unit mG --length-unit mm", "--coordinates moves"),
        ("robot-modulus-and-components.csv", "their modulus, `B0_abs[mT]`, which is used"),
        ("robot-modulus-and-components.csv", "5.7 mm from the one taken"),
        ("robot-zero-rows.csv --column B0_abs", "lines 5, 35"),
        ("comsol-mm.txt", "`mfnc.Bz (T)` is the strongest"),
        ("hidden-sheet.xlsx", "`old` (hidden)"),
        ("metrolab-camera.txt --scheme gauss-legendre:200mm,8,12", "drift since the first is 0.00"),
    ] {
        let said = said(&scratch, &format!("fit {arguments}"));
        assert!(said.contains(expected), "{arguments}: {said}");
    }
    assert!(scratch.error("fit offset-ppm.csv").contains("--base-field"));
    let error = scratch.error("fit matlab-longer-extra.mat --column By");
    assert!(error.contains("`Bz` (64 x 1), `Bz_interp` (6 x 6 x 6)"), "{error}");
    let hidden = scratch.json("fit hidden-sheet.xlsx --sheet old");
    assert_relative_eq!(number(&hidden["mean_tesla"]), 0.1, max_relative = 1e-3);
    let named = scratch.json("fit tdesign-style.h5 --position-columns /positions --column /fields");
    assert_relative_eq!(number(&named["peak_to_peak_ppm"]), 1550.0, max_relative = 1e-9);
}

#[test]
fn a_label_that_starts_with_a_hash_keeps_its_cube() {
    let scratch = with_inputs("tables");
    for kind in ["csv", "xlsx"] {
        let field = scratch.json(&format!("field label-with-hash-{kind}.toml --at 0,0,0"));
        assert_eq!(field["sources"], 4);
        assert_relative_eq!(number(&field["rows"][0][3]), 8.5745e-3, epsilon = 5e-8);
    }
}

#[test]
fn a_layout_that_would_mislead_is_refused() {
    let scratch = with_inputs("tables");
    for (file, expected) in [
        ("error-cell-csv", "line 4: `#NUM!` under `x`"),
        ("formulas-not-calculated-xlsx", "asks to be recalculated"),
        ("layout-used-zero", "the column `Used`"),
        ("layout-used-zero", "add `ignore = [\"Used\"]`"),
    ] {
        let error = scratch.error(&format!("field {file}.toml --at 0,0,0"));
        assert!(error.contains(expected), "{error}");
    }
    let layout = scratch.read("layout-used-zero.toml");
    scratch.write("all.toml", format!("{layout}ignore = [\"Used\"]\nsheet = \"Sheet\"\n"));
    assert_eq!(scratch.json("field all.toml --at 0,0,0")["sources"], 8);
    scratch.write("typo.toml", format!("{layout}ignore = \"Usde\"\n"));
    assert!(scratch.error("field typo.toml --at 0,0,0").contains("no column is named `Usde`"));
    scratch.write("none.toml", "format = 1\nsource = []\n");
    assert!(said(&scratch, "field none.toml --at 0,0,0").contains("no source"));
}

#[test]
fn ids_survive_sorting() {
    let scratch = with_inputs("tables");
    let design = scratch.read("label-with-hash-csv.toml").replace("[1.3,0,0]", "[1.38, 0, 0]");
    scratch.write("design.toml", design);
    let ids = |blocks: &str| {
        let sorted = scratch.json(&format!(
            "sort design.toml --blocks {blocks} --radius 5mm --effort 0.01 --output built.toml"
        ));
        let placed = sorted["placements"].as_array().unwrap().iter().map(|slot| &slot["id"]);
        let all = placed.chain(sorted["spares"].as_array().unwrap());
        all.map(|id| id.as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let numbers = ids("blocks-with-numeric-ids.xlsx");
    assert!(numbers.contains(&"12".to_owned()), "{numbers:?}");
    assert!(numbers.iter().all(|id| id.parse::<u32>().is_ok()), "{numbers:?}");

    // Readings of a dipole of 1.38 T in (12 mm)³, from above.
    let mut scans = "id,x,y,z,b\n".to_owned();
    let mut awkward = ["1 #a", "Total", "#3", "12", "Mean"];
    for (k, id) in (0..).zip(awkward) {
        let moment = [0.01 * f64::from(k - 2), 0.02 * f64::from(k % 2), 1.38];
        for n in 0..9 {
            let r = [0.03 * f64::from(n % 3 - 1), 0.03 * f64::from(n / 3 - 1), 0.06];
            let square: f64 = r.iter().map(|x| x * x).sum();
            let along: f64 = r.iter().zip(moment).map(|(x, j)| x * j).sum();
            let b = 1.728e-6 * (3.0 * along * r[2] / square - moment[2])
                / (4.0 * std::f64::consts::PI * square.powf(1.5));
            scans += &format!("{id},{},{},{},{b}\n", r[0], r[1], r[2]);
        }
    }
    scratch.write("scans.csv", scans);
    scratch.text("calibrate scans.csv --size 12mm --aligned --output blocks.csv");
    let mut found = ids("blocks.csv");
    found.sort();
    awkward.sort_unstable();
    assert_eq!(found, awkward);
}

#[test]
fn points_may_lie_along_either_axis() {
    let field =
        with_inputs("tables").json("field label-with-hash-csv.toml --points points-3-by-8.npy");
    assert_eq!(field["points"], 8);
    let first = [0, 1, 2].map(|axis| number(&field["rows"][0][axis]));
    assert_eq!(first, [0.003776, -0.003968, 0.019235]);
}
