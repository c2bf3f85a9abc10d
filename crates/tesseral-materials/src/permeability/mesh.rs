//! The field that the cells of a magnet make at each other, without a matrix.
//!
//! A block acts on every cell as one body with its mean polarization. What its cells differ from that
//! mean has no dipole moment and dies out quickly, so it is added only within a reach of the block.

use std::ops::Range;

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_sources::{Assembly, MU0, Part};

use super::cells::{self, Cell};
use super::symmetry::Orbits;
use crate::Error;
use crate::body::{bounding_radius, centroid, repolarized, uniform_polarization};

/// Blocks whose near fields are held in memory at one time.
const BLOCKS_AT_ONCE: usize = 64;

#[derive(Debug)]
pub(super) struct Body<'a> {
    pub(super) source: usize,
    pub(super) part: &'a Part,
    pub(super) cells: Range<usize>,
    center: Point3<f64>,
    radius: f64,
}

#[derive(Debug)]
pub(super) struct Mesh<'a> {
    pub(super) bodies: Vec<Body<'a>>,
    pub(super) cells: Vec<Cell>,
    pub(super) points: Vec<Point3<f64>>,
    orbits: Orbits,
    /// The points of the orbits' leaders, the only ones at which fields are computed.
    targets: Vec<Point3<f64>>,
}

/// μ₀H in tesla.
pub(super) fn demagnetizing_field(sources: &Assembly, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
    sources.h_fields(points).into_iter().map(|h| MU0 * h).collect()
}

impl<'a> Mesh<'a> {
    pub(super) fn new(
        magnet: &'a Assembly,
        divisions: [usize; 3],
        use_symmetry: bool,
    ) -> Result<Self, Error> {
        let (mut bodies, mut all) = (Vec::new(), Vec::new());
        for (source, part) in magnet.parts().iter().enumerate() {
            let Some(radius) = bounding_radius(part.shape()) else { continue };
            let first = all.len();
            all.extend(cells::cut(part, divisions)?);
            bodies.push(Body {
                source,
                part,
                cells: first..all.len(),
                center: centroid(part),
                radius,
            });
        }
        let points: Vec<_> = all.iter().map(|cell| cell.point).collect();
        let orbits =
            if use_symmetry { Orbits::find(magnet, &points) } else { Orbits::none(points.len()) };
        let targets = orbits.leaders.iter().map(|&k| points[k]).collect();
        Ok(Self { bodies, cells: all, points, orbits, targets })
    }

    /// μ₀H at every cell from the `magnet` that the mesh was cut from, as it is.
    pub(super) fn rigid_field(&self, magnet: &Assembly) -> Vec<Vector3<f64>> {
        self.orbits.spread(&demagnetizing_field(magnet, &self.targets))
    }

    /// The places in `targets` of a body's cells.
    fn targets_in(&self, body: &Body<'_>) -> Range<usize> {
        let place = |cell| self.orbits.leaders.partition_point(|&leader| leader < cell);
        place(body.cells.start)..place(body.cells.end)
    }

    /// The mean over a body's volume of `value`, which takes the index of a cell.
    pub(super) fn mean(
        &self,
        body: &Body<'_>,
        value: impl Fn(usize) -> Vector3<f64>,
    ) -> Vector3<f64> {
        let volume = |k: usize| self.cells[k].part.shape().volume();
        body.cells.clone().map(|k| value(k) * volume(k)).sum::<Vector3<f64>>()
            / body.part.shape().volume()
    }

    /// The cells of `body` as sources, with their `polarizations` less `mean`.
    pub(super) fn sources(
        &self,
        body: &Body<'_>,
        polarizations: &[Vector3<f64>],
        mean: Vector3<f64>,
    ) -> Result<Assembly, Error> {
        let mut sources = Assembly::new();
        for k in body.cells.clone() {
            sources.extend(self.cells[k].sources(polarizations[k] - mean)?);
        }
        Ok(sources)
    }

    /// μ₀H in world coordinates at every cell, from cells with `polarizations` in their own frames.
    /// `reach` is in bounding radii of the acting block.
    pub(super) fn field(
        &self,
        polarizations: &[Vector3<f64>],
        reach: f64,
    ) -> Result<Vec<Vector3<f64>>, Error> {
        let mean_of = |body: &Body<'_>| {
            uniform_polarization(body.part).map(|_| self.mean(body, |k| polarizations[k]))
        };
        let whole =
            self.bodies.iter().filter_map(|body| Some(repolarized(body.part, mean_of(body)?)));
        let mut field =
            demagnetizing_field(&whole.collect::<Result<Assembly, _>>()?, &self.targets);

        let near_field = |body: &Body<'_>| {
            let mean = mean_of(body);
            let is_near = |other: &&Body<'_>| match mean {
                Some(_) => {
                    body.cells.len() > 1
                        && (other.center - body.center).norm() < reach * body.radius + other.radius
                }
                None => true,
            };
            let targets: Vec<usize> = self
                .bodies
                .iter()
                .filter(is_near)
                .flat_map(|other| self.targets_in(other))
                .collect();
            if targets.is_empty() {
                return Ok((targets, Vec::new()));
            }
            let points: Vec<_> = targets.iter().map(|&k| self.targets[k]).collect();
            let detail = self.sources(body, polarizations, mean.unwrap_or_else(Vector3::zeros))?;
            Ok((targets, demagnetizing_field(&detail, &points)))
        };
        for bodies in self.bodies.chunks(BLOCKS_AT_ONCE) {
            for (targets, values) in
                bodies.par_iter().map(near_field).collect::<Result<Vec<_>, Error>>()?
            {
                targets.into_iter().zip(values).for_each(|(k, value)| field[k] += value);
            }
        }
        Ok(self.orbits.spread(&field))
    }

    /// Refuses a `field` that has no value at some cell.
    pub(super) fn check_finite(&self, field: &[Vector3<f64>]) -> Result<(), Error> {
        match self
            .bodies
            .iter()
            .find(|body| field[body.cells.clone()].iter().any(|value| !value.norm().is_finite()))
        {
            Some(body) => Err(Error::SingularField { index: body.source }),
            None => Ok(()),
        }
    }
}
