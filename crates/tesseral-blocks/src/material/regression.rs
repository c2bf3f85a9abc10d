//! A linear fit to readings with two kinds of error, each of unknown size.
//!
//! The readings have the covariance `σ² I + s² G Gᵀ`: noise, and the scatter of blocks at `s` times
//! the usual. With `G = U S Vᵀ` that is diagonal in `U`. For each `G` and each `s` on a grid, `σ`
//! maximises the likelihood with the unknowns integrated out. The fits are then averaged with their
//! posterior weights, so that a scatter which the map cannot rule out widens the error bars.

use nalgebra::{DMatrix, DVector, SMatrix, SVector};
use rayon::prelude::*;
use tesseral_linalg::{Svd, column_gram, product, transpose_product};

use super::model::{UNKNOWNS, Unknowns};
use crate::Error;

const LEAST_SCATTER: f64 = 0.01;
const MOST_SCATTER: f64 = 8.0;
const SCATTERS: usize = 36;
/// The width of the half-normal prior on `s`.
const USUAL_SCATTER: f64 = 1.2;
/// The least noise, as a fraction of the signal: the accuracy of the model.
const LEAST_NOISE: f64 = 1e-6;

/// Products of the slopes and, last, the residuals.
type Gram = SMatrix<f64, { UNKNOWNS + 1 }, { UNKNOWNS + 1 }>;

pub(super) struct Regression {
    mixes: Vec<Svd>,
    /// The bounds of ln σ.
    noises: (f64, f64),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Posterior {
    pub(super) step: Unknowns,
    pub(super) sigmas: Unknowns,
    pub(super) noise: f64,
    pub(super) scatter: f64,
}

impl Regression {
    pub(super) fn new(
        mixes: Vec<DMatrix<f64>>,
        noise: Option<f64>,
        signal: f64,
    ) -> Result<Self, Error> {
        let least = noise.unwrap_or(0.0).max(LEAST_NOISE * signal);
        let mixes = mixes.into_iter().map(Svd::new).collect::<Result<_, _>>()?;
        Ok(Self { mixes, noises: (least.ln(), least.max(signal).ln()) })
    }

    /// The step that explains `residuals`, where it is expected at `expected` ± `spreads`.
    pub(super) fn solve(
        &self,
        slopes: &DMatrix<f64>,
        residuals: &[f64],
        expected: &Unknowns,
        spreads: &Unknowns,
    ) -> Result<Posterior, Error> {
        // In units of the spreads, and counted from the expected step, the prior is the identity.
        let mut columns = (slopes
            * DMatrix::from_diagonal(&DVector::from_column_slice(spreads.as_slice())))
        .insert_column(UNKNOWNS, 0.0);
        columns.set_column(UNKNOWNS, &(DVector::from_column_slice(residuals) - slopes * expected));
        let fits = self.mixes.par_iter().map(|modes| self.fits(modes, &columns, expected, spreads));
        let fits = fits.collect::<Result<Vec<_>, _>>()?.concat();
        let reason = || Error::Numerical { reason: "the map has no finite likelihood".into() };
        mixture(&fits, residuals.len()).ok_or_else(reason)
    }

    /// A fit for each scatter on the grid, with the logarithm of its weight.
    fn fits(
        &self,
        modes: &Svd,
        columns: &DMatrix<f64>,
        expected: &Unknowns,
        spreads: &Unknowns,
    ) -> Result<Vec<(f64, Posterior)>, Error> {
        let along = transpose_product(modes.u(), columns)?;
        let beside = column_gram(&(columns - product(modes.u(), &along)?));
        let beside = Gram::from_iterator(beside.iter().copied());
        let rows: Vec<SVector<f64, { UNKNOWNS + 1 }>> =
            along.row_iter().map(|row| SVector::from_iterator(row.iter().copied())).collect();

        // The log-likelihood, and the fit.
        let fit = |scatter: f64, noise: f64| -> Option<(f64, Posterior)> {
            let mut gram = beside / noise.powi(2);
            let mut cost = (columns.nrows() - rows.len()) as f64 * noise.powi(2).ln();
            for (row, size) in rows.iter().zip(modes.values()) {
                let variance = noise.powi(2) + (scatter * size).powi(2);
                gram.ger(1.0 / variance, row, row, 1.0);
                cost += variance.ln();
            }
            let normal = gram.fixed_view::<UNKNOWNS, UNKNOWNS>(0, 0) + SMatrix::identity();
            let factor = normal.cholesky()?;
            let pull = gram.fixed_view::<UNKNOWNS, 1>(0, UNKNOWNS);
            let step = factor.solve(&pull);
            cost += factor.ln_determinant() + gram[(UNKNOWNS, UNKNOWNS)] - pull.dot(&step);
            let sigmas = factor.inverse().diagonal().map(f64::sqrt).component_mul(spreads);
            let step = expected + step.component_mul(spreads);
            cost.is_finite().then_some((-0.5 * cost, Posterior { step, sigmas, noise, scatter }))
        };
        let at_scatter = |index: usize| {
            let along_grid = index as f64 / (SCATTERS - 1) as f64;
            let scatter = LEAST_SCATTER * (MOST_SCATTER / LEAST_SCATTER).powf(along_grid);
            let likelihood =
                |ln: f64| fit(scatter, ln.exp()).map_or(f64::NEG_INFINITY, |fit| fit.0);
            let (likelihood, posterior) = fit(scatter, peak(likelihood, self.noises).exp())?;
            Some((likelihood + scatter.ln() - 0.5 * (scatter / USUAL_SCATTER).powi(2), posterior))
        };
        Ok((0..SCATTERS).filter_map(at_scatter).collect())
    }
}

/// The mean and spread of `fits`, each with the logarithm of its weight.
fn mixture(fits: &[(f64, Posterior)], readings: usize) -> Option<Posterior> {
    let best = fits.iter().map(|fit| fit.0).reduce(f64::max)?;
    let total: f64 = fits.iter().map(|fit| (fit.0 - best).exp()).sum();
    let weighted = || fits.iter().map(|(weight, fit)| ((weight - best).exp() / total, fit));
    let step: Unknowns = weighted().map(|(weight, fit)| weight * fit.step).sum();
    let variance = |fit: &Posterior| fit.sigmas.zip_map(&(fit.step - step), |a, b| a * a + b * b);
    let variances: Unknowns = weighted().map(|(weight, fit)| weight * variance(fit)).sum();
    // Student's factor, for a noise that is itself estimated.
    let freedom = (readings - UNKNOWNS) as f64;
    Some(Posterior {
        step,
        sigmas: (variances * freedom / (freedom - 2.0)).map(f64::sqrt),
        noise: weighted().map(|(weight, fit)| weight * fit.noise).sum(),
        scatter: weighted().map(|(weight, fit)| weight * fit.scatter).sum(),
    })
}

/// Where `function` is greatest between the bounds, by golden sections.
fn peak(function: impl Fn(f64) -> f64, (mut low, mut high): (f64, f64)) -> f64 {
    const SHORTER: f64 = 0.381_966_011_250_105;
    let mut inner = low + SHORTER * (high - low);
    let mut best = function(inner);
    while (high - low).abs() > 1e-3 {
        let trial = high - SHORTER * (high - low);
        let value = function(trial);
        if value > best {
            (low, inner, best) = (inner, trial, value);
        } else {
            (low, high) = (trial, low);
        }
    }
    inner
}
