//! A block as magnetic charges or currents on its surface.

use nalgebra::{Point3, Vector3};
pub(super) use tesseral_sources::geometry::Patch;
use tesseral_sources::geometry::SurfaceElement;
use tesseral_sources::{Part, Polarization};

/// Faces are drawn in by this fraction of the block's size, so that where blocks touch they feel the
/// field on their own side of the contact.
const INSET: f64 = 1e-9;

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

impl<'a> Surface<'a> {
    /// The surface of a block whose bounding radius is `radius`.
    pub(super) fn of(part: &'a Part, radius: f64) -> Option<Self> {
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
        surface.patches = part.shape().surface().into_iter().filter(is_loaded).collect();
        Some(surface)
    }

    pub(super) fn element(&self, patch: &Patch, u: f64, v: f64) -> Element {
        let SurfaceElement { point, area, charge, current } =
            patch.element(self.polarization, u, v);
        let (pose, normal) = (self.part.pose(), area.normalize());
        Element {
            point: pose * (point - normal * self.inset),
            normal: pose * normal,
            charge,
            current: pose * current,
        }
    }
}
