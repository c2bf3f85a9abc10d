//! The best smooth sheet of current, by a sequence of quadratic programmes.
//!
//! The target's coefficient is held at one. If `I` is the current between contours, the wire is
//! `∫ |∇ψ| dA / I` long (the co-area formula) and its turns are `I / |∇ψ|` apart. Each programme
//! takes that integral by reweighted least squares, and bounds `|∇ψ|` and the stray `|B|` by planes
//! across the directions that these have had so far.

use nalgebra::{DMatrix, DVector, RowDVector};
use tesseral_progress::Progress;

use super::Problem;
use super::basis::MAX_TURNS;
use super::cells::Cells;
use super::model::{Model, Rows};
use crate::Error;

/// `|∇ψ|` is rounded off below this share of its mean; without that, wires would bend hard.
const ROUNDING: f64 = 0.3;
/// The most planes that one round adds for each bound.
const NEW_CUTS: usize = 300;

#[derive(Clone)]
pub(super) struct Sheet {
    /// With as many turns as the limits allow.
    pub amplitudes: DVector<f64>,
    /// Of the dissipation, weighted as this sheet's wires would be; one for the sheet itself.
    pub hessian: DMatrix<f64>,
    /// In T/mⁿ/A.
    pub efficiency: f64,
    /// As [`Problem::worth`].
    pub worth: f64,
}

/// Planes that bound the size of a vector in many places.
struct Cuts<'a> {
    /// `size` rows for each place, and a column for each mode.
    vectors: &'a DMatrix<f64>,
    size: usize,
    planes: Vec<(usize, DVector<f64>)>,
    /// A plane stays while the vector reaches this share of the bound across it.
    kept: f64,
}

impl Cuts<'_> {
    fn sizes(&self, amplitudes: &DVector<f64>) -> DVector<f64> {
        let all = self.vectors * amplitudes;
        DVector::from_fn(all.len() / self.size, |k, _| all.rows(k * self.size, self.size).norm())
    }

    /// Drops the planes that are slack or out of date, and adds some where `bound` is near.
    fn update(&mut self, amplitudes: &DVector<f64>, bound: f64, watched: impl Fn(usize) -> bool) {
        let (all, sizes) = (self.vectors * amplitudes, self.sizes(amplitudes));
        let vector = |place: usize| all.rows(place * self.size, self.size);
        let near = |&place: &usize| watched(place) && sizes[place] > 0.65 * bound;
        let mut places: Vec<usize> = (0..sizes.len()).filter(near).collect();
        places.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        places.truncate(NEW_CUTS);
        self.planes.retain(|(place, direction)| {
            let along = direction.dot(&vector(*place)).abs();
            along > self.kept * bound && (along < 0.995 * sizes[*place] || !places.contains(place))
        });
        self.planes.extend(places.iter().map(|&place| (place, vector(place).normalize())));
    }

    fn rows(&self) -> impl Iterator<Item = RowDVector<f64>> {
        self.planes.iter().map(|(place, direction)| {
            direction.transpose() * self.vectors.rows(place * self.size, self.size)
        })
    }
}

/// The sheet of each round that keeps the stray field near its bound: the smoothest first.
pub(super) fn sheets(
    model: &Model<'_>,
    cells: &Cells,
    energy: Option<&DMatrix<f64>>,
    wire_length: f64,
    rounds: usize,
    progress: Progress<'_>,
) -> Result<Vec<Sheet>, Error> {
    let problem = model.problem;
    let Problem { max_error, min_spacing, .. } = *problem;
    let (modes, responses) = (model.basis.len, &cells.responses);
    // Amplitudes are of order one where the target's coefficient is this.
    let unit = responses.gain.amax();
    let (errors, strays) = (&responses.errors / unit, &responses.strays / unit);
    // Connections will add to the stray field.
    let share = if problem.lead_length.is_some() { 0.7 } else { 0.95 };
    let max_stray = problem.stray.map_or(f64::INFINITY, |stray| share * stray.max_field());
    let firm_rows = || {
        let mut rows = Rows::default();
        rows.push(&responses.gain / unit, [1.0; 2], 0.0);
        for (index, row) in errors.row_iter().enumerate() {
            let bound = max_error * if index < model.points.len() { 0.98 } else { 1e-3 };
            rows.push(row.into(), [-bound, bound], 0.0);
        }
        rows
    };
    let mut crowding = Cuts { vectors: &cells.slopes, size: 2, planes: Vec::new(), kept: 0.25 };
    let mut leaks = Cuts { vectors: &strays, size: 3, planes: Vec::new(), kept: 0.8 };
    let areas = DVector::from_iterator(cells.cells.len(), cells.cells.iter().map(|cell| cell.area));
    let [on_wire, on_energy] = problem.objective.weights();
    let on_current = 1.0 - on_wire - 2.0 * on_energy;

    let smoothest = cells.dissipation(|_| 1.0);
    let mut next = firm_rows().solve(&smoothest / smoothest.amax(), DVector::zeros(modes), 1.0)?;
    let mut sheets: Vec<Sheet> = Vec::new();
    let mut finest = f64::INFINITY;
    for round in 0..rounds {
        progress.report("stream function", round as f64 / rounds as f64)?;
        let Some(amplitudes) = next else { break };
        let density = crowding.sizes(&amplitudes);
        let variation = density.dot(&areas) * model.basis.copies();
        let least_step =
            (variation / wire_length).max((&cells.values * &amplitudes).amax() / MAX_TURNS);
        let step = least_step.max(density.max() * min_spacing);
        let mean = density.dot(&areas) / areas.sum();
        let mut hessian = cells.dissipation(|cell| density[cell].hypot(ROUNDING * mean).recip());
        hessian /= (&hessian * &amplitudes).dot(&amplitudes);
        if leaks.sizes(&amplitudes).iter().all(|&stray| stray < 1.15 * max_stray) {
            let amplitudes = &amplitudes / step;
            let efficiency = unit / step / problem.sphere_power();
            let worth = problem.worth(efficiency, variation / step, energy, &amplitudes);
            sheets.push(Sheet { amplitudes, hessian: &hessian * (step * step), efficiency, worth });
        }
        let settled = matches!(&sheets[..], [.., a, b, c]
            if (a.worth - b.worth).abs() + (b.worth - c.worth).abs() < 2e-3);
        if settled || round + 1 == rounds {
            break;
        }

        // The last variable is the new current between contours, over `step`.
        let mut rows = firm_rows();
        let mut within_step = |row: RowDVector<f64>| {
            rows.push(row.insert_column(modes, -1.0), [f64::NEG_INFINITY, 0.0], 0.0);
        };
        let growth = &hessian * &amplitudes;
        within_step(growth.transpose() * (least_step / step));
        finest = finest.min(step);
        crowding.update(&amplitudes, finest / min_spacing, |cell| cells.cells[cell].distinct);
        crowding.rows().for_each(|row| within_step(row * (min_spacing / step)));
        leaks.update(&amplitudes, max_stray, |_| true);
        leaks.rows().for_each(|row| rows.push(row, [-max_stray, max_stray], 0.0));
        // Under one, the damping hastens the reweighting; it converges down to one half.
        let damping = 0.7 * (1.0 - 2.0 * on_energy);
        let mut curvature = hessian * damping;
        if let Some(energy) = energy {
            curvature += energy * (2.0 * on_energy / (energy * &amplitudes).dot(&amplitudes));
        }
        let cost = (growth * (on_wire - damping)).push(on_current);
        let curvature = curvature.resize(modes + 1, modes + 1, 0.0);
        next = rows.solve(curvature, cost, 1.0)?.map(|all| all.rows(0, modes).into());
    }
    Ok(sheets)
}
