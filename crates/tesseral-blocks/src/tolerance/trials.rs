//! Monte Carlo trials, many at a time as matrix products.

use nalgebra::{DMatrix, Vector3};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Term, design_matrix};
use tesseral_linalg::product;
use tesseral_progress::Progress;

use super::sensitivity::{Sensitivities, Slice};
use crate::sphere::WorkingSphere;
use crate::{Error, Yardstick};

const TRIALS_AT_ONCE: usize = 128;
/// The numbers that one pass through the sensitivities may hold: 128 MB.
const HELD_AT_ONCE: usize = 16_000_000;
/// The share of a pass's time that goes to summing, before its trials are judged.
const SUMMING: f64 = 0.8;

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
    sensitivities: &'a Sensitivities<'a>,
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
        sensitivities: &'a Sensitivities<'a>,
    ) -> Result<Self, Error> {
        let Sensitivities { sphere, degree, .. } = *sensitivities;
        let harmonics = design_matrix(yardstick.points(), sphere.center, sphere.radius, degree)?;
        let (component, kept_terms) = (Axis::Z, 0);
        Ok(Self { sensitivities, yardstick, component, kept_terms, harmonics, nominal })
    }

    /// Keeps the terms of `component` up to `degree` from every trial.
    pub(super) fn keeping(self, component: Axis, degree: usize) -> Self {
        Self { component, kept_terms: Term::count(degree), ..self }
    }

    /// Trial `k` draws from stream `k` of the seed, so that it is the same however the work is split.
    /// `observe` sees each slice of the sensitivities once.
    pub(super) fn run(
        &self,
        count: usize,
        seed: u64,
        mut observe: impl FnMut(&Slice) -> Result<(), Error>,
        progress: Progress<'_>,
    ) -> Result<Vec<Trial>, Error> {
        let terms = self.sensitivities.terms();
        let per_pass = HELD_AT_ONCE / (terms + size_of::<ChaCha8Rng>() / size_of::<f64>());
        let mut trials = Vec::with_capacity(count);
        for first in (0..count).step_by(per_pass) {
            let numbers = Vec::from_iter(first..count.min(first + per_pass));
            let report = |fraction: f64| {
                let done = first as f64 + fraction * numbers.len() as f64;
                progress.report("running trials", done / count as f64)
            };
            let stream = |&trial: &usize| {
                let mut random = ChaCha8Rng::seed_from_u64(seed);
                random.set_stream(trial as u64);
                random
            };
            let batch = |numbers: &[usize]| {
                (numbers.iter().map(stream).collect(), DMatrix::zeros(terms, numbers.len()))
            };
            let mut batches: Vec<(Vec<_>, _)> = numbers.chunks(TRIALS_AT_ONCE).map(batch).collect();
            // A few batches at a time: a thread that waits inside a product would otherwise start further ones.
            let few = rayon::current_num_threads();
            self.sensitivities.for_each_slice(|slice, fraction| {
                report(SUMMING * fraction)?;
                if first == 0 {
                    observe(slice)?;
                }
                batches.chunks_mut(few).try_for_each(|group| {
                    group.par_iter_mut().try_for_each(|(streams, potentials)| {
                        let mut errors = Vec::with_capacity(slice.parameters.len() * streams.len());
                        streams.iter_mut().for_each(|random| slice.draw(random, &mut errors));
                        let errors =
                            DMatrix::from_vec(slice.parameters.len(), streams.len(), errors);
                        *potentials += product(&slice.matrix, &errors)?;
                        Ok(())
                    })
                })
            })?;
            for group in batches.chunks(few) {
                let judged = (trials.len() - first) as f64 / numbers.len() as f64;
                report(SUMMING + (1.0 - SUMMING) * judged)?;
                let judged = group.par_iter().map(|(_, potentials)| self.judge(potentials));
                trials.extend(judged.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
            }
        }
        Ok(trials)
    }

    /// Adds each column's field to the design's, and takes the modulus exactly.
    fn judge(&self, potentials: &DMatrix<f64>) -> Result<Vec<Trial>, Error> {
        let mut components = DMatrix::zeros(self.harmonics.ncols(), 3 * potentials.ncols());
        for (trial, potential) in potentials.as_slice().chunks_exact(potentials.nrows()).enumerate()
        {
            let field = field_of(self.sensitivities.sphere, potential)?;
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
