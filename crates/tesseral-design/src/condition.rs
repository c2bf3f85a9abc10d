//! Targets broken down into single numbers, each with its goal.

use std::cell::OnceCell;
use std::f64::consts::PI;

use nalgebra::Vector3;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Term};
use tesseral_modulus::flat_ratios;

use crate::design::strength;
use crate::{Error, Goal, MAX_TARGET_DEGREE, Problem, Region, Target, range};

/// How near an equality must come, as a scaled residual.
const TOLERANCE: f64 = 1e-10;
/// The same for a permeable magnet, whose field is only as exact as its solver.
const PERMEABLE_TOLERANCE: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    /// A coefficient, as a fraction of the field.
    Relative(Axis, Term),
    /// A coefficient, in tesla.
    Absolute(Axis, Term),
    /// `Zₙ - cₙ Z₁ⁿ/Z₀ⁿ⁻¹` as a fraction of the field, given `n` and `cₙ`.
    Flatness(usize, f64),
    Field,
    Angle,
    Gradient,
    Ppm(Region),
    Volume,
    /// One of the problem's limits.
    Limit(usize),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Condition {
    pub(crate) quantity: Quantity,
    pub(crate) goal: Goal,
}

/// What conditions are measured on: one magnet of the family.
pub(crate) struct Sample<'a> {
    pub(crate) parameters: &'a [f64],
    pub(crate) field: FieldExpansion,
    pub(crate) volume: f64,
    pub(crate) central: Vector3<f64>,
    /// The size of that, or of a multipole's own term.
    main: f64,
    /// The field that terms are compared with.
    pub(crate) strength: f64,
    components: [OnceCell<Expansion>; 3],
}

impl<'a> Sample<'a> {
    pub(crate) fn new(
        parameters: &'a [f64],
        field: FieldExpansion,
        volume: f64,
        order: usize,
        conditions: &[Condition],
    ) -> Self {
        let (central, main) = (field.central_field(), strength(&field, order));
        // A pure gradient magnet has no central field, so the terms asked for count too.
        let asked = conditions.iter().map(|condition| match (condition.quantity, condition.goal) {
            (Quantity::Absolute(..), Goal::Equal(value)) => value.abs(),
            (Quantity::Gradient, Goal::Equal(value)) => value.abs() * field.radius(),
            _ => 0.0,
        });
        let strength = asked.fold(main, f64::max);
        Self { parameters, field, volume, central, main, strength, components: Default::default() }
    }

    pub(crate) fn coefficient(&self, axis: Axis, term: Term) -> f64 {
        let component = self.components[axis.index()].get_or_init(|| self.field.component(axis));
        component.coefficient(term, Convention::PUBLISHED)
    }

    /// The field with the higher terms of Bz set to their goals. Its homogeneity is the true one
    /// once those are met; until then it is not swamped by their misses.
    pub(crate) fn idealised(&self, conditions: &[Condition]) -> Result<FieldExpansion, Error> {
        let mut change = vec![0.0; Term::count(self.field.degree())];
        for condition in conditions {
            let (term, miss) = match condition.quantity {
                Quantity::Relative(Axis::Z, term) => (term, self.coefficient(Axis::Z, term)),
                Quantity::Flatness(n, ratio) => (Term::zonal(n), self.unflatness(n, ratio)),
                _ => continue,
            };
            change[term.index()] = -miss;
        }
        let (center, radius) = (self.field.center(), self.field.radius());
        let change = Expansion::new(center, radius, change, Convention::PUBLISHED)?;
        Ok(self.field.plus(&FieldExpansion::from_bz(&change)?)?)
    }

    fn unflatness(&self, n: usize, ratio: f64) -> f64 {
        let z = |n| self.coefficient(Axis::Z, Term::zonal(n));
        z(n) - ratio * z(0) * (z(1) / z(0)).powi(n as i32)
    }
}

impl Condition {
    pub(crate) fn is_objective(&self) -> bool {
        matches!(self.goal, Goal::Least | Goal::Most)
    }

    /// The highest degree among the coefficients that this reads, but for homogeneity.
    pub(crate) fn degree(&self) -> usize {
        match self.quantity {
            Quantity::Relative(_, term) | Quantity::Absolute(_, term) => term.degree(),
            Quantity::Flatness(n, _) => n,
            Quantity::Gradient => 1,
            _ => 0,
        }
    }

    pub(crate) fn region(&self) -> Option<Region> {
        if let Quantity::Ppm(region) = self.quantity { Some(region) } else { None }
    }

    pub(crate) fn value(&self, problem: &Problem, sample: &Sample) -> Result<f64, Error> {
        Ok(match self.quantity {
            Quantity::Relative(axis, term) => sample.coefficient(axis, term) / sample.strength,
            Quantity::Absolute(axis, term) => sample.coefficient(axis, term),
            Quantity::Flatness(n, ratio) => sample.unflatness(n, ratio) / sample.strength,
            Quantity::Field => sample.main,
            Quantity::Angle => sample.central.xy().norm().atan2(sample.central.z),
            Quantity::Gradient => sample.coefficient(Axis::Z, Term::zonal(1)) / problem.radius,
            Quantity::Ppm(region) => region.spread(&sample.field)?,
            Quantity::Volume => sample.volume,
            Quantity::Limit(index) => (problem.limits[index].measure)(sample.parameters),
        })
    }

    /// The size of a miss that counts as 1, with coefficients taken at the radius `reach`.
    fn scale(&self, problem: &Problem, strength: f64, reach: f64) -> f64 {
        let shrink =
            (problem.radius / reach).powi(self.degree().saturating_sub(problem.order - 1) as i32);
        match (self.quantity, self.goal) {
            (Quantity::Relative(_, term), _) => shrink / Convention::PUBLISHED.factor(term),
            (Quantity::Absolute(_, term), _) => {
                strength * shrink / Convention::PUBLISHED.factor(term)
            }
            (Quantity::Flatness(..), _) => shrink,
            (Quantity::Gradient, _) => strength / reach,
            (Quantity::Field, Goal::Equal(field) | Goal::AtLeast(field)) => field,
            (Quantity::Limit(_), _) => reach,
            _ => 1.0,
        }
    }

    /// The miss, in units that let all conditions share a sum of squares. It aims a little inside
    /// a bound, so that a solution on the bound keeps it.
    pub(crate) fn residual(&self, problem: &Problem, value: f64, strength: f64, reach: f64) -> f64 {
        let is_solved = problem.permeability.is_some() && self.quantity == Quantity::Field;
        let margin = if is_solved { PERMEABLE_TOLERANCE } else { 1e-9 };
        let scale = self.scale(problem, strength, reach);
        match (self.quantity, self.goal) {
            (Quantity::Ppm(_), Goal::AtMost(most)) => 0.02 * ((value / most).ln() + 2e-3).max(0.0),
            (_, Goal::AtMost(most)) => ((value - most) / scale + margin).max(0.0),
            (_, Goal::AtLeast(least)) => ((value - least) / scale - margin).min(0.0),
            (_, goal) => goal.residual(value) / scale,
        }
    }

    pub(crate) fn is_met(&self, problem: &Problem, value: f64, strength: f64, reach: f64) -> bool {
        let tolerance = match self.goal {
            Goal::Equal(_) if problem.permeability.is_some() => PERMEABLE_TOLERANCE,
            Goal::Equal(_) => TOLERANCE,
            _ => 1e-14,
        };
        let allowed = tolerance * self.scale(problem, strength, reach);
        value.is_finite() && self.goal.residual(value).abs() <= allowed
    }

    pub(crate) fn name_and_unit(&self, problem: &Problem) -> (String, &'static str) {
        let of = |axis: Axis, term: Term| format!("{term} of B{}", ["x", "y", "z"][axis.index()]);
        match self.quantity {
            Quantity::Relative(axis, term) => (of(axis, term), "B0"),
            Quantity::Absolute(axis, term) => (of(axis, term), "T"),
            Quantity::Flatness(n, _) => (format!("Z{n} less its flat value"), "B0"),
            Quantity::Field if problem.order > 1 => ("field at the reference radius".into(), "T"),
            Quantity::Field => ("field".into(), "T"),
            Quantity::Angle => ("angle to the bore".into(), "rad"),
            Quantity::Gradient => ("gradient".into(), "T/m"),
            Quantity::Ppm(region) => (format!("homogeneity over {region}"), "ppm"),
            Quantity::Volume => ("volume".into(), "m^3"),
            Quantity::Limit(index) => (problem.limits[index].name.clone(), "m"),
        }
    }
}

/// The conditions of a problem, and the terms that its symmetry lets it skip.
pub(crate) struct Conditions {
    pub(crate) kept: Vec<Condition>,
    pub(crate) skipped: Vec<(Axis, Term)>,
}

impl Conditions {
    pub(crate) fn new(problem: &Problem) -> Result<Self, Error> {
        if problem.targets.is_empty() {
            return Err(Error::inconsistent("the problem has no target"));
        }
        let mut all = Self { kept: Vec::new(), skipped: Vec::new() };
        for target in &problem.targets {
            all.add(problem, target)?;
        }
        for (index, limit) in problem.limits.iter().enumerate() {
            let most =
                range::within(&format!("the limit on {}", limit.name), limit.most, -1e3, 1e3);
            all.push(Quantity::Limit(index), Goal::AtMost(most?));
        }
        if all.kept.iter().filter(|condition| condition.is_objective()).count() > 1 {
            return Err(Error::inconsistent(
                "only one of least ppm, least mass and most field can be asked for; \
                 give the others as bounds",
            ));
        }
        Ok(all)
    }

    fn push(&mut self, quantity: Quantity, goal: Goal) {
        let condition = Condition { quantity, goal };
        if !self.kept.contains(&condition) {
            self.kept.push(condition);
        }
    }

    fn null(&mut self, problem: &Problem, axis: Axis, terms: impl Iterator<Item = Term>) {
        for term in terms {
            if problem.symmetry.allows(term, axis) {
                self.push(Quantity::Relative(axis, term), Goal::Equal(0.0));
            } else {
                self.skipped.push((axis, term));
            }
        }
    }

    fn add(&mut self, problem: &Problem, target: &Target) -> Result<(), Error> {
        let degree = |n, least| range::count("the degree of a target", n, least, MAX_TARGET_DEGREE);
        let checked = |region: Region| {
            range::length("the radius of the region", region.radius())
                .map(|_| Quantity::Ppm(region))
        };
        match *target {
            Target::Null(axis, ref terms) => {
                terms.iter().try_for_each(|term| degree(term.degree(), 0).map(drop))?;
                self.null(problem, axis, terms.iter().copied());
            }
            Target::Uniform(axis, n) => {
                self.null(problem, axis, Term::up_to(degree(n, 1)?).skip(1))
            }
            Target::StraightGradient(n) => {
                self.null(problem, Axis::Z, (2..=degree(n, 2)?).map(Term::zonal));
            }
            Target::FlatGradient(n) => {
                for (n, ratio) in flat_ratios(degree(n, 2)?)?.into_iter().enumerate().skip(2) {
                    self.push(Quantity::Flatness(n, ratio), Goal::Equal(0.0));
                }
            }
            Target::Coefficient(axis, term, value) => {
                degree(term.degree(), 0)?;
                range::within("a coefficient", value, -100.0, 100.0)?;
                self.push(Quantity::Absolute(axis, term), Goal::Equal(value));
            }
            Target::Field(b) => self.push(Quantity::Field, Goal::Equal(range::field("field", b)?)),
            Target::MinField(b) => {
                self.push(Quantity::Field, Goal::AtLeast(range::field("min_field", b)?));
            }
            Target::Angle(angle) => {
                self.push(
                    Quantity::Angle,
                    Goal::Equal(range::within("the angle", angle, 0.0, PI)?),
                );
            }
            Target::Gradient(slope) => {
                let slope = range::within("gradient", slope, -1e6, 1e6)?;
                self.push(Quantity::Gradient, Goal::Equal(slope));
            }
            Target::MaxPpm(region, ppm) => {
                self.push(checked(region)?, Goal::AtMost(range::ppm(ppm)?))
            }
            Target::LeastPpm(region) => self.push(checked(region)?, Goal::Least),
            Target::LeastMass => self.push(Quantity::Volume, Goal::Least),
            Target::MostField => self.push(Quantity::Field, Goal::Most),
        }
        Ok(())
    }
}
