//! `tesseral expand`: a magnet's exact coefficients and its homogeneity.

use std::path::PathBuf;

use tesseral::Progress;
use tesseral::harmonics::{Axis, Convention, Extremes, Term};
use tesseral::io::coefficients::Coefficients;
use tesseral::jobs::{self, ExpandOptions, MagnetModel};
use tesseral::nalgebra::Point3;
use tesseral::sources::MAX_DEGREE;

use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, millimetres, place, ppm, tesla, xyz};
use crate::{Result, arguments, expansion, magnet, wording};

/// Exact spherical harmonic coefficients of a magnet, and its homogeneity
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,
    /// The radius of the sphere, which is also the reference radius of the coefficients
    #[arg(long, value_name = "R", value_parser = arguments::positive_length)]
    radius: f64,
    /// The highest degree to list; the homogeneity does not depend on it
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u16).range(0..=MAX_DEGREE as i64))]
    degree: u16,
    /// The centre of the sphere
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = arguments::point)]
    center: Point3<f64>,
    /// The component to expand and to judge [default: expand the strongest, judge |B|]
    #[arg(long, value_name = "x|y|z")]
    component: Option<Axis>,
    /// published, schmidt, four-pi, orthonormal or cartesian, with +condon-shortley for that sign
    #[arg(long, value_name = "NAME", default_value_t = Convention::PUBLISHED)]
    convention: Convention,
    /// Save the coefficients
    #[arg(long, value_name = "FILE.toml")]
    output: Option<PathBuf>,
    /// Expand the potential outside a sphere that holds the magnet, for its stray field
    #[arg(long, conflicts_with_all = ["component", "output"])]
    outer: bool,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    args.output.iter().try_for_each(|path| context.reserve(path))?;
    let magnet = magnet::read(context, &args.magnet)?;
    let mut report = Report::new();
    if args.outer {
        outer(&args, &magnet, context, &mut report)?;
    } else {
        inner(&args, &magnet, context, &mut report)?;
    }
    Ok(report)
}

fn introduce(args: &Args, sources: usize, report: &mut Report) {
    report.fact("Sources", sources).set("sources", sources);
    report.fact("Centre", place(&args.center.coords));
}

fn inner(args: &Args, magnet: &MagnetModel, context: &Context, report: &mut Report) -> Result<()> {
    let (center, radius) = (args.center, args.radius);
    let options =
        ExpandOptions::default().with_degree(args.degree.into()).with_component(args.component);
    let found = context
        .with_progress(|progress| jobs::expand(magnet, center, radius, &options, progress))?;
    wording::tell(context, &found.warnings);
    introduce(args, found.sources, report);

    let (central, clearance) = (found.central_field, found.clearance);
    let shown = central.map(|value| if value.abs() > found.rounding { value } else { 0.0 });
    let nearest = if clearance.is_finite() { millimetres(clearance) } else { "none".to_owned() };
    report.fact("Nearest source", nearest).set("clearance", clearance);
    report.fact("Central field", {
        let [x, y, z] = [shown.x, shown.y, shown.z].map(tesla);
        format!("{}  (Bx {x}, By {y}, Bz {z})", tesla(shown.norm()))
    });
    report.set("central_field", xyz(&central));
    estimate(found.estimated_error, report);
    match &found.extremes {
        Some(extremes) => homogeneity(args, extremes, found.peak_to_peak_ppm, report),
        None => _ = report.set("peak_to_peak_ppm", f64::NAN),
    }

    let (terms, axis) = (found.terms, found.component);
    expansion::describe(report, &terms, &axis.to_string(), args.convention, None);
    if let Some(path) = &args.output {
        let coefficients = Coefficients::new(terms.clone()).with_component(axis);
        context.write(path, coefficients.to_toml(args.convention))?;
    }
    context.plot(|| {
        let assembly = magnet.sources(Progress::none())?;
        let planes = expansion::planes(center, radius, found.reference.unwrap_or(0.0), |point| {
            let field = assembly.field(point);
            Ok(args.component.map_or(field.norm(), |axis| field[axis.index()]))
        })?;
        let title =
            format!("{} within {} of {}", judged(args), millimetres(radius), place(&center.coords));
        Ok(Figure::new(title)
            .row(planes)
            .row([expansion::term_bars(&[("", &terms)], args.convention)]))
    })
}

fn estimate(error: Option<f64>, report: &mut Report) {
    if let Some(error) = error {
        report
            .fact("Estimated error", format!("{error:.1e} of the field"))
            .set("estimated_error", error);
    }
}

fn judged(args: &Args) -> String {
    args.component.map_or("|B|".to_owned(), |axis| format!("B{axis}"))
}

fn homogeneity(args: &Args, extremes: &Extremes, relative: Option<f64>, report: &mut Report) {
    let (name, diameter) = (judged(args), millimetres(2.0 * args.radius));
    let figure = relative.map_or(tesla(extremes.peak_to_peak()), ppm);
    let remark = if relative.is_some() { "" } else { " (no ppm: it is zero at the centre)" };
    report
        .fact(
            "Homogeneity",
            format!("{figure} peak to peak of {name}, over a sphere {diameter} across{remark}"),
        )
        .fact("Lowest", format!("{} at {}", tesla(extremes.min), place(&extremes.min_at.coords)))
        .fact("Highest", format!("{} at {}", tesla(extremes.max), place(&extremes.max_at.coords)))
        .set("homogeneity_of", name)
        .set("peak_to_peak_ppm", relative)
        .set("peak_to_peak_tesla", extremes.peak_to_peak())
        .set("mean_tesla", extremes.mean)
        .set("min_tesla", extremes.min)
        .set("max_tesla", extremes.max)
        .set("min_at", xyz(&extremes.min_at.coords))
        .set("max_at", xyz(&extremes.max_at.coords));
}

fn outer(args: &Args, magnet: &MagnetModel, context: &Context, report: &mut Report) -> Result<()> {
    let stray = context.with_progress(|progress| {
        jobs::expand_outer(magnet, args.center, args.radius, args.degree.into(), progress)
    })?;
    wording::tell(context, &stray.warnings);
    introduce(args, stray.sources, report);
    estimate(stray.estimated_error, report);
    let outer = &stray.terms;
    let (convention, radius) = (args.convention, millimetres(args.radius));
    let value = |term| outer.coefficient(term, convention);
    report
        .fact("Valid beyond", millimetres(outer.validity()))
        .set("validity", outer.validity())
        .set("center", xyz(&args.center.coords))
        .set("radius", args.radius)
        .set("component", "outer potential")
        .set("degree", outer.degree())
        .set("convention", convention.to_string())
        .set("terms", expansion::terms_json(outer.degree(), &value, None));
    let terms = expansion::significant_terms(outer.schmidt());
    let row = |&term: &Term| {
        let (n, m) = (term.degree(), term.order());
        [term.to_string(), n.to_string(), m.to_string(), format!("{:.8e}", value(term))]
    };
    report.line(format!(
        "Terms of the outer potential at a radius of {radius}, in the {convention} convention:"
    ));
    report.table(&["Term", "n", "m", "tesla metres"], terms.iter().map(row));
    context.plot(|| {
        let bars = (1..=outer.degree()).map(|n| (n.to_string(), stray.rms_by_degree[n]));
        let panel = Panel::new("", "degree", "RMS field (T)").bars("", bars).log_y();
        Ok(Figure::new(format!("Stray field at {radius}, by multipole")).row([panel]))
    })
}
