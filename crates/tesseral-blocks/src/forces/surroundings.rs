//! The field at points on currents, from every source but the current that each point lies on.
//!
//! What is no current acts on all points at once. The currents are halved, each half acts on the
//! points of the other, and so on within each half, so that every sum is large enough for a tree.

use std::f64::consts::TAU;

use nalgebra::{Point3, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions, MU0, Part};

use super::conductor::Conductor;
use crate::Error;

/// A point this near a filament, as a fraction of its coordinates, is on it but for rounding.
const ON_A_FILAMENT: f64 = 1e-14;

/// The error allowed in a field: the larger of a fraction of the strongest, and a number of tesla.
#[derive(Debug, Clone, Copy)]
pub(super) struct Accuracy {
    pub(super) relative: f64,
    pub(super) absolute: f64,
}

/// B at one point, and a bound on its error.
pub(super) type Sample = (Vector3<f64>, f64);

#[derive(Debug)]
pub(super) struct Surroundings<'a> {
    magnet: &'a Assembly,
    /// The sources that are no currents.
    rest: Assembly,
    /// Each current's index in the magnet, and its amperes.
    currents: Vec<(usize, f64)>,
}

impl Accuracy {
    /// For the first fields of an integral that is wanted to `tolerance`, before its size is known.
    pub(super) fn first(tolerance: f64) -> Self {
        Self { relative: 1e-3 * tolerance, absolute: 0.0 }
    }

    pub(super) fn tesla(absolute: f64) -> Self {
        Self { relative: 0.0, absolute }
    }

    /// The field of `sources` at `points`.
    pub(super) fn samples(
        self,
        sources: &Assembly,
        points: &[Point3<f64>],
        progress: Progress<'_>,
    ) -> Result<Vec<Sample>, tesseral_sources::Error> {
        let mut options = FieldOptions::default();
        options.tolerance = Some(self.relative).filter(|value| value.is_normal());
        options.absolute_tolerance = Some(self.absolute).filter(|value| value.is_normal());
        let fields = sources.fields_with(points, &options, progress)?;
        let peak = fields.values.iter().map(Vector3::norm).fold(0.0, f64::max);
        let is_exact = fields.through_expansion == 0;
        let error = if is_exact { 0.0 } else { self.absolute.max(self.relative * peak) };
        Ok(fields.values.into_iter().map(|field| (field, error)).collect())
    }
}

impl<'a> Surroundings<'a> {
    pub(super) fn new(magnet: &'a Assembly) -> Self {
        let (mut rest, mut currents) = (Assembly::new(), Vec::new());
        for (index, part) in magnet.parts().iter().enumerate() {
            match Conductor::of(part) {
                Some(conductor) => currents.push((index, conductor.amperes.abs())),
                None => rest.push(part.clone()),
            }
        }
        Self { magnet, rest, currents }
    }

    /// `owners` holds the source that each point lies on, and rises. On a filament the field is NaN.
    pub(super) fn samples(
        &self,
        points: &[Point3<f64>],
        owners: &[usize],
        accuracy: Accuracy,
        progress: Progress<'_>,
    ) -> Result<Vec<Sample>, Error> {
        let sums = 1.0 + (self.currents.len() as f64).log2().ceil();
        let mut each = Accuracy { absolute: accuracy.absolute / sums, ..accuracy };
        let found = each.samples(&self.rest, points, progress);
        if let Err(tesseral_sources::Error::NotCovered { .. }) = found {
            // The whole magnet gives the same refusal, with the source's right number.
            self.magnet.try_fields(points)?;
        }
        let mut samples = found?;
        // In a strong magnet the weak fields of the currents need fewer digits.
        let weakest = samples.iter().map(|sample| sample.0.norm()).fold(f64::INFINITY, f64::min);
        each.absolute = each.absolute.max(accuracy.relative * weakest / sums);
        self.add_mutual(&self.currents, (points, owners), &mut samples, each, progress)?;
        Ok(samples)
    }

    fn add_mutual(
        &self,
        currents: &[(usize, f64)],
        (points, owners): (&[Point3<f64>], &[usize]),
        samples: &mut [Sample],
        accuracy: Accuracy,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        if currents.len() < 2 {
            return Ok(());
        }
        let (lower, upper) = currents.split_at(currents.len() / 2);
        let middle = owners.partition_point(|&owner| owner < upper[0].0);
        for (own, acting, range) in
            [(lower, upper, 0..middle), (upper, lower, middle..points.len())]
        {
            if range.is_empty() {
                continue;
            }
            let (points, owners) = (&points[range.clone()], &owners[range.clone()]);
            let parts: Vec<Part> =
                acting.iter().map(|current| self.magnet.parts()[current.0].clone()).collect();
            let amperes = acting.iter().map(|current| current.1).fold(0.0, f64::max);
            let (found, samples) =
                (accuracy.samples(&parts.into(), points, progress)?, &mut samples[range]);
            for ((sample, (field, error)), point) in samples.iter_mut().zip(found).zip(points) {
                let rounding = ON_A_FILAMENT * point.coords.amax();
                let is_on_filament = field.norm() * TAU * rounding > MU0 * amperes;
                sample.0 += if is_on_filament { Vector3::repeat(f64::NAN) } else { field };
                sample.1 += error;
            }
            self.add_mutual(own, (points, owners), samples, accuracy, progress)?;
        }
        Ok(())
    }
}
