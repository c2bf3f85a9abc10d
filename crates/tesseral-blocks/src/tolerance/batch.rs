//! Errors that all blocks of a magnet share.

use nalgebra::DVector;
use tesseral_harmonics::FieldExpansion;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Part};

use crate::body::bounding_radius;
use crate::permeability::relaxed;
use crate::{Cause, Error, Permeability, Scatter};

/// The change of the potential of `design`, the field of `magnet`, per unit of each such error.
pub(super) fn columns(
    magnet: &Assembly,
    design: &FieldExpansion,
    scatter: &Scatter,
    permeability: Option<&Permeability>,
    progress: Progress<'_>,
) -> Result<Vec<(Cause, DVector<f64>)>, Error> {
    let (center, radius, degree) = (design.center(), design.radius(), design.degree());
    let column = |field: &FieldExpansion| DVector::from_column_slice(field.potential().schmidt());
    let mut columns = Vec::new();
    if scatter.size(Cause::BatchStrength) > 0.0 {
        let is_block = |part: &&Part| bounding_radius(part.shape()).is_some();
        let blocks: Assembly = magnet.parts().iter().filter(is_block).cloned().collect();
        // The field is linear in the remanence, so its share is the field with no other source.
        let of_blocks = match blocks.len() {
            0 => return Err(Error::NoBlocks),
            count if count == magnet.len() => design.clone(),
            _ => relaxed(&blocks, permeability, progress)?.expand(center, radius, degree)?,
        };
        columns.push((Cause::BatchStrength, column(&of_blocks)));
    }
    if scatter.size(Cause::BatchPermeability) > 0.0 {
        let material = permeability.ok_or(Error::NoPermeability)?;
        let slopes = material.slopes(magnet, center, radius, degree, progress)?;
        columns.extend(slopes.iter().map(|slope| (Cause::BatchPermeability, column(slope))));
    }
    Ok(columns)
}
