//! Jacobians by finite differences that stay inside the bounds.

use nalgebra::{DMatrix, DVector};

use crate::Options;

/// The Jacobian at `x`, where the residuals are `here`. A parameter that cannot move either way
/// gets a column of zeros.
pub(crate) fn jacobian(
    evaluate: &mut dyn FnMut(&[f64]) -> Option<DVector<f64>>,
    x: &[f64],
    here: &DVector<f64>,
    bounds: &[(f64, f64)],
    options: &Options,
) -> DMatrix<f64> {
    let forward = options.forward_differences;
    let relative = if forward { f64::EPSILON.sqrt() } else { f64::EPSILON.cbrt() };
    let mut matrix = DMatrix::zeros(here.len(), x.len());
    let mut moved = x.to_vec();
    for (j, &(lower, upper)) in bounds.iter().enumerate() {
        let scale = options.scales.as_ref().map_or((upper - lower).min(1.0), |scales| scales[j]);
        let step = (relative * scale.max(x[j].abs())).min((upper - lower) / 4.0);
        let mut slopes = [step, -step, 2.0 * step, -2.0 * step].into_iter().filter_map(|step| {
            moved[j] = x[j] + step;
            let step = moved[j] - x[j];
            if step == 0.0 || !(lower..=upper).contains(&moved[j]) {
                return None;
            }
            Some((step, (evaluate(&moved)? - here) / step))
        });
        if let Some((a, slope_a)) = slopes.next() {
            let second = if forward { None } else { slopes.next().filter(|(b, _)| *b != a) };
            // Extrapolating two slopes to a step of zero is of second order on either side.
            let slope = match second {
                Some((b, slope_b)) => slope_a * (b / (b - a)) - slope_b * (a / (b - a)),
                None => slope_a,
            };
            matrix.set_column(j, &slope);
        }
        moved[j] = x[j];
    }
    matrix
}
