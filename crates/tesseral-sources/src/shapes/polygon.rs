//! The charged polygon.

use std::sync::Arc;

use nalgebra::{Isometry3, Matrix3, Point2, Point3, Rotation3, UnitQuaternion, Vector3};

use super::{Model, Nature, Polarization, getters, record};
use crate::formulas::{MeshSheet, Seam, Sheet};
use crate::geometry::{
    Cell, Flat, Outline, Patch, Piece, Pieces, Reflection, RoundBody, Solid, Trapezoid, each_edge,
};
use crate::quadrature::{Base, Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, Part, error};

/// How far corners in space may be from one plane, as a fraction of their coordinates.
const MOST_WARP: f64 = 1e-8;

/// A flat polygon in the xy plane with a uniform magnetic charge.
///
/// A magnet's face is one, with the charge J·n. Its field is μ₀H, and is physical only together
/// with other charges that bring the total to zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Polygon {
    charge: f64,
    region: Arc<Region>,
}

#[derive(Debug, PartialEq)]
struct Region {
    outline: Outline,
    flat: Flat,
    /// Only for a panel of a mesh, within the tree.
    seam: Option<Seam>,
}

fn no_area() -> Error {
    Error::Value { name: "the area of the outline", range: "positive", value: 0.0 }
}

impl Polygon {
    /// A polygon across which the normal part of μ₀H jumps by `charge` tesla. The `outline` may
    /// run either way round, need not be convex, and may repeat its first corner at the end.
    ///
    /// # Errors
    /// As for the outline of a [`Prism`](crate::Prism::new); [`Error::Value`] if the charge is
    /// not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point2, Point3};
    /// use tesseral_sources::{Part, Polygon};
    ///
    /// // From the centre of a cube, one face fills a sixth of all directions.
    /// let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(Point2::from);
    /// let face = Part::new(Polygon::new(corners.to_vec(), 1.2)?);
    /// assert!((face.field(&Point3::new(0.0, 0.0, 1.0)).z - 0.2).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(outline: Vec<Point2<f64>>, charge: f64) -> Result<Self, Error> {
        error::number("charge", charge)?;
        Self::of(Outline::new(outline)?, charge, None).ok_or_else(no_area)
    }

    /// The polygon with these `corners` in space, as a part.
    ///
    /// # Errors
    /// As for [`new`](Self::new); [`Error::Value`] if the corners are not in one plane, to 10⁻⁸
    /// of their coordinates.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::Polygon;
    ///
    /// // From the centre of an octahedron, one face fills an eighth of all directions.
    /// let corners = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point3::from);
    /// let face = Polygon::through(&corners, 1.6)?;
    /// assert!((face.field(&Point3::origin()).norm() - 0.2).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn through(corners: &[Point3<f64>], charge: f64) -> Result<Part, Error> {
        error::count("the number of corners", corners.len(), 3, Outline::MOST_CORNERS)?;
        corners
            .iter()
            .try_for_each(|corner| error::numbers("corners", corner.coords.as_slice()))?;
        let flat = Flat::new(each_edge(corners)).ok_or_else(no_area)?;
        let is_flat = flat.warp <= MOST_WARP * (flat.radius + flat.origin.coords.norm());
        let name = "the distance of a corner from the plane of the polygon";
        error::require(is_flat, name, "within 1e-8 of the coordinates", flat.warp)?;
        Part::new(Self::new(flat.corners(), charge)?).with_pose(pose(&flat, &Matrix3::identity()))
    }

    fn of(outline: Outline, charge: f64, seam: Option<Seam>) -> Option<Self> {
        let in_space = |ends: [Point2<f64>; 2]| ends.map(|end| end.coords.push(0.0).into());
        let flat = Flat::new(each_edge(&outline.corners).map(in_space))?;
        Some(Self { charge, region: Arc::new(Region { outline, flat, seam }) })
    }

    /// A panel of a mesh, in the frame of its `flat`; none if rounding leaves it no area.
    pub(super) fn of_mesh(flat: &Flat, charge: f64, seam: Seam) -> Option<Self> {
        Self::of(Outline::spanning(flat.corners())?, charge, Some(seam))
    }

    pub(super) fn times(&self, factor: f64) -> Self {
        Self { charge: factor * self.charge, region: Arc::clone(&self.region) }
    }

    /// The corners as they were given.
    pub fn outline(&self) -> &[Point2<f64>] {
        &self.region.outline.given
    }

    getters! {
        /// The charge in tesla.
        charge: f64,
    }
}

/// The pose that takes the corners of `flat` to their image under an orthogonal `matrix`. The
/// mirror image of a polygon is the polygon turned over, so a rotation serves for that too.
pub(super) fn pose(flat: &Flat, matrix: &Matrix3<f64>) -> Isometry3<f64> {
    let axes = matrix * flat.rotation();
    let (x, y) = (axes.column(0).into_owned(), axes.column(1).into_owned());
    let rotation = Rotation3::from_basis_unchecked(&[x, y, x.cross(&y)]);
    let rotation = UnitQuaternion::new_normalize(*UnitQuaternion::from(rotation));
    Isometry3::from_parts((matrix * flat.center().coords).into(), rotation)
}

record!(
    Polygon,
    |polygon| {
        outline: Vec<[f64; 2]> = polygon.outline().iter().map(|&corner| corner.into()).collect(),
        charge: f64 = polygon.charge,
    } => Polygon::new(outline.into_iter().map(Point2::from).collect(), charge)
);

impl Model for Polygon {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        self.region.outline.centroid.coords.push(0.0).into()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.region.outline.clearance(point.xy()).hypot(point.z)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        let across = self.region.outline.corners.iter().map(|corner| (corner - point.xy()).norm());
        across.fold(0.0, f64::max).hypot(point.z)
    }

    fn face_distance(&self) -> f64 {
        self.region.flat.origin.coords.norm() + self.region.flat.radius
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
        let image = |corner: &Point2<f64>| reflection.flip(corner.coords.push(0.0)).xy().into();
        let outline = Outline::unchecked(self.outline().iter().map(image).collect());
        // A mirror changes no area, so the image exists.
        let image = Self::of(outline, self.charge, self.region.seam);
        image.as_ref().unwrap_or(self).times(reflection.sign)
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        let (flat, charge, slack) = (&self.region.flat, self.charge, sweep.slack());
        match self.region.seam {
            Some(seam) => {
                let seam = Seam { slack: seam.slack.max(slack), step: seam.step.max(4.0 * slack) };
                sweep.finish(&MeshSheet { flat, charge, seam });
            }
            None => sweep.finish(&Sheet { flat, charge, slack }),
        }
    }

    fn cost_per_point(&self) -> f64 {
        4.0 + 4.0 * self.region.flat.edges.len() as f64
    }

    fn nature(&self) -> Nature {
        Nature::Charges(self.charge.abs() * self.region.flat.area)
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        let mut integrate = |corners: &[Point2<f64>]| {
            let corners: Vec<_> = corners.iter().map(|at| Point3::new(at.x, at.y, 0.0)).collect();
            Base::integrate_convex(&corners, self.charge, demand, emit);
        };
        if self.region.outline.is_convex() {
            integrate(&self.region.outline.corners);
        } else {
            self.region.outline.trapezoids().iter().for_each(|piece| integrate(&piece.corners()));
        }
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
        let hull = |piece: &Trapezoid| {
            Piece::Hull(piece.corners().iter().map(|corner| corner.coords.push(0.0)).collect())
        };
        Pieces { pieces: self.region.outline.trapezoids().iter().map(hull).collect(), margin: 0.0 }
    }
}
