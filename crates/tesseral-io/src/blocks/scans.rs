//! Hall scans of single blocks: one row a reading, with the columns `x`, `y`, `z` and `b`, and
//! optionally `id` and `turn_deg`.

use std::collections::HashMap;

use tesseral_blocks::{Reading, Scan};

use super::{ID, ids};
use crate::Result;
use crate::table::Table;
use crate::units::Unit;

const FIELD: [&str; 4] = ["b", "bz", "reading", "field"];
const TURN: [&str; 6] = ["turndeg", "turn", "angledeg", "angle", "rotationdeg", "rotation"];

/// The units of columns that state none.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ScanOptions {
    length_unit: Unit,
    field_unit: Unit,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self { length_unit: Unit::METRE, field_unit: Unit::TESLA }
    }
}

impl ScanOptions {
    /// Sets the unit of bare positions. The default is the metre.
    #[must_use]
    pub fn with_length_unit(self, length_unit: Unit) -> Self {
        Self { length_unit, ..self }
    }

    /// Sets the unit of bare readings. The default is the tesla.
    #[must_use]
    pub fn with_field_unit(self, field_unit: Unit) -> Self {
        Self { field_unit, ..self }
    }
}

/// The scans of one table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scans {
    /// One for each id, in the order of first appearance.
    pub scans: Vec<Scan>,
    /// For each scan, the table's row of each reading.
    pub rows: Vec<Vec<usize>>,
}

/// The scans of a table. Without a column `id` it is one scan, named after the file.
///
/// # Errors
/// If a column is missing, a value is not a finite number, or an id is empty.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let table = Table::parse("id,x,y,z,b\nA,0,0,15,0.06\nB,0,0,15,0.05\nA,5,0,15,0.04\n", "scans.csv")?;
/// let found = blocks::scans::from_table(&table, &Default::default())?;
/// assert_eq!(found.rows, [vec![0, 2], vec![1]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn from_table(table: &Table, options: &ScanOptions) -> Result<Scans> {
    let points = table.points(options.length_unit)?;
    let fields = table.quantities(table.require(&FIELD)?, options.field_unit)?;
    let turns =
        table.find(&TURN)?.map(|column| table.quantities(column, Unit::DEGREE)).transpose()?;
    let ids = table.find(&ID)?.map(|column| ids(table, column)).transpose()?;
    let name = table.place().path().file_stem().unwrap_or_default().to_string_lossy().into_owned();

    let mut file = Scans { scans: Vec::new(), rows: Vec::new() };
    let mut indices = HashMap::new();
    for (row, (point, field)) in points.into_iter().zip(fields).enumerate() {
        let id = ids.as_ref().map_or(&name, |ids| &ids[row]);
        let index = *indices.entry(id).or_insert_with(|| {
            file.scans.push(Scan::new(id, Vec::new()));
            file.rows.push(Vec::new());
            file.scans.len() - 1
        });
        file.scans[index].readings.push(
            Reading::new(point, field).with_turn(turns.as_ref().map_or(0.0, |turns| turns[row])),
        );
        file.rows[index].push(row);
    }
    Ok(file)
}
