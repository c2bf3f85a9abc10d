use nalgebra::{DMatrix, DVector, Point3};
use tesseral_progress::Progress;

use crate::basis::{Column, check_degree, width};
use crate::gauge::Gauge;
use crate::orders;
use crate::reduction::{Reduction, Scaled};
use crate::survey::Survey;
use crate::system::System;
use crate::{Error, FitOptions, MAX_FIT_DEGREE};

/// A degree must predict better than a lower one by this factor, in squared error, to be worth its terms.
const WORTHWHILE: f64 = 1.02;

/// Symmetry can empty three degrees in a row, so a minimum needs four above it.
pub(crate) const LOOK_PAST: usize = 4;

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
    /// The highest order allowed, whether by the options or by the points.
    pub(crate) max_order: usize,
    /// The RMS error between the readings, for unit noise; zero if they surround nothing.
    pub(crate) noise_gain: f64,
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

/// A fit to one set of orders, with what is needed to compare it with others.
pub(crate) struct Candidate {
    attempt: Attempt,
    pub(crate) degree: usize,
    survey: Survey,
    /// By degree, as [`Gauge::gains`] gives them.
    gains: Vec<f64>,
}

impl Candidate {
    /// The squared error to expect. Leaving a reading out tests the fit only where there are
    /// readings, so that error is magnified if the fit magnifies noise between them.
    fn error_at(&self, degree: usize) -> f64 {
        self.survey.mispredictions[degree] * self.gains[degree].max(1.0)
    }

    pub(crate) fn error(&self) -> f64 {
        self.error_at(self.degree)
    }

    /// The highest degree at which the fit is surer between the readings than one reading is.
    pub(crate) fn determined(&self) -> usize {
        self.gains.partition_point(|&gain| gain <= 1.0).saturating_sub(1)
    }
}

impl Solver<'_> {
    pub(crate) fn solve(
        &self,
        degree: Option<usize>,
        options: &FitOptions,
        progress: Progress<'_>,
    ) -> Result<Solution, Error> {
        let (Candidate { attempt, degree, survey, gains }, max_order) =
            orders::choose(self, degree, options, progress)?;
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
            max_order,
            noise_gain: gains[degree].sqrt(),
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

    /// The fit to the orders up to `max_order`, at `degree` or at the one that predicts best.
    pub(crate) fn candidate(
        &self,
        degree: Option<usize>,
        max_order: usize,
        gauge: &Gauge,
        options: &FitOptions,
        progress: Progress<'_>,
    ) -> Result<Candidate, Error> {
        let columns = |degree| {
            let mut columns = (self.columns)(degree)?;
            columns.retain(|column| column.term.order() <= max_order);
            Ok(columns)
        };
        let solver = Solver { system: self.system, columns: &columns, shortcut: self.shortcut };
        match degree {
            Some(degree) => solver.at_degree(degree, options.look_ahead, gauge, progress),
            None => solver.cross_validated(options.max_degree, gauge, progress),
        }
    }

    /// The sum of squares that rounding alone leaves.
    pub(crate) fn rounding(&self) -> f64 {
        let readings = self.system.values.iter().enumerate();
        readings.map(|(row, v)| self.system.weight(row) * (1e-14 * v).powi(2)).sum()
    }

    fn at_degree(
        &self,
        degree: usize,
        look_ahead: usize,
        gauge: &Gauge,
        progress: Progress<'_>,
    ) -> Result<Candidate, Error> {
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
        let gains = gauge.gains(&attempt.columns, &attempt.inverse);
        Ok(Candidate { attempt, degree, survey, gains })
    }

    fn cross_validated(
        &self,
        max_degree: usize,
        gauge: &Gauge,
        progress: Progress<'_>,
    ) -> Result<Candidate, Error> {
        check_degree(max_degree)?;
        let rounding = self.rounding();
        let mut top = max_degree.min(12);
        loop {
            let attempt = self.attempt(top, progress)?;
            let carried = attempt.carried;
            let survey = self.survey(&attempt, carried, carried, progress)?;
            let gains = gauge.gains(&attempt.columns, &attempt.inverse);
            let mut found = Candidate { attempt, degree: 0, survey, gains };
            let least = (0..=carried).map(|n| found.error_at(n)).fold(f64::INFINITY, f64::min);
            let is_near_best = |&n: &usize| found.error_at(n) <= WORTHWHILE * least + rounding;
            let best = (0..=carried).find(is_near_best).unwrap_or(0);
            if best + LOOK_PAST > top && carried == top && top < max_degree {
                top = max_degree.min(top + 8);
                continue;
            }
            if best < carried {
                let chosen = self.survey(&found.attempt, best, best, progress)?;
                (found.survey.residuals, found.survey.variances) =
                    (chosen.residuals, chosen.variances);
            }
            return Ok(Candidate { degree: best, ..found });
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
