//! `tesseral shim`, checked by giving its output to `tesseral field`.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::Value;
use tesseral::Progress;
use tesseral::nalgebra::Point3;
use tesseral::sampling::{FitOptions, Scheme, fit};

use crate::scratch::{Scratch, measured, number};

const SLOTS: &str = "--tray docs/examples/shim/slots.toml --moves 20000";

fn rows(text: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(',').map(|cell| cell.trim().parse().ok()).collect();
    text.lines().filter_map(numbers).collect()
}

/// The peak-to-peak of a map (x, y, z in metres, and Bz) with the shims in `shims.toml` added.
fn shimmed_ppm(scratch: &Scratch, map: &[Vec<f64>]) -> f64 {
    let points: String =
        map.iter().map(|row| format!("{},{},{}\n", row[0], row[1], row[2])).collect();
    scratch.write("points.csv", format!("x,y,z\n{points}"));
    scratch.text("field shims.toml --points points.csv --output added.csv");
    let added = rows(&scratch.read("added.csv"));
    let sums = || map.iter().zip(&added).map(|(row, added)| row[3] + added[5]);
    let span = sums().fold(f64::MIN, f64::max) - sums().fold(f64::MAX, f64::min);
    1e6 * span / (sums().sum::<f64>() / map.len() as f64).abs()
}

/// A grid in a ball of 40 mm, written in mm and mT about the point (100, 0, 0) mm.
fn write_map(scratch: &Scratch, sign: f64) -> Vec<Vec<f64>> {
    let grid = (0..729).map(|k| [k % 9, k / 9 % 9, k / 81].map(|i| f64::from(i - 4) * 0.01));
    let map: Vec<Vec<f64>> = grid
        .filter(|[x, y, z]| x * x + y * y + z * z < 0.00161)
        .map(|[x, y, z]| vec![x, y, z, sign * 0.05 * (1.0 + 0.03 * y + x * x - z * z)])
        .collect();
    let line = |r: &Vec<f64>| {
        format!("{},{},{},{}\n", r[0] * 1e3 + 100.0, r[1] * 1e3, r[2] * 1e3, r[3] * 1e3)
    };
    scratch.write("map.csv", format!("x,y,z,B0\n{}", map.iter().map(line).collect::<String>()));
    map
}

fn count(report: &Value, action: &str) -> usize {
    report["insertions"].as_array().unwrap().iter().filter(|step| step["action"] == action).count()
}

#[test]
fn the_output_gives_the_predicted_field_and_starts_a_second_round() {
    let scratch = Scratch::new();
    for sign in [1.0, -1.0] {
        let map = write_map(&scratch, sign);
        let first = scratch.json(&format!(
            "shim map.csv --length-unit mm --field-unit mT {SLOTS} --max-pieces 20 \
             --output shims.toml --list list.csv --predicted next.csv"
        ));
        let after = shimmed_ppm(&scratch, &map);
        assert!((number(&first["after_ppm"]) / after - 1.0).abs() < 1e-6);
        assert!(after < 0.25 * number(&first["before_ppm"]) && count(&first, "insert") <= 20);
        assert_eq!(first["field_direction"][2], sign);
        assert_eq!(first["warnings"].to_string().contains("double the error"), sign < 0.0);
        assert!(number(&first["as_built_ppm"]) > number(&first["volume_ppm"]));
        assert_eq!(first["building_errors"]["strength"], 0.02);
        let list = scratch.read("list.csv");
        assert!(list.starts_with("place,number,action,x,y,z,piece,angle_deg\nR"));
        assert_eq!(list.lines().count(), 1 + count(&first, "insert"));

        let second = scratch.json(&format!(
            "shim next.csv {SLOTS} --installed shims.toml --max-changes 3 --output more.toml"
        ));
        scratch.write("shims.toml", scratch.read("more.toml"));
        assert!((number(&second["after_ppm"]) / shimmed_ppm(&scratch, &map) - 1.0).abs() < 1e-6);
        assert!(number(&second["volume_ppm"]) < number(&second["volume_before_ppm"]));
        assert!(count(&second, "keep") >= 15);
    }
}

#[test]
fn a_reversed_probe_gets_the_shims_of_an_upright_one() {
    let scratch = Scratch::new();
    let [upright, reversed] = [(1.0, ""), (-1.0, "--reversed-probe")].map(|(sign, flag)| {
        write_map(&scratch, sign);
        scratch.json(&format!("shim map.csv --length-unit mm --field-unit mT {SLOTS} {flag}"))
    });
    assert!(count(&upright, "insert") > 0);
    assert_eq!(upright["insertions"], reversed["insertions"]);
    assert_eq!(upright["warnings"], reversed["warnings"]);
}

#[test]
fn a_camera_with_few_azimuths_is_shimmed_on_the_orders_that_it_determines() {
    let report = Scratch::new().json(
        "shim docs/examples/shim/camera-few-azimuths.csv --scheme equiangular:200mm,32,33 \
         --tray docs/examples/shim/camera-pockets.toml --volume 200mm",
    );
    assert_eq!(report["max_order"], 16);
    assert!(number(&report["volume_ppm"]) <= 14.0 && number(&report["after_ppm"]) <= 14.0);
    assert!(report["warnings"].to_string().contains("orders up to 16"));
}

#[test]
fn mistaken_units_and_keys_are_named_and_nothing_is_written() {
    let scratch = Scratch::new();
    write_map(&scratch, 1.0);
    let fault = |flags: &str| scratch.error(&format!("shim map.csv {flags} --output shims.toml"));
    assert!(fault(&format!("{SLOTS} --length-unit m --field-unit mT")).contains("length units"));
    assert!(fault(&format!("{SLOTS} --length-unit mm --field-unit T")).contains("different units"));
    let tray = scratch.read("docs/examples/shim/slots.toml");
    for (from, to, message) in [
        ("80 mm", "30 mm", "inside the mapped volume"),
        ("around = 24", "around = 400", "collide"),
        ("turns = 4", "turn = 4", "turns"),
        ("\"1.4 T\"", "1400", "polarization"),
        ("b0 = \"z\"", "", "b0"),
    ] {
        scratch.write("tray.toml", tray.replace(from, to));
        assert!(
            fault("--tray tray.toml --length-unit mm --field-unit mT").contains(message),
            "{to}"
        );
    }
    assert!(!scratch.path("shims.toml").exists());
}

#[test]
fn a_weak_tray_succeeds_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write(
        "weak.toml",
        scratch.read("docs/examples/shim/slots.toml").replace("\"3 mm\"", "\"1 mm\""),
    );
    let report =
        scratch.json("shim docs/examples/shim/halbach-field.toml --tray weak.toml --moves 20000");
    assert_eq!(report["limit"], "too-weak");
    assert!(report["warnings"].to_string().contains("too weak"));
    assert!(number(&report["after_ppm"]) < 0.9 * number(&report["before_ppm"]));
}

#[test]
fn slots_come_from_a_table_that_is_never_overwritten() {
    let scratch = Scratch::new();
    let tray = "format = 1\nb0 = \"-z\"\nslots = \"slots.csv\"\n\
                [piece]\nshape = \"sphere\"\nradius = \"2 mm\"\npolarization = [0, 1.3, 0]\n";
    let slots = "Label;X (mm);Y (mm);Z (mm);rx_deg;ry_deg;rz_deg\n\
                 =up;0;0;80,5;90;0;0\n=down;0;0;-80,5;-90;0;0\n";
    scratch.write("tray.toml", tray).write("slots.csv", slots);
    // The field is strongest at +z and points along -z, so a piece there must point along +z.
    let terms = "terms = [{ n = 0, m = 0, cos = 0.05 }, { n = 1, m = 0, cos = 2e-4 }]";
    scratch
        .write("b.toml", format!("format = 1\nconvention = \"published\"\nradius = 0.03\n{terms}"));
    scratch.text("shim b.toml --tray tray.toml --moves 1000 --list list.csv");
    assert!(scratch.read("list.csv").contains("\n'=up,1,insert,0"));
    assert_eq!(scratch.read("list.csv").lines().count(), 3);
    scratch.error("shim b.toml --tray tray.toml --moves 1000 --list slots.csv");
    assert_eq!(scratch.read("slots.csv"), slots);
}

#[test]
fn the_foil_is_drawn_true_to_scale() {
    let scratch = Scratch::new();
    let report = scratch.json(
        "shim docs/examples/shim/helix.csv --tray docs/examples/shim/holes.toml --goal 0.5 \
         --foil foil.svg --output shims.toml",
    );
    let drawing = scratch.read("foil.svg");
    let radius =
        |circle: &str| circle.split(" r=\"").nth(1)?.split('"').next()?.parse::<f64>().ok();
    let radii: Vec<f64> = drawing.split("<circle").skip(1).filter_map(radius).collect();
    let holes = report["insertions"].as_array().unwrap();
    assert!(!holes.is_empty() && holes.len() == radii.len());
    for (hole, radius) in holes.iter().zip(radii) {
        assert!((number(&hole["diameter"]) * 500.0 - radius).abs() < 1e-3);
    }
    let mut helix = rows(&scratch.read("docs/examples/shim/helix.csv"));
    helix.iter_mut().for_each(|row| row[..3].iter_mut().for_each(|x| *x /= 1e3));
    assert!(shimmed_ppm(&scratch, &helix) < 0.52);
}

#[test]
fn a_damaged_tray_file_is_an_error_or_a_result() {
    let scratch = Scratch::new();
    let files = tesseral::io::Files::new();
    for name in ["slots", "free-slots", "holes", "pockets", "sliders", "ring-screws"] {
        let text = scratch.read(&format!("docs/examples/shim/{name}.toml"));
        let lines: Vec<&str> = text.lines().take(24).collect();
        let mut refused = 0;
        for (at, (key, _)) in
            lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.split_once(" = ")?)))
        {
            for value in ["nan", "0", "-1", "1e300", "99999999999", "\"\"", "[]", "[0, 0, 0]", "{}"]
            {
                let damaged = text.replacen(lines[at], &format!("{key} = {value}"), 1);
                let path = scratch.path("docs/examples/shim/damaged.toml");
                let read = tesseral::io::document::Document::parse(&damaged, path)
                    .and_then(|document| tesseral::io::tray::from_document(&files, &document));
                assert!(read.is_err() || value != "nan", "{name}: {key} = nan");
                refused += usize::from(read.is_err());
            }
        }
        assert!(refused > 50, "{name}");
    }
}

/// The rows of one of NIST's maps in SI units, with their tray written as `tray.toml`.
fn osii_mini(scratch: &Scratch, name: &str) -> Vec<Vec<f64>> {
    let slots = measured("nist-osii-mini/OSII_MINI_reduced.csv");
    let piece = "shape = 'cuboid', size = ['3 mm', '3 mm', '3 mm'], polarization = [0, 0, 1.49], \
                 turn_axis = 'x', turns = 4";
    scratch.write(
        "tray.toml",
        format!("format = 1\nb0 = 'z'\nslots = {slots:?}\npiece = {{ {piece} }}"),
    );
    let path = measured(&format!("nist-osii-mini/NIST_Smallbach_Swap_{name}.csv"));
    let mut map = rows(&std::fs::read_to_string(path).unwrap());
    map.iter_mut().for_each(|row| row[..3].iter_mut().for_each(|x| *x /= 1e3));
    map
}

fn shim_osii_mini(scratch: &Scratch, map: &[Vec<f64>], flags: &str) -> Value {
    let lines = map.iter().map(|r| format!("{},{},{},{}\n", r[0], r[1], r[2], r[3]));
    scratch.write("map.csv", format!("x (m),y (m),z (m),B0 (T)\n{}", lines.collect::<String>()));
    scratch.json(&format!("shim map.csv --tray tray.toml --output shims.toml {flags}"))
}

#[test]
#[ignore = "needs NIST's map and slots, in the folder that TESSERAL_DATA names"]
fn the_readings_of_the_osii_mini_are_shimmed_below_1200_ppm() {
    let scratch = Scratch::new();
    let map = osii_mini(&scratch, "Smoothed_shell");
    let run = |flags: &str| shim_osii_mini(&scratch, &map, &format!("--readings-only {flags}"));
    let capped = run("--max-pieces 78 --moves 1e6");
    assert!((number(&capped["before_ppm"]) - 8985.0).abs() < 0.5);
    assert!(count(&capped, "insert") <= 78 && shimmed_ppm(&scratch, &map) < 1200.0);
    // A general solver gives 482 ppm for the same relaxation.
    let bound = number(&run("--moves 1e4 --lower-bound")["lower_bound_ppm"]);
    assert!((bound / 482.0 - 1.0).abs() < 0.03, "{bound}");
}

#[test]
#[ignore = "needs NIST's map and slots, in the folder that TESSERAL_DATA names"]
fn a_noisy_map_of_the_osii_mini_is_shimmed_over_its_whole_sphere() {
    let scratch = Scratch::new();
    let mut map = osii_mini(&scratch, "Smoothed");
    let (points, values): (Vec<_>, Vec<_>) =
        map.iter().map(|row| (Point3::new(row[0], row[1], row[2]), row[3])).unzip();
    // The map was smoothed to degree 15, so this is the field that it samples.
    let (center, options) = (Point3::origin(), FitOptions::default());
    let truth = fit(&points, &values, center, 0.05, Some(15), &options, Progress::none()).unwrap();
    let sphere = Scheme::equiangular(center, 0.05, 90, 180).unwrap();
    let row = |p: &Point3<f64>| vec![p.x, p.y, p.z, truth.expansion().value(p).unwrap()];
    let sphere: Vec<_> = sphere.points().iter().map(row).collect();

    let mut random = ChaCha8Rng::seed_from_u64(0);
    for row in &mut map {
        row[3] *= 1.0 + 30e-6 * random.sample::<f64, _>(StandardNormal);
    }
    let report = shim_osii_mini(&scratch, &map, "--max-pieces 78");
    let (real, claimed) = (shimmed_ppm(&scratch, &sphere), number(&report["volume_ppm"]));
    // Other draws of the noise give 1113 to 1143 ppm; shims for the readings alone leave 1700.
    assert!(count(&report, "insert") <= 78 && real <= 1150.0, "{real}");
    assert!((claimed / real - 1.0).abs() < 0.1, "{claimed} for {real}");
}
