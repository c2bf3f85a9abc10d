//! How wide each piece of copper may be.

use nalgebra::Point2;

use super::{BoardOptions, Outline};

/// The layer of the loops, or that of the returns and pads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Winding,
    Return,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    Loop,
    Connection,
    /// A via or a pad, with its diameter.
    Disc(f64),
}

/// A straight piece of centre line, or the centre of a disc.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stroke {
    pub from: Point2<f64>,
    pub to: Point2<f64>,
    pub side: Side,
    pub role: Role,
    /// Strokes that follow each other on one side share a strand.
    pub strand: usize,
    /// The length of its strand up to `from`.
    pub arc: f64,
    /// The length of a closed strand; infinite for an open one.
    pub period: f64,
}

impl Stroke {
    pub(super) fn length(&self) -> f64 {
        (self.to - self.from).norm()
    }

    pub(super) fn nearest(&self, point: &Point2<f64>) -> Point2<f64> {
        let span = self.to - self.from;
        let along = (point - self.from).dot(&span) / span.norm_squared();
        if along > 0.0 { self.from + span * along.min(1.0) } else { self.from }
    }

    fn distance(&self, other: &Self) -> f64 {
        let parts = |line: &Self, ends: &Self| {
            let span = line.to - line.from;
            let [from, to] = [ends.from, ends.to].map(|end| span.perp(&(end - line.from)));
            // The margin keeps rounding from crossing two pieces of one straight line.
            from * to < 0.0 && from.abs().min(to.abs()) > 1e-9 * span.norm_squared()
        };
        if parts(self, other) && parts(other, self) {
            return 0.0;
        }
        [(self, other.from), (self, other.to), (other, self.from), (other, self.to)]
            .map(|(line, end)| (line.nearest(&end) - end).norm_squared())
            .into_iter()
            .fold(f64::INFINITY, f64::min)
            .sqrt()
    }

    /// The length of copper between two strokes; infinite if it is not all on their side.
    fn arc_to(&self, other: &Self) -> f64 {
        if self.strand != other.strand {
            return f64::INFINITY;
        }
        let halves = (self.length() + other.length()) / 2.0;
        let apart = (self.arc - other.arc + (self.length() - other.length()) / 2.0).abs();
        apart.min(self.period - apart) - halves
    }

    pub(super) fn least_width(&self, options: &BoardOptions) -> f64 {
        if let Role::Disc(diameter) = self.role { diameter } else { options.min_track_width }
    }
}

type Bounds = [Point2<f64>; 2];

/// Strokes under a binary tree of boxes. Neighbours in the list are neighbours on the board, so the
/// tree needs no sorting.
#[derive(Debug)]
pub(super) struct Copper {
    pub strokes: Vec<Stroke>,
    /// The children of box k are 2k and 2k + 1.
    boxes: Vec<Bounds>,
}

const LEAF: usize = 8;

impl Copper {
    pub(super) fn new(strokes: Vec<Stroke>) -> Self {
        let leaves = strokes.len().div_ceil(LEAF).next_power_of_two();
        let empty = [f64::INFINITY, f64::NEG_INFINITY].map(|far| Point2::new(far, far));
        let union = |a: Bounds, b: Bounds| [a[0].inf(&b[0]), a[1].sup(&b[1])];
        let mut boxes = vec![empty; 2 * leaves];
        for (leaf, strokes) in boxes[leaves..].iter_mut().zip(strokes.chunks(LEAF)) {
            *leaf = strokes.iter().flat_map(|s| [[s.from; 2], [s.to; 2]]).fold(empty, union);
        }
        (1..leaves).rev().for_each(|k| boxes[k] = union(boxes[2 * k], boxes[2 * k + 1]));
        Self { strokes, boxes }
    }

    /// Shows `visit` at least every stroke within `reach` of `point`. It may shorten the reach.
    pub(super) fn near(
        &self,
        point: &Point2<f64>,
        mut reach: f64,
        mut visit: impl FnMut(&Stroke, &mut f64),
    ) {
        let gap = |k: usize| (point - point.sup(&self.boxes[k][0]).inf(&self.boxes[k][1])).norm();
        let leaves = self.boxes.len() / 2;
        let mut waiting = vec![(1, gap(1))];
        while let Some((k, distance)) = waiting.pop() {
            if distance >= reach {
                continue;
            }
            if k >= leaves {
                let strokes = self.strokes.iter().skip((k - leaves) * LEAF).take(LEAF);
                strokes.for_each(|stroke| visit(stroke, &mut reach));
            } else {
                let [a, b] = [2 * k, 2 * k + 1].map(|child| (child, gap(child)));
                waiting.extend(if a.1 < b.1 { [b, a] } else { [a, b] });
            }
        }
    }

    /// The greatest width of `stroke` that keeps the clearance. Two tracks share the space between
    /// them equally, so that each stays centred on its loop; a disc takes what it needs.
    ///
    /// Two parts of one strand count only if the copper between them is longer than twice their
    /// distance and five pitches: a hairpin does, a bend does not.
    pub(super) fn room(&self, stroke: &Stroke, options: &BoardOptions) -> f64 {
        let mut room = options.max_track_width.max(stroke.least_width(options));
        let largest = options.pad_diameter.max(options.via_diameter).max(options.min_track_width);
        let margin = options.clearance + (largest + stroke.length()) / 2.0;
        self.near(&stroke.from.lerp(&stroke.to, 0.5), room + margin, |other, reach| {
            let slack = stroke.arc_to(other) - 5.0 * options.pitch();
            if other.side != stroke.side || slack <= 0.0 {
                return;
            }
            let distance = stroke.distance(other);
            if slack > 2.0 * distance {
                let free = distance - options.clearance;
                room = room.min(match (stroke.role, other.role) {
                    (Role::Disc(_), _) | (_, Role::Disc(_)) => {
                        2.0 * free - other.least_width(options)
                    }
                    _ => free,
                });
                *reach = room.max(0.0) + margin;
            }
        });
        room
    }

    /// The same, within the board's edge too.
    fn width(&self, stroke: &Stroke, outline: &Outline, options: &BoardOptions) -> f64 {
        let depth = outline.depth(&stroke.from).min(outline.depth(&stroke.to));
        self.room(stroke, options).min(2.0 * (depth - options.edge_clearance))
    }

    pub(super) fn fits(&self, stroke: &Stroke, outline: &Outline, options: &BoardOptions) -> bool {
        self.width(stroke, outline, options) >= stroke.least_width(options) - 1e-12
    }

    /// The width of every stroke, if all of them fit.
    pub(super) fn widths(&self, outline: &Outline, options: &BoardOptions) -> Vec<f64> {
        let strokes = &self.strokes;
        let mut widths: Vec<f64> =
            strokes.iter().map(|stroke| self.width(stroke, outline, options)).collect();
        // A track widens no faster than it advances, or the tip of a hairpin would swallow its legs.
        let forwards = (1..strokes.len()).map(|k| (k - 1, k));
        for (from, to) in forwards.clone().chain(forwards.rev().map(|(a, b)| (b, a))) {
            if strokes[from].strand == strokes[to].strand {
                let advance = (strokes[from].length() + strokes[to].length()) / 2.0;
                widths[to] = widths[to].min(widths[from] + advance);
            }
        }
        // Few different widths make few apertures. Ten nanometres cover the rounding in the files.
        let (least, grain) = (options.min_track_width, options.min_track_width.min(2e-4) / 4.0);
        let rounded =
            |width: f64| least + ((width - least - 1e-8) / grain).floor().max(0.0) * grain;
        let is_widest = |width: f64| width >= options.max_track_width;
        widths
            .iter()
            .map(|&w| if is_widest(w) { options.max_track_width } else { rounded(w) })
            .collect()
    }
}
