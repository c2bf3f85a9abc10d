//! A tube or a board with a groove for every turn, as a closed triangle mesh.
//!
//! The grooves' edges are a contour of the distance to the wires, so grooves that touch merge. A
//! constrained Delaunay triangulation of the surface's chart has those edges among its own; each
//! triangle then lies on a groove's floor or on the land between, and walls close the steps.

mod face;

use std::collections::HashMap;
use std::f64::consts::TAU;

use nalgebra::{Point2, Point3, Vector2};

use crate::contour::Grid;
use crate::error::within;
use crate::{Coil, Error, Outline, Stretch};
use face::{CELLS_PER_GROOVE, Level, groove_depths, triangulate};

/// Flat faces round a tube or a disc, which then departs from a circle by 2e-4 of its radius.
const FACETS: usize = 160;
const MAX_NODES: f64 = 3e7;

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

    /// The thickness under the grooves; by default 2 % of the surface's radius or half width.
    #[must_use]
    pub fn with_wall(self, wall: f64) -> Self {
        Self { wall: Some(wall), ..self }
    }

    /// The plain border past the last groove, at least one groove's width; by default four.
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

impl Coil {
    /// A tube or board for each surface, whose grooves, one wire diameter deep, hold the turns in
    /// place. A joined coil's steps from turn to turn get grooves too; its raised connections lie on
    /// top. Grooves face away from the centre, unless a pole face leaves no room there. The formers
    /// are separate bodies of one mesh; [`Self::formers`] gives them one by one.
    ///
    /// Grooves merge where the ridge between them would be under a quarter of their width.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for a dimension outside its limits, among them a groove narrower than
    /// 1/1370 of the square root of the former's area; [`Error::Mesh`].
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
        let mut all = Mesh { vertices: Vec::new(), triangles: Vec::new() };
        for Mesh { vertices, triangles } in self.formers(options)? {
            let first = all.vertices.len();
            all.triangles.extend(triangles.iter().map(|corners| corners.map(|k| first + k)));
            all.vertices.extend(vertices);
        }
        Ok(all)
    }

    /// The [former](Self::former) of each surface that carries wire, in their order.
    ///
    /// # Errors
    /// As [`Self::former`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::{nalgebra::Point3, *};
    /// # let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
    /// # let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
    /// // `coil` lies on one cylinder.
    /// assert_eq!(coil.formers(&FormerOptions::default())?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn formers(&self, options: &FormerOptions) -> Result<Vec<Mesh>, Error> {
        let stretches = self.unrolled();
        (0..self.support().surfaces().len())
            .filter(|&surface| self.turns_on(surface).next().is_some())
            .map(|surface| self.former_of(surface, &stretches, options))
            .collect()
    }

    fn former_of(
        &self,
        index: usize,
        stretches: &[Stretch],
        options: &FormerOptions,
    ) -> Result<Mesh, Error> {
        let (surface, diameter) = (&self.support().surfaces()[index], self.conductor().diameter());
        let radius = surface.half_widths().min();
        let width = options.groove_width.unwrap_or(self.conductor().pitch());
        within("groove_width", width, diameter, 0.25 * radius)?;
        let wall =
            within("wall", options.wall.unwrap_or(0.02 * radius), 0.002 * radius, 0.8 * radius)?;
        let margin = within("margin", options.margin.unwrap_or(4.0 * width), width, 10.0 * radius)?;

        let points = || self.turns_on(index).flatten();
        let most = |of: fn(&Point2<f64>) -> f64| {
            points().map(of).fold(f64::NEG_INFINITY, f64::max) + width / 2.0 + margin
        };
        let (low, high) = match (surface.outline(), surface.around()) {
            (_, Some(around)) => {
                (Point2::new(0.0, -most(|p| -p.y)), Point2::new(around, most(|p| p.y)))
            }
            (Outline::Disc { .. }, _) => {
                let corner = Point2::from(Vector2::repeat(most(|p| p.coords.norm())));
                (-corner, corner)
            }
            _ => {
                let corner = Point2::new(most(|p| p.x.abs()), most(|p| p.y.abs()));
                (-corner, corner)
            }
        };
        let (size, origin) = (high - low, Vector2::new(low.x, (low.y + high.y) / 2.0));
        let finest = CELLS_PER_GROOVE * (size.product() / MAX_NODES).sqrt();
        within("groove_width", width, finest, 0.25 * radius)?;

        let sunk = stretches.iter().filter(|line| line.surface == index && !line.raised);
        let segments = sunk.flat_map(|line| line.points.windows(2));
        let segments = segments.map(|ends| [ends[0] - origin, ends[1] - origin]);
        let grid = groove_depths(segments, width, size.into(), FACETS);
        let blank = Blank::new(&grid, surface.outline());
        let longest =
            if surface.is_flat() { f64::INFINITY } else { (grid.columns / FACETS) as f64 };
        let face = triangulate(&grid, &blank.nodes, longest, width)
            .ok_or(Error::Mesh { groove_width: width })?;

        let mut mesh = Mesh { vertices: Vec::new(), triangles: Vec::new() };
        let mut indices = HashMap::new();
        let mut add = |corners: [(Point2<f64>, Level); 3]| {
            let [a, b, c] = corners.map(|(cell, level)| {
                let column = if surface.is_flat() { cell.x } else { cell.x % grid.columns as f64 };
                *indices.entry((column.to_bits(), cell.y.to_bits(), level)).or_insert_with(|| {
                    let height = match level {
                        Level::Bore => -diameter / 2.0 - wall,
                        Level::Floor => -diameter / 2.0,
                        Level::Land => diameter / 2.0,
                    };
                    mesh.vertices
                        .push(surface.lift(&(grid.place(column, cell.y) + origin), height));
                    mesh.vertices.len() - 1
                })
            });
            mesh.triangles.push(if surface.side > 0.0 { [a, b, c] } else { [a, c, b] });
        };
        for (corners, level) in &face.triangles {
            add(corners.map(|corner| (corner, *level)));
        }
        for corners in &blank.back {
            add(corners.map(|corner| (corner, Level::Bore)));
        }
        let walls = face.walls.iter().map(|&[from, to]| (from, to, Level::Floor, Level::Land));
        let rims = blank.rim.iter().map(|&[from, to]| (from, to, Level::Land, Level::Bore));
        for (from, to, first, second) in walls.chain(rims) {
            add([(to, first), (from, first), (from, second)]);
            add([(to, first), (from, second), (to, second)]);
        }
        if mesh.is_watertight() { Ok(mesh) } else { Err(Error::Mesh { groove_width: width }) }
    }
}

/// A former before its grooves are cut, in columns and rows.
struct Blank {
    /// Corners that the grooved face must have.
    nodes: Vec<Point2<f64>>,
    /// The edges of that face, with it on their left.
    rim: Vec<[Point2<f64>; 2]>,
    /// The triangles of the other face.
    back: Vec<[Point2<f64>; 3]>,
}

impl Blank {
    fn new(grid: &Grid, outline: Outline) -> Self {
        let (right, top) = (grid.columns as f64, (grid.rows() - 1) as f64);
        let rectangle = |left: f64, right: f64| {
            [(left, 0.0), (right, 0.0), (right, top), (left, top)].map(|(x, y)| Point2::new(x, y))
        };
        let round = |k: usize| {
            let (sin, cos) = (TAU * k as f64 / FACETS as f64).sin_cos();
            Point2::new(right * (1.0 + cos), top * (1.0 + sin)) / 2.0
        };
        let flat = |nodes: Vec<Point2<f64>>| Self {
            rim: (0..nodes.len()).map(|k| [nodes[k], nodes[(k + 1) % nodes.len()]]).collect(),
            back: nodes[1..].windows(2).map(|ends| [nodes[0], ends[1], ends[0]]).collect(),
            nodes,
        };
        match outline {
            Outline::Disc { .. } => return flat((0..FACETS).map(round).collect()),
            Outline::Plate { .. } => return flat(rectangle(0.0, right).to_vec()),
            Outline::Tube { .. } => {}
        }
        let mut tube = Self { nodes: Vec::new(), rim: Vec::new(), back: Vec::new() };
        let (rows, stride, cell) = (grid.rows(), grid.columns / FACETS, TAU * grid.radius / right);
        // Nodes clear of the edges keep every triangle narrow enough to follow the tube's curve.
        for row in (0..rows - 1).step_by(stride).chain([rows - 1]) {
            for column in (0..=grid.columns).step_by(stride) {
                let depth = grid.values[row * grid.columns + column % grid.columns];
                if row == 0 || row == rows - 1 || depth.abs() > 0.45 * cell {
                    tube.nodes.push(Point2::new(column as f64, row as f64));
                }
            }
        }
        for left in (0..grid.columns).step_by(stride) {
            let [a, b, c, d] = rectangle(left as f64, (left + stride) as f64);
            tube.back.extend([[d, c, b], [d, b, a]]);
            tube.rim.extend([[a, b], [c, d]]);
        }
        tube
    }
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
