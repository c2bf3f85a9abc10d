//! The step that every job on a magnet's field begins with.

use super::{MagnetModel, Refusal, Warning};
use crate::blocks::{Permeability, Response};
use crate::sources::{Assembly, Shape};
use crate::{Progress, Result};

/// The sources that make the field of `magnet`, and the warnings of solving for them.
///
/// # Errors
/// Those of [`MagnetModel::sources`].
///
/// # Example
/// ```
/// # use tesseral::{Progress, jobs::*, nalgebra::Vector3};
/// use tesseral::{blocks::Permeability, sources::{Cuboid, Part}};
///
/// let cube = MagnetModel::from(Part::new(Cuboid::cube(0.01, Vector3::z())?));
/// let cube = cube.with_permeability(Permeability::new(1000.0)?);
/// let (cells, warnings) = solved(&cube, Progress::none())?;
/// assert!(cells.len() == 27 && matches!(warnings[..], [Warning::CellsForIron { .. }]));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn solved<'a>(
    magnet: &'a MagnetModel,
    progress: Progress<'_>,
) -> Result<(&'a Assembly, Vec<Warning>)> {
    let mut warnings = match magnet.response(progress)? {
        Some(response) => warnings_of(magnet.permeability(), magnet.blocks(), Some(response)),
        None => Vec::new(),
    };
    if let Some(response) = magnet.iron_response(progress)? {
        warnings
            .extend(response.missed_accuracy().map(|message| Warning::AccuracyMissed { message }));
        warnings
            .extend(response.past_coercivity().map(|message| Warning::PastCoercivity { message }));
    }
    Ok((magnet.sources(progress)?, warnings))
}

/// Those of uniform cells.
pub(super) fn warnings_of(
    material: Option<Permeability>,
    blocks: &Assembly,
    response: Option<&Response>,
) -> Vec<Warning> {
    let too_high = material.and_then(|material| material.warning(blocks));
    let past =
        response.and_then(Response::warning).map(|message| Warning::PastCoercivity { message });
    too_high.map(|message| Warning::CellsForIron { message }).into_iter().chain(past).collect()
}

/// The warning for a job that moves or changes blocks, if the magnet holds iron that was solved before.
pub(super) fn fixed_iron(magnet: &Assembly) -> Option<Warning> {
    magnet
        .parts()
        .iter()
        .any(|part| matches!(part.shape(), Shape::Solved(_)))
        .then_some(Warning::IronHeldFixed)
}

/// Refuses a magnet with materials, for a `job` that knows only uniform cells.
pub(super) fn without_iron(magnet: &MagnetModel, job: &'static str) -> Result<Vec<Warning>> {
    if magnet.iron().is_some() {
        return Err(Refusal::IronIgnored { job }.into());
    }
    let mut warnings = warnings_of(magnet.permeability(), magnet.blocks(), None);
    warnings.extend(fixed_iron(magnet.blocks()));
    Ok(warnings)
}
