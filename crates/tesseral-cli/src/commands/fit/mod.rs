//! `tesseral fit`: coefficients of a measured map.

mod figure;
mod summary;

use std::path::PathBuf;

use tesseral::harmonics::{Axis, Convention};
use tesseral::io::coefficients::Coefficients;
use tesseral::io::csv::Csv;
use tesseral::io::map::{Map, MapOptions};
use tesseral::io::table::list_lines;
use tesseral::nalgebra::Vector3;
use tesseral::sampling::{self, FieldFit, Fit, FitOptions, MAX_FIT_DEGREE, Moduli};

use crate::context::Context;
use crate::map::MapArgs;
use crate::report::Report;
use crate::{Result, arguments};

/// Degrees tried above a given one, to show how stable the coefficients are.
const LOOK_AHEAD: usize = 2;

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

/// A fit, and the readings that its residuals belong to.
struct Outcome {
    fit: Fit,
    component: Option<Axis>,
    readings: Vec<f64>,
    whole: Option<FieldFit>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    [&args.output, &args.residuals]
        .into_iter()
        .flatten()
        .try_for_each(|path| context.reserve(path))?;
    let mut report = Report::new();
    let map = args.map.load_with(context, &mut report, |options| args.reading(options))?;
    let outcome = args
        .fit(&map, context)
        .map_err(|error| format!("{}: {error}", args.map.path().display()))?;
    summary::describe(&mut report, context, &args, &map, &outcome)?;

    if let Some(path) = &args.output {
        let coefficients =
            Coefficients::new(outcome.fit.expansion().clone()).with_component(outcome.component);
        context.write(path, coefficients.to_toml(args.convention))?;
    }
    if let Some(path) = &args.residuals {
        let mut csv = Csv::new(&["line", "x [m]", "y [m]", "z [m]", "reading [T]", "residual [T]"]);
        for (k, point) in map.points().iter().enumerate() {
            let numbers =
                [point.x, point.y, point.z, outcome.readings[k], outcome.fit.residuals()[k]];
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

    fn options(&self, map: &Map, context: &Context) -> FitOptions {
        let mut options = FitOptions::default().with_look_ahead(LOOK_AHEAD);
        let on_axis = map
            .points()
            .iter()
            .all(|point| (point - map.center()).xy().norm() <= 1e-9 * map.radius());
        if let Some(max_order) = self.max_order {
            options = options.with_max_order(max_order);
        } else if on_axis {
            context.note("all points lie on the z axis, so only the zonal terms are fitted");
            options = options.with_max_order(0);
        }
        if let Some(noise) = self.noise {
            options = options.with_noise(noise);
        }
        if let Some(sigmas) = map.sigmas() {
            let least = sigmas.iter().copied().fold(f64::INFINITY, f64::min);
            options = options
                .with_weights(sigmas.iter().map(|sigma| (least / sigma).powi(2)).collect())
                .with_noise(least);
        }
        options
    }

    fn fit(&self, map: &Map, context: &Context) -> Result<Outcome> {
        if map.radius() == 0.0 {
            return Err("all readings were taken at one place, which is no map".into());
        }
        let (points, center, radius) =
            (map.points(), map.center(), self.radius.unwrap_or(map.radius()));
        let (degree, options) = (self.degree.map(usize::from), self.options(map, context));
        let whole = if self.modulus {
            let moduli = moduli(map)?;
            let moduli = Moduli::new(&moduli, &self.direction.unwrap_or(Vector3::z()))?;
            if self.direction.is_none() {
                context.note("the field at the centre is taken to point along +z; --direction says otherwise");
            }
            context.with_progress(|progress| {
                sampling::fit_modulus(points, moduli, center, radius, degree, &options, progress)
            })
        } else if let Some(fields) = map.vectors() {
            context.with_progress(|progress| {
                sampling::fit_field(points, fields, center, radius, degree, &options, progress)
            })
        } else {
            let fit = context.with_progress(|progress| {
                sampling::fit(points, map.values(), center, radius, degree, &options, progress)
            });
            return Ok(Outcome {
                fit: fit.map_err(with_advice)?,
                component: map.component(),
                readings: map.values().to_vec(),
                whole: None,
            });
        };
        let whole = whole.map_err(with_advice)?;
        let axis = self.component.unwrap_or(Axis::strongest(&whole.field().central_field()));
        let readings = match map.vectors() {
            Some(fields) if !self.modulus => {
                fields.iter().map(|field| field[axis.index()]).collect()
            }
            _ => moduli(map)?,
        };
        Ok(Outcome {
            fit: whole.along(&axis.unit())?,
            component: Some(axis),
            readings,
            whole: Some(whole),
        })
    }
}

fn moduli(map: &Map) -> Result<Vec<f64>> {
    let moduli = map
        .vectors()
        .map_or(map.values().to_vec(), |fields| fields.iter().map(Vector3::norm).collect());
    let wrong: Vec<usize> = moduli
        .iter()
        .zip(map.lines())
        .filter(|(value, _)| **value <= 0.0)
        .map(|(_, line)| *line)
        .collect();
    if !wrong.is_empty() {
        return Err(format!(
            "--modulus needs positive readings, unlike those on {}",
            list_lines(&wrong)
        )
        .into());
    }
    Ok(moduli)
}

fn with_advice(error: sampling::Error) -> String {
    match error {
        sampling::Error::RankDeficient { carried, .. } => {
            format!(
                "{error}. Use --degree {carried}, or --max-order if it is azimuths that are too few"
            )
        }
        _ => error.to_string(),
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
