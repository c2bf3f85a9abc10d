//! The flags that say what field and what noise to expect.

use std::path::PathBuf;

use tesseral::harmonics::Axis;
use tesseral::io::coefficients;
use tesseral::sampling::{Amount, Error, PlanRequest};

use crate::context::Context;
use crate::report::millimetres;
use crate::{Result, arguments, magnet};

const HEADING: &str = "What to expect";

/// A small field, or a share of the central field.
pub(super) fn amount(text: &str) -> Result<Amount> {
    if text.ends_with("ppm") || text.ends_with('%') {
        arguments::number(text).map(Amount::Share)
    } else {
        arguments::field(text).map(Amount::Field)
    }
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct ExpectationArgs {
    /// The standard deviation of a reading, as a field or in ppm
    #[arg(long, value_name = "B", value_parser = amount, help_heading = HEADING)]
    noise: Option<Amount>,
    /// Expect the field of this magnet
    #[arg(long, value_name = "MAGNET", group = "spectrum", help_heading = HEADING)]
    magnet: Option<PathBuf>,
    /// The component of that field to be measured [default: the strongest]
    #[arg(long, value_name = "x|y|z", requires = "magnet", help_heading = HEADING)]
    component: Option<Axis>,
    /// Expect the field in this coefficient file, such as an earlier fit
    #[arg(long, value_name = "FILE.toml", group = "spectrum", help_heading = HEADING)]
    coefficients: Option<PathBuf>,
    /// Expect each degree to be this fraction of the one before, at the reference radius
    #[arg(long, value_name = "RATIO", value_parser = arguments::positive_number, help_heading = HEADING)]
    #[arg(group = "spectrum", requires = "first_degree")]
    decay: Option<f64>,
    /// With --decay, the size of the terms of degree 1, as a field or in ppm
    #[arg(long, value_name = "B", value_parser = amount, requires = "decay", help_heading = HEADING)]
    first_degree: Option<Amount>,
    /// The central field that ppm refer to [default: that of the expected field]
    #[arg(long, value_name = "B", value_parser = arguments::positive_field, help_heading = HEADING)]
    field: Option<f64>,
}

impl ExpectationArgs {
    pub(super) fn add_to(&self, request: PlanRequest, context: &Context) -> Result<PlanRequest> {
        let request = self.noise.into_iter().fold(request, PlanRequest::with_noise);
        let request = self.field.into_iter().fold(request, PlanRequest::with_central_field);
        Ok(if let Some(path) = &self.magnet {
            let magnet = magnet::load(context, path)?;
            request.with_magnet(self.component, |center, radius, degree| {
                magnet.expand(center, radius, degree)
            })?
        } else if let Some(path) = &self.coefficients {
            request.with_expansion(coefficients::read(context.files(), path)?.expansion().clone())
        } else if let Some((size, ratio)) = self.first_degree.zip(self.decay) {
            request.with_decay(size, ratio)
        } else {
            request
        })
    }

    /// The message of `error`, in terms of the files and flags at fault.
    pub(super) fn explain(&self, error: Error) -> String {
        match (&error, &self.coefficients) {
            (Error::FarExpansion { offset, .. }, Some(path)) => format!(
                "{} is about a point {} from the scheme's centre; set --center",
                path.display(),
                millimetres(*offset)
            ),
            (Error::NotForLayout { setting, kind, .. }, _) => {
                format!("--{setting} does not apply to --scheme {kind}")
            }
            (Error::NoCentralField, _) => {
                "ppm need a central field: give --field, or a unit such as uT".into()
            }
            _ => error.to_string(),
        }
    }
}
