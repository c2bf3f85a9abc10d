//! Halbach rings of tiles, prisms or cubes.

use std::f64::consts::PI;

use nalgebra::{Point2, Point3, Vector3};

use crate::{Assembly, Cuboid, Error, MAX_PARTS, Part, Prism, Tile, error};

const HIGHEST_ORDER: usize = 1000;

/// A ring of equal blocks about the z axis, whose polarization at azimuth φ points along
/// (`order` + 1) φ.
///
/// Order 1 gives a uniform field along +x, order 2 a quadrupole. The first block is centred on
/// the +x axis. In a long ring of N tiles the field is `J ln(r₂/r₁) sin(2π/N) / (2π/N)`.
///
/// # Reference
/// Ravaud and Lemarquand (2009), <https://doi.org/10.2528/PIERB09051903>.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HalbachRing {
    count: usize,
    turns: i32,
    polarization: Vector3<f64>,
}

impl HalbachRing {
    /// A ring of `count` blocks of `polarization` tesla.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 2 blocks or an order outside 1 to 1000;
    /// [`Error::Value`] if the polarization is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// // A long quadrupole has the gradient 2J (1/r₁ - 1/r₂) sin(3π/N) / (3π/N).
    /// let ring = HalbachRing::new(18, 2, 1.0)?.tiles(1.0, 2.0, 1e4)?;
    /// assert!((ring.gradient(&Point3::origin())[(0, 0)] - 3.0 / std::f64::consts::PI).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(count: usize, order: usize, polarization: f64) -> Result<Self, Error> {
        Ok(Self {
            count: error::count("the number of blocks", count, 2, MAX_PARTS)?,
            turns: error::count("the order", order, 1, HIGHEST_ORDER)? as i32 + 1,
            polarization: Vector3::new(error::number("polarization", polarization)?, 0.0, 0.0),
        })
    }

    /// Tiles that fill the ring between two radii. Lengths are in metres.
    ///
    /// # Errors
    /// As for [`Tile::new`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// // Twelve long tiles give J ln(r₂/r₁) · 3/π.
    /// let ring = HalbachRing::new(12, 1, 1.0)?.tiles(1.0, 2.0, 1e4)?;
    /// let expected = 2_f64.ln() * 3.0 / std::f64::consts::PI;
    /// assert!((ring.field(&Point3::origin()).x - expected).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn tiles(
        &self,
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
    ) -> Result<Assembly, Error> {
        let half = PI / self.count as f64;
        let tile = Tile::new(inner_radius, outer_radius, height, -half, half, self.polarization)?;
        Assembly::from(Part::new(tile)).repeated_turning_polarization(self.count, self.turns)
    }

    /// Touching trapezoids whose flat inner and outer faces are at the given distances from the axis.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 3 blocks; otherwise as for [`Tile::new`].
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// // Twelve long prisms give J ln(r₂/r₁) · 3/π.
    /// let ring = HalbachRing::new(12, 1, 1.0)?.prisms(1.0, 2.0, 1e4)?;
    /// let expected = 2_f64.ln() * 3.0 / std::f64::consts::PI;
    /// assert!((ring.field(&Point3::origin()).x - expected).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn prisms(
        &self,
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
    ) -> Result<Assembly, Error> {
        error::count("the number of prisms", self.count, 3, MAX_PARTS)?;
        error::radii(inner_radius, outer_radius)?;
        let (slope, middle) = ((PI / self.count as f64).tan(), 0.5 * (inner_radius + outer_radius));
        let outline =
            [(inner_radius, -1.0), (outer_radius, -1.0), (outer_radius, 1.0), (inner_radius, 1.0)]
                .map(|(radius, side)| Point2::new(radius - middle, side * slope * radius));
        let prism = Part::new(Prism::new(outline.to_vec(), height, self.polarization)?);
        Assembly::from(prism.at(Point3::new(middle, 0.0, 0.0))?)
            .repeated_turning_polarization(self.count, self.turns)
    }

    /// Cubes with their centres at `radius`, each polarized along its own x and turned as a whole.
    /// Cubes that are too large for the ring overlap; that is not checked here.
    ///
    /// # Errors
    /// [`Error::Value`] if a length is not positive and finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::HalbachRing;
    ///
    /// // N small cubes give 3 N J V / 8πr³.
    /// let ring = HalbachRing::new(8, 1, 1.0)?.cubes(1.0, 0.01)?;
    /// assert!((ring.field(&Point3::origin()).x * std::f64::consts::PI / 3e-6 - 1.0).abs() < 1e-7);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cubes(&self, radius: f64, side: f64) -> Result<Assembly, Error> {
        let position = Point3::new(error::length("radius", radius)?, 0.0, 0.0);
        Assembly::from(Part::new(Cuboid::cube(side, self.polarization)?).at(position)?)
            .repeated(self.count, self.turns)
    }
}
