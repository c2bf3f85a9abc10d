//! A fit as text and JSON.

use serde_json::{Value, json};
use tesseral::harmonics::{Axis, Convention, Term};
use tesseral::io::map::Map;
use tesseral::sampling::{DegreeStep, FieldFit, Fit, MapFigures, MapFit};

use super::Args;
use crate::expansion::{self, Sigma, terms_json};
use crate::report::{Report, field_scale, millimetres, place, significant, tesla, xyz};

const LEAST_STABLE: usize = 5;

/// Small fields as parts per million of the mean reading or, if that is next to nothing, as they are.
pub(super) struct Scale {
    figures: MapFigures,
    pub(super) unit: &'static str,
    pub(super) factor: f64,
}

impl Scale {
    pub(super) fn of(figures: &MapFigures) -> Self {
        let (unit, factor) = match figures.has_mean_field() {
            true => ("ppm", figures.ppm(1.0)),
            false => field_scale(figures.peak_to_peak),
        };
        Self { figures: *figures, unit, factor }
    }

    fn show(&self, field: f64) -> String {
        format!("{} {}", significant(field * self.factor, 6), self.unit)
    }

    fn ppm(&self, field: f64) -> f64 {
        self.figures.ppm(field)
    }
}

pub(super) fn describe(report: &mut Report, args: &Args, map: &Map, outcome: &MapFit) {
    let MapFit { fit, values: readings, figures, .. } = outcome;
    let scale = Scale::of(figures);
    let (range, smoothed) = (figures.peak_to_peak, figures.fitted_peak_to_peak);
    let (rms, worst) = (figures.residual_rms, figures.worst);
    let choice = if args.degree.is_some() { "" } else { ", by cross-validation" };
    let orders =
        fit.max_order().map_or(String::new(), |most| format!(", with orders up to {most}"));
    report
        .fact("Points", readings.len())
        .fact("Centre", place(&map.center().coords))
        .fact("Mean", tesla(figures.mean))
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
        .set("mean_tesla", figures.mean)
        .set("peak_to_peak_ppm", scale.ppm(range))
        .set("fitted_peak_to_peak_ppm", scale.ppm(smoothed))
        .set("residual_rms_ppm", scale.ppm(rms))
        .set("residual_rms_tesla", rms)
        .set("prediction_rms_ppm", scale.ppm(fit.prediction_rms()))
        .set("noise_tesla", fit.noise())
        .set("max_order", fit.max_order())
        .set("noise_gain", fit.noise_gain())
        .set("condition", fit.condition());
    if let Some((radius, range)) = args.radius.zip(figures.sphere_peak_to_peak) {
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

    let terms = fit.least_stable(LEAST_STABLE, 1e-12 * scale.figures.mean.abs());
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
