//! The size that a relative tolerance refers to.

use nalgebra::Point3;

use super::octree::Octree;
use crate::field::direct::{Sum, sum_all};
use crate::{Error, Part, Progress, Shape};

/// For each point that is taken beside a magnet, this many are looked at.
const TRIES: usize = 32;
/// The parts that give a rough field.
const NEAREST: usize = 256;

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
/// are `likely`. The highest is left out, since it may graze a wire or a dipole. A `rough` one
/// is from the nearest parts alone, and only fit to choose a degree by.
pub(super) fn typical_peak<const C: usize>(
    parts: &[Part],
    points: &[Point3<f64>],
    mut likely: Vec<Point3<f64>>,
    sum: Sum<C>,
    rough: bool,
) -> Result<f64, Error> {
    likely.extend((0..picks(points.len())).map(|k| points[spread(k, points.len())]));
    let mut values = Vec::new();
    if rough && parts.len() > 8 * NEAREST {
        let places: Vec<_> = parts.iter().map(|part| part.pose * part.shape.centroid()).collect();
        for point in likely {
            let squares = places.iter().map(|place| (place - point).norm_squared());
            let mut ranked: Vec<(f64, &Part)> = squares.zip(parts).collect();
            let (nearest, ..) = ranked.select_nth_unstable_by(NEAREST, |a, b| a.0.total_cmp(&b.0));
            let nearest: Vec<Part> = nearest.iter().map(|entry| entry.1.clone()).collect();
            values.extend(sum_all(sum, &nearest, &[point], Progress::none())?);
        }
    } else {
        values = sum_all(sum, parts, &likely, Progress::none())?;
    }
    let mut norms: Vec<f64> =
        values.iter().map(|value| value.norm()).filter(|norm| norm.is_finite()).collect();
    norms.sort_by(f64::total_cmp);
    norms.dedup();
    Ok(norms.get(norms.len().saturating_sub(2)).copied().unwrap_or(0.0))
}
