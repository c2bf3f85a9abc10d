//! How blocks weaken each other, beside the rigid magnet.

use nalgebra::{Point3, Vector3};

use super::magnet::{fixed_iron, warnings_of};
use super::{MagnetModel, Refusal, Warning};
use crate::blocks::{Permeability, Response};
use crate::sources::Assembly;
use crate::{Progress, Result};

/// Settings of [`permeability`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PermeabilityOptions {
    relative: Option<f64>,
    cells: Option<usize>,
    center: Point3<f64>,
    radius: Option<f64>,
}

impl Default for PermeabilityOptions {
    fn default() -> Self {
        Self { relative: None, cells: None, center: Point3::origin(), radius: None }
    }
}

impl PermeabilityOptions {
    /// Sets an isotropic relative permeability, for a magnet that has none.
    #[must_use]
    pub fn with_relative(self, relative: impl Into<Option<f64>>) -> Self {
        Self { relative: relative.into(), ..self }
    }

    /// Sets the cells along each side of a block. The default is the magnet's own, or 3.
    #[must_use]
    pub fn with_cells(self, cells: impl Into<Option<usize>>) -> Self {
        Self { cells: cells.into(), ..self }
    }

    /// Sets where the field is reported. The default is the origin.
    #[must_use]
    pub fn with_center(self, center: Point3<f64>) -> Self {
        Self { center, ..self }
    }

    /// Also gives the homogeneity over the sphere of this radius, in metres.
    #[must_use]
    pub fn with_radius(self, radius: impl Into<Option<f64>>) -> Self {
        Self { radius: radius.into(), ..self }
    }
}

/// The result of [`permeability`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct PermeabilityReport {
    /// The material that was solved for.
    pub material: Permeability,
    /// The cells, and the working point of each block.
    pub response: Response,
    /// B at the centre, in tesla.
    pub central_field: Vector3<f64>,
    /// The same for rigid blocks.
    pub rigid_central_field: Vector3<f64>,
    /// The homogeneity of |B| over the sphere, if a radius was given.
    pub peak_to_peak_ppm: Option<f64>,
    /// The same for rigid blocks.
    pub rigid_ppm: Option<f64>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Solves for the permeability of `magnet`, and sets its field beside the rigid one.
///
/// # Errors
/// [`Refusal::NoPermeability`], [`Refusal::TwoPermeabilities`], [`Refusal::HasIron`]; those of [`Permeability::solve`] and
/// [`Assembly::homogeneity`].
///
/// # Example
/// A ball keeps `3 / (μ + 2)` of its remanence.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::sources::{Part, Sphere};
///
/// let ball = Part::new(Sphere::new(0.01, Vector3::z())?).at(Point3::new(0.0, 0.0, 0.03))?.into();
/// let found = permeability(&ball, &PermeabilityOptions::default().with_relative(1.2), Progress::none())?;
/// assert!((found.central_field.z / found.rigid_central_field.z - 3.0 / 3.2).abs() < 1e-6);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn permeability(
    magnet: &MagnetModel,
    options: &PermeabilityOptions,
    progress: Progress<'_>,
) -> Result<PermeabilityReport> {
    if magnet.iron().is_some() {
        return Err(Refusal::HasIron.into());
    }
    let material = match (magnet.permeability(), options.relative) {
        (Some(material), None) => material,
        (None, Some(relative)) => Permeability::new(relative)?,
        (Some(_), Some(_)) => return Err(Refusal::TwoPermeabilities.into()),
        (None, None) => return Err(Refusal::NoPermeability.into()),
    };
    let material = options.cells.map_or(Ok(material), |cells| material.with_cells([cells; 3]))?;
    let homogeneity = |sources: &Assembly| -> Result<Option<f64>> {
        let ppm = |radius| Ok(sources.homogeneity(options.center, radius, None)?.ppm()?);
        options.radius.map(ppm).transpose()
    };
    // First, so that a sphere that is too large is refused before the long work.
    let rigid_ppm = homogeneity(magnet.blocks())?;
    let response = material.solve(magnet.blocks(), progress)?;
    Ok(PermeabilityReport {
        material,
        central_field: response.assembly.field(&options.center),
        rigid_central_field: magnet.blocks().field(&options.center),
        peak_to_peak_ppm: homogeneity(&response.assembly)?,
        rigid_ppm,
        warnings: warnings_of(Some(material), magnet.blocks(), Some(&response))
            .into_iter()
            .chain(fixed_iron(magnet.blocks()))
            .collect(),
        response,
    })
}
