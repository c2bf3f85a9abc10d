//! A tree of boxes, for finding the items at, near or far from a point.

use std::ops::Range;

use nalgebra::{Point3, Vector3};

const LEAF: usize = 4;

/// A box along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Extent {
    pub(crate) low: Point3<f64>,
    pub(crate) high: Point3<f64>,
}

impl Extent {
    pub(crate) fn of(points: impl IntoIterator<Item = Point3<f64>>) -> Self {
        let far = Point3::from([f64::INFINITY; 3]);
        points.into_iter().fold(Self { low: far, high: -far }, |Self { low, high }, point| Self {
            low: low.inf(&point),
            high: high.sup(&point),
        })
    }

    pub(crate) fn distance(&self, point: &Point3<f64>) -> f64 {
        (self.low - point).sup(&(point - self.high)).map(|gap| gap.max(0.0)).norm()
    }

    /// Whether the two come within `slack` along every axis.
    pub(crate) fn meets(&self, other: &Self, slack: f64) -> bool {
        (0..3).all(|k| self.low[k] <= other.high[k] + slack && other.low[k] <= self.high[k] + slack)
    }

    /// Whether a ray passes through it.
    pub(crate) fn is_hit(&self, from: &Point3<f64>, direction: &Vector3<f64>) -> bool {
        let [low, high] = [self.low, self.high].map(|side| (side - from).component_div(direction));
        low.inf(&high).max().max(0.0) <= low.sup(&high).min() * (1.0 + 1e-12)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        (point - self.low).sup(&(self.high - point)).norm()
    }
}

#[derive(Debug, Clone)]
struct Node {
    extent: Extent,
    items: Range<usize>,
    /// The first child is the next node. A leaf has none.
    second_child: Option<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct BoxTree {
    nodes: Vec<Node>,
    items: Vec<(usize, Extent)>,
}

impl BoxTree {
    pub(crate) fn new(extents: impl Iterator<Item = Extent>) -> Self {
        let mut tree = Self { nodes: Vec::new(), items: extents.enumerate().collect() };
        tree.split(0..tree.items.len());
        tree
    }

    /// Halves by count, so that the depth is a logarithm whatever the boxes.
    fn split(&mut self, range: Range<usize>) {
        let (items, place) = (&mut self.items[range.clone()], self.nodes.len());
        let extent = Extent::of(items.iter().flat_map(|(_, extent)| [extent.low, extent.high]));
        self.nodes.push(Node { extent, items: range.clone(), second_child: None });
        if items.len() > LEAF {
            let middle = |item: &(usize, Extent)| item.1.low + item.1.high.coords;
            let spread = Extent::of(items.iter().map(middle));
            let (axis, half) = ((spread.high - spread.low).iamax(), items.len() / 2);
            items.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
            self.split(range.start..range.start + half);
            self.nodes[place].second_child = Some(self.nodes.len());
            self.split(range.start + half..range.end);
        }
    }

    /// The items, with neighbours together.
    pub(crate) fn order(&self) -> impl Iterator<Item = usize> {
        self.items.iter().map(|item| item.0)
    }

    /// The least of `best` and the `distance` of each item from `point`.
    pub(crate) fn nearest(
        &self,
        point: &Point3<f64>,
        best: f64,
        distance: impl Fn(usize) -> f64,
    ) -> f64 {
        self.least(0, best, &|extent| extent.distance(point), &distance)
    }

    /// The greatest of `best` and the `reach` of each item from `point`.
    pub(crate) fn farthest(
        &self,
        point: &Point3<f64>,
        best: f64,
        reach: impl Fn(usize) -> f64,
    ) -> f64 {
        -self.least(0, -best, &|extent| -extent.reach(point), &|item| -reach(item))
    }

    fn least(
        &self,
        node: usize,
        best: f64,
        bound: &impl Fn(&Extent) -> f64,
        value: &impl Fn(usize) -> f64,
    ) -> f64 {
        let Some(second) = self.nodes[node].second_child else {
            let try_item = |best: f64, (item, extent): &(usize, Extent)| {
                if bound(extent) < best { best.min(value(*item)) } else { best }
            };
            return self.items[self.nodes[node].items.clone()].iter().fold(best, try_item);
        };
        let [a, b] = [node + 1, second].map(|child| (bound(&self.nodes[child].extent), child));
        (if a.0 <= b.0 { [a, b] } else { [b, a] }).into_iter().fold(best, |best, (least, child)| {
            if least < best { self.least(child, best, bound, value) } else { best }
        })
    }

    /// Visits each item whose box passes `test`, as every box that holds it must.
    pub(crate) fn for_each(&self, test: &impl Fn(&Extent) -> bool, visit: &mut impl FnMut(usize)) {
        self.descend(0, test, visit);
    }

    fn descend(&self, node: usize, test: &impl Fn(&Extent) -> bool, visit: &mut impl FnMut(usize)) {
        let Node { extent, items, second_child } = &self.nodes[node];
        if !test(extent) {
            return;
        }
        if let Some(second) = second_child {
            self.descend(node + 1, test, visit);
            self.descend(*second, test, visit);
        } else {
            let passing = self.items[items.clone()].iter().filter(|item| test(&item.1));
            passing.for_each(|item| visit(item.0));
        }
    }
}
