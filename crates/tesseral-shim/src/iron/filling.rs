//! How much iron goes into each cell, by linear programming.

use rayon::prelude::*;
use tesseral_harmonics::statistics;
use tesseral_progress::Progress;

use super::cells::{Cut, Form, dipole_field};
use crate::error::Error;
use crate::figure::plus;
use crate::map::Map;
use crate::options::ShimOptions;
use crate::search::{Problem, search};
use crate::span_programme::{SpanProgramme, Unknown};

/// Iron is charged this fraction of the span that it would make on its own. That is small enough
/// to come second to the field, and stops heaps of iron from cancelling each other for no gain.
const PRICE: f64 = 1e-4;
/// Rounding may leave a stack this many sheets from its nearest whole number.
const ROUNDING_REACH: usize = 2;

/// The linear model. Fields are in ppm of the map's mean.
pub(super) struct Filling<'a> {
    cut: &'a Cut<'a>,
    map: &'a Map,
    /// The fills to begin with, and the field with them.
    home: &'a [f64],
    base: Vec<f64>,
    /// The field of a unit of fill: of dipoles at first, and exact at the fill last measured.
    columns: Vec<Vec<f64>>,
    cost: f64,
    programme: SpanProgramme,
    progress: Progress<'a>,
}

/// What a solution may use.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) new_cells: usize,
    pub(super) changes: usize,
    /// The least fill that can be made.
    pub(super) least: f64,
}

impl<'a> Filling<'a> {
    pub(super) fn new(
        cut: &'a Cut<'a>,
        map: &'a Map,
        home: &'a [f64],
        base: Vec<f64>,
        progress: Progress<'a>,
    ) -> Self {
        let scale = 1e6 * cut.unit_moment() / map.mean().abs();
        let column = |cell: usize| -> Vec<f64> {
            let dipoles = cut.dipoles(cell);
            let field = |point| -> f64 {
                dipoles.iter().map(|(at, share)| share * dipole_field(point - at, &cut.along)).sum()
            };
            map.points().iter().map(|&point| scale * field(point)).collect()
        };
        let columns: Vec<Vec<f64>> = (0..home.len()).into_par_iter().map(column).collect();
        let cost = PRICE * columns.iter().map(statistics::peak_to_peak).sum::<f64>()
            / columns.len() as f64;
        let programme = SpanProgramme::new(base.len());
        Self { cut, map, home, base, columns, cost, programme, progress }
    }

    /// Buildable fills with the least iron that reach the goal, or else with the least span.
    pub(super) fn solve(
        &mut self,
        allowance: Allowance,
        options: &ShimOptions,
    ) -> Result<Vec<f64>, Error> {
        let goal = options.goal_ppm.unwrap_or(0.0);
        let in_sheets = matches!(self.cut.form, Form::Sheets(_));
        // Making the fills buildable costs some span, for which ever more room is left until the
        // goal is met.
        let mut best = (Problem::ppm(&self.base), self.home.to_vec());
        for room in if in_sheets { [0.9, 0.7, 0.4, 0.0] } else { [0.98, 0.85, 0.6, 0.0] } {
            if best.0 <= goal {
                break;
            }
            let all: Vec<usize> = (0..self.home.len()).collect();
            let ideal = self.programme(&all, room * goal, 0.0)?;
            let in_reach = statistics::peak_to_peak(self.field(&ideal)) <= goal;
            let mut fills = self.pruned(ideal, room * goal, allowance)?;
            if in_sheets {
                fills = self.rounded(&fills, allowance, options)?;
            }
            let reached = Problem::ppm(&self.measure(&fills)?);
            if reached < best.0 {
                best = (reached, fills);
            }
            if !in_reach {
                break;
            }
        }
        Ok(best.1)
    }

    fn field(&self, fills: &[f64]) -> Vec<f64> {
        let add = |sum: Vec<f64>, cell: usize| {
            plus(&sum, fills[cell] - self.home[cell], &self.columns[cell])
        };
        self.changed(fills).into_iter().fold(self.base.clone(), add)
    }

    fn changed(&self, fills: &[f64]) -> Vec<usize> {
        (0..fills.len()).filter(|&cell| fills[cell] != self.home[cell]).collect()
    }

    /// Makes the model exact at `fills`, and gives the field there.
    fn measure(&mut self, fills: &[f64]) -> Result<Vec<f64>, Error> {
        let (cut, map, home, mean) = (self.cut, self.map, self.home, self.map.mean());
        let exact = |cell: usize, fill: f64| -> Result<Vec<f64>, Error> {
            let empty = || Ok(vec![0.0; map.points().len()]);
            if fill > 0.0 { Ok(map.ppm_of(&cut.part(cell, fill)?, mean)) } else { empty() }
        };
        self.columns.par_iter_mut().enumerate().try_for_each(|(cell, column)| {
            let change = fills[cell] - home[cell];
            if change != 0.0 {
                *column = plus(&exact(cell, fills[cell])?, -1.0, &exact(cell, home[cell])?);
                column.iter_mut().for_each(|value| *value /= change);
            }
            Ok::<(), Error>(())
        })?;
        Ok(self.field(fills))
    }

    /// One programme in which only `cells` change, and none of them has a fill below `least`.
    fn programme(
        &mut self,
        cells: &[usize],
        tolerance: f64,
        least: f64,
    ) -> Result<Vec<f64>, Error> {
        let (mut unknowns, mut owners) = (Vec::new(), Vec::new());
        for &cell in cells {
            let (field, home) = (&self.columns[cell][..], self.home[cell]);
            let room = (self.cut.max_fill() - home).max(0.0);
            let bounds = ((least - home).clamp(0.0, room), room);
            unknowns.push(Unknown { field, bounds, cost: self.cost });
            // Iron can be taken out again, but a hole cannot be filled.
            if home > least && self.cut.form != Form::Holes {
                unknowns.push(Unknown { field, bounds: (least - home, 0.0), cost: -self.cost });
            }
            owners.resize(unknowns.len(), cell);
        }
        let changes = self.programme.solve(&self.base, &unknowns, tolerance, self.progress)?;
        let mut fills = self.home.to_vec();
        owners.iter().zip(changes).for_each(|(&cell, change)| fills[cell] += change);
        // An interior point leaves a trace of iron in every cell.
        let trace = 1e-4
            * statistics::peak_to_peak(self.field(&fills))
                .max(1e-3 * statistics::peak_to_peak(&self.base));
        for &cell in cells {
            let strength = statistics::peak_to_peak(&self.columns[cell]);
            if (fills[cell] - self.home[cell]).abs() * strength < trace {
                fills[cell] = self.home[cell];
            } else if fills[cell] * strength < trace {
                fills[cell] = 0.0;
            }
        }
        Ok(fills)
    }

    /// Drops the cells that matter least until the rest are allowed, then corrects the model for
    /// the true size of each piece.
    fn pruned(
        &mut self,
        mut fills: Vec<f64>,
        tolerance: f64,
        allowance: Allowance,
    ) -> Result<Vec<f64>, Error> {
        let cells = loop {
            let mut cells = self.changed(&fills);
            let count = cells.len();
            let effect = |cell: usize| {
                (fills[cell] - self.home[cell]).abs()
                    * statistics::peak_to_peak(&self.columns[cell])
            };
            cells.sort_by(|&a, &b| effect(b).total_cmp(&effect(a)));
            let is_new = |cell: usize| self.home[cell] == 0.0;
            cells.retain(|&cell| !is_new(cell) || fills[cell] >= allowance.least / 4.0);
            let new = cells.iter().filter(|&&cell| is_new(cell)).count();
            let mut room = allowance.new_cells.max(new * 7 / 8);
            cells.retain(|&cell| {
                !is_new(cell) || room.checked_sub(1).map(|left| room = left).is_some()
            });
            cells.truncate(allowance.changes.max(count * 7 / 8));
            if cells.len() == count {
                break cells;
            }
            fills = self.programme(&cells, tolerance, 0.0)?;
        };
        for _ in 0..2 {
            self.measure(&fills)?;
            fills = self.programme(&cells, tolerance, allowance.least)?;
        }
        Ok(fills)
    }

    /// The nearest whole numbers of sheets, improved by the search that serves the slots.
    fn rounded(
        &mut self,
        fills: &[f64],
        allowance: Allowance,
        options: &ShimOptions,
    ) -> Result<Vec<f64>, Error> {
        let mut whole: Vec<f64> = fills.iter().map(|fill| fill.round()).collect();
        let mut field = self.measure(&whole)?;
        let used = self.changed(fills);
        let capped = allowance.new_cells.min(allowance.changes) < fills.len();
        let cells = if capped { used.clone() } else { (0..fills.len()).collect() };
        if used.is_empty() {
            return Ok(whole);
        }
        let most = self.cut.max_fill() as usize;
        let steps = most.min(2 * ROUNDING_REACH);
        let (mut home, mut columns) = (Vec::new(), Vec::new());
        for &cell in &cells {
            let count = whole[cell] as usize;
            let state = count - count.saturating_sub(ROUNDING_REACH).min(most - steps);
            whole[cell] -= state as f64;
            field = plus(&field, -(state as f64), &self.columns[cell]);
            for step in 1..=steps {
                columns.extend(self.columns[cell].iter().map(|value| (step as f64 * value) as f32));
            }
            home.push(state);
        }
        let problem = Problem {
            points: self.map.points().to_vec(),
            base: field,
            columns,
            moments: (0..=steps).map(|step| [step as f32, 0.0, 0.0]).collect(),
            rank: 1,
            home,
            max_pieces: usize::MAX,
            max_changes: used.len(),
        };
        let moves = options.moves.unwrap_or(crate::search::default_moves(&problem) / 10);
        for (cell, state) in
            cells.into_iter().zip(search(&problem, moves, options.seed, self.progress)?)
        {
            whole[cell] += state as f64;
        }
        Ok(whole)
    }

    /// Each cell empty or full, for the lower bound. It ignores a cap on changes in a second round.
    pub(super) fn relaxed(&self, max_pieces: usize) -> Problem {
        let full = self.cut.max_fill();
        Problem {
            points: self.map.points().to_vec(),
            base: self.field(&vec![0.0; self.home.len()]),
            columns: self.columns.iter().flatten().map(|value| (full * value) as f32).collect(),
            moments: vec![[0.0; 3], [1.0, 0.0, 0.0]],
            rank: 1,
            home: vec![0; self.home.len()],
            max_pieces,
            max_changes: max_pieces,
        }
    }
}
