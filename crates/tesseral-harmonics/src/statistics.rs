//! Extremes, means and quantiles of a list of values, such as a field at points.
//!
//! ```
//! use tesseral_harmonics::statistics::{extremes, median, peak_to_peak_ppm};
//!
//! let tesla = [0.9999, 1.0, 1.0001];
//! assert_eq!((extremes(tesla), median(tesla)), ((0.9999, 1.0001), Some(1.0)));
//! assert!((peak_to_peak_ppm(&tesla) - 200.0).abs() < 1e-6);
//! ```

use std::borrow::Borrow;

use crate::Expansion;

/// The least and the greatest value, NaN aside. Of no values, `(∞, −∞)`.
///
/// ```
/// # use tesseral_harmonics::statistics::extremes;
/// assert_eq!(extremes([2.0, -1.0, 3.0]), (-1.0, 3.0));
/// ```
#[inline]
pub fn extremes(values: impl IntoIterator<Item: Borrow<f64>>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, greatest), value| {
        (least.min(*value.borrow()), greatest.max(*value.borrow()))
    })
}

/// The greatest value less the least.
///
/// ```
/// # use tesseral_harmonics::statistics::peak_to_peak;
/// assert_eq!(peak_to_peak([2.0, -1.0, 3.0]), 4.0);
/// ```
#[inline]
pub fn peak_to_peak(values: impl IntoIterator<Item: Borrow<f64>>) -> f64 {
    let (least, greatest) = extremes(values);
    greatest - least
}

/// `(max − min) / |mean|`, in parts per million. Not finite if the mean is zero.
///
/// ```
/// # use tesseral_harmonics::statistics::peak_to_peak_ppm;
/// assert_eq!(peak_to_peak_ppm(&[0.75, 1.25]), 500_000.0);
/// ```
pub fn peak_to_peak_ppm(values: &[f64]) -> f64 {
    1e6 * peak_to_peak(values) / mean(values).abs()
}

/// The largest absolute value, NaN aside. Of no values, 0.
///
/// ```
/// # use tesseral_harmonics::statistics::largest_size;
/// assert_eq!(largest_size([2.0, -3.0]), 3.0);
/// ```
#[inline]
pub fn largest_size(values: impl IntoIterator<Item: Borrow<f64>>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.borrow().abs().max(largest))
}

/// The arithmetic mean. Of no values, NaN.
///
/// ```
/// # use tesseral_harmonics::statistics::mean;
/// assert_eq!(mean(&[1.0, 2.0, 6.0]), 3.0);
/// ```
pub fn mean(values: &[f64]) -> f64 {
    // Summing differences keeps the digits in which the readings of a good magnet differ.
    let first = values.first().copied().unwrap_or(0.0);
    first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
}

/// The root of the mean square. Of no values, NaN.
///
/// ```
/// # use tesseral_harmonics::statistics::rms;
/// assert_eq!(rms(&[1.0, -7.0]), 5.0);
/// ```
pub fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The value below which `fraction` of the `ascending` values lie, interpolated linearly.
/// A fraction of 0 or less gives the least, and 1 or more the greatest.
///
/// ```
/// # use tesseral_harmonics::statistics::quantile_of_sorted;
/// assert_eq!(quantile_of_sorted(&[0.0, 4.0, 8.0], 0.25), Some(2.0));
/// ```
pub fn quantile_of_sorted(ascending: &[f64], fraction: f64) -> Option<f64> {
    let place = place(ascending.len(), fraction)?;
    let (below, above) = (ascending[place.floor() as usize], ascending[place.ceil() as usize]);
    Some(if below == above { below } else { below + (above - below) * place.fract() })
}

/// As [`quantile_of_sorted`], for values in any order.
///
/// ```
/// # use tesseral_harmonics::statistics::quantile;
/// assert_eq!(quantile([8.0, 0.0, 4.0], 0.75), Some(6.0));
/// ```
pub fn quantile(values: impl IntoIterator<Item: Borrow<f64>>, fraction: f64) -> Option<f64> {
    let mut values = collect(values);
    values.sort_unstable_by(f64::total_cmp);
    quantile_of_sorted(&values, fraction)
}

/// The quantile of one half.
///
/// ```
/// # use tesseral_harmonics::statistics::median;
/// assert_eq!(median([9.0, 1.0, 2.0, 4.0]), Some(3.0));
/// ```
pub fn median(values: impl IntoIterator<Item: Borrow<f64>>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The one of the values whose rank is nearest to the quantile's, the higher of two as near.
/// It mixes in no neighbour, which may be wild, and takes linear time.
///
/// ```
/// # use tesseral_harmonics::statistics::nearest_rank;
/// assert_eq!(nearest_rank([9.0, 1.0, 2.0, 4.0], 0.5), Some(4.0));
/// ```
pub fn nearest_rank(values: impl IntoIterator<Item: Borrow<f64>>, fraction: f64) -> Option<f64> {
    let mut values = collect(values);
    let rank = place(values.len(), fraction)?.round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The standard deviation of normal values over their median absolute deviation: `1 / Φ⁻¹(3/4)`.
pub const SIGMA_PER_MEDIAN_DEVIATION: f64 = 1.4826;

impl Expansion {
    /// Whether Z0 is large enough for parts per million of it to mean something: over a millionth
    /// of the largest Schmidt coefficient.
    ///
    /// ```
    /// use tesseral_harmonics::{Convention, Expansion, nalgebra::Point3};
    ///
    /// let with_z0 = |z0| Expansion::new(Point3::origin(), 0.1, vec![z0, 1e-3, 0.0, 0.0], Convention::SCHMIDT);
    /// assert!(with_z0(0.05)?.has_central_field() && !with_z0(1e-18)?.has_central_field());
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn has_central_field(&self) -> bool {
        self.schmidt()[0].abs() > 1e-6 * largest_size(self.schmidt())
    }
}

fn collect(values: impl IntoIterator<Item: Borrow<f64>>) -> Vec<f64> {
    values.into_iter().map(|value| *value.borrow()).collect()
}

/// Where a quantile lies among `count` sorted values, counted from 0.
fn place(count: usize, fraction: f64) -> Option<f64> {
    let last = count.checked_sub(1).filter(|_| !fraction.is_nan())?;
    Some(fraction.clamp(0.0, 1.0) * last as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_of_a_small_sample() {
        let values = [9.0, 2.0, 4.0, 4.0, 5.0, 5.0, 7.0, 4.0];
        assert_eq!((mean(&values), peak_to_peak(values), rms(&[3.0, -3.0])), (5.0, 7.0, 3.0));
        assert_eq!((median(values), nearest_rank(values, 0.5)), (Some(4.5), Some(5.0)));
        assert_eq!((quantile(values, -1.0), quantile(values, 2.0)), (Some(2.0), Some(9.0)));
        assert_eq!((median([0.0; 0]), quantile(values, f64::NAN)), (None, None));
        assert_eq!(largest_size([1.0, f64::NAN, -2.0]), 2.0);
    }
}
