//! A magnet together with its material.

use std::sync::OnceLock;

use tesseral_materials::{Iron, IronResponse};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

use crate::{Error, Permeability, Response};

/// The blocks of a magnet, their permeability and its iron, kept together so that none is forgotten.
///
/// The field is that of the [`sources`](Self::sources). The materials are solved for when they are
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
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    iron: Option<Iron>,
    #[cfg_attr(feature = "serde", serde(skip))]
    iron_response: OnceLock<Option<IronResponse>>,
}

impl From<Assembly> for MagnetModel {
    fn from(blocks: Assembly) -> Self {
        let (response, iron_response) = Default::default();
        Self { blocks, permeability: None, response, iron: None, iron_response }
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
        Self { permeability: permeability.into(), iron: self.iron, ..self.blocks.into() }
    }

    /// The same blocks, of which some have materials of their own. The others follow the permeability.
    ///
    /// # Example
    /// ```
    /// use tesseral_blocks::materials::{Iron, Material};
    /// use tesseral_blocks::nalgebra::{Point3, Vector3};
    /// use tesseral_blocks::{MagnetModel, Progress};
    /// use tesseral_sources::{Assembly, Part, Sphere, Uniform};
    ///
    /// // In a ball B is 3μ / (μ + 2) times the applied field.
    /// let parts = vec![Part::new(Sphere::new(0.01, Vector3::zeros())?), Part::new(Uniform::new(Vector3::z())?)];
    /// let ball = MagnetModel::from(Assembly::from(parts)).with_iron(Iron::new().with_body(0, Material::linear(10.0)?));
    /// assert!((ball.sources(Progress::none())?.field(&Point3::origin()).z - 2.5).abs() < 1e-3);
    /// assert!(ball.iron_response(Progress::none())?.is_some_and(|response| response.estimated_error < 1e-4));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_iron(self, iron: impl Into<Option<Iron>>) -> Self {
        let iron = iron.into().filter(|iron| iron.bodies().next().is_some());
        Self { permeability: self.permeability, iron, ..self.blocks.into() }
    }

    /// The materials of single bodies; none if no body has one.
    pub fn iron(&self) -> Option<&Iron> {
        self.iron.as_ref()
    }

    /// How all bodies respond, in a magnet with [`iron`](Self::iron). [`with_iron`](Self::with_iron) has an example.
    ///
    /// # Errors
    /// Those of [`Iron::solve`].
    pub fn iron_response(&self, progress: Progress<'_>) -> Result<Option<&IronResponse>, Error> {
        let Some(iron) = &self.iron else { return Ok(None) };
        if let Some(known) = self.iron_response.get() {
            return Ok(known.as_ref());
        }
        let own = self.permeability.into_iter().fold(iron.clone(), Iron::with_permeability);
        let response = match own.solve(&self.blocks, progress) {
            Err(Error::NoIron) => None,
            response => Some(response?),
        };
        Ok(self.iron_response.get_or_init(|| response).as_ref())
    }

    /// The sources as they are bought and placed. Their field leaves the permeability out.
    pub fn blocks(&self) -> &Assembly {
        &self.blocks
    }

    /// The material; none if the blocks are rigid.
    pub fn permeability(&self) -> Option<Permeability> {
        self.permeability
    }

    /// How the blocks respond to each other; none if they are rigid, or if there is [`iron`](Self::iron).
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
        let Some(material) = self.permeability.filter(|_| self.iron.is_none()) else {
            return Ok(None);
        };
        if let Some(known) = self.response.get() {
            return Ok(Some(known));
        }
        let response = material.solve(&self.blocks, progress)?;
        Ok(Some(self.response.get_or_init(|| response)))
    }

    /// What makes the magnet's field: the solved cells or iron, or the blocks if they are rigid.
    /// [`MagnetModel`] has an example.
    ///
    /// # Errors
    /// Those of [`Permeability::solve`] and [`Iron::solve`].
    pub fn sources(&self, progress: Progress<'_>) -> Result<&Assembly, Error> {
        if let Some(response) = self.iron_response(progress)? {
            return Ok(&response.assembly);
        }
        Ok(self.response(progress)?.map_or(&self.blocks, |response| &response.assembly))
    }
}
