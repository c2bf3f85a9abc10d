//! Parts in millimetres, and one way to solve them.

use tesseral_materials::nalgebra::{Point2, Point3, Vector3};
use tesseral_materials::{Error, Iron, IronResponse, Material, Progress};
use tesseral_sources::{Assembly, Cuboid, MU0, Part, Revolved, Ring, Uniform};

pub(crate) const ORIGIN: Point3<f64> = Point3::new(0.0, 0.0, 0.0);

pub(crate) fn linear(relative: f64) -> Option<Material> {
    Some(Material::linear(relative).unwrap())
}

/// J against h = μ₀H.
pub(crate) fn steel_law(h: f64) -> f64 {
    [(950.0, 1.35), (40.0, 0.4), (7.0, 0.25)]
        .iter()
        .map(|(chi, s): &(f64, f64)| s * (chi * h / s).tanh())
        .sum()
}

pub(crate) fn steel() -> Option<Material> {
    let row = |k: i32| 10_f64.powf(1.0 + 0.05 * f64::from(k));
    let table: Vec<_> = (0..=100).map(row).map(|h| [h, MU0 * h + steel_law(MU0 * h)]).collect();
    Some(Material::from_bh(&table).unwrap())
}

/// With `j` tesla along z.
pub(crate) fn block(x: [f64; 2], y: [f64; 2], z: [f64; 2], j: f64) -> Part {
    let [low, high] = [0, 1].map(|k| Vector3::new(x[k], y[k], z[k]) * 1e-3);
    Part::new(Cuboid::new(high - low, Vector3::z() * j).unwrap())
        .at(((low + high) / 2.0).into())
        .unwrap()
}

pub(crate) fn ring(r: [f64; 2], z: [f64; 2], j: f64) -> Part {
    let ring = Ring::new(r[0] * 1e-3, r[1] * 1e-3, (z[1] - z[0]) * 1e-3, Vector3::z() * j).unwrap();
    Part::new(ring).at(Point3::new(0.0, 0.0, (z[0] + z[1]) * 5e-4)).unwrap()
}

/// A spherical shell of radii 45 and 50, whose polygons hold the areas of their circles.
pub(crate) fn shell() -> Part {
    let step = std::f64::consts::PI / 180.0;
    let corner = |radius: f64, k: i32| {
        let (from_pole, height) = (step * f64::from(k.min(180 - k)), (step * f64::from(k)).cos());
        Point2::new(from_pole.sin(), height) * radius * (step / step.sin()).sqrt()
    };
    let outline =
        (0..=180).map(|k| corner(0.05, k)).chain((0..=180).rev().map(|k| corner(0.045, k)));
    Part::new(Revolved::new(outline.collect(), Vector3::zeros()).unwrap())
}

pub(crate) fn applied(field: Vector3<f64>) -> (Part, Option<Material>) {
    (Part::new(Uniform::new(field).unwrap()), None)
}

pub(crate) fn attempt(
    parts: &[(Part, Option<Material>)],
    accuracy: f64,
) -> Result<IronResponse, Error> {
    let magnet: Assembly = parts.iter().map(|pair| pair.0.clone()).collect();
    let bodies =
        parts.iter().enumerate().filter_map(|(source, pair)| Some((source, pair.1.clone()?)));
    let iron =
        bodies.fold(Iron::new(), |iron, (source, material)| iron.with_body(source, material));
    iron.with_accuracy(accuracy)?.solve(&magnet, Progress::none())
}

pub(crate) fn solve(parts: &[(Part, Option<Material>)], accuracy: f64) -> IronResponse {
    let response = attempt(parts, accuracy).unwrap();
    assert!(response.estimated_error <= accuracy && response.warnings().is_empty());
    response
}

/// The relative error is within `allowed`, and within three times its `estimate`.
#[track_caller]
pub(crate) fn assert_within(found: f64, expected: f64, allowed: f64, estimate: f64) {
    let error = (found / expected - 1.0).abs();
    assert!(
        error <= allowed.min(3.0 * estimate),
        "{found} for {expected}: off by {error:.1e}, estimated {estimate:.1e}"
    );
}
