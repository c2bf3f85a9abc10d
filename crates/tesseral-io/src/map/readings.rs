//! Which columns of a map hold the field, and in which unit.

use nalgebra::Vector3;
use tesseral_harmonics::Axis;

use super::positions::Positions;
use super::reader::Reader;
use crate::Result;
use crate::table::{Column, Gaps};
use crate::units::{Dimension, Unit};

/// Above this a bare reading is as likely a frequency in MHz or a field in mT as one in tesla.
const LIKELY_TESLA: f64 = 1.6;
/// The same, beside positions in metres.
const LIKELY_TESLA_IN_SI: f64 = 30.0;

/// What stands before or after `x`, `y` and `z` in the names of components.
const FIELD_STEMS: [&str; 7] = ["b", "b0", "field", "mag", "bfield", "h", "hall"];
const MODULUS_NAMES: [&str; 14] = [
    "babs",
    "absb",
    "b0abs",
    "bmod",
    "bmag",
    "bnorm",
    "btot",
    "btotal",
    "mag",
    "magnitude",
    "modulus",
    "norm",
    "b",
    "b0",
];
/// Columns that are never the field, even when no other is left.
const ANCILLARY: [&str; 18] = [
    "",
    "i",
    "n",
    "no",
    "nr",
    "id",
    "idx",
    "index",
    "point",
    "unnamed0",
    "label",
    "date",
    "time",
    "timestamp",
    "temp",
    "temperature",
    "trigger",
    "sigma",
];

/// A reading for each row, in tesla, with NaN where the row has none.
pub(super) struct Readings {
    pub(super) values: Vec<f64>,
    pub(super) vectors: Option<Vec<Vector3<f64>>>,
    pub(super) sigmas: Option<Vec<f64>>,
    pub(super) column: usize,
    pub(super) component: Option<Axis>,
}

impl Reader<'_> {
    pub(super) fn readings(&mut self, positions: &Positions) -> Result<Readings> {
        let table = self.table;
        let sigma =
            self.options.sigma_column.as_deref().map(|name| self.column(name)).transpose()?;
        let is_free =
            |column: &usize| !positions.columns.contains(column) && Some(*column) != sigma;
        let free: Vec<usize> = (0..table.columns().len()).filter(is_free).collect();
        let named = self.options.columns.iter().map(|name| self.column(name));
        let named = named.collect::<Result<Vec<_>>>()?;
        if let Some(&taken) = named.iter().find(|column| !is_free(column)) {
            let cause =
                format!("{} cannot hold the readings: it is in use already", table.name(taken));
            return Err(table.place().invalid(cause));
        }
        let columns = match named[..] {
            [x, y, z] if x != y && y != z && x != z => named,
            [] | [_] if self.options.vectors => {
                self.components(&free)?.map(Vec::from).ok_or_else(|| {
                    self.ambiguous(
                        "no three columns are named as components (Bx, By, Bz)",
                        "column",
                    )
                })?
            }
            [_] => named,
            [] => vec![self.only_candidate(&free)?],
            _ => {
                return Err(table
                    .place()
                    .invalid("name one column of readings, or three different ones"));
            }
        };

        let guess = |reader: &Self| reader.guess_field(&columns, positions.are_si);
        let units = self.units(&columns, self.options.field_unit, Dimension::Field, guess)?;
        let (names, unit) = (table.names(columns.iter().copied()), units[0]);
        let frequency = if unit.to_string().ends_with("Hz") { " of proton resonance" } else { "" };
        self.remarks.assumptions.push(format!("readings: {names}, in {unit}{frequency}"));

        let one =
            |column, unit| Ok(table.values([(column, Some(unit))], Gaps::AsNan)?.into_flattened());
        let sigmas =
            sigma.map(|column| one(column, table.unit(column, Dimension::Field)?.unwrap_or(unit)));
        let sigmas: Option<Vec<f64>> = sigmas.transpose()?;
        if let Some(row) = sigmas.iter().flatten().position(|sigma| *sigma <= 0.0) {
            return Err(table.row_error(row, "a standard deviation must be positive"));
        }
        if let [column] = columns[..] {
            let component = component(&table.columns()[column]);
            return Ok(Readings {
                values: one(column, unit)?,
                vectors: None,
                sigmas,
                column,
                component,
            });
        }
        let rows = table.values([0, 1, 2].map(|k| (columns[k], Some(units[k]))), Gaps::AsNan)?;
        let vectors: Vec<Vector3<f64>> = rows.into_iter().map(Vector3::from).collect();
        let whole = |vector: &Vector3<f64>| vector.sum().is_finite();
        let axis = Axis::strongest(&vectors.iter().filter(|v| whole(v)).map(Vector3::abs).sum());
        let values =
            vectors.iter().map(|v| if whole(v) { v[axis.index()] } else { f64::NAN }).collect();
        let column = columns[axis.index()];
        Ok(Readings { values, vectors: Some(vectors), sigmas, column, component: Some(axis) })
    }

    /// For each row, whether its modulus disagrees with its components: a sign that the probe
    /// dropped a value. `None` unless the table holds all four and they agree as a rule.
    pub(super) fn disagreements(&self) -> Option<Vec<bool>> {
        let [x, y, z] = self.table.find_axes(&FIELD_STEMS).ok()??;
        let modulus = self.table.find(&MODULUS_NAMES).ok()??;
        let rows = self.table.values([x, y, z, modulus].map(|column| (column, None)), Gaps::AsNan);
        let disagrees = |[x, y, z, modulus]: [f64; 4]| {
            (Vector3::new(x, y, z).norm() - modulus.abs()).abs() > 0.05 * modulus.abs()
        };
        let verdicts: Vec<bool> = rows.ok()?.into_iter().map(disagrees).collect();
        (10 * verdicts.iter().filter(|&&verdict| verdict).count() < verdicts.len())
            .then_some(verdicts)
    }

    fn components(&self, free: &[usize]) -> Result<Option<[usize; 3]>> {
        let unnamed = free.try_into().ok().filter(|_| !self.table.has_header());
        let named = self.table.find_axes(&FIELD_STEMS)?;
        Ok(named.filter(|found| found.iter().all(|column| free.contains(column))).or(unnamed))
    }

    /// The one of the `free` columns that can be the field.
    fn only_candidate(&mut self, free: &[usize]) -> Result<usize> {
        let (table, columns) = (self.table, self.table.columns());
        let is_possible = |&column: &usize| match table.has_header() {
            true => {
                free.len() == 1 && columns[column].key().is_empty()
                    || !is_ancillary(&columns[column])
            }
            // What stands left of the positions counts the rows.
            false => !(column == 0 && free.get(1) == Some(&4)),
        };
        let possible: Vec<usize> = free.iter().copied().filter(is_possible).collect();
        let likely: Vec<usize> =
            possible.iter().copied().filter(|&c| is_field(&columns[c])).collect();
        let candidates = if likely.is_empty() { possible } else { likely };
        if let [only] = candidates[..] {
            return Ok(only);
        }
        if candidates.is_empty() {
            let all = table.names(0..columns.len());
            return Err(self.ambiguous(format!("none of {all} looks like the field"), "column"));
        }
        let sizes: Vec<(usize, f64)> =
            candidates.iter().take(12).filter_map(|&c| Some((c, self.typical(c).ok()?))).collect();
        if table.has_header() && candidates.len() == 3 && self.components(&candidates)?.is_some() {
            let total: f64 = sizes.iter().map(|(_, size)| size.abs()).sum();
            if let Some(&(column, _)) = sizes.iter().find(|(_, size)| size.abs() > 0.7 * total) {
                self.remarks.warnings.push(format!(
                    "the file holds three components, of which {} is the strongest and is used; \
                     set --column for another",
                    table.name(column)
                ));
                return Ok(column);
            }
        }
        let shown = |&column: &usize| match sizes.iter().find(|(other, _)| *other == column) {
            Some((_, size)) => format!("{} (about {})", table.name(column), rounded(*size)),
            None => table.name(column),
        };
        let shown = candidates.iter().take(12).map(shown).collect::<Vec<_>>().join(", ");
        Err(self.ambiguous(format!("the field could be any of {shown}"), "column"))
    }

    fn guess_field(&self, columns: &[usize], lengths_are_si: bool) -> Result<Unit> {
        let sizes = columns.iter().map(|&column| self.typical(column));
        let size = sizes.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, |a, b| b.abs().max(a));
        if size <= if lengths_are_si { LIKELY_TESLA_IN_SI } else { LIKELY_TESLA } {
            return Ok(Unit::TESLA);
        }
        let size = rounded(size);
        let question = format!(
            "the readings state no unit and are about {size}, which could be mT, uT, G, mG or MHz"
        );
        Err(self.ambiguous(question, "field-unit"))
    }

    /// The value of median size in `column`, as it stands.
    fn typical(&self, column: usize) -> Result<f64> {
        let mut values = self.table.values([(column, None)], Gaps::AsNan)?.into_flattened();
        values.retain(|value| value.is_finite());
        if values.is_empty() {
            return Ok(0.0);
        }
        let middle = values.len() / 2;
        Ok(*values.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs())).1)
    }
}

fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    crate::text::round_trip(value).trim_end_matches(".0").to_owned()
}

fn component(column: &Column) -> Option<Axis> {
    Axis::ALL.into_iter().find(|axis| {
        let letter = ['x', 'y', 'z'][axis.index()];
        let stems = [column.key().strip_suffix(letter), column.key().strip_prefix(letter)];
        stems.into_iter().flatten().any(|stem| FIELD_STEMS.contains(&stem))
    })
}

fn is_field(column: &Column) -> bool {
    let key = column.key();
    MODULUS_NAMES.contains(&key)
        || ["f", "f0"].contains(&key)
        || component(column).is_some()
        || ["field", "freq", "flux"].iter().any(|word| key.contains(word))
        || column.unit().is_some_and(|unit| Unit::parse(unit, Dimension::Field).is_ok())
        || Unit::parse(key, Dimension::Field).is_ok() && key.len() > 1
}

fn is_ancillary(column: &Column) -> bool {
    ANCILLARY.contains(&column.key())
        || ["std", "err", "sigma", "uncert"].iter().any(|word| column.key().contains(word))
}
