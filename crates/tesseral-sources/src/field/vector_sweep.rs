//! B as the quantity of a sweep.

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_lanes::{Real, Scalar};

use super::lane_sweep::{self, Outcome, Quantity, turn};
use crate::formulas::{Estimate, Formula, PointFormula, magnitude};
use crate::{Part, Source};

/// A result is accepted if its terms are at most this many times as large. Each term is good to
/// a few epsilons, which leaves the sum within about 3e-13.
const MOST_CANCELLATION: f64 = 250.0;

#[inline(always)]
fn judged<R: Real>(Estimate { field, scale }: Estimate<R>) -> Outcome<R, 1> {
    let size = magnitude(field);
    Outcome {
        vectors: [field],
        exists: size.less(size.constant(f64::INFINITY)),
        is_accurate: scale.at_most(size * MOST_CANCELLATION),
    }
}

struct Field;

impl Quantity<1> for Field {
    const MAY_INTERLEAVE: bool = true;

    #[inline(always)]
    fn at_many<R: Real>(formula: &impl Formula, point: [R; 3]) -> Outcome<R, 1> {
        judged(formula.evaluate(point))
    }

    fn at_one<S: Scalar>(formula: &impl PointFormula, point: [S; 3]) -> Outcome<S, 1> {
        judged(formula.evaluate_one(point))
    }

    fn of_custom(source: &dyn Source, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        source.fields(points)
    }

    #[inline(always)]
    fn turned<R: Real>(rotation: &Matrix3<f64>, [field]: [[R; 3]; 1]) -> [[R; 3]; 1] {
        [turn(rotation, field)]
    }
}

/// Sets `fields` to the B of `parts` at `points`, on the calling thread.
pub(crate) fn sum(parts: &[Part], points: &[Point3<f64>], fields: &mut [Vector3<f64>]) {
    lane_sweep::sum::<Field, 1>(parts, points, fields);
}
