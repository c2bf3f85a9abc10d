//! Tables as people save them: delimited text, the exports of instruments and solvers, `.npy`, and
//! with the features `workbook`, `matlab`, `hdf5`, `npz` and `nifti` those formats too.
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

#[cfg_attr(not(all(feature = "hdf5", feature = "matlab", feature = "nifti")), allow(dead_code))]
mod arrays;
mod cells;
mod column;
mod dialect;
mod kind;
mod layout;
pub(crate) mod limits;
mod names;
mod totals;
mod values;
#[cfg(feature = "workbook")]
mod workbook;

use std::borrow::Cow;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use nalgebra::Point3;

pub use self::arrays::AxisOrder;
use self::arrays::{Array, Variables};
use self::cells::{Delimiter, Line};
pub use self::column::Column;
pub(crate) use self::column::key_of;
use self::kind::Contents;
use self::layout::{Marks, Source};
pub(crate) use self::values::Gaps;
use crate::text::excerpt;
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Place, Result};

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
    pub(crate) traits: Traits,
    /// All arrays of the file, and the struct or variable that was asked for.
    variables: Option<(Variables, Option<String>)>,
}

/// What a format tells about a map, besides its cells.
#[derive(Debug, Clone, Default)]
pub(crate) struct Traits {
    /// Guesses that could misplace the readings.
    pub(crate) doubts: Vec<String>,
    /// The columns of x, y and z.
    positions: Option<[usize; 3]>,
    /// The rows in each block of a field camera.
    pub(crate) probes: Option<usize>,
    /// The shape of an image, whose columns after x, y and z are its volumes.
    pub(crate) image: Option<[usize; 3]>,
}

/// What is wanted of a file that may hold more than one table.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request<'a> {
    /// A sheet, or a variable, struct or group.
    pub(crate) sheet: Option<&'a str>,
    /// The variables that the user named.
    pub(crate) positions: Vec<&'a str>,
    pub(crate) readings: Vec<&'a str>,
    pub(crate) is_map: bool,
    /// The number of positions that come from elsewhere.
    pub(crate) rows: Option<usize>,
    /// Their counts along x, y and z, or on a sphere those of latitudes and azimuths and 1.
    pub(crate) counts: Option<[usize; 3]>,
    pub(crate) is_sphere: bool,
    pub(crate) axes: Option<AxisOrder>,
}

#[derive(Debug, Clone)]
enum Body {
    Text {
        text: String,
        rows: Vec<Line>,
        delimiter: Delimiter,
        marks: Marks,
    },
    /// One for each column, and at least one.
    Arrays(Vec<Array>),
}

impl Table {
    /// Reads a table, of the kind that its first bytes show.
    ///
    /// # Errors
    /// If the file cannot be read, is of no known kind, or has no rows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("scan.csv");
    /// std::fs::write(&path, "z;B\n1,5;45\n")?;
    /// assert_eq!(Table::read(&Files::new(), &path)?.numbers(0)?, [1.5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(files: &Files, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(files.read(&path)?, path)
    }

    /// As [`read`](Self::read), from one sheet of a workbook, or one variable, struct or group.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if there is no such `sheet`; the message lists those there are.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("scan.csv");
    /// std::fs::write(&path, "z,B\n1.5,45\n")?;
    /// assert_eq!(Table::read_sheet(&Files::new(), &path, None)?.numbers(1)?, [45.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_sheet(files: &Files, path: impl AsRef<Path>, sheet: Option<&str>) -> Result<Self> {
        Self::open(files.read(&path)?, &Request { sheet, ..Request::default() }, path.as_ref())
    }

    /// As [`read`](Self::read), from the contents of a file. Messages name `path`.
    ///
    /// # Errors
    /// If the contents are of no known kind, or have no rows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let windows_1252 = b"z [\xb5m],B\n250,45\n".to_vec();
    /// assert_eq!(Table::from_bytes(windows_1252, "scan.csv")?.columns()[0].unit(), Some("µm"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_bytes(bytes: Vec<u8>, path: impl AsRef<Path>) -> Result<Self> {
        Self::open(bytes, &Request::default(), path.as_ref())
    }

    pub(crate) fn open(bytes: Vec<u8>, request: &Request<'_>, path: &Path) -> Result<Self> {
        match kind::open(bytes, request).map_err(|cause| Place::file(path).invalid(cause))? {
            Contents::Text(source) => Self::from_text(source, path),
            Contents::Variables(variables) => Self::from_variables(variables, request, path),
            #[cfg(feature = "nifti")]
            Contents::Image(image) => Self::from_arrays(image, path),
        }
    }

    /// This table, or the one that `request` wants of the same variables.
    pub(crate) fn as_requested(&self, request: Request<'_>) -> Result<Cow<'_, Self>> {
        let Some((variables, sheet)) = &self.variables else { return Ok(Cow::Borrowed(self)) };
        let request = Request { sheet: request.sheet.or(sheet.as_deref()), ..request };
        Self::from_variables(variables.clone(), &request, &self.path).map(Cow::Owned)
    }

    /// Parses delimited text. Messages name `path`.
    ///
    /// # Errors
    /// If there are no rows.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("Scan of Monday\nz\tB\n1\t45\n2\t46\n", "table.csv")?;
    /// assert_eq!((table.rows(), table.line(0), table.preamble()[0].as_str()), (2, 3, "Scan of Monday"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(text: impl Into<String>, path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(Source::text(text.into()), path.as_ref())
    }

    fn from_text(mut source: Source, path: &Path) -> Result<Self> {
        let layout = layout::find(&mut source).map_err(|cause| Place::file(path).invalid(cause))?;
        let layout::Layout {
            traits, delimiter, marks, header_line, columns, rows, preamble, ..
        } = layout;
        if rows.is_empty() {
            return Err(Place::file(path).invalid(match header_line {
                Some(_) => "the file has a header but no rows of numbers",
                None if preamble.is_empty() => "the file is empty",
                None => "the file has no rows of numbers",
            }));
        }
        let (path, notes) = (path.to_owned(), [layout.notes, source.notes].concat());
        let body = Body::Text { text: source.text, rows, delimiter, marks };
        Ok(Self { path, header_line, columns, body, preamble, notes, traits, variables: None })
    }

    fn from_variables(variables: Variables, request: &Request<'_>, path: &Path) -> Result<Self> {
        let columns = arrays::gather(&variables, request)
            .map_err(|cause| Place::file(path).invalid(cause))?;
        let variables = Some((variables, request.sheet.map(str::to_owned)));
        Ok(Self { variables, ..Self::from_arrays(columns, path)? })
    }

    fn from_arrays(arrays: arrays::Columns, path: &Path) -> Result<Self> {
        let arrays::Columns { columns, arrays, notes, traits } = arrays;
        limits::check(arrays[0].len(), limits::MAX_ROWS, "rows")
            .map_err(|cause| Place::file(path).invalid(cause))?;
        let (path, body, preamble) = (path.to_owned(), Body::Arrays(arrays), Vec::new());
        Ok(Self {
            path,
            header_line: None,
            columns,
            body,
            preamble,
            notes,
            traits,
            variables: None,
        })
    }

    /// The same table without the name of `column`, so that nothing takes it for what it says.
    pub(crate) fn ignore(&mut self, column: usize) {
        self.columns[column].forget_name();
        self.traits.positions.take_if(|positions| positions.contains(&column));
    }

    /// The number of rows, at least 1.
    pub fn rows(&self) -> usize {
        match &self.body {
            Body::Text { rows, .. } => rows.len(),
            Body::Arrays(arrays) => arrays[0].len(),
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
            Body::Text { rows, .. } => rows.get(row).map_or(0, |line| line.number()),
            Body::Arrays(_) => row.saturating_add(1),
        }
    }

    /// The file as a whole.
    pub fn place(&self) -> Place {
        Place::file(&self.path)
    }

    /// An error that names the line of `row`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z,B\n1,45\n", "table.csv")?;
    /// assert_eq!(table.row_error(0, "too far").to_string(), "table.csv, line 2: too far");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn row_error(&self, row: usize, cause: impl Display) -> Error {
        match self.body {
            Body::Text { .. } => self.place().at(self.line(row)).invalid(cause),
            Body::Arrays(_) => self.place().invalid(format!("row {}: {cause}", self.line(row))),
        }
    }

    fn header_error(&self, cause: impl Display) -> Error {
        let place = self.header_line.map_or(self.place(), |line| self.place().at(line));
        place.invalid(self.with_inventory(cause))
    }

    /// `cause`, and the variables of the file if it has any.
    pub(crate) fn with_inventory(&self, cause: impl Display) -> String {
        match &self.variables {
            Some((variables, _)) => format!("{cause}; {}", variables.inventory()),
            None => cause.to_string(),
        }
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z,B_0 (mT)\n1,45\n", "table.csv")?;
    /// assert_eq!((table.find(&["field", "b0"])?, table.find(&["x"])?), (Some(1), None));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn find(&self, names: &[&str]) -> Result<Option<usize>> {
        for key in names.iter().map(|name| key_of(name)).filter(|key| !key.is_empty()) {
            let has_key = |&index: &usize| {
                let column = &self.columns[index];
                !column.key().is_empty() && (column.key() == key || key_of(column.heading()) == key)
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z,B\n1,45\n", "table.csv")?;
    /// assert_eq!(table.require(&["b"])?, 1);
    /// assert!(table.require(&["x"]).unwrap_err().to_string().ends_with("the columns are `z`, `B`"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z [mm],B\n1,45\n", "table.csv")?;
    /// assert_eq!(table.unit(0, Dimension::Length)?, Some(Unit::MILLIMETRE));
    /// assert_eq!(table.unit(1, Dimension::Field)?, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
        self.traits
            .positions
            .map_or_else(|| self.find_axes(&POSITION_STEMS), |found| Ok(Some(found)))
    }

    /// The columns named x, y and z, or the three columns of a table without a header.
    ///
    /// # Errors
    /// If there are no such columns.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("B,Z,Y,X\n45,3,2,1\n", "table.csv")?;
    /// assert_eq!(table.position_columns()?, [3, 2, 1]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn position_columns(&self) -> Result<[usize; 3]> {
        match (self.has_header(), self.columns.len()) {
            (true, _) => match self.named_position()? {
                Some(columns) => Ok(columns),
                None => Ok([self.require(&["x"])?, self.require(&["y"])?, self.require(&["z"])?]),
            },
            (false, 3) => Ok([0, 1, 2]),
            (false, found) => Err(self.header_error(format!(
                "expected the 3 columns x, y, z, but found {found} with no header to name them"
            ))),
        }
    }

    /// The positions in [`position_columns`](Self::position_columns), in metres. Lengths whose
    /// unit the file does not state are in `bare`. An array of 3 × N has a point in each column.
    ///
    /// # Errors
    /// As [`position_columns`](Self::position_columns) and [`quantities`](Self::quantities).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z,y,x\n500,250,125\n", "table.csv")?;
    /// assert_eq!(table.points(Unit::MILLIMETRE)?, [[0.125, 0.25, 0.5].into()]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn points(&self, bare: Unit) -> Result<Vec<Point3<f64>>> {
        if let (Body::Arrays(arrays), false, 3) = (&self.body, self.has_header(), self.rows())
            && arrays.len() > 3
        {
            let point = |column| Ok(Point3::from_slice(&self.quantities(column, bare)?));
            return (0..arrays.len()).map(point).collect();
        }
        let vectors = self.vectors(self.position_columns()?, bare)?;
        Ok(vectors.into_iter().map(Point3::from).collect())
    }
}

/// `line 7`, `lines 7, 9-12`, or the first of many and how many more there are.
///
/// ```
/// assert_eq!(tesseral_io::table::list_lines(&[7, 9, 10, 11]), "lines 7, 9-11");
/// ```
pub fn list_lines(lines: &[usize]) -> String {
    tesseral_sampling::list_lines(lines)
}
