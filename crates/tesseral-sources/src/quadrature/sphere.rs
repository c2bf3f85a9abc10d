//! Means over a sphere.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Point3, Vector3};

use super::gauss;

/// Directions with weights that add to 1, exact for harmonics below twice `latitudes`.
pub(crate) fn sphere_grid(latitudes: usize) -> impl Iterator<Item = (Vector3<f64>, f64)> {
    let azimuths = 2 * latitudes;
    gauss(latitudes).iter().flat_map(move |&(z, weight)| {
        let rho = ((1.0 - z) * (1.0 + z)).sqrt();
        (0..azimuths).map(move |k| {
            let (sin, cos) = (TAU * k as f64 / azimuths as f64).sin_cos();
            (Vector3::new(rho * cos, rho * sin, z), 0.5 * weight / azimuths as f64)
        })
    })
}

/// The gradient of a harmonic field is three times its mean first moment on any sphere.
pub(crate) fn gradient_by_projection(
    point: &Point3<f64>,
    clearance: f64,
    field: impl Fn(&Point3<f64>) -> Vector3<f64>,
) -> Matrix3<f64> {
    let radius = if clearance == f64::INFINITY {
        1e-2 * point.coords.norm().max(1.0)
    } else {
        clearance.max(0.0) / 8.0
    };
    let moment = |(direction, weight): (Vector3<f64>, f64)| {
        field(&(point + direction * radius)) * direction.transpose() * weight
    };
    let gradient = sphere_grid(9).map(moment).sum::<Matrix3<f64>>() * (3.0 / radius);
    if radius > 0.0 { gradient } else { Matrix3::repeat(f64::NAN) }
}
