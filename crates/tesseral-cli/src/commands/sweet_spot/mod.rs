//! `tesseral sweet-spot`: STRAFI working points and their resolution.

mod figure;
mod model;
mod scan;
mod working_point;

use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::modulus::{AxialScan, AxialSeries, ScanOptions, SweetSpot};
use tesseral::sources::Assembly;

use self::scan::ScanArgs;
use self::working_point::{CorrectionArgs, WorkingPoint};
use crate::context::Context;
use crate::report::{Report, millimetres, significant};
use crate::{Result, arguments, magnet};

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

/// The field on the axis, computed or measured.
enum Field {
    Model(Assembly),
    Scan { scan: Box<AxialScan>, readings: Vec<(f64, f64)> },
}

/// A sweet spot, and the JSON keys that its source adds.
type Found = (SweetSpot, Value);

impl Field {
    /// The series about `z`, to `degree` for a model and to the polynomial's own for a scan.
    fn series(&self, z: f64, degree: usize) -> Result<AxialSeries> {
        match self {
            Self::Model(assembly) => model::series(assembly, z, degree),
            Self::Scan { scan, .. } => Ok(scan.series(z)?),
        }
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    args.correction.reserve(context)?;
    let mut report = Report::new();
    let (field, mut found) =
        if args.input.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            args.scan.refuse_for_a_magnet()?;
            model::search(&args, magnet::load(context, &args.input)?, context, &mut report)?
        } else {
            scan::search(&args, context, &mut report)?
        };
    if found.is_empty() {
        let [start, end] = args.between.map(millimetres);
        report.line(format!("There is no sweet spot between {start} and {end}. With --at, corrections can create one."));
    }

    let heights: Vec<f64> =
        args.at.map_or_else(|| found.iter().map(|(spot, _)| spot.z).collect(), |z| vec![z]);
    let loops = args.correction.load_loops(context, heights.len())?;
    let mut points = Vec::new();
    for z in heights {
        let point = WorkingPoint::new(&args, &field, z, loops.as_ref(), context)
            .map_err(|error| format!("at z = {}: {error}", millimetres(z)))?;
        point.describe(&mut report);
        points.push(point);
    }
    if let Some((loops, point)) = loops.as_ref().zip(points.first()) {
        args.correction.save(context, loops, point)?;
    }
    match args.at.and(points.first()) {
        Some(point) => _ = report.set("working_point", point.to_json()),
        None => found
            .iter_mut()
            .zip(&points)
            .for_each(|((_, keys), point)| *keys = merged(keys.take(), point.to_json())),
    }
    let spots: Vec<SweetSpot> = found.iter().map(|(spot, _)| *spot).collect();
    let entry = |(spot, keys): Found| {
        merged(json!({ "z": spot.z, "field": spot.field, "gradient": spot.gradient }), keys)
    };
    report.set("spots", found.into_iter().map(entry).collect::<Value>());
    context.plot(|| Ok(figure::draw(&args, &field, &spots, points.first())))?;
    Ok(report)
}

impl Args {
    fn scan_options(&self, context: &Context) -> ScanOptions {
        let options = ScanOptions::default().with_trials(self.trials).with_seed(context.seed());
        let options = self.noise.into_iter().fold(options, ScanOptions::with_relative_noise);
        self.position_noise.into_iter().fold(options, ScanOptions::with_position_noise)
    }
}

const SPOT_HEADINGS: [&str; 3] = ["Sweet spot (mm)", "Field (T)", "Gradient (T/m)"];

fn spot_row(spot: &SweetSpot, decimals: usize) -> [String; 3] {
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
