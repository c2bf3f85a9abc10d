//! The response of soft iron, as one source.

mod cell;
mod field;
mod image;
mod panel;

use std::fmt;
use std::sync::Arc;

pub use cell::SolvedCell;
use field::SolvedField;
pub use image::SolvedImage;
use nalgebra::{Isometry3, Point3, Vector3};
pub use panel::SolvedPanel;

use super::{Model, Nature, Polarization, Polygon, polygon, record};
use crate::formulas::{Panels, Seam};
use crate::geometry::{BoxTree, Cell, Extent, Patch, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Base, Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, MAX_PARTS, Part, Source, error};

const MOST_IMAGES: usize = 10_000;
/// Of panels or of cells, with their images.
const MOST_PIECES: usize = 10_000_000;
/// How far a corner may be from the plane of its panel, as a fraction of the whole size.
const MOST_WARP: f64 = 1e-7;
/// How far to either side of a panel the field on it is taken, as a fraction of the whole size.
const SIDE_STEP: f64 = 1e-10;

/// What a solver found for bodies that respond to a field: charged panels, cells that add the
/// field within the material, and the images that repeat both.
///
/// It has no body of its own. On a face its field is the mean of both sides, and it is finite on
/// the edges of panels too, which only the mesh has put there.
#[derive(Clone)]
pub struct Solved {
    mesh: Arc<Mesh>,
    /// False only while the tree holds the panels.
    has_panels: bool,
}

struct Mesh {
    panels: Vec<SolvedPanel>,
    cells: Vec<SolvedCell>,
    images: Vec<SolvedImage>,
    panel_boxes: BoxTree,
    cell_boxes: BoxTree,
    lanes: Panels,
    /// The reach from the origin, which all images share.
    size: f64,
    /// How far any corner is from the plane of its panel.
    warp: f64,
    centroid: Point3<f64>,
    /// `∫ |σ| dA` over all images.
    strength: f64,
}

impl Solved {
    /// The sum over all `images` of the `panels` and `cells`. Nothing is counted but for its
    /// images, so the list has to hold the identity.
    ///
    /// # Errors
    /// [`Error::Count`] without a panel or an image, or past ten million images of panels or of
    /// cells; [`Error::Value`] if a panel is not flat to 10⁻⁷ of the whole size.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Matrix3, Point3, Vector3};
    /// use tesseral_sources::{Part, Solved, SolvedCell, SolvedImage, SolvedPanel};
    ///
    /// // A cube with J = 1.5 T along z, from its upper half. Inside, B is two thirds of J.
    /// let corner = |k: usize| Point3::new([-1.0, 1.0][k & 1], [-1.0, 1.0][k >> 1 & 1], (k >> 2) as f64);
    /// let top = SolvedPanel::new([4, 5, 7, 6].map(corner).to_vec(), 1.5)?;
    /// let half = SolvedCell::new(std::array::from_fn(corner), [Vector3::z() * 1.5; 8], [Vector3::zeros(); 8])?;
    /// let mirror = Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, -1.0));
    /// let images = vec![SolvedImage::new(Matrix3::identity(), 1.0)?, SolvedImage::new(mirror, -1.0)?];
    /// let cube = Part::new(Solved::new(vec![top], vec![half], images)?);
    /// assert!((cube.field(&Point3::origin()).z - 1.0).abs() < 1e-15);
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        panels: Vec<SolvedPanel>,
        cells: Vec<SolvedCell>,
        images: Vec<SolvedImage>,
    ) -> Result<Self, Error> {
        error::count("the number of images", images.len(), 1, MOST_IMAGES)?;
        let most = MAX_PARTS.min(MOST_PIECES / images.len());
        error::count("the number of panels", panels.len(), 1, most)?;
        error::count("the number of cells", cells.len(), 0, most)?;
        let solved = Self::unchecked(panels, cells, images);
        let Mesh { warp, size, .. } = *solved.mesh;
        let name = "the distance of a corner from the plane of its panel";
        error::require(warp <= MOST_WARP * size, name, "within 1e-7 of the whole size", warp)?;
        Ok(solved)
    }

    fn unchecked(
        panels: Vec<SolvedPanel>,
        cells: Vec<SolvedCell>,
        images: Vec<SolvedImage>,
    ) -> Self {
        let extent = |corners: &[Point3<f64>]| Extent::of(corners.iter().copied());
        let panel_boxes = BoxTree::new(panels.iter().map(|panel| extent(panel.corners())));
        let cell_boxes = BoxTree::new(cells.iter().map(|cell| extent(cell.corners())));
        let sorted = panel_boxes.order().map(|index| (&panels[index].flat, panels[index].charge()));
        let lanes = Panels::new(&Vec::from_iter(sorted));

        let corners = panels.iter().flat_map(SolvedPanel::corners);
        let corners = corners.chain(cells.iter().flat_map(SolvedCell::corners));
        let size = corners.map(|corner| corner.coords.norm()).fold(0.0, f64::max);
        let warp = panels.iter().map(|panel| panel.flat.warp).fold(0.0, f64::max);
        let (count, area) =
            (images.len() as f64, panels.iter().map(SolvedPanel::area).sum::<f64>());
        let middle = panels.iter().map(SolvedPanel::moment).sum::<Vector3<f64>>() / (area * count);
        let centroid =
            images.iter().map(|image| image.matrix() * middle).sum::<Vector3<f64>>().into();
        let strength =
            count * panels.iter().map(|panel| panel.charge().abs() * panel.area()).sum::<f64>();
        let mesh = Mesh {
            panels,
            cells,
            images,
            panel_boxes,
            cell_boxes,
            lanes,
            size,
            warp,
            centroid,
            strength,
        };
        Self { mesh: Arc::new(mesh), has_panels: true }
    }

    /// The panels, without their images.
    pub fn panels(&self) -> &[SolvedPanel] {
        &self.mesh.panels
    }

    /// The cells, without their images.
    pub fn cells(&self) -> &[SolvedCell] {
        &self.mesh.cells
    }

    /// The images.
    pub fn images(&self) -> &[SolvedImage] {
        &self.mesh.images
    }

    /// Panels and cells share it, so that they agree about which points are on a face.
    fn seam(&self, slack: f64) -> Seam {
        let slack = slack + 64.0 * f64::EPSILON * self.mesh.size + 2.0 * self.mesh.warp;
        Seam { slack, step: (SIDE_STEP * self.mesh.size).max(4.0 * slack) }
    }

    /// The points whose images `point` is. Repeats, as on an axis or a mirror, are mostly left out.
    fn originals(&self, point: &Point3<f64>) -> impl Iterator<Item = Point3<f64>> {
        let (mut recent, mut count) = ([None; 4], 0);
        // In their own order each of many turns would beat the last, and none could be passed over.
        let (images, size) = (self.images(), self.images().len().next_power_of_two());
        let scattered =
            (0..size).filter_map(move |k| images.get(k * ((size * 618 / 1000) | 1) % size));
        scattered.map(|image| image.original(point)).filter(move |&original| {
            let is_new = !recent.contains(&Some(original));
            if is_new {
                (recent[count % 4], count) = (Some(original), count + 1);
            }
            is_new
        })
    }

    /// Every image of every panel as a part, for a body in `pose` whose rounding is `slack`. Those
    /// that share a shape follow one another.
    pub(crate) fn polygons(&self, pose: &Isometry3<f64>, slack: f64) -> Vec<Part> {
        let mut parts = Vec::with_capacity(self.panels().len() * self.images().len());
        for panel in self.panels().iter().filter(|panel| panel.charge() != 0.0) {
            let shape = Polygon::of_mesh(&panel.flat, panel.charge(), self.seam(slack));
            for (shape, sign) in shape.iter().flat_map(|shape| [(shape, 1.0), (shape, -1.0)]) {
                let images = self.images().iter().filter(|image| image.sign() == sign);
                parts.extend(images.map(|image| Part {
                    pose: pose * polygon::pose(&panel.flat, &image.matrix()),
                    ..Part::new(shape.times(sign))
                }));
            }
        }
        parts
    }

    /// What is left beside its [`polygons`](Self::polygons). It is fit for the direct sum only.
    pub(crate) fn without_panels(&self) -> Self {
        Self { mesh: Arc::clone(&self.mesh), has_panels: false }
    }
}

impl PartialEq for Solved {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mesh, &other.mesh)
            || (self.panels(), self.cells(), self.images())
                == (other.panels(), other.cells(), other.images())
    }
}

/// Only the counts, since the lists run to megabytes.
impl fmt::Debug for Solved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solved")
            .field("panels", &self.panels().len())
            .field("cells", &self.cells().len())
            .field("images", &self.images().len())
            .finish()
    }
}

record!(
    Solved,
    |solved| {
        panels: Vec<SolvedPanel> = solved.panels().to_vec(),
        cells: Vec<SolvedCell> = solved.cells().to_vec(),
        images: Vec<SolvedImage> = solved.images().to_vec(),
    } => Solved::new(panels, cells, images)
);

impl Model for Solved {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        self.mesh.centroid
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        let Mesh { panels, cells, panel_boxes, cell_boxes, .. } = &*self.mesh;
        self.originals(point).fold(f64::INFINITY, |best, point| {
            let best = panel_boxes.nearest(&point, best, |index| panels[index].distance(&point));
            cell_boxes.nearest(&point, best, |index| cells[index].body.distance(&point))
        })
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        let Mesh { panels, cells, panel_boxes, cell_boxes, size, .. } = &*self.mesh;
        if *point == Point3::origin() {
            return *size;
        }
        self.originals(point).fold(0.0, |best, point| {
            let of_panel = |index: usize| {
                panels[index]
                    .corners()
                    .iter()
                    .map(|corner| (corner - point).norm())
                    .fold(0.0, f64::max)
            };
            let best = panel_boxes.farthest(&point, best, of_panel);
            cell_boxes.farthest(&point, best, |index| cells[index].body.reach(&point))
        })
    }

    fn face_distance(&self) -> f64 {
        self.mesh.size
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn with_polarization(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        SolvedField { solved: self, seam: self.seam(slack) }.polarization_at(point)
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Self::unchecked(
            self.panels().iter().map(|panel| panel.reflected(reflection)).collect(),
            self.cells().iter().map(|cell| cell.reflected(reflection)).collect(),
            self.images().iter().map(|image| image.reflected(reflection)).collect(),
        )
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.add_custom(&SolvedField { solved: self, seam: self.seam(sweep.slack()) });
    }

    fn cost_per_point(&self) -> f64 {
        let panels = if self.has_panels { self.panels().len().next_multiple_of(8) } else { 0 };
        self.images().len() as f64 * (10.0 + 12.0 * panels as f64)
    }

    fn nature(&self) -> Nature {
        Nature::Charges(self.mesh.strength)
    }

    /// Those of the panels alone: an expansion is made once, and mapped to the images.
    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        for panel in self.panels() {
            Base::integrate_convex(panel.corners(), panel.charge(), demand, emit);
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
        Pieces::default()
    }
}
