//! The faces of the mesh cut into panels, each of which carries one charge.
//!
//! The charge is singular at edges and decides the homogeneity, so panels are finer than elements
//! there and near the centre.

use nalgebra::Point3;

use super::contact::{Contact, Cover};
use super::mesh::{EDGE_WEIGHT, Mesh};
use super::problem::{Body, Problem};
use super::profile::Sweep;
use super::quad::Quad;
use super::topology::{Face, Side};

/// A panel's size over its distance from the centre, at a resolution of 1.
const NEAR_CENTER: f64 = 0.9;

#[derive(Debug, Clone, Copy)]
pub(super) struct Panel {
    pub(super) quad: Quad,
    /// The index of its boundary face.
    pub(super) face: usize,
}

/// The panels, from the largest to the smallest.
pub(super) fn panels(
    problem: &Problem,
    mesh: &Mesh,
    (faces, contacts): (&[Face], &[Contact]),
    center: Option<Point3<f64>>,
    resolution: f64,
) -> Vec<Panel> {
    let images = |center| mesh.group.images.iter().map(move |image| mesh.group.map(image, &center));
    let mut centers: Vec<Point3<f64>> = center.into_iter().flat_map(images).collect();
    centers.dedup_by(|a, b| (*a - *b).norm() <= problem.slack());
    let mut panels = Vec::new();
    for (index, (face, cover)) in
        faces.iter().zip(Cover::of_each(mesh, faces, contacts)).enumerate()
    {
        let element = &mesh.elements[face.element];
        let body = &problem.bodies[element.body];
        let distances = centers.iter().map(|center| (center - face.quad.middle()).norm());
        let longest = NEAR_CENTER * distances.fold(f64::INFINITY, f64::min) / resolution;
        let is_facet = element.sweep == Sweep::Round && face.axis != 2;
        let [us, vs] = [0, 1].map(|direction| {
            let is_whole = (is_facet && direction == 1 && !face.sides[1].contains(&Side::Sharp))
                || face.sides[direction] == [Side::Bent; 2];
            let sharp = face.sides[direction].map(|side| side == Side::Sharp);
            let length = face.quad.lengths()[direction];
            if is_whole { vec![0.0, 1.0] } else { cuts(body, sharp, length, longest, resolution) }
        });
        for (u, v) in us.windows(2).flat_map(|u| vs.windows(2).map(move |v| (u, v))) {
            let whole = face.quad.part([u[0], u[1]], [v[0], v[1]]);
            panels.extend(
                cover
                    .bare(whole, problem.slack())
                    .into_iter()
                    .map(|quad| Panel { quad, face: index }),
            );
        }
    }
    panels.sort_by(|a, b| b.quad.radius().total_cmp(&a.quad.radius()));
    panels
}

/// From 0 to 1 along a face of `length`, whose ends may be `sharp`.
fn cuts(body: &Body, sharp: [bool; 2], length: f64, longest: f64, resolution: f64) -> Vec<f64> {
    // A weak material follows the potential of its elements, and finer panels would see only that.
    if !body.is_iron() {
        return vec![0.0, 1.0];
    }
    let depth = |k: i32| {
        (f64::from(k) / (6.0 * EDGE_WEIGHT * resolution)).powi(3) * body.profile.size() / length
    };
    let room = if sharp == [true; 2] { 0.35 } else { 0.6 };
    let mut layers: Vec<f64> = (1..).map(depth).take_while(|&depth| depth < room).collect();
    if layers.is_empty() {
        layers.push(0.5 * room);
    }
    let mut cuts = vec![0.0, 1.0];
    cuts.extend(layers.iter().filter(|_| sharp[0]));
    cuts.extend(layers.iter().filter(|_| sharp[1]).map(|depth| 1.0 - depth));
    cuts.sort_by(f64::total_cmp);
    let least = if cuts.len() == 2 { 2.0 } else { 1.0 };
    let even = |pair: &[f64]| {
        let (start, width) = (pair[0], pair[1] - pair[0]);
        let count = (width * length / longest).round().clamp(least, 16.0);
        (0..count as usize).map(move |k| start + width * k as f64 / count)
    };
    cuts.windows(2).flat_map(even).chain([1.0]).collect()
}
