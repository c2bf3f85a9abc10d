//! The degree at which a series may stop.
//!
//! `ratio` is the radius of the region over the distance to the nearest source, or its inverse for
//! an outer series. Terms of degree n fall as `ratioⁿ`, times a polynomial in n.

use crate::MAX_DEGREE;

/// The least degree n with `ratioⁿ ≤ accuracy`, or `usize::MAX` if there is none.
/// Callers add a margin for the polynomial, and set their own ceiling.
///
/// ```
/// // 2⁻¹⁰ is the first power of a half below a thousandth.
/// assert_eq!(tesseral_harmonics::truncation::geometric_degree(0.5, 1e-3), 10);
/// ```
pub fn geometric_degree(ratio: f64, accuracy: f64) -> usize {
    if accuracy >= 1.0 {
        0
    } else if (0.0..1.0).contains(&ratio) && accuracy > 0.0 {
        ((accuracy.ln() / ratio.ln()).ceil() as usize).max(1)
    } else {
        usize::MAX
    }
}

/// The least degree that leaves at most `allowed` of a series whose terms are at most
/// `first (n + 1)(n + 2) ratioⁿ`, as those of a dipole's field are. `None` past [`MAX_DEGREE`].
///
/// From term n on, each term is at most `ratio (n + 3)/(n + 1)` of the one before, so a geometric
/// series bounds the rest.
///
/// ```
/// // Past degree 3, the terms add up to 30e-4 + 42e-5 + … = 0.0035; past degree 2, to 0.023.
/// assert_eq!(tesseral_harmonics::truncation::dipole_degree(1.0, 0.1, 0.01), Some(3));
/// ```
pub fn dipole_degree(first: f64, ratio: f64, allowed: f64) -> Option<usize> {
    let mut power = first;
    (0..=MAX_DEGREE).find(|&degree| {
        let n = degree as f64 + 1.0;
        power *= ratio;
        power * (n + 1.0) * (n + 2.0) <= allowed * (1.0 - ratio * (n + 3.0) / (n + 1.0))
    })
}
