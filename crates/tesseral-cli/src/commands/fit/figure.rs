//! A fit as a picture: contours, terms and residuals.

use tesseral::io::map::Map;
use tesseral::sampling::{DegreeStep, MapFit};

use super::Args;
use super::summary::Scale;
use crate::Result;
use crate::expansion::{planes, term_bars};
use crate::plot::{Figure, Panel};

/// Residuals are drawn as the least and greatest of at most this many stretches of the file.
const STRETCHES: usize = 400;

pub(super) fn draw(args: &Args, map: &Map, outcome: &MapFit) -> Result<Figure> {
    let (fit, scale) = (&outcome.fit, Scale::of(&outcome.figures));
    let expansion = fit.expansion();
    let reference = if expansion.has_central_field() { expansion.schmidt()[0] } else { 0.0 };
    let contours = planes(
        map.center(),
        args.radius.unwrap_or_else(|| outcome.readings.covered_radius()),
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
