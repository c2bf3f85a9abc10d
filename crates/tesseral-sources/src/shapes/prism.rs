//! The prism.

use std::sync::Arc;

use nalgebra::{Point2, Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::Extrusion;
use crate::geometry::{
    Cell, Layer, Outline, Patch, Pieces, Reflection, RoundBody, Solid, bilinear, convex_pieces,
    grid,
};
use crate::quadrature::{Base, Demand, Emit, centered};
use crate::sweep::{Sweep, offer_dipoles};
use crate::{Error, error};

/// A polygon in the xy plane, extruded by half its height each way along z.
#[derive(Debug, Clone, PartialEq)]
pub struct Prism {
    pub(crate) outline: Arc<Outline>,
    pub(crate) height: f64,
    pub(crate) polarization: Vector3<f64>,
}

impl Prism {
    /// A prism of full `height` metres and `polarization` tesla. The `outline` may run either way
    /// round, need not be convex, and may repeat its first corner at the end.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 3 distinct corners or more than 2000;
    /// [`Error::CrossingOutline`] if it crosses or touches itself; [`Error::Value`] if it has no
    /// area, the height is not positive or a number is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point2, Point3, Vector3};
    /// use tesseral_sources::{Part, Prism};
    ///
    /// // A cube that is turned by 45°: at its centre B is two thirds of the polarization.
    /// let corners = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].map(Point2::from);
    /// let prism = Part::new(Prism::new(corners.to_vec(), 2_f64.sqrt(), Vector3::x() * 1.5)?);
    /// assert!((prism.field(&Point3::origin()).x - 1.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        outline: Vec<Point2<f64>>,
        height: f64,
        polarization: Vector3<f64>,
    ) -> Result<Self, Error> {
        error::length("height", height)?;
        error::numbers("polarization", polarization.as_slice())?;
        Ok(Self { outline: Arc::new(Outline::new(outline)?), height, polarization })
    }

    /// The corners as they were given.
    pub fn outline(&self) -> &[Point2<f64>] {
        &self.outline.given
    }

    getters! {
        /// The full height in metres.
        height: f64,
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }

    fn extrusion(&self, slack: f64) -> Extrusion<'_> {
        let (sides, origin) = (&self.outline.sides, self.outline.corners[0]);
        let (half_height, polarization) = (0.5 * self.height, self.polarization);
        Extrusion { sides, origin, half_height, polarization, slack }
    }
}

record!(
    Prism,
    |prism| {
        outline: Vec<[f64; 2]> = prism.outline().iter().map(|&corner| corner.into()).collect(),
        height: f64 = prism.height,
        polarization: [f64; 3] = prism.polarization.into(),
    } => Prism::new(outline.into_iter().map(Point2::from).collect(), height, polarization.into())
);

impl Model for Prism {
    fn volume(&self) -> f64 {
        self.outline.area * self.height
    }

    fn centroid(&self) -> Point3<f64> {
        self.outline.centroid.coords.push(0.0).into()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.outline.clearance(point.xy()).hypot((point.z.abs() - 0.5 * self.height).max(0.0))
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        let across = self.outline.corners.iter().map(|corner| (corner - point.xy()).norm());
        across.fold(0.0, f64::max).hypot(point.z.abs() + 0.5 * self.height)
    }

    fn face_distance(&self) -> f64 {
        self.reach(&Point3::origin())
    }

    fn polarization(&self) -> Option<Polarization> {
        Some(self.polarization.into())
    }

    fn with_polarization(&self, polarization: Polarization) -> Option<Self> {
        Some(Self { polarization: polarization.uniform()?, ..self.clone() })
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        self.polarization * self.extrusion(slack).fill::<f64>((*point).into())
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        let image = |corner: &Point2<f64>| reflection.flip(corner.coords.push(0.0)).xy().into();
        let outline = Arc::new(Outline::unchecked(self.outline().iter().map(image).collect()));
        Self { outline, height: self.height, polarization: reflection.field(self.polarization) }
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        let faces = self.extrusion(sweep.slack());
        sweep.offer(&faces);
        offer_dipoles(self, sweep);
        sweep.finish_precisely(&faces);
    }

    fn cost_per_point(&self) -> f64 {
        30.0 * self.outline.sides.len() as f64
    }

    fn nature(&self) -> Nature {
        Nature::Dipoles(self.polarization.norm() * self.volume())
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        for piece in self.outline.trapezoids() {
            let cell = [piece.x, [-1.0, 1.0], centered(self.height)];
            Base::Trapezoid(piece, self.polarization).integrate(cell, demand, emit);
        }
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        Some(Solid::Prism { outline: self.outline(), height: self.height })
    }

    fn surface(&self) -> Vec<Patch> {
        Patch::of_prism(self.outline(), self.height)
    }

    fn cell_count(&self, divisions: [usize; 3]) -> usize {
        convex_pieces(self.outline()).len() * divisions.iter().product::<usize>()
    }

    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        let ([nx, ny, nz], mut layer) = (divisions, Layer::new(self.polarization));
        for piece in convex_pieces(self.outline()) {
            for (i, j) in grid(nx, ny) {
                let corner = |(i, j)| bilinear(&piece, i as f64 / nx as f64, j as f64 / ny as f64);
                let mut outline =
                    [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(corner).to_vec();
                if j + 1 == ny && piece[2] == piece[3] {
                    outline.pop();
                }
                let cell = Self::new(outline, self.height / nz as f64, Vector3::zeros())?;
                let point = cell.centroid();
                layer.push(cell, Vector3::zeros(), point);
            }
        }
        Ok(layer.stacked(self.height, nz))
    }

    fn pieces(&self, tolerance: f64) -> Pieces {
        Pieces::of_prism(&self.outline, self.height, tolerance)
    }
}
