//! How the field answers to the permeabilities.

use nalgebra::Point3;
use tesseral_harmonics::FieldExpansion;
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::{Error, Permeability};

const STEP: f64 = 0.01;
/// A slope is wanted to a few percent, which one cell a block gives in a magnet of many blocks.
const MOST_CELLS: usize = 12_000;

impl Permeability {
    /// The derivatives of the expansion of `magnet` by the permeability along the easy axis, and by
    /// that across it. They are differences over 0.01, on fewer cells if there are over 12,000.
    ///
    /// # Errors
    /// As [`solve`](Self::solve) and [`Assembly::expand`].
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::nalgebra::{Point3, Vector3};
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // A ball keeps 3 / (μ + 2) of its field, whatever the permeability across its easy axis.
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z())?));
    /// let above = Point3::new(0.0, 0.0, 0.05);
    /// let [along, across] = Permeability::NEODYMIUM.slopes(&ball, above, 0.01, 2, Progress::none())?;
    /// let slope = along.central_field().z / ball.field(&above).z;
    /// assert!((slope + 3.0 / (3.05 * 3.06)).abs() < 1e-6);
    /// assert!(across.central_field().norm() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn slopes(
        &self,
        magnet: &Assembly,
        center: Point3<f64>,
        radius: f64,
        degree: usize,
        progress: Progress<'_>,
    ) -> Result<[FieldExpansion; 2], Error> {
        let coarse = self.coarsened(magnet, MOST_CELLS);
        let field = |along: f64, across: f64| -> Result<FieldExpansion, Error> {
            let (parallel, perpendicular) = (self.parallel + along, self.perpendicular + across);
            let cells =
                Self { parallel, perpendicular, ..coarse }.solve(magnet, progress)?.assembly;
            Ok(cells.expand(center, radius, degree)?)
        };
        let less_base = field(0.0, 0.0)?.scaled(-1.0)?;
        let slope = |moved: FieldExpansion| moved.plus(&less_base)?.scaled(1.0 / STEP);
        Ok([slope(field(STEP, 0.0)?)?, slope(field(0.0, STEP)?)?])
    }
}
