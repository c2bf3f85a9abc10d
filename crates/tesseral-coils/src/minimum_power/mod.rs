//! The winding of least power that meets a bound on its error.

mod correction;
mod sheet;
mod winding;

use tesseral_progress::Progress;

use crate::error::within;
use crate::linearity::LARGEST_SPHERE;
use crate::{Coil, Conductor, Error, Measure, Target};
use sheet::Model;

/// The limits of [`minimum_power`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MinimumPowerOptions {
    max_error: f64,
    measure: Option<Measure>,
    max_wire_length: Option<f64>,
    min_spacing: Option<f64>,
    lead_length: Option<f64>,
}

impl Default for MinimumPowerOptions {
    fn default() -> Self {
        Self {
            max_error: 0.05,
            measure: None,
            max_wire_length: None,
            min_spacing: None,
            lead_length: None,
        }
    }
}

impl MinimumPowerOptions {
    /// The bound on the relative error, 1e-4 to 0.5; by default 0.05.
    #[must_use]
    pub fn with_max_error(self, max_error: f64) -> Self {
        Self { max_error, ..self }
    }

    /// How the error is measured; by default pointwise for a gradient, else by the peak.
    #[must_use]
    pub fn with_measure(self, measure: Measure) -> Self {
        Self { measure: Some(measure), ..self }
    }

    /// The most wire to use, in metres. Without it the spacing alone limits the turns.
    #[must_use]
    pub fn with_max_wire_length(self, max_wire_length: f64) -> Self {
        Self { max_wire_length: Some(max_wire_length), ..self }
    }

    /// The least distance between the turns' centre lines, in metres: at least the wire's diameter,
    /// and by default 1.2 times that.
    #[must_use]
    pub fn with_min_spacing(self, min_spacing: f64) -> Self {
        Self { min_spacing: Some(min_spacing), ..self }
    }

    /// Returns the coil [joined](Coil::joined), with leads of this length. The limit on the wire
    /// then covers connections and leads, and the whole path meets the bound by the peak measure.
    #[must_use]
    pub fn with_leads(self, lead_length: f64) -> Self {
        Self { lead_length: Some(lead_length), ..self }
    }
}

/// A checked request. Lengths are in metres.
#[derive(Debug)]
struct Problem {
    target: Target,
    radius: f64,
    length: f64,
    linear_radius: f64,
    conductor: Conductor,
    max_error: f64,
    measure: Measure,
    max_wire_length: f64,
    min_spacing: f64,
    lead_length: Option<f64>,
}

/// The coil of least power for `target`, on a cylinder of `radius` and at most `length`, whose
/// error stays within a bound over the centred sphere of `linear_radius`. All are in metres.
///
/// The stream function `ψ` is a Fourier series. A quadratic programme minimises its dissipation
/// `∫ w |∇ψ|² dA` with the target's coefficient fixed, the other terms up to its degree at zero,
/// and the error bounded at points of the sphere. With `w = 1` that is the best copper sheet. A
/// wire of one gauge dissipates `ΔI ∫ |∇ψ| dA`, with `ΔI` the current between contours, so `w` is
/// then lowered where turns may gather, and the density is bounded where they would crowd.
/// `ΔI`, and with it the number of turns (100 at most), is the least that the limits allow.
/// Finally Newton steps move the contours, by as little as they can, until **the wires themselves**
/// meet the bound and the limits.
///
/// The search over windings is local: it returns the best that it finds, not a proven optimum.
///
/// # Errors
/// [`Error::OutOfRange`] unless `length` is 0.2 to 20 radii, `linear_radius` is 0.02 to 0.9 radii
/// and the options are within their limits; [`Error::NotAGradient`] for the pointwise measure of
/// another harmonic; [`Error::Unreachable`] if no winding meets the bound; those of
/// [`Coil::joined`]; [`Error::Cancelled`].
///
/// # Example
/// ```
/// # use tesseral_coils::{nalgebra::Point3, *};
/// let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.004)?);
/// let options = MinimumPowerOptions::default().with_max_wire_length(3.0);
/// let coil = minimum_power(target, 0.1, 0.3, 0.03, wire, &options, Progress::none())?;
/// let at_edge = coil.assembly().field(&Point3::new(0.0, 0.0, 0.03)).z;
/// assert!((at_edge / (0.03 * coil.efficiency()) - 1.0).abs() <= 0.05);
/// assert!(coil.wire_length() <= 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn minimum_power(
    target: Target,
    radius: f64,
    length: f64,
    linear_radius: f64,
    conductor: Conductor,
    options: &MinimumPowerOptions,
    progress: Progress<'_>,
) -> Result<Coil, Error> {
    conductor.check_radius(radius)?;
    let usual = if target.direction().is_some() { Measure::Pointwise } else { Measure::Peak };
    let measure = options.measure.unwrap_or(usual);
    measure.check(target)?;
    let diameter = conductor.diameter();
    let problem = Problem {
        target,
        radius,
        length: within("length", length, 0.2 * radius, 20.0 * radius)?,
        linear_radius: within(
            "linear_radius",
            linear_radius,
            0.02 * radius,
            LARGEST_SPHERE * radius,
        )?,
        conductor,
        max_error: within("max_error", options.max_error, 1e-4, 0.5)?,
        measure,
        max_wire_length: within(
            "max_wire_length",
            options.max_wire_length.unwrap_or(1e9),
            radius,
            1e9,
        )?,
        min_spacing: within(
            "min_spacing",
            options.min_spacing.unwrap_or(1.2 * diameter),
            diameter,
            radius,
        )?,
        lead_length: options
            .lead_length
            .map(|length| within("lead_length", length, 0.0, 100.0 * radius))
            .transpose()?,
    };
    let model = Model::new(&problem)?;
    winding::best(&model, &model.sheets(progress)?, progress)
}
