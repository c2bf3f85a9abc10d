//! The sweep for B, a SIMD vector of points at a time.

use nalgebra::{Point3, Vector3};
use tesseral_lanes::{Double, Kernel, Lanes, MAX_LANES, Mask, Real, Scalar};

use super::point_set::{BLOCK, PointSet};
use super::sweep::{Pending, Sweep};
use super::{Frame, choice};
use crate::formulas::{Estimate, Formula, PointFormula, magnitude};
use crate::{Part, Source};

/// A result is accepted if its terms are at most this many times as large. Each term is good to
/// a few epsilons, which leaves the sum within about 3e-13.
const MOST_CANCELLATION: f64 = 250.0;

#[inline(always)]
fn is_accurate<R: Real>(estimate: &Estimate<R>) -> R::Mask {
    let size = magnitude(estimate.field);
    estimate.scale.at_most(size * MOST_CANCELLATION) & size.less(size.constant(f64::INFINITY))
}

/// Vectors stored coordinate by coordinate.
#[repr(align(64))]
struct Columns([[f64; BLOCK]; 3]);

impl Columns {
    const ZERO: Self = Self([[0.0; BLOCK]; 3]);

    /// Stores the points, padded to whole SIMD vectors, and returns how many there were.
    fn fill<'a>(&mut self, points: impl Iterator<Item = &'a Point3<f64>>) -> usize {
        let mut count = 0_usize;
        for (index, point) in (0..BLOCK).zip(points) {
            (0..3).for_each(|k| self.0[k][index] = point[k]);
            count += 1;
        }
        for column in &mut self.0 {
            let first = column[0];
            column[count..count.next_multiple_of(MAX_LANES)].fill(first);
        }
        count
    }

    fn get(&self, index: usize) -> Vector3<f64> {
        Vector3::new(self.0[0][index], self.0[1][index], self.0[2][index])
    }

    fn add(&mut self, index: usize, vector: Vector3<f64>) {
        (0..3).for_each(|k| self.0[k][index] += vector[k]);
    }
}

struct Pass<'a, F> {
    formula: &'a F,
    frame: &'a Frame,
    points: &'a Columns,
    count: usize,
    sums: &'a mut Columns,
}

impl<F: Formula> Kernel for Pass<'_, F> {
    /// The points at which the formula was accurate and has been added.
    type Output = PointSet;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> PointSet {
        let (rotation, origin, mut accepted) =
            (&self.frame.rotation, &self.frame.origin, PointSet::default());
        for start in (0..self.count.min(BLOCK).div_ceil(V::LEN)).map(|vector| vector * V::LEN) {
            let (mut offset, mut local) = ([zero; 3], [zero; 3]);
            for k in 0..3 {
                offset[k] = zero.load(&self.points.0[k][start..]) - origin[k];
            }
            for k in 0..3 {
                local[k] = combine(offset, [rotation[(0, k)], rotation[(1, k)], rotation[(2, k)]]);
            }
            let estimate = self.formula.evaluate(local);
            let accurate = is_accurate(&estimate);
            for k in 0..3 {
                let share =
                    combine(estimate.field, [rotation[(k, 0)], rotation[(k, 1)], rotation[(k, 2)]]);
                let sums = &mut self.sums.0[k][start..];
                let sum = zero.load(sums);
                V::select(accurate, sum + share, sum).store(sums);
            }
            accepted.insert_bits(start, accurate.bits());
        }
        accepted
    }
}

#[inline(always)]
fn combine<V: Lanes>([x, y, z]: [V; 3], weights: [f64; 3]) -> V {
    x.mul_add(x.constant(weights[0]), y.mul_add(x.constant(weights[1]), z * weights[2]))
}

struct VectorSweep<'a> {
    pending: Pending<'a>,
    columns: &'a Columns,
    sums: &'a mut Columns,
}

impl VectorSweep<'_> {
    fn add_local(&mut self, index: usize, field: Vector3<f64>) {
        self.sums.add(index, self.pending.frame.rotation * field);
        self.pending.set.remove(index);
    }
}

impl Sweep for VectorSweep<'_> {
    fn pending(&self) -> &Pending<'_> {
        &self.pending
    }

    fn offer_to(&mut self, points: PointSet, formula: &impl Formula) {
        let (frame, count) = (&self.pending.frame, self.pending.points.len());
        if points == PointSet::first(count) {
            let pass = Pass { formula, frame, points: self.columns, count, sums: self.sums };
            self.pending.set = points.without(tesseral_lanes::run(pass));
        } else if !points.is_empty() {
            let (mut gathered, mut sums) = (Columns::ZERO, Columns::ZERO);
            let count = gathered.fill(points.iter().map(|index| &self.pending.points[index]));
            let accepted = tesseral_lanes::run(Pass {
                formula,
                frame,
                points: &gathered,
                count,
                sums: &mut sums,
            });
            for (place, index) in
                points.iter().enumerate().filter(|&(place, _)| accepted.contains(place))
            {
                self.sums.add(index, sums.get(place));
                self.pending.set.remove(index);
            }
        }
    }

    fn offer_one(&mut self, index: usize, formula: &impl PointFormula, precise: bool) -> bool {
        let point: [f64; 3] = self.pending.local(index).into();
        let field = if precise {
            Vector3::from(formula.evaluate_one(point.map(Double::of)).field.map(Double::value))
        } else {
            let estimate = formula.evaluate_one(point);
            if !is_accurate(&estimate) {
                return false;
            }
            estimate.field.into()
        };
        self.add_local(
            index,
            if field.sum().is_finite() { field } else { Vector3::repeat(f64::NAN) },
        );
        true
    }

    fn add_custom(&mut self, source: &dyn Source) {
        for index in self.pending.set.iter() {
            self.add_local(index, source.field(&self.pending.local(index)));
        }
    }
}

/// Sets `fields` to the B of `parts` at one block of points, of which `finite` can be evaluated.
pub(super) fn sum_block(
    parts: &[Part],
    points: &[Point3<f64>],
    finite: PointSet,
    fields: &mut [Vector3<f64>],
) {
    let (mut columns, mut sums) = (Columns::ZERO, Columns::ZERO);
    columns.fill(points.iter());
    for part in parts {
        let pending = Pending { points, set: finite, frame: Frame::new(part) };
        choice::sweep(
            &part.shape,
            &mut VectorSweep { pending, columns: &columns, sums: &mut sums },
        );
    }
    for (index, field) in (0..BLOCK).zip(fields) {
        *field = sums.get(index);
    }
}
