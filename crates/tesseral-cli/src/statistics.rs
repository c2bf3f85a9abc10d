//! A sample as JSON.

use serde_json::{Value, json};
use tesseral::blocks::Distribution;

/// The summary of `sample` times `scale`, as JSON.
pub(crate) fn statistics(sample: &Distribution, scale: f64) -> Value {
    let histogram = sample.histogram();
    let quantile = |fraction: f64| scale * sample.quantile(fraction);
    json!({
        "mean": scale * sample.mean(),
        "sigma": scale * sample.deviation(),
        "min": quantile(0.0),
        "p5": quantile(0.05),
        "median": quantile(0.5),
        "p95": quantile(0.95),
        "max": quantile(1.0),
        "histogram": { "edges": histogram.edges.iter().map(|edge| scale * edge).collect::<Vec<_>>(), "counts": histogram.counts },
    })
}
