//! `tesseral coil`

use std::path::PathBuf;

use serde_json::json;
use tesseral::coils::nalgebra::{Point2, Point3, Vector3};
use tesseral::coils::{Coil, Measure, Term};
use tesseral::harmonics::Convention;
use tesseral::io::coil::{CoilProblem, to_csv, to_stl, to_svg};
use tesseral::jobs::{self, CoilOptions, CoilReport, Linearity};

use crate::context::Context;
use crate::plot::{Figure, Grid, Panel};
use crate::report::{Report, millimetres, significant, trimmed, xyz};
use crate::{Result, arguments, expansion, magnet};

/// Design a gradient or shim coil on a cylinder
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The coil problem, a TOML file
    problem: PathBuf,
    /// Write the wires, carrying 1 A, as a magnet file
    #[arg(long, value_name = "MAGNET")]
    output: Option<PathBuf>,
    /// Join the loops into one continuous path with its leads
    #[arg(long)]
    join: bool,
    /// Write the wire paths as a table of wire,x,y,z in metres
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write the unrolled pattern at true scale
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    /// Write the grooved former for 3D printing, in millimetres
    #[arg(long, value_name = "FILE.stl")]
    stl: Option<PathBuf>,
    /// Give current and power at this gradient in T/m, or T/m^n for a shim of degree n
    /// [default: 0.01 for a gradient, else what 1 A gives]
    #[arg(long, visible_alias = "gradient", value_parser = arguments::positive_number)]
    strength: Option<f64>,
    /// The degree of the coil's expansion [default: 4 above the target's]
    #[arg(long, value_parser = clap::value_parser!(u8).range(0..=30))]
    degree: Option<u8>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let mut problem = CoilProblem::read(context.files(), &args.problem)?;
    if args.join {
        problem = problem.joined();
    }
    for path in [&args.output, &args.csv, &args.svg, &args.stl].into_iter().flatten() {
        context.reserve(path)?;
    }
    let options = CoilOptions::default()
        .with_strength(args.strength)
        .with_degree(args.degree.map(usize::from));
    let found = context.with_progress(|progress| jobs::coil(&problem, &options, progress))?;

    let mut report = Report::new();
    describe_winding(&mut report, &found);
    describe_field(&mut report, &found, problem.max_error());
    describe_terms(&mut report, &found);

    let (target, radius, coil) = (found.coil.target(), problem.linear_radius(), found.coil);
    if let Some(path) = &args.output {
        magnet::save(
            context,
            path,
            coil.assembly(),
            &format!("A coil for {target}, carrying 1 A."),
        )?;
    }
    if let Some(path) = &args.csv {
        context.write(path, to_csv(&coil))?;
    }
    if let Some(path) = &args.svg {
        context.write(path, to_svg(&coil)?)?;
    }
    if let Some(path) = &args.stl {
        context.write(path, to_stl(&problem.former(&coil)?)?)?;
    }
    context.plot(|| plot(&coil, radius, problem.max_error()))?;
    Ok(report)
}

fn percent(fraction: f64) -> String {
    format!("{} %", significant(fraction * 100.0, 3))
}

fn rounded_millimetres(length: f64) -> String {
    format!("{} mm", significant(length * 1e3, 4))
}

fn describe_winding(report: &mut Report, found: &CoilReport) {
    let CoilReport { ref coil, ref figures, strength, current, power, .. } = *found;
    let target = coil.target();
    let unit = match target.term().degree() {
        0 => "mT".to_owned(),
        1 => "mT/m".to_owned(),
        degree => format!("mT/m^{degree}"),
    };
    let joining = if coil.is_joined() { "joined into one path" } else { "not joined" };
    report
        .fact("Target", target)
        .fact("Efficiency", format!("{} {unit}/A", significant(figures.efficiency * 1e3, 4)))
        .fact(
            "Turns",
            format!("{} in the fullest lobe; {} loops, {joining}", coil.turns(), coil.loops()),
        )
        .fact("Pattern length", rounded_millimetres(coil.length()))
        .fact("Wire length", format!("{} m", significant(figures.wire_length, 4)))
        .fact("Closest spacing", rounded_millimetres(figures.closest_spacing))
        .fact("Resistance", format!("{} ohm", significant(figures.resistance, 4)))
        .fact("Inductance", format!("{} uH", significant(figures.inductance * 1e6, 4)))
        .fact(
            &format!("At {} {unit}", trimmed(strength * 1e3, 4)),
            format!("{} A, {} W", significant(current, 4), significant(power, 4)),
        );
    report
        .set("target", target.term().to_string())
        .set("efficiency", figures.efficiency)
        .set("turns", coil.turns())
        .set("loops", coil.loops())
        .set("joined", coil.is_joined())
        .set("length", coil.length())
        .set("wire_length", figures.wire_length)
        .set("closest_spacing", figures.closest_spacing)
        .set("resistance", figures.resistance)
        .set("inductance", figures.inductance)
        .set("strength", strength)
        .set("current", current)
        .set("power", power);
}

fn describe_field(report: &mut Report, found: &CoilReport, max_error: f64) {
    let CoilReport { coil, figures, .. } = found;
    let sphere = millimetres(figures.radius);
    let concomitant = figures.concomitant_field;
    report
        .fact(
            "Concomitant field",
            format!(
                "{} uT/A within {sphere}, {} times the target's",
                significant(concomitant * 1e6, 4),
                significant(concomitant / figures.peak_field, 3)
            ),
        )
        .set("concomitant_field", concomitant)
        .set("peak_field", figures.peak_field)
        .set("central_field", xyz(&figures.central_field))
        .set("max_error", max_error);

    let mut rows = Vec::new();
    for &Linearity { measure, with_leads, error, linear_radius: reach, .. } in &found.linearity {
        let (key, name) = match (measure, with_leads) {
            (Measure::Pointwise, _) => ("pointwise", "pointwise"),
            (_, false) => ("peak", "peak"),
            (_, true) => ("joined_peak", "peak, with connections and leads"),
        };
        rows.push([
            name.to_owned(),
            percent(error),
            rounded_millimetres(reach),
            format!("{:.3}", reach / coil.radius()),
        ]);
        report.set(key, json!({ "error": error, "linear_radius": reach }));
    }
    let (within, linear) = (
        format!("Error within {sphere}"),
        format!("Radius within {} %", trimmed(max_error * 100.0, 3)),
    );
    report.table(&["Measure", &within, &linear, "Of the coil's"], rows);
}

/// The table of `expand` counts in ppm of the central field, which a coil lacks.
fn describe_terms(report: &mut Report, found: &CoilReport) {
    let (b0, own) = (found.coil.target().b0(), found.coil.target().term());
    let (series, radius, degree) = (&found.terms, found.figures.radius, found.degree);
    let value = |term| series.coefficient(term, Convention::PUBLISHED);
    let share =
        |term| series.coefficient(term, Convention::SCHMIDT) / series.schmidt()[own.index()];
    let row = |term: Term| {
        let name = term.shim_name().unwrap_or_default().to_owned();
        [
            term.to_string(),
            name,
            format!("{:.6e}", value(term)),
            format!("{:.2}", 100.0 * share(term)),
        ]
    };
    report
        .line(format!(
            "Terms of B{b0} at a radius of {} that reach 0.1 % of the target:",
            millimetres(radius)
        ))
        .table(
            &["Term", "Shim", "T/A", "% (Schmidt)"],
            Term::up_to(degree).filter(|&term| share(term).abs() >= 1e-3).map(row),
        )
        .set("center", xyz(&series.center().coords))
        .set("radius", radius)
        .set("component", b0.to_string())
        .set("terms", expansion::terms_json(degree, &value, None));
}

fn plot_pattern(coil: &Coil) -> Result<Panel> {
    let place = |point: &Point2<f64>| ((point.x / coil.radius()).to_degrees(), point.y * 1e3);
    let (mut anticlockwise, mut clockwise) = (Vec::new(), Vec::new());
    for turn in coil.separated()?.unrolled().chunk_by(|a, b| a.path == b.path) {
        // The area between the turn and a line beyond the +z end; a ring counts as seen from there.
        let strip = |ends: &[Point2<f64>]| {
            (ends[1].x - ends[0].x) * (2.0 * coil.length() - ends[0].y - ends[1].y)
        };
        let area: f64 = turn.iter().flat_map(|line| line.points.windows(2)).map(strip).sum();
        let series = if area > 0.0 { &mut anticlockwise } else { &mut clockwise };
        series.extend(turn.iter().map(|line| {
            line.points.iter().step_by(2).chain(line.points.last()).map(place).collect::<Vec<_>>()
        }));
    }
    let pattern = Panel::new("Winding, from outside", "azimuth (deg)", "z (mm)")
        .lines("anticlockwise", anticlockwise)
        .lines("clockwise", clockwise);
    if !coil.is_joined() {
        return Ok(pattern);
    }
    let stretches = coil.unrolled();
    let raised = stretches.iter().filter(|line| line.raised);
    Ok(pattern.lines("connections", raised.map(|line| line.points.iter().map(place))))
}

/// A plane through the centre.
struct Plane {
    title: String,
    labels: [&'static str; 2],
    across: Vector3<f64>,
    up: Vector3<f64>,
}

/// Two planes that cut the target's lobes. In its mirror planes the error vanishes.
fn planes(term: Term) -> [Plane; 2] {
    let meridian = |azimuth: f64| Plane {
        title: format!("Error at an azimuth of {} deg", trimmed(azimuth, 3)),
        labels: ["from the axis (mm)", "z (mm)"],
        across: Vector3::new(azimuth.to_radians().cos(), azimuth.to_radians().sin(), 0.0),
        up: Vector3::z(),
    };
    let quarter = 90.0 / term.order().max(1) as f64;
    let crest = if term.is_sine() { quarter } else { 0.0 };
    let second = if term.order() == 0 {
        meridian(90.0)
    } else if (term.degree() + term.order()) % 2 == 1 {
        meridian(crest + quarter / 2.0)
    } else {
        let (title, labels) = ("Error at z = 0".to_owned(), ["x (mm)", "y (mm)"]);
        Plane { title, labels, across: Vector3::x(), up: Vector3::y() }
    };
    [meridian(crest), second]
}

fn plot(coil: &Coil, radius: f64, max_error: f64) -> Result<Figure> {
    let deviation = coil.deviation(radius)?;
    let map = |plane: Plane| -> Result<Panel> {
        let reach = (1.25 * radius).min(0.92 * coil.radius()) * 1e3;
        let grid = Grid::disc(reach, |x, y| {
            Ok(100.0 * deviation(&Point3::from((plane.across * x + plane.up * y) * 1e-3))?)
        })?;
        let grid = grid.with_range([-150.0 * max_error, 150.0 * max_error]);
        let circle = (0..=72)
            .map(|k| f64::from(5 * k).to_radians().sin_cos())
            .map(|(sin, cos)| (radius * 1e3 * cos, radius * 1e3 * sin));
        let panel = Panel::new(plane.title, plane.labels[0], plane.labels[1]);
        Ok(panel.contours(grid, "% of peak").dashed("", circle).equal_scales())
    };

    let mut growth = Panel::new("Largest error within a sphere", "radius (mm)", "error (%)");
    for (name, measure) in [("pointwise", Measure::Pointwise), ("peak", Measure::Peak)] {
        let radii = (2..=16)
            .map(|k| radius * f64::from(k) / 13.0)
            .filter(|&sphere| sphere <= 0.9 * coil.radius());
        // A measure that has no meaning for this coil gives no points.
        let points: Vec<_> = radii
            .filter_map(|sphere| Some((sphere * 1e3, coil.error(sphere, measure).ok()? * 100.0)))
            .collect();
        if !points.is_empty() {
            growth = growth.line(name, points);
        }
    }
    let growth =
        growth.y_range(0.0, 250.0 * max_error).mark_x(radius * 1e3).mark_y(100.0 * max_error);
    let [first, second] = planes(coil.target().term()).map(map);
    Ok(Figure::new(format!("Coil for {}", coil.target()))
        .row([plot_pattern(coil)?])
        .row([first?, second?, growth]))
}
