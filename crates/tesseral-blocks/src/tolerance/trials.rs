//! Monte Carlo trials, many at a time as matrix products.

use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{DMatrix, Vector3};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Term, design_matrix};
use tesseral_linalg::product;
use tesseral_progress::Progress;

use super::sensitivity::Sensitivities;
use crate::sphere::WorkingSphere;
use crate::{Error, Yardstick};

const TRIALS_AT_ONCE: usize = 128;
/// Fewer trials go together where their errors would be more numbers than this.
const ERRORS_AT_ONCE: usize = 8_000_000;

/// What one imperfect magnet gives.
#[derive(Debug)]
pub(super) struct Trial {
    pub(super) ppm: f64,
    pub(super) mean_field: f64,
    /// The change of the lowest terms of the main component, Schmidt normalised, in tesla.
    pub(super) terms: Vec<f64>,
}

/// The field whose potential has the Schmidt `terms` on `sphere`.
pub(super) fn field_of(sphere: &WorkingSphere, terms: &[f64]) -> Result<FieldExpansion, Error> {
    Ok(FieldExpansion::from_potential(Expansion::new(
        sphere.center,
        sphere.radius,
        terms.to_vec(),
        Convention::SCHMIDT,
    )?))
}

#[derive(Debug)]
pub(super) struct Simulator<'a> {
    sensitivities: &'a Sensitivities,
    sphere: &'a WorkingSphere,
    yardstick: &'a Yardstick,
    component: Axis,
    kept_terms: usize,
    harmonics: DMatrix<f64>,
    /// The exact field of the design at the points of `harmonics`.
    nominal: Vec<Vector3<f64>>,
}

impl<'a> Simulator<'a> {
    pub(super) fn new(
        nominal: Vec<Vector3<f64>>,
        yardstick: &'a Yardstick,
        sensitivities: &'a Sensitivities,
        sphere: &'a WorkingSphere,
        degree: usize,
    ) -> Result<Self, Error> {
        let harmonics = design_matrix(yardstick.points(), sphere.center, sphere.radius, degree)?;
        let (component, kept_terms) = (Axis::Z, 0);
        Ok(Self { sensitivities, sphere, yardstick, component, kept_terms, harmonics, nominal })
    }

    /// Keeps the terms of `component` up to `degree` from every trial.
    pub(super) fn keeping(self, component: Axis, degree: usize) -> Self {
        Self { component, kept_terms: Term::count(degree), ..self }
    }

    /// Trial `k` draws from stream `k` of the seed, so that it is the same however the work is split.
    pub(super) fn run(
        &self,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Vec<Trial>, Error> {
        let done = AtomicUsize::new(0);
        let parameters = self.sensitivities.parameters.len();
        let at_once = (ERRORS_AT_ONCE / parameters.max(1)).clamp(1, TRIALS_AT_ONCE);
        let batch = |batch: usize| {
            let trials = batch * at_once..count.min((batch + 1) * at_once);
            progress.report(
                "running trials",
                done.fetch_add(trials.len(), Ordering::Relaxed) as f64 / count as f64,
            )?;
            let mut errors = Vec::with_capacity(parameters * trials.len());
            for trial in trials.clone() {
                let mut random = ChaCha8Rng::seed_from_u64(seed);
                random.set_stream(trial as u64);
                self.sensitivities.draw(&mut random, &mut errors);
            }
            let potentials = product(
                &self.sensitivities.matrix,
                &DMatrix::from_vec(parameters, trials.len(), errors),
            )?;
            self.judge(&potentials)
        };
        // A few batches at a time: a thread that waits inside a product would otherwise start further ones.
        let batches: Vec<usize> = (0..count.div_ceil(at_once)).collect();
        let mut trials = Vec::with_capacity(count);
        for group in batches.chunks(rayon::current_num_threads()) {
            trials.extend(
                group
                    .par_iter()
                    .map(|&k| batch(k))
                    .collect::<Result<Vec<_>, Error>>()?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok(trials)
    }

    /// Adds each column's field to the design's, and takes the modulus exactly.
    fn judge(&self, potentials: &DMatrix<f64>) -> Result<Vec<Trial>, Error> {
        let mut components = DMatrix::zeros(self.harmonics.ncols(), 3 * potentials.ncols());
        for (trial, potential) in potentials.as_slice().chunks_exact(potentials.nrows()).enumerate()
        {
            let field = field_of(self.sphere, potential)?;
            for axis in Axis::ALL {
                components
                    .column_mut(3 * trial + axis.index())
                    .copy_from_slice(field.component(axis).schmidt());
            }
        }
        let changes = product(&self.harmonics, &components)?;
        let trial = |trial: usize| {
            let change = changes.fixed_columns::<3>(3 * trial);
            let field = |(k, nominal): (usize, &Vector3<f64>)| nominal + change.row(k).transpose();
            let fields: Vec<_> = self.nominal.iter().enumerate().map(field).collect();
            let (ppm, mean_field) = self.yardstick.judge(&fields);
            let terms = components.column(3 * trial + self.component.index());
            Trial { ppm, mean_field, terms: terms.iter().take(self.kept_terms).copied().collect() }
        };
        Ok((0..potentials.ncols()).map(trial).collect())
    }
}
