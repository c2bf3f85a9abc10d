//! The step that every job on a magnet's field begins with.

use super::{MagnetModel, Warning};
use crate::blocks::Response;
use crate::sources::Assembly;
use crate::{Progress, Result};

/// The sources that make the field of `magnet`, and the warnings of solving for them.
pub(super) fn solved<'a>(
    magnet: &'a MagnetModel,
    progress: Progress<'_>,
) -> Result<(&'a Assembly, Vec<Warning>)> {
    Ok((magnet.sources(progress)?, warnings_of(magnet.response(progress)?)))
}

pub(super) fn warnings_of(response: Option<&Response>) -> Vec<Warning> {
    let message = response.and_then(Response::warning);
    message.map(|message| Warning::PastCoercivity { message }).into_iter().collect()
}
