//! Points over the surface of a region, where a harmonic field has its extremes.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point3, Vector3};

use super::{Region, Shape};

/// A Fibonacci lattice on the unit sphere.
pub(super) fn directions(count: usize) -> impl Iterator<Item = Vector3<f64>> {
    (0..count).map(move |k| {
        let z = 1.0 - (2 * k + 1) as f64 / count as f64;
        let (sin, cos) = (PI * (3.0 - 5f64.sqrt()) * k as f64).sin_cos();
        let across = (1.0 - z * z).sqrt();
        Vector3::new(across * cos, across * sin, z)
    })
}

impl Region {
    /// About `count` evenly spread points, with its poles, rims, edges and corners.
    pub(crate) fn surface(&self, count: usize) -> Vec<Point3<f64>> {
        let steps = |length: f64, area: f64| {
            ((length * (count as f64 / area).sqrt()).round() as usize).clamp(1, count / 8)
        };
        let offsets: Vec<Vector3<f64>> = match &self.shape {
            Shape::Sphere { radius } => {
                let poles = [Vector3::z(), -Vector3::z()];
                directions(count).chain(poles).map(|way| way * *radius).collect()
            }
            &Shape::Cylinder { axis, radius, length } => {
                let area = TAU * radius * (radius + length);
                let (along, across) = (steps(length, area), steps(radius, area));
                let side = (0..=along).map(|k| (radius, length * (k as f64 / along as f64 - 0.5)));
                let caps = (0..across).flat_map(|k| {
                    [-0.5, 0.5].map(|end| (radius * k as f64 / across as f64, end * length))
                });
                let ring = |(radius, height): (f64, f64)| {
                    let around = if radius > 0.0 { steps(TAU * radius, area).max(8) } else { 1 };
                    (0..around).map(move |k| {
                        let (sin, cos) = (TAU * k as f64 / around as f64).sin_cos();
                        let own = [height, radius * cos, radius * sin];
                        Vector3::from_fn(|k, _| own[(k + 3 - axis.index()) % 3])
                    })
                };
                side.chain(caps).flat_map(ring).collect()
            }
            Shape::Box { half } => {
                let area = 8.0 * half.dot(&half.yzx());
                let last = half.map(|half| steps(2.0 * half, area));
                let columns = (0..=last.x).flat_map(|i| (0..=last.y).map(move |j| (i, j)));
                let nodes = columns.flat_map(|(i, j)| {
                    let is_wall = i % last.x == 0 || j % last.y == 0;
                    let heights = (0..=last.z).step_by(if is_wall { 1 } else { last.z });
                    heights.map(move |k| Vector3::new(i, j, k))
                });
                let place = |node: Vector3<usize>| {
                    Vector3::from_fn(|k, _| half[k] * (2.0 * node[k] as f64 / last[k] as f64 - 1.0))
                };
                nodes.map(place).collect()
            }
            Shape::Hull(hull) => hull.surface(&self.sides(), count),
        };
        offsets.into_iter().map(|offset| self.center + offset).collect()
    }
}
