//! Maps, and figures worked out without the crate under test.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use tesseral_shim::Map;
use tesseral_sources::Assembly;

/// A Fibonacci lattice.
pub(crate) fn sphere(radius: f64, count: usize) -> Vec<Point3<f64>> {
    let point = |k: usize| {
        let z = 1.0 - (2 * k + 1) as f64 / count as f64;
        let (sin, cos) = (PI * (3.0 - 5f64.sqrt()) * k as f64).sin_cos();
        let across = (1.0 - z * z).sqrt();
        Point3::new(across * cos, across * sin, z) * radius
    };
    (0..count).map(point).collect()
}

pub(crate) fn map_of(
    points: Vec<Point3<f64>>,
    direction: Vector3<f64>,
    field: impl Fn(&Point3<f64>) -> f64,
) -> Map {
    let values = points.iter().map(field).collect();
    Map::new(points, values, direction).unwrap()
}

/// The map as it would be measured with `shims` added.
pub(crate) fn with_shims(map: &Map, shims: &Assembly) -> Map {
    let along = map.direction();
    let values = map.points().iter().zip(map.values()).map(|(p, b)| b + shims.field(p).dot(&along));
    Map::new(map.points().to_vec(), values.collect(), along).unwrap()
}

pub(crate) fn ppm(map: &Map) -> f64 {
    let values = map.values().iter().copied();
    let span = values.clone().fold(f64::MIN, f64::max) - values.clone().fold(f64::MAX, f64::min);
    1e6 * span / (values.sum::<f64>() / map.values().len() as f64).abs()
}
