//! The contents of columns.

use std::borrow::Cow;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::cells::{self, Delimiter, UNCALCULATED, unguarded};
use super::layout::Marks;
use super::limits::{self, MAX_MAP_ROWS};
use super::{Body, Table};
use crate::Result;
use crate::text::{excerpt, round_trip};
use crate::units::Unit;

const ROWS_PER_TASK: usize = 4096;

/// What becomes of a cell that holds no finite value: one that is empty, `NaN` or `#N/A`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gaps {
    Refuse,

    AsNan,
}

impl Table {
    /// The cells of `column` as text.
    ///
    /// # Errors
    /// If a row has more cells than the table has columns, or a cell is a formula without a result.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("id,B\nA17,45\n007,46\n", "table.csv")?;
    /// assert_eq!(table.texts(0)?, ["A17", "007"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn texts(&self, column: usize) -> Result<Vec<String>> {
        limits::check(self.rows(), MAX_MAP_ROWS, "rows in a table with labels")
            .map_err(|cause| self.place().invalid(cause))?;
        let mut cells = Vec::new();
        let text = |row| {
            self.cells(row, &mut cells)?;
            if cells.get(column).is_some_and(|cell| cell == UNCALCULATED) {
                return Err(self.cell_error(row, column, UNCALCULATED, ""));
            }
            Ok(cells.get(column).map(|cell| unguarded(cell).to_owned()).unwrap_or_default())
        };
        (0..self.rows()).map(text).collect()
    }

    /// The cells of `column` as yes or no: `True`, `yes`, `1` and their opposites.
    ///
    /// # Errors
    /// At the first cell that is neither.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z,used\n1,True\n2,no\n", "table.csv")?;
    /// assert_eq!(table.flags(1)?, [true, false]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn flags(&self, column: usize) -> Result<Vec<bool>> {
        let flag = |(row, text): (usize, &String)| match text.to_lowercase().as_str() {
            "true" | "yes" | "y" | "1" | "1.0" | "1,0" | "wahr" | "vrai" => Ok(true),
            "false" | "no" | "n" | "0" | "0.0" | "0,0" | "falsch" | "faux" => Ok(false),
            _ => Err(self.cell_error(row, column, text, "is neither true nor false")),
        };
        self.texts(column)?.iter().enumerate().map(flag).collect()
    }

    /// The cells of `column` as they stand, whatever unit the heading states.
    ///
    /// # Errors
    /// At the first cell that is not a finite number.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z [mm],B\n250,45\n", "table.csv")?;
    /// assert_eq!(table.numbers(0)?, [250.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        Ok(self.values([(column, None)], Gaps::Refuse)?.into_flattened())
    }

    /// The cells of `column` in SI units. If the file states no unit they are in `bare`.
    ///
    /// # Errors
    /// At the first cell that is not a finite number, or if the unit is not of `bare`'s dimension.
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("z [mm],B\n250,45\n", "table.csv")?;
    /// assert_eq!(table.quantities(0, Unit::METRE)?, [0.25]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn quantities(&self, column: usize, bare: Unit) -> Result<Vec<f64>> {
        let unit = self.unit(column, bare.dimension())?.unwrap_or(bare);
        Ok(self.values([(column, Some(unit))], Gaps::Refuse)?.into_flattened())
    }

    /// Three columns as the components of vectors, each read as by
    /// [`quantities`](Self::quantities). A unit stated for one of them holds for those without.
    ///
    /// # Errors
    /// As [`quantities`](Self::quantities).
    ///
    /// # Example
    /// ```
    /// # use tesseral_io::{Files, table::Table, units::{Dimension, Unit}};
    /// let table = Table::parse("Bx [mT],By,Bz\n125,250,500\n", "table.csv")?;
    /// assert_eq!(table.vectors([0, 1, 2], Unit::TESLA)?[0].as_slice(), [0.125, 0.25, 0.5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn vectors(&self, columns: [usize; 3], bare: Unit) -> Result<Vec<Vector3<f64>>> {
        let [x, y, z] = columns.map(|column| self.unit(column, bare.dimension()));
        let stated = [x?, y?, z?];
        let bare = stated.into_iter().flatten().next_back().unwrap_or(bare);
        let wanted = [0, 1, 2].map(|axis| (columns[axis], stated[axis].or(Some(bare))));
        Ok(self.values(wanted, Gaps::Refuse)?.into_iter().map(Vector3::from).collect())
    }

    /// Several columns in one pass and on all threads, each converted from its unit if it has one.
    pub(crate) fn values<const N: usize>(
        &self,
        wanted: [(usize, Option<Unit>); N],
        gaps: Gaps,
    ) -> Result<Vec<[f64; N]>> {
        if let Some((column, _)) = wanted.iter().find(|(column, _)| *column >= self.columns.len()) {
            let (name, count) = (self.name(*column), self.columns.len());
            return Err(self.place().invalid(format!("there is no {name}: the table has {count}")));
        }
        let mut values = vec![[0.0; N]; self.rows()];
        let fill = |(task, chunk): (usize, &mut [[f64; N]])| {
            let mut cells = Vec::new();
            for (row, out) in (task * ROWS_PER_TASK..).zip(chunk) {
                if let Body::Text { .. } = self.body {
                    self.cells(row, &mut cells)?;
                }
                for (value, (column, unit)) in out.iter_mut().zip(wanted) {
                    let cell = cells.get(column).map_or("", |cell| cell);
                    *value = self.value(row, column, cell, unit, gaps)?;
                }
            }
            Ok(())
        };
        let tasks = values.par_chunks_mut(ROWS_PER_TASK).enumerate();
        tasks.map(fill).find_first(Result::is_err).unwrap_or(Ok(()))?;
        Ok(values)
    }

    fn value(
        &self,
        row: usize,
        column: usize,
        cell: &str,
        unit: Option<Unit>,
        gaps: Gaps,
    ) -> Result<f64> {
        let value = match &self.body {
            Body::Arrays(arrays) => in_si(arrays[column].get(row), unit),
            Body::Text { delimiter, marks, .. } => read_cell(cell, unit, *delimiter, *marks)
                .map_err(|fault| self.cell_error(row, column, cell, &fault))?,
        };
        match gaps {
            _ if value.is_finite() => Ok(value),
            Gaps::AsNan => Ok(f64::NAN),
            Gaps::Refuse => {
                let is_array = matches!(self.body, Body::Arrays(_));
                let shown = if is_array { round_trip(value) } else { cell.to_owned() };
                Err(self.cell_error(row, column, &shown, "is not a finite number"))
            }
        }
    }

    /// The unit after the number in the first cell of `column`.
    pub(super) fn first_unit(&self, column: usize) -> Option<String> {
        let mut cells = Vec::new();
        self.cells(0, &mut cells).ok()?;
        Some(cells::number(cells.get(column)?)?.unit).filter(|unit| !unit.is_empty())
    }

    fn cells<'a>(&'a self, row: usize, cells: &mut Vec<Cow<'a, str>>) -> Result<()> {
        let width = self.columns.len();
        match &self.body {
            Body::Arrays(arrays) => {
                *cells = arrays.iter().map(|array| array.get(row).to_string().into()).collect();
            }
            Body::Text { text, rows, delimiter, .. } => {
                delimiter.split_into(rows[row].of(text), cells);
                // Between blanks a missing cell shifts the rest; a surplus one does so anywhere.
                let is_number = |cell: &Cow<'_, str>| cells::number(cell).is_some();
                let has_surplus = cells.iter().skip(width).any(is_number);
                let has_too_few = *delimiter == Delimiter::Blanks && cells.len() < width;
                if has_surplus || has_too_few {
                    let commas = has_surplus && *delimiter == Delimiter::COMMA;
                    let hint =
                        if commas { "; with decimal commas, part the cells by `;`" } else { "" };
                    let found = cells.len();
                    let cause = format!("the row has {found} cells and the table {width} columns");
                    return Err(self.row_error(row, cause + hint));
                }
            }
        }
        Ok(())
    }

    fn cell_error(&self, row: usize, column: usize, cell: &str, fault: &str) -> crate::Error {
        let name = self.name(column);
        self.row_error(
            row,
            match cell {
                "" => format!("{name} is empty"),
                UNCALCULATED => format!(
                    "the formula under {name} has no result: the workbook asks to be recalculated. \
                     Open it in a spreadsheet program, recalculate it and save it"
                ),
                _ => format!("`{}` under {name} {fault}", excerpt(cell)),
            },
        )
    }
}

fn in_si(value: f64, unit: Option<Unit>) -> f64 {
    unit.map_or(value, |unit| unit.to_si(value))
}

/// The value of a cell, which is NaN if the cell says that there is none.
fn read_cell(
    cell: &str,
    unit: Option<Unit>,
    delimiter: Delimiter,
    marks: Marks,
) -> Result<f64, String> {
    if let (false, Ok(value)) = (marks.comma, cell.parse()) {
        return Ok(in_si(value, unit));
    }
    let Some(number) = cells::number(cell).filter(|_| cell != UNCALCULATED) else {
        const GAPS: [&str; 9] = ["", "-", "--", "na", "n/a", "#n/a", "null", "none", "inf"];
        let is_gap = GAPS.iter().any(|gap| cell.eq_ignore_ascii_case(gap))
            || cells::is_failure(cell) && cell != UNCALCULATED;
        return if is_gap { Ok(f64::NAN) } else { Err("is not a number".to_owned()) };
    };
    let is_doubtful = match number.mark.filter(|_| number.may_group) {
        Some(',') => !marks.comma && (marks.point || delimiter == Delimiter::COMMA),
        Some(_) => marks.comma && !marks.point,
        None => false,
    };
    if is_doubtful {
        return Err("may hold a decimal mark or a thousands separator; \
                    save the file with one decimal mark and no separators"
            .to_owned());
    }
    match unit {
        _ if number.unit.is_empty() => Ok(in_si(number.value, unit)),
        None => Err("is not a plain number".to_owned()),
        Some(unit) => match Unit::parse(&number.unit, unit.dimension()) {
            Ok(own) => Ok(own.to_si(number.value)),
            Err(_) => Err(format!("is not {}", unit.dimension())),
        },
    }
}
