//! `tesseral calibrate`.

mod material;
mod scans;

use std::path::PathBuf;

use clap::Arg;

use crate::context::Context;
use crate::map::{self, MapArgs};
use crate::report::Report;
use crate::{Result, arguments};

/// Find the polarization of blocks from Hall scans, or their material from a map of a magnet
#[derive(Debug, clap::Args)]
#[command(mut_args = for_scans_too)]
pub(crate) struct Args {
    #[command(flatten)]
    input: MapArgs,

    #[command(flatten)]
    scans: scans::ScanArgs,

    /// Find the remanence and the permeability of this magnet's blocks from a map of it
    #[arg(long, value_name = "MAGNET")]
    magnet: Option<PathBuf>,

    /// The standard deviation of a reading [default: from the residuals]
    #[arg(long, value_name = "FIELD", value_parser = arguments::positive_field)]
    noise: Option<f64>,
}

/// Of the flags that read a map, scans share the file and the units.
fn for_scans_too(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "map" => arg.value_name("SCAN|MAP").help(
            "A table with the columns x, y, z and b, and optionally id and turn_deg; with --magnet, any map",
        ),
        "length_unit" => arg.help("The unit of positions, if the file states none [scans: m]"),
        "field_unit" => arg.help("The unit of readings, if the file states none [scans: T]"),
        "center" => arg
            .help("The magnet's origin, in the coordinates of the map [default: 0,0,0]")
            .conflicts_with("size"),
        _ if arg.get_help_heading() == Some(map::HEADING) => arg.conflicts_with("size"),
        _ => arg,
    }
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    match &args.magnet {
        Some(magnet) => material::run(&args.input, magnet, args.noise, context),
        None => scans::run(&args.input, &args.scans, args.noise, context),
    }
}
