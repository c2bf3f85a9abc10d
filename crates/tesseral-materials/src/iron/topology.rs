//! Which nodes are one, across elements and images, and which faces bound a material.

use std::array::from_fn;
use std::collections::HashMap;

use nalgebra::{Point3, Vector3};

use super::basis::{NODES, digits, point};
use super::mesh::{Element, Mesh, SHARP};
use super::problem::Problem;
use super::quad::Quad;
use super::symmetry::{Folding, Image, SKEW};

/// Nodes nearer than this share of the bodies' size are one.
const SAME_NODE: f64 = 1e-9;
/// The unknown of a node whose potential is 0 by symmetry.
pub(super) const FIXED: usize = usize::MAX;

/// A node of an element: the potential there is `sign` times that of its orbit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub(super) orbit: usize,
    pub(super) sign: f64,
}

/// How a face goes on past one of its sides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Flat,
    /// It is a facet of a curved face.
    Bent,
    Sharp,
}

#[derive(Debug, Clone)]
pub(super) struct Face {
    pub(super) element: usize,
    /// The direction of the element that it is across, and at which end.
    pub(super) axis: usize,
    pub(super) end: usize,
    pub(super) quad: Quad,
    /// Out of the element.
    pub(super) normal: Vector3<f64>,
    /// The element's node at each u + 3v.
    pub(super) nodes: [usize; 9],
    /// At both ends of u, then of v.
    pub(super) sides: [[Side; 2]; 2],
    /// The body across it, if the mesh goes on there.
    pub(super) beyond: Option<usize>,
}

impl Face {
    fn new(index: usize, element: &Element, axis: usize, end: usize) -> Self {
        let [u, v] = [[1, 2], [0, 2], [0, 1]][axis];
        let quad = Quad(from_fn(|k| element.corners[end << axis | (k % 2) << u | (k / 2) << v]));
        let nodes =
            from_fn(|k| 2 * end * [1, 3, 9][axis] + k % 3 * [1, 3, 9][u] + k / 3 * [1, 3, 9][v]);
        let (normal, inside) = (quad.vector_area().normalize(), point(&element.corners, [0.5; 3]));
        let normal = normal * normal.dot(&(quad.middle() - inside)).signum();
        Self {
            element: index,
            axis,
            end,
            quad,
            normal,
            nodes,
            sides: [[Side::Flat; 2]; 2],
            beyond: None,
        }
    }

    /// The ends of the side at that `end` of u (0) or v (1), and the element's node between them.
    pub(super) fn side(&self, direction: usize, end: usize) -> ([Point3<f64>; 2], usize) {
        let (corners, middle) =
            [[([0, 2], 3), ([1, 3], 5)], [([0, 1], 1), ([2, 3], 7)]][direction][end];
        (corners.map(|k| self.quad.0[k]), self.nodes[middle])
    }
}

#[derive(Debug)]
pub(super) struct Topology {
    pub(super) nodes: Vec<[Node; NODES]>,
    /// For each orbit its unknown. Those inside a material come first.
    pub(super) unknown_of: Vec<usize>,
    pub(super) unknowns: usize,
    pub(super) inner_unknowns: usize,
    /// The faces to the air, to another mesh or to another material.
    pub(super) boundary: Vec<Face>,
    /// The faces at which the mesh goes on into another body, from both sides.
    pub(super) joints: Vec<Face>,
}

impl Topology {
    pub(super) fn new(problem: &Problem, mesh: &Mesh) -> Self {
        let within = SAME_NODE * problem.size;
        let folding = Folding::new(&mesh.group, within);
        let (nodes, is_fixed) = merged_nodes(mesh, &folding, within);
        let orbit = |face: &Face, node: usize| nodes[face.element][node].orbit;

        let mut faces: Vec<Face> = Vec::new();
        for (index, element) in mesh.elements.iter().enumerate() {
            let all = (0..6).map(|k| Face::new(index, element, k / 2, k % 2));
            faces.extend(all.filter(|face| face.quad.area() > within * face.quad.radius()));
        }
        let key = |face: &Face| {
            let mut orbits = face.nodes.map(|node| orbit(face, node));
            orbits.sort_unstable();
            (orbit(face, face.nodes[4]), orbits)
        };
        faces.sort_by_cached_key(key);
        let (mut boundary, mut joints) = (Vec::new(), Vec::new());
        for alike in faces.chunk_by(|a, b| key(a) == key(b)) {
            let views = alike.iter().flat_map(|face| {
                folding.fold(&face.quad.middle()).1.into_iter().map(move |image| (face, image))
            });
            let [first, second] = views.collect::<Vec<_>>()[..] else {
                boundary.extend_from_slice(alike);
                continue;
            };
            let body =
                |(face, _): (&Face, &Image)| &problem.bodies[mesh.elements[face.element].body];
            let twin =
                |(face, image): (&Face, &Image)| image.twins[mesh.elements[face.element].body];
            let remanence = |view: (&Face, &Image)| {
                view.1.matrix * body(view).remanence(&view.0.quad.middle()) * view.1.sign
            };
            if twin(first) == twin(second) {
                continue;
            }
            let both = [(first, second), (second, first)].map(|(own, other)| Face {
                beyond: own.1.twins.iter().position(|&body| body == twin(other)),
                ..own.0.clone()
            });
            let is_alike = body(first).material.acts_as(&body(second).material)
                && (remanence(first) - remanence(second)).norm() < 1e-9;
            if alike.len() == 2 && !is_alike {
                boundary
                    .push(both[usize::from(body(second).weight() > body(first).weight())].clone());
            }
            joints.extend_from_slice(&both[..alike.len()]);
        }
        classify_sides(&mut boundary, &folding, &orbit, within);

        let mut is_outer = vec![false; is_fixed.len()];
        for face in &boundary {
            face.nodes.iter().for_each(|&node| is_outer[orbit(face, node)] = true);
        }
        let (mut unknown_of, mut counts) = (vec![FIXED; is_fixed.len()], [0; 2]);
        for outer in [false, true] {
            for orbit in (0..is_fixed.len()).filter(|&k| !is_fixed[k] && is_outer[k] == outer) {
                unknown_of[orbit] = counts[0] + counts[1];
                counts[usize::from(outer)] += 1;
            }
        }
        let (unknowns, inner_unknowns) = (counts[0] + counts[1], counts[0]);
        Self { nodes, unknown_of, unknowns, inner_unknowns, boundary, joints }
    }

    /// The unknown of an element's node, and the sign that it has there.
    pub(super) fn unknown(&self, element: usize, node: usize) -> (usize, f64) {
        let Node { orbit, sign } = self.nodes[element][node];
        (self.unknown_of[orbit], sign)
    }
}

pub(super) fn node_position(element: &Element, node: usize) -> Point3<f64> {
    point(&element.corners, digits(node).map(|digit| 0.5 * digit as f64))
}

/// The nodes of each element, and for each orbit whether an image negates it in place.
fn merged_nodes(
    mesh: &Mesh,
    folding: &Folding<'_>,
    within: f64,
) -> (Vec<[Node; NODES]>, Vec<bool>) {
    let mut folded = Vec::with_capacity(mesh.elements.len() * NODES);
    for (index, element) in mesh.elements.iter().enumerate() {
        for node in 0..NODES {
            let (place, images) = folding.fold(&node_position(element, node));
            let sign = images.first().map_or(1.0, |image| image.sign);
            let is_fixed = images.iter().any(|image| image.sign != sign);
            let rank = (place - mesh.group.middle).dot(&Vector3::from(SKEW[1]));
            folded.push((rank, place, sign, is_fixed, index * NODES + node));
        }
    }
    folded.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut nodes = vec![[Node { orbit: 0, sign: 1.0 }; NODES]; mesh.elements.len()];
    let mut orbits: Vec<(f64, Point3<f64>, bool)> = Vec::new();
    for (rank, place, sign, is_fixed, slot) in folded {
        let mut near = (0..orbits.len()).rev().take_while(|&k| rank - orbits[k].0 <= within);
        let orbit = near.find(|&k| (orbits[k].1 - place).norm() <= within).unwrap_or_else(|| {
            orbits.push((rank, place, is_fixed));
            orbits.len() - 1
        });
        nodes[slot / NODES][slot % NODES] = Node { orbit, sign };
    }
    (nodes, orbits.into_iter().map(|orbit| orbit.2).collect())
}

/// A side is smooth if just two faces leave it, in nearly opposite directions.
fn classify_sides(
    faces: &mut [Face],
    folding: &Folding<'_>,
    orbit: &impl Fn(&Face, usize) -> usize,
    within: f64,
) {
    let all_sides = || (0..4).map(|k| (k / 2, k % 2));
    let is_real = |[from, to]: &[Point3<f64>; 2]| (to - from).norm() > within;
    let mut leaving = HashMap::<usize, Vec<Vector3<f64>>>::new();
    for face in faces.iter() {
        let sides = all_sides().map(|(direction, end)| face.side(direction, end));
        for ([from, to], node) in sides.filter(|(ends, _)| is_real(ends)) {
            let inward = face.normal.cross(&(to - from)).normalize();
            let inward = inward * inward.dot(&(face.quad.middle() - from)).signum();
            let known = leaving.entry(orbit(face, node)).or_default();
            for image in folding.fold(&from.lerp(&to, 0.5)).1 {
                let direction = image.matrix * inward;
                known.extend(
                    known
                        .iter()
                        .all(|other| (other - direction).norm() > 1e-6)
                        .then_some(direction),
                );
            }
        }
    }
    for face in faces {
        for (direction, end) in all_sides() {
            let (ends, node) = face.side(direction, end);
            face.sides[direction][end] = match leaving.get(&orbit(face, node)).map(Vec::as_slice) {
                _ if !is_real(&ends) => Side::Flat,
                Some([a, b]) if (a + b).norm() < 1e-6 => Side::Flat,
                Some([a, b]) if (a + b).norm() < SHARP => Side::Bent,
                _ => Side::Sharp,
            };
        }
    }
}
