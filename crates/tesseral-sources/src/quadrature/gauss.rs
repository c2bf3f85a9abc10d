//! Gauss-Legendre rules, each computed once.

use std::sync::OnceLock;

use tesseral_lanes::{Double, Real, Scalar};

const MOST_NODES: usize = 512;

/// The nodes on [-1, 1] with their weights.
pub(crate) fn gauss(count: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MOST_NODES + 1] =
        [const { OnceLock::new() }; MOST_NODES + 1];
    RULES[count].get_or_init(|| {
        let rule = tesseral_legendre::gauss_legendre(count).ok();
        rule.iter()
            .flat_map(|rule| rule.nodes().iter().copied().zip(rule.weights().iter().copied()))
            .collect()
    })
}

/// The rule moved to `range`. An empty range is a thin sheet or wire: one node of weight 1.
pub(crate) fn nodes_in(range: [f64; 2], count: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
    let (middle, half) = (0.5 * (range[0] + range[1]), 0.5 * (range[1] - range[0]));
    let (count, stretch) = if half == 0.0 { (1, 0.5) } else { (count, half) };
    gauss(count).iter().map(move |&(node, weight)| (middle + half * node, stretch * weight))
}

/// A rule in 31 digits for a panel that ends half its length from a singularity, good to the
/// precision of `S`.
pub(crate) fn panel_rule<S: Scalar>() -> &'static [(Double, Double)] {
    static PLAIN: OnceLock<Vec<(Double, Double)>> = OnceLock::new();
    static PRECISE: OnceLock<Vec<(Double, Double)>> = OnceLock::new();
    if S::EPSILON < f64::EPSILON {
        PRECISE.get_or_init(|| refined(28))
    } else {
        PLAIN.get_or_init(|| refined(15))
    }
}

/// Newton's method doubles the digits of each node.
fn refined(count: usize) -> Vec<(Double, Double)> {
    let value_and_slope = |x: Double| {
        let (mut lower, mut value) = (Double::of(1.0), x);
        for n in (1..count).map(|n| n as f64) {
            (lower, value) =
                (value, (x * value * (2.0 * n + 1.0) - lower * n) / Double::of(n + 1.0));
        }
        (value, (x * value - lower) * count as f64 / (x * x - 1.0))
    };
    let refine = |&(node, _): &(f64, f64)| {
        let x = (0..2).fold(Double::of(node), |x, _| {
            let (value, slope) = value_and_slope(x);
            x - value / slope
        });
        let slope = value_and_slope(x).1;
        (x, ((-(x * x) + 1.0) * slope * slope).recip() * 2.0)
    };
    gauss(count).iter().map(refine).collect()
}
