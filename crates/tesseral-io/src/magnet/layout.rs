//! A `[[table]]` entry: one shape at each row of a table of positions and angles.

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Assembly, Part};

use super::{placement, read_shape};
use crate::document::{Section, Value};
use crate::table::Table;
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Result};

const KEYS: [&str; 6] = ["file", "sheet", "ignore", "turn_axis", "length_unit", "angle_unit"];
const ANGLE: [&str; 6] = ["angle", "rotation", "rot", "turn", "orientation", "alpha"];
const PLACED: [&str; 6] = ["place", "placed", "used", "filled", "occupied", "active"];
const LABEL: [&str; 4] = ["label", "id", "name", "slot"];
/// A bare coordinate beyond this many metres was more likely meant in millimetres.
const FARTHEST_BARE: f64 = 2.0;

pub(super) fn read(files: &Files, entry: Section<'_>, notes: &mut Vec<String>) -> Result<Assembly> {
    let block = Part::new(read_shape(entry, &[&KEYS[..], &placement::KEYS].concat())?);
    let file = entry.required("file")?;
    let sheet = entry.optional("sheet", Value::text)?;
    let mut table = match Table::read_sheet(files, file.path()?, sheet) {
        Err(error @ Error::Read { .. }) => return Err(file.error(error)),
        table => table?,
    };
    entry.optional("ignore", |names| ignore(&mut table, names))?;
    placement::Size::default().add(entry, std::slice::from_ref(&block), table.rows())?;
    let mut layout = Layout { entry, table: &table, used: Vec::new() };
    let (positions, rotations) = (layout.positions()?, layout.rotations()?);
    let placed = layout.placed(notes)?;
    let labels = layout.take(&LABEL)?.map(|column| table.texts(column)).transpose()?;
    let polarizations = layout.take_axes(&["j", "polarization"])?;
    let polarizations =
        polarizations.map(|columns| table.vectors(columns, Unit::TESLA)).transpose()?;

    let ignored: Vec<usize> =
        (0..table.columns().len()).filter(|c| !layout.used.contains(c)).collect();
    let ignored = (!ignored.is_empty()).then(|| format!("not used: {}", table.names(ignored)));
    notes.extend(
        table.notes().iter().chain(&ignored).map(|note| format!("{}: {note}", table.place())),
    );

    if rotations.is_none() && polarizations.is_none() {
        notes.push(format!("{}: there is no column of angles, so no row is turned", table.place()));
    }

    let part = |row: usize| {
        let refused = |error| table.row_error(row, error);
        let mut part = block.clone().at(positions[row]).map_err(refused)?;
        if let Some(rotations) = &rotations {
            let rotation =
                placement::rotation(rotations[row]).map_err(|cause| table.row_error(row, cause))?;
            part = part.with_rotation(rotation).map_err(refused)?;
        }
        if let Some(polarizations) = &polarizations {
            let shape =
                block.shape().clone().with_polarization(polarizations[row]).map_err(refused)?;
            part = part.with_shape(shape);
        }
        Ok(match labels.as_ref().map(|labels| &labels[row]).filter(|label| !label.is_empty()) {
            Some(label) => part.with_label(label),
            None => part,
        })
    };
    (0..table.rows())
        .filter(|&row| placed.as_ref().is_none_or(|placed| placed[row]))
        .map(part)
        .collect()
}

/// Hides the columns that `names` gives, one or a list, from the search for what they are named.
fn ignore(table: &mut Table, names: Value<'_>) -> Result<()> {
    for name in if names.is_text() { vec![names] } else { names.list(Ok)? } {
        let text = name.text()?;
        // Of two columns with one name, the exact spelling tells which.
        let exact = table.columns().iter().rposition(|column| column.heading() == text);
        let column = exact.map_or_else(|| table.require(&[text]), Ok);
        table.ignore(column.map_err(|error| name.error(error))?);
    }
    Ok(())
}

struct Layout<'a> {
    entry: Section<'a>,
    table: &'a Table,
    used: Vec<usize>,
}

impl Layout<'_> {
    /// Whether the table is x, y, z and an angle, with no header to say so.
    fn is_bare(&self) -> bool {
        !self.table.has_header() && self.table.columns().len() == 4
    }

    fn take(&mut self, names: &[&str]) -> Result<Option<usize>> {
        let column = self.table.find(names)?;
        self.used.extend(column);
        Ok(column)
    }

    /// Which slots are filled, if a column says so.
    fn placed(&mut self, notes: &mut Vec<String>) -> Result<Option<Vec<bool>>> {
        let Some(column) = self.take(&PLACED)? else { return Ok(None) };
        let (name, file) = (self.table.name(column), self.table.place());
        let remedy = format!("to fill every slot, add `ignore = [\"{}\"]`", name.trim_matches('`'));
        let placed = self.table.flags(column).map_err(|error| match error {
            Error::Invalid { place, cause } => place.invalid(format!("{cause}; {remedy}")),
            other => other,
        })?;
        match (placed.iter().filter(|&&is_placed| !is_placed).count(), placed.len()) {
            (0, _) => {}
            (empty, all) if empty == all => {
                return Err(self.entry.error(format!(
                    "the column {name} of {file} is false in every row, which leaves no source; \
                     {remedy}"
                )));
            }
            (empty, all) => {
                notes.push(format!("{file}: {name} leaves {empty} of {all} slots empty"))
            }
        }
        Ok(Some(placed))
    }

    fn take_axes(&mut self, stems: &[&str]) -> Result<Option<[usize; 3]>> {
        let columns = self.table.find_axes(stems)?;
        self.used.extend(columns.iter().flatten());
        Ok(columns)
    }

    /// The unit that `key` or the headings of `columns` give.
    fn unit(&self, key: &str, columns: &[usize], dimension: Dimension) -> Result<Option<Unit>> {
        let parse =
            |value: Value<'_>| Unit::parse(value.text()?, dimension).map_err(|e| value.error(e));
        let given = self.entry.optional(key, parse)?;
        let mut unit = given;
        for &column in columns {
            match (self.table.unit(column, dimension)?, given) {
                (Some(stated), Some(given)) if stated != given => {
                    let (name, file) = (self.table.name(column), self.table.place());
                    let cause = format!("it says {given}, but {name} of {file} is in {stated}");
                    return Err(self.entry.required(key)?.error(cause));
                }
                (stated, _) => unit = stated.or(unit),
            }
        }
        Ok(unit)
    }

    fn positions(&mut self) -> Result<Vec<Point3<f64>>> {
        let columns = if self.is_bare() { [0, 1, 2] } else { self.table.position_columns()? };
        self.used.extend(columns);
        let unit = self.unit("length_unit", &columns, Dimension::Length)?;
        let positions = self.table.vectors(columns, unit.unwrap_or(Unit::METRE))?;
        let farthest = positions.iter().map(Vector3::amax).fold(0.0, f64::max);
        if unit.is_none() && farthest > FARTHEST_BARE {
            return Err(self.entry.error(format!(
                "the positions in {} state no unit and reach {farthest:?}; add `length_unit = \"mm\"`, \
                 or \"m\" if they are metres",
                self.table.place()
            )));
        }
        Ok(positions.into_iter().map(Point3::from).collect())
    }

    /// Rotation vectors, from their three components or from an angle about `turn_axis`.
    fn rotations(&mut self) -> Result<Option<Vec<Vector3<f64>>>> {
        let axis = self.entry.optional("turn_axis", |value| {
            let axis = value.vector(Value::number)?;
            let unit = (axis / axis.amax()).normalize();
            if unit.sum().is_finite() { Ok(unit) } else { Err(value.error("it must not be zero")) }
        })?;
        if axis.is_none()
            && let Some(columns) = self.take_axes(&["rotation", "rot"])?
        {
            return self.table.vectors(columns, self.angle_unit(&columns)?).map(Some);
        }
        let is_expected = axis.is_some() || self.entry.get("angle_unit").is_some();
        let column = match self.table.find(&ANGLE)? {
            _ if self.is_bare() => 3,
            None if !is_expected => return Ok(None),
            _ => self.table.require(&ANGLE)?,
        };
        self.used.push(column);
        let angles = self.table.quantities(column, self.angle_unit(&[column])?)?;
        Ok(Some(angles.into_iter().map(|angle| axis.unwrap_or(Vector3::z()) * angle).collect()))
    }

    fn angle_unit(&self, columns: &[usize]) -> Result<Unit> {
        self.unit("angle_unit", columns, Dimension::Angle)?.ok_or_else(|| {
            let file = self.table.place();
            self.entry.error(format!(
                "the angles in {file} state no unit; add `angle_unit = \"deg\"` or \"rad\""
            ))
        })
    }
}
