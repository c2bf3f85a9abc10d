//! What one meridian section of a round body adds to its field.
//!
//! The integrals over height and radius are closed forms; only the azimuth is left to quadrature.
//! As for the prism, polarization across z is a charge and that along z a current. Radial
//! polarization is a current on the caps and the end faces. This corrects and extends eqs 10-14 of
//! Ravaud and Lemarquand (2009).

use tesseral_lanes::Real;

use super::rectangle::rectangle;
use super::segment::Segment;
use super::{Estimate, magnitude};
use crate::geometry::{Drive, RoundBody};

/// The observer as one section sees it.
#[derive(Clone, Copy)]
pub(super) struct View<R> {
    /// The section's azimuth.
    pub(super) sin: R,
    pub(super) cos: R,
    /// The observer's coordinate along the section's radius.
    pub(super) radial: R,
    /// The same, measured from the inner and from the outer wall.
    pub(super) from_walls: [R; 2],
    /// Its coordinate normal to the section.
    pub(super) normal: R,
    pub(super) z: R,
}

impl<R: Real> View<R> {
    #[inline(always)]
    pub(super) fn new(body: &RoundBody, [x, y, z]: [R; 3], sin: R, cos: R) -> Self {
        let radial = x.mul_add(cos, y * sin);
        let from_walls = [radial - body.radii[0], radial - body.radii[1]];
        Self { sin, cos, radial, from_walls, normal: y.mul_sub(cos, x * sin), z }
    }

    #[inline(always)]
    fn width(&self, body: &RoundBody) -> R {
        self.z.constant(body.radii[1]) - body.radii[0]
    }

    #[inline(always)]
    fn sheet(&self, body: &RoundBody, slack: f64) -> Estimate<R> {
        let point = [(self.from_walls[0] + self.from_walls[1]) * 0.5, self.normal, self.z];
        rectangle(point, [self.width(body) * 0.5, self.z.constant(body.half_height)], slack)
    }

    /// The top (`side` = 1) or bottom (-1) edge, the height above it and the squared distance from its line.
    #[inline(always)]
    fn cap(&self, body: &RoundBody, side: f64) -> (Segment<R>, R, R) {
        let above = self.z - side * body.half_height;
        let across_squared = above.mul_add(above, self.normal * self.normal);
        (Segment::new(self.from_walls, self.width(body), across_squared), above, across_squared)
    }

    /// 4π B per radian.
    #[inline(always)]
    pub(super) fn slice(&self, body: &RoundBody) -> Estimate<R> {
        let (zero, u, h) = (self.z.constant(0.0), self.radial, body.half_height);
        let mut total = Estimate::zero(zero);
        match body.drive {
            Drive::Uniform(j) => {
                for (wall, sign) in [(1, 1.0), (0, -1.0)] {
                    if body.radii[wall] > 0.0 {
                        let p = self.from_walls[wall];
                        let across_squared = p.mul_add(p, self.normal * self.normal);
                        let line =
                            Segment::new([self.z + h, self.z - h], zero + 2.0 * h, across_squared);
                        let (across, along) = line.inverse_cubes();
                        let field = [p * across, self.normal * across, along];
                        total.add(
                            Estimate { field, scale: magnitude(field) },
                            zero.constant(sign * body.radii[wall]),
                        );
                    }
                }
                let (charge, [radial, normal, up]) = (self.cos * j.x + self.sin * j.y, total.field);
                total.field = [
                    charge.mul_add(radial, up * j.z),
                    charge * normal,
                    charge.mul_sub(up, radial * j.z),
                ];
                total.scale = total.scale * j.abs().sum();
            }
            Drive::Radial(strength) => {
                for side in [1.0, -1.0] {
                    let (edge, above, across_squared) = self.cap(body, side);
                    let ((across, along), potential) = (edge.inverse_cubes(), edge.potential());
                    let field = [
                        above * (u * across - along),
                        zero,
                        potential - u * along - across_squared * across,
                    ];
                    let scale = magnitude([above * u * across, potential, u * along]);
                    total.add(Estimate { field, scale }, zero.constant(-side * strength));
                }
            }
            Drive::Winding(density) => {
                let sheet = self.sheet(body, -1.0).field;
                let (pull, angle) = (u * sheet[0], self.normal * sheet[1]);
                let field = [zero, zero, pull + angle];
                total.add(
                    Estimate { field, scale: magnitude([pull, angle, zero]) },
                    zero.constant(-density),
                );
                for side in [1.0, -1.0] {
                    let (edge, above, _) = self.cap(body, side);
                    let (potential, change) = (edge.potential(), edge.distance_change());
                    let field = [u * potential - change, zero, -(above * potential)];
                    let scale = magnitude([u * potential, change, field[2]]);
                    total.add(Estimate { field, scale }, zero.constant(side * density));
                }
            }
        }
        total.turned(self.sin, self.cos)
    }

    /// 4π B of a tile's end face, if its outward normal is towards rising azimuth.
    #[inline(always)]
    pub(super) fn end_face(&self, body: &RoundBody, slack: f64) -> Estimate<R> {
        let Estimate { field: [radial, normal, up], scale } = self.sheet(body, slack);
        let zero = scale.constant(0.0);
        let field = match body.drive {
            Drive::Uniform(j) => {
                let charge = self.cos * j.y - self.sin * j.x;
                [
                    charge * radial,
                    charge.mul_add(normal, up * j.z),
                    charge.mul_sub(up, normal * j.z),
                ]
            }
            Drive::Radial(strength) => [normal * -strength, radial * strength, zero],
            Drive::Winding(_) => [zero; 3],
        };
        Estimate { field, scale: scale * body.drive.strength() }.turned(self.sin, self.cos)
    }
}

/// How far from the real axis the integrand over azimuth is singular, for an observer at (ρ, z):
/// the least `2 asinh(distance / 2√(ρr))` over the edges that carry charge or current.
pub(super) fn analytic_width(body: &RoundBody, rho: f64, z: f64) -> f64 {
    let ([inner, outer], above) = (body.radii, z.abs() - body.half_height);
    let measure = |r: f64, height: f64| ((rho - r).powi(2) + height * height) / (rho * r);
    let walls = measure(inner, above.max(0.0)).min(measure(outer, above.max(0.0)));
    let cap = || measure((rho * rho + above * above).sqrt().clamp(inner, outer), above);
    let least = match body.drive {
        Drive::Uniform(_) => walls,
        Drive::Radial(_) => cap(),
        Drive::Winding(_) => walls.min(cap()),
    };
    // The library's asinh would be a third of the time for a tile.
    let (least, root) = (least.min(1e6), least.min(1e6).sqrt());
    if least < 1e-6 { root } else { (1.0 + 0.5 * least + root * (1.0 + 0.25 * least).sqrt()).ln() }
}
