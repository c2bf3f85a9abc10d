//! A loop, a solenoid or a wire as elements of current.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Part, Shape};

use super::cubature::Rule;
use crate::body::centroid;

/// A window is not halved below this share of its piece, where rounding would move its nodes.
const NARROWEST: f64 = 1e-11;

#[derive(Debug, Clone, Copy)]
enum Path<'a> {
    /// Its pieces are the segments.
    Corners(&'a [Point3<f64>]),
    /// Its pieces are the quadrants.
    Round { inner: f64, outer: f64, length: f64 },
}

#[derive(Debug)]
pub(super) struct Conductor<'a> {
    part: &'a Part,
    path: Path<'a>,
    /// The current through its whole section.
    pub(super) amperes: f64,
    pub(super) center: Point3<f64>,
    pub(super) radius: f64,
}

/// A box in the coordinates of one piece, each from 0 to 1: along the current, the axis and the radius.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    piece: usize,
    corner: [f64; 3],
    size: [f64; 3],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Ball {
    pub(super) center: Point3<f64>,
    pub(super) radius: f64,
}

impl Window {
    pub(super) fn halves(mut self, direction: usize) -> [Self; 2] {
        self.size[direction] /= 2.0;
        let mut upper = self;
        upper.corner[direction] += self.size[direction];
        [self, upper]
    }

    pub(super) fn is_narrowest(&self) -> bool {
        self.size.iter().any(|&size| size < NARROWEST)
    }
}

impl<'a> Conductor<'a> {
    /// None unless `part` is a current.
    pub(super) fn of(part: &'a Part) -> Option<Self> {
        let (path, amperes) = match part.shape() {
            Shape::Wire(wire) => (Path::Corners(wire.points()), wire.current()),
            Shape::Loop(turn) => {
                let radius = turn.radius();
                (Path::Round { inner: radius, outer: radius, length: 0.0 }, turn.current())
            }
            Shape::Solenoid(coil) => {
                let (inner, length) = (coil.radius(), coil.length());
                let outer = coil.outer_radius().unwrap_or(inner);
                (Path::Round { inner, outer, length }, coil.ampere_turns())
            }
            _ => return None,
        };
        let (center, radius) = (centroid(part), part.shape().bounding_radius());
        Some(Self { part, path, amperes, center, radius })
    }

    /// 1 for a filament, 2 for a sheet and 3 for a thick winding.
    pub(super) fn dimensions(&self) -> usize {
        match self.path {
            Path::Corners(_) => 1,
            Path::Round { inner, outer, length } => {
                1 + usize::from(length > 0.0) + usize::from(outer > inner)
            }
        }
    }

    /// The normal of a sheet where it carries `current`; none for a filament or a thick winding.
    pub(super) fn normal(&self, current: &Vector3<f64>) -> Option<Vector3<f64>> {
        let axis = self.part.rotation() * Vector3::z();
        current.cross(&axis).try_normalize(0.0).filter(|_| self.dimensions() == 2)
    }

    pub(super) fn is_wire(&self) -> bool {
        matches!(self.path, Path::Corners(_))
    }

    /// A window for each piece that carries a current.
    pub(super) fn pieces(&self) -> Vec<Window> {
        let count = match self.path {
            Path::Corners(corners) => corners.len() - 1,
            Path::Round { .. } => 4,
        };
        let whole = |piece| Window { piece, corner: [0.0; 3], size: [1.0; 3] };
        let carries = |window: &Window| self.amperes != 0.0 && self.sides(window).x > 0.0;
        (0..count).map(whole).filter(carries).collect()
    }

    /// The greatest length of `window` in each direction, in metres.
    pub(super) fn sides(&self, window: &Window) -> Vector3<f64> {
        let whole = match self.path {
            Path::Corners(corners) => {
                Vector3::x() * (corners[window.piece + 1] - corners[window.piece]).norm()
            }
            Path::Round { inner, outer, length } => {
                Vector3::new(FRAC_PI_2 * outer, length, outer - inner)
            }
        };
        whole.component_mul(&Vector3::from(window.size))
    }

    /// A ball that holds `window`.
    pub(super) fn ball(&self, window: &Window) -> Ball {
        let center = self.element(window, [0.5; 3]).0;
        Ball { center, radius: self.sides(window).norm() / 2.0 }
    }

    /// The nodes of `rule` in `window`, each with its `I dl` in A m.
    pub(super) fn elements(
        &self,
        window: Window,
        rule: &Rule,
    ) -> impl Iterator<Item = (Point3<f64>, Vector3<f64>)> {
        let (nodes, dimensions) = (rule.nodes(), self.dimensions());
        (0..nodes.len().pow(dimensions as u32)).map(move |mut index| {
            let (mut place, mut weight) = ([0.0; 3], self.amperes);
            for (place, size) in place.iter_mut().zip(window.size).take(dimensions) {
                let (node, share) = nodes[index % nodes.len()];
                (*place, weight, index) = (node, weight * share * size, index / nodes.len());
            }
            let (point, tangent) = self.element(&window, place);
            (point, tangent * weight)
        })
    }

    /// The point at `place` in `window`, and its derivative along the piece, in world coordinates.
    fn element(&self, window: &Window, place: [f64; 3]) -> (Point3<f64>, Vector3<f64>) {
        let [u, v, w] = [0, 1, 2].map(|k| window.corner[k] + place[k] * window.size[k]);
        let (point, tangent) = match self.path {
            Path::Corners(corners) => {
                let step = corners[window.piece + 1] - corners[window.piece];
                (corners[window.piece] + step * u, step)
            }
            Path::Round { inner, outer, length } => {
                let (sin, cos) = ((window.piece as f64 + u) * FRAC_PI_2).sin_cos();
                let radius = inner + w * (outer - inner);
                (
                    Point3::new(radius * cos, radius * sin, (v - 0.5) * length),
                    Vector3::new(-sin, cos, 0.0) * radius * FRAC_PI_2,
                )
            }
        };
        (self.part.pose() * point, self.part.pose() * tangent)
    }
}
