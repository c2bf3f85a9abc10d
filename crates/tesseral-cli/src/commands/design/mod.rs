//! `tesseral design`: a magnet for a target.

mod figure;
mod summary;

use std::path::PathBuf;

use tesseral::io::design::{DesignProblem, magnet_file, parts_list, ring_drawing};
use tesseral::io::{Place, document};
use tesseral::jobs::{self, DesignOptions, DesignReport};
use tesseral::{Error, design};

use self::figure::figure;
use self::summary::{add_forecast, add_outcomes, add_settings, add_twists, summary};
use crate::context::Context;
use crate::report::{Report, millimetres, ppm};
use crate::{Result, wording};

/// Find a magnet that reaches a target field
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// Write the magnet file
    #[arg(long, short, value_name = "MAGNET")]
    output: Option<PathBuf>,
    /// Write a list of the blocks
    #[arg(long, value_name = "FILE.csv")]
    parts: Option<PathBuf>,
    /// Draw each ring with its polarization, true to scale
    #[arg(long, value_name = "FILE.svg")]
    drawing: Option<PathBuf>,
    /// If the targets cannot be met, write the magnet that came nearest
    #[arg(long, value_name = "MAGNET")]
    nearest: Option<PathBuf>,
    /// Let the rings of a `halbach` problem slide along the bore
    #[arg(long)]
    free_positions: bool,
    /// How many starts to search from [default: 24]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    starts: Option<u16>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let problem = DesignProblem::read(context.files(), &args.problem)?;
    problem.notes.iter().for_each(|note| context.note(note));
    let outputs = [&args.output, &args.parts, &args.drawing, &args.nearest];
    outputs.into_iter().flatten().try_for_each(|path| context.reserve(path))?;
    let options = DesignOptions::default()
        .with_seed(context.seed())
        .with_starts(args.starts.map(usize::from))
        .with_free_positions(args.free_positions);
    let found = context.with_progress(|progress| jobs::design(&problem, &options, progress));
    let DesignReport { design, mass, forecast, scatter, rounded_ppm, warnings, .. } =
        found.or_else(|error| refuse(error, &args, context))?;
    wording::tell(context, &warnings);
    let name = args.problem.file_name().unwrap_or_default().to_string_lossy();

    if let Some(path) = &args.output {
        context.write(
            path,
            document::comment(&format!("Designed for {name}.")) + &magnet_file(&design)?,
        )?;
    }
    if let Some(path) = &args.parts {
        context.write(path, parts_list(&design.assembly, problem.density)?)?;
    }
    if let Some(path) = &args.drawing {
        context.write(path, ring_drawing(&design.assembly, &name)?)?;
    }
    context.plot(|| figure(&design))?;

    let mut report = summary(&design, mass);
    add_forecast(&mut report, &design, &forecast, &scatter);
    add_twists(&mut report, &design.twists);
    if let Some((step, rounded)) = problem.rounding.zip(rounded_ppm) {
        report.fact(&format!("Rounded to {}", millimetres(step)), ppm(rounded));
        report.set("rounding", step).set("rounded_peak_to_peak_ppm", rounded);
    }
    add_settings(&mut report, &design);
    add_outcomes(&mut report, &design);
    Ok(report)
}

/// Turns a failed search into the command's error, saving the nearest design if that is asked for.
fn refuse(error: Error, args: &Args, context: &Context) -> Result<DesignReport> {
    let Error::Design(error) = error else { return Err(wording::explain(error).into()) };
    let mut message = Place::file(&args.problem).invalid(&error).to_string();
    if let design::Error::Unreachable { best } = error {
        best.warnings.iter().for_each(|warning| context.warn(warning));
        if let Some(path) = &args.nearest {
            context.files().write(path, magnet_file(&best)?)?;
            message += &format!("\nthat magnet is in {}", path.display());
        } else {
            message += "\nease the targets, allow more freedom, or save that magnet with --nearest";
        }
    }
    Err(message.into())
}
