//! The programme as the solver sees it: without fixed variables, and with numbers near one.

use nalgebra::{DMatrix, DVector};
use tesseral_linalg::{SymmetricEigen, apply};

use crate::Error;
use crate::programme::{Hessian, Programme};

/// One inequality: `sign · (value − bound) + width · t ≥ 0`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Side {
    /// The place of its value in the variables followed by the rows.
    pub index: usize,
    pub sign: f64,
    pub bound: f64,
    pub width: f64,
}

/// The widening `t` is the last variable. Its column of `rows` is zero, and it is there, priced and
/// bounded below, even when no row can widen.
#[derive(Debug)]
pub(crate) struct Scaled {
    pub cost: DVector<f64>,
    pub diagonal_hessian: DVector<f64>,
    /// `F` of a Hessian `Fᵀ F` that is not diagonal; else it has no rows.
    pub hessian_root: DMatrix<f64>,
    pub rows: DMatrix<f64>,
    pub lower: DVector<f64>,
    pub upper: DVector<f64>,
    pub sides: Vec<Side>,
    /// Row and value.
    pub equalities: Vec<(usize, f64)>,
    moving: Vec<usize>,
    /// The original variable over the scaled one.
    column_scale: DVector<f64>,
    /// The scaled row over the original one.
    row_scale: DVector<f64>,
    objective_scale: f64,
}

impl Scaled {
    pub(crate) fn new(programme: &Programme) -> Result<Self, Error> {
        let Programme { lower, upper, .. } = programme;
        let moving: Vec<usize> = (0..lower.len()).filter(|&j| lower[j] < upper[j]).collect();
        let (count, row_count) = (moving.len(), programme.rows.nrows());
        let fixed = lower.zip_map(upper, |low, high| if low == high { low } else { 0.0 });
        let offset = apply(&programme.rows, &fixed)?;
        let shifted = |bounds: &DVector<f64>| {
            // What is left of a bound that the fixed variables meet exactly is rounding.
            bounds.zip_map(&offset, |bound, offset| {
                if (bound - offset).abs() <= 1e-13 * offset.abs() { 0.0 } else { bound - offset }
            })
        };
        let (row_lower, row_upper) = (shifted(&programme.row_lower), shifted(&programme.row_upper));
        let of_moving = |all: &DVector<f64>, last: f64| {
            DVector::from_fn(count + 1, |j, _| moving.get(j).map_or(last, |&j| all[j]))
        };
        let (lower, upper) = (of_moving(lower, 0.0), of_moving(upper, f64::INFINITY));

        let mut rows = DMatrix::zeros(row_count, count + 1);
        for (to, &from) in moving.iter().enumerate() {
            rows.set_column(to, &programme.rows.column(from));
        }
        let (mut row_scale, mut column_scale) = equilibrate(&mut rows);
        let unit = typical([&row_lower, &row_upper].map(|bound| bound.component_mul(&row_scale)))
            .or_else(|| typical([&lower, &upper].map(|bound| bound.component_div(&column_scale))))
            .unwrap_or(1.0);
        row_scale /= unit;
        column_scale *= unit;
        let cost = &programme.cost + programme.hessian.times(&fixed);
        let diagonal = of_moving(&programme.hessian.diagonal(), 0.0);
        // A variable that is in no row takes its unit from its bounds or its own minimum.
        for j in (0..count).filter(|&j| rows.column(j).amax() == 0.0) {
            let sizes = vec![lower[j], upper[j], cost[moving[j]] / diagonal[j]];
            column_scale[j] = typical([sizes.into()]).unwrap_or(column_scale[j]);
        }
        let widths = DVector::from_fn(row_count, |i, _| programme.width(i) * row_scale[i]);
        let widening_unit = typical([widths.clone()]);
        column_scale[count] = widening_unit.map_or(1.0, f64::recip);

        let price = if widening_unit.is_some() { programme.price } else { 0.0 };
        let cost = of_moving(&cost, price).component_mul(&column_scale);
        let diagonal = diagonal.component_mul(&column_scale).component_mul(&column_scale);
        let size = cost.amax().max(typical([diagonal.clone()]).unwrap_or(0.0));
        let objective_scale = if size > 0.0 { size.recip() } else { 1.0 };
        let mut cost = cost * objective_scale;
        if widening_unit.is_none() {
            cost[count] = 1.0;
        }
        let (diagonal_hessian, hessian_root) = match &programme.hessian {
            Hessian::Diagonal(_) => (diagonal * objective_scale, DMatrix::zeros(0, count + 1)),
            Hessian::Dense(matrix) => {
                let root = square_root(matrix.select_rows(&moving).select_columns(&moving))?;
                let mut root = root.insert_column(count, 0.0);
                for (mut column, scale) in root.column_iter_mut().zip(&column_scale) {
                    column *= scale * objective_scale.sqrt();
                }
                (DVector::zeros(count + 1), root)
            }
        };

        let (lower, upper) =
            (lower.component_div(&column_scale), upper.component_div(&column_scale));
        let (mut sides, mut equalities) = (Vec::new(), Vec::new());
        let mut bound_between = |index, low: f64, high: f64, width| {
            let both =
                [(1.0, low), (-1.0, high)].map(|(sign, bound)| Side { index, sign, bound, width });
            sides.extend(
                both.into_iter().filter(|side| side.sign * side.bound != f64::NEG_INFINITY),
            );
        };
        (0..=count).for_each(|j| bound_between(j, lower[j], upper[j], 0.0));
        for i in 0..row_count {
            let (low, high) = (row_lower[i] * row_scale[i], row_upper[i] * row_scale[i]);
            if low == high && widths[i] == 0.0 {
                equalities.push((i, low));
            } else {
                bound_between(count + 1 + i, low, high, widths[i] * column_scale[count]);
            }
        }
        Ok(Self {
            cost,
            diagonal_hessian,
            hessian_root,
            rows,
            lower,
            upper,
            sides,
            equalities,
            moving,
            column_scale,
            row_scale,
            objective_scale,
        })
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.hessian_root.is_empty() && self.diagonal_hessian.amax() == 0.0
    }

    /// `H x`
    pub(crate) fn curvature(&self, x: &DVector<f64>) -> DVector<f64> {
        self.diagonal_hessian.component_mul(x) + self.hessian_root.tr_mul(&(&self.hessian_root * x))
    }

    /// The size of each original row that the solver counts as one.
    pub(crate) fn row_units(&self) -> DVector<f64> {
        self.row_scale.map(f64::recip)
    }

    /// Variables and row multipliers in the caller's units.
    pub(crate) fn restore(
        &self,
        programme: &Programme,
        x: &DVector<f64>,
        multipliers: &DVector<f64>,
    ) -> (DVector<f64>, DVector<f64>) {
        let mut original = programme.lower.clone();
        for (from, &j) in self.moving.iter().enumerate() {
            original[j] =
                (x[from] * self.column_scale[from]).clamp(programme.lower[j], programme.upper[j]);
        }
        (original, multipliers.component_mul(&self.row_scale) / self.objective_scale)
    }
}

/// The median size of the finite entries other than zero, which ignores a few slack bounds.
fn typical<const N: usize>(vectors: [DVector<f64>; N]) -> Option<f64> {
    let mut sizes: Vec<f64> = vectors
        .iter()
        .flatten()
        .filter(|entry| entry.is_normal())
        .map(|entry| entry.abs())
        .collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len().saturating_sub(1) / 2).copied()
}

/// Sinkhorn's iteration: brings every row's sum of magnitudes to one and the columns' to a common
/// value. Returns the factors applied to rows and to columns.
fn equilibrate(matrix: &mut DMatrix<f64>) -> (DVector<f64>, DVector<f64>) {
    const SWEEPS: usize = 4;
    // A column of mere rounding must not be blown up to the size of the others.
    const LARGEST_GAIN: f64 = 1e12;
    let inverse = |sum: f64| if sum.is_normal() { sum.recip() } else { 1.0 };
    let magnitudes = matrix.abs();
    let mut columns = DVector::repeat(matrix.ncols(), 1.0);
    let mut rows = (&magnitudes * &columns).map(inverse);
    for _ in 0..SWEEPS {
        let sums = magnitudes.tr_mul(&rows);
        let largest = sums.amax();
        columns = sums.map(|sum| inverse(sum / largest).min(LARGEST_GAIN));
        rows = (&magnitudes * &columns).map(inverse);
    }
    for (mut column, &scale) in matrix.column_iter_mut().zip(&columns) {
        column.zip_apply(&rows, |entry, row| *entry *= row * scale);
    }
    (rows, columns)
}

/// `F` with `Fᵀ F = H`, from the eigenvalues of `H` scaled to a unit diagonal.
fn square_root(hessian: DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let size = hessian.nrows();
    let scale = hessian.diagonal().map(|entry| if entry > 0.0 { entry.sqrt() } else { 1.0 });
    let eigen = SymmetricEigen::new(hessian.map_with_location(|i, j, h| h / scale[i] / scale[j]))?;
    if eigen.values().iter().any(|&value| value < -1e-11 * size as f64) {
        return Err(Error::NotConvex);
    }
    Ok(DMatrix::from_fn(size, size, |k, j| {
        let used = hessian[(j, j)] > 0.0;
        if used {
            eigen.values()[k].max(0.0).sqrt() * eigen.vectors()[(j, k)] * scale[j]
        } else {
            0.0
        }
    }))
}
