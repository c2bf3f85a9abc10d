//! What the errors of manufacture and assembly do to the field.

use nalgebra::Point3;

use super::{MagnetModel, Warning};
use crate::blocks::{self, Cause, CauseEffect, Scatter, Stacking, Tolerance};
use crate::{Progress, Result};

/// A term that varies by fewer ppm than this has no cause worth naming.
const NOTICEABLE_PPM: f64 = 0.005;

/// Settings of [`tolerance`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ToleranceOptions {
    trials: usize,
    degree: usize,
    seed: u64,
    stacking: Stacking,
}

impl Default for ToleranceOptions {
    fn default() -> Self {
        Self { trials: 1000, degree: 3, seed: 0, stacking: Stacking::default() }
    }
}

impl ToleranceOptions {
    /// Sets the number of magnets to simulate, from 2 to a million. The default is 1000.
    #[must_use]
    pub fn with_trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// Sets the highest degree of the terms reported, at most 32. The default is 3.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// Sets the seed of the trials. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how sources are grouped into rings.
    #[must_use]
    pub fn with_stacking(self, stacking: Stacking) -> Self {
        Self { stacking, ..self }
    }
}

/// The result of [`tolerance`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ToleranceReport {
    /// The spread of the field and of its terms.
    pub tolerance: Tolerance,
    /// For each of its terms, the cause that moves it most; none if it hardly moves.
    pub main_causes: Vec<Option<Cause>>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Predicts the field on the sphere of `radius` about `center`, if `magnet` is built with the errors
/// of `scatter`. It starts from the field with the magnet's permeability.
///
/// # Errors
/// Those of [`blocks::tolerance`].
///
/// # Example
/// Sixteen blocks that each vary by 1 % give a field that varies by 1 % / √16, if each gives as much of it.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::Scatter;
/// use tesseral::sources::{Assembly, Cuboid, Part};
///
/// let cube = Part::new(Cuboid::cube(0.01, Vector3::z())?).at(Point3::new(0.05, 0.0, 0.0))?;
/// let ring = Assembly::from(cube).repeated(16, 1)?.into();
/// let scatter = Scatter::default().with_strength(0.01).with_ring_gap(1e-4);
/// let options = ToleranceOptions::default().with_trials(20);
/// let found = tolerance(&ring, &scatter, Point3::origin(), 0.001, &options, Progress::none())?;
/// assert!((found.tolerance.terms[0].linear_deviation - 2500.0).abs() < 0.01);
/// assert_eq!(found.warnings, [Warning::NoRingGaps]);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn tolerance(
    magnet: &MagnetModel,
    scatter: &Scatter,
    center: Point3<f64>,
    radius: f64,
    options: &ToleranceOptions,
    progress: Progress<'_>,
) -> Result<ToleranceReport> {
    let mut warnings = super::magnet::without_iron(magnet, "a study of tolerances")?;
    let trials = blocks::ToleranceOptions::default()
        .with_trials(options.trials)
        .with_degree(options.degree)
        .with_seed(options.seed)
        .with_stacking(options.stacking);
    let trials = magnet.permeability().map_or(trials, |given| trials.with_permeability(given));
    let tolerance = blocks::tolerance(magnet.blocks(), scatter, center, radius, &trials, progress)?;

    let main_cause = |index: usize| {
        let size = |effect: &CauseEffect| effect.term_deviations[index];
        let worst = tolerance.causes.iter().max_by(|a, b| size(a).total_cmp(&size(b)))?;
        (tolerance.terms[index].linear_deviation >= NOTICEABLE_PPM).then_some(worst.cause)
    };
    let main_causes = (0..tolerance.terms.len()).map(main_cause).collect();
    let has_idle_gap = scatter.size(Cause::RingGap) > 0.0 && tolerance.rings < 2;
    warnings.extend(has_idle_gap.then_some(Warning::NoRingGaps));
    Ok(ToleranceReport { tolerance, main_causes, warnings })
}
