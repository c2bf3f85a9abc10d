use nalgebra::{Point3, Vector3};
use tesseral_harmonics::FieldExpansion;
use tesseral_materials::{Iron, Permeability};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::{Error, Region, Twist};

/// The density of sintered neodymium-iron-boron, in kg/m³.
pub const NEODYMIUM_DENSITY: f64 = 7500.0;
const STEEL_DENSITY: f64 = 7850.0;

/// A magnet, and how it stands against its targets.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Design {
    /// The magnet, each block with its remanence. No two of its parts overlap.
    pub assembly: Assembly,
    /// The material that it was designed for; none if it is rigid. All figures here are for it.
    pub permeability: Option<Permeability>,
    /// The materials of the bodies that are soft iron, if there are any.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub iron: Option<Iron>,
    /// The field over the [`region`](Self::region).
    pub field: FieldExpansion,
    /// The order of a multipole, such as 2 for a quadrupole; 1 for any other magnet.
    pub order: usize,
    /// The value chosen for each parameter.
    pub settings: Vec<Setting>,
    /// One entry for each quantity that has a target.
    pub outcomes: Vec<Outcome>,
    /// The point that the targets refer to, in metres.
    pub center: Point3<f64>,
    /// The reference radius of the coefficients among the outcomes, in metres.
    pub radius: f64,
    /// The field at the centre, in tesla.
    pub central_field: Vector3<f64>,
    /// The region of the first target on homogeneity, or else the reference sphere.
    pub region: Region,
    /// The peak-to-peak of |B| over that region, in ppm of its mean. For a multipole, the largest
    /// |B − P| in ppm of the largest |P|, where P is the pure multipole.
    pub ppm: f64,
    /// For a [`Halbach`](crate::Halbach) magnet, the option (from 0) taken at each ring position.
    pub choices: Vec<usize>,
    /// For a permeable [`Halbach`](crate::Halbach) magnet, the extra turns in each layer.
    pub twists: Vec<Twist>,
    /// What the search had to leave out, and why.
    pub warnings: Vec<String>,
    /// If a target is missed, a change to the problem that was found to help.
    pub hint: Option<String>,
}

/// The value chosen for a parameter.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Setting {
    /// The parameter's name.
    pub name: String,
    /// Its value. The parameters of the ready-made families are all lengths, in metres.
    pub value: f64,
}

/// What is asked of a quantity.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Goal {
    /// This value.
    Equal(f64),
    /// This value or more.
    AtLeast(f64),
    /// This value or less.
    AtMost(f64),
    /// As little as the other targets allow.
    Least,
    /// As much as the other targets allow.
    Most,
}

impl Goal {
    /// By how much `value` misses: the value less the goal, or zero where a bound is kept.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// assert_eq!([Goal::Equal(2.0), Goal::AtLeast(2.0), Goal::AtMost(2.0)].map(|goal| goal.residual(3.0)), [1.0, 0.0, 1.0]);
    /// ```
    pub fn residual(self, value: f64) -> f64 {
        match self {
            Self::Equal(goal) => value - goal,
            Self::AtLeast(goal) => (value - goal).min(0.0),
            Self::AtMost(goal) => (value - goal).max(0.0),
            Self::Least | Self::Most => 0.0,
        }
    }
}

/// What became of one target.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Outcome {
    /// The quantity, such as `Z2 of Bz` or `field`.
    pub name: String,
    /// Its unit. `B0` stands for a fraction of the central field, which is how coefficients are
    /// given: in the published convention, at the design's reference radius.
    pub unit: &'static str,
    /// Its value.
    pub value: f64,
    /// What was asked.
    pub goal: Goal,
    /// Whether the goal is met.
    pub met: bool,
    /// The derivative of the value by each of [`Design::settings`]; zero for a fixed one.
    pub sensitivities: Vec<f64>,
}

impl Design {
    /// The volume of magnetic material, in m³.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let cubes = Blocks::Cubes { count: 12, side: 0.012 };
    /// let search = SearchOptions::default().with_starts(2);
    /// let design = RingPairs::new(Pattern::Aubert, cubes, 0.035, 1.38).solve(&search, Progress::none())?;
    /// assert!((design.volume() - 24.0 * 1.728e-6).abs() < 1e-18);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn volume(&self) -> f64 {
        volume(&self.assembly)
    }

    /// |B| at the centre, or the peak of a multipole's own term at the edge of the region, in tesla.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// # use tesseral_design::sources::{Loop, MU0, Part};
    /// # let turn = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 1000.0)?).into());
    /// # let problem = Problem::new(turn, vec![Parameter::new("radius", 0.05, 0.5)?], Point3::origin(), 0.01)?;
    /// # let design = problem.with_target(Target::Field(5000.0 * MU0)).solve(&SearchOptions::default(), Progress::none())?;
    /// // `design` is a loop of 0.1 m radius and 1000 A, judged over a sphere of 0.01 m.
    /// assert!((design.strength() / (5000.0 * MU0) - 1.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn strength(&self) -> f64 {
        strength(&self.field, self.order)
    }

    /// What [`ppm`](Self::ppm) would be for another `magnet` of the same material.
    ///
    /// # Errors
    /// As [`Region::ppm`] and [`Permeability::solve`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// # use tesseral_design::sources::{Loop, MU0, Part};
    /// # let turn = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 1000.0)?).into());
    /// # let problem = Problem::new(turn, vec![Parameter::new("radius", 0.05, 0.5)?], Point3::origin(), 0.01)?;
    /// # let design = problem.with_target(Target::Field(5000.0 * MU0)).solve(&SearchOptions::default(), Progress::none())?;
    /// // `design` is a loop of 0.1 m radius and 1000 A, judged over a sphere of 0.01 m.
    /// // Z₂ = −3 / 2a², and P₂ spans 3/2.
    /// let larger = Part::new(Loop::new(1.0, 1.0)?).into();
    /// assert!((design.ppm_of(&larger, Progress::none())? - 225.0).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ppm_of(&self, magnet: &Assembly, progress: Progress<'_>) -> Result<f64, Error> {
        if let Some(iron) = &self.iron {
            return self.measure(
                &self.region.expand(&iron.solve(magnet, progress)?.assembly, self.center)?,
            );
        }
        let solved =
            self.permeability.map(|material| material.solve(magnet, progress)).transpose()?;
        let sources = solved.as_ref().map_or(magnet, |response| &response.assembly);
        self.measure(&self.region.expand(sources, self.center)?)
    }

    /// The gradient of a multipole of order `m`, in T/mᵐ⁻¹; none for any other magnet.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let cubes = Blocks::Cubes { count: 12, side: 0.012 };
    /// let search = SearchOptions::default().with_starts(2);
    /// let design = RingPairs::new(Pattern::Halbach, cubes, 0.05, 1.38).with_order(2).solve(&search, Progress::none())?;
    /// let direct = design.assembly.gradient(&Point3::origin()).column(0).norm();
    /// assert!(design.multipole_gradient().is_some_and(|gradient| (gradient / direct - 1.0).abs() < 1e-9));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn multipole_gradient(&self) -> Option<f64> {
        (self.order > 1).then(|| self.strength() / self.region.radius().powi(self.order as i32 - 1))
    }

    /// The departure from the ideal field at `point`, in ppm of the [`strength`](Self::strength):
    /// |B| less the central field, or for a multipole |B − P|, where P is the pure one.
    ///
    /// # Errors
    /// [`Error::Harmonics`] beyond the nearest source. Outside the region the figure loses accuracy.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// # use tesseral_design::sources::{Loop, MU0, Part};
    /// # let turn = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 1000.0)?).into());
    /// # let problem = Problem::new(turn, vec![Parameter::new("radius", 0.05, 0.5)?], Point3::origin(), 0.01)?;
    /// # let design = problem.with_target(Target::Field(5000.0 * MU0)).solve(&SearchOptions::default(), Progress::none())?;
    /// // `design` is a loop of 0.1 m radius and 1000 A, judged over a sphere of 0.01 m.
    /// let on_axis = 1e6 * (1.01_f64.powf(-1.5) - 1.0);
    /// assert!((design.deviation(&Point3::new(0.0, 0.0, 0.01))? - on_axis).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn deviation(&self, point: &Point3<f64>) -> Result<f64, Error> {
        let (field, strength) = (self.field.field(point)?, self.strength());
        let excess = match self.order {
            1 => field.norm() - strength,
            order => (field - self.field.truncated(order - 1).field(point)?).norm(),
        };
        Ok(1e6 * excess / strength)
    }

    pub(crate) fn measure(&self, field: &FieldExpansion) -> Result<f64, Error> {
        self.region.measure(field, self.order)
    }

    /// The mass in kg, for magnets of this `density` and iron of 7850 kg/m³.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::*;
    /// let rings = RingPairs::new(Pattern::Aubert, Blocks::Cubes { count: 12, side: 0.01 }, 0.035, 1.38);
    /// let design = rings.solve(&SearchOptions::default().with_starts(4), Progress::none())?;
    /// assert!((design.mass(7500.0) - 24.0 * 0.0075).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn mass(&self, density: f64) -> f64 {
        let bodies = self.iron.iter().flat_map(Iron::bodies);
        let iron = bodies
            .fold(0.0, |sum, (source, _)| sum + self.assembly.parts()[source].shape().volume());
        (self.volume() - iron) * density + iron * STEEL_DENSITY
    }

    pub(crate) fn meets_targets(&self) -> bool {
        self.outcomes.iter().all(|outcome| outcome.met)
    }

    /// The design itself if it meets its targets, or else the error that carries it.
    pub(crate) fn accepted(self) -> Result<Self, Error> {
        if self.meets_targets() {
            return Ok(self);
        }
        Err(Error::Unreachable { best: Box::new(self) })
    }

    pub(crate) fn shortfall(&self) -> String {
        let number = |x: f64| {
            if x == 0.0 || x.abs() >= 1e-3 {
                format!("{}", (x * 1e7).round() / 1e7)
            } else {
                format!("{x:.3e}")
            }
        };
        let describe = |outcome: &Outcome| {
            let goal = match outcome.goal {
                Goal::Equal(goal) => format!("not {}", number(goal)),
                Goal::AtLeast(goal) => format!("below {}", number(goal)),
                Goal::AtMost(goal) => format!("above {}", number(goal)),
                Goal::Least | Goal::Most => String::new(),
            };
            let value = format!("{} {}", number(outcome.value), outcome.unit);
            format!("{} is {}, {goal}", outcome.name, value.trim_end())
        };
        let missed: Vec<_> = self.outcomes.iter().filter(|o| !o.met).map(describe).collect();
        match missed.len() {
            0..=4 => missed.join("; "),
            count => format!("{}; and {} more", missed[..3].join("; "), count - 3),
        }
    }
}

/// The lower terms of a multipole vanish, and its own peaks in the plane across z.
pub(crate) fn strength(field: &FieldExpansion, order: usize) -> f64 {
    if order == 1 {
        return field.central_field().norm();
    }
    let edge = field.center() + field.radius() * Vector3::x();
    field.truncated(order - 1).field(&edge).map_or(0.0, |pure| pure.norm())
}

pub(crate) fn volume(assembly: &Assembly) -> f64 {
    assembly.parts().iter().map(|part| part.shape().volume()).sum()
}
