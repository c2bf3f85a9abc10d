//! Checks on nalgebra's matrices, and faer's views of them.

use faer::{MatMut, MatRef};
use nalgebra::{DMatrix, DVector};

use crate::Error;

pub(crate) fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub(crate) fn view_mut(matrix: &mut DMatrix<f64>) -> MatMut<'_, f64> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

pub(crate) fn as_matrix(vector: &DVector<f64>) -> DMatrix<f64> {
    DMatrix::from_column_slice(vector.len(), 1, vector.as_slice())
}

pub(crate) fn as_vector(column: DMatrix<f64>) -> DVector<f64> {
    DVector::from_vec(column.data.into())
}

pub(crate) fn check_size(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Size { expected, found }) }
}

pub(crate) fn check_finite(matrix: &DMatrix<f64>) -> Result<(), Error> {
    match matrix.as_slice().iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(index) => Err(Error::NotFinite {
            row: index % matrix.nrows(),
            column: index / matrix.nrows(),
            value: matrix[index],
        }),
    }
}

pub(crate) fn check_overflow(result: &[f64]) -> Result<(), Error> {
    if result.iter().all(|value| value.is_finite()) { Ok(()) } else { Err(Error::Overflow) }
}

/// Divides by a power of two near the largest entry and returns it, so that squares stay in range.
pub(crate) fn normalize(matrix: &mut DMatrix<f64>) -> f64 {
    let largest = matrix.as_slice().iter().fold(0.0_f64, |most, value| most.max(value.abs()));
    if largest == 0.0 {
        return 1.0;
    }
    let scale = largest.log2().floor().clamp(-1000.0, 1000.0).exp2();
    *matrix *= 1.0 / scale;
    scale
}
