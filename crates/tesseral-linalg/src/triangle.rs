use faer::Par;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use nalgebra::{DMatrix, DVector};

use crate::Error;
use crate::view::{as_matrix, as_vector, check_finite, check_overflow, check_size, view, view_mut};

/// An invertible upper triangular matrix `R`: the factor of a QR or Cholesky factorisation.
///
/// Every method fails with [`Error::Size`] or [`Error::NotFinite`] on a bad right-hand side, and
/// with [`Error::Overflow`] if the solution is out of range.
#[derive(Debug, Clone, PartialEq)]
pub struct UpperTriangle(DMatrix<f64>);

impl UpperTriangle {
    /// Takes the upper triangle of a square matrix.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`], or [`Error::Singular`] for a zero on the diagonal.
    pub fn new(mut matrix: DMatrix<f64>) -> Result<Self, Error> {
        check_size(matrix.ncols(), matrix.nrows())?;
        matrix.fill_lower_triangle(0.0, 1);
        check_finite(&matrix)?;
        match (0..matrix.ncols()).find(|&k| matrix[(k, k)] == 0.0) {
            Some(column) => Err(Error::Singular { column }),
            None => Ok(Self(matrix)),
        }
    }

    /// As [`Self::new`], but refuses a pivot that is mere rounding beside the rest of its column.
    pub(crate) fn of_full_rank(matrix: DMatrix<f64>) -> Result<Self, Error> {
        let (rows, columns) = matrix.shape();
        let noise = 8.0 * f64::EPSILON * (columns as f64).sqrt();
        let dependent =
            |&k: &usize| k >= rows || matrix[(k, k)].abs() <= noise * matrix.column(k).amax();
        match (0..columns).find(dependent) {
            Some(column) => Err(Error::Singular { column }),
            None => Self::new(matrix),
        }
    }

    /// `R`, with zeros below the diagonal.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.0
    }

    /// `R⁻¹ B`.
    pub fn solve(&self, mut b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        check_size(self.0.nrows(), b.nrows())?;
        check_finite(&b)?;
        solve_upper_triangular_in_place(view(&self.0), view_mut(&mut b), Par::Seq);
        check_overflow(b.as_slice())?;
        Ok(b)
    }

    /// `R⁻ᵀ B`.
    pub fn solve_transpose(&self, mut b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        check_size(self.0.nrows(), b.nrows())?;
        check_finite(&b)?;
        solve_lower_triangular_in_place(view(&self.0).transpose(), view_mut(&mut b), Par::Seq);
        check_overflow(b.as_slice())?;
        Ok(b)
    }

    /// `B R⁻¹`. For rows of a design matrix, the squared norms of the result's rows are leverages.
    pub fn solve_right(&self, mut b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        check_size(self.0.nrows(), b.ncols())?;
        check_finite(&b)?;
        let transposed = view_mut(&mut b).transpose_mut();
        solve_lower_triangular_in_place(view(&self.0).transpose(), transposed, Par::Seq);
        check_overflow(b.as_slice())?;
        Ok(b)
    }

    /// `(Rᵀ R)⁻¹ b`.
    pub fn solve_gram(&self, b: &DVector<f64>) -> Result<DVector<f64>, Error> {
        self.solve(self.solve_transpose(as_matrix(b))?).map(as_vector)
    }

    /// `R⁻¹`. Its [`row_gram`](crate::row_gram) is the covariance of a fit with unit noise.
    pub fn inverse(&self) -> Result<DMatrix<f64>, Error> {
        self.solve(DMatrix::identity(self.0.nrows(), self.0.nrows()))
    }
}
