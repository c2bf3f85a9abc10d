//! The gradient of B as the quantity of a sweep: the same formulas on dual numbers.

use nalgebra::{Matrix3, Point3};
use tesseral_lanes::{Dual, Real, Scalar};

use super::lane_sweep::{self, Outcome, Quantity, turn};
use crate::formulas::{Estimate, Formula, PointFormula, magnitude};
use crate::{Part, Source};

/// As for B, but for an error within about 1e-11.
const MOST_CANCELLATION: f64 = 3000.0;

/// Vector j is the derivative of B along axis j.
#[inline(always)]
fn judged<R: Real>(Estimate { field, scale }: Estimate<Dual<R>>) -> Outcome<R, 3> {
    let [(bx, x), (by, y), (bz, z)] =
        [field[0].into_parts(), field[1].into_parts(), field[2].into_parts()];
    let (size, scale) = (magnitude(x) + magnitude(y) + magnitude(z), scale.into_parts().0);
    // On an edge B is a NaN without slopes.
    let exists = (size + magnitude([bx, by, bz])).less(size.constant(f64::INFINITY));
    Outcome {
        vectors: transposed([x, y, z]),
        exists,
        is_accurate: scale.at_most(size * MOST_CANCELLATION),
    }
}

#[inline(always)]
fn transposed<R: Real>([x, y, z]: [[R; 3]; 3]) -> [[R; 3]; 3] {
    [[x[0], y[0], z[0]], [x[1], y[1], z[1]], [x[2], y[2], z[2]]]
}

struct Gradient;

impl Quantity<3> for Gradient {
    const MAY_INTERLEAVE: bool = false;

    #[inline(always)]
    fn at_many<R: Real>(formula: &impl Formula, point: [R; 3]) -> Outcome<R, 3> {
        judged(formula.evaluate(Dual::variables_at(point)))
    }

    fn at_one<S: Scalar>(formula: &impl PointFormula, point: [S; 3]) -> Outcome<S, 3> {
        judged(formula.evaluate_one(Dual::variables_at(point)))
    }

    fn of_custom(source: &dyn Source, points: &[Point3<f64>]) -> Vec<Matrix3<f64>> {
        points.iter().map(|point| source.gradient(point)).collect()
    }

    /// `R G Rᵀ`.
    #[inline(always)]
    fn turned<R: Real>(rotation: &Matrix3<f64>, [x, y, z]: [[R; 3]; 3]) -> [[R; 3]; 3] {
        let [x, y, z] = transposed([turn(rotation, x), turn(rotation, y), turn(rotation, z)]);
        transposed([turn(rotation, x), turn(rotation, y), turn(rotation, z)])
    }
}

/// Sets `gradients` to that of `parts` at `points`, on the calling thread.
pub(crate) fn sum(parts: &[Part], points: &[Point3<f64>], gradients: &mut [Matrix3<f64>]) {
    lane_sweep::sum::<Gradient, 3>(parts, points, gradients);
}
