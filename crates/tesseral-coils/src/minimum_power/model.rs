//! What a design is judged on, and how that responds to dipoles on the surfaces.

use nalgebra::{DMatrix, DVector, Point3, RowDVector, Vector3};
use rayon::prelude::*;
use tesseral_convex::{Programme, SolveOptions};
use tesseral_harmonics::Term;
use tesseral_linalg::product;

use super::Problem;
use super::basis::Basis;
use crate::Error;
use crate::dipole::{Dipole, Probes};
use crate::error::solver;
use crate::linearity::{Sector, Sphere};
use crate::target::is_odd;

pub(super) struct Model<'a> {
    pub problem: &'a Problem,
    pub basis: Basis,
    pub sphere: Sphere,
    pub points: Vec<Point3<f64>>,
    /// At each point, the target's shape and what the measure divides by.
    pub wanted: Vec<(f64, f64)>,
    /// The other terms up to the target's degree that symmetry does not forbid.
    pub rivals: Vec<Term>,
    pub stray_points: Vec<Point3<f64>>,
    /// The least distance from the surfaces to any of the points.
    pub gap: f64,
}

/// A column for each mode, in teslas. All but the gain are on the scale of the measure.
pub(super) struct Responses {
    /// The coefficient of the target on the sphere.
    pub gain: RowDVector<f64>,
    /// The deviation at each point of the sphere, then each rival.
    pub errors: DMatrix<f64>,
    pub strays: DMatrix<f64>,
}

impl<'a> Model<'a> {
    pub(super) fn new(problem: &'a Problem) -> Result<Self, Error> {
        let Problem { target, ref support, linear_radius, measure, .. } = *problem;
        let basis = Basis::new(target, support, linear_radius);
        let sector = Sector::of(support);
        let sphere = Sphere::new(target, linear_radius, support.clearance(), sector)?;
        let points = sphere.points();
        let wanted = points.iter().map(|point| sphere.wanted(point, measure));
        let (own, mirrors) = (target.term(), if basis.mirrored { 3 } else { 2 });
        let is_rival =
            |&term: &Term| term != own && is_odd(term)[..mirrors] == is_odd(own)[..mirrors];
        let (mut gap, mut stray_points) = (support.clearance() - linear_radius, Vec::new());
        if let Some(stray) = problem.stray {
            stray_points = stray.points(stray.gap(support)?, sector);
            gap = gap.min(stray.gap(support)?);
        }
        Ok(Self {
            problem,
            basis,
            wanted: wanted.collect::<Result<_, _>>()?,
            sphere,
            points,
            rivals: Term::up_to(own.degree()).filter(is_rival).collect(),
            stray_points,
            gap,
        })
    }

    /// The responses to `dipoles` in the sector, with their copies and images. `moments` has a row
    /// for each dipole and a column for each mode. `strays` are points with a direction each.
    pub(super) fn responses(
        &self,
        dipoles: &[Dipole],
        moments: &DMatrix<f64>,
        strays: &[(Point3<f64>, Vector3<f64>)],
    ) -> Result<Responses, Error> {
        let Problem { target, ref support, linear_radius, .. } = *self.problem;
        let mut probes = Probes::default();
        self.points.iter().for_each(|point| probes.push(point, &target.b0().unit()));
        strays.iter().for_each(|(point, direction)| probes.push(point, direction));
        let (own, peak) = (target.term(), self.sphere.peak);
        let per_schmidt = target.shape(linear_radius)?.schmidt()[own.index()].recip();
        let column = |dipole: &Dipole| {
            let mut readings = vec![0.0; probes.len()];
            for (signs, parity) in self.basis.mirrors() {
                let point = dipole.point.coords.component_mul(&signs).into();
                let copy = Dipole { point, moment: dipole.moment.component_mul(&signs) * parity };
                for image in copy.with_images(&support.images) {
                    probes.read(&image, &mut readings);
                }
            }
            // Every copy adds the same to a term that has the target's symmetry.
            let terms = dipole.terms(&support.images, target.b0(), linear_radius, own.degree())?
                * self.basis.copies();
            let gain = terms[own.index()] * per_schmidt;
            let (inside, outside) = readings.split_at(self.points.len());
            let errors = inside.iter().zip(&self.wanted);
            let column = std::iter::once(gain)
                .chain(errors.map(|(field, (shape, divisor))| (field - gain * shape) / divisor))
                .chain(self.rivals.iter().map(|rival| terms[rival.index()] / peak))
                .chain(outside.iter().map(|field| field / peak));
            Ok(column.collect())
        };
        let columns = dipoles.par_iter().map(column).collect::<Result<Vec<Vec<f64>>, Error>>()?;
        let errors = self.points.len() + self.rivals.len();
        let kernel = DMatrix::from_vec(1 + errors + strays.len(), dipoles.len(), columns.concat());
        let all = product(&kernel, moments).map_err(solver)?;
        Ok(Responses {
            gain: all.row(0).into(),
            errors: all.rows(1, errors).into(),
            strays: all.rows(1 + errors, strays.len()).into(),
        })
    }
}

/// Linear constraints, each with its bounds and by how much these give way if all cannot be met.
#[derive(Default)]
pub(super) struct Rows(Vec<(RowDVector<f64>, [f64; 3])>);

impl Rows {
    pub(super) fn push(&mut self, row: RowDVector<f64>, [lower, upper]: [f64; 2], give: f64) {
        self.0.push((row, [lower, upper, give]));
    }

    /// The least `½ xᵀ hessian x + cost·x` within the rows, where giving way has a `price`; `None`
    /// if there is none. A row that is too short ends in zeros.
    pub(super) fn solve(
        &self,
        hessian: DMatrix<f64>,
        cost: DVector<f64>,
        price: f64,
    ) -> Result<Option<DVector<f64>>, Error> {
        use tesseral_convex::Error::{Infeasible, NoConvergence, Unbounded};
        let rows = &self.0;
        let entry = |row: usize, column: usize| rows[row].0.get(column).copied().unwrap_or(0.0);
        let matrix = DMatrix::from_fn(rows.len(), cost.len(), entry);
        if !matrix.iter().chain(&hessian).chain(&cost).all(|value| value.is_finite()) {
            return Ok(None);
        }
        let bounds = |side: usize| DVector::from_fn(rows.len(), |row, _| rows[row].1[side]);
        let programme = Programme::new(cost)
            .with_hessian(hessian)
            .with_rows(matrix, bounds(0), bounds(1))
            .with_widening(bounds(2), price);
        let options = SolveOptions::default().with_tolerance(1e-5).with_max_iterations(60);
        match programme.solve(&options) {
            Ok(solution) => Ok(Some(solution.x)),
            Err(Infeasible | NoConvergence { .. } | Unbounded) => Ok(None),
            Err(error) => Err(solver(error)),
        }
    }
}
