//! Whether a tray and a map belong together.

use std::collections::HashSet;

use nalgebra::{Point3, Vector3};
use rayon::prelude::*;
use tesseral_harmonics::statistics;
use tesseral_sources::Part;

use crate::error::Error;
use crate::map::Map;

/// Checks that pieces centred on `places` are outside the map, on its scale and round its centre.
pub(crate) fn outside_map(map: &Map, places: &[(&str, Point3<f64>)]) -> Result<(), Error> {
    let radius = map.radius();
    let distances: Vec<f64> = places.iter().map(|(_, at)| at.coords.norm()).collect();
    let (nearest, farthest) = statistics::extremes(&distances);
    if nearest > 100.0 * radius {
        return Err(Error::LengthUnits { map: radius, tray: nearest });
    }
    if farthest > 0.0 && farthest < radius / 5.0 && places.len() > 1 {
        return Err(Error::LengthUnits { map: radius, tray: farthest });
    }
    let inside = |(_, at): &&(&str, Point3<f64>)| {
        at.coords.norm() <= radius && within_hull(map.points(), at, radius)
    };
    match places.par_iter().find_first(inside) {
        Some(&(place, position)) => Err(Error::InsideMap { place: place.into(), position, radius }),
        None => map.check_centered(),
    }
}

/// The middle of `points`, if they clearly do not lie round the origin. Scattered points miss it by
/// chance, the more so the fewer they are.
pub(crate) fn stray_middle(points: &[Point3<f64>]) -> Option<Point3<f64>> {
    /// A map may miss the origin by this share of its radius, as rounded positions do.
    const SLACK: f64 = 0.02;
    /// An even pattern has its mean at its middle. That is known to this many times their distance.
    const UNEVENNESS: f64 = 10.0;
    /// By chance, the sphere about the origin is up to about this over √n larger than the smallest.
    const CHANCE: f64 = 2.0;

    let (middle, count) = (tesseral_sampling::middle(points), points.len() as f64);
    let reach =
        |from: Point3<f64>| statistics::largest_size(points.iter().map(|p| (p - from).norm()));
    let radius = reach(middle);
    let unevenness = points.iter().map(|point| point - middle).sum::<Vector3<f64>>().norm() / count;
    let is_beside = middle.coords.norm() > SLACK * radius + UNEVENNESS * unevenness;
    let is_far = reach(Point3::origin()) > (1.0 + SLACK + CHANCE / count.sqrt()) * radius;
    (is_beside || is_far).then_some(middle)
}

/// Checks that no point of the map lies in a part's material.
pub(crate) fn clear_of_points(
    map: &Map,
    radius: f64,
    place: &str,
    part: &Part,
) -> Result<(), Error> {
    let touches = part.clearance(&Point3::origin()) <= radius
        && map.points().iter().any(|point| part.clearance(point) <= 0.0);
    if touches {
        return Err(Error::InsideMap { place: place.into(), position: centroid(part), radius });
    }
    Ok(())
}

/// Gilbert's iteration: closes in on `target` from within the hull, until a plane separates them.
fn within_hull(points: &[Point3<f64>], target: &Point3<f64>, scale: f64) -> bool {
    let mut nearest = points[0] - target;
    for _ in 0..300 {
        if nearest.norm() <= 1e-6 * scale {
            break;
        }
        let offsets = points.iter().map(|point| point - target);
        let support = offsets.min_by(|a, b| a.dot(&nearest).total_cmp(&b.dot(&nearest)));
        let Some(support) = support.filter(|support| support.dot(&nearest) <= 0.0) else {
            return false;
        };
        let edge = support - nearest;
        nearest += edge * (-nearest.dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
    }
    true
}

pub(crate) fn centroid(part: &Part) -> Point3<f64> {
    part.pose() * part.shape().centroid()
}

/// The radius about its position that holds all of a part.
pub(crate) fn reach(part: &Part) -> f64 {
    part.reach(&part.position())
}

/// Checks that no part at one place can collide with a part at another. `parts(k)` lists what place
/// `k` may hold, all within `reach` of its position.
pub(crate) fn apart(
    places: &[(&str, Point3<f64>)],
    reach: f64,
    parts: impl Fn(usize) -> Result<Vec<Part>, Error> + Sync,
) -> Result<(), Error> {
    let first_fault = |(i, (first, here)): (usize, &(&str, Point3<f64>))| {
        for (j, (second, there)) in places.iter().enumerate().skip(i + 1) {
            if (here - there).norm() <= 2.0 * reach {
                let (ours, theirs) = (parts(i)?, parts(j)?);
                if here == there || any_overlap(&ours, &theirs) {
                    return Err(Error::Collision {
                        first: (*first).into(),
                        second: (*second).into(),
                    });
                }
            }
        }
        Ok(())
    };
    places.par_iter().enumerate().map(first_fault).find_first(Result::is_err).unwrap_or(Ok(()))
}

pub(crate) fn any_overlap(first: &[Part], second: &[Part]) -> bool {
    first.iter().any(|a| second.iter().any(|b| a.overlaps(b)))
}

pub(crate) fn distinct<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    match names.into_iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(Error::DuplicateName { name: name.into() }),
        None => Ok(()),
    }
}

/// The mean of the centroids of a body's parts.
pub(crate) fn middle(body: &tesseral_sources::Assembly) -> Point3<f64> {
    let sum: Vector3<f64> = body.parts().iter().map(|part| centroid(part).coords).sum();
    Point3::from(sum / body.len() as f64)
}

/// A point that stands for a part in [`outside_map`]: its centroid, unless that lies in a hollow,
/// as a ring's does. Then it is the material nearest to the origin.
pub(crate) fn nearest(part: &Part) -> Point3<f64> {
    let (middle, step) = (centroid(part), 1e-6 * reach(part));
    if part.clearance(&middle) <= 0.0 {
        return middle;
    }
    // A nudge picks a side where the origin is on the axis of a ring.
    let from = Point3::new(1e3 * step, 0.0, 0.0);
    let clearance = part.clearance(&from);
    let away = Vector3::from_fn(|k, _| part.clearance(&(from + Vector3::ith(k, step))) - clearance);
    from - away.try_normalize(0.0).unwrap_or_default() * clearance
}
