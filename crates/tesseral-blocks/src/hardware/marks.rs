//! Polarity marks, to engrave beside the pockets.

use nalgebra::{Point2, Vector2};

use super::Pocket;
use super::contour::{Contour, Region, edges, outward};
use super::footprint::Footprint;
use super::plate::Plate;

/// A part of the polarization under this share, a tilt of 10°, gets no mark.
const SLIGHT: f64 = 0.17;
/// The material left round a mark.
const MARGIN: f64 = 2e-4;
const SHRINKING: [f64; 4] = [1.0, 0.75, 0.55, 0.4];

#[derive(Clone, Copy)]
enum Glyph {
    /// Along the polarization in the plane of the plate.
    Arrow(Vector2<f64>),
    /// Towards the viewer.
    Dot,
    /// Away.
    Cross,
}

/// The face of a plate, on which marks take up room one by one.
pub(super) struct Face<'a> {
    pub(super) plate: &'a Plate,
    pub(super) pockets: &'a [Pocket],
    pub(super) blocks: &'a [Footprint],
    pub(super) clearance: f64,
    /// Discs, as centre and radius.
    pub(super) taken: Vec<(Point2<f64>, f64)>,
}

impl Face<'_> {
    /// The marks of `block`, or none if there is no room for one of them.
    pub(super) fn mark(&mut self, block: &Footprint) -> Option<Vec<Contour>> {
        let direction = block.polarization.try_normalize(0.0).unwrap_or_default();
        let along = direction.xy().try_normalize(SLIGHT).map(Glyph::Arrow);
        let across = if direction.z > 0.0 { Glyph::Dot } else { Glyph::Cross };
        let glyphs = along.into_iter().chain((direction.z.abs() > SLIGHT).then_some(across));
        glyphs.map(|glyph| self.place(glyph, block)).collect()
    }

    /// An arrow stands at the north pole of a block that has walls there. Other marks stand on the
    /// side of the edge, or else of the bore.
    fn place(&mut self, glyph: Glyph, block: &Footprint) -> Option<Contour> {
        let outwards = block.site.coords.try_normalize(1e-9).unwrap_or(Vector2::x());
        let north = if let Glyph::Arrow(north) = glyph { north } else { outwards };
        let shore = shore(&block.region);
        let facing = |side: Vector2<f64>, least: f64| {
            let bearing = |at: &Point2<f64>| (at - block.site).normalize().dot(&side);
            let mut spots: Vec<_> = shore.iter().filter(|(at, _)| bearing(at) >= least).collect();
            spots.sort_by(|a, b| bearing(&b.0).total_cmp(&bearing(&a.0)));
            spots
        };
        let full = (0.3 * block.region.rim.distances(&block.site)[0]).clamp(8e-4, 2e-3);
        let has_own_walls =
            |pocket: &Pocket| pocket.sources()[0] == block.source && pocket.blocks().is_empty();
        let pole = if self.pockets.iter().any(has_own_walls) { north } else { outwards };
        let next = if pole == outwards { -outwards } else { pole };
        let choices = [(pole, 0.9), (next, 0.9), (pole, -2.0)];
        let (center, radius) = choices.into_iter().find_map(|(side, least)| {
            let spots = facing(side, least);
            SHRINKING.into_iter().map(|share| share * full).find_map(|radius| {
                let distance = self.clearance + 1.1 * MARGIN + radius;
                let mut centers = spots.iter().map(|(at, normal)| at + normal * distance);
                Some((centers.find(|at| self.is_free(at, radius, block))?, radius))
            })
        })?;
        self.taken.push((center, radius));
        Some(glyph.drawn(center, radius))
    }

    /// Whether a mark fits there, and is nearer to `block` than to any other.
    fn is_free(&self, center: &Point2<f64>, radius: f64, block: &Footprint) -> bool {
        let (room, own) = (radius + MARGIN, block.region.distance(center));
        let is_rival = |other: &Footprint| {
            other.source != block.source && other.region.comes_within(1.2 * own, center)
        };
        self.has_room(center, room) && !self.blocks.iter().any(is_rival)
    }

    /// Whether a disc lies wholly on material that is not engraved yet.
    pub(super) fn has_room(&self, center: &Point2<f64>, radius: f64) -> bool {
        self.plate.has_room(center, radius)
            && !self.pockets.iter().any(|pocket| pocket.region.comes_within(radius, center))
            && self.taken.iter().all(|(other, size)| (other - center).norm() > size + radius)
    }
}

/// Points along the edge of a `region`, the middle of each side among them, with the normal there.
fn shore(region: &Region) -> Vec<(Point2<f64>, Vector2<f64>)> {
    let corners = region.rim.corners();
    let shares: &[f64] =
        if corners.len() > 16 { &[0.0, 0.5] } else { &[0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95] };
    let spots = edges(&corners)
        .flat_map(|edge| shares.iter().map(move |&t| (edge[0].lerp(&edge[1], t), outward(edge))));
    spots.collect()
}

impl Glyph {
    fn drawn(self, center: Point2<f64>, radius: f64) -> Contour {
        let polygon = |x: Vector2<f64>, corners: &[[f64; 2]]| {
            let y = Vector2::new(-x.y, x.x);
            Contour::Polygon(
                corners.iter().map(|[a, b]| center + (x * *a + y * *b) * radius).collect(),
            )
        };
        match self {
            Self::Arrow(north) => polygon(north, &[[1.0, 0.0], [-0.87, 0.48], [-0.87, -0.48]]),
            Self::Dot => Contour::Circle { center, radius: 0.6 * radius },
            Self::Cross => {
                let arm = [[0.22, -0.22], [0.97, -0.22], [0.97, 0.22]];
                let turned = |arm: &[[f64; 2]; 3]| Some(arm.map(|[x, y]| [-y, x]));
                let arms: Vec<_> =
                    std::iter::successors(Some(arm), turned).take(4).flatten().collect();
                polygon(Vector2::repeat(0.5_f64.sqrt()), &arms)
            }
        }
    }
}
