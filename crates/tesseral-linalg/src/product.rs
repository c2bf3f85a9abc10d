use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{DMatrix, DVector};

use crate::Error;
use crate::view::{as_matrix, as_vector, check_size, view, view_mut};

/// `sum += factor · left · right`
pub(crate) fn add_product(
    sum: MatMut<'_, f64>,
    factor: f64,
    left: MatRef<'_, f64>,
    right: MatRef<'_, f64>,
) {
    faer::linalg::matmul::matmul(sum, Accum::Add, left, right, factor, Par::Seq);
}

pub(crate) fn multiply(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> DMatrix<f64> {
    let mut result = DMatrix::zeros(left.nrows(), right.ncols());
    add_product(view_mut(&mut result), 1.0, left, right);
    result
}

fn checked(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Result<DMatrix<f64>, Error> {
    check_size(left.ncols(), right.nrows())?;
    Ok(multiply(left, right))
}

/// `A B`.
///
/// # Errors
/// [`Error::Size`] if the inner sizes differ.
pub fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    checked(view(a), view(b))
}

/// `Aᵀ B`.
///
/// # Errors
/// [`Error::Size`] if the numbers of rows differ.
pub fn transpose_product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    checked(view(a).transpose(), view(b))
}

/// `A Bᵀ`.
///
/// # Errors
/// [`Error::Size`] if the numbers of columns differ.
pub fn product_transpose(a: &DMatrix<f64>, b: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    checked(view(a), view(b).transpose())
}

/// `A x`.
///
/// # Errors
/// [`Error::Size`] unless `x` has an entry for each column.
pub fn apply(a: &DMatrix<f64>, x: &DVector<f64>) -> Result<DVector<f64>, Error> {
    product(a, &as_matrix(x)).map(as_vector)
}

/// `Aᵀ y`.
///
/// # Errors
/// [`Error::Size`] unless `y` has an entry for each row.
pub fn apply_transpose(a: &DMatrix<f64>, y: &DVector<f64>) -> Result<DVector<f64>, Error> {
    transpose_product(a, &as_matrix(y)).map(as_vector)
}

/// `Aᵀ A`, the inner products of the columns; exactly symmetric, at half the cost of a product.
pub fn column_gram(a: &DMatrix<f64>) -> DMatrix<f64> {
    gram(view(a).transpose())
}

/// `A Aᵀ`, the inner products of the rows; exactly symmetric, at half the cost of a product.
pub fn row_gram(a: &DMatrix<f64>) -> DMatrix<f64> {
    gram(view(a))
}

fn gram(rows: MatRef<'_, f64>) -> DMatrix<f64> {
    let mut result = DMatrix::zeros(rows.nrows(), rows.nrows());
    triangular::matmul(
        view_mut(&mut result),
        BlockStructure::TriangularLower,
        Accum::Add,
        rows,
        BlockStructure::Rectangular,
        rows.transpose(),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
    result.fill_upper_triangle_with_lower_triangle();
    result
}
