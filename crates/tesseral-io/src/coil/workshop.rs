//! What it takes to build a coil.

use std::f64::consts::TAU;

use nalgebra::Point2;
use tesseral_coils::{Coil, Mesh};

use crate::csv::Csv;
use crate::export::stl::write_triangles;
use crate::svg::{Drawing, Style};
use crate::{Error, Result};

/// The centre lines as `wire,x,y,z`, in metres and in the direction of the current. Wires count
/// from 1. A loop repeats its first point; a joined path runs from one terminal to the other.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\nwire_diameter = 0.002\nplateau = 0.1\nturns = 2";
/// # let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
/// # let wires = problem.design(Progress::none())?;
/// // `wires` is the design for `problem`: a z gradient of eight rings, 0.1 m in radius.
/// let points = Table::parse(coil::to_csv(&wires), "z.csv")?.points(Unit::METRE)?;
/// assert!(points.iter().all(|point| (point.xy().coords.norm() - 0.1).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_csv(coil: &Coil) -> String {
    let mut csv = Csv::new(&["wire", "x", "y", "z"]);
    for (index, path) in coil.paths().iter().enumerate() {
        for point in &path[..path.len() - usize::from(coil.is_joined())] {
            csv.row([(index + 1).into(), point.x.into(), point.y.into(), point.z.into()]);
        }
    }
    csv.finish()
}

/// The unrolled pattern at true scale, seen from outside, with the wire at its own width and arrows
/// along the current. Raised connections and leads are dashed.
///
/// # Errors
/// [`Error::Unwritable`] if the drawing cannot be laid out.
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
    let (around, diameter) = (TAU * coil.radius(), coil.conductor().diameter());
    let (end, letter) = (coil.length() / 2.0 + 4.0 * diameter, 0.04 * coil.radius());
    let title = format!(
        "{} on a radius of {:.2} mm, seen from outside, +z up",
        coil.target(),
        coil.radius() * 1e3
    );
    let mut drawing = Drawing::new(&title);
    let guide = Style::outline("gray");
    drawing.rectangle(Point2::new(0.0, -end), Point2::new(around, end), guide);
    drawing.polyline(&[Point2::origin(), Point2::new(around, 0.0)], guide.dashed());
    for (quarter, name) in ["+x", "+y", "-x", "-y", "+x"].into_iter().enumerate() {
        let arc = around * quarter as f64 / 4.0;
        drawing.polyline(&[Point2::new(arc, -end), Point2::new(arc, end)], guide.dashed());
        drawing.text(Point2::new(arc, end + letter), letter, name);
    }

    let (raised, turns): (Vec<_>, Vec<_>) =
        coil.unrolled().into_iter().partition(|line| line.raised);
    for line in &turns {
        drawing.polyline(&line.points, Style::outline("peru").with_width(diameter));
    }
    for line in &raised {
        drawing.polyline(
            &line.points,
            Style::outline("royalblue").with_width(diameter / 3.0).dashed(),
        );
    }
    for line in &turns {
        let mut to_next = 0.25 * coil.radius();
        for ends in line.points.windows(2) {
            let span = ends[1] - ends[0];
            to_next -= span.norm();
            if to_next <= 0.0 {
                let half = span.normalize() * 1.5 * diameter;
                drawing.arrow(
                    ends[0] - half,
                    ends[0] + half,
                    Style::outline("black").with_width(diameter / 6.0),
                );
                to_next = coil.radius();
            }
        }
    }
    drawing.finish()
}

/// A mesh as binary STL in millimetres, the unit that slicers assume.
///
/// # Errors
/// [`Error::Unwritable`] if a triangle names a vertex that the mesh lacks.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// # let text = "format = 1\nmethod = 'target-field'\nb0 = 'z'\ngradient = 'z'\nradius = 0.1\nwire_diameter = 0.002\nplateau = 0.1\nturns = 2";
/// # let problem = coil::CoilProblem::from_document(&Document::parse(text, "z.toml")?)?;
/// # let wires = problem.design(Progress::none())?;
/// // `wires` is the design for `problem`: a z gradient of eight rings, 0.1 m in radius.
/// let mesh = problem.former(&wires)?;
/// assert_eq!(coil::to_stl(&mesh)?.len(), 84 + 50 * mesh.triangles.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn to_stl(mesh: &Mesh) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write_triangles(&mut bytes, &mesh.vertices, &mesh.triangles)
        .map_err(|why| Error::Unwritable { what: format!("the mesh: {why}") })?;
    Ok(bytes)
}
