//! Restarted GMRES: Saad and Schultz (1986), <https://doi.org/10.1137/0907058>.

use nalgebra::DVector;

use crate::Error;

const RESTART: usize = 60;
const RESTARTS: usize = 10;

/// Finds `x` with `|apply(x) − right| ≤ target`, or the best within the limit on steps.
/// `apply` also receives the present residual. Returns `x` and the number of steps.
pub(super) fn solve(
    mut apply: impl FnMut(&DVector<f64>, f64) -> Result<DVector<f64>, Error>,
    right: &DVector<f64>,
    target: f64,
) -> Result<(DVector<f64>, usize), Error> {
    let mut solution = DVector::zeros(right.len());
    let mut residual = right.clone();
    let mut steps = 0;
    for _ in 0..RESTARTS {
        let mut left = residual.norm();
        if left <= target || !left.is_finite() {
            break;
        }
        let mut basis = vec![&residual / left];
        // The Hessenberg matrix, made triangular by Givens rotations as its columns arrive.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        let mut projected = Vec::new();
        while columns.len() < RESTART && left.abs() > target {
            let mut next = apply(&basis[columns.len()], left.abs())?;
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
        }
        if left.abs() <= target || !left.is_finite() {
            break;
        }
        residual = right - apply(&solution, left.abs())?;
    }
    Ok((solution, steps))
}
