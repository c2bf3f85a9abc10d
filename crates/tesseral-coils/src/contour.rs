//! Closed, oriented contours of a function on a cylinder, by marching squares.

use std::f64::consts::TAU;

use nalgebra::Point2;

/// Nodes round the cylinder for a stream function. A multiple of eight, so that the wires have
/// their pattern's mirror symmetries to rounding.
pub(crate) const COLUMNS: usize = 288;

/// A closed curve on the unrolled cylinder: x is arc length, y is z. The arc length runs on across
/// the seam, so the last point is the first, moved by a circumference if the curve rings the axis.
pub(crate) type Contour = Vec<Point2<f64>>;

/// Samples on a cylinder, row by row. Column 0 is at azimuth 0, and the middle row at z = 0. The
/// first and the last row must each be constant, so that no contour leaves the grid.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub radius: f64,
    pub columns: usize,
    pub row_step: f64,
    pub values: Vec<f64>,
}

impl Grid {
    pub(crate) fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    /// The place of a node, or of a point between nodes.
    pub(crate) fn place(&self, column: f64, row: f64) -> Point2<f64> {
        let middle = (self.rows() - 1) as f64 / 2.0;
        Point2::new(
            column / self.columns as f64 * TAU * self.radius,
            (row - middle) * self.row_step,
        )
    }

    pub(crate) fn peak(&self) -> f64 {
        self.values.iter().fold(0.0, |peak, value| peak.max(value.abs()))
    }

    /// The contours at ascending `levels`, with higher values on their left. No point comes nearer
    /// to a node than `margin` of a cell, which keeps points apart.
    pub(crate) fn contours(&self, levels: &[f64], margin: f64) -> Vec<Contour> {
        let mut contours = self.contours_in_cells(levels, margin);
        contours.iter_mut().flatten().for_each(|point| *point = self.place(point.x, point.y));
        contours
    }

    /// As [`Self::contours`], as column and row.
    pub(crate) fn contours_in_cells(&self, levels: &[f64], margin: f64) -> Vec<Contour> {
        let mut links = self.links(levels);
        links.sort_unstable();
        let mut used = vec![false; links.len()];
        let mut contours = Vec::new();
        for first in 0..links.len() {
            let mut contour = Contour::new();
            let mut next = Some(first).filter(|&first| !used[first]);
            while let Some(link) = next {
                let (level, from, to) = links[link];
                let mut point = self.crossing(from, levels[level], margin);
                if let Some(last) = contour.last() {
                    let around = self.columns as f64;
                    point.x += around * ((last.x - point.x) / around).round();
                }
                contour.push(point);
                let closed = std::mem::replace(&mut used[link], true);
                let found = links.binary_search_by_key(&(level, to), |link| (link.0, link.1));
                next = found.ok().filter(|_| !closed);
            }
            contours.extend(Some(contour).filter(|contour| contour.len() > 3));
        }
        contours
    }

    fn right_of(&self, node: usize) -> usize {
        if (node + 1).is_multiple_of(self.columns) { node + 1 - self.columns } else { node + 1 }
    }

    /// Level, entry edge and exit edge of each passage through a cell. Edge `2 k` runs from node `k`
    /// to the right, and edge `2 k + 1` upwards.
    fn links(&self, levels: &[f64]) -> Vec<(usize, usize, usize)> {
        let mut links = Vec::new();
        for node in 0..self.values.len() - self.columns {
            let (right, above) = (self.right_of(node), node + self.columns);
            let corners = [node, right, right + self.columns, above].map(|k| self.values[k]);
            let edges = [2 * node, 2 * right + 1, 2 * above, 2 * node + 1];
            let lowest = corners.into_iter().fold(f64::INFINITY, f64::min);
            let first = levels.partition_point(|&level| level < lowest);
            for (index, &level) in levels.iter().enumerate().skip(first) {
                let high = |corner: usize| corners[corner % 4] > level;
                if !(0..4).any(high) {
                    break;
                }
                // In a saddle cell the middle's value says which corners connect.
                let order =
                    if corners.iter().sum::<f64>() > 4.0 * level { [1, 2, 3] } else { [3, 2, 1] };
                for entry in (0..4).filter(|&edge| high(edge) && !high(edge + 1)) {
                    let exit =
                        order.map(|k| entry + k).into_iter().find(|&k| !high(k) && high(k + 1));
                    links.extend(exit.map(|exit| (index, edges[entry], edges[exit % 4])));
                }
            }
        }
        links
    }

    fn crossing(&self, edge: usize, level: f64, margin: f64) -> Point2<f64> {
        let (node, upwards) = (edge / 2, edge % 2 == 1);
        let other = if upwards { node + self.columns } else { self.right_of(node) };
        let (start, end) = (self.values[node], self.values[other]);
        let along = ((level - start) / (end - start)).clamp(margin, 1.0 - margin);
        let (column, row) = ((node % self.columns) as f64, (node / self.columns) as f64);
        if upwards { Point2::new(column, row + along) } else { Point2::new(column + along, row) }
    }

    /// The turns of a stream function: its contours at `±levels`, but for islands narrower than
    /// `spacing`, which no wire can follow.
    pub(crate) fn turns(&self, levels: &[f64], spacing: f64) -> Vec<Contour> {
        let both: Vec<f64> =
            levels.iter().rev().map(|level| -level).chain(levels.iter().copied()).collect();
        let mut turns = self.contours(&both, 1e-4);
        turns.retain(|turn| is_windable(turn, self.radius, spacing));
        turns
    }
}

/// The area that a contour encloses; `None` if it rings the axis.
pub(crate) fn island_area(contour: &[Point2<f64>], radius: f64) -> Option<f64> {
    let first = contour[0];
    let area: f64 = contour.windows(2).map(|ends| (ends[0] - first).perp(&(ends[1] - first))).sum();
    ((contour[contour.len() - 1].x - first.x).abs() < radius).then_some(area.abs() / 2.0)
}

pub(crate) fn length(contour: &[Point2<f64>]) -> f64 {
    contour.windows(2).map(|ends| (ends[1] - ends[0]).norm()).sum()
}

/// Whether a contour rings the axis or is an island at least `spacing` wide.
pub(crate) fn is_windable(contour: &[Point2<f64>], radius: f64, spacing: f64) -> bool {
    island_area(contour, radius).is_none_or(|area| 2.0 * area > spacing * length(contour))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(function: impl Fn(f64, f64) -> f64) -> Grid {
        let values = (0..COLUMNS * 201)
            .map(|k| {
                function(
                    TAU * (k % COLUMNS) as f64 / COLUMNS as f64,
                    (k / COLUMNS) as f64 * 0.02 - 2.0,
                )
            })
            .collect();
        Grid { radius: 1.0, columns: COLUMNS, row_step: 0.02, values }
    }

    #[test]
    fn a_hill_on_the_seam_gives_one_anticlockwise_circle() {
        let hill = sampled(|azimuth, z| (1.5 - azimuth.min(TAU - azimuth).hypot(z)).max(0.0));
        let [circle] = &hill.contours(&[0.5], 0.0)[..] else { panic!("one contour") };
        assert!((length(circle) / TAU - 1.0).abs() < 1e-4);
        assert!((island_area(circle, 1.0).unwrap() / (TAU / 2.0) - 1.0).abs() < 2e-4);
        assert!(
            circle.windows(2).map(|ends| ends[0].coords.perp(&ends[1].coords)).sum::<f64>() > 0.0
        );
    }

    #[test]
    fn a_ramp_gives_rings() {
        for ring in sampled(|_, z| z).turns(&[0.505], 0.01) {
            assert!((ring[ring.len() - 1].x - ring[0].x - TAU).abs() < 1e-12);
            assert!(ring.iter().all(|point| (point.y.abs() - 0.505).abs() < 1e-12));
        }
    }
}
