//! Damaged files give an error or finite numbers, and never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use tesseral_harmonics::Convention;
use tesseral_io::coefficients::Coefficients;
use tesseral_io::map::{Map, MapOptions};
use tesseral_io::nalgebra::Point2;
use tesseral_io::svg::{Drawing, Style};
use tesseral_io::table::Table;
use tesseral_io::units::{Dimension, Unit, parse_quantity};
use tesseral_io::{Files, magnet, npy, text};

const DEBRIS: [&str; 26] = [
    "",
    "nan",
    "inf",
    "-",
    "0",
    "1e308",
    "1e-320",
    "e300",
    "99999999999999999999",
    ",",
    ";",
    ".",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "#",
    "[",
    "]",
    "(",
    "/",
    "µ",
    "−",
    "\0",
    "\u{feff}",
];

const SHORT_WAYS: &str = "format = 1\n[[group]]\nrepeat = 3\nturns = 2\nmirror = { z = 'normal' }\n\
    [[group.halbach]]\nshape = 'prism'\ncount = 4\norder = 2\ninner_radius = 0.1\n\
    outer_radius = 0.2\nheight = 0.1\npolarization = 1.3\nrotation_deg = [0, 5, 0]\n";

const COEFFICIENTS: &str = "format = 1\nconvention = 'schmidt'\nradius = 0.1\nvalidity = 0.2\n\
    terms = [{ n = 0, m = 0, cos = 0.05 }, { n = 3, m = 1, cos = 1e-6, sin = -2e-6 }]\n";

fn maps() -> Vec<Vec<u8>> {
    let mut array = Vec::new();
    npy::write_numbers(&mut array, 5, 4, |row, column| (row * row + column) as f64).unwrap();
    vec![
        array,
        "# Scan\n# X[mm],Y,Z,B0 (mT)\n1,2,3,45.5\n4,5.5,6,45.25\n-7,8,9,45\n1,0,0,44\n".into(),
        "i;dx;dy;dz;Bx;By;Bz;Bmod\r\n0;1,5;0;0;\"3\";4;0;5\r\n1;0;2;0;3;4;12;13\r\n".into(),
        "r theta phi B\nmm deg deg G\n10 0 0 1\n10 90 270 2\n10 180 0 3\n".into(),
        include_bytes!("samples/workbook.xlsx").into(),
        include_bytes!("samples/vectors.mat").into(),
        include_bytes!("samples/matrix.mat").into(),
    ]
}

/// The files of other programs' own formats.
fn containers() -> Vec<Vec<u8>> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/io/samples/arrays");
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| std::fs::read(path).unwrap()).collect()
}

/// One of `samples` with a few stretches replaced by debris or bits flipped, and perhaps cut short.
fn damaged(samples: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let edit =
        (any::<Index>(), 0..4usize, select(&DEBRIS[..]), prop::option::weighted(0.3, any::<u8>()));
    let cut = prop::option::weighted(0.15, any::<Index>());
    (select(samples), prop::collection::vec(edit, 1..4), cut).prop_map(|(mut bytes, edits, cut)| {
        for (at, length, debris, flip) in edits {
            let at = at.index(bytes.len());
            match flip {
                Some(bits) => bytes[at] ^= bits,
                None => drop(bytes.splice(at..bytes.len().min(at + length), debris.bytes())),
            }
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn maps_are_finite_or_refused(bytes in damaged(maps()), has_units: bool, has_vectors: bool) {
        let mut options = MapOptions::default();
        options.vectors = has_vectors;
        if has_units {
            options = options.with_length_unit(Unit::MILLIMETRE).with_field_unit(Unit::TESLA);
        }
        match Table::from_bytes(bytes, "map").and_then(|table| Map::from_table(&table, &options)) {
            Ok(map) => {
                prop_assert!(map.values().iter().all(|value| value.is_finite()));
                prop_assert!(map.points().iter().all(|point| (point - map.center()).norm().is_finite()));
            }
            Err(error) => prop_assert!(error.to_string().starts_with("map"), "{error}"),
        }
    }

    #[test]
    fn containers_are_read_or_refused(bytes in damaged(containers())) {
        match Table::from_bytes(bytes, "arrays") {
            Ok(table) => prop_assert!(table.rows() > 0 && !table.columns().is_empty()),
            Err(error) => prop_assert!(error.to_string().starts_with("arrays"), "{error}"),
        }
    }

    #[test]
    fn magnets_are_writable_or_refused(
        bytes in damaged(vec![include_bytes!("samples/every-shape.toml").into(), SHORT_WAYS.into()]),
    ) {
        let text = text::decode(bytes).unwrap_or_default();
        match magnet::parse(&Files::new(), &text, "magnet") {
            Ok(read) => {
                let again = magnet::parse(&Files::new(), &magnet::to_toml(&read.assembly)?, "again")?;
                prop_assert_eq!(again.assembly.len(), read.assembly.len());
            }
            Err(error) => prop_assert!(error.to_string().starts_with("magnet"), "{error}"),
        }
    }

    #[test]
    fn coefficients_round_trip_or_are_refused(bytes in damaged(vec![COEFFICIENTS.into()])) {
        match Coefficients::parse(&text::decode(bytes).unwrap_or_default(), "terms") {
            Ok(read) => prop_assert_eq!(Coefficients::parse(&read.to_toml(Convention::SCHMIDT), "again")?, read),
            Err(error) => prop_assert!(error.to_string().starts_with("terms"), "{error}"),
        }
    }

    #[test]
    fn quantities_are_finite_or_refused(value in prop::num::f64::ANY, debris in select(&DEBRIS[..])) {
        let parsed = parse_quantity(&format!("{value:e}{debris}kG"), Dimension::Field);
        prop_assert!(parsed.ok().is_none_or(f64::is_finite));
    }

    #[test]
    fn drawings_hold_numbers_or_are_refused(x in prop::num::f64::ANY, size in prop::num::f64::ANY) {
        let mut drawing = Drawing::new("a");
        drawing.circle(Point2::new(x, 0.0), size, Style::outline("black"));
        drawing.arrow(Point2::new(x, size), Point2::new(x, 0.0), Style::outline("black"));
        let svg = drawing.finish().unwrap_or_default();
        prop_assert!(!svg.contains("NaN") && !svg.contains("inf"));
    }
}

/// Without this, the tests above would pass if everything were refused.
#[test]
fn the_samples_are_read_until_they_are_damaged() {
    let options =
        MapOptions::default().with_length_unit(Unit::MILLIMETRE).with_field_unit(Unit::TESLA);
    for (k, bytes) in maps().into_iter().enumerate() {
        let table = Table::from_bytes(bytes, "map").unwrap();
        let readings = [options.clone(), options.clone().with_vectors()];
        assert!(readings.iter().any(|options| Map::from_table(&table, options).is_ok()), "map {k}");
    }
    let tables = containers().into_iter().map(|bytes| Table::from_bytes(bytes, "arrays"));
    assert!(2 * tables.flatten().count() > containers().len());
    for text in [include_str!("samples/every-shape.toml"), SHORT_WAYS] {
        assert!(!magnet::parse(&Files::new(), text, "magnet").unwrap().assembly.is_empty());
    }
    assert_eq!(Coefficients::parse(COEFFICIENTS, "terms").unwrap().expansion().degree(), 3);
    assert_eq!(parse_quantity("5kG", Dimension::Field).unwrap(), 0.5);
}

#[test]
fn a_small_file_cannot_claim_much_memory() {
    let npy = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}");
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &[0; 8]].concat()
    };
    let mut image = vec![0; 400];
    image[..2].copy_from_slice(&348u16.to_le_bytes());
    image[40..48].copy_from_slice(&[3, 0, 255, 127, 255, 127, 255, 127]);
    image[344..347].copy_from_slice(b"n+1");
    for (bytes, expected) in [
        (npy("(99999999999, 99999999999, 3)"), "holds 1 elements"),
        (image, "limit of 10000000 voxels"),
        (include_bytes!("samples/repeated.ods").into(), "limit of 10000000 cells"),
        ("1,".repeat(20_000).into(), "limit of 16384 columns"),
        ("1".repeat(1_100_000).into(), "limit of 1048576 bytes in a line"),
    ] {
        let error = Table::from_bytes(bytes, "small").unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
