use crate::Error;

/// Bounds, scales and stopping rules. The default is unbounded and converges to rounding.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    pub(crate) scales: Option<Vec<f64>>,
    pub(crate) max_iterations: usize,
    pub(crate) residual_tolerance: f64,
    pub(crate) reduction_tolerance: f64,
    pub(crate) forward_differences: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bounds: None,
            scales: None,
            max_iterations: 200,
            residual_tolerance: 0.0,
            reduction_tolerance: 0.0,
            forward_differences: false,
        }
    }
}

impl Options {
    /// `(lower, upper)` for each parameter. They may be infinite, or equal to fix a parameter.
    /// The start is moved into the box, and no point outside it is ever evaluated.
    #[must_use]
    pub fn with_bounds(mut self, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.bounds = Some(bounds.into_iter().collect());
        self
    }

    /// The size of a large change in each parameter. Steps are measured in these units, and so are
    /// finite differences. Without them, steps are measured by their effect on the residuals, and
    /// differences take the width of the bounds, at most 1, for the scale.
    #[must_use]
    pub fn with_scales(mut self, scales: impl IntoIterator<Item = f64>) -> Self {
        self.scales = Some(scales.into_iter().collect());
        self
    }

    /// The most steps to take, at one Jacobian each (default 200).
    #[must_use]
    pub fn with_max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// Stops once the Euclidean norm of the residuals is at most this (default 0).
    #[must_use]
    pub fn with_residual_tolerance(mut self, norm: f64) -> Self {
        self.residual_tolerance = norm;
        self
    }

    /// Stops after three steps in a row that each cut the norm by less than this fraction
    /// (default 0).
    #[must_use]
    pub fn with_reduction_tolerance(mut self, fraction: f64) -> Self {
        self.reduction_tolerance = fraction;
        self
    }

    /// Differences forwards instead of centrally: half the work, for 8 digits instead of 10.
    #[must_use]
    pub fn with_forward_differences(mut self, forward: bool) -> Self {
        self.forward_differences = forward;
        self
    }

    /// Checks the options against `start`, and gives a pair of bounds for each parameter.
    pub(crate) fn checked_bounds(&self, start: &[f64]) -> Result<Vec<(f64, f64)>, Error> {
        let expected = start.len();
        let unbounded = || vec![(f64::NEG_INFINITY, f64::INFINITY); expected];
        let bounds = self.bounds.clone().unwrap_or_else(unbounded);
        let scale_count = self.scales.as_ref().map_or(expected, Vec::len);
        for (what, found) in [("pairs of bounds", bounds.len()), ("scales", scale_count)] {
            if found != expected {
                return Err(Error::Length { what, expected, found });
            }
        }
        for (index, &(lower, upper)) in bounds.iter().enumerate() {
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(Error::Bounds { index, lower, upper });
            }
        }
        if let Some(&value) = start.iter().find(|x| !x.is_finite()) {
            return Err(Error::Value { what: "a starting value", value });
        }
        if let Some(&value) = self.scales.iter().flatten().find(|s| !s.is_normal() || **s < 0.0) {
            return Err(Error::Value { what: "a scale", value });
        }
        for value in [self.residual_tolerance, self.reduction_tolerance] {
            if value.is_nan() || value < 0.0 {
                return Err(Error::Value { what: "a tolerance", value });
            }
        }
        Ok(bounds)
    }
}
