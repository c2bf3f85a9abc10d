//! The polarization of blocks, from Hall scans.

use nalgebra::Vector3;

use super::Warning;
use crate::Result;
use crate::blocks::{Batch, BlockModel, CalibrateOptions, Fixture, Scan, calibrate_batch};

/// Within this many sides of a block, a dipole errs by more than a usual scan's uncertainty.
const DIPOLE_DISTANCE: f64 = 3.0;

/// Settings of [`calibrate`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct CalibrationOptions {
    fixture: Option<Fixture>,
    dipole_model: bool,
    offset: bool,
    noise: Option<f64>,
}

impl CalibrationOptions {
    /// Takes this fixture as known. By default it is fitted to the first block that was turned.
    #[must_use]
    pub fn with_fixture(self, fixture: impl Into<Option<Fixture>>) -> Self {
        Self { fixture: fixture.into(), ..self }
    }

    /// Takes each block as a point dipole, for scans from five sides away.
    #[must_use]
    pub fn with_dipole_model(self, dipole_model: bool) -> Self {
        Self { dipole_model, ..self }
    }

    /// Also fits a constant to each scan, for the probe's zero and the Earth's field.
    #[must_use]
    pub fn with_offset(self, offset: bool) -> Self {
        Self { offset, ..self }
    }

    /// Sets the standard deviation of a reading, in tesla. By default the residuals give it.
    #[must_use]
    pub fn with_noise(self, noise: impl Into<Option<f64>>) -> Self {
        Self { noise: noise.into(), ..self }
    }
}

/// The result of [`calibrate`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CalibrationReport {
    /// The blocks and the fixture.
    pub batch: Batch,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Calibrates a batch of cuboids with the sides `size`, in metres, from their `scans`.
///
/// # Errors
/// Those of [`BlockModel::cuboid`] and [`calibrate_batch`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::{Fixture, Reading, Scan};
/// use tesseral::sources::{Cuboid, Part};
///
/// let polarization = Vector3::new(0.02, -0.01, 1.3);
/// let cube = Part::new(Cuboid::cube(0.01, polarization)?);
/// let points = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
/// let scans = [Scan::new("A", points.map(|at| Reading::new(at, cube.field(&at).z)).collect())];
///
/// let options = CalibrationOptions::default().with_fixture(Fixture::default());
/// let found = calibrate(&scans, Vector3::repeat(0.01), &options)?;
/// assert!((found.batch.blocks()[0].polarization() - polarization).norm() < 1e-10);
/// let rough = calibrate(&scans, Vector3::repeat(0.01), &options.with_dipole_model(true))?;
/// assert_eq!(rough.warnings, [Warning::DipoleTooNear]);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn calibrate(
    scans: &[Scan],
    size: Vector3<f64>,
    options: &CalibrationOptions,
) -> Result<CalibrationReport> {
    let cuboid = BlockModel::cuboid(size)?;
    let model = if options.dipole_model { BlockModel::dipole(size.product())? } else { cuboid };
    let fit = CalibrateOptions::default().with_offset(options.offset);
    let fit = options.noise.map_or(fit, |noise| fit.with_noise(noise));
    let batch = calibrate_batch(scans, &model, options.fixture.as_ref(), &fit)?;

    let mut warnings = Vec::new();
    let mut positions = scans.iter().flat_map(|scan| &scan.readings).map(|at| at.position);
    if options.dipole_model && positions.any(|at| at.coords.norm() < DIPOLE_DISTANCE * size.max()) {
        warnings.push(Warning::DipoleTooNear);
    }
    if let count @ 1.. = batch.entries.iter().filter(|entry| !entry.flags.is_empty()).count() {
        warnings.push(Warning::BlocksFlagged { count, of: batch.entries.len() });
    }
    Ok(CalibrationReport { batch, warnings })
}
