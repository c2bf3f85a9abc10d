//! The error of the algebra of expansions, against the degree.

use tesseral::harmonics::{Convention, Expansion, irregular};
use tesseral::nalgebra::{DVector, Point3, UnitQuaternion, Vector3};

use crate::Outcome;

/// The potential of a unit charge, expanded about a centre.
fn charge(place: Point3<f64>, center: Point3<f64>, degree: usize) -> Outcome<Expansion> {
    Ok(Expansion::new(center, 1.0, irregular(&(place - center), degree)?, Convention::SCHMIDT)?)
}

fn difference(a: &Expansion, b: &Expansion) -> f64 {
    (DVector::from_column_slice(a.schmidt()) - DVector::from_column_slice(b.schmidt())).amax()
}

/// The worst errors of a value, a rotation and a translation over twenty orientations.
pub(crate) fn errors(degree: usize) -> Outcome<[f64; 3]> {
    let (origin, mut worst) = (Point3::origin(), [0.0_f64; 3]);
    for k in (1..=20).map(f64::from) {
        let rotation = UnitQuaternion::from_euler_angles(k, k * k, k * k * k);
        let place = rotation * rotation * Point3::from(Vector3::z());
        let subject = charge(place, origin, degree)?;
        let point = rotation.inverse() * place;
        // By the addition theorem, the terms of degree n sum to Pₙ of the angle to the charge.
        let cosine = place.coords.dot(&point.coords).clamp(-1.0, 1.0);
        let exact = (0..=degree).map(|n| tesseral::legendre::legendre(n, cosine));
        let there = subject.translated(point / degree as f64)?;
        let errors = [
            (subject.value(&point)? - exact.sum::<Result<f64, _>>()?).abs(),
            difference(&subject.rotated(&rotation), &charge(rotation * place, origin, degree)?),
            difference(&there.translated(origin)?, &subject),
        ];
        worst = [0, 1, 2].map(|i| worst[i].max(errors[i]));
    }
    Ok(worst)
}
