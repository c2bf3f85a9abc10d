//! Rules over azimuth for an integrand that is singular at ±i times a strip from the azimuth 0.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use tesseral_lanes::{Double, Scalar};

use super::panel_rule;

/// The sine, the versine and the weight. The versine keeps the digits of small distances.
pub(crate) type TurnNode = [Double; 3];

/// The numbers of nodes of the trapezoid rules, which serve wide strips. 31 digits take twice as many.
const EVEN: [usize; 8] = [8, 12, 16, 22, 30, 42, 60, 84];
/// The graded rules. The innermost panel of each is a third of that of the one before.
const LEVELS: usize = 42;
/// The quadrature error is to stay e to the minus this below the terms.
const DECAY: f64 = 38.0;

/// A rule for the whole turn, which serves from the strip `acosh(1 + least / 2)` on.
pub(crate) struct TurnRule {
    pub(crate) least: f64,
    strip: f64,
    even_count: Option<usize>,
    /// For `f64`, and for 31 digits.
    nodes: [OnceLock<Vec<TurnNode>>; 2],
}

fn node<S: Scalar>(angle: S, weight: Double, widen: impl Fn(S) -> Double) -> TurnNode {
    let (sin, cos) = (angle * 0.5).sin_cos();
    [widen(sin * cos * 2.0), widen(sin * sin * 2.0), weight]
}

/// Gauss panels over `range` that shrink towards every whole turn, down to `strip`.
pub(crate) fn graded_nodes(
    [start, end]: [Double; 2],
    strip: f64,
    is_precise: bool,
) -> Vec<TurnNode> {
    let steps = std::iter::successors(Some(strip.clamp(1e-20, 1.0)), |step| Some(step * 3.0));
    let offsets = steps.take_while(|&step| step < 2.0).flat_map(|step| [step, -step]);
    let mut cuts: Vec<f64> = (offsets.chain([0.0, 2.0, -2.0, 0.5 * TAU]))
        .flat_map(|offset| [offset, offset - TAU, offset + TAU])
        .filter(|&cut| start.value() < cut && cut < end.value())
        .collect();
    cuts.sort_by(f64::total_cmp);
    let cuts: Vec<Double> =
        [start].into_iter().chain(cuts.into_iter().map(Double::of)).chain([end]).collect();
    let rule = if is_precise { panel_rule::<Double>() } else { panel_rule::<f64>() };
    let mut nodes = Vec::with_capacity(cuts.len() * rule.len());
    for panel in cuts.windows(2) {
        let (middle, half) = ((panel[0] + panel[1]) * 0.5, (panel[1] - panel[0]) * 0.5);
        nodes.extend(rule.iter().map(|&(place, weight)| {
            let (angle, weight) = (middle + half * place, half * weight);
            if is_precise {
                node(angle, weight, |x| x)
            } else {
                node(angle.value(), weight, Double::of)
            }
        }));
    }
    nodes
}

impl TurnRule {
    /// The rules, from the cheapest.
    pub(crate) fn all() -> &'static [Self] {
        static RULES: OnceLock<Vec<TurnRule>> = OnceLock::new();
        RULES.get_or_init(|| {
            // The sines and cosines of the integrand use up three harmonics.
            let even = EVEN.map(|count| (DECAY / (count - 3) as f64, Some(count)));
            let graded = (0..LEVELS as i32).map(|level| (3_f64.powi(-level), None));
            let rule = |(strip, even_count): (f64, _)| {
                let least = (2.0 * (0.5 * strip).sinh()).powi(2);
                Self { least, strip, even_count, nodes: Default::default() }
            };
            even.into_iter().chain(graded).map(rule).collect()
        })
    }

    pub(crate) fn nodes(&self, is_precise: bool) -> &[TurnNode] {
        self.nodes[usize::from(is_precise)].get_or_init(|| match self.even_count {
            Some(count) => {
                let count = if is_precise { 2 * count } else { count };
                let step = Double::PI * 2.0 / Double::of(count as f64);
                (0..count).map(|k| node(step * k as f64, step, |x| x)).collect()
            }
            None => graded_nodes([-Double::PI, Double::PI], self.strip, is_precise),
        })
    }
}
