//! `∫ I dl × B` over one window of a current, with an estimate of its error.

use nalgebra::Point3;

use super::conductor::{Conductor, Window};
use super::contact::{Contact, can_be_touched, contact};
use super::cubature::{Rule, Wrench, join};
use super::neighbours::Neighbours;
use super::surroundings::Sample;
use crate::Error;

/// A current, with the rule that integrates over it.
#[derive(Debug)]
pub(super) struct Integrand<'a> {
    /// Its index in the magnet.
    pub(super) source: usize,
    pub(super) conductor: Conductor<'a>,
    pub(super) rule: &'a Rule,
    pub(super) neighbours: &'a Neighbours<'a>,
}

/// A window that waits for its fields.
#[derive(Debug)]
pub(super) struct Request {
    window: Window,
    close: Vec<usize>,
    /// The integral over the whole window, if its parent has found it.
    coarse: Option<Wrench>,
    /// The change that halving made to its parent.
    earlier_change: f64,
}

/// What one rule gives in one window.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub(super) wrench: Wrench,
    /// `∫ |I| dl`, in A m.
    pub(super) strength: f64,
    /// `∫ |I| |B| dl`: the force if nothing cancelled.
    pub(super) gross: f64,
    /// What the errors of the fields can add to the force.
    pub(super) field_error: f64,
    /// What depends on just how the current lies on another source. No halving lessens it.
    pub(super) doubt: f64,
    /// Whether any node lies on another source.
    touches: bool,
}

/// A window with its integral, and its halves in the direction in which halving changes that most.
#[derive(Debug)]
pub(super) struct Panel {
    pub(super) sums: Sums,
    pub(super) error: f64,
    change: f64,
    halves: [(Window, Wrench); 2],
    close: Vec<usize>,
}

impl Request {
    pub(super) fn new((window, close): (Window, Vec<usize>)) -> Self {
        Self { window, close, coarse: None, earlier_change: 0.0 }
    }
}

impl Sums {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            wrench: self.wrench + other.wrench,
            strength: self.strength + other.strength,
            gross: self.gross + other.gross,
            field_error: self.field_error + other.field_error,
            doubt: self.doubt + other.doubt,
            touches: self.touches || other.touches,
        }
    }
}

impl Panel {
    pub(super) fn is_narrowest(&self) -> bool {
        self.halves[0].0.is_narrowest()
    }
}

impl Integrand<'_> {
    fn nodes(&self) -> usize {
        self.rule.nodes().len().pow(self.conductor.dimensions() as u32)
    }

    /// The most points that a request takes.
    pub(super) fn cost(&self) -> usize {
        (1 + 2 * self.conductor.dimensions()) * self.nodes()
    }

    /// The points whose fields [`panel`](Self::panel) needs.
    pub(super) fn points(&self, request: &Request) -> Vec<Point3<f64>> {
        let halves = (0..self.conductor.dimensions()).flat_map(|k| request.window.halves(k));
        let windows = halves.chain(request.coarse.is_none().then_some(request.window));
        let elements = windows.flat_map(|window| self.conductor.elements(window, self.rule));
        elements.map(|(point, _)| point).collect()
    }

    pub(super) fn panel(&self, request: &Request, samples: &[Sample]) -> Result<Panel, Error> {
        let (dimensions, nodes) = (self.conductor.dimensions(), self.nodes());
        let integrate = |window, number: usize| {
            self.integrate(window, &request.close, &samples[number * nodes..][..nodes])
        };
        let coarse = match request.coarse {
            Some(coarse) => coarse,
            None => integrate(request.window, 2 * dimensions)?.wrench,
        };
        let (mut wrench, mut change, mut largest) = (coarse, 0.0, -1.0);
        let (mut sums, mut halves) = (Sums::default(), [(request.window, coarse); 2]);
        for direction in 0..dimensions {
            let [lower, upper] = request.window.halves(direction);
            let found = [integrate(lower, 2 * direction)?, integrate(upper, 2 * direction + 1)?];
            let step = found[0].wrench + found[1].wrench - coarse;
            (wrench, change) = (wrench + step, change + step.norm());
            if step.norm() > largest {
                (largest, sums) = (step.norm(), found[0].plus(found[1]));
                halves = [(lower, found[0].wrench), (upper, found[1].wrench)];
            }
        }
        if !change.is_finite() {
            return Err(Error::SingularField { index: self.source });
        }
        // Across the edge of a touching source, two rules can agree by chance.
        let least = if sums.touches { request.earlier_change / 4.0 } else { 0.0 };
        let error = change.max(least) + sums.field_error;
        let close = request.close.clone();
        Ok(Panel { sums: Sums { wrench, ..sums }, error, change, halves, close })
    }

    pub(super) fn split(&self, panel: &Panel) -> [Request; 2] {
        panel.halves.map(|(window, wrench)| {
            let ball = self.conductor.ball(&window);
            let close = self.neighbours.close_to(ball, panel.close.iter().copied());
            Request { window, close, coarse: Some(wrench), earlier_change: panel.change }
        })
    }

    fn integrate(
        &self,
        window: Window,
        close: &[usize],
        samples: &[Sample],
    ) -> Result<Sums, Error> {
        let (Neighbours { parts, balls }, mut sums) = (self.neighbours, Sums::default());
        let elements = self.conductor.elements(window, self.rule);
        for ((point, current), &(mut field, error)) in elements.zip(samples) {
            let strength = current.norm();
            for &other in close.iter().filter(|&&other| can_be_touched(&parts[other])) {
                match contact(
                    &parts[other],
                    balls[other].radius,
                    &point,
                    self.conductor.normal(&current),
                ) {
                    Contact::Apart => {}
                    Contact::Touching { correction, doubt } => {
                        field += correction;
                        sums.doubt += strength * doubt;
                        sums.touches = true;
                    }
                    Contact::Inside => {
                        let (first, second) = (other.min(self.source), other.max(self.source));
                        return Err(Error::Overlap { first, second });
                    }
                }
            }
            let (force, lever) = (current.cross(&field), point - self.conductor.center);
            sums.wrench += join(force, lever.cross(&force) / self.conductor.radius);
            sums.strength += strength;
            sums.gross += strength * field.norm();
            sums.field_error += strength * error;
        }
        Ok(sums)
    }
}
