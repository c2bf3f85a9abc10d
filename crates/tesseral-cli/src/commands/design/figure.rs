//! The field of a design over its region.

use tesseral::design::{Design, Region};
use tesseral::nalgebra::Vector3;

use crate::Result;
use crate::plot::{Figure, Grid, Panel};
use crate::report::{ppm, tesla};

pub(super) fn figure(design: &Design) -> Result<Figure> {
    let radius = design.region.radius();
    let deviation = |millimetres: Vector3<f64>| -> Result<f64> {
        Ok(design.deviation(&(design.center + (millimetres / 1e3).cap_magnitude(radius)))?)
    };
    let along = |axis: Vector3<f64>| -> Result<Vec<(f64, f64)>> {
        let steps = (-60..=60).map(|step| 1e3 * radius * f64::from(step) / 60.0);
        steps.map(|at| Ok((at, deviation(at * axis)?))).collect()
    };
    let map = |title: &str, label: &str, up: Vector3<f64>| -> Result<Panel> {
        let grid = Grid::disc(1e3 * radius, |x, y| deviation(x * Vector3::x() + y * up))?;
        Ok(Panel::new(title, "x (mm)", label).contours(grid, "ppm").equal_scales())
    };
    let quantity = match design.order {
        1 => format!("|B| less {}", tesla(design.strength())),
        _ => "Departure from the pure multipole".to_owned(),
    };
    let title = format!("{quantity}: {} over {}", ppm(design.ppm), design.region);
    let lines =
        Panel::new("Along the axes", "distance (mm)", "ppm").line("x", along(Vector3::x())?);
    let panels = if matches!(design.region, Region::Disc(_)) {
        vec![lines, map("z = 0", "y (mm)", Vector3::y())?]
    } else {
        let lines = lines.dashed("y", along(Vector3::y())?).line("z", along(Vector3::z())?);
        vec![lines, map("y = 0", "z (mm)", Vector3::z())?, map("z = 0", "y (mm)", Vector3::y())?]
    };
    Ok(Figure::new(title).row(panels))
}
