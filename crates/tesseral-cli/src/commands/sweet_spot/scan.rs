//! Sweet spots from readings along the axis.

use serde_json::{Value, json};
use tesseral::Error;
use tesseral::io::map::{AxialReadings, MapOptions};
use tesseral::io::units::Unit;
use tesseral::jobs::{self, AxialField, Spot, SweetSpotReport, Warning};

use super::{Args, SPOT_HEADINGS, spot_row};
use crate::context::Context;
use crate::report::{Report, millimetres, significant};
use crate::{Result, arguments, wording};

const HEADING: &str = "Reading a scan";

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct ScanArgs {
    /// The column of the readings, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    column: Option<String>,
    /// The column of the positions, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    position_column: Option<String>,
    /// A second file with a position for each reading, such as `plan` writes
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    positions: Option<std::path::PathBuf>,
    /// The unit of the positions: m, cm, mm, um or in
    #[arg(long, value_name = "U", value_parser = arguments::length_unit, help_heading = HEADING)]
    length_unit: Option<Unit>,
    /// The unit of the readings, as for `fit`
    #[arg(long, value_name = "U", value_parser = crate::map::reading_unit, help_heading = HEADING)]
    field_unit: Option<Unit>,
    /// The field that the readings are offsets from, as in 50mT or 2.13MHz
    #[arg(long, value_name = "B", value_parser = arguments::field, help_heading = HEADING)]
    base_field: Option<f64>,
    /// The sheet of a workbook, or the variable, struct or group that holds the scan
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,
    /// The degree of the polynomial [default: through the points if they are few, else smoothed]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    pub(super) degree: Option<usize>,
}

impl ScanArgs {
    pub(super) fn refuse_for_a_magnet(&self) -> Result<()> {
        if self.map_options() != MapOptions::default()
            || self.position_column.is_some()
            || self.degree.is_some()
        {
            return Err(
                format!("the options under \"{HEADING}\" do not apply to a magnet file").into()
            );
        }
        Ok(())
    }

    fn map_options(&self) -> MapOptions {
        let mut options = self.column.iter().fold(MapOptions::default(), MapOptions::with_column);
        (options.length_unit, options.field_unit) = (self.length_unit, self.field_unit);
        (options.positions, options.sheet) = (self.positions.clone(), self.sheet.clone());
        options.base_field = self.base_field;
        options
    }
}

/// The result, and the readings as (z, B).
pub(super) fn search(
    args: &Args,
    context: &Context,
    report: &mut Report,
) -> Result<(SweetSpotReport, Vec<(f64, f64)>)> {
    let readings = AxialReadings::read(
        context.files(),
        &args.input,
        args.scan.position_column.as_deref(),
        &args.scan.map_options(),
    )?;
    readings.assumptions().iter().for_each(|assumption| context.note(assumption));
    readings.warnings().iter().for_each(|warning| context.warn(warning));
    let ([start, end], options) = (args.between, args.options(context)?);
    let found = context.with_progress(|progress| {
        let (z, b) = (readings.positions(), readings.values());
        jobs::sweet_spot_of_scan(z, b, start, end, &options, progress)
    });
    let found = found.map_err(|error| match error {
        Error::Job(_) => wording::explain(error),
        _ => format!("{}: {error}", args.input.display()),
    })?;
    let AxialField::Scan(scan) = &found.field else { return Err("the scan was not fitted".into()) };

    let suspects: Vec<usize> =
        scan.outliers().iter().map(|&index| readings.lines()[index]).collect();
    for warning in &found.warnings {
        match warning {
            Warning::SuspectReadings { .. } => context.warn(format!(
                "suspect readings, which the others contradict, on {} (kept)",
                tesseral::io::table::list_lines(&suspects)
            )),
            _ => wording::tell(context, std::slice::from_ref(warning)),
        }
    }
    let stretch = format!("{} to {}", millimetres(scan.start()), millimetres(scan.end()));
    report
        .fact("Scan", format!("{} readings from {stretch}", readings.values().len()))
        .fact("Polynomial", format!("degree {}", scan.degree()));
    if let Some(scatter) = scan.scatter() {
        report.fact("Scatter", format!("{} uT", significant(scatter * 1e6, 3)));
    }
    describe(report, &found.spots);
    if !found.rejected.is_empty() {
        let places: Vec<String> =
            found.rejected.iter().map(|z| format!("{:.1}", z * 1e3)).collect();
        report.line(format!("Rejected, because the readings do not establish them: roots of the polynomial at {} mm.", places.join(", ")));
    }
    report
        .set("assumptions", readings.assumptions())
        .set("points", readings.values().len())
        .set("degree", scan.degree())
        .set("suspect_lines", suspects)
        .set("rejected", found.rejected.clone());
    let readings =
        readings.positions().iter().copied().zip(readings.values().iter().copied()).collect();
    Ok((found, readings))
}

pub(super) fn keys(spot: &Spot) -> Value {
    json!({ "accuracy": spot.accuracy, "precision": spot.precision, "advised_points": spot.advised_points })
}

fn describe(report: &mut Report, spots: &[Spot]) {
    if spots.is_empty() {
        return;
    }
    let row = |found: &Spot| {
        let errors = [found.accuracy, found.precision]
            .map(|error| error.map_or("-".into(), |error| significant(error * 1e3, 2)));
        let advice = found.advised_points.map_or("-".into(), |points| points.to_string());
        spot_row(found, 3).into_iter().chain(errors).chain([advice])
    };
    let headings = [SPOT_HEADINGS, ["Accuracy (mm)", "Precision (mm)", "Best points"]].concat();
    report.table(&headings, spots.iter().map(row));
    if spots.iter().any(|found| found.precision.is_none()) {
        report.line(
            "For the precision and the best number of points, give --noise and --position-noise.",
        );
    }
}
