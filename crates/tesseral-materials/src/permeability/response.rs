//! What a solved magnet reports.

use nalgebra::Vector3;
use tesseral_sources::{Assembly, MU0, Polarization};

use super::cells::Cell;
use super::mesh::Mesh;
use super::relax::Solution;
use crate::Error;
use crate::body::repolarized;

/// A magnet whose blocks have responded to the field in them.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Response {
    /// The cells, each with its block's label, and the sources that do not respond, in the magnet's order.
    pub assembly: Assembly,
    /// The magnet source for source, each block with the mean polarization of its cells.
    pub averaged: Assembly,
    /// The state of each block, in the magnet's order.
    pub blocks: Vec<BlockResponse>,
    /// How many cells were solved for.
    pub cells: usize,
    /// How many times the field of all cells was computed.
    pub iterations: usize,
    /// The largest violation of the material law over the largest polarization, at 500 cells spread
    /// through the magnet. It is good to 2 % of the tolerance.
    pub residual: f64,
}

impl Response {
    /// A warning for the user, if any block is past its coercivity.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // A rigid ball has H = -J/3μ₀ inside: 318 kA/m.
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z() * 1.2)?));
    /// let weak = Permeability::new(1.0)?.with_coercivity(3e5)?;
    /// let warning = weak.solve(&ball, Progress::none())?.warning();
    /// assert!(warning.is_some_and(|text| text.contains("318 kA/m")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warning(&self) -> Option<String> {
        let at_risk = || self.blocks.iter().filter(|block| block.exceeds_coercivity);
        let worst = at_risk().max_by(|a, b| a.reverse_field.total_cmp(&b.reverse_field))?;
        Some(format!(
            "the reverse field exceeds the coercivity in {} of {} blocks, and reaches {:.0} kA/m in source {}; \
             they would lose polarization, which is not modelled",
            at_risk().count(),
            self.blocks.len(),
            worst.reverse_field / 1e3,
            worst.source + 1,
        ))
    }
}

/// The working point of one block.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BlockResponse {
    /// Index of the block in the magnet.
    pub source: usize,
    /// The mean polarization along the easy axis, in tesla.
    pub polarization: f64,
    /// The strongest H against the easy axis at the middle of any cell, in A/m.
    /// It is negative if the field supports the whole block.
    pub reverse_field: f64,
    /// Whether that field exceeds the coercivity, if one was given.
    pub exceeds_coercivity: bool,
}

impl Response {
    pub(super) fn new(
        magnet: &Assembly,
        mesh: &Mesh<'_>,
        Solution { induced, field, iterations, residual }: &Solution,
        coercivity: Option<f64>,
    ) -> Result<Self, Error> {
        let total: Vec<_> = mesh
            .cells
            .iter()
            .zip(induced)
            .map(|(cell, induced)| cell.remanence + induced)
            .collect();
        let (mut assembly, mut averaged, mut blocks) =
            (Assembly::new(), Assembly::new(), Vec::new());
        let mut bodies = mesh.bodies.iter().peekable();
        for (source, part) in magnet.parts().iter().enumerate() {
            let Some(body) = bodies.next_if(|body| body.source == source) else {
                assembly.push(part.clone());
                averaged.push(part.clone());
                continue;
            };
            assembly.append(mesh.sources(body.cells.clone(), &total)?);
            let mean_along = |axis: fn(&Cell) -> Vector3<f64>| {
                mesh.mean(body, |k| Vector3::x() * total[k].dot(&axis(&mesh.cells[k]))).x
            };
            let mean = match part.shape().polarization() {
                Some(Polarization::Radial(_)) => {
                    Polarization::Radial(mean_along(|cell| cell.outward.unwrap_or_default()))
                }
                _ => Polarization::Uniform(mesh.mean(body, |k| total[k])),
            };
            averaged.push(repolarized(part, mean)?);
            let against =
                |k: usize| -field[k].dot(&(part.rotation() * mesh.cells[k].easy_axis())) / MU0;
            let reverse_field = body.cells.clone().map(against).fold(f64::NEG_INFINITY, f64::max);
            let exceeds_coercivity =
                coercivity.is_some_and(|coercivity| reverse_field > coercivity);
            blocks.push(BlockResponse {
                source,
                polarization: mean_along(Cell::easy_axis),
                reverse_field,
                exceeds_coercivity,
            });
        }
        let (iterations, residual) = (*iterations, *residual);
        Ok(Self { assembly, averaged, blocks, cells: mesh.cells.len(), iterations, residual })
    }
}
