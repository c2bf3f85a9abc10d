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
    4.0 + 0.13 * ((degree + 2) * (degree + 3)) as f64
}

/// For one degree and order: the factor of the recurrence, and three cosine and sine coefficients.
struct Entry {
    rise: f64,
    cos: [f64; 3],
    sin: [f64; 3],
}

/// Three harmonic functions, from the highest order down, as they are read.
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
        for (m, steps) in recurrences()[..=degree].iter().enumerate().rev() {
            let schmidt = if m == 0 { 1.0 } else { std::f64::consts::SQRT_2 };
            entries.extend((m..=degree).zip(steps).map(|(n, &(rise, norm))| {
                let part = |k: usize| functions.map(|f| f.row(n)[2 * m + k] * (norm * schmidt));
                Entry { rise, cos: part(0), sin: part(1) }
            }));
        }
        Self { degree, entries }
    }

    /// Horner's rule in `x + iy`, over sums of the `q` of [`recurrences`], for `N` vectors of points.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
    fn sums<V: Lanes, const N: usize>(
        &self,
        zero: V,
        degree: usize,
        points: [[V; 3]; N],
        squared: [V; N],
    ) -> [[V; 3]; N] {
        let (mut cos, mut sin) = ([[zero; 3]; N], [[zero; 3]; N]);
        for m in (0..=degree).rev() {
            let first = (self.degree - m) * (self.degree - m + 1) / 2;
            let column = &self.entries[first..=first + degree - m];
            let (mut lower, mut value) = ([zero.constant(1.0); N], [zero; N]);
            for v in 0..N {
                let [x, y, z] = points[v];
                for k in 0..3 {
                    let (c, s) = (cos[v][k], sin[v][k]);
                    cos[v][k] = c.mul_add(x, s.mul_add(y, zero.constant(column[0].cos[k])));
                    sin[v][k] = s.mul_sub(x, c.mul_sub(y, zero.constant(column[0].sin[k])));
                }
                value[v] = z * column[0].rise;
            }
            for entry in &column[1..] {
                for v in 0..N {
                    for k in 0..3 {
                        cos[v][k] = value[v].mul_add(zero.constant(entry.cos[k]), cos[v][k]);
                        sin[v][k] = value[v].mul_add(zero.constant(entry.sin[k]), sin[v][k]);
                    }
                    let next = (points[v][2] * entry.rise).mul_sub(value[v], squared[v] * lower[v]);
                    (lower[v], value[v]) = (value[v], next);
                }
            }
        }
        cos
    }
}

impl Series {
    /// `B = -∇Φ` of one component, or `B = ∇ × A` of three; with 2 `derivatives`, its gradient.
    /// The potential is taken up to `degree`.
    pub(super) fn new(
        potential: &[Terms],
        degree: usize,
        ball: Ball,
        side: Side,
        derivatives: usize,
    ) -> Self {
        let slopes = |terms: &Terms, sign: f64| gradient(terms, degree, side, sign / ball.radius);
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
            let rows = field
                .each_ref()
                .map(|component| gradient(component, component.degree, side, ball.radius.recip()));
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

impl Block {
    /// Adds a column of `series` at `N` vectors of points.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "indexed loops unroll into registers")]
    fn add<V: Lanes, const N: usize>(
        &mut self,
        zero: V,
        first: usize,
        (series, degree): (&Series, usize),
        column: usize,
    ) {
        let (triple, Ball { center, radius }) = (&series.columns[column], series.ball);
        let (degree, scale) = (triple.degree.min(degree + series.raised), radius.recip());
        let (mut offsets, mut squared, mut factors) =
            ([[zero; 3]; N], [zero; N], [zero.constant(1.0); N]);
        for v in 0..N {
            for k in 0..3 {
                let place = zero.load(&self.points[k][first + v * V::LEN..]);
                offsets[v][k] = (place - center[k]) * scale;
            }
            let [x, y, z] = offsets[v];
            squared[v] = x.mul_add(x, y.mul_add(y, z * z));
            if series.side == Side::Outer {
                // An irregular harmonic is the regular one at the inverse point, over the distance.
                let inverse = squared[v].recip();
                (offsets[v], factors[v]) =
                    ([x * inverse, y * inverse, z * inverse], inverse.sqrt());
                squared[v] = inverse;
            }
        }
        let found = triple.sums(zero, degree, offsets, squared);
        for v in 0..N {
            for k in 0..3 {
                let sums = &mut self.sums[k][first + v * V::LEN..];
                found[v][k].mul_add(factors[v], zero.load(sums)).store(sums);
            }
        }
    }
}

impl Kernel for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        self.block.sums = [[0.0; BLOCK]; 3];
        for &series in self.series {
            let mut first = 0;
            // Only the widest level has registers enough for two vectors.
            while V::LEN == MAX_LANES && first + V::LEN < self.count {
                self.block.add::<V, 2>(zero, first, series, self.column);
                first += 2 * V::LEN;
            }
            while first < self.count {
                self.block.add::<V, 1>(zero, first, series, self.column);
                first += V::LEN;
            }
        }
    }
}
