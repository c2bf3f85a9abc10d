//! `tesseral shim` with a tray of coils.

use serde_json::Value;
use tesseral::harmonics::Term;

use crate::scratch::{Scratch, measured, number};

const HEAD: &str = "format = 1\nb0 = 'z'\n";

/// A grid of 40 mm about (100, 0, 0) mm. `row` takes metres from its middle.
fn write_map(scratch: &Scratch, name: &str, headings: &str, row: impl Fn([f64; 3]) -> String) {
    let line = |k: i32| {
        let [x, y, z] = [k % 5, k / 5 % 5, k / 25].map(|i| f64::from(i - 2) * 10.0);
        format!("{},{y},{z},{}\n", x + 100.0, row([x / 1e3, y / 1e3, z / 1e3]))
    };
    let rows: String = (0..125).map(line).collect();
    scratch.write(name, format!("x (mm),y (mm),z (mm),{headings}\n{rows}"));
}

fn currents(report: &Value) -> Vec<f64> {
    report["currents"].as_array().unwrap().iter().map(|own| number(&own["current"])).collect()
}

#[test]
fn maps_and_terms_give_planted_currents_in_two_rounds() {
    let scratch = Scratch::new();
    let main = |[x, y, z]: [f64; 3]| 50.0 + 2.0 * x - 3.0 * y + 4.0 * z + 100.0 * x * z;
    write_map(&scratch, "map.csv", "B0 (mT)", |at| main(at).to_string());
    write_map(&scratch, "x.csv", "Bz (uT/A)", |[x, ..]| (4000.0 * x).to_string());
    write_map(&scratch, "y-on.csv", "B0 (mT)", |at| (main(at) + 1.5 * at[1]).to_string());
    write_map(&scratch, "z.csv", "Bx (mT),By (mT),Bz (mT)", |[x, y, z]| {
        format!("{},{},{}", 1.0 - 4.0 * x, -4.0 * y, 8.0 * z)
    });
    let channels = "channel = [\n{ name = 'X', map = 'x.csv' },\n\
        { name = 'Y', map = 'y-on.csv', baseline = 'map.csv', measured_at = '500 mA' },\n\
        { name = '=Z, \"new\"', map = 'z.csv' },\n{ term = 'ZX', strength = '10 uT' },\n]";
    scratch.write("tray.toml", format!("{HEAD}{channels}"));
    let first =
        scratch.json("shim map.csv --tray tray.toml --list currents.csv --predicted next.csv");
    let second = scratch.json("shim next.csv --tray tray.toml --installed currents.csv");
    assert_eq!(first["warnings"], Value::Array(Vec::new()));
    assert_eq!(second["currents"][2]["name"], "=Z, \"new\"");
    for report in [first, second] {
        // P₂¹ is 3xz.
        let mut pairs = currents(&report).into_iter().zip([-0.5, 1.0, -0.5, -1.0 / 3.0]);
        assert!(pairs.all(|(found, planted)| (found - planted).abs() < 1e-5), "{report:#}");
    }
    assert!(scratch.error("shim map.csv --tray tray.toml --output o.toml").contains("--list"));
}

#[test]
fn the_output_holds_the_coils_at_their_currents() {
    let scratch = Scratch::new();
    write_map(&scratch, "map.csv", "B0 (mT)", |[_, _, z]| (50.0 + 4.0 * z).to_string());
    let channel =
        "[[channel]]\nname = 'Z'\nmagnet = 'docs/examples/shim/loop-pair.toml'\nmax_current = 0.25";
    scratch.write("tray.toml", format!("{HEAD}{channel}"));
    let first = scratch.json("shim map.csv --tray tray.toml --output on.toml --predicted next.csv");
    assert_eq!((&first["channels_at_limit"][0], &first["limit"]), (&"Z".into(), &"current".into()));
    assert!(scratch.read("on.toml").contains("current = -2.5\n"));
    let second = scratch.json("shim next.csv --tray tray.toml --installed on.toml");
    assert!(currents(&second) == [-0.25] && number(&second["currents"][0]["change"]).abs() < 1e-12);
}

#[test]
fn a_faulty_tray_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    write_map(&scratch, "map.csv", "B0 (mT)", |[x, ..]| (50.0 + x).to_string());
    write_map(&scratch, "bare.csv", "B", |[x, ..]| (1e3 * x).to_string());
    for (channel, cause) in [
        ("name = 'X'", "exactly one of"),
        ("term = 'X', map = 'map.csv'", "exactly one of"),
        ("term = 'W'", "W"),
        ("term = 'X', max_current = -1", "max_current"),
        ("term = 'X', max_curent = 1", "max_current"),
        ("term = 'X', baseline = 'map.csv'", "goes with"),
        ("map = 'map.csv'", "name"),
        ("name = 'X', map = 'map.csv'", "baseline"),
        ("name = 'X', map = 'bare.csv'", "`field_unit`"),
    ] {
        scratch.write("tray.toml", format!("{HEAD}channel = [{{ {channel} }}]"));
        let error = scratch.error("shim map.csv --tray tray.toml");
        assert!(error.contains(cause), "{error}");
    }
}

/// The expected figures are the optima from a separate solver, which shares no code with ours.
#[test]
#[ignore = "needs the measured maps in TESSERAL_DATA"]
fn ideal_coils_and_an_array_reach_the_optimum_on_nists_map() {
    let scratch = Scratch::new();
    let map = measured("nist-osii-mini/NIST_Smallbach_Swap_Smoothed_shell.csv");
    let check = |head: &str, channels: &str, rms: Option<f64>, span: f64| {
        for (objective, key, expected) in
            [("rms", "after_rms_ppm", rms), ("peak-to-peak", "after_ppm", Some(span))]
        {
            let Some(expected) = expected else { continue };
            scratch
                .write("tray.toml", format!("{HEAD}objective = '{objective}'\n{head}\n{channels}"));
            let flags = "--length-unit mm --field-unit T --center 0,0,0 --readings-only";
            let report =
                scratch.json(&format!("shim '{}' --tray tray.toml {flags}", map.display()));
            println!("{objective}: {:.1} for {expected}", number(&report[key]));
            assert!((number(&report[key]) / expected - 1.0).abs() < 0.005);
        }
    };
    for (degree, rms, span) in
        [(1, 1765.0, 7822.0), (2, 740.0, 3364.0), (3, 373.0, 2004.0), (4, 257.0, 1294.0)]
    {
        let terms =
            Term::up_to(degree).skip(1).map(|term| format!("[[channel]]\nterm = '{term}'\n"));
        check("", &terms.collect::<String>(), Some(rms), span);
    }
    let array = |limit: f64| {
        let channel = |k: usize| {
            let (x, angle) = ([-0.06, -0.02, 0.02, 0.06][k / 8], 45.0 * (k % 8) as f64);
            let (sin, cos) = angle.to_radians().sin_cos();
            let (y, z) = (-0.075 * sin, 0.075 * cos);
            let source = format!(
                "shape = 'loop'\nradius = 0.018\ncurrent = 50\nposition = [{x}, {y}, {z}]\n\
                 rotation_deg = [{angle}, 0, 0]"
            );
            scratch.write(&format!("{k}.toml"), format!("format = 1\n[[source]]\n{source}"));
            format!("[[channel]]\nname = 'L{k}'\nmagnet = '{k}.toml'\nmax_current = {limit}\n")
        };
        (0..32).map(channel).collect::<String>()
    };
    check("", &array(1.0), Some(851.0), 4690.0);
    check("", &array(2.0), Some(792.0), 4498.0);
    check("max_total_current = 20", &array(2.0), None, 4503.0);
}
