//! The geometry that several jobs need of a part.

use nalgebra::{Point3, Vector3};
use tesseral_sources::{Assembly, Part, Polarization, Shape};

use crate::Error;

/// The centroid in world coordinates.
pub fn centroid(part: &Part) -> Point3<f64> {
    part.pose() * part.shape().centroid()
}

/// The polarization in the part's own frame, if it is uniform.
pub fn uniform_polarization(part: &Part) -> Option<Vector3<f64>> {
    match part.shape().polarization() {
        Some(Polarization::Uniform(polarization)) => Some(polarization),
        _ => None,
    }
}

/// A copy of `part` with another polarization, given in its own frame.
pub fn repolarized(part: &Part, polarization: impl Into<Polarization>) -> Result<Part, Error> {
    Ok(part.clone().with_shape(part.shape().with_polarization(polarization)?))
}

/// Two unit vectors that make a right-handed frame with the unit vector `z`.
pub fn across(z: &Vector3<f64>) -> [Vector3<f64>; 2] {
    let next = Vector3::ith((z.iamax() + 1) % 3, 1.0);
    let x = (next - z * z.dot(&next)).normalize();
    [x, z.cross(&x)]
}

/// The radius of a sphere about the centroid that holds a block; `None` for what is not a block.
pub fn bounding_radius(shape: &Shape) -> Option<f64> {
    shape.polarization().map(|_| shape.bounding_radius())
}

/// Refuses a magnet in which two blocks share space.
pub fn check_no_overlap(magnet: &Assembly) -> Result<(), Error> {
    let is_block = |index: usize| bounding_radius(magnet.parts()[index].shape()).is_some();
    match magnet.overlaps().into_iter().find(|&(first, second)| is_block(first) && is_block(second))
    {
        Some((first, second)) => Err(Error::Overlap { first, second }),
        None => Ok(()),
    }
}
