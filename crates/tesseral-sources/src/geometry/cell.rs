//! A magnet cut into cells.

use nalgebra::{Point3, Vector3};

use crate::{Polarization, Shape};

/// A piece of a magnet. Its frame is the magnet's, shifted by `offset`.
#[derive(Debug, Clone)]
pub struct Cell {
    /// Its polarization is for the caller to set.
    pub shape: Shape,
    pub offset: Vector3<f64>,
    /// A point that stands for the cell, in the cell's frame.
    pub point: Point3<f64>,
    /// The magnet's polarization there.
    pub remanence: Vector3<f64>,
    /// The outward direction there, in a radially polarized magnet.
    pub outward: Option<Vector3<f64>>,
}

/// The cells at one height.
pub(crate) struct Layer {
    polarization: Polarization,
    cells: Vec<Cell>,
}

impl Layer {
    pub(crate) fn new(polarization: impl Into<Polarization>) -> Self {
        Self { polarization: polarization.into(), cells: Vec::new() }
    }

    pub(crate) fn push(
        &mut self,
        shape: impl Into<Shape>,
        offset: Vector3<f64>,
        point: Point3<f64>,
    ) {
        let outward = match self.polarization {
            Polarization::Uniform(_) => None,
            Polarization::Radial(_) => Some(point.coords.normalize()),
        };
        let remanence = self.polarization.at(&point);
        self.cells.push(Cell { shape: shape.into(), offset, point, remanence, outward });
    }

    /// `count` such layers that together have the `height`.
    pub(crate) fn stacked(&self, height: f64, count: usize) -> Vec<Cell> {
        let raised = |(at, k): (usize, usize)| {
            let cell = self.cells[at].clone();
            Cell { offset: cell.offset + Vector3::z() * height * middle_of(k, count), ..cell }
        };
        grid(self.cells.len(), count).map(raised).collect()
    }
}

/// The middle of part `k` of the range from -½ to ½.
pub(crate) fn middle_of(k: usize, count: usize) -> f64 {
    (k as f64 + 0.5) / count as f64 - 0.5
}

pub(crate) fn grid(rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |i| (0..columns).map(move |j| (i, j)))
}
