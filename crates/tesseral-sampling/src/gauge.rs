//! How much a fit magnifies noise between its readings.
//!
//! A term that the points barely tell from others does no harm at the points, so neither the
//! residuals nor cross-validation show it. Its error shows on a whole sphere.

use std::f64::consts::PI;

use nalgebra::{DMatrix, Vector3};

use crate::basis::{Column, Probe, thinned};
use crate::system::System;

/// The sphere is found from at most about this many points, in this many directions.
const SAMPLE: usize = 4000;
const DIRECTIONS: usize = 400;

/// Hollow readings stand for their own sphere if their hull reaches this share of it all round.
const SURROUNDED: f64 = 0.65;

/// The largest sphere about the centre that the readings surround.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gauge {
    /// In reference radii.
    radius: f64,
    /// Turns a variance for unit weight into one for a usual reading. Zero if there is no sphere.
    weight: f64,
}

impl Gauge {
    pub(crate) fn new(system: &System<'_>) -> Self {
        let basis = &system.basis;
        let (per_point, count) = (basis.readings_per_point(), basis.points.len());
        let offsets: Vec<Vector3<f64>> = (thinned(count, SAMPLE).into_iter())
            .filter(|&k| system.weight(k * per_point) > 0.0)
            .map(|k| (basis.points[k] - basis.center) / basis.radius)
            .collect();
        let extent = |way: Vector3<f64>| offsets.iter().map(|o| o.dot(&way)).fold(0.0, f64::max);
        let axes = (0..6).map(|k| Vector3::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }));
        let ways = (0..DIRECTIONS).map(direction).chain(axes);
        let inner = ways.map(extent).fold(f64::INFINITY, f64::min);
        let nearest = offsets.iter().map(Vector3::norm).fold(f64::INFINITY, f64::min);
        let radius = if inner > SURROUNDED * nearest { inner.max(nearest) } else { inner };

        let total: f64 = (0..system.values.len()).map(|row| system.weight(row)).sum();
        let applies = radius > 0.0 && !matches!(basis.probe, Probe::Along(_));
        let weight = if applies { total / (system.used() * per_point) as f64 } else { 0.0 };
        Self { radius, weight }
    }

    /// By degree, the mean variance of the fit on the sphere over that of a reading.
    ///
    /// The unknowns have the covariance `R⁻¹R⁻ᵀ`, and a Schmidt harmonic has the mean square
    /// `r²ⁿ / (2n + 1)`. Harmonics are orthogonal there, so only the variances count.
    pub(crate) fn gains(&self, columns: &[Column], inverse: &DMatrix<f64>) -> Vec<f64> {
        let columns = &columns[..inverse.ncols()];
        let mean_square = |column: &Column| {
            let size: f64 = column.components.iter().flatten().map(|(_, c)| c * c).sum();
            let n = column.degree;
            self.weight * size * self.radius.powi(2 * n as i32) / (2 * n + 1) as f64
        };
        let squares: Vec<f64> = columns.iter().map(mean_square).collect();
        let mut gains = vec![0.0; columns.last().map_or(0, |last| last.degree + 1)];
        for (column, entries) in columns.iter().zip(inverse.column_iter()) {
            let added: f64 = entries.iter().zip(&squares).map(|(e, square)| square * e * e).sum();
            gains[column.degree..].iter_mut().for_each(|gain| *gain += added);
        }
        gains
    }
}

/// A point of a Fibonacci lattice on the unit sphere.
fn direction(k: usize) -> Vector3<f64> {
    let z = 1.0 - (2 * k + 1) as f64 / DIRECTIONS as f64;
    let (sin, cos) = (PI * (3.0 - 5f64.sqrt()) * k as f64).sin_cos();
    let across = (1.0 - z * z).sqrt();
    Vector3::new(across * cos, across * sin, z)
}
