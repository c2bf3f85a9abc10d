use nalgebra::{DMatrix, DVector, Point3, Vector3};
use tesseral_harmonics::{Convention, Expansion, Term};
use tesseral_linalg::row_gram;
use tesseral_progress::Progress;

use crate::basis::{Basis, Probe, scalar_columns};
use crate::reduction::Scaled;
use crate::solution::{Solution, Solver};
use crate::{Error, FitOptions};

/// Fits harmonics to readings of one component, in tesla, at any points.
///
/// The fit is weighted least squares, as accurate as Householder QR and streamed so that memory does not grow with
/// points times terms. Without a `degree`, it takes the lowest whose leave-one-out error is within
/// 1 % of the least. That error is magnified where the fit would magnify noise between the readings.
///
/// Unless the options give the highest order, it is chosen too: points on few azimuths determine
/// fewer orders than degrees, and the rest are left out. See [`Fit::max_order`].
///
/// # Errors
/// [`Error::RankDeficient`], which names the degree that the points do carry; and errors for lists
/// of unequal length, numbers that are not finite or a degree above [`MAX_FIT_DEGREE`](crate::MAX_FIT_DEGREE).
///
/// # Example
/// The term X22 is `3 (x² − y²) / R²`.
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?.points().to_vec();
/// let (center, options) = (Point3::origin(), FitOptions::default());
/// let values: Vec<f64> = points.iter().map(|p| 0.05 + 0.1 * (p.x * p.x - p.y * p.y)).collect();
/// let found = fit(&points, &values, center, 0.01, None, &options, Progress::none())?;
/// let x22 = found.expansion().coefficient("X22".parse()?, Convention::PUBLISHED);
/// assert!(found.degree() == 2 && (x22 - 1e-5 / 3.0).abs() < 1e-15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn fit(
    points: &[Point3<f64>],
    values: &[f64],
    center: Point3<f64>,
    radius: f64,
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Fit, Error> {
    let basis = Basis::new(points, center, radius, Probe::Scalar)?;
    Fit::of_scalar(solve_scalar(basis, values, degree, options, progress)?)
}

pub(crate) fn solve_scalar(
    basis: Basis<'_>,
    values: &[f64],
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<Solution, Error> {
    let columns = |degree| Ok(scalar_columns(degree, options.max_order));
    Solver { system: options.system(basis, values)?, columns: &columns, shortcut: &|_| None }
        .solve(degree, options, progress)
}

/// The fit to one of the degrees that were tried.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct DegreeStep {
    /// The coefficients when the fit stops at this degree.
    pub expansion: Expansion,
    /// The weighted RMS of the residuals, in tesla.
    pub residual_rms: f64,
    /// The same when each reading is predicted from all the others; infinite if one cannot be.
    pub prediction_rms: f64,
}

/// The coefficients of one component, with their uncertainty.
#[derive(Debug, Clone)]
pub struct Fit {
    degree: usize,
    max_order: usize,
    noise_gain: f64,
    history: Vec<DegreeStep>,
    covariance: Option<DMatrix<f64>>,
    noise: Option<f64>,
    scaled: Scaled,
    residuals: Vec<f64>,
}

impl Fit {
    pub(crate) fn of_scalar(mut solution: Solution) -> Result<Self, Error> {
        let residuals = std::mem::take(&mut solution.residuals);
        Self::of_component(&solution, &Vector3::x(), residuals)
    }

    pub(crate) fn of_component(
        solution: &Solution,
        direction: &Vector3<f64>,
        residuals: Vec<f64>,
    ) -> Result<Self, Error> {
        let express = |unknowns: &[f64], degree: usize| {
            let mut terms = DVector::zeros(Term::count(degree));
            for (column, unknown) in solution.columns.iter().zip(unknowns) {
                for (component, share) in column.components.iter().zip(direction.iter()) {
                    component
                        .iter()
                        .for_each(|&(index, factor)| terms[index] += share * factor * unknown);
                }
            }
            terms
        };
        let mut history = Vec::new();
        for (degree, stage) in solution.stages.iter().enumerate() {
            let terms = express(stage.unknowns.as_slice(), degree).data.into();
            let expansion =
                Expansion::new(solution.center, solution.radius, terms, Convention::SCHMIDT)?;
            history.push(DegreeStep {
                expansion,
                residual_rms: stage.residual_rms,
                prediction_rms: stage.prediction_rms,
            });
        }
        let covariance = solution.noise.map(|noise| {
            let columns = solution.root.as_slice().chunks(solution.root.nrows());
            row_gram(&DMatrix::from_columns(
                &columns.map(|c| express(c, solution.degree) * noise).collect::<Vec<_>>(),
            ))
        });
        if covariance.iter().flatten().any(|entry| !entry.is_finite()) {
            return Err(Error::arithmetic("the covariance overflows"));
        }
        Ok(Self {
            degree: solution.degree,
            max_order: solution.max_order,
            noise_gain: solution.noise_gain,
            history,
            covariance,
            noise: solution.noise,
            scaled: solution.scaled.clone(),
            residuals,
        })
    }

    /// The fitted field.
    pub fn expansion(&self) -> &Expansion {
        &self.history[self.degree].expansion
    }

    /// The degree given, or the one that cross-validation chose.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The highest order that was fitted, if terms of higher order were left out: as the options
    /// asked, or because the points do not determine them. For a whole field it is the potential's.
    ///
    /// # Example
    /// Six azimuths carry orders up to 2, while twelve latitudes carry Z8.
    /// ```
    /// use tesseral_harmonics::{Convention, Expansion, Term};
    /// use tesseral_sampling::{FitOptions, Progress, Scheme, nalgebra::Point3};
    ///
    /// let field = Expansion::zero(Point3::origin(), 0.1, 8)?
    ///     .with_coefficient(Term::zonal(8), 1e-5, Convention::SCHMIDT)?;
    /// let scheme = Scheme::gauss_legendre(Point3::origin(), 0.1, 12, 6)?;
    /// let readings = field.values(scheme.points())?;
    /// let fit = scheme.fit(&readings, 0.1, None, &FitOptions::default(), Progress::none())?;
    /// assert_eq!((fit.degree(), fit.max_order()), (8, Some(2)));
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn max_order(&self) -> Option<usize> {
        (self.max_order < self.degree).then_some(self.max_order)
    }

    /// The RMS error that noise leaves in the fit, over that of one reading, on the largest sphere
    /// that the readings surround. Well above one, some terms are as good as undetermined.
    /// `None` if they surround none, or are readings of `|B|`.
    pub fn noise_gain(&self) -> Option<f64> {
        (self.noise_gain > 0.0).then_some(self.noise_gain)
    }

    /// Each reading less the fit, in tesla.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The weighted RMS of the residuals, in tesla.
    pub fn residual_rms(&self) -> f64 {
        self.history[self.degree].residual_rms
    }

    /// The weighted RMS error, in tesla, of predicting each reading from all the others.
    pub fn prediction_rms(&self) -> f64 {
        self.history[self.degree].prediction_rms
    }

    /// The standard deviation of a reading of weight one, as stated or as the residuals show it.
    /// `None` if it was not stated and there are no more readings than terms.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    /// The covariance of the Schmidt coefficients in T², by [`Term::index`], if the noise is known.
    /// It assumes independent errors, and does not include aliasing from terms left out.
    pub fn covariance(&self) -> Option<&DMatrix<f64>> {
        self.covariance.as_ref()
    }

    /// The standard error of one coefficient in tesla; `None` without a covariance or past the degree.
    ///
    /// # Example
    /// The mean of four readings has half the noise of one.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let (points, options) = ([Point3::origin(); 4], FitOptions::default().with_noise(1e-6));
    /// let mean = fit(&points, &[0.05; 4], points[0], 1.0, Some(0), &options, Progress::none())?;
    /// assert!((mean.sigma(Term::zonal(0), Convention::SCHMIDT).unwrap() - 5e-7).abs() < 1e-20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sigma(&self, term: Term, convention: Convention) -> Option<f64> {
        let variance = self.covariance.as_ref()?.get((term.index(), term.index()))?;
        Some(variance.sqrt() / convention.factor(term).abs())
    }

    /// The most that a coefficient moves, in tesla, when the degree rises by one or two, or falls
    /// by as much if no higher one was tried. Well above [`sigma`](Self::sigma), it shows aliasing.
    /// `None` if no other degree tried holds the term.
    ///
    /// # Example
    /// On Chebyshev points `z²` has the mean ½, which leaves Z0 once Z2 is fitted.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::chebyshev_axis(Point3::origin(), 1.0, 8)?;
    /// let values: Vec<f64> = scheme.points().iter().map(|point| point.z * point.z).collect();
    /// let options = FitOptions::default().with_max_order(0).with_look_ahead(2);
    /// let mean = scheme.fit(&values, 1.0, Some(0), &options, Progress::none())?;
    /// assert!((mean.drift(Term::zonal(0), Convention::SCHMIDT).unwrap() - 0.5).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn drift(&self, term: Term, convention: Convention) -> Option<f64> {
        let here = self.expansion().coefficient(term, convention);
        let others = match &self.history[self.degree + 1..] {
            [] => &self.history[self.degree.saturating_sub(2)..self.degree],
            higher => &higher[..higher.len().min(2)],
        };
        others
            .iter()
            .filter(|step| term.degree() <= step.expansion.degree().min(self.degree))
            .map(|step| (step.expansion.coefficient(term, convention) - here).abs())
            .reduce(f64::max)
    }

    /// The `count` terms whose Schmidt coefficients [drift](Self::drift) most, in the order of their
    /// indices. Terms that drift by less than `floor` tesla are left out.
    ///
    /// # Example
    /// On the axis, Z3 folds into Z1 and not into Z0.
    /// ```
    /// use tesseral_sampling::{FitOptions, Progress, Scheme, Term, nalgebra::Point3};
    ///
    /// let scheme = Scheme::chebyshev_axis(Point3::origin(), 1.0, 8)?;
    /// let readings: Vec<f64> = scheme.points().iter().map(|point| point.z.powi(3)).collect();
    /// let options = FitOptions::default().with_max_order(0).with_look_ahead(2);
    /// let fit = scheme.fit(&readings, 1.0, Some(1), &options, Progress::none())?;
    /// assert_eq!(fit.least_stable(5, 1e-12), [Term::zonal(1)]);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn least_stable(&self, count: usize, floor: f64) -> Vec<Term> {
        let drift = |term: &Term| self.drift(*term, Convention::SCHMIDT).unwrap_or(0.0);
        let mut terms: Vec<Term> =
            Term::up_to(self.degree).filter(|term| drift(term) > floor).collect();
        terms.sort_by(|a, b| drift(b).total_cmp(&drift(a)));
        terms.truncate(count);
        terms.sort_by_key(|term| term.index());
        terms
    }

    /// The fits to every degree tried, from zero up.
    pub fn history(&self) -> &[DegreeStep] {
        &self.history
    }

    /// The condition number of the design matrix with each degree scaled to unit size; one is ideal.
    pub fn condition(&self) -> f64 {
        self.scaled.condition()
    }
}
