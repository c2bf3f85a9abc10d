//! The way down the tree of the points, on which every part comes to act once on every point.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::bore::Bore;
use super::clusters::{Clusters, handed_down};
use super::octree::{Ball, Node, Octree};
use super::series::{self, Series};
use super::shelf::{Passing, Shelf};
use super::tables::MOST_DEGREE;
use super::terms::{Side, Terms, accumulate};
use super::translation;
use super::truncation::{Budget, trim};
use crate::expansion::Plan;
use crate::field::direct::{GRADIENT_COST, Sum, Value};
use crate::{Error, Part, Progress, parallel};

/// From this many points, a part that surrounds them may be worth an expansion of its own.
const WORTH_EXPANDING: usize = 512;
/// Such an expansion waits for smaller spheres if it would need a higher degree.
const MOST_OWN_DEGREE: usize = 96;
/// Its share of the error left.
const OWN_SHARE: f64 = 0.25;
/// The share of the error left that may be cut off a local expansion before it is handed down.
const TRIMMED_SHARE: f64 = 0.125;
/// More points than this are always divided, for the threads and for reports of progress.
const LARGEST_TASK: usize = 4096;
/// Rough nanoseconds that a node costs before any work, and a part before its first point. These
/// costs only steer the choices, and were fitted to the benchmarks.
const NODE_COST: f64 = 3000.0;
const PART_COST: f64 = 150.0;
/// Those of choosing for a cluster, and of all that a cluster's child comes to cost in a leaf.
const CHOICE_COST: f64 = 450.0;
const OPENING_COST: f64 = 4000.0;
/// Fetching a cluster's series from memory takes as long as evaluating it at this many points.
const FETCH_POINTS: f64 = 12.0;
/// A cluster is opened before the points are divided if it is this many times as large as they are.
const OPENED_FIRST: f64 = 0.7;
/// Loose parts are expanded only if that takes less than this share of their exact sum.
const WORTH_THE_WAIT: f64 = 0.5;

/// B or μ₀H has one column, and is a first derivative of the potential; the gradient has three.
pub(super) const fn derivatives(columns: usize) -> usize {
    if columns == 1 { 1 } else { 2 }
}

/// How much dearer than B the exact sum is.
pub(super) const fn dearness(columns: usize) -> f64 {
    if columns == 1 { 1.0 } else { GRADIENT_COST }
}

/// How much use was made of expansions.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Usage {
    pub(super) points: usize,
    pub(super) degree: usize,
}

pub(super) struct Descent<'a, const C: usize> {
    sources: &'a Clusters<'a>,
    shelf: Shelf<'a>,
    targets: &'a Octree,
    exact: Sum<C>,
    progress: Progress<'a>,
    done: AtomicUsize,
}

/// What a node is handed by its parent.
struct Legacy<'a, 'b> {
    local: Vec<Terms>,
    /// The clusters that have yet to act.
    clusters: &'b [usize],
    /// The parts that have yet to act, and that no cluster's expansion can stand for.
    loose: &'b [&'a Part],
    budget: Budget,
}

/// How the clusters act on one node.
#[derive(Default)]
struct Choices<'a> {
    translated: Vec<(usize, [usize; 2])>,
    evaluated: Vec<(usize, usize)>,
    summed: Vec<&'a Part>,
    deferred: Vec<usize>,
    loose: Vec<&'a Part>,
}

impl<'a, const C: usize> Descent<'a, C> {
    pub(super) fn new(
        sources: &'a Clusters<'a>,
        targets: &'a Octree,
        exact: Sum<C>,
        progress: Progress<'a>,
    ) -> Self {
        let (shelf, done) = (Shelf::new(sources, derivatives(C)), AtomicUsize::new(0));
        Self { sources, shelf, targets, exact, progress, done }
    }

    /// Adds the values of the clusters and of the `loose` parts, in the order of the points' tree.
    pub(super) fn run(
        &self,
        loose: &[&'a Part],
        allowed: f64,
        values: &mut [Value<C>],
    ) -> Result<Usage, Error> {
        let (roots, budget) =
            (Vec::from_iter(0..self.sources.roots), Budget { left: allowed, spent: 0 });
        let legacy = Legacy { local: Vec::new(), clusters: &roots, loose, budget };
        self.visit(&self.targets.nodes[0], legacy, values, None)
    }

    /// The same for the expansion of a `bore` that holds the points.
    pub(super) fn hand_down(&self, bore: &Bore, values: &mut [Value<C>]) -> Result<Usage, Error> {
        let local = recentred(&bore.potential, bore.ball, &self.targets.nodes[..1])?.concat();
        let legacy = Legacy { local, clusters: &[], loose: &[], budget: bore.budget };
        self.visit(&self.targets.nodes[0], legacy, values, None)
    }

    fn visit(
        &self,
        node: &Node,
        Legacy { mut local, clusters, loose, mut budget }: Legacy<'a, '_>,
        values: &mut [Value<C>],
        task: Option<&Passing>,
    ) -> Result<Usage, Error> {
        let (points, derivatives) =
            (&self.targets.centers[node.items.clone()], self::derivatives(C));
        let begun = (task.is_none() && points.len() <= LARGEST_TASK).then(Passing::default);
        let task = task.or(begun.as_ref());
        if begun.is_some() {
            let done = self.done.fetch_add(points.len(), Ordering::Relaxed);
            self.progress
                .report("summing fields", done as f64 / self.targets.order.len() as f64)?;
        }
        let mut choices = Choices { loose: loose.to_vec(), ..Choices::default() };
        self.choose(node, clusters, &mut budget, &mut choices);
        accumulate(&mut local, self.sources.translated(&mut choices.translated, node));
        if points.len() < WORTH_EXPANDING {
            choices.summed.append(&mut choices.loose);
        } else if !choices.loose.is_empty() {
            accumulate(&mut local, self.expand_loose(node, &mut choices.loose, &mut budget)?);
        }
        let mut degree = local.first().map_or(0, |terms| terms.degree);
        let mut usage = Usage { points: 0, degree };
        budget.left -= trim(&mut local, node.ball.radius, derivatives, TRIMMED_SHARE * budget.left);
        degree = local.first().map_or(0, |terms| terms.degree);

        let is_last =
            node.is_leaf() || (task.is_some() && self.should_stop(node, degree, &choices));
        let of_cluster = |&(index, degree)| (self.shelf.series(index, degree, task), degree);
        let mut evaluated: Vec<_> = choices.evaluated.iter().map(of_cluster).collect();
        if is_last {
            choices.summed.extend(choices.deferred.iter().flat_map(|&k| self.sources.parts(k)));
            if !local.is_empty() {
                trim(&mut local, node.ball.radius, derivatives, budget.left);
                let here = Series::new(&local, degree, node.ball, Side::Local, derivatives);
                evaluated.push((here.into(), degree));
            }
            usage.points = if budget.spent > 0 { points.len() } else { 0 };
        }
        usage.degree = evaluated.iter().fold(usage.degree, |most, entry| most.max(entry.1));
        if !evaluated.is_empty() {
            let evaluated = evaluated.iter().map(|(series, degree)| (&**series, *degree));
            series::add(&Vec::from_iter(evaluated), points, values);
        }
        if !choices.summed.is_empty() {
            let mut exact = vec![Value::<C>::zeros(); points.len()];
            let parts: Vec<Part> = choices.summed.iter().copied().cloned().collect();
            (self.exact)(&parts, points, &mut exact);
            values.iter_mut().zip(&exact).for_each(|(value, exact)| *value += exact);
        }
        if is_last {
            return Ok(usage);
        }

        let children = &self.targets.nodes[node.children.clone()];
        let locals = match &local[..] {
            [high] if degree > MOST_DEGREE => recentred(high, node.ball, children)?,
            _ => handed_down(&local, node, children),
        };
        let (mut rest, mut tasks) = (values, Vec::with_capacity(children.len()));
        for (child, local) in children.iter().zip(locals) {
            let values;
            (values, rest) = rest.split_at_mut(child.items.len());
            let legacy =
                Legacy { local, clusters: &choices.deferred, loose: &choices.loose, budget };
            tasks.push((child, legacy, values));
        }
        let cost = points.len() as f64 * (20.0 + choices.deferred.len() as f64);
        let visit = |(child, legacy, values)| self.visit(child, legacy, values, task);
        for below in parallel::map(tasks, cost, visit) {
            let Usage { points, degree } = below?;
            usage = Usage { points: usage.points + points, degree: usage.degree.max(degree) };
        }
        Ok(usage)
    }

    /// Rough nanoseconds for the exact sum of a cluster at the points of `node`.
    fn exact_cost(&self, cluster: usize, node: &Node) -> f64 {
        let per_point = dearness(C) * self.sources.clusters[cluster].cost;
        per_point * (node.items.len() + 4) as f64
            + PART_COST * self.sources.nodes[cluster].items.len() as f64
    }

    /// Gives each cluster the cheapest way to act that keeps within its share of the error.
    fn choose(
        &self,
        node: &Node,
        clusters: &[usize],
        budget: &mut Budget,
        choices: &mut Choices<'a>,
    ) {
        let (sources, derivatives) = (self.sources, self::derivatives(C));
        let components =
            sources.clusters.first().map_or(1, |cluster| cluster.potential.len()) as f64;
        // What it would cost to leave a cluster to the children.
        let later = match node.children.len() {
            0 => f64::INFINITY,
            count => {
                let usual = sources.degree / 2;
                1.5 * count as f64 * (components * translation::cost(usual, usual) + CHOICE_COST)
            }
        };
        let mut open = clusters.to_vec();
        while let Some(index) = open.pop() {
            let (source, spectrum) = (&sources.nodes[index], &sources.clusters[index].spectrum);
            let radii = [source.ball.radius, node.ball.radius];
            let (distance, share) =
                ((source.ball.center - node.ball.center).norm(), budget.share());
            let exact = self.exact_cost(index, node);
            if exact <= CHOICE_COST * (1 + source.children.len()) as f64 {
                choices.summed.extend(sources.parts(index));
                continue;
            }
            let evaluation_cost = |degree| {
                (C as f64 * (node.items.len() as f64 + FETCH_POINTS)) * series::cost(degree)
            };

            let translated = spectrum
                .local_cut(radii, distance, derivatives, share, sources.degree + 2)
                .map(|cut| (cut, components * translation::cost(cut.degrees[0], cut.degrees[1])));
            let opened = if source.is_leaf() || !node.is_leaf() {
                later
            } else {
                source.children.len() as f64 * OPENING_COST
            };
            let to_beat = translated.map_or(opened, |(_, cost)| cost);
            let evaluated = (evaluation_cost(2) < to_beat.min(exact))
                .then(|| {
                    let distance = node.distance(&source.ball.center);
                    spectrum.outer_cut(radii[0], distance, derivatives, share)
                })
                .flatten()
                .filter(|cut| evaluation_cost(cut.degrees) < to_beat.min(exact));
            let is_useless = || {
                source.is_leaf()
                    && spectrum
                        .outer_cut(radii[0], distance + radii[1], derivatives, share)
                        .is_none()
            };
            if let Some(cut) = evaluated {
                choices.evaluated.push((index, cut.degrees));
                budget.spend(cut.error);
            } else if exact <= to_beat {
                choices.summed.extend(sources.parts(index));
            } else if let Some((cut, _)) = translated {
                choices.translated.push((index, cut.degrees));
                budget.spend(cut.error);
            } else if !source.is_leaf() && (node.is_leaf() || radii[0] > OPENED_FIRST * radii[1]) {
                open.extend(source.children.clone());
            } else if is_useless() {
                choices.loose.extend(sources.parts(index));
            } else {
                choices.deferred.push(index);
            }
        }
    }

    /// Expands those of the `loose` parts about `node` for which that pays, and leaves the others.
    fn expand_loose(
        &self,
        node: &Node,
        loose: &mut Vec<&'a Part>,
        budget: &mut Budget,
    ) -> Result<Vec<Terms>, Error> {
        if self.sources.members.first().is_some_and(|member| member.is_wire()) {
            return Ok(Vec::new());
        }
        let evaluations = dearness(C) * node.items.len() as f64;
        let pays = |degree: &usize| Plan::effort(*degree) < evaluations;
        let Some(most) = (1..=MOST_OWN_DEGREE).rev().find(pays) else { return Ok(Vec::new()) };
        let (ball, allowed) = (node.ball, OWN_SHARE * budget.left);
        let derivatives = self::derivatives(C);
        let plan = Plan::new(loose, ball.center, ball.radius, derivatives, allowed, most);
        let Some(plan) = plan.filter(|plan| plan.evaluations() < WORTH_THE_WAIT * evaluations)
        else {
            return Ok(Vec::new());
        };
        let potential = Terms::from_schmidt(plan.expand()?.potential().schmidt());
        budget.spend(allowed);
        *loose = plan.summed;
        Ok(vec![potential])
    }

    /// Whether finishing all that is left here is cheaper than dividing the points.
    fn should_stop(&self, node: &Node, degree: usize, choices: &Choices<'_>) -> bool {
        let waiting: f64 = choices.deferred.iter().map(|&index| self.exact_cost(index, node)).sum();
        // Half the radius needs about three quarters of the degree.
        let shorter = series::cost(degree) - series::cost(3 * degree / 4);
        let saved = waiting + (C * node.items.len()) as f64 * shorter;
        let dividing =
            node.children.len() as f64 * (C as f64 * NODE_COST + translation::cost(degree, degree));
        choices.loose.is_empty() && saved < dividing
    }
}

/// As [`handed_down`], for a degree past that of its tables.
fn recentred(terms: &Terms, ball: Ball, children: &[Node]) -> Result<Vec<Vec<Terms>>, Error> {
    let schmidt = terms.to_schmidt();
    let whole =
        crate::Expansion::new(ball.center, ball.radius, schmidt, crate::Convention::SCHMIDT)?;
    let moved = |child: &Node| {
        let mut terms = Terms::from_schmidt(whole.translated(child.ball.center)?.schmidt());
        for n in 0..=terms.degree {
            let factor = (child.ball.radius / ball.radius).powi(n as i32);
            terms.row_mut(n).iter_mut().for_each(|term| *term *= factor);
        }
        Ok(vec![terms])
    };
    children.iter().map(moved).collect()
}
