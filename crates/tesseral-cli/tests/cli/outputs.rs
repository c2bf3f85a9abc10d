//! What every command promises about its files and streams.

use std::process::Stdio;

use crate::scratch::Scratch;

const TABLE: &str =
    "format = 1\n[[table]]\nfile = 'layout.csv'\nshape = 'dipole'\nmoment = [0, 0, 1]";
const LAYOUT: &str = "x,y,z\n0.1,0,0\n";

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let scratch = Scratch::new();
    scratch.write("m.toml", TABLE).write("layout.csv", LAYOUT).write("p.csv", "0,0,0");
    for (flags, expected) in [
        ("--output ./p.csv", "would overwrite the input"),
        ("--output docs/../layout.csv", "would overwrite the input"),
        ("--output both --plot both", "two outputs"),
        ("--output nowhere/b.csv", "folder does not exist"),
        ("--output docs", "a folder"),
        ("--output b.csv --plot b.png", "SVG"),
    ] {
        let error = scratch.error(&format!("field m.toml --points p.csv {flags}"));
        assert!(error.contains(expected), "{flags}: {error}");
    }
    assert_eq!([scratch.read("p.csv"), scratch.read("layout.csv")], ["0,0,0", LAYOUT]);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 4);
}

#[test]
fn a_reader_that_leaves_early_is_no_error() {
    let scratch = Scratch::new();
    let mut command =
        scratch.command("field docs/examples/cube-magnet.toml --plane xy:1cm:31 --gradient");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let scratch = Scratch::new();
    scratch.write(
        "m.toml",
        "format = 1\n[[source]]\nshape = 'dipole'\nmoment = [0, 0, 1]\nlabel = \"A\\u001b[2J\"",
    );
    let error = scratch.error("expand m.toml --radius 1");
    assert!(error.contains("[2J") && !error.contains('\x1b'), "{error}");
}

const EXPAND: &str = "expand docs/examples/cube-magnet.toml --radius 2mm";

#[test]
#[cfg(unix)]
fn an_output_on_stdout_has_it_to_itself() {
    let scratch = Scratch::new();
    scratch.text(&format!("{EXPAND} --output plain.toml"));
    for name in ["/dev/stdout", "/dev/fd/1", "caught.toml"] {
        let file = std::fs::File::create(scratch.path("caught.toml")).unwrap();
        let run = scratch.command(&format!("{EXPAND} --output {name}")).stdout(file).output();
        assert!(String::from_utf8(run.unwrap().stderr).unwrap().contains("Central field"));
        assert_eq!(scratch.read("caught.toml"), scratch.read("plain.toml"), "{name}");
    }
    assert_eq!(scratch.text(&format!("{EXPAND} --output /dev/stdout")), scratch.read("plain.toml"));
    assert!(scratch.text(&format!("{EXPAND} --output /dev/null")).contains("Central field"));
}

/// The second output is a pipe that nobody empties, so the run waits with its first one written.
#[test]
#[cfg(unix)]
fn a_killed_run_leaves_nothing_behind() {
    use std::io::Read;
    let scratch = Scratch::new();
    let mut command = scratch.command(
        "coil docs/examples/y-gradient-target-field.toml --output c.toml --stl /dev/stdout",
    );
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn a_name_that_promises_another_format_gets_a_warning() {
    let scratch = Scratch::new();
    let warnings = |command: String| scratch.json(&command)["warnings"].to_string();
    let design = "design docs/examples/aubert-cubes.toml";
    let wrong = warnings(format!("{design} --output m.STL --parts p.xlsx --drawing d.pdf"));
    for expected in ["m.STL holds TOML", "p.xlsx holds CSV", "d.pdf holds SVG"] {
        assert!(wrong.contains(expected), "{wrong}");
    }
    let right = warnings(format!("{design} --output m.toml --parts p.txt --drawing d"));
    assert!(!right.contains("promises"), "{right}");
}
