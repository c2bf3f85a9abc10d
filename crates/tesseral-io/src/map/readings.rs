//! The readings of a map, in tesla.

use nalgebra::Vector3;
use tesseral_harmonics::Axis;

use super::offsets::{self, median};
use super::positions::Positions;
use super::reader::Reader;
use crate::Result;
use crate::table::Gaps;
use crate::units::{Dimension, Unit};

/// Above this a bare reading is as likely a frequency in MHz or a field in mT as one in tesla.
const LIKELY_TESLA: f64 = 1.6;
/// The same, beside positions in metres.
const LIKELY_TESLA_IN_SI: f64 = 30.0;

/// A reading for each row, in tesla, with NaN where the row has none.
pub(super) struct Readings {
    pub(super) values: Vec<f64>,
    pub(super) vectors: Option<Vec<Vector3<f64>>>,
    pub(super) sigmas: Option<Vec<f64>>,
    pub(super) column: usize,
    pub(super) component: Option<Axis>,
    /// Whether zeros were taken for lost readings.
    pub(super) has_lost: bool,
}

impl Reader<'_> {
    pub(super) fn readings(&mut self, positions: &Positions) -> Result<Readings> {
        let table = self.table;
        let sigma =
            self.options.sigma_column.as_deref().map(|name| self.column(name)).transpose()?;
        let columns = self.reading_columns(positions, sigma)?;
        let units = self.reading_units(&columns, positions.are_si)?;
        let (names, unit) = (table.names(columns.iter().copied()), units[0]);
        let frequency = if unit.is_frequency() { " of proton resonance" } else { "" };
        self.remarks.assumptions.push(format!("readings: {names}, in {unit}{frequency}"));
        let sigmas = sigma.map(|column| self.sigmas(column, unit)).transpose()?;

        let (mut values, vectors, column, component) = if let [column] = columns[..] {
            let values = table.values([(column, Some(unit))], Gaps::AsNan)?.into_flattened();
            (values, None, column, table.columns()[column].component().map(|(axis, _)| axis))
        } else {
            let rows =
                table.values([0, 1, 2].map(|k| (columns[k], Some(units[k]))), Gaps::AsNan)?;
            let vectors: Vec<Vector3<f64>> = rows.into_iter().map(Vector3::from).collect();
            let whole = |vector: &Vector3<f64>| vector.sum().is_finite();
            let axis =
                Axis::strongest(&vectors.iter().filter(|v| whole(v)).map(Vector3::abs).sum());
            let value = |vector| if whole(vector) { vector[axis.index()] } else { f64::NAN };
            let values = vectors.iter().map(value).collect();
            (values, Some(vectors), columns[axis.index()], Some(axis))
        };
        if table.traits.image.is_some() && self.options.mask.is_none() {
            // An image is 0 outside its object.
            values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
        }
        let has_lost = self.options.base_field.is_none() && offsets::lose_zeros(&mut values);
        match self.options.base_field {
            None => self.suspect_offsets(column, unit, &values),
            Some(base) if base.is_normal() && vectors.is_none() => {
                self.add_base(base, unit, &mut values);
            }
            Some(_) => {
                let cause = "a base field must not be zero, and is added to one column of readings";
                return Err(table.place().invalid(cause));
            }
        }
        Ok(Readings { values, vectors, sigmas, column, component, has_lost })
    }

    /// One column, or those of three components.
    fn reading_columns(
        &mut self,
        positions: &Positions,
        sigma: Option<usize>,
    ) -> Result<Vec<usize>> {
        let table = self.table;
        let is_free =
            |column: &usize| !positions.columns.contains(column) && Some(*column) != sigma;
        let mut free: Vec<usize> = (0..table.columns().len()).filter(is_free).collect();
        let named = self.options.columns.iter().map(|name| self.column(name));
        let named = match (named.collect::<Result<Vec<_>>>(), &self.options.columns[..]) {
            (Ok(named), _) => named,
            // The name of a vector stands for its components.
            (Err(error), [name]) => {
                let components = table.find_axes(&[name]).ok().flatten();
                free = components.filter(|found| found.iter().all(is_free)).ok_or(error)?.into();
                if self.options.vectors {
                    return Ok(free);
                }
                Vec::new()
            }
            (Err(error), _) => return Err(error),
        };
        if let Some(&taken) = named.iter().find(|column| !is_free(column)) {
            let cause =
                format!("{} cannot hold the readings: it is in use already", table.name(taken));
            return Err(table.place().invalid(cause));
        }
        match named[..] {
            [x, y, z] if x != y && y != z && x != z => Ok(named),
            [] | [_] if self.options.vectors => {
                self.components(&free).map(Vec::from).ok_or_else(|| {
                    self.ambiguous(
                        "no three columns are named as components (Bx, By, Bz)",
                        "column",
                    )
                })
            }
            [_] => Ok(named),
            [] => Ok(vec![self.field_column(&free)?]),
            _ => Err(table.place().invalid("name one column of readings, or three different ones")),
        }
    }

    fn reading_units(&mut self, columns: &[usize], lengths_are_si: bool) -> Result<Vec<Unit>> {
        let given = self.options.field_unit;
        let stated = self.table.unit(columns[0], Dimension::Ratio).ok().flatten();
        let is_ppm = given.or(stated) == Some(Unit::PPM);
        if is_ppm && self.options.base_field.is_none() {
            let name = self.table.name(columns[0]);
            return Err(self.ambiguous(format!("{name} is in ppm of some field"), "base-field"));
        }
        let dimension = if is_ppm { Dimension::Ratio } else { Dimension::Field };
        self.units(columns, given, dimension, |reader| reader.guess_field(columns, lengths_are_si))
    }

    /// Standard deviations in tesla. They are in `bare`, unless they state a unit.
    fn sigmas(&self, column: usize, bare: Unit) -> Result<Vec<f64>> {
        let table = self.table;
        let ppm = table.unit(column, Dimension::Ratio).ok().flatten();
        let unit = match ppm.filter(|&unit| unit == Unit::PPM && self.options.base_field.is_some())
        {
            Some(ppm) => ppm,
            None => table.unit(column, Dimension::Field)?.unwrap_or(bare),
        };
        let scale = offsets::tesla_per_unit(self.options.base_field.unwrap_or(1.0), unit).abs();
        let sigmas = table.values([(column, Some(unit))], Gaps::AsNan)?;
        match sigmas.iter().position(|[sigma]| *sigma <= 0.0) {
            Some(row) => Err(table.row_error(row, "a standard deviation must be positive")),
            None => Ok(sigmas.into_iter().map(|[sigma]| sigma * scale).collect()),
        }
    }

    fn guess_field(&self, columns: &[usize], lengths_are_si: bool) -> Result<Unit> {
        if self.options.base_field.is_some() || self.table.traits.image.is_some() {
            let question =
                "the readings state no unit, and as offsets could be in Hz, ppm, uT or T";
            return Err(self.ambiguous(question, "field-unit"));
        }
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

    /// The value of median size in `column`, as it stands. Zeros may be lost readings.
    pub(super) fn typical(&self, column: usize) -> Result<f64> {
        let values = self.table.values([(column, None)], Gaps::AsNan)?.into_flattened();
        Ok(median(values.into_iter().filter(|&value| value != 0.0)))
    }
}

pub(super) fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    crate::text::round_trip(value).trim_end_matches(".0").to_owned()
}
