//! One module for each command, with
//!
//! ```text
//! /// The line that `--help` shows.
//! #[derive(Debug, clap::Args)]
//! pub(crate) struct Args { .. }
//!
//! pub(crate) fn run(args: Args, context: &Context) -> Result<Report>
//! ```

mod calibrate;
mod coil;
mod design;
mod expand;
mod export;
mod field;
mod fit;
mod forces;
mod iron;
mod line;
mod permeability;
mod plan;
mod shim;
mod sort;
mod sweet_spot;
mod tolerance;

use crate::Result;
use crate::context::Context;
use crate::report::Report;

macro_rules! commands {
    ($($name:ident => $module:ident,)*) => {
        #[derive(Debug, clap::Subcommand)]
        pub(crate) enum Command {
            $($name(Box<$module::Args>),)*
        }

        impl Command {
            pub(crate) fn run(self, context: &Context) -> Result<Report> {
                match self {
                    $(Self::$name(args) => $module::run(*args, context),)*
                }
            }
        }
    };
}

commands! {
    Field => field,
    Expand => expand,
    Plan => plan,
    Fit => fit,
    Line => line,
    SweetSpot => sweet_spot,
    Design => design,
    Calibrate => calibrate,
    Sort => sort,
    Tolerance => tolerance,
    Permeability => permeability,
    Forces => forces,
    Shim => shim,
    Coil => coil,
    Export => export,
}
