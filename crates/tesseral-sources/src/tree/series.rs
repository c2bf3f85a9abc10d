//! B and its gradient at points, from the expansion of a scalar or a vector potential.

use nalgebra::Point3;
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use super::ladder::gradient;
use super::octree::Ball;
use super::terms::{Side, Terms};
use crate::expansion::recurrences;
use crate::field::direct::Value;

/// The points that are evaluated together.
const BLOCK: usize = 64;

/// Rough nanoseconds for B at one point, from a potential of `degree`.
pub(super) fn cost(degree: usize) -> f64 {
    4.0 + 0.2 * ((degree + 2) * (degree + 3)) as f64
}

/// For one degree and order: the factor of the recurrence, and three cosine and sine coefficients.
struct Entry {
    rise: f64,
    cos: [f64; 3],
    sin: [f64; 3],
}

/// Three harmonic functions, order by order.
struct Triple {
    degree: usize,
    entries: Vec<Entry>,
}

/// A field ready to be evaluated: B, or the columns of its gradient.
pub(super) struct Series {
    ball: Ball,
    side: Side,
    /// How many degrees the field lies above its potential.
    raised: usize,
    columns: Vec<Triple>,
}

impl Triple {
    fn new(functions: [&Terms; 3]) -> Self {
        let degree = functions[0].degree;
        let mut entries = Vec::with_capacity((degree + 1) * (degree + 2) / 2);
        for (m, steps) in recurrences()[..=degree].iter().enumerate() {
            let schmidt = if m == 0 { 1.0 } else { std::f64::consts::SQRT_2 };
            entries.extend((m..=degree).zip(steps).map(|(n, &(rise, norm))| {
                let part = |k: usize| functions.map(|f| f.row(n)[2 * m + k] * (norm * schmidt));
                Entry { rise, cos: part(0), sin: part(1) }
            }));
        }
        Self { degree, entries }
    }

    /// Horner's rule in `x + iy`, over sums of the `q` of [`recurrences`].
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
    fn sums<V: Lanes>(&self, zero: V, degree: usize, [x, y, z]: [V; 3], squared: V) -> [V; 3] {
        let (mut cos, mut sin) = ([zero; 3], [zero; 3]);
        for m in (0..=degree).rev() {
            let first = m * (2 * self.degree + 3 - m) / 2;
            let column = &self.entries[first..=first + degree - m];
            for k in 0..3 {
                (cos[k], sin[k]) = (
                    cos[k].mul_add(x, sin[k].mul_add(y, zero.constant(column[0].cos[k]))),
                    sin[k].mul_sub(x, cos[k].mul_sub(y, zero.constant(column[0].sin[k]))),
                );
            }
            let (mut lower, mut value) = (zero.constant(1.0), z * column[0].rise);
            for entry in &column[1..] {
                for k in 0..3 {
                    cos[k] = value.mul_add(zero.constant(entry.cos[k]), cos[k]);
                    sin[k] = value.mul_add(zero.constant(entry.sin[k]), sin[k]);
                }
                (lower, value) = (value, (z * entry.rise).mul_sub(value, squared * lower));
            }
        }
        cos
    }
}

impl Series {
    /// `B = -∇Φ` of one component, or `B = ∇ × A` of three; with 2 `derivatives`, its gradient.
    pub(super) fn new(potential: &[Terms], ball: Ball, side: Side, derivatives: usize) -> Self {
        let slopes =
            |terms: &Terms, sign: f64| gradient(terms, terms.degree, side, sign / ball.radius);
        let field = match potential {
            [x, y, z] => {
                let ([_, xy, xz], [yx, _, yz], [zx, zy, _]) =
                    (slopes(x, 1.0), slopes(y, 1.0), slopes(z, 1.0));
                [(zy, yz), (xz, zx), (yx, xy)].map(|(mut plus, minus)| {
                    plus.add(-1.0, &minus);
                    plus
                })
            }
            scalar => slopes(&scalar[0], -1.0),
        };
        let columns = if derivatives == 1 {
            vec![Triple::new(field.each_ref())]
        } else {
            let rows = field.each_ref().map(|component| slopes(component, 1.0));
            (0..3).map(|j| Triple::new(rows.each_ref().map(|row| &row[j]))).collect()
        };
        Self { ball, side, raised: if side == Side::Outer { derivatives } else { 0 }, columns }
    }
}

/// Adds each series to `values`, taking its potential up to the degree beside it.
pub(super) fn add<const C: usize>(
    series: &[(&Series, usize)],
    points: &[Point3<f64>],
    values: &mut [Value<C>],
) {
    let mut block = Block { points: [[0.0; BLOCK]; 3], sums: [[0.0; BLOCK]; 3] };
    for (points, values) in points.chunks(BLOCK).zip(values.chunks_mut(BLOCK)) {
        for index in 0..points.len().next_multiple_of(MAX_LANES) {
            let point = points.get(index).unwrap_or(&points[0]);
            (0..3).for_each(|k| block.points[k][index] = point[k]);
        }
        for column in 0..C {
            tesseral_lanes::run(Sum { block: &mut block, count: points.len(), series, column });
            for (index, value) in (0..BLOCK).zip(values.iter_mut()) {
                (0..3).for_each(|k| value[(k, column)] += block.sums[k][index]);
            }
        }
    }
}

#[repr(align(64))]
struct Block {
    points: [[f64; BLOCK]; 3],
    sums: [[f64; BLOCK]; 3],
}

struct Sum<'a> {
    block: &'a mut Block,
    count: usize,
    series: &'a [(&'a Series, usize)],
    column: usize,
}

impl Kernel for Sum<'_> {
    type Output = ();

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
    fn run<V: Lanes>(self, zero: V) {
        let Block { points, sums } = self.block;
        *sums = [[0.0; BLOCK]; 3];
        for &(series, degree) in self.series {
            let (triple, Ball { center, radius }) = (&series.columns[self.column], series.ball);
            let (degree, scale) = (triple.degree.min(degree + series.raised), radius.recip());
            for at in (0..self.count.min(BLOCK)).step_by(V::LEN) {
                let mut offset = [zero; 3];
                for k in 0..3 {
                    offset[k] = (zero.load(&points[k][at..]) - center[k]) * scale;
                }
                let [x, y, z] = offset;
                let mut squared = x.mul_add(x, y.mul_add(y, z * z));
                let mut factor = zero.constant(1.0);
                if series.side == Side::Outer {
                    // An irregular harmonic is the regular one at the inverse point, over the distance.
                    squared = squared.recip();
                    (offset, factor) = ([x * squared, y * squared, z * squared], squared.sqrt());
                }
                let found = triple.sums(zero, degree, offset, squared);
                for k in 0..3 {
                    found[k].mul_add(factor, zero.load(&sums[k][at..])).store(&mut sums[k][at..]);
                }
            }
        }
    }
}
