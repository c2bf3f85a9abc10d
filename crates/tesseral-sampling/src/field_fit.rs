use nalgebra::{DVector, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::{Convention, Expansion, FieldExpansion, Term, range};
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, potential_columns};
use crate::solution::{Solution, Solver};
use crate::{Error, Fit, FitOptions};

/// Fits one potential to readings of all three components, which must share the axes of `points`.
///
/// The field then has no curl and no divergence, with about a third of the unknowns of three
/// separate fits. `degree` is that of the field.
///
/// # Errors
/// As [`fit`](crate::fit).
///
/// # Example
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?.points().to_vec();
/// let (center, options) = (Point3::origin(), FitOptions::default());
/// let fields: Vec<_> = points.iter().map(|p| Vector3::new(-p.x, -p.y, 0.3 + 2.0 * p.z)).collect();
/// let found = fit_field(&points, &fields, center, 0.01, Some(1), &options, Progress::none())?;
/// assert!((found.field().central_field() - Vector3::z() * 0.3).norm() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs 8 to 10, <https://doi.org/10.1016/j.jmr.2010.04.003>.
pub fn fit_field(
    points: &[Point3<f64>],
    fields: &[Vector3<f64>],
    center: Point3<f64>,
    radius: f64,
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<FieldFit, Error> {
    let values: Vec<f64> = fields.iter().flatten().copied().collect();
    let system = options.system(Basis::new(points, center, radius, Probe::Vector)?, &values)?;
    let frame = UnitQuaternion::identity();
    let columns =
        |degree| potential_columns(degree, &frame, |term| term.order() <= options.max_order);
    let solution = Solver { system, columns: &columns, shortcut: &|_| None }
        .solve(degree, options, progress)?;
    let field = field_of(
        &system.basis,
        &solution.columns,
        &solution.stages[solution.degree].unknowns,
        &frame,
    )?;
    Ok(FieldFit { field, solution, readings_per_point: 3, undetermined: Vec::new() })
}

/// A whole field fitted through its potential, by [`fit_field`] or [`fit_modulus`](crate::fit_modulus).
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct FieldFit {
    pub(crate) field: FieldExpansion,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) solution: Solution,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) readings_per_point: usize,
    pub(crate) undetermined: Vec<Term>,
}

impl FieldFit {
    /// The fitted field.
    pub fn field(&self) -> &FieldExpansion {
        &self.field
    }

    /// The coefficients of the component along `direction`, with their covariance.
    ///
    /// Its residuals are those of that component, or of `|B|` if that is what was read. Its RMS
    /// errors and its noise are those of all readings together.
    ///
    /// # Errors
    /// If `direction` is zero or not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// # let points = Scheme::gauss_legendre(Point3::origin(), 0.01, 6, 12)?.points().to_vec();
    /// # let (center, options) = (Point3::origin(), FitOptions::default());
    /// # let fields: Vec<_> = points.iter().map(|p| Vector3::new(-p.x, -p.y, 0.3 + 2.0 * p.z)).collect();
    /// # let found = fit_field(&points, &fields, center, 0.01, Some(1), &options, Progress::none())?;
    /// // `found` is the fit to B = (−x, −y, 0.3 + 2z), at a radius of 0.01.
    /// let bx = found.along(&Vector3::x())?;
    /// assert!((bx.expansion().coefficient(Term::cos(1, 1)?, Convention::PUBLISHED) + 0.01).abs() < 1e-14);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn along(&self, direction: &Vector3<f64>) -> Result<Fit, Error> {
        let unit = direction / range::positive("the length of the direction", direction.norm())?;
        let residuals = match self.readings_per_point {
            1 => self.solution.residuals.clone(),
            _ => self
                .solution
                .residuals
                .chunks(3)
                .map(|r| Vector3::from_column_slice(r).dot(&unit))
                .collect(),
        };
        Fit::of_component(&self.solution, &unit, residuals)
    }

    /// The terms of the potential that the readings do not determine, and that were drawn towards
    /// zero. They are named in axes turned the shortest way to put z along the main field.
    pub fn undetermined(&self) -> &[Term] {
        &self.undetermined
    }
}

/// The field whose potential has `unknowns` on the leading `columns`, in axes turned by `frame`.
pub(crate) fn field_of(
    basis: &Basis<'_>,
    columns: &[Column],
    unknowns: &DVector<f64>,
    frame: &UnitQuaternion<f64>,
) -> Result<FieldExpansion, Error> {
    let degree =
        columns[..unknowns.len()].iter().map(|column| column.term.degree()).max().unwrap_or(1);
    let mut terms = vec![0.0; Term::count(degree)];
    for (column, unknown) in columns.iter().zip(unknowns.iter()) {
        terms[column.term.index()] = unknown * basis.radius;
    }
    let potential = Expansion::new(basis.center, basis.radius, terms, Convention::SCHMIDT)?;
    Ok(FieldExpansion::from_potential(potential.rotated(frame)))
}
