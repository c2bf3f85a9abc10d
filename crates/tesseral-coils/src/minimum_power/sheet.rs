//! The smooth current sheet. Lengths are in radii of the coil.

use nalgebra::{DMatrix, DVector, Point3, Vector2};
use rayon::prelude::*;
use tesseral_convex::{Programme, SolveOptions};
use tesseral_harmonics::{Convention, Expansion, Term};
use tesseral_linalg::{apply, column_gram};
use tesseral_progress::Progress;

use super::Problem;
use crate::Error;
use crate::error::solver;
use crate::linearity::Sphere;
use crate::stream::Basis;
use crate::target::is_odd;

/// The most contour levels of one sign.
pub(super) const MAX_TURNS: f64 = 100.0;
const REWEIGHTINGS: usize = 8;

/// What a design is judged on, and the stream functions that it may use.
pub(super) struct Model<'a> {
    pub problem: &'a Problem,
    pub basis: Basis,
    pub sphere: Sphere,
    /// The other terms up to the target's degree that symmetry does not forbid.
    pub rivals: Vec<Term>,
}

/// The optimum for one weighting of the dissipation.
#[derive(Clone)]
pub(super) struct Sheet {
    pub hessian: DMatrix<f64>,
    pub amplitudes: DVector<f64>,
    /// The least current between contours that the limits allow.
    pub step: f64,
    /// The power of its winding, up to a factor that all sheets share.
    pub power: f64,
}

impl<'a> Model<'a> {
    pub(super) fn new(problem: &'a Problem) -> Result<Self, Error> {
        let Problem { target, radius, linear_radius, .. } = *problem;
        let term = target.term();
        Ok(Self {
            problem,
            basis: Basis::new(target, problem.length / radius, linear_radius / radius),
            sphere: Sphere::new(target, linear_radius, radius, false)?,
            rivals: Term::up_to(term.degree())
                .filter(|&other| other != term && is_odd(other) == is_odd(term))
                .collect(),
        })
    }

    /// A column for each field: its deviation at each point of the sphere, by the problem's
    /// measure; its rival terms; and last its coefficient of the target.
    pub(super) fn responses(&self, fields: &[Expansion]) -> Result<DMatrix<f64>, Error> {
        let Problem { target, radius, linear_radius, measure, .. } = *self.problem;
        let points = self.sphere.points();
        let wanted = points
            .iter()
            .map(|point| self.sphere.wanted(point, measure))
            .collect::<Result<Vec<_>, _>>()?;
        let scaled: Vec<Point3<f64>> = points.iter().map(|point| point / radius).collect();
        let column = |field: &Expansion| {
            let field = field.with_radius(linear_radius / radius)?;
            let own = field.coefficient(target.term(), Convention::PUBLISHED);
            let values = field.values(&scaled)?;
            let errors = values
                .iter()
                .zip(&wanted)
                .map(|(value, (shape, divisor))| (value - own * shape) / divisor);
            Ok(DVector::from_vec(errors.chain(self.rival_terms(&field)).chain([own]).collect()))
        };
        Ok(DMatrix::from_columns(
            &fields.par_iter().map(column).collect::<Result<Vec<_>, Error>>()?,
        ))
    }

    /// The rivals in a field that is expanded on the sphere, on the scale of the peak measure.
    pub(super) fn rival_terms(&self, field: &Expansion) -> impl Iterator<Item = f64> {
        self.rivals
            .iter()
            .map(|&rival| field.coefficient(rival, Convention::SCHMIDT) / self.sphere.peak)
    }

    /// The sheets worth winding: the one of least power as a winding, the smoothest, and one between.
    pub(super) fn sheets(&self, progress: Progress<'_>) -> Result<Vec<Sheet>, Error> {
        let Problem { target, radius, linear_radius, max_error, .. } = *self.problem;
        let (spacing, wire) =
            (self.problem.min_spacing / radius, self.problem.max_wire_length / radius);
        let responses = self.responses(&self.basis.fields(target, linear_radius / radius)?)?;
        let (densities, cell_area) = self.basis.current_densities();
        let mut weights = DVector::repeat(densities.nrows() / 2, 1.0);
        let mut crowding = Crowding::default();
        let mut sheets: Vec<Sheet> = Vec::new();
        for round in 0..REWEIGHTINGS {
            progress.report("stream function", round as f64 / REWEIGHTINGS as f64)?;
            let roots = DVector::from_fn(densities.nrows(), |row, _| f64::sqrt(weights[row / 2]));
            let mut weighted = densities.clone();
            weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&roots));
            let mut hessian = column_gram(&weighted);
            if let Some(last) = sheets.last() {
                // The objective then changes as the logarithm of the power does.
                hessian /= (&hessian * &last.amplitudes).dot(&last.amplitudes);
            }
            let programme =
                self.programme(&responses, &densities, &crowding).with_hessian(hessian.clone());
            let Some(amplitudes) = solve(&programme)? else { break };
            let currents = apply(&densities, &amplitudes).map_err(solver)?;
            let currents: Vec<_> =
                currents.as_slice().chunks(2).map(Vector2::from_column_slice).collect();
            let density = DVector::from_fn(currents.len(), |cell, _| currents[cell].norm());
            // The length of all contours times the step between them, by the co-area formula.
            let variation = density.sum() * cell_area;
            let least_step =
                (variation / wire).max(self.basis.sample(&amplitudes, 1.0).peak() / MAX_TURNS);
            let step = least_step.max(density.max() * spacing);
            let power = variation * step;
            let settled =
                sheets.last().is_some_and(|last| (power / last.power - 1.0).abs() < 0.004);
            sheets.push(Sheet { hessian, amplitudes, step, power });
            if settled {
                break;
            }
            crowding.update(&currents, 0.97 * least_step / spacing, step / spacing);
            // Reweighted least squares for ∫ √(|∇ψ|² + mean²); without the mean, wires would bend hard.
            let mean = density.mean();
            weights = density.map(|density| mean / density.hypot(mean));
        }
        let best = (0..sheets.len()).min_by(|&i, &j| sheets[i].power.total_cmp(&sheets[j].power));
        let mut chosen = vec![best.ok_or(Error::Unreachable { max_error, reached: None })?];
        chosen.extend([chosen[0] / 2, 0]);
        chosen.dedup();
        Ok(chosen.into_iter().map(|index| sheets[index].clone()).collect())
    }

    /// The constraints on a sheet: its errors, its rivals, its target and its current density.
    fn programme(
        &self,
        responses: &DMatrix<f64>,
        densities: &DMatrix<f64>,
        crowding: &Crowding,
    ) -> Programme {
        let (firm, bound) = (responses.nrows(), 0.99 * self.problem.max_error);
        let mut limits = vec![[-bound, bound, 0.0]; firm - 1 - self.rivals.len()];
        limits.resize(firm - 1, [0.0; 3]);
        limits.push([1.0, 1.0, 0.0]);
        limits.resize(
            firm + crowding.cuts.len(),
            [f64::NEG_INFINITY, crowding.free, crowding.ceiling],
        );
        let rows = DMatrix::from_fn(limits.len(), responses.ncols(), |row, mode| {
            match row.checked_sub(firm) {
                None => responses[(row, mode)],
                Some(cut) => {
                    let (cell, direction) = crowding.cuts[cut];
                    direction.dot(&densities.fixed_view::<2, 1>(2 * cell, mode))
                }
            }
        });
        let limit = |side: usize| DVector::from_fn(limits.len(), |row, _| limits[row][side]);
        Programme::new(DVector::zeros(rows.ncols()))
            .with_rows(rows, limit(0), limit(1))
            .with_widening(limit(2), 1.0)
    }
}

/// Cutting planes for the largest current density. Up to `free` the length of the wire limits the
/// turns; beyond it their spacing does, and the power grows in proportion.
#[derive(Default)]
struct Crowding {
    /// A cell, and a direction in which its current is bounded.
    cuts: Vec<(usize, Vector2<f64>)>,
    free: f64,
    /// The density at which the last sheet's wires touch.
    ceiling: f64,
}

impl Crowding {
    fn update(&mut self, currents: &[Vector2<f64>], free: f64, ceiling: f64) {
        (self.free, self.ceiling) = (free, ceiling);
        let near = 0.65 * ceiling;
        self.cuts.retain(|&(cell, direction)| {
            let along = direction.dot(&currents[cell]);
            along > near && along < 0.99 * currents[cell].norm()
        });
        let crowded = currents.iter().enumerate().filter(|(_, current)| current.norm() > near);
        self.cuts.extend(crowded.map(|(cell, current)| (cell, current.normalize())));
    }
}

/// The optimum; `None` if there is none.
pub(super) fn solve(programme: &Programme) -> Result<Option<DVector<f64>>, Error> {
    use tesseral_convex::Error::{Infeasible, NoConvergence};
    let options = SolveOptions::default().with_tolerance(1e-5).with_max_iterations(60);
    match programme.solve(&options) {
        Ok(solution) => Ok(Some(solution.x)),
        Err(Infeasible | NoConvergence { .. }) => Ok(None),
        Err(error) => Err(solver(error)),
    }
}
