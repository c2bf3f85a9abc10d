use nalgebra::{DMatrix, DVector};

use crate::view::{check_finite, check_overflow, check_size, normalize};
use crate::{Error, Svd};

/// `A = V diag(λ) Vᵀ` for a symmetric `A`. Each eigenvalue is good to a few `ε ‖A‖∞`.
#[derive(Debug, Clone)]
pub struct SymmetricEigen {
    values: DVector<f64>,
    vectors: DMatrix<f64>,
}

impl SymmetricEigen {
    /// Decomposes the symmetric matrix whose lower triangle is that of `matrix`.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`], [`Error::Overflow`] or [`Error::NoConvergence`].
    pub fn new(mut matrix: DMatrix<f64>) -> Result<Self, Error> {
        let size = matrix.nrows();
        check_size(size, matrix.ncols())?;
        check_finite(&matrix)?;
        matrix.fill_upper_triangle_with_lower_triangle();
        let scale = normalize(&mut matrix);
        // Shifted past Gershgorin's bound the matrix has no negative eigenvalue, so its SVD is its
        // eigendecomposition, and a second large routine need not be compiled.
        let shift = matrix.column_iter().map(|column| column.lp_norm(1)).fold(0.0, f64::max);
        let svd = Svd::new(matrix + DMatrix::identity(size, size) * shift)?;
        let values = DVector::from_fn(size, |k, _| (svd.values()[size - 1 - k] - shift) * scale);
        check_overflow(values.as_slice())?;
        let vectors = DMatrix::from_fn(size, size, |row, k| svd.v()[(row, size - 1 - k)]);
        Ok(Self { values, vectors })
    }

    /// The eigenvalues, in ascending order.
    pub fn values(&self) -> &DVector<f64> {
        &self.values
    }

    /// The orthonormal eigenvectors, as columns.
    pub fn vectors(&self) -> &DMatrix<f64> {
        &self.vectors
    }
}
