use nalgebra::{Point2, Vector2};

/// A closed loop in short pieces, addressed by the length along it, which wraps round.
#[derive(Debug)]
pub(super) struct Turn {
    /// The last is the first again.
    pub points: Vec<Point2<f64>>,
    arcs: Vec<f64>,
}

/// The points after `from` that cut the way to `to` into equal pieces of at most `longest`.
pub(super) fn pieces(
    from: Point2<f64>,
    to: Point2<f64>,
    longest: f64,
) -> impl Iterator<Item = Point2<f64>> {
    // Shorter steps than a nanometre would vanish in the files.
    let count = (((to - from).norm() - 2e-9) / longest).ceil() as usize;
    (1..=count).map(move |piece| from.lerp(&to, piece as f64 / count as f64))
}

impl Turn {
    /// `corners` is not empty.
    pub(super) fn new(corners: &[Point2<f64>], longest: f64) -> Self {
        let (mut points, mut arcs) = (vec![corners[0]], vec![0.0]);
        for &corner in corners[1..].iter().chain(&corners[..1]) {
            for point in pieces(points[points.len() - 1], corner, longest) {
                arcs.push(arcs[arcs.len() - 1] + (point - points[points.len() - 1]).norm());
                points.push(point);
            }
        }
        Self { points, arcs }
    }

    pub(super) fn length(&self) -> f64 {
        self.arcs[self.arcs.len() - 1]
    }

    /// The piece that holds `arc`, which is within one round.
    fn piece(&self, arc: f64) -> usize {
        self.arcs.partition_point(|&start| start <= arc).clamp(1, self.arcs.len() - 1) - 1
    }

    pub(super) fn at(&self, arc: f64) -> Point2<f64> {
        let arc = arc.rem_euclid(self.length());
        let piece = self.piece(arc);
        let part = (arc - self.arcs[piece]) / (self.arcs[piece + 1] - self.arcs[piece]);
        self.points[piece].lerp(&self.points[piece + 1], part)
    }

    /// The direction of the current, averaged over `span`.
    pub(super) fn tangent(&self, arc: f64, span: f64) -> Vector2<f64> {
        let chord = self.at(arc + span / 2.0) - self.at(arc - span / 2.0);
        chord.try_normalize(0.0).unwrap_or_else(Vector2::x)
    }

    /// The points after `from`, up to `length` further along.
    pub(super) fn stretch(&self, from: f64, length: f64) -> impl Iterator<Item = Point2<f64>> {
        let from = from.rem_euclid(self.length());
        let (first, count) = (self.piece(from) + 1, self.points.len() - 1);
        let arc = move |k: usize| self.arcs[k % count] + (k / count) as f64 * self.length();
        (first..first + count)
            .take_while(move |&k| arc(k) < from + length)
            .map(move |k| self.points[k % count])
            .chain([self.at(from + length)])
    }
}
