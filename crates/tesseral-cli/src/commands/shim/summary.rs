//! The report of a round of shimming.

use serde_json::{Value, json};
use tesseral::Progress;
use tesseral::io::tray::{self, Tray};
use tesseral::shim::{Action, Costs, Homogeneity, Limit, Map, Shimming, Spread, Step};

use super::Args;
use crate::context::Context;
use crate::report::{Report, millimetres, ppm, significant, tesla, trimmed, xyz};

/// Longer insertion lists are left to `--list` and `--json`.
const LONGEST_TABLE: usize = 300;

pub(super) fn figures(
    report: &mut Report,
    args: &Args,
    tray: &Tray,
    map: &Map,
    result: &Shimming,
    context: &Context,
) {
    let degree = map.expansion().map(|expansion| expansion.degree());
    report.set("degree", degree).set("predicted", true);
    degree.map(|degree| report.fact("Degree of the harmonics", degree));
    let off = if result.targets.is_some() { " off the target" } else { "" };
    let show = |figure: &Homogeneity| {
        let (span, rms) = (ppm(figure.ppm), ppm(figure.rms_ppm));
        format!("{span} peak to peak{off}, {rms} rms, mean {}", tesla(figure.mean_field))
    };
    report.fact("Before", show(&result.before)).fact("After (predicted)", show(&result.after));
    for (when, figure) in [("before", &result.before), ("after", &result.after)] {
        report.set(&format!("{when}_ppm"), figure.ppm);
        report.set(&format!("{when}_rms_ppm"), figure.rms_ppm);
        report.set(&format!("{when}_mean_tesla"), figure.mean_field);
    }
    between_the_readings(report, map, result, context);
    if let Some(bound) = result.lower_bound_ppm {
        report.fact("Lower bound for this tray", ppm(bound)).set("lower_bound_ppm", bound);
    }
    report.fact("Places in use", result.pieces()).set("pieces", result.pieces());
    report.set("changes", result.changes());
    if args.installed.is_some() {
        report.fact("Places to change", result.changes());
    }
    if let Some(mass) = result.iron_mass {
        let (unit, scale) = if mass < 1e-3 { ("mg", 1e6) } else { ("g", 1e3) };
        report
            .fact("Iron", format!("{} {unit}", significant(mass * scale, 4)))
            .set("iron_mass", mass);
    }
    if let Tray::Iron(iron) = tray {
        let method = |cutoff| format!("pseudo-inverse with a cut-off of {cutoff:e}, shifted");
        report.fact("Method", iron.cutoff().map_or("linear programme".into(), method));
        report.set("cutoff", iron.cutoff());
    }
    let name = |limit: Limit| match limit {
        Limit::TooWeak => "too-weak",
        Limit::Cap => "cap",
        Limit::Travel => "travel",
        Limit::NoGain => "no-gain",
        _ => "goal-missed",
    };
    report.set("limit", result.limit.map(name));
    result.limit.inspect(|limit| context.warn(limit));
}

/// Shims can suit a sparse map's points better than the field between them.
fn between_the_readings(report: &mut Report, map: &Map, result: &Shimming, context: &Context) {
    let sphere = map.inner_sphere().filter(|_| map.expansion().is_some() && map.has_readings());
    let over = |sphere| result.homogeneity_for(&map.clone().over(sphere, Progress::none())?);
    let Some((sphere, Ok(figure))) = sphere.map(|sphere| (sphere, over(sphere))) else { return };
    let (figure, radius) = (figure.ppm, millimetres((sphere.radius() * 1e5).floor() / 1e5));
    report.fact("Between the readings", format!("{} by the fit, within {radius}", ppm(figure)));
    report.set("after_fit_ppm", figure).set("after_fit_radius", sphere.radius());
    if figure > 1.3 * result.after.ppm {
        context.warn(format!(
            "between the readings the fit predicts {}; map more points, or shim the fit with --volume",
            ppm(figure)
        ));
    }
}

pub(super) fn costs(report: &mut Report, args: &Args, map: &Map, costs: &Costs) {
    let mut errors = format!("±{}", millimetres(args.position_error));
    if args.angle_error > 0.0 {
        errors += &format!(", ±{}°", trimmed(args.angle_error.to_degrees(), 4));
    }
    if args.strength_error > 0.0 {
        errors += &format!(", ±{} %", trimmed(args.strength_error * 100.0, 4));
    }
    let show = |spread: &Spread| {
        format!("median {}, nine in ten below {}", ppm(spread.median_ppm), ppm(spread.p90_ppm))
    };
    let keys =
        |spread: &Spread| json!({ "median_ppm": spread.median_ppm, "p90_ppm": spread.p90_ppm });
    report.fact(&format!("With pieces off by {errors}"), show(&costs.placement));
    report.set("with_placement_errors", keys(&costs.placement));
    report.set("noise_tesla", map.noise()).set("with_map_noise", costs.noise.as_ref().map(keys));
    match map.noise().zip(costs.noise) {
        Some((noise, spread)) => {
            let noise = significant(1e6 * noise / map.homogeneity().mean_field.abs(), 3);
            report.fact(&format!("With map noise of {noise} ppm"), show(&spread))
        }
        None if map.expansion().is_some() => report.fact("With map noise", "unknown; give --noise"),
        None => report.fact("With map noise", "unknown without a fit"),
    };
    report.line("Figures with shims are predictions from the pieces' exact fields. Map again to confirm them.");
}

pub(super) fn terms(report: &mut Report, result: &Shimming) {
    if result.terms.is_empty() {
        return;
    }
    let shown = |ppm: f64| format!("{:.3}", (ppm * 1e3).round() / 1e3 + 0.0);
    let rows =
        result.terms.iter().map(|t| [t.term.to_string(), shown(t.before_ppm), shown(t.after_ppm)]);
    report.table(&["Term", "Before (ppm)", "After (ppm)"], rows);
    let entries = result.terms.iter().map(|t| {
        json!({ "term": t.term.to_string(), "before_ppm": t.before_ppm, "after_ppm": t.after_ppm })
    });
    report.set("corrected_terms", entries.collect::<Vec<_>>());
}

pub(super) fn steps(report: &mut Report, tray: &Tray, result: &Shimming) {
    let entry = |step: &Step| {
        let mut entry = json!({
            "place": step.place,
            "number": step.index + 1,
            "action": step.action.to_string(),
            "position": xyz(&step.position.coords),
        });
        for (name, value) in tray::settings(tray, step) {
            let is_count = ["piece", "sheets"].contains(&name.as_str());
            entry[name] = if is_count { Value::from(value as u64) } else { value.into() };
        }
        entry
    };
    report.set("insertions", result.steps.iter().map(entry).collect::<Vec<_>>());

    if result.changes() > LONGEST_TABLE {
        report.line(format!("--list writes the {} places to a file.", result.changes()));
    } else if result.changes() > 0 {
        let setting = |(name, value): (String, f64)| match name.strip_suffix("_deg") {
            Some(name) => format!("{name} {}°", trimmed(value, 5)),
            None if ["piece", "sheets"].contains(&name.as_str()) => format!("{name} {value}"),
            None => format!("{name} {:.3} mm", value * 1e3),
        };
        let row = |step: &Step| {
            let [x, y, z] = step.position.coords.map(|x| (x * 1e5).round() / 100.0 + 0.0).into();
            let settings: Vec<String> =
                tray::settings(tray, step).into_iter().map(setting).collect();
            let [x, y, z] = [x, y, z].map(|millimetres: f64| format!("{millimetres:.2}"));
            [step.place.clone(), step.action.to_string(), x, y, z, settings.join(", ")]
        };
        let rows = result.steps.iter().filter(|step| step.action != Action::Keep).map(row);
        report.table(&["Place", "Action", "x (mm)", "y (mm)", "z (mm)", "Setting"], rows);
    }
}
