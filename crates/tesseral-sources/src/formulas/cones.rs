//! A uniformly polarized body of revolution, as the cones that the sides of its outline sweep.
//!
//! As for the prism, polarization across z is a charge and that along z a current. Along a side the
//! integral is a closed form. With `s` the part of `d` along it, `D` the rest, and the radius
//! `r = r₀ - s t` of a side that moves out by `t` for each metre,
//!
//! ```text
//! ∫ r/|d|³   = r₀ ∫ 1/|d|³ - t ∫ s/|d|³
//! ∫ r s/|d|³ = r₀ ∫ s/|d|³ - t (∫ 1/|d| - D² ∫ 1/|d|³)
//! ```
//!
//! The azimuth is left to quadrature. It is measured from each observer's own, so that one graded
//! rule serves all the lanes, and each side takes the rule that its own distance calls for.

use nalgebra::Vector3;
use tesseral_lanes::{Double, Mask, Real, Scalar};

use super::polygon::Sheet;
use super::segment::Segment;
use super::{Estimate, FOUR_PI, Formula, PointFormula, constants, magnitude};
use crate::geometry::{Ends, Generator, Revolution};
use crate::quadrature::{TurnNode, TurnRule, graded_nodes};

/// The field on a face is the mean of those this many radii to either side, and the gradient
/// likewise. Its terms grow as the step shrinks, so it takes a longer one.
const SIDE_STEPS: [f64; 2] = [1e-17, 1e-14];

/// The observer as one side sees it, in their common meridian plane.
#[derive(Clone, Copy)]
struct View<R: Real> {
    /// From each end.
    along: [R; 2],
    outward: R,
    /// How far the foot of its normal is past the nearer end.
    beyond: R,
    is_on_face: R::Mask,
}

impl<R: Real> View<R> {
    #[inline(always)]
    fn new(side: &Generator, [x, _, z]: [R; 3], slack: f64) -> Self {
        let (tr, tz) = (x.precise(side.tangent[0]), x.precise(side.tangent[1]));
        let [from, to] = side.ends;
        let (first, second) = ([x - from.x, z - from.y], [x - to.x, z - to.y]);
        let along = [first[0].mul_add(tr, first[1] * tz), second[0].mul_add(tr, second[1] * tz)];
        let outward = R::select(
            along[0].less(-along[1]),
            first[0].mul_sub(tz, first[1] * tr),
            second[0].mul_sub(tz, second[1] * tr),
        );
        let beyond = (-along[0]).max(along[1]).max(x.constant(0.0));
        let is_on_face = outward.abs().max(beyond).at_most(x.constant(slack + side.slack));
        Self { along, outward, beyond, is_on_face }
    }

    /// The same a step to one `side` of the face, where it is on it.
    #[inline(always)]
    fn beside(self, generator: &Generator, side: f64) -> Self {
        let step = side * generator.widest() * SIDE_STEPS[usize::from(R::DIFFERENTIATES)];
        let moved = self.outward - self.outward.frozen() + step;
        Self { outward: R::select(self.is_on_face, moved, self.outward), ..self }
    }

    /// A lower bound on `2 (cosh w - 1)`, where the integrand is singular at the azimuth ±iw.
    #[inline(always)]
    fn remoteness(&self, side: &Generator, rho: R) -> R {
        let squared = self.beyond.mul_add(self.beyond, self.outward * self.outward);
        squared / (rho * (rho + squared.sqrt()).min(rho.constant(side.widest())))
    }

    /// 4π B of the cone, without the polarization inside.
    #[inline(always)]
    fn sum(
        &self,
        side: &Generator,
        [x, y, _]: [R; 3],
        j: [R; 3],
        nodes: &[TurnNode],
    ) -> Estimate<R> {
        let (tr, tz) = (x.precise(side.tangent[0]), x.precise(side.tangent[1]));
        let (length, is_upright) = (x.precise(side.length), side.ends[0].x == side.ends[1].x);
        let mut total = Estimate::zero(x);
        for &[sin, versine, weight] in nodes {
            let (sin, versine) = (x.precise(sin), x.precise(versine));
            let (cos, shift) = (-versine + 1.0, y.mul_sub(sin, x * versine));
            let (outward, normal) = (shift.mul_add(tz, self.outward), y.mul_sub(cos, x * sin));
            let ends = [shift.mul_add(tr, self.along[0]), shift.mul_add(tr, self.along[1])];
            let across_squared = outward.mul_add(outward, normal * normal);
            let line = Segment::new(ends, length, across_squared);
            let ((plain, first), foot) = (line.inverse_cubes(), ends[0] * tr + side.ends[0].x);
            let (mut across, mut along) = (foot * plain, foot * first);
            let mut scale = magnitude([across * outward, across * normal, along]);
            if !is_upright {
                let potential = line.potential();
                across = across - tr * first;
                along = across_squared.mul_sub(plain, potential).mul_add(tr, along);
                scale = scale + (potential * tr).magnitude();
            }
            let (off, charge) = (outward * across, j[0].mul_add(cos, j[1] * sin));
            let (radial, up) = (off.mul_add(tz, along * tr), along.mul_sub(tz, off * tr));
            let field = [
                charge.mul_add(radial, up * j[2]),
                charge * normal * across,
                charge.mul_sub(up, radial * j[2]),
            ];
            total.add(Estimate { field, scale }.turned(sin, cos), x.precise(weight) * tz);
        }
        total
    }
}

/// A point turned into the plane y = 0, and the sine and cosine of its azimuth. Those carry no
/// derivatives, so that nothing is singular on the axis.
#[inline(always)]
fn in_meridian<R: Real>([x, y, z]: [R; 3]) -> ([R; 3], R, R) {
    let rho = x.frozen().mul_add(x.frozen(), y.frozen() * y.frozen()).sqrt();
    let on_axis = rho.less(x.constant(1e-140));
    let cos = R::select(on_axis, x.constant(1.0), x.frozen() / rho);
    let sin = R::select(on_axis, x.constant(0.0), y.frozen() / rho);
    let (radial, across) = (x.mul_add(cos, y * sin), y.mul_sub(cos, x * sin));
    ([radial - radial.frozen() + rho, across - across.frozen(), z], sin, cos)
}

/// The field of a whole turn.
pub(crate) struct Cones<'a> {
    pub(crate) body: &'a Revolution,
    pub(crate) polarization: Vector3<f64>,
    pub(crate) slack: f64,
}

impl Cones<'_> {
    /// For a point in the plane y = 0: 1 inside the outline, ½ on a face, 0 outside.
    #[inline(always)]
    fn section_fill<R: Real>(&self, point: [R; 3]) -> R {
        let (z, zero, one) = (point[2], point[2].constant(0.0), point[2].constant(1.0));
        let (mut winding, mut is_on_face) = (zero, one.less(zero));
        for side in &self.body.generators {
            let view = View::new(side, point, self.slack);
            let past_start = z.constant(side.ends[0].y).at_most(z);
            let past_end = z.constant(side.ends[1].y).at_most(z);
            winding = winding
                + R::select(past_start & !past_end & view.outward.less(zero), one, zero)
                - R::select(past_end & !past_start & zero.less(view.outward), one, zero);
            is_on_face = is_on_face | view.is_on_face;
        }
        R::select(is_on_face, z.constant(0.5), winding)
    }

    /// 4π B of the curved faces, for a point in the plane y = 0 that was turned there from the
    /// azimuth of `sin` and `cos`. Without `nodes` it is that of a whole turn.
    #[inline(always)]
    fn faces<R: Real>(
        &self,
        point: [R; 3],
        (sin, cos): (R, R),
        nodes: Option<&[TurnNode]>,
    ) -> Estimate<R> {
        let (x, is_precise) = (point[0], R::EPSILON < f64::EPSILON);
        let j = Estimate::exact(constants(x, &self.polarization)).turned(-sin, cos).field;
        let (mut total, mut squares, rules) = (Estimate::zero(x), x.constant(0.0), TurnRule::all());
        for side in self.body.generators.iter().filter(|side| !side.is_level()) {
            let view = View::new(side, point, self.slack);
            let (remoteness, mut rule) = (view.beside(side, 1.0).remoteness(side, x), 0);
            while rule + 1 < rules.len() && remoteness.less(x.constant(rules[rule].least)).any() {
                rule += 1;
            }
            let nodes = nodes.unwrap_or_else(|| rules[rule].nodes(is_precise));
            let shares: &[f64] = if view.is_on_face.any() { &[0.5, -0.5] } else { &[1.0] };
            let mut cone = Estimate::zero(x);
            for &share in shares {
                cone.add(
                    view.beside(side, 2.0 * share).sum(side, point, j, nodes),
                    x.constant(share.abs()),
                );
            }
            total.add(cone, x.constant(1.0));
            squares = cone.scale.mul_add(cone.scale, squares);
        }
        let scale = total.independent(squares).scale * self.polarization.norm();
        Estimate { scale, ..total }.turned(sin, cos)
    }

    /// What the rims do to an estimate at a point in the plane y = 0. Near one the rounding of ρ
    /// decides, and exactly on one the field has no value.
    #[inline(always)]
    fn with_rims<R: Real>(&self, mut total: Estimate<R>, [x, _, z]: [R; 3]) -> Estimate<R> {
        let (zero, strength) = (x.constant(0.0), self.polarization.norm());
        let mut on_rim = zero.less(zero);
        for side in &self.body.generators {
            let ([from, to], mut squares) = (side.ends, [zero; 2]);
            for (square, end) in squares.iter_mut().zip([from, to]) {
                *square = (x - end.x).mul_add(x - end.x, (z - end.y) * (z - end.y));
                // The middle of a disc is no rim.
                if end.x > 0.0 || !side.is_level() {
                    on_rim = on_rim | square.at_most(zero);
                }
            }
            if from.x > 0.0 {
                let growth =
                    (squares[0].sqrt().recip() * (strength * side.kink * from.x)).magnitude();
                total.scale = total.scale.max(growth);
            }
        }
        total.field[0] = R::select(on_rim, x.constant(f64::NAN), total.field[0]);
        total
    }

    /// B from 4π times that of the faces.
    #[inline(always)]
    fn filled<R: Real>(&self, mut total: Estimate<R>, fill: R) -> Estimate<R> {
        let across = constants(fill, &self.polarization.xy().push(0.0));
        total.add(Estimate::exact(across), fill * fill.precise(Double::PI) * 4.0);
        total.times(1.0 / FOUR_PI)
    }

    /// The distance within which a point is on the end face at `angle`.
    fn end_slack(&self, angle: f64) -> f64 {
        let roundings = if angle == 0.0 { 0.0 } else { 32.0 + 4.0 * angle.abs() };
        self.slack + roundings * f64::EPSILON * self.body.widest
    }

    /// 1 within the azimuths of the body, ½ on an end face, 0 outside.
    fn azimuth_fill(&self, x: f64, y: f64) -> f64 {
        let is_on_end = |angle: &f64| {
            let (sin, cos) = angle.sin_cos();
            (y * cos - x * sin).abs() <= self.end_slack(*angle) && x * cos + y * sin >= 0.0
        };
        if self.body.angles().iter().flatten().any(is_on_end) {
            0.5
        } else {
            f64::from(self.body.angle_to(y.atan2(x)) == 0.0)
        }
    }

    /// 1 inside, ½ on a face, 0 outside.
    pub(crate) fn fill(&self, point: [f64; 3]) -> f64 {
        self.section_fill(in_meridian(point).0) * self.azimuth_fill(point[0], point[1])
    }
}

impl Formula for Cones<'_> {
    #[inline(always)]
    fn evaluate<R: Real>(&self, point: [R; 3]) -> Estimate<R> {
        let (point, sin, cos) = in_meridian(point);
        let faces = self.with_rims(self.faces(point, (sin, cos), None), point);
        self.filled(faces, self.section_fill(point))
    }
}

/// The field of a part of a turn. Its rule ends where the body does, and so serves one point only.
pub(crate) struct ConeSector<'a> {
    pub(crate) cones: &'a Cones<'a>,
    pub(crate) ends: &'a Ends,
}

impl ConeSector<'_> {
    fn nodes<S: Scalar>(&self, [x, y]: [f64; 2], point: [S; 3]) -> Vec<TurnNode> {
        let (body, is_precise) = (self.cones.body, S::EPSILON < f64::EPSILON);
        let remoteness = |side: &Generator| {
            View::new(side, point, self.cones.slack)
                .beside(side, 1.0)
                .remoteness(side, point[0])
                .value()
        };
        let curved = body.generators.iter().filter(|side| !side.is_level());
        let strip = 2.0 * (0.5 * curved.map(remoteness).fold(4.0, f64::min).sqrt()).asinh();
        let azimuth = match point[0].value() < 1e-140 {
            true => Double::of(0.0),
            false if is_precise => Double::of(y).atan2(Double::of(x)),
            false => Double::of(y.atan2(x)),
        };
        let azimuth = azimuth + Double::PI * (2.0 * body.turns_to(azimuth.value()));
        graded_nodes(self.ends.angles.map(|angle| Double::of(angle) - azimuth), strip, is_precise)
    }

    /// 4π B of the end face at `angle`, if its outward normal is towards rising azimuth.
    fn end_face<S: Scalar>(&self, point: [S; 3], angle: f64) -> Estimate<S> {
        let ((sin, cos), j) = (S::of(angle).sin_cos(), self.cones.polarization);
        let sheet =
            Sheet { flat: &self.ends.face, charge: FOUR_PI, slack: self.cones.end_slack(angle) };
        let Estimate { field: [radial, normal, up], scale } =
            sheet.evaluate_one(Estimate::exact(point).turned(-sin, cos).field);
        let charge = cos * j.y - sin * j.x;
        let field = [charge * radial, charge * normal + up * j.z, charge * up - normal * j.z];
        Estimate { field, scale: scale * j.norm() }.turned(sin, cos)
    }
}

impl PointFormula for ConeSector<'_> {
    fn evaluate_one<S: Scalar>(&self, given: [S; 3]) -> Estimate<S> {
        let (cones, (point, sin, cos)) = (self.cones, in_meridian(given));
        let [x, y] = [given[0].value(), given[1].value()];
        let mut total = cones.faces(point, (sin, cos), Some(&self.nodes([x, y], point)));
        let within = cones.azimuth_fill(x, y);
        if within > 0.0 {
            total = cones.with_rims(total, point);
        }
        for (angle, sign) in self.ends.angles.into_iter().zip([-1.0, 1.0]) {
            total.add(self.end_face(given, angle), S::of(sign));
        }
        cones.filled(total, cones.section_fill(point) * within)
    }
}
