//! A table being read as a map: columns by name or number, and units that may be unstated.

use super::MapOptions;
use crate::table::limits::{self, MAX_MAP_ROWS};
use crate::table::{Table, list_lines};
use crate::text::excerpt;
use crate::units::{Dimension, Unit};
use crate::{Error, Result};

/// How the file was understood, and what about that deserves a second look.
#[derive(Debug, Clone, Default)]
pub(super) struct Remarks {
    pub(super) assumptions: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Remarks {
    /// What there is to say about the table of a map and that of its positions.
    pub(super) fn of_tables(table: &Table, second: Option<&Table>) -> Result<Self> {
        let mut remarks = Self::default();
        for table in [table].into_iter().chain(second) {
            limits::check(table.rows(), MAX_MAP_ROWS, "rows in a map")
                .map_err(|cause| table.place().invalid(cause))?;
            remarks.assumptions.extend_from_slice(table.notes());
            remarks.warnings.extend_from_slice(&table.traits.doubts);
        }
        Ok(remarks)
    }

    /// Lists the `rows` that lack a reading or a position.
    pub(super) fn left_out(&mut self, table: &Table, rows: &[usize], has_zeros: bool) {
        if !rows.is_empty() {
            let lines = list_lines(&rows.iter().map(|&row| table.line(row)).collect::<Vec<_>>());
            let zeros = if has_zeros { " (an exact 0 among strong readings is none)" } else { "" };
            self.warnings
                .push(format!("left out for want of a reading or position{zeros}: {lines}"));
        }
    }
}

pub(super) struct Reader<'a> {
    pub(super) table: &'a Table,
    pub(super) options: &'a MapOptions,
    pub(super) remarks: &'a mut Remarks,
}

impl Reader<'_> {
    pub(super) fn ambiguous(&self, question: impl Into<String>, setting: &'static str) -> Error {
        let question = self.table.with_inventory(question.into());
        Error::Ambiguous { place: self.table.place(), question, setting }
    }

    /// The column that the user means by `name`.
    pub(super) fn column(&self, name: &str) -> Result<usize> {
        let (columns, name) = (self.table.columns(), name.trim());
        let same: Vec<usize> =
            (0..columns.len()).filter(|&c| columns[c].heading() == name).collect();
        if let ([only], false) = (&same[..], name.is_empty()) {
            return Ok(*only);
        }
        let numbered = name.parse::<usize>().ok().filter(|n| (1..=columns.len()).contains(n));
        self.table.find(&[name])?.or(numbered.map(|number| number - 1)).ok_or_else(|| {
            let (name, count) = (excerpt(name), columns.len());
            let cause = if self.table.has_header() {
                format!("no column is named `{name}`; there are {}", self.table.names(0..count))
            } else {
                format!(
                    "no column is named `{name}`: with no header, give a number from 1 to {count}"
                )
            };
            self.table.place().invalid(self.table.with_inventory(cause))
        })
    }

    /// The unit of each of `columns`: the one `given`, else what the file states, else a guess.
    pub(super) fn units(
        &mut self,
        columns: &[usize],
        given: Option<Unit>,
        dimension: Dimension,
        guess: impl FnOnce(&Self) -> Result<Unit>,
    ) -> Result<Vec<Unit>> {
        let (quantity, flag) = match dimension {
            Dimension::Length => ("positions", "length-unit"),
            Dimension::Angle => ("angles", "angle-unit"),
            _ => ("readings", "field-unit"),
        };
        let stated = columns.iter().map(|&column| self.table.unit(column, dimension));
        if let Some(given) = given {
            if given.dimension() != dimension {
                let expected = format!("a unit for {dimension}");
                return Err(Error::Quantity { text: given.to_string(), expected });
            }
            // Readings may be in ppm or in a unit of field.
            let rival =
                if dimension == Dimension::Ratio { Dimension::Field } else { Dimension::Ratio };
            let stated = stated.chain(columns.iter().map(|&column| self.table.unit(column, rival)));
            if let Some(other) = stated.flatten().flatten().find(|unit| *unit != given) {
                let warning =
                    format!("the file gives the {quantity} in {other}, but --{flag} says {given}");
                self.remarks.warnings.push(warning);
            }
            return Ok(vec![given; columns.len()]);
        }
        let stated = stated.collect::<Result<Vec<_>>>().map_err(|error| match error {
            Error::Invalid { place, cause } => {
                Error::Ambiguous { place, question: cause, setting: flag }
            }
            other => other,
        })?;
        let shared = match stated.iter().flatten().next_back() {
            Some(unit) => *unit,

            None => {
                let (unit, basis) = match self.unit_in_preamble(dimension) {
                    Some(unit) => (unit, "the text above them"),
                    None => (guess(self)?, "their size"),
                };
                self.remarks.warnings.push(format!(
                    "the columns of the {quantity} state no unit; {unit} is assumed from {basis}. \
                     Set --{flag} if that is wrong"
                ));
                unit
            }
        };
        Ok(stated.into_iter().map(|unit| unit.unwrap_or(shared)).collect())
    }

    /// The one unit of `dimension` that a title gives after `in` or on a line about units.
    fn unit_in_preamble(&self, dimension: Dimension) -> Option<Unit> {
        let mut found = Vec::new();
        for line in self.table.preamble() {
            let words: Vec<&str> =
                line.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
            let is_about_units = line.to_lowercase().contains("unit");
            let stated = words.windows(2).filter(|pair| {
                let follows_number =
                    pair[0].ends_with(|c: char| c.is_ascii_digit()) && pair[0] != "B0";
                pair[1] != "in" && (pair[0] == "in" || is_about_units && !follows_number)
            });
            found.extend(stated.filter_map(|pair| Unit::parse(pair[1], dimension).ok()));
        }
        found.first().copied().filter(|first| found.iter().all(|unit| unit == first))
    }
}
