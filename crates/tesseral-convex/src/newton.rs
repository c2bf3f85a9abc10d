//! The linear system of one step:
//!
//! ```text
//! (D + Fᵀ F) dx − Aᵀ dy = f
//!         A dx + E dy = g
//! ```
//!
//! with positive diagonal `D` and `E`. Either unknown can be eliminated, and the smaller system is
//! factored. It has the form `Bᵀ B`, with `B = [A D^-½, E^½]ᵀ` when `dy` is kept and
//! `B = [E^-½ A; F; D^½]` when `dx` is. Cholesky squares the condition number, so once refinement
//! stops mending its answers a QR factorisation of `B` takes over, at about four times the cost.

use nalgebra::{DMatrix, DVector};
use tesseral_linalg::{
    Cholesky, Error, Qr, UpperTriangle, apply, apply_transpose, column_gram, row_gram,
};

use crate::scaled::Scaled;

const MAX_REFINEMENTS: usize = 4;

/// Something for the variables and something for the rows.
type Pair = (DVector<f64>, DVector<f64>);

enum Factor {
    Cholesky(Cholesky),
    /// Of the rows of `B` in `order`, largest first, which keeps the small ones accurate.
    Orthogonal {
        qr: Qr,
        triangle: UpperTriangle,
        order: Vec<usize>,
    },
}

pub(crate) struct Newton<'a> {
    system: System<'a>,
    factor: Factor,
}

pub(crate) struct System<'a> {
    pub programme: &'a Scaled,
    /// The column of `A` that belongs to the widening; it changes with every step.
    pub last_column: DVector<f64>,
    pub d: DVector<f64>,
    pub e: DVector<f64>,
}

impl<'a> Newton<'a> {
    pub(crate) fn new(system: System<'a>, by_qr: bool) -> Result<Self, Error> {
        let quick = if by_qr { None } else { system.cholesky().ok() };
        let factor = quick.map_or_else(|| system.orthogonal(), Ok)?;
        Ok(Self { system, factor })
    }

    pub(crate) fn by_qr(&self) -> bool {
        matches!(self.factor, Factor::Orthogonal { .. })
    }

    /// `(dx, dy)`, refined until each equation errs by a small part of its slack or multiplier,
    /// whose products are about `barrier`.
    pub(crate) fn solve(&mut self, sides: &Pair, barrier: f64) -> Result<Pair, Error> {
        let mut step = self.solve_once(sides)?;
        let (mut left, mut error) = self.system.residual(sides, &step)?;
        for _ in 0..MAX_REFINEMENTS {
            if error < 1e-8 * barrier {
                break;
            }
            let more = self.solve_once(&left)?;
            let next = (&step.0 + more.0, &step.1 + more.1);
            let (next_left, next_error) = self.system.residual(sides, &next)?;
            if next_error >= error {
                break;
            }
            (step, left, error) = (next, next_left, next_error);
        }
        if error > 1e-3 * barrier && !self.by_qr() {
            self.factor = self.system.orthogonal()?;
            return self.solve(sides, barrier);
        }
        Ok(step)
    }

    fn solve_once(&self, (f, g): &Pair) -> Result<Pair, Error> {
        let system @ System { d, e, .. } = &self.system;
        match &self.factor {
            Factor::Cholesky(cholesky) if system.keeps_rows() => {
                let dy = cholesky.solve(&(g - system.times(&f.component_div(d))?))?;
                Ok(((f + system.transpose_times(&dy)?).component_div(d), dy))
            }
            Factor::Cholesky(cholesky) => {
                let dx = cholesky.solve(&(f + system.transpose_times(&g.component_div(e))?))?;
                let dy = (g - system.times(&dx)?).component_div(e);
                Ok((dx, dy))
            }
            Factor::Orthogonal { qr, triangle, order } => {
                let (root_d, root_e) = (d.map(f64::sqrt), e.map(f64::sqrt));
                // The u nearest to `first` (padded with zeros) for which Bᵀ u = `kept`. Its first
                // and last entries are the two unknowns, weighted.
                let project = |first: DVector<f64>, kept: &DVector<f64>| {
                    let entry = |k: usize, _| first.get(order[k]).copied().unwrap_or(0.0);
                    let mut u = qr.q_transpose_times(DMatrix::from_fn(order.len(), 1, entry))?;
                    let kept = DMatrix::from_column_slice(kept.len(), 1, kept.as_slice());
                    let count = kept.len();
                    u.rows_mut(0, count).copy_from(&triangle.solve_transpose(kept)?);
                    let mut unsorted = DVector::zeros(order.len());
                    order.iter().zip(&qr.q_times(u)?).for_each(|(&k, &value)| unsorted[k] = value);
                    let last = unsorted.rows(order.len() - count, count).into_owned();
                    Ok::<Pair, Error>((unsorted.rows(0, first.len()).into_owned(), last))
                };
                let (x, y) = if system.keeps_rows() {
                    project(f.component_div(&root_d), g)?
                } else {
                    let (y, x) = project(-g.component_div(&root_e), f)?;
                    (x, -y)
                };
                Ok((x.component_div(&root_d), y.component_div(&root_e)))
            }
        }
    }
}

impl System<'_> {
    fn keeps_rows(&self) -> bool {
        self.programme.hessian_root.is_empty() && self.e.len() < self.d.len()
    }

    fn times(&self, x: &DVector<f64>) -> Result<DVector<f64>, Error> {
        Ok(apply(&self.programme.rows, x)? + &self.last_column * x[x.len() - 1])
    }

    fn transpose_times(&self, y: &DVector<f64>) -> Result<DVector<f64>, Error> {
        let mut result = apply_transpose(&self.programme.rows, y)?;
        result[self.d.len() - 1] = self.last_column.dot(y);
        Ok(result)
    }

    /// What is left of both equations, and its largest weighted square.
    fn residual(&self, (f, g): &Pair, (dx, dy): &Pair) -> Result<(Pair, f64), Error> {
        let root = &self.programme.hessian_root;
        let f =
            f + self.transpose_times(dy)? - self.d.component_mul(dx) - root.tr_mul(&(root * dx));
        let g = g - self.times(dx)? - self.e.component_mul(dy);
        let diagonal = self.d.map_with_location(|j, _, d| d + root.column(j).norm_squared());
        let weighted = |left: f64, diagonal: f64| left * left / diagonal;
        let error = f.zip_map(&diagonal, weighted).amax().max(g.zip_map(&self.e, weighted).amax());
        Ok(((f, g), error))
    }

    /// `A D^-½` or `[E^-½ A; F]`, and the diagonal that completes `Bᵀ B`.
    fn weighted(&self) -> (DMatrix<f64>, &DVector<f64>) {
        let mut matrix = self.programme.rows.clone();
        matrix.set_column(self.d.len() - 1, &self.last_column);
        if self.keeps_rows() {
            for (mut column, d) in matrix.column_iter_mut().zip(&self.d) {
                column *= d.sqrt().recip();
            }
            (matrix, &self.e)
        } else {
            let weights = self.e.map(|e| e.sqrt().recip());
            matrix.column_iter_mut().for_each(|mut column| column.component_mul_assign(&weights));
            (stacked(matrix, &self.programme.hessian_root), &self.d)
        }
    }

    fn cholesky(&self) -> Result<Factor, Error> {
        let (weighted, diagonal) = self.weighted();
        let mut gram = if self.keeps_rows() { row_gram(&weighted) } else { column_gram(&weighted) };
        gram.set_diagonal(&(gram.diagonal() + diagonal));
        Cholesky::new(gram).map(Factor::Cholesky)
    }

    fn orthogonal(&self) -> Result<Factor, Error> {
        let (weighted, diagonal) = self.weighted();
        let top = if self.keeps_rows() { weighted.transpose() } else { weighted };
        let tall = stacked(top, &DMatrix::from_diagonal(&diagonal.map(f64::sqrt)));
        let mut sizes = DVector::<f64>::zeros(tall.nrows());
        for column in tall.column_iter() {
            sizes.zip_apply(&column, |size, entry| *size += entry.abs());
        }
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        order.sort_by(|&i, &j| sizes[j].total_cmp(&sizes[i]));
        let qr = Qr::new(tall.select_rows(&order))?;
        Ok(Factor::Orthogonal { triangle: UpperTriangle::new(qr.r().clone())?, qr, order })
    }
}

fn stacked(top: DMatrix<f64>, bottom: &DMatrix<f64>) -> DMatrix<f64> {
    if bottom.nrows() == 0 {
        return top;
    }
    let rows = top.nrows();
    let mut both = top.resize_vertically(rows + bottom.nrows(), 0.0);
    both.rows_mut(rows, bottom.nrows()).copy_from(bottom);
    both
}
