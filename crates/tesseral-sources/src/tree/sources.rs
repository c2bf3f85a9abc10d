//! Which parts go into which tree, and which stay loose.

use super::clusters::Clusters;
use super::members::{Member, members};
use crate::field::cost_per_point;
use crate::sweep::Frame;
use crate::{Error, Part, Progress, Shape, Wire};

/// The least and the most nanoseconds, at one point, for the parts in a leaf of theirs.
const LEAF_COST: [f64; 2] = [60.0, 300.0];
/// Leaves grow so that there are not many more than this, which bounds the memory.
const MOST_LEAVES: usize = 1 << 17;
/// The segments of a wire that act as one part, unless that would make more than `MOST_STRETCHES`.
const STRETCH: usize = 4;
const MOST_STRETCHES: usize = 1 << 16;
/// The trees are built only if that costs less than this share of the direct sum.
pub(super) const RISKED: f64 = 0.3;

/// The wires of `parts`, cut at their corners into short stretches.
pub(super) fn stretches(parts: &[Part]) -> Vec<Part> {
    let wires = || {
        parts.iter().filter_map(|part| match &part.shape {
            Shape::Wire(wire) => Some((part, wire)),
            _ => None,
        })
    };
    let segments: usize = wires().map(|(_, wire)| wire.lengths.len()).sum();
    let (most, mut stretches) = (STRETCH.max(segments / MOST_STRETCHES), Vec::new());
    for (part, wire) in wires() {
        // A stretch that went far round its coil would have the bore inside its ball.
        let (longest, mut first, mut length) = (0.5 * part.shape.bounding_radius(), 0, 0.0);
        for (segment, own) in wire.lengths.iter().enumerate() {
            length += own;
            let is_full = |next: &f64| segment + 1 - first == most || length + next > longest;
            if wire.lengths.get(segment + 1).is_none_or(is_full) {
                // A stretch of no length is refused, and has no field.
                let stretch = Wire::new(wire.points[first..segment + 2].to_vec(), wire.current);
                stretches.extend(stretch.map(|wire| Part { pose: part.pose, ..Part::new(wire) }));
                (first, length) = (segment + 1, 0.0);
            }
        }
    }
    stretches
}

/// The panels of the solved bodies among `parts`, with all their images.
pub(super) fn panels(parts: &[Part]) -> Vec<Part> {
    let of_part = |part: &Part| match &part.shape {
        Shape::Solved(solved) => solved.polygons(&part.pose, Frame::new(part).slack),
        _ => Vec::new(),
    };
    parts.iter().flat_map(of_part).collect()
}

/// How many `parts` there are, if each panel counts as one.
pub(super) fn count_with_panels(parts: &[Part]) -> usize {
    let count = |part: &Part| match &part.shape {
        Shape::Solved(solved) => solved.panels().len() * solved.images().len(),
        _ => 1,
    };
    parts.iter().map(count).sum()
}

/// What needs no tree: applied fields, and the cells of solved bodies, which act only within.
pub(super) fn outside_the_trees(parts: &[Part]) -> Vec<Part> {
    let rest = |part: &Part| match &part.shape {
        Shape::Solved(solved) => Some(part.clone().with_shape(solved.without_panels())),
        Shape::Uniform(_) => Some(part.clone()),
        _ => None,
    };
    parts.iter().filter_map(rest).collect()
}

/// The parts that share a potential: those in clusters, and the loose ones.
pub(super) struct Sources<'a> {
    pub(super) clusters: Clusters<'a>,
    pub(super) loose: Vec<&'a Part>,
}

impl<'a> Sources<'a> {
    /// `evaluations` is the cost of each part's direct sum, in evaluations of its B.
    pub(super) fn new(
        parts: &[&'a Part],
        points: usize,
        evaluations: f64,
        degree: usize,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let (mut held, mut loose) = (Vec::with_capacity(parts.len()), Vec::new());
        let pays =
            |member: &Member<'_>| member.is_wire() || member.effort(degree) < RISKED * evaluations;
        for (&part, member) in parts.iter().zip(members(parts)) {
            match member.filter(pays) {
                Some(member) => held.push(member),
                None => loose.push(part),
            }
        }
        // Parts are worth telling apart where many points lie between them.
        let (count, costs) =
            (held.len() as f64, held.iter().map(|member| cost_per_point(&member.part.shape)));
        let per_leaf = (LEAF_COST[1] * count / points as f64).clamp(LEAF_COST[0], LEAF_COST[1]);
        let leaf =
            ((per_leaf * count / costs.sum::<f64>()) as usize).max(held.len() / MOST_LEAVES).max(1);
        // One large part would swell every cluster that it is in, so sizes far apart keep apart.
        let mut radii: Vec<f64> = held.iter().map(|member| member.ball.radius).collect();
        let middle = radii.len() / 2;
        let usual = if radii.is_empty() {
            0.0
        } else {
            *radii.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let class = |member: &Member<'_>| match member.ball.radius {
            radius if radius <= 4.0 * usual => i64::MIN,
            radius => (radius.log2() / 3.0).floor() as i64,
        };
        Ok(Self { clusters: Clusters::new(held, class, leaf, degree, progress)?, loose })
    }
}
