//! The potential of a charged flat quadrilateral at many points.
//!
//! For a unit density it is `[Σ dₑ ln((r₁ + r₂ + lₑ) / (r₁ + r₂ − lₑ)) − |z| Ω] / 4π`, over edges of
//! length lₑ whose ends are r₁ and r₂ away. The point is z above the plane, and its foot dₑ inside
//! each edge. With `a = r₁r₂ + r₁·r₂`, the ratio is `1 + lₑ (r₁ + r₂ + lₑ) / a`, and the edge's share
//! of the solid angle Ω is `2 atan2(dₑ lₑ, a + |z| (r₁ + r₂))`.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Point3, Vector2, Vector3};
use tesseral_lanes::{Kernel, Lanes, MAX_LANES};

use super::quad::Quad;
use super::symmetry::{Group, Image};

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

    pub(super) fn image(&self, group: &Group, image: &Image) -> Self {
        Self {
            origin: group.map(image, &self.origin),
            axes: self.axes * image.matrix.transpose(),
            ..*self
        }
    }

    /// How far `quad` is at least from the rectangle that holds the sheet.
    pub(super) fn gap(&self, quad: &Quad) -> f64 {
        let bounds = |corners: [Vector3<f64>; 4]| {
            corners.iter().fold([corners[0]; 2], |[a, b], at| [a.inf(at), b.sup(at)])
        };
        let [low, high] = bounds(self.corners.map(|corner| corner.push(0.0)));
        let [least, most] = bounds(quad.0.map(|at| self.axes * (at - self.origin)));
        (least - high).sup(&(low - most)).sup(&Vector3::zeros()).norm()
    }
}

/// Points with weights, and afterwards the weighted potential there of a unit charge on a sheet.
#[derive(Debug, Default, Clone)]
pub(super) struct Observers([Vec<f64>; 4]);

impl Observers {
    pub(super) fn len(&self) -> usize {
        self.0[0].len()
    }

    pub(super) fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn push(&mut self, at: Point3<f64>, weight: f64) {
        self.0.iter_mut().zip([at.x, at.y, at.z, weight]).for_each(|(list, x)| list.push(x));
    }

    pub(super) fn extend(&mut self, rows: &[[f64; 4]]) {
        for (k, list) in self.0.iter_mut().enumerate() {
            list.extend(rows.iter().map(|row| row[k]));
        }
    }

    /// Uses up the points. The result may go on past the last.
    pub(super) fn potentials(&mut self, sheet: &Sheet) -> &[f64] {
        let padded = self.len().next_multiple_of(MAX_LANES);
        self.0.iter_mut().for_each(|list| list.resize(padded, 1.0));
        tesseral_lanes::run(Pass(sheet, self));
        &self.0[0]
    }
}

struct Pass<'a>(&'a Sheet, &'a mut Observers);

impl Kernel for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Self(Sheet { corners, area, origin, axes }, Observers([xs, ys, zs, weights])) = self;
        let steps = [0, 1, 2, 3].map(|k| corners[(k + 1) % 4] - corners[k]);
        let lengths = steps.map(|step| step.norm());
        let tangents = steps.map(|step| step.try_normalize(0.0).unwrap_or(Vector2::x()));
        let (one, least) = (zero + 1.0, zero + 1e-30 * area * area);
        for at in (0..xs.len()).step_by(V::LEN) {
            let from = [
                zero.load(&xs[at..]) - origin.x,
                zero.load(&ys[at..]) - origin.y,
                zero.load(&zs[at..]) - origin.z,
            ];
            let mut local = [zero; 3];
            for (k, local) in local.iter_mut().enumerate() {
                *local = from[0] * axes[(k, 0)] + from[1] * axes[(k, 1)] + from[2] * axes[(k, 2)];
            }
            let (x, y, z) = (local[0], local[1], local[2].abs());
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
            (sum * zero.load(&weights[at..]) * (0.25 / (PI * area))).store(&mut xs[at..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_has_its_closed_forms_on_it_and_far_away() {
        let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
        let sheet = Sheet::new(&Quad(corners.map(|[x, y]| Point3::new(x, y, 0.0))));
        let mut observers = Observers::default();
        observers.extend(&[[0.5, 0.5, 0.0, 1.0], [0.0, 0.0, 0.0, 1.0], [0.5, 0.5, 1e4, 1.0]]);
        let at_corner = 2.0 * 1_f64.asinh();
        for (found, expected) in
            observers.potentials(&sheet).iter().zip([2.0 * at_corner, at_corner, 1e-4])
        {
            assert!((4.0 * PI * found / expected - 1.0).abs() < 1e-8, "{found}");
        }
    }
}
