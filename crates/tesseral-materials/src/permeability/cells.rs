//! Cuts blocks into cells of constant polarization.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Translation3, Vector3};
use tesseral_sources::{Cuboid, Part, Polarization, Prism, Shape, Tile};

use crate::Error;
use crate::body::{Sector, bilinear, convex_pieces, repolarized};

/// A piece of a block. Vectors are in the block's frame.
#[derive(Debug)]
pub(super) struct Cell {
    pub(super) part: Part,
    /// Where the material law is enforced, in world coordinates.
    pub(super) point: Point3<f64>,
    pub(super) remanence: Vector3<f64>,
    /// The outward direction at `point`, in a radially polarized block.
    pub(super) outward: Option<Vector3<f64>>,
}

impl Cell {
    /// The sources that give this cell `polarization` at its point. A radial cell keeps its radial
    /// pattern, so that it is exact at a permeability of 1, and takes a second source for the rest.
    pub(super) fn sources(&self, polarization: Vector3<f64>) -> Result<Vec<Part>, Error> {
        let Some(outward) = self.outward else {
            return Ok(vec![repolarized(&self.part, polarization)?]);
        };
        let radial = polarization.dot(&outward);
        Ok(vec![
            repolarized(&self.part, Polarization::Radial(radial))?,
            repolarized(&self.part, polarization - radial * outward)?,
        ])
    }
}

/// How many cells [`cut`] makes at most.
pub(super) fn count(shape: &Shape, divisions: [usize; 3]) -> usize {
    let pieces = match shape {
        Shape::Sphere(_) => return 1,
        Shape::Cuboid(_) => 1,
        Shape::Prism(prism) => convex_pieces(prism.outline()).len(),
        _ => Sector::of(shape).map_or(0, |sector| quadrants(&sector)),
    };
    pieces * divisions.iter().product::<usize>()
}

fn quadrants(sector: &Sector) -> usize {
    (sector.span / FRAC_PI_2 - 1e-9).ceil().max(1.0) as usize
}

/// The cells of `block`; none if it is not a body of permanent magnet.
pub(super) fn cut(block: &Part, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
    let Some(polarization) = block.shape().polarization() else { return Ok(Vec::new()) };
    let [nx, ny, nz] = divisions;
    let middle = |k: usize, count: usize| (k as f64 + 0.5) / count as f64 - 0.5;
    let grid = |nx: usize, ny: usize| (0..nx).flat_map(move |i| (0..ny).map(move |j| (i, j)));
    let none = Vector3::zeros();

    // One layer of cells: the shape, its offset, and the matching point in the shape's frame.
    let mut layer: Vec<(Shape, Vector3<f64>, Point3<f64>)> = Vec::new();
    let (height, layers) = match block.shape() {
        // A sphere's moment answers only to the mean field in it, which is the field at its centre.
        sphere @ Shape::Sphere(_) => {
            layer.push((sphere.clone(), none, Point3::origin()));
            (0.0, 1)
        }
        Shape::Cuboid(cuboid) => {
            let size = cuboid.size();
            let cell =
                Cuboid::new(size.component_div(&Vector3::from(divisions.map(|n| n as f64))), none)?;
            for (i, j) in grid(nx, ny) {
                let offset = Vector3::new(size.x * middle(i, nx), size.y * middle(j, ny), 0.0);
                layer.push((cell.into(), offset, Point3::origin()));
            }
            (size.z, nz)
        }
        Shape::Prism(prism) => {
            for piece in convex_pieces(prism.outline()) {
                for (i, j) in grid(nx, ny) {
                    let corner =
                        |(i, j)| bilinear(&piece, i as f64 / nx as f64, j as f64 / ny as f64);
                    let mut outline =
                        [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(corner).to_vec();
                    if j + 1 == ny && piece[2] == piece[3] {
                        outline.pop();
                    }
                    let shape = Shape::from(Prism::new(outline, prism.height() / nz as f64, none)?);
                    let point = shape.centroid();
                    layer.push((shape, none, point));
                }
            }
            (prism.height(), nz)
        }
        shape => {
            let Some(sector) = Sector::of(shape) else { return Ok(Vec::new()) };
            let arcs = ny * quadrants(&sector);
            let radius = |i: f64| sector.inner + (sector.outer - sector.inner) * i / nx as f64;
            let azimuth = |j: f64| sector.start + sector.span * j / arcs as f64;
            for (i, j) in grid(nx, arcs).map(|(i, j)| (i as f64, j as f64)) {
                let (inner, outer) = (radius(i), radius(i + 1.0));
                let tile = Tile::new(
                    inner,
                    outer,
                    sector.height / nz as f64,
                    azimuth(j),
                    azimuth(j + 1.0),
                    none,
                )?;
                // The mean radius, not the centroid, which lies outside a thin arc.
                let mean =
                    2.0 / 3.0 * (inner * inner + inner * outer + outer * outer) / (inner + outer);
                let (sin, cos) = azimuth(j + 0.5).sin_cos();
                layer.push((tile.into(), none, Point3::new(mean * cos, mean * sin, 0.0)));
            }
            (sector.height, nz)
        }
    };

    let mut cells = Vec::with_capacity(layer.len() * layers);
    for (shape, offset, point) in &layer {
        let (remanence, outward) = match polarization {
            Polarization::Uniform(remanence) => (remanence, None),
            Polarization::Radial(strength) => {
                (strength * point.coords.normalize(), Some(point.coords.normalize()))
            }
            _ => return Ok(Vec::new()),
        };
        for k in 0..layers {
            let pose = block.pose()
                * Translation3::from(offset + Vector3::z() * height * middle(k, layers));
            let part = block.clone().with_shape(shape.clone()).with_pose(pose)?;
            cells.push(Cell { part, point: pose * point, remanence, outward });
        }
    }
    Ok(cells)
}
