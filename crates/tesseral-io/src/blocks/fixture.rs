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
pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Fixture> {
    from_document(&Document::read(files, path)?)
}

/// The fixture of a parsed file, with the keys `probe_tilt`, `center` and optionally `covariance`.
///
/// # Errors
/// If a key is unknown or missing, or [`Fixture`] refuses a value.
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
pub fn to_toml(fixture: &Fixture) -> String {
    let rows: Vec<String> = fixture.covariance().row_iter().map(number_list).collect();
    format!(
        "format = 1\nprobe_tilt = {}  # x and y of the probe's unit normal\ncenter = {}\ncovariance = [\n  {},\n]\n",
        number_list(&fixture.normal().xy()),
        number_list(&fixture.center().coords),
        rows.join(",\n  "),
    )
}
