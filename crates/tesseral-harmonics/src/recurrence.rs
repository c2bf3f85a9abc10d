//! Constants of the recurrences, computed once.

use std::sync::LazyLock;

use crate::MAX_DEGREE;

/// The gradient of an outer field is two degrees above its potential.
const TOP: usize = MAX_DEGREE + 2;

/// `√k`, for `k` up to twice the highest degree and a little more.
pub(crate) static ROOTS: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..=2 * TOP + 2).map(|k| (k as f64).sqrt()).collect());

/// The constants of one degree and order.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    /// For the Schmidt solid harmonics, `Rₙ = rise z Rₙ₋₁ − fall r² Rₙ₋₂`; and where `n = m`,
    /// `Rₘᵐ = rise (x + iy) Rₘ₋₁ᵐ⁻¹`.
    pub(crate) rise: f64,
    pub(crate) fall: f64,
    /// `Rₙᵐ = scale (x + iy)ᵐ Tₙ`, where `Tₘ = 1` and `Tₙ₊₁ = z Tₙ − monic_fall r² Tₙ₋₁`.
    pub(crate) scale: f64,
    pub(crate) monic_fall: f64,
}

/// `STEPS[m][n − m]`, from DLMF eq. 14.10.3.
pub(crate) static STEPS: LazyLock<Vec<Vec<Step>>> = LazyLock::new(|| {
    let mut sectoral = 1.0;
    let column = |order: usize| {
        let m = order as f64;
        let rise = if order < 2 { 1.0 } else { ((2.0 * m - 1.0) / (2.0 * m)).sqrt() };
        sectoral *= rise;
        let mut scale = sectoral;
        let mut steps = vec![Step { rise, fall: 0.0, scale, monic_fall: 0.0 }];
        for n in (order + 1..=TOP).map(|n| n as f64) {
            let spread = n * n - m * m;
            let rise = ((2.0 * n - 1.0).powi(2) / spread).sqrt();
            let fall = (((n - 1.0).powi(2) - m * m) / spread).sqrt();
            scale *= rise;
            steps.push(Step { rise, fall, scale, monic_fall: spread / (4.0 * n * n - 1.0) });
        }
        steps
    };
    (0..=TOP).map(column).collect()
});
