//! The checks that a number lies in its range, for every crate of the workspace.
//!
//! A check returns the number or a refusal, and refuses NaN. Each crate converts the refusals into
//! variants of its own `Error`, so that `range::positive("radius", radius)?` works in all of them.

use std::ops::RangeInclusive;

/// A number outside a range that is best said in words.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OutOfRange {
    /// What the number is.
    pub name: &'static str,
    /// The range, worded to follow "must be".
    pub expected: &'static str,
    /// The number.
    pub value: f64,
}

/// A number outside two bounds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OutOfBounds<'a, T> {
    /// What the number is.
    pub name: &'a str,
    /// The number.
    pub value: T,
    /// The least that is allowed.
    pub least: T,
    /// The most that is allowed.
    pub most: T,
}

/// Refuses `value` unless a condition on it `holds`.
pub fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
    value: f64,
) -> Result<f64, OutOfRange> {
    if holds { Ok(value) } else { Err(OutOfRange { name, expected, value }) }
}

/// Refuses a value outside `range`, which `expected` puts into words.
pub fn within(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
    expected: &'static str,
) -> Result<f64, OutOfRange> {
    require(range.contains(&value), name, expected, value)
}

/// Refuses the infinities.
pub fn finite(name: &'static str, value: f64) -> Result<f64, OutOfRange> {
    within(name, value, f64::MIN..=f64::MAX, "finite")
}

/// Refuses what cannot be divided by: also numbers so small that they have lost digits.
pub fn positive(name: &'static str, value: f64) -> Result<f64, OutOfRange> {
    within(name, value, f64::MIN_POSITIVE..=f64::MAX, "positive and finite")
}

/// Refuses negative numbers and infinity.
pub fn not_negative(name: &'static str, value: f64) -> Result<f64, OutOfRange> {
    within(name, value, 0.0..=f64::MAX, "finite and not negative")
}

/// Refuses a value outside bounds that were computed, allowing for their rounding.
pub fn between(name: &str, value: f64, least: f64, most: f64) -> Result<f64, OutOfBounds<'_, f64>> {
    const ROUNDING: f64 = 1e-12;
    let inside = value >= least - ROUNDING * least.abs() && value <= most + ROUNDING * most.abs();
    if inside && value.is_finite() {
        Ok(value)
    } else {
        Err(OutOfBounds { name, value, least, most })
    }
}

/// Refuses a whole number outside `least..=most`.
pub fn count(
    name: &str,
    value: usize,
    least: usize,
    most: usize,
) -> Result<usize, OutOfBounds<'_, usize>> {
    if (least..=most).contains(&value) {
        Ok(value)
    } else {
        Err(OutOfBounds { name, value, least, most })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_check_takes_its_range_and_no_more() {
        let values = [f64::NAN, f64::NEG_INFINITY, -1.0, 0.0, 1e-310, 2.0, f64::INFINITY];
        let taken = |check: &dyn Fn(f64) -> bool| -> Vec<f64> {
            values.into_iter().filter(|&value| check(value)).collect()
        };
        assert_eq!(taken(&|x| finite("x", x).is_ok()), [-1.0, 0.0, 1e-310, 2.0]);
        assert_eq!(taken(&|x| not_negative("x", x).is_ok()), [0.0, 1e-310, 2.0]);
        assert_eq!(taken(&|x| positive("x", x).is_ok()), [2.0]);
        assert_eq!(taken(&|x| between("x", x, 1.0, f64::INFINITY).is_ok()), [2.0]);
        assert_eq!(between("x", 0.3, 0.1 + 0.2, 1.0), Ok(0.3));
        assert_eq!(
            count("n", 4, 1, 3),
            Err(OutOfBounds { name: "n", value: 4, least: 1, most: 3 })
        );
    }
}
