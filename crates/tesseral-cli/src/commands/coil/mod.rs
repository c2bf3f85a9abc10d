//! `tesseral coil`

mod plot;

use std::path::PathBuf;

use serde_json::json;
use tesseral::coils::{Measure, Printed, Surface, Term};
use tesseral::harmonics::Convention;
use tesseral::io::coil::{CoilProblem, gerber, to_csv, to_stl, to_svg};
use tesseral::jobs::{self, CoilOptions, CoilReport, Linearity};

use crate::context::Context;
use crate::report::{Report, millimetres, significant, trimmed, xyz};
use crate::{Result, arguments, expansion, magnet};

/// Design a gradient or shim coil on tubes, discs or plates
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
    /// Write the pattern of each surface at true scale
    #[arg(long, value_name = "FILE.svg")]
    svg: Option<PathBuf>,
    /// Write a grooved former for each surface, for 3D printing, in millimetres
    #[arg(long, value_name = "FILE.stl")]
    stl: Option<PathBuf>,
    /// Write a two-layer circuit board for each disc or plate, as Gerber and drill files
    #[arg(long, value_name = "DIR")]
    gerber: Option<PathBuf>,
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
    args.gerber.iter().try_for_each(|folder| context.files().make_folder(folder))?;
    for path in [&args.output, &args.csv, &args.svg, &args.stl].into_iter().flatten() {
        context.reserve(path)?;
    }
    let options = CoilOptions::default()
        .with_strength(args.strength)
        .with_boards(args.gerber.is_some())
        .with_degree(args.degree.map(usize::from));
    let found = context.with_progress(|progress| jobs::coil(&problem, &options, progress))?;

    found.warnings.iter().for_each(|warning| context.warn(warning));

    let mut report = Report::new();
    if let Some((folder, printed)) = args.gerber.as_deref().zip(found.printed.as_ref()) {
        for (surface, board) in &printed.boards {
            gerber::stage(context.files(), folder, &board_name(*surface), board)?;
        }
        describe_boards(&mut report, &found, printed);
    }
    describe_winding(&mut report, &found);
    describe_surroundings(&mut report, &found);
    describe_field(&mut report, &found, problem.max_error());
    describe_terms(&mut report, &found);

    let (target, radius, coil) = (found.coil.target(), problem.linear_radius(), found.coil);
    if let Some(path) = &args.output {
        let iron = match coil.support().poles() {
            [] => "",
            _ => " The pole faces that it was designed for are not in this file.",
        };
        magnet::save(
            context,
            path,
            coil.assembly(),
            &format!("A coil for {target}, carrying 1 A.{iron}"),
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
    context.plot(|| plot::plot(&coil, radius, problem.max_error()))?;
    Ok(report)
}

fn percent(fraction: f64) -> String {
    format!("{} %", significant(fraction * 100.0, 3))
}

fn rounded_millimetres(length: f64) -> String {
    format!("{} mm", significant(length * 1e3, 4))
}

fn unit(term: Term) -> String {
    match term.degree() {
        0 => "mT".to_owned(),
        1 => "mT/m".to_owned(),
        degree => format!("mT/m^{degree}"),
    }
}

fn board_name(surface: usize) -> String {
    format!("surface-{}", surface + 1)
}

fn describe_boards(report: &mut Report, found: &CoilReport, printed: &Printed) {
    let Printed { efficiency, peak_error, resistance, .. } = *printed;
    let (mut rows, mut list) = (Vec::new(), Vec::new());
    for (surface, board) in &printed.boards {
        let (size, widths) = (board.outline().size(), board.track_widths());
        let [narrowest, widest] = widths.map(|width| significant(width * 1e3, 3));
        rows.push([
            board_name(*surface),
            format!("{} x {}", trimmed(size[0] * 1e3, 4), trimmed(size[1] * 1e3, 4)),
            significant(board.track_length(), 4),
            format!("{narrowest} to {widest}"),
            board.vias().len().to_string(),
            significant(board.resistance(), 4),
        ]);
        list.push(json!({
            "name": board_name(*surface),
            "size": size,
            "track_length": board.track_length(),
            "track_widths": widths,
            "vias": board.vias().len(),
            "resistance": board.resistance(),
        }));
    }
    let unit = unit(found.coil.target().term());
    report
        .line(format!(
            "As circuit boards in series: {} {unit}/A, {} peak error, {} ohm",
            significant(efficiency * 1e3, 4),
            percent(peak_error),
            significant(resistance, 4)
        ))
        .table(&["Board", "Size, mm", "Track, m", "Width, mm", "Vias", "Ohm"], rows)
        .line("As round wire:")
        .set(
            "printed",
            json!({
                "efficiency": efficiency,
                "peak_error": peak_error,
                "resistance": resistance,
                "boards": list,
            }),
        );
}

fn describe_winding(report: &mut Report, found: &CoilReport) {
    let CoilReport { ref coil, ref figures, strength, current, power, .. } = *found;
    let target = coil.target();
    let unit = unit(target.term());
    let is_flat = coil.support().surfaces().iter().all(Surface::is_flat);
    let joining = if coil.is_joined() { "joined into one path" } else { "not joined" };
    report
        .fact("Target", target)
        .fact("Efficiency", format!("{} {unit}/A", significant(figures.efficiency * 1e3, 4)))
        .fact(
            "Turns",
            format!("{} in the fullest lobe; {} loops, {joining}", coil.turns(), coil.loops()),
        )
        .fact(
            if is_flat { "Span along z" } else { "Pattern length" },
            rounded_millimetres(coil.length()),
        )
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

/// What the coil does to the magnet, and the magnet to it.
fn describe_surroundings(report: &mut Report, found: &CoilReport) {
    let CoilReport { coil, figures, stray, .. } = found;
    // What symmetry cancels is left as rounding, which the text leaves out.
    let size = |load: f64, lever: f64| match load > 1e-9 * figures.wire_length * lever {
        true => significant(load, 3),
        false => "0".to_owned(),
    };
    let (force, torque) =
        (size(figures.force.norm(), 1.0), size(figures.torque.norm(), coil.radius()));
    report
        .fact("In a uniform B0", format!("net force {force} N/A/T, net torque {torque} N m/A/T"))
        .set("force", xyz(&figures.force))
        .set("torque", xyz(&figures.torque))
        .set("moment", xyz(&coil.moment()));
    if let Some(stray) = *stray {
        report
            .fact("Stray field", format!("{} of the target's peak", percent(stray)))
            .set("stray", stray);
    }
    if let poles @ [_, ..] = coil.support().poles() {
        let heights: Vec<_> = poles.iter().map(|&z| millimetres(z)).collect();
        let text = format!("at z = {}, as ideal mirrors in every figure", heights.join(" and "));
        report.fact("Pole faces", text).set("poles", poles);
    }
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
