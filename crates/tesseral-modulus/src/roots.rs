/// Narrows a change of sign between `a` and `b` to rounding error; `None` if `f` has a gap there.
pub(crate) fn bisect(f: impl Fn(f64) -> Option<f64>, mut a: f64, mut b: f64) -> Option<f64> {
    let positive_at_a = f(a)? > 0.0;
    for _ in 0..64 {
        let middle = 0.5 * a + 0.5 * b;
        if middle == a || middle == b {
            break;
        }
        if (f(middle)? > 0.0) == positive_at_a { a = middle } else { b = middle }
    }
    Some(0.5 * a + 0.5 * b)
}

/// Roots of `2 B B″ − B′²` between `a` and `b`, ascending, from `B` and its first three derivatives.
///
/// The derivative of that function is `2 B B‴`. Splitting where it changes sign finds a pair of
/// roots however close they are, provided that the step holds one extremum at most.
pub(crate) fn sweet_roots(
    derivatives: impl Fn(f64) -> Option<[f64; 4]>,
    a: f64,
    b: f64,
) -> Vec<f64> {
    let value = |z| derivatives(z).map(condition);
    let slope = |z| derivatives(z).map(|d| d[0] * d[3]);
    let crossing = |f: &dyn Fn(f64) -> Option<f64>, a, b| {
        if (f(a)? > 0.0) == (f(b)? > 0.0) { None } else { bisect(f, a, b) }
    };
    match crossing(&slope, a, b) {
        Some(turn) => {
            crossing(&value, a, turn).into_iter().chain(crossing(&value, turn, b)).collect()
        }
        None => crossing(&value, a, b).into_iter().collect(),
    }
}

/// `2 B B″ − B′²`, which is `4 Z₀` times the sweet-spot condition and has no pole.
pub(crate) fn condition([field, slope, curvature, _]: [f64; 4]) -> f64 {
    2.0 * field * curvature - slope * slope
}
