//! A uniformly polarized polyhedron, as the charges J·n on its facets.
//!
//! Their solid angles add up to -4π inside and to 0 outside, which tells where B includes J.

use nalgebra::Vector3;
use tesseral_lanes::{Double, Real};

use super::polygon::flat_integral;
use super::{Estimate, FOUR_PI, Formula, constants, dot};
use crate::geometry::Facet;

pub(crate) struct Facets<'a> {
    pub(crate) facets: &'a [Facet],
    pub(crate) polarization: Vector3<f64>,
    pub(crate) slack: f64,
}

/// 1 inside, ½ on a face and 0 outside, from the solid angle of the whole surface.
#[inline(always)]
fn fill<R: Real>(angle: R) -> R {
    let (zero, half) = (angle.constant(0.0), angle.constant(0.5));
    R::select(angle.less(zero - 0.25 * FOUR_PI), half, zero)
        + R::select(angle.less(zero - 0.75 * FOUR_PI), half, zero)
}

impl Facets<'_> {
    pub(crate) fn fill(&self, point: [f64; 3]) -> f64 {
        fill(
            self.facets
                .iter()
                .map(|facet| flat_integral(&facet.flat, point, self.slack + facet.slack).1)
                .sum(),
        )
    }
}

impl Formula for Facets<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let (x, j) = (point[0], constants(point[0], &self.polarization));
        let (mut total, mut angle, mut squares) =
            (Estimate::zero(x), x.constant(0.0), x.constant(0.0));
        for Facet { flat, slack } in self.facets {
            let (share, solid_angle) = flat_integral(flat, point, self.slack + slack);
            let [nx, ny, nz] = flat.axes[2];
            let charge = dot(j, [x.precise(nx), x.precise(ny), x.precise(nz)]);
            total.add(share, charge);
            let scale = share.scale * charge;
            (angle, squares) = (angle + solid_angle, scale.mul_add(scale, squares));
        }
        total = total.independent(squares);
        total.add(Estimate::exact(j), fill(angle) * x.precise(Double::PI) * 4.0);
        total.times(1.0 / FOUR_PI)
    }
}
