//! The wires from one surface to the next, and the leads.
//!
//! The path leaves each surface's terminals sideways for the next surface. From the last it returns
//! beside those wires, a little further from the turns, and leaves next to the lead that came in.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector2, Vector3};

use super::route::Pen;
use crate::Coil;
use crate::coil::Knot;

/// One way to lay the wires between surfaces.
pub(super) struct Link {
    /// How far they step aside at a terminal, in pitches along the chart's x.
    aside: f64,
    /// Whether they go round the outside of all surfaces.
    outside: bool,
}

pub(super) const LINKS: [Link; 6] = [
    Link { aside: 2.5, outside: false },
    Link { aside: -2.5, outside: false },
    Link { aside: 6.0, outside: false },
    Link { aside: -6.0, outside: false },
    Link { aside: 2.5, outside: true },
    Link { aside: -2.5, outside: true },
];

/// The least y of the turns on `surface`.
pub(super) fn lowest(coil: &Coil, surface: usize) -> f64 {
    coil.turns_on(surface).flatten().fold(f64::INFINITY, |lowest, point| lowest.min(point.y))
}

/// The y of the terminals of `surface`: past its own turns, and past those of the `wound` surfaces
/// that lie over or under it.
pub(super) fn foot(coil: &Coil, surface: usize, wound: &[usize]) -> f64 {
    let surfaces = coil.support().surfaces();
    let (own, [low, high]) = (&surfaces[surface], surfaces[surface].heights());
    let is_stacked = |&other: &usize| {
        let (flat, theirs) = (surfaces[other].is_flat(), surfaces[other].heights());
        other == surface || flat == own.is_flat() && (flat || theirs[0] < high && low < theirs[1])
    };
    let ends = wound.iter().copied().filter(is_stacked).map(|other| lowest(coil, other));
    ends.fold(f64::INFINITY, f64::min) - 4.0 * coil.conductor().pitch()
}

/// `knot`, moved within its chart by so many pitches.
fn moved(coil: &Coil, knot: Knot, by: [f64; 2]) -> Knot {
    let Knot::On { surface, place, layer } = knot else { return knot };
    Knot::On { surface, place: place + Vector2::from(by) * coil.conductor().pitch(), layer }
}

/// From `knot` down its chart by `length`.
fn lead(coil: &Coil, knot: Knot, length: f64) -> Vec<Knot> {
    let Knot::On { surface, place, layer } = knot else { return vec![knot] };
    let mut pen = Pen::new(coil, surface, place, layer);
    pen.line_to(Point2::new(place.x, place.y - length));
    pen.knots
}

impl Link {
    /// One route through all the `routes`, with leads at the first.
    pub(super) fn chain(&self, coil: &Coil, routes: &[Vec<Knot>], lead_length: f64) -> Vec<Knot> {
        let ends: Vec<[Knot; 2]> =
            routes.iter().map(|route| [route[0], route[route.len() - 1]]).collect();
        // The return passes under the terminals, so the leads are at least that long.
        let under = if routes.len() > 1 { 1.5 } else { 0.0 };
        let lead_length = lead_length.max(2.0 * under * coil.conductor().pitch());
        let mut knots = lead(coil, ends[0][0], lead_length);
        knots.reverse();
        knots.extend(&routes[0][1..]);
        // The inner wire steps one way and the outer wire the other, so neither crosses the other.
        let beside = |k: usize, end: usize, down: f64| {
            // On the way round the outside, the return passes through the level of the other wire.
            let aside = self.aside * if self.outside && down > 0.0 { 2.2 } else { 1.0 };
            let aside = if end == 0 { -aside } else { aside };
            moved(coil, ends[k][end], [aside, -down])
        };
        for (k, route) in routes.iter().enumerate().skip(1) {
            knots.extend(self.span(coil, [beside(k - 1, 1, 0.0), beside(k, 0, 0.0)], 0.0));
            knots.extend(route);
        }
        let below = |k: usize| moved(coil, ends[k][1], [0.0, -under]);
        for k in (1..routes.len()).rev() {
            knots.push(below(k));
            knots.extend(self.span(coil, [beside(k, 0, under), beside(k - 1, 1, under)], under));
        }
        let last = lead(coil, below(0), lead_length - under * coil.conductor().pitch());
        knots.extend(&last[usize::from(routes.len() == 1)..]);
        knots
    }

    /// From one knot to another, round the axis and not across the bore. On the way round the
    /// outside it keeps `further` pitches further out.
    fn span(&self, coil: &Coil, ends: [Knot; 2], further: f64) -> Vec<Knot> {
        let [from, mut to] = ends.map(|knot| {
            let point = coil.locate(&knot);
            Vector3::new(point.x.hypot(point.y), point.y.atan2(point.x), point.z)
        });
        to.y = from.y + (to.y - from.y + PI).rem_euclid(TAU) - PI;
        let pitch = coil.conductor().pitch();
        let outside = 1.5 * coil.support().reach() + (8.0 + further) * pitch;
        let mut stops = vec![from, to];
        if self.outside {
            let out = |end: Vector3<f64>| Vector3::new(outside, end.y, end.z);
            stops = vec![from, out(from), out(to), to];
        }
        let mut knots = vec![ends[0]];
        for pair in stops.windows(2) {
            let pieces = ((pair[1].y - pair[0].y).abs() / 0.03).ceil().max(8.0);
            knots.extend((1..=pieces as usize).map(|piece| {
                let at = pair[0].lerp(&pair[1], piece as f64 / pieces);
                Knot::Free(Point3::new(at.x * at.y.cos(), at.x * at.y.sin(), at.z))
            }));
        }
        knots.pop();
        knots.push(ends[1]);
        knots
    }
}
