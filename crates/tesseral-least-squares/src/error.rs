/// Why a minimisation could not begin.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A list has the wrong length.
    #[error("expected {expected} {what}, but got {found}")]
    Length {
        /// What was counted.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A pair of bounds holds no finite number.
    #[error("parameter {index} has no value between its bounds {lower} and {upper}")]
    Bounds {
        /// The parameter, from 0.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A starting value, scale or tolerance is out of range.
    #[error("{what} cannot be {value}")]
    Value {
        /// What the number stands for.
        what: &'static str,
        /// The number given.
        value: f64,
    },
    /// The residuals or their Jacobian have no finite value at the start.
    #[error("the residuals or their derivatives have no finite value at the starting point")]
    UndefinedStart,
}
