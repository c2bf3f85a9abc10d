//! The tables `[[surface]]`, `[poles]` and `[stray]`.

use tesseral_coils::{Error, StrayLimit, Support, Surface};

use super::problem::length;
use crate::Result;
use crate::document::{Section, Value};

#[derive(Clone, Copy)]
enum Shape {
    Tube,
    Disc,
    Plate,
}

/// The surfaces with their pole faces; `None` for a problem on one cylinder.
pub(super) fn read_support(root: Section<'_>) -> Result<Option<Support>> {
    let poles = root.get("poles");
    let Some(list) = root.get("surface") else {
        let advice = "pole faces need discs or plates: list them as [[surface]]";
        return poles.map_or(Ok(None), |poles| Err(poles.error(advice)));
    };
    if let Some(value) = root.get("radius").or(root.get("length")) {
        return Err(value.error("give `radius` and `length`, or [[surface]], not both"));
    }
    let sections = list.list(Value::section)?;
    let surfaces =
        sections.iter().map(|&section| read_surface(section)).collect::<Result<Vec<_>>>()?;
    let locate = |error: Error, otherwise: Value<'_>| match error {
        Error::Misplaced { surface, .. } => sections[surface].error(error),
        _ => otherwise.error(error),
    };
    let support = Support::new(surfaces).map_err(|error| locate(error, list))?;
    let Some(poles) = poles.map(Value::section).transpose()? else { return Ok(Some(support)) };
    poles.allow(&["z"])?;
    let z = poles.required("z")?;
    let heights = if z.is_list() { z.list(Value::length)? } else { vec![z.length()?] };
    support.with_poles(&heights).map(Some).map_err(|error| locate(error, z))
}

fn read_surface(section: Section<'_>) -> Result<Surface> {
    section.allow(&["shape", "radius", "half_axes", "size", "z"])?;
    let shapes = [("tube", Shape::Tube), ("disc", Shape::Disc), ("plate", Shape::Plate)];
    let (shape, z) = (section.required("shape")?.choice(&shapes)?, section.required("z")?);
    let (foreign, advice): (&[&str], _) = match shape {
        Shape::Tube => (&["size"], "a tube takes `radius` or `half_axes`"),
        Shape::Disc => (&["size", "half_axes"], "a disc takes `radius`"),
        Shape::Plate => (&["radius", "half_axes"], "a plate takes `size = [x, y]`"),
    };
    if let Some(value) = foreign.iter().find_map(|key| section.get(key)) {
        return Err(value.error(advice));
    }
    let ends = || match z.array(Value::length) {
        Ok([low, high]) if low >= high => Err(z.error("give the lower end of the tube first")),
        Err(_) if !z.is_list() => Err(z.error("a tube needs both its ends, as in z = [-0.1, 0.1]")),
        ends => ends,
    };
    match (shape, section.get("radius"), section.get("half_axes")) {
        (Shape::Tube, Some(radius), None) => Surface::tube(length(radius)?, ends()?),
        (Shape::Tube, None, Some(axes)) => Surface::elliptical_tube(axes.array(length)?, ends()?),
        (Shape::Tube, ..) => return Err(section.error(format!("{advice}: one of the two"))),
        (Shape::Disc, ..) => Surface::disc(length(section.required("radius")?)?, z.length()?),
        (Shape::Plate, ..) => Surface::plate(section.required("size")?.array(length)?, z.length()?),
    }
    .map_err(|error| section.error(error))
}

pub(super) fn read_stray(table: Value<'_>) -> Result<StrayLimit> {
    let section = table.section()?;
    section.allow(&["radius", "length", "max_field"])?;
    let (radius, span) =
        (length(section.required("radius")?)?, length(section.required("length")?)?);
    let bound = section.required("max_field")?;
    let max_field = bound.number()?;
    // A bound of several times the target's peak is far more likely meant in percent.
    if !(1e-4..2.0).contains(&max_field) {
        return Err(bound.error(format!(
            "must be a fraction of the peak target field from 0.0001 to under 2, such as 0.05 or \"5 %\", not {max_field}"
        )));
    }
    StrayLimit::new(radius, span, max_field).map_err(|error| section.error(error))
}
