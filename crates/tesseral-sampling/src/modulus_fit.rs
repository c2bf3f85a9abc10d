use nalgebra::{DMatrix, DVector, Point3, UnitQuaternion, Vector3};
use tesseral_harmonics::{FieldExpansion, Term, range};
use tesseral_linalg::{Qr, UpperTriangle};
use tesseral_progress::Progress;

use crate::basis::{Basis, Column, Probe, potential_columns, width};
use crate::field_fit::field_of;
use crate::reduction::Reduction;
use crate::solution::{Solution, Solver};
use crate::system::System;
use crate::{Error, FieldFit, FitOptions};

const MAX_ITERATIONS: usize = 40;
const MAX_SECTORAL_STEPS: usize = 200;
const MAX_HALVINGS: i32 = 8;

/// Readings of `|B|`, and the direction that the field has at the centre.
#[derive(Debug, Clone, Copy)]
pub struct Moduli<'a> {
    values: &'a [f64],
    direction: Vector3<f64>,
}

impl<'a> Moduli<'a> {
    /// `|B|` cannot tell which way the field points, so `direction` has to.
    ///
    /// # Errors
    /// If a reading is not positive, or `direction` is zero or not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// assert!(Moduli::new(&[0.3, 0.31], &Vector3::z()).is_ok());
    /// assert!(matches!(Moduli::new(&[0.3, -0.31], &Vector3::z()), Err(Error::BadEntry { index: 1, .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(values: &'a [f64], direction: &Vector3<f64>) -> Result<Self, Error> {
        if let Some(index) = values.iter().position(|value| value.is_nan() || *value <= 0.0) {
            return Err(Error::BadEntry {
                name: "reading of |B|, which must be positive,",
                index,
                value: values[index],
            });
        }
        let length = range::positive("the length of the direction", direction.norm())?;
        Ok(Self { values, direction: direction / length })
    }
}

/// Fits the coefficients of the potential directly to readings of `|B|`, with no symmetry assumed.
///
/// `|B| = b̂ · B`, so with the directions `b̂` of the last estimate each step is a linear fit, which
/// is Gauss-Newton. The sectoral terms of the potential (`m = n` about the main field) have no
/// component along that field. They show only faintly, in a gradient, and only if the points fill
/// a volume. Each is therefore expected to be no larger than the other asymmetric terms of its
/// degree; where the readings do not halve that uncertainty, it is listed in
/// [`FieldFit::undetermined`]. The covariance includes what is left of it.
///
/// # Errors
/// As [`fit`](crate::fit), and [`Error::NoConvergence`].
///
/// # Example
/// Readings of the modulus alone give the transverse field of a gradient.
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let step = |k: i32| 0.01 * f64::from(k % 5 - 2);
/// let points: Vec<_> = (0..125).map(|k| Point3::new(step(k), step(k / 5), step(k / 25))).collect();
/// let sizes: Vec<f64> = points.iter().map(|p| Vector3::new(-p.x, -p.y, 0.3 + 2.0 * p.z).norm()).collect();
/// let (moduli, options) = (Moduli::new(&sizes, &Vector3::z())?, FitOptions::default());
/// let found = fit_modulus(&points, moduli, Point3::origin(), 0.01, Some(2), &options, Progress::none())?;
/// let bx = found.field().field(&Point3::new(0.01, 0.0, 0.0))?.x;
/// assert!((bx + 0.01).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn fit_modulus(
    points: &[Point3<f64>],
    moduli: Moduli<'_>,
    center: Point3<f64>,
    radius: f64,
    degree: Option<usize>,
    options: &FitOptions,
    progress: Progress<'_>,
) -> Result<FieldFit, Error> {
    let system =
        options.system(Basis::new(points, center, radius, Probe::Scalar)?, moduli.values)?;
    let half_turn = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), std::f64::consts::PI);
    let frame =
        UnitQuaternion::rotation_between(&Vector3::z(), &moduli.direction).unwrap_or(half_turn);
    let mut iteration = Iteration {
        system,
        frame,
        directions: vec![moduli.direction; points.len()],
        options,
        progress,
    };
    let mut fit = iteration.fit(degree)?;
    // Cross-validation stops where the missing sectoral terms hide the gain, so look further.
    while degree.is_none() && fit.solution.degree + 2 <= options.max_degree {
        let next = fit.solution.degree + 2;
        if 2 * Term::count(next + 1) > system.used() {
            break;
        }
        let rms = |fit: &FieldFit| fit.solution.stages[fit.solution.degree].residual_rms;
        match iteration.fit(Some(next)) {
            Ok(higher) if rms(&higher) < 0.5 * rms(&fit) => fit = higher,
            Ok(_) | Err(Error::RankDeficient { .. }) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(fit)
}

struct Iteration<'a> {
    system: System<'a>,
    frame: UnitQuaternion<f64>,
    directions: Vec<Vector3<f64>>,
    options: &'a FitOptions,
    progress: Progress<'a>,
}

/// A field, and how it meets the readings.
struct Estimate {
    unknowns: DVector<f64>,
    field: FieldExpansion,
    residuals: Vec<f64>,
    /// The weighted sum of their squares.
    misfit: f64,
    /// The largest change of direction from the estimate before.
    turn: f64,
}

impl Iteration<'_> {
    fn fit(&mut self, degree: Option<usize>) -> Result<FieldFit, Error> {
        let solution = self.without_sectoral_terms(degree)?;
        self.with_sectoral_terms(solution)
    }

    fn linearised(&self) -> System<'_> {
        System {
            basis: Basis { probe: Probe::Along(&self.directions), ..self.system.basis },
            ..self.system
        }
    }

    fn columns(&self, degree: usize, sectoral: bool) -> Result<Vec<Column>, Error> {
        let keep = |term: Term| {
            (term.order() == term.degree()) == sectoral && term.order() <= self.options.max_order
        };
        potential_columns(degree, &self.frame, keep)
    }

    /// Takes the directions of a new estimate.
    fn follow(&mut self, columns: &[Column], unknowns: DVector<f64>) -> Result<Estimate, Error> {
        let field = field_of(&self.system.basis, columns, &unknowns, &self.frame)?;
        let fields = field.fields(self.system.basis.points)?;
        let mut turn = 0.0_f64;
        for (direction, field) in self.directions.iter_mut().zip(&fields) {
            let next = field.try_normalize(0.0).unwrap_or(*direction);
            turn = turn.max((next - *direction).norm());
            *direction = next;
        }
        let residuals: Vec<f64> = self
            .system
            .values
            .iter()
            .zip(&fields)
            .map(|(value, field)| value - field.norm())
            .collect();
        let misfit =
            residuals.iter().enumerate().map(|(row, r)| self.system.weight(row) * r * r).sum();
        Ok(Estimate { unknowns, field, residuals, misfit, turn })
    }

    fn without_sectoral_terms(&mut self, mut degree: Option<usize>) -> Result<Solution, Error> {
        for step in 0..MAX_ITERATIONS {
            let columns = |degree| self.columns(degree, false);
            let solver =
                Solver { system: self.linearised(), columns: &columns, shortcut: &|_| None };
            let solution = solver.solve(degree, self.options, self.progress)?;
            let unknowns = solution.stages[solution.degree].unknowns.clone();
            let turn = self.follow(&solution.columns, unknowns)?.turn;
            // An error in the directions enters the modulus squared, so this is rounding error.
            if turn < 1e-7 {
                return Ok(solution);
            }
            // Two degrees that predict equally well could otherwise alternate for ever.
            degree = degree.or((step >= 4).then_some(solution.degree));
        }
        Err(Error::NoConvergence { iterations: MAX_ITERATIONS })
    }

    fn with_sectoral_terms(&mut self, mut solution: Solution) -> Result<FieldFit, Error> {
        let degree = solution.degree;
        let plain = width(&solution.columns, degree);
        let columns = [&solution.columns[..plain], &self.columns(degree, true)?].concat();
        let priors = expected_sizes(&columns, &solution.stages[degree].unknowns);
        let freedom = self.system.used().saturating_sub(columns.len());
        let start = solution.stages[degree].unknowns.clone().resize_vertically(columns.len(), 0.0);
        let mut estimate = self.follow(&columns, start)?;
        let (mut doubt, mut steps) = (f64::INFINITY, 0);
        let (mut root, noise) = loop {
            let reduction = self.linearised().reduce_by_qr(&columns, self.progress)?;
            let scatter = reduction
                .misfit
                .filter(|_| freedom > 0)
                .map(|misfit| misfit / (freedom as f64).sqrt());
            let noise = self.options.noise.or(scatter).or(solution.noise);
            doubt = doubt.min(self.doubt(noise, scatter, freedom, degree));
            let (target, root) = restrained(&reduction, doubt, &priors)?;
            let cost = |estimate: &Estimate| {
                let sectoral = estimate.unknowns.iter().skip(plain).zip(&priors);
                estimate.misfit / (doubt * doubt)
                    + sectoral.map(|(term, prior)| (term / prior).powi(2)).sum::<f64>()
            };
            let before = cost(&estimate);
            for halvings in 0..MAX_HALVINGS {
                let trial = self.relaxed(
                    &columns,
                    plain,
                    estimate.unknowns.lerp(&target, 0.5_f64.powi(halvings)),
                )?;
                if cost(&trial) < before {
                    estimate = trial;
                    break;
                }
            }
            steps += 1;
            // The cost is a chi-square, so smaller gains mean nothing.
            if before - cost(&estimate) < 0.01 {
                break (root, noise);
            }
            if steps == MAX_SECTORAL_STEPS {
                return Err(Error::NoConvergence { iterations: steps });
            }
        };

        let undetermined = (plain..columns.len())
            .filter(|&k| doubt * root.row(k).norm() > 0.5 * priors[k - plain])
            .map(|k| columns[k].term)
            .collect();
        if let Some(noise) = noise.filter(|noise| *noise > 0.0) {
            // The last columns of R⁻¹ carry the uncertainty of the sectoral terms into all others.
            root.columns_mut(plain, priors.len()).scale_mut(doubt / noise);
        }
        for stage in &mut solution.stages[degree + 1..] {
            stage.unknowns = stage.unknowns.clone().insert_rows(plain, priors.len(), 0.0);
        }
        let Estimate { unknowns, field, residuals, misfit, .. } = estimate;
        let total_weight: f64 = (0..residuals.len()).map(|row| self.system.weight(row)).sum();
        solution.stages[degree].residual_rms = (misfit / total_weight).sqrt();
        solution.stages[degree].unknowns = unknowns;
        solution.columns.splice(..plain, columns);
        (solution.root, solution.noise, solution.residuals) = (root, noise, residuals);
        Ok(FieldFit { field, solution, readings_per_point: 1, undetermined })
    }

    /// Refits the first `plain` unknowns with the sectoral ones held. The valley in which those
    /// move is narrow and curved, so a straight step along it would seem to fail.
    fn relaxed(
        &mut self,
        columns: &[Column],
        plain: usize,
        unknowns: DVector<f64>,
    ) -> Result<Estimate, Error> {
        let mut estimate = self.follow(columns, unknowns)?;
        for _ in 0..2 {
            let system = System { values: &estimate.residuals, ..self.linearised() };
            let Reduction { r, projection, .. } =
                system.reduce(&columns[..plain], self.progress)?;
            let step = r
                .solve_upper_triangular(&projection)
                .ok_or_else(|| Error::arithmetic("a singular step"))?;
            estimate = self
                .follow(columns, estimate.unknowns + step.resize_vertically(columns.len(), 0.0))?;
        }
        Ok(estimate)
    }

    /// The noise against which a sectoral term must show. Residuals beyond the stated noise may be
    /// the next degree, which does not average away over the points as noise does.
    fn doubt(
        &self,
        noise: Option<f64>,
        scatter: Option<f64>,
        freedom: usize,
        degree: usize,
    ) -> f64 {
        let rms = |row: usize| self.system.weight(row).sqrt() * self.system.values[row];
        let largest = (0..self.system.values.len()).map(rms).fold(0.0, f64::max);
        let Some(scatter) = scatter else { return largest };
        let excess = (scatter.powi(2) - self.options.noise.unwrap_or(0.0).powi(2)).max(0.0);
        let coherent = (excess * freedom as f64 / (2 * degree + 3) as f64).sqrt();
        coherent.max(noise.unwrap_or(0.0)).max(1e-14 * largest)
    }
}

/// For each sectoral column, the largest asymmetric term of its own degree or the next.
fn expected_sizes(columns: &[Column], plain: &DVector<f64>) -> Vec<f64> {
    let size = |sectoral: &Column| {
        let near = |column: &Column| {
            column.term.order() > 0
                && (sectoral.degree..=sectoral.degree + 1).contains(&column.degree)
        };
        columns
            .iter()
            .zip(plain.iter())
            .filter(|(column, _)| near(column))
            .fold(1e-15 * plain.amax(), |size, (_, u)| u.abs().max(size))
    };
    columns[plain.len()..].iter().map(size).collect()
}

/// The fit with each of the last unknowns drawn to zero by its prior, and its `R⁻¹`.
fn restrained(
    reduction: &Reduction,
    noise: f64,
    priors: &[f64],
) -> Result<(DVector<f64>, DMatrix<f64>), Error> {
    let size = reduction.r.ncols();
    let mut rows = reduction.r.clone().resize(size + priors.len(), size + 1, 0.0);
    rows.view_mut((0, size), (size, 1)).copy_from(&reduction.projection);
    for (k, prior) in priors.iter().enumerate() {
        rows[(size + k, size - priors.len() + k)] = noise / prior;
    }
    let restrained = Reduction::from_augmented(Qr::new(rows).map_err(Error::arithmetic)?.r());
    let inverse =
        UpperTriangle::new(restrained.r).and_then(|r| r.inverse()).map_err(Error::arithmetic)?;
    Ok((&inverse * restrained.projection, inverse))
}
