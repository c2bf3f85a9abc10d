//! Magnets weaken each other and themselves.

mod cells;
mod gmres;
mod mesh;
mod relax;
mod response;
mod slopes;
mod symmetry;

use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::Error;
use crate::body::check_no_overlap;
use mesh::Mesh;
pub use response::{BlockResponse, Response};

const MAX_CELLS: usize = 1_000_000;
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
    /// [`Error::NoBlocks`]; [`Error::TooMany`] past a million cells.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    /// use tesseral_sources::HalbachRing;
    ///
    /// let ring = HalbachRing::new(32, 1, 1.3)?.cubes(0.1, 0.012)?;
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

    /// A warning for the user, if the permeability is too high for uniform cells in `magnet`. Only a
    /// lone sphere is exact with them.
    ///
    /// # Example
    /// ```
    /// use tesseral_materials::Permeability;
    ///
    /// let ring = tesseral_sources::HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.012)?;
    /// assert!(Permeability::NEODYMIUM.warning(&ring).is_none());
    /// assert!(Permeability::new(1000.0)?.warning(&ring).is_some_and(|text| text.contains("[material")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warning(&self, magnet: &Assembly) -> Option<String> {
        let highest = self.parallel.max(self.perpendicular);
        (highest > crate::iron::WEAK && self.cells_in(magnet) > 1).then(|| {
            format!(
                "a permeability of {highest} is applied to every block, magnets too, and uniform cells are \
                 unsound for soft iron, by 10 % and more. Give each body of iron a `material`, defined in a \
                 [material.NAME] table"
            )
        })
    }

    /// Finds the polarization of every cell of `magnet`. Time and memory grow as the number of cells.
    /// Mirrors across x, y and z and turns about z are found from the parts, and save time.
    ///
    /// # Errors
    /// [`Error::NoBlocks`]; [`Error::TooMany`] past a million cells; [`Error::Overlap`];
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
        let solution = self.relax(magnet, &mesh, progress)?;
        progress.report(STAGE, 1.0)?;
        Response::new(magnet, &mesh, &solution, self.coercivity)
    }
}
