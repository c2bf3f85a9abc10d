//! A block as a holder sees it: an outline, and the stretch of the axis that it takes.

use std::f64::consts::PI;

use nalgebra::{Isometry3, Point2, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::Axis;
use tesseral_sources::geometry::{Sector, Solid, anticlockwise};
use tesseral_sources::{Assembly, Part, Polarization};

use super::contour::{CHORD_ERROR, Contour, Region, TOUCHING, arc, chords, heading};
use crate::Error;

/// A tilt of this many radians moves a corner of a 10 mm block by 1 µm.
const UPRIGHT: f64 = 1e-4;

pub(super) struct Footprint {
    pub(super) source: usize,
    /// Sources that stand on it in the same pocket.
    pub(super) above: Vec<usize>,
    pub(super) region: Region,
    pub(super) low: f64,
    pub(super) high: f64,
    /// A point in the block's middle, and the polarization there.
    pub(super) site: Point2<f64>,
    pub(super) polarization: Vector3<f64>,
    pub(super) is_uniform: bool,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// With the two sides of its outline. It needs walls all round to set its turn.
    Rectangle([f64; 2]),
    Disc,
    /// A ring or a tile about this centre, which those that it touches can hold in place.
    Curved(Point2<f64>),
    /// A prism, which they can too.
    Wedge,
}

/// The magnet's axes that are a holder's x, y and z.
pub(super) fn frame(axis: Axis) -> [Axis; 3] {
    [1, 2, 0].map(|step| Axis::ALL[(axis.index() + step) % 3])
}

/// The footprints of `sources` on a plate across `axis`.
pub(super) fn footprints(
    magnet: &Assembly,
    sources: &[usize],
    axis: Axis,
) -> Result<Vec<Footprint>, Error> {
    let to_magnet = UnitQuaternion::from_basis_unchecked(&frame(axis).map(Axis::unit));
    let each = sources.iter().map(|&source| {
        let part = &magnet.parts()[source];
        Footprint::new(source, part, &(to_magnet.inverse() * part.pose()))
            .ok_or(Error::NotUpright { index: source, axis })
    });
    each.collect()
}

/// The axis about which the blocks form rings: of those along which all stand upright, the one
/// with the fewest different heights and radii.
pub(super) fn ring_axis(magnet: &Assembly, sources: &[usize]) -> Axis {
    let distinct = |blocks: &[Footprint], measure: fn(&Footprint) -> f64| {
        let mut values: Vec<f64> = blocks.iter().map(measure).collect();
        values.sort_by(f64::total_cmp);
        values.chunk_by(|a, b| b - a < 100.0 * TOUCHING).count()
    };
    let variety = |axis: &Axis| {
        footprints(magnet, sources, *axis).map_or(usize::MAX, |blocks| {
            distinct(&blocks, |block| block.low.midpoint(block.high))
                * distinct(&blocks, |block| block.site.coords.norm())
        })
    };
    [Axis::Z, Axis::X, Axis::Y].into_iter().min_by_key(variety).unwrap_or(Axis::Z)
}

impl Footprint {
    /// None unless the block, in this `pose`, can slide along z into a pocket that fits it.
    fn new(source: usize, part: &Part, pose: &Isometry3<f64>) -> Option<Self> {
        let up = pose.rotation.inverse() * Vector3::z();
        let is_upright = |own: usize| (up - Vector3::ith(own, up[own])).norm() < UPRIGHT;
        let center = Point2::from(pose.translation.vector.xy());
        let circle = |radius| Contour::Circle { center, radius };
        let polygon = |corners: Vec<Point2<f64>>, [x, y]: [Vector3<f64>; 2]| {
            let placed = corners.iter().map(|at| (pose * Point3::from(x * at.x + y * at.y)).xy());
            Contour::Polygon(anticlockwise(&placed.collect::<Vec<_>>()))
        };
        let flat = [Vector3::x(), Vector3::y()];
        let (mut site, mut islands) = (part.shape().centroid(), Vec::new());
        // A body of revolution takes the pocket of the ring that holds it.
        let mut middle = pose.translation.z;
        let mut holding = |outline: &[Point2<f64>], start: f64, span: f64| {
            let [inner, outer] = range(outline.iter().map(|corner| corner.x));
            let [low, high] = range(outline.iter().map(|corner| corner.y));
            middle += up.z * low.midpoint(high);
            Solid::Sector(Sector { inner, outer, height: high - low, start, span })
        };
        let solid = match part.shape().solid()? {
            Solid::Revolved { outline } if is_upright(2) => holding(outline, 0.0, 2.0 * PI),
            Solid::RevolvedSector { outline, start, span } if is_upright(2) => {
                holding(outline, start, span)
            }
            other => other,
        };
        let (rim, height, kind) = match solid {
            Solid::Revolved { .. } | Solid::RevolvedSector { .. } => return None,
            Solid::Polyhedron { vertices, triangles } => {
                let placed: Vec<_> =
                    triangles.iter().flatten().map(|&k| pose * vertices[k]).collect();
                let [low, high] = range(placed.iter().map(|vertex| vertex.z));
                middle = low.midpoint(high);
                (
                    Contour::Polygon(hull(placed.iter().map(Point3::xy).collect())),
                    high - low,
                    Kind::Wedge,
                )
            }
            Solid::Ball(radius) => (circle(radius), 2.0 * radius, Kind::Disc),
            Solid::Cuboid(size) => {
                let own = (0..3).find(|&own| is_upright(own))?;
                let across = [(own + 1) % 3, (own + 2) % 3];
                let [x, y] = across.map(|k| size[k]);
                let rim = polygon(rectangle(x, y), across.map(|k| Vector3::ith(k, 1.0)));
                (rim, size[own], Kind::Rectangle([x, y]))
            }
            Solid::Sector(lying)
                if lying.is_closed() && lying.inner == 0.0 && up.z.abs() < UPRIGHT =>
            {
                let (x, y) = (lying.height, 2.0 * lying.outer);
                let rim = polygon(rectangle(x, y), [Vector3::z(), up.cross(&Vector3::z())]);
                (rim, y, Kind::Rectangle([x, y]))
            }
            Solid::Prism { .. } | Solid::Sector(_) if !is_upright(2) => return None,
            Solid::Prism { outline, height } => {
                (polygon(prism_corners(outline), flat), height, Kind::Wedge)
            }
            Solid::Sector(sector) if sector.is_closed() && sector.inner == 0.0 => {
                (circle(sector.outer), sector.height, Kind::Disc)
            }
            Solid::Sector(sector) => {
                let middle =
                    if sector.is_closed() { 0.0 } else { sector.start + sector.span / 2.0 };
                site = (heading(middle) * sector.inner.midpoint(sector.outer)).push(0.0).into();
                let rim = if sector.is_closed() {
                    islands.push(circle(sector.inner));
                    circle(sector.outer)
                } else {
                    let count = chords(sector.outer, sector.span, CHORD_ERROR);
                    polygon(sector_corners(&sector, count), flat)
                };
                (rim, sector.height, Kind::Curved(center))
            }
        };
        // A radial polarization has no direction on the axis itself.
        let off_axis = if site == Point3::origin() { flat[0].into() } else { site };
        let polarization = part.shape().polarization()?.at(&off_axis);
        Some(Self {
            source,
            above: Vec::new(),
            region: Region::new(rim, islands),
            low: middle - height / 2.0,
            high: middle + height / 2.0,
            site: (pose * site).xy(),
            polarization: pose.rotation * polarization,
            is_uniform: matches!(part.shape().polarization(), Some(Polarization::Uniform(_))),
            kind,
        })
    }

    /// Whether `other` stands on this block, with the same outline and much the same polarization.
    pub(super) fn carries(&self, other: &Self) -> bool {
        let covers = |a: &Region, b: &Region| {
            let mut corners = a.contours().flat_map(Contour::corners);
            corners.all(|at| b.contours().any(|edge| edge.distances(&at)[0] < CHORD_ERROR))
        };
        (other.low - self.high).abs() < TOUCHING
            && (other.site - self.site).norm() < TOUCHING
            && other.polarization.angle(&self.polarization) < 0.1
            && covers(&self.region, &other.region)
            && covers(&other.region, &self.region)
    }

    /// How far a rectangular block can turn either way with `clearance` on each side. Turned by t,
    /// it is `short cos t + long sin t` wide.
    pub(super) fn turn_play(&self, clearance: f64) -> Option<f64> {
        let Kind::Rectangle([x, y]) = self.kind else { return None };
        let (short, long) = (x.min(y), x.max(y));
        let sine = (short + 2.0 * clearance) / short.hypot(long);
        Some(if sine < 1.0 { sine.asin() - short.atan2(long) } else { PI })
    }
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}

/// The convex hull, anticlockwise, without corners that only rounding makes.
fn hull(mut points: Vec<Point2<f64>>) -> Vec<Point2<f64>> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut corners: Vec<Point2<f64>> = Vec::new();
    for _ in 0..2 {
        let first = corners.len();
        for point in &points {
            while let [.., a, b] = &corners[first..]
                && (b - a).perp(&(point - a)) <= 0.0
            {
                corners.pop();
            }
            corners.push(*point);
        }
        corners.pop();
        points.reverse();
    }
    let size = corners.iter().map(|corner| (corner - corners[0]).norm()).fold(0.0, f64::max);
    for k in (0..corners.len()).rev() {
        let [a, b, c] = [corners.len() - 1, 0, 1].map(|step| corners[(k + step) % corners.len()]);
        if corners.len() > 3 && (b - a).perp(&(c - a)) <= 1e-6 * size * (c - a).norm() {
            corners.remove(k);
        }
    }
    corners
}

pub(super) fn rectangle(x: f64, y: f64) -> Vec<Point2<f64>> {
    [(x, y), (-x, y), (-x, -y), (x, -y)].map(|(x, y)| Point2::new(x, y) / 2.0).to_vec()
}

/// Anticlockwise, and each once.
pub(super) fn prism_corners(outline: &[Point2<f64>]) -> Vec<Point2<f64>> {
    let mut corners = anticlockwise(outline);
    corners.dedup();
    if corners.first() == corners.last() {
        corners.pop();
    }
    corners
}

/// Anticlockwise round an open sector, with `count` chords to each arc.
pub(super) fn sector_corners(sector: &Sector, count: usize) -> Vec<Point2<f64>> {
    let along = |radius| arc(radius, sector.start, sector.span, count);
    let inner = along(sector.inner).rev().take(if sector.inner > 0.0 { count + 1 } else { 1 });
    along(sector.outer).chain(inner).collect()
}
