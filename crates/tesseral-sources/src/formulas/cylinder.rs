//! Uniformly polarized cylinders and rings from near, by complete elliptic integrals.
//!
//! For a solid cylinder of radius a and half height b, `μ₀H = G J` with a symmetric G, and
//! `B = (G + fill) J`, where `fill` is 1 inside and 0 outside. Let `[x]` be x at the height `z + b`
//! less x at `z - b`. At each such height h,
//!
//! ```text
//! r = √((a + ρ)² + h²),    kc = √((a - ρ)² + h²) / r,    γ = (a - ρ)/(a + ρ)
//! ```
//!
//! An axial polarization gives (Derby and Olbert 2010, <https://doi.org/10.1119/1.3256157>)
//!
//! ```text
//! Gρz        = (a/π) [cel(kc, 1, 1, -1) / r]                            `radial`
//! Gzz + fill = (a/π(a + ρ)) [cel(kc, γ², 1, γ) h/r]                     `axial`
//! ```
//!
//! A polarization across the axis is the charge J·n on the wall. Integrated over the height, and
//! with partial fractions in the azimuth, its field along φ is
//!
//! ```text
//! Gφφ = (a/πρ) [(cel(kc, γ², 0, γ²) - cel(kc, 1, 0, 1)) h/r]            `azimuthal`
//! ```
//!
//! The trace of G is `-fill`, so `Gρρ = -(Gzz + fill) - Gφφ`. By symmetry φ couples to neither ρ
//! nor z. As cel is linear in its last two arguments, two iterations give all four integrals.

use nalgebra::Vector3;
use tesseral_lanes::{Double, Real};

use super::elliptic::cel;
use super::{Estimate, Formula};

/// Nearer than this many radii to a wall or its prolongation, the integrals' parameter vanishes.
const LEAST_WALL_GAP: f64 = 1e-3;

/// The outer cylinder less the inner one.
pub(crate) struct EllipticCylinders {
    pub(crate) radii: [f64; 2],
    pub(crate) half_height: f64,
    pub(crate) polarization: Vector3<f64>,
    pub(crate) slack: f64,
}

impl EllipticCylinders {
    /// The field of one solid cylinder along (ρ, φ, z), for the polarization `j` along the same.
    #[inline(always)]
    fn solid<R: Real>(&self, a: f64, rho: R, z: R, j: [R; 3]) -> Estimate<R> {
        let (zero, one) = (z.constant(0.0), z.constant(1.0));
        let (inner, outer) = (-rho + a, rho + a);
        let gamma = inner / outer;
        // Bz and Bρ for a unit Jz, and Hφ for a unit Jφ; the rest follows from the trace.
        let (mut axial, mut radial, mut azimuthal) = (zero, zero, zero);
        let (mut terms, mut transverse_terms) = (zero, zero);
        for side in [1.0, -1.0] {
            let height = z + side * self.half_height;
            let over_farthest = outer.mul_add(outer, height * height).sqrt().recip();
            let kc = inner.mul_add(inner, height * height).sqrt() * over_farthest;
            let [cosine, sine] = cel(kc, one, [(one, zero), (zero, one)]);
            let [third, third_sine] = cel(kc, gamma.abs(), [(one, gamma), (zero, gamma * gamma)]);
            let slope = height * over_farthest * side;
            axial = slope.mul_add(third, axial);
            radial = (over_farthest * side).mul_add(cosine - sine, radial);
            azimuthal = slope.mul_add(third_sine - sine, azimuthal);
            terms = terms
                + (slope * third).magnitude()
                + (over_farthest * a * (sine + kc.recip())).magnitude();
            transverse_terms = transverse_terms + (slope * sine / rho).magnitude() * a;
        }
        let over_pi = z.precise(Double::PI).recip();
        let (axial, radial) = (axial * over_pi * a / outer, radial * over_pi * a);
        let (mut field, mut scale) =
            ([radial * j[2], zero, axial * j[2]], terms * self.polarization.norm());
        let mut applies = z.constant(LEAST_WALL_GAP * a + self.slack).less(inner.abs());
        if self.polarization.xy() != nalgebra::Vector2::zeros() {
            let below_cap = -z.abs() + self.half_height;
            let fill = R::select(zero.less(inner) & zero.less(below_cap), one, zero);
            let azimuthal = azimuthal * over_pi * a / rho;
            field = [
                (fill - axial - azimuthal).mul_add(j[0], field[0]),
                (fill + azimuthal) * j[1],
                radial.mul_add(j[0], field[2]),
            ];
            scale = scale + transverse_terms * self.polarization.xy().norm();
            applies = applies
                & z.constant(self.slack + 2.0 * f64::EPSILON * self.half_height)
                    .less(below_cap.abs());
        }
        Estimate { field, scale: scale * over_pi }.only_where(applies)
    }
}

impl Formula for EllipticCylinders {
    #[inline(always)]
    fn evaluate<R: Real>(&self, [x, y, z]: [R; 3]) -> Estimate<R> {
        let (rho, j) = (x.mul_add(x, y * y).sqrt(), self.polarization);
        let off_axis = x.constant(0.0).less(rho);
        let (sin, cos) =
            (R::select(off_axis, y / rho, rho), R::select(off_axis, x / rho, x.constant(1.0)));
        let local = [cos * j.x + sin * j.y, cos * j.y - sin * j.x, x.constant(j.z)];
        let mut total = Estimate::zero(x);
        for (radius, sign) in [(self.radii[1], 1.0), (self.radii[0], -1.0)] {
            if radius > 0.0 {
                total.add(self.solid(radius, rho, z, local), x.constant(sign));
            }
        }
        if R::DIFFERENTIATES {
            // The direction of ρ turns ever faster towards the axis.
            total.scale = total.scale + rho.recip() * j.norm();
        }
        total.turned(sin, cos)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use proptest::prelude::*;
    use special::Elliptic;

    use super::*;

    /// Derby and Olbert's Bρ and Bz for a polarization of 1 T along z.
    fn printed(a: f64, b: f64, rho: f64, z: f64) -> [f64; 2] {
        let gamma = (a - rho) / (a + rho);
        let [plus, minus] = [z + b, z - b].map(|z| {
            let (alpha, beta) = (a / z.hypot(rho + a), z / z.hypot(rho + a));
            let m = 1.0 - (z.hypot(a - rho) / z.hypot(a + rho)).powi(2);
            [
                alpha * m.elliptic_bulirsch(1.0, 1.0, -1.0),
                beta * m.elliptic_bulirsch(gamma * gamma, 1.0, gamma),
            ]
        });
        [(plus[0] - minus[0]) / PI, a / (a + rho) * (plus[1] - minus[1]) / PI]
    }

    /// μ₀H by Coulomb's law, from the charge J·n on upright lines round the wall.
    fn of_wall_charge(a: f64, b: f64, j: Vector3<f64>, point: Vector3<f64>) -> Vector3<f64> {
        const LINES: u32 = 2000;
        let of_line = |k: u32| {
            let (sin, cos) = (TAU * f64::from(k) / f64::from(LINES)).sin_cos();
            let across = point.xy() - nalgebra::Vector2::new(cos, sin) * a;
            let primitive =
                |h: f64| (across * h / across.norm_squared()).push(-1.0) / across.norm().hypot(h);
            (primitive(point.z + b) - primitive(point.z - b)) * (j.x * cos + j.y * sin)
        };
        (0..LINES).map(of_line).sum::<Vector3<f64>>() * a / (2.0 * f64::from(LINES))
    }

    proptest! {
        #[test]
        fn it_is_the_printed_formula_and_coulombs_law(
            (a, b) in (0.5..1.5_f64, 0.2..1.5_f64),
            (rho, azimuth, z) in (0.05..3.0_f64, 0.0..TAU, -3.0..3.0_f64),
            j in prop::array::uniform3(-1.0..1.0).prop_map(Vector3::from),
        ) {
            prop_assume!((a - rho).abs() > 0.05);
            let ((sin, cos), [radial, axial]) = (azimuth.sin_cos(), printed(a, b, rho, z));
            let point = Vector3::new(rho * cos, rho * sin, z);
            let inside = j.xy().push(0.0) * f64::from(rho < a && z.abs() < b);
            let expected = Vector3::new(radial * cos, radial * sin, axial) * j.z + of_wall_charge(a, b, j, point) + inside;
            let formula = EllipticCylinders { radii: [0.0, a], half_height: b, polarization: j, slack: 0.0 };
            let found = Vector3::from(formula.evaluate::<f64>(point.into()).field);
            prop_assert!((found - expected).norm() < 1e-10 * expected.norm());
        }
    }
}
