//! `tesseral plan`: where to measure, and what each coefficient will be worth.

mod expectation;
mod figure;
mod layout;
mod summary;

use std::path::PathBuf;

use tesseral::harmonics::{Convention, Term};
use tesseral::io::csv::Csv;
use tesseral::io::units::Unit;
use tesseral::nalgebra::Point3;
use tesseral::sampling::{
    self, Aliasing, FitOptions, Forecast, MAX_FIT_DEGREE, PlanOptions, Scheme,
};

use self::expectation::{Amount, Expectation, ExpectationArgs};
use self::layout::LayoutArgs;
use crate::context::Context;
use crate::report::Report;
use crate::{Result, arguments};

/// Degrees above the fit whose aliasing is computed.
const DEGREES_ABOVE: usize = 8;
const PLANNER: &str = "Letting the planner choose";

/// Choose where to measure, and see the aliasing and noise gain of each term
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The radius of the scheme; with --accuracy or --points, the reference radius alone
    #[arg(long, value_name = "R", value_parser = arguments::positive_length, required_unless_present = "points")]
    radius: Option<f64>,
    /// The highest degree wanted
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=MAX_FIT_DEGREE as i64))]
    degree: u8,
    /// The highest order m to fit [default: all that the azimuths allow]
    #[arg(long, value_name = "M")]
    max_order: Option<usize>,
    /// The centre
    #[arg(long, value_name = "X,Y,Z", value_parser = arguments::point)]
    center: Option<Point3<f64>>,
    /// The convention of the coefficients
    #[arg(long, value_name = "NAME", default_value = "schmidt")]
    convention: Convention,
    /// Save the points, in the order in which to measure them
    #[arg(long, value_name = "FILE.csv")]
    output: Option<PathBuf>,
    /// The unit of --output, and of --points if that file states none [default: m]
    #[arg(long, value_name = "U", value_parser = arguments::length_unit)]
    length_unit: Option<Unit>,
    /// Save the aliasing matrix, with a row for each fitted term
    #[arg(long, value_name = "FILE.csv")]
    aliasing: Option<PathBuf>,
    #[command(flatten)]
    layout: LayoutArgs,
    #[command(flatten)]
    expectation: ExpectationArgs,
    /// The RMS error allowed in each Schmidt coefficient, as a field or in ppm; the planner then
    /// chooses the radius, the degree of the fit and the points
    #[arg(long, value_name = "B", help_heading = PLANNER)]
    #[arg(requires_all = ["noise", "spectrum"], conflicts_with_all = ["LayoutArgs", "max_order"])]
    accuracy: Option<Amount>,
    /// How far from the centre the probe can go [default: 0.8 of the way to the nearest source]
    #[arg(long, value_name = "R", value_parser = arguments::positive_length, requires = "accuracy", help_heading = PLANNER)]
    max_radius: Option<f64>,
    /// The most points to consider [default: 10000]
    #[arg(long, value_name = "N", requires = "accuracy", help_heading = PLANNER)]
    max_points: Option<usize>,
}

/// A scheme, and what a fit on it will be worth.
struct Assessment {
    name: String,
    scheme: Scheme,
    reference_radius: f64,
    max_order: Option<usize>,
    aliasing: Aliasing,
    /// The fitted terms up to the degree wanted.
    wanted: Vec<Term>,
    expectation: Expectation,
    forecast: Vec<Forecast>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    [&args.output, &args.aliasing]
        .into_iter()
        .flatten()
        .try_for_each(|path| context.reserve(path))?;
    let assessment = args.assess(context)?;
    if let Some(path) = &args.output {
        context.write(path, points_csv(&assessment.scheme, args.length_unit))?;
    }
    if let Some(path) = &args.aliasing {
        context.write(path, aliasing_csv(&assessment.aliasing, args.convention))?;
    }
    context.plot(|| Ok(figure::draw(&assessment, args.convention)))?;
    Ok(summary::describe(&assessment, args.convention))
}

impl Args {
    fn assess(&self, context: &Context) -> Result<Assessment> {
        let degree = usize::from(self.degree);
        let (name, scheme, reference_radius, fit_degree, max_order, expectation) =
            match (self.accuracy, self.radius) {
                (Some(accuracy), Some(radius)) => {
                    let expectation = self.expectation.load(context, self.center, radius)?;
                    let plan = self.search(context, &expectation, accuracy)?;
                    ("optimal".to_owned(), plan.scheme, radius, plan.fit_degree, None, expectation)
                }
                _ => {
                    let (name, scheme, max_order) = self.layout.build(context, self)?;
                    let radius = self.radius.unwrap_or(scheme.radius());
                    let expectation =
                        self.expectation.load(context, Some(scheme.center()), radius)?;
                    (name, scheme, radius, degree, self.max_order.or(max_order), expectation)
                }
            };
        let options = FitOptions::default().with_max_order(max_order.unwrap_or(usize::MAX));
        let aliasing = context.with_progress(|progress| {
            scheme.aliasing(
                reference_radius,
                fit_degree,
                fit_degree + DEGREES_ABOVE,
                &options,
                progress,
            )
        })?;
        let wanted = Term::up_to(degree)
            .filter(|&term| aliasing.noise_gain(term, self.convention).is_some())
            .collect();
        let forecast = expectation
            .spectrum
            .as_ref()
            .map(|spectrum| aliasing.forecast(spectrum, 0.0))
            .transpose()?
            .unwrap_or_default();
        Ok(Assessment {
            name,
            scheme,
            reference_radius,
            max_order,
            aliasing,
            wanted,
            expectation,
            forecast,
        })
    }

    fn search(
        &self,
        context: &Context,
        expectation: &Expectation,
        accuracy: Amount,
    ) -> Result<sampling::Plan> {
        let (spectrum, noise) = expectation
            .spectrum
            .as_ref()
            .zip(expectation.noise)
            .ok_or("--accuracy needs --noise and an expected field")?;
        let options =
            self.max_radius.into_iter().fold(PlanOptions::default(), PlanOptions::with_max_radius);
        let options = self.max_points.into_iter().fold(options, PlanOptions::with_max_points);
        let accuracy = accuracy.in_tesla(expectation.central_field)?;
        Ok(context.with_progress(|progress| {
            sampling::plan(spectrum, self.degree.into(), noise, accuracy, &options, progress)
        })?)
    }
}

fn points_csv(scheme: &Scheme, unit: Option<Unit>) -> String {
    let header =
        ["x", "y", "z"].map(|axis| unit.map_or(axis.to_owned(), |unit| format!("{axis} [{unit}]")));
    let mut csv = Csv::new(&header.each_ref().map(String::as_str));
    let size = unit.map_or(1.0, |unit| unit.to_si(1.0));
    scheme
        .points()
        .iter()
        .for_each(|point| csv.row(point.iter().map(|coordinate| (coordinate / size).into())));
    csv.finish()
}

fn aliasing_csv(aliasing: &Aliasing, convention: Convention) -> String {
    let is_fitted = |term: &Term| aliasing.noise_gain(*term, convention).is_some();
    let (fitted, unfitted): (Vec<Term>, Vec<Term>) =
        Term::up_to(aliasing.source_degree()).partition(is_fitted);
    let names: Vec<String> = unfitted.iter().map(Term::to_string).collect();
    let mut csv =
        Csv::new(&["term"].into_iter().chain(names.iter().map(String::as_str)).collect::<Vec<_>>());
    for into in fitted {
        let row = unfitted
            .iter()
            .filter_map(|&from| aliasing.folding(from, into, convention))
            .map(Into::into);
        csv.row([into.to_string().as_str().into()].into_iter().chain(row));
    }
    csv.finish()
}
