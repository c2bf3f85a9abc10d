//! A magnet together with its material.

use std::sync::OnceLock;

use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

use crate::{Error, Permeability, Response};

/// The blocks of a magnet and their permeability, kept together so that neither is forgotten.
///
/// The field is that of the [`sources`](Self::sources). The permeability is solved for when they are
/// first asked for, and only then.
///
/// # Example
/// A ball keeps `3 / (μ + 2)` of its remanence.
/// ```
/// use tesseral_blocks::nalgebra::{Point3, Vector3};
/// use tesseral_blocks::{MagnetModel, Permeability, Progress};
/// use tesseral_sources::{Part, Sphere};
///
/// let ball = Part::new(Sphere::new(0.01, Vector3::z())?);
/// let magnet = MagnetModel::from(ball).with_permeability(Permeability::new(1.2)?);
/// let above = Point3::new(0.0, 0.0, 0.02);
/// let kept = magnet.sources(Progress::none())?.field(&above).z / magnet.blocks().field(&above).z;
/// assert!((kept - 3.0 / 3.2).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct MagnetModel {
    blocks: Assembly,
    permeability: Option<Permeability>,
    #[cfg_attr(feature = "serde", serde(skip))]
    response: OnceLock<Response>,
}

impl From<Assembly> for MagnetModel {
    fn from(blocks: Assembly) -> Self {
        Self { blocks, permeability: None, response: OnceLock::new() }
    }
}

impl From<Part> for MagnetModel {
    fn from(part: Part) -> Self {
        Assembly::from(part).into()
    }
}

impl MagnetModel {
    /// The same blocks in this material, or rigid with `None`. Their polarizations are remanences.
    #[must_use]
    pub fn with_permeability(self, permeability: impl Into<Option<Permeability>>) -> Self {
        Self { permeability: permeability.into(), ..self.blocks.into() }
    }

    /// The sources as they are bought and placed. Their field leaves the permeability out.
    pub fn blocks(&self) -> &Assembly {
        &self.blocks
    }

    /// The material; none if the blocks are rigid.
    pub fn permeability(&self) -> Option<Permeability> {
        self.permeability
    }

    /// How the blocks respond to each other; none if they are rigid.
    ///
    /// # Errors
    /// Those of [`Permeability::solve`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{MagnetModel, Permeability, Progress};
    /// let ring = MagnetModel::from(tesseral_sources::HalbachRing::new(4, 1, 1.3)?.cubes(0.05, 0.012)?);
    /// assert!(ring.response(Progress::none())?.is_none());
    /// let ring = ring.with_permeability(Permeability::NEODYMIUM);
    /// assert_eq!(ring.response(Progress::none())?.map(|response| response.cells), Some(4 * 27));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn response(&self, progress: Progress<'_>) -> Result<Option<&Response>, Error> {
        let Some(material) = &self.permeability else { return Ok(None) };
        if let Some(known) = self.response.get() {
            return Ok(Some(known));
        }
        let response = material.solve(&self.blocks, progress)?;
        Ok(Some(self.response.get_or_init(|| response)))
    }

    /// What makes the magnet's field: the solved cells, or the blocks if they are rigid.
    /// [`MagnetModel`] has an example.
    ///
    /// # Errors
    /// Those of [`Permeability::solve`].
    pub fn sources(&self, progress: Progress<'_>) -> Result<&Assembly, Error> {
        Ok(self.response(progress)?.map_or(&self.blocks, |response| &response.assembly))
    }
}
