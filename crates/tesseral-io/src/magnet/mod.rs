//! The magnet file: sources, groups, Halbach rings and tables of positions, in TOML.
//!
//! ```
//! use tesseral_io::{Files, magnet};
//!
//! let text = r#"
//!     format = 1
//!     [[source]]
//!     shape = "cuboid"
//!     size = "12 mm"
//!     polarization = ["1380 mT", 0, 0]
//!     position = ["35 mm", 0, "27 mm"]
//!     repeat = 12
//!     mirror = { z = "normal" }
//! "#;
//! let rings = magnet::parse(&Files::new(), text, "rings.toml")?.assembly;
//! assert_eq!(rings.len(), 24);
//! assert_eq!(magnet::to_toml(&rings)?.matches("[[source]]").count(), 24);
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod halbach;
mod layout;
mod placement;
mod shape;
mod write;

use std::path::Path;

use tesseral_blocks::Permeability;
use tesseral_sources::{Assembly, Part};

pub use self::shape::read_shape;
pub use self::write::to_toml;
use crate::document::{Document, Section, Value};
use crate::{Files, Result};

/// The most sources that a magnet file may describe, copies included.
pub const MAX_SOURCES: usize = 1_000_000;

const MAX_DEPTH: usize = 16;
const ENTRIES: [&str; 4] = ["source", "group", "halbach", "table"];

/// What a magnet file says.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Magnet {
    /// Its sources, in the order of the file, as rigid bodies.
    pub assembly: Assembly,
    /// Its `[permeability]`, if it has one. The magnet that the file describes is then what
    /// [`Permeability::solve`] makes of the assembly.
    pub permeability: Option<Permeability>,
    /// What was assumed or ignored in the tables that it names. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads the magnet file at `path`, and the tables that it names.
///
/// # Errors
/// As [`Files::read_text`] and [`parse`].
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Magnet> {
    from_document(files, &Document::read(files, path)?)
}

/// Parses the text of a magnet file. Messages name `path`, and tables are found beside it.
///
/// # Errors
/// If a key or value is wrong, or there are more than [`MAX_SOURCES`] sources.
pub fn parse(files: &Files, text: &str, path: impl AsRef<Path>) -> Result<Magnet> {
    from_document(files, &Document::parse(text, path)?)
}

fn from_document(files: &Files, document: &Document) -> Result<Magnet> {
    let root = document.root();
    root.allow(&[&ENTRIES[..], &["permeability"]].concat())?;
    let permeability =
        root.optional("permeability", |table| crate::blocks::permeability::read(table.section()?))?;
    let mut reader = Reader { files, notes: Vec::new() };
    let assembly = reader.entries(root, 0, placement::Size::default())?;
    if assembly.is_empty() {
        reader.notes.push(format!("{}: there is no source, so the field is zero", root.place()));
    }
    Ok(Magnet { assembly, permeability, notes: reader.notes })
}

struct Reader<'a> {
    files: &'a Files,
    notes: Vec<String>,
}

impl Reader<'_> {
    /// Everything in the file, or in one group. `size` is that of what stands before it.
    fn entries(
        &mut self,
        parent: Section<'_>,
        depth: usize,
        mut size: placement::Size,
    ) -> Result<Assembly> {
        if depth > MAX_DEPTH {
            return Err(parent.error(format!("groups nest deeper than the limit of {MAX_DEPTH}")));
        }
        let lists: Vec<Value<'_>> = ENTRIES.iter().filter_map(|key| parent.get(key)).collect();
        if lists.is_empty() {
            let example = format!("[[{}source]]", "group.".repeat(depth));
            return Err(parent.error(format!("there is no source here; add a {example}")));
        }
        let count: usize = lists.iter().map(|list| list.items().count()).sum();
        if count > MAX_SOURCES {
            let cause =
                format!("there are {count} entries, above the limit of {MAX_SOURCES} sources");
            return Err(parent.error(cause));
        }
        let mut entries = Vec::new();
        for list in lists {
            entries.extend(list.list(|entry| Ok((list.key(), entry.section()?)))?);
        }
        entries.sort_by_cached_key(|(_, entry)| entry.place().line());
        let mut assembly = Assembly::new();
        for (kind, entry) in entries {
            let unplaced = match kind {
                "source" => Part::new(read_shape(entry, &placement::KEYS)?).into(),
                "halbach" => halbach::read(entry)?,
                "table" => layout::read(self.files, entry, &mut self.notes)?,
                _ => {
                    entry.allow(&[&ENTRIES[..], &placement::KEYS].concat())?;
                    self.entries(entry, depth + 1, size)?
                }
            };
            assembly.append(placement::apply(entry, unplaced, &mut size)?);
        }
        Ok(assembly)
    }
}
