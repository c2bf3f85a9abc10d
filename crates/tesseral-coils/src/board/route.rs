//! The one path through the loops, given the lanes that connect them.

use nalgebra::{Point2, Vector2};

use super::copper::{Role, Side, Stroke};
use super::turn::{Turn, pieces};

/// An opening in a turn. The current leaves the turn at its `exit`, and comes back at its `entry`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    pub turn: usize,
    /// Of its middle.
    pub arc: f64,
    pub gap: f64,
}

impl Cut {
    pub(super) fn exit(&self, turns: &[Turn]) -> Point2<f64> {
        turns[self.turn].at(self.arc - self.gap / 2.0)
    }

    pub(super) fn entry(&self, turns: &[Turn]) -> Point2<f64> {
        turns[self.turn].at(self.arc + self.gap / 2.0)
    }

    pub(super) fn tangent(&self, turns: &[Turn]) -> Vector2<f64> {
        turns[self.turn].tangent(self.arc, self.gap)
    }
}

/// A row of cuts in neighbouring turns. The current steps from each turn to the next, and returns on
/// the other side of the board from the exit of the last to the entry of the first.
#[derive(Debug, Clone)]
pub(super) struct Lane {
    /// The first is in a turn of an earlier lane, unless this one has the pads.
    pub cuts: Vec<Cut>,
    /// Near the first entry and the last exit.
    pub vias: [Point2<f64>; 2],
    /// Where the current enters and leaves the board.
    pub pads: Option<[Point2<f64>; 2]>,
}

/// Draws strokes along the current.
#[derive(Debug)]
pub(super) struct Pen<'a> {
    turns: &'a [Turn],
    lanes: &'a [Lane],
    longest: f64,
    via_diameter: f64,
    /// Has no length, and lies where the last stroke ended.
    tip: Stroke,
    strokes: Vec<Stroke>,
}

impl<'a> Pen<'a> {
    pub(super) fn new(
        turns: &'a [Turn],
        lanes: &'a [Lane],
        longest: f64,
        via_diameter: f64,
    ) -> Self {
        let tip = Stroke {
            from: Point2::origin(),
            to: Point2::origin(),
            side: Side::Return,
            role: Role::Connection,
            // The strands before it are whole turns.
            strand: turns.len(),
            arc: 0.0,
            period: f64::INFINITY,
        };
        Self { turns, lanes, longest, via_diameter, tip, strokes: Vec::new() }
    }

    /// The path from pad to pad, through every lane.
    pub(super) fn path(mut self, pad_diameter: f64) -> Vec<Stroke> {
        if let Some(lane @ Lane { pads: Some([first, last]), .. }) = self.lanes.first() {
            (self.tip.from, self.tip.to) = (*first, *first);
            self.disc(pad_diameter);
            self.via(lane.vias[0]);
            self.wind(&lane.cuts);
            self.come_back(lane);
            self.line_to(lane.cuts[0].exit(self.turns), Role::Connection);
            self.line_to(*last, Role::Connection);
            self.disc(pad_diameter);
        }
        self.strokes
    }

    fn line_to(&mut self, end: Point2<f64>, role: Role) {
        for to in pieces(self.tip.to, end, self.longest) {
            let stroke = Stroke { to, role, ..self.tip };
            self.tip = Stroke { from: to, arc: stroke.arc + stroke.length(), ..stroke };
            self.strokes.push(stroke);
        }
    }

    fn disc(&mut self, diameter: f64) {
        self.strokes.push(Stroke { role: Role::Disc(diameter), ..self.tip });
    }

    fn via(&mut self, at: Point2<f64>) {
        self.line_to(at, Role::Connection);
        self.disc(self.via_diameter);
        self.tip.side = if self.tip.side == Side::Return { Side::Winding } else { Side::Return };
        self.tip.strand += 1;
        self.disc(self.via_diameter);
    }

    /// Goes round each turn from its entry to its exit, and through the lanes that branch off it.
    fn wind(&mut self, cuts: &[Cut]) {
        let (turns, lanes) = (self.turns, self.lanes);
        for cut in cuts {
            let (turn, start) = (&turns[cut.turn], cut.arc + cut.gap / 2.0);
            let ahead = |lane: &Lane| (lane.cuts[0].arc - start).rem_euclid(turn.length());
            let mut branches: Vec<&Lane> =
                lanes[1..].iter().filter(|lane| lane.cuts[0].turn == cut.turn).collect();
            branches.sort_by(|a, b| ahead(a).total_cmp(&ahead(b)));

            self.line_to(cut.entry(turns), Role::Connection);
            let mut done = 0.0;
            for lane in branches {
                let half = lane.cuts[0].gap / 2.0;
                self.follow(turn, start + done, ahead(lane) - half - done);
                self.wind(&lane.cuts[1..]);
                self.come_back(lane);
                self.via(lane.vias[0]);
                self.line_to(lane.cuts[0].entry(turns), Role::Connection);
                done = ahead(lane) + half;
            }
            self.follow(turn, start + done, turn.length() - cut.gap - done);
        }
    }

    fn follow(&mut self, turn: &Turn, from: f64, length: f64) {
        turn.stretch(from, length).for_each(|point| self.line_to(point, Role::Loop));
    }

    /// Returns beneath the steps, so that it encloses no net area with them. A step between turns
    /// that run the same way is a diagonal, which it crosses in the middle. Any other it retraces.
    fn come_back(&mut self, lane: &Lane) {
        self.via(lane.vias[1]);
        for pair in lane.cuts.windows(2).rev() {
            let (from, to) = (pair[0].exit(self.turns), pair[1].entry(self.turns));
            if pair[0].tangent(self.turns).dot(&pair[1].tangent(self.turns)) > 0.0 {
                self.line_to(from.lerp(&to, 0.5), Role::Connection);
            } else {
                self.line_to(to, Role::Connection);
                self.line_to(from, Role::Connection);
            }
        }
    }
}

/// An uncut turn, as the strand of its own number.
pub(super) fn whole(turn: &Turn, strand: usize) -> impl Iterator<Item = Stroke> {
    turn.points.windows(2).scan(0.0, move |arc, ends| {
        let (from, to, period) = (ends[0], ends[1], turn.length());
        let stroke =
            Stroke { from, to, side: Side::Winding, role: Role::Loop, strand, arc: *arc, period };
        *arc += stroke.length();
        Some(stroke)
    })
}
