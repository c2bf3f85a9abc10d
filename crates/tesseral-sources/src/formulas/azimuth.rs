//! Round bodies from outside, by one quadrature over azimuth that many points share.

use std::f64::consts::TAU;

use nalgebra::Point3;
use tesseral_lanes::Real;

use super::section::{View, analytic_width};
use super::{Estimate, FOUR_PI, Formula};
use crate::geometry::RoundBody;
use crate::quadrature::nodes_in;

/// The quadrature error is to stay e to the minus this below the terms.
const DECAY: f64 = 36.0;
/// Beyond this the sines and cosines in the integrand grow faster than a wider strip gains.
const WIDEST_STRIP: f64 = 3.0;

pub(crate) struct AzimuthSum<'a> {
    body: &'a RoundBody,
    /// The sine, the cosine and the weight.
    nodes: Vec<[f64; 3]>,
    /// The sine, the cosine and the sign of the outward normal.
    ends: Vec<[f64; 3]>,
}

impl<'a> AzimuthSum<'a> {
    /// The numbers of nodes on offer.
    pub(crate) const COUNTS: [usize; 9] = [10, 14, 20, 28, 40, 56, 80, 128, 200];

    /// The index in [`Self::COUNTS`] of the first rule that serves `point`, if any does.
    pub(crate) fn tier(body: &RoundBody, point: &Point3<f64>, slack: f64) -> Option<usize> {
        let rho = point.xy().coords.norm();
        let margin = 2.0 * slack + 1e-9 * body.radii[1];
        let in_section = body.radii[0] - margin <= rho
            && rho <= body.radii[1] + margin
            && point.z.abs() <= body.half_height * (1.0 + 1e-9) + margin;
        if in_section && body.locate(point, margin).fill > 0.0 {
            return None;
        }
        let strip = analytic_width(body, rho, point.z).min(WIDEST_STRIP);
        let rate = match body.span_from(point.y.atan2(point.x)) {
            // The trapezoid rule on a periodic function.
            None => strip,
            // Gauss's rule, by the Bernstein ellipse through the singularity.
            Some([start, end]) => {
                let distances =
                    (start * start + strip * strip).sqrt() + (end * end + strip * strip).sqrt();
                let major = (distances / (end - start)).max(1.0);
                2.0 * (major + (major * major - 1.0).sqrt()).ln()
            }
        };
        Self::COUNTS.iter().position(|&count| count as f64 * rate >= DECAY + 2.0 * strip)
    }

    pub(crate) fn new(body: &'a RoundBody, count: usize) -> Self {
        let node = |(angle, weight): (f64, f64)| [angle.sin(), angle.cos(), weight];
        let step = TAU / count as f64;
        let (nodes, ends) = match body.span {
            Some(span) => (
                nodes_in(span, count).map(node).collect(),
                vec![node((span[0], -1.0)), node((span[1], 1.0))],
            ),
            None => ((0..count).map(|k| node((k as f64 * step, step))).collect(), Vec::new()),
        };
        Self { body, nodes, ends }
    }
}

impl Formula for AzimuthSum<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let (like, mut total) = (point[0], Estimate::zero(point[0]));
        for &[sin, cos, weight] in &self.nodes {
            let view = View::new(self.body, point, like.constant(sin), like.constant(cos));
            total.add(view.slice(self.body), like.constant(weight));
        }
        for &[sin, cos, sign] in &self.ends {
            let view = View::new(self.body, point, like.constant(sin), like.constant(cos));
            total.add(view.end_face(self.body, -1.0), like.constant(sign));
        }
        total.times(1.0 / FOUR_PI)
    }
}
