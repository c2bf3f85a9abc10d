//! Slots and the pieces that fit them.

use std::f64::consts::TAU;

use nalgebra::{Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::Axis;
use tesseral_shim::{Piece, Slot, SlotTray};

use super::direction;
use crate::document::{Section, Value};
use crate::table::Table;
use crate::units::{Dimension, Unit};
use crate::{Files, Result, magnet};

pub(super) const KEYS: &[&str] = &["b0", "slots", "slot_unit", "piece"];

pub(super) fn read(files: &Files, root: Section<'_>, notes: &mut Vec<String>) -> Result<SlotTray> {
    root.allow(KEYS)?;
    let pieces = one_or_more(root.required("piece")?, piece)?;
    let slots = places(files, root, notes, |_| UnitQuaternion::identity())?;
    let key = root.required("slots")?;
    SlotTray::new(slots, pieces).map_err(|cause| key.error(cause))
}

/// `[key]` or `[[key]]`.
pub(super) fn one_or_more<'a, T>(
    value: Value<'a>,
    read: impl Fn(Section<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let one = |value: Value<'a>| read(value.section()?);
    if value.is_list() { value.list(one) } else { Ok(vec![one(value)?]) }
}

fn piece(section: Section<'_>) -> Result<Piece> {
    let shape = magnet::read_shape(section, &["turn_axis", "turns"])?;
    let piece = Piece::new(shape).map_err(|cause| section.error(cause))?;
    if section.get("turns").is_none() && section.get("turn_axis").is_none() {
        return Ok(piece);
    }
    let turns = section.required("turns")?;
    let count =
        if turns.is_text() { turns.choice(&[("free", None)])? } else { Some(turns.count(1..=72)?) };
    if count == Some(1) {
        return section.optional("turn_axis", direction).map(|_| piece);
    }
    let axis = direction(section.required("turn_axis")?)?;
    let turning = match count {
        Some(count) => piece.with_turns(axis, count),
        None => piece.with_free_angle(axis),
    };
    turning.map_err(|cause| turns.error(cause))
}

/// A slot as the file gives it.
struct Entry {
    position: Point3<f64>,
    label: Option<String>,
    rotation: Option<UnitQuaternion<f64>>,
}

/// The `slots` key: a table's path, a list of points, or rings. `facing` turns the slots for which
/// the file gives no rotation.
pub(super) fn places(
    files: &Files,
    root: Section<'_>,
    notes: &mut Vec<String>,
    facing: impl Fn(&Point3<f64>) -> UnitQuaternion<f64>,
) -> Result<Vec<Slot>> {
    let (value, unit) = (root.required("slots")?, root.get("slot_unit"));
    let entries = if value.is_text() {
        let parse = |unit: Value<'_>| {
            Unit::parse(unit.text()?, Dimension::Length).map_err(|cause| unit.error(cause))
        };
        let table = Table::read(files, value.path()?)?;
        notes.extend_from_slice(table.notes());
        listed(&table, unit.map_or(Ok(Unit::METRE), parse)?)?
    } else if let Some(unit) = unit {
        return Err(unit.error("is for a table of slots; here, write lengths as \"76 mm\""));
    } else if value.is_section() || value.list(Ok)?.iter().any(|item| item.is_section()) {
        let groups = one_or_more(value, rings)?;
        let several = groups.len() > 1;
        let named = groups.into_iter().zip(1..).flat_map(|(entries, group)| {
            entries.into_iter().map(move |entry| match &entry.label {
                Some(label) if several => {
                    Entry { label: Some(format!("G{group}{label}")), ..entry }
                }
                _ => entry,
            })
        });
        named.collect()
    } else {
        value.list(|point| Ok(Entry { position: point.point()?, label: None, rotation: None }))?
    };
    let slot = |Entry { position, label, rotation }| {
        let slot =
            Slot::new(position)?.with_rotation(rotation.unwrap_or_else(|| facing(&position)))?;
        Ok(label.into_iter().fold(slot, Slot::with_label))
    };
    let slots: std::result::Result<_, tesseral_shim::Error> =
        entries.into_iter().map(slot).collect();
    slots.map_err(|cause| value.error(cause))
}

fn listed(table: &Table, unit: Unit) -> Result<Vec<Entry>> {
    let labels =
        table.find(&["label", "slot", "name", "id"])?.map(|c| table.texts(c)).transpose()?;
    let names = [["rx_deg", "rx"], ["ry_deg", "ry"], ["rz_deg", "rz"]];
    let mut rotations = None;
    if names.iter().any(|names| !matches!(table.find(names), Ok(None))) {
        let [x, y, z] = names.map(|names| table.require(&names));
        rotations = Some(table.vectors([x?, y?, z?], Unit::DEGREE)?);
    }
    let entry = |(row, position): (usize, Point3<f64>)| Entry {
        position,
        label: labels.as_ref().map(|labels| labels[row].clone()).filter(|label| !label.is_empty()),
        rotation: rotations.as_ref().map(|vectors| UnitQuaternion::new(vectors[row])),
    };
    Ok(table.points(unit)?.into_iter().enumerate().map(entry).collect())
}

/// Rings of evenly spaced slots. Azimuths run from y to z about x, z to x about y, x to y about z.
fn rings(section: Section<'_>) -> Result<Vec<Entry>> {
    section.allow(&["axis", "radius", "around", "at", "start_deg"])?;
    let axis = section.required("axis")?.parsed::<Axis>()?.index();
    let radius = section.required("radius")?.positive(Value::length)?;
    let around = section.required("around")?.count(1..=4096)?;
    let start = section.optional("start_deg", Value::angle)?.unwrap_or(0.0);
    let at = section.required("at")?;
    let offsets = at.list(Value::length)?;
    if offsets.len() * around > 20_000 {
        return Err(at.error("gives more slots than a tray can have"));
    }
    let entry = |k: usize| {
        let (ring, slot) = (k / around, k % around);
        let (sin, cos) = (start + TAU * slot as f64 / around as f64).sin_cos();
        let own = [offsets[ring], radius * cos, radius * sin];
        let position = Vector3::from_fn(|k, _| own[(k + 3 - axis) % 3]).into();
        Entry { position, label: Some(format!("R{}S{}", ring + 1, slot + 1)), rotation: None }
    };
    Ok((0..offsets.len() * around).map(entry).collect())
}
