//! The files of a stack of holders.

use std::path::{Path, PathBuf};

use tesseral_blocks::hardware::Holders;

use super::{holder_dxf, holder_svg, write_stl};
use crate::{Error, Files, Result};

/// The DXF, the SVG and the STL of plate `number` in `folder`.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// assert_eq!(export::holder_paths("plates".as_ref(), 3)[0], std::path::Path::new("plates/ring-03.dxf"));
/// ```
pub fn holder_paths(folder: &Path, number: usize) -> [PathBuf; 3] {
    ["dxf", "svg", "stl"].map(|format| folder.join(format!("ring-{number:02}.{format}")))
}

/// Stages the [files](holder_paths) of every plate, for [`Files::commit`] to put in place. Gives
/// the first file that a taller stack has left in `folder`, which a user could take for one of these.
///
/// # Errors
/// As [`Files::stage`]; [`Error::Unwritable`] if a plate cannot be drawn or meshed.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let folder = tempfile::tempdir()?;
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let stack = tesseral_blocks::hardware::holders(&ring, &Default::default())?;
/// let files = Files::new();
/// assert_eq!(export::stage_holders(&files, folder.path(), &stack)?, None);
/// files.commit()?;
/// assert_eq!(std::fs::read_dir(folder.path())?.count(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn stage_holders(files: &Files, folder: &Path, stack: &Holders) -> Result<Option<PathBuf>> {
    for plate in &stack.plates {
        let [dxf, svg, stl] = holder_paths(folder, plate.number);
        let mesh = plate
            .mesh()
            .map_err(|why| Error::Unwritable { what: format!("plate {}: {why}", plate.number) })?;
        for (path, text) in [(dxf, holder_dxf(plate)), (svg, holder_svg(plate)?)] {
            files.stage(path, |out| out.write_all(text.as_bytes()))?;
        }
        files.stage(stl, |out| write_stl(out, &mesh))?;
    }
    Ok(holder_paths(folder, stack.plates.len() + 1).into_iter().find(|path| path.exists()))
}
