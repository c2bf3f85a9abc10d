//! Sweet spots of a magnet file, and rehearsals of the scans that would find them.

use serde_json::{Value, json};
use tesseral::jobs::Spot;
use tesseral::modulus::Rehearsal;

use super::{SPOT_HEADINGS, spot_row};
use crate::report::Report;

pub(super) fn describe(spots: &[Spot], report: &mut Report) {
    if !spots.is_empty() {
        report.table(&SPOT_HEADINGS, spots.iter().map(|spot| spot_row(spot, 6)));
    }
    spots.iter().for_each(|spot| describe_rehearsals(spot, report));
}

fn describe_rehearsals(spot: &Spot, report: &mut Report) {
    let (Some(rehearsals), best) = (&spot.rehearsals, spot.advised_points) else { return };
    let row = |scan: &Rehearsal| {
        [
            scan.points.to_string(),
            format!("{:.3}", scan.z * 1e3),
            format!("{:.3}", scan.accuracy * 1e3),
            format!("{:.3}", scan.precision * 1e3),
        ]
    };
    report.line(format!(
        "Scans of the interval on Chebyshev points, for the spot at {:.3} mm:",
        spot.z * 1e3
    ));
    report.table(
        &["Points", "Found at (mm)", "Accuracy (mm)", "Precision (mm)"],
        rehearsals.iter().map(row),
    );
    report.line(best.map_or("No scan finds it through this noise.".to_owned(), |points| {
        format!("The best scan has {points} points.")
    }));
}

pub(super) fn keys(spot: &Spot) -> Value {
    let (Some(rehearsals), best) = (&spot.rehearsals, spot.advised_points) else {
        return json!({});
    };
    let entry = |scan: &Rehearsal| json!({ "points": scan.points, "z": scan.z, "accuracy": scan.accuracy, "precision": scan.precision });
    json!({ "scans": rehearsals.iter().map(entry).collect::<Value>(), "advised_points": best })
}
