//! A block as magnetic charges or currents on its surface.

use std::f64::consts::FRAC_PI_6;

use nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::{Part, Polarization, Shape};

use crate::body::{Quadrilateral, Sector, anticlockwise, bilinear, convex_pieces};

/// Faces are drawn in by this fraction of the block's size, so that where blocks touch they feel the
/// field on their own side of the contact.
const INSET: f64 = 1e-9;

/// A smooth piece of surface in the block's frame, over `u` and `v` from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub(super) enum Patch {
    /// A face at height `z`, looking up for a `side` of 1 and down for −1.
    Cap { corners: Quadrilateral, z: f64, side: f64 },
    /// An upright rectangle, looking to the right of the way from `from` to `to`.
    Wall { from: Point2<f64>, to: Point2<f64>, height: f64 },
    /// The top or bottom of a sector.
    ArcCap { sector: Sector, side: f64 },
    /// The outer wall of a sector for a `side` of 1, and the inner for −1.
    ArcWall { sector: Sector, side: f64 },
}

/// What sits at one point of a patch, in world coordinates and per unit of `u` and `v`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Element {
    pub(super) point: Point3<f64>,
    pub(super) normal: Vector3<f64>,
    /// `J·n dA`, in T m².
    pub(super) charge: f64,
    /// `J × n dA`, in T m².
    pub(super) current: Vector3<f64>,
}

#[derive(Debug)]
pub(super) struct Surface<'a> {
    part: &'a Part,
    polarization: Polarization,
    inset: f64,
    pub(super) patches: Vec<Patch>,
}

impl Patch {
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
        }
    }
}

impl<'a> Surface<'a> {
    /// The surface of a block with faces or walls, whose bounding radius is `radius`.
    pub(super) fn of(part: &'a Part, radius: f64) -> Option<Self> {
        let patches = match part.shape() {
            Shape::Cuboid(cuboid) => {
                let half = cuboid.size() / 2.0;
                let corner = |(x, y): (f64, f64)| Point2::new(x * half.x, y * half.y);
                extruded(
                    &[(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(corner),
                    2.0 * half.z,
                )
            }
            Shape::Prism(prism) => extruded(prism.outline(), prism.height()),
            shape => revolved(&Sector::of(shape)?),
        };
        let mut surface = Self {
            part,
            polarization: part.shape().polarization()?,
            inset: INSET * radius,
            patches: vec![],
        };
        let is_loaded = |patch: &Patch| {
            let elements = [0.2, 0.7].map(|u| surface.element(patch, u, 0.5));
            elements
                .iter()
                .any(|element| element.charge != 0.0 || element.current != Vector3::zeros())
        };
        surface.patches = patches.into_iter().filter(is_loaded).collect();
        Some(surface)
    }

    /// A uniform polarization is its surface charge. A radial one would need a volume charge as well,
    /// but has no curl, so it is its surface current.
    pub(super) fn element(&self, patch: &Patch, u: f64, v: f64) -> Element {
        let (point, area) = patch.at(u, v);
        let (charge, current) = match self.polarization {
            Polarization::Uniform(polarization) => (polarization.dot(&area), Vector3::zeros()),
            Polarization::Radial(_) if matches!(patch, Patch::ArcWall { .. }) => {
                (0.0, Vector3::zeros())
            }
            Polarization::Radial(strength) => {
                (0.0, strength * point.coords.xy().normalize().push(0.0).cross(&area))
            }
            _ => (f64::NAN, Vector3::zeros()),
        };
        let (pose, normal) = (self.part.pose(), area.normalize());
        Element {
            point: pose * (point - normal * self.inset),
            normal: pose * normal,
            charge,
            current: pose * current,
        }
    }
}

fn extruded(outline: &[Point2<f64>], height: f64) -> Vec<Patch> {
    let corners = anticlockwise(outline);
    let walls = corners
        .iter()
        .zip(corners.iter().cycle().skip(1))
        .map(|(&from, &to)| Patch::Wall { from, to, height });
    let caps =
        |corners| [1.0, -1.0].map(|side| Patch::Cap { corners, z: side * height / 2.0, side });
    walls.chain(convex_pieces(outline).into_iter().flat_map(caps)).collect()
}

fn revolved(whole: &Sector) -> Vec<Patch> {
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
