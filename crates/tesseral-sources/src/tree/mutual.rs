//! What parts do to one another from afar: forces between magnets, and the energy of currents.
//!
//! A body with the outer terms `M` has the energy `(4π/μ₀) a Σ M L` in a field with the local terms
//! `L`, both for the radius a. Its force and torque are the same sum over `-∇L` and `-r × ∇L`.
//! Pairs that are too near for that are left to the caller.
//!
//! This is shared with Tesseral's other crates, and is no part of the API.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::{Point3, Vector3};

use super::clusters::{Clusters, degree_for, handed_down};
use super::ladder;
use super::members::members;
use super::octree::Node;
use super::tables::MOST_DEGREE;
use super::terms::{Side, Terms, accumulate};
use crate::{Error, MU0, Part, Progress, parallel};

/// Rough nanoseconds for all that is done for one part.
const PART_COST: f64 = 20_000.0;

/// A force in newtons, and a torque in newton metres about the origin that goes with it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pull {
    pub force: Vector3<f64>,
    pub torque: Vector3<f64>,
}

/// What distant parts do to one part, about its centroid.
#[derive(Debug)]
pub struct OnPart<T> {
    pub index: usize,
    pub from_own_group: Pull,
    pub from_other_groups: Pull,
    /// What the caller made of the near parts.
    pub near: T,
}

/// What distant parts do to one group.
#[derive(Debug)]
pub struct OnGroup<T> {
    /// Its parts.
    pub parts: Vec<OnPart<T>>,
    /// The point that the torques of `from_groups` are about.
    pub center: Point3<f64>,
    /// From each other group that has distant parts, by its number.
    pub from_groups: Vec<(usize, Pull)>,
}

/// The forces between magnets or dipoles, for each value in `groups` in rising order. `near` is given
/// a part and those whose force on it is left out, itself among them.
///
/// The error is at most `tolerance` times the forces that each pair would have if lined up.
pub fn forces<T: Send>(
    parts: &[&Part],
    groups: &[usize],
    tolerance: f64,
    progress: Progress<'_>,
    near: &(dyn Fn(usize, &[usize]) -> T + Sync),
) -> Result<Vec<OnGroup<T>>, Error> {
    let degree = (degree_for(tolerance) + 4).min(MOST_DEGREE);
    let members = members(parts).into_iter().flatten().collect();
    let tree = Clusters::new(members, |member| groups[member.index] as i64, 1, degree, progress)?;
    let (gaps, done) = (Vec::new(), AtomicUsize::new(0));
    let walk = Walk { tree: &tree, groups, gaps, derivatives: 2, tolerance, progress, done };
    let on_part = |node: usize, [own, others]: &Locals, nearby: &[usize]| {
        let index = tree.members[tree.nodes[node].items.start].index;
        let (from_own_group, from_other_groups) = (walk.pull(node, own), walk.pull(node, others));
        OnPart { index, from_own_group, from_other_groups, near: near(index, nearby) }
    };
    let roots = Vec::from_iter(0..tree.roots);
    let on_group = |root: usize| {
        let Harvest { parts, pulls } = walk.visit(root, Locals::default(), &roots, &on_part)?;
        Ok(OnGroup { parts, center: tree.nodes[root].ball.center, from_groups: pulls })
    };
    parallel::map(roots.clone(), PART_COST * parts.len() as f64, on_group).into_iter().collect()
}

/// `Σⱼ Iᵢ Iⱼ ∫∫ dlᵢ·dlⱼ / r` for each stretch of wire i. `near` is given a stretch and
/// those that are left out for it, itself among them, and returns their share. Two stretches are
/// always near if they come within the larger of their `gaps`.
pub fn neumann_rows(
    stretches: &[&Part],
    gaps: &[f64],
    tolerance: f64,
    near: &(dyn Fn(usize, &[usize]) -> f64 + Sync),
) -> Result<Vec<f64>, Error> {
    let (members, progress) =
        (members(stretches).into_iter().flatten().collect(), Progress::none());
    let tree = Clusters::new(members, |_| 0, 1, degree_for(tolerance), progress)?;
    let widest = |node: &Node| {
        tree.members[node.items.clone()].iter().map(|member| gaps[member.index]).fold(0.0, f64::max)
    };
    let (gaps, groups) = (tree.nodes.iter().map(widest).collect(), &vec![0; stretches.len()]);
    let done = AtomicUsize::new(0);
    let walk = Walk { tree: &tree, groups, gaps, derivatives: 0, tolerance, progress, done };
    let share = |node: usize, [local, _]: &Locals, nearby: &[usize]| {
        let overlap =
            tree.clusters[node].potential.iter().zip(local).map(|(own, local)| own.dot(local));
        let distant =
            overlap.sum::<f64>() * tree.nodes[node].ball.radius * (4.0 * PI / MU0).powi(2);
        let index = tree.members[tree.nodes[node].items.start].index;
        (index, distant + near(index, nearby))
    };
    let mut rows = vec![0.0; stretches.len()];
    for root in 0..tree.roots {
        for (index, row) in walk.visit(root, Locals::default(), &[root], &share)?.parts {
            rows[index] = row;
        }
    }
    Ok(rows)
}

/// The local expansions of the distant parts of a node's own group, and of the other groups.
type Locals = [Vec<Terms>; 2];

struct Harvest<T> {
    parts: Vec<T>,
    /// By the group that exerts it, about the node's centre.
    pulls: Vec<(usize, Pull)>,
}

struct Walk<'a> {
    tree: &'a Clusters<'a>,
    groups: &'a [usize],
    /// For each node, or for none.
    gaps: Vec<f64>,
    derivatives: usize,
    tolerance: f64,
    progress: Progress<'a>,
    done: AtomicUsize,
}

impl Walk<'_> {
    fn group(&self, node: usize) -> usize {
        self.groups[self.tree.members[self.tree.nodes[node].items.start].index]
    }

    fn pull(&self, node: usize, local: &[Terms]) -> Pull {
        let Some(local) = local.first() else { return Pull::default() };
        let (own, radius) =
            (&self.tree.clusters[node].potential[0], self.tree.nodes[node].ball.radius);
        let overlap = |terms: [Terms; 3]| Vector3::from(terms.map(|terms| own.dot(&terms)));
        Pull {
            force: overlap(ladder::gradient(local, local.degree, Side::Local, 1.0))
                * (-4.0 * PI / MU0),
            torque: overlap(ladder::turning(local, local.degree)) * (-4.0 * PI / MU0 * radius),
        }
    }

    /// The degrees at which `source` can act on `target` from afar.
    fn degrees(&self, source: usize, target: usize) -> Option<[usize; 2]> {
        let (from, to) = (self.tree.nodes[source].ball, self.tree.nodes[target].ball);
        let (distance, spectrum) =
            ((from.center - to.center).norm(), &self.tree.clusters[source].spectrum);
        let gap = |node: usize| self.gaps.get(node).copied().unwrap_or(0.0);
        if distance <= from.radius + to.radius + gap(source).max(gap(target)) {
            return None;
        }
        let allowed = self.tolerance * spectrum.scale(from.radius, distance, self.derivatives);
        let radii = [from.radius, to.radius];
        Some(
            spectrum
                .local_cut(radii, distance, self.derivatives, allowed, self.tree.degree)?
                .degrees,
        )
    }

    /// `waiting` are the nodes that have yet to act, group by group.
    fn visit<T: Send>(
        &self,
        target: usize,
        mut locals: Locals,
        waiting: &[usize],
        at_leaf: &(dyn Fn(usize, &Locals, &[usize]) -> T + Sync),
    ) -> Result<Harvest<T>, Error> {
        let (tree, node) = (self.tree, &self.tree.nodes[target]);
        let (mut deferred, mut pulls) = (Vec::new(), Vec::new());
        for run in waiting.chunk_by(|&a, &b| self.group(a) == self.group(b)) {
            let (mut open, mut translated) = (run.to_vec(), Vec::new());
            while let Some(index) = open.pop() {
                let source = &tree.nodes[index];
                if let Some(degrees) = self.degrees(index, target) {
                    translated.push((index, degrees));
                } else if !source.is_leaf()
                    && (node.is_leaf() || source.ball.radius > node.ball.radius)
                {
                    open.extend(source.children.clone());
                } else {
                    deferred.push(index);
                }
            }
            let (local, group) = (tree.translated(&mut translated, node), self.group(run[0]));
            let is_other = group != self.group(target);
            if is_other && !local.is_empty() {
                pulls.push((group, self.pull(target, &local)));
            }
            accumulate(&mut locals[usize::from(is_other)], local);
        }
        if node.is_leaf() {
            let done = self.done.fetch_add(1, Ordering::Relaxed);
            self.progress.report("summing forces", done as f64 / tree.members.len() as f64)?;
            let index = |&node: &usize| tree.members[tree.nodes[node].items.start].index;
            let nearby: Vec<usize> = deferred.iter().map(index).collect();
            return Ok(Harvest { parts: vec![at_leaf(target, &locals, &nearby)], pulls });
        }

        let children = &tree.nodes[node.children.clone()];
        let [own, others] = locals.map(|local| handed_down(&local, node, children));
        let tasks = node.children.clone().zip(own.into_iter().zip(others)).collect();
        let visit = |(child, (own, others))| self.visit(child, [own, others], &deferred, at_leaf);
        let mut parts = Vec::with_capacity(node.items.len());
        let harvests = parallel::map(tasks, PART_COST * node.items.len() as f64, visit);
        for (child, harvest) in children.iter().zip(harvests) {
            let (harvest, lever) = (harvest?, child.ball.center - node.ball.center);
            parts.extend(harvest.parts);
            pulls.extend(harvest.pulls.into_iter().map(|(group, Pull { force, torque })| {
                (group, Pull { force, torque: torque + lever.cross(&force) })
            }));
        }
        pulls.sort_by_key(|entry| entry.0);
        pulls.dedup_by(|(group, pull), (kept, sum)| {
            if group == kept {
                *sum = Pull { force: sum.force + pull.force, torque: sum.torque + pull.torque };
            }
            group == kept
        });
        Ok(Harvest { parts, pulls })
    }
}
