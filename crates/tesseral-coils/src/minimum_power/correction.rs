//! One Newton step on the wires. Lengths are in radii of the coil.
//!
//! A change `δψ` moves a contour sideways by `δψ / |∇ψ|`. The strip that it sweeps is a row of
//! radial dipoles, which gives the change of the field; its curvature gives the change of length.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector, Point2, Point3, RowDVector, Vector2};
use tesseral_convex::Programme;
use tesseral_linalg::column_gram;
use tesseral_sources::MU0;

use super::Problem;
use super::sheet::{Model, Sheet, solve};
use crate::stream::dipole_fields;
use crate::{Coil, Error};

/// About as many points of the wires as the derivatives are summed over.
const SAMPLES: usize = 2000;
const SPACING_ROWS: usize = 120;
/// A root-mean-square shift of the wires over which the derivatives hold.
const TRUSTED_SHIFT: f64 = 0.03;

/// The contours of a stream function as wires, and how they fare.
pub(super) struct Winding {
    pub amplitudes: DVector<f64>,
    pub step: f64,
    pub loops: Coil,
    /// The signed error at each point of the sphere.
    pub errors: DVector<f64>,
}

impl Winding {
    /// The wires' coefficient of the target, where their sheet's was one.
    pub(super) fn gain(&self, problem: &Problem) -> f64 {
        self.loops.amplitude(problem.linear_radius) * problem.radius * self.step * 4.0 * PI / MU0
    }
}

/// What a step is to reach.
pub(super) struct Aim {
    pub error: f64,
    /// In metres.
    pub wire_length: f64,
    /// In metres.
    pub spacing: f64,
}

/// Derivatives by the modes' amplitudes, from points along the wires.
struct Derivatives {
    places: Vec<Point2<f64>>,
    /// The length of wire that each point stands for.
    shares: Vec<f64>,
    /// How far each point moves: a row for each.
    shifts: Vec<RowDVector<f64>>,
    length: RowDVector<f64>,
    /// `|∇ψ|` at each point, and its derivatives.
    densities: Vec<(f64, RowDVector<f64>)>,
}

impl Derivatives {
    fn new(model: &Model<'_>, winding: &Winding) -> Self {
        let (turns, radius) = (&winding.loops.turns, model.problem.radius);
        let stride = (turns.iter().map(Vec::len).sum::<usize>() / SAMPLES).max(2);
        let length = RowDVector::zeros(winding.amplitudes.len());
        let mut all =
            Self { places: vec![], shares: vec![], shifts: vec![], length, densities: vec![] };
        for turn in turns {
            let count = ((turn.len() - 1) / stride).max(12).min(turn.len() - 1);
            let corner = |k: usize| turn[k * (turn.len() - 1) / count] / radius;
            for k in 0..count {
                let previous = (k + count - 1) % count;
                let (before, after) =
                    (corner(previous + 1) - corner(previous), corner(k + 1) - corner(k));
                let modes = model.basis.at(&corner(k));
                let slope: Vector2<f64> = modes.fixed_rows::<2>(1) * &winding.amplitudes;
                // Near a summit or a saddle the shift is not linear, however small the change.
                let density = slope.norm().max(winding.step);
                let uphill = slope / density;
                let shift = modes.row(0) / density;
                all.length += &shift * uphill.dot(&(after.normalize() - before.normalize()));
                all.places.push(corner(k));
                all.shares.push((before.norm() + after.norm()) / 2.0);
                all.shifts.push(shift);
                all.densities.push((density, uphill.transpose() * modes.fixed_rows::<2>(1)));
            }
        }
        all
    }

    fn weighted_shifts(&self, weight: impl Fn(f64) -> f64) -> DMatrix<f64> {
        let weights: Vec<f64> = self.shares.iter().map(|&share| weight(share)).collect();
        DMatrix::from_fn(weights.len(), self.length.len(), |k, mode| {
            weights[k] * self.shifts[k][mode]
        })
    }
}

/// The least change of amplitudes that reaches `aim` to first order, or comes as near as it can.
pub(super) fn correct(
    model: &Model<'_>,
    sheet: &Sheet,
    winding: &Winding,
    aim: &Aim,
) -> Result<Option<DVector<f64>>, Error> {
    let Problem { target, radius, linear_radius, max_error, .. } = *model.problem;
    let Winding { step, ref loops, ref errors, .. } = *winding;
    let derivatives = Derivatives::new(model, winding);
    let moments = derivatives.weighted_shifts(|share| share * step);
    let fields = dipole_fields(&derivatives.places, &moments, target, linear_radius / radius)?;
    let responses = model.responses(&fields)? / winding.gain(model.problem);
    let gain = responses.row(responses.nrows() - 1);

    // Each row with its bounds, and by how much these give way if they cannot all be met.
    let mut rows: Vec<(RowDVector<f64>, [f64; 3])> = Vec::new();
    let mut keep_within = |index: usize, value: f64, bound: f64| {
        rows.push((
            responses.row(index) - gain * value,
            [-bound - value, bound - value, max_error],
        ));
    };
    errors.iter().enumerate().for_each(|(index, &error)| keep_within(index, error, aim.error));
    if !model.rivals.is_empty() {
        let series =
            loops.assembly().expand(Point3::origin(), linear_radius, target.term().degree())?;
        for (index, rival) in model.rival_terms(&series.component(target.b0())).enumerate() {
            keep_within(
                errors.len() + index,
                rival / loops.amplitude(linear_radius),
                0.1 * max_error,
            );
        }
    }
    let length = loops.wire_length();
    let room = (aim.wire_length / length - 1.0).min(0.5);
    rows.push((&derivatives.length * (radius / length), [f64::NEG_INFINITY, room, 0.02]));
    let densest = derivatives.densities.iter().map(|density| density.0).fold(0.0, f64::max);
    let in_bundle = densest * loops.approach.distance / radius > 0.85 * step;
    let ceiling =
        if in_bundle { densest * loops.approach.distance } else { step * radius } / aim.spacing;
    let crowded: Vec<_> = derivatives
        .densities
        .iter()
        .filter(|density| density.0 > 0.8 * ceiling.min(densest))
        .collect();
    for (density, row) in crowded.iter().step_by(crowded.len() / SPACING_ROWS + 1) {
        rows.push((row / ceiling, [f64::NEG_INFINITY, 1.0 - density / ceiling, 0.02]));
    }

    let total: f64 = derivatives.shares.iter().sum();
    let shift =
        column_gram(&derivatives.weighted_shifts(|share| (share / total).sqrt() / TRUSTED_SHIFT));
    // The dissipation of the change keeps it smooth, and small where no wire holds it down.
    let dissipation = (&sheet.hessian * &sheet.amplitudes).dot(&sheet.amplitudes);
    let hessian = shift + &sheet.hessian * (10.0 / dissipation);
    let bounds = |side: usize| DVector::from_fn(rows.len(), |i, _| rows[i].1[side]);
    let matrix = DMatrix::from_fn(rows.len(), hessian.ncols(), |i, mode| rows[i].0[mode]);
    // The logarithm of the power, so that of two equal moves the cheaper is taken.
    let power = &derivatives.length * (radius / length) - gain * 2.0;
    let programme = Programme::new(power.transpose() * 0.5)
        .with_hessian(hessian.clone())
        .with_rows(matrix, bounds(0), bounds(1))
        .with_widening(bounds(2), 30.0);
    Ok(solve(&programme)?.map(|change| {
        let size = (hessian * &change).dot(&change).sqrt();
        change / size.max(1.0)
    }))
}
