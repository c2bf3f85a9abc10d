//! A scheme as a picture: the probe's path and what each term will be worth.

use tesseral::sampling::{Assessment, Worth};

use super::summary::{error_scale, name};
use crate::plot::{Figure, Panel};

const MAX_BARS: usize = 49;
const MAX_POINTS: usize = 5000;

pub(super) fn draw(assessment: &Assessment) -> Figure {
    let scheme = &assessment.scheme;
    let offsets =
        || scheme.points().iter().take(MAX_POINTS).map(|point| (point - scheme.center()) * 1e3);
    let view = |title: &str, across: usize, up: usize| {
        let [x_label, y_label] =
            [across, up].map(|axis| format!("{} from the centre (mm)", ["x", "y", "z"][axis]));
        let points = || offsets().map(move |offset| (offset[across], offset[up]));
        Panel::new(title, &x_label, &y_label).line("", points()).points("", points()).equal_scales()
    };
    let unrolled = offsets().map(|offset| (offset.y.atan2(offset.x).to_degrees(), offset.z));
    let unrolled =
        Panel::new("Unrolled", "azimuth (degrees)", "z from the centre (mm)").points("", unrolled);

    let worths = &assessment.terms;
    let bars = |value: fn(&Worth) -> Option<f64>, scale: f64| -> Vec<(String, f64)> {
        worths
            .iter()
            .take(MAX_BARS)
            .filter_map(|worth| Some((worth.term.to_string(), value(worth)? * scale)))
            .collect()
    };
    let (unit, scale) = error_scale(assessment);
    let errors = [
        ("noise", bars(|worth| worth.from_noise, scale)),
        ("aliasing", bars(|worth| worth.from_aliasing, scale)),
    ];
    let worth = if errors.iter().all(|(_, bars)| bars.is_empty()) {
        Panel::new("Noise gain", "", "error of a term / error of a reading")
            .bars("", bars(|worth| Some(worth.noise_gain), 1.0))
    } else {
        let known = errors.into_iter().filter(|(_, bars)| !bars.is_empty());
        known.fold(Panel::new("Errors to expect", "", unit), |panel, (cause, bars)| {
            panel.bars(cause, bars)
        })
    };
    let shown = if scheme.points().len() > MAX_POINTS {
        format!(" (the first {MAX_POINTS} are drawn)")
    } else {
        String::new()
    };
    Figure::new(format!(
        "{} points{shown}, {} scheme, for a fit to degree {}",
        scheme.points().len(),
        name(assessment),
        assessment.aliasing.degree()
    ))
    .row([view("Path from above", 0, 1), view("Path from the side", 0, 2), unrolled])
    .row([worth])
}
