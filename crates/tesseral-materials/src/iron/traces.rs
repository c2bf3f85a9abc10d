//! Means of the potential over pieces of faces, as sparse rows over the unknowns.

use std::collections::BTreeMap;

use super::basis::on_face;
use super::level::Discretisation;
use super::panels::Panel;
use super::problem::Problem;
use super::quad::{Quad, gauss};
use super::topology::FIXED;

/// A contact has the reluctance of a layer of its weaker material, this share of the bodies' size thick.
const CONTACT_LAYER: f64 = 1e-7;

#[derive(Debug, Clone, Default)]
pub(super) struct Row {
    pub(super) unknowns: Vec<usize>,
    pub(super) factors: Vec<f64>,
}

impl Row {
    fn of(entries: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut sums = BTreeMap::new();
        entries
            .filter(|entry| entry.0 != FIXED)
            .for_each(|(k, factor)| *sums.entry(k).or_insert(0.0) += factor);
        let (unknowns, factors) = sums.into_iter().unzip();
        Self { unknowns, factors }
    }

    pub(super) fn dot(&self, values: &[f64]) -> f64 {
        self.unknowns.iter().zip(&self.factors).map(|(&k, factor)| factor * values[k]).sum()
    }

    pub(super) fn add_to(&self, values: &mut [f64], weight: f64) {
        self.unknowns
            .iter()
            .zip(&self.factors)
            .for_each(|(&k, factor)| values[k] += weight * factor);
    }
}

/// `weight` times the mean over a `piece` of the boundary face of that index.
fn mean(on: &Discretisation, face: usize, piece: &Quad, weight: f64) -> [(usize, f64); 9] {
    let face = &on.topology.boundary[face];
    let mut means = [0.0; 9];
    for (at, share) in piece.nodes([gauss(3); 2]) {
        means
            .iter_mut()
            .zip(on_face(face.quad.locate(&at)))
            .for_each(|(sum, value)| *sum += share * value);
    }
    std::array::from_fn(|k| {
        let (unknown, sign) = on.topology.unknown(face.element, face.nodes[k]);
        (unknown, sign * weight * means[k])
    })
}

/// The matrix C, with a row for each panel. One that lies on a stronger material takes the potential
/// of that, which is the smoother.
pub(super) fn of_panels(problem: &Problem, on: &Discretisation) -> Vec<Row> {
    let (group, faces) = (&on.mesh.group, &on.topology.boundary);
    let strength =
        |face: usize| problem.bodies[on.mesh.elements[faces[face].element].body].material.highest();
    let mut on_stronger = vec![Vec::new(); faces.len()];
    for contact in
        on.contacts.iter().filter(|contact| strength(contact.under) > strength(contact.over))
    {
        on_stronger[contact.over].push(contact);
    }
    let row = |panel: &Panel| {
        let mut entries = mean(on, panel.face, &panel.quad, 1.0).to_vec();
        for contact in &on_stronger[panel.face] {
            let image = &group.images[contact.image];
            let there = panel.quad.map(|at| group.map(image, at));
            for piece in there.shared_with(&faces[contact.under].quad, 1e-9 * panel.quad.radius()) {
                let share = piece.area() / panel.quad.area();
                entries.extend(mean(on, contact.under, &piece, image.sign * share));
                entries.extend(mean(
                    on,
                    panel.face,
                    &piece.map(|at| group.map_back(image, at)),
                    -share,
                ));
            }
        }
        Row::of(entries.into_iter())
    };
    on.panels.iter().map(row).collect()
}

/// For each face that lies over another mesh, the mean step of the potential, and the permeance
/// that holds that to 0.
pub(super) fn of_contacts(problem: &Problem, on: &Discretisation) -> Vec<(Row, f64)> {
    let (group, mut faces) = (&on.mesh.group, BTreeMap::<usize, (Vec<_>, f64, f64)>::new());
    for contact in &on.contacts {
        let (entries, area, relative) =
            faces.entry(contact.over).or_insert((Vec::new(), 0.0, f64::INFINITY));
        let image = &group.images[contact.image];
        for piece in &contact.pieces {
            let over = piece.map(|at| group.map_back(image, at));
            entries.extend(mean(on, contact.under, piece, image.sign * piece.area()));
            entries.extend(mean(on, contact.over, &over, -piece.area()));
            *area += piece.area();
        }
        for face in [contact.over, contact.under] {
            let body = on.mesh.elements[on.topology.boundary[face].element].body;
            *relative = relative.min(problem.bodies[body].material.highest());
        }
    }
    let tie = |(entries, area, relative): (Vec<(usize, f64)>, f64, f64)| {
        let row = Row::of(entries.into_iter().map(|(k, factor)| (k, factor / area)));
        (row, relative * area / (CONTACT_LAYER * problem.size))
    };
    faces.into_values().map(tie).collect()
}
