//! The surface of a body, in smooth pieces.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use nalgebra::{Point2, Point3, Vector3};

use super::{Quadrilateral, Revolution, Sector, anticlockwise, bilinear, convex_pieces};
use crate::Polarization;

/// A smooth piece of surface in the shape's frame, over `u` and `v` from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub enum Patch {
    /// A face at height `z`, looking up for a `side` of 1 and down for −1.
    Cap { corners: Quadrilateral, z: f64, side: f64 },
    /// An upright rectangle, looking to the right of the way from `from` to `to`.
    Wall { from: Point2<f64>, to: Point2<f64>, height: f64 },
    /// The top or bottom of a sector.
    ArcCap { sector: Sector, side: f64 },
    /// The outer wall of a sector for a `side` of 1, and the inner for −1.
    ArcWall { sector: Sector, side: f64 },
    /// The eighth of a sphere whose coordinates have these signs.
    Octant { radius: f64, signs: Vector3<f64> },
    /// A line in (r, z) that is swept about z, looking to the right of the way from `from` to `to`.
    Cone { from: Point2<f64>, to: Point2<f64>, start: f64, span: f64 },
    /// A flat face, anticlockwise from outside. In a triangle two corners are the same.
    Face { corners: [Point3<f64>; 4] },
}

/// What sits at one point of a patch, per unit of `u` and `v`.
#[derive(Debug, Clone, Copy)]
pub struct SurfaceElement {
    pub point: Point3<f64>,
    /// The outward normal times the area.
    pub area: Vector3<f64>,
    /// `J·n dA`, in T m².
    pub charge: f64,
    /// `J × n dA`, in T m².
    pub current: Vector3<f64>,
}

impl Patch {
    /// A uniform polarization is its surface charge. A radial one would need a volume charge as well,
    /// but has no curl, so it is its surface current.
    #[inline]
    pub fn element(&self, polarization: Polarization, u: f64, v: f64) -> SurfaceElement {
        let (point, area) = self.at(u, v);
        let (charge, current) = match polarization {
            Polarization::Uniform(polarization) => (polarization.dot(&area), Vector3::zeros()),
            Polarization::Radial(_) if matches!(self, Self::ArcWall { .. }) => {
                (0.0, Vector3::zeros())
            }
            Polarization::Radial(_) => (0.0, polarization.at(&point).cross(&area)),
        };
        SurfaceElement { point, area, charge, current }
    }

    /// The point, and the outward normal times the area per unit of `u` and `v`.
    fn at(&self, u: f64, v: f64) -> (Point3<f64>, Vector3<f64>) {
        let outward = |sector: &Sector| {
            let (sin, cos) = (sector.start + u * sector.span).sin_cos();
            Vector3::new(cos, sin, 0.0)
        };
        match self {
            Self::Cap { corners, z, side } => {
                let along_u = bilinear(corners, 1.0, v) - bilinear(corners, 0.0, v);
                let along_v = bilinear(corners, u, 1.0) - bilinear(corners, u, 0.0);
                (
                    bilinear(corners, u, v).coords.push(*z).into(),
                    Vector3::z() * *side * along_u.perp(&along_v),
                )
            }
            Self::Wall { from, to, height } => {
                let point = from.lerp(to, u).coords.push((v - 0.5) * height);
                (point.into(), Vector3::new(to.y - from.y, from.x - to.x, 0.0) * *height)
            }
            Self::ArcCap { sector, side } => {
                let width = sector.outer - sector.inner;
                let radius = sector.inner + v * width;
                let point = outward(sector) * radius + Vector3::z() * *side * sector.height / 2.0;
                (point.into(), Vector3::z() * *side * radius * sector.span * width)
            }
            Self::ArcWall { sector, side } => {
                let (radius, outward) =
                    (if *side > 0.0 { sector.outer } else { sector.inner }, outward(sector));
                let point = outward * radius + Vector3::z() * (v - 0.5) * sector.height;
                (point.into(), outward * *side * radius * sector.span * sector.height)
            }
            Self::Octant { radius, signs } => {
                let ((sin, cos), (up, out)) =
                    ((u * FRAC_PI_2).sin_cos(), (v * FRAC_PI_2).sin_cos());
                let point = Vector3::new(out * cos, out * sin, up).component_mul(signs) * *radius;
                (point.into(), point * (radius * out * FRAC_PI_2 * FRAC_PI_2))
            }
            Self::Cone { from, to, start, span } => {
                let ((sin, cos), at, step) =
                    ((start + u * span).sin_cos(), from.lerp(to, v), to - from);
                let normal = Vector3::new(step.y * cos, step.y * sin, -step.x);
                (Point3::new(at.x * cos, at.x * sin, at.y), normal * (at.x * span))
            }
            Self::Face { corners: [a, b, c, d] } => {
                let (along_u, along_v) = ((b - a).lerp(&(c - d), v), (d - a).lerp(&(c - b), u));
                (a + (b - a) * u + along_v * v, along_u.cross(&along_v))
            }
        }
    }

    pub(crate) fn of_prism(outline: &[Point2<f64>], height: f64) -> Vec<Patch> {
        let corners = anticlockwise(outline);
        let walls = corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .map(|(&from, &to)| Patch::Wall { from, to, height });
        let caps =
            |corners| [1.0, -1.0].map(|side| Patch::Cap { corners, z: side * height / 2.0, side });
        walls.chain(convex_pieces(outline).into_iter().flat_map(caps)).collect()
    }

    pub(crate) fn of_revolution(body: &Revolution) -> Vec<Patch> {
        let [first, last] = body.span();
        let arcs = ((last - first) / FRAC_PI_6 - 1e-9).ceil().max(1.0);
        let (span, mut patches) = ((last - first) / arcs, Vec::new());
        for start in (0..arcs as usize).map(|k| first + span * k as f64) {
            let ends = body.generators.iter().map(|side| side.ends);
            patches.extend(ends.map(|[from, to]| Patch::Cone { from, to, start, span }));
        }
        for (end, &angle) in body.angles().iter().flatten().enumerate() {
            let (sin, cos) = angle.sin_cos();
            for piece in convex_pieces(&body.outline.corners) {
                let [a, b, c, d] = piece.map(|at| Point3::new(at.x * cos, at.x * sin, at.y));
                patches.push(Patch::Face {
                    corners: if end == 0 { [a, b, c, d] } else { [b, a, d, c] },
                });
            }
        }
        patches
    }

    pub(crate) fn of_sector(whole: &Sector) -> Vec<Patch> {
        // Arcs of 30° at most are flat enough for the short rule that serves distant sources.
        let arcs = (whole.span / FRAC_PI_6 - 1e-9).ceil().max(1.0);
        let mut patches = Vec::new();
        for k in 0..arcs as usize {
            let sector = Sector {
                start: whole.start + whole.span * k as f64 / arcs,
                span: whole.span / arcs,
                ..*whole
            };
            for side in [1.0, -1.0] {
                patches.push(Patch::ArcCap { sector, side });
                if side > 0.0 || sector.inner > 0.0 {
                    patches.push(Patch::ArcWall { sector, side });
                }
            }
        }
        if !whole.is_closed() {
            for (angle, from, to) in [
                (whole.start, whole.inner, whole.outer),
                (whole.start + whole.span, whole.outer, whole.inner),
            ] {
                let ray = Point2::new(angle.cos(), angle.sin());
                patches.push(Patch::Wall { from: ray * from, to: ray * to, height: whole.height });
            }
        }
        patches
    }
}
