//! The field before and after, and where the pieces go.

use tesseral::harmonics::statistics::peak_to_peak;
use tesseral::harmonics::{Axis, Expansion};
use tesseral::nalgebra::Point3;
use tesseral::shim::{Action, Map, Setting, Shimming, Step, VolumeShimming};

use crate::plot::{Figure, Panel};
use crate::report::ppm;
use crate::{Result, expansion};

pub(super) fn figure(round: &VolumeShimming) -> Result<Figure> {
    let (map, result) = (&round.map, &round.shimming);
    let (before, after, scope) = match &round.volume {
        Some(volume) => (ppm(volume.before.ppm), ppm(volume.ppm), "Over the volume"),
        None => (ppm(result.before.ppm), ppm(result.after.ppm), "At the readings"),
    };
    let planes = planes(map, result)?;
    let [first, second] = if planes.is_empty() { ["", ""] } else { [" (top)", " (middle)"] };
    let title = format!("{scope}: {before} before{first}, {after} predicted{second}");
    let figure = planes.into_iter().fold(Figure::new(title), Figure::row);
    let settings =
        if result.currents.is_empty() { layout(result) } else { super::currents::panel(result) };
    Ok(figure.row([ranked(map, result)?, settings]))
}

/// Three planes through the centre, before and after, by the fit and the shims' expansion.
fn planes(map: &Map, result: &Shimming) -> Result<Vec<[Panel; 3]>> {
    let Some((sphere, fields)) = result.expansions(map) else { return Ok(Vec::new()) };
    let row = |field: &Expansion| {
        let central = field.schmidt()[0];
        expansion::planes(Point3::origin(), sphere.radius(), central, |at| Ok(field.value(at)?))
    };
    fields.iter().map(row).collect()
}

/// Every point's deviation from the mean, in rising order.
fn ranked(map: &Map, result: &Shimming) -> Result<Panel> {
    let mut panel =
        Panel::new("All points, in order of their field", "points (%)", "ppm off the mean");
    for (label, mut values) in ["before", "predicted"].into_iter().zip(result.deviations_ppm(map)?)
    {
        values.sort_by(f64::total_cmp);
        let step = 100.0 / (values.len() - 1) as f64;
        panel = panel
            .line(label, values.into_iter().enumerate().map(|(k, ppm)| (k as f64 * step, ppm)));
    }
    Ok(panel)
}

/// The places in use, unrolled about the axis from which their distance varies least.
fn layout(result: &Shimming) -> Panel {
    let own = |step: &Step, axis: Axis| [0, 1, 2].map(|k| step.position[(axis.index() + k) % 3]);
    let unevenness = |axis: Axis| {
        peak_to_peak(result.steps.iter().map(|step| own(step, axis)).map(|[_, a, b]| a.hypot(b)))
    };
    let least = [Axis::Z, Axis::X, Axis::Y]
        .into_iter()
        .min_by(|&a, &b| unevenness(a).total_cmp(&unevenness(b)));
    let axis = least.unwrap_or(Axis::Z);
    let angle = |step: &Step| match step.setting {
        Setting::Piece { angle, .. } => Some(angle),
        _ => None,
    };
    let has_angles = result.steps.iter().any(|step| angle(step).is_some());
    let title = if has_angles {
        "Pieces and their angles: → 0°, ↑ 90°, ← 180°, ↓ 270°"
    } else {
        "Pieces"
    };
    let mut panel =
        Panel::new(title, &format!("azimuth about {axis} (degrees)"), &format!("{axis} (mm)"));
    for action in [Action::Insert, Action::Keep, Action::Change, Action::Remove] {
        let steps = || result.steps.iter().filter(|step| step.action == action);
        let unrolled = |step: &Step| {
            let [along, a, b] = own(step, axis);
            // Rounding must not send a piece at azimuth 0 to 360.
            ((b.atan2(a).to_degrees() + 1e-6).rem_euclid(360.0), along * 1e3)
        };
        let label = action.to_string();
        panel = match steps().next() {
            None => panel,
            Some(_) if has_angles => panel
                .arrows(&label, steps().map(|step| (unrolled(step), angle(step).unwrap_or(0.0)))),
            Some(_) => panel.points(&label, steps().map(unrolled)),
        };
    }
    panel
}
