//! The verdict on a design, taken from all of its blocks with no help from symmetry.

use tesseral_harmonics::{Axis, Convention, MAX_DEGREE, Term};
use tesseral_materials::Response;
use tesseral_sources::Assembly;

use crate::condition::{Condition, Sample};
use crate::design::volume;
use crate::region::MAX_FILLING;
use crate::search::{Candidate, Search};
use crate::{Design, Error, Outcome, Region, Setting};

impl Search<'_> {
    /// `response` is that of the material at `best`, if there is one.
    pub(crate) fn report(
        &self,
        best: &Candidate,
        response: Option<&Response>,
    ) -> Result<Design, Error> {
        let (problem, conditions, x) = (self.problem, &self.conditions.kept, &best.parameters);
        let assembly = self.build(x, true)?;
        let clearance = assembly.clearance(&problem.center);
        let degree = self.degree(clearance, 1e-12)?;
        let skipped = self.conditions.skipped.iter().map(|(_, term)| term.degree());
        let checked_degree = skipped.fold(degree, usize::max);
        let sample_of = |sources: &Assembly| -> Result<Sample, Error> {
            let field = sources.expand(problem.center, problem.radius, checked_degree)?;
            Ok(Sample::new(x, field, volume(&assembly), problem.order, conditions))
        };
        let rigid = sample_of(&assembly)?;
        self.check_symmetry(&rigid)?;
        let sources = response.map_or(&assembly, |response| &response.assembly);
        let sample = if response.is_some() { sample_of(sources)? } else { rigid };

        let slopes: Vec<_> = (0..x.len()).map(|j| self.slopes(x, j, degree)).collect();
        let outcome = |(i, condition): (usize, &Condition)| {
            let value = condition.value(problem, &sample)?;
            let (name, unit) = condition.name_and_unit(problem);
            let met = condition.is_met(problem, value, sample.strength, best.reach);
            let sensitivities = slopes.iter().map(|column| column[i]).collect();
            Ok(Outcome { name, unit, value, goal: condition.goal, met, sensitivities })
        };
        let setting = |(p, &value): (&crate::Parameter, _)| Setting { name: p.name.clone(), value };
        let sphere = Region::Sphere(problem.radius.min(MAX_FILLING * clearance));
        let region =
            conditions.iter().find_map(Condition::region).or(problem.region).unwrap_or(sphere);
        let degree = region.degree(clearance, 1e-12)? + 2 * (problem.order - 1);
        let field = sources.expand(problem.center, region.radius(), degree.min(MAX_DEGREE - 2))?;
        Ok(Design {
            settings: problem.parameters.iter().zip(x).map(setting).collect(),
            outcomes: conditions.iter().enumerate().map(outcome).collect::<Result<_, Error>>()?,
            center: problem.center,
            radius: problem.radius,
            central_field: sample.central,
            ppm: region.measure(&field, problem.order)?,
            field,
            order: problem.order,
            permeability: problem.permeability,
            region,
            assembly,
            choices: Vec::new(),
            twists: Vec::new(),
            warnings: response.and_then(Response::warning).into_iter().collect(),
            iron: None,
            hint: None,
        })
    }

    fn check_symmetry(&self, sample: &Sample) -> Result<(), Error> {
        let all = Term::up_to(sample.field.degree()).flat_map(|t| Axis::ALL.map(|axis| (axis, t)));
        for (axis, term) in all.filter(|&(axis, term)| !self.problem.symmetry.allows(term, axis)) {
            let size = sample.coefficient(axis, term) * Convention::PUBLISHED.factor(term);
            let fraction = size.abs() / sample.strength;
            if fraction > 1e-10 {
                return Err(Error::BrokenSymmetry { term, fraction });
            }
        }
        Ok(())
    }

    /// The derivative of every condition's value by parameter `j`.
    fn slopes(&self, x: &[f64], j: usize, degree: usize) -> Vec<f64> {
        let (parameter, conditions) = (&self.problem.parameters[j], &self.conditions.kept);
        let at = |offset: f64| -> Result<(f64, Vec<f64>), Error> {
            let mut moved = x.to_vec();
            let step = offset * (parameter.upper - parameter.lower);
            moved[j] = (x[j] + step).clamp(parameter.lower, parameter.upper);
            let sample = self.sample(&moved, degree, false)?;
            let values = conditions.iter().map(|c| c.value(self.problem, &sample));
            Ok((moved[j], values.collect::<Result<_, _>>()?))
        };
        match (at(-1e-7).or_else(|_| at(0.0)), at(1e-7).or_else(|_| at(0.0))) {
            (Ok((a, below)), Ok((b, above))) if b > a => {
                below.iter().zip(above).map(|(below, above)| (above - below) / (b - a)).collect()
            }
            _ => vec![0.0; conditions.len()],
        }
    }
}
