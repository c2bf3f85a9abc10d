//! The tile ring of Ravaud and Lemarquand (2009), <https://doi.org/10.2528/PIERB09051903>.
//!
//! The paper gives curves. The numbers are those of its corrected formulas, which magpylib
//! confirms to 2e-10 T. Its field is along y, and ours along x: the same ring, a quarter turn on.

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use tesseral::nalgebra::{Point3, Rotation3, Vector3};
use tesseral::sources::{Assembly, HalbachRing, Part, Tile};

fn ring(tiles: usize, outer_radius: f64) -> Assembly {
    HalbachRing::new(tiles, 1, 1.5).unwrap().tiles(0.3, outer_radius, 1.6).unwrap()
}

fn on_axis(ring: &Assembly, z: f64) -> f64 {
    ring.field(&Point3::new(0.0, 0.0, z)).x
}

fn mean_and_wave_rate(mut values: Vec<f64>) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, (values[values.len() - 1] - values[0]) / (2.0 * mean))
}

#[test]
fn field_and_wave_rate_against_the_number_of_tiles() {
    let turn = |k| Rotation3::new(Vector3::z() * TAU * f64::from(k) / 1440.0);
    let circle: Vec<_> = (0..1440).map(|k| turn(k) * Point3::new(0.15, 0.0, 0.0)).collect();
    for (tiles, central, mean, wave_rate, of_modulus) in [
        (4, 0.646453, 0.647935, 3.7187e-2, 3.7175e-2),
        (8, 0.914222, 0.916318, 2.2598e-3, 2.2600e-3),
        (12, 0.969679, 0.971902, 1.1363e-3, 1.1363e-3),
        (16, 0.989547, 0.991815, 1.1273e-3, 1.1273e-3),
        (20, 0.998824, 1.001114, 1.1273e-3, 1.1273e-3),
        (24, 1.003886, 1.006187, 1.1273e-3, 1.1273e-3),
        (32, 1.008933, 1.011246, 1.1273e-3, 1.1273e-3),
        (64, 1.013815, 1.016139, 1.1273e-3, 1.1273e-3),
    ] {
        let ring = ring(tiles, 0.6);
        let fields = ring.fields(&circle);
        let along = mean_and_wave_rate(fields.iter().map(|field| field.x).collect());
        let modulus = mean_and_wave_rate(fields.iter().map(Vector3::norm).collect());
        assert_abs_diff_eq!(on_axis(&ring, 0.0), central, epsilon = 5e-7);
        assert_abs_diff_eq!(along.0, mean, epsilon = 5e-7);
        assert_relative_eq!(along.1, wave_rate, max_relative = 5e-5);
        assert_relative_eq!(modulus.1, of_modulus, max_relative = 5e-5);
    }
}

#[test]
fn the_field_falls_toward_the_ends() {
    let ring = ring(16, 0.6);
    let fields = [0.987389, 0.980237, 0.939208, 0.809550, 0.505514, 0.201178];
    for (z, field) in [0.1, 0.2, 0.4, 0.6, 0.8, 1.0].into_iter().zip(fields) {
        assert_abs_diff_eq!(on_axis(&ring, z), field, epsilon = 5e-7);
    }
}

#[test]
fn the_field_rises_with_the_outer_radius() {
    let fields = [0.416198, 0.734663, 1.374987, 1.652589, 2.089498, 2.338563];
    for (radius, field) in [0.4, 0.5, 0.8, 1.0, 1.5, 2.0].into_iter().zip(fields) {
        assert_abs_diff_eq!(on_axis(&ring(16, radius), 0.0), field, epsilon = 5e-7);
    }
}

#[test]
fn the_field_on_the_axis_equals_its_closed_form() {
    let corner = |u: f64, radius: f64| (u / radius).asinh() + u / (2.0 * radius.hypot(u));
    for (tiles, z) in [(5, 0.0), (16, 0.3), (16, 0.8), (33, -1.2)] {
        let ends: f64 = [0.8 + z, 0.8 - z].map(|u| corner(u, 0.3) - corner(u, 0.6)).iter().sum();
        let width = TAU / tiles as f64;
        let expected = 0.75 * ends * width.sin() / width;
        assert_relative_eq!(on_axis(&ring(tiles, 0.6), z), expected, max_relative = 1e-12);
    }
}

/// As printed, the paper's formulas give +0.083 T and +0.308 T for the first two components.
#[test]
fn one_tile_follows_the_corrected_formulas() {
    let about_z = |angle: f64| Rotation3::new(Vector3::z() * angle);
    let polarization = about_z(0.75 + 0.7) * Vector3::new(1.5, 0.0, 0.0);
    let tile = Part::new(Tile::new(0.3, 0.6, 1.6, 0.4, 1.1, polarization).unwrap());
    let field = about_z(-2.0) * tile.field(&(about_z(2.0) * Point3::new(0.15, 0.0, -0.3)));
    let expected = Vector3::new(-0.086944136, -0.064684303, 0.006743052);
    assert_abs_diff_eq!(field, expected, epsilon = 5e-10);
}
