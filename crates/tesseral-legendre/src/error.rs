use crate::MAX_DEGREE;

/// Why a Legendre function or a set of nodes cannot be given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The argument is not a number from −1 to 1.
    #[error("the argument of a Legendre function must lie from -1 to 1, not {0:?}")]
    Argument(f64),
    /// The degree is above [`MAX_DEGREE`].
    #[error("degree {0} is above the limit of {MAX_DEGREE}")]
    Degree(usize),
    /// The order is above the degree.
    #[error("order {order} is above degree {degree}")]
    Order {
        /// The degree asked for.
        degree: usize,
        /// The order asked for.
        order: usize,
    },
    /// The degree is above that of the [`Table`](crate::Table).
    #[error("degree {degree} is not in a table of degree {held}")]
    BeyondTable {
        /// The degree asked for.
        degree: usize,
        /// The degree of the table.
        held: usize,
    },
    /// The result is too large for an `f64`.
    #[error("the value at degree {degree}, order {order} overflows; use a normalised convention")]
    Overflow {
        /// The degree of the value.
        degree: usize,
        /// The order of the value.
        order: usize,
    },
    /// Functions of order 1 have a vertical tangent at the poles.
    #[error("the derivative of order 1 is infinite at x = {0}")]
    InfiniteDerivative(f64),
    /// The number of nodes is zero or above [`MAX_DEGREE`].
    #[error("the number of nodes must lie from 1 to {MAX_DEGREE}, not {0}")]
    NodeCount(usize),
    /// The text names no [`Convention`](crate::Convention).
    #[error(
        "unknown convention {0:?}; use published, schmidt, four-pi, orthonormal or cartesian, \
         optionally followed by +condon-shortley"
    )]
    UnknownConvention(String),
}

pub(crate) fn check(degree: usize, order: usize, x: f64) -> Result<(), Error> {
    if degree > MAX_DEGREE {
        Err(Error::Degree(degree))
    } else if order > degree {
        Err(Error::Order { degree, order })
    } else if !(-1.0..=1.0).contains(&x) {
        Err(Error::Argument(x))
    } else {
        Ok(())
    }
}
