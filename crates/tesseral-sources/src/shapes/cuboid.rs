//! The cuboid.

use nalgebra::{Point2, Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::{CuboidOutside, Extrusion};
use crate::geometry::{
    Cell, Layer, Patch, Pieces, Reflection, RoundBody, Side, Solid, Trapezoid, grid, middle_of,
};
use crate::quadrature::{Base, Demand, Emit, centered};
use crate::sweep::{Sweep, offer_dipoles};
use crate::{Error, error};

/// A uniformly polarized box with its edges along the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cuboid {
    pub(crate) size: Vector3<f64>,
    pub(crate) polarization: Vector3<f64>,
}

impl Cuboid {
    /// A cuboid with full side lengths `size` in metres and `polarization` in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if a side is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Cuboid, Part};
    ///
    /// // A long square bar polarized across its length keeps half of that as B.
    /// let bar = Part::new(Cuboid::new(Vector3::new(0.01, 0.01, 100.0), Vector3::x() * 1.3)?);
    /// assert!((bar.field(&Point3::origin()).x - 0.65).abs() < 1e-8);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(size: Vector3<f64>, polarization: Vector3<f64>) -> Result<Self, Error> {
        size.iter().try_for_each(|&side| error::length("size", side).map(drop))?;
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { size, polarization })
    }

    /// A cube with a `side` in metres and `polarization` in tesla.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Cuboid, Part};
    ///
    /// // At the centre of a cube B is two thirds of the polarization.
    /// let cube = Part::new(Cuboid::cube(0.012, Vector3::new(0.0, 0.0, 1.5))?);
    /// assert!((cube.field(&Point3::origin()).z - 1.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn cube(side: f64, polarization: Vector3<f64>) -> Result<Self, Error> {
        Self::new(Vector3::repeat(side), polarization)
    }

    getters! {
        /// The full side lengths in metres.
        size: Vector3<f64>,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }

    fn corners(&self) -> [Point2<f64>; 4] {
        let (x, y) = (0.5 * self.size.x, 0.5 * self.size.y);
        [Point2::new(-x, -y), Point2::new(x, -y), Point2::new(x, y), Point2::new(-x, y)]
    }

    fn sides(&self) -> [Side; 4] {
        let corners = self.corners();
        [0, 1, 2, 3].map(|k| Side::new(corners[k], corners[(k + 1) % 4], Point2::origin()))
    }

    fn extrusion<'a>(&self, sides: &'a [Side], slack: f64) -> Extrusion<'a> {
        let (half_height, polarization) = (0.5 * self.size.z, self.polarization);
        Extrusion { sides, origin: Point2::origin(), half_height, polarization, slack }
    }
}

record!(
    Cuboid,
    |cuboid| {
        size: [f64; 3] = cuboid.size.into(),
        polarization: [f64; 3] = cuboid.polarization.into(),
    } => Cuboid::new(size.into(), polarization.into())
);

impl Model for Cuboid {
    fn volume(&self) -> f64 {
        self.size.product()
    }

    fn centroid(&self) -> Point3<f64> {
        Point3::origin()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        (point.coords.abs() - self.size * 0.5).sup(&Vector3::zeros()).norm()
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        (point.coords.abs() + self.size * 0.5).norm()
    }

    fn face_distance(&self) -> f64 {
        self.reach(&Point3::origin())
    }

    fn polarization(&self) -> Option<Polarization> {
        Some(self.polarization.into())
    }

    fn with_polarization(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization: polarization.uniform()?, ..*self })
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        if self.clearance(point) <= 4.0 * (slack + f64::EPSILON * self.size.max()) {
            self.polarization * self.extrusion(&self.sides(), slack).fill::<f64>((*point).into())
        } else {
            Vector3::zeros()
        }
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Self { polarization: reflection.field(self.polarization), ..*self }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.offer(&CuboidOutside(self));
        offer_dipoles(self, sweep);
        if !sweep.is_done() {
            sweep.finish(&self.extrusion(&self.sides(), sweep.slack()));
        }
    }

    fn cost_per_point(&self) -> f64 {
        33.0
    }

    fn nature(&self) -> Nature {
        Nature::Dipoles(self.polarization.norm() * self.volume())
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        let [x, y, z] = [0, 1, 2].map(|axis| centered(self.size[axis]));
        let face = Trapezoid { x, low: [y[0]; 2], high: [y[1]; 2] };
        Base::Trapezoid(face, self.polarization).integrate([x, [-1.0, 1.0], z], demand, emit);
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        Some(Solid::Cuboid(self.size))
    }

    fn surface(&self) -> Vec<Patch> {
        Patch::of_prism(&self.corners(), self.size.z)
    }

    fn cell_count(&self, divisions: [usize; 3]) -> usize {
        divisions.iter().product()
    }

    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        let ([nx, ny, nz], size) = (divisions, self.size);
        let cell = Self::new(
            size.component_div(&Vector3::from(divisions.map(|n| n as f64))),
            Vector3::zeros(),
        )?;
        let mut layer = Layer::new(self.polarization);
        for (i, j) in grid(nx, ny) {
            let offset = Vector3::new(size.x * middle_of(i, nx), size.y * middle_of(j, ny), 0.0);
            layer.push(cell, offset, Point3::origin());
        }
        Ok(layer.stacked(size.z, nz))
    }

    fn pieces(&self, tolerance: f64) -> Pieces {
        Pieces::of_cuboid(self.size, tolerance)
    }
}
