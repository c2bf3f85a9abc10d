//! The centre of a map, from its points.

use nalgebra::{Matrix3, Point3, Vector3};

use crate::units::{Dimension, parse_quantity};

/// The centre in a title such as `MAGNET CENTER IN LAB: x 243.0 mm, y 163.9 mm, z 277.2 mm`.
pub(super) fn stated(title: &str) -> Option<Point3<f64>> {
    let title = title.to_lowercase();
    let (_, rest) = title.split_once("center").or_else(|| title.split_once("centre"))?;
    let words = rest.split(|c: char| c.is_whitespace() || ",;:=\"".contains(c));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let coordinate = |axis: &str| {
        let found = words.windows(3).find(|found| found[0] == axis)?;
        found[2].starts_with(char::is_alphabetic).then_some(())?;
        parse_quantity(&found[1..].concat(), Dimension::Length).ok()
    };
    Some(Point3::new(coordinate("x")?, coordinate("y")?, coordinate("z")?))
}

/// `(243, 163.97, 277.22) mm`.
pub(super) fn shown(center: Point3<f64>) -> String {
    let [x, y, z] = [0, 1, 2].map(|axis| (center[axis] * 1e7).round() / 1e4 + 0.0);
    format!("({x}, {y}, {z}) mm")
}

/// The distance from `center` to the farthest of `points`.
pub(super) fn reach(points: &[Point3<f64>], center: &Point3<f64>) -> f64 {
    points.iter().map(|point| (point - center).norm_squared()).fold(0.0, f64::max).sqrt()
}

/// The centre of the smallest sphere that holds the points. Points scattered about the origin
/// miss it by chance, so it is taken if its sphere is hardly larger.
pub(super) fn find(points: &[Point3<f64>]) -> Point3<f64> {
    let corners = points.iter().map(|point| (*point, *point));
    let (low, high) = corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))).unwrap_or_default();
    let middle = nalgebra::center(&low, &high);
    let size = (high - low).norm();
    // The ends of a helix would pull the smallest sphere off its axis.
    let is_wrapped = |axis: &usize| {
        let radii =
            || points.iter().map(|point| point[(axis + 1) % 3].hypot(point[(axis + 2) % 3]));
        let widest = radii().fold(0.0, f64::max);
        let surrounded = (1..3).map(|k| (axis + k) % 3).all(|k| low[k] < 0.0 && high[k] > 0.0);
        surrounded && radii().all(|radius| radius > 0.97 * widest)
    };
    if let Some(axis) = (0..3).find(is_wrapped) {
        return Vector3::ith(axis, middle[axis]).into();
    }
    let imbalance = points.iter().map(|point| point - middle).sum::<Vector3<f64>>();
    let center = if imbalance.norm() <= 1e-5 * size * points.len() as f64 {
        middle
    } else {
        let center = smallest_sphere(points);
        let is_about_origin = reach(points, &Point3::origin()) < 1.03 * reach(points, &center);
        if is_about_origin { Point3::origin() } else { center }
    };
    center.map(|coordinate| if coordinate.abs() < 1e-12 * size { 0.0 } else { coordinate })
}

/// Adds the farthest point to the up to four that hold the sphere, until none is outside
/// (Elzinga and Hearn, 1972).
fn smallest_sphere(points: &[Point3<f64>]) -> Point3<f64> {
    const MAX_ROUNDS: usize = 100;
    let (mut support, mut center) = (vec![points[0]], points[0]);
    for _ in 0..MAX_ROUNDS {
        let distances = points.iter().map(|point| (*point, (point - center).norm_squared()));
        let (farthest, square) = distances.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        if square.sqrt() <= reach(&support, &center) * (1.0 + 1e-12) {
            break;
        }
        let all = [&support[..], &[farthest]].concat();
        let subsets = (0..1u32 << support.len()).filter(|mask| mask.count_ones() < 4).map(|mask| {
            let chosen = support.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
            chosen.map(|(_, point)| *point).chain([farthest]).collect::<Vec<_>>()
        });
        let spheres = subsets.filter_map(|subset| Some((circumcenter(&subset)?, subset)));
        match spheres.min_by(|a, b| reach(&all, &a.0).total_cmp(&reach(&all, &b.0))) {
            Some(smallest) => (center, support) = smallest,
            None => break,
        }
    }
    center
}

/// The centre of the smallest sphere through one to four points.
fn circumcenter(points: &[Point3<f64>]) -> Option<Point3<f64>> {
    let edge =
        |index: usize| points.get(index + 1).map_or(Vector3::zeros(), |point| point - points[0]);
    let edges = Matrix3::from_columns(&[0, 1, 2].map(edge));
    let mut gram = edges.transpose() * edges;
    let half_squares = gram.diagonal() / 2.0;
    (points.len() - 1..3).for_each(|unused| gram[(unused, unused)] = 1.0);
    let center = points[0] + edges * gram.try_inverse()? * half_squares;
    center.coords.sum().is_finite().then_some(center)
}
