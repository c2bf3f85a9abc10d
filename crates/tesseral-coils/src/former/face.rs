//! The grooved face of a former, in the columns and rows of a grid.

use std::f64::consts::TAU;

use nalgebra::Point2;
use spade::{ConstrainedDelaunayTriangulation, Triangulation};

use crate::contour::{Contour, Grid, island_area};

pub(super) const CELLS_PER_GROOVE: f64 = 4.0;
/// In cells: how far an edge stays from the nodes, and how far simplifying may move it. Two edges
/// are over `MARGIN` apart, so they cannot come to cross.
const MARGIN: f64 = 0.05;
const TOLERANCE: f64 = 0.024;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Level {
    Bore,
    Floor,
    Land,
}

/// How far inside a groove each node is, clipped a little outside them. The grid is `around` wide and
/// `length` high, and the ends of the `segments` are [places](Grid::place) on it.
pub(super) fn groove_depths(
    segments: impl Iterator<Item = [Point2<f64>; 2]>,
    width: f64,
    [around, length]: [f64; 2],
    facets: usize,
) -> Grid {
    let columns = facets * (around * CELLS_PER_GROOVE / width / facets as f64).ceil() as usize;
    let cell = around / columns as f64;
    let rows = (length / cell).ceil() as usize + 1;
    let reach = width / 2.0 + 1.5 * cell;
    let values = vec![width / 2.0 - reach; columns * rows];
    let mut grid =
        Grid { radius: around / TAU, columns, row_step: length / (rows - 1) as f64, values };
    for ends in segments {
        let (low, high, span) = (ends[0].inf(&ends[1]), ends[0].sup(&ends[1]), ends[1] - ends[0]);
        let row_at = |z: f64| (((z + length / 2.0) / grid.row_step) as usize).clamp(1, rows - 2);
        for row in row_at(low.y - reach)..=row_at(high.y + reach) {
            for column in ((low.x - reach) / cell).ceil() as i64..=((high.x + reach) / cell) as i64
            {
                let offset = grid.place(column as f64, row as f64) - ends[0];
                let along = (offset.dot(&span) / span.norm_squared()).clamp(0.0, 1.0);
                let depth =
                    &mut grid.values[row * columns + column.rem_euclid(columns as i64) as usize];
                *depth = depth.max(width / 2.0 - (offset - span * along).norm());
            }
        }
    }
    remove_thin_ridges(&mut grid, cell);
    grid
}

/// Sinks land that is not part of a ridge about a cell wide, which the grid would break into crumbs.
fn remove_thin_ridges(grid: &mut Grid, cell: f64) {
    let columns = grid.columns;
    let solid: Vec<bool> = grid.values.iter().map(|&depth| depth < -0.5 * cell).collect();
    for node in columns..grid.values.len() - columns {
        let (start, column) = (node - node % columns, node % columns);
        let beside_solid = || {
            [start - columns, start, start + columns].iter().any(|row| {
                [columns - 1, 0, 1].iter().any(|step| solid[row + (column + step) % columns])
            })
        };
        if grid.values[node] <= 0.0 && !solid[node] && !beside_solid() {
            grid.values[node] = 0.25 * cell;
        }
    }
}

pub(super) struct Face {
    pub triangles: Vec<([Point2<f64>; 3], Level)>,
    /// Edges with a groove on their left.
    pub walls: Vec<[Point2<f64>; 2]>,
}

/// The face whose outline is the convex hull of `nodes`. No edge of a groove is over `longest` cells.
pub(super) fn triangulate(
    grid: &Grid,
    nodes: &[Point2<f64>],
    longest: f64,
    width: f64,
) -> Option<Face> {
    let around = grid.columns as f64;
    let cell = TAU * grid.radius / around;
    let mut mesh = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::new();
    let flat = |point: Point2<f64>| spade::Point2::new(point.x, point.y);
    for &node in nodes {
        mesh.insert(flat(node)).ok()?;
    }
    let (mut walls, mut seeds) = (Vec::new(), Vec::new());
    for edge in grid.contours_in_cells(&[0.0], MARGIN) {
        if island_area(&edge, around / TAU)
            .is_some_and(|area| area * cell * cell < width * width / 2.0)
        {
            continue;
        }
        for ends in simplified(&edge, around, longest).windows(2) {
            let sheet = ((ends[0].x + ends[1].x) / 2.0 / around).floor() * around;
            // Rounding to a binary fraction undoes the rounding of the shift across the seam.
            let wall = [ends[0], ends[1]]
                .map(|end| Point2::new(((end.x - sheet) * 1024.0).round() / 1024.0, end.y));
            let (from, to) = (mesh.insert(flat(wall[0])).ok()?, mesh.insert(flat(wall[1])).ok()?);
            mesh.can_add_constraint(from, to).then(|| mesh.add_constraint(from, to))?;
            walls.push(wall);
            seeds.push((from, to));
        }
    }
    let mut in_groove = vec![false; mesh.num_all_faces()];
    let mut frontier = seeds
        .into_iter()
        .map(|(from, to)| mesh.get_edge_from_neighbors(from, to))
        .collect::<Option<Vec<_>>>()?;
    while let Some(edge) = frontier.pop() {
        if !edge.face().is_outer() && !std::mem::replace(&mut in_groove[edge.face().index()], true)
        {
            let open =
                [edge.next(), edge.prev()].into_iter().filter(|side| !side.is_constraint_edge());
            frontier.extend(open.map(|side| side.rev()));
        }
    }
    let triangles = mesh.inner_faces().map(|face| {
        let level = if in_groove[face.index()] { Level::Floor } else { Level::Land };
        (face.positions().map(|corner| Point2::new(corner.x, corner.y)), level)
    });
    Some(Face { triangles: triangles.collect(), walls })
}

/// Fewer points along the same edge, at most `longest` apart, with all those on the seam.
fn simplified(edge: &Contour, around: f64, longest: f64) -> Contour {
    let mut kept = vec![edge[0]];
    let mut anchor = 0;
    for next in 2..edge.len() {
        let span = edge[next] - edge[anchor];
        let strays = |point: &Point2<f64>| {
            let offset = point - edge[anchor];
            (offset - span * (offset.dot(&span) / span.norm_squared()).clamp(0.0, 1.0)).norm()
                > TOLERANCE
        };
        if edge[next - 1].x % around == 0.0
            || span.norm() > longest
            || edge[anchor + 1..next].iter().any(strays)
        {
            anchor = next - 1;
            kept.push(edge[anchor]);
        }
    }
    kept.push(edge[edge.len() - 1]);
    kept
}
