//! Magnets weaken each other and themselves.

mod cells;
mod gmres;
mod mesh;
mod slopes;
mod symmetry;

use nalgebra::{DVector, Vector3};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, MU0, Polarization};

use crate::Error;
use crate::body::{check_no_overlap, repolarized};
use cells::Cell;
use mesh::{Mesh, demagnetizing_field};

const MAX_CELLS: usize = 500_000;
/// The first reach tried, in bounding radii. It doubles until the tolerance is met.
const FIRST_REACH: f64 = 6.0;
/// Cells at which the solution is checked against the full sum over all cells.
const CHECKED_CELLS: usize = 500;
/// Symmetries are recognised to ten digits, so a finer tolerance does without them.
const FINEST_WITH_SYMMETRY: f64 = 1e-9;
const STAGE: &str = "solving for permeability";

/// Linear recoil of the blocks of a magnet: `J = Jᵣ + (μᵣ − 1) μ₀H`, with one `μᵣ` along the easy axis
/// and one across it.
///
/// A block's polarization is taken as its remanence `Jᵣ`, and gives its easy axis. The law is enforced
/// at the middle of each cell, with the exact fields of the cells. Dipoles, currents and custom sources
/// act on the blocks but do not respond.
///
/// # Example
/// ```
/// use tesseral_materials::{Permeability, nalgebra::Vector3};
/// use tesseral_progress::Progress;
/// use tesseral_sources::{Part, Sphere};
///
/// let ball = Part::new(Sphere::new(0.01, Vector3::new(0.0, 0.0, 1.3))?);
/// let response = Permeability::new(1.05)?.solve(&ball.into(), Progress::none())?;
/// assert!((response.blocks[0].polarization - 3.0 * 1.3 / (1.05 + 2.0)).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// The method of moments with point matching: Harrington, *Field Computation by Moment Methods* (1968).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Permeability {
    parallel: f64,
    perpendicular: f64,
    cells: [usize; 3],
    coercivity: Option<f64>,
    tolerance: f64,
}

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
    /// The largest violation of the material law over the largest polarization, by the full sum over
    /// all cells, at 500 cells spread through the magnet.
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

impl Permeability {
    /// An isotropic relative permeability, with 3 × 3 × 3 cells a block and a tolerance of 10⁻⁶.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is from 1 to 1000.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // A ball keeps 3 / (μᵣ + 2) of its remanence.
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z() * 1.2)?));
    /// let response = Permeability::new(2.0)?.solve(&ball, Progress::none())?;
    /// assert!((response.blocks[0].polarization - 0.9).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(relative: f64) -> Result<Self, Error> {
        Self::anisotropic(relative, relative)
    }

    /// Relative permeabilities along and across the easy axis. A block without remanence has no easy
    /// axis, and takes `perpendicular` in all directions.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless both are from 1 to 1000.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // A lone ball has no field across its easy axis, so only the first number counts.
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z() * 1.2)?));
    /// let response = Permeability::anisotropic(2.0, 5.0)?.solve(&ball, Progress::none())?;
    /// assert!((response.blocks[0].polarization - 0.9).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn anisotropic(parallel: f64, perpendicular: f64) -> Result<Self, Error> {
        for relative in [parallel, perpendicular] {
            Error::unless_in(
                1.0..=1000.0,
                "the relative permeability",
                relative,
                "from 1 to 1000",
            )?;
        }
        Ok(Self { parallel, perpendicular, cells: [3; 3], coercivity: None, tolerance: 1e-6 })
    }

    /// Sintered neodymium-iron-boron: 1.05 along the easy axis and 1.17 across it. The second is an
    /// assumption that a real batch will miss.
    pub const NEODYMIUM: Self = Self {
        parallel: 1.05,
        perpendicular: 1.17,
        cells: [3; 3],
        coercivity: None,
        tolerance: 1e-6,
    };

    /// The same cells, coercivity and tolerance, with other permeabilities.
    ///
    /// # Errors
    /// As [`anisotropic`](Self::anisotropic).
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    ///
    /// let ferrite = Permeability::NEODYMIUM.with_cells([2, 2, 4])?.with_relative(1.1, 1.3)?;
    /// assert_eq!((ferrite.perpendicular(), ferrite.cells()), (1.3, [2, 2, 4]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_relative(self, parallel: f64, perpendicular: f64) -> Result<Self, Error> {
        Self::anisotropic(parallel, perpendicular).map(|_| Self { parallel, perpendicular, ..self })
    }

    /// The same material, with its divisions lowered until `magnet` has at most `most` cells, or
    /// there is one division a side. For estimates and derivatives.
    ///
    /// ```
    /// # use tesseral_materials::Permeability;
    /// let ring = tesseral_sources::HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
    /// assert_eq!(Permeability::NEODYMIUM.coarsened(&ring, 200).cells(), [2, 2, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn coarsened(mut self, magnet: &Assembly, most: usize) -> Self {
        while self.cells != [1; 3] && self.cells_in(magnet) > most {
            self.cells = self.cells.map(|count| (count - 1).max(1));
        }
        self
    }

    /// How many cells [`solve`](Self::solve) cuts `magnet` into, at most.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
    /// assert_eq!(Permeability::NEODYMIUM.cells_in(&ring), 16 * 27);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cells_in(&self, magnet: &Assembly) -> usize {
        magnet.parts().iter().map(|part| cells::count(part.shape(), self.cells)).sum()
    }

    /// Refuses at once a magnet that [`solve`](Self::solve) would refuse for its size.
    ///
    /// # Errors
    /// [`Error::NoBlocks`]; [`Error::TooMany`] past 500,000 cells.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
    /// assert!(Permeability::NEODYMIUM.with_cells([31; 3])?.check_size(&ring).is_ok());
    /// assert!(Permeability::NEODYMIUM.with_cells([32; 3])?.check_size(&ring).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_size(&self, magnet: &Assembly) -> Result<(), Error> {
        match self.cells_in(magnet) {
            0 => Err(Error::NoBlocks),
            count => Error::unless_at_most(MAX_CELLS, "cells", count),
        }
    }

    /// Sets the divisions of a block: along x, y and z of a cuboid; along the radius, each quarter turn
    /// and the height of a cylinder, ring or tile; along two sides of each convex piece and the height
    /// of a prism. A sphere stays whole.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless each is from 1 to 32.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Ring};
    ///
    /// let washer = Assembly::from(Part::new(Ring::new(0.01, 0.02, 0.005, Vector3::z())?));
    /// assert_eq!(Permeability::NEODYMIUM.with_cells([2, 3, 1])?.cells_in(&washer), 2 * (4 * 3));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_cells(self, cells: [usize; 3]) -> Result<Self, Error> {
        for count in cells {
            Error::unless_in(
                1.0..=32.0,
                "the number of cells along a side",
                count as f64,
                "from 1 to 32",
            )?;
        }
        Ok(Self { cells, ..self })
    }

    /// Sets the reverse field, in A/m, past which a block is reported as at risk.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is from 100 A/m to 100 MA/m.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// // A rigid ball has H = -J/3μ₀ inside: 318 kA/m.
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z() * 1.2)?));
    /// for (coercivity, at_risk) in [(3.1e5, true), (3.2e5, false)] {
    ///     let material = Permeability::new(1.0)?.with_coercivity(coercivity)?;
    ///     assert_eq!(material.solve(&ball, Progress::none())?.blocks[0].exceeds_coercivity, at_risk);
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_coercivity(self, coercivity: f64) -> Result<Self, Error> {
        Error::unless_in(1e2..=1e8, "the coercivity in A/m", coercivity, "from 100 to 1e8")?;
        Ok(Self { coercivity: Some(coercivity), ..self })
    }

    /// Sets the largest [`Response::residual`] accepted.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is from 10⁻¹² to 10⁻².
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::Vector3;
    /// use tesseral_sources::{Assembly, Part, Sphere};
    ///
    /// let ball = Assembly::from(Part::new(Sphere::new(0.01, Vector3::z() * 1.2)?));
    /// let response = Permeability::new(2.0)?.with_tolerance(1e-12)?.solve(&ball, Progress::none())?;
    /// assert!(response.residual <= 1e-12 && (response.blocks[0].polarization - 0.9).abs() < 1e-11);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        Error::unless_in(1e-12..=1e-2, "the tolerance", tolerance, "from 1e-12 to 0.01")?;
        Ok(Self { tolerance, ..self })
    }

    /// The relative permeability along the easy axis.
    pub fn parallel(&self) -> f64 {
        self.parallel
    }

    /// The relative permeability across the easy axis.
    pub fn perpendicular(&self) -> f64 {
        self.perpendicular
    }

    /// The divisions of a block.
    pub fn cells(&self) -> [usize; 3] {
        self.cells
    }

    /// The coercivity in A/m, if one was given.
    pub fn coercivity(&self) -> Option<f64> {
        self.coercivity
    }

    /// The largest residual accepted.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Finds the polarization of every cell of `magnet`. Memory grows as the number of cells.
    /// Mirrors across x, y and z and turns about z are found from the parts, and save time.
    ///
    /// # Errors
    /// [`Error::NoBlocks`]; [`Error::TooMany`] past 500,000 cells; [`Error::Overlap`];
    /// [`Error::SingularField`] if a wire or dipole lies at the middle of a cell;
    /// [`Error::NotConverged`]; [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::{Permeability, Progress};
    /// use tesseral_materials::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Assembly, Loop, MU0, Part, Sphere};
    ///
    /// // A soft ball in a field B₀ takes J = 3 B₀ (μᵣ - 1) / (μᵣ + 2). The loop gives 1 mT.
    /// let ball = Part::new(Sphere::new(0.01, Vector3::zeros())?);
    /// let magnet = Assembly::from(vec![ball, Part::new(Loop::new(0.5, 1e-3 / MU0)?)]);
    /// let response = Permeability::new(4.0)?.solve(&magnet, Progress::none())?;
    /// assert!((response.assembly.polarization_at(&Point3::origin()).z - 1.5e-3).abs() < 1e-8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, magnet: &Assembly, progress: Progress<'_>) -> Result<Response, Error> {
        self.check_size(magnet)?;
        check_no_overlap(magnet)?;
        progress.report(STAGE, 0.0)?;
        let mesh = Mesh::new(magnet, self.cells, self.tolerance >= FINEST_WITH_SYMMETRY)?;
        let rigid = mesh.rigid_field(magnet);
        mesh.check_finite(&rigid)?;

        // The unknown is the induced polarization x, with x − χ N x = χ μ₀H of the rigid magnet.
        let right = self.induced(&mesh.cells, &rigid);
        let remanence = mesh.cells.iter().map(|cell| cell.remanence.norm()).fold(0.0, f64::max);
        let mut induced = DVector::zeros(right.len());
        let mut field = rigid.clone();
        let (mut reach, mut iterations, mut last_residual) = (FIRST_REACH, 0, f64::INFINITY);
        let total_field = |induced: &DVector<f64>, reach: f64| -> Result<Vec<_>, Error> {
            Ok(mesh
                .field(&vectors(induced), reach)?
                .into_iter()
                .zip(&rigid)
                .map(|(a, b)| a + b)
                .collect())
        };
        let estimate = remanence
            .max(right.amax() / self.parallel.max(self.perpendicular))
            .max(f64::MIN_POSITIVE);
        loop {
            let defect = self.induced(&mesh.cells, &field) - &induced;
            let (start, target) = (defect.norm(), 0.3 * self.tolerance * estimate);
            let apply = |x: &DVector<f64>, left: f64| {
                progress.report(STAGE, (start / left).ln() / (start / target).ln())?;
                Ok(x - self.induced(&mesh.cells, &mesh.field(&vectors(x), reach)?))
            };
            let (correction, steps) = gmres::solve(apply, &defect, target)?;
            induced += correction;
            iterations += steps + 1;

            let residual = self.violation(&mesh, &rigid, &induced)? / estimate;
            if residual <= self.tolerance {
                let field = total_field(&induced, reach)?;
                mesh.check_finite(&field)?;
                progress.report(STAGE, 1.0)?;
                return self.response(
                    magnet,
                    &mesh,
                    &vectors(&induced),
                    &field,
                    iterations,
                    residual,
                );
            }
            if residual.is_nan() || (reach.is_infinite() && residual > 0.5 * last_residual) {
                return Err(Error::NotConverged {
                    what: STAGE,
                    reached: residual,
                    tolerance: self.tolerance,
                });
            }
            reach = if residual > 0.5 * last_residual { f64::INFINITY } else { 2.0 * reach };
            last_residual = residual;
            field = total_field(&induced, reach)?;
        }
    }

    /// `χ μ₀H` for each cell, in its own frame, from μ₀H in world coordinates.
    fn induced(&self, cells: &[Cell], field: &[Vector3<f64>]) -> DVector<f64> {
        let each = cells
            .iter()
            .zip(field)
            .flat_map(|(cell, field)| <[f64; 3]>::from(self.induced_in(cell, field)));
        DVector::from_iterator(3 * cells.len(), each)
    }

    fn induced_in(&self, cell: &Cell, field: &Vector3<f64>) -> Vector3<f64> {
        let (local, easy) = (cell.part.rotation().inverse_transform_vector(field), easy_axis(cell));
        (self.perpendicular - 1.0) * local
            + (self.parallel - self.perpendicular) * easy.dot(&local) * easy
    }

    /// The largest violation of the material law at a sample of cells, in tesla, with nothing left out of the sum.
    fn violation(
        &self,
        mesh: &Mesh<'_>,
        rigid: &[Vector3<f64>],
        induced: &DVector<f64>,
    ) -> Result<f64, Error> {
        let (induced, count) = (vectors(induced), mesh.cells.len());
        // Golden-ratio steps cannot fall in step with the layout of the cells.
        let spread =
            |k: usize| ((k as f64 * 0.618_033_988_749_895).fract() * count as f64) as usize;
        let sample: Vec<usize> = if count <= CHECKED_CELLS {
            (0..count).collect()
        } else {
            (0..CHECKED_CELLS).map(spread).collect()
        };
        let mut sources = Assembly::new();
        for body in &mesh.bodies {
            sources.append(mesh.sources(body, &induced, Vector3::zeros())?);
        }
        let field = demagnetizing_field(
            &sources,
            &sample.iter().map(|&k| mesh.points[k]).collect::<Vec<_>>(),
        );
        let misfit = |(&k, field): (&usize, Vector3<f64>)| {
            (self.induced_in(&mesh.cells[k], &(field + rigid[k])) - induced[k]).norm()
        };
        Ok(sample
            .iter()
            .zip(field)
            .map(misfit)
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0))
    }

    fn response(
        &self,
        magnet: &Assembly,
        mesh: &Mesh<'_>,
        induced: &[Vector3<f64>],
        field: &[Vector3<f64>],
        iterations: usize,
        residual: f64,
    ) -> Result<Response, Error> {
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
            assembly.append(mesh.sources(body, &total, Vector3::zeros())?);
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
                |k: usize| -field[k].dot(&(part.rotation() * easy_axis(&mesh.cells[k]))) / MU0;
            let reverse_field = body.cells.clone().map(against).fold(f64::NEG_INFINITY, f64::max);
            let exceeds_coercivity =
                self.coercivity.is_some_and(|coercivity| reverse_field > coercivity);
            blocks.push(BlockResponse {
                source,
                polarization: mean_along(easy_axis),
                reverse_field,
                exceeds_coercivity,
            });
        }
        Ok(Response { assembly, averaged, blocks, cells: mesh.cells.len(), iterations, residual })
    }
}

fn easy_axis(cell: &Cell) -> Vector3<f64> {
    cell.remanence.try_normalize(0.0).unwrap_or_default()
}

fn vectors(flat: &DVector<f64>) -> Vec<Vector3<f64>> {
    flat.as_slice().chunks_exact(3).map(Vector3::from_column_slice).collect()
}
