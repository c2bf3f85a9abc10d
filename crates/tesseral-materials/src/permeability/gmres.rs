//! Restarted GMRES: Saad and Schultz (1986), <https://doi.org/10.1137/0907058>.
//!
//! Each step adds less to the solution than the one before, so its product may be rougher.

use nalgebra::DVector;

use crate::Error;

const RESTART: usize = 60;
const RESTARTS: usize = 10;

pub(super) struct Outcome {
    pub(super) solution: DVector<f64>,
    /// That of the solution, summed from those of the steps.
    pub(super) by_product: DVector<f64>,
    pub(super) steps: usize,
}

/// Finds `x` such that no entry of `A x − right` exceeds `target`, or the best within the limit on steps.
///
/// `apply` gives `A x` and a by-product of the same length that is linear in `x`. It also receives the
/// present residual, which is about how many times its `x` will count in the solution.
pub(super) fn solve(
    mut apply: impl FnMut(&DVector<f64>, &DVector<f64>) -> Result<[DVector<f64>; 2], Error>,
    right: &DVector<f64>,
    target: f64,
) -> Result<Outcome, Error> {
    let (mut solution, mut by_product) = (DVector::zeros(right.len()), DVector::zeros(right.len()));
    let (mut residual, mut steps) = (right.clone(), 0);
    let is_open = |residual: &DVector<f64>| residual.amax() > target && residual.norm().is_finite();
    for _ in 0..RESTARTS {
        if !is_open(&residual) {
            break;
        }
        let mut left = residual.norm();
        let (mut basis, mut by_products) = (vec![&residual / left], Vec::new());
        // The Hessenberg matrix, made triangular by Givens rotations as its columns arrive.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        let mut projected = Vec::new();
        while columns.len() < RESTART && is_open(&residual) {
            let [mut next, extra] = apply(&basis[columns.len()], &residual)?;
            by_products.push(extra);
            let mut column = Vec::with_capacity(basis.len());
            for vector in &basis {
                let overlap = next.dot(vector);
                next.axpy(-overlap, vector, 1.0);
                column.push(overlap);
            }
            for (k, &(cos, sin)) in rotations.iter().enumerate() {
                (column[k], column[k + 1]) =
                    (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
            }
            let (last, length) = (columns.len(), next.norm());
            let pivot = column[last].hypot(length);
            let (cos, sin) = (column[last] / pivot, length / pivot);
            column[last] = pivot;
            projected.push(cos * left);
            residual.axpy(-left * cos / pivot, &next, sin * sin);
            left *= -sin;
            rotations.push((cos, sin));
            columns.push(column);
            basis.push(next / length);
        }
        steps += columns.len();
        for (k, column) in columns.iter().enumerate().rev() {
            let weight = projected[k] / column[k];
            projected.iter_mut().zip(column).for_each(|(value, entry)| *value -= weight * entry);
            solution.axpy(weight, &basis[k], 1.0);
            by_product.axpy(weight, &by_products[k], 1.0);
        }
    }
    Ok(Outcome { solution, by_product, steps })
}
