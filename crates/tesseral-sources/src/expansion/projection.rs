//! Coefficients of a source as integrals of its field over a sphere.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Point3, Vector3};

use super::moments::{Harmonics, Moments};
use super::potential::add_term;
use crate::quadrature::gauss;
use crate::{Error, Part, PartName};

const MOST_LATITUDES: f64 = 512.0;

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

/// Where a source is, seen from the centre of an expansion.
#[derive(Clone, Copy)]
pub(super) enum Lies {
    Beyond(f64),
    Within(f64),
}

/// Adds the potential of `part`, the one at `index`, to `coefficients`.
pub(super) fn add_projection(
    (index, part): (usize, &Part),
    center: Point3<f64>,
    radius: f64,
    lies: Lies,
    coefficients: &mut [f64],
) -> Result<(), Error> {
    let degree = coefficients.len().isqrt() - 1;
    // Near the source rounding is amplified least, and far from it aliasing is least.
    let (sampled, ratio) = match lies {
        Lies::Beyond(f64::INFINITY) => (radius, 0.7),
        Lies::Beyond(distance) => {
            let sampled = (0.7 * distance).clamp(radius, 10.0 * radius);
            (sampled, sampled / distance)
        }
        Lies::Within(distance) => {
            let sampled = radius.max(distance / 0.7);
            (sampled, distance / sampled)
        }
    };
    let latitudes = degree as f64 + 2.0 + 18.0 / ratio.ln().abs();
    if latitudes > MOST_LATITUDES {
        return Err(Error::CustomTooNear { part: PartName::new(index, part) });
    }
    let grid: Vec<(Vector3<f64>, f64)> = sphere_grid(latitudes as usize).collect();
    let points: Vec<Point3<f64>> =
        grid.iter().map(|(direction, _)| center + direction * sampled).collect();
    let mut moments = Moments::new(Harmonics::Regular, degree);
    for ((direction, weight), field) in grid.into_iter().zip(part.fields(&points)) {
        moments.push(direction, Vector3::x(), weight * sampled * direction.dot(&field));
    }
    let sums = moments.finish();
    for n in 0..=degree {
        let factor = match lies {
            Lies::Beyond(_) if n == 0 => continue,
            Lies::Beyond(_) => -(radius / sampled).powi(n as i32) / n as f64,
            Lies::Within(_) => (sampled / radius).powi(n as i32 + 1) / (n + 1) as f64,
        };
        (0..=n).for_each(|m| {
            add_term(coefficients, n, m, sums.get(n, m)[0] * (factor * (2 * n + 1) as f64))
        });
    }
    Ok(())
}
