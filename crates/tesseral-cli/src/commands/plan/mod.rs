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
    Aliasing, Amount, MAX_FIT_DEGREE, PlanOptions, PlanRequest, Scheme, plan_map,
};

use self::expectation::{ExpectationArgs, amount};
use self::layout::LayoutArgs;
use crate::context::Context;
use crate::report::{Report, place};
use crate::{Result, arguments};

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
    #[arg(long, value_name = "B", value_parser = amount, help_heading = PLANNER)]
    #[arg(requires_all = ["noise", "spectrum"], conflicts_with_all = ["LayoutArgs", "max_order"])]
    accuracy: Option<Amount>,
    /// How far from the centre the probe can go [default: 0.8 of the way to the nearest source]
    #[arg(long, value_name = "R", value_parser = arguments::positive_length, requires = "accuracy", help_heading = PLANNER)]
    max_radius: Option<f64>,
    /// The most points to consider [default: 10000]
    #[arg(long, value_name = "N", requires = "accuracy", help_heading = PLANNER)]
    max_points: Option<usize>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    [&args.output, &args.aliasing]
        .into_iter()
        .flatten()
        .try_for_each(|path| context.reserve(path))?;
    let request = args.request(context)?;
    let assessment = context
        .with_progress(|progress| plan_map(&request, progress))
        .map_err(|error| args.expectation.explain(error))?;
    if let Some(path) = &args.output {
        context.write(path, points_csv(&assessment.scheme, args.length_unit))?;
    }
    if let Some(path) = &args.aliasing {
        context.write(path, aliasing_csv(&assessment.aliasing, args.convention))?;
    }
    context.plot(|| Ok(figure::draw(&assessment)))?;
    Ok(summary::describe(&assessment))
}

impl Args {
    fn request(&self, context: &Context) -> Result<PlanRequest> {
        let request = match self.accuracy.zip(self.radius) {
            Some((accuracy, radius)) => {
                let limits = PlanOptions::default();
                let limits = self.max_radius.into_iter().fold(limits, PlanOptions::with_max_radius);
                let limits = self.max_points.into_iter().fold(limits, PlanOptions::with_max_points);
                PlanRequest::accuracy(accuracy, radius, self.degree.into(), limits)
            }
            None => self.layout.request(context, self)?,
        };
        let request = self.center.into_iter().fold(request, PlanRequest::with_center);
        if self.layout.has_points() {
            context.note(format!(
                "lengths without a unit are in {}; the centre is {}",
                self.length_unit.unwrap_or(Unit::METRE),
                place(&request.sphere()?.0.unwrap_or_default().coords)
            ));
        }
        let request = self.max_order.into_iter().fold(request, PlanRequest::with_max_order);
        self.expectation.add_to(request.with_convention(self.convention), context)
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
