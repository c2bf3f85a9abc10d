//! Which limit makes a coil weak.

use std::fmt;

use tesseral_progress::Progress;

use super::Problem;
use super::cells::Cells;
use super::model::Model;
use super::sheet::sheets;
use crate::{Error, Measure, StrayLimit};

/// A coil is weak if it has less than this share of the efficiency that no bounds on its field give.
const WEAK: f64 = 0.3;
/// Enough to compare sheets; a bound on the stray field needs more.
const ROUNDS: usize = 5;

/// A limit of a design, and the way in which it is eased to see what it costs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Limit {
    /// The peak measure in place of the pointwise one.
    Measure,
    /// Twice the error.
    MaxError,
    /// A sphere a fifth smaller.
    LinearRadius,
    /// Tubes a quarter longer, and discs and plates a quarter wider.
    Size,
    /// Twice the stray field.
    Stray,
    /// A quarter more wire.
    MaxWireLength,
    /// Turns a fifth closer.
    MinSpacing,
}

/// What easing one limit would gain.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Relief {
    /// The limit.
    pub limit: Limit,
    /// The factor on the efficiency, estimated from smooth sheets of current.
    pub gain: f64,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Measure => "measure = \"peak\"",
            Self::MaxError => "twice the max_error",
            Self::LinearRadius => "a linear_radius 20 % smaller",
            Self::Size => "25 % more length (or width, if flat)",
            Self::Stray => "twice the stray max_field",
            Self::MaxWireLength => "25 % more max_wire_length",
            Self::MinSpacing => "a min_spacing 20 % smaller",
        })
    }
}

impl Limit {
    /// `None` where the problem has no such limit.
    fn eased(self, problem: &Problem) -> Option<Problem> {
        let mut eased = problem.clone();
        match self {
            Self::Measure if problem.measure == Measure::Peak => return None,
            Self::Measure => eased.measure = Measure::Peak,
            Self::MaxError => eased.max_error *= 2.0,
            Self::LinearRadius => eased.linear_radius *= 0.8,
            Self::Size => {
                eased.support = problem.support.enlarged(1.25).ok()?;
                eased.stray.map(|stray| stray.gap(&eased.support)).transpose().ok()?;
            }
            Self::Stray => {
                let stray = problem.stray?;
                let twice = 2.0 * stray.max_field();
                eased.stray = Some(StrayLimit::new(stray.radius(), stray.length(), twice).ok()?);
            }
            Self::MaxWireLength => eased.max_wire_length *= 1.25,
            Self::MinSpacing => eased.min_spacing *= 0.8,
        }
        Some(eased)
    }
}

fn sheet_efficiency(problem: &Problem, progress: Progress<'_>) -> Result<Option<f64>, Error> {
    progress.report("weighing the limits", 0.0)?;
    let model = Model::new(problem)?;
    let rounds = if problem.stray.is_some() { 2 * ROUNDS } else { ROUNDS };
    let sheets = sheets(
        &model,
        &Cells::new(&model)?,
        None,
        problem.max_wire_length,
        rounds,
        Progress::none(),
    )?;
    Ok(sheets.iter().map(|sheet| sheet.efficiency).reduce(f64::max))
}

/// If a coil of this `efficiency` is weak, what easing each limit gains, the most first.
pub(super) fn reliefs(
    problem: &Problem,
    efficiency: f64,
    progress: Progress<'_>,
) -> Result<Vec<Relief>, Error> {
    let problem = &Problem { objective: super::Objective::Efficiency, ..problem.clone() };
    let free = Problem { max_error: 10.0, stray: None, ..problem.clone() };
    let free = sheet_efficiency(&free, progress)?;
    if free.is_none_or(|free| efficiency > WEAK * free) {
        return Ok(Vec::new());
    }
    let Some(bound) = sheet_efficiency(problem, progress)? else { return Ok(Vec::new()) };
    let mut reliefs = Vec::new();
    for limit in [
        Limit::Measure,
        Limit::MaxError,
        Limit::LinearRadius,
        Limit::Size,
        Limit::Stray,
        Limit::MaxWireLength,
        Limit::MinSpacing,
    ] {
        let Some(eased) = limit.eased(problem) else { continue };
        let gain = sheet_efficiency(&eased, progress)?.map(|eased| eased / bound);
        reliefs.extend(gain.filter(|&gain| gain > 1.05).map(|gain| Relief { limit, gain }));
    }
    reliefs.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    Ok(reliefs)
}
