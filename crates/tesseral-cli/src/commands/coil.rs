//! `tesseral coil`

use std::path::PathBuf;

use serde_json::json;
use tesseral::coils::nalgebra::{Point2, Point3};
use tesseral::coils::{Axis, Coil, Figures, Measure};
use tesseral::harmonics::Convention;
use tesseral::io::coil::{CoilProblem, to_csv, to_stl, to_svg};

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
    let coil = context.with_progress(|progress| problem.design(progress))?;
    let (target, radius) = (coil.target(), problem.linear_radius());
    let figures = coil.figures(radius)?;

    let mut report = Report::new();
    describe_winding(&mut report, &coil, &figures, args.strength);
    describe_field(&mut report, &coil, &figures, problem.max_error())?;
    let degree = args.degree.map_or(target.term().degree() + 4, usize::from);
    let series = coil.assembly().expand(Point3::origin(), radius, degree)?.component(target.b0());
    expansion::describe(
        &mut report,
        &series,
        &target.b0().to_string(),
        Convention::PUBLISHED,
        None,
    );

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

fn describe_winding(report: &mut Report, coil: &Coil, figures: &Figures, strength: Option<f64>) {
    let target = coil.target();
    let unit = match target.term().degree() {
        0 => "mT".to_owned(),
        1 => "mT/m".to_owned(),
        degree => format!("mT/m^{degree}"),
    };
    let strength =
        strength.unwrap_or(if target.direction().is_some() { 0.01 } else { figures.efficiency });
    let (current, power) = (figures.current(strength), figures.power(strength));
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

fn describe_field(
    report: &mut Report,
    coil: &Coil,
    figures: &Figures,
    max_error: f64,
) -> Result<()> {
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

    let separated = coil.is_joined().then(|| coil.separated()).transpose()?;
    let loops = separated.as_ref().unwrap_or(coil);
    let mut measures = vec![("peak", "peak", loops, Measure::Peak)];
    if coil.target().direction().is_some() {
        measures.insert(0, ("pointwise", "pointwise", loops, Measure::Pointwise));
    }
    if coil.is_joined() {
        measures.push(("joined_peak", "peak, with connections and leads", coil, Measure::Peak));
    }
    let mut rows = Vec::new();
    for (key, name, wires, measure) in measures {
        let (error, reach) =
            (wires.error(figures.radius, measure)?, wires.linear_radius(max_error, measure)?);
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
    Ok(())
}

fn plot(coil: &Coil, radius: f64, max_error: f64) -> Result<Figure> {
    let [turns, raised] = coil.unrolled();
    let place = |point: &Point2<f64>| ((point.x / coil.radius()).to_degrees(), point.y * 1e3);
    let (mut anticlockwise, mut clockwise) = (Vec::new(), Vec::new());
    for line in &turns {
        for stretch in line
            .windows(2)
            .collect::<Vec<_>>()
            .chunk_by(|a, b| (a[1].x > a[0].x) == (b[1].x > b[0].x))
        {
            let points = stretch
                .iter()
                .step_by(2)
                .map(|ends| &ends[0])
                .chain([&stretch[stretch.len() - 1][1]]);
            let series =
                if stretch[0][1].x > stretch[0][0].x { &mut anticlockwise } else { &mut clockwise };
            series.push(points.map(place).collect::<Vec<_>>());
        }
    }
    let mut pattern = Panel::new("Winding, from outside", "azimuth (deg)", "z (mm)")
        .lines("current to the right", anticlockwise)
        .lines("to the left", clockwise);
    if coil.is_joined() {
        pattern = pattern.lines("raised", raised.iter().map(|line| line.iter().map(place)));
    }

    let deviation = coil.deviation(radius)?;
    let map = |across: Axis, up: Axis| -> Result<Panel> {
        let reach = (1.25 * radius).min(0.92 * coil.radius()) * 1e3;
        let grid = Grid::disc(reach, |x, y| {
            let point = Point3::from((across.unit() * x + up.unit() * y) * 1e-3);
            Ok(100.0 * deviation(&point)?)
        })?;
        let grid = grid.with_range([-150.0 * max_error, 150.0 * max_error]);
        let circle = (0..=72)
            .map(|k| f64::from(5 * k).to_radians().sin_cos())
            .map(|(sin, cos)| (radius * 1e3 * cos, radius * 1e3 * sin));
        let panel = Panel::new(
            format!("Error in the {across}{up} plane"),
            &format!("{across} (mm)"),
            &format!("{up} (mm)"),
        );
        Ok(panel.contours(grid, "% of peak").dashed("", circle).equal_scales())
    };
    // A gradient's error vanishes in the plane across it, so show the two planes that hold it.
    let planes = match coil.target().direction() {
        Some(Axis::X) => [(Axis::X, Axis::Y), (Axis::X, Axis::Z)],
        Some(Axis::Y) => [(Axis::X, Axis::Y), (Axis::Y, Axis::Z)],
        _ => [(Axis::X, Axis::Z), (Axis::Y, Axis::Z)],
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
    let [first, second] = planes.map(|(across, up)| map(across, up));
    Ok(Figure::new(format!("Coil for {}", coil.target()))
        .row([pattern])
        .row([first?, second?, growth]))
}
