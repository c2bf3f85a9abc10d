//! The wire.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::geometry::{Cell, Patch, Piece, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Base, Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, MU0, error};

const MOST_WIRE_POINTS: usize = 10_000_000;
/// Ends this near, relative to the lengths involved, are joined.
pub(crate) const JOINED: f64 = 1e-13;

/// A current along straight segments.
///
/// The path is taken as given: to close it, end it on its first point. An open path has the field
/// of Biot and Savart's law, which is physical only together with the rest of its circuit.
#[derive(Debug, Clone, PartialEq)]
pub struct Wire {
    pub(crate) points: Arc<[Point3<f64>]>,
    pub(crate) lengths: Arc<[f64]>,
    pub(crate) current: f64,
}

impl Wire {
    /// A wire through `points`, in metres, that carries `current` amperes from the first to the last.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 2 points or more than ten million; [`Error::Value`] if a
    /// number is not finite or all the points are the same.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{MU0, Part, Wire};
    ///
    /// // At the centre of a square of side s, B = 2√2 μ₀I / πs.
    /// let corners = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (1.0, 1.0)];
    /// let square = Part::new(Wire::new(corners.map(|(x, y)| Point3::new(x, y, 0.0)).to_vec(), 1.0)?);
    /// let expected = 2_f64.sqrt() / std::f64::consts::PI;
    /// assert!((square.field(&Point3::origin()).z / MU0 - expected).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(points: Vec<Point3<f64>>, current: f64) -> Result<Self, Error> {
        error::count("the number of points", points.len(), 2, MOST_WIRE_POINTS)?;
        points.iter().try_for_each(|point| error::numbers("points", point.coords.as_slice()))?;
        let wire = Self::unchecked(points, error::number("current", current)?);
        error::length("the length of the wire", wire.length())?;
        Ok(wire)
    }

    fn unchecked(points: Vec<Point3<f64>>, current: f64) -> Self {
        let lengths = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).collect();
        Self { points: points.into(), lengths, current }
    }

    getters! {
        /// The current in amperes.
        current: f64,
    }

    /// The corners of the path.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The length of the path in metres.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::Wire;
    ///
    /// let path = [[0.0, 0.0, 0.0], [3.0, 4.0, 0.0], [3.0, 4.0, 2.0]].map(Point3::from);
    /// assert_eq!(Wire::new(path.to_vec(), 1.0)?.length(), 7.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn length(&self) -> f64 {
        self.lengths.iter().sum()
    }
}

record!(
    Wire,
    |wire| {
        points: Vec<[f64; 3]> = wire.points.iter().map(|&point| point.into()).collect(),
        current: f64 = wire.current,
    } => Wire::new(points.into_iter().map(Point3::from).collect(), current)
);

impl Model for Wire {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        let segments = self.points.windows(2).zip(self.lengths.iter());
        let sum: Vector3<f64> =
            segments.map(|(ends, &length)| (ends[0].coords + ends[1].coords) * length).sum();
        (sum / (2.0 * self.length())).into()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        let squared = |ends: &[Point3<f64>]| {
            let (offset, step) = (point - ends[0], ends[1] - ends[0]);
            let fraction = offset.dot(&step) / step.norm_squared().max(f64::MIN_POSITIVE);
            (offset - step * fraction.clamp(0.0, 1.0)).norm_squared()
        };
        self.points.windows(2).map(squared).fold(f64::INFINITY, f64::min).sqrt()
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        self.points.iter().map(|corner| (corner - point).norm()).fold(0.0, f64::max)
    }

    fn face_distance(&self) -> f64 {
        0.0
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn with_polarization(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn polarization_at(&self, _: &Point3<f64>, _: f64) -> Vector3<f64> {
        Vector3::zeros()
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        let points = self.points.iter().map(|point| reflection.point(point)).collect();
        Self::unchecked(points, -reflection.sign * self.current)
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.finish(self);
    }

    fn cost_per_point(&self) -> f64 {
        2.5 * self.lengths.len() as f64
    }

    fn nature(&self) -> Nature {
        Nature::Currents(MU0 * (self.length() * self.current).abs())
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        for ends in self.points.windows(2) {
            let segment = Base::Segment(ends[0], ends[1] - ends[0], MU0 * self.current);
            segment.integrate([[0.0, 1.0], [0.0; 2], [0.0; 2]], demand, emit);
        }
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        let is_open = self.current != 0.0
            && (last - first).norm() > JOINED * (self.length() + first.coords.norm());
        if is_open { vec![(first, -self.current), (last, self.current)] } else { Vec::new() }
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        None
    }

    fn surface(&self) -> Vec<Patch> {
        Vec::new()
    }

    fn cell_count(&self, _: [usize; 3]) -> usize {
        0
    }

    fn cells(&self, _: [usize; 3]) -> Result<Vec<Cell>, Error> {
        Ok(Vec::new())
    }

    fn pieces(&self, _: f64) -> Pieces {
        let segment = |ends: &[Point3<f64>]| Piece::Hull(vec![ends[0].coords, ends[1].coords]);
        Pieces { pieces: self.points.windows(2).map(segment).collect(), margin: 0.0 }
    }
}
