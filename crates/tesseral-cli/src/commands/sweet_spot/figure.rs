//! The field and the sweet-spot condition along z, and a working point's planes and resolution.

use tesseral::harmonics::statistics::{largest_size, nearest_rank};
use tesseral::jobs::{SweetSpotReport, WorkingPoint};
use tesseral::modulus::AxialSeries;

use super::Args;
use super::working_point::cases;
use crate::plot::{Figure, Panel};
use crate::report::{millimetres, trimmed};

const MAX_READINGS: usize = 500;

pub(super) fn draw(args: &Args, found: &SweetSpotReport, readings: &[(f64, f64)]) -> Figure {
    let point = found.working_points.first();
    let file = args.input.file_name().unwrap_or_default().to_string_lossy();
    let at = point.map_or(String::new(), |point| {
        format!(", working at z = {} mm", trimmed(point.z * 1e3, 6))
    });
    let figure = Figure::new(format!("{file}{at}")).row(along_axis(args, found, readings));
    point.into_iter().fold(figure, |figure, point| {
        figure.row([image_planes(point), against_depth(point), against_diameter(point)])
    })
}

fn steps(start: f64, end: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..=count).map(move |k| start + (end - start) * f64::from(k) / f64::from(count))
}

fn along_axis(args: &Args, found: &SweetSpotReport, readings: &[(f64, f64)]) -> [Panel; 2] {
    let SweetSpotReport { field, spots, .. } = found;
    let samples: Vec<(f64, Option<AxialSeries>)> = steps(args.between[0], args.between[1], 240)
        .map(|z| (z, field.series(z, 2).ok()))
        .collect();
    let curve = |value: fn(&AxialSeries) -> Option<f64>| -> Vec<(f64, f64)> {
        samples
            .iter()
            .map(|(z, series)| (z * 1e3, series.as_ref().and_then(value).unwrap_or(f64::NAN)))
            .collect()
    };
    let mut profile = Panel::new("Field on the axis", "z (mm)", "Bz (T)")
        .line("", curve(|series| Some(series.coefficient(0))));
    if !readings.is_empty() {
        profile = profile.points(
            "readings",
            readings
                .iter()
                .step_by(readings.len().div_ceil(MAX_READINGS))
                .map(|(z, b)| (z * 1e3, *b)),
        );
    }
    let values = curve(|series| series.sweet_spot_condition().ok());
    // The condition has a pole wherever the field changes sign, which would flatten the rest.
    let sizes = values.iter().map(|(_, value)| value.abs()).filter(|size| size.is_finite());
    let largest = largest_size(sizes.clone());
    let usual = nearest_rank(sizes, 0.8).map_or(0.0, |size| 3.0 * size);
    let mut condition = Panel::new("Sweet-spot condition", "z (mm)", "Z2 - Z1²/(4 Z0) (T/m²)")
        .line("", values)
        .mark_y(0.0);
    if usual > 0.0 && largest > 2.0 * usual {
        condition = condition.y_range(-usual, usual);
    }
    [profile, condition]
        .map(|panel| spots.iter().fold(panel, |panel, spot| panel.mark_x(spot.z * 1e3)))
}

fn widest(point: &WorkingPoint) -> f64 {
    largest_size(&point.diameters)
}

fn image_planes(point: &WorkingPoint) -> Panel {
    let (bare, radius) = (&point.bare, widest(point) / 2.0);
    steps(-point.depth, point.depth, 4).fold(
        Panel::new(
            "Image planes, bare",
            "distance from the axis (mm)",
            "rise from the centre (um)",
        ),
        |panel, depth| {
            let z = point.z + depth;
            let rise = |x: f64| {
                (
                    x * 1e3,
                    bare.image_plane(x.abs(), z).map_or(f64::NAN, |height| (height - z) * 1e6),
                )
            };
            panel.line(
                &format!("{} mm", trimmed(depth * 1e3, 3)),
                steps(-radius, radius, 40).map(rise),
            )
        },
    )
}

fn against_depth(point: &WorkingPoint) -> Panel {
    let title = format!("Resolution over {}", millimetres(widest(point)));
    resolutions(
        point,
        Panel::new(title, "depth (mm)", "resolution (um)"),
        [-point.depth, point.depth],
        |series, depth| series.resolution(widest(point) / 2.0, point.z + depth).ok(),
    )
}

fn against_diameter(point: &WorkingPoint) -> Panel {
    let title = format!("Worst resolution within {}", millimetres(point.depth));
    resolutions(
        point,
        Panel::new(title, "sample diameter (mm)", "resolution (um)"),
        [widest(point) / 10.0, widest(point)],
        |series, diameter| {
            steps(-point.depth, point.depth, 4)
                .filter_map(|depth| series.resolution(diameter / 2.0, point.z + depth).ok())
                .reduce(f64::max)
        },
    )
}

fn resolutions(
    point: &WorkingPoint,
    panel: Panel,
    [start, end]: [f64; 2],
    resolution: impl Fn(&AxialSeries, f64) -> Option<f64>,
) -> Panel {
    cases(point).fold(panel.log_y(), |panel, (case, series)| {
        panel.line(
            case,
            steps(start, end, 60).map(|length| {
                (length * 1e3, resolution(series, length).map_or(f64::NAN, |r| r * 1e6))
            }),
        )
    })
}
