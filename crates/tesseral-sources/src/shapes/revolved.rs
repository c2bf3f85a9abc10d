//! The body of revolution.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use nalgebra::{Point2, Point3, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::{ConeSector, Cones};
use crate::geometry::{
    Cell, Layer, Outline, Patch, Pieces, Reflection, Revolution, RoundBody, Solid,
};
use crate::quadrature::{Base, Demand, Emit};
use crate::sweep::{Sweep, offer_dipoles};
use crate::{Axis, Error, error};

/// A polygon in r and z, turned about the z axis: a cone, a shaped pole or a spherical shell.
#[derive(Debug, Clone, PartialEq)]
pub struct Revolved {
    pub(crate) body: Arc<Revolution>,
    pub(crate) polarization: Vector3<f64>,
}

impl Revolved {
    /// A whole turn of `outline`, with a uniform `polarization` in tesla in any direction.
    ///
    /// The corners are (r, z) in metres. They may run either way round and along the axis, and
    /// may repeat the first at the end. A radius that only rounding tells from 0 is made 0.
    ///
    /// # Errors
    /// As for the outline of a [`Prism`](crate::Prism::new); [`Error::Value`] for a negative
    /// radius, or a polarization that is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point2, Point3, Vector3};
    /// use tesseral_sources::{Part, Revolved};
    ///
    /// // At the apex of a cone of half angle θ, cut off at z₁ and z₂, Bz = J sin²θ cos θ ln(z₂/z₁) / 2.
    /// let outline = [[0.0, 3.0], [4.0, 3.0], [8.0, 6.0], [0.0, 6.0]].map(Point2::from);
    /// let pole = Part::new(Revolved::new(outline.to_vec(), Vector3::z())?);
    /// assert!((pole.field(&Point3::origin()).z - 0.192 * 2_f64.ln()).abs() < 1e-14);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(mut outline: Vec<Point2<f64>>, polarization: Vector3<f64>) -> Result<Self, Error> {
        error::numbers("polarization", polarization.as_slice())?;
        outline
            .iter()
            .try_for_each(|corner| error::numbers("outline", corner.coords.as_slice()))?;
        // The sine of π is not quite 0, and would leave a hole through a ball.
        let rounding =
            16.0 * f64::EPSILON * outline.iter().map(|corner| corner.x).fold(0.0, f64::max);
        for corner in &mut outline {
            error::require(
                corner.x >= -rounding,
                "a radius of the outline",
                "zero or positive",
                corner.x,
            )?;
            corner.x = if corner.x <= rounding { 0.0 } else { corner.x };
        }
        Ok(Self::of(Outline::new(outline)?, None, polarization))
    }

    fn of(outline: Outline, angles: Option<[f64; 2]>, polarization: Vector3<f64>) -> Self {
        Self { body: Arc::new(Revolution::new(outline, angles)), polarization }
    }

    /// Only the part between the azimuths `start` and `end`, in radians from the x axis.
    ///
    /// # Errors
    /// [`Error::Angles`] unless it ends after it starts and within one turn; [`Error::Value`] for
    /// an angle that is not finite or is past a thousand turns.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point2, Vector3};
    /// use tesseral_sources::{Revolved, Shape};
    ///
    /// let outline = [[0.0, 0.0], [3.0, 0.0], [0.0, 2.0]].map(Point2::from);
    /// let slice = Revolved::new(outline.to_vec(), Vector3::z())?.with_angles(0.5, 1.5)?;
    /// assert!((Shape::from(slice).volume() - 3.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn with_angles(&self, start: f64, end: f64) -> Result<Self, Error> {
        for angle in [start, end] {
            error::require(angle.abs() <= 1e3 * TAU, "an angle", "within a thousand turns", angle)?;
        }
        let turns = (end - start) / TAU;
        if !(1e-30..=1.0 + 1e-12).contains(&turns) {
            return Err(Error::Angles { start, end });
        }
        let angles = (turns < 1.0 - 1e-12).then_some([start, end]);
        Ok(Self::of(self.body.outline.clone(), angles, self.polarization))
    }

    /// The corners as (r, z), in the order given.
    pub fn outline(&self) -> &[Point2<f64>] {
        &self.body.outline.given
    }

    /// The azimuths in radians at which it starts and ends; none for a whole turn.
    pub fn angles(&self) -> Option<[f64; 2]> {
        self.body.angles()
    }

    getters! {
        /// The polarization in tesla.
        polarization: Vector3<f64>,
    }

    fn cones(&self, slack: f64) -> Cones<'_> {
        Cones { body: &self.body, polarization: self.polarization, slack }
    }

    /// The sections of its cells, and how many arcs each makes. Cells span a quarter turn at most.
    fn cell_plan(&self, [nr, arcs, nz]: [usize; 3]) -> (Vec<Outline>, usize) {
        let [start, end] = self.body.span();
        let quadrants = ((end - start) / FRAC_PI_2 - 1e-9).ceil().max(1.0) as usize;
        let sections = self.body.section_cells(nr, nz).into_iter();
        (
            sections.filter_map(|corners| Outline::spanning(corners.to_vec())).collect(),
            arcs * quadrants,
        )
    }
}

record!(
    Revolved,
    |revolved| {
        outline: Vec<[f64; 2]> = revolved.outline().iter().map(|&corner| corner.into()).collect(),
        polarization: [f64; 3] = revolved.polarization.into(),
        angles: Option<[f64; 2]> = revolved.angles(),
    } => Revolved::new(outline.into_iter().map(Point2::from).collect(), polarization.into())
        .and_then(|whole| angles.map_or(Ok(whole.clone()), |[start, end]| whole.with_angles(start, end)))
);

impl Model for Revolved {
    fn volume(&self) -> f64 {
        self.body.volume
    }

    fn centroid(&self) -> Point3<f64> {
        self.body.centroid
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.body.clearance(point)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        self.body.reach(point)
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
        self.polarization * self.cones(slack).fill((*point).into())
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        let image = |corner: &Point2<f64>| {
            Point2::new(corner.x, reflection.flip(Vector3::z() * corner.y).z)
        };
        let angles = self.angles().map(|[start, end]| match reflection.axis {
            Axis::X => [PI - end, PI - start],
            Axis::Y => [0.0 - end, 0.0 - start],
            Axis::Z => [start, end],
        });
        let outline = Outline::unchecked(self.outline().iter().map(image).collect());
        Self::of(outline, angles, reflection.field(self.polarization))
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        let cones = self.cones(sweep.slack());
        let Some(ends) = &self.body.ends else {
            sweep.offer(&cones);
            offer_dipoles(self, sweep);
            return sweep.finish_precisely(&cones);
        };
        let sector = ConeSector { cones: &cones, ends };
        offer_dipoles(self, sweep);
        for index in sweep.pending().set.iter() {
            if !sweep.offer_one(index, &sector) {
                sweep.settle_one(index, &sector);
            }
        }
    }

    fn cost_per_point(&self) -> f64 {
        self.body.generators.len() as f64 * if self.body.ends.is_some() { 400.0 } else { 100.0 }
    }

    fn nature(&self) -> Nature {
        Nature::Dipoles(self.polarization.norm() * self.body.volume)
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        for &piece in &self.body.trapezoids {
            Base::integrate_revolved(piece, self.body.span(), self.polarization, demand, emit);
        }
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        let outline = self.outline();
        Some(self.angles().map_or(Solid::Revolved { outline }, |[start, end]| {
            Solid::RevolvedSector { outline, start, span: end - start }
        }))
    }

    fn surface(&self) -> Vec<Patch> {
        Patch::of_revolution(&self.body)
    }

    fn cell_count(&self, divisions: [usize; 3]) -> usize {
        let (sections, arcs) = self.cell_plan(divisions);
        sections.len() * arcs
    }

    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        let ((sections, arcs), [start, end]) = (self.cell_plan(divisions), self.body.span());
        let (mut layer, none) = (Layer::new(self.polarization), Vector3::zeros());
        let azimuth = |k: f64| start + (end - start) * k / arcs as f64;
        for section in sections {
            for k in (0..arcs).map(|k| k as f64) {
                // The middle of the section, not the centroid, which lies outside a thin arc.
                let ((sin, cos), middle) = (azimuth(k + 0.5).sin_cos(), section.centroid);
                let cell = Self::of(section.clone(), Some([azimuth(k), azimuth(k + 1.0)]), none);
                layer.push(cell, none, Point3::new(middle.x * cos, middle.x * sin, middle.y));
            }
        }
        Ok(layer.stacked(0.0, 1))
    }

    fn pieces(&self, tolerance: f64) -> Pieces {
        Pieces::of_revolution(&self.body, tolerance)
    }
}
