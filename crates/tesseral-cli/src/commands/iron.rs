//! What `tesseral permeability` prints and plots for a magnet with materials.

use serde_json::json;
use tesseral::Progress;
use tesseral::harmonics::Axis;
use tesseral::jobs::{IronReport, MagnetModel};
use tesseral::materials::{BodyResponse, IronResponse, Material};
use tesseral::nalgebra::{Point3, Vector3};

use crate::Result;
use crate::plot::{Figure, Grid, Panel};
use crate::report::{Report, field_scale, millimetres, ppm, significant, tesla, xyz};

const LISTED_BODIES: usize = 20;
/// The points along the longer side of a section.
const SECTION_POINTS: f64 = 220.0;

pub(super) fn report(found: &IronReport, magnet: &MagnetModel) -> Report {
    let (response, mut report) = (&found.response, Report::new());
    let (field, rigid_field) = (found.central_field, found.rigid_central_field);
    report.fact(
        "Central field",
        format!("{} (rigid: {})", tesla(field.norm()), tesla(rigid_field.norm())),
    );
    report.set("central_field", xyz(&field)).set("rigid_central_field", xyz(&rigid_field));
    report.fact("Estimated error", format!("{:.1e} of the field", found.estimated_error));
    report.set("estimated_error", found.estimated_error).set("accuracy", response.accuracy);
    if let Some(solved) = found.peak_to_peak_ppm {
        report.fact("Peak to peak", ppm(solved));
        report.set("peak_to_peak_ppm", solved).set("rigid_ppm", found.rigid_ppm);
    }
    let IronResponse { panels, elements, images, meshes, iterations, .. } = *response;
    report
        .fact("Last mesh", format!("{panels} panels and {elements} elements, in {images} images"));
    report.set("panels", panels).set("cells", elements).set("images", images);
    report.set("meshes", meshes).set("iterations", iterations);

    let label = |body: &BodyResponse| magnet.blocks().parts()[body.source].label();
    let material =
        |body: &BodyResponse| magnet.iron()?.material(body.source).and_then(Material::name);
    let mut listed: Vec<_> = response.bodies.iter().collect();
    if listed.len() > LISTED_BODIES {
        listed.sort_by(|a, b| b.peak_flux_density.total_cmp(&a.peak_flux_density));
        report.line("The bodies with the highest flux density:");
    }
    let rows = listed.iter().take(LISTED_BODIES).map(|body| {
        [
            (body.source + 1).to_string(),
            label(body).unwrap_or("").to_owned(),
            material(body).unwrap_or("").to_owned(),
            significant(body.mean_flux_density, 3),
            significant(body.peak_flux_density, 3),
            format!("{:.0}", 100.0 * body.saturated_fraction),
            body.reverse_field.map_or("-".to_owned(), |field| format!("{:.0}", field / 1e3)),
        ]
    });
    let headings = [
        "Source",
        "Label",
        "Material",
        "Mean B (T)",
        "Peak B (T)",
        "Saturated (%)",
        "Reverse field (kA/m)",
    ];
    report.table(&headings, rows);
    let bodies = response.bodies.iter().map(|body| {
        json!({
            "source": body.source + 1,
            "label": label(body),
            "material": material(body),
            "polarization": xyz(&body.polarization),
            "mean_flux_density": body.mean_flux_density,
            "peak_flux_density": body.peak_flux_density,
            "peak_at": xyz(&body.peak_at.coords),
            "saturated_fraction": body.saturated_fraction,
            "reverse_field": body.reverse_field,
            "exceeds_coercivity": body.exceeds_coercivity,
        })
    });
    report.set("bodies", bodies.collect::<Vec<_>>());
    report
}

/// Sections through `center`, or through the highest flux where they would miss every body.
pub(super) fn figure(
    response: &IronResponse,
    magnet: &MagnetModel,
    center: Point3<f64>,
) -> Result<Figure> {
    let parts = || response.bodies.iter().map(|body| &magnet.blocks().parts()[body.source]);
    // A part's distance from a far point gives its extent towards that.
    let far = 1e3 * parts().map(|part| part.reach(&center)).fold(0.0, f64::max);
    let extent = |along: Vector3<f64>| {
        1.04 * parts().map(|part| far - part.clearance(&(center + along * far))).fold(0.0, f64::max)
    };
    let highest =
        response.bodies.iter().max_by(|a, b| a.peak_flux_density.total_cmp(&b.peak_flux_density));
    let (peak, peak_at) =
        highest.map_or((0.0, center), |body| (body.peak_flux_density, body.peak_at));
    let (unit, factor) = field_scale(peak);
    let (mut flux, mut saturation) = (Vec::new(), Vec::new());
    for (across, up, normal) in [(0, 2, 1), (0, 1, 2)] {
        let range = |axis: usize| {
            [-1.0, 1.0].map(|side| center[axis] + side * extent(Vector3::ith(axis, side)))
        };
        let (x, y) = (range(across), range(up));
        let step = (x[1] - x[0]).max(y[1] - y[0]) / SECTION_POINTS;
        let [columns, rows] = [x, y].map(|range| (((range[1] - range[0]) / step) as usize).max(20));
        let section = |level: f64| {
            let at = |[low, high]: [f64; 2], k: usize, count: usize| {
                low + (high - low) * k as f64 / (count - 1) as f64
            };
            let point = |k: usize| {
                let mut point = Point3::from(Vector3::repeat(level));
                (point[across], point[up]) =
                    (at(x, k % columns, columns), at(y, k / columns, rows));
                point
            };
            response.inside(
                &Vec::from_iter((0..columns * rows).map(point)),
                0.55 * step,
                Progress::none(),
            )
        };
        let (mut level, mut states) = (center[normal], section(center[normal])?);
        if states.iter().all(Option::is_none) {
            (level, states) = (peak_at[normal], section(peak_at[normal])?);
        }
        let panel = |what: &str, values: Vec<f64>, top: f64, unit: &str| {
            let grid = Grid::new(x.map(|x| x * 1e3), y.map(|y| y * 1e3), columns, values)
                .with_range([0.0, top]);
            let [x, y] = [across, up].map(|axis| format!("{} (mm)", Axis::ALL[axis]));
            let title = format!(
                "{what} at {} = {}",
                Axis::ALL[normal],
                millimetres((level * 1e4).round() / 1e4)
            );
            Panel::new(title, &x, &y).contours(grid, unit).equal_scales()
        };
        let sizes = states.iter().map(|state| {
            state.map_or(f64::NAN, |state| factor * state.flux_density.norm().min(peak))
        });
        flux.push(panel("|B|", sizes.collect(), factor * peak, unit));
        let shares: Vec<f64> = states
            .iter()
            .map(|state| {
                state.and_then(|state| state.saturation).map_or(f64::NAN, |share| 100.0 * share)
            })
            .collect();
        saturation.extend(
            shares
                .iter()
                .any(|share| share.is_finite())
                .then(|| panel("Saturation", shares, 100.0, "%")),
        );
    }
    let figure = Figure::new("Flux density in the bodies").row(flux);
    Ok(if saturation.is_empty() { figure } else { figure.row(saturation) })
}
