//! The space that a shape fills.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector3};

/// What a drawing, a holder or a sorting needs to know of a shape that has a volume.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solid<'a> {
    /// With its full sides.
    Cuboid(Vector3<f64>),
    /// With its radius.
    Ball(f64),
    Prism {
        outline: &'a [Point2<f64>],
        height: f64,
    },
    Sector(Sector),
    /// A whole turn about z of corners (r, z).
    Revolved {
        outline: &'a [Point2<f64>],
    },
    /// The part of one that covers `span` radians from the azimuth `start`.
    RevolvedSector {
        outline: &'a [Point2<f64>],
        start: f64,
        span: f64,
    },
    /// The triangles are anticlockwise from outside the material. Some vertices may be unused.
    Polyhedron {
        vertices: &'a [Point3<f64>],
        triangles: &'a [[usize; 3]],
    },
}

/// A cylinder, a ring, a tile or a winding, as the part of a ring that it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sector {
    pub inner: f64,
    pub outer: f64,
    pub height: f64,
    pub start: f64,
    pub span: f64,
}

impl Sector {
    pub fn is_closed(&self) -> bool {
        self.span >= TAU * (1.0 - 1e-12)
    }
}
