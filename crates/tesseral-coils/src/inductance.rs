use std::cmp::Ordering;
use std::f64::consts::PI;

use rayon::prelude::*;
use tesseral_sources::{MU0, Part, Wire, mutual};

use crate::error::within;
use crate::segments::{RUN, Run, Segment, path_length, runs};
use crate::{Conductor, Error};

/// Segments this many lengths apart act as points; each pair then errs by under 1e-3.
const FAR: f64 = 12.0;
/// From this many runs, expansions for the distant pairs are faster than taking each pair.
const WORTH_A_TREE: usize = 1000;
const TREE_TOLERANCE: f64 = 1e-4;

/// The inductance, in henries, of `wires` in series at low frequency.
///
/// `L = (μ₀/4π) Σᵢⱼ Iᵢ Iⱼ ∮∮ dl·dl′ / r`, where a wire's current `I` counts as its number of turns.
/// Along one stretch of wire `r²` is raised by the square of the section's geometric mean distance,
/// `e^(−1/4)` of its radius, which includes the internal inductance. The sum is good to about 2e-4,
/// and its cost grows as the number of segments, from some 16,000 on.
///
/// # Errors
/// [`Error::OutOfRange`] if the wires are shorter than their diameter or 1e9 times longer, or a
/// current exceeds 1e6; [`Error::Overlap`] if two wires pass through each other.
///
/// # Example
/// A ring of radius `R` in wire of radius `a` has `μ₀ R (ln(8R / a) − 7/4)`.
/// ```
/// # use tesseral_coils::{nalgebra::Point3, *};
/// let corner = |k: u32| (f64::from(k % 360).to_radians()).sin_cos();
/// let circle = (0..=360).map(corner).map(|(sin, cos)| Point3::new(cos, sin, 0.0));
/// let henries = inductance(&[Wire::new(circle.collect(), 1.0)?], Conductor::new(0.002)?)?;
/// assert!((henries / (sources::MU0 * (8000_f64.ln() - 1.75)) - 1.0).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Neumann's formula, with Maxwell's geometric mean distance (*A Treatise on Electricity and Magnetism*).
pub fn inductance(wires: &[Wire], conductor: Conductor) -> Result<f64, Error> {
    let diameter = conductor.diameter();
    let total = wires.iter().map(|wire| path_length(wire.points())).sum();
    within("the length of the wires", total, diameter, 1e9 * diameter)?;
    for wire in wires {
        within("a wire's current", wire.current(), -1e6, 1e6)?;
    }
    let count: usize = wires.iter().map(|wire| wire.points().len()).sum();
    let runs = runs(wires.iter().map(Wire::points), 2.0 * total / count.max(2000) as f64);
    let longest = |run: &Run| run.segments.iter().map(|s| s.length).fold(0.0, f64::max);
    let reaches: Vec<f64> =
        runs.iter().map(|run| (FAR * longest(run)).max(10.0 * diameter)).collect();
    let columns: Vec<Columns> = runs.iter().map(Columns::new).collect();
    let mean_distance = diameter / 2.0 * (-0.25_f64).exp();
    // A nearby pair is counted twice, from its first run; a distant one `times` times.
    let pair = |i: usize, j: usize, times: f64| {
        let sum = match j.cmp(&i) {
            _ if runs[i].gap(&runs[j]) > reaches[i].max(reaches[j]) => {
                times * columns[j].distant(&runs[i])
            }
            Ordering::Less => 0.0,
            Ordering::Equal => nearby(&runs[i], &runs[j], mean_distance),
            Ordering::Greater => 2.0 * nearby(&runs[i], &runs[j], mean_distance),
        };
        sum * wires[runs[i].path].current() * wires[runs[j].path].current()
    };
    let rows: Vec<f64> = if runs.len() < WORTH_A_TREE {
        let row = |i: usize| (i..runs.len()).map(|j| pair(i, j, 2.0)).sum();
        (0..runs.len()).into_par_iter().map(row).collect()
    } else {
        let stretch =
            |run: &Run| Ok(Part::new(Wire::new(run.corners(), wires[run.path].current())?));
        let stretches = runs.iter().map(stretch).collect::<Result<Vec<_>, Error>>()?;
        // The tree's spheres are not the runs'. With these gaps it leaves out every nearby pair.
        let gap = |(run, reach): (&Run, &f64)| 2.4 * reach.max(1.5 * run.radius);
        let gaps: Vec<f64> = runs.iter().zip(&reaches).map(gap).collect();
        let near = |i: usize, others: &[usize]| others.iter().map(|&j| pair(i, j, 1.0)).sum();
        mutual::neumann_rows(&Vec::from_iter(&stretches), &gaps, TREE_TOLERANCE, &near)?
    };
    match rows.iter().position(|row| !row.is_finite()) {
        None => Ok(MU0 / (4.0 * PI) * rows.iter().sum::<f64>()),
        Some(run) => {
            let place = runs[run].segments[0].middle;
            let (azimuth, z) = (place.y.atan2(place.x), place.z);
            Err(Error::Overlap {
                spacing: 0.0,
                needed: diameter,
                azimuth,
                z,
                advice: "move them apart",
            })
        }
    }
}

/// A run's middles and spans by coordinate, padded with empty segments, for the vector units.
struct Columns([[f64; RUN]; 6]);

impl Columns {
    fn new(run: &Run) -> Self {
        Self(std::array::from_fn(|coordinate| {
            std::array::from_fn(|k| match (run.segments.get(k), coordinate) {
                (segment, 0..3) => segment.unwrap_or(&run.segments[0]).middle[coordinate],
                (segment, _) => segment.map_or(0.0, |segment| segment.span[coordinate - 3]),
            })
        }))
    }

    fn distant(&self, other: &Run) -> f64 {
        let [x, y, z, span_x, span_y, span_z] = &self.0;
        let mut sums = [0.0; RUN];
        for Segment { middle, span, .. } in &other.segments {
            for k in 0..RUN {
                let square = (x[k] - middle.x).powi(2)
                    + (y[k] - middle.y).powi(2)
                    + (z[k] - middle.z).powi(2);
                sums[k] +=
                    (span_x[k] * span.x + span_y[k] * span.y + span_z[k] * span.z) / square.sqrt();
            }
        }
        sums.iter().sum()
    }
}

fn nearby(first: &Run, second: &Run, mean_distance: f64) -> f64 {
    let mut sum = 0.0;
    for a in &first.segments {
        for b in &second.segments {
            let offset = a.middle - b.middle;
            let (distance, longer) = (offset.norm(), a.length.max(b.length));
            let same_stretch = first.arc_between(a, second, b) <= 1.6 * distance + longer;
            let core = if same_stretch { mean_distance } else { 0.0 };
            let mean_inverse = if distance > 3.0 * longer {
                // The midpoint rule with its second-order term.
                let square = distance * distance + core * core;
                let along = offset.dot(&a.span).powi(2) + offset.dot(&b.span).powi(2);
                let lengths = a.length * a.length + b.length * b.length;
                (1.0 + (3.0 * along / square - lengths) / (24.0 * square)) / square.sqrt()
            } else {
                integrate(a, (-0.5, 0.5), b, core, 14)
            };
            sum += a.span.dot(&b.span) * mean_inverse;
        }
    }
    sum
}

/// The integral, over part of `a`, of the mean of `1/r` over `b`: exact along `b`, and by Gauss's
/// two-point rule on pieces of `a` that are shorter than their distance from it.
fn integrate(a: &Segment, (from, to): (f64, f64), b: &Segment, core: f64, depth: u32) -> f64 {
    let (middle, width) = ((from + to) / 2.0, to - from);
    let point = a.at(middle);
    let ends = [-0.5, 0.5].map(|end| (b.at(end) - point).norm());
    // Beside its own segment the integrand varies only near the ends.
    let distance = if a.middle == b.middle {
        ends[0].min(ends[1])
    } else {
        (b.at(b.nearest(&point)) - point).norm()
    };
    if depth > 0 && width * a.length > distance.hypot(core) {
        return integrate(a, (from, middle), b, core, depth - 1)
            + integrate(a, (middle, to), b, core, depth - 1);
    }
    let line = |along: f64| {
        let reach = |end: f64| ((b.at(end) - a.at(along)).norm_squared() + core * core).sqrt();
        2.0 * (b.length / (reach(-0.5) + reach(0.5))).atanh() / b.length
    };
    let node = width / 12.0_f64.sqrt();
    width / 2.0 * (line(middle - node) + line(middle + node))
}
