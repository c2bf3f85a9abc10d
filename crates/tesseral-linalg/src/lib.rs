//! Large dense factorisations on nalgebra matrices, and a sparse one, for the solvers of Tesseral.
//!
//! **Internal to Tesseral:** this API serves its other crates. Depend on `tesseral` instead.
//!
//! The work is done by faer's vector kernels. No function here is generic, so those kernels are
//! compiled once. Each runs on the calling thread, so a result never depends on the number of
//! threads; call them from several threads on blocks of a fixed size to use more cores.
//!
//! Factorisations refuse entries that are not finite. Products pass them through.
//!
//! # Example
//! ```
//! use tesseral_linalg::Qr;
//! use tesseral_linalg::nalgebra::{DMatrix, DVector};
//!
//! // The straight line through (0, 1), (1, 3) and (2, 5).
//! let design = DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 1.0, 1.0, 1.0, 2.0]);
//! let line = Qr::new(design)?.solve(&DVector::from_vec(vec![1.0, 3.0, 5.0]))?;
//! assert!((line[0] - 1.0).abs() < 1e-14 && (line[1] - 2.0).abs() < 1e-14);
//! # Ok::<(), tesseral_linalg::Error>(())
//! ```

mod cholesky;
mod eigen;
mod error;
mod product;
mod qr;
mod sparse;
mod svd;
mod triangle;
mod view;

pub use cholesky::Cholesky;
pub use eigen::SymmetricEigen;
pub use error::Error;
pub use nalgebra;
pub use product::{
    apply, apply_transpose, column_gram, product, product_transpose, row_gram, transpose_product,
};
pub use qr::{Qr, RowReduction};
pub use sparse::{SparseCholesky, SparsePattern};
pub use svd::{Svd, singular_values};
pub use triangle::UpperTriangle;
