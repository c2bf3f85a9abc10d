//! Writing CSV. [`Table`](crate::table::Table) reads it.
//!
//! ```
//! use tesseral_io::csv::Csv;
//!
//! let mut csv = Csv::new(&["slot", "label", "x"]);
//! csv.row([7.into(), "=1+1".into(), 0.035.into()]);
//! assert_eq!(csv.finish(), "slot,label,x\n7,'=1+1,0.035\n");
//! ```

use std::io::{self, Write};

use rayon::prelude::*;

use crate::text::round_trip;

/// A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
pub(crate) const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// One cell, ready to write. Numbers keep every digit; text stays text in a spreadsheet.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Cell(String);

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self(round_trip(value))
    }
}

impl From<usize> for Cell {
    fn from(value: usize) -> Self {
        Self(value.to_string())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        let bare = text.trim_start_matches(['\'', ' ']);
        let guard = if bare.starts_with(FORMULA_STARTS) { "'" } else { "" };
        let is_plain = !text.contains([',', ';', '"', '\t', '\n', '\r', '#', '%', '/', '|'])
            && text.matches(' ').count() < 2
            && text.trim().len() == text.len();
        if is_plain {
            Self(format!("{guard}{text}"))
        } else {
            Self(format!("\"{guard}{}\"", text.replace('"', "\"\"")))
        }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

/// A comma-separated table, built row by row.
#[derive(Debug, Clone)]
pub struct Csv {
    text: String,
}

impl Csv {
    /// A table with this header.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// assert_eq!(csv::Csv::new(&["x", "b"]).finish(), "x,b\n");
    /// ```
    pub fn new(header: &[&str]) -> Self {
        let mut csv = Self { text: String::new() };
        csv.row(header.iter().map(|&name| name.into()));
        csv
    }

    /// Adds a row.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let mut table = csv::Csv::new(&["id", "b"]);
    /// table.row(["A, left".into(), 0.5.into()]);
    /// assert_eq!(table.finish(), "id,b\n\"A, left\",0.5\n");
    /// ```
    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let cells: Vec<String> = cells.into_iter().map(|cell| cell.0).collect();
        self.text += &cells.join(",");
        self.text.push('\n');
    }

    /// The text of the file.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{document::*, table::Table, units::*, *};
    /// let mut table = csv::Csv::new(&["b"]);
    /// table.row([0.5.into()]);
    /// assert_eq!(table.finish(), "b\n0.5\n");
    /// ```
    pub fn finish(self) -> String {
        self.text
    }
}

/// Writes `rows` rows of numbers under `header`, on all threads. `value` gets row and column.
///
/// # Errors
/// Those of `out`.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let mut out = Vec::new();
/// csv::write_numbers(&mut out, &["a", "b"], 2, |row, column| (10 * row + column) as f64)?;
/// assert_eq!(out, b"a,b\n0.0,1.0\n10.0,11.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_numbers(
    out: &mut dyn Write,
    header: &[&str],
    rows: usize,
    value: impl Fn(usize, usize) -> f64 + Sync,
) -> io::Result<()> {
    const BLOCK_ROWS: usize = 2048;
    const BLOCKS_AT_ONCE: usize = 32;
    let block = |&first: &usize| {
        let mut digits = ryu::Buffer::new();
        let mut text = Vec::with_capacity(BLOCK_ROWS * header.len() * 24);
        for row in first..rows.min(first + BLOCK_ROWS) {
            for column in 0..header.len() {
                text.extend_from_slice(digits.format(value(row, column)).as_bytes());
                text.push(if column + 1 == header.len() { b'\n' } else { b',' });
            }
        }
        text
    };
    out.write_all(Csv::new(header).finish().as_bytes())?;
    let firsts: Vec<usize> = (0..rows).step_by(BLOCK_ROWS).collect();
    for batch in firsts.chunks(BLOCKS_AT_ONCE) {
        let blocks: Vec<Vec<u8>> = batch.par_iter().map(block).collect();
        blocks.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}
