//! The factor of a mode along a tube, across a plate, or from a disc's rim to its centre.

use std::f64::consts::PI;

const INTERVALS: usize = 384;

/// A function from 0 to 1, as values and slopes at equal steps.
#[derive(Debug)]
pub(super) struct Profile(Vec<(f64, f64)>);

impl Profile {
    pub(super) fn new(function: impl Fn(f64) -> (f64, f64)) -> Self {
        Self((0..=INTERVALS).map(|k| function(k as f64 / INTERVALS as f64)).collect())
    }

    /// `sin(count π v)`.
    pub(super) fn sine(count: usize) -> Self {
        Self::new(|v| wave(true, count as f64 * PI, v))
    }

    /// The first `count` of `Jₘ(j (1 − v))`, with `j` a zero of `Jₘ`.
    pub(super) fn drumheads(order: usize, count: usize) -> Vec<Self> {
        let mut profiles = Vec::new();
        // The first zero lies past the order, and the zeros are over three apart.
        let mut x = order as f64 + 1.0;
        while profiles.len() < count {
            if bessel(order, x).0 * bessel(order, x + 1.0).0 <= 0.0 {
                let zero = (0..6).fold(x + 0.5, |zero, _| {
                    let (value, slope) = bessel(order, zero);
                    zero - value / slope
                });
                profiles.push(Self::new(|v| {
                    let (value, slope) = bessel(order, zero * (1.0 - v));
                    (value, -zero * slope)
                }));
            }
            x += 1.0;
        }
        profiles
    }

    /// The value and the slope, by cubic interpolation.
    pub(super) fn at(&self, v: f64) -> (f64, f64) {
        let count = INTERVALS as f64;
        let steps = v.clamp(0.0, 1.0) * count;
        let below = (steps as usize).min(INTERVALS - 1);
        let (t, (start, leaving), (end, arriving)) =
            (steps - below as f64, self.0[below], self.0[below + 1]);
        let (linear, rise) = (leaving / count, end - start);
        let cubic = linear + arriving / count - 2.0 * rise;
        let square = rise - linear - cubic;
        (
            start + t * (linear + t * (square + t * cubic)),
            (linear + t * (2.0 * square + 3.0 * t * cubic)) * count,
        )
    }
}

/// `Jₘ(x) = (1/π) ∫₀^π cos(m t − x sin t) dt` and its derivative. The integrand is periodic, so the
/// midpoint rule converges faster than any power.
fn bessel(order: usize, x: f64) -> (f64, f64) {
    let count = (0.6 * (x + order as f64)) as usize + 12;
    let (mut value, mut slope) = (0.0, 0.0);
    for t in (0..count).map(|k| PI * (k as f64 + 0.5) / count as f64) {
        let height = t.sin();
        let (sin, cos) = (order as f64 * t - x * height).sin_cos();
        value += cos;
        slope += sin * height;
    }
    (value / count as f64, slope / count as f64)
}

/// The sine or cosine of `rate x`, and its derivative.
pub(super) fn wave(sine: bool, rate: f64, x: f64) -> (f64, f64) {
    let (sin, cos) = (rate * x).sin_cos();
    if sine { (sin, rate * cos) } else { (cos, -rate * sin) }
}
