//! A batch of blocks on one bench.

use std::fmt;

use rayon::prelude::*;

use super::{
    BlockModel, CalibrateOptions, Calibration, Fixture, Scan, calibrate, calibrate_fixture,
};
use crate::block::check_distinct;
use crate::{Block, Distribution, Error};

/// Robust standard deviations from the batch's median at which a block stands out.
const OUTLYING: f64 = 3.0;
/// A smaller batch has no spread to judge a block by.
const SMALLEST_BATCH: usize = 5;

/// Why a block deserves a second look.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Flag {
    /// It is more than three standard deviations weaker or stronger than the batch.
    Strength,
    /// It is more than three standard deviations more tilted than the batch, or more than 15°.
    Tilt,
    /// Its residual is more than three times the batch's median, or the noise given: it may be chipped,
    /// unevenly magnetized or badly seated.
    Residual,
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Strength => "strength",
            Self::Tilt => "tilt",
            Self::Residual => "residual",
        })
    }
}

/// One block of a batch.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BatchEntry {
    /// The block, as [`sort`](crate::sort) takes it.
    pub block: Block,
    /// Its fit.
    pub calibration: Calibration,
    /// How far its polarization is from the batch's median strength along z, as a fraction of that.
    pub departure: f64,
    /// What stands out about it.
    pub flags: Vec<Flag>,
}

/// The result of [`calibrate_batch`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Batch {
    /// The blocks, in the order of their scans.
    pub entries: Vec<BatchEntry>,
    /// The fixture that was used.
    pub fixture: Fixture,
    /// Index of the scan that gave the fixture, unless it was given.
    pub reference: Option<usize>,
    /// The strengths, in tesla.
    pub strength: Distribution,
    /// The tilts, in radians.
    pub tilt: Distribution,
}

impl Batch {
    /// The blocks, as [`sort`](crate::sort) takes them.
    pub fn blocks(&self) -> Vec<Block> {
        self.entries.iter().map(|entry| entry.block.clone()).collect()
    }

    /// The entries with the flagged ones first, and otherwise by falling departure.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// // `readings` are of a 10 mm cube with `polarization`, as in the example of `calibrate`.
    /// let weaker = readings.iter().map(|at| Reading::new(at.position, 0.9 * at.field)).collect();
    /// let scans = [Scan::new("A", readings.clone()), Scan::new("B", weaker), Scan::new("C", readings)];
    /// let batch = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?;
    /// assert_eq!(batch.worst_first()[0].block.id(), "B");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn worst_first(&self) -> Vec<&BatchEntry> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_by(|a, b| {
            a.flags.is_empty().cmp(&b.flags.is_empty()).then(b.departure.total_cmp(&a.departure))
        });
        entries
    }
}

/// Calibrates every block of a batch, and flags those that stand out.
///
/// Without a `fixture`, the first block that was scanned in several turns gives it to the rest.
///
/// # Errors
/// [`Error::InBlock`] around an error of [`calibrate`] or [`calibrate_fixture`]; [`Error::DuplicateId`];
/// [`Error::Inseparable`] if there is no scan.
///
/// # Example
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// # let polarization = Vector3::new(0.02, -0.01, 1.3);
/// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
/// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
/// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
/// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
/// // `readings` are of a 10 mm cube with `polarization`, as in the example of `calibrate`.
/// let weaker = readings.iter().map(|at| Reading::new(at.position, 0.9 * at.field)).collect();
/// let scans = [Scan::new("A", readings.clone()), Scan::new("B", weaker), Scan::new("C", readings)];
/// let batch = calibrate_batch(&scans, &model, Some(&Fixture::default()), &options)?;
/// assert!((batch.blocks()[1].polarization() - 0.9 * polarization).norm() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn calibrate_batch(
    scans: &[Scan],
    model: &BlockModel,
    fixture: Option<&Fixture>,
    options: &CalibrateOptions,
) -> Result<Batch, Error> {
    if scans.is_empty() {
        return Err(Error::Inseparable { unknowns: "its unknowns", advice: "it has no readings" });
    }
    check_distinct(scans.iter().map(|scan| scan.id.as_str()))?;
    let named =
        |scan: &Scan, cause: Error| Error::InBlock { id: scan.id.clone(), cause: Box::new(cause) };
    let (fixture, reference) = match fixture {
        Some(fixture) => (*fixture, None),
        None => {
            let index = scans.iter().position(Scan::is_turned).unwrap_or(0);
            let fit = calibrate_fixture(&scans[index].readings, model, options)
                .map_err(|cause| named(&scans[index], cause))?;
            (fit.fixture, Some((index, fit)))
        }
    };
    let entry = |(index, scan): (usize, &Scan)| {
        let calibration = match reference {
            Some((reference, fit)) if reference == index => fit,
            _ => calibrate(&scan.readings, model, &fixture, options)
                .map_err(|cause| named(scan, cause))?,
        };
        Ok(BatchEntry {
            block: Block::new(&scan.id, calibration.polarization)?,
            calibration,
            departure: 0.0,
            flags: vec![],
        })
    };
    // Collected in order first, so that the error is the first one whatever the threads do.
    let entries: Vec<Result<_, Error>> = scans.par_iter().enumerate().map(entry).collect();
    let mut entries = entries.into_iter().collect::<Result<Vec<_>, _>>()?;

    let over_batch = |value: fn(&BatchEntry) -> f64| Distribution::new(entries.iter().map(value));
    let (strength, tilt) =
        (over_batch(|entry| entry.block.strength()), over_batch(|entry| entry.block.tilt()));
    let usual_residual =
        options.noise.unwrap_or(over_batch(|entry| entry.calibration.residual).median()).max(1e-9);
    let spread = |sample: &Distribution| {
        if scans.len() < SMALLEST_BATCH {
            f64::INFINITY
        } else {
            OUTLYING * sample.robust_deviation().max(1e-6)
        }
    };
    let (usual, strength_limit) = (strength.median(), spread(&strength));
    let tilt_limit = (tilt.median() + spread(&tilt)).min(15.0_f64.to_radians());
    for BatchEntry { block, calibration, departure, flags } in &mut entries {
        *departure = (block.polarization() / usual - nalgebra::Vector3::z()).norm();
        flags.extend(((block.strength() - usual).abs() > strength_limit).then_some(Flag::Strength));
        flags.extend((block.tilt() > tilt_limit).then_some(Flag::Tilt));
        flags.extend((calibration.residual > OUTLYING * usual_residual).then_some(Flag::Residual));
    }
    Ok(Batch { entries, fixture, reference: reference.map(|(index, _)| index), strength, tilt })
}
