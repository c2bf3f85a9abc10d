//! `tesseral tolerance`.

use std::path::PathBuf;

use serde_json::{Map, Value, json};
use tesseral::blocks::{Cause, Scatter, Tolerance};
use tesseral::jobs::{self, ToleranceOptions};
use tesseral::nalgebra::Point3;

use crate::context::Context;
use crate::plot::{Figure, Panel};
use crate::report::{Report, millimetres, ppm, significant, tesla, trimmed, xyz};
use crate::rings::RingArgs;
use crate::statistics::statistics;
use crate::{Result, arguments, wording};

/// Predict what errors of manufacture and assembly do to the field
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("errors").required(true).multiple(true))]
pub(crate) struct Args {
    /// The magnet file
    magnet: PathBuf,

    /// The radius of the sphere that is to be homogeneous
    #[arg(long, value_parser = arguments::positive_length)]
    radius: f64,

    /// The centre of that sphere
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = arguments::point, allow_hyphen_values = true)]
    center: Point3<f64>,

    /// Standard deviation of a block's strength: 0.01 or 1%
    #[arg(long, group = "errors", value_name = "FRACTION", value_parser = arguments::number)]
    strength: Option<f64>,

    /// Standard deviation of the tilt of a block's polarization
    #[arg(long, group = "errors", value_name = "DEGREES", value_parser = arguments::angle)]
    tilt: Option<f64>,

    /// Mean of that tilt, which goes towards a random side
    #[arg(long, group = "errors", value_name = "DEGREES", value_parser = arguments::angle)]
    tilt_mean: Option<f64>,

    /// Standard deviation of a block's position along each axis
    #[arg(long, group = "errors", value_name = "LENGTH", value_parser = arguments::length)]
    position: Option<f64>,

    /// Standard deviation of a block's turn about each axis
    #[arg(long, group = "errors", value_name = "DEGREES", value_parser = arguments::angle)]
    angle: Option<f64>,

    /// Standard deviation of each gap between rings
    #[arg(long, group = "errors", value_name = "LENGTH", value_parser = arguments::length)]
    ring_gap: Option<f64>,

    /// Standard deviation of a ring's tilt about each of two diameters
    #[arg(long, group = "errors", value_name = "DEGREES", value_parser = arguments::angle)]
    ring_tilt: Option<f64>,

    /// Standard deviation of a strength that all blocks share: 0.02 or 2%
    #[arg(long, group = "errors", value_name = "FRACTION", value_parser = arguments::number)]
    batch_strength: Option<f64>,

    /// Standard deviation of each of the two permeabilities that all blocks share
    #[arg(long, group = "errors", value_name = "SIGMA", value_parser = arguments::number)]
    batch_permeability: Option<f64>,

    /// How many magnets to simulate
    #[arg(long, default_value_t = 1000)]
    trials: usize,

    /// The highest degree of the terms reported
    #[arg(long, default_value_t = 3)]
    degree: usize,

    #[command(flatten)]
    rings: RingArgs,
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Report> {
    let design = crate::magnet::read(context, &args.magnet)?;
    let scatter = Scatter::default()
        .with_strength(args.strength.unwrap_or(0.0))
        .with_tilt(args.tilt_mean.unwrap_or(0.0), args.tilt.unwrap_or(0.0))
        .with_position(args.position.unwrap_or(0.0))
        .with_angle(args.angle.unwrap_or(0.0))
        .with_ring_gap(args.ring_gap.unwrap_or(0.0))
        .with_ring_tilt(args.ring_tilt.unwrap_or(0.0))
        .with_batch_strength(args.batch_strength.unwrap_or(0.0))
        .with_batch_permeability(args.batch_permeability.unwrap_or(0.0));
    let options = ToleranceOptions::default().with_trials(args.trials).with_degree(args.degree);
    let options = options.with_seed(context.seed()).with_stacking(args.rings.stacking());
    let found = context.with_progress(|progress| {
        jobs::tolerance(&design, &scatter, args.center, args.radius, &options, progress)
    })?;
    wording::tell(context, &found.warnings);
    let result = found.tolerance;
    context.plot(|| Ok(figure(&result)))?;

    let mut report = Report::new();
    let (spread, field) = (&result.ppm, &result.mean_field);
    report.fact("Trials", args.trials).set("trials", args.trials);
    report.fact("Rings", result.rings).set("rings", result.rings);
    report
        .fact("Radius", millimetres(args.radius))
        .set("radius", args.radius)
        .set("center", xyz(&args.center.coords));
    let is_multipole = result.leading_degree > 0;
    if is_multipole {
        let figure = "departure from the pure multipole of degree";
        report.fact(
            "No central field",
            format!("ppm are the largest {figure} {}", result.leading_degree),
        );
    }
    report.set("leading_degree", result.leading_degree);
    report.fact(
        if is_multipole { "Peak field" } else { "Mean field" },
        format!(
            "{}, standard deviation {} %",
            tesla(field.mean()),
            significant(100.0 * field.deviation() / field.mean(), 2)
        ),
    );
    report.fact("Perfect magnet", ppm(result.nominal_ppm)).set("nominal_ppm", result.nominal_ppm);
    report.fact("Median", ppm(spread.median()));
    report.fact(
        "5 % to 95 %",
        format!("{} to {}", ppm(spread.quantile(0.05)), ppm(spread.quantile(0.95))),
    );
    report.set("ppm", statistics(spread, 1.0)).set("mean_tesla", statistics(field, 1.0));
    report
        .set("component", result.component.to_string())
        .set("source_shares", result.source_shares.clone());
    describe_causes(&mut report, &result, &scatter);
    describe_terms(&mut report, &result, &found.main_causes);
    Ok(report)
}

fn describe_causes(report: &mut Report, result: &Tolerance, scatter: &Scatter) {
    let size = |cause: Cause| match (cause, scatter.size(cause)) {
        (Cause::BatchPermeability, size) => trimmed(size, 3),
        (Cause::Strength | Cause::BatchStrength, fraction) => {
            format!("{} %", trimmed(100.0 * fraction, 3))
        }
        (Cause::Position | Cause::RingGap, length) => millimetres(length),
        (_, angle) => format!("{} deg", trimmed(angle.to_degrees(), 3)),
    };
    let rows = result.causes.iter().map(|effect| {
        [
            effect.cause.to_string(),
            size(effect.cause),
            significant(effect.rms_ppm, 3),
            format!("{:.1}", 100.0 * effect.share),
        ]
    });
    report.table(&["Cause", "RMS error", "RMS ripple (ppm)", "Share of variance (%)"], rows);
    let causes = result.causes.iter().map(|effect| {
        let size = scatter.size(effect.cause);
        json!({
            "cause": effect.cause.to_string(),
            "size": size,
            "rms_ppm": effect.rms_ppm,
            "rms_ppm_per_unit": effect.rms_ppm / size,
            "share": effect.share,
        })
    });
    report.set("causes", causes.collect::<Vec<_>>());
}

fn describe_terms(report: &mut Report, result: &Tolerance, main_causes: &[Option<Cause>]) {
    let rows = result.terms.iter().zip(main_causes).map(|(spread, cause)| {
        let worst = cause.map(|cause| cause.to_string());
        let values = [
            spread.nominal,
            spread.trials.mean(),
            spread.trials.deviation(),
            spread.linear_deviation,
        ];
        let [nominal, mean, deviation, linear] =
            values.map(|value| format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0));
        [spread.term.to_string(), nominal, mean, deviation, linear, worst.unwrap_or_default()]
    });
    let unit = if result.leading_degree == 0 { "Z0" } else { "peak field" };
    report.line(format!("Terms of B{}, in ppm of the design's {unit}:", result.component));
    report.table(&["Term", "Design", "Mean", "Sigma", "Linear sigma", "Main cause"], rows);
    let terms = result.terms.iter().enumerate().map(|(index, spread)| {
        let by_cause = result
            .causes
            .iter()
            .map(|effect| (effect.cause.to_string(), Value::from(effect.term_deviations[index])));
        json!({
            "term": spread.term.to_string(),
            "n": spread.term.degree(),
            "m": spread.term.order(),
            "nominal_ppm": spread.nominal,
            "ppm": statistics(&spread.trials, 1.0),
            "linear_sigma_ppm": spread.linear_deviation,
            "sigma_ppm_by_cause": by_cause.collect::<Map<_, _>>(),
        })
    });
    report.set("terms", terms.collect::<Vec<_>>());
}

fn figure(result: &Tolerance) -> Figure {
    let label =
        if result.leading_degree == 0 { "Peak to peak (ppm)" } else { "Departure from pure (ppm)" };
    let trials = Panel::new("Homogeneity", label, "Trials").histogram("", result.ppm.values());
    let causes = result.causes.iter().map(|effect| (effect.cause.to_string(), effect.rms_ppm));
    let terms = result
        .terms
        .iter()
        // The leading term is the field's size, not an error of its shape.
        .filter(|spread| {
            spread.term.degree() != result.leading_degree || spread.nominal.abs() < 1e5
        })
        .map(|spread| (spread.term.to_string(), spread.trials.deviation()));
    Figure::new("Tolerances")
        .row([
            trials.mark_x(result.ppm.median()),
            Panel::new("Causes", "", "RMS ripple (ppm)").bars("", causes),
        ])
        .row([Panel::new("Terms", "", "Standard deviation (ppm)").bars("", terms)])
}
