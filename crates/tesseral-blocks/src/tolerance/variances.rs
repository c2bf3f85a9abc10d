//! The variances of all errors to first order, summed by cause and by source.

use tesseral_harmonics::{FieldExpansion, Term};

use super::CauseEffect;
use super::reference::Reference;
use super::sensitivity::Slice;
use super::trials::field_of;
use crate::sphere::WorkingSphere;
use crate::{Cause, Error};

pub(super) struct Variances<'a> {
    sphere: &'a WorkingSphere,
    reference: &'a Reference,
    design: &'a FieldExpansion,
    degree: usize,
    /// Of the ripple, and of each term up to `degree`.
    by_cause: [(f64, Vec<f64>); Cause::ALL.len()],
    by_source: Vec<f64>,
}

impl<'a> Variances<'a> {
    pub(super) fn new(
        sphere: &'a WorkingSphere,
        reference: &'a Reference,
        design: &'a FieldExpansion,
        sources: usize,
        degree: usize,
    ) -> Self {
        let by_cause = Cause::ALL.map(|_| (0.0, vec![0.0; Term::count(degree)]));
        Self { sphere, reference, design, degree, by_cause, by_source: vec![0.0; sources] }
    }

    pub(super) fn add(&mut self, slice: &Slice) -> Result<(), Error> {
        let (reference, columns) =
            (self.reference, slice.matrix.as_slice().chunks_exact(slice.matrix.nrows()));
        for (parameter, column) in slice.parameters.iter().zip(columns) {
            let field = field_of(self.sphere, column)?;
            // A batch mostly scales the design, ripple and all, and that leaves its ppm as they are.
            let ripple = match parameter.cause {
                Cause::BatchStrength | Cause::BatchPermeability => {
                    reference.ripple(&reference.distortion(&field, self.design)?)
                }
                _ => reference.ripple(&field),
            } * parameter.deviation.powi(2);
            let (variance, terms) = &mut self.by_cause[parameter.cause as usize];
            *variance += ripple;
            for (sum, c) in terms.iter_mut().zip(field.component(reference.component).schmidt()) {
                *sum += (c * parameter.deviation).powi(2);
            }
            if let Some(source) = parameter.source {
                self.by_source[source] += ripple;
            }
        }
        Ok(())
    }

    /// The effect of each cause, and each source's share of the variance.
    pub(super) fn effects(self, to_ppm: &dyn Fn(Term) -> f64) -> (Vec<CauseEffect>, Vec<f64>) {
        let total = self.by_cause.iter().map(|entry| entry.0).sum::<f64>().max(f64::MIN_POSITIVE);
        let effect = |(cause, (variance, terms)): (Cause, (f64, Vec<f64>))| CauseEffect {
            cause,
            rms_ppm: 1e6 * variance.sqrt() / self.reference.strength,
            share: variance / total,
            term_deviations: Term::up_to(self.degree)
                .zip(terms)
                .map(|(term, sum)| sum.sqrt() * to_ppm(term).abs())
                .collect(),
        };
        let effects = Cause::ALL.into_iter().zip(self.by_cause).map(effect).collect();
        (effects, self.by_source.into_iter().map(|variance| variance / total).collect())
    }
}
