//! One step of twists and positions towards the least peak-to-peak, as a quadratic programme.
//!
//! Its unknowns are the steps, in degrees and in hundredths of the sphere's radius; the level that
//! the field is to keep near; and the field that is lacking. Fields are in ppm of the central one.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use tesseral_convex::{Programme, SolveOptions};
use tesseral_harmonics::statistics::extremes;

use super::profile::Ring;
use super::stack::Stack;

/// What one ppm of missing field counts for, in ppm of peak-to-peak.
const LACK_PRICE: f64 = 30.0;
/// A twist of a degrees costs half this times a², in ppm, so that none is larger than pays.
const TWIST_PRICE: f64 = 1.0;
/// The most blocks of half a layer at which the limit on twist is imposed one by one.
const MOST_LIMITS: usize = 48;

/// Where rings may slide to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rail {
    pub(super) pitch: f64,
    pub(super) end: f64,
    /// The length, in metres, that counts like a degree of twist.
    pub(super) unit: f64,
}

impl Rail {
    /// Mends what rounding took from the order and the spacing of `positions`.
    fn tidy(&self, positions: &mut [f64]) {
        let (pitch, fixed) = (self.pitch * (1.0 + 1e-12), usize::from(positions[0] == 0.0));
        let mut above = self.end + pitch;
        for z in positions[fixed..].iter_mut().rev() {
            *z = z.min(above - pitch).min(self.end);
            above = *z;
        }
        let mut below = if fixed == 1 { 0.0 } else { -pitch / 2.0 };
        for z in &mut positions[fixed..] {
            *z = z.max(below + pitch);
            below = *z;
        }
    }
}

/// The peak-to-peak of `profile` plus the price of the field that it lacks, in ppm.
pub(super) fn merit(profile: &DVector<f64>, min_field: f64) -> f64 {
    let (field, values) = (profile[profile.len() - 1], &profile.as_slice()[..profile.len() - 1]);
    let (least, most) = extremes(values);
    1e6 * (most - least + LACK_PRICE * (min_field - field).max(0.0)) / field.abs()
}

pub(super) struct Step<'a> {
    pub(super) options: &'a [Ring],
    /// The change of the profile per radian of each twist, then per metre of each ring that slides.
    pub(super) slopes: &'a DMatrix<f64>,
    /// The largest turn allowed, in radians.
    pub(super) max_twist: f64,
    pub(super) rail: Option<Rail>,
    pub(super) min_field: f64,
    /// The longest step of a position, in the rail's units.
    pub(super) reach: f64,
    /// The longest step of the twists of each ring, in degrees.
    pub(super) ring_reaches: &'a [f64],
}

/// A sparse row with its bounds.
type Row = (Vec<(usize, f64)>, f64, f64);

impl Step<'_> {
    /// The best stack within reach of `stack`, whose profile is given, by the slopes.
    pub(super) fn from(&self, stack: &Stack, profile: &DVector<f64>) -> Option<Stack> {
        let (points, twists, steps) = (profile.len() - 1, stack.sizes.len(), self.slopes.ncols());
        let (level, lack, to_ppm) = (steps, steps + 1, 1e6 / profile[points]);
        let unit =
            |j: usize| if j < twists { PI / 180.0 } else { self.rail.map_or(0.0, |r| r.unit) };
        let firm: Vec<Row> =
            self.twist_rows(stack).into_iter().chain(self.rail_rows(stack)).collect();

        let count = points + 1 + firm.len();
        let mut rows = DMatrix::zeros(count, steps + 2);
        let (mut lower, mut upper) = (DVector::zeros(count), DVector::zeros(count));
        for (j, slope) in self.slopes.column_iter().enumerate() {
            rows.view_mut((0, j), (points + 1, 1)).copy_from(&(slope * (to_ppm * unit(j))));
        }
        for i in 0..points {
            (rows[(i, level)], lower[i], upper[i]) =
                (-1.0, -to_ppm * profile[i], -to_ppm * profile[i]);
        }
        rows[(points, lack)] = 1.0;
        // Far below the present field the bound cannot bind, and would spoil the scaling.
        lower[points] = (to_ppm * (self.min_field - profile[points])).max(-5e4);
        upper[points] = f64::INFINITY;
        for (i, (entries, least, most)) in (points + 1..).zip(firm) {
            entries.into_iter().for_each(|(j, value)| rows[(i, j)] = value);
            (lower[i], upper[i]) = (least, most);
        }

        let spread = merit(profile, 0.0);
        let cost = DVector::from_fn(steps + 2, |j, _| match j {
            _ if j == level => 0.0,
            _ if j == lack => LACK_PRICE,
            // The same ripple is fewer ppm of a stronger field.
            _ => {
                let turned = stack.sizes.get(j).map_or(0.0, |size| size.to_degrees());
                TWIST_PRICE * turned - 1e-6 * spread * rows[(points, j)]
            }
        });
        let reaches = DVector::from_fn(steps, |j, _| {
            if j < twists {
                self.ring_reaches[stack.groups[j / stack.harmonics.len()].ring]
            } else {
                self.reach
            }
        });
        let widths = DVector::from_fn(count, |i, _| if i < points { 1.0 } else { 0.0 });
        let solution = Programme::new(cost)
            .with_diagonal_hessian(DVector::repeat(steps, TWIST_PRICE).push(0.0).push(0.0))
            .with_bounds(
                (-&reaches).push(f64::NEG_INFINITY).push(0.0),
                reaches.push(f64::INFINITY).push(f64::INFINITY),
            )
            .with_rows(rows, lower, upper)
            .with_widening(widths, 2.0)
            .solve(&SolveOptions::default().with_tolerance(1e-6))
            .ok()?;

        let mut next = stack.clone();
        let mut moves = (0..steps).map(|j| unit(j) * solution.x[j].clamp(-reaches[j], reaches[j]));
        next.sizes.iter_mut().zip(&mut moves).for_each(|(size, step)| *size += step);
        if let Some(rail) = self.rail {
            let sliding = next.layout.positions.iter_mut().filter(|z| **z > 0.0);
            sliding.zip(moves).for_each(|(z, step)| *z += step);
            rail.tidy(&mut next.layout.positions);
        }
        Some(next)
    }

    /// Each block's turn stays within the limit, in degrees.
    fn twist_rows(&self, stack: &Stack) -> Vec<Row> {
        let mut rows = Vec::new();
        for (index, group) in
            stack.groups.iter().enumerate().filter(|_| !stack.harmonics.is_empty())
        {
            let layers =
                &self.options[stack.layout.choices[group.ring]].layers[group.layers.clone()];
            let blocks = layers[0].count();
            // Between evenly spaced azimuths the sixth harmonic can rise by 2 %.
            let (count, share) = match layers.len() {
                1 if blocks <= 2 * MOST_LIMITS => (blocks, 1.0 - 1e-5),
                _ => (2 * MOST_LIMITS, 0.98),
            };
            let limit = share * self.max_twist.to_degrees();
            for block in 1..count.div_ceil(2) {
                let azimuth = 2.0 * PI * block as f64 / count as f64;
                let sines =
                    stack.harmonics.iter().map(|&harmonic| (harmonic as f64 * azimuth).sin());
                let entries: Vec<_> = (index * stack.harmonics.len()..).zip(sines).collect();
                let turned: f64 =
                    entries.iter().map(|&(j, sine)| sine * stack.sizes[j].to_degrees()).sum();
                rows.push((entries, -limit - turned, limit - turned));
            }
        }
        rows
    }

    /// Each ring that slides keeps its distance from the one below, and the last stays on the rail.
    fn rail_rows(&self, stack: &Stack) -> Vec<Row> {
        let Some(Rail { pitch, end, unit }) = self.rail else { return Vec::new() };
        let positions = &stack.layout.positions;
        let fixed = usize::from(positions[0] == 0.0);
        let column = |ring: usize| stack.sizes.len() + ring - fixed;
        let spacing = |ring: usize| -> Row {
            let below = if ring == 0 { -pitch / 2.0 } else { positions[ring - 1] };
            let pushed = (ring > fixed).then(|| (column(ring - 1), -1.0));
            let entries = [(column(ring), 1.0)].into_iter().chain(pushed).collect();
            (entries, (below + pitch - positions[ring]) / unit, f64::INFINITY)
        };
        let last = positions.len() - 1;
        let on_rail =
            (vec![(column(last), 1.0)], f64::NEG_INFINITY, (end - positions[last]) / unit);
        (fixed..=last).map(spacing).chain([on_rail]).collect()
    }
}
