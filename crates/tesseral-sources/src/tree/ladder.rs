//! The gradient and `r × ∇` of an expansion: each term goes to its neighbours in order.
//!
//! With `Rₙᵐ = √((n-m)!/(n+m)!) rⁿ Pₙᵐ eⁱᵐᵠ`, `Iₙᵐ = Rₙᵐ / r²ⁿ⁺¹` and `∂± = ∂x ± i∂y`:
//!
//! ```text
//!                z                           +                                 -
//! ∇ R      √((n+m)(n-m)) Rₙ₋₁ᵐ         -√((n-m)(n-m-1)) Rₙ₋₁ᵐ⁺¹      √((n+m)(n+m-1)) Rₙ₋₁ᵐ⁻¹
//! ∇ I     -√((n+m+1)(n-m+1)) Iₙ₊₁ᵐ     -√((n+m+1)(n+m+2)) Iₙ₊₁ᵐ⁺¹    √((n-m+1)(n-m+2)) Iₙ₊₁ᵐ⁻¹
//! r×∇ R    i m Rₙᵐ                     -i √((n-m)(n+m+1)) Rₙᵐ⁺¹      -i √((n+m)(n-m+1)) Rₙᵐ⁻¹
//! ```

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;

use super::terms::{Side, Terms};

/// The factors along z, up and down in order, for each degree and order.
type Rungs = Vec<Vec<[f64; 3]>>;

/// Room for the gradient of the field of the highest expansion.
const HIGHEST: usize = crate::MAX_DEGREE + 2;

fn rungs(factors: fn(f64, f64) -> [f64; 3]) -> Rungs {
    let rung = |n: usize, m: usize| {
        let [along, up, down] = factors((n + m) as f64, (n - m) as f64);
        // Schmidt's harmonics carry √2 from order 1 on, and order 0 is its own conjugate.
        let share = |touches_zero| if touches_zero { FRAC_1_SQRT_2 } else { 0.5 };
        [along, up * share(m == 0), down * share(m == 1)]
    };
    (0..=HIGHEST).map(|n| (0..=n).map(|m| rung(n, m)).collect()).collect()
}

fn root(product: f64) -> f64 {
    product.abs().sqrt()
}

/// `scale` times the derivatives along x, y and z of the terms up to `degree`, per radius.
pub(super) fn gradient(terms: &Terms, degree: usize, side: Side, scale: f64) -> [Terms; 3] {
    static LOCAL: OnceLock<Rungs> = OnceLock::new();
    static OUTER: OnceLock<Rungs> = OnceLock::new();
    let (table, step) = match side {
        Side::Local => {
            let factors = |p, q| [root(p * q), -root(q * (q - 1.0)), root(p * (p - 1.0))];
            (LOCAL.get_or_init(|| rungs(factors)), -1)
        }
        Side::Outer => {
            let factors = |p: f64, q: f64| {
                let (p, q) = (p + 1.0, q + 1.0);
                [-root(p * q), -root(p * (p + 1.0)), root(q * (q + 1.0))]
            };
            (OUTER.get_or_init(|| rungs(factors)), 1)
        }
    };
    climb(terms, degree.min(terms.degree), table, step, |cos, sin| (cos * scale, sin * scale))
}

/// The x, y and z components of `r × ∇` applied to the terms up to `degree`.
pub(super) fn turning(terms: &Terms, degree: usize) -> [Terms; 3] {
    static TABLE: OnceLock<Rungs> = OnceLock::new();
    let factors = |p: f64, q: f64| [0.5 * (p - q), -root(q * (p + 1.0)), -root(p * (q + 1.0))];
    let times_i = |cos: f64, sin: f64| (sin, -cos);
    climb(terms, degree.min(terms.degree), TABLE.get_or_init(|| rungs(factors)), 0, times_i)
}

/// A term is the real part of `(cos - i sin)` times its harmonic, and goes to the degree `step` on.
fn climb(
    terms: &Terms,
    degree: usize,
    table: &Rungs,
    step: isize,
    prepare: impl Fn(f64, f64) -> (f64, f64),
) -> [Terms; 3] {
    let [mut x, mut y, mut z] = [(); 3].map(|()| Terms::zeros(degree.saturating_add_signed(step)));
    for (n, rungs) in table[..=degree].iter().enumerate() {
        let Some(to) = n.checked_add_signed(step) else { continue };
        let (x, y, z) = (x.row_mut(to), y.row_mut(to), z.row_mut(to));
        for (m, (pair, &[along, up, down])) in terms.row(n).chunks_exact(2).zip(rungs).enumerate() {
            let (cos, sin) = prepare(pair[0], pair[1]);
            if m <= to {
                (z[2 * m], z[2 * m + 1]) = (along * cos, along * sin);
            }
            if m < to {
                (x[2 * m + 2], x[2 * m + 3]) = (up * cos, up * sin);
                (y[2 * m + 2], y[2 * m + 3]) = (-up * sin, up * cos);
            }
            if m > 0 {
                x[2 * m - 2] += down * cos;
                x[2 * m - 1] += down * sin;
                y[2 * m - 2] += down * sin;
                y[2 * m - 1] -= down * cos;
            }
        }
        (x[1], y[1], z[1]) = (0.0, 0.0, 0.0);
    }
    [x, y, z]
}
