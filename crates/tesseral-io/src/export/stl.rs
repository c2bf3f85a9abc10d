use std::io::{self, Write};

use nalgebra::{Point3, Vector3};
use tesseral_blocks::hardware::Mesh;

/// Writes a mesh as binary STL in millimetres, the unit that slicers assume.
///
/// # Errors
/// Those of `out`; invalid input if a triangle names a missing vertex, or is too large or too small
/// for the single precision of the format.
///
/// # Example
/// ```
/// # use tesseral_io::{document::*, table::Table, units::*, *};
/// let ring = tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.01)?;
/// let mut stl = Vec::new();
/// export::write_stl(&mut stl, &tesseral_blocks::hardware::bodies(&ring, 1e-5)?.mesh)?;
/// assert_eq!(stl.len(), 84 + 50 * 4 * 12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_stl(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let collapses = |corners: &[usize; 3]| {
        let [a, b, c] = corners.map(|k| mesh.vertices.get(k).map(|at| single(at.coords * 1e3).0));
        let is_finite = [a, b, c].iter().flatten().flatten().all(|x| x.is_finite());
        !is_finite || (a.is_some() && (a == b || a == c)) || (b.is_some() && b == c)
    };
    if mesh.triangles.iter().any(collapses) {
        let cause = "a body is too small for its distance from the origin, or too large, for the \
                     seven digits that STL keeps";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    write_triangles(out, &mesh.vertices, &mesh.triangles)
}

pub(crate) fn write_triangles(
    mut out: &mut dyn Write,
    vertices: &[Point3<f64>],
    triangles: &[[usize; 3]],
) -> io::Result<()> {
    if triangles.iter().flatten().any(|&corner| corner >= vertices.len()) {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "a triangle names a missing vertex",
        ));
    }
    let triangle = |corners: &[usize; 3]| {
        let [a, b, c] = corners.map(|corner| vertices[corner].coords * 1e3);
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        stl_io::Triangle { normal: single(normal), vertices: [a, b, c].map(single) }
    };
    stl_io::write_stl(&mut out, triangles.iter().map(triangle))
}

fn single(vector: Vector3<f64>) -> stl_io::Vector<f32> {
    stl_io::Vector::new(vector.cast::<f32>().into())
}
