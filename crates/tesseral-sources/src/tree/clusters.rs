//! The tree of the parts, with the outer expansion of each of its nodes.

use super::members::Member;
use super::octree::{Node, Octree};
use super::tables::MOST_DEGREE;
use super::terms::{Terms, norm};
use super::translation::{self, Job, Kind};
use super::truncation::{Spectrum, curl_factor};
use crate::expansion::vector_potential;
use crate::field::cost_per_point;
use crate::{Error, Part, Progress, parallel};

/// The nodes that are expanded between two reports of progress.
const NODES_AT_ONCE: usize = 32;

/// The degree of the clusters for a relative `tolerance`. Any degree keeps the tolerance; this one
/// is about the fastest.
pub(super) fn degree_for(tolerance: f64) -> usize {
    ((8.0 - 1.5 * tolerance.log10()).round() as usize).clamp(6, MOST_DEGREE - 2)
}

pub(super) struct Cluster {
    /// One component, or the three of a vector potential.
    pub(super) potential: Vec<Terms>,
    pub(super) spectrum: Spectrum,
    /// Rough nanoseconds for B of all its parts at one point.
    pub(super) cost: f64,
}

pub(super) struct Clusters<'a> {
    pub(super) nodes: Vec<Node>,
    /// The first nodes are the roots.
    pub(super) roots: usize,
    /// In the tree's order.
    pub(super) members: Vec<Member<'a>>,
    pub(super) clusters: Vec<Cluster>,
    pub(super) degree: usize,
}

impl<'a> Clusters<'a> {
    /// A tree for each value of `class`, in its order, with at most `leaf` members in a leaf.
    /// The members are all wires, all charges, or all neither.
    pub(super) fn new(
        mut members: Vec<Member<'a>>,
        class: impl Fn(&Member<'a>) -> i64,
        leaf: usize,
        degree: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        members.sort_by_cached_key(&class);
        let (centers, radii): (Vec<_>, Vec<_>) =
            members.iter().map(|member| (member.ball.center, member.ball.radius)).unzip();
        let mut ranges = Vec::new();
        for run in members.chunk_by(|a, b| class(a) == class(b)) {
            let first = ranges.last().map_or(0, |last: &std::ops::Range<usize>| last.end);
            ranges.push(first..first + run.len());
        }
        let roots = ranges.len();
        let Octree { nodes, order, .. } =
            Octree::new(&centers, Some(&radii), ranges.into_iter(), leaf);
        let mut unsorted: Vec<_> = members.into_iter().map(Some).collect();
        let members = order.iter().filter_map(|&index| unsorted[index as usize].take()).collect();
        let mut tree = Self { nodes, roots, members, clusters: Vec::new(), degree };
        tree.expand(progress)?;
        Ok(tree)
    }

    /// Level by level from the deepest. The clusters gather in reverse, and are turned at the end.
    fn expand(&mut self, progress: Progress<'_>) -> Result<(), Error> {
        let mut levels = vec![(0, self.roots)];
        while let Some(&(first, end)) = levels.last().filter(|level| level.1 < self.nodes.len()) {
            let children: usize =
                self.nodes[first..end].iter().map(|node| node.children.len()).sum();
            levels.push((end, end + children));
        }
        self.clusters.reserve_exact(self.nodes.len());
        for (first, end) in levels.into_iter().rev() {
            let tasks: Vec<&[Node]> = self.nodes[first..end].rchunks(NODES_AT_ONCE).collect();
            let cost = 4.0 * (end - first) as f64 * translation::cost(self.degree, self.degree);
            let expand = |nodes: &[Node]| {
                progress
                    .report("expanding", self.clusters.len() as f64 / self.nodes.len() as f64)?;
                let clusters = nodes.iter().zip(self.potentials(nodes)?).rev();
                Ok::<Vec<_>, Error>(
                    clusters.map(|(node, terms)| self.cluster(node, terms)).collect(),
                )
            };
            for clusters in parallel::map(tasks, cost, expand) {
                self.clusters.extend(clusters?);
            }
        }
        self.clusters.reverse();
        Ok(())
    }

    /// The outer expansions of some `nodes` of one level. Their translations share the SIMD lanes.
    fn potentials(&self, nodes: &[Node]) -> Result<Vec<Vec<Terms>>, Error> {
        let (degree, of_wires) = (self.degree, self.members[0].is_wire());
        let components = if of_wires { 3 } else { 1 };
        let mut sums = vec![Terms::zeros(degree); components * nodes.len()];
        let (mut jobs, mut places, mut own) = (Vec::new(), Vec::new(), Vec::new());
        for (place, node @ Node { ball, .. }) in nodes.iter().enumerate() {
            let members = &self.members[node.items.clone()];
            if node.is_leaf() && of_wires {
                let parts = members.iter().map(|member| member.part);
                let potential = vector_potential(parts, ball.center, ball.radius, degree);
                for (sum, schmidt) in sums[3 * place..].iter_mut().zip(&potential) {
                    *sum = Terms::from_schmidt(schmidt);
                }
            } else if node.is_leaf() {
                for member in members {
                    own.push((place, member, member.terms(degree)?));
                }
            }
            for child in node.children.clone() {
                let (from, cluster) =
                    (self.nodes[child].ball, &self.clusters[self.nodes.len() - 1 - child]);
                places.extend(components * place..components * (place + 1));
                jobs.extend(cluster.potential.iter().map(|terms| Job {
                    terms,
                    degrees: [degree; 2],
                    radii: [from.radius, ball.radius],
                    shift: ball.center - from.center,
                    rotation: None,
                }));
            }
        }
        translation::add(Kind::Up, &jobs, &places, &mut sums);
        let (places, jobs): (Vec<_>, Vec<_>) = (own.iter())
            .map(|(place, member, (terms, radius))| {
                let (pose, ball) = (member.part.pose, nodes[*place].ball);
                let offset = pose.rotation * member.form.centroid.coords;
                let job = Job {
                    terms,
                    degrees: [terms.degree, degree],
                    radii: [*radius, ball.radius],
                    shift: ball.center.coords - pose.translation.vector - offset,
                    rotation: Some(pose.rotation),
                };
                (*place, job)
            })
            .unzip();
        translation::add(Kind::Up, &jobs, &places, &mut sums);
        let mut sums = sums.into_iter();
        Ok(nodes.iter().map(|_| sums.by_ref().take(components).collect()).collect())
    }

    fn cluster(&self, node: &Node, potential: Vec<Terms>) -> Cluster {
        let (members, degree, ball) = (&self.members[node.items.clone()], self.degree, node.ball);
        let of_dipoles = !members[0].is_wire() && !members[0].is_charged();
        // At the distance ρ from the centre, a dipole has the norms n ρⁿ⁻¹ at most, and a current or
        // a charge ρⁿ.
        let (mut strength, mut outlying) = (0.0, 0.0);
        for member in members {
            let offset = (member.ball.center - ball.center).norm();
            let reach = (offset + member.spread(degree)) / ball.radius;
            strength += member.strength;
            outlying += member.strength * reach.powi(degree as i32);
        }
        let (lowest, factor) = (usize::from(of_dipoles), curl_factor(&potential));
        let unit = factor / ball.radius.powi(lowest as i32 + 1);
        let spectrum = Spectrum {
            norms: (0..=degree).map(|n| factor * norm(&potential, n)).collect(),
            beyond: outlying * unit * if of_dipoles { (degree + 1) as f64 } else { 1.0 },
            leading: (lowest, strength * unit),
        };
        let cost = members.iter().map(|member| cost_per_point(&member.part.shape)).sum();
        Cluster { potential, spectrum, cost }
    }

    pub(super) fn parts(&self, node: usize) -> impl Iterator<Item = &'a Part> {
        self.members[self.nodes[node].items.clone()].iter().map(|member| member.part)
    }

    /// The local expansion in `target` of some nodes, each with its outer and local degree.
    pub(super) fn translated(
        &self,
        nodes: &mut [(usize, [usize; 2])],
        target: &Node,
    ) -> Vec<Terms> {
        // A batch takes as long as its highest degrees.
        nodes.sort_unstable_by_key(|&(node, [from, to])| (from + to, to, node));
        let component = |component: usize| {
            let job = |&(node, degrees): &(usize, [usize; 2])| Job {
                terms: &self.clusters[node].potential[component],
                degrees,
                radii: [self.nodes[node].ball.radius, target.ball.radius],
                shift: target.ball.center - self.nodes[node].ball.center,
                rotation: None,
            };
            translation::sum(Kind::Across, &nodes.iter().rev().map(job).collect::<Vec<_>>())
        };
        let components = nodes.first().map_or(0, |&(node, _)| self.clusters[node].potential.len());
        (0..components).map(component).collect()
    }
}

/// A local `potential` in `parent`, moved to each of `children`.
pub(super) fn handed_down(
    potential: &[Terms],
    parent: &Node,
    children: &[Node],
) -> Vec<Vec<Terms>> {
    let jobs = children.iter().flat_map(|child| {
        potential.iter().map(|terms| Job {
            terms,
            degrees: [terms.degree; 2],
            radii: [parent.ball.radius, child.ball.radius],
            shift: child.ball.center - parent.ball.center,
            rotation: None,
        })
    });
    let jobs: Vec<_> = jobs.collect();
    let mut moved = translation::each(Kind::Down, &jobs).into_iter();
    children.iter().map(|_| moved.by_ref().take(potential.len()).collect()).collect()
}
