//! The field that the cells of a magnet make at each other, without a matrix.

use std::ops::Range;

use nalgebra::{Point3, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions, MU0, Part};

use super::cells::{self, Cell};
use super::symmetry::Orbits;
use crate::Error;

#[derive(Debug)]
pub(super) struct Body<'a> {
    pub(super) source: usize,
    pub(super) part: &'a Part,
    pub(super) cells: Range<usize>,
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

/// μ₀H within `allowed`, both in tesla.
pub(super) fn demagnetizing_field(
    sources: &Assembly,
    points: &[Point3<f64>],
    allowed: f64,
) -> Result<Vec<Vector3<f64>>, Error> {
    let mut options = FieldOptions::default();
    options.absolute_tolerance = Some(allowed / MU0).filter(|allowed| allowed.is_normal());
    let mut field = sources.h_fields_with(points, &options, Progress::none())?.values;
    field.iter_mut().for_each(|h| *h *= MU0);
    Ok(field)
}

impl<'a> Mesh<'a> {
    pub(super) fn new(
        magnet: &'a Assembly,
        divisions: [usize; 3],
        use_symmetry: bool,
    ) -> Result<Self, Error> {
        let (mut bodies, mut all) = (Vec::new(), Vec::new());
        for (source, part) in magnet.parts().iter().enumerate() {
            if part.shape().polarization().is_none() {
                continue;
            }
            let first = all.len();
            all.extend(cells::cut(part, divisions)?);
            bodies.push(Body { source, part, cells: first..all.len() });
        }
        let points: Vec<_> = all.iter().map(|cell| cell.point).collect();
        let orbits =
            if use_symmetry { Orbits::find(magnet, &points) } else { Orbits::none(points.len()) };
        let targets = orbits.leaders.iter().map(|&k| points[k]).collect();
        Ok(Self { bodies, cells: all, points, orbits, targets })
    }

    /// μ₀H at every cell, within `allowed` tesla, from `sources` that have the magnet's symmetry.
    pub(super) fn field(
        &self,
        sources: &Assembly,
        allowed: f64,
    ) -> Result<Vec<Vector3<f64>>, Error> {
        Ok(self.orbits.spread(&demagnetizing_field(sources, &self.targets, allowed)?))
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

    /// Some `cells` as sources. `polarizations` are those of all cells, each in its own frame.
    pub(super) fn sources(
        &self,
        cells: Range<usize>,
        polarizations: &[Vector3<f64>],
    ) -> Result<Assembly, Error> {
        let mut sources = Vec::with_capacity(cells.len());
        for k in cells {
            self.cells[k].push_sources(polarizations[k], &mut sources)?;
        }
        Ok(sources.into())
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
