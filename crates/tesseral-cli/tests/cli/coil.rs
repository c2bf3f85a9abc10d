use approx::assert_relative_eq;

use crate::scratch::{Scratch, number};

const PAPER: &str = "docs/examples/y-gradient-target-field.toml";

#[test]
fn the_magnet_file_holds_the_coil_that_was_reported() {
    let scratch = Scratch::new();
    let coil = scratch.json("coil docs/examples/z-gradient.toml --output coil.toml");
    assert!(number(&coil["efficiency"]) >= 0.53e-3 && number(&coil["wire_length"]) <= 41.0);
    assert!(number(&coil["pointwise"]["linear_radius"]) >= 0.0609);

    scratch.write("points.csv", "x,y,z\n0,0,0.0001\n");
    scratch.text("field coil.toml --points points.csv --output field.csv");
    let field = scratch.read("field.csv");
    let bx: f64 = field.lines().nth(1).unwrap().split(',').nth(3).unwrap().parse().unwrap();
    assert_relative_eq!(bx / 1e-4, number(&coil["efficiency"]), max_relative = 1e-5);
}

#[test]
fn the_workshop_files_describe_one_wire() {
    let scratch = Scratch::new();
    let coil = scratch.json(&format!("coil {PAPER} --join --csv a.csv --svg a.svg --stl a.stl"));
    let table = scratch.read("a.csv");
    let cells =
        |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let rows: Vec<_> = table.lines().skip(1).map(cells).collect();
    let step =
        |ends: &[Vec<f64>]| (1..4).map(|k| (ends[1][k] - ends[0][k]).powi(2)).sum::<f64>().sqrt();
    assert!(rows.iter().all(|row| row[0] == 1.0));
    assert_relative_eq!(
        rows.windows(2).map(step).sum::<f64>(),
        number(&coil["wire_length"]),
        max_relative = 1e-4
    );

    // The frame is one circumference wide: 2 pi 137 mm.
    assert!(scratch.read("a.svg").contains("860.79"));
    let stl = std::fs::read(scratch.path("a.stl")).unwrap();
    let triangles = u32::from_le_bytes(stl[80..84].try_into().unwrap()) as usize;
    assert_eq!(stl.len(), 84 + 50 * triangles);
    let corner_x = |triangle: &[u8]| f32::from_le_bytes(triangle[12..16].try_into().unwrap());
    assert_relative_eq!(stl[84..].chunks(50).map(corner_x).fold(0.0, f32::max), 137.75);
}

#[test]
fn a_bad_problem_names_its_line_and_writes_nothing() {
    let scratch = Scratch::new();
    for (old, new, expected) in [
        ("turns = 12", "turns = 90", "fewer turns"),
        ("turns = 12", "turn = 12", "line 10: unknown key `turn`"),
        ("order = 30", "order = 31", "line 9: order must be even"),
        ("\"155 mm\"", "155", "line 8: plateau must be from"),
        ("order = 30", "max_wire_length = 30", "minimum-power"),
        ("gradient = \"y\"", "harmonic = \"Z2\"", "needs a gradient"),
    ] {
        scratch.write("bad.toml", scratch.read(PAPER).replace(old, new));
        let error = scratch.error("coil bad.toml --output coil.toml");
        assert!(error.contains(expected), "{error}");
        assert!(!scratch.path("coil.toml").exists());
    }
}

const PLATES: &str = "docs/examples/pole-face-z-gradient.toml";

#[test]
fn flat_coils_give_a_pattern_a_former_and_a_board_for_each_surface() {
    let scratch = Scratch::new();
    let coil = scratch.json(&format!("coil {PLATES} --svg a.svg --stl a.stl --gerber boards"));
    let (printed, efficiency) = (&coil["printed"], number(&coil["efficiency"]));
    assert_relative_eq!(number(&printed["efficiency"]), efficiency, max_relative = 0.02);
    assert_eq!(std::fs::read_dir(scratch.path("boards")).unwrap().count(), 12);
    assert!(scratch.read("a.svg").contains("Surface 2: a plate at z = -45.00 mm"));
    let stl = std::fs::read(scratch.path("a.stl")).unwrap();
    let corner_z = |triangle: &[u8]| f32::from_le_bytes(triangle[20..24].try_into().unwrap());
    // The land between the grooves lies half a wire past the centre lines.
    assert_relative_eq!(stl[84..].chunks(50).map(corner_z).fold(0.0, f32::min), -45.5);
}

#[test]
fn a_bad_surface_names_its_line() {
    let scratch = Scratch::new();
    for (old, new, expected) in [
        ("\"45 mm\"", "\"55 mm\"", "line 12: surface 1 lies in the iron"),
        ("\"-45 mm\"", "\"44 mm\"", "line 17: surfaces 1 and 2 cross"),
        ("\"plate\"", "\"disc\"", "a disc takes `radius`"),
        ("\"25 mm\"", "\"44 mm\"", "the distance to the nearest surface"),
        ("measure = \"peak\"", "radius = 0.1", "not both"),
        ("[poles]", "[stray]\nradius = 1\nlength = 0.1\nmax_field = 5\n[poles]", "\"5 %\""),
    ] {
        scratch.write("bad.toml", scratch.read(PLATES).replace(old, new));
        let error = scratch.error("coil bad.toml");
        assert!(error.contains(expected), "{error}");
    }
    assert!(scratch.error(&format!("coil {PAPER} --gerber boards")).contains("discs or plates"));
}
