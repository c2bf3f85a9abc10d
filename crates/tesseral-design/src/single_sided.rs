use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Symmetry;
use tesseral_materials::Permeability;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Cylinder, Part, Ring};

use crate::search::Search;
use crate::{Design, Error, Parameter, Problem, Region, SearchOptions, Target, range};

/// The least space between rings, unless another is given, in metres.
const USUAL_GAP: f64 = 1e-4;

/// The shape of a gradient.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// |B| is uniform over the working plane: see [`Target::FlatGradient`].
    Flat,
    /// Bz is linear along the axis: see [`Target::StraightGradient`].
    Straight,
}

/// The lightest set of nested rings, polarized along +z, with a given field and gradient above it.
///
/// The working point is the origin, and the magnet lies below it. The settings are four lengths for
/// each ring from the axis outwards: the `gap` inside it, its `width`, the `depth` of its top below
/// the top of the envelope, and its `height`.
///
/// # Reference
/// Hugon, Aubert and Sakellariou (2012), <https://doi.org/10.1016/j.jmr.2011.10.015>.
#[derive(Debug, Clone, PartialEq)]
pub struct SingleSided {
    outer_radius: f64,
    height: f64,
    distance: f64,
    polarization: f64,
    field: Option<f64>,
    gradient: Option<f64>,
    profile: Profile,
    degree: usize,
    rings: usize,
    min_size: f64,
    disc_radius: Option<f64>,
    max_ppm: Option<f64>,
    min_gap: Option<f64>,
    permeability: Option<Permeability>,
}

impl SingleSided {
    /// Rings of `polarization` (T) in a cylinder of `outer_radius` and `height` whose top is
    /// `distance` below the working point (m). [`solve`](Self::solve) checks the arguments.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let magnet = SingleSided::new(0.1, 0.1, 0.02, 1.3).with_field(0.1).with_rings(1).with_degree(2);
    /// let design = magnet.solve(&SearchOptions::default().with_starts(4), Progress::none())?;
    /// assert!((design.assembly.field(&Point3::origin()).z - 0.1).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(outer_radius: f64, height: f64, distance: f64, polarization: f64) -> Self {
        Self {
            outer_radius,
            height,
            distance,
            polarization,
            field: None,
            gradient: None,
            profile: Profile::Flat,
            degree: 5,
            rings: 3,
            min_size: 0.02 * outer_radius.min(height),
            disc_radius: None,
            max_ppm: None,
            min_gap: None,
            permeability: None,
        }
    }

    /// The field at the working point (T). Without it, the search is for the strongest field.
    #[must_use]
    pub fn with_field(self, field: f64) -> Self {
        Self { field: Some(field), ..self }
    }

    /// How fast the field falls with height (T/m, positive). Without it, any gradient will do.
    #[must_use]
    pub fn with_gradient(self, gradient: f64) -> Self {
        Self { gradient: Some(gradient), ..self }
    }

    /// The shape of the gradient (default flat).
    #[must_use]
    pub fn with_profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// The degree through which the profile holds, from 2 to 12 (default 5).
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// The number of rings, from 1 to 10 (default 3).
    #[must_use]
    pub fn with_rings(self, rings: usize) -> Self {
        Self { rings, ..self }
    }

    /// The least width and height of a ring (m; default 2 % of the envelope's radius or height,
    /// whichever is less).
    #[must_use]
    pub fn with_min_size(self, min_size: f64) -> Self {
        Self { min_size, ..self }
    }

    /// The radius of the disc that homogeneity is given for (m; default a quarter of the distance).
    #[must_use]
    pub fn with_disc_radius(self, radius: f64) -> Self {
        Self { disc_radius: Some(radius), ..self }
    }

    /// The most that |B| may vary over the disc, in ppm.
    #[must_use]
    pub fn with_max_ppm(self, ppm: f64) -> Self {
        Self { max_ppm: Some(ppm), ..self }
    }

    /// The least space between neighbouring rings, and the least radius of a hole in the middle
    /// (m; default 0.1 mm, or half the least size if that is less).
    #[must_use]
    pub fn with_min_gap(self, min_gap: f64) -> Self {
        Self { min_gap: Some(min_gap), ..self }
    }

    /// Meets the targets for blocks of this material, as [`Problem::with_permeability`] does.
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }

    /// Finds the dimensions.
    ///
    /// # Errors
    /// As [`Problem::solve`]. If the targets are out of reach, easier problems are tried, and
    /// [`Design::hint`] names up to two lower degrees that can be solved, or else another change.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let magnet = SingleSided::new(0.1, 0.1, 0.02, 1.3).with_field(0.1).with_rings(1).with_degree(2);
    /// let design = magnet.solve(&SearchOptions::default().with_starts(4), Progress::none())?;
    /// // The working point is a sweet spot.
    /// let z = design.assembly.axial_coefficients(0.0, 0.01, 2)?;
    /// assert!((z[2] - z[1] * z[1] / (4.0 * z[0])).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        let mut design = self.search(options, progress)?;
        if !design.meets_targets() {
            design.hint = self.hint(options, progress)?;
        }
        design.accepted()
    }

    fn hint(
        &self,
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Option<String>, Error> {
        let mut degrees = vec![self.degree - 1, self.degree - 2, 3, 2];
        degrees.sort_unstable_by(|a, b| b.cmp(a));
        degrees.dedup();
        let lower = degrees.into_iter().filter(|degree| (2..self.degree).contains(degree));
        let mut found = Vec::new();
        for degree in lower {
            if found.len() < 2 {
                let (change, easier) = (format!("With degree = {degree}"), self.clone());
                found.extend(easier.with_degree(degree).solved_as(&change, options, progress)?);
            }
        }
        let rings = self.rings + 2;
        let others = [
            (format!("With rings = {rings}"), self.clone().with_rings(rings)),
            ("Without max_ppm".into(), Self { max_ppm: None, ..self.clone() }),
            ("Without gradient".into(), Self { gradient: None, ..self.clone() }),
            ("Without field".into(), Self { field: None, ..self.clone() }),
            (
                "Without field and gradient".into(),
                Self { field: None, gradient: None, ..self.clone() },
            ),
        ];
        for (change, easier) in others {
            if found.is_empty() && easier != *self {
                found.extend(easier.solved_as(&change, options, progress)?);
            }
        }
        Ok((!found.is_empty()).then(|| found.join(". ")))
    }

    /// A sentence on the design that this problem has, if it has one, which starts with `change`.
    fn solved_as(
        &self,
        change: &str,
        options: &SearchOptions,
        progress: Progress<'_>,
    ) -> Result<Option<String>, Error> {
        match self.search(options, progress) {
            Ok(design) if design.meets_targets() => Ok(Some(format!(
                "{change} there is a design, of {:.1} mT and {:.2} T/m with {:.0} ppm over {}",
                1e3 * design.strength(),
                design.field.gradient(&design.center)?[(2, 2)].abs(),
                design.ppm,
                design.region
            ))),
            Err(Error::Cancelled(cancelled)) => Err(cancelled.into()),
            _ => Ok(None),
        }
    }

    fn min_gap(&self) -> f64 {
        self.min_gap.unwrap_or(USUAL_GAP.min(self.min_size / 2.0))
    }

    /// The best design, whether it meets the targets or not.
    fn search(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        let disc = self.checked_disc()?;
        let mut parameters = Vec::new();
        for ring in 1..=self.rings {
            for (name, lower, upper) in [
                ("gap", if ring == 1 { 0.0 } else { self.min_gap() }, self.outer_radius / 2.0),
                ("width", self.min_size, self.outer_radius),
                ("depth", 0.0, (self.height - self.min_size).min(self.outer_radius)),
                ("height", self.min_size, self.height),
            ] {
                parameters.push(Parameter::new(format!("{name} {ring}"), lower, upper)?);
            }
        }
        let build = |x: &[f64]| self.build(x, |length| length);
        let outer_radius = |x: &[f64]| {
            x.chunks(4).map(|ring| ring[0] + ring[1]).sum::<f64>() - x[0] + self.hole(x[0])
        };
        let mut problem = Problem::new(build, parameters, Point3::origin(), disc.radius())?
            .with_symmetry(Symmetry::axial())
            .with_limit("outer radius", outer_radius, self.outer_radius);
        for ring in 0..self.rings {
            let bottom = move |x: &[f64]| x[4 * ring + 2] + x[4 * ring + 3];
            problem =
                problem.with_limit(format!("bottom of ring {}", ring + 1), bottom, self.height);
        }
        (problem.may_overlap, problem.region, problem.permeability) =
            (false, Some(disc), self.permeability);
        let (z, z0) = (tesseral_harmonics::Axis::Z, tesseral_harmonics::Term::zonal(0));
        problem.targets.extend(self.field.map(|field| Target::Coefficient(z, z0, field)));
        problem.targets.extend(self.gradient.map(|gradient| Target::Gradient(-gradient)));
        problem.targets.push(match self.profile {
            Profile::Flat => Target::FlatGradient(self.degree),
            Profile::Straight => Target::StraightGradient(self.degree),
        });
        problem.targets.extend(self.max_ppm.map(|ppm| Target::MaxPpm(disc, ppm)));
        problem.targets.push(if self.field.is_some() {
            Target::LeastMass
        } else {
            Target::MostField
        });
        let mut design = Search::new(&problem, progress)?.run(options)?;
        design.settings[0].value = self.hole(design.settings[0].value);
        Ok(design)
    }

    /// The radius of the hole in the middle, which is filled if it would be less than the least gap.
    fn hole(&self, radius: f64) -> f64 {
        if radius < self.min_gap() { 0.0 } else { radius }
    }

    /// The magnet of `design` with every radius and every face rounded to a multiple of `step`
    /// (m). [`Design::ppm_of`] then tells what the rounding costs.
    ///
    /// # Errors
    /// If `design` is not of this problem, or `step` is so coarse that a ring vanishes.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let magnet = SingleSided::new(0.1, 0.1, 0.02, 1.3).with_field(0.1).with_rings(1).with_degree(2);
    /// let design = magnet.solve(&SearchOptions::default().with_starts(4), Progress::none())?;
    /// // Faces at whole millimetres put the middle of a ring at a half.
    /// let halves = magnet.rounded(&design, 0.001)?.parts()[0].position().z / 0.0005;
    /// assert!((halves - halves.round()).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rounded(&self, design: &Design, step: f64) -> Result<Assembly, Error> {
        range::within("the rounding step", step, 1e-9, self.min_size)?;
        let x: Vec<f64> = design.settings.iter().map(|setting| setting.value).collect();
        if x.len() != self.rings.saturating_mul(4) {
            return Err(Error::inconsistent("the design is not of this single-sided problem"));
        }
        Ok(self.build(&x, |length| (length / step).round() * step)?)
    }

    fn checked_disc(&self) -> Result<Region, Error> {
        range::length("outer_radius", self.outer_radius)?;
        range::length("height", self.height)?;
        range::length("distance", self.distance)?;
        range::field("polarization", self.polarization)?;
        range::count("degree", self.degree, 2, 12)?;
        range::count("rings", self.rings, 1, 10)?;
        let widest = self.height.min(self.outer_radius / self.rings as f64);
        range::within("min_size", self.min_size, 1e-6, widest)?;
        let spare = self.outer_radius - self.rings as f64 * self.min_size;
        let widest_gap = (spare / (self.rings - 1).max(1) as f64).min(self.outer_radius / 2.0);
        self.min_gap
            .map(|gap| range::within("min_gap", gap, 0.0, widest_gap.max(0.0)))
            .transpose()?;
        self.field.map(|field| range::field("field", field)).transpose()?;
        self.gradient.map(|slope| range::within("gradient", slope, 0.0, 1e6)).transpose()?;
        let radius = self.disc_radius.unwrap_or(self.distance / 4.0);
        Ok(Region::Disc(range::within("disc_radius", radius, 1e-6, 0.9 * self.distance)?))
    }

    fn build(
        &self,
        x: &[f64],
        round: impl Fn(f64) -> f64,
    ) -> Result<Assembly, tesseral_sources::Error> {
        let polarization = self.polarization * Vector3::z();
        let mut edge = 0.0;
        let ring = |(index, ring): (usize, &[f64])| {
            let inner = if index == 0 { self.hole(ring[0]) } else { edge + ring[0] };
            edge = inner + ring[1];
            let (inner, outer) = (round(inner), round(edge));
            let (top, bottom) = (round(ring[2]), round(ring[2] + ring[3]));
            let part = if inner > 0.0 {
                Part::new(Ring::new(inner, outer, bottom - top, polarization)?)
            } else {
                Part::new(Cylinder::new(outer, bottom - top, polarization)?)
            };
            let middle = Point3::new(0.0, 0.0, -self.distance - (top + bottom) / 2.0);
            Ok(part.at(middle)?.with_label(format!("ring {}", index + 1)))
        };
        x.chunks(4).enumerate().map(ring).collect()
    }
}
