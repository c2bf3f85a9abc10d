//! The flags that say what field and what noise to expect.

use std::path::PathBuf;
use std::str::FromStr;

use tesseral::harmonics::{Axis, Expansion};
use tesseral::io::coefficients;
use tesseral::nalgebra::Point3;
use tesseral::sampling::Spectrum;

use crate::context::Context;
use crate::expansion::has_central_field;
use crate::report::millimetres;
use crate::{Result, arguments, magnet};

const HEADING: &str = "What to expect";

/// A magnet is expanded this far; its spectrum decays geometrically from there.
const MAGNET_DEGREE: usize = 32;

/// A small field: in tesla, or as a share of the central field.
#[derive(Debug, Clone, Copy)]
pub(super) enum Amount {
    Field(f64),
    Share(f64),
}

impl FromStr for Amount {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(text: &str) -> Result<Self> {
        if text.ends_with("ppm") || text.ends_with('%') {
            arguments::number(text).map(Self::Share)
        } else {
            arguments::field(text).map(Self::Field)
        }
    }
}

impl Amount {
    pub(super) fn in_tesla(self, central_field: Option<f64>) -> Result<f64> {
        match self {
            Self::Field(value) | Self::Share(value) if value < 0.0 => {
                Err("a noise, size or accuracy cannot be negative".into())
            }
            Self::Field(field) => Ok(field),
            Self::Share(share) => Ok(share
                * central_field
                    .ok_or("ppm need a central field: give --field, or a unit such as uT")?),
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct ExpectationArgs {
    /// The standard deviation of a reading, as a field or in ppm
    #[arg(long, value_name = "B", help_heading = HEADING)]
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
    #[arg(long, value_name = "B", requires = "decay", help_heading = HEADING)]
    first_degree: Option<Amount>,
    /// The central field that ppm refer to [default: that of the expected field]
    #[arg(long, value_name = "B", value_parser = arguments::positive_field, help_heading = HEADING)]
    field: Option<f64>,
}

/// The field and the noise to expect, in tesla, as far as the flags say.
pub(super) struct Expectation {
    pub(super) spectrum: Option<Spectrum>,
    pub(super) central_field: Option<f64>,
    pub(super) noise: Option<f64>,
}

impl ExpectationArgs {
    pub(super) fn load(
        &self,
        context: &Context,
        center: Option<Point3<f64>>,
        radius: f64,
    ) -> Result<Expectation> {
        let known = self.known_field(context, center, radius)?;
        let central_field = self.field.or(known
            .as_ref()
            .filter(|field| has_central_field(field))
            .map(|field| field.schmidt()[0].abs()));
        let spectrum = match (known, self.decay.zip(self.first_degree)) {
            (Some(field), _) => Some(Spectrum::from_expansion(&field)?),
            (None, Some((decay, size))) => Some(Spectrum::from_decay(
                center.unwrap_or_default(),
                radius,
                size.in_tesla(central_field)?,
                decay,
            )?),
            (None, None) => None,
        };
        Ok(Expectation {
            spectrum,
            central_field,
            noise: self.noise.map(|noise| noise.in_tesla(central_field)).transpose()?,
        })
    }

    fn known_field(
        &self,
        context: &Context,
        center: Option<Point3<f64>>,
        radius: f64,
    ) -> Result<Option<Expansion>> {
        if let Some(path) = &self.magnet {
            let field = magnet::load(context, path)?.expand(
                center.unwrap_or_default(),
                radius,
                MAGNET_DEGREE,
            )?;
            return Ok(Some(
                field.component(self.component.unwrap_or(Axis::strongest(&field.central_field()))),
            ));
        }
        let Some(path) = &self.coefficients else { return Ok(None) };
        let saved = coefficients::read(context.files(), path)?.expansion().clone();
        let center = center.unwrap_or(saved.center());
        let offset = (center - saved.center()).norm();
        if offset > saved.radius() {
            return Err(format!(
                "{} is about a point {} from the scheme's centre; set --center",
                path.display(),
                millimetres(offset)
            )
            .into());
        }
        Ok(Some(saved.translated(center)?.with_radius(radius)?))
    }
}
