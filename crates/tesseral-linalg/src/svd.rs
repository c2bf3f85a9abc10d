use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{ColMut, MatMut, Par};
use nalgebra::{DMatrix, DVector};

use crate::view::{as_matrix, check_finite, check_overflow, normalize, view, view_mut};
use crate::{Error, Qr, apply, apply_transpose};

/// The thin singular value decomposition `A = U diag(σ) Vᵀ`.
///
/// A tall or wide matrix is first reduced to a square one by [`Qr`].
#[derive(Debug, Clone)]
pub struct Svd {
    u: DMatrix<f64>,
    values: DVector<f64>,
    v: DMatrix<f64>,
}

impl Svd {
    /// Decomposes `matrix`.
    ///
    /// # Errors
    /// [`Error::NotFinite`], [`Error::Overflow`] or [`Error::NoConvergence`].
    pub fn new(matrix: DMatrix<f64>) -> Result<Self, Error> {
        check_finite(&matrix)?;
        let wide = matrix.nrows() < matrix.ncols();
        let qr = Qr::new(if wide { matrix.transpose() } else { matrix })?;
        let size = qr.r().nrows();
        let (mut u, mut v) = (DMatrix::zeros(size, size), DMatrix::zeros(size, size));
        let values = decompose_square(qr.r().clone(), Some((view_mut(&mut u), view_mut(&mut v))))?;
        let u = qr.thin_q_times(&u);
        Ok(if wide { Self { u: v, values, v: u } } else { Self { u, values, v } })
    }

    /// The left singular vectors, as columns.
    pub fn u(&self) -> &DMatrix<f64> {
        &self.u
    }

    /// The `min(rows, columns)` singular values, largest first.
    pub fn values(&self) -> &DVector<f64> {
        &self.values
    }

    /// The right singular vectors, as columns.
    pub fn v(&self) -> &DMatrix<f64> {
        &self.v
    }

    /// How many singular values exceed `cutoff` times the largest.
    pub fn rank(&self, cutoff: f64) -> usize {
        self.values.iter().take_while(|&&value| value > cutoff.max(0.0) * self.values[0]).count()
    }

    /// The shortest least-squares solution of `A x = b` within the [`Self::rank`] at `cutoff`.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn solve(&self, b: &DVector<f64>, cutoff: f64) -> Result<DVector<f64>, Error> {
        check_finite(&as_matrix(b))?;
        let rank = self.rank(cutoff);
        let mut weights = apply_transpose(&self.u, b)?;
        for (k, weight) in weights.iter_mut().enumerate() {
            *weight = if k < rank { *weight / self.values[k] } else { 0.0 };
        }
        let solution = apply(&self.v, &weights)?;
        check_overflow(solution.as_slice())?;
        Ok(solution)
    }
}

/// The singular values alone, largest first.
///
/// # Errors
/// As [`Svd::new`].
pub fn singular_values(matrix: DMatrix<f64>) -> Result<DVector<f64>, Error> {
    check_finite(&matrix)?;
    let tall = if matrix.nrows() < matrix.ncols() { matrix.transpose() } else { matrix };
    decompose_square(Qr::new(tall)?.r().clone(), None)
}

fn decompose_square(
    mut matrix: DMatrix<f64>,
    vectors: Option<(MatMut<'_, f64>, MatMut<'_, f64>)>,
) -> Result<DVector<f64>, Error> {
    let size = matrix.nrows();
    let mut values = DVector::zeros(size);
    if size == 0 {
        return Ok(values);
    }
    let scale = normalize(&mut matrix);
    let wanted = if vectors.is_some() { ComputeSvdVectors::Thin } else { ComputeSvdVectors::No };
    let scratch = svd_scratch::<f64>(size, size, wanted, wanted, Par::Seq, Default::default());
    let (u, v) = vectors.unzip();
    svd(
        view(&matrix),
        ColMut::from_slice_mut(values.as_mut_slice()).as_diagonal_mut(),
        u,
        v,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .map_err(|_| Error::NoConvergence)?;
    values *= scale;
    check_overflow(values.as_slice())?;
    Ok(values)
}
