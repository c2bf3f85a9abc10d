//! Derivatives and translations of coefficient vectors, in units of the reference radius.
//!
//! With `Nₙᵐ = √((n − m)! / (n + m)!) rⁿ Pₙᵐ e^(imφ)` and `∂± = ∂x ± i ∂y`,
//!
//! ```text
//! ∂z Nₙᵐ =  √((n − m)(n + m))     Nₙ₋₁ᵐ
//! ∂₊ Nₙᵐ = −√((n − m)(n − m − 1)) Nₙ₋₁ᵐ⁺¹
//! ∂₋ Nₙᵐ =  √((n + m)(n + m − 1)) Nₙ₋₁ᵐ⁻¹
//! ```
//!
//! The first is eqs. 8-10 of Hugon, D'Amico, Aubert and Sakellariou (2010),
//! <https://doi.org/10.1016/j.jmr.2010.04.003>. The irregular harmonics obey the same rules with
//! `−n − 1` for `n`, and a minus on `∂z`.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::Vector3;
use num_complex::Complex64;

use crate::Term;
use crate::coefficients::{add_pair, degree_of, pair};
use crate::recurrence::ROOTS;

/// The share that passes between the orders `lower` and `lower + 1`. Schmidt functions of order
/// 0 lack the factor √2 of the others.
fn share(lower: usize) -> f64 {
    if lower == 0 { FRAC_1_SQRT_2 } else { 0.5 }
}

/// `direction · ∇` of a sum of regular harmonics: one degree lower, but at least degree 0.
pub(crate) fn of_regular(coefficients: &[f64], direction: &Vector3<f64>) -> Vec<f64> {
    let (degree, root) = (degree_of(coefficients), &ROOTS[..]);
    let across = Complex64::new(direction.x, direction.y);
    let mut result = vec![0.0; Term::count(degree.saturating_sub(1))];
    for n in 0..degree {
        for m in 0..=n {
            let source = |order| pair(coefficients, n + 1, order);
            let mut value = source(m) * (direction.z * root[n + 1 - m] * root[n + 1 + m])
                + source(m + 1) * across.conj() * (share(m) * root[n + m + 2] * root[n + m + 1]);
            if m > 0 {
                value -=
                    source(m - 1) * across * (share(m - 1) * root[n - m + 2] * root[n - m + 1]);
            }
            add_pair(&mut result, n, m, value);
        }
    }
    result
}

/// `direction · ∇` of a sum of irregular harmonics: one degree higher.
pub(crate) fn of_irregular(coefficients: &[f64], direction: &Vector3<f64>) -> Vec<f64> {
    let (degree, root) = (degree_of(coefficients), &ROOTS[..]);
    let across = Complex64::new(direction.x, direction.y);
    let mut result = vec![0.0; Term::count(degree + 1)];
    for n in 0..=degree {
        for m in 0..=n {
            let source = pair(coefficients, n, m);
            let along = -direction.z * root[n + 1 - m] * root[n + 1 + m];
            add_pair(&mut result, n + 1, m, source * along);
            let up = -share(m) * root[n + m + 1] * root[n + m + 2];
            add_pair(&mut result, n + 1, m + 1, source * across * up);
            if m > 0 {
                let down = share(m - 1) * root[n - m + 1] * root[n - m + 2];
                add_pair(&mut result, n + 1, m - 1, source * across.conj() * down);
            }
        }
    }
    result
}

/// The same polynomial about the point `shift`, by Taylor's series `Σ (shift · ∇)ᵏ / k!`.
///
/// The series ends at the degree. On Schmidt coefficients of degree `n` a derivative has the
/// norm `n`, so no term exceeds its counterpart `C(n, k) shiftᵏ` in a move along the axis.
pub(crate) fn translated(coefficients: &[f64], shift: &Vector3<f64>) -> Vec<f64> {
    let mut total = coefficients.to_vec();
    let mut term = coefficients.to_vec();
    for k in 1..=degree_of(coefficients) {
        term = of_regular(&term, &(shift / k as f64));
        total.iter_mut().zip(&term).for_each(|(total, value)| *total += value);
    }
    total
}
