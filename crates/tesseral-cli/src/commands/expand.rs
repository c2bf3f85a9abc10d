//! `tesseral expand`: a magnet's exact coefficients and its homogeneity.

use std::path::PathBuf;

use tesseral::harmonics::{Axis, Convention, Expansion, Extremes, Term};
use tesseral::io::coefficients::Coefficients;
use tesseral::nalgebra::{Point3, Vector3};
use tesseral::sources::{self, Assembly, MAX_DEGREE};

use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, millimetres, place, ppm, tesla, xyz};
use crate::{Result, arguments, expansion, magnet};

/// A field below this share of the largest on the sphere is zero but for rounding.
const VANISHING: f64 = 1e-9;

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
    let assembly = magnet::load(context, &args.magnet)?;
    let mut report = Report::new();
    report.fact("Sources", assembly.len()).set("sources", assembly.len());
    report.fact("Centre", place(&args.center.coords));
    if args.outer {
        outer(&args, &assembly, context, &mut report)?;
    } else {
        inner(&args, &assembly, context, &mut report)?;
    }
    Ok(report)
}

fn inner(args: &Args, assembly: &Assembly, context: &Context, report: &mut Report) -> Result<()> {
    let (center, radius, degree) = (args.center, args.radius, usize::from(args.degree));
    // A few degrees are needed in any case, to tell a zero at the centre from a weak field.
    let components = components(args, assembly, degree.max(4), context)?;
    let central = Vector3::from(components.each_ref().map(|component| component.schmidt()[0]));
    let strengths = Vector3::from(components.each_ref().map(strength));
    let floor = VANISHING * strengths.amax();
    let has_central_field = central.norm() > floor;
    let strongest = Axis::strongest(if has_central_field { &central } else { &strengths });
    let axis = args.component.unwrap_or(strongest);
    let clearance = assembly.clearance(&center);

    let shown = central.map(|value| if value.abs() > 1e-3 * floor { value } else { 0.0 });
    report.fact("Nearest source", millimetres(clearance)).set("clearance", clearance);
    report.fact("Central field", {
        let [x, y, z] = [shown.x, shown.y, shown.z].map(tesla);
        format!("{}  (Bx {x}, By {y}, Bz {z})", tesla(shown.norm()))
    });
    report.set("central_field", xyz(&central));
    let reference = args.component.map_or(central.norm(), |axis| central[axis.index()]);
    let reference = if reference.abs() > floor { reference } else { 0.0 };
    match assembly.homogeneity(center, radius, args.component) {
        Ok(extremes) => homogeneity(args, &extremes, reference != 0.0, report),
        Err(error) => {
            context.warn(format!(
                "the coefficients are exact, but the homogeneity is unknown: {error}"
            ));
            report.set("peak_to_peak_ppm", f64::NAN);
        }
    }

    let terms = components[axis.index()].truncated(degree);
    expansion::describe(report, &terms, &axis.to_string(), args.convention, None);
    if let Some(path) = &args.output {
        let coefficients = Coefficients::new(terms.clone()).with_component(axis);
        context.write(path, coefficients.to_toml(args.convention))?;
    }
    context.plot(|| {
        let planes = expansion::planes(center, radius, reference, |point| {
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

fn components(
    args: &Args,
    assembly: &Assembly,
    degree: usize,
    context: &Context,
) -> Result<[Expansion; 3]> {
    match assembly.expand(args.center, args.radius, degree) {
        Ok(field) => Ok(Axis::ALL.map(|axis| field.component(axis))),
        Err(sources::Error::OpenCircuit { part, .. }) => {
            context.warn(format!(
                "{part} has a loose end; the field of the rest of its circuit is missing"
            ));
            let one = |axis| assembly.expand_component(args.center, args.radius, degree, axis);
            Ok([one(Axis::X)?, one(Axis::Y)?, one(Axis::Z)?])
        }
        Err(error) => Err(error.into()),
    }
}

/// How large a component is on the sphere, as the norm of its Schmidt coefficients.
fn strength(component: &Expansion) -> f64 {
    component.schmidt().iter().fold(0.0, |norm, value| value.hypot(norm))
}

fn judged(args: &Args) -> String {
    args.component.map_or("|B|".to_owned(), |axis| format!("B{axis}"))
}

fn homogeneity(args: &Args, extremes: &Extremes, has_central_field: bool, report: &mut Report) {
    let relative = extremes.ppm().ok().filter(|_| has_central_field);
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

fn outer(args: &Args, assembly: &Assembly, context: &Context, report: &mut Report) -> Result<()> {
    let outer = assembly.expand_outer(args.center, args.radius, args.degree.into())?;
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
        // On the sphere, the mean square of the field of degree n is (n + 1) Σ c² / R².
        let rms = |n: usize| {
            let squares = terms.iter().filter(|term| term.degree() == n);
            let squares = squares.map(|term| outer.schmidt()[term.index()].powi(2));
            (n.to_string(), ((n + 1) as f64 * squares.sum::<f64>()).sqrt() / args.radius)
        };
        let bars = (1..=outer.degree()).map(rms);
        let panel = Panel::new("", "degree", "RMS field (T)").bars("", bars).log_y();
        Ok(Figure::new(format!("Stray field at {radius}, by multipole")).row([panel]))
    })
}
