//! A magnet's bodies, and plates to hold them.

use super::{MagnetModel, Refusal, Warning};
use crate::Result;
use crate::blocks::hardware::{self, Bodies, HolderOptions, Holders};
use crate::sources::Shape;

/// Settings of [`export`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    bodies: bool,
    facet_error: f64,
    holders: Option<HolderOptions>,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { bodies: true, facet_error: 1e-5, holders: None }
    }
}

impl ExportOptions {
    /// Whether to mesh the bodies, which is the default.
    #[must_use]
    pub fn with_bodies(self, bodies: bool) -> Self {
        Self { bodies, ..self }
    }

    /// Sets how far the facets of curved bodies may lie from them, in metres. The default is 0.01 mm.
    #[must_use]
    pub fn with_facet_error(self, facet_error: f64) -> Self {
        Self { facet_error, ..self }
    }

    /// Also makes holders, with these dimensions.
    #[must_use]
    pub fn with_holders(self, holders: impl Into<Option<HolderOptions>>) -> Self {
        Self { holders: holders.into(), ..self }
    }
}

/// The result of [`export`], for the writers of [`io::export`](crate::io::export).
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ExportReport {
    /// The bodies, if they were asked for.
    pub bodies: Option<Bodies>,
    /// The holders, if they were asked for.
    pub holders: Option<Holders>,
    /// What the user should know, the holders' own warnings included.
    pub warnings: Vec<Warning>,
}

/// The whole blocks of `magnet` as a mesh, and a plate for each of its rings.
///
/// # Errors
/// [`Refusal::NothingToExport`]; those of [`hardware::bodies`] and [`hardware::holders`].
///
/// # Example
/// ```
/// # use tesseral::jobs::*;
/// # use tesseral::nalgebra::{Point3, Vector3};
/// # use tesseral::Progress;
/// use tesseral::blocks::hardware::HolderOptions;
/// use tesseral::sources::HalbachRing;
///
/// let ring = HalbachRing::new(8, 1, 1.3)?.cubes(0.05, 0.01)?.into();
/// let found = export(&ring, &ExportOptions::default().with_holders(HolderOptions::default()))?;
/// assert!(found.bodies.is_some_and(|bodies| (bodies.mesh.volume() - 8e-6).abs() < 1e-18));
/// assert_eq!(found.holders.map(|stack| stack.plates[0].blocks()), Some(8));
/// # Ok::<(), tesseral::Error>(())
/// ```
pub fn export(magnet: &MagnetModel, options: &ExportOptions) -> Result<ExportReport> {
    if !options.bodies && options.holders.is_none() {
        return Err(Refusal::NothingToExport.into());
    }
    let blocks = magnet.blocks();
    let holders = options.holders.map(|plates| hardware::holders(blocks, &plates)).transpose()?;
    let bodies =
        options.bodies.then(|| hardware::bodies(blocks, options.facet_error)).transpose()?;

    let summary = |left_out: &[usize]| {
        // The bodies of a solved response stand beside it, so nothing is missing.
        let is_missing =
            |&&source: &&usize| !matches!(blocks.parts()[source].shape(), Shape::Solved(_));
        let &first = left_out.iter().find(is_missing)?;
        Some((
            left_out.iter().filter(is_missing).count(),
            first,
            blocks.parts()[first].shape().name().to_owned(),
        ))
    };
    let mut warnings = Vec::new();
    if let Some((count, first, shape)) = bodies.as_ref().and_then(|mesh| summary(&mesh.left_out)) {
        warnings.push(Warning::NoBody { count, first, shape });
    }
    if let Some((count, first, shape)) = holders.as_ref().and_then(|all| summary(&all.left_out)) {
        warnings.push(Warning::NoPocket { count, first, shape });
    }
    let messages = holders.iter().flat_map(|stack| &stack.warnings).cloned();
    warnings.extend(messages.map(|message| Warning::Holders { message }));
    Ok(ExportReport { bodies, holders, warnings })
}
