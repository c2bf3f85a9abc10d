//! The search for a magnet whose blocks respond to the field in them.
//!
//! A solve costs far more than a rigid expansion, and changes the field by a few percent only. So the
//! search goes on with rigid blocks, scaled, plus the rest of the last solved field. That is exact
//! where it was solved, and each round gains one or two digits.

use tesseral_harmonics::{Convention, Expansion, FieldExpansion, Term};
use tesseral_materials::{Permeability, Response};

use crate::search::{Candidate, Search};
use crate::{Error, SearchOptions};

const MAX_ROUNDS: usize = 14;
/// The first rounds move to the objective's new optimum; later ones only meet the targets again.
const OPTIMISING_ROUNDS: usize = 2;
/// Rounds in a row that may miss the targets before they count as out of reach.
const PATIENCE: usize = 3;
/// The size of the scaled residuals at which the rounds stop.
const SETTLED: f64 = 1e-9;

/// The permeable field as `kept` times the rigid one, plus a rest that changes little.
pub(crate) struct Correction {
    kept: f64,
    /// Schmidt terms of the potential.
    rest: Vec<f64>,
}

impl Correction {
    /// From two expansions of one degree, which are compared on a sphere of radius `reach`.
    fn new(rigid: &FieldExpansion, permeable: &FieldExpansion, reach: f64) -> Self {
        let (before, after) = (rigid.potential().schmidt(), permeable.potential().schmidt());
        let growth = reach / rigid.radius();
        let overlap = |other: &[f64]| -> f64 {
            let terms = Term::up_to(16).zip(before).zip(other).skip(1);
            terms.map(|((term, a), b)| a * b * growth.powi(2 * term.degree() as i32)).sum()
        };
        let kept =
            Some(overlap(after) / overlap(before)).filter(|kept| kept.is_finite()).unwrap_or(1.0);
        Self { kept, rest: before.iter().zip(after).map(|(a, b)| b - kept * a).collect() }
    }

    pub(crate) fn apply(&self, rigid: &FieldExpansion) -> Result<FieldExpansion, Error> {
        let rest = self.rest.iter().chain(std::iter::repeat(&0.0));
        let terms = rigid.potential().schmidt().iter().zip(rest).map(|(a, b)| self.kept * a + b);
        let sum =
            Expansion::new(rigid.center(), rigid.radius(), terms.collect(), Convention::SCHMIDT)?;
        Ok(FieldExpansion::from_potential(sum))
    }
}

impl Search<'_> {
    /// Moves the best rigid magnet to where the targets hold for `material`, and gives its response.
    pub(crate) fn settle(
        &mut self,
        mut here: Candidate,
        material: &Permeability,
        options: &SearchOptions,
    ) -> Result<(Candidate, Response), Error> {
        let (mut optimising, mut misses, mut searched_again) = (OPTIMISING_ROUNDS, 0, false);
        let mut rounds = 0;
        loop {
            let response = self.correct_at(&here, material)?;
            let judged = self.judge(here.parameters.clone())?;
            rounds += 1;
            let settled = optimising == 0 && judged.met && judged.miss <= SETTLED;
            if settled || misses == PATIENCE || rounds == MAX_ROUNDS {
                return Ok((judged, response));
            }
            here = self.restore(here.parameters)?;
            if !here.met && !searched_again {
                // The rigid optimum may sit in a corner from which the weaker material cannot reach.
                searched_again = true;
                here = std::cmp::min_by(here, self.best(options)?, Candidate::rank);
                optimising = OPTIMISING_ROUNDS;
            } else if optimising > 0 {
                here = self.polish(here);
            }
            optimising = optimising.saturating_sub(1);
            misses = if here.met { 0 } else { misses + 1 };
        }
    }

    fn correct_at(&mut self, here: &Candidate, material: &Permeability) -> Result<Response, Error> {
        let (center, radius) = (self.problem.center, self.problem.radius);
        let magnet = self.build(&here.parameters, true)?;
        let degree = self.degree(magnet.clearance(&center), 1e-12)?;
        let response = material.solve(&magnet, self.progress)?;
        let (rigid, permeable) = (
            magnet.expand(center, radius, degree)?,
            response.assembly.expand(center, radius, degree)?,
        );
        self.correction = Some(Correction::new(&rigid, &permeable, here.reach));
        Ok(response)
    }
}
