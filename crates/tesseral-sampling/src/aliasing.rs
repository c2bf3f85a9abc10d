use nalgebra::{DMatrix, Point3};
use tesseral_harmonics::{Convention, Expansion, Term, range};
use tesseral_linalg::{product, transpose_product};
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, check_degree, scalar_columns};
use crate::{Error, FitOptions, MAX_FIT_DEGREE, Scheme};

/// What a fit on a scheme's points will be worth, before anything is measured.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Aliasing {
    pub(crate) center: Point3<f64>,
    pub(crate) radius: f64,
    /// The radius of the scheme.
    pub(crate) reach: f64,
    degree: usize,
    source_degree: usize,
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::stored::rows"))]
    matrix: DMatrix<f64>,
    #[cfg_attr(feature = "serde", serde(rename = "noise_gains"))]
    gains: Vec<f64>,
    condition: f64,
}

impl Scheme {
    /// How the terms up to `source_degree` enter a fit to `degree`, with coefficients referred to `radius`.
    ///
    /// With `A` the design matrix of the fitted terms and `B` that of all terms, the fit returns
    /// `A⁺ B` times the true coefficients. Of `options`, the weights and the highest order count.
    ///
    /// # Errors
    /// [`Error::RankDeficient`] if the points do not carry `degree`; an error too unless
    /// `source_degree` is from `degree` to 60.
    ///
    /// # Example
    /// ```
    /// # use tesseral_harmonics::{Convention, Term};
    /// # use tesseral_sampling::{FitOptions, Scheme, nalgebra::Point3};
    /// let angles = [60.0, 90.0, 120.0].map(f64::to_radians);
    /// let scheme = Scheme::rings(Point3::origin(), 1.0, &angles, 8)?;
    /// let aliasing = scheme.aliasing(1.0, 2, 5, &FitOptions::default(), Default::default())?;
    /// let z3_into_z1 = aliasing.folding(Term::zonal(3), Term::zonal(1), Convention::PUBLISHED);
    /// assert!((z3_into_z1.unwrap() + 7.0 / 8.0).abs() < 1e-14);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
    pub fn aliasing(
        &self,
        radius: f64,
        degree: usize,
        source_degree: usize,
        options: &FitOptions,
        progress: Progress<'_>,
    ) -> Result<Aliasing, Error> {
        check_degree(degree)?;
        range::count("the degree of the field", source_degree, degree, MAX_FIT_DEGREE + 20)?;
        let zeros = vec![0.0; self.points().len()];
        let system = options
            .system(Basis::new(self.points(), self.center(), radius, Probe::Scalar)?, &zeros)?;
        let columns = scalar_columns(degree, options.max_order);
        let reduction = system.reduce(&columns, progress)?;
        let (carried, inverse) = reduction.invert(&columns)?;
        if carried < degree {
            return Err(reduction.refusal(&columns, degree, columns.len(), carried));
        }

        let sources: Vec<Column> = scalar_columns(source_degree, usize::MAX);
        let mut projections = DMatrix::zeros(columns.len(), sources.len());
        for range in system.blocks(columns.len()) {
            progress.report("aliasing", range.start as f64 / zeros.len() as f64)?;
            let all = system.basis.rows(range.clone(), &sources)?;
            let weighted = DMatrix::from_fn(range.len(), columns.len(), |i, k| {
                system.weight(range.start + i) * all[(i, columns[k].term.index())]
            });
            projections += product(&weighted, &inverse)
                .and_then(|q| transpose_product(&q, &all))
                .map_err(Error::arithmetic)?;
        }
        let folded = product(&inverse, &projections).map_err(Error::arithmetic)?;
        if folded.iter().any(|entry| !entry.is_finite()) {
            return Err(Error::arithmetic("the aliasing matrix overflows"));
        }
        let mut matrix = DMatrix::zeros(Term::count(degree), sources.len());
        let mut gains = vec![f64::NAN; Term::count(degree)];
        for (k, column) in columns.iter().enumerate() {
            matrix.set_row(column.term.index(), &folded.row(k));
            gains[column.term.index()] = inverse.row(k).norm();
        }
        let condition = reduction.scaled(&columns).condition();
        Ok(Aliasing {
            center: self.center(),
            radius,
            reach: self.radius(),
            degree,
            source_degree,
            matrix,
            gains,
            condition,
        })
    }
}

impl Aliasing {
    /// The degree of the fit.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The highest degree of the field that was considered.
    pub fn source_degree(&self) -> usize {
        self.source_degree
    }

    /// Entry `(i, j)` is what a unit of true Schmidt term `j` adds to fitted term `i`, both by
    /// [`Term::index`]. On the fitted terms it is the identity.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.matrix
    }

    /// What a unit of the true term `from` adds to the fitted term `into`; `None` past the degrees.
    pub fn folding(&self, from: Term, into: Term, convention: Convention) -> Option<f64> {
        Some(
            self.matrix.get((into.index(), from.index()))? * convention.factor(from)
                / convention.factor(into),
        )
    }

    /// The standard error of a coefficient over that of one reading; `None` for a term not fitted.
    pub fn noise_gain(&self, term: Term, convention: Convention) -> Option<f64> {
        self.gains
            .get(term.index())
            .filter(|gain| !gain.is_nan())
            .map(|gain| gain / convention.factor(term).abs())
    }

    /// The condition number of the design matrix with each degree scaled to unit size; one is ideal.
    pub fn condition(&self) -> f64 {
        self.condition
    }

    /// The fitted coefficients less the true ones, for `field` measured without noise. Its terms
    /// past the source degree are ignored.
    ///
    /// # Errors
    /// If `field` cannot be moved to the scheme's centre.
    ///
    /// # Example
    /// At `z = ±1/√2`, Z2 passes for half as much Z0.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::chebyshev_axis(Point3::origin(), 1.0, 2)?;
    /// let aliasing = scheme.aliasing(1.0, 1, 2, &FitOptions::default().with_max_order(0), Progress::none())?;
    /// let field = Expansion::zero(Point3::origin(), 1.0, 2)?.with_coefficient(Term::zonal(2), 4e-6, Convention::SCHMIDT)?;
    /// assert!((aliasing.errors(&field)?.schmidt()[0] - 2e-6).abs() < 1e-20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn errors(&self, field: &Expansion) -> Result<Expansion, Error> {
        let moved = if field.center() == self.center {
            field.clone()
        } else {
            field.translated(self.center)?
        };
        let truth = moved.truncated(self.source_degree).with_radius(self.radius)?;
        let error = |i: usize| {
            let unfitted = truth
                .schmidt()
                .iter()
                .enumerate()
                .filter(|&(j, _)| self.gains.get(j).is_none_or(|gain| gain.is_nan()));
            unfitted.map(|(j, c)| c * (self.matrix[(i, j)] - f64::from(u8::from(i == j)))).sum()
        };
        Ok(Expansion::new(
            self.center,
            self.radius,
            (0..self.gains.len()).map(error).collect(),
            Convention::SCHMIDT,
        )?)
    }
}
