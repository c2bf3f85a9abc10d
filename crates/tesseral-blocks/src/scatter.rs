//! The errors of manufacture and assembly.

use std::f64::consts::TAU;
use std::fmt;

use nalgebra::Vector3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::{Block, Error};

/// One kind of error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Cause {
    /// The modulus of a block's polarization.
    Strength,
    /// The direction of a block's polarization within the block.
    Tilt,
    /// Where a block sits.
    Position,
    /// How a block is turned in its pocket.
    Angle,
    /// The distance between neighbouring rings.
    RingGap,
    /// How a ring is tipped about its centre.
    RingTilt,
    /// The strength of all blocks alike.
    BatchStrength,
    /// The two permeabilities of all blocks alike.
    BatchPermeability,
}

impl Cause {
    pub(crate) const ALL: [Self; 8] = [
        Self::Strength,
        Self::Tilt,
        Self::Position,
        Self::Angle,
        Self::RingGap,
        Self::RingTilt,
        Self::BatchStrength,
        Self::BatchPermeability,
    ];
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Strength => "strength",
            Self::Tilt => "tilt",
            Self::Position => "position",
            Self::Angle => "angle",
            Self::RingGap => "ring-gap",
            Self::RingTilt => "ring-tilt",
            Self::BatchStrength => "batch-strength",
            Self::BatchPermeability => "batch-permeability",
        })
    }
}

/// The sizes of independent, normally distributed errors. All are zero by default.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Scatter {
    strength: f64,
    tilt_mean: f64,
    tilt: f64,
    position: f64,
    angle: f64,
    ring_gap: f64,
    ring_tilt: f64,
    batch_strength: f64,
    batch_permeability: f64,
}

impl Scatter {
    /// The errors of unsorted blocks in machined holders: 1 % in strength, 1° in tilt, 0.1 mm in
    /// position, 0.5° in angle and 0.1 mm in the gaps between rings.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Scatter::usual().size(Cause::Position), 1e-4);
    /// ```
    pub fn usual() -> Self {
        Self::default()
            .with_strength(0.01)
            .with_tilt(0.0, 1_f64.to_radians())
            .with_position(1e-4)
            .with_angle(0.5_f64.to_radians())
            .with_ring_gap(1e-4)
    }

    /// Sets the standard deviation of a block's strength, as a fraction of it: at most 0.2.
    #[must_use]
    pub fn with_strength(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// Tilts each polarization, towards a uniformly drawn side, by an angle with this mean and
    /// standard deviation in radians: each at most 20°.
    #[must_use]
    pub fn with_tilt(self, mean: f64, deviation: f64) -> Self {
        Self { tilt_mean: mean, tilt: deviation, ..self }
    }

    /// Sets the standard deviation of a block's position along each axis, in metres.
    #[must_use]
    pub fn with_position(self, position: f64) -> Self {
        Self { position, ..self }
    }

    /// Sets the standard deviation of a block's turn about each axis, in radians: at most 5°.
    #[must_use]
    pub fn with_angle(self, angle: f64) -> Self {
        Self { angle, ..self }
    }

    /// Sets the standard deviation of each gap between neighbouring rings, in metres.
    /// Gaps add up along the stack, whose mean position stays.
    #[must_use]
    pub fn with_ring_gap(self, ring_gap: f64) -> Self {
        Self { ring_gap, ..self }
    }

    /// Sets the standard deviation of a ring's tilt about each of two diameters, in radians: at most 5°.
    #[must_use]
    pub fn with_ring_tilt(self, ring_tilt: f64) -> Self {
        Self { ring_tilt, ..self }
    }

    /// Sets the standard deviation of a strength that all blocks share, as a fraction: at most 0.2.
    #[must_use]
    pub fn with_batch_strength(self, batch_strength: f64) -> Self {
        Self { batch_strength, ..self }
    }

    /// Sets the standard deviation of the relative permeability that all blocks share, along the easy
    /// axis and independently across it: at most 0.2.
    #[must_use]
    pub fn with_batch_permeability(self, batch_permeability: f64) -> Self {
        Self { batch_permeability, ..self }
    }

    /// The root mean square of one error, in the unit of its setter.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Scatter::default().with_tilt(0.03, 0.04).size(Cause::Tilt), 0.05);
    /// ```
    pub fn size(&self, cause: Cause) -> f64 {
        match cause {
            Cause::Strength => self.strength,
            Cause::Tilt => self.tilt_mean.hypot(self.tilt),
            Cause::Position => self.position,
            Cause::Angle => self.angle,
            Cause::RingGap => self.ring_gap,
            Cause::RingTilt => self.ring_tilt,
            Cause::BatchStrength => self.batch_strength,
            Cause::BatchPermeability => self.batch_permeability,
        }
    }

    /// Simulates a purchase of `count` blocks of `polarization` tesla, named B1, B2 and so on.
    /// Only the errors of strength and tilt apply.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an error past its limit or a polarization that is not finite;
    /// [`Error::TooMany`] for more than a million blocks.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let bought = Scatter::default().with_tilt(0.02, 0.0).draw_blocks(1.3, 5, 0)?;
    /// assert_eq!(bought[4].id(), "B5");
    /// assert!(bought.iter().all(|block| (block.tilt() - 0.02).abs() < 1e-15));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn draw_blocks(
        &self,
        polarization: f64,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Block>, Error> {
        self.check()?;
        Error::unless_at_most(1_000_000, "blocks", count)?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        (1..=count)
            .map(|k| {
                Block::new(format!("B{k}"), polarization * self.draw_polarization(&mut random))
            })
            .collect()
    }

    /// The polarization of one block, over the nominal strength, with z the nominal direction.
    pub(crate) fn draw_polarization(&self, random: &mut ChaCha8Rng) -> Vector3<f64> {
        let strength = 1.0 + self.strength * random.sample::<f64, _>(StandardNormal);
        let (sin, cos) =
            (self.tilt_mean + self.tilt * random.sample::<f64, _>(StandardNormal)).sin_cos();
        let (y, x) = (TAU * random.random::<f64>()).sin_cos();
        strength * Vector3::new(sin * x, sin * y, cos)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        for (name, fraction) in [
            ("the error of strength in percent", self.strength),
            ("the error of the batch's strength in percent", self.batch_strength),
        ] {
            Error::unless_in(0.0..=20.0, name, 100.0 * fraction, "from 0 to 20")?;
        }
        let name = "the error of the batch's permeability";
        Error::unless_in(0.0..=0.2, name, self.batch_permeability, "from 0 to 0.2")?;
        for (name, angle) in
            [("the mean tilt in degrees", self.tilt_mean), ("the tilt in degrees", self.tilt)]
        {
            Error::unless_in(0.0..=20.000_001, name, angle.to_degrees(), "from 0 to 20")?;
        }
        for (name, angle) in
            [("the angle in degrees", self.angle), ("the ring tilt in degrees", self.ring_tilt)]
        {
            Error::unless_in(0.0..=5.000_001, name, angle.to_degrees(), "from 0 to 5")?;
        }
        for (name, length) in
            [("the error of position", self.position), ("the error of a ring gap", self.ring_gap)]
        {
            Error::unless_in(0.0..=f64::MAX, name, length, "a length of zero or more")?;
        }
        Ok(())
    }
}
