use nalgebra::{DMatrix, DVector};

/// The `x` of least `‖A x − b‖` with every `|xᵢ| ≤ limit`, by an active set. `A` has full column rank.
///
/// The rows differ in weight by many orders, so the signs of the gradient are lost in rounding.
/// Each bound is therefore tested by releasing it and solving again.
pub(crate) fn bounded_least_squares(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    limit: f64,
) -> Option<DVector<f64>> {
    let mut x = descend(a, b, limit, DVector::zeros(a.ncols()), None)?;
    for _ in 0..10 * a.ncols() {
        let cost = (a * &x - b).norm();
        let released = (0..x.len())
            .filter(|&k| x[k].abs() == limit)
            .filter_map(|k| descend(a, b, limit, x.clone(), Some(k)));
        match released.into_iter().find(|trial| (a * trial - b).norm() < cost * (1.0 - 1e-12)) {
            Some(better) => x = better,
            None => break,
        }
    }
    Some(x)
}

/// Moves the free unknowns towards their optimum, fixing each that meets its bound on the way.
fn descend(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    limit: f64,
    mut x: DVector<f64>,
    released: Option<usize>,
) -> Option<DVector<f64>> {
    let mut free: Vec<usize> =
        (0..x.len()).filter(|&k| x[k].abs() < limit || Some(k) == released).collect();
    while !free.is_empty() {
        let (q, r) = a.select_columns(&free).qr().unpack();
        let step = r.solve_upper_triangular(&q.tr_mul(&(b - a * &x)))?;
        let room = |i: usize| (limit.copysign(step[i]) - x[free[i]]) / step[i];
        let blocked = (0..free.len())
            .map(|i| (i, room(i)))
            .filter(|(_, room)| *room < 1.0)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let share = blocked.map_or(1.0, |(_, room)| room);
        free.iter()
            .zip(step.iter())
            .for_each(|(&k, step)| x[k] = (x[k] + share * step).clamp(-limit, limit));
        let Some((i, _)) = blocked else { break };
        x[free.remove(i)] = limit.copysign(step[i]);
    }
    Some(x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solutions_meet_the_conditions_of_optimality() {
        for seed in 0..50 {
            let a = DMatrix::from_fn(7, 5, |i, k| {
                ((seed + 3 * i + 1) as f64 * (k * k + i + 2) as f64).sin()
            });
            let b = DVector::from_fn(7, |i, _| 3.0 * ((seed * i) as f64).cos());
            let x = bounded_least_squares(&a, &b, 0.8).unwrap();
            for (x, downhill) in x.iter().zip(a.tr_mul(&(&b - &a * &x)).iter()) {
                assert!(if x.abs() < 0.8 {
                    downhill.abs() < 1e-9
                } else {
                    x.abs() == 0.8 && x * downhill > -1e-9
                });
            }
        }
    }
}
