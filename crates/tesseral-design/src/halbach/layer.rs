use nalgebra::{UnitQuaternion, Vector3};
use tesseral_sources::{Assembly, HalbachRing, Part, Polarization};

use crate::{Error, range};

/// One circle of blocks in a Halbach ring. The first block lies on the +x axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Layer {
    count: usize,
    height: f64,
    shape: Outline,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Outline {
    Cubes { radius: f64 },
    Tiles { inner_radius: f64, outer_radius: f64 },
}

impl Layer {
    /// `count` cubes of edge `side` centred on a circle of `radius` (m). The cube at azimuth f is
    /// turned by 2f and polarized along its own x.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an unusable length, or a count outside 3 to 1000.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let search = SearchOptions::default().with_starts(1);
    /// let ring = Halbach::new(vec![vec![Layer::cubes(8, 0.1, 0.002)?]], vec![0.0], 0.01, 1.0);
    /// // Dipoles on a circle give 3 N J V / 8π R³.
    /// let dipoles = 3.0 * 8.0 * 8e-9 / (8.0 * std::f64::consts::PI * 1e-3);
    /// assert!((ring.solve(&search, Progress::none())?.strength() / dipoles - 1.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cubes(count: usize, radius: f64, side: f64) -> Result<Self, Error> {
        Ok(Self {
            count: range::count("count", count, 3, 1000)?,
            height: range::length("cube_size", side)?,
            shape: Outline::Cubes { radius: range::length("radius", radius)? },
        })
    }

    /// `count` tiles that fill a ring (m). The tile at azimuth f is polarized at 2f.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an unusable length, or a count outside 3 to 1000.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let search = SearchOptions::default().with_starts(1);
    /// // Ravaud and Lemarquand's ring.
    /// let ring = Halbach::new(vec![vec![Layer::tiles(16, 0.3, 0.6, 1.6)?]], vec![0.0], 0.03, 1.5);
    /// assert!((ring.solve(&search, Progress::none())?.strength() - 0.989547).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn tiles(
        count: usize,
        inner_radius: f64,
        outer_radius: f64,
        height: f64,
    ) -> Result<Self, Error> {
        range::length("inner_radius", inner_radius)?;
        range::within("outer_radius", outer_radius, inner_radius + 1e-6, 100.0)?;
        Ok(Self {
            count: range::count("count", count, 3, 1000)?,
            height: range::length("tile_height", height)?,
            shape: Outline::Tiles { inner_radius, outer_radius },
        })
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn height(&self) -> f64 {
        self.height
    }

    /// The radius that sets how fast the ripple from the separate blocks dies away inwards.
    pub(super) fn ripple_radius(&self) -> f64 {
        match self.shape {
            Outline::Cubes { radius } | Outline::Tiles { inner_radius: radius, .. } => radius,
        }
    }

    /// `block` of this layer, turned by a further `angle` about z.
    pub(super) fn turned(&self, block: &Part, angle: f64) -> Result<Part, Error> {
        let turn = UnitQuaternion::from_scaled_axis(Vector3::z() * angle);
        match self.shape {
            Outline::Cubes { .. } => Ok(block.clone().with_rotation(turn * block.rotation())?),
            Outline::Tiles { .. } => repolarized(block, |polarization| turn * polarization),
        }
    }

    pub(super) fn build(&self, polarization: f64) -> Result<Assembly, Error> {
        let ring = HalbachRing::new(self.count, 1, polarization)?;
        Ok(match self.shape {
            Outline::Cubes { radius } => ring.cubes(radius, self.height)?,
            Outline::Tiles { inner_radius, outer_radius } => {
                ring.tiles(inner_radius, outer_radius, self.height)?
            }
        })
    }
}

/// `block` with its polarization changed. Its own z is the magnet's.
pub(super) fn repolarized(
    block: &Part,
    change: impl Fn(Vector3<f64>) -> Vector3<f64>,
) -> Result<Part, Error> {
    let Some(Polarization::Uniform(polarization)) = block.shape().polarization() else {
        return Ok(block.clone());
    };
    Ok(block.clone().with_shape(block.shape().with_polarization(change(polarization))?))
}
