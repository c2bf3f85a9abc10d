//! Paths as straight segments, in short runs with a bounding sphere each.

use nalgebra::{Point3, Vector3};

pub(crate) const RUN: usize = 16;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    pub middle: Point3<f64>,
    /// From its start to its end.
    pub span: Vector3<f64>,
    pub length: f64,
    /// The length of its path up to its middle.
    pub arc: f64,
    /// The corner of its path that it follows.
    pub index: usize,
}

#[derive(Debug)]
pub(crate) struct Run {
    pub segments: Vec<Segment>,
    pub path: usize,
    /// The length of a closed path; infinite for an open one.
    period: f64,
    center: Point3<f64>,
    pub radius: f64,
}

impl Run {
    pub(crate) fn corners(&self) -> Vec<Point3<f64>> {
        let ends = self.segments.iter().map(|segment| segment.at(0.5));
        std::iter::once(self.segments[0].at(-0.5)).chain(ends).collect()
    }

    /// No two points of the runs are closer than this.
    pub(crate) fn gap(&self, other: &Self) -> f64 {
        (self.center - other.center).norm() - self.radius - other.radius
    }

    /// The shorter way along the wire between the middles of a segment of this run and one of
    /// `other`; infinite on different paths.
    pub(crate) fn arc_between(&self, own: &Segment, other: &Self, theirs: &Segment) -> f64 {
        let arc = (own.arc - theirs.arc).abs();
        if self.path == other.path { arc.min(self.period - arc) } else { f64::INFINITY }
    }
}

pub(crate) fn path_length(points: &[Point3<f64>]) -> f64 {
    points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

/// Cuts the paths into runs of segments of at most `longest`.
pub(crate) fn runs<'a>(paths: impl Iterator<Item = &'a [Point3<f64>]>, longest: f64) -> Vec<Run> {
    let mut runs = Vec::new();
    for (path, points) in paths.enumerate() {
        let (mut segments, mut arc) = (Vec::new(), 0.0);
        for (index, ends) in points.windows(2).enumerate().filter(|(_, ends)| ends[0] != ends[1]) {
            let pieces = ((ends[1] - ends[0]).norm() / longest).ceil().max(1.0);
            let span = (ends[1] - ends[0]) / pieces;
            let length = span.norm();
            for piece in 0..pieces as usize {
                let middle = ends[0] + span * (piece as f64 + 0.5);
                segments.push(Segment { middle, span, length, arc: arc + length / 2.0, index });
                arc += length;
            }
        }
        let closed = (points[points.len() - 1] - points[0]).norm() <= 1e-9 * arc;
        runs.extend(segments.chunks(RUN).map(|segments| {
            let center = segments[segments.len() / 2].middle;
            let reach = segments.iter().map(|s| (s.middle - center).norm() + s.length / 2.0);
            let period = if closed { arc } else { f64::INFINITY };
            Run {
                segments: segments.to_vec(),
                path,
                period,
                center,
                radius: reach.fold(0.0, f64::max),
            }
        }));
    }
    runs
}

impl Segment {
    /// The point at `along` lengths from the middle.
    pub(crate) fn at(&self, along: f64) -> Point3<f64> {
        self.middle + self.span * along
    }

    /// Where it is nearest to `point`, from −½ to ½.
    pub(crate) fn nearest(&self, point: &Point3<f64>) -> f64 {
        ((point - self.middle).dot(&self.span) / (self.length * self.length)).clamp(-0.5, 0.5)
    }

    pub(crate) fn distance(&self, other: &Self) -> f64 {
        // The nearest point of the two whole lines, clamped, then projected there and back.
        let normal = self.span.cross(&other.span);
        let along =
            (other.middle - self.middle).cross(&other.span).dot(&normal) / normal.norm_squared();
        let first = self.at(if along.is_finite() { along.clamp(-0.5, 0.5) } else { 0.0 });
        let theirs = other.at(other.nearest(&first));
        (self.at(self.nearest(&theirs)) - theirs).norm()
    }
}
