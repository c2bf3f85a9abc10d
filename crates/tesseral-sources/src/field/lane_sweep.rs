//! The sweep for B, a SIMD vector of points at a time.

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_lanes::{Double, Kernel, Lanes, Mask, Real, Scalar};

use super::columns::Columns;
use crate::formulas::{Estimate, Formula, PointFormula, magnitude};
use crate::sweep::{BLOCK, Frame, Pending, PointSet, Sweep};
use crate::{Part, Source};

/// A result is accepted if its terms are at most this many times as large. Each term is good to
/// a few epsilons, which leaves the sum within about 3e-13.
const MOST_CANCELLATION: f64 = 250.0;

#[inline(always)]
fn is_accurate<R: Real>(estimate: &Estimate<R>) -> R::Mask {
    let size = magnitude(estimate.field);
    estimate.scale.at_most(size * MOST_CANCELLATION) & size.less(size.constant(f64::INFINITY))
}

struct Pass<'a, F> {
    formula: &'a F,
    frame: &'a Frame,
    points: &'a Columns,
    count: usize,
    sums: &'a mut Columns,
}

impl<F: Formula> Pass<'_, F> {
    fn dispatch(self) -> PointSet {
        if F::INTERLEAVED {
            tesseral_lanes::run_interleaved(self)
        } else {
            tesseral_lanes::run(self)
        }
    }
}

impl<F: Formula> Kernel for Pass<'_, F> {
    /// The points at which the formula was accurate and has been added.
    type Output = PointSet;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> PointSet {
        let (rotation, origin, mut accepted) =
            (self.frame.rotation, self.frame.origin, PointSet::default());
        let (rotated, inverse) = (self.formula.rotated(&rotation), rotation.transpose());
        for start in (0..self.count.min(BLOCK).div_ceil(V::LEN)).map(|vector| vector * V::LEN) {
            let mut offset = [zero; 3];
            for (k, offset) in offset.iter_mut().enumerate() {
                *offset = zero.load(&self.points.0[k][start..]) - origin[k];
            }
            let estimate = match &rotated {
                Some(formula) => formula.evaluate(offset),
                None => self.formula.evaluate(turn(&inverse, offset)),
            };
            let accurate = is_accurate(&estimate);
            let field =
                if rotated.is_some() { estimate.field } else { turn(&rotation, estimate.field) };
            for (sums, share) in self.sums.0.iter_mut().zip(field) {
                let sums = &mut sums[start..];
                // Selecting between two sums would compile to a masked store, which is slow on AVX2.
                (zero.load(sums) + V::select(accurate, share, zero)).store(sums);
            }
            accepted.insert_bits(start, accurate.bits());
        }
        accepted
    }
}

#[inline(always)]
fn turn<V: Lanes>(rotation: &Matrix3<f64>, [x, y, z]: [V; 3]) -> [V; 3] {
    let mut turned = [x; 3];
    for (k, turned) in turned.iter_mut().enumerate() {
        let [a, b, c] = [rotation[(k, 0)], rotation[(k, 1)], rotation[(k, 2)]];
        *turned = x.mul_add(x.constant(a), y.mul_add(x.constant(b), z * c));
    }
    turned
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
            self.pending.set = points.without(pass.dispatch());
        } else if !points.is_empty() {
            let (mut gathered, mut sums) = (Columns::zeros(), Columns::zeros());
            let count = gathered.gather(points.iter().map(|index| &self.pending.points[index]));
            let accepted =
                Pass { formula, frame, points: &gathered, count, sums: &mut sums }.dispatch();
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

/// Sets `fields` to the B of `parts` at `points`.
pub(super) fn sum(parts: &[Part], points: &[Point3<f64>], fields: &mut [Vector3<f64>]) {
    let (mut columns, mut sums) = (Columns::zeros(), Columns::zeros());
    for (points, fields) in points.chunks(BLOCK).zip(fields.chunks_mut(BLOCK)) {
        let all = PointSet::first(points.len());
        let finite = if columns.load(points) { all } else { PointSet::finite(points) };
        for part in parts {
            let pending = Pending { points, set: finite, frame: Frame::new(part) };
            part.shape.sweep(&mut VectorSweep { pending, columns: &columns, sums: &mut sums });
        }
        sums.drain_into(fields);
        all.without(finite).iter().for_each(|index| fields[index].fill(f64::NAN));
    }
}
