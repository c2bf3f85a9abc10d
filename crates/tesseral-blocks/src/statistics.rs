//! Summaries of a sample.

use tesseral_harmonics::statistics::{SIGMA_PER_MEDIAN_DEVIATION, mean, quantile_of_sorted};

/// A sample of one quantity. It is never empty.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
pub struct Distribution {
    ascending: Vec<f64>,
}

/// Counts of a sample in bins of equal width.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Histogram {
    /// The edges of the bins, ascending: one more than there are bins.
    pub edges: Vec<f64>,
    /// How many values fall into each bin.
    pub counts: Vec<usize>,
}

impl Distribution {
    pub(crate) fn new(values: impl IntoIterator<Item = f64>) -> Self {
        let mut ascending: Vec<f64> = values.into_iter().collect();
        ascending.sort_by(f64::total_cmp);
        Self { ascending }
    }

    /// The values, ascending.
    pub fn values(&self) -> &[f64] {
        &self.ascending
    }

    /// The arithmetic mean.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// # let scaled = |j: f64| readings.iter().map(|at| Reading::new(at.position, j / polarization.norm() * at.field)).collect();
    /// # let scans = [1.0, 1.1, 1.5].map(|j| Scan::new(j.to_string(), scaled(j)));
    /// # let strength = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?.strength;
    /// // `strength` is that of a batch of 1.0, 1.1 and 1.5 T.
    /// assert!((strength.mean() - 1.2).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mean(&self) -> f64 {
        mean(&self.ascending)
    }

    /// The sample standard deviation; zero for a single value.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// # let scaled = |j: f64| readings.iter().map(|at| Reading::new(at.position, j / polarization.norm() * at.field)).collect();
    /// # let scans = [1.0, 1.1, 1.5].map(|j| Scan::new(j.to_string(), scaled(j)));
    /// # let strength = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?.strength;
    /// // `strength` is that of a batch of 1.0, 1.1 and 1.5 T.
    /// assert!((strength.deviation() - 0.07_f64.sqrt()).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deviation(&self) -> f64 {
        let mean = self.mean();
        let squares: f64 = self.ascending.iter().map(|value| (value - mean).powi(2)).sum();
        (squares / (self.ascending.len().max(2) - 1) as f64).sqrt()
    }

    /// The value below which `fraction` of the sample lies, interpolated linearly.
    /// A fraction of 0 or less gives the minimum, and 1 or more the maximum.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// # let scaled = |j: f64| readings.iter().map(|at| Reading::new(at.position, j / polarization.norm() * at.field)).collect();
    /// # let scans = [1.0, 1.1, 1.5].map(|j| Scan::new(j.to_string(), scaled(j)));
    /// # let strength = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?.strength;
    /// // `strength` is that of a batch of 1.0, 1.1 and 1.5 T.
    /// assert!((strength.quantile(0.75) - 1.3).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantile(&self, fraction: f64) -> f64 {
        quantile_of_sorted(&self.ascending, fraction).unwrap_or(f64::NAN)
    }

    /// The median.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// # let scaled = |j: f64| readings.iter().map(|at| Reading::new(at.position, j / polarization.norm() * at.field)).collect();
    /// # let scans = [1.0, 1.1, 1.5].map(|j| Scan::new(j.to_string(), scaled(j)));
    /// # let strength = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?.strength;
    /// // `strength` is that of a batch of 1.0, 1.1 and 1.5 T.
    /// assert!((strength.median() - 1.1).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// Counts between the minimum and the maximum, in about √n bins and at most 40.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// # let scaled = |j: f64| readings.iter().map(|at| Reading::new(at.position, j / polarization.norm() * at.field)).collect();
    /// # let scans = [1.0, 1.1, 1.5].map(|j| Scan::new(j.to_string(), scaled(j)));
    /// # let strength = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?.strength;
    /// // `strength` is that of a batch of 1.0, 1.1 and 1.5 T.
    /// assert_eq!(strength.histogram().counts, [2, 1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn histogram(&self) -> Histogram {
        let (low, high) = (self.quantile(0.0), self.quantile(1.0));
        let bins = if high > low { (self.ascending.len().isqrt() + 1).min(40) } else { 1 };
        let width = (high - low) / bins as f64;
        let mut counts = vec![0; bins];
        for value in &self.ascending {
            counts[(((value - low) / width) as usize).min(bins - 1)] += 1;
        }
        Histogram { edges: (0..=bins).map(|k| low + width * k as f64).collect(), counts }
    }

    /// The median absolute deviation, scaled to estimate a normal σ. Outliers do not inflate it.
    pub(crate) fn robust_deviation(&self) -> f64 {
        let median = self.median();
        SIGMA_PER_MEDIAN_DEVIATION
            * Self::new(self.ascending.iter().map(|value| (value - median).abs())).median()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_of_a_small_sample() {
        let sample = Distribution::new([9.0, 2.0, 4.0, 4.0, 5.0, 5.0, 7.0, 4.0]);
        assert_eq!((sample.mean(), sample.median(), sample.quantile(1.0)), (5.0, 4.5, 9.0));
        assert_eq!(sample.deviation(), (32.0_f64 / 7.0).sqrt());
        assert_eq!(sample.histogram().counts, [4, 2, 2]);
        assert_eq!(Distribution::new([3.0]).histogram().counts, [1]);
    }
}
