use std::f64::consts::PI;

use nalgebra::Point3;
use tesseral_materials::Permeability;
use tesseral_progress::Progress;

use crate::{Design, Error, Pattern, Problem, RingPairs, SearchOptions, Target, range};

/// The angle at which `3 cos²θ - 1` vanishes, in radians.
pub const MAGIC_ANGLE: f64 = 0.955_316_618_124_509_3;

/// A Halbach and an Aubert magnet, one round the other, for a field at an angle to the bore.
///
/// The field lies in the plane of x and z. Each part nulls its own zonal terms with its gaps, and
/// the radii set the ratio of their fields, so at least one part needs a range of radii.
#[derive(Debug, Clone, PartialEq)]
pub struct Tilted {
    halbach: RingPairs,
    aubert: RingPairs,
    angle: f64,
    min_field: Option<f64>,
    reference_radius: Option<f64>,
    permeability: Option<Permeability>,
}

impl Tilted {
    /// A field at `angle` (radians) to +z. The part with the smaller least radius goes inside.
    /// [`solve`](Self::solve) checks the arguments.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let pairs = |pattern, radius: f64| {
    ///     RingPairs::new(pattern, Blocks::Cubes { count: 6, side: 0.012 }, radius, 1.3).with_max_radius(1.5 * radius)
    /// };
    /// let magnet = Tilted::new(pairs(Pattern::Halbach, 0.05), pairs(Pattern::Aubert, 0.03), 0.5);
    /// let b = magnet.solve(&SearchOptions::default().with_starts(2), Progress::none())?.assembly.field(&Point3::origin());
    /// assert!((b.x.abs().atan2(b.z) - 0.5).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(halbach: RingPairs, aubert: RingPairs, angle: f64) -> Self {
        Self { halbach, aubert, angle, min_field: None, reference_radius: None, permeability: None }
    }

    /// The least central field of both parts together (T).
    #[must_use]
    pub fn with_min_field(self, field: f64) -> Self {
        Self { min_field: Some(field), ..self }
    }

    /// The radius of the sphere that results are given for (m; default half the bore radius).
    #[must_use]
    pub fn with_reference_radius(self, radius: f64) -> Self {
        Self { reference_radius: Some(radius), ..self }
    }

    /// Meets the targets for blocks of this material, as [`Problem::with_permeability`] does.
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }

    /// Finds the strongest such magnet. The settings are the Halbach part's, then the Aubert part's.
    ///
    /// # Errors
    /// As [`Problem::solve`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// let pairs = |pattern, radius: f64| {
    ///     RingPairs::new(pattern, Blocks::Cubes { count: 6, side: 0.012 }, radius, 1.3).with_max_radius(1.5 * radius)
    /// };
    /// let magnet = Tilted::new(pairs(Pattern::Halbach, 0.05), pairs(Pattern::Aubert, 0.03), 0.4);
    /// let b = magnet.solve(&SearchOptions::default().with_starts(2), Progress::none())?.assembly.field(&Point3::origin());
    /// assert!((b.z / b.norm() - 0.4_f64.cos()).abs() < 1e-9 && b.y.abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, options: &SearchOptions, progress: Progress<'_>) -> Result<Design, Error> {
        self.check()?;
        let (halbach, mut aubert) = (&self.halbach, self.aubert.clone());
        aubert.polarization *= self.angle.cos().signum();
        let aubert = &aubert;
        let bore = halbach.bore().min(aubert.bore());
        let radius = self.reference_radius.unwrap_or(bore / 2.0);
        range::within("reference_radius", radius, 1e-6, 0.9 * bore)?;

        let mut parameters = halbach.parameters("Halbach ")?;
        let split = parameters.len();
        parameters.extend(aubert.parameters("Aubert ")?);
        let build = move |x: &[f64]| {
            let mut magnet = halbach.build(&x[..split], "Halbach")?;
            magnet.append(aubert.build(&x[split..], "Aubert")?);
            Ok(magnet)
        };
        let mut problem = Problem::new(build, parameters, Point3::origin(), radius)?;
        problem.targets =
            vec![Target::Angle(self.angle), halbach.null()?, aubert.null()?, Target::MostField];
        problem.permeability = self.permeability;
        problem.targets.extend(self.min_field.map(Target::MinField));
        problem.shortcut = Some(Box::new(move |x, degree| {
            let across = halbach.expand(&x[..split], radius, degree)?;
            Ok(across.plus(&aubert.expand(&x[split..], radius, degree)?)?)
        }));

        let mut parts = [("Halbach", halbach, 0), ("Aubert", aubert, split)];
        for (name, part, first) in parts {
            if let Some(most) = part.max_length() {
                let length = move |x: &[f64]| part.length(&x[first..]);
                problem = problem.with_limit(format!("{name} length"), length, most);
            }
        }
        parts.sort_by(|a, b| a.1.radii.0.total_cmp(&b.1.radii.0));
        let [(inner_name, inner, inner_first), (outer_name, outer, outer_first)] = parts;
        if inner.outer_radius(inner.radii.0) > outer.radii.1 - outer.half_width() {
            return Err(Error::inconsistent(format!(
                "the {outer_name} part does not fit round the {inner_name} part; raise its max_radius"
            )));
        }
        for (i, o) in (0..inner.pairs).flat_map(|i| (0..outer.pairs).map(move |o| (i, o))) {
            let name = format!("{inner_name} {} beyond the bore of {outer_name} {}", i + 1, o + 1);
            let intrusion = move |x: &[f64]| {
                let bore = outer.radius(&x[outer_first..], o) - outer.half_width();
                inner.outer_radius(inner.radius(&x[inner_first..], i)) - bore
            };
            problem = problem.with_limit(name, intrusion, 0.0);
        }
        // The limits keep the parts apart, and the search can slide along them.
        problem.may_overlap = false;
        problem.solve(options, progress)
    }

    fn check(&self) -> Result<(), Error> {
        if (self.halbach.pattern, self.aubert.pattern) != (Pattern::Halbach, Pattern::Aubert) {
            return Err(Error::inconsistent("the parts must be a Halbach, then an Aubert magnet"));
        }
        range::within("the angle to the bore, in degrees,", self.angle.to_degrees(), 0.0, 180.0)?;
        if (2.0 * self.angle / PI - (2.0 * self.angle / PI).round()).abs() < 1e-9 {
            return Err(Error::inconsistent(
                "a field along or across the bore needs an Aubert or a Halbach magnet alone",
            ));
        }
        for part in [&self.halbach, &self.aubert] {
            part.check()?;
            if part.order != 1 {
                return Err(Error::inconsistent(
                    "a field at an angle cannot be made of multipoles",
                ));
            }
            if part.min_field.or(part.reference_radius).is_some() || part.permeability.is_some() {
                return Err(Error::inconsistent(
                    "min_field, reference_radius and permeability belong to the whole magnet, not to one part",
                ));
            }
        }
        Ok(())
    }
}
