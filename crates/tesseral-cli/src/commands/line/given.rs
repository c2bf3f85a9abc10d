//! Which of the flags for reading a map were given, since the input need not be one.

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use tesseral::nalgebra::Point3;

use crate::map::MapArgs;

/// A second view of the flags of [`MapArgs`]. It adds none of its own.
#[derive(Debug)]
pub(super) struct Given {
    /// `--center`, which holds for every kind of input.
    pub(super) center: Option<Point3<f64>>,
    /// The name of one that means nothing without a map.
    pub(super) map_flag: Option<String>,
}

impl FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let flags = MapArgs::augment_args(Command::new("map"));
        let given = flags.get_arguments().filter(|flag| {
            matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine)
        });
        let map_flag = given.filter_map(clap::Arg::get_long).find(|&name| name != "center");
        Ok(Self { center: matches.get_one("center").copied(), map_flag: map_flag.map(Into::into) })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl Args for Given {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}
