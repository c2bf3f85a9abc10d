//! The one way in and the one way out for magnet files.

use std::path::Path;

use tesseral::blocks::{Permeability, Response};
use tesseral::io::{document, magnet};
use tesseral::sources::Assembly;

use crate::Result;
use crate::context::Context;

/// The magnet of a file, with its permeability solved for.
pub(crate) fn load(context: &Context, path: &Path) -> Result<Assembly> {
    let file = read(context, path)?;
    match &file.permeability {
        Some(material) => Ok(respond(context, &file.assembly, material)?.assembly),
        None => Ok(file.assembly),
    }
}

/// The file as it stands, for the commands that work on whole blocks.
pub(crate) fn read(context: &Context, path: &Path) -> Result<magnet::Magnet> {
    let magnet = magnet::read(context.files(), path)?;
    magnet.notes.iter().for_each(|note| context.note(note));
    Ok(magnet)
}

/// Solves for `material`, and warns of blocks that it puts past their coercivity.
pub(crate) fn respond(
    context: &Context,
    blocks: &Assembly,
    material: &Permeability,
) -> Result<Response> {
    let response = context.with_progress(|progress| material.solve(blocks, progress))?;
    response.warning().into_iter().for_each(|warning| context.warn(warning));
    Ok(response)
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
