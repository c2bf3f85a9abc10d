//! A fit as text and JSON.

use serde_json::{Value, json};
use tesseral::harmonics::{Axis, Convention, Term};
use tesseral::io::map::Map;
use tesseral::sampling::{DegreeStep, FieldFit, Fit};

use super::{Args, Outcome};
use crate::Result;
use crate::context::Context;
use crate::expansion::{self, Sigma, terms_json};
use crate::report::{Report, field_scale, millimetres, place, significant, tesla, xyz};

/// Above this condition number, noise and aliasing in some terms are magnified past use.
const POOR_CONDITION: f64 = 1e3;
const LEAST_STABLE: usize = 5;

/// Small fields as parts per million of the mean reading or, if that is next to nothing, as they are.
pub(super) struct Scale {
    pub(super) mean: f64,
    pub(super) unit: &'static str,
    pub(super) factor: f64,
}

impl Scale {
    pub(super) fn of(readings: &[f64]) -> Self {
        let mean = readings.iter().sum::<f64>() / readings.len() as f64;
        let range = peak_to_peak(readings.iter().copied());
        let (unit, factor) =
            if mean.abs() > 1e-3 * range { ("ppm", 1e6 / mean.abs()) } else { field_scale(range) };
        Self { mean, unit, factor }
    }

    fn show(&self, field: f64) -> String {
        format!("{} {}", significant(field * self.factor, 6), self.unit)
    }

    fn ppm(&self, field: f64) -> f64 {
        1e6 * field / self.mean.abs()
    }
}

pub(super) fn describe(
    report: &mut Report,
    context: &Context,
    args: &Args,
    map: &Map,
    outcome: &Outcome,
) -> Result<()> {
    let Outcome { fit, readings, .. } = outcome;
    let scale = Scale::of(readings);
    let range = peak_to_peak(readings.iter().copied());
    let smoothed = peak_to_peak(
        readings.iter().zip(fit.residuals()).map(|(reading, residual)| reading - residual),
    );
    let rms = (fit.residuals().iter().map(|residual| residual * residual).sum::<f64>()
        / readings.len() as f64)
        .sqrt();
    let worst = (0..readings.len())
        .max_by(|&a, &b| fit.residuals()[a].abs().total_cmp(&fit.residuals()[b].abs()))
        .unwrap_or(0);
    let choice = if args.degree.is_some() { "" } else { ", by cross-validation" };
    let orders =
        fit.max_order().map_or(String::new(), |most| format!(", with orders up to {most}"));
    report
        .fact("Points", readings.len())
        .fact("Centre", place(&map.center().coords))
        .fact("Mean", tesla(scale.mean))
        .fact(
            "Peak-to-peak",
            format!("{} as read, {} as fitted", scale.show(range), scale.show(smoothed)),
        )
        .fact("Degree", format!("{}{choice}{orders}", fit.degree()))
        .fact("Residual RMS", scale.show(rms))
        .fact(
            "Largest residual",
            format!("{} on line {}", scale.show(fit.residuals()[worst]), map.lines()[worst]),
        )
        .fact("Condition number", significant(fit.condition(), 3))
        .set("points", readings.len())
        .set("mean_tesla", scale.mean)
        .set("peak_to_peak_ppm", scale.ppm(range))
        .set("fitted_peak_to_peak_ppm", scale.ppm(smoothed))
        .set("residual_rms_ppm", scale.ppm(rms))
        .set("residual_rms_tesla", rms)
        .set("prediction_rms_ppm", scale.ppm(fit.prediction_rms()))
        .set("noise_tesla", fit.noise())
        .set("max_order", fit.max_order())
        .set("noise_gain", fit.noise_gain())
        .set("condition", fit.condition());
    if let Some(radius) = args.radius {
        let range = fit.expansion().extremes(radius)?.peak_to_peak();
        let label = format!("Fit over {} DSV", millimetres(2.0 * radius));
        report
            .fact(&label, format!("{} peak-to-peak", scale.show(range)))
            .set("sphere_peak_to_peak_ppm", scale.ppm(range));
    }
    if let Some(whole) = &outcome.whole {
        describe_whole_field(report, whole, args.convention);
    }

    let component = outcome.component.map_or(map.column().to_owned(), |axis| axis.to_string());
    let sigma = |term| fit.sigma(term, args.convention).unwrap_or(f64::NAN);
    expansion::describe(
        report,
        fit.expansion(),
        &component,
        args.convention,
        fit.noise().map(|_| &sigma as Sigma<'_>),
    );
    describe_stability(report, fit, &scale, args.convention);
    warn(context, args, map, fit);
    Ok(())
}

fn describe_whole_field(report: &mut Report, whole: &FieldFit, convention: Convention) {
    let field = whole.field();
    let terms = |axis: Axis| {
        let component = field.component(axis);
        (
            axis.to_string(),
            terms_json(component.degree(), &|term| component.coefficient(term, convention), None),
        )
    };
    let central = field.central_field();
    let undetermined: Vec<String> = whole.undetermined().iter().map(Term::to_string).collect();
    report.fact(
        "Central field",
        central.iter().map(|&component| tesla(component)).collect::<Vec<_>>().join(", "),
    );
    if !undetermined.is_empty() {
        report.line(format!(
            "|B| does not determine these terms of the potential, which are drawn to zero: {}.",
            undetermined.join(" ")
        ));
    }
    report
        .set("central_field", xyz(&central))
        .set("components", Value::Object(Axis::ALL.into_iter().map(terms).collect()))
        .set(
            "potential",
            terms_json(
                field.degree() + 1,
                &|term| field.potential().coefficient(term, convention),
                None,
            ),
        )
        .set("undetermined", undetermined);
}

fn describe_stability(report: &mut Report, fit: &Fit, scale: &Scale, convention: Convention) {
    let tried = &fit.history()[..fit.history().len().min(fit.degree() + 3)];
    let row = |step: &DegreeStep| {
        let errors = [step.residual_rms, step.prediction_rms].map(|error| {
            if error.is_finite() { significant(error * scale.factor, 5) } else { "-".into() }
        });
        [step.expansion.degree().to_string()].into_iter().chain(errors)
    };
    report.line(format!(
        "RMS error by degree, in {}, of the fit and of predicting each reading from the others:",
        scale.unit
    ));
    report.table(&["Degree", "Residual", "Prediction"], tried.iter().map(row));
    let entry = |step: &DegreeStep| json!({ "degree": step.expansion.degree(), "residual_rms_ppm": scale.ppm(step.residual_rms), "prediction_rms_ppm": scale.ppm(step.prediction_rms) });
    report.set("degrees", fit.history().iter().map(entry).collect::<Value>());
    report.set(
        "drift",
        terms_json(fit.degree(), &|term| fit.drift(term, convention).unwrap_or(f64::NAN), None),
    );

    let drift = |term: &Term| fit.drift(*term, Convention::SCHMIDT).unwrap_or(0.0);
    let mut terms: Vec<Term> =
        Term::up_to(fit.degree()).filter(|term| drift(term) > 1e-12 * scale.mean.abs()).collect();
    terms.sort_by(|a, b| drift(b).total_cmp(&drift(a)));
    terms.truncate(LEAST_STABLE);
    terms.sort_by_key(|term| term.index());
    if !terms.is_empty() {
        let shown = |term: &Term| {
            format!(
                "{term} {}",
                significant(fit.drift(*term, convention).unwrap_or(0.0) * scale.factor, 2)
            )
        };
        let list = terms.iter().map(shown).collect::<Vec<_>>().join(", ");
        report.line(format!("Terms that move most with the degree, in {}: {list}.", scale.unit));
    }
}

fn warn(context: &Context, args: &Args, map: &Map, fit: &Fit) {
    if fit.noise().is_none() {
        context.warn("there are no more readings than terms, so the fit is exact and has no error bars; --noise gives them");
    }
    // Order 0 is chosen only on the axis, which has its own note.
    if let Some(most @ 1..) = fit.max_order().filter(|_| args.max_order.is_none()) {
        context.warn(format!(
            "the points determine orders up to {most} only; higher ones are taken as zero, and fold \
             into the others if they are not. More azimuths would show them"
        ));
    }
    if fit.condition() > POOR_CONDITION {
        context.warn(format!(
            "the condition number is {}: these points barely tell some terms apart, so mind the error bars or lower --degree",
            significant(fit.condition(), 2)
        ));
    }
    let is_last =
        fit.history().get(fit.degree() + 1).is_none_or(|next| next.prediction_rms.is_infinite());
    if args.degree.is_none() && is_last {
        context.warn(format!(
            "cross-validation could not go past degree {}, and the field may hold more: set --degree, or --max-order \
             for few azimuths. Points in one plane or on one line carry no gradient across it",
            fit.degree()
        ));
    }
    if args.radius.is_some_and(|radius| radius > 1.001 * map.radius()) {
        context.warn(format!(
            "--radius reaches past the farthest point, at {}, where the fit is an extrapolation",
            millimetres(map.radius())
        ));
    }
    if fit.noise().is_some_and(|noise| map.sigmas().is_none() && fit.residual_rms() > 2.0 * noise) {
        context.warn("the residuals are over twice --noise, so the error bars are too small");
    }
}

fn peak_to_peak(values: impl Iterator<Item = f64>) -> f64 {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    high - low
}
