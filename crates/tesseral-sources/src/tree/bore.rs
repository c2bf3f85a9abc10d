//! Points in one sphere that is free of parts. One expansion serves them, and the parts need no tree.

use nalgebra::Point3;

use super::clusters::Clusters;
use super::descent::{Descent, dearness, derivatives};
use super::octree::{Ball, LEAF, Octree};
use super::series::{self, Series};
use super::terms::{Side, Terms};
use super::truncation::{Budget, trim};
use crate::expansion::Plan;
use crate::field::direct::{Sum, Value};
use crate::{Error, MAX_DEGREE, Part, Progress, Shape, parallel};

/// What a tree of the parts costs in a bore, in evaluations of their field.
const TREE_EVALUATIONS: f64 = 2000.0;
/// The expansion has to take less than this share of the exact sum.
const WORTH_EXPANDING: f64 = 0.8;
/// The shares of the error for making the expansion, and for cutting it short.
const EXPANDED_SHARE: f64 = 0.5;
const TRIMMED_SHARE: f64 = 0.4;
/// Past this degree it pays to sort the points, and to hand the expansion down to smaller spheres.
const MOST_UNSORTED_DEGREE: usize = 30;
/// The points in one task.
const UNSORTED_AT_ONCE: usize = 1 << 12;
const SORTED_AT_ONCE: usize = 1 << 17;

/// The sphere about `points`, if no part reaches into it.
pub(super) fn empty_ball(parts: &[Part], points: &[Point3<f64>]) -> Option<Ball> {
    let ball = Ball::about(points)?;
    parts.iter().all(|part| part.clearance(&ball.center) > ball.radius).then_some(ball)
}

/// The potential of all parts in a sphere.
pub(super) struct Bore {
    pub(super) ball: Ball,
    pub(super) potential: Terms,
    /// What is left of the error allowed.
    pub(super) budget: Budget,
}

impl Bore {
    /// None if a tree of the parts, or their exact sum at `count` points, is likely to be faster.
    pub(super) fn new<const C: usize>(
        parts: &[Part],
        ball: Ball,
        count: usize,
        allowed: f64,
    ) -> Result<Option<Self>, Error> {
        let (all, share) = (Vec::from_iter(parts), EXPANDED_SHARE * allowed);
        let plan = Plan::new(&all, ball.center, ball.radius, derivatives(C), share, MAX_DEGREE - 1);
        let Some(plan) = plan.filter(|plan| plan.summed.is_empty()) else { return Ok(None) };
        // A tree gains nothing from parts whose own spheres meet this one, unless it can cut them up.
        let is_large = |part: &Part| {
            let reach = part.shape.bounding_radius() + ball.radius;
            (part.pose * part.shape.centroid() - ball.center).norm() < reach
        };
        let is_fit_for_a_tree = |part: &Part| {
            matches!(part.shape, Shape::Wire(_) | Shape::Solved(_)) || !is_large(part)
        };
        let of_tree =
            if parts.iter().any(is_fit_for_a_tree) { TREE_EVALUATIONS } else { f64::INFINITY };
        let of_sum = WORTH_EXPANDING * dearness(C) * count as f64;
        if plan.evaluations() > of_tree.min(of_sum) {
            return Ok(None);
        }
        let mut potential = [Terms::from_schmidt(plan.expand()?.potential().schmidt())];
        let trimmed = trim(&mut potential, ball.radius, derivatives(C), TRIMMED_SHARE * share);
        let ([potential], left) = (potential, allowed - share - trimmed);
        Ok(Some(Self { ball, potential, budget: Budget { left, spent: 1 } }))
    }

    pub(super) fn values<const C: usize>(
        &self,
        points: &[Point3<f64>],
        exact: Sum<C>,
        progress: Progress<'_>,
    ) -> Result<Vec<Value<C>>, Error> {
        let (potential, degree) = (std::slice::from_ref(&self.potential), self.potential.degree);
        let short = (degree <= MOST_UNSORTED_DEGREE)
            .then(|| Series::new(potential, degree, self.ball, Side::Local, derivatives(C)));
        let none = Clusters::new(Vec::new(), |_| 0, 1, 0, progress)?;
        let evaluate = |(points, values): (&[Point3<f64>], &mut [Value<C>])| {
            if let Some(series) = &short {
                series::add(&[(series, degree)], points, values);
                return Ok(());
            }
            let targets = Octree::new(points, None, std::iter::once(0..points.len()), LEAF);
            Descent::new(&none, &targets, exact, Progress::none()).hand_down(self, values)?;
            targets.unsort(values);
            Ok(())
        };
        let mut values = vec![Value::<C>::zeros(); points.len()];
        let most = if short.is_some() { UNSORTED_AT_ONCE } else { SORTED_AT_ONCE };
        let each = points.len().div_ceil(points.len().div_ceil(most));
        let tasks = points.chunks(each).zip(values.chunks_mut(each)).collect();
        let cost = (C * points.len()) as f64 * series::cost(degree);
        let outcomes = parallel::map_reporting(tasks, cost, progress, "summing fields", evaluate)?;
        outcomes.into_iter().collect::<Result<(), Error>>()?;
        Ok(values)
    }
}
