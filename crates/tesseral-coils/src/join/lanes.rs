//! Where the loops of one surface are cut.

use nalgebra::Point2;

use crate::contour::{COLUMNS, Contour};
use crate::{Coil, Error};

/// The steepest that a turn may run through a lane and be cut there.
const STEEPEST: f64 = 1.5;

/// A place on a turn: the segment, and the point with its arc measured from the lane's middle.
type Mark = (usize, Point2<f64>);

/// One stay of a turn in a lane.
#[derive(Debug, Clone, Copy)]
pub(super) struct Passage {
    /// Counted on its own surface.
    pub turn: usize,
    pub entry: Mark,
    pub exit: Mark,
    /// Whether it runs through from one edge to the other, gently enough to be cut.
    clean: bool,
    pub cut: bool,
}

#[derive(Debug)]
pub(super) struct Lane {
    pub arc: f64,
    /// From the foot upwards.
    pub passages: Vec<Passage>,
}

/// `arc` brought within half a circumference of zero.
fn wrapped(arc: f64, around: f64) -> f64 {
    arc - around * (arc / around).round()
}

impl Lane {
    fn new(turns: &[&Contour], around: f64, arc: f64, width: f64) -> Self {
        let mut passages = Vec::new();
        for (turn, points) in turns.iter().enumerate() {
            // Each crossing of an edge, and whether it leads into the lane.
            let mut marks: Vec<(Mark, bool)> = Vec::new();
            for (segment, ends) in points.windows(2).enumerate() {
                let (from, to) =
                    (wrapped(ends[0].x - arc, around), wrapped(ends[1].x - arc, around));
                for side in if to > from { [-0.5, 0.5] } else { [0.5, -0.5] } {
                    let edge = side * width;
                    if (from < edge) != (to < edge) && (to - from).abs() < around / 2.0 {
                        let z = ends[0].y + (ends[1].y - ends[0].y) * (edge - from) / (to - from);
                        marks.push(((segment, Point2::new(edge, z)), (to > from) == (side < 0.0)));
                    }
                }
            }
            for (k, &(entry, _)) in marks.iter().enumerate().filter(|(_, mark)| mark.1) {
                let exit = marks[(k + 1) % marks.len()].0;
                let span = exit.1 - entry.1;
                let inside = (exit.0 + points.len() - 1 - entry.0) % (points.len() - 1);
                let wander = |step: usize| {
                    (points[(entry.0 + step) % (points.len() - 1)].y - entry.1.y).abs()
                };
                let clean = span.y.abs() < STEEPEST * span.x.abs()
                    && (1..=inside).all(|step| wander(step) < STEEPEST * width);
                passages.push(Passage { turn, entry, exit, clean, cut: false });
            }
        }
        passages.sort_by(|a, b| (a.entry.1.y + a.exit.1.y).total_cmp(&(b.entry.1.y + b.exit.1.y)));
        Self { arc, passages }
    }

    /// Cuts each turn that is still `waiting` at its first clean passage, and says how good a lane
    /// that makes: many turns, crossed squarely.
    fn cut(&mut self, waiting: &mut [bool]) -> f64 {
        let mut merit = 0.0;
        for passage in &mut self.passages {
            passage.cut = passage.clean && std::mem::take(&mut waiting[passage.turn]);
            if passage.cut {
                let span = passage.exit.1 - passage.entry.1;
                merit += 1.0 / (1.0 + 2.0 * (span.y / span.x).abs());
            }
        }
        merit
    }
}

/// Lanes that cut every turn once, in ascending arc from the widest gap between them.
pub(super) fn choose(coil: &Coil, surface: usize, width: f64) -> Result<Vec<Lane>, Error> {
    const CANDIDATES: usize = COLUMNS / 3;
    let turns: Vec<_> = coil.turns_on(surface).collect();
    let surface = &coil.support().surfaces()[surface];
    let [from, to] = surface.bounds();
    // A flat pattern is a small part of a wide tube, whose widest gap lies outside it.
    let around = surface.around().unwrap_or(4.0 * (to.x - from.x + width));
    let arc = |k: usize| from.x + (to.x - from.x) * k as f64 / CANDIDATES as f64;
    let mut candidates: Vec<Lane> =
        (0..CANDIDATES).map(|k| Lane::new(&turns, around, arc(k), width)).collect();
    let mut waiting = vec![true; turns.len()];
    let mut lanes: Vec<Lane> = Vec::new();
    while waiting.contains(&true) {
        let merits = candidates.iter_mut().map(|lane| lane.cut(&mut waiting.clone()));
        let best =
            merits.enumerate().filter(|best| best.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
        let loops = waiting.iter().filter(|&&waiting| waiting).count();
        let mut lane = candidates.remove(best.ok_or(Error::Unjoinable { loops })?.0);
        lane.cut(&mut waiting);
        let room = width + 3.0 * coil.conductor().pitch();
        candidates.retain(|other| wrapped(other.arc - lane.arc, around).abs() > room);
        lanes.push(lane);
    }
    lanes.sort_by(|a, b| a.arc.total_cmp(&b.arc));
    let count = lanes.len();
    let gap_before =
        |k: &usize| (lanes[*k].arc - lanes[(k + count - 1) % count].arc).rem_euclid(around);
    let first = (0..count).max_by(|a, b| gap_before(a).total_cmp(&gap_before(b))).unwrap_or(0);
    lanes[..first].iter_mut().for_each(|lane| lane.arc += around);
    lanes.rotate_left(first);
    Ok(lanes)
}
