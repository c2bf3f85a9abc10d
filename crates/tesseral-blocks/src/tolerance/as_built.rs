//! One figure for the magnet as built, where its field is already known.

use tesseral_harmonics::FieldExpansion;
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use super::sensitivity::Sensitivities;
use super::trials::Simulator;
use super::{ToleranceOptions, batch, check, working_degree};
use crate::sphere::WorkingSphere;
use crate::{Distribution, Error, Scatter, Yardstick};

/// Here the terms past the highest degree taken make a median several percent too low.
const LARGEST_SPHERE: f64 = 0.93;

/// The figure of `yardstick`, in ppm, for each of many copies of `magnet` built with the errors of
/// `scatter`. The trials are those of [`tolerance`](crate::tolerance).
///
/// `design` is the field of the perfect magnet, with its permeability if it has one, about a sphere
/// that holds the yardstick's points.
///
/// # Errors
/// As [`tolerance`](crate::tolerance), with spheres up to 93 % of the distance to the nearest source.
///
/// # Example
/// ```
/// use tesseral_blocks::nalgebra::Point3;
/// use tesseral_blocks::{Progress, Scatter, ToleranceOptions, Yardstick, as_built};
/// use tesseral_sources::HalbachRing;
///
/// let ring = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
/// let design = ring.expand(Point3::origin(), 0.001, 6)?;
/// let yardstick = Yardstick::sphere(Point3::origin(), 0.001, 6)?;
/// let perfect = yardstick.ppm(&design.fields(yardstick.points())?)?;
/// let built = |scatter| {
///     as_built(&ring, &design, &yardstick, &scatter, &ToleranceOptions::default(), Progress::none())
/// };
/// assert!(built(Scatter::usual())?.median() > perfect);
/// // A whole batch that is too strong or too weak is as uniform as the design.
/// let scaled = built(Scatter::default().with_batch_strength(0.05))?;
/// assert!((scaled.median() / perfect - 1.0).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn as_built(
    magnet: &Assembly,
    design: &FieldExpansion,
    yardstick: &Yardstick,
    scatter: &Scatter,
    options: &ToleranceOptions,
    progress: Progress<'_>,
) -> Result<Distribution, Error> {
    let sphere = WorkingSphere::clear(magnet, design.center(), design.radius(), LARGEST_SPHERE)?;
    check(scatter, options, &sphere)?;
    let reach = yardstick.points().iter().map(|point| (point - sphere.center).norm());
    let (reach, limit) = (reach.fold(0.0, f64::max), sphere.radius * (1.0 + 1e-9));
    Error::unless_in(0.0..=limit, "a point's distance", reach, "within the design's radius")?;
    let degree = working_degree(magnet, &sphere, 0)?;
    let nominal = design.fields(yardstick.points())?;
    yardstick.ppm(&nominal)?;
    let material = options.permeability.as_ref();
    let common = batch::columns(magnet, &design.truncated(degree), scatter, material, progress)?;
    let (sphere, stacking) = (&sphere, &options.stacking);
    let sensitivities = Sensitivities { magnet, sphere, degree, scatter, stacking, common };
    let simulator = Simulator::new(nominal, yardstick, &sensitivities)?;
    let trials = simulator.run(options.trials, options.seed, |_| Ok(()), progress)?;
    Ok(Distribution::new(trials.iter().map(|trial| trial.ppm)))
}
