//! From a list of faces to closed shells of triangles that agree about their sense.

use std::collections::HashMap;

use nalgebra::Point3;

use crate::error::{Error, MeshFault};
use crate::geometry::{Flat, Outline, each_edge, triangulated};

/// How far the corners of a face may be from one plane, as a fraction of their coordinates.
const MOST_WARP: f64 = 1e-6;

/// Where a triangle came from.
#[derive(Debug, Clone, Copy)]
pub(super) struct Origin {
    pub(super) face: usize,
    pub(super) shell: usize,
}

/// The faces with one index for each place, and none twice in a row. A face that has shrunk to a
/// line or a point, as many in STL files have, is left empty.
fn welded(vertices: &[Point3<f64>], faces: &[Vec<usize>]) -> Result<Vec<Vec<usize>>, Error> {
    let mut places = HashMap::new();
    let first = |(index, vertex): (usize, &Point3<f64>)| {
        *places.entry(vertex.map(|x| (x + 0.0).to_bits())).or_insert(index)
    };
    let firsts: Vec<usize> = vertices.iter().enumerate().map(first).collect();
    let weld = |(face, given): (usize, &Vec<usize>)| {
        if !(3..=Outline::MOST_CORNERS).contains(&given.len()) {
            return Err(MeshFault::Corners(given.len()).at(face));
        }
        let find = |&index: &usize| {
            firsts.get(index).copied().ok_or(MeshFault::NoSuchVertex(index).at(face))
        };
        let corners = given.iter().map(find).collect::<Result<Vec<usize>, Error>>()?;
        let corners: Vec<usize> =
            each_edge(&corners).filter(|[a, b]| a != b).map(|[a, _]| a).collect();
        Ok(if corners.len() < 3 { Vec::new() } else { corners })
    };
    faces.iter().enumerate().map(weld).collect()
}

/// For each face its neighbours, and whether each runs along their edge in the same direction.
fn neighbours(
    vertices: &[Point3<f64>],
    faces: &[Vec<usize>],
) -> Result<Vec<Vec<(usize, bool)>>, Error> {
    let mut edges = Vec::new();
    for (face, corners) in faces.iter().enumerate() {
        edges.extend(each_edge(corners).map(|[a, b]| ([a.min(b), a.max(b)], face, a < b)));
    }
    edges.sort_unstable();
    let mut neighbours = vec![Vec::new(); faces.len()];
    for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
        let &[(_, first, forward), (_, second, also)] = sharing else {
            let (edge, count) = (sharing[0].0.map(|index| vertices[index].into()), sharing.len());
            let fault = if count == 1 {
                MeshFault::Open { edge }
            } else {
                MeshFault::Branches { edge, count }
            };
            return Err(fault.at(sharing[0].1));
        };
        neighbours[first].push((second, forward == also));
        neighbours[second].push((first, forward == also));
    }
    Ok(neighbours)
}

fn triangles_of(vertices: &[Point3<f64>], corners: &[usize]) -> Result<Vec<[usize; 3]>, MeshFault> {
    if let &[a, b, c] = corners {
        return Ok(vec![[a, b, c]]);
    }
    let edges = each_edge(corners).map(|ends| ends.map(|index| vertices[index]));
    let flat = Flat::new(edges).ok_or(MeshFault::Tangled)?;
    if flat.warp > MOST_WARP * (flat.radius + flat.origin.coords.norm()) {
        return Err(MeshFault::Warped(flat.warp));
    }
    let outline = flat.corners();
    if outline.len() != corners.len() || Outline::crosses_itself(&outline, 1e-12 * flat.radius) {
        return Err(MeshFault::Tangled);
    }
    Ok(triangulated(&outline).into_iter().map(|triangle| triangle.map(|k| corners[k])).collect())
}

/// The triangles of all faces, shell by shell. Within a shell all look out, or all in.
pub(super) fn shells(
    vertices: &[Point3<f64>],
    faces: &[Vec<usize>],
) -> Result<(Vec<[usize; 3]>, Vec<Origin>), Error> {
    let faces = welded(vertices, faces)?;
    let neighbours = neighbours(vertices, &faces)?;
    let (mut triangles, mut origins, mut flips) = (Vec::new(), Vec::new(), vec![None; faces.len()]);
    for shell in (0..faces.len()).filter(|&face| !faces[face].is_empty()) {
        let mut open = if flips[shell].is_none() { vec![(shell, false)] } else { Vec::new() };
        while let Some((face, is_flipped)) = open.pop() {
            match flips[face].replace(is_flipped) {
                Some(known) if known == is_flipped => continue,
                Some(_) => return Err(MeshFault::OneSided.at(face)),
                None => {}
            }
            for [a, b, c] in triangles_of(vertices, &faces[face]).map_err(|fault| fault.at(face))? {
                triangles.push(if is_flipped { [a, c, b] } else { [a, b, c] });
                origins.push(Origin { face, shell });
            }
            open.extend(
                neighbours[face].iter().map(|&(other, clashes)| (other, is_flipped != clashes)),
            );
        }
    }
    Ok((triangles, origins))
}
