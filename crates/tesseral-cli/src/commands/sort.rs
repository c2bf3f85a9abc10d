//! `tesseral sort`.

use std::path::PathBuf;

use serde_json::json;
use tesseral::blocks::{Block, Error, SortOptions, Sorted};
use tesseral::io::blocks::{self, sheets};
use tesseral::io::table::Table;
use tesseral::io::{document, magnet};
use tesseral::jobs::{self, SortReport};
use tesseral::nalgebra::Point3;

use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, millimetres, place, ppm, tesla, xyz};
use crate::rings::RingArgs;
use crate::{Result, arguments, wording};

/// Larger magnets leave their sheet to `--sheet`.
const LISTED_SLOTS: usize = 100;

/// Choose which measured block goes into which slot, and which way round
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The magnet file of the design
    magnet: PathBuf,

    /// The measured blocks: columns id, jx, jy, jz, in tesla, with z the nominal direction
    #[arg(long, value_name = "FILE")]
    blocks: PathBuf,

    /// The radius of the sphere that is to be homogeneous
    #[arg(long, value_parser = arguments::positive_length)]
    radius: f64,

    /// The centre of that sphere
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = arguments::point, allow_hyphen_values = true)]
    center: Point3<f64>,

    /// Write the magnet as built, with each block's id as its label
    #[arg(long, value_name = "MAGNET")]
    output: PathBuf,

    /// Write the assembly sheet, as CSV
    #[arg(long, value_name = "FILE")]
    sheet: Option<PathBuf>,

    /// Fill only these sources, counted from 1, such as 1-24,37 [default: every uniformly polarized block]
    #[arg(long, value_name = "RANGES", value_delimiter = ',', value_parser = range)]
    slots: Vec<(usize, usize)>,

    /// Search this many times as long, from 0.01 to 1000
    #[arg(long, default_value = "1", value_parser = arguments::positive_number)]
    effort: f64,

    #[command(flatten)]
    rings: RingArgs,
}

/// The first and last index of `7` or `1-24`.
fn range(text: &str) -> Result<(usize, usize)> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse::<usize>(), last.trim().parse::<usize>()) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last => Ok((first - 1, last - 1)),
        _ => Err("expected a source's number from 1, or a range such as 1-24".into()),
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let design = crate::magnet::read(context, &args.magnet)?;
    let table = Table::read(context.files(), &args.blocks)?;
    table.notes().iter().for_each(|note| context.note(note));
    let batch = blocks::from_table(&table)?;
    args.sheet.iter().chain([&args.output]).try_for_each(|path| context.reserve(path))?;

    let mut options = SortOptions::default()
        .with_seed(context.seed())
        .with_effort(args.effort)
        .with_stacking(args.rings.stacking());
    if !args.slots.is_empty() {
        let past_the_end = design.blocks().len();
        options = options.with_slots(
            args.slots.iter().flat_map(|&(first, last)| first..=last.min(past_the_end.max(first))),
        );
    }
    let sorted = context.with_progress(|progress| {
        jobs::sort(&design, &batch, args.center, args.radius, &options, progress)
    });
    let SortReport { magnet: built, sorted, warnings, .. } =
        sorted.map_err(|error| match &error {
            tesseral::Error::Materials(Error::ImplausibleBlock { id, .. }) => table
                .row_error(batch.iter().position(|block| block.id() == id).unwrap_or(0), &error)
                .to_string(),
            tesseral::Error::Materials(Error::MixedSlots { .. }) => format!("{error} with --slots"),
            _ => error.to_string(),
        })?;

    wording::tell(context, &warnings);
    let heading = document::comment(&format!(
        "Sorted to {} within {}.",
        ppm(sorted.ppm),
        millimetres(args.radius)
    ));
    context.write(&args.output, heading + &magnet::model_to_toml(&built)?)?;
    if let Some(path) = &args.sheet {
        context.write(path, sheets::assembly(&sorted, design.blocks(), &batch))?;
    }
    context.plot(|| Ok(figure(&sorted, &batch)))?;
    Ok(report(&args, &sorted, &batch))
}

fn report(args: &Args, sorted: &Sorted, batch: &[Block]) -> Report {
    let spares: Vec<&str> = sorted.spares.iter().map(|&spare| batch[spare].id()).collect();
    let mut report = Report::new();
    report.fact("Blocks", format!("{} placed, {} spare", sorted.placements.len(), spares.len()));
    report
        .fact("Radius", millimetres(args.radius))
        .set("radius", args.radius)
        .set("center", xyz(&args.center.coords));
    report.fact("Mean field", tesla(sorted.mean_field)).set("mean_tesla", sorted.mean_field);
    report.fact("Perfect blocks", ppm(sorted.nominal_ppm)).set("nominal_ppm", sorted.nominal_ppm);
    report
        .fact("Unsorted, median", ppm(sorted.unsorted_ppm))
        .set("unsorted_ppm", sorted.unsorted_ppm);
    report.fact("Sorted", ppm(sorted.ppm)).set("peak_to_peak_ppm", sorted.ppm);
    if sorted.placements.len() <= LISTED_SLOTS {
        let rows = sorted.placements.iter().map(|placement| {
            [
                (placement.source + 1).to_string(),
                (placement.ring + 1).to_string(),
                place(&placement.center.coords.map(|value| (value * 1e5).round() / 1e5 + 0.0)),
                batch[placement.block].id().to_owned(),
                (90 * placement.quarter_turns).to_string(),
            ]
        });
        report.table(&["Slot", "Ring", "Centre", "Block", "Turn (deg)"], rows);
    } else if args.sheet.is_none() {
        report.line("--sheet FILE writes the assembly sheet.");
    }
    if (1..=LISTED_SLOTS).contains(&spares.len()) {
        report.line(format!("Spare: {}", spares.join(", ")));
    }
    let placements = sorted.placements.iter().map(|placement| {
        json!({
            "slot": placement.source + 1,
            "ring": placement.ring + 1,
            "id": batch[placement.block].id(),
            "turn_deg": 90 * placement.quarter_turns,
            "center": xyz(&placement.center.coords),
            "z_axis": xyz(&placement.z_axis),
            "x_axis": xyz(&placement.x_axis),
        })
    });
    report.set("placements", placements.collect::<Vec<_>>()).set("spares", spares);
    report
}

fn figure(sorted: &Sorted, batch: &[Block]) -> Figure {
    let point = |block: usize| (batch[block].strength(), batch[block].tilt().to_degrees());
    let blocks = Panel::new("The batch", "Strength (T)", "Tilt (deg)")
        .points("placed", sorted.placements.iter().map(|placement| point(placement.block)))
        .points("spare", sorted.spares.iter().map(|&spare| point(spare)));
    let figures = [
        ("unsorted", sorted.unsorted_ppm),
        ("sorted", sorted.ppm),
        ("perfect", sorted.nominal_ppm),
    ];
    let bars = figures.map(|(name, value)| (format!("{name}: {value:.1}"), value));
    Figure::new("Sorting")
        .row([blocks, Panel::new("Homogeneity", "", "Peak to peak (ppm)").bars("", bars)])
}
