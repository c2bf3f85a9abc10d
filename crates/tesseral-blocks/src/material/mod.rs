//! The remanence and the permeability of a batch, from a map of a magnet built from it.

mod model;
mod regression;
mod scatter_modes;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_harmonics::statistics::rms;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Polarization};

use crate::body::bounding_radius;
use crate::{Error, Permeability};
use model::{Model, PERPENDICULAR, SCALE, SHIFT, Unknowns};
use regression::{Posterior, Regression};

const READINGS: std::ops::RangeInclusive<f64> = 12.0..=100_000.0;
/// Batches differ by about this much, so a wider error bar tells nothing new.
const USEFUL_PERMEABILITY: f64 = 0.05;
/// As a fraction of the remanence.
const USEFUL_REMANENCE: f64 = 0.1;
/// The most of the readings' RMS that a fit may leave.
const UNEXPLAINED: f64 = 0.1;
const FRAME_ADVICE: &str = "check the units, that the positions are in the frame of the magnet, \
    and that the map is of this magnet";

/// What a probe reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Sensed {
    /// |B|, as an NMR probe does.
    Modulus,
    /// One component of B, as a Hall probe does.
    Component(Axis),
}

/// Settings of [`calibrate_material`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MaterialOptions {
    permeability: Permeability,
    sensed: Option<Sensed>,
    noise: Option<f64>,
}

impl Default for MaterialOptions {
    fn default() -> Self {
        Self { permeability: Permeability::NEODYMIUM, sensed: None, noise: None }
    }
}

impl MaterialOptions {
    /// Sets the cells, and the permeability along the easy axis, which a map cannot tell from the
    /// remanence. The default is [`Permeability::NEODYMIUM`].
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability, ..self }
    }

    /// Sets what the readings are. By default it is whichever fits best.
    #[must_use]
    pub fn with_sensed(self, sensed: Sensed) -> Self {
        Self { sensed: Some(sensed), ..self }
    }

    /// Sets the least standard deviation of a reading, in tesla. The residuals may raise it.
    #[must_use]
    pub fn with_noise(self, noise: f64) -> Self {
        Self { noise: Some(noise), ..self }
    }
}

/// A value and its standard deviation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Its standard deviation.
    pub sigma: f64,
}

/// The result of [`calibrate_material`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Material {
    /// The remanence in tesla, as a mean over the blocks' volume.
    pub remanence: Estimate,
    /// That over the remanence which the magnet was given with.
    pub scale: f64,
    /// The relative permeability across the easy axis, if the map tells it to within 0.05.
    pub perpendicular: Option<Estimate>,
    /// The relative permeability assumed along the easy axis. 0.01 more of it would raise the
    /// remanence by about 0.3 %.
    pub parallel: f64,
    /// What the readings were taken for.
    pub sensed: Sensed,
    /// The standard deviation of a reading, in tesla.
    pub noise: f64,
    /// How much the blocks seem to differ from each other, as a multiple of
    /// [`Scatter::usual`](crate::Scatter::usual).
    pub scatter: f64,
    /// What to add to the map's positions to get the magnet's, in metres.
    pub shift: Vector3<f64>,
    /// Each reading less the field of the perfect magnet of this material, in tesla.
    pub residuals: Vec<f64>,
    /// What the map could not tell, and what was found amiss. Show these to the user.
    pub warnings: Vec<String>,
}

/// Finds the remanence and the permeability across the easy axis from `readings` (T) at `points` (m),
/// in the frame of `magnet`.
///
/// The map's origin and axes, and the probe's zero, are fitted too, and are expected within about
/// 1 mm, 1° and 0.1 mT. Blocks that differ from each other can imitate a permeability. How much they
/// differ is inferred from the rest of the map, and the error bars include it.
///
/// # Errors
/// [`Error::Undetermined`] if the map is not of this magnet or tells neither number, or a source is
/// not a block; [`Error::OutOfRange`] for under 12 readings or over 100,000; [`Error::BadReading`];
/// those of [`Permeability::solve`].
///
/// # Example
/// ```
/// use tesseral_blocks::nalgebra::Point3;
/// use tesseral_blocks::{MaterialOptions, Permeability, Progress, Yardstick, calibrate_material};
/// use tesseral_sources::HalbachRing;
///
/// let ring = |remanence| HalbachRing::new(24, 1, remanence)?.cubes(0.07, 0.012);
/// let built = Permeability::anisotropic(1.05, 1.12)?.solve(&ring(1.27)?, Progress::none())?.assembly;
/// let points = Yardstick::sphere(Point3::origin(), 0.04, 0)?.points().to_vec();
/// let map: Vec<f64> = built.fields(&points).iter().map(|b| b.x).collect();
///
/// let options = MaterialOptions::default();
/// let found = calibrate_material(&ring(1.3)?, &points, &map, &options, Progress::none())?;
/// assert!((found.remanence.value - 1.27).abs() < 1e-3);
/// assert!(found.perpendicular.is_some_and(|across| (across.value - 1.12).abs() < 1e-3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn calibrate_material(
    magnet: &Assembly,
    points: &[Point3<f64>],
    readings: &[f64],
    options: &MaterialOptions,
    progress: Progress<'_>,
) -> Result<Material, Error> {
    let nominal = mean_remanence(magnet)?;
    check_map(magnet, points, readings, options)?;
    let mut warnings = Vec::new();
    let model = Model::new(magnet, points, &options.permeability, progress)?;
    let (sensed, scale) = model.best_match(readings, options.sensed);
    if !(0.3..3.0).contains(&scale.abs()) {
        return Err(undetermined(format!(
            "the readings are {:.3e} times the magnet's field; {FRAME_ADVICE}",
            scale.abs()
        )));
    }
    if scale < 0.0 {
        warnings
            .push("the readings oppose the magnet's field; the probe is taken as reversed".into());
    }
    let readings: Vec<f64> = readings.iter().map(|value| value * scale.signum()).collect();
    let mixes = scatter_modes::mixes(magnet, points, &model.directions(sensed), progress)?;
    let regression = Regression::new(mixes, options.noise, rms(&readings))?;
    let fit = |prior: f64| settle(&model, &regression, &readings, sensed, scale.abs(), prior);

    let (mut unknowns, mut posterior) = fit(1.0)?;
    let unexplained = rms(&model.residuals(&readings, sensed, &unknowns)) / rms(&readings);
    if unexplained.is_nan() || unexplained > UNEXPLAINED {
        let percent = 100.0 * unexplained;
        return Err(undetermined(format!(
            "the magnet leaves {percent:.0} % of the readings unexplained; {FRAME_ADVICE}"
        )));
    }
    let across =
        Estimate { value: unknowns[PERPENDICULAR], sigma: posterior.sigmas[PERPENDICULAR] };
    let is_told = across.sigma <= USEFUL_PERMEABILITY;
    if !is_told {
        warnings.push(format!(
            "the map cannot tell the permeability across the easy axis: its error bar is {:.2}. {}",
            across.sigma,
            "Map nearer to the blocks, all round the bore, or map more rings, whose scatter averages out"
        ));
        (unknowns, posterior) = fit(0.1)?;
    } else if across.value + 3.0 * across.sigma < 1.0 || across.value > 1.6 {
        return Err(undetermined(format!(
            "it calls for a permeability of {:.2}, outside the range from 1 to 1.6; {FRAME_ADVICE}",
            across.value
        )));
    }
    let (scale_found, sigma) = (unknowns[SCALE], posterior.sigmas[SCALE]);
    if sigma > USEFUL_REMANENCE * scale_found {
        return Err(undetermined("the field is too weak against the noise and the probe's zero"));
    }
    if posterior.scatter > 3.0 {
        warnings.push(
            "the map departs from the magnet by more than the scatter of blocks explains, so the \
             error bars are too small; look for a reversed block or for iron nearby"
                .into(),
        );
    }
    let residuals = model.residuals(&readings, sensed, &unknowns);
    Ok(Material {
        remanence: Estimate { value: nominal * scale_found, sigma: nominal * sigma },
        scale: scale_found,
        perpendicular: is_told.then_some(across),
        parallel: options.permeability.parallel(),
        sensed,
        noise: posterior.noise,
        scatter: posterior.scatter,
        shift: unknowns.fixed_rows::<3>(SHIFT).into(),
        residuals: residuals.iter().map(|value| value * scale.signum()).collect(),
        warnings,
    })
}

/// Gauss-Newton steps, with the permeability expected within `prior` of the usual one.
fn settle(
    model: &Model<'_>,
    regression: &Regression,
    readings: &[f64],
    sensed: Sensed,
    scale: f64,
    prior: f64,
) -> Result<(Unknowns, Posterior), Error> {
    let (expected, spreads) = model::expectations(scale, prior);
    let mut unknowns = expected;
    let mut steps_left = 12;
    loop {
        let residuals = model.residuals(readings, sensed, &unknowns);
        let slopes = model.slopes(sensed, &unknowns);
        let posterior = regression.solve(&slopes, &residuals, &(expected - unknowns), &spreads)?;
        unknowns += posterior.step;
        unknowns[PERPENDICULAR] = unknowns[PERPENDICULAR].clamp(0.0, 3.0);
        steps_left -= 1;
        if steps_left == 0 || posterior.step.component_div(&posterior.sigmas).amax() < 0.02 {
            return Ok((unknowns, posterior));
        }
    }
}

fn mean_remanence(magnet: &Assembly) -> Result<f64, Error> {
    let (mut moment, mut volume) = (0.0, 0.0);
    for (index, shape) in magnet.parts().iter().map(|part| part.shape()).enumerate() {
        let strength = match bounding_radius(shape).and(shape.polarization()) {
            Some(Polarization::Uniform(vector)) => vector.norm(),
            Some(Polarization::Radial(value)) => value.abs(),
            _ => 0.0,
        };
        if strength == 0.0 {
            let number = index + 1;
            return Err(undetermined(format!(
                "source {number} is not a block of permanent magnet"
            )));
        }
        (moment, volume) = (moment + strength * shape.volume(), volume + shape.volume());
    }
    if volume > 0.0 { Ok(moment / volume) } else { Err(Error::NoBlocks) }
}

fn check_map(
    magnet: &Assembly,
    points: &[Point3<f64>],
    readings: &[f64],
    options: &MaterialOptions,
) -> Result<(), Error> {
    let count = readings.len() as f64;
    Error::unless_in(READINGS, "the number of readings", count, "from 12 to 100000")?;
    let expected = "that of the readings";
    Error::unless_in(count..=count, "the number of points", points.len() as f64, expected)?;
    if let Some(noise) = options.noise {
        Error::unless_in(1e-15..=1.0, "the noise in tesla", noise, "from 1e-15 to 1")?;
    }
    for (index, (point, reading)) in points.iter().zip(readings).enumerate() {
        let problem = if !(reading.abs() < 1e6 && point.coords.norm() < 1e6) {
            "has a value or a position that is not finite, or is absurd"
        } else if magnet.clearance(point) <= 0.0 {
            "lies inside a block; the positions must be in the frame of the magnet"
        } else {
            continue;
        };
        return Err(Error::BadReading { index, problem });
    }
    Ok(())
}

fn undetermined(reason: impl Into<String>) -> Error {
    Error::Undetermined { reason: reason.into() }
}
