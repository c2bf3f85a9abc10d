//! The blocks that designs are made of: upright, so that a plan and a height describe them.

use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::{Part, Shape};

use crate::{Error, Result};

pub(super) enum Plan {
    Rectangle {
        x: f64,
        y: f64,
    },
    /// A ring or a disc, or the part of one between two angles.
    Annulus {
        inner: f64,
        outer: f64,
        angles: Option<(f64, f64)>,
    },
}

pub(super) struct Block<'a> {
    pub(super) part: &'a Part,
    pub(super) plan: Plan,
    pub(super) height: f64,
}

impl<'a> Block<'a> {
    pub(super) fn new(part: &'a Part) -> Result<Self> {
        let annulus = |inner, outer, angles| Plan::Annulus { inner, outer, angles };
        let is_upright = (part.rotation() * Vector3::z()).xy().norm() < 1e-9;
        let (plan, height) = match part.shape() {
            Shape::Cuboid(c) if is_upright => {
                (Plan::Rectangle { x: c.size().x, y: c.size().y }, c.size().z)
            }
            Shape::Cylinder(c) if is_upright => (annulus(0.0, c.radius(), None), c.height()),
            Shape::Ring(r) if is_upright => {
                (annulus(r.inner_radius(), r.outer_radius(), None), r.height())
            }
            Shape::Tile(t) if is_upright => (
                annulus(t.inner_radius(), t.outer_radius(), Some((t.start(), t.end()))),
                t.height(),
            ),
            // It is listed and drawn as the blank that it is turned from.
            Shape::Revolved(body) if is_upright => {
                let [(inner, outer), (low, high)] = [0, 1].map(|k| {
                    tesseral_harmonics::statistics::extremes(body.outline().iter().map(|at| at[k]))
                });
                (annulus(inner, outer, None), high - low)
            }
            other => {
                let what = format!(
                    "a {} in a ring design: only cuboids, cylinders, rings and tiles that stand \
                     along z can be listed and drawn",
                    other.name()
                );
                return Err(Error::Unwritable { what });
            }
        };
        Ok(Self { part, plan, height })
    }

    fn placed(&self, x: f64, y: f64) -> Point3<f64> {
        self.part.pose() * Point3::new(x, y, 0.0)
    }

    /// Its edges, seen from +z. A second outline is a hole.
    pub(super) fn outlines(&self) -> Vec<Vec<Point2<f64>>> {
        let arc = |radius: f64, from: f64, to: f64| {
            let steps = ((to - from).abs() * 20.0).ceil().max(1.0);
            let angles = (0..=steps as usize).map(move |k| from + (to - from) * k as f64 / steps);
            angles.map(move |angle| self.placed(radius * angle.cos(), radius * angle.sin()).xy())
        };
        match self.plan {
            Plan::Rectangle { x, y } => {
                let corners = [(x, y), (-x, y), (-x, -y), (x, -y)];
                vec![corners.map(|(x, y)| self.placed(x / 2.0, y / 2.0).xy()).to_vec()]
            }
            Plan::Annulus { inner, outer, angles: Some((start, end)) } => {
                vec![arc(outer, start, end).chain(arc(inner, end, start)).collect()]
            }
            Plan::Annulus { inner, outer, angles: None } => {
                let radii = [outer, inner].into_iter().filter(|radius| *radius > 0.0);
                radii.map(|radius| arc(radius, 0.0, TAU).collect()).collect()
            }
        }
    }

    /// Points inside it at which to show the polarization, and the room there is round each.
    /// A whole ring has several, of which the first is on its own +x axis.
    pub(super) fn sites(&self) -> (Vec<Point3<f64>>, f64) {
        match self.plan {
            Plan::Rectangle { x, y } => (vec![self.placed(0.0, 0.0)], x.min(y)),
            Plan::Annulus { inner, outer, angles } => {
                let radius = (inner + outer) / 2.0;
                let site = |angle: f64| self.placed(radius * angle.cos(), radius * angle.sin());
                let (start, end) = angles.unwrap_or((-TAU / 16.0, TAU / 16.0));
                let copies = if angles.is_some() { 1 } else { 8 };
                let middles = (0..copies).map(|k| (start + end) / 2.0 + f64::from(k) * TAU / 8.0);
                (middles.map(site).collect(), (outer - inner).min(radius * (end - start)))
            }
        }
    }
}
