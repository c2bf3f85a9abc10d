use nalgebra::Point3;

use crate::{MAX_DEGREE, Term};

/// Why an expansion cannot be built, changed or evaluated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The degree is above [`MAX_DEGREE`].
    #[error("degree {0} is above the limit of {MAX_DEGREE}")]
    Degree(usize),
    /// No harmonic has this degree and order.
    #[error("there is no {} term of degree {degree} and order {order}", if *sine { "sine" } else { "cosine" })]
    NoSuchTerm {
        /// The degree asked for.
        degree: usize,
        /// The order asked for.
        order: usize,
        /// Whether the sine term was asked for.
        sine: bool,
    },
    /// The text names no [`Term`].
    #[error("unknown term {0:?}; write it as Z2, X21, Y21 or X12_3, or as a shim name such as ZX")]
    UnknownTerm(String),
    /// The text names no [`Axis`](crate::Axis).
    #[error("unknown axis {0:?}; use x, y or z")]
    UnknownAxis(String),
    /// The number of coefficients is not `(degree + 1)²`.
    #[error("an expansion needs (degree + 1)^2 coefficients, not {0}")]
    CoefficientCount(usize),
    /// A coefficient is, or would become, NaN or infinite.
    #[error("the coefficient of {term} must be finite, not {value}")]
    Coefficient {
        /// The term that it belongs to.
        term: Term,
        /// Its value.
        value: f64,
    },
    /// A length is out of its range.
    #[error("the {name} must be {range}, not {value:?}")]
    Length {
        /// Which length.
        name: &'static str,
        /// What it has to be.
        range: &'static str,
        /// Its value.
        value: f64,
    },
    /// A point or a centre has a coordinate that is NaN or infinite.
    #[error("the point {0:?} is not finite")]
    Point([f64; 3]),
    /// A point or a sphere reaches past the radius within which the expansion holds.
    #[error(
        "the expansion holds within {validity:?} m of its centre, but is needed at {distance:?} m"
    )]
    OutsideValidity {
        /// The distance from the centre.
        distance: f64,
        /// The radius of validity.
        validity: f64,
    },
    /// A point lies within the radius outside which the expansion holds.
    #[error(
        "the expansion holds beyond {validity:?} m from its centre, but is needed at {distance:?} m"
    )]
    InsideValidity {
        /// The distance from the centre.
        distance: f64,
        /// The radius of validity.
        validity: f64,
    },
    /// A value is too large for an `f64`.
    #[error("the harmonics overflow at a distance of {distance:?} from their centre")]
    Overflow {
        /// The distance from the centre.
        distance: f64,
    },
    /// Two expansions to be added have different centres.
    #[error(
        "expansions about {0:?} and {1:?} cannot be added; translate one to the other's centre"
    )]
    DifferentCenters([f64; 3], [f64; 3]),
    /// Parts per million were asked of a field whose mean is zero.
    #[error("the mean field is {0:?}, so parts per million of it have no meaning")]
    ZeroMean(f64),
    /// A rotational symmetry was given zero copies.
    #[error("a rotational symmetry needs a fold of at least 1")]
    ZeroFold,
    /// A design matrix would have more than 2²⁸ entries (2 GiB).
    #[error("a matrix of {points} points by {terms} terms is above the limit of 2^28 entries")]
    MatrixSize {
        /// The number of rows.
        points: usize,
        /// The number of columns.
        terms: usize,
    },
    /// The caller's buffer is not as long as the harmonics that are to fill it.
    #[error("the harmonics need a buffer of {needed} numbers, not {given}")]
    #[non_exhaustive]
    BufferLength {
        /// The number of harmonics.
        needed: usize,
        /// The length of the buffer.
        given: usize,
    },
}

pub(crate) fn check_degree(degree: usize) -> Result<(), Error> {
    if degree <= MAX_DEGREE { Ok(()) } else { Err(Error::Degree(degree)) }
}

pub(crate) fn check_point(point: &Point3<f64>) -> Result<(), Error> {
    if point.iter().all(|x| x.is_finite()) { Ok(()) } else { Err(Error::Point((*point).into())) }
}

pub(crate) fn check_radius(value: f64) -> Result<(), Error> {
    let checked = crate::range::positive("radius", value).map(drop);
    checked.map_err(|refusal| Error::Length { name: refusal.name, range: refusal.expected, value })
}

/// The distance between two points, whatever their scale.
pub(crate) fn distance(from: &Point3<f64>, to: &Point3<f64>) -> f64 {
    let offset = to - from;
    offset.x.hypot(offset.y).hypot(offset.z)
}
