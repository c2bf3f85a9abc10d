use nalgebra::{DMatrix, DVector};

use crate::Error;

/// A polynomial on −1 to 1 as `Σ aₖ Tₖ(x)`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chebyshev(pub(crate) Vec<f64>);

impl Chebyshev {
    /// Clenshaw's recurrence.
    pub(crate) fn value(&self, x: f64) -> f64 {
        let (next, after) = self
            .0
            .iter()
            .rev()
            .fold((0.0, 0.0), |(next, after), a| (a + 2.0 * x * next - after, next));
        next - x * after
    }

    pub(crate) fn derivative(&self) -> Self {
        let mut slope = vec![0.0; self.0.len() + 2];
        for k in (1..self.0.len()).rev() {
            slope[k - 1] = slope[k + 1] + 2.0 * k as f64 * self.0[k];
        }
        slope[0] /= 2.0;
        slope.truncate(self.0.len().saturating_sub(1));
        Self(slope)
    }
}

/// A polynomial with its first three derivatives.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Profile([Chebyshev; 4]);

impl Profile {
    pub(crate) fn new(coefficients: &[f64]) -> Self {
        let value = Chebyshev(coefficients.to_vec());
        let slope = value.derivative();
        let curvature = slope.derivative();
        let third = curvature.derivative();
        Self([value, slope, curvature, third])
    }

    pub(crate) fn polynomial(&self) -> &Chebyshev {
        &self.0[0]
    }

    pub(crate) fn at(&self, x: f64) -> [f64; 4] {
        self.0.each_ref().map(|polynomial| polynomial.value(x))
    }
}

/// `T₀ … T_degree` at each node.
pub(crate) fn design(nodes: &[f64], degree: usize) -> DMatrix<f64> {
    DMatrix::from_fn(nodes.len(), degree + 1, |i, k| {
        (k as f64 * nodes[i].clamp(-1.0, 1.0).acos()).cos()
    })
}

/// Least-squares fits of every degree on fixed nodes, from one QR.
#[derive(Debug, Clone)]
pub(crate) struct Fitter {
    q: DMatrix<f64>,
    r: DMatrix<f64>,
}

impl Fitter {
    pub(crate) fn new(nodes: &[f64], max_degree: usize) -> Self {
        let (q, r) = design(nodes, max_degree).qr().unpack();
        Self { q, r }
    }

    /// An estimate of the condition number at `degree`, from the Frobenius norms; one is ideal.
    pub(crate) fn condition(&self, degree: usize) -> f64 {
        let r = self.r.view((0, 0), (degree + 1, degree + 1));
        let inverse = r.solve_upper_triangular(&DMatrix::identity(degree + 1, degree + 1));
        inverse.map_or(f64::INFINITY, |inverse| r.norm() * inverse.norm() / (degree + 1) as f64)
    }

    /// The norm of the residual at each degree.
    pub(crate) fn misfits(&self, values: &DVector<f64>) -> Vec<f64> {
        let mut residual = values.clone();
        let misfit = |column: nalgebra::DVectorView<'_, f64>| {
            residual.axpy(-column.dot(&residual), &column, 1.0);
            residual.norm()
        };
        self.q.column_iter().map(misfit).collect()
    }

    /// The matrix that takes readings to the coefficients up to `degree`.
    pub(crate) fn solver(&self, degree: usize) -> Result<DMatrix<f64>, Error> {
        let r = self.r.view((0, 0), (degree + 1, degree + 1));
        r.solve_upper_triangular(&self.q.columns(0, degree + 1).transpose())
            .ok_or(Error::Overflow { name: "the fit" })
    }
}
