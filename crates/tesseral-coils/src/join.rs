//! One continuous wire from separate loops.
//!
//! Each loop is cut where it crosses one of a few *lanes* parallel to the axis. The wire climbs a
//! lane from turn to turn, as a spiral where turns are neighbours and one layer up where it must
//! pass others, and returns straight down the lane two layers up. The lanes and the leads are
//! connected at the −z end, again with one wire above the other, so that each connection's field is
//! nearly cancelled by its return.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector2};

use crate::contour::{COLUMNS, Contour, roll};
use crate::error::within;
use crate::{Coil, Error};

/// The widths of the cuts that are tried, in pitches of the wire.
const WIDTHS: [f64; 5] = [4.0, 6.0, 2.5, 9.0, 1.5];
/// The steepest that a turn may run through a lane and be cut there.
const STEEPEST: f64 = 1.5;

impl Coil {
    /// The turns as one continuous path, with two leads that run side by side for `lead_length`
    /// metres past the −z end.
    ///
    /// Connections lie up to three layers, of 1.1 wire diameters each, outside the turns.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the leads are 0 to 100 radii long; [`Error::Unjoinable`] or
    /// [`Error::Overlap`] if the connections find no room.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let joined = coil.joined(0.05)?;
    /// assert_eq!(joined.paths().len(), 1);
    /// assert!((joined.efficiency() / coil.efficiency() - 1.0).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn joined(&self, lead_length: f64) -> Result<Self, Error> {
        within("lead_length", lead_length, 0.0, 100.0 * self.radius())?;
        let mut failure = Error::Unjoinable { loops: self.loops() };
        for spiral in [true, false] {
            for width in WIDTHS.map(|width| width * self.conductor().pitch()) {
                let attempt = choose_lanes(self, width)
                    .and_then(|lanes| self.with_path(route(self, &lanes, spiral, lead_length)))
                    .and_then(|coil| {
                        let advice =
                            "the connections need room: raise min_spacing or use fewer turns";
                        coil.approach.require(self.conductor().diameter(), advice).map(|()| coil)
                    });
                match attempt {
                    Ok(coil) => return Ok(coil),
                    Err(error) => failure = error,
                }
            }
        }
        Err(failure)
    }
}

/// A place on a turn: the segment, and the point with its arc measured from the lane's middle.
type Mark = (usize, Point2<f64>);

/// One stay of a turn in a lane.
#[derive(Debug, Clone, Copy)]
struct Passage {
    turn: usize,
    entry: Mark,
    exit: Mark,
    /// Whether it runs through from one edge to the other, gently enough to be cut.
    clean: bool,
    cut: bool,
}

#[derive(Debug)]
struct Lane {
    arc: f64,
    /// In ascending z.
    passages: Vec<Passage>,
}

/// `arc` brought within half a circumference of zero.
fn wrapped(arc: f64, around: f64) -> f64 {
    arc - around * (arc / around).round()
}

impl Lane {
    fn new(turns: &[Contour], around: f64, arc: f64, width: f64) -> Self {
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
fn choose_lanes(coil: &Coil, width: f64) -> Result<Vec<Lane>, Error> {
    const CANDIDATES: usize = COLUMNS / 3;
    let around = TAU * coil.radius();
    let mut candidates: Vec<Lane> = (0..CANDIDATES)
        .map(|k| Lane::new(&coil.turns, around, around * k as f64 / CANDIDATES as f64, width))
        .collect();
    let mut waiting = vec![true; coil.loops()];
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

/// Draws the path on the unrolled cylinder, in layers.
struct Pen {
    radius: f64,
    pitch: f64,
    place: Point2<f64>,
    layer: u8,
    path: Vec<Point3<f64>>,
}

impl Pen {
    fn mark(&mut self, place: Point2<f64>) {
        let point = roll(&place, self.radius, f64::from(self.layer) * self.pitch);
        if self.path.last().is_none_or(|last| (last - point).norm() > 1e-9 * self.radius) {
            self.path.push(point);
        }
    }

    fn change_layer(&mut self, layer: u8) {
        self.layer = layer;
        self.mark(self.place);
    }

    fn line_to(&mut self, place: Point2<f64>) {
        let span = place - self.place;
        let pieces = (span.x.abs() / (TAU * self.radius) * COLUMNS as f64)
            .max(span.y.abs() / self.radius * 20.0)
            .ceil();
        (1..=pieces as usize)
            .for_each(|piece| self.mark(self.place + span * (piece as f64 / pieces)));
        self.place = place;
    }
}

fn route(coil: &Coil, lanes: &[Lane], spiral: bool, lead_length: f64) -> Vec<Point3<f64>> {
    let pitch = coil.conductor().pitch();
    let foot = -coil.length() / 2.0 - 2.0 * pitch;
    let terminal = Point2::new(lanes[0].arc, foot - 2.0 * pitch - lead_length);
    let mut pen = Pen { radius: coil.radius(), pitch, place: terminal, layer: 1, path: Vec::new() };
    pen.mark(terminal);
    for (index, lane) in lanes.iter().enumerate() {
        if index > 0 {
            pen.line_to(Point2::new(lane.arc - 1.5 * pitch, foot));
            pen.change_layer(1);
        }
        pen.line_to(Point2::new(lane.arc, foot));
        let shift = Vector2::new(lane.arc, 0.0);
        for (k, passage) in lane.passages.iter().enumerate().filter(|(_, passage)| passage.cut) {
            let follows_neighbour = spiral && k > 0 && lane.passages[k - 1].cut;
            pen.change_layer(u8::from(!follows_neighbour));
            pen.line_to(passage.exit.1 + shift);
            pen.change_layer(0);
            let points = &coil.turns[passage.turn];
            let count = points.len() - 1;
            let remaining = (passage.entry.0 + count - passage.exit.0 - 1) % count + 1;
            (1..=remaining).for_each(|step| pen.mark(points[(passage.exit.0 + step) % count]));
            pen.place = passage.entry.1 + shift;
            pen.mark(pen.place);
        }
        pen.change_layer(2);
        pen.line_to(Point2::new(lane.arc, pen.place.y));
        pen.line_to(Point2::new(lane.arc, foot));
    }
    if lanes.len() > 1 {
        pen.change_layer(3);
        pen.line_to(Point2::new(terminal.x, foot));
        pen.line_to(Point2::new(terminal.x, foot - 1.5 * pitch));
        pen.change_layer(2);
    }
    pen.line_to(terminal);
    pen.path.push(pen.path[0]);
    pen.path
}
