//! The size that a relative tolerance refers to.

use nalgebra::Point3;

use super::octree::Octree;
use crate::field::direct::{Sum, sum_all};
use crate::{Error, Part, Progress, Shape};

/// For each point that is taken beside a magnet, this many are looked at.
const TRIES: usize = 32;

/// Golden-ratio steps cannot fall in step with a grid.
fn spread(k: usize, count: usize) -> usize {
    ((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize
}

/// A few of the `targets` that are near parts.
pub(super) fn near_parts(parts: &[Part], targets: &Octree) -> Vec<Point3<f64>> {
    let beside = |k: usize| {
        let part = &parts[spread(k, parts.len())];
        let place = match &part.shape {
            Shape::Wire(wire) => part.pose * wire.points[spread(k, wire.points.len())],
            shape => part.pose * shape.centroid(),
        };
        let point = targets.near(&place);
        // Only a magnet's field has a bound, so only for a magnet is the nearest point the best.
        let is_magnet = part.shape.polarization().is_some();
        (if is_magnet { (point - place).norm() } else { f64::INFINITY }, point)
    };
    let nearest = |pick: usize| {
        let tries = (pick * TRIES..(pick + 1) * TRIES).map(beside);
        tries.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Point3::origin(), |best| best.1)
    };
    (0..picks(targets.order.len())).map(nearest).collect()
}

fn picks(points: usize) -> usize {
    (points / 4096).clamp(4, 8)
}

/// A modulus that is reached among the `points`, from a few spread through them and from those that
/// are `likely`. The highest is left out, since it may graze a wire or a dipole.
pub(super) fn typical_peak<const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    mut likely: Vec<Point3<f64>>,
    sum: Sum<C>,
) -> Result<f64, Error> {
    likely.extend((0..picks(points.len())).map(|k| points[spread(k, points.len())]));
    let values = sum_all(sum, parts, &likely, Progress::none())?;
    let mut norms: Vec<f64> =
        values.iter().map(|value| value.norm()).filter(|norm| norm.is_finite()).collect();
    norms.sort_by(f64::total_cmp);
    norms.dedup();
    Ok(norms.get(norms.len().saturating_sub(2)).copied().unwrap_or(0.0))
}
