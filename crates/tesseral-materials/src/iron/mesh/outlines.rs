//! The outlines of a section as chains of points that neither cross nor repeat.

use std::collections::BTreeMap;

use nalgebra::{Point2, Vector2};

use super::SHARP;
use super::cluster::Cluster;
use super::grading::{SAMPLES, divide};
use crate::iron::profile::sides;

/// The angle that a curve turns through in one element, at a resolution of 1.
const TURN: f64 = 0.3;

/// A smooth run of sides between two corners.
pub(super) struct Chain {
    pub(super) points: Vec<Point2<f64>>,
    /// The members whose outline it is, each with whether that lies to its left.
    pub(super) members: Vec<(usize, bool)>,
}

/// Sides that meet only at their ends.
struct Graph {
    points: Vec<Point2<f64>>,
    /// By the indices of their ends, the lower first.
    edges: BTreeMap<[usize; 2], Vec<(usize, bool)>>,
}

impl Graph {
    fn new(
        cluster: &Cluster,
        lines: &[[Point2<f64>; 2]],
        corners: &[Point2<f64>],
        slack: f64,
    ) -> Self {
        let own = cluster.regions().enumerate();
        let mut segments: Vec<([Point2<f64>; 2], Option<usize>)> = own
            .flat_map(|(k, region)| sides(&region.outline).map(move |side| (side, Some(k))))
            .collect();
        segments.extend(lines.iter().map(|&line| (line, None)));
        let mut points: Vec<Point2<f64>> = Vec::new();
        let mut add = |point: Point2<f64>| {
            if points.iter().all(|known| (known - point).amax() > slack) {
                points.push(point);
            }
        };
        cluster.regions().flat_map(|region| &region.outline).chain(corners).for_each(|&at| add(at));
        for (k, &([a, b], owner)) in segments.iter().enumerate() {
            for ([c, d], _) in
                segments[..k].iter().filter(|other| owner.is_none() || other.1 != owner)
            {
                let across = (b - a).perp(&(d - c));
                let (own, other) =
                    ((c - a).perp(&(d - c)) / across, (c - a).perp(&(b - a)) / across);
                let is_clean = across.abs() > 1e-6 * (b - a).norm() * (d - c).norm();
                if is_clean && [own, other].iter().all(|share| (0.0..=1.0).contains(share)) {
                    add(c.lerp(d, other));
                }
            }
        }
        let mut edges = BTreeMap::<_, Vec<_>>::new();
        for ([from, to], owner) in segments {
            let (length, along) = ((to - from).norm(), (to - from).normalize());
            let place = |k: usize| {
                let (at, off) = (along.dot(&(points[k] - from)), along.perp(&(points[k] - from)));
                (off.abs() <= 2.0 * slack && -2.0 * slack <= at && at <= length + 2.0 * slack)
                    .then_some((at, k))
            };
            let mut on: Vec<(f64, usize)> = (0..points.len()).filter_map(place).collect();
            on.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (a, b) in on.windows(2).map(|pair| (pair[0].1, pair[1].1)) {
                let middle = points[a].lerp(&points[b], 0.5);
                if owner.is_some() || cluster.regions().any(|region| region.holds(&middle)) {
                    edges
                        .entry([a.min(b), a.max(b)])
                        .or_default()
                        .extend(owner.map(|k| (k, a < b)));
                }
            }
        }
        Self { points, edges }
    }
}

/// The outlines of `cluster` and the parts of `lines` within them, broken at `corners` too.
pub(super) fn chains(
    cluster: &Cluster,
    lines: &[[Point2<f64>; 2]],
    corners: &[Point2<f64>],
    slack: f64,
) -> Vec<Chain> {
    let Graph { points, mut edges } = Graph::new(cluster, lines, corners, slack);
    let mut neighbours = vec![Vec::new(); points.len()];
    for &[a, b] in edges.keys() {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let is_corner = |k: usize| match neighbours[k][..] {
        [before, after] => {
            (points[k] - points[before]).angle(&(points[after] - points[k])) > SHARP
                || corners.iter().any(|corner| (corner - points[k]).amax() <= slack)
        }
        _ => true,
    };
    // An outline without corners starts anywhere.
    let starts = (0..points.len()).filter(|&k| is_corner(k)).chain(0..points.len());
    let mut chains = Vec::new();
    for (start, mut here) in starts.flat_map(|k| neighbours[k].iter().map(move |&next| (k, next))) {
        let Some(sides) = edges.remove(&[start.min(here), start.max(here)]) else { continue };
        let members =
            sides.into_iter().map(|(k, is_left)| (k, is_left == (start < here))).collect();
        let (mut run, mut last) = (vec![points[start], points[here]], start);
        while here != start && !is_corner(here) {
            let next = neighbours[here][usize::from(neighbours[here][0] == last)];
            edges.remove(&[here.min(next), here.max(next)]);
            run.push(points[next]);
            (last, here) = (here, next);
        }
        chains.push(Chain { points: run, members });
    }
    chains
}

/// A chain with the length up to each point, and the elements that its turning asks for in a metre.
struct Path<'a> {
    points: &'a [Point2<f64>],
    lengths: Vec<f64>,
    bending: Vec<f64>,
}

impl<'a> Path<'a> {
    fn new(points: &'a [Point2<f64>], resolution: f64) -> Self {
        let steps: Vec<Vector2<f64>> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut lengths = vec![0.0];
        steps.iter().enumerate().for_each(|(k, step)| lengths.push(lengths[k] + step.norm()));
        let bending = |k: usize| {
            let turns = steps[k.saturating_sub(1)..steps.len().min(k + 2)].windows(2);
            let turn: f64 = turns.clone().map(|pair| pair[0].angle(&pair[1])).sum();
            turn / turns.count().max(1) as f64 / steps[k].norm() * resolution / TURN
        };
        Self { points, bending: (0..steps.len()).map(bending).collect(), lengths }
    }

    /// The point at the length `at`, and its side.
    fn at(&self, at: f64) -> (Point2<f64>, usize) {
        let k =
            self.lengths.partition_point(|&length| length <= at).clamp(1, self.points.len() - 1)
                - 1;
        let share = (at - self.lengths[k]) / (self.lengths[k + 1] - self.lengths[k]);
        (self.points[k].lerp(&self.points[k + 1], share), k)
    }

    /// The area between the path and its chord, to the right of the chord.
    fn bulge(&self, from: f64, to: f64) -> f64 {
        let ((start, first), (end, last)) = (self.at(from), self.at(to));
        let run: Vec<_> = self.points[first + 1..=last].iter().copied().chain([end]).collect();
        run.windows(2).map(|pair| 0.5 * (pair[0] - start).perp(&(pair[1] - start))).sum()
    }
}

/// The nodes along a chain. Corners between long sides stay. A run of short sides is a curve, whose
/// nodes are moved off it until their chords hold the same area.
pub(super) fn nodes(
    points: &[Point2<f64>],
    resolution: f64,
    density: &impl Fn(&Point2<f64>) -> f64,
) -> Vec<Point2<f64>> {
    let path = Path::new(points, resolution);
    let wanted = |at: f64| {
        let (point, side) = path.at(at);
        density(&point).max(path.bending[side])
    };
    let is_long = |k: usize| {
        let [from, to] = [path.lengths[k], path.lengths[k + 1]];
        (to - from) * wanted(0.5 * (from + to)) > 0.7
    };
    let stays = |&k: &usize| k == 0 || k + 1 == points.len() || is_long(k - 1) || is_long(k);
    let kept: Vec<usize> = (0..points.len()).filter(stays).collect();
    let mut nodes = vec![points[0]];
    for pair in kept.windows(2) {
        let [from, to] = [path.lengths[pair[0]], path.lengths[pair[1]]];
        let mut inner = divide(to - from, SAMPLES, |step| wanted(from + step));
        if inner.is_empty() && path.bulge(from, to).abs() > 1e-9 * (to - from).powi(2) {
            inner.push(0.5 * (to - from));
        }
        let places: Vec<f64> =
            [from].into_iter().chain(inner.iter().map(|step| from + step)).chain([to]).collect();
        for (k, three) in places.windows(3).enumerate() {
            let share = |is_end: bool| if is_end { 1.0 } else { 0.5 };
            let area = share(k == 0) * path.bulge(three[0], three[1])
                + share(k + 1 == inner.len()) * path.bulge(three[1], three[2]);
            let span = path.at(three[2]).0 - path.at(three[0]).0;
            let shift = Vector2::new(span.y, -span.x) * (2.0 * area / span.norm_squared());
            nodes.push(path.at(three[1]).0 + shift);
        }
        nodes.push(points[pair[1]]);
    }
    nodes
}
