//! What the jobs ask of a shape.

use nalgebra::{Point3, Vector3};

use super::Polarization;
use crate::Error;
use crate::geometry::{Cell, Patch, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::sweep::Sweep;

/// What a shape's elements are, with the sum of their sizes.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Nature {
    /// With `∫ |J| dV` in T·m³.
    Dipoles(f64),
    /// With `∫ μ₀|I| dl` in T·m².
    Currents(f64),
    /// With `∫ |σ| dA` in T·m². Their potential starts at degree 0.
    Charges(f64),
    /// Dipoles, which may stray within its hull, unless the demand
    /// [takes its faces](Demand::takes_faces): then they are the charges on those.
    Faces { dipoles: f64, charges: f64 },
    /// It has none, and this field everywhere.
    Applied(Vector3<f64>),
    /// It has none, so its expansions are projected from its field.
    FieldOnly,
}

/// All that differs from shape to shape, in the shape's own frame.
///
/// No method has a default, so that a shape that leaves one out does not compile.
pub(crate) trait Model: Sized {
    /// In m³; 0 for what is thin.
    fn volume(&self) -> f64;

    /// The centre of mass.
    fn centroid(&self) -> Point3<f64>;

    /// The distance from `point` to the nearest point of the shape.
    fn clearance(&self, point: &Point3<f64>) -> f64;

    /// The distance from `point` to the farthest point of the shape.
    fn reach(&self, point: &Point3<f64>) -> f64;

    /// Roughly how far its faces are from its origin; 0 if it has none.
    fn face_distance(&self) -> f64;

    /// None unless it is a magnet.
    fn polarization(&self) -> Option<Polarization>;

    /// None if it cannot have that kind. The caller checks the numbers.
    fn with_polarization(&self, polarization: Polarization) -> Option<Self>;

    /// J at `point`: half on a face, or within `slack` of one.
    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64>;

    /// Its mirror image.
    fn reflected(&self, reflection: Reflection) -> Self;

    /// Offers its formulas, the fastest first, until every point has its field.
    fn sweep(&self, sweep: &mut impl Sweep);

    /// Rough nanoseconds for B at one point, for choosing between methods.
    fn cost_per_point(&self) -> f64;

    /// What its elements are.
    fn nature(&self) -> Nature;

    /// The nodes of a quadrature that meets `demand`, from which its expansions are summed.
    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit);

    /// The points at which current leaves it, each with that current.
    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)>;

    /// The rectangle about z that it is, for the closed forms on its axis.
    fn round_body(&self) -> Option<RoundBody>;

    /// The space that it fills; none if it has no volume.
    fn solid(&self) -> Option<Solid<'_>>;

    /// The whole boundary of its solid, on which forces act.
    fn surface(&self) -> Vec<Patch>;

    /// How many [`cells`](Self::cells) it has.
    fn cell_count(&self, divisions: [usize; 3]) -> usize;

    /// A magnet cut `divisions` times along its own directions; nothing for other shapes.
    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error>;

    /// Convex pieces for the overlap test, shrunk by `tolerance` times its least dimension.
    fn pieces(&self, tolerance: f64) -> Pieces;
}
