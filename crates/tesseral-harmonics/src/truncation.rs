//! The degree at which a series may stop.
//!
//! `ratio` is the radius of the region over the distance to the nearest source, or its inverse for
//! an outer series. Terms of degree n fall as `ratioⁿ`, times a polynomial in n.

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
