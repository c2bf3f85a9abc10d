//! Rotation of coefficient vectors, as turns about z, y and z.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use nalgebra::UnitQuaternion;
use num_complex::Complex64;

use crate::coefficients::{degree_of, of_degree};
use crate::recurrence::ROOTS;

/// The coefficients of `p ↦ f(rotation⁻¹ p)`.
pub(crate) fn rotated(coefficients: &[f64], rotation: &UnitQuaternion<f64>) -> Vec<f64> {
    // For Euler angles α, β, γ these are cos(β/2) e^(i(α+γ)/2) and sin(β/2) e^(i(α−γ)/2). Where
    // one vanishes its phase is free, so no orientation is singular.
    let sum = Complex64::new(rotation.w, rotation.k);
    let difference = Complex64::new(rotation.j, -rotation.i);
    let (cos, sin) = (sum.norm(), difference.norm());
    let phase = |z: Complex64, size: f64| if size < 1e-150 { Complex64::ONE } else { z / size };
    let (sum, difference) = (phase(sum, cos), phase(difference, sin));

    let mut result = coefficients.to_vec();
    turn_about_z(&mut result, sum * difference.conj());
    if sin != 0.0 {
        let size = cos.hypot(sin);
        turn_about_y(&mut result, cos / size, sin / size);
    }
    turn_about_z(&mut result, sum * difference);
    result
}

fn turn_about_z(coefficients: &mut [f64], phase: Complex64) {
    let degree = degree_of(coefficients);
    let mut turn = Complex64::ONE;
    for m in 1..=degree {
        turn *= phase;
        // One Newton step holds the modulus at 1.
        turn *= 1.5 - 0.5 * turn.norm_sqr();
        for sine in (m..=degree).map(|n| n * n + 2 * m) {
            let turned = Complex64::new(coefficients[sine - 1], coefficients[sine]) * turn;
            (coefficients[sine - 1], coefficients[sine]) = (turned.re, turned.im);
        }
    }
}

/// Takes the cosine and sine of half the angle.
fn turn_about_y(coefficients: &mut [f64], cos: f64, sin: f64) {
    let degree = degree_of(coefficients);
    let mut wigner = Wigner::new(degree, cos, sin);
    let mut given = Vec::new();
    let parity = |m: usize| if m.is_multiple_of(2) { 1.0 } else { -1.0 };
    for n in 1..=degree {
        wigner.add_half();
        wigner.add_half();
        let block = &mut coefficients[of_degree(n)];
        given.clear();
        given.extend_from_slice(block);
        for order in 0..=n {
            let d = wigner.row(n - order);
            let (mut cosine, mut sine) = (0.0, 0.0);
            for m in 1..=n {
                let (plus, minus) = (parity(m) * d[n - m], d[n + m]);
                cosine += (plus + minus) * given[2 * m - 1];
                sine += (plus - minus) * given[2 * m];
            }
            if order == 0 {
                block[0] = d[n] * given[0] + FRAC_1_SQRT_2 * cosine;
            } else {
                block[2 * order - 1] = parity(order) * (SQRT_2 * d[n] * given[0] + cosine);
                block[2 * order] = parity(order) * sine;
            }
        }
    }
}

/// Wigner's matrix `dʲ`, grown half a degree at a time by coupling to spin ½.
///
/// Each step is the projection of an orthogonal matrix, so errors are never amplified, at any
/// angle. Row `i` and column `k` stand for the orders `j − i` and `j − k`; only the rows of
/// orders from 0 up are kept. T. Risbo, Journal of Geodesy 70 (1996) 383.
struct Wigner {
    twice_degree: usize,
    stride: usize,
    /// Bordered by zeros above, to the left and to the right.
    entries: Vec<f64>,
    scratch: Vec<f64>,
    falling_roots: Vec<f64>,
    cos: f64,
    sin: f64,
}

impl Wigner {
    fn new(top_degree: usize, cos: f64, sin: f64) -> Self {
        let stride = 2 * top_degree + 2;
        let scratch = vec![0.0; stride * (top_degree + 2)];
        let mut entries = scratch.clone();
        entries[stride + 1] = 1.0;
        let falling_roots = ROOTS[..stride].iter().rev().copied().collect();
        Self { twice_degree: 0, stride, entries, scratch, falling_roots, cos, sin }
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.entries[(i + 1) * self.stride + 1..][..=self.twice_degree]
    }

    fn add_half(&mut self) {
        self.twice_degree += 1;
        let (size, stride) = (self.twice_degree, self.stride);
        let last = size / 2;
        if size.is_multiple_of(2) {
            // The row of order −½ is the mirror image of that of order ½.
            for k in 0..size {
                let image = self.entries[last * stride + size - k];
                self.entries[(last + 1) * stride + 1 + k] =
                    if (last + k).is_multiple_of(2) { image } else { -image };
            }
        }
        let rising = &ROOTS[..=size];
        let falling = &self.falling_roots[stride - 1 - size..][..=size];
        for i in 0..=last {
            let (own, above) = (falling[i] / size as f64, rising[i] / size as f64);
            let (own_cos, own_sin) = (own * self.cos, own * self.sin);
            let (above_cos, above_sin) = (above * self.cos, above * self.sin);
            let from = |start: usize| &self.entries[start..][..=size];
            let (up_left, up) = (from(i * stride), from(i * stride + 1));
            let (left, here) = (from((i + 1) * stride), from((i + 1) * stride + 1));
            let target = &mut self.scratch[(i + 1) * stride + 1..][..=size];
            for k in 0..size + 1 {
                target[k] = falling[k] * (own_cos * here[k] + above_sin * up[k])
                    + rising[k] * (above_cos * up_left[k] - own_sin * left[k]);
            }
        }
        std::mem::swap(&mut self.entries, &mut self.scratch);
    }
}
