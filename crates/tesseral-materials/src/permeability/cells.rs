//! Cuts blocks into cells of constant polarization.

use nalgebra::{Point3, Translation3, Vector3};
use tesseral_sources::{Part, Polarization, Shape, geometry};

use crate::Error;
use crate::body::repolarized;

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
    /// The direction of the remanence; zero if there is none.
    pub(super) fn easy_axis(&self) -> Vector3<f64> {
        self.remanence.try_normalize(0.0).unwrap_or_default()
    }

    /// Adds the sources that give this cell `polarization` at its point. A radial cell keeps its radial
    /// pattern, so that it is exact at a permeability of 1, and takes a second source for the rest.
    pub(super) fn push_sources(
        &self,
        mut polarization: Vector3<f64>,
        sources: &mut Vec<Part>,
    ) -> Result<(), Error> {
        if let Some(outward) = self.outward {
            let radial = polarization.dot(&outward);
            sources.push(repolarized(&self.part, Polarization::Radial(radial))?);
            polarization -= radial * outward;
        }
        sources.push(repolarized(&self.part, polarization)?);
        Ok(())
    }
}

/// How many cells [`cut`] makes at most.
pub(super) fn count(shape: &Shape, divisions: [usize; 3]) -> usize {
    shape.cell_count(divisions)
}

/// The cells of `block`; none if it is not a body of permanent magnet.
pub(super) fn cut(block: &Part, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
    let placed = |geometry::Cell { shape, offset, point, remanence, outward }| {
        let pose = block.pose() * Translation3::from(offset);
        let part = block.clone().with_shape(shape).with_pose(pose)?;
        Ok(Cell { part, point: pose * point, remanence, outward })
    };
    block.shape().cells(divisions)?.into_iter().map(placed).collect()
}
