//! `tesseral design`: a magnet for a target.

use std::f64::consts::PI;
use std::path::PathBuf;

use serde_json::{Value, json};
use tesseral::design::{Design, Error, Goal, Outcome, Region, SearchOptions};
use tesseral::io::design::{DesignProblem, Family, parts_list, ring_drawing};
use tesseral::io::{Place, magnet};
use tesseral::nalgebra::Vector3;

use crate::Result;
use crate::context::Context;
use crate::plot::{Figure, Grid, Panel};
use crate::report::{Report, millimetres, ppm, significant, tesla, trimmed, xyz};

/// Find a magnet that reaches a target field
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// Write the magnet file
    #[arg(long, short, value_name = "MAGNET")]
    output: Option<PathBuf>,
    /// Write a list of the blocks
    #[arg(long, value_name = "FILE.csv")]
    parts: Option<PathBuf>,
    /// Draw each ring with its polarization, true to scale
    #[arg(long, value_name = "FILE.svg")]
    drawing: Option<PathBuf>,
    /// If the targets cannot be met, write the magnet that came nearest
    #[arg(long, value_name = "MAGNET")]
    nearest: Option<PathBuf>,
    /// Let the rings of a `halbach` problem slide along the bore
    #[arg(long)]
    free_positions: bool,
    /// How many starts to search from [default: 24]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    starts: Option<u16>,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let mut problem = DesignProblem::read(context.files(), &args.problem)?;
    let outputs = [&args.output, &args.parts, &args.drawing, &args.nearest];
    outputs.into_iter().flatten().try_for_each(|path| context.reserve(path))?;
    if args.free_positions {
        let Family::Halbach(family) = problem.family else {
            return Err("--free-positions is for problems of the kind \"halbach\" only".into());
        };
        problem.family = Family::Halbach(family.with_free_positions(true));
    }
    let mut options = SearchOptions::default().with_seed(context.seed());
    if let Some(starts) = args.starts {
        options = options.with_starts(starts.into());
    }
    let found = context.with_progress(|progress| problem.family.solve(&options, progress));
    let design = found.or_else(|error| refuse(error, &args, context))?;
    design.warnings.iter().for_each(|warning| context.warn(warning));
    let name = args.problem.file_name().unwrap_or_default().to_string_lossy();

    if let Some(path) = &args.output {
        crate::magnet::save(context, path, &design.assembly, &format!("Designed for {name}."))?;
    }
    if let Some(path) = &args.parts {
        context.write(path, parts_list(&design.assembly, problem.density)?)?;
    }
    if let Some(path) = &args.drawing {
        context.write(path, ring_drawing(&design.assembly, &name)?)?;
    }
    context.plot(|| figure(&design))?;

    let mut report = summary(&design, problem.density);
    if let (Family::SingleSided(family), Some(step)) = (&problem.family, problem.rounding) {
        match family.rounded(&design, step).and_then(|m| design.region.ppm(&m, design.center)) {
            Ok(rounded) => {
                report.fact(&format!("Rounded to {}", millimetres(step)), ppm(rounded));
                report.set("rounding", step).set("rounded_peak_to_peak_ppm", rounded);
            }
            Err(error) => context.warn(format!("the cost of rounding is not known: {error}")),
        }
    }
    add_settings(&mut report, &design);
    add_outcomes(&mut report, &design);
    Ok(report)
}

/// Turns a failed search into the command's error, saving the nearest design if that is asked for.
fn refuse(error: Error, args: &Args, context: &Context) -> Result<Design> {
    let mut message = Place::file(&args.problem).invalid(&error).to_string();
    if let Error::Unreachable { best } = error {
        best.warnings.iter().for_each(|warning| context.warn(warning));
        if let Some(path) = &args.nearest {
            context.files().write(path, magnet::to_toml(&best.assembly)?)?;
            message += &format!("\nthat magnet is in {}", path.display());
        } else {
            message += "\nease the targets, allow more freedom, or save that magnet with --nearest";
        }
    }
    Err(message.into())
}

fn summary(design: &Design, density: f64) -> Report {
    let (blocks, mass) = (design.assembly.len(), design.volume() * density);
    let shape = if matches!(design.region, Region::Disc(_)) { "disc" } else { "sphere" };
    let mut report = Report::new();
    report
        .fact("Blocks", format!("{blocks}, {} kg", significant(mass, 4)))
        .fact("Central field", tesla(design.central_field.norm()))
        .fact("Homogeneity", format!("{} of |B| over {}", ppm(design.ppm), design.region));
    report
        .set("blocks", blocks)
        .set("mass_kg", mass)
        .set("center", xyz(&design.center.coords))
        .set("radius", design.radius)
        .set("central_field", xyz(&design.central_field))
        .set("field_tesla", design.central_field.norm())
        .set("region", json!({ "shape": shape, "radius": design.region.radius() }))
        .set("peak_to_peak_ppm", design.ppm);
    report
}

fn add_settings(report: &mut Report, design: &Design) {
    let row = |(index, setting): (usize, &tesseral::design::Setting)| {
        let option = design.choices.get(index).map(|choice| (choice + 1).to_string());
        [setting.name.clone(), format!("{:.6}", setting.value * 1e3)].into_iter().chain(option)
    };
    let columns = if design.choices.is_empty() { 2 } else { 3 };
    report.table(
        &["Parameter", "mm", "Option"][..columns],
        design.settings.iter().enumerate().map(row),
    );
    let settings = design.settings.iter().map(|s| json!({ "name": s.name, "value": s.value }));
    report.set("parameters", settings.collect::<Vec<_>>());
    if !design.choices.is_empty() {
        report.set("options", design.choices.iter().map(|choice| choice + 1).collect::<Vec<_>>());
    }
}

/// A goal as its JSON name, its sign in the table, and its value.
fn parts_of(goal: Goal) -> (&'static str, &'static str, Option<f64>) {
    match goal {
        Goal::Equal(value) => ("equal", "= ", Some(value)),
        Goal::AtLeast(value) => ("at_least", ">= ", Some(value)),
        Goal::AtMost(value) => ("at_most", "<= ", Some(value)),
        Goal::Most => ("most", "most", None),
        _ => ("least", "least", None),
    }
}

fn add_outcomes(report: &mut Report, design: &Design) {
    let row = |outcome: &Outcome| {
        let (unit, scale) = match outcome.unit {
            "rad" => ("deg", 180.0 / PI),
            "m" => ("mm", 1e3),
            "m^3" => ("cm^3", 1e6),
            unit => (unit, 1.0),
        };
        let (_, sign, goal) = parts_of(outcome.goal);
        let slopes = outcome.sensitivities.iter().zip(&design.settings);
        let steepest = slopes.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        [
            outcome.name.clone(),
            unit.to_owned(),
            sign.to_owned() + &goal.map_or(String::new(), |goal| trimmed(goal * scale, 7)),
            trimmed(outcome.value * scale, if outcome.unit == "B0" { 2 } else { 7 }),
            steepest.map_or(String::new(), |(_, setting)| setting.name.clone()),
            steepest.map_or(String::new(), |(slope, _)| significant(slope * scale * 1e-3, 3)),
        ]
    };
    let headings = ["Target", "Unit", "Goal", "Value", "Most sensitive to", "Per mm"];
    report.table(&headings, design.outcomes.iter().map(row));
    if design.outcomes.iter().any(|outcome| outcome.unit == "B0") {
        report.line(format!("Terms are at a radius of {}.", millimetres(design.radius)));
    }
    let entry = |outcome: &Outcome| {
        let (relation, _, goal) = parts_of(outcome.goal);
        json!({
            "name": outcome.name,
            "unit": outcome.unit,
            "relation": relation,
            "goal": goal,
            "value": outcome.value,
            "residual": outcome.goal.residual(outcome.value),
            "sensitivities": outcome.sensitivities,
        })
    };
    report.set("targets", design.outcomes.iter().map(entry).collect::<Vec<Value>>());
}

fn figure(design: &Design) -> Result<Figure> {
    let (radius, central) = (design.region.radius(), design.central_field.norm());
    let field = design.region.expand(&design.assembly, design.center)?;
    let deviation = |millimetres: Vector3<f64>| -> Result<f64> {
        let offset = (millimetres / 1e3).cap_magnitude(radius);
        Ok(1e6 * (field.field(&(design.center + offset))?.norm() / central - 1.0))
    };
    let along = |axis: Vector3<f64>| -> Result<Vec<(f64, f64)>> {
        let steps = (-60..=60).map(|step| 1e3 * radius * f64::from(step) / 60.0);
        steps.map(|at| Ok((at, deviation(at * axis)?))).collect()
    };
    let map = |title: &str, label: &str, up: Vector3<f64>| -> Result<Panel> {
        let grid = Grid::disc(1e3 * radius, |x, y| deviation(x * Vector3::x() + y * up))?;
        Ok(Panel::new(title, "x (mm)", label).contours(grid, "ppm").equal_scales())
    };
    let title = format!("|B| less {}: {} over {}", tesla(central), ppm(design.ppm), design.region);
    let lines =
        Panel::new("Along the axes", "distance (mm)", "ppm").line("x", along(Vector3::x())?);
    let panels = if matches!(design.region, Region::Disc(_)) {
        vec![lines, map("z = 0", "y (mm)", Vector3::y())?]
    } else {
        let lines = lines.dashed("y", along(Vector3::y())?).line("z", along(Vector3::z())?);
        vec![lines, map("y = 0", "z (mm)", Vector3::z())?, map("z = 0", "y (mm)", Vector3::y())?]
    };
    Ok(Figure::new(title).row(panels))
}
