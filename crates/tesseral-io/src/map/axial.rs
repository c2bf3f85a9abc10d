//! Readings along the axis of a magnet.

use std::path::Path;

use super::MapOptions;
use super::positions::Positions;
use super::reader::{Reader, Remarks};
use super::readings::Readings;
use crate::table::{Gaps, Request, Table};
use crate::units::{Dimension, Unit};
use crate::{Files, Result};

const POSITION_NAMES: [&str; 13] = [
    "z",
    "zpos",
    "posz",
    "zposition",
    "position",
    "pos",
    "height",
    "depth",
    "distance",
    "dist",
    "d",
    "h",
    "x",
];

/// Readings of a field and their places on the z axis, in SI units.
///
/// ```
/// use tesseral_io::map::{AxialReadings, MapOptions};
/// use tesseral_io::table::Table;
///
/// let table = Table::parse("Depth [cm];B (mT)\n12,5;480\n", "scan.csv")?;
/// let scan = AxialReadings::from_table(&table, None, &MapOptions::default())?;
/// assert_eq!((scan.positions(), scan.values()), (&[0.125][..], &[0.48][..]));
/// # Ok::<(), tesseral_io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct AxialReadings {
    positions: Vec<f64>,
    values: Vec<f64>,
    lines: Vec<usize>,
    remarks: Remarks,
}

impl AxialReadings {
    /// Reads the scan at `path`. Of `options`, the column, the units, the base field, the sheet and the second file
    /// of positions apply.
    ///
    /// # Errors
    /// As [`Table::read`] and [`from_table`](Self::from_table).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("scan.csv");
    /// std::fs::write(&path, "z [mm],B [mT]\n250,500\n")?;
    /// let scan = AxialReadings::read(&Files::new(), &path, None, &MapOptions::default())?;
    /// assert_eq!((scan.positions()[0], scan.values()[0]), (0.25, 0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(
        files: &Files,
        path: impl AsRef<Path>,
        position_column: Option<&str>,
        options: &MapOptions,
    ) -> Result<Self> {
        let path = path.as_ref();
        let bytes = files.read(path)?;
        let second = options.positions.as_ref().map(|path| Table::read(files, path)).transpose()?;
        let request = request(options, position_column, second.as_ref().map(Table::rows));
        let table = Table::open(bytes, &request, path)?;
        Self::from_tables(&table, second.as_ref(), position_column, options)
    }

    /// The scan in `table`. Rows that lack a reading or a position are left out with a warning.
    ///
    /// # Errors
    /// If a column or unit is ambiguous, a cell is not a number, or the points are not on one line along z.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, map::*, table::Table};
    /// let table = Table::parse("stage [mm],B [mT]\n250,500\n", "table.csv")?;
    /// let scan = AxialReadings::from_table(&table, Some("stage"), &MapOptions::default())?;
    /// assert_eq!(scan.positions(), [0.25]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_table(
        table: &Table,
        position_column: Option<&str>,
        options: &MapOptions,
    ) -> Result<Self> {
        let table = table.as_requested(request(options, position_column, None))?;
        Self::from_tables(&table, None, position_column, options)
    }

    fn from_tables(
        table: &Table,
        second: Option<&Table>,
        position_column: Option<&str>,
        options: &MapOptions,
    ) -> Result<Self> {
        let mut remarks = Remarks::of_tables(table, second)?;
        let (heights, mut layout) =
            Reader { table: second.unwrap_or(table), options, remarks: &mut remarks }
                .heights(position_column)?;
        if let Some(second) = second {
            if second.rows() != table.rows() {
                let cause = format!(
                    "there are {} readings here, but {} positions in {}",
                    table.rows(),
                    second.rows(),
                    second.place()
                );
                return Err(table.place().invalid(cause));
            }
            layout.columns = table.find(&POSITION_NAMES)?.into_iter().collect();
        }
        let Readings { values, has_lost, .. } =
            Reader { table, options, remarks: &mut remarks }.readings(&layout)?;
        let (whole, gaps): (Vec<usize>, Vec<usize>) =
            (0..table.rows()).partition(|&row| (heights[row] + values[row]).is_finite());
        remarks.left_out(table, &gaps, has_lost);
        let lines = whole.iter().map(|&row| table.line(row)).collect();
        let kept = |all: &[f64]| whole.iter().map(|&row| all[row]).collect();
        Ok(Self { positions: kept(&heights), values: kept(&values), lines, remarks })
    }

    /// Where each reading was taken, in metres.
    pub fn positions(&self) -> &[f64] {
        &self.positions
    }

    /// The readings, in tesla.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The line of the file that each reading stands on.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// How the file was understood: its columns and units. Show these to the user.
    pub fn assumptions(&self) -> &[String] {
        &self.remarks.assumptions
    }

    /// Guesses that the user should check, and rows that were left out.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }
}

fn request<'a>(
    options: &'a MapOptions,
    position: Option<&'a str>,
    rows: Option<usize>,
) -> Request<'a> {
    Request {
        positions: position.filter(|_| rows.is_none()).into_iter().collect(),
        ..options.request(rows)
    }
}

impl Reader<'_> {
    /// The position of each row along the axis, and the columns that are thereby not the field.
    fn heights(&mut self, named: Option<&str>) -> Result<(Vec<f64>, Positions)> {
        let table = self.table;
        let column = named.map_or_else(|| self.height_column(), |name| self.column(name))?;
        let span = |column: usize| -> Result<f64> {
            let values = table.values([(column, None)], Gaps::AsNan)?.into_flattened();
            Ok(values.iter().copied().fold(f64::NAN, f64::max)
                - values.iter().copied().fold(f64::NAN, f64::min))
        };
        let mut columns = vec![column];
        for across in table.named_position()?.into_iter().flatten().filter(|&other| other != column)
        {
            if named.is_none() && span(across)? > 0.01 * span(column)? {
                let question = format!(
                    "{} varies too, so this is no scan along z; to use it as one, name the column",
                    table.name(across)
                );
                return Err(self.ambiguous(question, "position-column"));
            }
            columns.push(across);
        }
        let unit = self.length_units(&[column], |[range]| range.span())?[0];
        self.remarks.assumptions.push(format!("positions: {}, in {unit}", table.name(column)));
        let heights = table.values([(column, Some(unit))], Gaps::AsNan)?.into_flattened();
        Ok((
            heights,
            Positions {
                points: Vec::new(),
                columns,
                are_centered: false,
                are_si: unit == Unit::METRE,
            },
        ))
    }

    fn height_column(&self) -> Result<usize> {
        let (table, count) = (self.table, self.table.columns().len());
        let is_length =
            |&column: &usize| matches!(table.unit(column, Dimension::Length), Ok(Some(_)));
        let lengths: Vec<usize> = (0..count).filter(is_length).collect();
        let is_own_file = self.options.positions.is_some();
        match (table.find(&POSITION_NAMES)?, &lengths[..]) {
            (Some(column), _) | (None, &[column]) => Ok(column),
            _ if !table.has_header() && count == if is_own_file { 1 } else { 2 } => Ok(0),
            _ => {
                let question =
                    format!("none of {} is named as the position, z", table.names(0..count));
                Err(self.ambiguous(question, "position-column"))
            }
        }
    }
}
