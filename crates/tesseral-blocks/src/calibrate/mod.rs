//! A block's polarization from a scan with a one-component Hall probe.

mod batch;
mod equations;
mod scan;

use nalgebra::{DMatrix, DVector, Matrix3, Point3, Vector3};
use tesseral_least_squares::{Options, minimize_with_jacobian};

use crate::Error;
pub use batch::{Batch, BatchEntry, Flag, calibrate_batch};
use equations::{FIXTURE, Inverse, OFFSET, POLARIZATION, in_block, jacobian};
pub use scan::{BlockModel, Fixture, Reading, Scan};

const MAX_READINGS: usize = 100_000;
/// A residual or an uncertainty above this fraction of the signal makes a result worthless.
const WORTHLESS: f64 = 0.1;
/// No material is polarized more strongly than this, in tesla.
const STRONGEST: f64 = 2.5;

/// Settings of [`calibrate`], [`calibrate_fixture`] and [`calibrate_batch`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct CalibrateOptions {
    noise: Option<f64>,
    offset: bool,
}

impl CalibrateOptions {
    /// Sets the standard deviation of a reading, in tesla. By default it is estimated from the residuals.
    #[must_use]
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// Also fits a constant in each scan, for the probe's zero and the Earth's field. Off by default.
    #[must_use]
    pub fn with_offset(self, offset: bool) -> Self {
        Self { offset, ..self }
    }

    fn unknowns(&self, others: &[usize]) -> Vec<usize> {
        POLARIZATION.iter().chain(others).copied().chain(self.offset.then_some(OFFSET)).collect()
    }
}

/// What a scan says of a block.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Calibration {
    /// The polarization in the block's frame, in tesla. It carries any error of the probe's gain.
    pub polarization: Vector3<f64>,
    /// Its covariance in T², from the noise and from the uncertainty of the fixture.
    pub covariance: Matrix3<f64>,
    /// The fixture: fitted by [`calibrate_fixture`], and else as given.
    pub fixture: Fixture,
    /// The constant fitted to the readings, in tesla; zero unless it was asked for.
    pub offset: f64,
    /// The standard deviation of a reading that the residuals imply, in tesla.
    pub residual: f64,
    /// The condition number of the scaled Jacobian.
    pub condition: f64,
}

impl Calibration {
    /// The standard uncertainty of each component of the polarization, in tesla.
    pub fn uncertainty(&self) -> Vector3<f64> {
        self.covariance.diagonal().map(|variance| variance.max(0.0).sqrt())
    }

    fn checked(self) -> Result<Self, Error> {
        let strength = self.polarization.norm();
        let expected = "at most 2.5 T for any material; check the units of length and field, and the block's size";
        Error::unless_in(0.0..=STRONGEST, "the fitted polarization", strength, expected)?;
        if self.uncertainty().norm() < WORTHLESS * strength {
            return Ok(self);
        }
        let advice =
            "scan nearer to the block and about as wide as it is high, or take more readings";
        Err(Error::Inseparable { unknowns: "the polarization from the noise", advice })
    }
}

/// Fits a block's polarization `J` to `readings` on a known `fixture`, by linear least squares.
///
/// A reading is `n · B(p − c)`, with `n` the probe's normal, `c` the block's centre and `B` the field of
/// the turned block.
///
/// # Errors
/// [`Error::Inseparable`], which says what to add, if the scan does not determine `J`;
/// [`Error::BadReading`] for one that is not finite or lies in the block; [`Error::PoorFit`];
/// [`Error::OutOfRange`] for the noise, or a result past 2.5 T; [`Error::TooMany`] past 100,000 readings.
///
/// # Example
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// let polarization = Vector3::new(0.02, -0.01, 1.3);
/// let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
/// let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
/// let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
/// let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
/// let found = calibrate(&readings, &model, &Fixture::default(), &options)?;
/// assert!((found.polarization - polarization).norm() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs 20 and 21, <https://doi.org/10.1016/j.jmr.2010.04.003>,
/// whose angle Ω is minus our turn.
pub fn calibrate(
    readings: &[Reading],
    model: &BlockModel,
    fixture: &Fixture,
    options: &CalibrateOptions,
) -> Result<Calibration, Error> {
    let unknowns = options.unknowns(&[]);
    check(readings, model, fixture, options, unknowns.len())?;
    let design = jacobian(readings, model, fixture, Vector3::z())?;
    let inverse = Inverse::new(&design, &unknowns)?;
    let solution = &inverse.matrix * fields(readings);
    let polarization = Vector3::from_column_slice(&solution.as_slice()[..3]);
    let misfit = (design.select_columns(&unknowns) * &solution - fields(readings)).norm();
    let residual = residual(readings, misfit, unknowns.len())?;

    let by_fixture = inverse.matrix.fixed_rows::<3>(0)
        * jacobian(readings, model, fixture, polarization)?.fixed_columns::<5>(3);
    let covariance = inverse.covariance(options.noise.unwrap_or(residual)).fixed_view::<3, 3>(0, 0)
        + by_fixture * fixture.covariance() * by_fixture.transpose();
    let offset = if options.offset { solution[3] } else { 0.0 };
    Calibration {
        polarization,
        covariance,
        fixture: *fixture,
        offset,
        residual,
        condition: inverse.condition,
    }
    .checked()
}

/// Fits eight unknowns to the `readings` of one block in two or more turns: its polarization, the
/// probe's tilt and the block's centre. [`Calibration::fixture`] then serves the rest of the batch.
///
/// # Errors
/// As [`calibrate`]. One turn is always [`Error::Inseparable`]: the field tensor is symmetric, so a tilt
/// of the probe then reads exactly as a tilt of the polarization.
///
/// # Example
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// // A probe that leans by 0.02 towards x reads a cube in two half turns.
/// let probe = Fixture::new([0.02, 0.0], Point3::origin())?.normal();
/// let mut readings = Vec::new();
/// for (turn, jx) in [(0.0, 0.05), (std::f64::consts::PI, -0.05)] {
///     let cube = Part::new(sources::Cuboid::cube(0.01, Vector3::new(jx, 0.0, 1.3))?);
///     let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
///     readings.extend(grid.map(|at| Reading::new(at, probe.dot(&cube.field(&at))).with_turn(turn)));
/// }
/// let model = BlockModel::cuboid(Vector3::repeat(0.01))?;
/// let found = calibrate_fixture(&readings, &model, &CalibrateOptions::default())?;
/// assert!((found.polarization.x - 0.05).abs() < 1e-7 && (found.fixture.normal().x - 0.02).abs() < 1e-7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs 20 and 21, <https://doi.org/10.1016/j.jmr.2010.04.003>.
pub fn calibrate_fixture(
    readings: &[Reading],
    model: &BlockModel,
    options: &CalibrateOptions,
) -> Result<Calibration, Error> {
    let (unknowns, ideal) = (options.unknowns(&FIXTURE), Fixture::default());
    check(readings, model, &ideal, options, unknowns.len())?;
    if !scan::is_turned(readings) {
        let advice =
            "scan the block again after quarter turns about z, or at least after a half turn";
        return Err(Error::Inseparable {
            unknowns: "the probe's tilt from the polarization's",
            advice,
        });
    }
    let linear =
        Inverse::new(&jacobian(readings, model, &ideal, Vector3::z())?, &options.unknowns(&[]))?
            .matrix
            * fields(readings);
    let mut start = vec![0.0; unknowns.len()];
    start[..3].copy_from_slice(&linear.as_slice()[..3]);
    let strength = Vector3::from_column_slice(&start[..3]).norm().max(1e-30);

    let split = |p: &[f64]| {
        Ok::<_, Error>((
            Vector3::from_column_slice(&p[..3]),
            Fixture::new([p[3], p[4]], Point3::from_slice(&p[5..8]))?,
        ))
    };
    let derivatives = |p: &[f64]| -> Result<DMatrix<f64>, Error> {
        let (polarization, fixture) = split(p)?;
        jacobian(readings, model, &fixture, polarization)
    };
    Inverse::new(&derivatives(&start)?, &unknowns)?;
    let residuals = |p: &[f64]| {
        let predicted =
            derivatives(p).ok()?.fixed_columns::<3>(0) * Vector3::from_column_slice(&p[..3]);
        Some(
            (predicted - fields(readings))
                .add_scalar(p.get(OFFSET).copied().unwrap_or(0.0))
                .data
                .into(),
        )
    };
    let side = model.scale();
    let scales = [
        strength,
        strength,
        strength,
        1.0,
        1.0,
        side,
        side,
        side,
        fields(readings).amax().max(1e-30),
    ];
    let settings = Options::default()
        .with_scales(scales.into_iter().take(unknowns.len()))
        .with_reduction_tolerance(1e-14);
    let solution = minimize_with_jacobian(
        residuals,
        |p| Some(derivatives(p).ok()?.select_columns(&unknowns)),
        &start,
        &settings,
    )?;

    let residual = residual(readings, solution.norm, unknowns.len())?;
    let inverse = Inverse::new(&derivatives(&solution.parameters)?, &unknowns)?;
    if !solution.converged() {
        let advice = "measure positions from nearer the block's centre, and scan about as wide as it is high";
        return Err(Error::Inseparable {
            unknowns: "the block's position from its polarization",
            advice,
        });
    }
    let covariance = inverse.covariance(options.noise.unwrap_or(residual));
    let (polarization, fixture) = split(&solution.parameters)?;
    let mut calibration = Calibration {
        polarization,
        covariance: covariance.fixed_view::<3, 3>(0, 0).into(),
        fixture,
        offset: solution.parameters.get(OFFSET).copied().unwrap_or(0.0),
        residual,
        condition: inverse.condition,
    }
    .checked()?;
    calibration.fixture = fixture.with_covariance(covariance.fixed_view::<5, 5>(3, 3).into())?;
    Ok(calibration)
}

fn fields(readings: &[Reading]) -> DVector<f64> {
    DVector::from_iterator(readings.len(), readings.iter().map(|reading| reading.field))
}

/// The standard deviation of a reading, from the norm of the residuals.
fn residual(readings: &[Reading], misfit: f64, unknowns: usize) -> Result<f64, Error> {
    let unexplained = misfit / fields(readings).norm();
    if unexplained > WORTHLESS {
        return Err(Error::PoorFit { percent: 100.0 * unexplained });
    }
    Ok(misfit / ((readings.len() - unknowns).max(1) as f64).sqrt())
}

fn check(
    readings: &[Reading],
    model: &BlockModel,
    fixture: &Fixture,
    options: &CalibrateOptions,
    unknowns: usize,
) -> Result<(), Error> {
    Error::unless_at_most(MAX_READINGS, "readings of one block", readings.len())?;
    if let Some(noise) = options.noise {
        Error::unless_in(1e-18..=1.0, "the noise in tesla", noise, "above zero and at most 1")?;
    }
    for (index, reading) in readings.iter().enumerate() {
        let problem = if ![reading.position.coords.norm(), reading.turn, reading.field]
            .iter()
            .all(|x| x.abs() < 1e6)
        {
            "is not finite, or absurdly large"
        } else if model.holds(&in_block(reading, fixture).0) {
            "lies in the block; positions are measured from the block's centre, not from its face"
        } else if (reading.position - fixture.center()).norm() > 200.0 * model.scale() {
            "is more than 200 block sizes away; check the unit of length"
        } else {
            continue;
        };
        return Err(Error::BadReading { index, problem });
    }
    if readings.len() < unknowns + usize::from(options.noise.is_none()) {
        let advice = "take more readings than there are unknowns (3, 8 with the fixture, and 1 for an offset)";
        return Err(Error::Inseparable { unknowns: "its unknowns", advice });
    }
    if readings.iter().all(|reading| reading.field == 0.0) {
        return Err(Error::Inseparable {
            unknowns: "its unknowns",
            advice: "every reading is zero; check the probe",
        });
    }
    Ok(())
}
