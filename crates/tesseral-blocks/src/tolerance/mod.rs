//! What the errors of manufacture and assembly do to the field.

mod as_built;
mod batch;
mod reference;
mod sensitivity;
mod trials;
mod variances;

use nalgebra::Point3;
use tesseral_harmonics::{Axis, Convention, Term};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, FieldOptions};

use crate::permeability::relaxed;
use crate::sphere::WorkingSphere;
use crate::{Cause, Distribution, Error, Permeability, Scatter, Stacking};
pub use as_built::as_built;
use reference::Reference;
use sensitivity::Sensitivities;
use trials::Simulator;
use variances::Variances;

const MAX_DEGREE: usize = 32;
/// Beyond this fraction of the clearance, the terms past `MAX_DEGREE` are more than a percent.
const LARGEST_SPHERE: f64 = 0.85;
/// Sources times terms, which the time of a trial grows with.
const MAX_SIZE: usize = 20_000_000;
/// Trials times reported terms.
const MAX_SAMPLES: usize = 50_000_000;

/// Settings of [`tolerance`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ToleranceOptions {
    trials: usize,
    seed: u64,
    degree: usize,
    stacking: Stacking,
    permeability: Option<Permeability>,
}

impl Default for ToleranceOptions {
    fn default() -> Self {
        Self { trials: 1000, seed: 0, degree: 4, stacking: Stacking::default(), permeability: None }
    }
}

impl ToleranceOptions {
    /// Sets the number of trials, from 2 to a million. The default is 1000.
    #[must_use]
    pub fn with_trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// Sets the seed of the trials. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the highest degree of the terms reported, at most 32. The default is 4.
    /// The homogeneity takes as many degrees as the sphere calls for, whatever this is.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree, ..self }
    }

    /// Sets how sources are grouped into rings.
    #[must_use]
    pub fn with_stacking(self, stacking: Stacking) -> Self {
        Self { stacking, ..self }
    }

    /// Starts from the field of the design with `permeability`. The errors are those of rigid blocks.
    #[must_use]
    pub fn with_permeability(self, permeability: Permeability) -> Self {
        Self { permeability: Some(permeability), ..self }
    }
}

/// One term of the main component: in the published convention on the sphere, in ppm of the design's Z₀,
/// or of the peak of its leading multipole.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TermSpread {
    /// The term.
    pub term: Term,
    /// Its value in the design.
    pub nominal: f64,
    /// Its values in the trials.
    pub trials: Distribution,
    /// Its standard deviation by the linear sensitivities.
    pub linear_deviation: f64,
}

/// What one cause does on its own, to first order.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CauseEffect {
    /// The cause.
    pub cause: Cause,
    /// The ripple that it adds to |B|, as a root mean square over the sphere and over magnets, in ppm.
    /// It is proportional to [`Scatter::size`].
    pub rms_ppm: f64,
    /// Its fraction of the variance from all causes.
    pub share: f64,
    /// The standard deviation that it gives each of [`Tolerance::terms`], in ppm.
    pub term_deviations: Vec<f64>,
}

/// The result of [`tolerance`].
///
/// For a magnet with no central field, the figures in ppm are departures from its leading multipole,
/// as [`Yardstick::against_multipole`](crate::Yardstick::against_multipole) takes them, and
/// `mean_field` is the peak of that multipole on the sphere.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Tolerance {
    /// The peak-to-peak of |B| of the design, in ppm.
    pub nominal_ppm: f64,
    /// The peak-to-peak of |B| in the trials, in ppm.
    pub ppm: Distribution,
    /// The mean |B| on the sphere in the trials, in tesla.
    pub mean_field: Distribution,
    /// The strongest component at the centre, to which the terms belong.
    pub component: Axis,
    /// The terms from Z₀ on, in the order of their indices.
    pub terms: Vec<TermSpread>,
    /// The causes that are switched on, the worst first.
    pub causes: Vec<CauseEffect>,
    /// For each source, its fraction of the variance, the errors of rings and of the batch aside.
    pub source_shares: Vec<f64>,
    /// How many rings the sources form.
    pub rings: usize,
    /// The power of the distance with which the field grows: 0 with a central field, 1 in a quadrupole.
    pub leading_degree: usize,
}

/// Predicts the spread of the field on the sphere of `radius` about `center`, if `magnet` is built with
/// the errors of `scatter`.
///
/// Each error changes the exact expansion through its derivative. That is exact for strength and tilt,
/// and of first order in displacements and turns. The modulus is then taken without approximation on
/// a lattice that finds the peak-to-peak to about 1 %. For a current or a dipole, strength is that of
/// the current or moment; only uniform polarizations tilt. A batch is all the blocks.
///
/// Sources times (degree + 2)² may be 20 million: 32,000 sources at two thirds of the clearance.
///
/// # Errors
/// [`Error::OutOfRange`] for an option or an error past its limit, if all errors are zero, or if a
/// displacement exceeds 5 % of the distance from the centre to the nearest source;
/// [`Error::SphereTooLarge`] past 85 % of that distance; [`Error::NoCentralField`] if there is no
/// field at all; [`Error::NoPermeability`]; [`Error::TooMany`]; [`Error::Cancelled`].
///
/// # Example
/// Sixteen like blocks that each vary by 1 % give a field that varies by 1 % / √16.
/// ```
/// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
/// let cube = Part::new(sources::Cuboid::cube(0.01, Vector3::z())?).at(Point3::new(0.05, 0.0, 0.0))?;
/// let ring = Assembly::from(cube).repeated(16, 1)?;
/// let (scatter, options) = (Scatter::default().with_strength(0.01), ToleranceOptions::default().with_trials(20));
/// let found = tolerance(&ring, &scatter, Point3::origin(), 0.001, &options, Progress::none())?;
/// assert!((found.terms[0].linear_deviation - 2500.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn tolerance(
    magnet: &Assembly,
    scatter: &Scatter,
    center: Point3<f64>,
    radius: f64,
    options: &ToleranceOptions,
    progress: Progress<'_>,
) -> Result<Tolerance, Error> {
    let sphere = WorkingSphere::clear(magnet, center, radius, LARGEST_SPHERE)?;
    check(scatter, options, &sphere)?;
    let degree = working_degree(magnet, &sphere, options.degree)?;
    progress.report("running trials", 0.0)?;
    let material = options.permeability.as_ref();
    let design = relaxed(magnet, material, progress)?;
    let field = design.expand(center, radius, degree)?;
    let reference = Reference::new(&field, &sphere)?;
    let (yardstick, component) = (&reference.yardstick, reference.component);
    let common = batch::columns(magnet, &field, scatter, material, progress)?;
    let (sphere, stacking) = (&sphere, &options.stacking);
    let sensitivities = Sensitivities { magnet, sphere, degree, scatter, stacking, common };
    let exact = FieldOptions::default().with_tolerance(1e-11);
    let perfect = design.fields_with(yardstick.points(), &exact, progress)?.values;
    let nominal_ppm = match reference.degree {
        0 => design.homogeneity(center, radius, None)?.ppm()?,
        _ => yardstick.ppm(&perfect)?,
    };
    let mut variances = Variances::new(sphere, &reference, &field, magnet.len(), options.degree);
    let trials = Simulator::new(perfect, yardstick, &sensitivities)?
        .keeping(component, options.degree)
        .run(options.trials, options.seed, |slice| variances.add(slice), progress)?;

    let nominal = field.component(component);
    let to_ppm = |term: Term| 1e6 / (reference.term_unit * Convention::PUBLISHED.factor(term));
    let (mut causes, source_shares) = variances.effects(&to_ppm);
    causes.retain(|effect| scatter.size(effect.cause) > 0.0);
    causes.sort_by(|a, b| b.rms_ppm.total_cmp(&a.rms_ppm));
    let spread = |term: Term| {
        let (index, value) = (term.index(), nominal.schmidt()[term.index()]);
        TermSpread {
            term,
            nominal: value * to_ppm(term),
            trials: Distribution::new(
                trials.iter().map(|trial| (value + trial.terms[index]) * to_ppm(term)),
            ),
            linear_deviation: causes
                .iter()
                .fold(0.0, |sum, effect| effect.term_deviations[index].hypot(sum)),
        }
    };
    Ok(Tolerance {
        nominal_ppm,
        ppm: Distribution::new(trials.iter().map(|trial| trial.ppm)),
        mean_field: Distribution::new(trials.iter().map(|trial| trial.mean_field)),
        component,
        terms: Term::up_to(options.degree).map(spread).collect(),
        causes,
        source_shares,
        rings: options.stacking.rings(magnet)?.len(),
        leading_degree: reference.degree,
    })
}

/// The degree that the sphere calls for, and at least `least`. Refuses a magnet too large for it.
fn working_degree(magnet: &Assembly, sphere: &WorkingSphere, least: usize) -> Result<usize, Error> {
    // The leading multipole may be of any low degree, and the errors reach past it.
    let past = if sphere.has_central_field { 0 } else { 8 };
    let degree = (sphere.degree() + past).clamp(least, MAX_DEGREE);
    let most = MAX_SIZE / Term::count(degree + 1);
    Error::unless_at_most(most, "sources at this radius and degree", magnet.len()).map(|()| degree)
}

fn check(
    scatter: &Scatter,
    options: &ToleranceOptions,
    sphere: &WorkingSphere,
) -> Result<(), Error> {
    scatter.check()?;
    if scatter.size(Cause::BatchPermeability) > 0.0 && options.permeability.is_none() {
        return Err(Error::NoPermeability);
    }
    let largest = Cause::ALL.iter().map(|&cause| scatter.size(cause)).fold(0.0, f64::max);
    Error::unless_in(
        f64::MIN_POSITIVE..=f64::MAX,
        "the largest error given",
        largest,
        "above zero",
    )?;
    let displacement = scatter.size(Cause::Position).max(scatter.size(Cause::RingGap));
    let expected = "at most 5 % of the distance from the centre to the nearest source";
    Error::unless_in(
        0.0..=0.05 * sphere.clearance,
        "the error of position or gap in metres",
        displacement,
        expected,
    )?;
    Error::unless_in(
        2.0..=1e6,
        "the number of trials",
        options.trials as f64,
        "from 2 to 1000000",
    )?;
    Error::unless_in(0.0..=MAX_DEGREE as f64, "the degree", options.degree as f64, "at most 32")?;
    Error::unless_at_most(
        MAX_SAMPLES / Term::count(options.degree),
        "trials at this degree",
        options.trials,
    )
}
