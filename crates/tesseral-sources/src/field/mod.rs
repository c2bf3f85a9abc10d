//! B, H and the gradient of parts and assemblies at points.

#[cfg(test)]
mod cancellation_tests;
mod columns;
pub(crate) mod direct;
mod gradient_sweep;
mod lane_sweep;
mod vector_sweep;

use std::slice;

use nalgebra::{Matrix3, Point3, Vector3};

pub(crate) use crate::shape::cost_per_point;
use crate::sweep::Frame;
use crate::{Assembly, MU0, Part};

fn polarization_at(parts: &[Part], point: &Point3<f64>) -> Vector3<f64> {
    let in_world = |part: &Part| {
        let frame = Frame::new(part);
        frame.rotation * part.shape.polarization_at(&frame.local(point), frame.slack)
    };
    parts.iter().map(in_world).sum()
}

fn h_fields(parts: &[Part], points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    let mut fields = direct::fields(parts, points);
    direct::subtract_polarization(parts, points, &mut fields);
    fields.iter_mut().for_each(|field| *field /= MU0);
    fields
}

macro_rules! field_methods {
    ($type:ty, |$this:ident| $parts:expr) => {
        impl $type {
            /// B in tesla at `point`. For many points [`fields`](Self::fields) is far faster.
            ///
            /// Inside a magnet B includes the polarization. On a face it is the mean of both
            /// sides, and exactly on an edge, a wire or a dipole it is NaN.
            pub fn field(&$this, point: &Point3<f64>) -> Vector3<f64> {
                direct::fields($parts, slice::from_ref(point))[0]
            }

            /// B in tesla at each point: the direct sum, with SIMD and threads.
            pub fn fields(&$this, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
                direct::fields($parts, points)
            }

            /// `H = (B - J) / μ₀` in A/m at `point`.
            pub fn h_field(&$this, point: &Point3<f64>) -> Vector3<f64> {
                h_fields($parts, slice::from_ref(point))[0]
            }

            /// H in A/m at each point.
            pub fn h_fields(&$this, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
                h_fields($parts, points)
            }

            /// The polarization J in tesla at `point`: zero outside magnets, and half on a face.
            pub fn polarization_at(&$this, point: &Point3<f64>) -> Vector3<f64> {
                polarization_at($parts, point)
            }

            /// The gradient of B in T/m at `point`, with ∂Bᵢ/∂xⱼ in row i and column j.
            ///
            /// It comes from differentiating the formulas, not from differences. On a face it is
            /// the mean of both sides, without the jump of B itself.
            pub fn gradient(&$this, point: &Point3<f64>) -> Matrix3<f64> {
                direct::gradients($parts, slice::from_ref(point))[0]
            }

            /// The gradient of B at each point.
            pub fn gradients(&$this, points: &[Point3<f64>]) -> Vec<Matrix3<f64>> {
                direct::gradients($parts, points)
            }
        }
    };
}

field_methods!(Part, |self| slice::from_ref(self));
field_methods!(Assembly, |self| &self.parts);
