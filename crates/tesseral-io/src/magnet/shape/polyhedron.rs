//! The keys of a `polyhedron`: its own lists, or an STL file.

use std::collections::HashMap;

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Error as SourceError, MeshFault, Polyhedron, Shape};

use super::{Built, MAX_VERTICES, stl, uniform, vertices};
use crate::document::{Section, Value};
use crate::units::{Dimension, Unit};
use crate::{Error, Files, Place};

pub(super) const KEYS: [&str; 5] = ["vertices", "faces", "file", "length_unit", "polarization"];
/// The widest crack that the seven digits of STL explain, as a fraction of the largest coordinate.
const CRACK: f64 = 1e-6;

/// The polyhedron of `vertices` and `faces`.
pub(super) fn listed(section: Section<'_>) -> Built {
    let points = vertices(section, "vertices")?.list(Value::point)?;
    let faces = vertices(section, "faces")?
        .list(|face| face.list(|index| index.count(0..=MAX_VERTICES)))?;
    Ok(Polyhedron::new(points, faces, uniform(section)?).map(Shape::from))
}

/// Each place once, and the triangles as indices. Corners within `crack` along each axis are one.
fn indexed(triangles: &[stl::Triangle], crack: f64) -> (Vec<Point3<f64>>, Vec<Vec<usize>>) {
    let (mut vertices, mut boxes) = (Vec::<Point3<f64>>::new(), HashMap::new());
    let mut index = |corner: &Point3<f64>| {
        let key = |shift: Vector3<f64>| match crack > 0.0 {
            true => (corner / crack + shift).map(|x| x.floor() as i64),
            false => corner.map(|x| (x + 0.0).to_bits() as i64),
        };
        let around = (0..if crack > 0.0 { 27 } else { 1 })
            .map(|k| Vector3::from([1, 3, 9].map(|step| [0.0, -1.0, 1.0][k / step % 3])));
        let is_near = |&known: &usize| (vertices[known] - corner).amax() <= crack;
        around.filter_map(|shift| boxes.get(&key(shift)).copied()).find(is_near).unwrap_or_else(
            || {
                boxes.insert(key(Vector3::zeros()), vertices.len());
                vertices.push(*corner);
                vertices.len() - 1
            },
        )
    };
    let faces = triangles.iter().map(|corners| corners.iter().map(&mut index).collect()).collect();
    (vertices, faces)
}

/// The polyhedron of a section whose `file`, if it has one, is its own.
pub(super) fn read(files: &Files, section: Section<'_>) -> Built {
    let Some(file) = section.get("file") else {
        return match section.get("length_unit") {
            Some(unit) => Err(unit
                .error("it is the unit of a `file`; `vertices` are metres, or state their unit")),
            None => listed(section),
        };
    };
    if let Some(list) = section.get("vertices").or(section.get("faces")) {
        return Err(list.error("give either this or `file`, not both"));
    }
    let unit = section.get("length_unit").ok_or_else(|| {
        file.error("STL states no unit; add `length_unit`, which is usually \"mm\"")
    })?;
    let unit = Unit::parse(unit.text()?, Dimension::Length).map_err(|cause| unit.error(cause))?;
    let (path, polarization) = (file.path()?, uniform(section)?);
    let mut triangles = match files.read(&path) {
        Err(error @ Error::Read { .. }) => return Err(file.error(error)),
        bytes => stl::triangles(bytes?, &path)?,
    };
    triangles.iter_mut().flatten().for_each(|corner| *corner = corner.map(|x| unit.to_si(x)));
    let build = |crack: f64| {
        let (vertices, faces) = indexed(&triangles, crack);
        Polyhedron::new(vertices, faces, polarization)
    };
    // STL repeats each corner for every triangle, and the copies may be rounded differently.
    let size = triangles.iter().flatten().map(|corner| corner.coords.amax()).fold(0.0, f64::max);
    let body = match build(0.0) {
        Err(SourceError::Mesh { fault: MeshFault::Open { .. }, .. }) => build(CRACK * size),
        body => body,
    };
    body.map(|body| Ok(body.into())).map_err(|cause| Place::file(&path).invalid(cause))
}
