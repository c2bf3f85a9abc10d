//! `tesseral permeability`.

use std::path::PathBuf;

use serde_json::json;
use tesseral::blocks::{BlockResponse, Permeability, Response};
use tesseral::io::blocks::sheets;
use tesseral::jobs::{self, IronOptions, MagnetModel, PermeabilityOptions};
use tesseral::nalgebra::Point3;

use super::iron;
use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, ppm, significant, tesla, xyz};
use crate::{Result, arguments, wording};

const LISTED_BLOCKS: usize = 10;

/// Report how blocks weaken each other, and the flux density and saturation of iron
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,

    /// An isotropic relative permeability, for a file without a [permeability] table
    #[arg(long, value_name = "MU", value_parser = arguments::positive_number)]
    relative: Option<f64>,

    /// Cells along each side of a block [default: the file's, or 3]
    #[arg(long, value_name = "N")]
    cells: Option<usize>,

    /// Also give the homogeneity on the sphere of this radius
    #[arg(long, value_parser = arguments::positive_length)]
    radius: Option<f64>,

    /// Where the field is reported
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = arguments::point, allow_hyphen_values = true)]
    center: Point3<f64>,

    /// Write the solved cells or iron as a rigid magnet, which other commands read without solving again
    #[arg(long, value_name = "MAGNET")]
    output: Option<PathBuf>,

    /// Write every block's polarization and reverse field, as CSV
    #[arg(long, value_name = "FILE")]
    sheet: Option<PathBuf>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let magnet = crate::magnet::read(context, &args.magnet)?;
    args.output.iter().chain(&args.sheet).try_for_each(|path| context.reserve(path))?;
    if magnet.iron().is_some() && args.relative.is_none() && args.cells.is_none() {
        return with_iron(&args, &magnet, context);
    }
    let options = PermeabilityOptions::default()
        .with_relative(args.relative)
        .with_cells(args.cells)
        .with_center(args.center)
        .with_radius(args.radius);
    let found = context.with_progress(|progress| jobs::permeability(&magnet, &options, progress));
    let found = found.map_err(wording::explain)?;
    wording::tell(context, &found.warnings);
    let (response, material) = (found.response, found.material);
    if let Some(path) = &args.output {
        crate::magnet::save(
            context,
            path,
            &response.assembly,
            "Cells with their solved polarizations.",
        )?;
    }
    if let Some(path) = &args.sheet {
        context.write(path, sheets::working_points(&response))?;
    }
    context.plot(|| Ok(figure(&response, &material)))?;

    let mut report = Report::new();
    let (field, rigid_field) = (found.central_field, found.rigid_central_field);
    report
        .fact("Cells", response.cells)
        .set("cells", response.cells)
        .set("iterations", response.iterations);
    report.fact("Residual", significant(response.residual, 2)).set("residual", response.residual);
    report.fact(
        "Central field",
        format!("{} (rigid: {})", tesla(field.norm()), tesla(rigid_field.norm())),
    );
    report.set("central_field", xyz(&field)).set("rigid_central_field", xyz(&rigid_field));
    if let Some((solved, rigid)) = found.peak_to_peak_ppm.zip(found.rigid_ppm) {
        report.fact("Peak to peak", format!("{} (rigid: {})", ppm(solved), ppm(rigid)));
        report.set("peak_to_peak_ppm", solved).set("rigid_ppm", rigid);
    }
    describe_blocks(&mut report, &response, &material);
    Ok(report)
}

fn with_iron(args: &Args, magnet: &MagnetModel, context: &Context) -> Result<Report> {
    let options = IronOptions::default().with_center(args.center).with_radius(args.radius);
    let found = context.with_progress(|progress| jobs::iron(magnet, &options, progress))?;
    wording::tell(context, &found.warnings);
    if let Some(path) = &args.output {
        let comment =
            format!("Solved to an estimated error of {:.1e}.", found.response.estimated_error);
        crate::magnet::save(context, path, &found.response.assembly, &comment)?;
    }
    if let Some(path) = &args.sheet {
        context.write(path, sheets::bodies(&found.response, magnet.blocks()))?;
    }
    context.plot(|| iron::figure(&found.response, magnet, args.center))?;
    Ok(iron::report(&found, magnet))
}

fn describe_blocks(report: &mut Report, response: &Response, material: &Permeability) {
    let label = |block: &BlockResponse| response.averaged.parts()[block.source].label();
    let mut worst: Vec<_> = response.blocks.iter().collect();
    worst.sort_by_key(|block| std::cmp::Reverse((block.reverse_field / 100.0).round() as i64));
    let rows = worst.iter().take(LISTED_BLOCKS).map(|block| {
        [
            (block.source + 1).to_string(),
            label(block).unwrap_or("").to_owned(),
            format!("{:.4}", block.polarization),
            format!("{:.1}", block.reverse_field / 1e3),
            material.coercivity().map_or("-".to_owned(), |limit| {
                format!("{:.0}", 100.0 * block.reverse_field / limit)
            }),
        ]
    });
    report.line("The blocks in the strongest reverse field:");
    report.table(
        &["Source", "Label", "Mean J (T)", "Reverse field (kA/m)", "Of coercivity (%)"],
        rows,
    );
    let blocks = response.blocks.iter().map(|block| {
        json!({
            "source": block.source + 1,
            "label": label(block),
            "polarization": block.polarization,
            "reverse_field": block.reverse_field,
            "exceeds_coercivity": block.exceeds_coercivity,
        })
    });
    report.set("blocks", blocks.collect::<Vec<_>>());
}

fn figure(response: &Response, material: &Permeability) -> Figure {
    let each = |of: fn(&BlockResponse) -> f64| {
        response.blocks.iter().map(move |block| ((block.source + 1) as f64, of(block)))
    };
    let reverse = Panel::new("Worst reverse field", "Source", "H (kA/m)")
        .points("", each(|block| block.reverse_field / 1e3));
    let ends = [1, response.averaged.len()].map(|source| source as f64);
    let reverse = match material.coercivity() {
        Some(limit) => reverse.dashed("coercivity", ends.map(|source| (source, limit / 1e3))),
        None => reverse,
    };
    Figure::new("Permeability").row([
        Panel::new("Mean polarization", "Source", "J (T)")
            .points("", each(|block| block.polarization)),
        reverse,
    ])
}
