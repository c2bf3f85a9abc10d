//! What it takes to build a coil.

use tesseral_coils::{Coil, Mesh};

use crate::csv::Csv;
use crate::export::stl::write_triangles;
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
