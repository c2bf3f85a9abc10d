//! The centre of a map, from its points.

use nalgebra::{Matrix4, Point3, Vector4};

/// The distance from `center` to the farthest of `points`.
pub(super) fn reach(points: &[Point3<f64>], center: &Point3<f64>) -> f64 {
    points.iter().map(|point| (point - center).norm()).fold(0.0, f64::max)
}

/// Whichever needs the smallest sphere to hold the points: the origin, the middle of the box round
/// them, or the centre of the sphere that they lie on.
pub(super) fn find(points: &[Point3<f64>]) -> Point3<f64> {
    // Positions are rounded, so a later candidate has to be better by more than that.
    const MARGIN: f64 = 1.0 - 1e-4;
    let corners = points.iter().map(|point| (*point, *point));
    let (low, high) = corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))).unwrap_or_default();
    let middle = nalgebra::center(&low, &high);
    let candidates = [Point3::origin(), middle].into_iter().chain(sphere_through(points, &middle));
    let candidates = candidates.map(|center| (center, reach(points, &center)));
    let best = candidates.reduce(|best, next| if next.1 < MARGIN * best.1 { next } else { best });
    let (center, radius) = best.unwrap_or_default();
    center.map(|coordinate| if coordinate.abs() < 1e-12 * radius { 0.0 } else { coordinate })
}

/// Solves `|p|² = 2 c·p + k` for the centre `c` by least squares, if the points do lie on a sphere.
fn sphere_through(points: &[Point3<f64>], near: &Point3<f64>) -> Option<Point3<f64>> {
    let scale = reach(points, near);
    let (mut normal, mut right) = (Matrix4::zeros(), Vector4::zeros());
    for offset in points.iter().map(|point| (point - near) / scale) {
        let row = (2.0 * offset).push(1.0);
        normal += row * row.transpose();
        right += row * offset.norm_squared();
    }
    let center = near + normal.cholesky()?.solve(&right).xyz() * scale;
    let radius = reach(points, &center);
    points.iter().all(|point| (point - center).norm() > 0.98 * radius).then_some(center)
}
