//! Which formulas each shape offers to a point, the fastest first.

use nalgebra::{Point2, Point3, Vector3};

use super::point_set::PointSet;
use super::sweep::Sweep;
use crate::expansion::{Rule, for_each_element};
use crate::formulas::{
    AzimuthSum, Ball, CuboidOutside, DipoleSum, EllipticCylinders, Extrusion, GradedSum,
    ZonalSeries,
};
use crate::shape::Geometry;
use crate::shapes::{Drive, Revolved, Side};
use crate::{Cuboid, Prism, Shape};

/// Sums of dipoles serve the points beyond these many bounding radii, with fewer nodes for each.
const FAR_TIERS: [f64; 6] = [1e4, 300.0, 60.0, 20.0, 7.0, 3.0];
const FAR_TOLERANCE: f64 = 1e-14;

pub(super) fn sweep(shape: &Shape, sweep: &mut impl Sweep) {
    let slack = sweep.pending().frame.slack;
    match shape {
        Shape::Dipole(dipole) => sweep.finish(dipole),
        Shape::Sphere(sphere) => sweep.finish(&Ball { sphere, slack }),
        Shape::Loop(turn) => sweep.finish(turn),
        Shape::Wire(wire) => sweep.finish(wire),
        Shape::Cuboid(cuboid) => {
            sweep.offer(&CuboidOutside(cuboid));
            offer_dipoles(shape, sweep);
            if !sweep.is_done() {
                sweep.finish(&cuboid_extrusion(cuboid, &cuboid_sides(cuboid), slack));
            }
        }
        Shape::Prism(prism) => {
            sweep.offer(&prism_extrusion(prism, slack));
            offer_dipoles(shape, sweep);
            sweep.finish_precisely(&prism_extrusion(prism, slack));
        }
        Shape::Cylinder(cylinder) => sweep_round(shape, &cylinder.body(), sweep),
        Shape::Ring(ring) => sweep_round(shape, &ring.body(), sweep),
        Shape::Tile(tile) => sweep_round(shape, &tile.body(), sweep),
        Shape::Solenoid(solenoid) => sweep_round(shape, &solenoid.equivalent_body(), sweep),
        Shape::Custom(source) => sweep.add_custom(source.as_ref()),
    }
}

fn sweep_round(shape: &Shape, body: &Revolved, sweep: &mut impl Sweep) {
    let slack = sweep.pending().frame.slack;
    if body.span.is_none() {
        if let Some(distance) = sweep.pending().nearest_beyond(ZonalSeries::start(body)) {
            sweep.offer(&ZonalSeries::new(body, distance));
        }
        if let Drive::Uniform(polarization) = body.drive {
            sweep.offer(&EllipticCylinders {
                radii: body.radii,
                half_height: body.half_height,
                polarization,
                slack,
            });
        }
    }
    let mut tiers = [PointSet::default(); AzimuthSum::COUNTS.len()];
    for (index, point) in sweep.pending().iter() {
        if let Some(tier) = AzimuthSum::tier(body, &point, slack) {
            tiers[tier].insert(index);
        }
    }
    for (points, count) in
        tiers.into_iter().zip(AzimuthSum::COUNTS).filter(|(points, _)| !points.is_empty())
    {
        sweep.offer_to(points, &AzimuthSum::new(body, count));
    }
    if body.span.is_some() {
        offer_dipoles(shape, sweep);
    }
    for index in sweep.pending().set.iter() {
        let formula = GradedSum::new(body, &sweep.pending().local(index), slack);
        if !sweep.offer_one(index, &formula, false) {
            sweep.offer_one(index, &formula, true);
        }
    }
}

fn offer_dipoles(shape: &Shape, sweep: &mut impl Sweep) {
    if sweep.is_done() {
        return;
    }
    let center = shape.centroid();
    let radius = shape.reach(&center);
    let mut tiers = [PointSet::default(); FAR_TIERS.len()];
    for (index, point) in sweep.pending().iter() {
        let distance = (point - center).norm();
        if let Some(tier) = FAR_TIERS.iter().position(|radii| distance >= radii * radius) {
            tiers[tier].insert(index);
        }
    }
    for (points, radii) in tiers.into_iter().zip(FAR_TIERS).filter(|(points, _)| !points.is_empty())
    {
        let mut dipoles = DipoleSum::default();
        let rule = Rule::for_field(FAR_TOLERANCE);
        for_each_element(
            shape,
            &rule.beyond((radii - 1.0) * radius),
            &mut |position, direction, weight| {
                dipoles.push(position, direction * weight);
            },
        );
        sweep.offer_to(points, &dipoles);
    }
}

fn cuboid_sides(cuboid: &Cuboid) -> [Side; 4] {
    let (x, y) = (0.5 * cuboid.size.x, 0.5 * cuboid.size.y);
    let corners = [Point2::new(-x, -y), Point2::new(x, -y), Point2::new(x, y), Point2::new(-x, y)];
    [0, 1, 2, 3].map(|k| Side::new(corners[k], corners[(k + 1) % 4], Point2::origin()))
}

fn cuboid_extrusion<'a>(cuboid: &Cuboid, sides: &'a [Side], slack: f64) -> Extrusion<'a> {
    let (half_height, polarization) = (0.5 * cuboid.size.z, cuboid.polarization);
    Extrusion { sides, origin: Point2::origin(), half_height, polarization, slack }
}

fn prism_extrusion(prism: &Prism, slack: f64) -> Extrusion<'_> {
    let (sides, origin) = (&prism.outline.sides, prism.outline.corners[0]);
    Extrusion {
        sides,
        origin,
        half_height: 0.5 * prism.height,
        polarization: prism.polarization,
        slack,
    }
}

/// The polarization at `point`, both in the shape's frame.
pub(super) fn polarization_at(shape: &Shape, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
    let coordinates: [f64; 3] = (*point).into();
    match shape.geometry() {
        Geometry::Cuboid(cuboid)
            if shape.clearance(point) <= 4.0 * (slack + f64::EPSILON * cuboid.size.max()) =>
        {
            cuboid.polarization
                * cuboid_extrusion(cuboid, &cuboid_sides(cuboid), slack).fill(coordinates)
        }
        Geometry::Prism(prism) => {
            prism.polarization * prism_extrusion(prism, slack).fill(coordinates)
        }
        Geometry::Sphere(sphere) => sphere.polarization * Ball { sphere, slack }.fill(coordinates),
        Geometry::Round(body) => body.polarization_at(point, slack),
        Geometry::Custom(source) => source.polarization_at(point),
        Geometry::Cuboid(_) | Geometry::Dipole(_) | Geometry::Wire(_) => Vector3::zeros(),
    }
}

/// Roughly how far the shape's faces are from its origin; 0 if it has none.
pub(super) fn extent(shape: &Shape) -> f64 {
    match shape.geometry() {
        Geometry::Round(body) => body.radii[1] + body.half_height,
        Geometry::Dipole(_) | Geometry::Wire(_) | Geometry::Custom(_) => 0.0,
        _ => shape.reach(&Point3::origin()),
    }
}

/// Rough nanoseconds for B at one point, for choosing between methods.
pub(crate) fn cost_per_point(shape: &Shape) -> f64 {
    match shape {
        Shape::Dipole(_) | Shape::Sphere(_) => 1.0,
        Shape::Cuboid(_) | Shape::Loop(_) => 7.0,
        Shape::Cylinder(_) | Shape::Ring(_) | Shape::Solenoid(_) => 40.0,
        Shape::Prism(prism) => 10.0 * prism.outline.sides.len() as f64,
        Shape::Wire(wire) => wire.lengths.len() as f64,
        Shape::Tile(_) | Shape::Custom(_) => 200.0,
    }
}
