//! Closed triangle meshes, and the solid that stands on a plan.

use std::collections::HashMap;

use nalgebra::{Point2, Point3};
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Triangulation, mitigate_underflow};

use crate::Error;

/// A watertight surface: every edge belongs to two triangles, which run along it in opposite senses.
#[derive(Debug, Clone, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Mesh {
    /// The corners, in metres.
    pub vertices: Vec<Point3<f64>>,
    /// Indices of corners, anticlockwise from outside the material.
    pub triangles: Vec<[usize; 3]>,
}

/// An anticlockwise outline at which the height of a solid changes. A height of zero is air.
pub(super) struct Step {
    pub(super) corners: Vec<Point2<f64>>,
    pub(super) inside: f64,
    pub(super) outside: f64,
}

impl Mesh {
    /// The volume inside, in m³.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let ring = sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.02, 0.01)?;
    /// assert!((hardware::bodies(&ring, 1e-5)?.mesh.volume() - 4e-6).abs() < 1e-18);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn volume(&self) -> f64 {
        let cone = |triangle: &[usize; 3]| {
            let [a, b, c] = triangle.map(|corner| self.vertices[corner] - self.vertices[0]);
            a.cross(&b).dot(&c) / 6.0
        };
        self.triangles.iter().map(cone).sum()
    }

    pub(super) fn append(&mut self, other: Self) {
        let first = self.vertices.len();
        self.vertices.extend(other.vertices);
        self.triangles.extend(other.triangles.iter().map(|corners| corners.map(|k| first + k)));
    }

    /// The solid that stands on z = 0 with these `steps`, which must not touch one another.
    ///
    /// A triangulation that has the steps among its edges gives the top and the bottom, and a wall
    /// along each step closes them.
    pub(super) fn terraced(steps: &[Step]) -> Result<Self, Error> {
        let tangled = || Error::Numerical { reason: "two outlines of a solid touch".to_owned() };
        let (mut points, mut edges) = (Vec::new(), Vec::new());
        for step in steps {
            let (first, count) = (points.len(), step.corners.len());
            points.extend(&step.corners);
            edges.extend((0..count).map(|k| ([first + k, first + (k + 1) % count], step)));
        }
        let spade_point = |at: &Point2<f64>| mitigate_underflow(spade::Point2::new(at.x, at.y));
        let plan = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::try_bulk_load_cdt(
            points.iter().map(spade_point).collect(),
            edges.iter().map(|edge| edge.0).collect(),
            drop,
        );
        let plan =
            plan.ok().filter(|plan| plan.num_vertices() == points.len()).ok_or_else(tangled)?;

        let mut mesh = Self::default();
        let mut numbers = HashMap::new();
        let mut add = |corners: [(usize, f64); 3]| {
            mesh.triangles.push(corners.map(|(point, z)| {
                *numbers.entry((point, z.to_bits())).or_insert_with(|| {
                    mesh.vertices.push(points[point].coords.push(z).into());
                    mesh.vertices.len() - 1
                })
            }));
        };
        let mut to_visit = Vec::new();
        for ([a, b], &Step { inside, outside, .. }) in edges {
            let [from, to] = [a, b].map(FixedVertexHandle::from_index);
            let edge = plan.get_edge_from_neighbors(from, to).ok_or_else(tangled)?;
            to_visit.extend([(edge.face(), inside), (edge.rev().face(), outside)]);
            add([(a, outside), (b, outside), (b, inside)]);
            add([(a, outside), (b, inside), (a, inside)]);
        }
        let mut heights = vec![None; plan.num_all_faces()];
        while let Some((face, height)) = to_visit.pop() {
            let Some(face) = face.as_inner() else { continue };
            match heights[face.index()].replace(height) {
                Some(known) if known == height => continue,
                Some(_) => return Err(tangled()),
                None => {}
            }
            let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            to_visit.extend(open.map(|edge| (edge.rev().face(), height)));
            if height > 0.0 {
                let [a, b, c] = face.vertices().map(|vertex| vertex.index());
                add([(a, height), (b, height), (c, height)]);
                add([(c, 0.0), (b, 0.0), (a, 0.0)]);
            }
        }
        Ok(mesh)
    }
}
