//! Householder QR on faer's products.
//!
//! faer's own QR skips a column whose remainder is below `16 · rows · ε` of its norm, which is
//! 4e-11 at 12,000 rows and would hide the small singular values that the solvers look at.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use nalgebra::{DMatrix, DVector};

use crate::product::{add_product, multiply};
use crate::view::{
    as_matrix, as_vector, check_finite, check_overflow, check_size, normalize, view, view_mut,
};
use crate::{Error, UpperTriangle};

/// Columns whose reflections are applied together.
const PANEL: usize = 96;

/// `A = Q R` without pivoting, for a matrix of any shape and rank.
///
/// # Reference
/// The recursive compact form `Q = I − V T Vᵀ` of Elmroth and Gustavson (2000).
#[derive(Debug, Clone)]
pub struct Qr {
    /// `V`, with its ones and zeros written out.
    reflectors: DMatrix<f64>,
    /// `T` of each panel.
    couplings: Vec<DMatrix<f64>>,
    r: DMatrix<f64>,
}

impl Qr {
    /// Factors `matrix`.
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn new(mut matrix: DMatrix<f64>) -> Result<Self, Error> {
        check_finite(&matrix)?;
        let scale = normalize(&mut matrix);
        let (rows, columns) = matrix.shape();
        let size = rows.min(columns);
        let mut r = DMatrix::zeros(size, columns);
        let mut couplings = Vec::new();
        for start in (0..size).step_by(PANEL) {
            let width = PANEL.min(size - start);
            let mut coupling = DMatrix::zeros(width, width);
            eliminate(
                view_mut(&mut matrix).get_mut(start.., start..),
                view_mut(&mut r).get_mut(start..start + width, start..),
                view_mut(&mut coupling),
            );
            couplings.push(coupling);
        }
        r *= scale;
        check_overflow(r.as_slice())?;
        Ok(Self { reflectors: matrix, couplings, r })
    }

    /// `R`, with `min(rows, columns)` rows.
    pub fn r(&self) -> &DMatrix<f64> {
        &self.r
    }

    /// `R`, ready to solve with.
    ///
    /// # Errors
    /// [`Error::Singular`] if a column depends on those before it, to rounding. That is no test of
    /// conditioning: for one, take the [`singular_values`](crate::singular_values) of `R`.
    pub fn triangle(&self) -> Result<UpperTriangle, Error> {
        UpperTriangle::of_full_rank(self.r.clone())
    }

    /// The first `min(rows, columns)` columns of `Q`.
    pub fn thin_q(&self) -> DMatrix<f64> {
        self.thin_q_times(&DMatrix::identity(self.r.nrows(), self.r.nrows()))
    }

    /// `Qᵀ B` with the full square `Q`. Rows past those of `R` hold the residual of a fit.
    ///
    /// # Errors
    /// [`Error::Size`] or [`Error::NotFinite`].
    pub fn q_transpose_times(&self, mut b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        check_size(self.reflectors.nrows(), b.nrows())?;
        check_finite(&b)?;
        for (start, v, t) in self.panels() {
            reflect(v, t.transpose(), view_mut(&mut b).get_mut(start.., ..));
        }
        Ok(b)
    }

    /// `Q B` with the full square `Q`.
    ///
    /// # Errors
    /// [`Error::Size`] or [`Error::NotFinite`].
    pub fn q_times(&self, b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        check_size(self.reflectors.nrows(), b.nrows())?;
        check_finite(&b)?;
        Ok(self.thin_q_times(&b))
    }

    /// The `x` of least `‖A x − b‖`.
    ///
    /// # Errors
    /// As [`Self::solve_many`].
    pub fn solve(&self, b: &DVector<f64>) -> Result<DVector<f64>, Error> {
        self.solve_many(as_matrix(b)).map(as_vector)
    }

    /// The least-squares solution for each column of `b`.
    ///
    /// # Errors
    /// [`Error::Singular`] as in [`Self::triangle`]; [`Error::Size`], [`Error::NotFinite`] or
    /// [`Error::Overflow`].
    pub fn solve_many(&self, b: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
        let rotated = self.q_transpose_times(b)?;
        self.triangle()?.solve(rotated.rows(0, self.r.nrows()).into_owned())
    }

    /// `Q` times `top`, padded below with zeros.
    pub(crate) fn thin_q_times(&self, top: &DMatrix<f64>) -> DMatrix<f64> {
        let mut result = DMatrix::zeros(self.reflectors.nrows(), top.ncols());
        result.rows_mut(0, top.nrows()).copy_from(top);
        for (start, v, t) in self.panels().rev() {
            reflect(v, t, view_mut(&mut result).get_mut(start.., ..));
        }
        result
    }

    fn panels(&self) -> impl DoubleEndedIterator<Item = (usize, MatRef<'_, f64>, MatRef<'_, f64>)> {
        self.couplings.iter().enumerate().map(|(panel, t)| {
            let start = panel * PANEL;
            (start, view(&self.reflectors).get(start.., start..start + t.ncols()), view(t))
        })
    }
}

/// `B ← (I − V T Vᵀ) B`
fn reflect(v: MatRef<'_, f64>, t: MatRef<'_, f64>, b: MatMut<'_, f64>) {
    let weights = multiply(t, view(&multiply(v.transpose(), b.rb())));
    add_product(b, -1.0, v, view(&weights));
}

/// Turns as many leading columns of `a` as `t` has into reflectors, applies them to the other
/// columns, and moves the finished rows to `r`.
fn eliminate(a: MatMut<'_, f64>, r: MatMut<'_, f64>, mut t: MatMut<'_, f64>) {
    let width = t.ncols();
    let (mut v, mut rest) = a.split_at_col_mut(width);
    let (mut r_panel, mut r_rest) = r.split_at_col_mut(width);
    if width == 1 {
        (r_panel[(0, 0)], t[(0, 0)]) = make_reflector(v.rb_mut());
    } else {
        let half = width / 2;
        let (mut t11, t12, _, mut t22) = t.rb_mut().split_at_mut(half, half);
        eliminate(v.rb_mut(), r_panel.rb_mut().get_mut(..half, ..), t11.rb_mut());
        eliminate(
            v.rb_mut().get_mut(half.., half..),
            r_panel.get_mut(half.., half..),
            t22.rb_mut(),
        );
        let (v1, v2) = v.rb().get(half.., ..).split_at_col(half);
        let overlap = multiply(t11.rb(), view(&multiply(v1.transpose(), v2)));
        add_product(t12, -1.0, view(&overlap), t22.rb());
    }
    if rest.ncols() > 0 {
        reflect(v.rb(), t.rb().transpose(), rest.rb_mut());
        r_rest.copy_from(rest.rb().get(..width, ..));
        rest.get_mut(..width, ..).fill(0.0);
    }
}

/// Replaces a column `x` by `v`, and returns `(β, τ)` such that `(I − τ v vᵀ) x = β e₁`.
fn make_reflector(column: MatMut<'_, f64>) -> (f64, f64) {
    let mut column = column.col_mut(0);
    let head = std::mem::replace(&mut column[0], 1.0);
    let tail = column.get_mut(1..);
    let tail_norm = tail.rb().norm_l2();
    if tail_norm < f64::MIN_POSITIVE {
        return (head, 0.0);
    }
    let beta = -head.hypot(tail_norm).copysign(head);
    let factor = 1.0 / (head - beta);
    tail.iter_mut().for_each(|entry| *entry *= factor);
    (beta, (beta - head) / beta)
}

/// The `R` of a matrix too tall to hold, built from blocks of its rows.
///
/// For least squares, append the right-hand sides as the last columns and call [`Self::solve`].
/// Blocks of at least four times as many rows as columns waste little work. To use threads, reduce
/// fixed groups of blocks separately and push their [`Self::r`] in order.
#[derive(Debug, Clone)]
pub struct RowReduction {
    r: DMatrix<f64>,
}

impl RowReduction {
    /// Starts with no rows.
    pub fn new(columns: usize) -> Self {
        Self { r: DMatrix::zeros(0, columns) }
    }

    /// Adds rows.
    ///
    /// # Errors
    /// [`Error::Size`], [`Error::NotFinite`] or [`Error::Overflow`]; the rows are then left out.
    pub fn push(&mut self, block: &DMatrix<f64>) -> Result<(), Error> {
        check_size(self.r.ncols(), block.ncols())?;
        check_finite(block)?;
        let mut stacked = Vec::with_capacity(self.r.len() + block.len());
        let (held, added) = (self.r.nrows(), block.nrows());
        for column in 0..block.ncols() {
            stacked.extend_from_slice(&self.r.as_slice()[column * held..][..held]);
            stacked.extend_from_slice(&block.as_slice()[column * added..][..added]);
        }
        self.r = Qr::new(DMatrix::from_vec(held + added, block.ncols(), stacked))?.r;
        Ok(())
    }

    /// `R` of all rows so far, with `min(rows, columns)` rows.
    pub fn r(&self) -> &DMatrix<f64> {
        &self.r
    }

    /// `R` of the first `unknowns` columns.
    ///
    /// # Errors
    /// [`Error::Size`] if there are fewer columns; [`Error::Singular`] as in [`Qr::triangle`].
    pub fn triangle(&self, unknowns: usize) -> Result<UpperTriangle, Error> {
        check_size(unknowns.min(self.r.ncols()), unknowns)?;
        let shape = (unknowns.min(self.r.nrows()), unknowns);
        UpperTriangle::of_full_rank(self.r.view((0, 0), shape).into_owned())
    }

    /// Fits each later column by the first `unknowns`; returns the solutions, as columns, and the
    /// norms of their residuals.
    ///
    /// # Errors
    /// As [`Self::triangle`], and [`Error::Overflow`].
    pub fn solve(&self, unknowns: usize) -> Result<(DMatrix<f64>, Vec<f64>), Error> {
        let triangle = self.triangle(unknowns)?;
        let sides = self.r.columns_range(unknowns..);
        let residuals: Vec<f64> = (unknowns..self.r.ncols())
            .map(|column| view(&self.r).col(column).get(unknowns..).norm_l2())
            .collect();
        check_overflow(&residuals)?;
        Ok((triangle.solve(sides.rows(0, unknowns).into_owned())?, residuals))
    }
}
