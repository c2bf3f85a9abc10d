//! A measured block.

use std::collections::HashSet;

use nalgebra::Vector3;

use crate::Error;

/// A block on the bench: its name and its polarization, in a frame whose z is the nominal direction.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Block {
    id: String,
    polarization: Vector3<f64>,
}

impl Block {
    /// A block called `id`, with `polarization` in tesla.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the polarization is finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let block = Block::new("A17", Vector3::new(0.0, 0.5, 1.2))?;
    /// assert!((block.strength() - 1.3).abs() < 1e-15 && (block.tilt().tan() - 0.5 / 1.2).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(id: impl Into<String>, polarization: Vector3<f64>) -> Result<Self, Error> {
        Error::unless_in(0.0..=f64::MAX, "a block's polarization", polarization.norm(), "finite")?;
        Ok(Self { id: id.into(), polarization })
    }

    /// The name written on the block.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The polarization, in tesla.
    pub fn polarization(&self) -> Vector3<f64> {
        self.polarization
    }

    /// The modulus of the polarization, in tesla.
    pub fn strength(&self) -> f64 {
        self.polarization.norm()
    }

    /// The angle between the polarization and the nominal direction, in radians.
    pub fn tilt(&self) -> f64 {
        self.polarization.xy().norm().atan2(self.polarization.z)
    }
}

pub(crate) fn check_distinct<'a>(ids: impl IntoIterator<Item = &'a str>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    match ids.into_iter().find(|id| !seen.insert(*id)) {
        Some(id) => Err(Error::DuplicateId { id: id.to_owned() }),
        None => Ok(()),
    }
}
