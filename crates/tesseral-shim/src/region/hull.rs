//! The convex hull of points, as the planes that touch it from many directions.

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;

use super::surface::directions;

/// Planes lie about 4° apart, so a flat face that none of them matches bulges by a per cent or two.
const PLANES: usize = 2500;
/// Larger sets are first cut down to their outermost points.
const MAX_POINTS: usize = 30_000;

/// Positions are from the middle that it was built about.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Hull {
    /// Each outward normal, with the plane's distance.
    planes: Vec<(Vector3<f64>, f64)>,
    vertices: Vec<Vector3<f64>>,
}

impl Hull {
    pub(super) fn round(points: &[Point3<f64>], middle: &Point3<f64>) -> Self {
        let offsets: Vec<Vector3<f64>> = if points.len() > MAX_POINTS {
            let outermost = crate::search::outermost(points, MAX_POINTS);
            outermost.into_iter().map(|index| points[index] - middle).collect()
        } else {
            points.iter().map(|point| point - middle).collect()
        };
        let axes = (0..6).map(|k| Vector3::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }));
        let ways: Vec<Vector3<f64>> = directions(PLANES).chain(axes).collect();
        let touched = |way: &Vector3<f64>| {
            let heights = offsets.iter().map(|offset| offset.dot(way)).enumerate();
            heights.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |highest| highest.0)
        };
        let mut corners: Vec<usize> = ways.par_iter().map(touched).collect();
        let planes =
            ways.iter().zip(&corners).map(|(way, &k)| (*way, offsets[k].dot(way))).collect();
        corners.sort_unstable();
        corners.dedup();
        Self { planes, vertices: corners.into_iter().map(|k| offsets[k]).collect() }
    }

    pub(super) fn planes(&self) -> &[(Vector3<f64>, f64)] {
        &self.planes
    }

    pub(super) fn extent(&self, way: &Vector3<f64>) -> f64 {
        self.vertices.iter().map(|vertex| vertex.dot(way)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Its vertices, and where `count` rays from within leave it. The rays are stretched to its
    /// `sides`, so that they spread evenly over a long hull too.
    pub(super) fn surface(&self, sides: &Vector3<f64>, count: usize) -> Vec<Vector3<f64>> {
        let inside = self.vertices.iter().sum::<Vector3<f64>>() / self.vertices.len() as f64;
        let exit = |way: Vector3<f64>| {
            let ray = way.component_mul(sides);
            let ahead = self.planes.iter().filter(|(normal, _)| normal.dot(&ray) > 0.0);
            let reach =
                ahead.map(|(normal, height)| (height - normal.dot(&inside)) / normal.dot(&ray));
            inside + ray * reach.fold(f64::INFINITY, f64::min)
        };
        directions(count).map(exit).chain(self.vertices.iter().copied()).collect()
    }
}
