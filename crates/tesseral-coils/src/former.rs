//! A tube with a groove for every turn, as a closed triangle mesh.
//!
//! The grooves' edges are a contour of the distance to the wires, so grooves that touch merge. A
//! constrained Delaunay triangulation of the unrolled tube has those edges among its own; each
//! triangle then lies on a groove's floor or on the land between, and walls close the steps.

use std::collections::HashMap;
use std::f64::consts::TAU;

use nalgebra::{Point2, Point3};
use spade::{ConstrainedDelaunayTriangulation, Triangulation};

use crate::contour::{Contour, Grid, island_area, roll};
use crate::error::within;
use crate::{Coil, Error};

/// Flat faces round the tube, which then departs from a circle by 2e-4 of its radius.
const FACETS: usize = 160;
const CELLS_PER_GROOVE: f64 = 4.0;
const MAX_NODES: f64 = 3e7;
/// In cells: how far an edge stays from the nodes, and how far simplifying may move it. Two edges
/// are over `MARGIN` apart, so they cannot come to cross.
const MARGIN: f64 = 0.05;
const TOLERANCE: f64 = 0.024;

/// The dimensions of a former, in metres.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct FormerOptions {
    groove_width: Option<f64>,
    wall: Option<f64>,
    margin: Option<f64>,
}

impl FormerOptions {
    /// The width of a groove, at least the wire's diameter; by default 1.1 times that.
    #[must_use]
    pub fn with_groove_width(self, groove_width: f64) -> Self {
        Self { groove_width: Some(groove_width), ..self }
    }

    /// The thickness of the tube under the grooves; by default 2 % of the coil's radius.
    #[must_use]
    pub fn with_wall(self, wall: f64) -> Self {
        Self { wall: Some(wall), ..self }
    }

    /// The plain tube past the last groove at each end, at least one groove's width; by default four.
    #[must_use]
    pub fn with_margin(self, margin: f64) -> Self {
        Self { margin: Some(margin), ..self }
    }
}

/// A watertight surface: every edge belongs to two triangles, which run along it in opposite senses.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Mesh {
    /// The corners, in metres.
    pub vertices: Vec<Point3<f64>>,
    /// Indices of corners, anticlockwise from outside the material.
    pub triangles: Vec<[usize; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Level {
    Bore,
    Floor,
    Land,
}

impl Coil {
    /// A tube whose grooves, one wire diameter deep, hold the turns at their radius. A joined coil's
    /// steps from turn to turn get grooves too; its raised connections lie on top.
    ///
    /// Grooves merge where the ridge between them would be under a quarter of their width.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for a dimension outside its limits, among them a groove narrower than
    /// 1/1370 of the square root of the tube's area; [`Error::Mesh`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` is a z gradient of eight rings, 0.1 m in radius, in wire of 2 mm.
    /// let mesh = coil.former(&FormerOptions::default())?;
    /// // A closed surface with one hole has twice as many triangles as corners.
    /// assert_eq!(mesh.triangles.len(), 2 * mesh.vertices.len());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn former(&self, options: &FormerOptions) -> Result<Mesh, Error> {
        let (radius, diameter) = (self.radius(), self.conductor().diameter());
        let width = options.groove_width.unwrap_or(self.conductor().pitch());
        within("groove_width", width, diameter, 0.25 * radius)?;
        let wall =
            within("wall", options.wall.unwrap_or(0.02 * radius), 0.002 * radius, 0.8 * radius)?;
        let margin = within("margin", options.margin.unwrap_or(4.0 * width), width, 10.0 * radius)?;
        let length = self.length() + width + 2.0 * margin;
        let finest = CELLS_PER_GROOVE * (TAU * radius * length / MAX_NODES).sqrt();
        within("groove_width", width, finest, 0.25 * radius)?;

        let grid = self.groove_depths(width, length);
        let stride = grid.columns / FACETS;
        let surface =
            triangulate(&grid, stride, width).ok_or(Error::Mesh { groove_width: width })?;
        let mut mesh = Mesh { vertices: Vec::new(), triangles: Vec::new() };
        let mut indices = HashMap::new();
        let mut add = |corners: [(Point2<f64>, Level); 3]| {
            let triangle = corners.map(|(cell, level)| {
                let column = cell.x % grid.columns as f64;
                *indices.entry((column.to_bits(), cell.y.to_bits(), level)).or_insert_with(|| {
                    let height = match level {
                        Level::Bore => -diameter / 2.0 - wall,
                        Level::Floor => -diameter / 2.0,
                        Level::Land => diameter / 2.0,
                    };
                    mesh.vertices.push(roll(&grid.place(column, cell.y), radius, height));
                    mesh.vertices.len() - 1
                })
            });
            mesh.triangles.push(triangle);
        };
        for (corners, level) in &surface.triangles {
            add(corners.map(|corner| (corner, *level)));
        }
        let mut add_quad = |[a, b, c, d]: [(Point2<f64>, Level); 4]| {
            add([a, b, c]);
            add([a, c, d]);
        };
        for &[from, to] in &surface.walls {
            add_quad([
                (to, Level::Floor),
                (from, Level::Floor),
                (from, Level::Land),
                (to, Level::Land),
            ]);
        }
        let top = (grid.rows() - 1) as f64;
        for facet in 0..FACETS {
            let (left, right) = ((facet * stride) as f64, ((facet + 1) * stride) as f64);
            let [a, b, c, d] = [(left, 0.0), (right, 0.0), (right, top), (left, top)]
                .map(|(x, y)| Point2::new(x, y));
            add_quad([d, c, b, a].map(|corner| (corner, Level::Bore)));
            for (from, to) in [(a, b), (c, d)] {
                add_quad([
                    (to, Level::Land),
                    (from, Level::Land),
                    (from, Level::Bore),
                    (to, Level::Bore),
                ]);
            }
        }
        if mesh.is_watertight() { Ok(mesh) } else { Err(Error::Mesh { groove_width: width }) }
    }

    /// How far inside a groove each node is, clipped a little outside them.
    fn groove_depths(&self, width: f64, length: f64) -> Grid {
        let around = TAU * self.radius();
        let columns = FACETS * (around * CELLS_PER_GROOVE / width / FACETS as f64).ceil() as usize;
        let cell = around / columns as f64;
        let rows = (length / cell).ceil() as usize + 1;
        let reach = width / 2.0 + 1.5 * cell;
        let values = vec![width / 2.0 - reach; columns * rows];
        let mut grid =
            Grid { radius: self.radius(), columns, row_step: length / (rows - 1) as f64, values };
        let stretches = self.unrolled();
        for ends in
            stretches.iter().filter(|line| !line.raised).flat_map(|line| line.points.windows(2))
        {
            let (low, high, span) =
                (ends[0].inf(&ends[1]), ends[0].sup(&ends[1]), ends[1] - ends[0]);
            let row_at =
                |z: f64| (((z + length / 2.0) / grid.row_step) as usize).clamp(1, rows - 2);
            for row in row_at(low.y - reach)..=row_at(high.y + reach) {
                for column in
                    ((low.x - reach) / cell).ceil() as i64..=((high.x + reach) / cell) as i64
                {
                    let offset = grid.place(column as f64, row as f64) - ends[0];
                    let along = (offset.dot(&span) / span.norm_squared()).clamp(0.0, 1.0);
                    let depth = &mut grid.values
                        [row * columns + column.rem_euclid(columns as i64) as usize];
                    *depth = depth.max(width / 2.0 - (offset - span * along).norm());
                }
            }
        }
        remove_thin_ridges(&mut grid, cell);
        grid
    }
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

/// The outside of the tube, as columns and rows of the grid.
struct Surface {
    triangles: Vec<([Point2<f64>; 3], Level)>,
    /// Edges with a groove on their left.
    walls: Vec<[Point2<f64>; 2]>,
}

fn triangulate(grid: &Grid, stride: usize, width: f64) -> Option<Surface> {
    let (around, rows) = (grid.columns as f64, grid.rows());
    let cell = TAU * grid.radius / around;
    let mut mesh = ConstrainedDelaunayTriangulation::<spade::Point2<f64>>::new();
    let flat = |point: Point2<f64>| spade::Point2::new(point.x, point.y);
    // Nodes clear of the edges keep every triangle narrow enough to follow the tube's curve.
    for row in (0..rows - 1).step_by(stride).chain([rows - 1]) {
        for column in (0..=grid.columns).step_by(stride) {
            let on_rim = row == 0 || row == rows - 1;
            if on_rim || grid.values[row * grid.columns + column % grid.columns].abs() > 0.45 * cell
            {
                mesh.insert(flat(Point2::new(column as f64, row as f64))).ok()?;
            }
        }
    }
    let (mut walls, mut seeds) = (Vec::new(), Vec::new());
    for edge in grid.contours_in_cells(&[0.0], MARGIN) {
        if island_area(&edge, around / TAU)
            .is_some_and(|area| area * cell * cell < width * width / 2.0)
        {
            continue;
        }
        for ends in simplified(&edge, around, stride as f64).windows(2) {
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
    Some(Surface { triangles: triangles.collect(), walls })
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

impl Mesh {
    fn is_watertight(&self) -> bool {
        let mut edges: Vec<_> =
            self.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        edges.sort_unstable();
        edges.windows(2).all(|pair| pair[0] != pair[1])
            && edges
                .iter()
                .all(|&(from, to)| from != to && edges.binary_search(&(to, from)).is_ok())
    }
}
