//! The magnet file: sources, groups, Halbach rings and tables of positions, in TOML.
//!
//! ```
//! use tesseral_io::magnet::{self, MagnetFile};
//! use tesseral_io::Files;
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
//! let file = MagnetFile::parse(&Files::new(), text, "rings.toml")?;
//! let rings = file.magnet.blocks();
//! assert_eq!(rings.len(), 24);
//! assert_eq!(magnet::to_toml(rings)?.matches("[[source]]").count(), 24);
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod halbach;
mod layout;
pub(crate) mod materials;
mod placement;
mod shape;
mod write;

use std::path::Path;

use tesseral_blocks::materials::Material;
use tesseral_blocks::{MagnetModel, Permeability};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

use self::materials::Catalogue;
pub use self::shape::read_shape;
pub use self::write::{model_to_toml, to_toml};
use crate::document::{Document, Section, Value};
use crate::{Files, Place, Result};

/// The most sources that a magnet file may describe, copies included.
pub const MAX_SOURCES: usize = 1_000_000;

const MAX_DEPTH: usize = 16;
const ENTRIES: [&str; 4] = ["source", "group", "halbach", "table"];

/// What a magnet file says: its blocks and their materials, not yet solved for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MagnetFile {
    /// Its sources, in the order of the file, with its `[permeability]` and their materials.
    pub magnet: MagnetModel,
    /// What was assumed or ignored in the tables that it names. Show these to the user.
    pub notes: Vec<String>,
}

impl MagnetFile {
    /// Reads the magnet file at `path`, and the tables that it names.
    ///
    /// # Errors
    /// As [`Files::read_text`] and [`parse`](Self::parse).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1]\n\
    ///             [permeability]\nrelative = 1.2";
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("ball.toml");
    /// std::fs::write(&path, text)?;
    /// let ball = magnet::MagnetFile::read(&Files::new(), &path)?.magnet;
    /// assert_eq!(ball.permeability().map(|material| material.parallel()), Some(1.2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        from_document(files, &Document::read(files, path)?)
    }

    /// Parses the text of a magnet file. Messages name `path`, and tables are found beside it.
    ///
    /// # Errors
    /// If a key or value is wrong, or there are more than [`MAX_SOURCES`] sources.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let text = "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1]\n\
    ///             [permeability]\nrelative = 1.2";
    /// let ball = magnet::MagnetFile::parse(&Files::new(), text, "ball.toml")?.magnet;
    /// assert!((ball.sources(Progress::none())?.field(&[0.0; 3].into()).z - 2.0 / 3.2).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(files: &Files, text: &str, path: impl AsRef<Path>) -> Result<Self> {
        from_document(files, &Document::parse(text, path)?)
    }

    #[expect(deprecated)]
    fn solved(self, path: &Path) -> Result<Magnet> {
        let Self { magnet, mut notes } = self;
        let solve = || {
            let response = magnet.response(Progress::none())?;
            let cells = magnet.permeability().filter(|_| response.is_some());
            notes.extend(cells.and_then(|material| material.warning(magnet.blocks())));
            notes.extend(response.and_then(|response| response.warning()));
            notes.extend(
                magnet.iron_response(Progress::none())?.iter().flat_map(|iron| iron.warnings()),
            );
            let inert =
                |material: Permeability| material.with_relative(1.0, 1.0)?.with_cells([1; 3]);
            let permeability = magnet.permeability().map(inert).transpose()?;
            let assembly = magnet.sources(Progress::none())?.clone();
            Ok(Magnet { assembly, permeability, notes })
        };
        solve().map_err(|error: tesseral_blocks::Error| Place::file(path).invalid(error))
    }
}

/// The sources that make the field of a magnet file. For its whole blocks, which sorting,
/// tolerances, forces and holders work on, read a [`MagnetFile`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Magnet {
    /// The sources in the order of the file; with a `[permeability]` or materials, as solved.
    pub assembly: Assembly,
    /// What is left to apply to the assembly. For a file with a `[permeability]` that is a
    /// permeability of 1, so that a program which solves for it gets the same field.
    #[deprecated(
        note = "`assembly` is already solved; `MagnetFile` gives the whole blocks and the file's permeability"
    )]
    pub permeability: Option<Permeability>,
    /// What was assumed or ignored in the tables that it names, and whether blocks are past their
    /// coercivity. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads the magnet file at `path`, and solves for its `[permeability]` and materials.
///
/// # Errors
/// As [`MagnetFile::read`] and [`Permeability::solve`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let text = "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1]\n\
///             [permeability]\nrelative = 1.2";
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("ball.toml");
/// std::fs::write(&path, text)?;
/// let ball = magnet::read(&Files::new(), &path)?;
/// // Inside, a ball has 2/3 of its polarization, which is 3 / (μ + 2) of its remanence.
/// assert!((ball.assembly.field(&[0.0; 3].into()).z - 2.0 / 3.2).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Magnet> {
    MagnetFile::read(files, &path)?.solved(path.as_ref())
}

/// As [`read`], from the text of the file. Messages name `path`, and tables are found beside it.
///
/// # Errors
/// As [`MagnetFile::parse`] and [`Permeability::solve`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let text = "format = 1\n[[source]]\nshape = 'sphere'\nradius = 0.01\npolarization = [0, 0, 1]\n\
///             [permeability]\nrelative = 1.2";
/// let ball = magnet::parse(&Files::new(), text, "ball.toml")?;
/// // Inside, a ball has 2/3 of its polarization, which is 3 / (μ + 2) of its remanence.
/// assert!((ball.assembly.field(&[0.0; 3].into()).z - 2.0 / 3.2).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn parse(files: &Files, text: &str, path: impl AsRef<Path>) -> Result<Magnet> {
    MagnetFile::parse(files, text, &path)?.solved(path.as_ref())
}

fn from_document(files: &Files, document: &Document) -> Result<MagnetFile> {
    let root = document.root();
    root.allow(&[&ENTRIES[..], &["permeability", "material", "mesh"]].concat())?;
    let permeability =
        root.optional("permeability", |table| crate::blocks::permeability::read(table.section()?))?;
    let mut notes = Vec::new();
    let catalogue = Catalogue::read(files, root, &mut notes)?;
    let mut reader = Reader { files, catalogue: &catalogue, notes };
    let (assembly, materials) = reader.entries(root, 0, placement::Size::default())?;
    let bodies = materials.into_iter().enumerate().filter_map(|(source, own)| Some((source, own?)));
    let iron =
        bodies.fold(materials::mesh(root)?, |iron, (source, own)| iron.with_body(source, own));
    for name in catalogue.unused(&iron) {
        reader.notes.push(format!("{}: no source has the material `{name}`", root.place()));
    }
    if root.get("mesh").is_some() && iron.bodies().next().is_none() {
        reader.notes.push(format!(
            "{}: [mesh] does nothing, since no source has a `material`",
            root.place()
        ));
    }
    if assembly.is_empty() {
        reader.notes.push(format!("{}: there is no source, so the field is zero", root.place()));
    }
    let magnet = MagnetModel::from(assembly).with_permeability(permeability).with_iron(iron);
    Ok(MagnetFile { magnet, notes: reader.notes })
}

struct Reader<'a> {
    files: &'a Files,
    catalogue: &'a Catalogue,
    notes: Vec<String>,
}

impl Reader<'_> {
    /// Everything in the file, or in one group, and the material of each source. `size` is that of what stands before it.
    fn entries(
        &mut self,
        parent: Section<'_>,
        depth: usize,
        mut size: placement::Size,
    ) -> Result<(Assembly, Vec<Option<Material>>)> {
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
        let (mut assembly, mut materials) = (Assembly::new(), Vec::new());
        for (kind, entry) in entries {
            let mut inner = Vec::new();
            let unplaced = match kind {
                "source" => {
                    Part::new(shape::read_shape_through(self.files, entry, &placement::KEYS)?)
                        .into()
                }
                "halbach" => halbach::read(entry)?,
                "table" => layout::read(self.files, entry, &mut self.notes)?,
                _ => {
                    entry.allow(&[&ENTRIES[..], &placement::KEYS].concat())?;
                    let group;
                    (group, inner) = self.entries(entry, depth + 1, size)?;
                    group
                }
            };
            inner.resize(unplaced.len(), None);
            if let Some(name) = entry.get("material") {
                let material = self.catalogue.find(name)?;
                let is_body = |part: &Part| part.shape().polarization().is_some();
                if let Some(part) = unplaced.parts().iter().find(|part| !is_body(part)) {
                    return Err(
                        name.error(format!("a {} cannot have a material", part.shape().name()))
                    );
                }
                inner.iter_mut().for_each(|own| _ = own.get_or_insert_with(|| material.clone()));
            }
            // Each repeat and each image is a copy of all that came before it.
            let placed = placement::apply(entry, unplaced, &mut size)?;
            materials.extend(inner.iter().cycle().take(placed.len()).cloned());
            assembly.append(placed);
        }
        Ok((assembly, materials))
    }
}
