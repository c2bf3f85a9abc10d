//! The figures and tables of a design.

use std::f64::consts::PI;

use serde_json::{Value, json};
use tesseral::design::{Cause, Design, Forecast, Goal, Outcome, Region, Scatter, Twist};

use crate::report::{Report, millimetres, ppm, significant, tesla, trimmed, xyz};

pub(super) fn summary(design: &Design, mass: f64) -> Report {
    let blocks = design.assembly.len();
    let shape = if matches!(design.region, Region::Disc(_)) { "disc" } else { "sphere" };
    let mut report = Report::new();
    report.fact("Blocks", format!("{blocks}, {} kg", significant(mass, 4)));
    let material = design.permeability.map(|m| (m.parallel(), m.perpendicular(), m.cells()));
    let described = material
        .map(|(along, across, _)| format!("{along} along the easy axis, {across} across it"));
    report.fact("Permeability", described.as_deref().unwrap_or("1: the blocks are taken as rigid"));
    let material = material.map(|m| json!({ "parallel": m.0, "perpendicular": m.1, "cells": m.2 }));
    if let Some(gradient) = design.multipole_gradient() {
        let (radius, power) = (design.region.radius(), design.order - 1);
        let unit = if power == 1 { "T/m".to_owned() } else { format!("T/m^{power}") };
        let at_edge =
            format!("{} at a radius of {}", tesla(design.strength()), millimetres(radius));
        report.fact("Multipole", format!("{} {unit}: {at_edge}", significant(gradient, 6)));
        report.fact("Purity", format!("within {} of that over {}", ppm(design.ppm), design.region));
        report.set("multipole_tesla", design.strength()).set("gradient", gradient);
    } else {
        report.fact("Central field", tesla(design.strength()));
        report.fact("Homogeneity", format!("{} of |B| over {}", ppm(design.ppm), design.region));
    }
    report.set("order", design.order).set("permeability", material);
    report
        .set("blocks", blocks)
        .set("mass_kg", mass)
        .set("center", xyz(&design.center.coords))
        .set("radius", design.radius)
        .set("central_field", xyz(&design.central_field))
        .set("field_tesla", design.central_field.norm())
        .set("region", json!({ "shape": shape, "radius": design.region.radius() }))
        .set("peak_to_peak_ppm", design.ppm);
    report
}

pub(super) fn add_forecast(
    report: &mut Report,
    design: &Design,
    forecast: &Forecast,
    scatter: &Scatter,
) {
    if design.permeability.is_some() && design.iron.is_none() {
        report.fact("If rigid", ppm(forecast.rigid_ppm));
    }
    if let Some(figure) = forecast.fine_cells_ppm {
        report.fact("Solved on finer cells", format!("about {}", ppm(figure)));
    }
    if let Some((figure, field)) = forecast.neodymium_ppm.zip(forecast.neodymium_field) {
        let field = format!("{} mT", significant(1e3 * field, 3));
        report.fact("In sintered NdFeB", format!("about {} at {field}", ppm(figure)));
    }
    let [strength, tilt, position, angle, ring_gap] =
        [Cause::Strength, Cause::Tilt, Cause::Position, Cause::Angle, Cause::RingGap]
            .map(|cause| scatter.size(cause));
    if let Some(median) = forecast.as_built_ppm {
        report.fact("As built", format!("{} (median, before sorting and shimming)", ppm(median)));
        let degrees = |angle: f64| trimmed(angle.to_degrees(), 3);
        report.fact(
            "With errors of",
            format!(
                "{} % in strength, {} deg in tilt, {} in position, {} deg in angle, {} in gaps",
                trimmed(100.0 * strength, 3),
                degrees(tilt),
                millimetres(position),
                degrees(angle),
                millimetres(ring_gap)
            ),
        );
    }
    if let Some([along, across]) = forecast.permeability_rises {
        let rises =
            format!("{} more along the easy axis, {} more across it", ppm(along), ppm(across));
        report.fact("Permeability off by 0.01", rises);
    }
    let rises =
        forecast.permeability_rises.map(|[a, b]| json!({ "parallel": a, "perpendicular": b }));
    let errors = json!({ "strength": strength, "tilt": tilt, "position": position, "angle": angle, "ring_gap": ring_gap });
    report
        .set("rigid_ppm", forecast.rigid_ppm)
        .set("fine_cells_ppm", forecast.fine_cells_ppm)
        .set("as_built_ppm", forecast.as_built_ppm)
        .set("as_built_errors", errors)
        .set("ppm_per_hundredth_of_permeability", rises)
        .set("ndfeb_ppm", forecast.neodymium_ppm)
        .set("ndfeb_field_tesla", forecast.neodymium_field);
}

pub(super) fn add_twists(report: &mut Report, twists: &[Twist]) {
    let Some(largest) = twists.iter().map(Twist::largest).reduce(f64::max) else { return };
    report.fact("Largest twist", format!("{:.2} deg", largest.to_degrees()));
    let entry = |twist: &Twist| {
        let sines = twist
            .sines
            .iter()
            .map(|(harmonic, size)| json!({ "harmonic": harmonic, "angle": size }));
        json!({ "ring": twist.ring + 1, "layer": twist.layer + 1, "sines": sines.collect::<Vec<_>>() })
    };
    report
        .set("largest_twist", largest)
        .set("twists", twists.iter().map(entry).collect::<Vec<_>>());
}

pub(super) fn add_settings(report: &mut Report, design: &Design) {
    let row = |(index, setting): (usize, &tesseral::design::Setting)| {
        let option = design.choices.get(index).map(|choice| (choice + 1).to_string());
        [setting.name.clone(), format!("{:.6}", setting.value * 1e3)].into_iter().chain(option)
    };
    let columns = if design.choices.is_empty() { 2 } else { 3 };
    report.table(
        &["Parameter", "mm", "Option"][..columns],
        design.settings.iter().enumerate().map(row),
    );
    let settings = design.settings.iter().map(|s| json!({ "name": s.name, "value": s.value }));
    report.set("parameters", settings.collect::<Vec<_>>());
    if !design.choices.is_empty() {
        report.set("options", design.choices.iter().map(|choice| choice + 1).collect::<Vec<_>>());
    }
}

/// A goal as its JSON name, its sign in the table, and its value.
fn parts_of(goal: Goal) -> (&'static str, &'static str, Option<f64>) {
    match goal {
        Goal::Equal(value) => ("equal", "= ", Some(value)),
        Goal::AtLeast(value) => ("at_least", ">= ", Some(value)),
        Goal::AtMost(value) => ("at_most", "<= ", Some(value)),
        Goal::Most => ("most", "most", None),
        _ => ("least", "least", None),
    }
}

pub(super) fn add_outcomes(report: &mut Report, design: &Design) {
    let row = |outcome: &Outcome| {
        let (unit, scale) = match outcome.unit {
            "rad" => ("deg", 180.0 / PI),
            "m" => ("mm", 1e3),
            "m^3" => ("cm^3", 1e6),
            unit => (unit, 1.0),
        };
        let (_, sign, goal) = parts_of(outcome.goal);
        let slopes = outcome.sensitivities.iter().zip(&design.settings);
        let steepest = slopes.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        [
            outcome.name.clone(),
            unit.to_owned(),
            sign.to_owned() + &goal.map_or(String::new(), |goal| trimmed(goal * scale, 7)),
            trimmed(outcome.value * scale, if outcome.unit == "B0" { 2 } else { 7 }),
            steepest.map_or(String::new(), |(_, setting)| setting.name.clone()),
            steepest.map_or(String::new(), |(slope, _)| significant(slope * scale * 1e-3, 3)),
        ]
    };
    let headings = ["Target", "Unit", "Goal", "Value", "Most sensitive to", "Per mm"];
    report.table(&headings, design.outcomes.iter().map(row));
    if design.outcomes.iter().any(|outcome| outcome.unit == "B0") {
        report.line(format!("Terms are at a radius of {}.", millimetres(design.radius)));
    }
    let entry = |outcome: &Outcome| {
        let (relation, _, goal) = parts_of(outcome.goal);
        json!({
            "name": outcome.name,
            "unit": outcome.unit,
            "relation": relation,
            "goal": goal,
            "value": outcome.value,
            "residual": outcome.goal.residual(outcome.value),
            "sensitivities": outcome.sensitivities,
        })
    };
    report.set("targets", design.outcomes.iter().map(entry).collect::<Vec<Value>>());
}
