//! Tables as people save them: delimited text, `.npy`, spreadsheets and MATLAB files.
//!
//! Text may be parted by commas, semicolons, tabs or blanks, use decimal commas, and have titles,
//! comments, empty rows and a header that is commented out. Columns are found by name in any
//! letter case, and a unit in a heading or a cell is applied. Show [`Table::notes`] to the user.
//!
//! ```
//! use tesseral_io::{table::Table, units::Unit};
//!
//! let table = Table::parse("Batch 3\nID;Jz (mT)\nA17;1380,5\n", "blocks.csv")?;
//! assert_eq!(table.texts(table.require(&["id", "label"])?)?, ["A17"]);
//! assert_eq!(table.quantities(table.require(&["jz"])?, Unit::TESLA)?, [1.3805]);
//! assert_eq!(table.row_error(0, "too strong").to_string(), "blocks.csv, line 3: too strong");
//! # Ok::<(), tesseral_io::Error>(())
//! ```

mod cells;
mod column;
mod layout;
mod matlab;
mod values;
mod workbook;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use nalgebra::Point3;

use self::cells::{Delimiter, Line};
pub use self::column::Column;
pub(crate) use self::column::key_of;
use self::layout::Marks;
pub(crate) use self::values::Gaps;
use crate::text::{self, excerpt};
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Place, Result, npy};

/// An array with more columns than this is a grid of values, or a table on its side.
pub(crate) const MAX_ARRAY_COLUMNS: usize = 12;

/// What stands before or after `x`, `y` and `z` in the names of the columns of a position.
const POSITION_STEMS: [&str; 17] = [
    "",
    "pos",
    "position",
    "positions",
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "p",
    "r",
    "xyz",
    "point",
    "points",
    "axis",
    "probe",
    "center",
    "centre",
];

/// Rows and named columns. Both are counted from 0 here, and from 1 in messages.
#[derive(Debug, Clone)]
pub struct Table {
    path: PathBuf,
    header_line: Option<usize>,
    columns: Vec<Column>,
    body: Body,
    preamble: Vec<String>,
    notes: Vec<String>,
}

#[derive(Debug, Clone)]
enum Body {
    Text {
        text: String,
        rows: Vec<Line>,
        delimiter: Delimiter,
        marks: Marks,
    },
    /// Row after row.
    Numbers(Vec<f64>),
}

impl Table {
    /// Reads a table, of the kind that its first bytes show.
    ///
    /// # Errors
    /// If the file cannot be read, is of no known kind, or has no rows.
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(files.read(&path)?, path)
    }

    /// As [`read`](Self::read), from the contents of a file. Messages name `path`.
    ///
    /// # Errors
    /// If the contents are of no known kind, or have no rows.
    pub fn from_bytes(bytes: Vec<u8>, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_sheet(bytes, None, path.as_ref())
    }

    /// `sheet` names a sheet of a workbook or a variable of a MATLAB file.
    pub(crate) fn from_sheet(bytes: Vec<u8>, sheet: Option<&str>, path: &Path) -> Result<Self> {
        let invalid = |cause: String| Place::file(path).invalid(cause);
        let (mut table, note) = if bytes.starts_with(workbook::MAGIC) {
            let workbook::Sheet { text, note } = workbook::read(&bytes, sheet).map_err(invalid)?;
            (Self::from_text(text, Some(Delimiter::TAB), path)?, note)
        } else if matlab::is_matlab(&bytes) {
            let matlab::Columns { headings, columns, note } =
                matlab::read(&bytes, sheet).map_err(invalid)?;
            let rows = 0..columns[0].len();
            let values = rows.flat_map(|row| columns.iter().map(move |column| column[row]));
            let headings = headings.iter().map(|heading| Column::new(heading)).collect();
            (Self::from_numbers(path, headings, values.collect()), Some(note))
        } else if sheet.is_some() {
            return Err(invalid(
                "only workbooks and MATLAB files have sheets to choose from".into(),
            ));
        } else if bytes.starts_with(npy::MAGIC) {
            let npy::Rows { columns, values } = npy::read(&bytes).map_err(invalid)?;
            (Self::from_numbers(path, vec![Column::default(); columns], values), None)
        } else {
            let text = text::decode(bytes).ok_or_else(|| {
                invalid("not a table: expected delimited text, .npy, .xlsx or MATLAB v5".into())
            })?;
            (Self::from_text(text, None, path)?, None)
        };
        table.notes.extend(note);
        Ok(table)
    }

    /// Parses delimited text. Messages name `path`.
    ///
    /// # Errors
    /// If there are no rows.
    pub fn parse(text: impl Into<String>, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(text.into(), None, path.as_ref())
    }

    fn from_text(text: String, delimiter: Option<Delimiter>, path: &Path) -> Result<Self> {
        let layout::Layout { delimiter, marks, header_line, columns, rows, preamble, notes } =
            layout::find(&text, delimiter);
        if rows.is_empty() {
            return Err(Place::file(path).invalid(match header_line {
                Some(_) => "the file has a header but no rows of numbers",
                None if preamble.is_empty() => "the file is empty",
                None => "the file has no rows of numbers",
            }));
        }
        let body = Body::Text { text, rows, delimiter, marks };
        Ok(Self { path: path.to_owned(), header_line, columns, body, preamble, notes })
    }

    fn from_numbers(path: &Path, columns: Vec<Column>, values: Vec<f64>) -> Self {
        let (path, body) = (path.to_owned(), Body::Numbers(values));
        Self { path, header_line: None, columns, body, preamble: vec![], notes: vec![] }
    }

    /// The number of rows, at least 1.
    pub fn rows(&self) -> usize {
        match &self.body {
            Body::Text { rows, .. } => rows.len(),
            Body::Numbers(values) => values.len() / self.columns.len(),
        }
    }

    /// The columns, from the left.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Whether any column has a name.
    pub fn has_header(&self) -> bool {
        self.columns.iter().any(|column| !column.key().is_empty())
    }

    /// The titles and comments above the first row.
    pub fn preamble(&self) -> &[String] {
        &self.preamble
    }

    /// What had to be assumed or skipped to read the table.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The line of the file that `row` stands on; for an array, its number from 1.
    pub fn line(&self, row: usize) -> usize {
        match &self.body {
            Body::Text { rows, .. } => rows.get(row).map_or(0, |line| line.number),
            Body::Numbers(_) => row.saturating_add(1),
        }
    }

    /// The file as a whole.
    pub fn place(&self) -> Place {
        Place::file(&self.path)
    }

    /// An error that names the line of `row`.
    pub fn row_error(&self, row: usize, cause: impl Display) -> Error {
        match self.body {
            Body::Text { .. } => self.place().at(self.line(row)).invalid(cause),
            Body::Numbers(_) => self.place().invalid(format!("row {}: {cause}", self.line(row))),
        }
    }

    fn header_error(&self, cause: impl Display) -> Error {
        self.header_line.map_or(self.place(), |line| self.place().at(line)).invalid(cause)
    }

    /// How a message names `column`: by its heading, else by its number.
    pub fn name(&self, column: usize) -> String {
        match self.columns.get(column).map(Column::heading) {
            Some("") | None => format!("column {}", column.saturating_add(1)),
            Some(heading) => format!("`{}`", excerpt(heading)),
        }
    }

    /// How a message names several columns.
    pub(crate) fn names(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let names: Vec<String> = columns.into_iter().take(30).map(|c| self.name(c)).collect();
        names.join(", ")
    }

    /// The column with the first of `names` that any has. Case, punctuation and units are ignored.
    ///
    /// # Errors
    /// If two columns have that name.
    pub fn find(&self, names: &[&str]) -> Result<Option<usize>> {
        for key in names.iter().map(|name| key_of(name)).filter(|key| !key.is_empty()) {
            let has_key = |&index: &usize| {
                let column = &self.columns[index];
                column.key() == key || key_of(column.heading()) == key
            };
            match (0..self.columns.len()).filter(has_key).collect::<Vec<_>>()[..] {
                [] => {}
                [only] => return Ok(Some(only)),
                [first, second, ..] => {
                    let (first, second) = (first + 1, second + 1);
                    let cause = format!("columns {first} and {second} are both named `{key}`");
                    return Err(self.header_error(cause));
                }
            }
        }
        Ok(None)
    }

    /// As [`find`](Self::find), for a column that has to be there.
    ///
    /// # Errors
    /// If there is none; the message lists the columns that there are.
    pub fn require(&self, names: &[&str]) -> Result<usize> {
        self.find(names)?.ok_or_else(|| {
            let wanted = names.first().copied().unwrap_or_default();
            self.header_error(if self.has_header() {
                let found = self.names(0..self.columns.len());
                format!("no column is named `{wanted}`; the columns are {found}")
            } else {
                format!("the table has no header, and needs one that names a column `{wanted}`")
            })
        })
    }

    /// The unit that the heading of `column` states, or else its first cell.
    ///
    /// # Errors
    /// If that is no unit of `dimension`.
    pub fn unit(&self, column: usize, dimension: Dimension) -> Result<Option<Unit>> {
        let refused = |error| format!("{}: {error}", self.name(column));
        if let Some(name) = self.columns.get(column).and_then(Column::unit) {
            let unit = Unit::parse(name, dimension);
            return unit.map(Some).map_err(|error| self.header_error(refused(error)));
        }
        let name = self.first_unit(column);
        let unit = name.map(|name| Unit::parse(&name, dimension)).transpose();
        unit.map_err(|error| self.row_error(0, refused(error)))
    }

    /// The first three columns whose names are x, y and z with one of `stems` before or after.
    pub(crate) fn find_axes(&self, stems: &[&str]) -> Result<Option<[usize; 3]>> {
        for stem in stems {
            let find = |axis| self.find(&[&format!("{stem}{axis}"), &format!("{axis}{stem}")]);
            if let (Some(x), Some(y), Some(z)) = (find("x")?, find("y")?, find("z")?) {
                return Ok(Some([x, y, z]));
            }
        }
        Ok(None)
    }

    pub(crate) fn named_position(&self) -> Result<Option<[usize; 3]>> {
        self.find_axes(&POSITION_STEMS)
    }

    /// The columns named x, y and z, or the three columns of a table without a header.
    ///
    /// # Errors
    /// If there are no such columns.
    pub fn position_columns(&self) -> Result<[usize; 3]> {
        match (self.has_header(), self.columns.len()) {
            (true, _) => match self.named_position()? {
                Some(columns) => Ok(columns),
                None => Ok([self.require(&["x"])?, self.require(&["y"])?, self.require(&["z"])?]),
            },
            (false, 3) => Ok([0, 1, 2]),
            (false, found) => Err(self.place().invalid(format!(
                "expected the 3 columns x, y, z, but found {found} with no header to name them"
            ))),
        }
    }

    /// The positions in [`position_columns`](Self::position_columns), in metres. Lengths whose
    /// unit the file does not state are in `bare`.
    ///
    /// # Errors
    /// As [`position_columns`](Self::position_columns) and [`quantities`](Self::quantities).
    pub fn points(&self, bare: Unit) -> Result<Vec<Point3<f64>>> {
        let vectors = self.vectors(self.position_columns()?, bare)?;
        Ok(vectors.into_iter().map(Point3::from).collect())
    }
}

/// `line 7`, `lines 7, 9-12`, or the first of many and how many more there are.
pub fn list_lines(lines: &[usize]) -> String {
    const SHOWN: usize = 50;
    let runs: Vec<&[usize]> = lines.chunk_by(|a, b| a.checked_add(1) == Some(*b)).collect();
    let shown = runs.iter().take(SHOWN).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let shown = shown.collect::<Vec<_>>().join(", ");
    match runs.iter().skip(SHOWN).map(|run| run.len()).sum() {
        0 if lines.len() == 1 => format!("line {shown}"),
        0 => format!("lines {shown}"),
        more => format!("lines {shown} and {more} more"),
    }
}
