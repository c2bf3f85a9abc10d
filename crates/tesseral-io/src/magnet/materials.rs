//! The `[material.NAME]` and `[mesh]` tables.

use tesseral_blocks::materials::{Error as MaterialError, Iron, Material};
use tesseral_sources::MU0;

use crate::document::{Section, Value, number_list, quoted};
use crate::table::Table;
use crate::text::round_trip;
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Result};

const H: [&str; 5] = ["h", "fieldstrength", "magneticfieldstrength", "magnetizingforce", "hfield"];
const B: [&str; 6] =
    ["b", "fluxdensity", "magneticfluxdensity", "induction", "magneticinduction", "bfield"];
const J: [&str; 4] = ["j", "polarization", "polarisation", "magneticpolarization"];
const TABLE_KEYS: [&str; 4] = ["bh", "sheet", "h_unit", "b_unit"];
const LINEAR_KEYS: [&str; 3] = ["relative", "parallel", "perpendicular"];

/// The materials that a file defines.
#[derive(Debug, Default)]
pub(crate) struct Catalogue(Vec<(String, Material)>);

impl Catalogue {
    pub(crate) fn read(files: &Files, root: Section<'_>, notes: &mut Vec<String>) -> Result<Self> {
        let Some(tables) = root.get("material") else { return Ok(Self::default()) };
        let hint = "write a table for each material, as in [material.steel]";
        let mut materials = Vec::new();
        for table in tables.section().map_err(|_| tables.error(hint))?.values() {
            let material = read(files, table.section().map_err(|_| table.error(hint))?, notes)?;
            materials.push((table.key().to_owned(), material.named(table.key())));
        }
        Ok(Self(materials))
    }

    /// The material that `name` names.
    pub(crate) fn find(&self, name: Value<'_>) -> Result<Material> {
        if self.0.is_empty() {
            return Err(
                name.error(format!("the file has no table [material.{}]", key(name.text()?)))
            );
        }
        let named = self.0.iter().map(|(name, material)| (name.as_str(), material));
        name.choice(&named.collect::<Vec<_>>()).cloned()
    }

    /// The names of those that no body of `iron` has.
    pub(crate) fn unused<'a>(&'a self, iron: &'a Iron) -> impl Iterator<Item = &'a str> {
        let names = self.0.iter().map(|(name, _)| name.as_str());
        names.filter(|&name| iron.bodies().all(|(_, material)| material.name() != Some(name)))
    }
}

fn read(files: &Files, section: Section<'_>, notes: &mut Vec<String>) -> Result<Material> {
    section.allow(&[&TABLE_KEYS[..], &LINEAR_KEYS].concat())?;
    let relative = |value: Value<'_>| {
        let number = value.number()?;
        Material::linear(number).map(|_| number).map_err(|error| value.error(error))
    };
    let [both, parallel, perpendicular] = LINEAR_KEYS.map(|key| section.optional(key, relative));
    let [parallel, perpendicular] = match (section.get("bh"), both?, parallel?, perpendicular?) {
        (Some(table), None, None, None) => return curve(files, section, table, notes),
        (None, Some(both), None, None) => [both; 2],
        (None, None, Some(parallel), Some(perpendicular)) => [parallel, perpendicular],
        _ => {
            return Err(section
                .error("give one of `bh`, `relative`, or both `parallel` and `perpendicular`"));
        }
    };
    section.allow(&LINEAR_KEYS)?;
    Material::anisotropic(parallel, perpendicular).map_err(|error| section.error(error))
}

fn curve(
    files: &Files,
    section: Section<'_>,
    bh: Value<'_>,
    notes: &mut Vec<String>,
) -> Result<Material> {
    let unit = |key: &str, dimension: Dimension| {
        section.optional(key, |name| {
            Unit::parse(name.text()?, dimension).map_err(|error| name.error(error))
        })
    };
    let given = [unit("h_unit", Dimension::FieldStrength)?, unit("b_unit", Dimension::Field)?];
    let bare = [given[0].unwrap_or(Unit::AMPERE_PER_METRE), given[1].unwrap_or(Unit::TESLA)];
    if bh.is_list() {
        let pairs = bh.list(|pair| pair.array::<Value<'_>, 2>(Ok))?;
        let number = |value: Value<'_>, bare: Unit| match value.is_text() {
            true => value.quantity(bare.dimension()),
            false => Ok(bare.to_si(value.number()?)),
        };
        let rows = pairs.iter().map(|&[h, b]| Ok([number(h, bare[0])?, number(b, bare[1])?]));
        return Material::from_bh(&rows.collect::<Result<Vec<_>>>()?).map_err(
            |error| match error {
                MaterialError::Curve { row, reason, .. } if row < pairs.len() => {
                    pairs[row][0].error(reason)
                }
                error => bh.error(error),
            },
        );
    }
    let table = match Table::read_sheet(files, bh.path()?, section.optional("sheet", Value::text)?)
    {
        Err(error @ Error::Read { .. }) => return Err(bh.error(error)),
        table => table?,
    };
    let mut own = table.notes().to_vec();
    let (columns, is_polarization) = columns(&table, &mut own)?;
    for k in 0..2 {
        let (name, key) = [("H", "h_unit"), ("B", "b_unit")][k];
        match (table.unit(columns[k], bare[k].dimension())?, given[k]) {
            (None, None) => own.push(format!(
                "{name} has no unit, and is taken in {}; `{key}` sets another",
                bare[k]
            )),
            (Some(stated), Some(given)) if stated != given => {
                return Err(section
                    .error(format!("`{key}` is {given}, but the table has {name} in {stated}")));
            }
            _ => {}
        }
    }
    notes.extend(own.iter().map(|note| format!("{}: {note}", table.place())));
    let pairs = table
        .quantities(columns[0], bare[0])?
        .into_iter()
        .zip(table.quantities(columns[1], bare[1])?);
    let rows: Vec<_> =
        pairs.map(|(h, b)| [h, if is_polarization { b + MU0 * h } else { b }]).collect();
    Material::from_bh(&rows).map_err(|error| match error {
        MaterialError::Curve { row, reason, .. } if row < rows.len() => {
            table.row_error(row, reason)
        }
        error => table.place().invalid(error),
    })
}

/// The columns of H and of B, and whether the second is the polarization instead.
fn columns(table: &Table, notes: &mut Vec<String>) -> Result<([usize; 2], bool)> {
    let count = table.columns().len();
    if !table.has_header() && count == 2 {
        notes.push("there is no header, so the columns are taken as H and B".to_owned());
        return Ok(([0, 1], false));
    }
    // Catalogues often give one quantity in two units, side by side.
    let named = |names: &[&str]| (0..count).find(|&k| names.contains(&table.columns()[k].key()));
    let only = |dimension: Dimension| {
        let has = |&k: &usize| table.unit(k, dimension).is_ok_and(|unit| unit.is_some());
        let mut all = (0..count).filter(has);
        all.next().filter(|_| all.next().is_none())
    };
    let h = named(&H).or_else(|| only(Dimension::FieldStrength));
    let b = named(&B).or(named(&J)).or_else(|| only(Dimension::Field));
    let Some((h, b)) = h.zip(b) else {
        let cause = format!(
            "a B-H table needs the columns H and B, but this has {}",
            table.names(0..count)
        );
        return Err(table.place().invalid(cause));
    };
    let others: Vec<usize> = (0..count).filter(|k| ![h, b].contains(k)).collect();
    for &other in &others {
        let [own, used] = [
            other,
            if named(&H).is_some() && H.contains(&table.columns()[other].key()) { h } else { b },
        ]
        .map(|k| &table.columns()[k]);
        if own.key() == used.key() && own.unit() == used.unit() {
            return Err(table
                .place()
                .invalid(format!("there are two columns {}; keep one curve", table.name(other))));
        }
    }
    notes.extend((!others.is_empty()).then(|| format!("not used: {}", table.names(others))));
    Ok(([h, b], J.contains(&table.columns()[b].key())))
}

/// The `[mesh]` table of `root`, without any body.
pub(crate) fn mesh(root: Section<'_>) -> Result<Iron> {
    let Some(section) = root.optional("mesh", Value::section)? else { return Ok(Iron::new()) };
    section.allow(&["accuracy", "center"])?;
    let mut iron = Iron::new();
    if let Some(value) = section.get("accuracy") {
        iron = iron.with_accuracy(value.number()?).map_err(|error| value.error(error))?;
    }
    if let Some(value) = section.get("center") {
        iron = iron.with_center(value.point()?).map_err(|error| value.error(error))?;
    }
    Ok(iron)
}

fn key(name: &str) -> String {
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
    if !name.is_empty() && name.chars().all(is_bare) { name.to_owned() } else { quoted(name) }
}

/// Each material of some bodies once, under a name of its own.
#[derive(Debug, Default)]
pub(super) struct Names<'a>(Vec<(String, &'a Material)>);

impl<'a> Names<'a> {
    pub(super) fn of(&mut self, material: &'a Material) -> &str {
        let known = self.0.iter().position(|(_, known)| *known == material).unwrap_or_else(|| {
            let stem = material.name().unwrap_or("material");
            let mut names =
                std::iter::once(stem.to_owned()).chain((2..).map(|k| format!("{stem}-{k}")));
            let free = names.find(|name| self.0.iter().all(|(taken, _)| taken != name));
            self.0.push((free.unwrap_or_default(), material));
            self.0.len() - 1
        });
        &self.0[known].0
    }

    /// Their tables, and the `[mesh]` of `iron`.
    pub(super) fn to_toml(&self, iron: &Iron) -> String {
        let mut text = String::new();
        for (name, material) in &self.0 {
            text += &format!("\n[material.{}]\n", key(name));
            match material.relative().map(|both| both.map(round_trip)) {
                Some([parallel, across]) if parallel == across => {
                    text += &format!("relative = {across}\n")
                }
                Some([parallel, across]) => {
                    text += &format!("parallel = {parallel}\nperpendicular = {across}\n")
                }
                None => {
                    let rows = material
                        .table()
                        .into_iter()
                        .flatten()
                        .map(|row| format!("  {},\n", number_list(row)));
                    text += &format!("bh = [\n{}]\n", rows.collect::<String>());
                }
            }
        }
        let (accuracy, center) = (round_trip(iron.accuracy()), number_list(iron.center().iter()));
        text + &format!("\n[mesh]\naccuracy = {accuracy}\ncenter = {center}\n")
    }
}
