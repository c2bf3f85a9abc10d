//! An ellipse, by the length of its arc.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use nalgebra::Vector2;

/// Steps of the table over a quarter. Its error moves a point along the ellipse, never off it.
const STEPS: usize = 2048;

#[derive(Debug, Clone)]
pub(crate) struct Ellipse {
    half_axes: [f64; 2],
    perimeter: f64,
    /// The parametric angle at equal steps of arc over the first quarter; empty for a circle.
    angles: Arc<[f64]>,
}

impl Ellipse {
    pub(crate) fn new(half_axes: [f64; 2]) -> Self {
        let [a, b] = half_axes;
        if a == b {
            return Self { half_axes, perimeter: TAU * a, angles: Arc::new([]) };
        }
        let step = FRAC_PI_2 / STEPS as f64;
        let mut arcs = vec![0.0];
        for k in 0..STEPS {
            let (sin, cos) = ((k as f64 + 0.5) * step).sin_cos();
            arcs.push(arcs[k] + (a * sin).hypot(b * cos) * step);
        }
        let angle = |k: usize| {
            let arc = arcs[STEPS] * k as f64 / STEPS as f64;
            let below = arcs.partition_point(|&other| other <= arc).clamp(1, STEPS) - 1;
            (below as f64 + (arc - arcs[below]) / (arcs[below + 1] - arcs[below])) * step
        };
        Self { half_axes, perimeter: 4.0 * arcs[STEPS], angles: (0..=STEPS).map(angle).collect() }
    }

    pub(crate) fn perimeter(&self) -> f64 {
        self.perimeter
    }

    /// The point at `arc` from the +x axis, and its outward normal.
    pub(crate) fn at(&self, arc: f64) -> (Vector2<f64>, Vector2<f64>) {
        let [a, b] = self.half_axes;
        if self.angles.is_empty() {
            let (sin, cos) = (arc / a).sin_cos();
            return (Vector2::new(cos, sin) * a, Vector2::new(cos, sin));
        }
        // Folding onto one quarter keeps the mirror symmetries to rounding.
        let halves = (2.0 * arc / self.perimeter).round();
        let quarters = 4.0 * arc / self.perimeter - 2.0 * halves;
        let steps = quarters.abs() * STEPS as f64;
        let below = (steps as usize).min(STEPS - 1);
        let (low, high) = (self.angles[below], self.angles[below + 1]);
        let angle = (low + (high - low) * (steps - below as f64)).copysign(quarters);
        let (sin, cos) = (angle + halves * TAU / 2.0).sin_cos();
        (Vector2::new(a * cos, b * sin), Vector2::new(b * cos, a * sin).normalize())
    }
}
