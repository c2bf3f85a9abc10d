use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use nalgebra::{DMatrix, DVector};

use crate::view::{check_finite, check_size, view_mut};
use crate::{Error, UpperTriangle};

/// `A = Rᵀ R` for a symmetric positive definite `A`.
#[derive(Debug, Clone)]
pub struct Cholesky(UpperTriangle);

impl Cholesky {
    /// Factors the symmetric matrix whose lower triangle is that of `matrix`.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`] or [`Error::NotPositiveDefinite`].
    pub fn new(mut matrix: DMatrix<f64>) -> Result<Self, Error> {
        check_size(matrix.nrows(), matrix.ncols())?;
        check_finite(&matrix)?;
        let scratch =
            cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
        cholesky_in_place(
            view_mut(&mut matrix),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .map_err(|LltError::NonPositivePivot { index }| Error::NotPositiveDefinite {
            pivot: index,
        })?;
        matrix.transpose_mut();
        UpperTriangle::new(matrix).map(Self)
    }

    /// `A⁻¹ b`.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn solve(&self, b: &DVector<f64>) -> Result<DVector<f64>, Error> {
        self.0.solve_gram(b)
    }

    /// `A⁻¹ B`.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn solve_many(&self, b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        self.0.solve(self.0.solve_transpose(b)?)
    }

    /// The factor `R`.
    pub fn triangle(&self) -> &UpperTriangle {
        &self.0
    }

    /// The factor `R`, without a copy.
    pub fn into_triangle(self) -> UpperTriangle {
        self.0
    }
}
