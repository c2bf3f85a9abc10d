//! Which boxes meet, by a tree of boxes round boxes.

use nalgebra::Vector3;

const LEAF: usize = 4;

/// A box along the world's axes. Its faces may be at infinity.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub(super) low: Vector3<f64>,
    pub(super) high: Vector3<f64>,
}

impl Bounds {
    pub(super) fn meets(&self, other: &Self) -> bool {
        !(0..3).any(|k| self.high[k] < other.low[k] || other.high[k] < self.low[k])
    }

    fn joined(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    fn middle(&self) -> Vector3<f64> {
        (self.low + self.high).map(|sum| if sum.is_finite() { 0.5 * sum } else { 0.0 })
    }
}

/// Boxes with their indices, cut in half by number, so that the depth is logarithmic whatever
/// their places.
struct Node<'a> {
    bounds: Bounds,
    count: usize,
    content: Content<'a>,
}

enum Content<'a> {
    Boxes(&'a [(usize, Bounds)]),
    Halves(Box<[Node<'a>; 2]>),
}

impl<'a> Node<'a> {
    fn new(boxes: &'a mut [(usize, Bounds)]) -> Option<Self> {
        let (count, bounds) =
            (boxes.len(), boxes.iter().map(|entry| entry.1).reduce(Bounds::joined)?);
        if count <= LEAF {
            return Some(Self { bounds, count, content: Content::Boxes(boxes) });
        }
        let middles = boxes.iter().map(|entry| entry.1.middle());
        let spread = middles.map(|at| Bounds { low: at, high: at }).reduce(Bounds::joined)?;
        let axis = (spread.high - spread.low).imax();
        let place = |entry: &(usize, Bounds)| entry.1.middle()[axis];
        boxes.select_nth_unstable_by(count / 2, |a, b| place(a).total_cmp(&place(b)));
        let (first, second) = boxes.split_at_mut(count / 2);
        let content = Content::Halves(Box::new([Self::new(first)?, Self::new(second)?]));
        Some(Self { bounds, count, content })
    }

    fn pairs_within(&self, visit: &mut dyn FnMut(usize, usize)) {
        match &self.content {
            Content::Boxes(boxes) => {
                (1..boxes.len()).for_each(|k| pairs_of(&boxes[..k], &boxes[k..=k], visit));
            }
            Content::Halves(halves) => {
                halves.iter().for_each(|half| half.pairs_within(visit));
                halves[0].pairs_with(&halves[1], visit);
            }
        }
    }

    fn pairs_with(&self, other: &Self, visit: &mut dyn FnMut(usize, usize)) {
        if !self.bounds.meets(&other.bounds) {
            return;
        }
        match (&self.content, &other.content) {
            (Content::Boxes(own), Content::Boxes(others)) => pairs_of(own, others, visit),
            (Content::Halves(halves), _) if self.count >= other.count => {
                halves.iter().for_each(|half| half.pairs_with(other, visit));
            }
            _ => other.pairs_with(self, visit),
        }
    }
}

fn pairs_of(
    first: &[(usize, Bounds)],
    second: &[(usize, Bounds)],
    visit: &mut dyn FnMut(usize, usize),
) {
    for (i, a) in first {
        second.iter().filter(|(_, b)| a.meets(b)).for_each(|(j, _)| visit(*i.min(j), *i.max(j)));
    }
}

/// Calls `visit` once for every two boxes that meet, with the lower index first.
pub(super) fn for_each_meeting(
    boxes: impl Iterator<Item = Bounds>,
    visit: &mut dyn FnMut(usize, usize),
) {
    let mut boxes: Vec<(usize, Bounds)> = boxes.enumerate().collect();
    if let Some(root) = Node::new(&mut boxes) {
        root.pairs_within(visit);
    }
}
