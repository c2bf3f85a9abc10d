//! The global extreme of a band-limited function on the unit sphere.

use std::f64::consts::PI;

use nalgebra::{Vector2, Vector3};

/// How fast a function can vary along a great circle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bandwidth {
    degree: usize,
    /// A bound on the departure from the mean.
    size: f64,
    /// A bound on the second derivative.
    curvature: f64,
}

impl Bandwidth {
    /// From a bound on the part of each degree, by Bernstein's inequality.
    pub(crate) fn of(spectrum: &[f64]) -> Self {
        Self {
            degree: Self::degree_holding(spectrum, 1e-10).max(1),
            size: spectrum.iter().sum(),
            curvature: spectrum.iter().enumerate().map(|(n, size)| (n * n) as f64 * size).sum(),
        }
    }

    /// The lowest degree that leaves out no more than a share of the spectrum.
    pub(crate) fn degree_holding(spectrum: &[f64], share: f64) -> usize {
        let allowed = share * spectrum.iter().sum::<f64>();
        let mut tail = 0.0;
        let matters = |size: &f64| {
            tail += size;
            tail > allowed || tail.is_nan()
        };
        spectrum.iter().rposition(matters).unwrap_or(0)
    }
}

/// A value, and where it was found.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Peak {
    pub(crate) value: f64,
    pub(crate) direction: Vector3<f64>,
}

/// The north pole, rings at equal steps of the polar angle, and the south pole.
#[derive(Debug)]
pub(crate) struct Grid {
    bandwidth: Bandwidth,
    /// The number of steps from pole to pole; even.
    steps: usize,
    azimuths: usize,
    /// The cosine and sine of each multiple of the step, round a whole circle.
    circle: Vec<(f64, f64)>,
    directions: Vec<Vector3<f64>>,
}

/// Where a climber samples, in steps along two tangents.
const STENCIL: [(f64, f64); 7] =
    [(0.0, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0), (1.0, 1.0), (-1.0, -1.0)];

impl Grid {
    /// One meridian is enough for an `axial` function.
    pub(crate) fn new(bandwidth: Bandwidth, least_steps: usize, axial: bool) -> Self {
        let steps = (3 * bandwidth.degree).max(least_steps).next_multiple_of(2);
        let azimuths = if axial { 1 } else { 2 * steps };
        let angles = (0..2 * steps).map(|k| PI * k as f64 / steps as f64);
        let circle: Vec<_> = angles.map(|angle| (angle.cos(), angle.sin())).collect();
        let mut directions = Vec::with_capacity(steps * azimuths + 2);
        directions.push(Vector3::z());
        for &(z, rho) in &circle[1..steps] {
            let ring = circle[..azimuths].iter();
            directions.extend(ring.map(|&(cos, sin)| Vector3::new(rho * cos, rho * sin, z)));
        }
        directions.push(-Vector3::z());
        Self { bandwidth, steps, azimuths, circle, directions }
    }

    pub(crate) fn directions(&self) -> &[Vector3<f64>] {
        &self.directions
    }

    /// The samples on a ring; a pole has one.
    fn ring<'a>(&self, samples: &'a [f64], ring: usize) -> &'a [f64] {
        match ring {
            0 => &samples[..1],
            _ if ring == self.steps => &samples[samples.len() - 1..],
            _ => &samples[1 + (ring - 1) * self.azimuths..][..self.azimuths],
        }
    }

    /// The mean of `transform(sample)` over the sphere, by the Clenshaw-Curtis rule.
    pub(crate) fn mean(&self, samples: &[f64], transform: impl Fn(f64) -> f64) -> f64 {
        let steps = self.steps;
        let halved_at_ends = |k: usize| if k == 0 || k == steps { 0.5 } else { 1.0 };
        let part = |ring: usize| {
            let wave = |k: usize| {
                halved_at_ends(k) * self.circle[k * ring % (2 * steps)].0 / (1.0 - (k * k) as f64)
            };
            let weight = 2.0 * halved_at_ends(ring) * (0..=steps).step_by(2).map(wave).sum::<f64>();
            let values = self.ring(samples, ring);
            weight * values.iter().map(|v| transform(*v)).sum::<f64>() / values.len() as f64
        };
        (0..=steps).map(part).sum::<f64>() / steps as f64
    }

    /// The maximum of the function for `sign` 1, or its minimum for −1, given its grid samples.
    pub(crate) fn extreme(
        &self,
        samples: &[f64],
        sign: f64,
        function: impl Fn(&[Vector3<f64>]) -> Vec<f64>,
    ) -> Peak {
        let spacing = PI / self.steps as f64;
        let probe = 1e-4 / self.bandwidth.degree as f64;
        let noise = f64::EPSILON * self.bandwidth.size;
        let mut best = Peak { value: sign * samples[0], direction: self.directions[0] };
        let mut climbers = self.starts(samples, sign);
        let mut reach = spacing;
        // A climber takes every step, even downhill: on a curved ridge the next one wins it back.
        while !climbers.is_empty() && reach > 1e-3 * spacing {
            let frames: Vec<_> = climbers.iter().map(Frame::new).collect();
            let stencil = |frame: &Frame| STENCIL.map(|(u, v)| frame.at(u * probe, v * probe));
            let values = function(&frames.iter().flat_map(stencil).collect::<Vec<_>>());
            climbers.clear();
            for (frame, values) in frames.iter().zip(values.as_chunks::<7>().0) {
                let values = values.map(|value| sign * value);
                if values[0] > best.value {
                    best = Peak { value: values[0], direction: frame.origin };
                }
                let (step, gain) = newton_step(values, reach / probe, noise);
                if gain > 4.0 * noise {
                    climbers.push(frame.at(step.x * probe, step.y * probe));
                }
            }
            reach *= 0.85;
        }
        Peak { value: sign * best.value, ..best }
    }

    /// The grid points that may lie next to the maximum of `sign × function`.
    ///
    /// It is enough to be highest along the ring or along the meridian, so that a ridge that runs
    /// across the grid is followed over its whole length.
    fn starts(&self, samples: &[f64], sign: f64) -> Vec<Vector3<f64>> {
        let (low, top) = crate::statistics::extremes(samples.iter().map(|value| sign * value));
        // No place is farther than spacing/√2 from the grid. With three steps to a half wave, the
        // function falls by less than a fifth of its sampled range over that distance.
        let spacing = PI / self.steps as f64;
        let slack = (self.bandwidth.curvature * spacing * spacing / 4.0).min(0.2 * (top - low));
        if slack <= 0.0 {
            return Vec::new();
        }
        let high = |index: usize| sign * samples[index] >= top - slack;
        let poles = [0, samples.len() - 1].into_iter().filter(|pole| high(*pole));
        let crest = |index: &usize| {
            let (ring, k) = (1 + (index - 1) / self.azimuths, (index - 1) % self.azimuths);
            let here = sign * samples[*index];
            let neighbours =
                [(ring - 1, k), (ring + 1, k), (ring, k + 1), (ring, k + self.azimuths - 1)];
            let [north, south, east, west] = neighbours.map(|(ring, k)| {
                let values = self.ring(samples, ring);
                here - sign * values[k % values.len()]
            });
            let highest = north.min(south) >= 0.0 || (self.azimuths > 1 && east.min(west) >= 0.0);
            // A parabola rises above its highest sample by at most an eighth of the larger drop
            // to a neighbour. Allowing the whole drop still rules out the plains far below a peak.
            highest && here + north.max(south).max(0.0) + east.max(west).max(0.0) >= top
        };
        let crests = (1..samples.len() - 1).filter(|index| high(*index)).filter(crest);
        poles.chain(crests).map(|index| self.directions[index]).collect()
    }
}

/// A point of the sphere with two tangents.
struct Frame {
    origin: Vector3<f64>,
    tangents: [Vector3<f64>; 2],
}

impl Frame {
    fn new(origin: &Vector3<f64>) -> Self {
        let other = if origin.z.abs() < 0.9 { Vector3::z() } else { Vector3::x() };
        let first = other.cross(origin).normalize();
        Self { origin: *origin, tangents: [first, origin.cross(&first)] }
    }

    fn at(&self, u: f64, v: f64) -> Vector3<f64> {
        (self.origin + u * self.tangents[0] + v * self.tangents[1]) / (1.0 + u * u + v * v).sqrt()
    }
}

/// The step uphill from the values on [`STENCIL`], in its units, and about what it gains.
fn newton_step(values: [f64; 7], reach: f64, noise: f64) -> (Vector2<f64>, f64) {
    let [middle, east, west, north, south, north_east, south_west] = values;
    let slope = Vector2::new(east - west, north - south) / 2.0;
    let (uu, vv) = (east + west - 2.0 * middle, north + south - 2.0 * middle);
    let uv = (north_east + south_west - 2.0 * middle - uu - vv) / 2.0;

    let (mean, half) = ((uu + vv) / 2.0, (uu - vv) / 2.0);
    let spread = (half * half + uv * uv).sqrt();
    let axis = if half > 0.0 { [half + spread, uv] } else { [uv, spread - half] };
    let axis = Vector2::from(axis).try_normalize(0.0).unwrap_or_else(Vector2::x);

    let (mut step, mut gain) = (Vector2::zeros(), 0.0);
    for (axis, bend) in [(axis, mean + spread), (Vector2::new(-axis.y, axis.x), mean - spread)] {
        let rise = slope.dot(&axis);
        if rise.abs() > 2.0 * noise {
            let length = (rise / bend.abs().max(noise)).clamp(-reach, reach);
            step += length * axis;
            gain += length * rise;
        } else if bend > 1e3 * noise {
            // A saddle, where symmetry has cancelled the slope.
            step += reach / 2.0 * axis;
            gain += bend * reach * reach / 8.0;
        }
    }
    (step, gain)
}
