//! The unrolled foil.

use nalgebra::{Point2, Vector2};
use tesseral_shim::{Action, Cells, Setting, Shimming};

use crate::Result;
use crate::svg::{Drawing, Style};

/// A true-scale drawing of a cylinder's patches, holes or stacks, unrolled and seen from outside,
/// or `None` for pockets.
///
/// The left edge is the seam, at +x; the azimuth grows to the right and z upwards. Holes are cut
/// lines. What a second round leaves as it is appears in grey, and what it removes dashed.
///
/// # Errors
/// If a size is not finite.
///
/// # Example
/// Each hole is a circle.
/// ```
/// # use tesseral_io::tray::*;
/// use tesseral_io::tray::shim::{Expansion, Convention, Foil, Form, nalgebra::{Point3, Vector3}};
///
/// let tray = IronTray::new(Cells::cylinder(0.02, 0.04, 4, 2)?, Foil::iron(25e-6)?, Form::Holes)?;
/// let field = Expansion::new(Point3::origin(), 0.004, vec![1.0, 1e-6, 0.0, 0.0], Convention::SCHMIDT)?;
/// let map = Map::from_expansion(&field, Vector3::z())?;
/// let shimming = tray.shim(&map, &ShimOptions::default(), Progress::none())?;
/// let svg = unrolled_sheet(tray.cells(), &shimming)?.unwrap();
/// assert!(shimming.pieces() > 0 && svg.matches("<circle").count() == shimming.pieces());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn unrolled_sheet(cells: &Cells, shimming: &Shimming) -> Result<Option<String>> {
    let Some((around, along)) = cells.grid() else { return Ok(None) };
    let (width, height) = cells.size();
    let corner = Point2::new(width * around as f64, height * along as f64);
    let middle = |column: usize, row: usize| {
        Point2::new((column as f64 + 0.5) * width, (row as f64 + 0.5) * height)
    };
    let letters = (0.45 * width.min(height)).min(0.008);
    let mut drawing = Drawing::new("Shim foil from outside: seam at +x on the left, +z up");

    let grid = Style::outline("#9cf").with_width(letters / 50.0);
    for column in 0..around {
        let x = column as f64 * width;
        drawing.polyline(&[Point2::new(x, 0.0), Point2::new(x, corner.y)], grid);
        drawing.text(
            Point2::new(middle(column, 0).x, -letters),
            letters,
            &(column + 1).to_string(),
        );
    }
    for row in 0..along {
        let y = row as f64 * height;
        drawing.polyline(&[Point2::new(0.0, y), Point2::new(corner.x, y)], grid);
        drawing.text(
            Point2::new(-1.5 * letters, middle(0, row).y),
            letters,
            &(row + 1).to_string(),
        );
    }
    drawing.rectangle(Point2::origin(), corner, Style::outline("black"));

    for step in &shimming.steps {
        let center = middle(step.index % around, step.index / around);
        let color = if step.action == Action::Keep { "#999" } else { "black" };
        let line = Style::outline(color).with_width(letters / 40.0);
        let style = |usual| if step.action == Action::Remove { line.dashed() } else { usual };
        match step.setting {
            Setting::Hole { diameter, .. } => drawing.circle(center, diameter / 2.0, line),
            Setting::Patch { width, height, .. } => {
                let half = Vector2::new(width, height) / 2.0;
                drawing.rectangle(center - half, center + half, style(Style::filled(color)));
            }
            Setting::Sheets { count, .. } => {
                let half = Vector2::new(width, height) / 2.0;
                drawing.rectangle(center - half, center + half, style(line.with_fill("#ddd")));
                drawing.text(center, letters, &count.to_string());
            }
            _ => {}
        }
    }
    drawing.finish().map(Some)
}
