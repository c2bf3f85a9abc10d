//! The loads on one block from a list of sources, pair by pair.

use std::cell::OnceCell;

use nalgebra::{Point3, Vector3};
use tesseral_sources::{MU0, Part, Shape};

use super::Load;
use super::cubature::{Rule, Target, Wrench, join, yardstick};
use super::surface::{Element, Surface};
use crate::Error;
use crate::body::{bounding_radius, centroid, uniform_polarization};

/// A source is distant if it is this many bounding radii from a block's centre.
const DISTANT: f64 = 4.0;
/// The Gauss nodes along each side of a face, tried in turn until two rules agree.
const NODES: [usize; 5] = [4, 6, 8, 11, 16];
/// Those of the panels, for the pairs that none of these rules serves.
const PANEL_NODES: usize = 8;

/// The loads on one block.
#[derive(Debug, Default)]
pub(super) struct Tally {
    /// From each ring that acts, and from the sources that are in no ring.
    pub(super) by_ring: Vec<(Option<usize>, Load)>,
    pub(super) error: f64,
    pub(super) magnitude: f64,
}

impl Tally {
    pub(super) fn add(&mut self, ring: Option<usize>, (wrench, error): (Wrench, f64), radius: f64) {
        let load = Load { force: wrench.xyz(), torque: wrench.fixed_rows::<3>(3) * radius };
        match self.by_ring.iter_mut().rev().find(|entry| entry.0 == ring) {
            Some((_, sum)) => sum.add(&load, Vector3::zeros()),
            None => self.by_ring.push((ring, load)),
        }
        self.magnitude += wrench.norm();
        self.error += error;
    }
}

/// The moment in world coordinates, in A m², of a source that feels a field as a point does.
pub(super) fn moment(part: &Part) -> Option<Vector3<f64>> {
    let local = match part.shape() {
        Shape::Dipole(dipole) => dipole.moment(),
        Shape::Sphere(_) => uniform_polarization(part)? * part.shape().volume() / MU0,
        _ => return None,
    };
    Some(part.rotation() * local)
}

#[derive(Debug)]
pub(super) struct Pairs<'a> {
    parts: &'a [Part],
    ring_of: &'a [Option<usize>],
    /// One for each of `NODES`.
    rules: Vec<Rule>,
    panel_rule: Rule,
    tolerance: f64,
}

/// A rule laid on a block's whole surface.
type Cover = OnceCell<(Vec<Element>, Vec<Point3<f64>>)>;

impl<'a> Pairs<'a> {
    pub(super) fn new(
        parts: &'a [Part],
        ring_of: &'a [Option<usize>],
        tolerance: f64,
    ) -> Result<Self, Error> {
        let rules = NODES.into_iter().map(Rule::new).collect::<Result<_, _>>()?;
        Ok(Self { parts, ring_of, rules, panel_rule: Rule::new(PANEL_NODES)?, tolerance })
    }

    /// `sources` may hold the `block` itself.
    pub(super) fn tally(&self, block: usize, sources: impl Iterator<Item = usize>) -> Tally {
        let (part, mut tally) = (&self.parts[block], Tally::default());
        let (center, sources) = (centroid(part), sources.filter(|&index| index != block));
        if let Some(moment) = moment(part) {
            for index in sources {
                let source = &self.parts[index];
                let force = source.gradient(&center).tr_mul(&moment);
                let wrench = join(force, moment.cross(&source.field(&center)));
                tally.add(self.ring_of[index], (wrench, 0.0), 1.0);
            }
        } else if let Some(radius) = bounding_radius(part.shape())
            && let Some(surface) = Surface::of(part, radius)
        {
            let (target, covers) = (Target { surface, center, radius }, Default::default());
            for index in sources {
                let wrench = self.wrench(&target, &covers, &self.parts[index]);
                tally.add(self.ring_of[index], wrench, radius);
            }
        }
        tally
    }

    /// The wrench from `source`, and an estimate of its error.
    fn wrench(
        &self,
        target: &Target<'_>,
        covers: &[Cover; NODES.len()],
        source: &Part,
    ) -> (Wrench, f64) {
        let cover = |rule: usize| {
            covers[rule].get_or_init(|| {
                let elements = target.elements(&self.rules[rule]);
                let points = elements.iter().map(|element| element.point).collect();
                (elements, points)
            })
        };
        let integrate = |rule: usize| {
            let (elements, points) = cover(rule);
            let (fields, each) = (source.fields(points), NODES[rule] * NODES[rule]);
            let faces = elements.chunks(each).zip(fields.chunks(each));
            let faces = faces.map(|(elements, fields)| target.wrench(elements, fields));
            faces.fold((Wrench::zeros(), 0.0), |(sum, shares), face| {
                (sum + face, shares + face.norm())
            })
        };
        let clearance = source.clearance(&target.center) / target.radius;
        if clearance > DISTANT {
            return (integrate(usize::from(self.tolerance < 1e-6)).0, 0.0);
        }
        // Rounded positions can sink a face into its neighbour, which only the panels allow for.
        let is_sunk = |point| source.polarization_at(point) != Vector3::zeros();
        if clearance > 1.0 || !cover(0).1.iter().any(is_sunk) {
            let first = usize::from(clearance < 2.0);
            let (mut rougher, _) = integrate(first);
            for rule in first + 1..NODES.len() {
                let (wrench, shares) = integrate(rule);
                let error = (wrench - rougher).norm();
                if error <= self.tolerance * yardstick(&wrench, shares) {
                    return (wrench, error);
                }
                rougher = wrench;
            }
        }
        target.adaptive(source, &self.panel_rule, self.tolerance)
    }
}
