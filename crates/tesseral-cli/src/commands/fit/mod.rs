//! `tesseral fit`: coefficients of a measured map.

mod figure;
mod summary;
mod wording;

use std::path::PathBuf;

use tesseral::harmonics::{Axis, Convention};
use tesseral::io::coefficients::Coefficients;
use tesseral::io::csv::Csv;
use tesseral::io::map::MapOptions;
use tesseral::nalgebra::Vector3;
use tesseral::sampling::{MAX_FIT_DEGREE, MapFitOptions, fit_map};

use crate::context::Context;
use crate::map::MapArgs;
use crate::report::Report;
use crate::{Result, arguments};

/// Fit spherical harmonics to a measured map, with error bars
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The highest degree [default: chosen by cross-validation]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=MAX_FIT_DEGREE as i64))]
    degree: Option<u8>,
    /// The highest order m, for maps with few azimuths [default: what the points determine]
    #[arg(long, value_name = "M")]
    max_order: Option<usize>,
    /// The reference radius of the coefficients [default: that of the farthest point]
    #[arg(long, value_name = "R", value_parser = arguments::positive_length)]
    radius: Option<f64>,
    /// The convention of the coefficients, as for `expand`
    #[arg(long, value_name = "NAME", default_value = "published")]
    convention: Convention,
    /// The standard deviation of a reading [default: from the residuals]
    #[arg(long, value_name = "B", value_parser = arguments::positive_field)]
    noise: Option<f64>,
    /// The column of each reading's standard deviation, by which the fit is weighted
    #[arg(long, value_name = "NAME", conflicts_with = "noise")]
    sigma_column: Option<String>,
    /// Fit all three components through one potential
    #[arg(long, group = "whole_field")]
    vector: bool,
    /// The readings are |B| in a strong gradient: fit the potential to them
    #[arg(long, group = "whole_field")]
    modulus: bool,
    /// With --modulus, the direction of the field at the centre: x, y, z, -x, -y, -z or X,Y,Z [default: z]
    #[arg(long, value_name = "AXIS", value_parser = direction, requires = "modulus")]
    direction: Option<Vector3<f64>>,
    /// With --vector or --modulus, the component to report [default: the strongest]
    #[arg(long, value_name = "x|y|z", requires = "whole_field")]
    component: Option<Axis>,
    /// Save the coefficients
    #[arg(long, value_name = "FILE.toml")]
    output: Option<PathBuf>,
    /// Save each reading with its residual
    #[arg(long, value_name = "FILE.csv")]
    residuals: Option<PathBuf>,
    #[command(flatten)]
    map: MapArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    [&args.output, &args.residuals]
        .into_iter()
        .flatten()
        .try_for_each(|path| context.reserve(path))?;
    let mut report = Report::new();
    let map = args.map.load_with(context, &mut report, |options| args.reading(options))?;
    let outcome = context
        .with_progress(|progress| fit_map(&map, &args.options(), progress))
        .map_err(|error| format!("{}: {}", args.map.path().display(), wording::explain(&error)))?;
    wording::tell(context, &outcome);
    summary::describe(&mut report, &args, &map, &outcome);

    if let Some(path) = &args.output {
        let coefficients =
            Coefficients::new(outcome.fit.expansion().clone()).with_component(outcome.component);
        context.write(path, coefficients.to_toml(args.convention))?;
    }
    if let Some(path) = &args.residuals {
        let mut csv = Csv::new(&["line", "x [m]", "y [m]", "z [m]", "reading [T]", "residual [T]"]);
        for (k, point) in map.points().iter().enumerate() {
            let numbers =
                [point.x, point.y, point.z, outcome.values[k], outcome.fit.residuals()[k]];
            csv.row([map.lines()[k].into()].into_iter().chain(numbers.map(Into::into)));
        }
        context.write(path, csv.finish())?;
    }
    context.plot(|| figure::draw(&args, &map, &outcome))?;
    Ok(report)
}

impl Args {
    fn reading(&self, options: MapOptions) -> MapOptions {
        let options = if self.vector { options.with_vectors() } else { options };
        self.sigma_column.iter().fold(options, MapOptions::with_sigma_column)
    }

    fn options(&self) -> MapFitOptions {
        let options = MapFitOptions::default();
        let options = if self.modulus { options.with_modulus(self.direction) } else { options };
        let degree = self.degree.map(usize::from);
        let options = degree.into_iter().fold(options, MapFitOptions::with_degree);
        let options = self.max_order.into_iter().fold(options, MapFitOptions::with_max_order);
        let options = self.radius.into_iter().fold(options, MapFitOptions::with_radius);
        let options = self.noise.into_iter().fold(options, MapFitOptions::with_noise);
        self.component.into_iter().fold(options, MapFitOptions::with_component)
    }
}

fn direction(text: &str) -> Result<Vector3<f64>> {
    if let [x, y, z] = text.split(',').collect::<Vec<_>>()[..] {
        return Ok(Vector3::new(
            arguments::number(x)?,
            arguments::number(y)?,
            arguments::number(z)?,
        ));
    }
    let axis: Axis = text.strip_prefix(['+', '-']).unwrap_or(text).parse()?;
    Ok(if text.starts_with('-') { -axis.unit() } else { axis.unit() })
}
