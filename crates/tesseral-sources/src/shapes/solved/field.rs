//! The field of a solved body, a point at a time.

use nalgebra::{Matrix3, Point3, Vector3};

use super::{Solved, SolvedCell, SolvedImage};
use crate::formulas::Seam;
use crate::geometry::Extent;
use crate::shapes::Model;
use crate::{Source, parallel};

/// Its SIMD lanes hold panels, not points, so it takes the way of a user's own source.
#[derive(Debug)]
pub(super) struct SolvedField<'a> {
    pub(super) solved: &'a Solved,
    pub(super) seam: Seam,
}

impl SolvedField<'_> {
    /// Visits each image of a cell that holds `point`, with its share and the trilinear coordinates.
    fn for_each_cell(
        &self,
        point: &Point3<f64>,
        mut visit: impl FnMut(&SolvedImage, &SolvedCell, f64, &Vector3<f64>),
    ) {
        let (mesh, slack) = (&*self.solved.mesh, self.seam.slack);
        for image in &mesh.images {
            let point = image.original(point);
            let holds = |Extent { low, high }: &Extent| {
                (0..3).all(|k| low[k] - slack <= point[k] && point[k] <= high[k] + slack)
            };
            mesh.cell_boxes.for_each(&holds, &mut |index| {
                let cell = &mesh.cells[index];
                let share = cell.body.share(&point, slack);
                if share > 0.0 {
                    visit(image, cell, share, &cell.body.coordinates(&point));
                }
            });
        }
    }

    /// The images whose panels count.
    fn charged_images(&self) -> &[SolvedImage] {
        if self.solved.has_panels { self.solved.images() } else { &[] }
    }
}

impl Source for SolvedField<'_> {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        let of_panels = |image: &SolvedImage| {
            image.field(self.solved.mesh.lanes.field(&image.original(point), self.seam))
        };
        let mut field: Vector3<f64> = self.charged_images().iter().map(of_panels).sum();
        self.for_each_cell(point, |image, cell, share, at| {
            field += image.field(cell.gain_at(at)) * share;
        });
        if field.sum().is_finite() { field } else { Vector3::repeat(f64::NAN) }
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        let cost = self.solved.cost_per_point() * points.len() as f64;
        parallel::map(points.iter().collect(), cost, |point| self.field(point))
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        let of_panels = |image: &SolvedImage| {
            image.gradient(self.solved.mesh.lanes.gradient(&image.original(point), self.seam))
        };
        let mut gradient: Matrix3<f64> = self.charged_images().iter().map(of_panels).sum();
        self.for_each_cell(point, |image, cell, share, at| {
            gradient += image.gradient(cell.gradient_at(at)) * share;
        });
        gradient
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        Model::clearance(self.solved, point)
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        let mut polarization = Vector3::zeros();
        self.for_each_cell(point, |image, cell, share, at| {
            polarization += image.field(cell.polarization_at(at)) * share;
        });
        polarization
    }
}
