//! Designs, checked against published numbers, closed forms and the direct field sum.
#![allow(clippy::unwrap_used, reason = "a helper fails the test that calls it")]

mod awkward;
mod families;
mod general;
mod halbach;
mod laws;
mod permeable;

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};
use tesseral_design::SearchOptions;
use tesseral_sources::Assembly;

fn starts(count: usize) -> SearchOptions {
    SearchOptions::default().with_starts(count)
}

/// The peak-to-peak of |B| in ppm by the direct sum, on a spiral of `count` points over a sphere.
fn direct_ppm(magnet: &Assembly, radius: f64, count: usize) -> f64 {
    let point = |k: usize| {
        let (across, z) = (PI * k as f64 / (count - 1) as f64).sin_cos();
        let (sin, cos) = (2.399963 * k as f64).sin_cos();
        Point3::new(across * cos, across * sin, z) * radius
    };
    ppm_at(magnet, &(0..count).map(point).collect::<Vec<_>>())
}

fn ppm_at(magnet: &Assembly, points: &[Point3<f64>]) -> f64 {
    let moduli = magnet.fields(points).iter().map(Vector3::norm).collect::<Vec<_>>();
    let moduli = nalgebra::DVector::from_vec(moduli);
    1e6 * (moduli.max() - moduli.min()) / moduli.mean()
}
