//! A scheme and its errors as text and JSON.

use serde_json::{Value, json};
use tesseral::sampling::{Assessment, Worth};

use crate::report::{Report, millimetres, place, significant, xyz};

pub(super) fn name(assessment: &Assessment) -> String {
    assessment.kind.map_or("given".to_owned(), |kind| kind.to_string())
}

/// The unit of the errors, and how many of it make a tesla.
pub(super) fn error_scale(assessment: &Assessment) -> (&'static str, f64) {
    assessment.central_field.map_or(("uT", 1e6), |field| ("ppm", 1e6 / field))
}

pub(super) fn describe(assessment: &Assessment) -> Report {
    let Assessment {
        scheme, aliasing, max_order, reference_radius, convention, terms: worths, ..
    } = assessment;
    let name = &name(assessment);
    let order = max_order.map_or(String::new(), |order| format!(" --max-order {order}"));
    let rounded = |length: f64| format!("{} mm", significant(length * 1e3, 4));
    let mut report = Report::new();
    report
        .fact("Scheme", name)
        .fact("Points", scheme.points().len())
        .fact("Centre", place(&scheme.center().coords))
        .fact("Farthest point", rounded(scheme.radius()))
        .fact("Path", rounded(scheme.path_length()))
        .fact("Fit with", format!("--degree {}{order}", aliasing.degree()))
        .fact("Condition number", significant(aliasing.condition(), 3))
        .set("scheme", name.as_str())
        .set("points", scheme.points().len())
        .set("center", xyz(&scheme.center().coords))
        .set("radius", scheme.radius())
        .set("reference_radius", *reference_radius)
        .set("path_length", scheme.path_length())
        .set("degree", aliasing.degree())
        .set("max_order", *max_order)
        .set("condition", aliasing.condition())
        .set("convention", convention.to_string());

    let (unit, scale) = error_scale(assessment);
    let labels = ["Noise", "Aliasing"].map(|cause| format!("{cause} ({unit})"));
    let mut headings = vec!["Term", "Noise gain", "First alias", "Folds by"];
    headings.extend(assessment.noise.map(|_| labels[0].as_str()));
    headings
        .extend(worths.iter().find_map(|worth| worth.from_aliasing).map(|_| labels[1].as_str()));
    let row = |worth: &Worth| {
        let (alias, folding) =
            worth.first_alias.map_or(("none".into(), "0".into()), |(from, by)| {
                (from.to_string(), significant(by, 4))
            });
        let errors = [worth.from_noise, worth.from_aliasing]
            .into_iter()
            .flatten()
            .map(|error| significant(error * scale, 3));
        [worth.term.to_string(), significant(worth.noise_gain, 3), alias, folding]
            .into_iter()
            .chain(errors)
            .collect::<Vec<_>>()
    };
    report.line(format!(
        "Terms at a radius of {}, in the {convention} convention, with aliases up to degree {}:",
        millimetres(*reference_radius),
        aliasing.source_degree()
    ));
    report.table(&headings, worths.iter().map(row));
    let entry = |worth: &Worth| {
        json!({
            "term": worth.term.to_string(),
            "n": worth.term.degree(),
            "m": worth.term.order(),
            "noise_gain": worth.noise_gain,
            "first_alias": worth.first_alias.map(|(from, by)| json!({ "term": from.to_string(), "folding": by })),
            "noise_tesla": worth.from_noise,
            "aliasing_tesla": worth.from_aliasing,
        })
    };
    report.set("terms", worths.iter().map(entry).collect::<Value>());
    report.set(
        "positions",
        scheme.points().iter().map(|point| xyz(&point.coords)).collect::<Value>(),
    );
    report
}
