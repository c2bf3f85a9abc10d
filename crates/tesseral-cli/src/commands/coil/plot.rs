//! The winding and its error.

use tesseral::coils::nalgebra::{Point2, Point3, Vector3};
use tesseral::coils::{Coil, Measure, Outline, Stretch, Term};

use crate::Result;
use crate::plot::{Figure, Grid, Panel};
use crate::report::{millimetres, trimmed};

/// The surface at `index`, from the stretches of the separate `loops` and of the whole `coil`.
fn plot_pattern(coil: &Coil, index: usize, loops: &[Stretch], whole: &[Stretch]) -> Panel {
    let surface = &coil.support().surfaces()[index];
    let [from, to] = surface.bounds();
    let across = if surface.is_flat() { 1e3 } else { 360.0 / to.x };
    let place = |point: &Point2<f64>| (point.x * across, point.y * 1e3);
    let (mut anticlockwise, mut clockwise) = (Vec::new(), Vec::new());
    for turn in loops.chunk_by(|a, b| a.path == b.path).filter(|turn| turn[0].surface == index) {
        // The area between the turn and a line beyond the top; a ring counts as seen from there.
        let strip = |ends: &[Point2<f64>]| {
            (ends[1].x - ends[0].x) * (3.0 * to.y - from.y - ends[0].y - ends[1].y)
        };
        let area: f64 = turn.iter().flat_map(|line| line.points.windows(2)).map(strip).sum();
        let series = if area > 0.0 { &mut anticlockwise } else { &mut clockwise };
        series.extend(turn.iter().map(|line| {
            line.points.iter().step_by(2).chain(line.points.last()).map(place).collect::<Vec<_>>()
        }));
    }
    let name = match coil.support().surfaces().len() {
        1 => "Winding".to_owned(),
        _ => format!("Surface {}", index + 1),
    };
    let panel = match surface.outline() {
        Outline::Disc { z, .. } | Outline::Plate { z, .. } => {
            let title = format!("{name} at z = {}, from +z", millimetres(z));
            Panel::new(title, "x (mm)", "y (mm)").equal_scales()
        }
        Outline::Tube { half_axes: [a, b], .. } if a != b => {
            Panel::new(format!("{name}, from outside"), "arc from +x (360 for a lap)", "z (mm)")
        }
        _ => Panel::new(format!("{name}, from outside"), "azimuth (deg)", "z (mm)"),
    };
    let pattern = panel.lines("anticlockwise", anticlockwise).lines("clockwise", clockwise);
    if !coil.is_joined() {
        return pattern;
    }
    let raised = whole.iter().filter(|line| line.raised && line.surface == index);
    pattern.lines("connections", raised.map(|line| line.points.iter().map(place)))
}

/// A plane through the centre.
struct Plane {
    title: String,
    labels: [&'static str; 2],
    across: Vector3<f64>,
    up: Vector3<f64>,
}

/// Two planes that cut the target's lobes. In its mirror planes the error vanishes.
fn planes(term: Term) -> [Plane; 2] {
    let meridian = |azimuth: f64| Plane {
        title: format!("Error at an azimuth of {} deg", trimmed(azimuth, 3)),
        labels: ["from the axis (mm)", "z (mm)"],
        across: Vector3::new(azimuth.to_radians().cos(), azimuth.to_radians().sin(), 0.0),
        up: Vector3::z(),
    };
    let quarter = 90.0 / term.order().max(1) as f64;
    let crest = if term.is_sine() { quarter } else { 0.0 };
    let second = if term.order() == 0 {
        meridian(90.0)
    } else if (term.degree() + term.order()) % 2 == 1 {
        meridian(crest + quarter / 2.0)
    } else {
        let (title, labels) = ("Error at z = 0".to_owned(), ["x (mm)", "y (mm)"]);
        Plane { title, labels, across: Vector3::x(), up: Vector3::y() }
    };
    [meridian(crest), second]
}

pub(super) fn plot(coil: &Coil, radius: f64, max_error: f64) -> Result<Figure> {
    let deviation = coil.deviation(radius)?;
    let map = |plane: Plane| -> Result<Panel> {
        let reach = (1.25 * radius).min(0.92 * coil.radius()) * 1e3;
        let grid = Grid::disc(reach, |x, y| {
            Ok(100.0 * deviation(&Point3::from((plane.across * x + plane.up * y) * 1e-3))?)
        })?;
        let grid = grid.with_range([-150.0 * max_error, 150.0 * max_error]);
        let circle = (0..=72)
            .map(|k| f64::from(5 * k).to_radians().sin_cos())
            .map(|(sin, cos)| (radius * 1e3 * cos, radius * 1e3 * sin));
        let panel = Panel::new(plane.title, plane.labels[0], plane.labels[1]);
        Ok(panel.contours(grid, "% of peak").dashed("", circle).equal_scales())
    };

    let mut growth = Panel::new("Largest error within a sphere", "radius (mm)", "error (%)");
    for (name, measure) in [("pointwise", Measure::Pointwise), ("peak", Measure::Peak)] {
        let radii = (2..=16)
            .map(|k| radius * f64::from(k) / 13.0)
            .filter(|&sphere| sphere <= 0.9 * coil.radius());
        // A measure that has no meaning for this coil gives no points.
        let points: Vec<_> = radii
            .filter_map(|sphere| Some((sphere * 1e3, coil.error(sphere, measure).ok()? * 100.0)))
            .collect();
        if !points.is_empty() {
            growth = growth.line(name, points);
        }
    }
    let growth =
        growth.y_range(0.0, 250.0 * max_error).mark_x(radius * 1e3).mark_y(100.0 * max_error);
    let [first, second] = planes(coil.target().term()).map(map);
    let (loops, whole) = (coil.separated()?.unrolled(), coil.unrolled());
    let surfaces: Vec<usize> = (0..coil.support().surfaces().len()).collect();
    let mut figure = Figure::new(format!("Coil for {}", coil.target()));
    for pair in surfaces.chunks(2) {
        figure = figure.row(pair.iter().map(|&index| plot_pattern(coil, index, &loops, &whole)));
    }
    Ok(figure.row([first?, second?, growth]))
}
