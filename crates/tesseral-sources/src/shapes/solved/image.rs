//! One symmetry of a solved body.

use nalgebra::{Matrix3, Point3, Vector3};

use crate::geometry::Reflection;
use crate::shapes::{getters, record};
use crate::{Error, error};

/// A turn or a mirror about the origin, with a sign, that repeats the panels and cells of a
/// [`Solved`](crate::Solved) body.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SolvedImage {
    matrix: Matrix3<f64>,
    sign: f64,
}

impl SolvedImage {
    /// The image has its corners at `matrix` times theirs, `sign` times their charges, and `sign`
    /// times `matrix` times their vectors.
    ///
    /// # Errors
    /// [`Error::Value`] unless the matrix is orthogonal to 10⁻¹⁰, and the sign is 1 or -1.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::SolvedImage;
    /// use tesseral_sources::nalgebra::{Matrix3, Vector3};
    ///
    /// // The opposite pole, across the plane z = 0.
    /// let mirror = Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, -1.0));
    /// assert_eq!(SolvedImage::new(mirror, -1.0)?.matrix().determinant(), -1.0);
    /// assert!(SolvedImage::new(mirror * 2.0, -1.0).is_err());
    /// # Ok::<(), tesseral_sources::Error>(())
    /// ```
    pub fn new(matrix: Matrix3<f64>, sign: f64) -> Result<Self, Error> {
        error::numbers("the matrix of an image", matrix.as_slice())?;
        let defect = (matrix.tr_mul(&matrix) - Matrix3::identity()).amax();
        let name = "the departure of an image's matrix from an orthogonal one";
        error::require(defect <= 1e-10, name, "at most 1e-10", defect)?;
        error::require(sign.abs() == 1.0, "the sign of an image", "1 or -1", sign)?;
        Ok(Self { matrix, sign })
    }

    getters! {
        /// The orthogonal matrix.
        matrix: Matrix3<f64>,
        /// 1 or -1.
        sign: f64,
    }

    /// The point whose image `point` is.
    pub(crate) fn original(&self, point: &Point3<f64>) -> Point3<f64> {
        self.matrix.tr_mul(&point.coords).into()
    }

    pub(super) fn field(&self, field: Vector3<f64>) -> Vector3<f64> {
        self.matrix * field * self.sign
    }

    pub(super) fn gradient(&self, gradient: Matrix3<f64>) -> Matrix3<f64> {
        self.matrix * gradient * self.matrix.transpose() * self.sign
    }

    /// The same symmetry of the mirrored body.
    pub(super) fn reflected(&self, reflection: Reflection) -> Self {
        let flip = Matrix3::from_diagonal(&reflection.flip(Vector3::repeat(1.0)));
        Self { matrix: (flip * self.matrix * flip).add_scalar(0.0), sign: self.sign }
    }
}

record!(
    SolvedImage,
    |image| {
        rows: [[f64; 3]; 3] = image.matrix.transpose().into(),
        sign: f64 = image.sign,
    } => SolvedImage::new(Matrix3::from(rows).transpose(), sign)
);
