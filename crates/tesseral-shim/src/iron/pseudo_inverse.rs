//! Moments from the pseudo-inverse of the dipole matrix.

use nalgebra::{DMatrix, Point3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::range;
use tesseral_linalg::{RowReduction, Svd};
use tesseral_progress::Progress;
use tesseral_sources::MU0;

use super::cells::{Cells, dipole_field};
use crate::error::{self, Error};

/// Signed moments, one for each cell.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Moments {
    /// In A m² along the direction given, in the order of [`Cells::positions`].
    pub moments: Vec<f64>,
    /// How many singular values were above the cut-off.
    pub rank: usize,
}

pub(super) fn check_cutoff(cutoff: f64) -> Result<f64, Error> {
    Ok(range::within("the cut-off", cutoff, 1e-15..=1.0, "from 1e-15 to 1")?)
}

impl Cells {
    /// The least moments that come closest to adding `field`, in tesla along `direction`, at
    /// `points`. Each cell is a point dipole along `direction`.
    ///
    /// `x = A⁺ b`, without the singular values below `cutoff` times the largest. The cut-off must
    /// lie above the relative noise of the field, or the moments follow the noise. The matrix is
    /// reduced to a triangle block by block, and never held whole.
    ///
    /// # Errors
    /// [`Error::Count`] unless there is a value for each point; [`Error::Solver`] if a number is
    /// not finite or a point lies on a cell.
    ///
    /// # Example
    /// A dipole of 1 A m² makes 0.2 mT at 0.1 m on its axis.
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let cells = Cells::pockets(&[Slot::new(Point3::new(0.0, 0.0, 0.1))?], 0.01, 0.01)?;
    /// let found = cells.pseudo_inverse(&[Point3::origin()], &[2e-4], Vector3::z(), 1e-3, Progress::none())?;
    /// assert!((found.moments[0] - 1.0).abs() < 1e-8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Chiocchio and Brey, eq. 8 and the matrix equation that follows it.
    pub fn pseudo_inverse(
        &self,
        points: &[Point3<f64>],
        field: &[f64],
        direction: Vector3<f64>,
        cutoff: f64,
        progress: Progress<'_>,
    ) -> Result<Moments, Error> {
        let along = error::direction("the direction of B0", direction)?;
        check_cutoff(cutoff)?;
        range::count("points", points.len(), 1, 1_000_000)?;
        range::count("field values", field.len(), points.len(), points.len())?;
        let cells = self.positions();
        let count = cells.len();
        let block = |points: &[Point3<f64>], field: &[f64]| {
            DMatrix::from_fn(points.len(), count + 1, |i, j| {
                cells.get(j).map_or(field[i], |cell| MU0 * dipole_field(points[i] - cell, &along))
            })
        };
        let system = if points.len() <= count {
            block(points, field)
        } else {
            // Joining two triangles costs as much as `count` rows, so the shares are kept long.
            let share = points.len().div_ceil((points.len() / (4 * count)).clamp(1, 8));
            let reduce = |(points, field): (&[Point3<f64>], &[f64])| {
                let mut rows = RowReduction::new(count + 1);
                for (k, (some, field)) in points.chunks(2048).zip(field.chunks(2048)).enumerate() {
                    progress
                        .report("reducing the dipole matrix", (k * 2048) as f64 / share as f64)?;
                    rows.push(&block(some, field)).map_err(Error::solver)?;
                }
                Ok(rows)
            };
            let shares = points.par_chunks(share).zip(field.par_chunks(share)).map(reduce);
            let mut shares: Vec<RowReduction> = shares.collect::<Result<_, Error>>()?;
            let mut all = shares.swap_remove(0);
            shares.iter().try_for_each(|rows| all.push(rows.r())).map_err(Error::solver)?;
            all.r().rows(0, count).into_owned()
        };
        let svd = Svd::new(system.columns(0, count).into_owned()).map_err(Error::solver)?;
        let moments =
            svd.solve(&system.column(count).into_owned(), cutoff).map_err(Error::solver)?;
        Ok(Moments { moments: moments.as_slice().to_vec(), rank: svd.rank(cutoff) })
    }
}
