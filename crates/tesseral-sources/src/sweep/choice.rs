//! The runs of formulas that several shapes offer to a point, the fastest first.

use nalgebra::{Point3, Vector3};

use super::{PointSet, Sweep};
use crate::formulas::{AzimuthSum, DipoleSum, EllipticCylinders, GradedSum, ZonalSeries};
use crate::geometry::{Drive, RoundBody};
use crate::quadrature::Rule;
use crate::shapes::Model;

/// Sums of dipoles serve the points beyond these many bounding radii, with fewer nodes for each.
const FAR_TIERS: [f64; 6] = [1e4, 300.0, 60.0, 20.0, 7.0, 3.0];
const FAR_TOLERANCE: f64 = 1e-14;

/// Finishes the sweep of a `shape` that has the B of `body`.
pub(crate) fn sweep_round(shape: &impl Model, body: &RoundBody, sweep: &mut impl Sweep) {
    let slack = sweep.slack();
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
        if !sweep.offer_one(index, &formula) {
            sweep.settle_one(index, &formula);
        }
    }
}

/// Offers a magnet to far points as dipoles at Gauss nodes.
pub(crate) fn offer_dipoles(shape: &impl Model, sweep: &mut impl Sweep) {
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
        shape.for_each_element(
            &rule.beyond((radii - 1.0) * radius),
            &mut |position: Point3<f64>, direction: Vector3<f64>, weight: f64| {
                dipoles.push(position, direction * weight);
            },
        );
        sweep.offer_to(points, &dipoles);
    }
}
