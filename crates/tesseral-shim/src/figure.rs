//! How homogeneous a set of field values is.

/// The homogeneity of the field along B0, over the points of a map.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Homogeneity {
    /// `(max - min) / |mean|`, in ppm.
    pub ppm: f64,
    /// The standard deviation over `|mean|`, in ppm.
    pub rms_ppm: f64,
    /// The mean, in tesla.
    pub mean_field: f64,
}

impl Homogeneity {
    pub(crate) fn of(values: &[f64]) -> Self {
        let (mean, (low, high)) = (mean(values), extremes(values));
        let squares: f64 = values.iter().map(|value| (value / mean - 1.0).powi(2)).sum();
        Self {
            ppm: 1e6 * (high - low) / mean.abs(),
            rms_ppm: 1e6 * (squares / values.len() as f64).sqrt(),
            mean_field: mean,
        }
    }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    let first = values.first().copied().unwrap_or(0.0);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}

/// The lowest and the highest value.
pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen)
}

pub(crate) fn span(values: &[f64]) -> f64 {
    let (low, high) = extremes(values);
    high - low
}

/// `a + factor b`.
pub(crate) fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
