use nalgebra::Point3;
use tesseral_harmonics::{Term, range};
use tesseral_progress::Progress;

use crate::basis::check_degree;
use crate::forecast::Leakage;
use crate::{Error, FitOptions, Forecast, Scheme, Spectrum};

/// Degrees above the fit whose aliasing is computed exactly.
pub(crate) const DEGREES_ABOVE: usize = 8;

/// Radii tried, evenly on a logarithmic scale from the largest down to a hundredth of it.
const RADII: i32 = 200;

/// The limits within which [`plan`] searches.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    max_radius: Option<f64>,
    max_points: usize,
    max_degree: usize,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self { max_radius: None, max_points: 10_000, max_degree: 20 }
    }
}

impl PlanOptions {
    /// How far from the centre the probe can go, in metres. By default 0.8 of the spectrum's
    /// validity, or its reference radius if the validity is infinite.
    pub fn with_max_radius(self, max_radius: f64) -> Self {
        Self { max_radius: Some(max_radius), ..self }
    }

    /// The most points to measure; 10,000 by default and 100,000 at most.
    pub fn with_max_points(self, max_points: usize) -> Self {
        Self { max_points, ..self }
    }

    /// The highest degree to fit; 20 by default, or the degree wanted if that is higher.
    pub fn with_max_degree(self, max_degree: usize) -> Self {
        Self { max_degree, ..self }
    }
}

/// Where to measure and how to fit.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Plan {
    /// The points.
    pub scheme: Scheme,
    /// The degree to fit, which may exceed the one wanted so as to keep aliasing out of it.
    pub fit_degree: usize,
    /// The errors to expect in each wanted term.
    pub forecast: Vec<Forecast>,
}

/// The [optimal](Scheme::optimal) scheme of fewest points that gives every Schmidt coefficient up to
/// `degree` an RMS error of at most `accuracy` tesla, with a probe of `noise` tesla RMS.
///
/// A larger sphere lifts the terms above the noise but lets in more aliasing, which a higher degree
/// of fit keeps out at the price of more points. The search tries all three, and finds the count
/// to within about 3 %.
///
/// # Errors
/// [`Error::Unreachable`] if no plan within the limits will do.
///
/// # Example
/// To bring the mean to a third of the noise takes nine readings.
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// let smooth = Spectrum::from_decay(Point3::origin(), 0.05, 1e-9, 0.4)?;
/// let found = plan(&smooth, 0, 3e-7, 1.01e-7, &PlanOptions::default(), Progress::none())?;
/// assert_eq!(found.scheme.points().len(), 9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn plan(
    spectrum: &Spectrum,
    degree: usize,
    noise: f64,
    accuracy: f64,
    options: &PlanOptions,
    progress: Progress<'_>,
) -> Result<Plan, Error> {
    check_degree(degree)?;
    check_degree(options.max_degree)?;
    range::count("the limit on points", options.max_points, Term::count(degree), 100_000)?;
    range::positive("the accuracy", accuracy)?;
    if noise != 0.0 {
        range::positive("the noise", noise)?;
    }
    let usual =
        if spectrum.validity().is_finite() { 0.8 * spectrum.validity() } else { spectrum.radius() };
    let max_radius = range::positive("the largest radius", options.max_radius.unwrap_or(usual))?;
    if max_radius >= spectrum.validity() {
        return Err(Error::OutOfRange {
            name: "the largest radius",
            expected: "inside the source-free sphere",
            value: max_radius,
        });
    }
    let mut search = Search {
        spectrum,
        degree,
        noise,
        accuracy,
        max_radius,
        least_error: f64::INFINITY,
        progress,
    };
    let max_degree = options.max_degree.max(degree);

    // No scheme beats an orthogonal one on the largest sphere with no aliasing at all.
    let shrink = (spectrum.radius() / max_radius).powi(degree as i32);
    let noise_of_one = noise * (((2 * degree + 1) as f64).sqrt() * shrink).max(1.0);
    let fewest = (noise_of_one / accuracy).powi(2).min(options.max_points as f64) as usize;

    let mut best: Option<Plan> = None;
    for fit_degree in degree..=max_degree {
        let most =
            best.as_ref().map_or(options.max_points, |plan| plan.scheme.points().len() * 97 / 100);
        let least = Term::count(fit_degree).max(fewest);
        if least > most || best.as_ref().is_some_and(|plan| fit_degree > plan.fit_degree + 4) {
            break;
        }
        best = search.fewest_points(fit_degree, least, most)?.or(best);
        // At the noise limit a higher degree cannot help.
        if fewest == options.max_points {
            break;
        }
    }
    best.ok_or(Error::Unreachable {
        wanted: accuracy,
        best: search.least_error,
        max_points: options.max_points,
        max_degree,
    })
}

struct Search<'a> {
    spectrum: &'a Spectrum,
    degree: usize,
    noise: f64,
    accuracy: f64,
    max_radius: f64,
    least_error: f64,
    progress: Progress<'a>,
}

impl Search<'_> {
    fn fewest_points(
        &mut self,
        fit_degree: usize,
        mut too_few: usize,
        most: usize,
    ) -> Result<Option<Plan>, Error> {
        let Some(mut best) = self.attempt(fit_degree, most)? else { return Ok(None) };
        if let Some(plan) = self.attempt(fit_degree, too_few)? {
            return Ok(Some(plan));
        }
        loop {
            let enough = best.scheme.points().len();
            if enough <= too_few + 1 + too_few / 40 {
                return Ok(Some(best));
            }
            let middle = (too_few * enough).isqrt().max(too_few + 1);
            match self.attempt(fit_degree, middle)? {
                Some(plan) => best = plan,
                None => too_few = middle,
            }
        }
    }

    /// The plan with these points at their best radius, if it is accurate enough.
    fn attempt(&mut self, fit_degree: usize, count: usize) -> Result<Option<Plan>, Error> {
        let (center, radius) = (self.spectrum.center(), self.spectrum.radius());
        let unit = Scheme::optimal(Point3::origin(), 1.0, fit_degree, count, self.progress)?;
        let aliasing = unit.aliasing(
            1.0,
            fit_degree,
            fit_degree + DEGREES_ABOVE,
            &FitOptions::default(),
            self.progress,
        )?;
        let leakage = Leakage::new(&aliasing, self.spectrum, self.degree);
        let mut best = None;
        let mut least = f64::INFINITY;
        for step in 0..=RADII {
            let reach = self.max_radius * 0.01_f64.powf(f64::from(step) / f64::from(RADII));
            let forecast = leakage.forecast(self.noise, reach / radius);
            let worst = forecast
                .iter()
                .map(|term| term.total().abs())
                .max_by(f64::total_cmp)
                .unwrap_or(f64::NAN);
            if worst < least {
                (least, best) = (worst, Some((reach, forecast)));
            }
        }
        self.least_error = self.least_error.min(least);
        let Some((reach, forecast)) = best.filter(|_| least <= self.accuracy) else {
            return Ok(None);
        };
        let points = unit.points().iter().map(|point| center + point.coords * reach).collect();
        Ok(Some(Plan { scheme: Scheme::checked(points, center, reach)?, fit_degree, forecast }))
    }
}
