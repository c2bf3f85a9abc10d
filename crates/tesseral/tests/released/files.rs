//! `written/` is the output of the released command (see write.sh), and `given/` is input that it
//! took. The expected values are the files' own, read without Tesseral. Never edit either folder.

use std::fs;
use std::path::{Path, PathBuf};

use approx::assert_relative_eq;
use tesseral::Progress;
use tesseral::design::SearchOptions;
use tesseral::harmonics::{Axis, Convention, Term};
use tesseral::io::coil::CoilProblem;
use tesseral::io::design::{DesignProblem, Family};
use tesseral::io::map::{Map, MapOptions};
use tesseral::io::table::Table;
use tesseral::io::tray::{self, Tray};
use tesseral::io::units::Unit;
use tesseral::io::{Files, blocks, coefficients, magnet};
use tesseral::nalgebra::{Matrix5, Point3, Vector3};
use tesseral::shim::Form;
use toml::Value;

fn written(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/written").join(name)
}

fn given(name: &str) -> PathBuf {
    written("../given").join(name)
}

fn parsed(text: &str) -> Value {
    Value::Table(text.parse().unwrap())
}

fn plain_toml(name: &str) -> Value {
    parsed(&fs::read_to_string(written(name)).unwrap())
}

/// The cells of each line. No cell of these files holds a comma.
fn plain_csv(name: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(written(name)).unwrap();
    text.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn vector(cells: &[String]) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| cells[axis].parse().unwrap())
}

fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        _ => vec![value.as_float().unwrap()],
    }
}

/// Every key of `old` is in `new` with its value, to a rounding.
fn assert_kept(old: &Value, new: &Value) {
    match (old, new) {
        (Value::Table(old), Value::Table(new)) => {
            old.iter().for_each(|(key, old)| assert_kept(old, &new[key]))
        }
        (Value::Array(old), Value::Array(new)) => {
            assert_eq!(old.len(), new.len());
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new));
        }
        (Value::Float(old), Value::Float(new)) => {
            assert_relative_eq!(old, new, max_relative = 1e-13, epsilon = 1e-13)
        }
        _ => assert_eq!(old, new),
    }
}

#[test]
fn magnet_files_keep_every_key_of_every_source() {
    for name in ["shapes.toml", "designed.toml", "cells.toml", "shims.toml"] {
        let read = magnet::read(&Files::new(), written(name)).unwrap();
        let material = read.permeability.as_ref().map(blocks::permeability::to_toml);
        let again = magnet::to_toml(&read.assembly).unwrap() + &material.unwrap_or_default();
        assert_kept(&plain_toml(name), &parsed(&again));
    }
}

/// `magnet::read` solves such a file, so its blocks and its table come from `MagnetFile`.
#[test]
fn a_permeable_magnet_file_keeps_every_key() {
    let read = magnet::MagnetFile::read(&Files::new(), written("sorted.toml")).unwrap();
    assert_kept(&plain_toml("sorted.toml"), &parsed(&magnet::model_to_toml(&read.magnet).unwrap()));
}

#[test]
fn magnet_files_give_the_field_that_the_release_found() {
    let probes = plain_csv("probes.csv");
    assert_eq!(probes.len(), 6);
    for row in probes {
        let assembly = magnet::read(&Files::new(), written(&row[0])).unwrap().assembly;
        let (found, expected) = (assembly.field(&vector(&row[1..]).into()), vector(&row[4..]));
        assert!((found - expected).norm() < 1e-11 * expected.norm(), "{}: {found}", row[0]);
    }
}

#[test]
fn coefficient_files_keep_every_term() {
    let signed = Convention::CARTESIAN.with_condon_shortley(true);
    for (name, convention, degree) in
        [("expanded.toml", signed, 3), ("fitted.toml", Convention::SCHMIDT, 2)]
    {
        let (read, plain) =
            (coefficients::read(&Files::new(), written(name)).unwrap(), plain_toml(name));
        let expansion = read.expansion();
        assert_eq!((read.component(), expansion.degree()), (Some(Axis::Z), degree));
        assert_eq!(numbers(&plain["center"]), expansion.center().coords.as_slice());
        assert_eq!(numbers(&plain["radius"]), [expansion.radius()]);
        assert_eq!(
            plain.get("validity").map_or(vec![f64::INFINITY], numbers),
            [expansion.validity()]
        );
        for term in Term::up_to(degree) {
            let entry = &plain["terms"][term.degree() * (term.degree() + 1) / 2 + term.order()];
            let expected = numbers(&entry[if term.is_sine() { "sin" } else { "cos" }])[0];
            assert_relative_eq!(
                expansion.coefficient(term, convention),
                expected,
                epsilon = 0.0,
                max_relative = 1e-14
            );
        }
    }
}

#[test]
fn a_fixture_and_a_list_of_blocks_keep_their_numbers() {
    let (fixture, plain) = (
        blocks::fixture::read(&Files::new(), written("fixture.toml")).unwrap(),
        plain_toml("fixture.toml"),
    );
    assert_relative_eq!(fixture.normal().xy().as_slice(), &numbers(&plain["probe_tilt"])[..]);
    assert_eq!(fixture.center().coords.as_slice(), numbers(&plain["center"]));
    assert_eq!(fixture.covariance(), Matrix5::from_row_slice(&numbers(&plain["covariance"])));

    let read = blocks::read(&Files::new(), written("blocks.csv")).unwrap();
    let read: Vec<_> =
        read.iter().map(|block| (block.id().to_owned(), block.polarization())).collect();
    let plain: Vec<_> = plain_csv("blocks.csv")[1..]
        .iter()
        .map(|row| (row[0].clone(), vector(&row[1..])))
        .collect();
    assert_eq!(read, plain);
}

#[test]
fn tables_keep_every_cell() {
    let names = [
        "blocks",
        "field",
        "loads",
        "parts",
        "points",
        "predicted",
        "residuals",
        "sheet",
        "shims",
        "working-points",
    ];
    for name in names.map(|name| format!("{name}.csv")) {
        let (table, plain) =
            (Table::read(&Files::new(), written(&name)).unwrap(), plain_csv(&name));
        assert_eq!(
            (table.rows() + 1, table.columns().len()),
            (plain.len(), plain[0].len()),
            "{name}"
        );
        for (index, heading) in plain[0].iter().enumerate() {
            assert_eq!(table.columns()[index].heading(), heading);
            let cells: Vec<&str> = plain[1..].iter().map(|row| row[index].as_str()).collect();
            match cells.iter().map(|cell| cell.parse()).collect::<Result<Vec<f64>, _>>() {
                Ok(expected) => {
                    assert_eq!(table.numbers(index).unwrap(), expected, "{heading} in {name}")
                }
                Err(_) => assert_eq!(table.texts(index).unwrap(), cells, "{heading} in {name}"),
            }
        }
    }
}

#[test]
fn fields_and_predictions_open_as_maps_at_the_planned_points() {
    let planned =
        Table::read(&Files::new(), written("points.csv")).unwrap().points(Unit::METRE).unwrap();
    for (name, column, twin, index) in [
        ("field.csv", "bz", "field.csv", 5),
        ("field.npy", "6", "field.csv", 5),
        ("predicted.csv", "B0", "predicted.csv", 3),
    ] {
        let map =
            Map::read(&Files::new(), written(name), &MapOptions::default().with_column(column))
                .unwrap();
        let rows = &plain_csv(twin)[1..];
        let points: Vec<Point3<f64>> = rows.iter().map(|row| vector(row).into()).collect();
        assert_relative_eq!(map.points(), &points[..], epsilon = 1e-17);
        assert_relative_eq!(planned[..], points[..], epsilon = 1e-17);
        assert_eq!(
            map.values(),
            rows.iter().map(|row| row[index].parse().unwrap()).collect::<Vec<f64>>()
        );
    }
}

#[test]
fn problems_ask_for_what_they_did() {
    let problem = |name| DesignProblem::read(&Files::new(), given(name)).unwrap();
    assert!(matches!(problem("halbach-tiles.toml").family, Family::Halbach(_)));
    assert!(matches!(problem("single-sided.toml").family, Family::SingleSided(_)));
    assert!(matches!(problem("magic-angle.toml").family, Family::Tilted(_)));
    let aubert = problem("aubert-cubes.toml");
    let design =
        aubert.family.solve(&SearchOptions::default().with_starts(4), Progress::none()).unwrap();
    let released = magnet::read(&Files::new(), written("designed.toml")).unwrap().assembly;
    assert_eq!((aubert.density, design.assembly.len()), (7600.0, released.len()));
    assert_relative_eq!(design.central_field, released.field(&Point3::origin()), epsilon = 1e-9);

    let coil = |name| CoilProblem::read(&Files::new(), given(name)).unwrap();
    let shim = coil("zx-shim-coil.toml");
    assert_eq!((shim.linear_radius(), shim.max_error()), (0.02, 0.03));
    let wound = coil("gradient.toml").design(Progress::none()).unwrap();
    assert_eq!((wound.target().b0(), wound.target().direction()), (Axis::Z, Some(Axis::Z)));
    assert_eq!((wound.radius(), wound.conductor().diameter(), wound.turns()), (0.05, 0.001, 2));
}

#[test]
fn trays_hold_what_they_did() {
    let contents = |name| match tray::read(&Files::new(), given(name)).unwrap().tray {
        Tray::Slots(tray) => {
            let first = tray.slots()[0].position();
            format!(
                "{} slots from {:.3} at {:.3}, {} kinds",
                tray.slots().len(),
                first.x,
                first.yz().coords.norm(),
                tray.pieces().len()
            )
        }
        Tray::Iron(tray) => format!("{} cells, {:?}", tray.cells().positions().len(), tray.form()),
        Tray::Moving(tray) => {
            let last = tray.movers().last().unwrap();
            format!(
                "{} over {:?}, {} terms",
                last.name(),
                last.motions()[0].travel(),
                tray.terms().len()
            )
        }
        other => format!("{other:?}"),
    };
    assert_eq!(contents("slots.toml"), "264 slots from -0.090 at 0.080, 1 kinds");
    assert_eq!(contents("free-slots.toml"), "72 slots from -0.075 at 0.080, 2 kinds");
    assert_eq!(contents("holes.toml"), format!("270 cells, {:?}", Form::Holes));
    assert_eq!(contents("pockets.toml"), format!("108 cells, {:?}", Form::Sheets(40)));
    assert_eq!(contents("ring-screws.toml"), "middle over -0.002..=0.002, 2 terms");
    assert_eq!(contents("slider.toml"), "only over -0.01..=0.01, 1 terms");
}
