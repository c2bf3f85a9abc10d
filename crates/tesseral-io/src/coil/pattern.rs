//! The winding template.

use nalgebra::{Point2, Vector2};
use tesseral_coils::{Coil, Outline, Stretch, Surface};

use crate::Result;
use crate::svg::{Drawing, Style};

/// The pattern of each surface at true scale, one below the other: a tube unrolled and seen from
/// outside, a disc or plate seen from +z. The wire has its own width, and arrows along the current.
/// Raised connections and leads are dashed.
///
/// # Errors
/// [`Error::Unwritable`](crate::Error::Unwritable) if the drawing cannot be laid out.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\nwire_diameter = 0.002\nplateau = 0.1\nturns = 2";
/// # let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
/// # let wires = problem.design(Progress::none())?;
/// // `wires` is the design for `problem`: a z gradient of eight rings, 0.1 m in radius.
/// assert!(coil::to_svg(&wires)?.contains("dBz/dz on a radius of 100.00 mm"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_svg(coil: &Coil) -> Result<String> {
    let (surfaces, stretches) = (coil.support().surfaces(), coil.unrolled());
    let mut drawing = Drawing::new(&match surfaces {
        [only] => format!("{} on {}", coil.target(), describe(only)),
        _ => format!("{} on {} surfaces in series", coil.target(), surfaces.len()),
    });
    let (diameter, letter) = (coil.conductor().diameter(), 0.04 * coil.radius());
    let mut bottom = None;
    for (index, surface) in surfaces.iter().enumerate() {
        let lines: Vec<_> = stretches.iter().filter(|line| line.surface == index).collect();
        let heights = |with_raised: bool| {
            let shown = lines.iter().filter(move |line| with_raised || !line.raised);
            shown.flat_map(|line| &line.points).map(|point| point.y)
        };
        let [mut from, mut to] = surface.bounds();
        if !surface.is_flat() && !lines.is_empty() {
            from.y = heights(false).fold(to.y, f64::min) - 4.0 * diameter;
            to.y = heights(false).fold(from.y, f64::max) + 4.0 * diameter;
        }
        let shift = Vector2::new(-from.x, bottom.map_or(0.0, |y: f64| y - 6.0 * letter - to.y));
        draw_guides(&mut drawing, surface, [from + shift, to + shift], shift.y, letter);
        if surfaces.len() > 1 {
            let above = Point2::new((from.x + to.x) / 2.0, to.y + 3.0 * letter) + shift;
            drawing.text(above, letter, &format!("Surface {}: {}", index + 1, describe(surface)));
        }
        draw_wires(&mut drawing, coil, &lines, shift);
        bottom = Some(heights(true).fold(from.y, f64::min) + shift.y);
    }
    drawing.finish()
}

fn describe(surface: &Surface) -> String {
    let mm = |length: f64| format!("{:.2} mm", length * 1e3);
    match surface.outline() {
        Outline::Tube { half_axes: [a, b], .. } if a == b => {
            format!("a radius of {}, seen from outside, +z up", mm(a))
        }
        Outline::Tube { half_axes: [a, b], .. } => {
            format!("half axes of {} and {}, seen from outside, +z up", mm(a), mm(b))
        }
        Outline::Disc { z, .. } => format!("a disc at z = {}, seen from +z", mm(z)),
        Outline::Plate { z, .. } => format!("a plate at z = {}, seen from +z", mm(z)),
        _ => "a surface".to_owned(),
    }
}

/// The outline between two corners, and the axes. The chart's y is zero at `level`.
fn draw_guides(
    drawing: &mut Drawing,
    surface: &Surface,
    [from, to]: [Point2<f64>; 2],
    level: f64,
    letter: f64,
) {
    let guide = Style::outline("gray");
    match surface.outline() {
        Outline::Disc { radius, .. } => drawing.circle(from.lerp(&to, 0.5), radius, guide),
        _ => drawing.rectangle(from, to, guide),
    }
    drawing.polyline(&[Point2::new(from.x, level), Point2::new(to.x, level)], guide.dashed());
    let names = if surface.is_flat() {
        drawing.text(Point2::new(to.x + 1.5 * letter, level), letter, "+x");
        ["", "", "+y", "", ""]
    } else {
        ["+x", "+y", "-x", "-y", "+x"]
    };
    for (quarter, name) in names.into_iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let x = from.x + (to.x - from.x) * quarter as f64 / 4.0;
        drawing.polyline(&[Point2::new(x, from.y), Point2::new(x, to.y)], guide.dashed());
        drawing.text(Point2::new(x, to.y + letter), letter, name);
    }
}

fn draw_wires(drawing: &mut Drawing, coil: &Coil, lines: &[&Stretch], shift: Vector2<f64>) {
    let diameter = coil.conductor().diameter();
    let placed = |raised: bool| -> Vec<Vec<Point2<f64>>> {
        let chosen = lines.iter().filter(|line| line.raised == raised);
        chosen.map(|line| line.points.iter().map(|point| point + shift).collect()).collect()
    };
    let turns = placed(false);
    for line in &turns {
        drawing.polyline(line, Style::outline("peru").with_width(diameter));
    }
    for line in &placed(true) {
        drawing.polyline(line, Style::outline("royalblue").with_width(diameter / 3.0).dashed());
    }
    for line in &turns {
        let mut to_next = 0.25 * coil.radius();
        for ends in line.windows(2) {
            let span = ends[1] - ends[0];
            to_next -= span.norm();
            if to_next <= 0.0 {
                let half = span.normalize() * 1.5 * diameter;
                let style = Style::outline("black").with_width(diameter / 6.0);
                drawing.arrow(ends[0] - half, ends[0] + half, style);
                to_next = coil.radius();
            }
        }
    }
}
