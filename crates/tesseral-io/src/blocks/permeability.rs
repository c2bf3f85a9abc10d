//! The `[permeability]` table of a magnet file.

use tesseral_blocks::Permeability;

use crate::Result;
use crate::document::{Section, Value};
use crate::units::Dimension;

/// Reads `relative`, or `parallel` and `perpendicular`; and optionally `cells`, `coercivity` and `tolerance`.
///
/// # Errors
/// If a key is unknown or missing, or [`Permeability`] refuses a value.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let document = Document::parse("format = 1\n[permeability]\nrelative = 1.05\ncells = 2", "a.toml")?;
/// let material = blocks::permeability::read(document.root().required("permeability")?.section()?)?;
/// assert_eq!((material.perpendicular(), material.cells()), (1.05, [2, 2, 2]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(section: Section<'_>) -> Result<Permeability> {
    section.allow(&[
        "relative",
        "parallel",
        "perpendicular",
        "cells",
        "coercivity",
        "tolerance",
    ])?;
    let relative = |value: Value<'_>| {
        let number = value.number()?;
        Permeability::new(number).map(|_| number).map_err(|error| value.error(error))
    };
    let given = |key| section.optional(key, relative);
    let (parallel, perpendicular) =
        match (given("relative")?, given("parallel")?, given("perpendicular")?) {
            (Some(both), None, None) => (both, both),
            (None, Some(parallel), Some(perpendicular)) => (parallel, perpendicular),
            _ => {
                return Err(
                    section.error("give either `relative`, or both `parallel` and `perpendicular`")
                );
            }
        };
    let mut material =
        Permeability::anisotropic(parallel, perpendicular).map_err(|error| section.error(error))?;
    if let Some(value) = section.get("cells") {
        let count = |value: Value<'_>| value.count(1..=32);
        let cells = if value.is_list() { value.array(count)? } else { [count(value)?; 3] };
        material = material.with_cells(cells).map_err(|error| value.error(error))?;
    }
    if let Some(value) = section.get("coercivity") {
        material = material
            .with_coercivity(value.quantity(Dimension::FieldStrength)?)
            .map_err(|error| value.error(error))?;
    }
    if let Some(value) = section.get("tolerance") {
        material = material.with_tolerance(value.number()?).map_err(|error| value.error(error))?;
    }
    Ok(material)
}

/// `material` as a table that may end a magnet file.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let text = blocks::permeability::to_toml(&tesseral_blocks::Permeability::NEODYMIUM);
/// assert!(text.contains("[permeability]\nparallel = 1.05\nperpendicular = 1.17\n"));
/// ```
pub fn to_toml(material: &Permeability) -> String {
    let coercivity =
        material.coercivity().map(|coercivity| format!("coercivity = {coercivity:?}\n"));
    format!(
        "\n[permeability]\nparallel = {:?}\nperpendicular = {:?}\ncells = {:?}\ntolerance = {:?}\n{}",
        material.parallel(),
        material.perpendicular(),
        material.cells(),
        material.tolerance(),
        coercivity.unwrap_or_default(),
    )
}
