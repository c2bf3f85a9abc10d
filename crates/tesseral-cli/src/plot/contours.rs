//! Filled contours as one outline for each level. kuva fills every cell of the grid on its own,
//! which takes megabytes.

use std::collections::BTreeMap;

use tesseral::io::svg::escape;

use super::{Frame, extent, round_step, tick_label};
use crate::Result;

const MAX_BANDS: f64 = 16.0;
const DIVERGING: [[f64; 3]; 5] = [
    [33., 102., 172.],
    [146., 197., 222.],
    [247., 247., 247.],
    [244., 165., 130.],
    [178., 24., 43.],
];
const SEQUENTIAL: [[f64; 3]; 5] =
    [[68., 1., 84.], [59., 82., 139.], [33., 145., 140.], [94., 201., 98.], [253., 231., 37.]];

/// Values at evenly spaced points of a rectangle, its sides included.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub(super) x: [f64; 2],
    pub(super) y: [f64; 2],
    columns: usize,
    values: Vec<f64>,
    is_disc: bool,
    range: Option<[f64; 2]>,
}

impl Grid {
    /// `values` in rows of `columns`, x running fastest, from the corner `(x[0], y[0])`.
    pub(crate) fn new(x: [f64; 2], y: [f64; 2], columns: usize, values: Vec<f64>) -> Self {
        Self { x, y, columns: columns.max(1), values, is_disc: false, range: None }
    }

    /// `value(x, y)` at 61 × 61 points.
    pub(crate) fn sample(
        x: [f64; 2],
        y: [f64; 2],
        mut value: impl FnMut(f64, f64) -> Result<f64>,
    ) -> Result<Self> {
        const SIDE: usize = 61;
        let at = |index| value(between(x, index % SIDE, SIDE), between(y, index / SIDE, SIDE));
        Ok(Self::new(x, y, SIDE, (0..SIDE * SIDE).map(at).collect::<Result<_>>()?))
    }

    /// `value(x, y)` over a disc about the origin. It is never asked for a point outside.
    pub(crate) fn disc(
        radius: f64,
        mut value: impl FnMut(f64, f64) -> Result<f64>,
    ) -> Result<Self> {
        let inside = |x: f64, y: f64| {
            let shrink = (radius * (1.0 - 1e-9) / x.hypot(y)).min(1.0);
            value(x * shrink, y * shrink)
        };
        Ok(Self { is_disc: true, ..Self::sample([-radius, radius], [-radius, radius], inside)? })
    }

    pub(crate) fn mapped(self, change: impl Fn(f64) -> f64) -> Self {
        Self { values: self.values.into_iter().map(change).collect(), ..self }
    }

    /// Fixes the values that the colours span, so that panels can be compared.
    pub(crate) fn with_range(self, range: [f64; 2]) -> Self {
        Self { range: Some(range), ..self }
    }

    /// The least and the greatest value in any of `grids`.
    pub(crate) fn common_range<'a>(grids: impl IntoIterator<Item = &'a Self>) -> [f64; 2] {
        extent(grids.into_iter().flat_map(|grid| grid.values.iter().copied())).unwrap_or_default()
    }

    /// The bands inside `frame`, and their colour bar to the right of it.
    pub(super) fn to_svg(&self, frame: &Frame, unit: &str, id: &str) -> String {
        let bands = Bands::new(self.range.unwrap_or_else(|| Self::common_range([self])));
        let mut svg = String::new();
        let mut clip = String::new();
        if self.is_disc {
            let ((cx, cy), (right, top)) =
                (frame.pixel(0.0, 0.0), frame.pixel(self.x[1], self.y[1]));
            let (rx, ry) = (right - cx, cy - top);
            svg += &format!(
                "<clipPath id=\"{id}-disc\"><ellipse cx=\"{cx}\" cy=\"{cy}\" rx=\"{rx:.1}\" \
                 ry=\"{ry:.1}\"/></clipPath>"
            );
            clip = format!(" clip-path=\"url(#{id}-disc)\"");
        }
        svg += &format!(
            "<g{clip} fill-rule=\"evenodd\" stroke=\"black\" stroke-opacity=\"0.3\" \
             stroke-width=\"0.5\">\n"
        );
        for band in 0..bands.count {
            let level = if band == 0 { f64::MIN } else { bands.level(band) };
            let path: String =
                self.outlines(level).into_iter().map(|outline| frame.path(outline) + "Z").collect();
            if !path.is_empty() {
                svg += &format!("<path fill=\"{}\" d=\"{path}\"/>\n", bands.color(band));
            }
        }
        svg + "</g>\n" + &bands.color_bar(frame, unit)
    }

    /// The closed outlines of where the value is at least `level`, by marching squares.
    fn outlines(&self, level: f64) -> Vec<Vec<(f64, f64)>> {
        type Node = (isize, isize);
        let (columns, rows) = (self.columns, self.values.len() / self.columns);
        // Beyond the grid there is no value, which closes every outline along its sides.
        let value = |(i, j): Node| {
            let (i, j) = (usize::try_from(i).ok()?, usize::try_from(j).ok()?);
            (i < columns && j < rows)
                .then(|| self.values[j * columns + i])
                .filter(|v| v.is_finite())
        };
        let is_in = |node: Node| value(node).is_some_and(|value| value >= level);
        // Each crossing is named by the node inside and the node outside that it lies between.
        let mut next: BTreeMap<(Node, Node), (Node, Node)> = BTreeMap::new();
        for (i, j) in (-1..columns as isize).flat_map(|i| (-1..rows as isize).map(move |j| (i, j)))
        {
            let corner = |k: usize| [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)][k % 4];
            for leaves in (0..4).filter(|&k| is_in(corner(k)) && !is_in(corner(k + 1))) {
                let enters =
                    (leaves + 2..leaves + 5).find(|&k| is_in(corner(k))).unwrap_or(leaves + 4);
                next.insert(
                    (corner(leaves), corner(leaves + 1)),
                    (corner(enters), corner(enters - 1)),
                );
            }
        }
        let position = |(inside, outside): (Node, Node)| {
            let part =
                value(inside).zip(value(outside)).map_or(0.0, |(a, b)| (a - level) / (a - b));
            let along = |[low, high]: [f64; 2], from: isize, to: isize, count: usize| {
                let index = from as f64 + part * (to - from) as f64;
                low + (high - low) * index / (count.max(2) - 1) as f64
            };
            (along(self.x, inside.0, outside.0, columns), along(self.y, inside.1, outside.1, rows))
        };
        let mut outlines = Vec::new();
        while let Some((start, mut crossing)) = next.pop_first() {
            let mut outline = vec![position(start)];
            while let Some(following) = next.remove(&crossing) {
                outline.push(position(crossing));
                crossing = following;
            }
            outlines.push(outline);
        }
        outlines
    }
}

fn between([low, high]: [f64; 2], index: usize, count: usize) -> f64 {
    low + (high - low) * index as f64 / (count - 1) as f64
}

/// Equal steps between round levels.
struct Bands {
    first: f64,
    step: f64,
    count: usize,
}

impl Bands {
    fn new([low, high]: [f64; 2]) -> Self {
        let span = (high - low).max(1e-12 * high.abs());
        let step = if span.is_normal() { round_step(span / MAX_BANDS) } else { 1.0 };
        let first = (low / step).floor();
        Self { first, step, count: (((high / step).ceil() - first) as usize).clamp(1, 32) }
    }

    fn level(&self, band: usize) -> f64 {
        (self.first + band as f64) * self.step
    }

    /// Blue to red through white at zero if both signs occur, else viridis.
    fn color(&self, band: usize) -> String {
        let (low, high) = (self.level(0), self.level(self.count));
        let middle = self.level(band) + self.step / 2.0;
        let (stops, part) = if low < 0.0 && high > 0.0 {
            (DIVERGING, 0.5 + 0.5 * middle / high.max(-low))
        } else {
            (SEQUENTIAL, (middle - low) / (high - low))
        };
        let stop = ((part * 4.0) as usize).min(3);
        let mix = |k: usize| {
            let (from, to) = (stops[stop][k], stops[stop + 1][k]);
            (from + (to - from) * (part * 4.0 - stop as f64)) as u8
        };
        format!("#{:02x}{:02x}{:02x}", mix(0), mix(1), mix(2))
    }

    fn color_bar(&self, frame: &Frame, unit: &str) -> String {
        let x = (frame.left + frame.width + 10.0).round();
        let height = frame.height / self.count as f64;
        let y = |band: usize| frame.top + frame.height - band as f64 * height;
        let mut svg = format!(
            "<g font-size=\"11\"><text x=\"{x}\" y=\"{:.1}\">{}</text>",
            frame.top - 10.0,
            escape(unit)
        );
        for band in 0..self.count {
            svg += &format!(
                "<rect x=\"{x}\" y=\"{:.1}\" width=\"12\" height=\"{height:.1}\" fill=\"{}\" \
                 stroke=\"gray\" stroke-width=\"0.4\"/>",
                y(band + 1),
                self.color(band)
            );
        }
        let every = (self.count as f64 / (frame.height / 24.0)).ceil().max(1.0);
        for band in (0..=self.count).filter(|&band| (self.first + band as f64) % every == 0.0) {
            let label = tick_label(self.level(band), self.step);
            svg += &format!("<text x=\"{}\" y=\"{:.1}\">{label}</text>", x + 16.0, y(band) + 4.0);
        }
        svg + "</g>\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_circle() {
        let cone = Grid::sample([-1.0, 1.0], [-1.0, 1.0], |x, y| Ok(-x.hypot(y))).unwrap();
        let outlines = cone.outlines(-0.52);
        assert_eq!(outlines.len(), 1);
        assert!(outlines[0].len() > 100);
        assert!(outlines[0].iter().all(|(x, y)| (x.hypot(*y) - 0.52).abs() < 1e-3));
    }
}
