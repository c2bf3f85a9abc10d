use nalgebra::DVector;

/// The optimum of a [`Programme`](crate::Programme).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The variables, always within their bounds.
    pub x: DVector<f64>,
    /// The least widening `t` with which `x` meets the rows that can widen; else zero.
    pub widening: f64,
    /// The objective at `x` and `widening`.
    pub objective: f64,
    /// No feasible point has a smaller objective: the Lagrangian dual at `row_multipliers`.
    ///
    /// It holds to rounding when every variable has two finite bounds, and otherwise to the
    /// solver's `error`.
    pub dual_bound: f64,
    /// The derivative of the optimum by each row's bound: positive where the lower one is active,
    /// negative where the upper one is.
    pub row_multipliers: DVector<f64>,
    /// The largest of the relative primal residual, dual residual and duality gap.
    pub error: f64,
    /// Whether `error` met the tolerance. If not, rounding or the step limit ended the search at an
    /// acceptable point.
    pub converged: bool,
    /// Newton steps taken.
    pub iterations: usize,
}
