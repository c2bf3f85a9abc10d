//! A part as an outline that is swept along or about an axis.

use std::f64::consts::{PI, TAU};

use nalgebra::{Isometry3, Point2, Point3, Vector3};
use tesseral_sources::geometry::{Solid, anticlockwise};
use tesseral_sources::{Part, Shape};

/// The chords of half a ball, which the mesh then thins out.
const BALL_CHORDS: usize = 720;
/// Axes are parallel if their sine is below this.
const PARALLEL: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sweep {
    /// An outline in x and y, moved along z.
    Straight,
    /// An outline in r and z, turned about z.
    Round,
}

impl Sweep {
    /// The point at `section` and the height or azimuth `along`.
    pub(super) fn point(self, section: Point2<f64>, along: f64) -> Point3<f64> {
        match self {
            Self::Straight => section.coords.push(along).into(),
            Self::Round => Point3::new(section.x * along.cos(), section.x * along.sin(), section.y),
        }
    }

    /// The inverse of [`point`](Self::point).
    pub(super) fn coordinates(self, point: &Point3<f64>) -> (Point2<f64>, f64) {
        match self {
            Self::Straight => (point.xy(), point.z),
            Self::Round => (Point2::new(point.x.hypot(point.y), point.z), point.y.atan2(point.x)),
        }
    }
}

/// An anticlockwise outline and the range that it is swept over.
#[derive(Debug, Clone)]
pub(super) struct Region {
    pub(super) outline: Vec<Point2<f64>>,
    pub(super) range: [f64; 2],
}

pub(super) fn sides(outline: &[Point2<f64>]) -> impl Iterator<Item = [Point2<f64>; 2]> {
    outline.iter().zip(outline.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

fn rectangle(low: Point2<f64>, high: Point2<f64>) -> Vec<Point2<f64>> {
    vec![low, Point2::new(high.x, low.y), high, Point2::new(low.x, high.y)]
}

impl Region {
    pub(super) fn bounds(&self) -> [Point2<f64>; 2] {
        let first = self.outline[0];
        self.outline.iter().fold([first; 2], |[low, high], at| [low.inf(at), high.sup(at)])
    }

    /// Whether every side runs along an axis.
    pub(super) fn is_rectilinear(&self) -> bool {
        sides(&self.outline).all(|[from, to]| (to - from).amin() <= PARALLEL * (to - from).amax())
    }

    pub(super) fn holds(&self, point: &Point2<f64>) -> bool {
        let crosses = |[from, to]: &[Point2<f64>; 2]| {
            (from.y <= point.y) != (to.y <= point.y)
                && ((to - from).perp(&(point - from)) > 0.0) == (to.y > from.y)
        };
        sides(&self.outline).filter(crosses).count() % 2 == 1
    }

    pub(super) fn spans(&self, sweep: Sweep, along: f64) -> bool {
        let [start, end] = self.range;
        match sweep {
            Sweep::Straight => start < along && along < end,
            Sweep::Round => (along - start).rem_euclid(TAU) <= end - start,
        }
    }

    /// The heights or azimuths of its end faces.
    pub(super) fn ends(&self, sweep: Sweep) -> &[f64] {
        let is_closed = sweep == Sweep::Round && self.range[1] - self.range[0] >= TAU - 1e-9;
        if is_closed { &[] } else { &self.range }
    }

    /// The distance between the boxes of two regions, whatever their azimuths.
    pub(super) fn gap(&self, other: &Self, sweep: Sweep) -> f64 {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        let along = (self.range[0] - other.range[1]).max(other.range[0] - self.range[1]);
        let along = if sweep == Sweep::Straight { along } else { 0.0 };
        (a - d).sup(&(c - b)).push(along).sup(&Vector3::zeros()).norm()
    }
}

#[derive(Debug, Clone)]
pub(super) struct Profile {
    pub(super) pose: Isometry3<f64>,
    pub(super) sweep: Sweep,
    pub(super) region: Region,
}

impl Profile {
    /// None for a shape that is not swept. A loop's outline is one point, and a thin solenoid's two.
    pub(super) fn of(part: &Part) -> Option<Self> {
        let straight =
            |outline, height: f64| (Sweep::Straight, outline, [-0.5 * height, 0.5 * height]);
        let round = |outline| (Sweep::Round, outline, [0.0, TAU]);
        let (sweep, outline, range) = match (part.shape().solid(), part.shape()) {
            (Some(Solid::Cuboid(size)), _) => {
                straight(rectangle((size.xy() * -0.5).into(), (size.xy() * 0.5).into()), size.z)
            }
            (Some(Solid::Prism { outline, height }), _) => straight(anticlockwise(outline), height),
            (Some(Solid::Sector(sector)), _) => {
                let low = Point2::new(sector.inner, -0.5 * sector.height);
                let outline = rectangle(low, Point2::new(sector.outer, -low.y));
                (Sweep::Round, outline, [sector.start, sector.start + sector.span])
            }
            (Some(Solid::Revolved { outline }), _) => round(anticlockwise(outline)),
            (Some(Solid::RevolvedSector { outline, start, span }), _) => {
                (Sweep::Round, anticlockwise(outline), [start, start + span])
            }
            (Some(Solid::Ball(radius)), _) => round(half_disc(radius)),
            (_, Shape::Loop(turn)) => round(vec![Point2::new(turn.radius(), 0.0)]),
            (_, Shape::Solenoid(coil)) => round(
                [-0.5, 0.5].map(|side| Point2::new(coil.radius(), side * coil.length())).into(),
            ),
            _ => return None,
        };
        let mut region = Region { outline, range };
        region.outline.dedup();
        if region.outline.len() > 1 && region.outline.first() == region.outline.last() {
            region.outline.pop();
        }
        Some(Self { pose: *part.pose(), sweep, region })
    }

    /// Its largest dimension.
    pub(super) fn size(&self) -> f64 {
        let ([low, high], span) =
            (self.region.bounds(), self.region.range[1] - self.region.range[0]);
        let along = if self.sweep == Sweep::Straight { span } else { high.x * span.min(2.0) };
        (high - low).max().max(along)
    }

    /// The same region in another frame, if it is swept there in the same way.
    pub(super) fn in_frame(&self, frame: &Isometry3<f64>, sweep: Sweep) -> Option<Region> {
        let (relative, Region { outline, range }) = (frame.inv_mul(&self.pose), &self.region);
        let (axis, shift) = (relative * Vector3::z(), relative.translation.vector);
        let (is_parallel, up) = (axis.xy().norm() < PARALLEL, axis.z.signum());
        let ordered = |[a, b]: [f64; 2]| [a.min(b), a.max(b)];
        let mapped = |map: &dyn Fn(&Point2<f64>) -> Point2<f64>| {
            anticlockwise(&Vec::from_iter(outline.iter().map(map)))
        };
        match (self.sweep, sweep) {
            (Sweep::Straight, Sweep::Straight) if is_parallel => Some(Region {
                outline: mapped(&|at| (relative * sweep.point(*at, 0.0)).xy()),
                range: ordered(range.map(|z| shift.z + up * z)),
            }),
            (Sweep::Straight, Sweep::Straight) => {
                let turn = relative.rotation.to_rotation_matrix().into_inner();
                let is_square = turn.iter().all(|entry| (entry - entry.round()).abs() < PARALLEL);
                let [low, high] = self.region.bounds();
                let [a, b] = [(low, range[0]), (high, range[1])]
                    .map(|(at, z)| relative * sweep.point(at, z));
                (is_square && outline.len() == 4 && self.region.is_rectilinear()).then(|| Region {
                    outline: rectangle(a.inf(&b).xy(), a.sup(&b).xy()),
                    range: ordered([a.z, b.z]),
                })
            }
            (Sweep::Round, Sweep::Round)
                if is_parallel && shift.xy().norm() < PARALLEL * self.size() =>
            {
                let seam = relative * Vector3::x();
                Some(Region {
                    outline: mapped(&|at| Point2::new(at.x, shift.z + up * at.y)),
                    range: ordered(range.map(|angle| seam.y.atan2(seam.x) + up * angle)),
                })
            }
            _ => None,
        }
    }

    /// Points on its edges, in the world.
    pub(super) fn samples(&self) -> Vec<Point3<f64>> {
        let Region { outline, range: [start, end] } = &self.region;
        let steps = if self.sweep == Sweep::Round { 16 } else { 1 };
        let along = (0..=steps).map(|k| start + (end - start) * f64::from(k) / f64::from(steps));
        let corners = || outline.iter().step_by(outline.len().div_ceil(16));
        along.flat_map(|t| corners().map(move |&at| self.pose * self.sweep.point(at, t))).collect()
    }
}

/// A polygon with the area of half a disc.
fn half_disc(radius: f64) -> Vec<Point2<f64>> {
    let step = PI / BALL_CHORDS as f64;
    let radius = radius * (step / step.sin()).sqrt();
    let corner = |k: usize| {
        let from_pole = step * k.min(BALL_CHORDS - k) as f64;
        let up = if 2 * k < BALL_CHORDS { -1.0 } else { 1.0 };
        Point2::new(from_pole.sin(), up * from_pole.cos()) * radius
    };
    (0..=BALL_CHORDS).map(corner).collect()
}
