use std::ops::Range;

use nalgebra::{DMatrix, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Term, design_matrix, range};

use crate::{Error, MAX_FIT_DEGREE};

/// One unknown of a fit: a harmonic of one component, or of the potential.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub(crate) term: Term,
    /// The degree of the field that it gives.
    pub(crate) degree: usize,
    /// What a unit of it adds to the Schmidt terms of each component. A scalar uses the first alone.
    pub(crate) components: [Vec<(usize, f64)>; 3],
}

impl Column {
    pub(crate) fn scalar(term: Term) -> Self {
        Self {
            term,
            degree: term.degree(),
            components: [vec![(term.index(), 1.0)], vec![], vec![]],
        }
    }

    /// A term of the potential over the reference radius, in axes turned by `frame`.
    pub(crate) fn potential(term: Term, frame: &UnitQuaternion<f64>) -> Result<Self, Error> {
        let mut unit = Expansion::zero(Point3::origin(), 1.0, term.degree())?.with_coefficient(
            term,
            1.0,
            Convention::SCHMIDT,
        )?;
        if *frame != UnitQuaternion::identity() {
            unit = unit.rotated(frame);
        }
        let field = FieldExpansion::from_potential(unit);
        let components = Axis::ALL.map(|axis| {
            field
                .component(axis)
                .schmidt()
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, c)| c.abs() > 1e-14)
                .collect()
        });
        Ok(Self { term, degree: term.degree() - 1, components })
    }
}

/// What is read at each point.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Probe<'a> {
    Scalar,
    /// Three readings a point: x, y and z.
    Vector,
    /// The component along a unit vector of the point's own.
    Along(&'a [Vector3<f64>]),
}

/// The design matrix of a fit, built a few rows at a time so that it never has to fit in memory.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Basis<'a> {
    pub(crate) points: &'a [Point3<f64>],
    pub(crate) center: Point3<f64>,
    pub(crate) radius: f64,
    pub(crate) probe: Probe<'a>,
}

impl<'a> Basis<'a> {
    pub(crate) fn new(
        points: &'a [Point3<f64>],
        center: Point3<f64>,
        radius: f64,
        probe: Probe<'a>,
    ) -> Result<Self, Error> {
        if points.is_empty() {
            return Err(Error::NoPoints);
        }
        Error::unless_finite("position", points.iter().map(|point| point.coords.as_slice()))?;
        Error::unless_finite("coordinate of the centre", center.coords.as_slice().chunks(1))?;
        range::positive("the reference radius", radius)?;
        // Within this range the squares of the highest powers neither overflow nor vanish.
        let reach =
            points.iter().map(|point| ((point - center) / radius).norm()).fold(0.0, f64::max);
        if reach != 0.0 && !(1e-3..=1e3).contains(&reach) {
            let name = "the distance of the farthest point from the centre";
            return Err(Error::OutOfRange {
                name,
                expected: "from 0.001 to 1000 reference radii",
                value: reach,
            });
        }
        Ok(Self { points, center, radius, probe })
    }

    pub(crate) fn readings_per_point(&self) -> usize {
        if matches!(self.probe, Probe::Vector) { 3 } else { 1 }
    }

    /// The rows of the readings at `range` of the points.
    pub(crate) fn rows(
        &self,
        range: Range<usize>,
        columns: &[Column],
    ) -> Result<DMatrix<f64>, Error> {
        let degree = columns.iter().map(|column| column.degree).max().unwrap_or(0);
        let harmonics =
            design_matrix(&self.points[range.clone()], self.center, self.radius, degree)?;
        if matches!(self.probe, Probe::Scalar) && columns.len() == harmonics.ncols() {
            return Ok(harmonics);
        }
        let count = range.len();
        let mut rows = DMatrix::zeros(count * self.readings_per_point(), columns.len());
        let height = rows.nrows();
        for (column, target) in columns.iter().zip(rows.as_mut_slice().chunks_mut(height)) {
            for (axis, component) in column.components.iter().enumerate() {
                for &(index, factor) in component {
                    let source = &harmonics.as_slice()[index * count..][..count];
                    match self.probe {
                        Probe::Scalar => target.copy_from_slice(source),
                        Probe::Vector => target
                            .chunks_mut(3)
                            .zip(source)
                            .for_each(|(t, s)| t[axis] += factor * s),
                        Probe::Along(directions) => {
                            for ((t, s), direction) in
                                target.iter_mut().zip(source).zip(&directions[range.clone()])
                            {
                                *t += factor * s * direction[axis];
                            }
                        }
                    }
                }
            }
        }
        Ok(rows)
    }
}

/// About `most` of the indices below `count`. Multiples of the golden ratio thin a map evenly, and
/// cannot fall in step with a grid.
pub(crate) fn thinned(count: usize, most: usize) -> Vec<usize> {
    let share = most as f64 / count as f64;
    (0..count).filter(|&k| (k as f64 * 0.618_033_988_749_895).fract() < share).collect()
}

pub(crate) fn check_degree(degree: usize) -> Result<(), Error> {
    range::count("the degree", degree, 0, MAX_FIT_DEGREE)?;
    Ok(())
}

pub(crate) fn scalar_columns(degree: usize, max_order: usize) -> Vec<Column> {
    Term::up_to(degree).filter(|term| term.order() <= max_order).map(Column::scalar).collect()
}

/// The terms of the potential that pass `keep` and give a field of at most `degree`.
pub(crate) fn potential_columns(
    degree: usize,
    frame: &UnitQuaternion<f64>,
    keep: impl Fn(Term) -> bool,
) -> Result<Vec<Column>, Error> {
    Term::up_to(degree + 1)
        .skip(1)
        .filter(|&term| keep(term))
        .map(|term| Column::potential(term, frame))
        .collect()
}

/// How many of `columns`, which rise in degree, are of at most `degree`.
pub(crate) fn width(columns: &[Column], degree: usize) -> usize {
    columns.partition_point(|column| column.degree <= degree)
}
