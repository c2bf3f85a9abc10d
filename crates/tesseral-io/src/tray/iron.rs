//! Trays of iron.

use nalgebra::{Matrix3, Point3, Rotation3, UnitQuaternion, Vector3};
use tesseral_shim::{Cells, Foil, Form, IronTray};

use super::{direction, slots};
use crate::document::{Section, Value};
use crate::units::Dimension;
use crate::{Files, Result};

pub(super) const KEYS: &[&str] = &["b0", "iron", "cylinder", "slots", "slot_unit", "pocket"];

pub(super) fn read(files: &Files, root: Section<'_>, notes: &mut Vec<String>) -> Result<IronTray> {
    root.allow(KEYS)?;
    let iron = root.required("iron")?.section()?;
    let material = ["thickness", "saturation", "density"];
    iron.allow(&[&material[..], &["form", "max_sheets", "smallest", "method", "cutoff"]].concat())?;
    let foil = Foil::new(
        iron.required("thickness")?.positive(Value::length)?,
        iron.optional("saturation", Value::field)?.unwrap_or(Foil::IRON_SATURATION),
        iron.optional("density", |v| v.quantity(Dimension::Density))?.unwrap_or(Foil::IRON_DENSITY),
    );
    let only_with = |key: &str, applies: bool, what: &str| match iron.get(key) {
        Some(value) if !applies => Err(value.error(format!("goes with {what}"))),
        _ => Ok(()),
    };

    let forms = [("sheets", None), ("patches", Some(Form::Patches)), ("holes", Some(Form::Holes))];
    let form = iron.required("form")?.choice(&forms)?;
    only_with("max_sheets", form.is_none(), "form = \"sheets\"")?;
    only_with("smallest", form.is_some(), "patches or holes")?;
    let form = match form {
        Some(form) => form,
        None => Form::Sheets(iron.required("max_sheets")?.count(1..=1000)?),
    };
    let methods = [("linear-programme", false), ("pseudo-inverse", true)];
    let inverse = iron.optional("method", |method| method.choice(&methods))?.unwrap_or(false);
    only_with("cutoff", inverse, "method = \"pseudo-inverse\"")?;
    let cutoff = inverse.then(|| iron.required("cutoff")?.number()).transpose()?;
    let smallest = iron.optional("smallest", Value::length)?.unwrap_or(0.0);

    let cells = cells(files, root, notes)?;
    let tray = foil.and_then(|foil| IronTray::new(cells, foil, form)?.with_smallest(smallest));
    let tray =
        tray.and_then(|tray| cutoff.into_iter().try_fold(tray, IronTray::with_pseudo_inverse));
    tray.map_err(|cause| iron.error(cause))
}

fn cells(files: &Files, root: Section<'_>, notes: &mut Vec<String>) -> Result<Cells> {
    if let Some(cylinder) = root.optional("cylinder", Value::section)? {
        if let Some(other) = ["slots", "slot_unit", "pocket"].iter().find_map(|key| root.get(key)) {
            return Err(other.error("cannot be combined with [cylinder]"));
        }
        cylinder.allow(&["radius", "length", "around", "along"])?;
        let length = |key: &str| cylinder.required(key)?.positive(Value::length);
        let count = |key: &str| cylinder.required(key)?.count(1..=8192);
        let cells = Cells::cylinder(
            length("radius")?,
            length("length")?,
            count("around")?,
            count("along")?,
        );
        return cells.map_err(|cause| cylinder.error(cause));
    }
    let Some(pocket) = root.optional("pocket", Value::section)? else {
        return Err(root.error("iron needs a [cylinder], or `slots` and a [pocket]"));
    };
    pocket.allow(&["width", "height", "axis"])?;
    let axis = pocket.optional("axis", direction)?.unwrap_or(Vector3::z());
    let facing = |position: &Point3<f64>| {
        let Some(normal) = axis.cross(&position.coords).cross(&axis).try_normalize(1e-12) else {
            return UnitQuaternion::identity();
        };
        let frame = Matrix3::from_columns(&[normal, axis.cross(&normal), axis]);
        Rotation3::from_matrix_unchecked(frame).into()
    };
    let length = |key: &str| pocket.required(key)?.positive(Value::length);
    let cells = Cells::pockets(
        &slots::places(files, root, notes, facing)?,
        length("width")?,
        length("height")?,
    );
    cells.map_err(|cause| pocket.error(cause))
}
