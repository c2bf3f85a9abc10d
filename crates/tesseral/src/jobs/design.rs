//! A magnet for a problem, with the figures to expect of it.

use super::{Refusal, Warning};
use crate::design::{self, Design, Forecast, Scatter, SearchOptions};
use crate::io::design::{DesignProblem, Family};
use crate::{Progress, Result};

/// Settings of [`design`](fn@design).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DesignOptions {
    seed: u64,
    starts: Option<usize>,
    free_positions: bool,
    scatter: Scatter,
}

impl Default for DesignOptions {
    fn default() -> Self {
        Self { seed: 0, starts: None, free_positions: false, scatter: Scatter::usual() }
    }
}

impl DesignOptions {
    /// Sets the seed of the search and of the forecast. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of starts, from 1 to 10,000. The default is 24.
    #[must_use]
    pub fn with_starts(self, starts: impl Into<Option<usize>>) -> Self {
        Self { starts: starts.into(), ..self }
    }

    /// Lets the rings of a Halbach stack slide along the bore, whatever the problem says.
    #[must_use]
    pub fn with_free_positions(self, free_positions: bool) -> Self {
        Self { free_positions, ..self }
    }

    /// Sets the errors of building. The default is [`Scatter::usual`].
    #[must_use]
    pub fn with_scatter(self, scatter: Scatter) -> Self {
        Self { scatter, ..self }
    }
}

/// The result of [`design`](fn@design).
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct DesignReport {
    /// The magnet, and how it stands against its targets.
    pub design: Design,
    /// Its mass, in kilograms.
    pub mass: f64,
    /// What its material and the errors of building make of it.
    pub forecast: Forecast,
    /// Those errors.
    pub scatter: Scatter,
    /// The ppm of a single-sided magnet whose dimensions are rounded to the problem's step.
    pub rounded_ppm: Option<f64>,
    /// What the user should know, the design's and the forecast's warnings included.
    pub warnings: Vec<Warning>,
}

/// Searches for the magnet of `problem`, and forecasts it as built.
///
/// # Errors
/// [`Refusal::NotAStack`]; those of [`Family::solve`] and [`Design::forecast`]. If the targets are
/// missed, [`design::Error::Unreachable`] holds the nearest design.
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::io::{design::DesignProblem, document::Document};
///
/// let text = "format = 1\nkind = 'aubert'\ncube_size = '10 mm'\ncount = 8\nradius = '35 mm'\npolarization = 1.3";
/// let problem = DesignProblem::from_document(&Document::parse(text, "aubert.toml")?)?;
/// let found = design(&problem, &DesignOptions::default().with_starts(2), Progress::none())?;
/// assert!((found.mass - 16.0 * 0.0075).abs() < 1e-12);
/// assert!(found.forecast.as_built_ppm > Some(found.design.ppm));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn design(
    problem: &DesignProblem,
    options: &DesignOptions,
    progress: Progress<'_>,
) -> Result<DesignReport> {
    let family = match (problem.family.clone(), options.free_positions) {
        (family, false) => family,
        (Family::Halbach(stack), true) => Family::Halbach(stack.with_free_positions(true)),
        (_, true) => return Err(Refusal::NotAStack.into()),
    };
    let search = SearchOptions::default().with_seed(options.seed);
    let search = options.starts.into_iter().fold(search, SearchOptions::with_starts);
    let design = family.solve(&search, progress)?;
    let forecast = design.forecast(&options.scatter, options.seed, progress)?;
    let messages = design.warnings.iter().chain(&forecast.warnings).cloned();
    let mut warnings: Vec<_> = messages.map(|message| Warning::Design { message }).collect();

    let mut rounded_ppm = None;
    if let (Family::SingleSided(rings), Some(step)) = (&family, problem.rounding) {
        match rings.rounded(&design, step).and_then(|magnet| design.ppm_of(&magnet, progress)) {
            Ok(ppm) => rounded_ppm = Some(ppm),
            Err(design::Error::Cancelled(cancelled)) => return Err(cancelled.into()),
            Err(cause) => warnings.push(Warning::RoundingUnknown { cause: cause.to_string() }),
        }
    }
    let mass = design.mass(problem.density);
    Ok(DesignReport { design, mass, forecast, scatter: options.scatter, rounded_ppm, warnings })
}
