use approx::assert_relative_eq;
use tesseral_io::nalgebra::{Point3, Vector3};
use tesseral_io::{Error, Files, magnet};
use tesseral_sources::{Assembly, MU0, Polarization};

const CUBE: &str = "shape = 'cuboid'\nsize = 0.01\npolarization = [1, 0, 0]\n";

fn parse(body: &str) -> Result<Assembly, Error> {
    Ok(magnet::parse(&Files::new(), &format!("format = 1\n{body}"), "m.toml")?.assembly)
}

/// A `[[table]]` of cubes beside `layout.csv`.
fn with_table(layout: &str, keys: &str) -> Result<magnet::Magnet, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("layout.csv"), layout).unwrap();
    let text = format!("format = 1\n[[table]]\nfile = 'layout.csv'\n{CUBE}{keys}");
    magnet::parse(&Files::new(), &text, folder.path().join("m.toml"))
}

#[track_caller]
fn assert_same_field(a: &Assembly, b: &Assembly) {
    let point = Point3::new(0.003, -0.002, 0.005);
    assert_eq!(a.len(), b.len());
    assert!((a.field(&point) - b.field(&point)).norm() < 1e-13 * a.field(&point).norm());
}

#[test]
fn every_shape_is_written_as_it_was_read() {
    let read = |text: &str| magnet::parse(&Files::new(), text, "m.toml").unwrap().assembly;
    let first = read(include_str!("samples/every-shape.toml"));
    let text = magnet::to_toml(&first).unwrap();
    let second = read(&text);
    assert_eq!(first.len(), 17);
    assert_eq!(magnet::to_toml(&second).unwrap(), text);
    for (a, b) in first.parts().iter().zip(second.parts()) {
        assert_same_field(&a.clone().into(), &b.clone().into());
        assert_eq!(a.label(), b.label());
    }
    for line in
        ["size = [0.01, 0.02, 0.03]", "rotation_deg = [10.0, -20.0, 30.0]", "start_deg = 30.0"]
    {
        assert!(text.contains(line), "{line} is missing from {text}");
    }
    let from_magnetization = Polarization::Uniform(Vector3::z() * MU0 * 1e6);
    assert_eq!(first.parts()[2].shape().polarization(), Some(from_magnetization));
    assert!(read(&magnet::to_toml(&Assembly::new()).unwrap()).is_empty());
}

#[test]
fn short_ways_equal_the_list_that_they_stand_for() {
    let listed = |k: usize| {
        let (degrees, z) = (45.0 * (k % 8) as f64, if k < 8 { 0.02 } else { -0.02 });
        let (y, x) = degrees.to_radians().sin_cos();
        let (x, y, turn) = (0.04 * x, 0.04 * y, 2.0 * degrees);
        format!("[[source]]\n{CUBE}position = [{x:e}, {y:e}, {z}]\nrotation_deg = [0, 0, {turn}]\n")
    };
    let list = parse(&(0..16).map(listed).collect::<String>()).unwrap();
    let mirror = "mirror = { z = 'tangential' }\n";
    let ring = "shape = 'cuboid'\ncount = 8\nradius = 0.04\nsize = 0.01\npolarization = 1\n";
    for short in [
        format!("[[source]]\n{CUBE}position = [0.04, 0, 0.02]\nrepeat = 8\nturns = 2\n{mirror}"),
        format!("[[halbach]]\n{ring}position = [0, 0, 0.02]\n{mirror}"),
        format!(
            "[[group]]\n{mirror}[[group.group]]\nposition = [0, 0, '2 cm']\nrepeat = 8\nturns = 2\n\
             [[group.group.source]]\n{CUBE}position = ['4 cm', 0, 0]\n"
        ),
    ] {
        assert_same_field(&list, &parse(&short).unwrap());
    }
}

#[test]
fn tiles_with_a_turning_polarization_make_a_halbach_ring() {
    let sizes = "shape = 'tile'\ninner_radius = 0.02\nouter_radius = 0.04\nheight = 0.05\n";
    let ring = parse(&format!("[[halbach]]\n{sizes}count = 6\npolarization = 1.2")).unwrap();
    let repeated = format!(
        "[[source]]\n{sizes}start_deg = -30\nend_deg = 30\npolarization = [1.2, 0, 0]\n\
         repeat = 6\npolarization_turns = 2"
    );
    assert_same_field(&ring, &parse(&repeated).unwrap());
}

#[test]
fn a_table_places_turns_and_labels_its_rows() {
    let layout = "Id;X [mm];Y;Z;Angle;Place;Who\nA;1,5;0;0;90;True;me\nB;30;0;0;0;False;me\n";
    let magnet =
        with_table(layout, "angle_unit = 'deg'\nturn_axis = [0, 2, 0]\nlabel = 'tray'").unwrap();
    let [cube] = magnet.assembly.parts() else { panic!("one row is placed") };
    assert_eq!((cube.position().x, cube.label()), (0.0015, Some("tray/A")));
    assert_relative_eq!(cube.rotation() * Vector3::x(), -Vector3::z(), epsilon = 1e-15);
    assert!(magnet.notes[0].ends_with("`Place` leaves 1 of 2 slots empty"));
    assert!(magnet.notes[1].ends_with("not used: `Who`"));

    for (layout, keys, expected) in [
        ("x,y,z,angle\n0,0,0,1", "", "angle_unit"),
        ("x,y,z\n0,0,35", "", "length_unit"),
        ("x[mm],y,z\n0,0,35", "length_unit = 'cm'", "is in mm"),
        ("x,y,z,phi\n0,0,0,1", "turn_axis = [1, 0, 0]", "no column is named `angle`"),
        ("x,y,z,place\n0,0,0,True\n0,0,1,maybe", "", "layout.csv, line 3"),
    ] {
        let error = with_table(layout, keys).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let cube = |more: &str| format!("[[source]]\n{CUBE}{more}");
    for (body, expected) in [
        (
            cube("").replace("polariz", "polaris"),
            "line 5: unknown key `polarisation`; the nearest known key is `polarization`",
        ),
        (
            cube("rotation = [0, 0, 1]"),
            "line 6: unknown key `rotation`; the nearest known key is `rotation_deg`",
        ),
        (
            cube("").replace("shape", "shap"),
            "line 3: unknown key `shap`; the nearest known key is `shape`",
        ),
        (cube("").replace("source", "sources"), "line 2: unknown key `sources`"),
        (
            cube("").replace("cuboid", "cube"),
            "line 3: `shape`: \"cube\" is unknown; the nearest is \"cuboid\"",
        ),
        (
            cube("").replace("0.01", "[1, -2, 3]"),
            "line 4: `size`: expected a positive value, found -2",
        ),
        (cube("").replace("0.01", "'12 mT'"), "line 4: `size`: `12 mT` is not a length"),
        (cube("position = [inf, 0, 0]"), "line 6: `position`: expected a finite number"),
        (cube("position = [0, 0]"), "line 6: `position`: expected a list of 3 values"),
        (cube("mirror = 'z'"), "line 6: `mirror`: write { z = \"normal\" }"),
        (cube("turns = 2"), "line 6: `turns`: it needs `repeat`"),
        (cube("size = 1"), "line 6: not valid TOML"),
        (
            format!("[[group]]\nrepeat = 100000\n[[group.source]]\n{CUBE}repeat = 100"),
            "line 2: this makes 10000000 sources",
        ),
        (
            "[[source]]\nshape = 'loop'\nradius = 1".to_owned(),
            "line 2: the key `current` is missing",
        ),
        (String::new(), "there is no source"),
    ] {
        let error = parse(&body).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
