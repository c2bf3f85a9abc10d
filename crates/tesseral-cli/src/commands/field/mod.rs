//! `tesseral field`: a magnet's field at any points.

mod figure;
mod places;

use std::path::{Path, PathBuf};

use tesseral::io::{csv, npy};
use tesseral::nalgebra::{Matrix3, Point3, Vector3};
use tesseral::sources::FieldOptions;

use self::places::PlaceArgs;
use crate::context::Context;
use crate::report::{Report, place, ppm, tesla, trimmed};
use crate::{Result, arguments, magnet};

/// More rows than this belong in a file.
const MAX_PRINTED: usize = 1000;

/// The results are held until they are written, at 8 bytes each.
const MAX_NUMBERS: usize = 300_000_000;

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
    /// Allow an error of T x max|B|, which is far faster in a bore [default: the direct sum]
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
    let assembly = magnet::load(context, &args.magnet)?;
    let (points, arrangement) = args.places.points(context)?;

    let width = B_COLUMNS.len()
        + usize::from(args.h_field) * H_COLUMNS.len()
        + usize::from(args.gradient) * GRADIENT_COLUMNS.len();
    let (count, most) = (points.len(), MAX_NUMBERS / width);
    if count > most {
        return Err(
            format!("{count} points are above the limit of {most} for {width} columns").into()
        );
    }

    let options = FieldOptions::default();
    let options = args.tolerance.map_or(options, |tolerance| options.with_tolerance(tolerance));
    let fields =
        context.with_progress(|progress| assembly.fields_with(&points, &options, progress))?;
    let h = if args.h_field { assembly.h_fields(&points) } else { Vec::new() };
    let gradients = if args.gradient { assembly.gradients(&points) } else { Vec::new() };

    let mut report = Report::new();
    report.fact("Sources", assembly.len()).set("sources", assembly.len());
    report.fact("Points", points.len()).set("points", points.len());
    report.set("through_expansion", fields.through_expansion);
    match fields.through_expansion {
        0 => report.fact("Method", "direct sum"),
        count => report.fact(
            "Method",
            format!("expansion at {count} points, direct sum at {}", points.len() - count),
        ),
    };
    let results = Results { points, b: fields.values, h, gradients };
    summarise(&results, context, &mut report);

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

/// The range of |B|, and a warning about the points where there is no value.
fn summarise(results: &Results, context: &Context, report: &mut Report) {
    let is_undefined = |&row: &usize| {
        let gradient = results.gradients.get(row).map_or(0.0, Matrix3::sum);
        !(results.b[row].sum() + gradient).is_finite()
    };
    let undefined: Vec<usize> = (0..results.b.len()).filter(is_undefined).collect();
    if let Some(&first) = undefined.first() {
        context.warn(format!(
            "NaN at {} of {} points: there is no value exactly on an edge, a wire or a dipole. \
             The first is point {}, at {}",
            undefined.len(),
            results.b.len(),
            first + 1,
            place(&results.points[first].coords)
        ));
    }
    report.set("undefined_points", undefined.len());

    let (mut least, mut greatest, mut sum, mut count) = (f64::NAN, f64::NAN, 0.0, 0.0);
    for size in results.b.iter().map(Vector3::norm).filter(|size| size.is_finite()) {
        (least, greatest, sum, count) =
            (least.min(size), greatest.max(size), sum + size, count + 1.0);
    }
    let (mean, spread) = (sum / count, 1e6 * (greatest - least) * count / sum);
    report.set("min_tesla", least).set("max_tesla", greatest).set("mean_tesla", mean);
    report.set("peak_to_peak_ppm", spread);
    if count > 1.0 {
        report
            .fact("|B|", format!("{} to {}, mean {}", tesla(least), tesla(greatest), tesla(mean)));
        if spread < 1e5 {
            report.fact("Peak to peak", format!("{} over these points", ppm(spread)));
        }
    }
}
