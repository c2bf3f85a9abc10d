//! The one way in and the one way out for magnet files.

use std::path::Path;

use tesseral::io::{document, magnet};
use tesseral::sources::Assembly;

use crate::Result;
use crate::context::Context;

pub(crate) fn load(context: &Context, path: &Path) -> Result<Assembly> {
    let magnet = magnet::read(context.files(), path)?;
    magnet.notes.iter().for_each(|note| context.note(note));
    Ok(magnet.assembly)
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
