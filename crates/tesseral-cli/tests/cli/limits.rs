//! Large files fit in memory, too large ones are refused, and labels stay text.

use crate::scratch::{Scratch, number};

const CUBE: &str = "[[source]]\nshape = \"cuboid\"\nsize = [0.001, 0.001, 0.001]\n\
    polarization = [0.0, 0.0, 1.3]\nposition = [0.0, 0.0, 1.0]\nrotation_deg = [0.0, 0.0, 30.0]\n";

/// A twentieth of the million sources, in a twentieth of 4 GB.
#[test]
#[cfg(target_os = "linux")]
fn a_long_magnet_file_takes_little_memory() {
    let scratch = Scratch::new();
    scratch.write("long.toml", format!("format = 1\n{}", CUBE.repeat(50_000)));
    let capped = "ulimit -d 200000 && exec \"$0\" field long.toml --at 0,0,0 --threads 1 --json";
    let output = std::process::Command::new("sh")
        .args(["-c", capped, env!("CARGO_BIN_EXE_tesseral")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    // On its axis a dipole has J V / (2π r³).
    let expected = 50_000.0 * 1.3e-9 / std::f64::consts::TAU;
    assert!((number(&report["mean_tesla"]) / expected - 1.0).abs() < 1e-9);
}

#[test]
fn what_is_past_a_limit_is_refused_before_it_is_built() {
    let scratch = Scratch::new();
    let grouped = CUBE.replace("[[source]]", "[[group]]\n[[group.source]]");
    let keys: String = (0..5000).map(|k| format!("k{k} = 1\n")).collect();
    for (body, message) in [
        (format!("{CUBE}repeat = 900000\nlabel = '{}'", "a".repeat(1000)), "bytes of labels"),
        (format!("{CUBE}{grouped}repeat = 1000000"), "line 9: this makes 1000001 sources"),
        (keys, "different keys than the limit of 4096"),
    ] {
        scratch.write("large.toml", format!("format = 1\n{body}"));
        let error = scratch.error("field large.toml --at 0,0,0");
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn control_and_direction_characters_are_escaped_in_json_and_read_back() {
    let scratch = Scratch::new();
    let label = "a\u{202e}b\u{9b}c\u{7f}d\u{200f}e";
    let tray = "format = 1\nb0 = 'z'\nslots = 'slots.csv'\n\
                piece = { shape = 'sphere', radius = '2 mm', polarization = [0, 0, -1.3] }";
    scratch.write("tray.toml", tray).write("slots.csv", format!("label,x,y,z\n{label},0,0,0.09\n"));
    let text = scratch.text(
        "shim docs/examples/shim/halbach-field.toml --tray tray.toml --moves 100 --json \
         --output shims.toml",
    );
    assert!(text.is_ascii() && !text.contains('\u{7f}') && scratch.read("shims.toml").is_ascii());
    let report: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(report["insertions"][0]["place"], label);
}
