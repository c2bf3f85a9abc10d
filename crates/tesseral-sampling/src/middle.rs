//! The centre of a map, from its points.

use nalgebra::{Matrix3, Point3, Vector3};

/// The lowest and the highest corner of the box round `points`, if there are any.
///
/// ```
/// use tesseral_sampling::{corners, nalgebra::Point3};
///
/// let points = [Point3::new(1.0, 5.0, 0.0), Point3::new(2.0, 3.0, 0.0)];
/// assert_eq!(corners(&points), Some(([1.0, 3.0, 0.0].into(), [2.0, 5.0, 0.0].into())));
/// ```
pub fn corners(points: &[Point3<f64>]) -> Option<(Point3<f64>, Point3<f64>)> {
    points.iter().map(|point| (*point, *point)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))
}

/// The distance from `center` to the farthest of `points`.
pub(crate) fn reach(points: &[Point3<f64>], center: &Point3<f64>) -> f64 {
    points.iter().map(|point| (point - center).norm_squared()).fold(0.0, f64::max).sqrt()
}

/// The centre of the smallest sphere that holds the points. Points scattered about the origin
/// miss it by chance, so it is taken if its sphere is hardly larger. Points that wrap round an axis
/// of the coordinates, as a helix does, have their middle on it. Of no points, it is the origin.
///
/// # Example
/// ```
/// use tesseral_sampling::{middle, nalgebra::Point3};
///
/// // Crowding the points at one end does not move it.
/// let points = [1.0, 1.25, 1.5, 3.0].map(|x| Point3::new(x, 2.0, 0.0));
/// assert_eq!(middle(&points), Point3::new(2.0, 2.0, 0.0));
/// ```
pub fn middle(points: &[Point3<f64>]) -> Point3<f64> {
    let Some((low, high)) = corners(points) else { return Point3::origin() };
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
