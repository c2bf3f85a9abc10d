//! STRAFI working points and their resolution.

mod axis;
mod loops;
mod options;
mod working_point;

pub use self::axis::AxialField;
use self::axis::{has_room, is_axial, on_axis};
pub use self::loops::CorrectionLoops;
pub use self::options::SweetSpotOptions;
pub use self::working_point::{Resolution, WorkingPoint};
use super::magnet::solved;
use super::refusal::in_context;
use super::{MagnetModel, Refusal, Warning};
use crate::modulus::{
    AxialScan, Rehearsal, ScanOptions, SweetSpot, rehearse_scans, try_sweet_spots,
};
use crate::sources::Assembly;
use crate::{Progress, Result};

/// The steps at which an interval is probed for material and for the direction of the field.
const PROBES: u32 = 64;
/// An interval may reach past a scan by this share of its length without a warning.
const MARGIN: f64 = 0.05;

/// A sweet spot, and what a scan makes of it. Lengths are in metres.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Spot {
    /// Its place on the axis.
    pub z: f64,
    /// Bz there, in tesla.
    pub field: f64,
    /// ∂Bz/∂z there, in T/m.
    pub gradient: f64,
    /// From a scan, an estimate of its systematic error.
    pub accuracy: Option<f64>,
    /// From a scan whose noise is stated or shows, its standard deviation.
    pub precision: Option<f64>,
    /// From a magnet with a noise stated, the simulated scans that find it.
    pub rehearsals: Option<Vec<Rehearsal>>,
    /// The best number of Chebyshev points for a scan, if the noise is known.
    pub advised_points: Option<usize>,
}

impl From<SweetSpot> for Spot {
    fn from(SweetSpot { z, field, gradient, .. }: SweetSpot) -> Self {
        Self {
            z,
            field,
            gradient,
            accuracy: None,
            precision: None,
            rehearsals: None,
            advised_points: None,
        }
    }
}

/// The result of [`sweet_spot`] and [`sweet_spot_of_scan`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct SweetSpotReport {
    /// The sweet spots, ascending.
    pub spots: Vec<Spot>,
    /// One for each spot; or only the one at the height asked for.
    pub working_points: Vec<WorkingPoint>,
    /// The roots of a scan's polynomial that its readings do not establish, in metres.
    pub rejected: Vec<f64>,
    /// The field that was searched.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub field: AxialField,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Every sweet spot of `magnet` on the z axis from `start` to `end`, and the resolution there.
///
/// Places in or next to material are skipped, and so are those where the field lies more across the
/// axis than along it.
///
/// # Errors
/// [`Refusal::FieldAcrossAxis`] if that leaves none; [`Refusal::AtHeight`], [`Refusal::Rehearsal`],
/// [`Refusal::NoSingleWorkingPoint`]; those of [`MagnetModel::sources`] and [`try_sweet_spots`].
///
/// # Example
/// A loop has its sweet spot at √(2/5) radii.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::sources::{Loop, Part};
///
/// let turn = Part::new(Loop::new(0.008, 100.0)?).into();
/// let found = sweet_spot(&turn, 0.0, 0.3, &SweetSpotOptions::default(), Progress::none())?;
/// assert!((found.spots[0].z - 0.008 * 0.4_f64.sqrt()).abs() < 1e-12);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn sweet_spot(
    magnet: &MagnetModel,
    start: f64,
    end: f64,
    options: &SweetSpotOptions,
    progress: Progress<'_>,
) -> Result<SweetSpotReport> {
    let (assembly, mut warnings) = solved(magnet, progress)?;
    let probes = (0..=PROBES).map(|k| start + (end - start) * f64::from(k) / f64::from(PROBES));
    let free: Vec<f64> = probes.filter(|&z| assembly.clearance(&on_axis(z)) > 0.0).collect();
    // One probe may fall on a dipole or a face.
    if free.len() < PROBES as usize {
        warnings.push(Warning::AxisInMaterial);
    }
    let is_searchable = (end - start).is_finite() && !free.is_empty();
    if is_searchable && !free.into_iter().any(|z| is_axial(assembly, z)) {
        return Err(Refusal::FieldAcrossAxis.into());
    }
    let series_at = |z: f64| {
        (has_room(assembly, z) && is_axial(assembly, z))
            .then(|| axis::series(assembly, z, 3))
            .transpose()
    };
    let mut spots: Vec<Spot> =
        try_sweet_spots(series_at, start, end, progress)?.into_iter().map(Spot::from).collect();
    if options.scan.states_noise() {
        for spot in &mut spots {
            spot.rehearse(assembly, [start, end], &options.scan, progress)?;
        }
    }
    finish(AxialField::Sources(assembly.clone()), spots, Vec::new(), options, warnings)
}

impl Spot {
    fn rehearse(
        &mut self,
        assembly: &Assembly,
        [start, end]: [f64; 2],
        options: &ScanOptions,
        progress: Progress<'_>,
    ) -> Result<()> {
        let reading =
            |z| (assembly.clearance(&on_axis(z)) > 0.0).then(|| assembly.field(&on_axis(z)).z);
        let scans = rehearse_scans(reading, self.z, start, end, options, progress)
            .map_err(|error| in_context(error, |cause| Refusal::Rehearsal { cause }))?;
        let best = scans.iter().min_by(|a, b| a.error().total_cmp(&b.error()));
        self.advised_points = best.map(|best| best.points);
        self.rehearsals = Some(scans);
        Ok(())
    }
}

/// The sweet spots from `start` to `end` that `readings` (T) at `positions` (m) along the axis
/// establish, and the resolution there.
///
/// # Errors
/// Those of [`AxialScan::new`] and [`AxialScan::sweet_spots`]; [`Refusal::AtHeight`],
/// [`Refusal::NoSingleWorkingPoint`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// // The axis of a loop of 1 m radius.
/// let z: Vec<f64> = (0..=40).map(|k| 0.2 + 0.02 * f64::from(k)).collect();
/// let b: Vec<f64> = z.iter().map(|z| (1.0 + z * z).powf(-1.5)).collect();
/// let found = sweet_spot_of_scan(&z, &b, 0.2, 2.0, &SweetSpotOptions::default(), Progress::none())?;
/// assert!((found.spots[0].z - 0.4_f64.sqrt()).abs() < 1e-6);
/// assert!(matches!(found.warnings[0], Warning::PartlyScanned { .. }));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn sweet_spot_of_scan(
    positions: &[f64],
    readings: &[f64],
    start: f64,
    end: f64,
    options: &SweetSpotOptions,
    progress: Progress<'_>,
) -> Result<SweetSpotReport> {
    let scan = AxialScan::new(positions, readings, &options.scan)?;
    let roots = scan.sweet_spots(start, end, progress)?;
    let mut warnings = Vec::new();
    let margin = MARGIN * (scan.end() - scan.start());
    if start < scan.start() - margin || end > scan.end() + margin {
        warnings.push(Warning::PartlyScanned { start: scan.start(), end: scan.end() });
    }
    if !scan.outliers().is_empty() {
        warnings.push(Warning::SuspectReadings { indices: scan.outliers().to_vec() });
    }
    let spots = roots.spots.iter().map(|found| Spot {
        accuracy: Some(found.accuracy),
        precision: found.precision,
        advised_points: found.advised_points,
        ..found.spot.into()
    });
    finish(AxialField::Scan(Box::new(scan)), spots.collect(), roots.rejected, options, warnings)
}

fn finish(
    field: AxialField,
    spots: Vec<Spot>,
    rejected: Vec<f64>,
    options: &SweetSpotOptions,
    mut warnings: Vec<Warning>,
) -> Result<SweetSpotReport> {
    let heights: Vec<f64> =
        options.height.map_or_else(|| spots.iter().map(|spot| spot.z).collect(), |z| vec![z]);
    if options.loops.is_some() && heights.len() != 1 {
        return Err(Refusal::NoSingleWorkingPoint { spots: heights.len() }.into());
    }
    let work_at = |z| {
        WorkingPoint::new(&field, z, options, &mut warnings)
            .map_err(|error| in_context(error, |cause| Refusal::AtHeight { z, cause }))
    };
    let working_points = heights.into_iter().map(work_at).collect::<Result<_>>()?;
    Ok(SweetSpotReport { spots, working_points, rejected, field, warnings })
}
