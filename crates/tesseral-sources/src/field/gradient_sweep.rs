//! The sweep for the gradient of B: the same formulas on dual numbers.

use nalgebra::{Matrix3, Point3};
use tesseral_lanes::{Double, Dual, Scalar};

use crate::formulas::{Formula, PointFormula};
use crate::sweep::{BLOCK, Frame, Pending, PointSet, Sweep};
use crate::{Part, Source};

/// As for B, but for an error within about 1e-11.
const MOST_CANCELLATION: f64 = 3000.0;

/// The gradient, and the size of the terms in it.
fn differentiate<S: Scalar>(
    formula: &impl PointFormula,
    point: Point3<f64>,
) -> (Matrix3<f64>, f64) {
    let estimate = formula.evaluate_one(Dual::<S>::variables(point.into()));
    (Matrix3::from(estimate.field.map(Dual::slopes)).transpose(), {
        let has_value = estimate.field.iter().all(|part| part.value().is_finite());
        if has_value { estimate.scale.value() } else { f64::NAN }
    })
}

struct GradientSweep<'a> {
    pending: Pending<'a>,
    sums: &'a mut [Matrix3<f64>],
}

impl GradientSweep<'_> {
    fn add_local(&mut self, index: usize, gradient: Matrix3<f64>) {
        let rotation = &self.pending.frame.rotation;
        self.sums[index] += rotation * gradient * rotation.transpose();
        self.pending.set.remove(index);
    }
}

impl Sweep for GradientSweep<'_> {
    fn pending(&self) -> &Pending<'_> {
        &self.pending
    }

    fn offer_to(&mut self, points: PointSet, formula: &impl Formula) {
        for index in points.iter() {
            self.offer_one(index, formula, false);
        }
    }

    fn offer_one(&mut self, index: usize, formula: &impl PointFormula, precise: bool) -> bool {
        let point = self.pending.local(index);
        let (gradient, scale) = if precise {
            differentiate::<Double>(formula, point)
        } else {
            differentiate::<f64>(formula, point)
        };
        let size = gradient.abs().sum();
        let exists = size.is_finite() && !scale.is_nan();
        let accepted = precise || (exists && scale <= MOST_CANCELLATION * size);
        if accepted {
            self.add_local(index, if exists { gradient } else { Matrix3::repeat(f64::NAN) });
        }
        accepted
    }

    fn add_custom(&mut self, source: &dyn Source) {
        for index in self.pending.set.iter() {
            self.add_local(index, source.gradient(&self.pending.local(index)));
        }
    }
}

/// Adds the gradient of `parts` at `points` to `gradients`.
pub(super) fn sum(parts: &[Part], points: &[Point3<f64>], gradients: &mut [Matrix3<f64>]) {
    for (points, sums) in points.chunks(BLOCK).zip(gradients.chunks_mut(BLOCK)) {
        let finite = PointSet::finite(points);
        for part in parts {
            let pending = Pending { points, set: finite, frame: Frame::new(part) };
            part.shape.sweep(&mut GradientSweep { pending, sums });
        }
        PointSet::first(points.len())
            .without(finite)
            .iter()
            .for_each(|index| sums[index].fill(f64::NAN));
    }
}
