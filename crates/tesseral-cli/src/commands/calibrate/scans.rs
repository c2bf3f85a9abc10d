//! Single blocks, from Hall scans.

use std::path::{Path, PathBuf};

use serde_json::json;
use tesseral::blocks::{Batch, BatchEntry, Error, Fixture, Scan};
use tesseral::io::blocks::scans::{self, ScanOptions, Scans};
use tesseral::io::blocks::{batch_to_csv, fixture};
use tesseral::io::table::Table;
use tesseral::jobs::{self, CalibrationOptions};
use tesseral::nalgebra::Vector3;

use crate::context::Context;
use crate::map::MapArgs;
use crate::plot::{Figure, Panel};
use crate::report::{Report, place, significant, xyz};
use crate::statistics::statistics;
use crate::{Result, arguments, wording};

const LISTED_BLOCKS: usize = 10;

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Model {
    /// The exact field of a cuboid
    Cuboid,
    /// A point dipole of the same volume, for scans from five sides away
    Dipole,
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[group(conflicts_with = "magnet")]
pub(super) struct ScanArgs {
    /// Further scans
    #[arg(value_name = "SCAN")]
    more: Vec<PathBuf>,

    /// The side of a cube, or the three sides of a cuboid
    #[arg(long, value_name = "SIDE|X,Y,Z", value_parser = size, required_unless_present = "magnet")]
    size: Option<Vector3<f64>>,

    /// How a block's field is computed
    #[arg(long, value_enum, default_value = "cuboid")]
    model: Model,

    /// Take the probe's tilt and the blocks' centre from this file [default: fit them to the first block that was turned]
    #[arg(long, value_name = "FILE")]
    fixture: Option<PathBuf>,

    /// Take the probe as exactly along z, and the blocks as exactly at the origin
    #[arg(long, conflicts_with = "fixture")]
    aligned: bool,

    /// Write the fixture, for later batches
    #[arg(long, value_name = "FILE")]
    save_fixture: Option<PathBuf>,

    /// Also fit a constant to each scan, for the probe's zero and the Earth's field
    #[arg(long)]
    offset: bool,

    /// Write the table of blocks that `sort` reads
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

fn size(text: &str) -> Result<Vector3<f64>> {
    if text.contains(',') {
        arguments::lengths::<3>(text).map(Vector3::from)
    } else {
        arguments::length(text).map(Vector3::repeat)
    }
}

pub(super) fn run(
    first: &MapArgs,
    args: &ScanArgs,
    noise: Option<f64>,
    context: &Context,
) -> Result<Report> {
    let size = args.size.ok_or("give the blocks' --size")?;
    let (length_unit, field_unit) = first.units();
    let units = ScanOptions::default();
    let units = length_unit.map_or(units, |unit| units.with_length_unit(unit));
    let units = field_unit.map_or(units, |unit| units.with_field_unit(unit));
    let mut files = Vec::new();
    for path in [first.path()].into_iter().chain(args.more.iter().map(Path::new)) {
        let table = Table::read(context.files(), path)?;
        table.notes().iter().for_each(|note| context.note(note));
        files.push((scans::from_table(&table, &units)?, table));
    }
    let scans: Vec<Scan> = files.iter().flat_map(|(file, _)| file.scans.iter().cloned()).collect();
    let known =
        args.fixture.as_ref().map(|path| fixture::read(context.files(), path)).transpose()?;
    let known = known.or(args.aligned.then(Fixture::default));
    args.output.iter().chain(&args.save_fixture).try_for_each(|path| context.reserve(path))?;

    let options = CalibrationOptions::default()
        .with_fixture(known)
        .with_dipole_model(matches!(args.model, Model::Dipole))
        .with_offset(args.offset)
        .with_noise(noise);
    let found = jobs::calibrate(&scans, size, &options).map_err(|error| {
        let tesseral::Error::Materials(error) = error else { return error.to_string() };
        let could_be_given = known.is_none() && !scans.iter().any(Scan::is_turned);
        explain(&error, &files, could_be_given)
    })?;
    wording::tell(context, &found.warnings);
    let batch = found.batch;

    if let Some(path) = &args.output {
        context.write(path, batch_to_csv(&batch))?;
    }
    if let Some(path) = &args.save_fixture {
        context.write(path, fixture::to_toml(&batch.fixture))?;
    }
    context.plot(|| Ok(figure(&batch)))?;
    let mut report = Report::new();
    describe_fixture(&mut report, &batch);
    describe_blocks(&mut report, &batch);
    Ok(report)
}

/// Adds the line of a bad reading, or the flags that stand in for turning a block.
fn explain(error: &Error, files: &[(Scans, Table)], could_be_given: bool) -> String {
    let Error::InBlock { id, cause } = error else { return error.to_string() };
    match **cause {
        Error::BadReading { index, .. } => {
            let line = |(file, table): &(Scans, Table)| {
                let scan = file.scans.iter().position(|scan| scan.id == *id)?;
                Some(table.row_error(file.rows[scan][index], error).to_string())
            };
            files.iter().find_map(line).unwrap_or_else(|| error.to_string())
        }
        Error::Inseparable { .. } if could_be_given => {
            format!(
                "{error}; or give --fixture FILE from an earlier batch, or --aligned to trust the bench as it is"
            )
        }
        _ => error.to_string(),
    }
}

fn describe_fixture(report: &mut Report, batch: &Batch) {
    let (normal, center) = (batch.fixture.normal(), batch.fixture.center().coords);
    let (sigma, center_sigma) =
        (batch.fixture.normal_uncertainty(), batch.fixture.center_uncertainty());
    let reference = batch.reference.map(|index| batch.entries[index].block.id());
    let tilt = |axis: usize| {
        format!("{:.3} ± {:.3}", normal[axis].asin().to_degrees(), sigma[axis].to_degrees())
    };
    let to_micrometres =
        |vector: Vector3<f64>| place(&vector.map(|value| (value * 1e6).round() / 1e6 + 0.0));
    report.fact(
        "Fixture",
        reference.map_or("as given".to_owned(), |id| format!("fitted to block {id}")),
    );
    report.fact("Probe tilt", format!("{} deg towards x, {} deg towards y", tilt(0), tilt(1)));
    report.fact(
        "Block centre",
        format!("{} ± {}", to_micrometres(center), to_micrometres(center_sigma)),
    );
    report.set(
        "fixture",
        json!({
            "reference": reference,
            "normal": xyz(&normal),
            "normal_sigma": sigma,
            "center": xyz(&center),
            "center_sigma": xyz(&center_sigma),
        }),
    );
}

fn describe_blocks(report: &mut Report, batch: &Batch) {
    let (strength, tilt) = (&batch.strength, &batch.tilt);
    report.fact("Blocks", batch.entries.len());
    if batch.entries.len() > 1 {
        report.fact(
            "Strength",
            format!("{:.4} T, standard deviation {:.4} T", strength.mean(), strength.deviation()),
        );
        report.fact(
            "Tilt",
            format!(
                "{:.2} deg, standard deviation {:.2} deg",
                tilt.mean().to_degrees(),
                tilt.deviation().to_degrees()
            ),
        );
        report.line("The worst blocks:");
    }
    let flags =
        |entry: &BatchEntry| entry.flags.iter().map(ToString::to_string).collect::<Vec<_>>();
    let worst = batch.worst_first();
    let listed = worst
        .iter()
        .enumerate()
        .take_while(|(rank, entry)| *rank < LISTED_BLOCKS || !entry.flags.is_empty());
    let rows = listed.map(|(_, entry)| {
        let (block, fit) = (&entry.block, &entry.calibration);
        let [x, y, z] = [0, 1, 2]
            .map(|axis| format!("{:+.5} ± {:.5}", fit.polarization[axis], fit.uncertainty()[axis]));
        let tilt = format!("{:.2}", block.tilt().to_degrees());
        [
            block.id().to_owned(),
            x,
            y,
            z,
            tilt,
            significant(fit.residual * 1e6, 3),
            flags(entry).join(", "),
        ]
    });
    report.table(
        &["Block", "Jx (T)", "Jy (T)", "Jz (T)", "Tilt (deg)", "Residual (uT)", "Flags"],
        rows,
    );
    let blocks = batch.entries.iter().map(|entry| {
        json!({
            "id": entry.block.id(),
            "polarization": xyz(&entry.block.polarization()),
            "sigma": xyz(&entry.calibration.uncertainty()),
            "strength": entry.block.strength(),
            "tilt_deg": entry.block.tilt().to_degrees(),
            "offset": entry.calibration.offset,
            "residual": entry.calibration.residual,
            "condition": entry.calibration.condition,
            "flags": flags(entry),
        })
    });
    report.set("blocks", blocks.collect::<Vec<_>>());
    report
        .set("strength", statistics(strength, 1.0))
        .set("tilt_deg", statistics(tilt, 1.0_f64.to_degrees()));
}

fn figure(batch: &Batch) -> Figure {
    let tilts: Vec<f64> = batch.tilt.values().iter().map(|tilt| tilt.to_degrees()).collect();
    let points = |flagged: bool| {
        let chosen = batch.entries.iter().filter(move |entry| entry.flags.is_empty() != flagged);
        chosen.map(|entry| (entry.block.strength(), entry.block.tilt().to_degrees()))
    };
    Figure::new("Calibration").row([
        Panel::new("Strength", "|J| (T)", "Blocks").histogram("", batch.strength.values()),
        Panel::new("Tilt", "Tilt (deg)", "Blocks").histogram("", &tilts),
        Panel::new("Each block", "|J| (T)", "Tilt (deg)")
            .points("usual", points(false))
            .points("flagged", points(true)),
    ])
}
