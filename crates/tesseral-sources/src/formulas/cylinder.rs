//! Uniformly polarized cylinders and rings from near, by complete elliptic integrals.
//!
//! Axial polarization follows Derby and Olbert (2010), <https://doi.org/10.1119/1.3256157>.
//! Transverse polarization is derived here from the charge on the wall, with the same integrals.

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
        // Bz and Bρ for a unit Jz, and Hφ for a unit Jφ; the rest follows from div B = 0.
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
