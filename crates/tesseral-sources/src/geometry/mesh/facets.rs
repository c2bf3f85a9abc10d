//! Triangles joined into flat facets, so that the diagonals between them are no edges.

use std::collections::{BTreeMap, HashMap};

use nalgebra::{Point3, Vector3};

use crate::geometry::{Flat, each_edge};

#[derive(Debug, Clone)]
pub(crate) struct Facet {
    /// Its normal is the outward one.
    pub(crate) flat: Flat,
    /// The distance within which a point is in its plane: what its own coordinates round to.
    pub(crate) slack: f64,
}

/// What the distance of `points` from a plane with this `normal` rounds to.
fn rounding(points: impl Iterator<Item = Point3<f64>>, normal: &Vector3<f64>) -> f64 {
    let extent = points
        .fold(Vector3::zeros(), |extent: Vector3<f64>, point| extent.sup(&point.coords.abs()));
    let is_oblique = normal.iter().filter(|part| part.abs() > 1e-25).count() > 1;
    f64::EPSILON * extent.dot(&normal.abs()) * if is_oblique { 16.0 } else { 2.0 }
}

/// The `edges` with each after the one at whose end it starts, where there is one.
fn chained(edges: Vec<[usize; 2]>) -> Vec<[usize; 2]> {
    let (mut left, mut chain) = (BTreeMap::<usize, Vec<usize>>::new(), Vec::new());
    edges.into_iter().for_each(|[from, to]| left.entry(from).or_default().push(to));
    while let Some(mut from) = left.keys().next().copied() {
        while let Some(to) = left.get_mut(&from).and_then(Vec::pop) {
            if left.get(&from).is_some_and(Vec::is_empty) {
                left.remove(&from);
            }
            chain.push([from, to]);
            from = to;
        }
    }
    chain
}

pub(super) fn facets(vertices: &[Point3<f64>], triangles: &[[usize; 3]]) -> Vec<Facet> {
    let placed = |ends: [usize; 2]| ends.map(|index| vertices[index]);
    let flats: Vec<_> =
        triangles.iter().map(|corners| Flat::new(each_edge(corners).map(placed))).collect();
    let mut owners = HashMap::new();
    for (index, corners) in triangles.iter().enumerate() {
        owners.extend(each_edge(corners).map(|edge| (edge, index)));
    }
    // The largest triangle tells the plane best.
    let mut seeds: Vec<_> = flats
        .iter()
        .enumerate()
        .filter_map(|(index, flat)| Some((index, flat.as_ref()?)))
        .collect();
    seeds.sort_by(|a, b| b.1.area.total_cmp(&a.1.area));
    let (mut facets, mut seed_of) = (Vec::new(), vec![None; triangles.len()]);
    for (seed, plane) in seeds {
        if seed_of[seed].is_some() {
            continue;
        }
        let normal = plane.normal();
        let is_in_plane = |index: usize| {
            let corners = triangles[index].map(|corner| vertices[corner]);
            let slack = 0.5 * rounding(corners.into_iter(), &normal);
            flats[index].as_ref().is_none_or(|flat| flat.normal().dot(&normal) > 0.5)
                && corners.iter().all(|corner| plane.height(corner).abs() <= slack)
        };
        let (mut open, mut edges) = (vec![seed], Vec::new());
        seed_of[seed] = Some(seed);
        while let Some(index) = open.pop() {
            for [from, to] in each_edge(&triangles[index]) {
                match owners.get(&[to, from]) {
                    Some(&other) if seed_of[other] == Some(seed) => {}
                    Some(&other) if seed_of[other].is_none() && is_in_plane(other) => {
                        seed_of[other] = Some(seed);
                        open.push(other);
                    }
                    _ => edges.push([from, to]),
                }
            }
        }
        let slack = rounding(edges.iter().map(|edge| vertices[edge[0]]), &normal);
        facets.extend(
            Flat::new(chained(edges).into_iter().map(placed)).map(|flat| Facet { flat, slack }),
        );
    }
    facets
}
