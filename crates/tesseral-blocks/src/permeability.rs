//! The material that blocks are made of.

use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::{Error, Permeability};

/// The magnet as it stands with `permeability`, or as it is without.
pub(crate) fn relaxed(
    magnet: &Assembly,
    permeability: Option<&Permeability>,
    progress: Progress<'_>,
) -> Result<Assembly, Error> {
    permeability.map_or_else(
        || Ok(magnet.clone()),
        |material| Ok(material.solve(magnet, progress)?.assembly),
    )
}
