//! A scheme and its errors as text and JSON.

use serde_json::{Value, json};
use tesseral::harmonics::{Convention, Term};

use super::Assessment;
use crate::report::{Report, millimetres, place, significant, xyz};

/// Foldings below this are rounding error.
const NO_FOLDING: f64 = 1e-10;

/// What one wanted term will be worth; errors are in tesla.
pub(super) struct Worth {
    pub(super) term: Term,
    pub(super) gain: f64,
    /// Of the lowest degree that folds into it, the term that folds most, and by how much.
    alias: Option<(Term, f64)>,
    pub(super) from_noise: Option<f64>,
    pub(super) from_aliasing: Option<f64>,
}

impl Assessment {
    pub(super) fn worths(&self, convention: Convention) -> Vec<Worth> {
        let worth = |(k, &term): (usize, &Term)| {
            let gain = self.aliasing.noise_gain(term, convention).unwrap_or(f64::NAN);
            let alias = self
                .first_alias(term)
                .and_then(|from| Some((from, self.aliasing.folding(from, term, convention)?)));
            let from_aliasing = self
                .forecast
                .get(k)
                .map(|forecast| forecast.from_aliasing / convention.factor(term).abs());
            Worth {
                term,
                gain,
                alias,
                from_noise: self.expectation.noise.map(|noise| noise * gain),
                from_aliasing,
            }
        };
        self.wanted.iter().enumerate().map(worth).collect()
    }

    /// The unit of the errors, and how many of it make a tesla.
    pub(super) fn error_scale(&self) -> (&'static str, f64) {
        self.expectation.central_field.map_or(("uT", 1e6), |field| ("ppm", 1e6 / field))
    }

    fn first_alias(&self, into: Term) -> Option<Term> {
        let reach = self.scheme.radius() / self.reference_radius;
        let strength = |from: &Term| {
            self.aliasing.matrix()[(into.index(), from.index())].abs()
                * reach.powi(into.degree() as i32 - from.degree() as i32)
        };
        let is_unfitted =
            |from: &Term| self.aliasing.noise_gain(*from, Convention::SCHMIDT).is_none();
        let folding = Term::up_to(self.aliasing.source_degree())
            .filter(is_unfitted)
            .filter(|from| strength(from) > NO_FOLDING);
        folding.min_by(|a, b| a.degree().cmp(&b.degree()).then(strength(b).total_cmp(&strength(a))))
    }
}

pub(super) fn describe(assessment: &Assessment, convention: Convention) -> Report {
    let Assessment { name, scheme, aliasing, max_order, reference_radius, .. } = assessment;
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

    let worths = assessment.worths(convention);
    let (unit, scale) = assessment.error_scale();
    let labels = ["Noise", "Aliasing"].map(|cause| format!("{cause} ({unit})"));
    let mut headings = vec!["Term", "Noise gain", "First alias", "Folds by"];
    headings.extend(assessment.expectation.noise.map(|_| labels[0].as_str()));
    headings.extend(assessment.expectation.spectrum.as_ref().map(|_| labels[1].as_str()));
    let row = |worth: &Worth| {
        let (alias, folding) = worth.alias.map_or(("none".into(), "0".into()), |(from, by)| {
            (from.to_string(), significant(by, 4))
        });
        let errors = [worth.from_noise, worth.from_aliasing]
            .into_iter()
            .flatten()
            .map(|error| significant(error * scale, 3));
        [worth.term.to_string(), significant(worth.gain, 3), alias, folding]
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
            "noise_gain": worth.gain,
            "first_alias": worth.alias.map(|(from, by)| json!({ "term": from.to_string(), "folding": by })),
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
