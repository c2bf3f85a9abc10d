//! One cell of a solved body.

use nalgebra::{Matrix3, Point3, Vector3};

use crate::geometry::{Hexahedron, Reflection, slopes, trilinear};
use crate::shapes::record;
use crate::{Error, error};

/// A hexahedron within a [`Solved`](crate::Solved) body, in which J and a part of μ₀H are
/// interpolated between the corners. Outside, it adds nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct SolvedCell {
    pub(super) body: Hexahedron,
    polarization: [Vector3<f64>; 8],
    field: [Vector3<f64>; 8],
}

impl SolvedCell {
    /// A convex cell with flat faces, of either handedness. The corner at the trilinear
    /// coordinates (i, j, k) has the index i + 2j + 4k; corners may coincide, to make a wedge or
    /// a pyramid. At each, `polarization` is J and `field` is what μ₀H gains, both in tesla.
    ///
    /// # Errors
    /// [`Error::Value`] if a number is not finite, or the cell has no volume or is not convex.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::SolvedCell;
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    ///
    /// let corners = std::array::from_fn(|k| Point3::from([1, 2, 4].map(|bit| (k & bit) as f64)));
    /// let cell = SolvedCell::new(corners, [Vector3::z(); 8], [Vector3::zeros(); 8])?;
    /// assert_eq!(cell.corners()[7], Point3::new(1.0, 2.0, 4.0));
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(
        corners: [Point3<f64>; 8],
        polarization: [Vector3<f64>; 8],
        field: [Vector3<f64>; 8],
    ) -> Result<Self, Error> {
        for k in 0..8 {
            error::numbers("corners", corners[k].coords.as_slice())?;
            error::numbers("polarization", polarization[k].as_slice())?;
            error::numbers("field", field[k].as_slice())?;
        }
        Ok(Self { body: Hexahedron::new(corners)?, polarization, field })
    }

    /// The corners in metres.
    pub fn corners(&self) -> &[Point3<f64>; 8] {
        &self.body.corners
    }

    /// J at each corner, in tesla.
    pub fn polarization(&self) -> &[Vector3<f64>; 8] {
        &self.polarization
    }

    /// What μ₀H gains at each corner, in tesla.
    pub fn field(&self) -> &[Vector3<f64>; 8] {
        &self.field
    }

    pub(super) fn polarization_at(&self, coordinates: &Vector3<f64>) -> Vector3<f64> {
        trilinear(&self.polarization, coordinates)
    }

    /// What B gains.
    pub(super) fn gain_at(&self, coordinates: &Vector3<f64>) -> Vector3<f64> {
        self.polarization_at(coordinates) + trilinear(&self.field, coordinates)
    }

    pub(super) fn gradient_at(&self, coordinates: &Vector3<f64>) -> Matrix3<f64> {
        let (inside, inverse) = self.body.inverse_jacobian(coordinates);
        (slopes(&self.polarization, &inside) + slopes(&self.field, &inside)) * inverse
    }

    pub(super) fn reflected(&self, reflection: Reflection) -> Self {
        Self {
            body: Hexahedron::unchecked(self.corners().map(|corner| reflection.point(&corner))),
            polarization: self.polarization.map(|vector| reflection.field(vector)),
            field: self.field.map(|vector| reflection.field(vector)),
        }
    }
}

record!(
    SolvedCell,
    |cell| {
        corners: [[f64; 3]; 8] = cell.corners().map(Into::into),
        polarization: [[f64; 3]; 8] = cell.polarization.map(Into::into),
        field: [[f64; 3]; 8] = cell.field.map(Into::into),
    } => SolvedCell::new(corners.map(Into::into), polarization.map(Into::into), field.map(Into::into))
);
