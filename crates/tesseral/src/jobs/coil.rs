//! A coil for a problem, with its figures of merit.

use nalgebra::Point3;

use super::{Refusal, Warning};
use crate::coils::{Coil, Figures, Measure, Printed};
use crate::harmonics::Expansion;
use crate::io::coil::CoilProblem;
use crate::{Progress, Result};

/// The gradient that current and power are given for, in T/m.
const USUAL_GRADIENT: f64 = 0.01;
/// How far the expansion goes past the target's degree.
const FURTHER_DEGREES: usize = 4;
/// Where [`Coil::linear_radius`] starts its search, in radii of the coil.
const SMALLEST_SPHERE: f64 = 0.04;

/// Settings of [`coil`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct CoilOptions {
    strength: Option<f64>,
    degree: Option<usize>,
    boards: bool,
}

impl CoilOptions {
    /// Gives current and power at this strength, in T/mⁿ. The default is 0.01 T/m for a gradient,
    /// and else what 1 A gives.
    #[must_use]
    pub fn with_strength(self, strength: impl Into<Option<f64>>) -> Self {
        Self { strength: strength.into(), ..self }
    }

    /// Sets the degree of the coil's expansion. The default is 4 above the target's.
    #[must_use]
    pub fn with_degree(self, degree: impl Into<Option<usize>>) -> Self {
        Self { degree: degree.into(), ..self }
    }

    /// Also lays out a flat coil as circuit boards.
    #[must_use]
    pub fn with_boards(self, boards: bool) -> Self {
        Self { boards, ..self }
    }
}

/// How near a coil comes to its target, by one measure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Linearity {
    /// The measure.
    pub measure: Measure,
    /// Whether connections and leads count, or the turns alone.
    pub with_leads: bool,
    /// The largest relative error within the problem's sphere.
    pub error: f64,
    /// The radius up to which the error of every sphere keeps to the problem's bound, in metres.
    pub linear_radius: f64,
}

/// The result of [`coil`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CoilReport {
    /// The wires.
    pub coil: Coil,
    /// Their figures over the problem's sphere.
    pub figures: Figures,
    /// The strength that current and power are given for, in T/mⁿ.
    pub strength: f64,
    /// The current for it, in amperes.
    pub current: f64,
    /// The power for it, in watts.
    pub power: f64,
    /// Each measure that has a meaning for this coil, the strictest first.
    pub linearity: Vec<Linearity>,
    /// The degree asked for.
    pub degree: usize,
    /// The component along B0 at 1 A, to that degree and at least to the target's.
    pub terms: Expansion,
    /// The largest `|B|` on the problem's stray cylinder, as a fraction of the peak target field.
    pub stray: Option<f64>,
    /// The circuit boards, if they were asked for.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub printed: Option<Printed>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Designs the coil of `problem`, and measures its wires.
///
/// # Errors
/// [`Refusal::Strength`]; those of [`CoilProblem::design`], [`CoilProblem::printed`] and [`Coil::figures`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::io::{coil::CoilProblem, document::Document};
///
/// let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\n\
///             wire_diameter = 0.002\nplateau = 0.1\nturns = 2";
/// let problem = CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
/// let found = coil(&problem, &CoilOptions::default(), Progress::none())?;
/// let gradient = found.coil.assembly().gradient(&Point3::origin())[(2, 2)];
/// assert!((found.current * gradient - 0.01).abs() < 1e-12);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn coil(
    problem: &CoilProblem,
    options: &CoilOptions,
    progress: Progress<'_>,
) -> Result<CoilReport> {
    if let Some(value) = options.strength.filter(|value| !(value.is_finite() && *value > 0.0)) {
        return Err(Refusal::Strength { value }.into());
    }
    if options.boards {
        problem.check_boards()?;
    }
    let coil = problem.design(progress)?;
    let printed = options.boards.then(|| problem.printed(&coil, progress)).transpose()?;
    progress.report("measuring the coil", 0.0)?;
    let (target, radius) = (coil.target(), problem.linear_radius());
    let figures = coil.figures(radius)?;
    let usual = if target.direction().is_some() { USUAL_GRADIENT } else { figures.efficiency };
    let strength = options.strength.unwrap_or(usual);
    let own = target.term().degree();
    let degree = options.degree.unwrap_or(own + FURTHER_DEGREES);
    let field = coil.with_images().expand(Point3::origin(), radius, degree.max(own))?;
    let stray = problem.stray().map(|limit| coil.stray_field(limit)).transpose()?;
    let linearity = linearity(&coil, radius, problem.max_error())?;
    let mut warnings = Vec::new();
    if !coil.reliefs().is_empty() {
        warnings.push(Warning::WeakCoil { reliefs: coil.reliefs().to_vec() });
    }
    let fails_inside =
        |row: &Linearity| row.error <= problem.max_error() && row.linear_radius < radius;
    if linearity.iter().any(fails_inside) {
        warnings.push(Warning::LowerTerms);
    }
    let worse = |printed: &&Printed| printed.peak_error > problem.max_error();
    if let Some(printed) = printed.as_ref().filter(worse) {
        warnings.push(Warning::BoardsPastBound { error: printed.peak_error });
    }
    Ok(CoilReport {
        printed,
        stray: stray.map(|field| field / figures.peak_field),
        warnings,
        strength,
        current: figures.current(strength),
        power: figures.power(strength),
        linearity,
        degree,
        terms: field.component(target.b0()),
        coil,
        figures,
    })
}

fn linearity(coil: &Coil, radius: f64, max_error: f64) -> Result<Vec<Linearity>> {
    let separated = coil.is_joined().then(|| coil.separated()).transpose()?;
    let loops = separated.as_ref().unwrap_or(coil);
    let cases = [
        loops.has_measure(Measure::Pointwise).then_some((loops, Measure::Pointwise)),
        Some((loops, Measure::Peak)),
        coil.is_joined().then_some((coil, Measure::Peak)),
    ];
    let judge = |(wires, measure): (&Coil, Measure)| {
        let (error, reach) =
            (wires.error(radius, measure)?, wires.linear_radius(max_error, measure)?);
        // The search stops just inside the limit, which may be short of a sphere known to be good.
        let unsought = radius < SMALLEST_SPHERE * coil.radius();
        let holds = error <= max_error && (reach > 0.99 * radius || unsought);
        let linear_radius = if holds { reach.max(radius) } else { reach };
        Ok(Linearity { measure, with_leads: wires.is_joined(), error, linear_radius })
    };
    cases.into_iter().flatten().map(judge).collect()
}
