//! The first windows of a current, and the sources that lie close to each.

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Part, Shape};

use super::conductor::{Ball, Conductor, Window};
use super::contact::can_be_touched;
use crate::Error;
use crate::body::centroid;

/// A source is close to a window within this many of the window's radii from its centre.
const CLOSE: f64 = 1.5;
/// A close source that is this many times smaller than a window could hide between its nodes.
const SMALL: f64 = 4.0;
/// The pieces that share one search through all sources.
const RUN: usize = 64;

#[derive(Debug)]
pub(super) struct Neighbours<'a> {
    pub(super) parts: &'a [Part],
    pub(super) balls: Vec<Ball>,
}

impl<'a> Neighbours<'a> {
    pub(super) fn new(parts: &'a [Part]) -> Self {
        let ball =
            |part: &Part| Ball { center: centroid(part), radius: part.shape().bounding_radius() };
        Self { parts, balls: parts.iter().map(ball).collect() }
    }

    /// Those of `sources` that may touch what is in `ball`, or hide in it.
    pub(super) fn close_to(&self, ball: Ball, sources: impl Iterator<Item = usize>) -> Vec<usize> {
        let reach = CLOSE * ball.radius;
        let is_close = |&source: &usize| {
            let (part, own) = (&self.parts[source], self.balls[source]);
            (own.center - ball.center).norm_squared() <= (reach + own.radius).powi(2)
                && (self.is_small(source, ball) || can_be_touched(part))
                // The clearance of a wire costs as much as its field.
                && (matches!(part.shape(), Shape::Wire(_)) || part.clearance(&ball.center) <= reach)
        };
        sources.filter(is_close).collect()
    }

    fn is_small(&self, source: usize, ball: Ball) -> bool {
        SMALL * self.balls[source].radius < ball.radius
    }

    /// Windows that cover `conductor`, which is source `index`, each with its close sources. `admit`
    /// is called for each, and can refuse it.
    pub(super) fn cover(
        &self,
        index: usize,
        conductor: &Conductor<'_>,
        mut admit: impl FnMut() -> Result<(), Error>,
    ) -> Result<Vec<(Window, Vec<usize>)>, Error> {
        let mut cover = Vec::new();
        for run in conductor.pieces().chunks(RUN) {
            let balls: Vec<Ball> = run.iter().map(|window| conductor.ball(window)).collect();
            let others = (0..self.parts.len()).filter(|&source| source != index);
            let around = self.close_to(enclosing(&balls), others);
            let with_close = |window: Window, among: &[usize]| {
                (window, self.close_to(conductor.ball(&window), among.iter().copied()))
            };
            let mut open: Vec<_> = run.iter().map(|&window| with_close(window, &around)).collect();
            while let Some((window, close)) = open.pop() {
                let ball = conductor.ball(&window);
                if !close.iter().any(|&source| self.is_small(source, ball)) {
                    admit()?;
                    cover.push((window, close));
                } else if window.is_narrowest() {
                    return Err(Error::SingularField { index });
                } else {
                    let halves = window.halves(conductor.sides(&window).imax());
                    open.extend(halves.map(|half| with_close(half, &close)));
                }
            }
        }
        Ok(cover)
    }
}

fn enclosing(balls: &[Ball]) -> Ball {
    let sum: Vector3<f64> = balls.iter().map(|ball| ball.center.coords).sum();
    let center = Point3::from(sum / balls.len() as f64);
    let reaches = balls.iter().map(|ball| (ball.center - center).norm() + ball.radius);
    Ball { center, radius: reaches.fold(0.0, f64::max) }
}
