//! Point dipoles: a stream function is a layer of them, and a wire that moves sweeps out a row.

use std::f64::consts::PI;

use nalgebra::{DVector, Point3, Vector3};
use tesseral_harmonics::{Axis, Term, irregular};
use tesseral_sources::MU0;

use crate::Error;
use crate::poles::Image;

/// `μ₀ / 4π`.
pub(crate) const UNIT_FIELD: f64 = MU0 / (4.0 * PI);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dipole {
    pub point: Point3<f64>,
    /// A unit vector, for a moment of 1 A m².
    pub moment: Vector3<f64>,
}

impl Dipole {
    /// Itself, and its `images` in iron.
    pub(crate) fn with_images(self, images: &[Image]) -> impl Iterator<Item = Self> {
        let reflect = move |image: &Image| Self {
            point: image.point(&self.point),
            moment: image.moment(&self.moment),
        };
        std::iter::once(self).chain(images.iter().map(reflect))
    }

    /// The Schmidt coefficients of the field along `b0` on the sphere of `radius`, with `images`.
    ///
    /// By the addition theorem, that of a harmonic is `(μ₀/4π) ∂_b0 (m·∇) I` at the dipole, with `I`
    /// its irregular partner.
    pub(crate) fn terms(
        self,
        images: &[Image],
        b0: Axis,
        radius: f64,
        degree: usize,
    ) -> Result<DVector<f64>, Error> {
        let mut terms = DVector::zeros(Term::count(degree));
        for Self { point, moment } in self.with_images(images) {
            let place = point.coords / radius;
            let step = 1e-4 * place.norm();
            for (along, across) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
                let values =
                    irregular(&(place + (moment * along + b0.unit() * across) * step), degree)?;
                terms.axpy(along * across / (4.0 * step * step), &DVector::from_vec(values), 1.0);
            }
        }
        Ok(terms * (UNIT_FIELD / radius.powi(3)))
    }
}

/// Points, each with a direction in which the field is read: by coordinate, for the vector units.
#[derive(Debug, Default)]
pub(crate) struct Probes([Vec<f64>; 6]);

impl Probes {
    pub(crate) fn push(&mut self, point: &Point3<f64>, direction: &Vector3<f64>) {
        let values = point.iter().chain(direction);
        self.0.iter_mut().zip(values).for_each(|(list, &value)| list.push(value));
    }

    pub(crate) fn len(&self) -> usize {
        self.0[0].len()
    }

    /// Adds what each reads of `dipole` to `readings`.
    pub(crate) fn read(&self, dipole: &Dipole, readings: &mut [f64]) {
        let count = readings.len();
        let [x, y, z, u, v, w] = self.0.each_ref().map(|list| &list[..count]);
        let (at, m): ([f64; 3], [f64; 3]) = (dipole.point.into(), dipole.moment.into());
        for k in 0..count {
            let r = [x[k] - at[0], y[k] - at[1], z[k] - at[2]];
            let squared = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
            let radial = (m[0] * r[0] + m[1] * r[1] + m[2] * r[2])
                * (u[k] * r[0] + v[k] * r[1] + w[k] * r[2]);
            let parallel = m[0] * u[k] + m[1] * v[k] + m[2] * w[k];
            readings[k] += UNIT_FIELD * (3.0 * radial - parallel * squared)
                / (squared * squared * squared.sqrt());
        }
    }
}
