//! The result of the fit to a map.

use std::fmt;

use tesseral_harmonics::Axis;
use tesseral_harmonics::digits::{millimetres, significant};

use crate::{Doubt, FieldFit, Fit, Inspection, Readings};

/// The coefficients of a map, and how far to trust them.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MapFit {
    /// The coefficients of the readings, or of one component of the whole field.
    pub fit: Fit,
    /// The component that those are of, if it is known.
    pub component: Option<Axis>,
    /// The whole field, if vectors or moduli were fitted.
    pub whole: Option<FieldFit>,
    /// The readings that were used.
    pub readings: Readings,
    /// What the residuals of `fit` belong to: the values, that component of the vectors, or `|B|`.
    pub values: Vec<f64>,
    /// How even they are, and how well they are fitted.
    pub figures: MapFigures,
    /// The suspect readings.
    pub inspection: Inspection,
    /// What was taken for granted. Show these to the user.
    pub assumptions: Vec<Assumption>,
    /// What weakens the result. Show these to the user.
    pub cautions: Vec<Caution>,
}

/// Figures of a map and its fit, in tesla. None is weighted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MapFigures {
    /// The mean of the readings.
    pub mean: f64,
    /// Their peak-to-peak.
    pub peak_to_peak: f64,
    /// That of the fit at the same points.
    pub fitted_peak_to_peak: f64,
    /// That of the fit on the reference sphere, if its radius was stated.
    pub sphere_peak_to_peak: Option<f64>,
    /// The RMS of the residuals.
    pub residual_rms: f64,
    /// The index of the reading with the largest residual.
    pub worst: usize,
}

impl MapFigures {
    /// `field` in parts per million of the size of the mean.
    pub fn ppm(&self, field: f64) -> f64 {
        1e6 * field / self.mean.abs()
    }

    /// Whether the mean is large enough for [`ppm`](Self::ppm) to mean something: over a thousandth
    /// of the peak-to-peak.
    pub fn has_mean_field(&self) -> bool {
        self.mean.abs() > 1e-3 * self.peak_to_peak
    }
}

/// A default that the readings could not confirm, or that they forced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Assumption {
    /// The points lie on the z axis, so only zonal terms are fitted.
    OnAxis,
    /// Readings of `|B|` are of a field along +z.
    FieldAlongZ,
}

/// Something that weakens a fit.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "kind", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Caution {
    /// The readings themselves are in doubt.
    Readings(Doubt),
    /// There are no more readings than terms, and no noise was stated.
    NoErrorBars,
    /// The points do not determine the higher orders.
    #[non_exhaustive]
    OrdersLeftOut {
        /// The highest order that was fitted.
        max_order: usize,
    },
    /// The points barely tell some terms apart.
    #[non_exhaustive]
    PoorCondition {
        /// [`Fit::condition`].
        condition: f64,
    },
    /// The points, not the field, ended the search for a degree.
    #[non_exhaustive]
    DegreeLimited {
        /// The degree that was reached.
        degree: usize,
    },
    /// The reference radius lies past the readings.
    #[non_exhaustive]
    Extrapolated {
        /// The distance of the farthest point, in metres.
        reach: f64,
    },
    /// The residuals are over twice the stated noise.
    NoiseUnderstated,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OnAxis => "all points lie on the z axis, so only the zonal terms are fitted",
            Self::FieldAlongZ => "the field at the centre is taken to point along +z",
        })
    }
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Readings(doubt) => doubt.fmt(f),
            Self::NoErrorBars => f.write_str(
                "there are no more readings than terms, so the fit is exact and has no error bars; \
                 a stated noise gives them",
            ),
            Self::OrdersLeftOut { max_order } => write!(
                f,
                "the points determine orders up to {max_order} only; higher ones are taken as zero, \
                 and fold into the others if they are not. More azimuths would show them"
            ),
            Self::PoorCondition { condition } => write!(
                f,
                "the condition number is {}: these points barely tell some terms apart, so mind the \
                 error bars or lower the degree",
                significant(*condition, 2)
            ),
            Self::DegreeLimited { degree } => write!(
                f,
                "cross-validation could not go past degree {degree}, and the field may hold more: \
                 set the degree, or the highest order for few azimuths. Points in one plane or on \
                 one line carry no gradient across it"
            ),
            Self::Extrapolated { reach } => write!(
                f,
                "the reference radius reaches past the farthest point, at {}, where the fit is an \
                 extrapolation",
                millimetres(*reach)
            ),
            Self::NoiseUnderstated => f.write_str(
                "the residuals are over twice the stated noise, so the error bars are too small",
            ),
        }
    }
}
