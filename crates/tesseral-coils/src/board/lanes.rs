//! Where the loops are cut and connected.
//!
//! The loop nearest to those already connected comes next. From many points on it, a lane is marched
//! across the loops as far as it leads. The lane with the most loops in the least length is kept, if
//! its copper fits.

use nalgebra::{Point2, Vector2};
use tesseral_progress::Progress;

use super::copper::{Copper, Role, Stroke};
use super::route::{Cut, Lane, Pen, whole};
use super::turn::Turn;
use super::{BoardOptions, Error, Outline};

/// The points of a loop from which a lane is tried.
const SEEDS: usize = 96;
/// The cosine of the largest angle between a step and the normal of the loop that it leaves.
const SQUAREST: f64 = 0.7;
/// The openings that are tried, in spacings of the loops. A longer one makes a gentler spiral, which
/// fits between closer loops.
const GAPS: [f64; 3] = [2.0, 5.0, 12.0];

/// Where a lane crosses a turn.
#[derive(Debug, Clone, Copy)]
struct Crossing {
    turn: usize,
    arc: f64,
    point: Point2<f64>,
    /// The turn's normal, the way the lane goes.
    onward: Vector2<f64>,
}

#[derive(Debug)]
pub(super) struct Planner<'a> {
    pub turns: &'a [Turn],
    /// The turns, uncut.
    pub loops: &'a Copper,
    pub outline: &'a Outline,
    pub options: &'a BoardOptions,
    /// The larger side of the box round the loops.
    pub extent: f64,
    pub longest: f64,
}

impl Planner<'_> {
    /// The path from pad to pad through every turn.
    pub(super) fn connect(&self, progress: Progress<'_>) -> Result<Vec<Stroke>, Error> {
        let mut lanes = Vec::new();
        let mut connected = vec![false; self.turns.len()];
        loop {
            let waiting = self.waiting(&connected);
            let Some(&nearest) = waiting.first() else { return Ok(self.path(&lanes)) };
            let done = 1.0 - waiting.len() as f64 / self.turns.len() as f64;
            let mut rows = waiting.iter().take(4).flat_map(|&turn| self.rows(turn, &connected));
            let lane = loop {
                progress.report("laying out the board", done)?;
                let row = rows.next().ok_or(Error::NoRoom { at: self.turns[nearest].points[0] })?;
                if let Some(lane) = self.fitted(&row, &lanes, &connected) {
                    break lane;
                }
            };
            drop(rows);
            lane.cuts.iter().for_each(|cut| connected[cut.turn] = true);
            lanes.push(lane);
        }
    }

    fn path(&self, lanes: &[Lane]) -> Vec<Stroke> {
        Pen::new(self.turns, lanes, self.longest, self.options.via_diameter)
            .path(self.options.pad_diameter)
    }

    /// The turns still to connect, nearest first: to the others, or at the start to the edge.
    fn waiting(&self, connected: &[bool]) -> Vec<usize> {
        let strokes = self.loops.strokes.iter().filter(|stroke| connected[stroke.strand]);
        let others = Copper::new(strokes.copied().collect());
        let distance = |turn: &Turn| {
            if others.strokes.is_empty() {
                return turn.points.iter().map(|p| self.outline.depth(p)).fold(f64::MAX, f64::min);
            }
            let mut least = f64::MAX;
            for point in turn.points.iter().step_by(turn.points.len().div_ceil(24)) {
                others.near(point, least, |stroke, reach| {
                    least = least.min((stroke.nearest(point) - point).norm());
                    *reach = least;
                });
            }
            least
        };
        let waiting = (0..self.turns.len()).filter(|&turn| !connected[turn]);
        let mut waiting: Vec<_> = waiting.map(|turn| (turn, distance(&self.turns[turn]))).collect();
        waiting.sort_by(|a, b| a.1.total_cmp(&b.1));
        waiting.into_iter().map(|(turn, _)| turn).collect()
    }

    fn crossing(&self, turn: usize, arc: f64, heading: impl Fn(&Vector2<f64>) -> f64) -> Crossing {
        let tangent = self.turns[turn].tangent(arc, self.options.shortest_gap());
        let left = Vector2::new(-tangent.y, tangent.x);
        Crossing {
            turn,
            arc,
            point: self.turns[turn].at(arc),
            onward: left * heading(&left).signum(),
        }
    }

    /// The nearest point of any loop in the cone ahead.
    fn next(&self, from: &Crossing) -> Option<Crossing> {
        let mut best = None;
        self.loops.near(&from.point, f64::MAX, |stroke, reach| {
            let point = stroke.nearest(&from.point);
            let (step, distance) = (point - from.point, (point - from.point).norm());
            let is_ahead = step.dot(&from.onward) > SQUAREST * distance;
            if is_ahead && distance > self.options.pitch() / 2.0 && distance < *reach {
                *reach = distance;
                best = Some((stroke.strand, stroke.arc + (point - stroke.from).norm(), step));
            }
        });
        best.map(|(turn, arc, step)| self.crossing(turn, arc, |left| left.dot(&step)))
    }

    /// The rows of crossings that could connect `turn`, best first.
    fn rows(&self, turn: usize, connected: &[bool]) -> Vec<Vec<Crossing>> {
        let is_first = !connected.contains(&true);
        let mut rows = Vec::new();
        for (seed, side) in (0..SEEDS).flat_map(|seed| [(seed, 1.0), (seed, -1.0)]) {
            let arc = self.turns[turn].length() * seed as f64 / SEEDS as f64;
            let start = self.crossing(turn, arc, |_| side);
            let mut row = vec![start];
            if !is_first {
                match self.next(&Crossing { onward: -start.onward, ..start }) {
                    Some(host) if connected[host.turn] => {
                        row.insert(0, Crossing { onward: -host.onward, ..host });
                    }
                    _ => continue,
                }
            }
            let shortest = row.len();
            while let Some(next) = self.next(&row[row.len() - 1]) {
                if connected[next.turn] || row.iter().any(|crossing| crossing.turn == next.turn) {
                    break;
                }
                row.push(next);
            }
            // Shorter rows are the way out where the whole one does not fit.
            let mut lengths = vec![row.len(), row.len() - 1, row.len() / 2, shortest];
            lengths.retain(|&length| length >= shortest);
            lengths.sort_unstable();
            lengths.dedup();
            rows.extend(lengths.into_iter().map(|length| {
                let edge = if is_first { self.outline.depth(&start.point) } else { 0.0 };
                (self.cost(&row[..length]) + edge, row[..length].to_vec())
            }));
        }
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        rows.into_iter().map(|(_, row)| row).collect()
    }

    /// A length, which counts more where it is oblique, less a reward for each loop.
    fn cost(&self, row: &[Crossing]) -> f64 {
        let step = |pair: &[Crossing]| {
            let step = pair[1].point - pair[0].point;
            let sideways = step.perp(&pair[0].onward).abs() + step.perp(&pair[1].onward).abs();
            step.norm() + 2.0 * sideways - self.extent / 4.0
        };
        row.windows(2).map(step).sum()
    }

    /// The lane along `row`, if some choice of its openings and vias keeps every clearance.
    fn fitted(&self, row: &[Crossing], lanes: &[Lane], connected: &[bool]) -> Option<Lane> {
        GAPS.into_iter().find_map(|spacings| {
            let cuts: Vec<Cut> = (0..row.len()).map(|k| self.cut(row, k, spacings)).collect();
            let (first, last) = (&cuts[0], &cuts[cuts.len() - 1]);
            let period = self.turns[first.turn].length();
            let overlaps = |cut: &Cut| {
                let apart = (cut.arc - first.arc).rem_euclid(period);
                let needed = (cut.gap + first.gap) / 2.0 + self.options.shortest_gap();
                cut.turn == first.turn && apart.min(period - apart) < needed
            };
            if lanes.iter().flat_map(|lane| &lane.cuts).any(overlaps) {
                return None;
            }
            let vias = [
                self.via(first.turn, first.entry(self.turns), -row[0].onward)?,
                self.via(last.turn, last.exit(self.turns), row[row.len() - 1].onward)?,
            ];
            let pads = if lanes.is_empty() { Some(self.pads(first, &row[0])?) } else { None };
            let lane = Lane { cuts, vias, pads };

            let mut strokes = self.path(&[lanes, std::slice::from_ref(&lane)].concat());
            let mut drawn = connected.to_vec();
            row.iter().for_each(|crossing| drawn[crossing.turn] = true);
            let uncut = self.turns.iter().enumerate().filter(|(number, _)| !drawn[*number]);
            strokes.extend(uncut.flat_map(|(number, turn)| whole(turn, number)));
            let copper = Copper::new(strokes);
            let mut added = copper.strokes.iter().filter(|stroke| stroke.role != Role::Loop);
            added.all(|stroke| copper.fits(stroke, self.outline, self.options)).then_some(lane)
        })
    }

    fn cut(&self, row: &[Crossing], k: usize, spacings: f64) -> Cut {
        let steps = row[k.saturating_sub(1)..row.len().min(k + 2)].windows(2);
        let widest = self.options.max_track_width + self.options.clearance;
        let spacing =
            steps.map(|pair| (pair[1].point - pair[0].point).norm()).fold(widest, f64::min);
        // An opening need not be much longer than the widest track, and a long one bends the field.
        let gap = (spacings * spacing).min(spacings * widest / 2.0);
        let gap = gap.min(self.turns[row[k].turn].length() * spacings.sqrt() / 16.0);
        Cut { turn: row[k].turn, arc: row[k].arc, gap: gap.max(self.options.shortest_gap()) }
    }

    /// The place for a via at `end`: on the loop, or beside it, and if possible `away` from the lane.
    fn via(&self, turn: usize, end: Point2<f64>, away: Vector2<f64>) -> Option<Point2<f64>> {
        let options = self.options;
        let radius = options.via_diameter / 2.0;
        let needed = radius + options.clearance + options.min_track_width;
        [0.0, 0.5, 1.0, 1.5, -0.5, -1.0]
            .map(|offset| end + away * (offset * needed))
            .into_iter()
            .find(|place| {
                let mut is_free = self.outline.depth(place) >= radius + options.edge_clearance;
                self.loops.near(place, needed, |stroke, _| {
                    is_free &=
                        stroke.strand == turn || (stroke.nearest(place) - place).norm() >= needed;
                });
                is_free
            })
    }

    /// Two pads astride the first cut: outside its loop if the board reaches so far, else behind it.
    fn pads(&self, cut: &Cut, crossing: &Crossing) -> Option<[Point2<f64>; 2]> {
        let (diameter, tangent) = (self.options.pad_diameter, cut.tangent(self.turns));
        let astride = |inward: f64| {
            let beside = (cut.gap + diameter + inward) / 2.0 + self.options.shortest_gap();
            [beside, -beside]
                .map(|along| crossing.point + tangent * along + crossing.onward * inward)
        };
        let needed = diameter / 2.0 + self.options.edge_clearance;
        (-2..=12)
            .map(|quarters| astride(f64::from(quarters) * diameter / 4.0))
            .find(|pads| pads.iter().all(|pad| self.outline.depth(pad) >= needed))
    }
}
