//! The geometry of a polygon that is swept about the z axis.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector2};
use tesseral_lanes::{Double, Scalar};

use super::{Flat, Outline, Quadrilateral, Side, Trapezoid, bilinear, each_edge, grid, turning};

/// A side of the outline that is not on the axis, and so sweeps a face.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Generator {
    /// As (r, z), with the body to their left.
    pub(crate) ends: [Point2<f64>; 2],
    pub(crate) tangent: [Double; 2],
    pub(crate) length: Double,
    /// How much the tangent turns at its start.
    pub(crate) kink: f64,
    /// The distance within which a point is on its face: what its own coordinates round to.
    pub(crate) slack: f64,
}

impl Generator {
    fn new((side, before): (&Side, &Side), ends: [Point2<f64>; 2]) -> Self {
        let [tangent, last] =
            [side, before].map(|side| Vector2::from(side.tangent.map(Double::value)));
        let extent = ends[0].coords.abs().sup(&ends[1].coords.abs());
        let roundings = if tangent.x * tangent.y == 0.0 { 2.0 } else { 32.0 };
        let slack = roundings * f64::EPSILON * extent.dot(&tangent.yx().abs());
        let (length, kink) = (side.half_length * 2.0, (tangent - last).norm());
        Self { ends, tangent: side.tangent, length, kink, slack }
    }

    pub(crate) fn widest(&self) -> f64 {
        self.ends[0].x.max(self.ends[1].x)
    }

    /// A level face has no charge from J across z, and no current from J along it.
    pub(crate) fn is_level(&self) -> bool {
        self.ends[0].y == self.ends[1].y
    }
}

/// The azimuths at which a sector ends, and its end face, placed at the azimuth 0.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ends {
    pub(crate) angles: [f64; 2],
    pub(crate) face: Flat,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Revolution {
    pub(crate) outline: Outline,
    pub(crate) generators: Vec<Generator>,
    pub(crate) trapezoids: Vec<Trapezoid>,
    /// None for a whole turn.
    pub(crate) ends: Option<Ends>,
    /// The largest radius.
    pub(crate) widest: f64,
    pub(crate) volume: f64,
    pub(crate) centroid: Point3<f64>,
}

impl Revolution {
    pub(crate) fn new(outline: Outline, angles: Option<[f64; 2]>) -> Self {
        let sides =
            outline.sides.iter().zip(outline.sides.iter().cycle().skip(outline.sides.len() - 1));
        let generators =
            sides.zip(each_edge(&outline.corners)).map(|(side, ends)| Generator::new(side, ends));
        let generators = generators.filter(|generator| generator.widest() > 0.0).collect();
        let in_space = |ends: [Point2<f64>; 2]| ends.map(|end| Point3::new(end.x, 0.0, end.y));
        let ends = angles.and_then(|angles| {
            Some(Ends { angles, face: Flat::new(each_edge(&outline.corners).map(in_space))? })
        });

        // The middles of a triangle's sides integrate r², and r z, exactly.
        let (apex, mut moment) = (outline.corners[0], Vector2::zeros());
        for [from, to] in each_edge(&outline.corners) {
            let middles = [apex.lerp(&from, 0.5), from.lerp(&to, 0.5), to.lerp(&apex, 0.5)];
            let sum: Vector2<f64> = middles.iter().map(|middle| middle.coords * middle.x).sum();
            moment += sum * (turning(&apex, &from, &to) / 6.0);
        }
        let per_radian = outline.area * outline.centroid.x;
        let [start, end] = angles.unwrap_or([-PI, PI]);
        let (half, middle, mean) = (0.5 * (end - start), 0.5 * (start + end), moment / per_radian);
        let radius = angles.map_or(0.0, |_| mean.x * half.sin() / half);
        Self {
            generators,
            trapezoids: outline.trapezoids(),
            ends,
            widest: outline.corners.iter().map(|corner| corner.x).fold(0.0, f64::max),
            volume: 2.0 * half * per_radian,
            centroid: Point3::new(radius * middle.cos(), radius * middle.sin(), mean.y),
            outline,
        }
    }

    pub(crate) fn angles(&self) -> Option<[f64; 2]> {
        self.ends.as_ref().map(|ends| ends.angles)
    }

    /// The azimuths that it spans, also for a whole turn.
    pub(crate) fn span(&self) -> [f64; 2] {
        self.angles().unwrap_or([-PI, PI])
    }

    /// The whole turns that bring `azimuth` nearest to the middle of the span.
    pub(crate) fn turns_to(&self, azimuth: f64) -> f64 {
        let [start, end] = self.span();
        ((0.5 * (start + end) - azimuth) / TAU).round()
    }

    /// The angle from `azimuth` to the nearest azimuth of the body.
    pub(crate) fn angle_to(&self, azimuth: f64) -> f64 {
        let azimuth = azimuth + TAU * self.turns_to(azimuth);
        self.angles().map_or(0.0, |[start, end]| (start - azimuth).max(azimuth - end).max(0.0))
    }

    pub(crate) fn clearance(&self, point: &Point3<f64>) -> f64 {
        let (rho, (sin, cos)) =
            (point.x.hypot(point.y), self.angle_to(point.y.atan2(point.x)).sin_cos());
        self.outline.clearance(Point2::new(rho * cos, point.z)).hypot(rho * sin)
    }

    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        let (sin, cos) = self.angle_to(point.y.atan2(point.x) + PI).sin_cos();
        let rho = point.x.hypot(point.y);
        let opposite = Point2::new(-rho * cos, point.z);
        let across = self.outline.corners.iter().map(|corner| (corner - opposite).norm());
        across.fold(0.0, f64::max).hypot(rho * sin)
    }

    /// The section in convex pieces, none much larger than the whole cut `along_r` by `along_z` times.
    pub(crate) fn section_cells(&self, along_r: usize, along_z: usize) -> Vec<Quadrilateral> {
        let corners = self.outline.corners.iter();
        let size = corners.clone().fold(self.outline.corners[0], |high, corner| high.sup(corner))
            - corners.fold(self.outline.corners[0], |low, corner| low.inf(corner));
        let cuts =
            |share: f64, whole: usize| ((share * whole as f64 - 1e-9).ceil() as usize).max(1);
        let mut cells = Vec::new();
        for mut piece in self.trapezoids.iter().copied() {
            // What only rounding tells apart is the same.
            for k in 0..2 {
                if piece.high[k] - piece.low[k] <= 1e-13 * size.y {
                    piece.high[k] = piece.low[k];
                }
            }
            let width = (piece.x[1] - piece.x[0]) / size.x;
            let height = (piece.high[0] - piece.low[0]).max(piece.high[1] - piece.low[1]) / size.y;
            if width > 1e-13 && height > 0.0 {
                let (columns, rows) = (cuts(width, along_r), cuts(height, along_z));
                let [a, b, c, d] = piece.corners();
                // Measured from one corner, so that the tip of a triangle stays one point.
                let corner = |(i, j): (usize, usize)| {
                    let (u, v) = (i as f64 / columns as f64, j as f64 / rows as f64);
                    let [low, high] = [0.0, 1.0].map(|v| bilinear(&[a, b, c, d], u, v));
                    low + (high - low) * v
                };
                let cell = |(i, j)| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(corner);
                cells.extend(grid(columns, rows).map(cell));
            }
        }
        cells
    }
}
