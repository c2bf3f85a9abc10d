//! How homogeneous a set of field values is.

use tesseral_harmonics::statistics::{mean, peak_to_peak};

/// The homogeneity of the field along B0, over the points of a map.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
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
        let mean = mean(values);
        let squares: f64 = values.iter().map(|value| (value / mean - 1.0).powi(2)).sum();
        Self {
            ppm: 1e6 * peak_to_peak(values) / mean.abs(),
            rms_ppm: 1e6 * (squares / values.len() as f64).sqrt(),
            mean_field: mean,
        }
    }
}

/// `a + factor b`.
pub(crate) fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}
