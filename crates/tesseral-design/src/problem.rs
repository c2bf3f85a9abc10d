use std::fmt;

use nalgebra::Point3;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, Symmetry};
use tesseral_materials::Permeability;
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

use crate::search::Search;
use crate::{Design, Error, Parameter, Region, SearchOptions, Target, range};

type Build<'a> = dyn Fn(&[f64]) -> Result<Assembly, tesseral_sources::Error> + Sync + 'a;
type Shortcut<'a> = dyn Fn(&[f64], usize) -> Result<FieldExpansion, Error> + Sync + 'a;
type Measure<'a> = dyn Fn(&[f64]) -> f64 + Sync + 'a;

/// A length that depends on the parameters, and the most it may be.
pub(crate) struct Limit<'a> {
    pub(crate) name: String,
    pub(crate) measure: Box<Measure<'a>>,
    pub(crate) most: f64,
}

/// Any family of magnets, and what is asked of it. The crate's documentation has an example.
pub struct Problem<'a> {
    pub(crate) build: Box<Build<'a>>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) center: Point3<f64>,
    pub(crate) radius: f64,
    pub(crate) symmetry: Symmetry,
    pub(crate) targets: Vec<Target>,
    pub(crate) limits: Vec<Limit<'a>>,
    /// A quicker way to the expansion than through every block. The result is checked without it.
    pub(crate) shortcut: Option<Box<Shortcut<'a>>>,
    /// False where the parameters cannot describe an overlap. The result is checked even so.
    pub(crate) may_overlap: bool,
    pub(crate) permeability: Option<Permeability>,
    /// As [`Design::order`].
    pub(crate) order: usize,
    /// Where homogeneity is given, if no target says.
    pub(crate) region: Option<Region>,
}

impl<'a> Problem<'a> {
    /// The magnets that `build` makes from values of `parameters`, judged by their expansion about
    /// `center` with reference radius `radius` (metres).
    ///
    /// `build` must be smooth in its parameters. The search keeps away from values for which it
    /// fails, for which parts overlap, and for which a part reaches the reference sphere.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for more than 200 parameters, or an unusable centre or radius.
    ///
    /// # Example
    /// The loop whose central field, `μ₀ I / 2 a`, has a given value.
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// use tesseral_design::sources::{Loop, MU0, Part};
    ///
    /// let turn = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 1000.0)?).into());
    /// let problem = Problem::new(turn, vec![Parameter::new("radius", 0.05, 0.5)?], Point3::origin(), 0.01)?;
    /// let design = problem.with_target(Target::Field(5000.0 * MU0)).solve(&SearchOptions::default(), Progress::none())?;
    /// assert!((design.settings[0].value - 0.1).abs() < 1e-10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        build: impl Fn(&[f64]) -> Result<Assembly, tesseral_sources::Error> + Sync + 'a,
        parameters: Vec<Parameter>,
        center: Point3<f64>,
        radius: f64,
    ) -> Result<Self, Error> {
        range::count("the number of parameters", parameters.len(), 1, 200)?;
        range::distance("the centre's distance from the origin", center.coords.norm())?;
        Ok(Self {
            build: Box::new(build),
            parameters,
            center,
            radius: range::length("the reference radius", radius)?,
            symmetry: Symmetry::none(),
            targets: Vec::new(),
            limits: Vec::new(),
            shortcut: None,
            may_overlap: true,
            permeability: None,
            order: 1,
            region: None,
        })
    }

    /// Adds a target.
    #[must_use]
    pub fn with_target(mut self, target: Target) -> Self {
        self.targets.push(target);
        self
    }

    /// Meets the targets for blocks of this material, whose polarizations are then remanences.
    /// A stated symmetry is checked on the rigid magnet, since cells may have less of it.
    ///
    /// ```
    /// use tesseral_design::nalgebra::{Point3, Vector3};
    /// use tesseral_design::{Parameter, Permeability, Problem, Progress, SearchOptions, Target};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// // On its axis a ball gives 2 J a³ / 3 d³, and keeps 3 / (μ + 2) of its remanence.
    /// let ball = |x: &[f64]| Ok(Part::new(Sphere::new(0.01, Vector3::z())?).at([0.0, 0.0, x[0]].into())?.into());
    /// let design = Problem::new(ball, vec![Parameter::new("d", 0.015, 0.1)?], Point3::origin(), 0.001)?
    ///     .with_permeability(Permeability::new(1.2)?)
    ///     .with_target(Target::Field(0.05))
    ///     .solve(&SearchOptions::default(), Progress::none())?;
    /// assert!((design.settings[0].value - 0.01 * (2.0 / 3.2 / 0.05_f64).cbrt()).abs() < 1e-8);
    /// # Ok::<(), tesseral_design::Error>(())
    /// ```
    #[must_use]
    pub fn with_permeability(mut self, permeability: Permeability) -> Self {
        self.permeability = Some(permeability);
        self
    }

    /// States the symmetry, about the centre, of every magnet of the family. Terms that it rules
    /// out are skipped, and an axial symmetry needs only the series along the axis.
    #[must_use]
    pub fn with_symmetry(mut self, symmetry: Symmetry) -> Self {
        self.symmetry = symmetry;
        self
    }

    /// Keeps `length`, a smooth function of the parameters in metres, at or below `most`.
    ///
    /// The search slides along a limit, whereas an overlap only stops it. So where the best design
    /// is likely to have parts in contact, state the contact as a limit too.
    #[must_use]
    pub fn with_limit(
        mut self,
        name: impl Into<String>,
        length: impl Fn(&[f64]) -> f64 + Sync + 'a,
        most: f64,
    ) -> Self {
        self.limits.push(Limit { name: name.into(), measure: Box::new(length), most });
        self
    }

    /// Searches from several seeded starts, and gives the best design that meets every target.
    ///
    /// An equality is met to 10⁻¹⁰ of the field, or 10⁻⁷ with a permeability.
    /// Coefficients are held to that at the reference
    /// radius, or at 70 % of the distance to the nearest block if that is more. The search is
    /// local from each start, so it proves neither an optimum nor that a target is impossible.
    ///
    /// # Errors
    /// [`Error::Unreachable`], with the nearest design, if none meets the targets;
    /// [`Error::NoGeometry`] if nothing can be built; [`Error::BrokenSymmetry`];
    /// [`Error::OutOfRange`] or [`Error::Inconsistent`] for unusable targets; [`Error::Material`];
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// use tesseral_design::sources::{Loop, Part};
    ///
    /// // The smallest loop has the strongest field.
    /// let turn = |x: &[f64]| Ok(Part::new(Loop::new(x[0], 1000.0)?).into());
    /// let problem = Problem::new(turn, vec![Parameter::new("radius", 0.05, 0.5)?], Point3::origin(), 0.01)?;
    /// let design = problem.with_target(Target::MostField).solve(&SearchOptions::default(), Progress::none())?;
    /// assert!((design.settings[0].value - 0.05).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        Search::new(self, progress)?.run(options)?.accepted()
    }

    /// Whether the symmetry leaves zonal terms only, whatever the degree.
    pub(crate) fn is_axial(&self) -> bool {
        let terms = self.symmetry.terms(tesseral_harmonics::MAX_DEGREE, Axis::Z);
        self.center.x == 0.0 && self.center.y == 0.0 && terms.iter().all(|t| t.order() == 0)
    }

    /// The field of an axisymmetric `assembly`, from its series along the axis.
    pub(crate) fn expand_axially(
        &self,
        assembly: &Assembly,
        degree: usize,
    ) -> Result<FieldExpansion, Error> {
        let series = assembly.axial_coefficients(self.center.z, self.radius, degree)?;
        let mut terms = vec![0.0; (degree + 1).pow(2)];
        series.iter().enumerate().for_each(|(n, z)| terms[n * n] = *z);
        let bz = Expansion::new(self.center, self.radius, terms, Convention::SCHMIDT)?;
        Ok(FieldExpansion::from_bz(&bz)?)
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("parameters", &self.parameters)
            .field("center", &self.center)
            .field("radius", &self.radius)
            .field("symmetry", &self.symmetry)
            .field("targets", &self.targets)
            .field("permeability", &self.permeability)
            .finish_non_exhaustive()
    }
}
