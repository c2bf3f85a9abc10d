//! What all holders of a magnet share, so that rods pass through the stack: edge, bore and bolts.

use std::f64::consts::TAU;

use nalgebra::Point2;

use super::contour::{Contour, Region, TOUCHING, heading};
use super::{HolderOptions, Pocket};
use crate::Error;

/// The material left by default beside the bore, the edge and the bolts.
const RIM: f64 = 3e-3;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Plate {
    pub(super) outer_radius: f64,
    /// Zero if there is no bore.
    pub(super) bore_radius: f64,
    /// The middle of the band between the farthest pocket and the edge.
    pub(super) bolt_circle: f64,
    pub(super) bolts: Vec<Region>,
}

impl Plate {
    pub(super) fn around<'a>(
        pockets: impl Iterator<Item = &'a Pocket>,
        options: &HolderOptions,
    ) -> Result<Self, Error> {
        let origin = Point2::origin();
        let (near, far) =
            pockets.fold((f64::MAX, 0.0_f64), |(near, far), Pocket { region, .. }| {
                (near.min(region.distance(&origin)), far.max(region.rim.distances(&origin)[1]))
            });
        let require = |between: &'static str, wall: f64, advice: &'static str| {
            let least = options.min_wall;
            let refusal = Error::ThinRim { between, wall: wall.max(0.0), least, advice };
            if wall > least - TOUCHING / 1e3 { Ok(()) } else { Err(refusal) }
        };
        // Default radii are whole tenths of a millimetre.
        let rim = RIM.max(options.min_wall);
        let roomy = ((near - rim) * 1e4 + 1e-6).floor() / 1e4;
        let bore_radius = options.bore_radius.unwrap_or(if roomy < 1e-3 { 0.0 } else { roomy });
        if bore_radius > 0.0 {
            require("the bore and the nearest pocket", near - bore_radius, "narrow the bore")?;
        }
        let diameter = if options.bolts > 0 { options.bolt_diameter } else { 0.0 };
        let ample = ((far + 2.0 * rim + diameter) * 1e4 - 1e-6).ceil() / 1e4;
        let outer_radius = options.outer_radius.unwrap_or(ample);
        require("the farthest pocket and the edge", outer_radius - far, "widen the plate")?;

        let bolt_circle = far.midpoint(outer_radius);
        // The first bolt is out of step, so that a plate that is turned or flipped does not fit.
        let steps = |k: usize| if k == 0 { 0.75 } else { k as f64 + 0.5 };
        let bolt = |k| {
            let center = Point2::from(heading(TAU * steps(k) / options.bolts as f64) * bolt_circle);
            Region::new(Contour::Circle { center, radius: diameter / 2.0 }, Vec::new())
        };
        let bolts: Vec<_> = (0..options.bolts).map(bolt).collect();
        if !bolts.is_empty() {
            let wall = outer_radius - bolt_circle - diameter / 2.0;
            require(
                "the bolt holes and the edge",
                wall,
                "widen the plate, or use thinner bolts or none",
            )?;
        }
        if let [first, second, ..] = &bolts[..] {
            require("two bolt holes", first.gap(second), "use fewer or thinner bolts")?;
        }
        Ok(Self { outer_radius, bore_radius, bolt_circle, bolts })
    }

    /// Whether a disc lies wholly on the plate, apart from its pockets.
    pub(super) fn has_room(&self, center: &Point2<f64>, radius: f64) -> bool {
        let distance = center.coords.norm();
        distance + radius < self.outer_radius
            && (self.bore_radius == 0.0 || distance - radius > self.bore_radius)
            && !self.bolts.iter().any(|bolt| bolt.comes_within(radius, center))
    }
}
