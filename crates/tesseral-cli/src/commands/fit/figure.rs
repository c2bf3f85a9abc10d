//! A fit as a picture: contours, terms and residuals.

use tesseral::io::map::Map;
use tesseral::sampling::DegreeStep;

use super::summary::Scale;
use super::{Args, Outcome};
use crate::Result;
use crate::expansion::{has_central_field, planes, term_bars};
use crate::plot::{Figure, Panel};

/// Residuals are drawn as the least and greatest of at most this many stretches of the file.
const STRETCHES: usize = 400;

pub(super) fn draw(args: &Args, map: &Map, outcome: &Outcome) -> Result<Figure> {
    let (fit, scale) = (&outcome.fit, Scale::of(&outcome.readings));
    let expansion = fit.expansion();
    let reference = if has_central_field(expansion) { expansion.schmidt()[0] } else { 0.0 };
    let contours = planes(
        map.center(),
        args.radius.unwrap_or_else(|| covered_radius(map)),
        reference,
        |point| Ok(expansion.value(point)?),
    )?;

    let residuals: Vec<f64> =
        fit.residuals().iter().map(|residual| residual * scale.factor).collect();
    let by_line: Vec<(f64, f64)> =
        map.lines().iter().map(|&line| line as f64).zip(residuals.iter().copied()).collect();
    let extremes = by_line.chunks(by_line.len().div_ceil(STRETCHES)).flat_map(|stretch| {
        let order = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        [stretch.iter().min_by(order), stretch.iter().max_by(order).filter(|_| stretch.len() > 1)]
    });
    let title =
        if by_line.len() > 2 * STRETCHES { "Envelope of the residuals" } else { "Residuals" };
    let label = format!("reading less fit ({})", scale.unit);
    let in_order = Panel::new(title, "line of the file", &label)
        .points("", extremes.flatten().copied())
        .mark_y(0.0);
    let histogram =
        Panel::new("Distribution of the residuals", &label, "readings").histogram("", &residuals);

    let errors = |error: fn(&DegreeStep) -> f64| {
        fit.history()
            .iter()
            .map(move |step| (step.expansion.degree() as f64, error(step) * scale.factor))
    };
    let by_degree = Panel::new("Error by degree", "degree", &format!("RMS ({})", scale.unit))
        .line("residual", errors(|step| step.residual_rms))
        .line("prediction", errors(|step| step.prediction_rms))
        .mark_x(fit.degree() as f64)
        .log_y();

    let name = outcome.component.map_or(map.column().to_owned(), |axis| format!("B{axis}"));
    let file = args.map.path().file_name().unwrap_or_default().to_string_lossy();
    Ok(Figure::new(format!("{name} of {file}, fitted to degree {}", fit.degree()))
        .row(contours)
        .row([term_bars(&[("", expansion)], args.convention)])
        .row([in_order, histogram, by_degree]))
}

/// The radius of the largest sphere in the box round the points, past which a fit is a guess.
fn covered_radius(map: &Map) -> f64 {
    let reach = |axis: usize| {
        map.points().iter().map(|point| (point - map.center())[axis].abs()).fold(0.0, f64::max)
    };
    (0..3).map(reach).filter(|&reach| reach > 0.01 * map.radius()).fold(map.radius(), f64::min)
}
