use nalgebra::{DMatrix, DVector};

use crate::interior_point::minimize;
use crate::scaled::Scaled;
use crate::{Error, Solution};

/// When the solver stops.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SolveOptions {
    pub(crate) tolerance: f64,
    pub(crate) acceptable: f64,
    pub(crate) max_iterations: usize,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self { tolerance: 1e-8, acceptable: 1e-4, max_iterations: 150 }
    }
}

impl SolveOptions {
    /// The relative residuals and duality gap to aim for; 1e-8 by default.
    #[must_use]
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The error up to which the best point is still returned when the tolerance cannot be
    /// reached; 1e-4 by default.
    #[must_use]
    pub fn with_acceptable(self, acceptable: f64) -> Self {
        Self { acceptable, ..self }
    }

    /// The most Newton steps to take; 150 by default.
    #[must_use]
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Hessian {
    Diagonal(DVector<f64>),
    Dense(DMatrix<f64>),
}

impl Hessian {
    pub(crate) fn times(&self, x: &DVector<f64>) -> DVector<f64> {
        match self {
            Self::Diagonal(diagonal) => diagonal.component_mul(x),
            Self::Dense(matrix) => matrix * x,
        }
    }

    pub(crate) fn diagonal(&self) -> DVector<f64> {
        match self {
            Self::Diagonal(diagonal) => diagonal.clone(),
            Self::Dense(matrix) => matrix.diagonal(),
        }
    }
}

/// A linear or convex quadratic programme, in the form given in the [crate docs](crate).
///
/// Each `with_` method replaces that part. [`Self::solve`] checks the whole.
#[derive(Debug, Clone)]
pub struct Programme {
    pub(crate) cost: DVector<f64>,
    pub(crate) hessian: Hessian,
    pub(crate) lower: DVector<f64>,
    pub(crate) upper: DVector<f64>,
    pub(crate) rows: DMatrix<f64>,
    pub(crate) row_lower: DVector<f64>,
    pub(crate) row_upper: DVector<f64>,
    pub(crate) widths: Option<DVector<f64>>,
    pub(crate) price: f64,
}

impl Programme {
    /// Minimises `cᵀ x` over free variables, with no rows yet.
    pub fn new(cost: DVector<f64>) -> Self {
        let count = cost.len();
        Self {
            cost,
            hessian: Hessian::Diagonal(DVector::zeros(count)),
            lower: DVector::repeat(count, f64::NEG_INFINITY),
            upper: DVector::repeat(count, f64::INFINITY),
            rows: DMatrix::zeros(0, count),
            row_lower: DVector::zeros(0),
            row_upper: DVector::zeros(0),
            widths: None,
            price: 0.0,
        }
    }

    /// Minimises `max |A x − target|`, which comes back as [`Solution::widening`].
    pub fn minimax(rows: DMatrix<f64>, target: DVector<f64>) -> Self {
        let widths = DVector::repeat(rows.nrows(), 1.0);
        Self::new(DVector::zeros(rows.ncols()))
            .with_rows(rows, target.clone(), target)
            .with_widening(widths, 1.0)
    }

    /// The linear cost `c`.
    #[must_use]
    pub fn with_cost(self, cost: DVector<f64>) -> Self {
        Self { cost, ..self }
    }

    /// Adds `½ xᵀ H x` to the objective. Only the symmetric part of `H` counts.
    #[must_use]
    pub fn with_hessian(self, mut hessian: DMatrix<f64>) -> Self {
        if hessian.is_square() {
            hessian = &hessian * 0.5 + hessian.transpose() * 0.5;
        }
        Self { hessian: Hessian::Dense(hessian), ..self }
    }

    /// Adds `½ Σ hⱼ xⱼ²` to the objective. Much faster than a full `H` when rows are few.
    #[must_use]
    pub fn with_diagonal_hessian(self, diagonal: DVector<f64>) -> Self {
        Self { hessian: Hessian::Diagonal(diagonal), ..self }
    }

    /// `lower ≤ x ≤ upper`. Write a missing bound as an infinity, not as a large number.
    #[must_use]
    pub fn with_bounds(self, lower: DVector<f64>, upper: DVector<f64>) -> Self {
        Self { lower, upper, ..self }
    }

    /// `lower ≤ A x ≤ upper`. Rows may repeat or depend on each other.
    #[must_use]
    pub fn with_rows(self, rows: DMatrix<f64>, lower: DVector<f64>, upper: DVector<f64>) -> Self {
        Self { rows, row_lower: lower, row_upper: upper, ..self }
    }

    /// Lets both bounds of row `i` give way by `t · widths[i]`, at a cost of `price · t`.
    /// A row of zero width stays firm.
    #[must_use]
    pub fn with_widening(self, widths: DVector<f64>, price: f64) -> Self {
        Self { widths: Some(widths), price, ..self }
    }

    /// Finds the optimum.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::Value`] or [`Error::NotConvex`] for a malformed programme;
    /// [`Error::Infeasible`] or [`Error::Unbounded`] for one without an optimum;
    /// [`Error::NoConvergence`] or [`Error::Numerical`] if the solver fails.
    pub fn solve(&self, options: &SolveOptions) -> Result<Solution, Error> {
        self.check(options)?;
        let scaled = Scaled::new(self)?;
        let outcome = match minimize(&scaled, options) {
            Err(Error::NoConvergence { .. } | Error::Unbounded) if self.is_infeasible(&scaled) => {
                Err(Error::Infeasible)
            }
            other => other,
        }?;
        let (x, row_multipliers) = scaled.restore(self, &outcome.x, &outcome.multipliers);
        let values = tesseral_linalg::apply(&self.rows, &x)?;
        let widening = (0..values.len())
            .filter(|&i| self.width(i) > 0.0)
            .map(|i| self.excess(i, values[i]) / self.width(i))
            .fold(0.0, f64::max);
        let curvature = self.hessian.times(&x);
        let objective = (&curvature * 0.5 + &self.cost).dot(&x) + self.price * widening;
        let dual_bound = self.dual_bound(&x, widening, &row_multipliers)?;
        if !(objective + dual_bound).is_finite() {
            return Err(tesseral_linalg::Error::Overflow.into());
        }
        Ok(Solution {
            x,
            widening,
            objective,
            dual_bound: dual_bound.min(objective),
            row_multipliers,
            error: outcome.error,
            converged: outcome.error <= options.tolerance,
            iterations: outcome.iterations,
        })
    }

    pub(crate) fn width(&self, row: usize) -> f64 {
        self.widths.as_ref().map_or(0.0, |widths| widths[row])
    }

    fn excess(&self, row: usize, value: f64) -> f64 {
        (self.row_lower[row] - value).max(value - self.row_upper[row])
    }

    /// The least value, over the bounds, of the Lagrangian with the objective linearised at `x`.
    fn dual_bound(&self, x: &DVector<f64>, widening: f64, y: &DVector<f64>) -> Result<f64, Error> {
        let least = |slope: f64, lower: f64, upper: f64, otherwise: f64| {
            let end = if slope > 0.0 { lower } else { upper };
            slope * if end.is_finite() { end } else { otherwise }
        };
        let curvature = self.hessian.times(x);
        let reduced = &self.cost + &curvature - tesseral_linalg::apply_transpose(&self.rows, y)?;
        let mut bound = -0.5 * curvature.dot(x);
        let mut reduced_price = self.price;
        for (j, &slope) in reduced.iter().enumerate() {
            bound += least(slope, self.lower[j], self.upper[j], x[j]);
        }
        for (i, &slope) in y.iter().enumerate() {
            bound += least(slope, self.row_lower[i], self.row_upper[i], 0.0);
            reduced_price -= slope.abs() * self.width(i);
        }
        Ok(bound + reduced_price.min(0.0) * widening)
    }

    /// Settles a failure by widening the firm rows: that programme always has an optimum.
    fn is_infeasible(&self, scaled: &Scaled) -> bool {
        let mut relaxed = Self::new(DVector::zeros(self.cost.len()))
            .with_bounds(self.lower.clone(), self.upper.clone())
            .with_rows(self.rows.clone(), self.row_lower.clone(), self.row_upper.clone())
            .with_widening(scaled.row_units(), 1.0);
        for i in (0..self.rows.nrows()).filter(|&i| self.width(i) > 0.0) {
            (relaxed.row_lower[i], relaxed.row_upper[i]) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        let least_widening = || {
            let scaled = Scaled::new(&relaxed)?;
            let outcome = minimize(&scaled, &SolveOptions::default())?;
            let (x, y) = scaled.restore(&relaxed, &outcome.x, &outcome.multipliers);
            relaxed.dual_bound(&x, 0.0, &y)
        };
        least_widening().is_ok_and(|least| least > 1e-9)
    }

    fn check(&self, options: &SolveOptions) -> Result<(), Error> {
        let (rows, count) = (self.rows.nrows(), self.cost.len());
        let finite: fn(f64) -> bool = f64::is_finite;
        let not_negative: fn(f64) -> bool = |value| value >= 0.0 && value.is_finite();
        let below: fn(f64) -> bool = |value| value < f64::INFINITY;
        let above: fn(f64) -> bool = |value| value > f64::NEG_INFINITY;
        check_size("rows", count, self.rows.ncols())?;
        check_part("rows", rows * count, self.rows.as_slice(), finite)?;
        check_part("cost", count, self.cost.as_slice(), finite)?;
        check_part("lower bounds", count, self.lower.as_slice(), below)?;
        check_part("upper bounds", count, self.upper.as_slice(), above)?;
        check_part("rows' lower bounds", rows, self.row_lower.as_slice(), below)?;
        check_part("rows' upper bounds", rows, self.row_upper.as_slice(), above)?;
        check_part("price", 1, &[self.price], not_negative)?;
        check_part("tolerances", 2, &[options.tolerance, options.acceptable], not_negative)?;
        if let Some(widths) = &self.widths {
            check_part("widths", rows, widths.as_slice(), not_negative)?;
        }
        match &self.hessian {
            Hessian::Diagonal(diagonal) => {
                check_part("Hessian", count, diagonal.as_slice(), finite)
            }
            Hessian::Dense(matrix) => check_size("Hessian", count, matrix.nrows())
                .and_then(|()| check_part("Hessian", count * count, matrix.as_slice(), finite)),
        }?;
        if self.hessian.diagonal().iter().any(|&entry| entry < 0.0) {
            return Err(Error::NotConvex);
        }
        let crossed = (0..count).any(|j| self.lower[j] > self.upper[j])
            || (0..rows).any(|i| self.width(i) == 0.0 && self.row_lower[i] > self.row_upper[i]);
        if crossed { Err(Error::Infeasible) } else { Ok(()) }
    }
}

fn check_size(part: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { part, expected, found }) }
}

fn check_part(
    part: &'static str,
    size: usize,
    values: &[f64],
    allowed: fn(f64) -> bool,
) -> Result<(), Error> {
    check_size(part, size, values.len())?;
    match values.iter().position(|&value| !allowed(value)) {
        Some(index) => Err(Error::Value { part, index, value: values[index] }),
        None => Ok(()),
    }
}
