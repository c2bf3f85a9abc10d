//! Other groups' files, as they published them. The expected figures were computed with numpy.

use std::path::PathBuf;

use approx::assert_abs_diff_eq;
use tesseral_io::map::{Map, MapOptions};
use tesseral_io::nalgebra::Point3;
use tesseral_io::units::{Dimension, Unit};
use tesseral_io::{Error, Files};

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var("TESSERAL_DATA").unwrap()).join(name)
}

fn options(column: &str, unit: &str) -> MapOptions {
    let unit = Unit::parse(unit, Dimension::Field).unwrap();
    let options = MapOptions::default().with_length_unit(Unit::MILLIMETRE).with_field_unit(unit);
    if column.is_empty() { options } else { options.with_column(column) }
}

fn read(name: &str, options: &MapOptions) -> Result<Map, Error> {
    Map::read(&Files::new(), data(name), options)
}

#[track_caller]
fn assert_figures(map: &Map, points: usize, mean_mt: f64, ppm: f64, center_mm: [f64; 3]) {
    let values = || map.values().iter().copied();
    let mean = values().sum::<f64>() / points as f64;
    let spread = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
    assert_eq!(map.points().len(), points);
    assert_abs_diff_eq!(mean * 1e3, mean_mt, epsilon = 1e-6);
    assert_abs_diff_eq!(spread / mean.abs() * 1e6, ppm, epsilon = 1e-3);
    assert_abs_diff_eq!(map.center() * 1e3, Point3::from(center_mm), epsilon = 1e-9);
}

#[test]
#[ignore = "needs the measured data in TESSERAL_DATA"]
fn published_maps_are_read() {
    let nist = read("nist-osii-mini/20240924_Smallbach_swap.csv", &options("", "T")).unwrap();
    assert_figures(&nist, 4169, 45.670009, 9067.810, [105.0, 82.75, 243.0]);

    let cosi = read("cosi2/ball_R120.csv", &MapOptions::default().with_column("B0_x")).unwrap();
    let zeroed_or_flipped = (0..cosi.values().len()).filter(|&row| cosi.values()[row] >= 0.0);
    let damaged: Vec<usize> = zeroed_or_flipped.chain(cosi.inconsistent()).collect();
    let cosi = cosi.without(&damaged);
    assert_figures(&cosi, 7094, -47.494672, 6484.938, [243.0, 163.97, 277.22]);

    let fine = read("mri4all/10cmcube_11steps_per_axis_measurement.csv", &options("Bx", "G"));
    assert_figures(&fine.unwrap(), 1333, 42.818443, 12191.008, [0.0; 3]);
    let coarse = read("mri4all/10cmcube_5steps_per_axis_measurements_b0.csv", &options("Bx", "mG"));
    assert_figures(&coarse.unwrap(), 127, 42.875063, 15766.741, [0.0; 3]);

    let rings = options("2", "mT").with_pattern("gauss-legendre:20mm,40,40".parse().unwrap());
    let wenzel = read("wenzel/2020_06_04_4cmSphere.txt", &rings).unwrap();
    assert_figures(&wenzel, 1600, 104.444285, 7563.841, [0.0; 3]);

    let imr = read("imr/Tenacity_36_2mm.npy", &options("", "mT")).unwrap();
    assert_figures(&imr, 5832, 263.143024, 25297.412, [17.0; 3]);

    let shell = read("nist-osii-mini/NIST_Smallbach_Swap_Smoothed_shell.csv", &options("B0", "T"));
    assert_eq!(shell.unwrap().points().len(), 1098);
}

#[test]
#[ignore = "needs the measured data in TESSERAL_DATA"]
fn published_maps_that_leave_something_open_are_refused() {
    for (name, column, expected) in [
        ("mri4all/sphere_test.csv", "", "no rows"),
        ("mri4all/10cmcube_5steps_per_axis_measurements_b0.csv", "Bx", "--field-unit"),
        ("wenzel/2020_06_04_4cmSphere.txt", "2", "--positions"),
        ("imr/Tenacity_36_2mm.npy", "", "--length-unit"),
    ] {
        let mut options = MapOptions::default();
        options.columns.extend((!column.is_empty()).then(|| column.to_owned()));
        let error = read(name, &options).unwrap_err().to_string();
        assert!(error.contains(expected), "{name}: {error}");
    }
}
