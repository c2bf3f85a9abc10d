//! The faces of the mesh cut into panels, each of which carries one charge.
//!
//! The charge is singular at edges and decides the homogeneity, so panels are finer than elements
//! there and near the centre. At the distance d from an edge of a body of size L they are in
//! proportion to `L^⅓ d^⅔` across it, and may be long along it.

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;

use super::contact::{Contact, Cover};
use super::mesh::{Mesh, divide};
use super::problem::Problem;
use super::profile::Sweep;
use super::quad::Quad;
use super::topology::{Face, Side};

/// Panels in a unit of distance from the centre, and in `L^⅓ d^⅔`, at a resolution of 1.
const NEAR_CENTER: f64 = 2.2;
const NEAR_EDGE: f64 = 3.5;
/// A face counts with this power of its nearness to the centre, scaled down to this mean if need be.
const NEARNESS_POWER: f64 = 0.8;
const MEAN_IMPORTANCE: f64 = 0.38;
/// The edges that a face is graded to.
const NEAREST_EDGES: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(super) struct Panel {
    pub(super) quad: Quad,
    /// The index of its boundary face.
    pub(super) face: usize,
}

/// A sharp side of a face.
struct Edge {
    ends: [Point3<f64>; 2],
    cluster: usize,
    /// That of its body.
    size: f64,
}

impl Edge {
    /// From its nearest point to `point`.
    fn offset(&self, point: &Point3<f64>) -> Vector3<f64> {
        let (offset, along) = (point - self.ends[0], self.ends[1] - self.ends[0]);
        offset - along * (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0)
    }

    /// The cube of the panels that it wants in a unit of length in the `direction`.
    fn demand(&self, point: &Point3<f64>, direction: &Vector3<f64>) -> f64 {
        let offset = self.offset(point);
        let distance = offset.norm().max(1e-12 * self.size);
        (offset.dot(direction).abs() / distance).powi(3)
            / (distance * distance * self.size.max(distance))
    }
}

/// The panels, from the largest to the smallest.
pub(super) fn panels(
    problem: &Problem,
    mesh: &Mesh,
    (faces, contacts): (&[Face], &[Contact]),
    center: Option<Point3<f64>>,
    resolution: f64,
) -> Vec<Panel> {
    let body = |face: &Face| &problem.bodies[mesh.elements[face.element].body];
    let cluster = |face: &Face| mesh.elements[face.element].cluster;
    // A weak material follows the potential of its elements, and finer panels would see only that.
    let mut is_fine: Vec<bool> = faces.iter().map(|face| body(face).is_iron()).collect();
    contacts
        .iter()
        .for_each(|contact| is_fine[contact.over] |= body(&faces[contact.under]).is_iron());
    let mut edges = Vec::new();
    for (face, _) in faces.iter().zip(&is_fine).filter(|(_, is_fine)| **is_fine) {
        let sharp = (0..4).filter(|k| face.sides[k / 2][k % 2] == Side::Sharp);
        let (cluster, size) = (cluster(face), body(face).profile.size());
        edges.extend(sharp.map(|k| Edge { ends: face.side(k / 2, k % 2).0, cluster, size }));
    }
    let images = |center| mesh.group.images.iter().map(move |image| mesh.group.map(image, &center));
    let mut centers: Vec<Point3<f64>> = center.into_iter().flat_map(images).collect();
    centers.dedup_by(|a, b| (*a - *b).norm() <= problem.slack());
    let distance = |at: &Point3<f64>| {
        centers.iter().map(|center| (center - at).norm()).fold(f64::INFINITY, f64::min)
    };
    let nearest = center.map(|center| problem.clearance(&center));
    let nearness = |face: &Face| {
        nearest.map_or(1.0, |nearest| {
            (nearest / distance(&face.quad.middle())).min(1.0).powf(NEARNESS_POWER)
        })
    };
    let total = |of: &dyn Fn(&Face) -> f64| {
        faces.iter().map(|face| of(face) * face.quad.area()).sum::<f64>()
    };
    let scale = (MEAN_IMPORTANCE * total(&|_| 1.0) / total(&nearness)).min(1.0);

    let cut = |(index, (face, cover)): (usize, (&Face, Cover))| {
        let middle = face.quad.middle();
        let own = edges.iter().filter(|edge| edge.cluster == cluster(face));
        let mut near: Vec<(f64, &Edge)> =
            own.map(|edge| (edge.offset(&middle).norm(), edge)).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A face's own sides may be farther from its middle than others are.
        let reach = 1.001 * face.quad.radius();
        near.truncate(near.partition_point(|edge| edge.0 <= reach).clamp(NEAREST_EDGES, 200));
        let importance = scale * nearness(face);
        let is_facet = mesh.elements[face.element].sweep == Sweep::Round && face.axis != 2;
        let [us, vs] = [0, 1].map(|direction| {
            let is_curved = (is_facet && direction == 1 && !face.sides[1].contains(&Side::Sharp))
                || face.sides[direction] == [Side::Bent; 2];
            if is_curved || !is_fine[index] {
                return vec![0.0, 1.0];
            }
            let along = face.quad.tangents(0.5, 0.5)[direction];
            let (length, unit) = (along.norm(), along.normalize());
            let density = |step: f64| {
                let at = middle + unit * (step - 0.5 * length);
                let demand =
                    near.iter().map(|(_, edge)| edge.demand(&at, &unit)).fold(0.0, f64::max);
                let wanted = resolution
                    * (NEAR_EDGE * importance * demand.cbrt())
                        .max(scale * NEAR_CENTER / distance(&at));
                wanted.max(2.0 * importance / length)
            };
            [0.0]
                .into_iter()
                .chain(divide(length, 40, density).into_iter().map(|step| step / length))
                .chain([1.0])
                .collect()
        });
        let parts = us
            .windows(2)
            .flat_map(|u| vs.windows(2).map(|v| face.quad.part([u[0], u[1]], [v[0], v[1]])));
        let bare = parts.flat_map(|whole| cover.bare(whole, problem.slack()));
        bare.map(|quad| Panel { quad, face: index }).collect::<Vec<_>>()
    };
    let each = faces.par_iter().zip(Cover::of_each(mesh, faces, contacts)).enumerate();
    let mut panels: Vec<Panel> = each.flat_map_iter(cut).collect();
    panels.sort_by(|a, b| b.quad.radius().total_cmp(&a.quad.radius()));
    panels
}
