//! Mehrotra's predictor-corrector (1992) with Gondzio's centrality correctors (1996), from a start
//! that meets the bounds on the variables but need not meet the rows.

use nalgebra::DVector;
use tesseral_linalg::{apply, apply_transpose};

use crate::newton::{Newton, System};
use crate::scaled::{Scaled, Side};
use crate::{Error, SolveOptions};

/// A free variable, or an equality's multiplier, is damped as if bounds lay this many times its
/// size away. That keeps the system definite whatever the rank, and fades with the barrier.
const VIRTUAL_BOUND: f64 = 30.0;
const CENTRALITY_CORRECTORS: usize = 2;
/// Steps without a better point, once one is acceptable, before rounding is taken to have won.
const PATIENCE: usize = 5;
/// A gap within this part of the terms that make up the objective is mere rounding.
const ROUNDING: f64 = 2e-15;

pub(crate) struct Outcome {
    pub x: DVector<f64>,
    pub multipliers: DVector<f64>,
    pub error: f64,
    pub iterations: usize,
}

/// An iterate, or a step from one.
struct Point {
    x: DVector<f64>,
    /// One for each side.
    slacks: DVector<f64>,
    duals: DVector<f64>,
    equality_duals: DVector<f64>,
}

struct Residuals {
    sides: DVector<f64>,
    equalities: DVector<f64>,
    dual: DVector<f64>,
    multipliers: DVector<f64>,
    error: f64,
    infeasible: bool,
    unbounded: bool,
}

pub(crate) fn minimize(programme: &Scaled, options: &SolveOptions) -> Result<Outcome, Error> {
    let mut point = start(programme)?;
    let mut best: Option<Outcome> = None;
    let mut by_qr = false;
    let mut iterations = 0;
    let (mut least_barrier, mut lowered_at) = (f64::INFINITY, 0);
    loop {
        let residuals = measure(programme, &point)?;
        if residuals.error < best.as_ref().map_or(f64::INFINITY, |best| best.error) {
            let (x, multipliers) = (point.x.clone(), residuals.multipliers.clone());
            best = Some(Outcome { x, multipliers, error: residuals.error, iterations });
        }
        let acceptable = best.as_ref().filter(|best| best.error <= options.acceptable);
        if residuals.error <= options.tolerance
            || iterations >= options.max_iterations
            || acceptable.is_some_and(|best| iterations >= best.iterations + PATIENCE)
        {
            break;
        } else if residuals.infeasible {
            return Err(Error::Infeasible);
        } else if residuals.unbounded {
            return Err(Error::Unbounded);
        }
        let barrier = point.products().mean();
        if barrier < 0.9 * least_barrier {
            (least_barrier, lowered_at) = (barrier, iterations);
        }
        // The corrector can send a quadratic programme round in circles; plain steps break them.
        let plain = !programme.is_linear() && iterations >= lowered_at + 2 * PATIENCE;
        // A system that cannot be factored ends the search; the best point so far may still serve.
        let Ok(next) = advance(programme, &point, &residuals, plain, &mut by_qr) else { break };
        point = next;
        iterations += 1;
    }
    match best {
        Some(best) if best.error <= options.acceptable.max(options.tolerance) => {
            Ok(Outcome { iterations, ..best })
        }
        _ => Err(Error::NoConvergence {
            iterations,
            error: best.map_or(f64::INFINITY, |best| best.error),
        }),
    }
}

/// The variables followed by the rows' values.
fn values(programme: &Scaled, x: &DVector<f64>) -> Result<Vec<f64>, Error> {
    Ok(x.iter().chain(&apply(&programme.rows, x)?).copied().collect())
}

fn over_sides(programme: &Scaled, entry: impl Fn(usize, &Side) -> f64) -> DVector<f64> {
    DVector::from_fn(programme.sides.len(), |k, _| entry(k, &programme.sides[k]))
}

fn start(programme: &Scaled) -> Result<Point, Error> {
    let mut x = programme.lower.zip_map(&programme.upper, |lower, upper| {
        let margin = (0.5 * (upper - lower)).min(1.0);
        0.0_f64.max(lower + margin).min(upper - margin)
    });
    let values = values(programme, &x)?;
    let room = over_sides(programme, |_, side| side.sign * (values[side.index] - side.bound));
    let shortfall = (-room.min()).max(1.0);
    let last = x.len() - 1;
    x[last] = 2.0 * shortfall;
    let slacks = over_sides(programme, |k, side| match side.index {
        index if index == last => x[last],
        index if index < last => {
            room[k].max((0.5 * (programme.upper[index] - programme.lower[index])).min(1.0))
        }
        _ => (room[k] + side.width * x[last]).max(shortfall),
    });
    let barrier = shortfall * (&programme.cost + programme.curvature(&x)).amax().max(1.0);
    let duals = slacks.map(|slack| barrier / slack);
    Ok(Point { x, slacks, duals, equality_duals: DVector::zeros(programme.equalities.len()) })
}

fn measure(programme: &Scaled, point: &Point) -> Result<Residuals, Error> {
    let Point { x, slacks, duals, equality_duals } = point;
    let (count, last) = (x.len(), x.len() - 1);
    let values = values(programme, x)?;
    let sides = over_sides(programme, |k, side| {
        side.sign * (values[side.index] - side.bound) + side.width * x[last] - slacks[k]
    });
    let equalities = DVector::from_fn(equality_duals.len(), |k, _| {
        let (row, value) = programme.equalities[k];
        values[count + row] - value
    });

    let mut pulls = DVector::zeros(values.len());
    let (mut support, mut support_size, mut primal_error) = (0.0, 0.0, 0.0_f64);
    let x_size = x.amax();
    let mut count_constraint = |bound: f64, slack: f64, multiplier: f64, residual: f64| {
        support += multiplier * bound;
        support_size += (multiplier * bound).abs();
        let size = 1.0 + bound.abs() + slack + (1e-7 * x_size).min(10.0);
        primal_error = primal_error.max(residual.abs() / size);
    };
    for (k, side) in programme.sides.iter().enumerate() {
        pulls[side.index] += side.sign * duals[k];
        pulls[last] += side.width * duals[k];
        count_constraint(side.bound, slacks[k], side.sign * duals[k], sides[k]);
    }
    for (k, &(row, value)) in programme.equalities.iter().enumerate() {
        pulls[count + row] = equality_duals[k];
        count_constraint(value, 0.0, equality_duals[k], equalities[k]);
    }
    let multipliers = pulls.rows_range(count..).into_owned();
    let pull = apply_transpose(&programme.rows, &multipliers)? + pulls.rows(0, count);
    let curvature = programme.curvature(x);
    let dual = &programme.cost + &curvature - &pull;
    let dual_error = dual.amax() / (1.0 + curvature.amax() + (1e-7 * pulls.amax()).min(10.0));

    let objective = (&curvature * 0.5 + &programme.cost).dot(x);
    let gap = slacks.dot(duals)
        + dual.dot(x).abs()
        + (sides.dot(duals) + equalities.dot(equality_duals)).abs();
    let noise = ROUNDING * (1.0 + support_size + multipliers.lp_norm(1) * x_size);
    let gap_error = (gap - noise).max(0.0) / (objective.abs() + 1e6 * noise);
    let error = primal_error.max(dual_error).max(gap_error);
    Ok(Residuals {
        // Farkas: a feasible point would have `pull · x ≥ support`, so it would lie absurdly far out.
        infeasible: support > 1e9 * pull.lp_norm(1) * (1.0 + x_size) + 1e-12 * support_size,
        unbounded: x_size > 1e18 && objective < -1e15 && dual_error > 1e-6,
        error: if (gap + primal_error + dual_error).is_finite() { error } else { f64::INFINITY },
        sides,
        equalities,
        dual,
        multipliers,
    })
}

/// The Newton equations at one iterate, with slacks and side duals eliminated.
struct Linearization<'a> {
    programme: &'a Scaled,
    point: &'a Point,
    residuals: &'a Residuals,
    barrier: f64,
    /// Dual over slack, for each side.
    stiffness: DVector<f64>,
    /// Its sum over the sides of each variable and row.
    total: DVector<f64>,
    newton: Newton<'a>,
}

impl<'a> Linearization<'a> {
    fn new(
        programme: &'a Scaled,
        point: &'a Point,
        residuals: &'a Residuals,
        by_qr: bool,
    ) -> Result<Self, Error> {
        let (row_count, count) = programme.rows.shape();
        let barrier = point.slacks.dot(&point.duals) / point.slacks.len() as f64;
        let stiffness = point.duals.component_div(&point.slacks);
        let mut total = DVector::<f64>::zeros(count + row_count);
        for (side, stiffness) in programme.sides.iter().zip(&stiffness) {
            total[side.index] += stiffness;
        }
        let damping = |size: f64| barrier / (VIRTUAL_BOUND * (1.0 + size.abs())).powi(2);
        let mut d = DVector::from_fn(count, |j, _| {
            total[j].max(damping(point.x[j])) + programme.diagonal_hessian[j]
        });
        // A row without bounds gets so soft a spring that it pulls on nothing.
        let mut e = total.rows_range(count..).map(|total| total.max(1e-100).recip());
        for (&(row, _), &dual) in programme.equalities.iter().zip(&point.equality_duals) {
            e[row] = damping(dual);
        }
        // Both sides of a row act as one row with a changed entry for t, plus a spring on t alone.
        let mut last_column = DVector::zeros(row_count);
        for (k, side) in programme.sides.iter().enumerate().filter(|(_, side)| side.width > 0.0) {
            let share = stiffness[k] / total[side.index];
            last_column[side.index - count] += side.sign * side.width * share;
            if let Some(other) = opposite(programme, k) {
                d[count - 1] += 2.0 * side.width * side.width * share * stiffness[other];
            }
        }
        let newton = Newton::new(System { programme, last_column, d, e }, by_qr)?;
        Ok(Self { programme, point, residuals, barrier, stiffness, total, newton })
    }

    /// The step that removes the residuals and changes each slack times its dual by `change`.
    fn step(&mut self, change: &DVector<f64>) -> Result<Point, Error> {
        let Self { programme, point, residuals, ref stiffness, ref total, .. } = *self;
        let (row_count, count) = programme.rows.shape();
        let push =
            (change - point.duals.component_mul(&residuals.sides)).component_div(&point.slacks);
        let (mut f, mut g) = (-&residuals.dual, DVector::zeros(row_count));
        for (k, side) in programme.sides.iter().enumerate() {
            if side.index < count {
                f[side.index] += side.sign * push[k];
                continue;
            }
            g[side.index - count] += side.sign * push[k] / total[side.index];
            if let Some(other) = opposite(programme, k) {
                f[count - 1] += 2.0 * side.width * push[k] * stiffness[other] / total[side.index];
            }
        }
        for (&(row, _), residual) in programme.equalities.iter().zip(&residuals.equalities) {
            g[row] = -residual;
        }
        let (x, dy) = self.newton.solve(&(f, g), self.barrier)?;
        let moved = values(programme, &x)?;
        let motion = over_sides(programme, |_, side| {
            side.sign * moved[side.index] + side.width * x[count - 1]
        });
        let plain = push - stiffness.component_mul(&motion);
        // The stiffer side of a row would magnify the rounding in its motion: take it from dy.
        let duals = over_sides(programme, |k, side| match opposite(programme, k) {
            _ if side.index < count => plain[k],
            None => side.sign * dy[side.index - count],
            Some(other) if (stiffness[k], k) > (stiffness[other], other) => {
                side.sign * dy[side.index - count] + plain[other]
            }
            Some(_) => plain[k],
        });
        let equality_duals =
            DVector::from_fn(programme.equalities.len(), |k, _| dy[programme.equalities[k].0]);
        Ok(Point { x, slacks: motion + &residuals.sides, duals, equality_duals })
    }

    /// How far the primal and the dual part of `step` can go, up to its whole length, while
    /// covering at most `fraction` of the way to the boundary.
    fn lengths(&self, step: &Point, fraction: f64) -> (f64, f64) {
        let reach = |values: &DVector<f64>, changes: &DVector<f64>| {
            fraction
                / values
                    .zip_fold(changes, fraction, |most, value, change| most.max(-change / value))
        };
        let primal = reach(&self.point.slacks, &step.slacks);
        let dual = reach(&self.point.duals, &step.duals);
        if self.programme.is_linear() {
            (primal, dual)
        } else {
            (primal.min(dual), primal.min(dual))
        }
    }
}

/// The other side of the same variable or row.
fn opposite(programme: &Scaled, k: usize) -> Option<usize> {
    let side = &programme.sides[k];
    let other = if side.sign > 0.0 { k + 1 } else { k.checked_sub(1)? };
    (programme.sides.get(other)?.index == side.index).then_some(other)
}

impl Point {
    fn moved(&self, step: &Self, (primal, dual): (f64, f64)) -> Self {
        Self {
            x: &self.x + &step.x * primal,
            slacks: &self.slacks + &step.slacks * primal,
            duals: &self.duals + &step.duals * dual,
            equality_duals: &self.equality_duals + &step.equality_duals * dual,
        }
    }

    fn products(&self) -> DVector<f64> {
        self.slacks.component_mul(&self.duals)
    }
}

fn advance(
    programme: &Scaled,
    point: &Point,
    residuals: &Residuals,
    plain: bool,
    by_qr: &mut bool,
) -> Result<Point, Error> {
    const FRACTION: f64 = 0.995;
    let mut system = Linearization::new(programme, point, residuals, *by_qr)?;
    let products = point.products();
    if plain {
        let step = system.step(&(-products).add_scalar(0.3 * system.barrier))?;
        return Ok(point.moved(&step, system.lengths(&step, 0.9)));
    }
    let predictor = system.step(&-&products)?;
    let reach = system.lengths(&predictor, 1.0);
    let predicted = point.moved(&predictor, reach).products().mean();
    let target = system.barrier * (predicted / system.barrier).powi(3).clamp(1e-4, 1.0);

    let mut change = (-&products - predictor.products()).add_scalar(target);
    let mut step = system.step(&change)?;
    let mut lengths = system.lengths(&step, FRACTION);
    if lengths.0.min(lengths.1) < 0.5 * reach.0.min(reach.1).max(0.1) {
        // The second-order term of a predictor that was cut short can mislead: trust it only as
        // far as the predictor went.
        let cautious = (-products - predictor.products() * (reach.0 * reach.1)).add_scalar(target);
        let trial = system.step(&cautious)?;
        let trial_lengths = system.lengths(&trial, FRACTION);
        if trial_lengths.0 * trial_lengths.1 > lengths.0 * lengths.1 {
            (change, step, lengths) = (cautious, trial, trial_lengths);
        }
    }
    for _ in 0..CENTRALITY_CORRECTORS {
        if lengths.0.min(lengths.1) > 0.8 {
            break;
        }
        let hope = ((lengths.0 + 0.3).min(1.0), (lengths.1 + 0.3).min(1.0));
        change += point.moved(&step, hope).products().map(|product| {
            (product.max(0.1 * target).min(10.0 * target) - product).max(-10.0 * target)
        });
        let trial = system.step(&change)?;
        let trial_lengths = system.lengths(&trial, FRACTION);
        if trial_lengths.0 * trial_lengths.1 < 1.02 * lengths.0 * lengths.1 {
            break;
        }
        (step, lengths) = (trial, trial_lengths);
    }
    *by_qr = system.newton.by_qr();
    Ok(point.moved(&step, lengths))
}
