//! The report of a round of shimming.

use serde_json::{Value, json};
use tesseral::io::tray::{self, Tray};
use tesseral::shim::{
    Action, Caution, CostOptions, Homogeneity, Limit, MapShimming, Shimming, Spread, Step,
    TestPiece, VolumeShimming,
};

use super::Args;
use crate::report::{Report, millimetres, place, ppm, significant, tesla, trimmed, xyz};

/// Longer insertion lists are left to `--list` and `--json`.
const LONGEST_TABLE: usize = 300;

/// The headline: what to expect over the whole volume.
pub(super) fn volume(report: &mut Report, round: &VolumeShimming) {
    let figures = round.volume.as_ref();
    report.set("volume_ppm", figures.map(|figures| figures.ppm));
    report.set("as_built_ppm", figures.map(|figures| figures.as_built.median_ppm));
    report.set("optimised", if round.is_for_volume { "volume" } else { "readings" });
    let errors = &round.errors;
    report.set(
        "building_errors",
        json!({
            "position": errors.position_error(),
            "angle_deg": errors.angle_error().to_degrees(),
            "strength": errors.strength_error(),
        }),
    );
    let Some(figures) = figures else {
        report.fact("Over the volume", "unknown; only the readings are shimmed");
        return;
    };
    let (region, off) = (&figures.region, off_target(&round.shimming));
    let pieces = pieces(&round.shimming);
    report
        .fact(
            "Over the volume",
            format!("{} peak to peak{off}, with exact {pieces}", ppm(figures.ppm)),
        )
        .fact(
            "As built",
            format!("{}, with {pieces} off by {}", spread(&figures.as_built), sizes(errors)),
        )
        .fact("Unshimmed", ppm(figures.before.ppm))
        .fact("Volume", region)
        .set("as_built_p90_ppm", figures.as_built.p90_ppm)
        .set("volume_before_ppm", figures.before.ppm)
        .set("volume_fitted_ppm", figures.fitted.ppm)
        .set("volume_shape", region.kind())
        .set("volume_center", xyz(&region.center().coords))
        .set("volume_size", xyz(&region.sides()));
    if let Some([before, after]) = figures.rms_ppm {
        report.fact("Rms within it", format!("{}, from {}", ppm(after), ppm(before)));
        report.set("volume_rms_ppm", after).set("volume_before_rms_ppm", before);
    }
    if let Some(volume) = region.as_volume() {
        report.set("volume_radius", volume.radius()).set("volume_length", volume.length());
    }
    if let Some(bound) = figures.lower_bound_ppm {
        report.fact("Lower bound for this tray", ppm(bound)).set("volume_lower_bound_ppm", bound);
    }
    let chosen_for = match round.is_for_volume {
        true if figures.rms_ppm.is_some() => "the rms of the fitted field within the volume".into(),
        true => {
            format!("the fitted field over the volume, which comes to {}", ppm(figures.fitted.ppm))
        }
        false => "the readings alone".to_owned(),
    };
    report.fact("Optimised", chosen_for);
}

/// Where the tray is, and which way B0 was taken to point.
pub(super) fn bearing(report: &mut Report, found: &MapShimming) {
    let MapShimming { round, center, bearing, .. } = found;
    report
        .fact("B0", bearing)
        .fact("Tray's origin in the map", place(&center.coords))
        .set("b0", xyz(&round.map.direction()))
        .set("field_direction", xyz(&bearing.field()))
        .set("center", xyz(&center.coords));
    let keys = |TestPiece { place, point, change, .. }: &TestPiece| json!({ "place": place, "point": xyz(&point.coords), "change_tesla": change });
    for caution in &round.cautions {
        if let Caution::SignContradicted { test, .. } = caution {
            report.set("test_piece", test.as_ref().map(keys));
        }
    }
}

fn pieces(result: &Shimming) -> &'static str {
    if result.currents.is_empty() { "pieces" } else { "channels" }
}

fn off_target(result: &Shimming) -> &'static str {
    if result.targets.is_some() { " off the target" } else { "" }
}

fn spread(spread: &Spread) -> String {
    format!("median {}, nine in ten below {}", ppm(spread.median_ppm), ppm(spread.p90_ppm))
}

/// The errors of building, as `±0.1 mm, ±2°, ±2 %`.
fn sizes(errors: &CostOptions) -> String {
    let mut sizes = Vec::new();
    if errors.position_error() > 0.0 || errors.strength_error() == 0.0 {
        sizes.push(format!("±{}", millimetres(errors.position_error())));
    }
    if errors.angle_error() > 0.0 {
        sizes.push(format!("±{}°", trimmed(errors.angle_error().to_degrees(), 4)));
    }
    if errors.strength_error() > 0.0 {
        sizes.push(format!("±{} %", trimmed(errors.strength_error() * 100.0, 4)));
    }
    sizes.join(", ")
}

pub(super) fn figures(report: &mut Report, args: &Args, tray: &Tray, round: &VolumeShimming) {
    let (map, result) = (&round.map, &round.shimming);
    let degree = map.expansion().map(|expansion| expansion.degree());
    report.set("degree", degree).set("max_order", map.max_order()).set("predicted", true);
    let orders =
        map.max_order().map_or(String::new(), |most| format!(", with orders up to {most}"));
    degree.map(|degree| report.fact("Degree of the harmonics", format!("{degree}{orders}")));
    let off = off_target(result);
    let show = |figure: &Homogeneity| {
        let (span, rms) = (ppm(figure.ppm), ppm(figure.rms_ppm));
        format!("{span} peak to peak{off}, {rms} rms, mean {}", tesla(figure.mean_field))
    };
    for (when, figure) in [("before", &result.before), ("after", &result.after)] {
        report.set(&format!("{when}_ppm"), figure.ppm);
        report.set(&format!("{when}_rms_ppm"), figure.rms_ppm);
        report.set(&format!("{when}_mean_tesla"), figure.mean_field);
    }
    if let Some((sphere, figure)) = &round.inner_sphere {
        report.set("after_fit_ppm", figure.ppm).set("after_fit_radius", sphere.radius());
    }
    report.set("pieces", result.pieces()).set("changes", result.changes());
    if let Tray::Coils(tray) = tray {
        report.fact("Objective", format!("least {}", tray.objective().name()));
    } else {
        report.fact("Places in use", result.pieces());
        if args.installed.is_some() {
            report.fact("Places to change", result.changes());
        }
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
    let points = if map.has_readings() { "readings" } else { "points of the harmonics" };
    report.line(format!("At the {} {points}:", map.points().len()));
    report.fact("Before", show(&result.before)).fact("After (predicted)", show(&result.after));
    if let Some(bound) = result.lower_bound_ppm {
        report.fact("Lower bound for this tray", ppm(bound)).set("lower_bound_ppm", bound);
    }
    report.set("limit", result.limit.map(Limit::name));
}

pub(super) fn costs(report: &mut Report, round: &VolumeShimming) {
    let (map, costs, errors) = (&round.map, &round.costs, sizes(&round.errors));
    let keys =
        |spread: &Spread| json!({ "median_ppm": spread.median_ppm, "p90_ppm": spread.p90_ppm });
    let pieces = pieces(&round.shimming);
    report.fact(&format!("With {pieces} off by {errors}"), spread(&costs.placement));
    report.set("with_placement_errors", keys(&costs.placement));
    report.set("noise_tesla", map.noise()).set("with_map_noise", costs.noise.as_ref().map(keys));
    match map.noise().zip(costs.noise) {
        Some((noise, drawn)) => {
            let noise = significant(1e6 * noise / map.homogeneity().mean_field.abs(), 3);
            report.fact(&format!("With map noise of {noise} ppm"), spread(&drawn))
        }
        None if map.expansion().is_some() => report.fact("With map noise", "unknown; give --noise"),
        None => report.fact("With map noise", "unknown without a fit"),
    };
    report.line(format!("Figures with shims are predictions from the {pieces}' exact fields. Map again to confirm them."));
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

    if result.steps.is_empty() {
        return;
    }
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
