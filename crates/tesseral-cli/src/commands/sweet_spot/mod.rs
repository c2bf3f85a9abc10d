//! `tesseral sweet-spot`: STRAFI working points and their resolution.

mod figure;
mod model;
mod scan;
mod working_point;

use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::jobs::{self, Spot, SweetSpotOptions};
use tesseral::modulus::ScanOptions;

use self::scan::ScanArgs;
use self::working_point::CorrectionArgs;
use crate::context::Context;
use crate::report::{Report, millimetres, significant};
use crate::{Result, arguments, magnet, wording};

const ERRORS: &str = "Errors of a scan";

/// Find where the planes of constant |B| are flat, and the resolution there
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A magnet file (.toml) whose axis is z, or a table of z and B along the axis
    #[arg(value_name = "MAGNET-OR-SCAN")]
    input: PathBuf,
    /// The stretch of the axis to search
    #[arg(long, value_name = "Z1,Z2", value_parser = interval)]
    between: [f64; 2],
    /// Work at this height instead of at the sweet spots, to create one there
    #[arg(long, value_name = "Z", value_parser = arguments::length)]
    at: Option<f64>,
    /// The diameters of the sample [default: two that suit the size of the field]
    #[arg(long, value_name = "D,..", value_parser = arguments::positive_length, value_delimiter = ',')]
    diameter: Vec<f64>,
    /// How far the sample reaches to each side of the working plane [default: 0.3 of the first diameter]
    #[arg(long, value_name = "H", value_parser = arguments::positive_length)]
    depth: Option<f64>,
    #[command(flatten)]
    correction: CorrectionArgs,
    /// The standard deviation of a reading as a share of it, such as 100ppm
    #[arg(long, value_name = "SHARE", value_parser = arguments::number, help_heading = ERRORS)]
    noise: Option<f64>,
    /// The standard deviation of a position. With a magnet, either noise rehearses scans of the interval
    #[arg(long, value_name = "L", value_parser = arguments::length, help_heading = ERRORS)]
    position_noise: Option<f64>,
    /// The number of Monte Carlo trials
    #[arg(long, value_name = "N", default_value_t = 2000, help_heading = ERRORS)]
    trials: usize,
    #[command(flatten)]
    scan: ScanArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    args.correction.reserve(context)?;
    let [start, end] = args.between;
    let mut report = Report::new();
    let is_magnet =
        args.input.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let (found, readings) = if is_magnet {
        args.scan.refuse_for_a_magnet()?;
        let (magnet, options) = (magnet::read(context, &args.input)?, args.options(context)?);
        let found = context
            .with_progress(|progress| jobs::sweet_spot(&magnet, start, end, &options, progress))
            .map_err(wording::explain)?;
        wording::tell(context, &found.warnings);
        model::describe(&found.spots, &mut report);
        (found, Vec::new())
    } else {
        scan::search(&args, context, &mut report)?
    };
    if found.spots.is_empty() {
        let [start, end] = args.between.map(millimetres);
        report.line(format!("There is no sweet spot between {start} and {end}. With --at, corrections can create one."));
    }

    let points = &found.working_points;
    points.iter().for_each(|point| working_point::describe(point, !is_magnet, &mut report));
    points.first().into_iter().try_for_each(|point| args.correction.save(context, point))?;
    if let Some(point) = args.at.and(points.first()) {
        report.set("working_point", working_point::to_json(point));
    }
    let entry = |(index, spot): (usize, &Spot)| {
        let own = json!({ "z": spot.z, "field": spot.field, "gradient": spot.gradient });
        let keys = merged(own, if is_magnet { model::keys(spot) } else { scan::keys(spot) });
        let point = points.get(index).filter(|_| args.at.is_none());
        point.map(working_point::to_json).into_iter().fold(keys, merged)
    };
    report.set("spots", found.spots.iter().enumerate().map(entry).collect::<Value>());
    context.plot(|| Ok(figure::draw(&args, &found, &readings)))?;
    Ok(report)
}

impl Args {
    fn options(&self, context: &Context) -> Result<SweetSpotOptions> {
        let mut scan = ScanOptions::default().with_trials(self.trials).with_seed(context.seed());
        scan = self.noise.into_iter().fold(scan, ScanOptions::with_relative_noise);
        scan = self.position_noise.into_iter().fold(scan, ScanOptions::with_position_noise);
        scan = self.scan.degree.into_iter().fold(scan, ScanOptions::with_degree);
        Ok(SweetSpotOptions::default()
            .with_height(self.at)
            .with_diameters(self.diameter.clone())
            .with_depth(self.depth)
            .with_flatten(self.correction.flatten.map(usize::from))
            .with_loops(self.correction.load_loops(context)?)
            .with_scan(scan))
    }
}

const SPOT_HEADINGS: [&str; 3] = ["Sweet spot (mm)", "Field (T)", "Gradient (T/m)"];

fn spot_row(spot: &Spot, decimals: usize) -> [String; 3] {
    [
        format!("{:.decimals$}", spot.z * 1e3),
        significant(spot.field, 6),
        significant(spot.gradient, 5),
    ]
}

/// The keys of `first`, then those of `second` that it lacks.
fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        second.into_iter().for_each(|(key, value)| _ = first.entry(key).or_insert(value));
    }
    first
}

fn interval(text: &str) -> Result<[f64; 2]> {
    match arguments::lengths(text)? {
        [a, b] if a == b => Err("the two ends must differ".into()),
        [a, b] => Ok([a.min(b), a.max(b)]),
    }
}
