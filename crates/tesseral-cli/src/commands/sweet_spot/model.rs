//! Sweet spots of a magnet file, and rehearsals of the scans that would find them.

use serde_json::{Value, json};
use tesseral::harmonics::{Axis, Convention, Term};
use tesseral::modulus::{AxialSeries, Rehearsal, SweetSpot, rehearse_scans, sweet_spots};
use tesseral::nalgebra::Point3;
use tesseral::sources::{Assembly, Part};

use super::{Args, Field, Found, SPOT_HEADINGS, spot_row};
use crate::Result;
use crate::context::Context;
use crate::report::{Report, millimetres, significant};

/// Nearer to a body than this fraction of its size, expansions are slow and no sample fits.
const LEAST_GAP: f64 = 0.005;

/// The series of Bz about `z`, with the distance to the nearest source as its validity.
pub(super) fn series(assembly: &Assembly, z: f64, degree: usize) -> Result<AxialSeries> {
    let center = Point3::new(0.0, 0.0, z);
    let clearance = assembly.clearance(&center);
    let is_too_near = |part: &Part| {
        let size = part.shape().volume().cbrt();
        part.clearance(&center) <= LEAST_GAP * size
    };
    if assembly.parts().iter().any(is_too_near) {
        return Err("the axis is inside a source there, or all but touches one".into());
    }
    let terms = assembly.axial_coefficients(z, clearance / 2.0, degree)?;
    Ok(AxialSeries::new(center, clearance / 2.0, terms)?.with_validity(clearance)?)
}

pub(super) fn search(
    args: &Args,
    assembly: Assembly,
    context: &Context,
    report: &mut Report,
) -> Result<(Field, Vec<Found>)> {
    let [start, end] = args.between;
    // Where the field lies across the axis, |B| is not Bz, and Bz may be rounding error alone.
    let is_axial = |z: f64| {
        let field = assembly.field(&Point3::new(0.0, 0.0, z));
        field.xy().norm() < field.z.abs()
    };
    let free: Vec<f64> = (0..=64)
        .map(|k| start + (end - start) * f64::from(k) / 64.0)
        .filter(|&z| assembly.clearance(&Point3::new(0.0, 0.0, z)) > 0.0)
        .collect();
    if free.len() < 64 {
        context.note(
            "the axis passes through material in this interval; only the free parts are searched",
        );
    }
    if !free.is_empty() && !free.into_iter().any(is_axial) {
        return Err("the field on the z axis is zero or lies across it; a sweet spot needs a magnet that is symmetric about z".into());
    }
    let series_at = |z: f64| series(&assembly, z, 3).ok().filter(|_| is_axial(z));
    let spots = context.with_progress(|progress| sweet_spots(series_at, start, end, progress))?;
    if !spots.is_empty() {
        report.table(&SPOT_HEADINGS, spots.iter().map(|spot| spot_row(spot, 6)));
    }
    let mut found = Vec::new();
    for spot in spots {
        let is_wanted = args.noise.or(args.position_noise).is_some();
        found.push((
            spot,
            if is_wanted { rehearse(args, &assembly, &spot, context, report)? } else { json!({}) },
        ));
    }
    Ok((Field::Model(assembly), found))
}

fn rehearse(
    args: &Args,
    assembly: &Assembly,
    spot: &SweetSpot,
    context: &Context,
    report: &mut Report,
) -> Result<Value> {
    let ([start, end], options) = (args.between, args.scan_options(context));
    let reading = |z: f64| {
        Some(Point3::new(0.0, 0.0, z))
            .filter(|point| assembly.clearance(point) > 0.0)
            .map(|point| assembly.field(&point).z)
    };
    let rehearsals = context
        .with_progress(|progress| rehearse_scans(reading, spot.z, start, end, &options, progress));
    let rehearsals =
        rehearsals.map_err(|error| format!("cannot rehearse a scan of --between: {error}"))?;
    let best =
        rehearsals.iter().min_by(|a, b| a.error().total_cmp(&b.error())).map(|best| best.points);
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
    let entry = |scan: &Rehearsal| json!({ "points": scan.points, "z": scan.z, "accuracy": scan.accuracy, "precision": scan.precision });
    Ok(json!({ "scans": rehearsals.iter().map(entry).collect::<Value>(), "advised_points": best }))
}

/// Warns if terms that vary round the axis, which the series leaves out, spoil its `resolution`.
pub(super) fn check_symmetry(
    assembly: &Assembly,
    series: &AxialSeries,
    sample_radius: f64,
    resolution: f64,
    context: &Context,
) -> Result<()> {
    const DEGREE: usize = 12;
    let field = assembly.expand(series.center(), sample_radius, DEGREE)?;
    let bz = field.component(Axis::Z);
    let tesseral: f64 = Term::up_to(DEGREE)
        .filter(|term| term.order() > 0)
        .map(|term| bz.coefficient(term, Convention::SCHMIDT).powi(2))
        .sum();
    // A transverse field at the centre tilts the planes through its product with Bρ.
    let tilt = field.central_field().xy().norm() / series.coefficient(0).abs() * sample_radius;
    let blur = 2.0 * tesseral.sqrt() / series.coefficient(1).abs() + tilt;
    if blur > resolution.max(1e-9) {
        context.warn(format!(
            "the magnet is not symmetric about z: the figures at z = {:.3} mm are for its average round the axis, and \
             the rest blurs a sample {} across by roughly {} um more",
            series.center().z * 1e3,
            millimetres(2.0 * sample_radius),
            significant(blur * 1e6, 2)
        ));
    }
    Ok(())
}
