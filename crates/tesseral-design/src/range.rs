//! The ranges that inputs must lie in.

use tesseral_harmonics::range::between;

use crate::Error;

/// Checks that `value` lies from `least` to `most`.
pub(crate) fn within(name: &str, value: f64, least: f64, most: f64) -> Result<f64, Error> {
    between(name, value, least, most).map_err(|_| {
        // Bounds that were computed would show their rounding error.
        let [least, most] =
            [least, most].map(|bound| format!("{bound:.11e}").parse().unwrap_or(bound));
        Error::OutOfRange { name: name.into(), value, expected: format!("from {least} to {most}") }
    })?;
    Ok(value.clamp(least.min(most), most))
}

/// Checks a whole number.
pub(crate) fn count(name: &str, value: usize, least: usize, most: usize) -> Result<usize, Error> {
    within(name, value as f64, least as f64, most as f64).map(|_| value)
}

/// Checks a size: a micrometre to 100 m.
pub(crate) fn length(name: &str, value: f64) -> Result<f64, Error> {
    within(name, value, 1e-6, 100.0)
}

/// Checks a distance, which may be zero.
pub(crate) fn distance(name: &str, value: f64) -> Result<f64, Error> {
    within(name, value, 0.0, 100.0)
}

/// Checks a field or a polarization: a microtesla to 100 T.
pub(crate) fn field(name: &str, value: f64) -> Result<f64, Error> {
    within(name, value, 1e-6, 100.0)
}

/// Checks a limit on homogeneity.
pub(crate) fn ppm(value: f64) -> Result<f64, Error> {
    within("max_ppm", value, 1e-6, 1e6)
}
