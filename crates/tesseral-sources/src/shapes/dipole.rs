//! The point dipole.

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::geometry::{Cell, Patch, Piece, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, MU0, error};

/// A point dipole.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dipole {
    pub(crate) moment: Vector3<f64>,
}

impl Dipole {
    /// A dipole of `moment` A·m².
    ///
    /// # Errors
    /// [`Error::Value`] if the moment is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Dipole, Part};
    ///
    /// // On its axis B = μ₀m / 2πr³.
    /// let dipole = Part::new(Dipole::new(Vector3::new(0.0, 0.0, 5.0))?);
    /// assert!((dipole.field(&Point3::new(0.0, 0.0, 0.1)).z - 1e-3).abs() < 1e-12);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(moment: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("moment", moment.as_slice())?;
        Ok(Self { moment })
    }

    getters! {
        /// The moment in A·m².
        moment: Vector3<f64>,
    }
}

record!(
    Dipole,
    |dipole| {
        moment: [f64; 3] = dipole.moment.into(),
    } => Dipole::new(moment.into())
);

impl Model for Dipole {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        Point3::origin()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        point.coords.norm()
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        point.coords.norm()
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
        Self { moment: reflection.field(self.moment) }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.finish(self);
    }

    fn cost_per_point(&self) -> f64 {
        2.5
    }

    fn nature(&self) -> Nature {
        Nature::Dipoles(MU0 * self.moment.norm())
    }

    fn for_each_element(&self, _: &Demand<'_>, emit: &mut impl Emit) {
        emit(Point3::origin(), self.moment, MU0);
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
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
        Pieces { pieces: vec![Piece::Hull(vec![Vector3::zeros()])], margin: 0.0 }
    }
}
