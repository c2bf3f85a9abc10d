//! The one way in and the one way out for magnet files.

use std::path::Path;

use tesseral::blocks::MagnetModel;
use tesseral::io::document;
use tesseral::io::magnet::{self, MagnetFile};
use tesseral::jobs;
use tesseral::sources::Assembly;

use crate::context::Context;
use crate::{Result, wording};

/// The sources that make the field of a file, with its materials solved for.
pub(crate) fn load(context: &Context, path: &Path) -> Result<Assembly> {
    let magnet = read(context, path)?;
    let (sources, warnings) = context.with_progress(|progress| jobs::solved(&magnet, progress))?;
    wording::tell(context, &warnings);
    Ok(sources.clone())
}

/// The blocks of a file and their materials.
pub(crate) fn read(context: &Context, path: &Path) -> Result<MagnetModel> {
    let file = MagnetFile::read(context.files(), path)?;
    file.notes.iter().for_each(|note| context.note(note));
    Ok(file.magnet)
}

/// Writes `assembly` as a flat list of sources, under `comment`.
pub(crate) fn save(
    context: &Context,
    path: &Path,
    assembly: &Assembly,
    comment: &str,
) -> Result<()> {
    context.write(path, document::comment(comment) + &magnet::to_toml(assembly)?)
}
