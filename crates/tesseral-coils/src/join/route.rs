//! The path over one surface.

use nalgebra::{Point2, Vector2};

use super::lanes::Lane;
use crate::Coil;
use crate::coil::Knot;
use crate::contour::COLUMNS;

#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Whether the step to a neighbouring turn stays on the surface.
    pub spiral: bool,
    /// Whether the return keeps one layer above the steps, and does not run straight. That has more
    /// bends, and about half the field close by.
    pub snug: bool,
}

/// Draws in a surface's chart, in layers.
pub(super) struct Pen<'a> {
    coil: &'a Coil,
    surface: usize,
    place: Point2<f64>,
    layer: u8,
    pub knots: Vec<Knot>,
}

impl<'a> Pen<'a> {
    pub(super) fn new(coil: &'a Coil, surface: usize, place: Point2<f64>, layer: u8) -> Self {
        Self { coil, surface, place, layer, knots: vec![Knot::On { surface, place, layer }] }
    }

    fn mark(&mut self, place: Point2<f64>) {
        let knot = Knot::On { surface: self.surface, place, layer: self.layer };
        let step = |last: &Knot| (self.coil.locate(last) - self.coil.locate(&knot)).norm();
        if self.knots.last().is_none_or(|last| step(last) > 1e-9 * self.coil.radius()) {
            self.knots.push(knot);
        }
    }

    fn change_layer(&mut self, layer: u8) {
        self.layer = layer;
        self.mark(self.place);
    }

    pub(super) fn line_to(&mut self, place: Point2<f64>) {
        let ([from, to], span) =
            (self.coil.support().surfaces()[self.surface].bounds(), place - self.place);
        let pieces = (span.x.abs() / (to.x - from.x) * COLUMNS as f64)
            .max(span.y.abs() / self.coil.radius() * 20.0)
            .ceil();
        (1..=pieces as usize)
            .for_each(|piece| self.mark(self.place + span * (piece as f64 / pieces)));
        self.place = place;
    }
}

/// Through every turn of `surface`. It starts in layer one and ends in layer two, both at the y of
/// `terminal` below the first lane.
pub(super) fn draw(
    coil: &Coil,
    surface: usize,
    lanes: &[Lane],
    Style { spiral, snug }: Style,
    terminal: f64,
) -> Vec<Knot> {
    let (pitch, turns) = (coil.conductor().pitch(), Vec::from_iter(coil.turns_on(surface)));
    let foot = super::links::lowest(coil, surface) - 2.0 * pitch;
    let terminal = Point2::new(lanes[0].arc, terminal);
    let mut pen = Pen::new(coil, surface, terminal, 1);
    for (index, lane) in lanes.iter().enumerate() {
        if index > 0 {
            pen.line_to(Point2::new(lane.arc - 1.5 * pitch, foot));
            pen.change_layer(1);
        }
        pen.line_to(Point2::new(lane.arc, foot));
        let (shift, mut raised) = (Vector2::new(lane.arc, 0.0), Vec::new());
        for (k, passage) in lane.passages.iter().enumerate().filter(|(_, passage)| passage.cut) {
            let follows_neighbour = spiral && k > 0 && lane.passages[k - 1].cut;
            raised.extend((!follows_neighbour).then_some([pen.place, passage.exit.1 + shift]));
            pen.change_layer(u8::from(!follows_neighbour));
            pen.line_to(passage.exit.1 + shift);
            pen.change_layer(0);
            let points = turns[passage.turn];
            let count = points.len() - 1;
            let remaining = (passage.entry.0 + count - passage.exit.0 - 1) % count + 1;
            (1..=remaining).for_each(|step| pen.mark(points[(passage.exit.0 + step) % count]));
            pen.place = passage.entry.1 + shift;
            pen.mark(pen.place);
        }
        pen.change_layer(2);
        for &[from, to] in raised.iter().rev().filter(|_| snug) {
            if pen.place.y - to.y > 6.0 * pitch {
                pen.line_to(Point2::new(lane.arc, pen.place.y - 2.0 * pitch));
                pen.change_layer(1);
                pen.line_to(Point2::new(lane.arc, to.y + 2.0 * pitch));
                pen.change_layer(2);
            }
            pen.line_to(to);
            pen.line_to(from);
        }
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
    pen.knots
}
