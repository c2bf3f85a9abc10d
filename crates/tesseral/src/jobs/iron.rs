//! The flux density in the iron of a magnet, and where it saturates.

use nalgebra::{Point3, Vector3};

use super::magnet::solved;
use super::{MagnetModel, Refusal, Warning};
use crate::materials::IronResponse;
use crate::{Progress, Result};

/// Settings of [`iron`].
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct IronOptions {
    center: Point3<f64>,
    radius: Option<f64>,
}

impl IronOptions {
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

/// The result of [`iron`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct IronReport {
    /// The solved sources, and the working point of each body.
    pub response: IronResponse,
    /// B at the centre, in tesla.
    pub central_field: Vector3<f64>,
    /// The same if no body responded.
    pub rigid_central_field: Vector3<f64>,
    /// The relative error of the central field.
    pub estimated_error: f64,
    /// The homogeneity of |B| over the sphere, if a radius was given.
    pub peak_to_peak_ppm: Option<f64>,
    /// The same if no body responded; none also if the field then has no ppm.
    pub rigid_ppm: Option<f64>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Solves for the materials of `magnet`: what [`permeability`](super::permeability) does for a magnet
/// without iron.
///
/// # Errors
/// [`Refusal::NoIron`]; those of [`Iron::solve`](crate::materials::Iron::solve) and
/// [`Assembly::homogeneity`](crate::sources::Assembly::homogeneity).
///
/// # Example
/// A ball of high permeability has three times the applied field within it.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::Vector3;
/// # use tesseral::Progress;
/// use tesseral::materials::{Iron, Material};
/// use tesseral::sources::{Assembly, Part, Sphere, Uniform};
///
/// let parts = vec![Part::new(Sphere::new(0.01, Vector3::zeros())?), Part::new(Uniform::new(Vector3::z() * 0.1)?)];
/// let ball = MagnetModel::from(Assembly::from(parts)).with_iron(Iron::new().with_body(0, Material::linear(1e6)?));
/// let found = iron(&ball, &IronOptions::default(), Progress::none())?;
/// assert!((found.response.bodies[0].mean_flux_density - 0.3).abs() < 1e-4);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn iron(
    magnet: &MagnetModel,
    options: &IronOptions,
    progress: Progress<'_>,
) -> Result<IronReport> {
    let IronOptions { center, radius } = *options;
    // First, so that a sphere that is too large is refused before the long work.
    let rigid =
        radius.map(|radius| magnet.blocks().homogeneity(center, radius, None)).transpose()?;
    let response = magnet.iron_response(progress)?.ok_or(Refusal::NoIron)?.clone();
    let (assembly, warnings) = solved(magnet, progress)?;
    let ppm = |radius| -> Result<f64> { Ok(assembly.homogeneity(center, radius, None)?.ppm()?) };
    Ok(IronReport {
        central_field: assembly.field(&center),
        rigid_central_field: magnet.blocks().field(&center),
        estimated_error: response.error_at(center),
        peak_to_peak_ppm: radius.map(ppm).transpose()?,
        rigid_ppm: rigid.and_then(|extremes| extremes.ppm().ok()),
        response,
        warnings,
    })
}
