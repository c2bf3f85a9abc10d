//! Trays of sliders, and of movable parts of the magnet.

use tesseral_harmonics::Term;
use tesseral_shim::{Motion, Mover, MovingTray, Piece, Target};
use tesseral_sources::{Assembly, Part};

use super::direction;
use super::slots::one_or_more;
use crate::document::{Section, Value};
use crate::units::Dimension;
use crate::{Files, Result, magnet};

pub(super) const SLIDER_KEYS: &[&str] =
    &["b0", "slider", "piece", "magnet", "degree", "terms", "target", "gradient", "starts"];
pub(super) const PART_KEYS: &[&str] =
    &["b0", "part", "magnet", "degree", "terms", "target", "gradient"];

pub(super) fn sliders(files: &Files, root: Section<'_>) -> Result<MovingTray> {
    root.allow(SLIDER_KEYS)?;
    let piece = root.required("piece")?.section()?;
    let shape = magnet::read_shape(piece, &[])?;
    Piece::new(shape.clone()).map_err(|cause| piece.error(cause))?;
    let list = root.required("slider")?;
    let mut movers = Vec::new();
    for (slider, number) in one_or_more(list, Ok)?.into_iter().zip(1..) {
        slider.allow(&["name", "position", "slide", "turn"])?;
        let part = Part::new(shape.clone()).at(slider.required("position")?.point()?);
        let part = part.map_err(|cause| slider.error(cause))?;
        movers.push(mover(slider, format!("slider {number}"), part.into())?);
    }
    let starts = root.optional("starts", |starts| starts.count(1..=10_000))?;
    let tray = MovingTray::sliders(movers);
    let tray = tray.and_then(|tray| starts.into_iter().try_fold(tray, MovingTray::with_starts));
    let fixed = root.optional("magnet", |path| {
        Ok(magnet::MagnetFile::read(files, path.path()?)?.magnet.blocks().clone())
    })?;
    aimed(root, tray.map_err(|cause| list.error(cause))?.with_obstacles(fixed.unwrap_or_default()))
}

pub(super) fn parts(files: &Files, root: Section<'_>) -> Result<MovingTray> {
    root.allow(PART_KEYS)?;
    let file = root.required("magnet")?;
    let model = magnet::MagnetFile::read(files, file.path()?)?.magnet;
    if model.iron().is_some() {
        return Err(file.error("moving its parts would ignore the response of its iron; leave out the materials to take that risk"));
    }
    let magnet = model.blocks().clone();
    let list = root.required("part")?;
    let mut taken = vec![false; magnet.len()];
    let mut movers = Vec::new();
    for (section, number) in one_or_more(list, Ok)?.into_iter().zip(1..) {
        section.allow(&["name", "sources", "slide", "turn"])?;
        let mut body = Assembly::new();
        let sources = section.required("sources")?;
        for source in if sources.is_list() { sources.list(Ok)? } else { vec![sources] } {
            for index in named(&magnet, source)? {
                if std::mem::replace(&mut taken[index], true) {
                    return Err(source.error(format!("source {} is in a part already", index + 1)));
                }
                body.push(magnet.parts()[index].clone());
            }
        }
        movers.push(mover(section, format!("part {number}"), body)?);
    }
    let fixed = magnet.parts().iter().zip(taken).filter(|(_, taken)| !taken);
    let tray = MovingTray::adjusters(movers).map_err(|cause| list.error(cause))?;
    aimed(root, tray.with_obstacles(fixed.map(|(part, _)| part.clone()).collect()))
}

/// The sources that have a label, or the one that has a number, counted from 1.
fn named(magnet: &Assembly, source: Value<'_>) -> Result<Vec<usize>> {
    if !source.is_text() {
        return Ok(vec![source.count(1..=magnet.len())? - 1]);
    }
    let label = source.text()?;
    let found: Vec<usize> =
        (0..magnet.len()).filter(|&k| magnet.parts()[k].label() == Some(label)).collect();
    if found.is_empty() {
        return Err(source.error(format!("no source of the magnet has the label {label:?}")));
    }
    Ok(found)
}

/// Turns come first, so that a pivot travels with the slides.
fn mover(section: Section<'_>, fallback: String, parts: Assembly) -> Result<Mover> {
    let turn = |turn: Section<'_>| {
        turn.allow(&["axis", "pivot", "travel_deg"])?;
        let [low, high] = turn.required("travel_deg")?.array(Value::angle)?;
        let (axis, pivot) = (direction(turn.required("axis")?)?, turn.required("pivot")?.point()?);
        Motion::turn(axis, pivot, low..=high).map_err(|cause| turn.error(cause))
    };
    let slide = |slide: Section<'_>| {
        slide.allow(&["direction", "travel"])?;
        let [low, high] = slide.required("travel")?.array(Value::length)?;
        let direction = direction(slide.required("direction")?)?;
        Motion::slide(direction, low..=high).map_err(|cause| slide.error(cause))
    };
    let mut motions = section.optional("turn", |list| one_or_more(list, turn))?.unwrap_or_default();
    motions.extend(section.optional("slide", |list| one_or_more(list, slide))?.unwrap_or_default());
    let name = section.optional("name", Value::text)?.map_or(fallback, str::to_owned);
    Mover::new(name, parts, motions).map_err(|cause| section.error(cause))
}

/// Adds the terms and their target.
fn aimed(root: Section<'_>, mut tray: MovingTray) -> Result<MovingTray> {
    let terms = match (root.get("degree"), root.get("terms")) {
        (Some(_), Some(terms)) => return Err(terms.error("cannot be combined with `degree`")),
        (Some(degree), None) => {
            Some((degree, Term::up_to(degree.count(1..=12)?).skip(1).collect()))
        }
        (None, Some(terms)) => Some((terms, terms.list(Value::parsed::<Term>)?)),
        (None, None) => None,
    };
    if let Some((key, terms)) = terms {
        tray = tray.with_terms(terms).map_err(|cause| key.error(cause))?;
    }
    let slope = root.optional("gradient", |slope| slope.quantity(Dimension::Gradient))?;
    let targets = [
        ("uniform", Target::Uniform),
        ("straight-gradient", Target::StraightGradient(slope)),
        ("flat-gradient", Target::FlatGradient(slope)),
    ];
    let target = root.optional("target", |target| target.choice(&targets))?.unwrap_or_default();
    if let Some(gradient) = root.get("gradient").filter(|_| target == Target::Uniform) {
        return Err(gradient.error("goes with target = \"flat-gradient\" or \"straight-gradient\""));
    }
    tray.with_target(target).map_err(|cause| root.error(cause))
}
