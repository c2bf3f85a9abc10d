//! The field of a coil's paths, summed independently.

use tesseral_coils::nalgebra::{Point3, Vector3};
use tesseral_coils::{Axis, Coil};

/// The textbook field of straight segments at 1 A: `μ₀ (cos α₁ − cos α₂) / 4π ρ` round each.
pub(crate) fn field(coil: &Coil, point: Point3<f64>) -> Vector3<f64> {
    let segment = |ends: &[Point3<f64>]| {
        let (along, from, to) = ((ends[1] - ends[0]).normalize(), point - ends[0], point - ends[1]);
        let normal = along.cross(&from);
        normal
            * (1e-7 * (along.dot(&from) / from.norm() - along.dot(&to) / to.norm())
                / normal.norm_squared())
    };
    coil.paths().iter().flat_map(|path| path.windows(2)).map(segment).sum()
}

/// The central slope of the component `b0` along `direction`.
pub(crate) fn slope(coil: &Coil, b0: Axis, direction: Axis) -> f64 {
    let step = Point3::from(direction.unit() * 1e-3 * coil.radius());
    (field(coil, step) - field(coil, -step))[b0.index()] / (2e-3 * coil.radius())
}

/// A golden spiral over the whole sphere.
pub(crate) fn sphere(radius: f64, count: usize) -> impl Iterator<Item = Point3<f64>> {
    (0..count).map(move |k| {
        let (z, azimuth) = (1.0 - (2 * k + 1) as f64 / count as f64, 0.3 + 2.399_963 * k as f64);
        let across = (1.0 - z * z).sqrt();
        Point3::new(across * azimuth.cos(), across * azimuth.sin(), z) * radius
    })
}

/// The central slope, and the largest `|B − G u| / |G u|` on the sphere.
pub(crate) fn slope_and_error(coil: &Coil, b0: Axis, direction: Axis, radius: f64) -> (f64, f64) {
    let slope = slope(coil, b0, direction);
    let error = |point: Point3<f64>| {
        (field(coil, point)[b0.index()] / (slope * point[direction.index()]) - 1.0).abs()
    };
    (slope, sphere(radius, 600).map(error).fold(0.0, f64::max))
}
