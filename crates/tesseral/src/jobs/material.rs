//! The material of a batch, from a map of a magnet built from it.

use nalgebra::Point3;

use super::{MagnetModel, Warning};
use crate::blocks::{self, Material, Sensed};
use crate::io::map::Map;
use crate::{Progress, Result};

/// Settings of [`calibrate_material`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MaterialOptions {
    origin: Point3<f64>,
    noise: Option<f64>,
}

impl Default for MaterialOptions {
    fn default() -> Self {
        Self { origin: Point3::origin(), noise: None }
    }
}

impl MaterialOptions {
    /// Sets where the magnet's origin is in the coordinates of the map. The default is their own
    /// origin, wherever the middle of the points lies.
    #[must_use]
    pub fn with_origin(self, origin: Point3<f64>) -> Self {
        Self { origin, ..self }
    }

    /// Sets the least standard deviation of a reading, in tesla. The residuals may raise it.
    #[must_use]
    pub fn with_noise(self, noise: impl Into<Option<f64>>) -> Self {
        Self { noise: noise.into(), ..self }
    }
}

/// The result of [`calibrate_material`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct MaterialReport {
    /// The remanence and the permeability.
    pub material: Material,
    /// What the user should know, the material's own warnings included.
    pub warnings: Vec<Warning>,
}

/// Finds the remanence and the permeability of the blocks of `magnet` from a `map` of it. The
/// magnet's own permeability, if it has one, gives the cells and the value along the easy axis.
///
/// # Errors
/// Those of [`blocks::calibrate_material`]; [`Map::lines`] has the line of a bad reading.
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::{Permeability, Yardstick};
/// use tesseral::io::map::{Map, MapOptions};
/// use tesseral::io::table::Table;
/// use tesseral::sources::HalbachRing;
///
/// let ring = |remanence| HalbachRing::new(16, 1, remanence)?.cubes(0.07, 0.012);
/// let built = Permeability::NEODYMIUM.solve(&ring(1.27)?, Progress::none())?.assembly;
/// let mut text = String::from("x [m],y [m],z [m],Bz [T]\n");
/// for at in Yardstick::sphere(Point3::new(0.0, 0.0, 0.01), 0.04, 0)?.points().iter().step_by(5) {
///     text += &format!("{},{},{},{}\n", at.x, at.y, at.z, built.field(at).x);
/// }
/// let map = Map::from_table(&Table::parse(text, "map.csv")?, &MapOptions::default())?;
///
/// let found = calibrate_material(&ring(1.3)?.into(), &map, &MaterialOptions::default(), Progress::none())?;
/// assert!((found.material.remanence.value - 1.27).abs() < 2e-3);
/// assert!(matches!(found.warnings[..], [.., Warning::ComponentMismatch { .. }]));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn calibrate_material(
    magnet: &MagnetModel,
    map: &Map,
    options: &MaterialOptions,
    progress: Progress<'_>,
) -> Result<MaterialReport> {
    let mut warnings = super::magnet::without_iron(magnet, "fitting the material")?;
    let points: Vec<_> = map.points().iter().map(|point| point - options.origin.coords).collect();
    let fit = blocks::MaterialOptions::default();
    let fit = magnet.permeability().map_or(fit, |given| fit.with_permeability(given));
    let fit = options.noise.map_or(fit, |noise| fit.with_noise(noise));
    let material =
        blocks::calibrate_material(magnet.blocks(), &points, map.values(), &fit, progress)?;

    let messages = material.warnings.iter().cloned();
    warnings.extend(super::warning::doubts(map, progress)?);
    warnings.extend(messages.map(|message| Warning::Material { message }));
    if let (Some(named), Sensed::Component(matched)) = (map.component(), material.sensed)
        && named != matched
    {
        warnings.push(Warning::ComponentMismatch { named, matched });
    }
    Ok(MaterialReport { material, warnings })
}
