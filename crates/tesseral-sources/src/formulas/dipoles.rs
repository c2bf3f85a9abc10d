//! Point dipoles, and the ball, which is one from outside.

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_lanes::Real;

use super::{Estimate, FOUR_PI, Formula, constants, dot, magnitude};
use crate::{Dipole, MU0, Sphere};

/// `(3 d (μ·d) / d² - μ) / d³`.
#[inline(always)]
fn dipole_field<R: Real>(d: [R; 3], strength: [R; 3]) -> [R; 3] {
    let inverse_square = dot(d, d).recip();
    let (inverse_cube, radial) =
        (inverse_square * inverse_square.sqrt(), dot(strength, d) * (inverse_square * 3.0));
    [
        radial.mul_sub(d[0], strength[0]) * inverse_cube,
        radial.mul_sub(d[1], strength[1]) * inverse_cube,
        radial.mul_sub(d[2], strength[2]) * inverse_cube,
    ]
}

impl Formula for Dipole {
    const INTERLEAVED: bool = true;

    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        Estimate::exact(dipole_field(point, constants(point[0], &(self.moment * (MU0 / FOUR_PI)))))
    }

    #[inline(always)]
    fn rotated(&self, rotation: &Matrix3<f64>) -> Option<Self> {
        Some(Self { moment: rotation * self.moment })
    }
}

/// A magnet seen from afar, as dipoles at the nodes of a quadrature. Unlike the fields of its
/// faces, theirs do not cancel.
#[derive(Default)]
pub(crate) struct DipoleSum(Vec<(Point3<f64>, Vector3<f64>)>);

impl DipoleSum {
    /// `strength` is polarization times volume.
    pub(crate) fn push(&mut self, position: Point3<f64>, strength: Vector3<f64>) {
        self.0.push((position, strength / FOUR_PI));
    }
}

impl Formula for DipoleSum {
    #[inline(always)]
    fn evaluate<R: Real>(&self, [x, y, z]: [R; 3]) -> Estimate<R> {
        let mut total = Estimate::zero(x);
        for (position, strength) in &self.0 {
            let field = dipole_field(
                [x - position.x, y - position.y, z - position.z],
                constants(x, strength),
            );
            total.field =
                [total.field[0] + field[0], total.field[1] + field[1], total.field[2] + field[2]];
            total.scale = total.scale + magnitude(field);
        }
        total
    }
}

pub(crate) struct Ball<'a> {
    pub(crate) sphere: &'a Sphere,
    pub(crate) slack: f64,
}

impl Ball<'_> {
    /// 1 inside, ½ on the surface, 0 outside.
    #[inline(always)]
    pub(crate) fn fill<R: Real>(&self, point: [R; 3]) -> R {
        let (radius, height) = (self.sphere.radius, dot(point, point).sqrt() - self.sphere.radius);
        let on_surface =
            height.abs().at_most(height.constant(self.slack + 2.0 * f64::EPSILON * radius));
        let inside = R::select(
            height.less(height.constant(0.0)),
            height.constant(1.0),
            height.constant(0.0),
        );
        R::select(on_surface, height.constant(0.5), inside)
    }
}

impl Formula for Ball<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let (fill, Sphere { radius, polarization }) = (self.fill(point), *self.sphere);
        let mut field =
            dipole_field(point, constants(fill, &(polarization * (radius.powi(3) / 3.0))));
        let exposed = fill.less(fill.constant(1.0));
        for k in 0..3 {
            let outside = R::select(exposed, field[k] * (-fill + 1.0), fill.constant(0.0));
            field[k] = fill * (2.0 / 3.0 * polarization[k]) + outside;
        }
        Estimate::exact(field)
    }
}
