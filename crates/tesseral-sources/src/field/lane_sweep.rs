//! The sweep for B or its gradient, a SIMD vector of points at a time.

use std::marker::PhantomData;

use nalgebra::{Matrix3, Point3, SMatrix};
use tesseral_lanes::{Double, Kernel, Lanes, Mask, Real, Scalar};

use super::columns::Columns;
use crate::formulas::{Formula, PointFormula};
use crate::sweep::{BLOCK, Frame, Pending, PointSet, Sweep};
use crate::{Part, Source};

/// What a formula gave, in the frame in which it was evaluated.
pub(super) struct Outcome<R: Real, const C: usize> {
    pub(super) vectors: [[R; 3]; C],
    /// Where they are finite.
    pub(super) exists: R::Mask,
    /// Where the terms that cancelled in them were small enough.
    pub(super) is_accurate: R::Mask,
}

/// What is summed: `C` vectors at each point. Whatever takes an `R` is `#[inline(always)]`.
pub(super) trait Quantity<const C: usize> {
    /// Whether there are registers enough for two SIMD vectors at once.
    const MAY_INTERLEAVE: bool;

    fn at_many<R: Real>(formula: &impl Formula, point: [R; 3]) -> Outcome<R, C>;
    fn at_one<S: Scalar>(formula: &impl PointFormula, point: [S; 3]) -> Outcome<S, C>;
    fn of_custom(source: &dyn Source, points: &[Point3<f64>]) -> Vec<SMatrix<f64, 3, C>>;
    /// From a part's frame to the world.
    fn turned<R: Real>(rotation: &Matrix3<f64>, vectors: [[R; 3]; C]) -> [[R; 3]; C];
}

#[inline(always)]
pub(super) fn turn<R: Real>(rotation: &Matrix3<f64>, [x, y, z]: [R; 3]) -> [R; 3] {
    let mut turned = [x; 3];
    for (k, turned) in turned.iter_mut().enumerate() {
        let [a, b, c] = [rotation[(k, 0)], rotation[(k, 1)], rotation[(k, 2)]];
        *turned = x.mul_add(x.constant(a), y.mul_add(x.constant(b), z * c));
    }
    turned
}

struct Pass<'a, Q, F, const C: usize> {
    formula: &'a F,
    frame: &'a Frame,
    points: &'a Columns,
    count: usize,
    sums: &'a mut [Columns; C],
    quantity: PhantomData<Q>,
}

impl<Q: Quantity<C>, F: Formula, const C: usize> Kernel for Pass<'_, Q, F, C> {
    /// The points at which the formula was accurate and has been added.
    type Output = PointSet;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> PointSet {
        let (rotation, origin, mut accepted) =
            (self.frame.rotation, self.frame.origin, PointSet::default());
        let (rotated, inverse) = (self.formula.rotated(&rotation), rotation.transpose());
        let formula = rotated.as_ref().unwrap_or(self.formula);
        for start in (0..self.count.min(BLOCK).div_ceil(V::LEN)).map(|vector| vector * V::LEN) {
            let mut offset = [zero; 3];
            for (k, offset) in offset.iter_mut().enumerate() {
                *offset = zero.load(&self.points.0[k][start..]) - origin[k];
            }
            let local = if rotated.is_some() { offset } else { turn(&inverse, offset) };
            let Outcome { vectors, exists, is_accurate } = Q::at_many(formula, local);
            let vectors = if rotated.is_some() { vectors } else { Q::turned(&rotation, vectors) };
            let taken = exists & is_accurate;
            for (sums, vector) in self.sums.iter_mut().zip(vectors) {
                for (sums, share) in sums.0.iter_mut().zip(vector) {
                    let sums = &mut sums[start..];
                    // Selecting between two sums would compile to a masked store, which is slow on AVX2.
                    (zero.load(sums) + V::select(taken, share, zero)).store(sums);
                }
            }
            accepted.insert_bits(start, taken.bits());
        }
        accepted
    }
}

fn pass<Q: Quantity<C>, F: Formula, const C: usize>(
    formula: &F,
    frame: &Frame,
    (points, count): (&Columns, usize),
    sums: &mut [Columns; C],
) -> PointSet {
    let pass = Pass { formula, frame, points, count, sums, quantity: PhantomData::<Q> };
    // A constant condition keeps the other width from being compiled.
    if const { F::INTERLEAVED && Q::MAY_INTERLEAVE } {
        tesseral_lanes::run_interleaved(pass)
    } else {
        tesseral_lanes::run(pass)
    }
}

struct LaneSweep<'a, Q, const C: usize> {
    pending: Pending<'a>,
    columns: &'a Columns,
    sums: &'a mut [Columns; C],
    quantity: PhantomData<Q>,
}

impl<Q: Quantity<C>, const C: usize> LaneSweep<'_, Q, C> {
    fn add_local(&mut self, index: usize, vectors: [[f64; 3]; C]) {
        for (sums, vector) in
            self.sums.iter_mut().zip(Q::turned(&self.pending.frame.rotation, vectors))
        {
            sums.add(index, vector.into());
        }
        self.pending.set.remove(index);
    }
}

impl<Q: Quantity<C>, const C: usize> Sweep for LaneSweep<'_, Q, C> {
    fn pending(&self) -> &Pending<'_> {
        &self.pending
    }

    fn offer_to(&mut self, points: PointSet, formula: &impl Formula) {
        let (frame, count) = (&self.pending.frame, self.pending.points.len());
        if points == PointSet::first(count) {
            let accepted = pass::<Q, _, C>(formula, frame, (self.columns, count), self.sums);
            self.pending.set = points.without(accepted);
        } else if !points.is_empty() {
            let (mut gathered, mut shares) = (Columns::zeros(), [const { Columns::zeros() }; C]);
            let count = gathered.gather(points.iter().map(|index| &self.pending.points[index]));
            let accepted = pass::<Q, _, C>(formula, frame, (&gathered, count), &mut shares);
            for (place, index) in
                points.iter().enumerate().filter(|&(place, _)| accepted.contains(place))
            {
                for (sums, shares) in self.sums.iter_mut().zip(&shares) {
                    sums.add(index, shares.get(place));
                }
                self.pending.set.remove(index);
            }
        }
    }

    fn offer_one(&mut self, index: usize, formula: &impl PointFormula) -> bool {
        let outcome = Q::at_one::<f64>(formula, self.pending.local(index).into());
        let taken = outcome.exists && outcome.is_accurate;
        if taken {
            self.add_local(index, outcome.vectors);
        }
        taken
    }

    fn settle_one(&mut self, index: usize, formula: &impl PointFormula) {
        let point: [f64; 3] = self.pending.local(index).into();
        let Outcome { vectors, exists, .. } = Q::at_one(formula, point.map(Double::of));
        let rounded = |x: Double| if exists { x.value() } else { f64::NAN };
        self.add_local(index, vectors.map(|vector| vector.map(rounded)));
    }

    fn add_custom(&mut self, source: &dyn Source) {
        let points: Vec<_> = self.pending.iter().map(|(_, point)| point).collect();
        let mut values = Q::of_custom(source, &points).into_iter();
        for index in self.pending.set.iter() {
            self.add_local(index, values.next().map_or([[f64::NAN; 3]; C], Into::into));
        }
    }
}

/// Sets `values` to the sum over `parts` at `points`, on the calling thread.
pub(super) fn sum<Q: Quantity<C>, const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    values: &mut [SMatrix<f64, 3, C>],
) {
    let (mut columns, mut sums) = (Columns::zeros(), [const { Columns::zeros() }; C]);
    for (points, values) in points.chunks(BLOCK).zip(values.chunks_mut(BLOCK)) {
        let all = PointSet::first(points.len());
        let finite = if columns.load(points) { all } else { PointSet::finite(points) };
        for part in parts.iter().filter(|part| !part.shape.is_inert()) {
            let pending = Pending { points, set: finite, frame: Frame::new(part) };
            let (columns, sums) = (&columns, &mut sums);
            part.shape.sweep(&mut LaneSweep { pending, columns, sums, quantity: PhantomData::<Q> });
        }
        Columns::drain(&mut sums, values);
        all.without(finite).iter().for_each(|index| values[index].fill(f64::NAN));
    }
}
