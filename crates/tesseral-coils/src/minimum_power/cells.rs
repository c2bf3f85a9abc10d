//! The sector cut into cells, for the integrals over a smooth sheet of current.

use nalgebra::{DMatrix, DVector, Point3, Vector3};
use rayon::prelude::*;
use tesseral_linalg::{column_gram, product, transpose_product};

use super::basis::Patch;
use super::model::{Model, Responses};
use crate::dipole::Dipole;
use crate::error::solver;
use crate::poles::Image;
use crate::{Error, Outline};

/// Nodes along the continuation of a tube past each rim.
const BEYOND_RIM: usize = 16;

pub(super) struct Cell {
    point: Point3<f64>,
    /// The current that a unit slope of `ψ` along the chart's x or y stands for.
    currents: [Vector3<f64>; 2],
    pub area: f64,
    /// False if it only repeats a neighbour round the axis.
    pub distinct: bool,
}

pub(super) struct Cells {
    pub cells: Vec<Cell>,
    /// Each mode's gradient: two rows for each cell.
    pub slopes: DMatrix<f64>,
    /// Each mode's value in each cell.
    pub values: DMatrix<f64>,
    /// With three rows for each stray point: along x, y and z.
    pub responses: Responses,
}

/// Enough cells along `u` and `v` for the finest mode, and for the nearest point that is judged.
fn counts(patch: &Patch, gap: f64) -> [usize; 2] {
    let [from, to] = patch.surface.bounds();
    let spans = match patch.surface.outline() {
        Outline::Disc { radius, .. } => [4.0 * radius, radius],
        _ => (to - from).into(),
    };
    [0, 1].map(|axis| {
        let [start, end] = patch.sector()[axis];
        let for_field = ((end - start) * spans[axis] / (0.6 * gap)).clamp(8.0, [32.0, 96.0][axis]);
        for_field.max(3.3 * patch.half_waves()[axis]).ceil() as usize
    })
}

impl Cells {
    pub(super) fn new(model: &Model<'_>) -> Result<Self, Error> {
        let basis = &model.basis;
        let (mut cells, mut slopes, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let (mut dipoles, mut moments) = (Vec::new(), Vec::new());
        for patch in &basis.patches {
            let (surface, [across, along]) = (&patch.surface, patch.sector());
            let [columns, rows] = counts(patch, model.gap);
            let steps =
                [(across[1] - across[0]) / columns as f64, (along[1] - along[0]) / rows as f64];
            for column in 0..columns {
                let u = across[0] + (column as f64 + 0.5) * steps[0];
                for row in 0..rows {
                    let place = surface.chart([u, along[0] + (row as f64 + 0.5) * steps[1]]);
                    let area = steps[0] * steps[1] / surface.unit(&place).1.determinant().abs();
                    let (modes, (point, normal)) =
                        (basis.at(patch.index, &place), surface.frame(&place));
                    let currents = surface.tangents(&place).map(|slope| slope.cross(&normal));
                    let distinct = column == 0 || patch.half_waves()[0] > 0.0;
                    cells.push(Cell { point, currents, area, distinct });
                    slopes.extend([modes.row(1).into_owned(), modes.row(2).into_owned()]);
                    values.push(modes.row(0).into_owned());
                    dipoles.push(Dipole { point, moment: normal });
                    moments.push(modes.row(0) * area);
                }
                // A layer of dipoles that ended at a rim where ψ is not zero would stand for a
                // current along that rim. So it goes on to infinity.
                let Some(around) = surface.around() else { continue };
                let rim = surface.chart([u, 1.0]);
                let height = basis.at(patch.index, &rim).row(0).into_owned();
                for node in (0..BEYOND_RIM).filter(|_| height.amax() > 1e-9) {
                    let (t, scale) = ((node as f64 + 0.5) / BEYOND_RIM as f64, surface.clearance());
                    let (point, normal) = surface.frame(&rim);
                    let point = point + Vector3::z() * (scale * t / (1.0 - t));
                    let length = scale / ((1.0 - t).powi(2) * BEYOND_RIM as f64);
                    dipoles.push(Dipole { point, moment: normal });
                    moments.push(&height * (length * around * steps[0]));
                }
            }
        }
        let axes = [Vector3::x(), Vector3::y(), Vector3::z()];
        let strays = model.stray_points.iter().flat_map(|&point| axes.map(|axis| (point, axis)));
        let responses =
            model.responses(&dipoles, &DMatrix::from_rows(&moments), &Vec::from_iter(strays))?;
        let (slopes, values) = (DMatrix::from_rows(&slopes), DMatrix::from_rows(&values));
        Ok(Self { cells, slopes, values, responses })
    }

    /// The matrix of `∫ weight |∇ψ|² dA` over the sector.
    pub(super) fn dissipation(&self, weight: impl Fn(usize) -> f64) -> DMatrix<f64> {
        let roots = DVector::from_fn(self.slopes.nrows(), |row, _| {
            (weight(row / 2) * self.cells[row / 2].area).sqrt()
        });
        let mut weighted = self.slopes.clone();
        weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&roots));
        column_gram(&weighted)
    }

    /// The matrix of `∬ K·K′ / r dA dA′`, to which the inductance is proportional.
    pub(super) fn energy(&self, model: &Model<'_>) -> Result<DMatrix<f64>, Error> {
        let (cells, modes) = (&self.cells, model.basis.len);
        // The far images hardly tell one pattern from another.
        let near = model.problem.support.images.iter().filter(|image| image.is_near());
        let images: Vec<&Image> = near.chain([&Image::ITSELF]).collect();
        let mut energy = DMatrix::zeros(modes, modes);
        for axis in 0..3 {
            let currents = DMatrix::from_fn(cells.len(), modes, |k, mode| {
                let part =
                    |side: usize| cells[k].currents[side][axis] * self.slopes[(2 * k + side, mode)];
                (part(0) + part(1)) * cells[k].area
            });
            if currents.amax() == 0.0 {
                continue;
            }
            let column = |source: &Cell| {
                let mut column = vec![0.0; cells.len()];
                for (signs, parity) in model.basis.mirrors() {
                    // The current of a mirrored dipole layer is an axial vector.
                    let sign = parity * signs.product() * signs[axis];
                    let copy = source.point.coords.component_mul(&signs).into();
                    for point in images.iter().map(|image| image.point(&copy)) {
                        for (sum, cell) in column.iter_mut().zip(cells) {
                            // The blur stands for the mean over a cell of its own potential.
                            let blur = 0.035 * (cell.area + source.area);
                            *sum += sign / ((cell.point - point).norm_squared() + blur).sqrt();
                        }
                    }
                }
                column
            };
            let kernel: Vec<f64> = cells.par_iter().flat_map_iter(column).collect();
            let kernel = DMatrix::from_vec(cells.len(), cells.len(), kernel);
            let potentials = product(&kernel, &currents).map_err(solver)?;
            energy += transpose_product(&currents, &potentials).map_err(solver)?;
        }
        Ok(energy)
    }
}
