//! `tesseral field`: a magnet's field at any points.

mod figure;
mod places;

use std::path::{Path, PathBuf};

use tesseral::io::{csv, npy};
use tesseral::jobs::{self, FieldOptions, FieldReport};
use tesseral::nalgebra::{Matrix3, Point3, Vector3};

use self::places::PlaceArgs;
use crate::context::Context;
use crate::report::{Report, ppm, tesla, trimmed};
use crate::{Result, arguments, magnet, wording};

/// More rows than this belong in a file.
const MAX_PRINTED: usize = 1000;

const B_COLUMNS: [&str; 6] = ["x", "y", "z", "bx", "by", "bz"];
const H_COLUMNS: [&str; 3] = ["hx", "hy", "hz"];
const GRADIENT_COLUMNS: [&str; 9] =
    ["dbx_dx", "dbx_dy", "dbx_dz", "dby_dx", "dby_dy", "dby_dz", "dbz_dx", "dbz_dy", "dbz_dz"];

/// The field of a magnet at points, along a line, in a plane or on a grid
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,
    /// Write x, y, z, bx, by, bz in SI units, as .csv or .npy [default: print them]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Allow an error of T times the largest value, which is far faster [default: the direct sum]
    #[arg(long, value_name = "T", value_parser = arguments::positive_number)]
    tolerance: Option<f64>,
    /// Add H in A/m
    #[arg(long)]
    h_field: bool,
    /// Add the gradient tensor of B in T/m
    #[arg(long)]
    gradient: bool,
    #[command(flatten)]
    places: PlaceArgs,
}

/// The table of results. Quantities that were not asked for are empty.
struct Results {
    points: Vec<Point3<f64>>,
    b: Vec<Vector3<f64>>,
    h: Vec<Vector3<f64>>,
    gradients: Vec<Matrix3<f64>>,
}

impl Results {
    fn columns(&self) -> Vec<&'static str> {
        let h: &[&str] = if self.h.is_empty() { &[] } else { &H_COLUMNS };
        let gradient: &[&str] = if self.gradients.is_empty() { &[] } else { &GRADIENT_COLUMNS };
        [&B_COLUMNS, h, gradient].concat()
    }

    fn value(&self, row: usize, column: usize) -> f64 {
        match column {
            0..3 => self.points[row][column],
            3..6 => self.b[row][column - 3],
            6..9 if !self.h.is_empty() => self.h[row][column - 6],
            _ => {
                let entry = column - if self.h.is_empty() { 6 } else { 9 };
                self.gradients[row][(entry / 3, entry % 3)]
            }
        }
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let is_npy = args.output.as_deref().map_or(Ok(false), is_npy)?;
    args.output.iter().try_for_each(|path| context.reserve(path))?;
    let magnet = magnet::read(context, &args.magnet)?;
    let (points, arrangement) = args.places.points(context)?;

    let options = FieldOptions::default()
        .with_tolerance(args.tolerance)
        .with_h_field(args.h_field)
        .with_gradient(args.gradient);
    let fields =
        context.with_progress(|progress| jobs::field(&magnet, &points, &options, progress))?;
    wording::tell(context, &fields.warnings);

    let mut report = Report::new();
    report.fact("Sources", fields.sources).set("sources", fields.sources);
    report.fact("Points", points.len()).set("points", points.len());
    report.set("through_expansion", fields.through_expansion);
    match fields.through_expansion {
        0 => report.fact("Method", "direct sum"),
        count => report.fact(
            "Method",
            format!("expansion at {count} points, direct sum at {}", points.len() - count),
        ),
    };
    summarise(&fields, &mut report);
    let results = Results { points, b: fields.b, h: fields.h, gradients: fields.gradients };

    let (columns, rows) = (results.columns(), results.points.len());
    let value = |row, column| results.value(row, column);
    report.set("columns", &columns[..]);
    match &args.output {
        Some(path) => {
            context.files().stage(path, |out| match is_npy {
                true => npy::write_numbers(out, rows, columns.len(), value),
                false => csv::write_numbers(out, &columns, rows, value),
            })?;
            report.fact("Written to", path.display());
        }
        None if rows <= MAX_PRINTED => {
            let row = |row| (0..columns.len()).map(move |column| value(row, column));
            report.set("rows", (0..rows).map(|k| row(k).collect()).collect::<Vec<Vec<f64>>>());
            report.line("In SI units:");
            report.table(&columns, (0..rows).map(|k| row(k).map(|value| trimmed(value, 10))));
        }
        None => context
            .note(format!("more than {MAX_PRINTED} rows are not printed; --output saves them")),
    }
    context.plot(|| Ok(figure::draw(&results.points, &results.b, arrangement)))?;
    Ok(report)
}

fn is_npy(path: &Path) -> Result<bool> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "npy" => Ok(true),
        other @ ("npz" | "xlsx" | "xls" | "mat" | "json" | "toml" | "svg" | "h5") => {
            Err(format!("--output writes .csv or .npy, not .{other}").into())
        }
        _ => Ok(false),
    }
}

/// The range of |B|.
fn summarise(fields: &FieldReport, report: &mut Report) {
    let FieldReport { min, max, mean, peak_to_peak_ppm: spread, .. } = *fields;
    report.set("undefined_points", fields.undefined.len());
    report.set("min_tesla", min).set("max_tesla", max).set("mean_tesla", mean);
    report.set("peak_to_peak_ppm", spread);
    if fields.b.iter().filter(|b| b.norm().is_finite()).nth(1).is_some() {
        report.fact("|B|", format!("{} to {}, mean {}", tesla(min), tesla(max), tesla(mean)));
        if spread < 1e5 {
            report.fact("Peak to peak", format!("{} over these points", ppm(spread)));
        }
    }
}
