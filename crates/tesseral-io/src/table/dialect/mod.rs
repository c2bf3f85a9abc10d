//! The text that instruments and solvers write, whose header declares what a guess would miss.

mod ansys;
mod comsol;
mod cosi;
mod labview;
mod metrolab;
mod opera;

use super::cells::{Delimiter, Line};
use super::{Column, Traits};

pub(super) use self::cosi::path_as_table;

/// How far from the top a header is looked for.
const HEADER_LINES: usize = 200;

/// The lines of a text that hold something.
#[derive(Clone, Copy)]
pub(super) struct Page<'a> {
    pub(super) text: &'a str,
    pub(super) lines: &'a [Line],
}

impl<'a> Page<'a> {
    /// Empty past the end.
    fn line(self, index: usize) -> &'a str {
        self.lines.get(index).map_or("", |line| line.of(self.text).trim())
    }

    fn top(self) -> impl Iterator<Item = (usize, &'a str)> {
        (0..self.lines.len().min(HEADER_LINES)).map(move |index| (index, self.line(index)))
    }
}

/// What a header declares.
pub(super) struct Declared {
    pub(super) columns: Vec<Column>,
    pub(super) delimiter: Delimiter,
    /// The index of the line that ends the header.
    pub(super) header: usize,
    /// The rows, if further headers stand between them.
    pub(super) rows: Option<Vec<Line>>,
    pub(super) notes: Vec<String>,
    pub(super) traits: Traits,
}

impl Declared {
    fn new(header: usize, delimiter: Delimiter, columns: Vec<Column>) -> Self {
        let (notes, traits) = Default::default();
        Self { columns, delimiter, header, rows: None, notes, traits }
    }
}

/// `None` for text of no known program.
pub(super) fn recognise(page: Page<'_>) -> Result<Option<Declared>, String> {
    for read in [comsol::read, metrolab::read, ansys::read] {
        if let Some(declared) = read(page) {
            return declared.map(Some);
        }
    }
    Ok(opera::read(page).or_else(|| labview::read(page)).or_else(|| cosi::readings(page)))
}
