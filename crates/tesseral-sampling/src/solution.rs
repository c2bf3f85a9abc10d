use nalgebra::{DMatrix, DVector, Point3};
use tesseral_progress::Progress;

use crate::basis::{Column, check_degree, width};
use crate::reduction::{Reduction, Scaled};
use crate::survey::Survey;
use crate::system::System;
use crate::{Error, FitOptions, MAX_FIT_DEGREE};

/// A degree must predict better than a lower one by this factor, in squared error, to be worth its terms.
const WORTHWHILE: f64 = 1.02;

/// The unknowns of the fit to one degree, and its errors in tesla.
#[derive(Debug, Clone)]
pub(crate) struct Stage {
    pub(crate) unknowns: DVector<f64>,
    pub(crate) residual_rms: f64,
    pub(crate) prediction_rms: f64,
}

/// A finished linear fit, before it is expressed as an expansion.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub(crate) center: Point3<f64>,
    pub(crate) radius: f64,
    pub(crate) degree: usize,
    pub(crate) columns: Vec<Column>,
    /// From degree zero up to the highest tried.
    pub(crate) stages: Vec<Stage>,
    /// Times its transpose and the squared noise, this is the covariance of the unknowns.
    pub(crate) root: DMatrix<f64>,
    pub(crate) noise: Option<f64>,
    pub(crate) scaled: Scaled,
    pub(crate) residuals: Vec<f64>,
    pub(crate) variances: Vec<f64>,
}

/// The parts in which the kinds of fit differ.
pub(crate) struct Solver<'a> {
    pub(crate) system: System<'a>,
    pub(crate) columns: &'a dyn Fn(usize) -> Result<Vec<Column>, Error>,
    /// A faster way to the reduction, for the columns that it applies to.
    pub(crate) shortcut: &'a Shortcut<'a>,
}

type Shortcut<'a> = dyn Fn(&[Column]) -> Option<Result<Reduction, Error>> + 'a;

struct Attempt {
    columns: Vec<Column>,
    reduction: Reduction,
    carried: usize,
    inverse: DMatrix<f64>,
}

impl Solver<'_> {
    pub(crate) fn solve(
        &self,
        degree: Option<usize>,
        options: &FitOptions,
        progress: Progress<'_>,
    ) -> Result<Solution, Error> {
        let (attempt, degree, survey) = match degree {
            Some(degree) => self.at_degree(degree, options.look_ahead, progress)?,
            None => self.cross_validated(options.max_degree, progress)?,
        };
        let Attempt { mut columns, reduction, carried, inverse } = attempt;
        columns.truncate(width(&columns, carried));
        let total_weight: f64 =
            (0..self.system.values.len()).map(|row| self.system.weight(row)).sum();
        let stage = |degree: usize| {
            let size = width(&columns, degree);
            Stage {
                unknowns: inverse.view((0, 0), (size, size)) * reduction.projection.rows(0, size),
                residual_rms: (survey.misfits[degree] / total_weight).sqrt(),
                prediction_rms: (survey.mispredictions[degree] / total_weight).sqrt(),
            }
        };
        let size = width(&columns, degree);
        let freedom = self.system.used().saturating_sub(size);
        Ok(Solution {
            center: self.system.basis.center,
            radius: self.system.basis.radius,
            degree,
            stages: (0..=carried).map(stage).collect(),
            root: inverse.view((0, 0), (size, size)).into(),
            noise: options
                .noise
                .or((freedom > 0).then(|| (survey.misfits[degree] / freedom as f64).sqrt())),
            scaled: reduction.scaled(&columns[..size]),
            columns,
            residuals: survey.residuals,
            variances: survey.variances,
        })
    }

    fn at_degree(
        &self,
        degree: usize,
        look_ahead: usize,
        progress: Progress<'_>,
    ) -> Result<(Attempt, usize, Survey), Error> {
        check_degree(degree)?;
        let attempt =
            self.attempt(degree.saturating_add(look_ahead).min(MAX_FIT_DEGREE), progress)?;
        if attempt.carried < degree {
            let terms = (self.columns)(degree)?.len();
            return Err(attempt.reduction.refusal(
                &attempt.columns,
                degree,
                terms,
                attempt.carried,
            ));
        }
        let survey = self.survey(&attempt, attempt.carried, degree, progress)?;
        Ok((attempt, degree, survey))
    }

    fn cross_validated(
        &self,
        max_degree: usize,
        progress: Progress<'_>,
    ) -> Result<(Attempt, usize, Survey), Error> {
        check_degree(max_degree)?;
        let rounding: f64 = self
            .system
            .values
            .iter()
            .enumerate()
            .map(|(row, v)| self.system.weight(row) * (1e-14 * v).powi(2))
            .sum();
        let mut top = max_degree.min(12);
        loop {
            let attempt = self.attempt(top, progress)?;
            let mut survey = self.survey(&attempt, attempt.carried, attempt.carried, progress)?;
            let least = survey.mispredictions.iter().copied().fold(f64::INFINITY, f64::min);
            let best = survey
                .mispredictions
                .iter()
                .position(|&error| error <= WORTHWHILE * least + rounding)
                .unwrap_or(0);
            // Symmetry can empty three degrees in a row, so a minimum needs four above it.
            if best + 4 > top && attempt.carried == top && top < max_degree {
                top = max_degree.min(top + 8);
                continue;
            }
            if best < attempt.carried {
                let chosen = self.survey(&attempt, best, best, progress)?;
                (survey.residuals, survey.variances) = (chosen.residuals, chosen.variances);
            }
            return Ok((attempt, best, survey));
        }
    }

    fn attempt(&self, top: usize, progress: Progress<'_>) -> Result<Attempt, Error> {
        let mut columns = (self.columns)(top)?;
        // Once the unknowns outnumber the readings, further degrees cannot help even the diagnosis.
        if let Some(first_excess) = columns.get(self.system.used()) {
            columns.truncate(width(&columns, first_excess.degree));
        }
        let reduction =
            (self.shortcut)(&columns).unwrap_or_else(|| self.system.reduce(&columns, progress))?;
        let (carried, inverse) = reduction.invert(&columns)?;
        Ok(Attempt { columns, reduction, carried, inverse })
    }

    fn survey(
        &self,
        attempt: &Attempt,
        top: usize,
        chosen: usize,
        progress: Progress<'_>,
    ) -> Result<Survey, Error> {
        let columns = &attempt.columns[..width(&attempt.columns, top)];
        Survey::new(&self.system, columns, &attempt.reduction, chosen, progress)
    }
}
