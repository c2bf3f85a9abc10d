//! The material of a batch, from a map of a magnet built from it.

use std::path::Path;

use serde_json::{Value, json};
use tesseral::Error;
use tesseral::blocks::{self, Estimate, Material, Sensed};
use tesseral::io::Place;
use tesseral::jobs::{self, MaterialOptions};
use tesseral::nalgebra::Point3;

use crate::context::Context;
use crate::map::MapArgs;
use crate::plot::{Figure, Panel};
use crate::report::{Report, place, significant, xyz};
use crate::{Result, magnet, wording};

pub(super) fn run(
    input: &MapArgs,
    magnet: &Path,
    noise: Option<f64>,
    context: &Context,
) -> Result<Report> {
    let magnet = magnet::read(context, magnet)?;
    let mut report = Report::new();
    let map = input.load_with(context, &mut report, |options| {
        let origin = options.center.unwrap_or_else(Point3::origin);
        options.with_center(origin)
    })?;

    let options = MaterialOptions::default().with_origin(map.center()).with_noise(noise);
    let found = context
        .with_progress(|progress| jobs::calibrate_material(&magnet, &map, &options, progress));
    let found = found.map_err(|error| match error {
        Error::Materials(blocks::Error::BadReading { index, .. }) => {
            format!("{}, line {}: {error}", input.path().display(), map.lines()[index])
        }
        _ => Place::file(input.path()).invalid(&error).to_string(),
    })?;
    wording::tell(context, &found.warnings);
    let found = found.material;
    context.plot(|| Ok(figure(map.values(), &found)))?;
    describe(&mut report, &found);
    Ok(report)
}

fn describe(report: &mut Report, found: &Material) {
    let shown = |estimate: Estimate| format!("{:.4} ± {:.4}", estimate.value, estimate.sigma);
    let entry = |estimate: Estimate| json!({ "value": estimate.value, "sigma": estimate.sigma });
    let sensed = match found.sensed {
        Sensed::Component(axis) => format!("B{axis}"),
        _ => "|B|".to_owned(),
    };
    let across = found.perpendicular.map_or("this map cannot tell".to_owned(), shown);
    let noise = significant(1e6 * found.noise, 3);
    let shift = found.shift.map(|length| (length * 1e5).round() / 1e5 + 0.0);
    report
        .fact(
            "Remanence",
            format!("{} T, {:.2} % of the file's", shown(found.remanence), 100.0 * found.scale),
        )
        .fact("Permeability across", across)
        .fact("Permeability along", format!("{}, assumed", found.parallel))
        .fact(
            "Readings",
            format!("{} of {sensed}, with {noise} uT of noise", found.residuals.len()),
        )
        .fact("Scatter of blocks", format!("{:.2} times the usual", found.scatter))
        .fact("Origin of the map", place(&shift))
        .line("Error bars are one standard deviation, and leave out the probe's gain.");
    report
        .set("remanence", entry(found.remanence))
        .set("scale", found.scale)
        .set("perpendicular", found.perpendicular.map_or(Value::Null, entry))
        .set("parallel", found.parallel)
        .set("sensed", sensed)
        .set("readings", found.residuals.len())
        .set("noise", found.noise)
        .set("scatter", found.scatter)
        .set("shift", xyz(&found.shift));
}

fn figure(readings: &[f64], found: &Material) -> Figure {
    let residuals: Vec<f64> = found.residuals.iter().map(|residual| 1e6 * residual).collect();
    let by_field = readings.iter().map(|reading| 1e3 * reading).zip(residuals.iter().copied());
    let in_order = residuals.iter().enumerate().map(|(k, &residual)| ((k + 1) as f64, residual));
    Figure::new("The map less the perfect magnet of the material found").row([
        Panel::new("In order", "Reading", "Residual (uT)").points("", in_order),
        Panel::new("By field", "Reading (mT)", "Residual (uT)").points("", by_field),
        Panel::new("All", "Residual (uT)", "Readings").histogram("", &residuals),
    ])
}
