//! The potential of a charged flat quadrilateral at many points.
//!
//! For a unit density it is `[Σ dₑ ln((r₁ + r₂ + lₑ) / (r₁ + r₂ − lₑ)) − |z| Ω] / 4π`, over edges of
//! length lₑ whose ends are r₁ and r₂ away. The point is z above the plane, and its foot dₑ inside
//! each edge. With `a = r₁r₂ + r₁·r₂`, the ratio is `1 + lₑ (r₁ + r₂ + lₑ) / a`, and the edge's share
//! of the solid angle Ω is `2 atan2(dₑ lₑ, a + |z| (r₁ + r₂))`.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Point3, Vector2};
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use super::quad::Quad;

/// A quadrilateral in its own plane, with x along its longer direction.
#[derive(Debug, Clone)]
pub(super) struct Sheet {
    pub(super) origin: Point3<f64>,
    /// Its rows are the axes.
    pub(super) axes: Matrix3<f64>,
    /// Anticlockwise.
    pub(super) corners: [Vector2<f64>; 4],
    pub(super) area: f64,
}

impl Sheet {
    pub(super) fn new(quad: &Quad) -> Self {
        let (origin, [u, v], z) =
            (quad.middle(), quad.tangents(0.5, 0.5), quad.vector_area().normalize());
        let x = if u.norm() > v.norm() { u } else { v }.normalize();
        let axes = Matrix3::from_columns(&[x, z.cross(&x), z]).transpose();
        let corners = [0, 1, 3, 2].map(|k| (axes * (quad.0[k] - origin)).xy());
        Self { origin, axes, corners, area: quad.area() }
    }
}

/// Points in the frame of a sheet, and afterwards the potential there of a unit charge on it.
#[derive(Debug, Default)]
pub(super) struct Observers {
    coordinates: [Vec<f64>; 3],
}

impl Observers {
    pub(super) fn clear(&mut self) {
        self.coordinates.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn push(&mut self, local: [f64; 3]) {
        self.coordinates.iter_mut().zip(local).for_each(|(list, x)| list.push(x));
    }

    /// Uses up the points. The result may go on past the last.
    pub(super) fn potentials(&mut self, sheet: &Sheet) -> &[f64] {
        let padded = self.coordinates[0].len().next_multiple_of(MAX_LANES);
        self.coordinates.iter_mut().for_each(|list| list.resize(padded, 1.0));
        tesseral_lanes::run(Pass(sheet, self));
        &self.coordinates[0]
    }
}

struct Pass<'a>(&'a Sheet, &'a mut Observers);

impl Kernel for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Self(Sheet { corners, area, .. }, Observers { coordinates: [xs, ys, zs] }) = self;
        let steps = [0, 1, 2, 3].map(|k| corners[(k + 1) % 4] - corners[k]);
        let lengths = steps.map(|step| step.norm());
        let tangents = steps.map(|step| step.try_normalize(0.0).unwrap_or(Vector2::x()));
        let (one, least) = (zero + 1.0, zero + 1e-30 * area * area);
        for at in (0..xs.len()).step_by(V::LEN) {
            let (x, y, z) =
                (zero.load(&xs[at..]), zero.load(&ys[at..]), zero.load(&zs[at..]).abs());
            let (mut offsets, mut distances) = ([[zero; 2]; 4], [zero; 4]);
            for k in 0..4 {
                let (dx, dy) = (x - corners[k].x, y - corners[k].y);
                (offsets[k], distances[k]) =
                    ([dx, dy], dx.mul_add(dx, dy.mul_add(dy, z * z)).sqrt());
            }
            let (mut sum, mut angles) = (zero, [(zero, zero); 4]);
            for k in 0..4 {
                let (first, second, length) = (offsets[k], offsets[(k + 1) % 4], lengths[k]);
                let inward = first[1] * tangents[k].x - first[0] * tangents[k].y;
                let (product, total) =
                    (distances[k] * distances[(k + 1) % 4], distances[k] + distances[(k + 1) % 4]);
                let dot = first[0].mul_add(second[0], first[1].mul_add(second[1], z * z));
                // Beside the edge the two terms of a cancel, so there it is a quotient.
                let beside = dot.less(zero);
                let across = inward.mul_add(inward, z * z) * (length * length);
                let above = V::select(beside, across, product + dot).max(least);
                let below = V::select(beside, product - dot, one);
                sum = inward.mul_add(((total + length) * length * below).ln_ratio(above), sum);
                angles[k] = (inward * length * below, (z * total).mul_add(below, above));
            }
            for [a, b] in [[angles[0], angles[1]], [angles[2], angles[3]]] {
                sum =
                    sum - z * 2.0 * a.0.mul_add(b.1, a.1 * b.0).atan2(a.1.mul_sub(b.1, a.0 * b.0));
            }
            (sum * (0.25 / (PI * area))).store(&mut xs[at..]);
        }
    }
}
