//! The `tesseral` command: arguments, tables, plots and progress. The physics is in the libraries.
//!
//! A command is one module of [`commands`]. It reads and writes through a [`Context`] and returns
//! a [`Report`](report::Report); only when it has succeeded do its files and its report appear.

mod arguments;
mod commands;
mod context;
mod expansion;
mod magnet;
mod map;
mod plot;
mod report;
mod rings;
mod statistics;
mod wording;

use std::any::TypeId;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, CommandFactory, FromArgMatches, Parser};
use tesseral::io::text::printable;

use crate::context::{CommonArgs, Context};

/// Any library error converts with `?`; make one from text with `Err(format!(..).into())`.
type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Design, map and shim magnets for NMR and MRI.
///
/// Bare numbers are SI; lengths may also carry a unit, as in 1.5mm.
#[derive(Debug, Parser)]
#[command(name = "tesseral", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    common: CommonArgs,
}

fn main() -> ExitCode {
    let parser = Cli::command().mut_subcommands(|command| command.mut_args(allow_negative_values));
    let cli = Cli::from_arg_matches(&parser.get_matches()).unwrap_or_else(|error| error.exit());
    match run(cli) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let lines: Vec<_> =
                error.to_string().lines().map(|l| printable(l).into_owned()).collect();
            // With stderr gone there is nobody left to tell.
            let _ = writeln!(io::stderr(), "error: {}", lines.join("\n       "));
            ExitCode::FAILURE
        }
    }
}

fn run(cli: Cli) -> Result<()> {
    let context = Context::new(cli.common)?;
    let report = cli.command.run(&context).inspect_err(|_| context.warn_of_names())?;
    context.finish(report)
}

/// Lets `--center -1mm,0,0` through, which would otherwise be read as a flag.
fn allow_negative_values(arg: Arg) -> Arg {
    let takes_one = arg.get_action().takes_values()
        && arg
            .get_num_args()
            .is_none_or(|count| (count.min_values(), count.max_values()) == (1, 1));
    let is_path = arg.get_value_parser().type_id() == TypeId::of::<PathBuf>();
    if takes_one && !is_path && !arg.is_positional() { arg.allow_hyphen_values(true) } else { arg }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_flags_clash() {
        Cli::command().debug_assert();
    }
}
