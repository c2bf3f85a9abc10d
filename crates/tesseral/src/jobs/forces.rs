//! Forces and torques on blocks and currents, and between rings.

use super::magnet::{fixed_iron, solved};
use super::{MagnetModel, Refusal, Warning};
use crate::blocks::{self, BlockLoad, CurrentLoad, ForceOptions, Forces};
use crate::harmonics::statistics::largest_size;
use crate::sources::Shape;
use crate::{Progress, Result};

/// The result of [`forces`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ForceReport {
    /// The loads. Their sources are indices of [`MagnetModel::blocks`].
    pub forces: Forces,
    /// The largest force on a block, in newtons.
    pub max_force: f64,
    /// The largest torque on a block, in newton metres.
    pub max_torque: f64,
    /// The largest force on a current, in newtons.
    pub max_current_force: f64,
    /// The largest torque on a current, in newton metres.
    pub max_current_torque: f64,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// The loads on the blocks, currents and rings of `magnet`. A permeable block counts with the mean
/// polarization of its cells. A body of iron is among the blocks, with the load of
/// [`IronResponse::loads`](crate::materials::IronResponse::loads).
///
/// # Errors
/// [`Refusal::ForcesOnSolved`]; those of [`MagnetModel::sources`] and [`blocks::forces`].
///
/// # Example
/// Two dipoles in line attract with `3 μ₀ m² / 2π d⁴`.
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::ForceOptions;
/// use tesseral::sources::{Assembly, Axis, Dipole, Mirror, Part};
///
/// let upper = Part::new(Dipole::new(Vector3::z())?).at(Point3::new(0.0, 0.0, 0.005))?;
/// let pair = Assembly::from(upper).mirrored(Axis::Z, Mirror::NormalField)?.into();
/// let found = forces(&pair, &ForceOptions::default(), Progress::none())?;
/// assert!((found.max_force - 60.0).abs() < 1e-6);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn forces(
    magnet: &MagnetModel,
    options: &ForceOptions,
    progress: Progress<'_>,
) -> Result<ForceReport> {
    if fixed_iron(magnet.blocks()).is_some() {
        return Err(Refusal::ForcesOnSolved.into());
    }
    let (_, mut warnings) = solved(magnet, progress)?;
    let whole = magnet.response(progress)?.map_or(magnet.blocks(), |response| &response.averaged);
    let forces = match magnet.iron_response(progress)? {
        None => blocks::forces(whole, options, progress)?,
        Some(iron) => {
            let (mut forces, loads) =
                (blocks::forces(&iron.unmeshed()?, options, progress)?, iron.loads(progress)?);
            loads.iter().for_each(|load| {
                forces.add_outside(load.source, [load.force, load.torque], load.error)
            });
            warnings.extend((!loads.is_empty()).then_some(Warning::IronNotInRings));
            forces
        }
    };
    let largest = |size: fn(&BlockLoad) -> f64| largest_size(forces.blocks.iter().map(size));
    let on_currents =
        |size: fn(&CurrentLoad) -> f64| largest_size(forces.currents.iter().map(size));

    warnings
        .extend(forces.currents_refused.clone().map(|cause| Warning::CurrentsRefused { cause }));
    if !forces.converged {
        let error = largest(|block| block.error).max(on_currents(|current| current.error));
        warnings.push(Warning::ForcesInexact { error });
    }
    if magnet.blocks().parts().iter().any(|part| matches!(part.shape(), Shape::Custom(_))) {
        warnings.push(Warning::NoLoadOnCurrents);
    }
    Ok(ForceReport {
        max_force: largest(|block| block.load.force.norm()),
        max_torque: largest(|block| block.load.torque.norm()),
        max_current_force: on_currents(|current| current.load.force.norm()),
        max_current_torque: on_currents(|current| current.load.torque.norm()),
        forces,
        warnings,
    })
}
