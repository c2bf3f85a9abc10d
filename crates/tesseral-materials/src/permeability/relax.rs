//! Solves the material law for the induced polarization x: `x − χ N x = χ μ₀H` of the rigid magnet.

use nalgebra::{DVector, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use super::cells::Cell;
use super::gmres::{self, Outcome};
use super::mesh::{Mesh, demagnetizing_field};
use super::{Permeability, STAGE};
use crate::Error;

/// Cells at which the solution is checked, and how much finer than in solving their fields are.
const CHECKED_CELLS: usize = 500;
const CHECKED_FINER: f64 = 0.02;
/// The shares of the tolerance for the iteration, and for the error of each field computed in it.
const ITERATION_SHARE: f64 = 0.2;
const FIELD_SHARE: f64 = 0.5;
/// Fields are reported too, so they are as fine as this susceptibility needs, at least.
const LEAST_SUSCEPTIBILITY: f64 = 0.05;

#[derive(Debug)]
pub(super) struct Solution {
    /// For each cell, in its own frame.
    pub(super) induced: Vec<Vector3<f64>>,
    /// μ₀H at each cell, in world coordinates.
    pub(super) field: Vec<Vector3<f64>>,
    pub(super) iterations: usize,
    pub(super) residual: f64,
}

impl Permeability {
    pub(super) fn relax(
        &self,
        magnet: &Assembly,
        mesh: &Mesh<'_>,
        progress: Progress<'_>,
    ) -> Result<Solution, Error> {
        let highest = self.parallel.max(self.perpendicular);
        let mut precision =
            FIELD_SHARE * self.tolerance / (highest - 1.0).max(LEAST_SUSCEPTIBILITY);
        let remanence = mesh.cells.iter().map(|cell| cell.remanence.norm()).fold(0.0, f64::max);
        let rigid = mesh.field(magnet, 0.1 * precision * remanence)?;
        mesh.check_finite(&rigid)?;

        let mut defect = self.induced(&mesh.cells, &rigid);
        let largest = remanence.max(defect.amax() / highest).max(f64::MIN_POSITIVE);
        let target = ITERATION_SHARE * self.tolerance * largest;
        let sources = |x: &DVector<f64>| mesh.sources(0..mesh.cells.len(), &vectors(x));
        let (mut induced, mut field) = (DVector::zeros(defect.len()), rigid.clone());
        let (mut iterations, mut last_residual) = (1, f64::INFINITY);
        loop {
            let (start, allowed) = (defect.amax(), precision * largest);
            let apply = |x: &DVector<f64>, left: &DVector<f64>| {
                progress.report(STAGE, (start / left.amax()).ln() / (start / target).ln())?;
                let field = mesh.field(&sources(x)?, allowed / left.norm())?;
                let flat = DVector::from_iterator(x.len(), field.iter().flatten().copied());
                Ok([x - self.induced(&mesh.cells, &field), flat])
            };
            let Outcome { solution, by_product, steps } = gmres::solve(apply, &defect, target)?;
            (induced, iterations) = (induced + solution, iterations + steps);
            field.iter_mut().zip(vectors(&by_product)).for_each(|(field, more)| *field += more);
            mesh.check_finite(&field)?;

            let (cells, finer) = (sources(&induced)?, CHECKED_FINER * allowed);
            let residual =
                self.violation(mesh, [magnet, &cells], &vectors(&induced), finer)? / largest;
            if residual <= self.tolerance {
                return Ok(Solution { induced: vectors(&induced), field, iterations, residual });
            }
            if residual.is_nan() || residual > 0.5 * last_residual {
                let tolerance = self.tolerance;
                return Err(Error::NotConverged { what: STAGE, reached: residual, tolerance });
            }
            // The errors of the fields have added up, so go on from finer ones.
            (precision, iterations) = (0.01 * precision, iterations + 1);
            field = mesh.field(&cells, precision * largest)?;
            field.iter_mut().zip(&rigid).for_each(|(field, rigid)| *field += rigid);
            (defect, last_residual) = (self.induced(&mesh.cells, &field) - &induced, residual);
        }
    }

    /// `χ μ₀H` for each cell, in its own frame, from μ₀H in world coordinates.
    fn induced(&self, cells: &[Cell], field: &[Vector3<f64>]) -> DVector<f64> {
        let each = cells
            .iter()
            .zip(field)
            .flat_map(|(cell, field)| <[f64; 3]>::from(self.induced_in(cell, field)));
        DVector::from_iterator(3 * cells.len(), each)
    }

    fn induced_in(&self, cell: &Cell, field: &Vector3<f64>) -> Vector3<f64> {
        let (local, easy) =
            (cell.part.rotation().inverse_transform_vector(field), cell.easy_axis());
        (self.perpendicular - 1.0) * local
            + (self.parallel - self.perpendicular) * easy.dot(&local) * easy
    }

    /// The largest violation of the material law at a sample of cells, in tesla. The fields of the
    /// rigid and the induced `sources` are taken anew, within `allowed` and with no use of symmetry.
    fn violation(
        &self,
        mesh: &Mesh<'_>,
        sources: [&Assembly; 2],
        induced: &[Vector3<f64>],
        allowed: f64,
    ) -> Result<f64, Error> {
        let count = mesh.cells.len();
        // Golden-ratio steps cannot fall in step with the layout of the cells.
        let spread =
            |k: usize| ((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
        let sample: Vec<usize> = if count <= CHECKED_CELLS {
            (0..count).collect()
        } else {
            (0..CHECKED_CELLS).map(spread).collect()
        };
        let points: Vec<_> = sample.iter().map(|&k| mesh.points[k]).collect();
        let [rigid, own] = sources.map(|sources| demagnetizing_field(sources, &points, allowed));
        let (rigid, own) = (rigid?, own?);
        let misfit = |(place, &k): (usize, &usize)| {
            let field = rigid[place] + own[place];
            (self.induced_in(&mesh.cells[k], &field) - induced[k]).norm()
        };
        let misfits = sample.iter().enumerate().map(misfit);
        Ok(misfits.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0))
    }
}

fn vectors(flat: &DVector<f64>) -> Vec<Vector3<f64>> {
    flat.as_slice().chunks_exact(3).map(Vector3::from_column_slice).collect()
}
