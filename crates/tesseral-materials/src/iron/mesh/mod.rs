//! Hexahedra that fill one image of the bodies: the cells of a section, swept in layers.
//!
//! A section with square corners is a graded grid, and any other is triangulated. Hexahedra
//! collapse to wedges over a triangle and on an axis.

mod action;
mod cluster;
mod grading;
mod marks;
mod outlines;
mod triangles;

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3};

use super::problem::Problem;
use super::profile::{Region, Sweep};
use super::symmetry::{Group, Symmetry};
use action::Action;
use cluster::Cluster;
pub(super) use grading::divide;
use grading::{Mark, grid};
use marks::{Marks, apart};

/// The weight of an edge of iron.
const EDGE_WEIGHT: f64 = 0.4;
/// Faces that meet at more than this angle make an edge; others belong to one curved face.
pub(super) const SHARP: f64 = 0.44;
/// Facets in a full turn at a resolution of 1, and where only one of them has to be solved.
const FACETS: f64 = 12.0;
const SECTORS: f64 = 16.0;
/// The facets of this many leave less than 10⁻⁷ in the field.
const MOST_SECTORS: f64 = 320.0;
/// Where the field is wanted in saturating iron, its elements are this much finer beside the panels.
const FOR_THE_INSIDE: f64 = 1.6;
const LEAST_FACETS: f64 = 16.0;

#[derive(Debug, Clone)]
pub(super) struct Element {
    /// Corner i + 2j + 4k, with k along the sweep.
    pub(super) corners: [Point3<f64>; 8],
    pub(super) body: usize,
    /// The index of its cluster.
    pub(super) cluster: usize,
    pub(super) sweep: Sweep,
}

/// A cell of a section, and the members of the cluster whose outlines hold it.
struct Cell {
    /// Corner i + 2j.
    corners: [Point2<f64>; 4],
    members: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Mesh {
    pub(super) group: Group,
    pub(super) elements: Vec<Element>,
}

/// Makes meshes of any resolution.
#[derive(Debug)]
pub(super) struct Mesher<'a> {
    pub(super) problem: &'a Problem,
    /// Where the field is wanted, if that is in the air.
    pub(super) center: Option<Point3<f64>>,
    /// Whether it is wanted in a body too.
    pub(super) is_inside: bool,
    clusters: Vec<(Cluster, std::sync::OnceLock<Marks>)>,
}

impl<'a> Mesher<'a> {
    pub(super) fn new(problem: &'a Problem, center: Option<Point3<f64>>, is_inside: bool) -> Self {
        let clusters =
            Cluster::all(problem).into_iter().map(|cluster| (cluster, Default::default()));
        Self { problem, center, is_inside, clusters: clusters.collect() }
    }

    /// None if the mesh cannot follow the symmetry, or an outline cannot be triangulated.
    pub(super) fn mesh(&self, symmetry: &Symmetry, resolution: f64) -> Option<Mesh> {
        let saturates = self.problem.bodies.iter().any(|body| body.material.table().is_some());
        let resolution =
            resolution * if saturates && self.is_inside { FOR_THE_INSIDE } else { 1.0 };
        let sectors = symmetry
            .axis
            .map(|_| 4 * (0.25 * MOST_SECTORS.min(SECTORS * (1.0 + resolution))).ceil() as usize);
        let (group, mut elements) = (symmetry.group(sectors.unwrap_or(1)), Vec::new());
        let mut is_covered = vec![false; self.problem.bodies.len()];
        for (index, (cluster, marks)) in self.clusters.iter().enumerate() {
            match cluster.members.iter().filter(|(body, _)| is_covered[*body]).count() {
                0 => {}
                covered if covered == cluster.members.len() => continue,
                _ => return None,
            }
            for image in &group.images {
                cluster.members.iter().for_each(|(body, _)| is_covered[image.twins[*body]] = true);
            }
            let action = Action::of(cluster, &group)?;
            let mut marks =
                marks.get_or_init(|| Marks::of(cluster, self.problem, self.center)).clone();
            if sectors.is_some() {
                (marks.along, marks.ends) = Default::default();
            }
            let marks = action.completed(&marks);
            let slack = self.problem.slack();
            let cells = if cluster.regions().all(Region::is_rectilinear) {
                grid_cells(cluster, &marks, &action, resolution, slack)
            } else {
                triangles::cells(cluster, &marks, &action, resolution, slack)?
            };
            let layers = layers(cluster, &marks, resolution, slack);
            let leads = |pair: &&[(f64, f64)]| action.leads_in_sweep(0.5 * (pair[0].0 + pair[1].0));
            let layers: Vec<&[(f64, f64)]> = layers.windows(2).filter(leads).collect();
            for cell in cells {
                let middle =
                    cell.corners.iter().fold(Point2::origin(), |sum, at| sum + at.coords / 4.0);
                if action.leads_in_section(&middle)? {
                    sweep_cell((index, cluster), &cell, &layers, &mut elements);
                }
            }
        }
        Some(Mesh { group, elements })
    }
}

fn grid_cells(
    cluster: &Cluster,
    marks: &Marks,
    action: &Action,
    resolution: f64,
    slack: f64,
) -> Vec<Cell> {
    let own = || cluster.regions().flat_map(|region| &region.outline);
    let [xs, ys] = [0, 1].map(|axis| {
        let (low, high) = own().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), at| {
            (low.min(at[axis]), high.max(at[axis]))
        });
        let is_moved = action.on_section.iter().any(|map| map[(axis, axis)] < 0.5);
        let others = marks.corners.iter().chain(is_moved.then_some(&action.pivot));
        let inner = others.map(|at| at[axis]).filter(|&at| low < at && at < high);
        let density = |at: f64| {
            let each = marks.section.iter().map(|mark| mark.demand(mark.at[axis] - at));
            resolution * each.fold(0.0, f64::max).sqrt().sqrt()
        };
        grid(own().map(|at| at[axis]).chain(inner).collect(), slack, density)
    });
    let mut cells = Vec::new();
    for (x, y) in xs.windows(2).flat_map(|x| ys.windows(2).map(move |y| (x, y))) {
        let corners = [0, 1, 2, 3].map(|k| Point2::new(x[k % 2], y[k / 2]));
        let middle = corners[0].lerp(&corners[3], 0.5);
        let members = (0..cluster.members.len()).filter(|&k| cluster.members[k].1.holds(&middle));
        cells.push(Cell { corners, members: members.collect() });
    }
    cells.retain(|cell| !cell.members.is_empty());
    cells
}

/// The heights or azimuths of the layers, each with the factor on its radii that gives a facet the
/// area of its arc.
fn layers(cluster: &Cluster, marks: &Marks, resolution: f64, slack: f64) -> Vec<(f64, f64)> {
    let sweep = cluster.sweep;
    let density = |at: f64| {
        let wanted =
            |mark: &Mark<(f64, f64)>| mark.at.1.powi(4) * mark.demand(apart(sweep, mark.at, at));
        resolution * marks.along.iter().map(wanted).fold(0.0, f64::max).sqrt().sqrt()
    };
    if sweep == Sweep::Straight {
        let own = || cluster.regions().flat_map(|region| region.range);
        let range = own().fold(f64::INFINITY, f64::min)..own().fold(f64::NEG_INFINITY, f64::max);
        let breaks = own().chain(marks.ends.iter().copied().filter(|at| range.contains(at)));
        return grid(breaks.collect(), slack, density).into_iter().map(|at| (at, 1.0)).collect();
    }
    let (first, least) = (marks.ends[0], (FACETS * resolution).max(LEAST_FACETS) / TAU);
    let breaks =
        marks.ends.iter().map(|at| first + (at - first).rem_euclid(TAU)).chain([first + TAU]);
    let mut angles = grid(breaks.collect(), 1e-7, |at| density(at).max(least));
    let count = angles.len() - 1;
    angles[count] = first + TAU;
    let step = |k: usize| angles[k % count + 1] - angles[k % count];
    let factor = |k: usize| {
        let (before, after) = (step(k + count - 1), step(k));
        ((before + after) / (before.sin() + after.sin())).sqrt()
    };
    (0..=count).map(|k| (angles[k], factor(k))).collect()
}

fn sweep_cell(
    (index, cluster): (usize, &Cluster),
    cell: &Cell,
    layers: &[&[(f64, f64)]],
    elements: &mut Vec<Element>,
) {
    let sweep = cluster.sweep;
    for pair in layers {
        let middle = 0.5 * (pair[0].0 + pair[1].0);
        let mut members = cell.members.iter().map(|&member| &cluster.members[member]);
        if let Some(&(body, _)) = members.find(|(_, region)| region.spans(sweep, middle)) {
            let corner = |k: usize| {
                let (at, (along, factor)) = (cell.corners[k % 4], pair[k / 4]);
                cluster.frame * sweep.point(Point2::new(at.x * factor, at.y), along)
            };
            elements.push(Element {
                corners: std::array::from_fn(corner),
                body,
                cluster: index,
                sweep,
            });
        }
    }
}
