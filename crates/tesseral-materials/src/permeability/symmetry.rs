//! The mirrors and turns that map a magnet onto itself, found from its flat list of parts.
//!
//! If `Q` maps the sources onto themselves, up to a sign `s`, then `H(Q p) = s Q H(p)`. So the field
//! is needed at only one cell of each orbit.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Point3, Rotation3, Vector3};
use tesseral_sources::{Assembly, Part};

use crate::body::{bounding_radius, centroid};

/// How nearly two lengths or fields must agree, relative to their size.
const MATCH: f64 = 1e-10;
/// Unit vectors that no symmetry relates to each other or to an axis.
const PROBES: [[f64; 3]; 3] =
    [[0.8320, 0.4630, 0.3056], [-0.3574, 0.7782, -0.5164], [0.2291, -0.5537, -0.8006]];

/// For each cell, the cell whose field gives its own.
#[derive(Debug)]
pub(super) struct Orbits {
    /// One cell of each orbit, ascending.
    pub(super) leaders: Vec<usize>,
    /// For each cell, its leader's place in `leaders`, and the map from the field there to its own.
    followers: Vec<(usize, Matrix3<f64>)>,
}

impl Orbits {
    /// Every one of `count` cells on its own.
    pub(super) fn none(count: usize) -> Self {
        Self::generated(count, &[])
    }

    /// The orbits of the cells at `points` under mirrors across x, y and z and turns about z, all
    /// through the mean of the points.
    pub(super) fn find(magnet: &Assembly, points: &[Point3<f64>]) -> Self {
        let sum: Vector3<f64> = points.iter().map(|point| point.coords).sum();
        let center = Point3::from(sum / points.len() as f64);
        let centroids: Vec<_> = magnet.parts().iter().map(centroid).collect();
        let reaches = magnet.parts().iter().map(|part| part.reach(&center));
        let size = reaches.filter(|reach| reach.is_finite()).fold(0.0, f64::max);
        let (cells, parts) = (Locator::new(points, size), Locator::new(&centroids, size));
        let generator = |map: Matrix3<f64>| {
            let image = |point: &Point3<f64>| center + map * (point - center);
            let onto: Vec<usize> =
                points.iter().map(|point| cells.at(image(point)).next()).collect::<Option<_>>()?;
            let holds = |sign: &f64| {
                let mut taken = vec![false; magnet.len()];
                magnet.parts().iter().zip(&centroids).all(|(part, centroid)| {
                    let twin = parts.at(image(centroid)).find(|&other| {
                        !taken[other] && is_image(part, &magnet.parts()[other], &image, *sign * map)
                    });
                    twin.inspect(|&twin| taken[twin] = true).is_some()
                })
            };
            [1.0, -1.0].into_iter().find(holds).map(|sign| (onto, sign * map))
        };
        let mirror = |axis| Matrix3::from_diagonal(&Vector3::ith(axis, -2.0).add_scalar(1.0));
        let turn = |fold| *Rotation3::new(Vector3::z() * TAU / fold as f64).matrix();
        let circle = on_widest_circle(points, center, size);
        let folds = (2..=circle).rev().filter(|&fold| circle.is_multiple_of(fold));
        let mut generators: Vec<_> = (0..3).map(mirror).filter_map(generator).collect();
        generators.extend(folds.map(turn).find_map(generator));
        Self::generated(points.len(), &generators)
    }

    /// `generators` hold the image of each cell, and the map of the field.
    fn generated(count: usize, generators: &[(Vec<usize>, Matrix3<f64>)]) -> Self {
        let (mut leaders, mut followers) = (Vec::new(), vec![None; count]);
        for leader in 0..count {
            if followers[leader].is_some() {
                continue;
            }
            let mut open = vec![(leader, Matrix3::identity())];
            while let Some((cell, map)) = open.pop() {
                if followers[cell].is_none() {
                    followers[cell] = Some((leaders.len(), map));
                    open.extend(generators.iter().map(|(onto, step)| (onto[cell], step * map)));
                }
            }
            leaders.push(leader);
        }
        Self { leaders, followers: followers.into_iter().flatten().collect() }
    }

    /// The field at every cell, from that at the leaders.
    pub(super) fn spread(&self, field: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
        self.followers.iter().map(|(leader, map)| map * field[*leader]).collect()
    }
}

/// How many points share their height and distance from the axis with the farthest from it.
/// The order of any turn that maps the points onto themselves divides this.
fn on_widest_circle(points: &[Point3<f64>], center: Point3<f64>, size: f64) -> usize {
    let place = |point: &Point3<f64>| ((point - center).xy().norm(), point.z);
    let (radius, z) =
        points.iter().map(place).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    points.iter().map(place).filter(|(r, h)| (r - radius).hypot(h - z) <= MATCH * size).count()
}

/// Whether `twin` has the outline and the field of `part`, as seen from a few points close by.
fn is_image(
    part: &Part,
    twin: &Part,
    image: &impl Fn(&Point3<f64>) -> Point3<f64>,
    field_map: Matrix3<f64>,
) -> bool {
    let middle = centroid(part);
    // An applied field is the same at any distance.
    let reach = Some(part.reach(&middle)).filter(|reach| reach.is_finite()).unwrap_or(1.0);
    let distance = 1.3 * reach.max(1e-3 * middle.coords.norm());
    let responds = |part: &Part| bounding_radius(part.shape()).is_some();
    responds(part) == responds(twin)
        && PROBES.iter().all(|&direction| {
            let here = middle + distance * Vector3::from(direction);
            let (there, field) = (image(&here), part.field(&here));
            (field_map * field - twin.field(&there)).norm() <= MATCH * field.norm()
                && (part.clearance(&here) - twin.clearance(&there)).abs() <= MATCH * distance
        })
}

/// Finds points by their position, through their order along a slanted line.
struct Locator<'a> {
    points: &'a [Point3<f64>],
    order: Vec<(f64, usize)>,
    within: f64,
}

impl<'a> Locator<'a> {
    fn new(points: &'a [Point3<f64>], size: f64) -> Self {
        let mut order: Vec<_> = points.iter().map(Self::along).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { points, order, within: 0.01 * MATCH * size }
    }

    fn along(point: &Point3<f64>) -> f64 {
        point.coords.dot(&Vector3::from(PROBES[0]))
    }

    fn at(&self, point: Point3<f64>) -> impl Iterator<Item = usize> {
        let along = Self::along(&point);
        let first = self.order.partition_point(|entry| entry.0 < along - self.within);
        let near =
            self.order[first..].iter().take_while(move |entry| entry.0 <= along + self.within);
        near.map(|entry| entry.1).filter(move |&k| (self.points[k] - point).norm() <= self.within)
    }
}

#[cfg(test)]
mod tests {
    use tesseral_sources::{HalbachRing, Loop, Ring};

    use super::super::mesh::Mesh;
    use super::*;

    fn orbits(magnet: &Assembly, cells: usize) -> usize {
        Orbits::find(magnet, &Mesh::new(magnet, [cells; 3], false).unwrap().points).leaders.len()
    }

    #[test]
    fn finds_the_mirrors_and_turns_that_there_are() {
        let ring = |count| HalbachRing::new(count, 1, 1.3).unwrap().cubes(0.05, 0.01).unwrap();
        assert_eq!(orbits(&ring(10), 2), 10 * 8 / 8);
        assert_eq!(orbits(&ring(9), 2), 9 * 8 / 4);
        let washer = Part::new(Ring::new(0.01, 0.02, 0.01, Vector3::z()).unwrap());
        assert_eq!(orbits(&washer.into(), 3), 3 * 2);
    }

    #[test]
    fn a_current_or_an_odd_block_breaks_them() {
        let ring = HalbachRing::new(10, 1, 1.3).unwrap().cubes(0.05, 0.01).unwrap();
        let mut driven = ring.clone();
        driven
            .push(Part::new(Loop::new(0.02, 1.0).unwrap()).at([0.01, 0.002, 0.03].into()).unwrap());
        assert_eq!(orbits(&driven, 2), 80);
        let mut parts = ring.parts().to_vec();
        let tilted = Vector3::new(1.3, 0.0, 1e-7);
        parts[1] = crate::body::repolarized(&parts[1], tilted).unwrap();
        assert_eq!(orbits(&parts.into_iter().collect(), 2), 80);
    }
}
