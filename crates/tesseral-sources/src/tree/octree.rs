//! Balls sorted along Morton's curve into nested boxes, each shrunk to what it holds.

use std::ops::Range;

use nalgebra::{Point3, SMatrix, Vector3};

/// The radius of a single point. It keeps scaled terms, and their squares, within range.
pub(super) const LEAST_RADIUS: f64 = 1e-40;
/// The most points in a leaf of their tree.
pub(super) const LEAF: usize = 64;
/// The levels that one sort resolves. A crowd in one of its cells is sorted again.
const LEVELS: u32 = 10;
/// From this many items, a sort by counting is faster than one by comparing.
const WORTH_COUNTING: usize = 1024;

#[derive(Debug, Clone, Copy)]
pub(super) struct Ball {
    pub(super) center: Point3<f64>,
    pub(super) radius: f64,
}

impl Ball {
    /// The sphere about the middle of the box of `points`. None unless all have a place.
    pub(super) fn about(points: &[Point3<f64>]) -> Option<Self> {
        let (low, high) = enclosing(points.iter().map(|&point| (point, point)));
        let (center, mut square, mut sum) = (nalgebra::center(&low, &high), 0.0, 0.0);
        for own in points.iter().map(|point| (point - center).norm_squared()) {
            (square, sum) = (if own > square { own } else { square }, sum + own);
        }
        sum.is_finite().then(|| Self { center, radius: square.sqrt().max(LEAST_RADIUS) })
    }
}

#[derive(Debug)]
pub(super) struct Node {
    pub(super) ball: Ball,
    /// Half the sides of the box about the ball's centre.
    pub(super) half: Vector3<f64>,
    /// Its items' places in the tree's order.
    pub(super) items: Range<usize>,
    /// Places in the tree's nodes, all after this one's.
    pub(super) children: Range<usize>,
}

impl Node {
    fn holding(items: Range<usize>) -> Self {
        let ball = Ball { center: Point3::origin(), radius: 0.0 };
        Self { ball, half: Vector3::zeros(), items, children: 0..0 }
    }

    pub(super) fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    /// No item is nearer to `point` than this.
    pub(super) fn distance(&self, point: &Point3<f64>) -> f64 {
        let offset = point - self.ball.center;
        let from_box = (offset.abs() - self.half).sup(&Vector3::zeros()).norm();
        from_box.max(offset.norm() - self.ball.radius)
    }
}

#[derive(Debug)]
pub(super) struct Octree {
    /// The roots come first.
    pub(super) nodes: Vec<Node>,
    /// The index of each item, in the tree's order.
    pub(super) order: Vec<u32>,
    /// The items' centres, in that order.
    pub(super) centers: Vec<Point3<f64>>,
}

type Corners = (Point3<f64>, Point3<f64>);

fn enclosing(boxes: impl Iterator<Item = Corners>) -> Corners {
    let nothing = (Point3::from([f64::INFINITY; 3]), Point3::from([f64::NEG_INFINITY; 3]));
    // Plain comparisons are single instructions, where `min` and `max` have to mind NaN.
    let pick = |a: Point3<f64>, b: Point3<f64>, lower: bool| {
        a.coords.zip_map(&b.coords, |a, b| if (b < a) == lower { b } else { a }).into()
    };
    boxes.fold(nothing, |(low, high), (a, b)| (pick(low, a, true), pick(high, b, false)))
}

/// Puts two zeros after each of ten bits.
fn spread(mut bits: u64) -> u64 {
    for (shift, mask) in [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)] {
        bits = (bits | bits << shift) & mask;
    }
    bits
}

/// Each entry holds an item's index, and above it the item's place on the curve.
fn sort(entries: &mut [u64], centers: &[Point3<f64>]) {
    let center = |entry: &u64| centers[*entry as u32 as usize];
    let (low, high) = enclosing(entries.iter().map(|entry| (center(entry), center(entry))));
    let scale = (f64::from(1 << LEVELS) - 0.5) / (high - low).max().max(LEAST_RADIUS);
    for entry in entries.iter_mut() {
        let [x, y, z] = ((center(entry) - low) * scale).map(|cell| u64::from(cell as u32)).into();
        *entry = (spread(x) << 2 | spread(y) << 1 | spread(z)) << 32 | u64::from(*entry as u32);
    }
    if entries.len() < WORTH_COUNTING {
        return entries.sort_unstable();
    }
    let mut spare = vec![0; entries.len()];
    scatter(entries, &mut spare, 32);
    scatter(&spare, entries, 32 + LEVELS);
    scatter(entries, &mut spare, 32 + 2 * LEVELS);
    entries.copy_from_slice(&spare);
}

/// A stable sort by the `LEVELS` bits from `bit` up.
fn scatter(entries: &[u64], sorted: &mut [u64], bit: u32) {
    let digit = |entry: u64| (entry >> bit) as usize % (1 << LEVELS);
    let (mut places, mut total) = ([0_u32; 1 << LEVELS], 0);
    entries.iter().for_each(|&entry| places[digit(entry)] += 1);
    for place in &mut places {
        (*place, total) = (total, total + *place);
    }
    for &entry in entries {
        let place = &mut places[digit(entry)];
        sorted[*place as usize] = entry;
        *place += 1;
    }
}

/// Halves `items` at `bit` and at each lower bit of its level, until a half would fit a leaf.
fn cut(entries: &[u64], items: Range<usize>, bit: u32, leaf: usize, nodes: &mut Vec<Node>) {
    let middle = items.start + entries[items.clone()].partition_point(|key| key >> bit & 1 == 0);
    for half in [items.start..middle, middle..items.end] {
        if half.len() > leaf && !(bit - 32).is_multiple_of(3) {
            cut(entries, half, bit - 1, leaf, nodes);
        } else if !half.is_empty() {
            nodes.push(Node::holding(half));
        }
    }
}

impl Octree {
    /// A tree for each of `roots`, which are lists of indices into `centers` and, for items that
    /// have a size, `radii`. A leaf holds at most `leaf` items.
    pub(super) fn new(
        centers: &[Point3<f64>],
        radii: Option<&[f64]>,
        roots: impl Iterator<Item = impl Iterator<Item = usize>>,
        leaf: usize,
    ) -> Self {
        let (mut entries, mut nodes) = (Vec::with_capacity(centers.len()), Vec::new());
        for root in roots {
            let first = entries.len();
            entries.extend(root.map(|index| index as u64));
            nodes.push(Node::holding(first..entries.len()));
        }
        let mut next = 0;
        while let Some(items) = nodes.get(next).map(|node| node.items.clone()) {
            if items.len() > leaf {
                let differing =
                    |entries: &[u64]| (entries[items.start] ^ entries[items.end - 1]) >> 32;
                if differing(&entries) == 0 {
                    sort(&mut entries[items.clone()], centers);
                }
                let first = nodes.len();
                if let Some(bit) = differing(&entries).checked_ilog2() {
                    cut(&entries, items, bit + 32, leaf, &mut nodes);
                } else {
                    let middle = items.start.midpoint(items.end);
                    nodes.extend([items.start..middle, middle..items.end].map(Node::holding));
                }
                nodes[next].children = first..nodes.len();
            }
            next += 1;
        }
        let order: Vec<u32> = entries.into_iter().map(|entry| entry as u32).collect();
        let centers = order.iter().map(|&index| centers[index as usize]).collect();
        let radii = radii.map(|radii| order.iter().map(|&index| radii[index as usize]).collect());
        let mut tree = Self { nodes, order, centers };
        tree.measure(radii);
        tree
    }

    /// Moves the first of `values` from the tree's order to the places of their items.
    pub(super) fn unsort<const C: usize>(self, values: &mut [SMatrix<f64, 3, C>]) {
        // The centres make room for one column at a time, since fresh memory is slow.
        let mut spare = self.centers;
        for column in 0..C {
            for (spare, value) in spare.iter_mut().zip(&*values) {
                spare.coords = value.column(column).into();
            }
            for (&index, spare) in self.order.iter().zip(&spare) {
                values[index as usize].set_column(column, &spare.coords);
            }
        }
    }

    /// The centre of an item near `point`, if not the nearest. The first root has to hold one.
    pub(super) fn near(&self, point: &Point3<f64>) -> Point3<f64> {
        let mut node = &self.nodes[0];
        let closer = |a: &&Node, b: &&Node| a.distance(point).total_cmp(&b.distance(point));
        while let Some(child) = self.nodes[node.children.clone()].iter().min_by(closer) {
            node = child;
        }
        let square = |center: &Point3<f64>| (center - point).norm_squared();
        let centers = self.centers[node.items.clone()].iter().copied();
        centers.min_by(|a, b| square(a).total_cmp(&square(b))).unwrap_or(*point)
    }

    fn measure(&mut self, radii: Option<Vec<f64>>) {
        let mut corners = vec![(Point3::origin(), Point3::origin()); self.nodes.len()];
        for index in (0..self.nodes.len()).rev() {
            let node = &self.nodes[index];
            let centers = &self.centers[node.items.clone()];
            let (low, high) = match radii.as_ref().map(|radii| &radii[node.items.clone()]) {
                _ if !node.is_leaf() => enclosing(corners[node.children.clone()].iter().copied()),
                None => enclosing(centers.iter().map(|&center| (center, center))),
                Some(radii) => enclosing(centers.iter().zip(radii).map(|(center, &radius)| {
                    (center - Vector3::repeat(radius), center + Vector3::repeat(radius))
                })),
            };
            corners[index] = (low, high);
            let center = if let [only] = centers { *only } else { nalgebra::center(&low, &high) };
            let radius = self.farthest(node, &center, radii.as_deref(), LEAST_RADIUS);
            self.nodes[index].ball = Ball { center, radius };
            self.nodes[index].half = (high - center).sup(&(center - low));
        }
    }

    /// How far the items of `node` reach from `point`, or `least` if that is more.
    fn farthest(&self, node: &Node, point: &Point3<f64>, radii: Option<&[f64]>, least: f64) -> f64 {
        let greatest = |most: f64, size: f64| if size > most { size } else { most };
        if !node.is_leaf() {
            return self.nodes[node.children.clone()].iter().fold(least, |most, child| {
                let bound = (child.ball.center - point).norm() + child.ball.radius;
                if bound * (1.0 + 1e-12) < most {
                    most
                } else {
                    self.farthest(child, point, radii, most)
                }
            });
        }
        let centers = self.centers[node.items.clone()].iter();
        let squares = centers.map(|center| (center - point).norm_squared());
        match radii.map(|radii| &radii[node.items.clone()]) {
            None => greatest(least, squares.fold(0.0, greatest).sqrt()),
            Some(radii) => squares.zip(radii).map(|(s, r)| s.sqrt() + r).fold(least, greatest),
        }
    }
}
