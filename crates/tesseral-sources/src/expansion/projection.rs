//! Coefficients of a source as integrals of its field over a sphere.

use nalgebra::{Point3, Vector3};

use super::moments::{Harmonics, Moments};
use super::potential::add_term;
use crate::quadrature::sphere_grid;
use crate::{Axis, Error, Part, PartName};

const MOST_LATITUDES: f64 = 512.0;

/// Where a source is, seen from the centre of an expansion.
#[derive(Clone, Copy)]
pub(super) enum Lies {
    Beyond(f64),
    Within(f64),
}

/// What is expanded.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Potential,
    /// One component of B, inside the sphere.
    Component(Axis),
}

/// Adds the `subject` of `part`, the one at `index`, to `coefficients`.
pub(super) fn add_projection(
    subject: Subject,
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
        let weighted = match subject {
            Subject::Potential => weight * sampled * direction.dot(&field),
            Subject::Component(axis) => weight * field[axis.index()],
        };
        moments.push(direction, Vector3::x(), weighted);
    }
    let sums = moments.finish();
    for n in 0..=degree {
        let factor = match lies {
            _ if matches!(subject, Subject::Component(_)) => (radius / sampled).powi(n as i32),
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
