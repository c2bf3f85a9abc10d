//! Which measured block goes into which slot.

use nalgebra::Point3;

use super::MagnetModel;
use crate::blocks::{self, Block, SortOptions, Sorted};
use crate::{Progress, Result};

/// The result of [`sort`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct SortReport {
    /// The magnet as built, in the material of the design.
    pub magnet: MagnetModel,
    /// What goes where, and the homogeneity.
    pub sorted: Sorted,
    /// What the user should know of the magnet's materials.
    pub warnings: Vec<super::Warning>,
}

/// Sorts `blocks` into the slots of `magnet`, for the sphere of `radius` about `center`. The magnet's
/// permeability, if it has one, takes the place of any in `options`.
///
/// # Errors
/// Those of [`blocks::sort`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::{Block, SortOptions};
/// use tesseral::sources::HalbachRing;
///
/// // Of nine blocks for eight slots, the weak one is left over.
/// let ring = HalbachRing::new(8, 1, 1.3)?.cubes(0.05, 0.012)?.into();
/// let block = |k| Block::new(format!("B{k}"), Vector3::z() * if k == 3 { 1.0 } else { 1.3 });
/// let bought = (0..9).map(block).collect::<Result<Vec<_>, _>>()?;
/// let options = SortOptions::default().with_effort(0.01);
/// let found = sort(&ring, &bought, Point3::origin(), 0.001, &options, Progress::none())?;
/// assert_eq!(found.sorted.spares, [3]);
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn sort(
    magnet: &MagnetModel,
    blocks: &[Block],
    center: Point3<f64>,
    radius: f64,
    options: &SortOptions,
    progress: Progress<'_>,
) -> Result<SortReport> {
    let warnings = super::magnet::without_iron(magnet, "sorting")?;
    let material = magnet.permeability().or(options.permeability());
    let options = material.into_iter().fold(options.clone(), SortOptions::with_permeability);
    let sorted = blocks::sort(magnet.blocks(), blocks, center, radius, &options, progress)?;
    let magnet = MagnetModel::from(sorted.assembly.clone()).with_permeability(material);
    Ok(SortReport { magnet, sorted, warnings })
}
