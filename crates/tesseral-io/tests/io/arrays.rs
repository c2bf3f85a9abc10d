//! Files of named arrays, which `samples/write_arrays.py` wrote with other people's libraries.

use approx::assert_abs_diff_eq;
use tesseral_io::map::{AxialReadings, Map, MapOptions};
use tesseral_io::nalgebra::{Point3, Vector3};
use tesseral_io::table::Table;
use tesseral_io::units::{Dimension, Unit};
use tesseral_io::{Error, Files};

fn sample(name: &str) -> String {
    format!("{}/tests/io/samples/arrays/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn read(name: &str, adjust: impl FnOnce(&mut MapOptions)) -> Result<Map, Error> {
    let mut options = MapOptions::default();
    adjust(&mut options);
    Map::read(&Files::new(), sample(name), &options)
}

/// Every sample holds this field, in which no two axes can be exchanged unnoticed.
fn field(point: &Point3<f64>) -> f64 {
    0.05 + point.coords.dot(&Vector3::new(0.001, 0.002, 0.004))
}

#[track_caller]
fn assert_is_the_field(name: &str, map: &Map, points: usize, tesla: f64) {
    assert_eq!(map.points().len(), points, "{name}");
    for (point, value) in map.points().iter().zip(map.values()) {
        assert!((value - field(point)).abs() < tesla, "{name}: {value} at {point}");
    }
    assert!(map.radius() > 0.01, "{name}");
}

#[test]
fn the_map_is_found_among_the_variables() {
    for (name, points) in [
        ("meshgrid-axes.mat", 60),
        ("axes-and-meshes.mat", 60),
        ("reversed-components.mat", 60),
        ("flattened-positions.mat", 60),
        ("interpolated-copy.mat", 60),
        ("nested.mat", 60),
        ("struct-array.mat", 60),
        ("integers.mat", 60),
        ("plane.mat", 12),
        ("struct-7.3.mat", 60),
        ("axes.npz", 60),
        ("records.npy", 60),
        ("columns-first.npy", 9),
        ("groups.h5", 60),
        ("records.h5", 60),
        ("hidden.xls", 20),
        ("formulas.xlsx", 60),
    ] {
        assert_is_the_field(name, &read(name, |_| {}).unwrap(), points, 1e-15);
    }
}

#[test]
fn any_variable_can_be_named_and_an_error_lists_them() {
    let error = read("odd-names.mat", |_| {}).unwrap_err().to_string();
    assert!(error.contains("`where` (3 x 60), `what` (1 x 60), `time` (1 x 900)"), "{error}");
    let mut options = MapOptions::default().with_column("what");
    options.position_columns = Some(["where_x", "where_y", "where_z"].map(String::from));
    let table = Table::read(&Files::new(), sample("odd-names.mat")).unwrap();
    assert_is_the_field("odd", &Map::from_table(&table, &options).unwrap(), 60, 1e-15);

    assert!(read("two-maps.mat", |_| {}).unwrap_err().to_string().contains("--sheet"));
    let after = read("two-maps.mat", |options| options.sheet = Some("after".into()));
    assert_is_the_field("struct", &after.unwrap(), 60, 1e-15);
    for (name, column) in [
        ("two-maps.mat", "after.B"),
        ("patches.h5", "fields_2"),
        ("patches.h5", "/fields_2_z"),
        ("groups.h5", "/data/Bz"),
        ("reversed-components.mat", "B"),
    ] {
        let map = read(name, |options| options.columns = vec![column.into()]);
        assert_is_the_field(column, &map.unwrap(), 60, 1e-15);
    }
    let error = read("patches.h5", |_| {}).unwrap_err().to_string();
    assert!(error.contains("`fields_2_z`") && error.contains("--column"), "{error}");
    let error = read("struct-7.3.mat", |options| options.columns = vec!["fid".into()]);
    assert!(error.unwrap_err().to_string().contains("`fid` (1 x 5, complex)"));
}

#[test]
fn equal_sides_are_warned_of_and_the_order_can_be_given() {
    let guessed = read("square-meshgrid.mat", |_| {}).unwrap();
    assert!(guessed.warnings()[0].contains("B(ix, iy, iz); its sides also fit --axes yxz"));
    let told = read("square-meshgrid.mat", |options| options.axes = "yxz".parse().ok()).unwrap();
    assert_is_the_field("meshgrid", &told, 45, 1e-15);
    assert!(!told.warnings().concat().contains("--axes"));
    let wrong = read("square-meshgrid.mat", |options| options.axes = "zyx".parse().ok());
    assert!(wrong.unwrap_err().to_string().contains("--axes zyx"));
}

#[test]
fn a_scheme_takes_an_array_by_its_sides() {
    let on =
        |scheme: &str| read("meshgrid-axes.mat", |options| options.pattern = scheme.parse().ok());
    // The file's grid starts at (0, -20, -10) mm, with steps of 10, 10 and 20 mm.
    let map = on("grid:10mm,3,4,5").unwrap();
    for (point, value) in map.points().iter().zip(map.values()) {
        let own = Point3::new(point.x + 0.01, point.y - 0.005, 2.0 * point.z + 0.03);
        assert_abs_diff_eq!(*value, field(&own), epsilon = 1e-15);
    }
    assert!(on("grid:10mm,2,6,5").unwrap_err().to_string().contains("does not lie on a scheme"));
}

#[test]
fn an_image_is_placed_by_its_affine_and_loses_its_background() {
    let image = |name, adjust: fn(&mut MapOptions)| {
        read(name, |options| {
            options.base_field = Some(0.05);
            options.field_unit = Unit::parse("Hz", Dimension::Field).ok();
            adjust(options);
        })
    };
    // The header holds single precision, and `scaled` has steps of 1/65535 of its range.
    for (name, tesla) in [("quaternion.nii.gz", 1e-10), ("scaled.nii.gz", 5e-9)] {
        assert_is_the_field(name, &image(name, |_| {}).unwrap(), 48, tesla);
    }
    let first = image("series-2.nii.gz", |_| {}).unwrap();
    assert!(first.warnings()[0].contains("of 2 volumes, `volume_1` is used"));
    let second = image("series-2.nii.gz", |options| {
        options.columns = vec!["volume_2".into()];
        options.mask = Some(sample("mask.nii.gz").into());
    });
    assert_is_the_field("masked", &second.unwrap(), 48, 1e-10);
    let bare = read("quaternion.nii.gz", |_| {});
    assert!(matches!(bare, Err(Error::Ambiguous { setting: "field-unit", .. })));
}

#[test]
fn a_scan_and_points_come_from_variables_too() {
    let (files, path) = (Files::new(), sample("interpolated-copy.mat"));
    let scan = AxialReadings::read(&files, &path, Some("z"), &MapOptions::default()).unwrap();
    assert_abs_diff_eq!(scan.positions()[1], 0.01, epsilon = 1e-15);
    assert_abs_diff_eq!(scan.values()[1], 0.05, epsilon = 1e-15);
    let points = Table::read(&files, sample("axes.npz")).unwrap().points(Unit::METRE).unwrap();
    assert_eq!((points.len(), points[0]), (60, Point3::new(0.0, -0.02, -0.01)));
}

#[test]
fn a_formula_without_a_result_is_refused_only_where_it_is_read() {
    let table = Table::read(&Files::new(), sample("formulas.xlsx")).unwrap();
    assert_eq!(table.numbers(0).unwrap().len(), 60);
    for error in [table.numbers(4).unwrap_err(), table.texts(4).unwrap_err()] {
        assert!(error.to_string().contains("line 2: the formula under `twice` has no result"));
    }
}
