//! The fixture file, which keeps a probe's tilt and the blocks' centre for later batches.

use std::path::Path;

use nalgebra::Matrix5;
use tesseral_blocks::Fixture;

use crate::document::{Document, Value, number_list};
use crate::{Files, Result};

/// Reads a fixture file.
///
/// # Errors
/// As [`Document::read`] and [`from_document`].
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("fixture.toml");
/// std::fs::write(&path, "format = 1\nprobe_tilt = [0.02, 0]\ncenter = ['1 mm', 0, 0]")?;
/// assert_eq!(blocks::fixture::read(&Files::new(), &path)?.normal().x, 0.02);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Fixture> {
    from_document(&Document::read(files, path)?)
}

/// The fixture of a parsed file, with the keys `probe_tilt`, `center` and optionally `covariance`.
///
/// # Errors
/// If a key is unknown or missing, or [`Fixture`] refuses a value.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let document = Document::parse("format = 1\nprobe_tilt = [0.02, 0]\ncenter = ['1 mm', 0, 0]", "a.toml")?;
/// assert_eq!(blocks::fixture::from_document(&document)?.center().x, 0.001);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn from_document(document: &Document) -> Result<Fixture> {
    let root = document.root();
    root.allow(&["probe_tilt", "center", "covariance"])?;
    let tilt = root.required("probe_tilt")?.array(Value::number)?;
    let fixture =
        Fixture::new(tilt, root.required("center")?.point()?).map_err(|error| root.error(error))?;
    let Some(covariance) = root.get("covariance") else { return Ok(fixture) };
    let rows: [[f64; 5]; 5] = covariance.array(|row| row.array(Value::number))?;
    fixture.with_covariance(Matrix5::from(rows)).map_err(|error| covariance.error(error))
}

/// `fixture` as the file that [`read`] reads.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let fixture = tesseral_blocks::Fixture::new([0.02, 0.01], [0.001, 0.0, 0.0].into())?;
/// assert!(blocks::fixture::to_toml(&fixture).contains("probe_tilt = [0.02, 0.01]"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_toml(fixture: &Fixture) -> String {
    let rows: Vec<String> = fixture.covariance().row_iter().map(number_list).collect();
    format!(
        "format = 1\nprobe_tilt = {}  # x and y of the probe's unit normal\ncenter = {}\ncovariance = [\n  {},\n]\n",
        number_list(&fixture.normal().xy()),
        number_list(&fixture.center().coords),
        rows.join(",\n  "),
    )
}
