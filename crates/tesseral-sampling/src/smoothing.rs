//! The likeliest field behind noisy readings, and how far the true one may be from it.
//!
//! Least squares keeps all the noise of the terms that it fits, and nothing of the next ones. Here
//! the coefficients are taken as normal, with one variance `τ²` for each degree and symmetry, since
//! most magnets have mirror planes and many are round. With `S = diag τ` and the noise `σ`,
//!
//! `A = I + S RᵀR S / σ²`, `mean = S A⁻¹ S Rᵀb / σ²`, `covariance = S A⁻¹ S`.
//!
//! The variances are those that make the readings most probable. With `γ = Σ (1 − A⁻¹ᵢᵢ)`, the
//! number of terms of a group that the readings determine, they are the fixed point of
//!
//! `τ² = Σ mean² / γ`, `σ² = misfit / (readings − Σ γ)`.
//!
//! Each group also borrows a little from its neighbours, or one that the readings cannot see would
//! pass for zero.

use nalgebra::{DMatrix, DVector, Point3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tesseral_harmonics::{Convention, Expansion, Term};
use tesseral_linalg::{Cholesky, column_gram};
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, scalar_columns};
use crate::fit::solve_scalar;
use crate::system::System;
use crate::{Error, Fit, FitOptions, MAX_FIT_DEGREE};

/// Degrees above that of cross-validation, which are too weak to fit outright but not zero.
const FURTHER_DEGREES: usize = 4;
/// Where the readings say nothing, a degree is this much weaker than the last at the farthest one.
const USUAL_DECAY: f64 = 0.75;
/// A group is drawn to the size of its degree as if by this many terms, and a degree to the last by one.
const BORROWED: f64 = 0.2;
const MAX_ROUNDS: usize = 40;
/// The least noise, as a share of the readings' variation, for which `A` can be factored.
const LEAST_NOISE: f64 = 1e-6;

/// Fits as [`fit`](crate::fit) does, then draws each term towards zero as far as noise explains it.
///
/// Without a `degree` it also takes what the readings show of the next four degrees. Orders that
/// the points do not determine stay zero. A noise in the options counts as the least there is.
///
/// # Errors
/// As [`fit`](crate::fit).
///
/// # Example
/// ```
/// use tesseral_harmonics::{Convention, Term};
/// use tesseral_sampling::{FitOptions, Progress, Scheme, nalgebra::Point3, smooth_fit};
///
/// let (center, options) = (Point3::origin(), FitOptions::default());
/// let scheme = Scheme::gauss_legendre(center, 0.01, 8, 16)?;
/// let readings: Vec<f64> = scheme.points().iter().map(|p| 0.05 + 0.002 * p.z).collect();
/// let smooth = smooth_fit(scheme.points(), &readings, center, 0.01, None, &options, Progress::none())?;
/// let z1 = smooth.expansion().coefficient(Term::zonal(1), Convention::PUBLISHED);
/// assert!((z1 - 2e-5).abs() < 1e-15);
/// assert!(smooth.draw_error(0)?.extremes(0.01)?.peak_to_peak() < 1e-10);
/// # Ok::<(), tesseral_sampling::Error>(())
/// ```
///
/// # Reference
/// MacKay (1992), Bayesian interpolation, Neural Computation 4, 415.
pub fn smooth_fit(
    points: &[Point3<f64>],
    values: &[f64],
    center: Point3<f64>,
    radius: f64,
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<SmoothFit, Error> {
    let basis = Basis::new(points, center, radius, Probe::Scalar)?;
    let solution = solve_scalar(basis, values, degree, options, progress)?;
    let max_order = solution.max_order;
    let fit = Fit::of_scalar(solution)?;
    // The prior holds what least squares cannot, so go as far as the readings are predicted better.
    let error = |degree: usize| fit.history()[degree].prediction_rms;
    let helps = |&higher: &usize| error(higher) < 0.9 * error(fit.degree());
    let tried = (fit.degree()..fit.history().len()).filter(helps);
    let seen = tried.min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(fit.degree());
    let top = degree.unwrap_or((seen + FURTHER_DEGREES).min(MAX_FIT_DEGREE));
    let columns = scalar_columns(top, max_order);

    // In units of the variation about the mean, every number is near one.
    let flat = &fit.history()[0];
    let mean = flat.expansion.schmidt()[0];
    let unit = flat.residual_rms.max(1e-12 * mean.abs()).max(1e-100);
    let deviations: Vec<f64> = values.iter().map(|value| (value - mean) / unit).collect();
    let evidence = Evidence::new(&options.system(basis, &deviations)?, &columns, progress)?;
    let least_noise = LEAST_NOISE * evidence.weight.sqrt();
    let least_noise = least_noise.max(options.noise.unwrap_or(0.0) / unit);
    let noise = (fit.noise().unwrap_or(0.0) / unit).max(least_noise);
    let reach = points.iter().map(|point| (point - center).norm() / radius).fold(1e-3, f64::max);
    let mut prior = Prior::first(top, reach, noise);
    let mut posterior = evidence.posterior(&prior)?;
    for round in 0..MAX_ROUNDS {
        progress.report("smoothing", round as f64 / MAX_ROUNDS as f64)?;
        prior = evidence.improved(&prior, &posterior, least_noise);
        let last = std::mem::replace(&mut posterior, evidence.posterior(&prior)?);
        if (last.freedoms - &posterior.freedoms).amax() < 2e-3 {
            break;
        }
    }

    let prior = prior.widened();
    let root = evidence.posterior(&prior)?.root;

    let mut terms = vec![0.0; Term::count(top)];
    let mut left_out: Vec<f64> = Term::up_to(top).map(|term| unit * prior.spread(term)).collect();
    for (column, value) in columns.iter().zip(&posterior.mean) {
        (terms[column.term.index()], left_out[column.term.index()]) = (unit * value, 0.0);
    }
    terms[0] += mean;
    Ok(SmoothFit {
        fit,
        expansion: Expansion::new(center, radius, terms, Convention::SCHMIDT)?,
        fitted: columns.iter().map(|column| column.term).collect(),
        root: root * unit,
        left_out,
    })
}

/// The likeliest field behind some readings, from [`smooth_fit`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct SmoothFit {
    fit: Fit,
    expansion: Expansion,
    #[cfg_attr(feature = "serde", serde(skip))]
    fitted: Vec<Term>,
    /// Times its transpose, the covariance of the `fitted` terms.
    #[cfg_attr(feature = "serde", serde(skip))]
    root: DMatrix<f64>,
    /// By [`Term::index`], the size to expect of a term that was not fitted.
    #[cfg_attr(feature = "serde", serde(skip))]
    left_out: Vec<f64>,
}

impl SmoothFit {
    /// The least-squares fit that it started from.
    pub fn fit(&self) -> &Fit {
        &self.fit
    }

    /// The likeliest field.
    pub fn expansion(&self) -> &Expansion {
        &self.expansion
    }

    /// One draw of the true field less the likeliest. Orders that were left out are drawn at the
    /// size of the other terms of their degree.
    ///
    /// # Errors
    /// [`Error::Harmonics`] if a coefficient overflows.
    ///
    /// # Example
    /// The mean of 72 readings is off by their noise over `√72`.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?.points().to_vec();
    /// let values: Vec<f64> = points.iter().map(|point| 0.05 + 0.002 * point.z).collect();
    /// let options = FitOptions::default().with_noise(1e-7);
    /// let smooth = smooth_fit(&points, &values, Point3::origin(), 0.01, Some(1), &options, Progress::none())?;
    /// let z0 = |seed| smooth.draw_error(seed).map(|error| error.schmidt()[0]);
    /// let draws = (0..400).map(z0).collect::<Result<Vec<_>, _>>()?;
    /// assert!((harmonics::statistics::rms(&draws) * 72_f64.sqrt() / 1e-7 - 1.0).abs() < 0.15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn draw_error(&self, seed: u64) -> Result<Expansion, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let errors = &self.root * DVector::from_fn(self.fitted.len(), |_, _| normal());
        let mut terms: Vec<f64> = self.left_out.iter().map(|size| size * normal()).collect();
        self.fitted.iter().zip(&errors).for_each(|(term, &error)| terms[term.index()] = error);
        let (center, radius) = (self.expansion.center(), self.expansion.radius());
        Ok(Expansion::new(center, radius, terms, Convention::SCHMIDT)?)
    }
}

/// The eight ways to be even or odd in x, y and z, and the zonal term.
const SYMMETRIES: usize = 9;

fn symmetry(term: Term) -> usize {
    let (n, m) = (term.degree(), term.order());
    if m == 0 { 8 } else { 4 * ((n + m) % 2) + 2 * (m % 2) + usize::from(term.is_sine()) }
}

/// Standard deviations: of a reading, and of a term by its degree and symmetry.
struct Prior {
    noise: f64,
    spreads: Vec<[f64; SYMMETRIES]>,
    /// The ratio of one degree to the last, if nothing is known.
    decay: f64,
}

impl Prior {
    /// A field that falls off by the degree, at the distance `reach` of the farthest reading.
    fn first(degree: usize, reach: f64, noise: f64) -> Self {
        let decay = USUAL_DECAY / reach;
        let spreads = (0..=degree).map(|n| [decay.powi(n as i32); SYMMETRIES]).collect();
        Self { noise, spreads, decay }
    }

    /// For the uncertainty. Where the readings cannot tell two groups apart, the most probable
    /// variances give all to one and leave the other sure to be zero, which it is not.
    fn widened(mut self) -> Self {
        for (degree, spreads) in self.spreads.iter_mut().enumerate().skip(1) {
            let terms = (degree * degree..Term::count(degree)).map(Term::from_index);
            let squares: f64 = terms.map(|term| spreads[symmetry(term)].powi(2)).sum();
            let usual = (squares / (2 * degree + 1) as f64).sqrt();
            *spreads = spreads.map(|spread| spread.max(usual));
        }
        self
    }

    fn spread(&self, term: Term) -> f64 {
        self.spreads[term.degree()][symmetry(term)]
    }
}

struct Posterior {
    mean: DVector<f64>,
    root: DMatrix<f64>,
    /// For each term, the share of it that the readings determine.
    freedoms: DVector<f64>,
}

/// All that the readings say about the terms.
struct Evidence<'a> {
    columns: &'a [Column],
    r: DMatrix<f64>,
    projection: DVector<f64>,
    gram: DMatrix<f64>,
    /// The sum of squares that no choice of the terms removes.
    misfit: f64,
    readings: f64,
    /// The mean weight of a reading.
    weight: f64,
}

impl<'a> Evidence<'a> {
    fn new(
        system: &System<'_>,
        columns: &'a [Column],
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let reduction = system.reduce(columns, progress)?;
        let weighted = || system.values.iter().enumerate().map(|(row, v)| (system.weight(row), v));
        let squares: f64 = weighted().map(|(weight, value)| weight * value * value).sum();
        let readings = system.used() as f64;
        Ok(Self {
            columns,
            gram: column_gram(&reduction.r),
            misfit: (squares - reduction.projection.norm_squared()).max(0.0),
            r: reduction.r,
            projection: reduction.projection,
            readings,
            weight: weighted().map(|(weight, _)| weight).sum::<f64>() / readings,
        })
    }

    fn posterior(&self, prior: &Prior) -> Result<Posterior, Error> {
        let size = self.columns.len();
        let spreads = DVector::from_fn(size, |k, _| prior.spread(self.columns[k].term));
        let precision = prior.noise.powi(-2);
        let a = DMatrix::from_fn(size, size, |i, k| {
            let data = precision * spreads[i] * self.gram[(i, k)] * spreads[k];
            // The margin keeps rounding from making it indefinite.
            if i == k { 1.0 + data * (1.0 + 1e-13) } else { data }
        });
        let mut root =
            Cholesky::new(a).and_then(|a| a.triangle().inverse()).map_err(Error::arithmetic)?;
        let freedoms = DVector::from_fn(size, |k, _| (1.0 - root.row(k).norm_squared()).max(0.0));
        root.column_iter_mut().for_each(|mut column| column.component_mul_assign(&spreads));
        let mean = &root * root.tr_mul(&self.r.tr_mul(&self.projection)) * precision;
        Ok(Posterior { mean, root, freedoms })
    }

    fn improved(&self, prior: &Prior, posterior: &Posterior, least_noise: f64) -> Prior {
        let mut sums = vec![[(0.0, 0.0); SYMMETRIES]; prior.spreads.len()];
        for (k, Column { term, .. }) in self.columns.iter().enumerate() {
            let (squares, freedom) = &mut sums[term.degree()][symmetry(*term)];
            *squares += posterior.mean[k].powi(2);
            *freedom += posterior.freedoms[k];
        }
        let mut spreads = Vec::new();
        let mut pooled = 1.0;
        for (degree, groups) in sums.into_iter().enumerate() {
            let (squares, freedom) = groups.iter().fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
            if degree > 0 {
                pooled = (squares + pooled * prior.decay.powi(2)) / (freedom + 1.0);
            }
            let variance =
                |(squares, freedom)| (squares + BORROWED * pooled) / (freedom + BORROWED);
            spreads.push(groups.map(variance).map(f64::sqrt));
        }
        // The level is free: the mean that was taken off is only that of the readings.
        spreads[0] = [100.0; SYMMETRIES];
        let misfit = self.misfit + (&self.r * &posterior.mean - &self.projection).norm_squared();
        let spare = self.readings - posterior.freedoms.sum();
        Prior {
            noise: (misfit / spare.max(0.5)).sqrt().max(least_noise),
            spreads,
            decay: prior.decay,
        }
    }
}
