//! The finite elements: fields at their Gauss points, fluxes into their nodes, and stiffness.

use std::array::from_fn;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use tesseral_lanes::{Kernel, Lanes};
use tesseral_linalg::SparsePattern;

use super::basis::{NODES, gauss_points, jacobian, point};
use super::level::Discretisation;
use super::problem::Problem;
use crate::Material;

/// Nodes padded to whole SIMD vectors.
const PADDED: usize = 32;
/// The elements whose stiffness is held at once.
const BATCH: usize = 256;

/// One Gauss point of an element.
#[derive(Debug, Clone)]
pub(super) struct Sample<'a> {
    /// Takes derivatives in the unit cube to those in space.
    to_space: Matrix3<f64>,
    pub(super) volume: f64,
    pub(super) remanence: Vector3<f64>,
    pub(super) axis: Vector3<f64>,
    material: &'a Material,
}

impl Sample<'_> {
    pub(super) fn polarization(&self, h: &Vector3<f64>) -> Vector3<f64> {
        self.remanence + self.material.induced(h, &self.axis)
    }

    pub(super) fn tangent(&self, h: &Vector3<f64>) -> Matrix3<f64> {
        self.material.tangent(h, &self.axis)
    }
}

#[derive(Debug)]
pub(super) struct Interior<'a> {
    /// [`NODES`] for each element in turn.
    pub(super) samples: Vec<Sample<'a>>,
    pub(super) unknowns: Vec<[usize; NODES]>,
    signs: Vec<[f64; NODES]>,
}

impl<'a> Interior<'a> {
    pub(super) fn new(problem: &'a Problem, on: &Discretisation) -> Self {
        let (mut samples, mut unknowns, mut signs) = (Vec::new(), Vec::new(), Vec::new());
        for (index, element) in on.mesh.elements.iter().enumerate() {
            let body = &problem.bodies[element.body];
            samples.extend(gauss_points().iter().map(|gauss| {
                let jacobian = jacobian(&element.corners, gauss.place);
                let remanence = body.remanence(&point(&element.corners, gauss.place));
                Sample {
                    to_space: jacobian.try_inverse().unwrap_or_default().transpose(),
                    volume: jacobian.determinant().abs() * gauss.weight,
                    remanence,
                    axis: body.axis(&remanence),
                    material: &body.material,
                }
            }));
            unknowns.push(from_fn(|node| on.topology.unknown(index, node).0));
            signs.push(from_fn(|node| on.topology.unknown(index, node).1));
        }
        Self { samples, unknowns, signs }
    }

    /// `h = −∇φ` at each sample.
    pub(super) fn fields(&self, potential: &[f64]) -> Vec<Vector3<f64>> {
        let mut fields = Vec::with_capacity(self.samples.len());
        for ((unknowns, signs), samples) in
            self.unknowns.iter().zip(&self.signs).zip(self.samples.chunks(NODES))
        {
            let own: [f64; NODES] =
                from_fn(|k| potential.get(unknowns[k]).map_or(0.0, |value| value * signs[k]));
            // Without its mean, which would cost digits in a thin element.
            let own = own.map(|value| value - own[NODES / 2]);
            fields.extend(samples.iter().zip(gauss_points()).map(|(sample, gauss)| {
                let slope =
                    |row: &[f64; NODES]| -row.iter().zip(&own).map(|(a, b)| a * b).sum::<f64>();
                sample.to_space * Vector3::from(gauss.slopes.each_ref().map(slope))
            }));
        }
        fields
    }

    /// Adds `−∫ B·∇N dV` for each unknown: the slope of the material's energy.
    pub(super) fn add_slopes(&self, fields: &[Vector3<f64>], slopes: &mut [f64]) {
        let elements = self.samples.chunks(NODES).zip(fields.chunks(NODES));
        for ((samples, fields), (unknowns, signs)) in
            elements.zip(self.unknowns.iter().zip(&self.signs))
        {
            let mut own = [0.0; NODES];
            for ((sample, h), gauss) in samples.iter().zip(fields).zip(gauss_points()) {
                let flux = sample.to_space.tr_mul(&(h + sample.polarization(h))) * sample.volume;
                let [x, y, z] = &gauss.slopes;
                (0..NODES).for_each(|k| own[k] -= flux.x * x[k] + flux.y * y[k] + flux.z * z[k]);
            }
            for k in 0..NODES {
                slopes
                    .get_mut(unknowns[k])
                    .into_iter()
                    .for_each(|slope| *slope += signs[k] * own[k]);
            }
        }
    }

    /// The values of `∫ ∇Nᵢ·μ∇Nⱼ dV`, for the `permeability` at the sample of each index.
    pub(super) fn stiffness(
        &self,
        pattern: &SparsePattern,
        permeability: impl Fn(usize) -> Matrix3<f64> + Sync,
    ) -> Vec<f64> {
        let own = |element: usize| {
            tesseral_lanes::run(Stiffness(from_fn(|k| {
                let sample = &self.samples[element * NODES + k];
                sample.to_space.tr_mul(&permeability(element * NODES + k))
                    * sample.to_space
                    * sample.volume
            })))
        };
        let (mut values, count) = (vec![0.0; pattern.entries()], self.unknowns.len());
        for first in (0..count).step_by(BATCH) {
            let matrices: Vec<_> =
                (first..count.min(first + BATCH)).into_par_iter().map(own).collect();
            for (element, matrix) in (first..).zip(&matrices) {
                let signs = &self.signs[element];
                pattern.add(&mut values, &self.unknowns[element], |i, j| {
                    matrix[i][j] * signs[i] * signs[j]
                });
            }
        }
        values
    }
}

/// One element's matrix, from the permeability at each Gauss point as the unit cube sees it.
struct Stiffness([Matrix3<f64>; NODES]);

impl Kernel for Stiffness {
    type Output = [[f64; PADDED]; NODES];

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Self::Output {
        let (mut matrix, mut fluxes) = ([[0.0; PADDED]; NODES], [[[0.0; PADDED]; 3]; NODES]);
        for ((fluxes, gauss), mu) in fluxes.iter_mut().zip(gauss_points()).zip(&self.0) {
            let [x, y, z] = &gauss.slopes;
            for (axis, flux) in fluxes.iter_mut().enumerate() {
                for k in 0..NODES {
                    flux[k] = mu[(axis, 0)] * x[k] + mu[(axis, 1)] * y[k] + mu[(axis, 2)] * z[k];
                }
            }
        }
        for first in (0..NODES).step_by(9) {
            for at in (0..NODES).step_by(V::LEN) {
                let mut sums = [zero; 9];
                for (fluxes, gauss) in fluxes.iter().zip(gauss_points()) {
                    for (flux, slopes) in fluxes.iter().zip(&gauss.slopes) {
                        let flux = zero.load(&flux[at..]);
                        for k in 0..9 {
                            sums[k] = flux.mul_add(zero.constant(slopes[first + k]), sums[k]);
                        }
                    }
                }
                for k in 0..9 {
                    sums[k].store(&mut matrix[first + k][at..]);
                }
            }
        }
        matrix
    }
}
