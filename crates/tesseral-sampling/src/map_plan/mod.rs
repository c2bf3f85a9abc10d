//! The whole job of planning a map.

mod layout;
mod request;

use tesseral_harmonics::{Convention, Term};
use tesseral_progress::Progress;

pub use layout::{Layout, LayoutKind};
pub use request::{Amount, PlanRequest};
use request::{Expectation, Points};

use crate::basis::check_degree;
use crate::planner::DEGREES_ABOVE;
use crate::{Aliasing, Error, FitOptions, Scheme, plan};

/// Foldings below this are rounding error.
const NO_FOLDING: f64 = 1e-10;

/// A scheme, and what a fit on it will be worth.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Assessment {
    /// Where to measure.
    pub scheme: Scheme,
    /// Its kind; `None` for given points.
    pub kind: Option<LayoutKind>,
    /// The radius that the coefficients refer to, in metres.
    pub reference_radius: f64,
    /// The highest order to fit, if there is a limit.
    pub max_order: Option<usize>,
    /// The degree to fit, and how every term up to eight degrees above it folds into the fit.
    pub aliasing: Aliasing,
    /// The convention of `terms`.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::stored::text"))]
    pub convention: Convention,
    /// The fitted terms up to the degree wanted.
    pub terms: Vec<Worth>,
    /// The field that shares refer to, in tesla, if it is known.
    pub central_field: Option<f64>,
    /// The standard deviation of a reading, in tesla, if it was stated.
    pub noise: Option<f64>,
}

/// What one term will be worth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Worth {
    /// The term.
    pub term: Term,
    /// Its standard error over that of one reading.
    pub noise_gain: f64,
    /// Of the lowest unfitted degree that folds into it, the term that folds most, and by how much.
    pub first_alias: Option<(Term, f64)>,
    /// Its standard error in tesla, if the noise is known.
    pub from_noise: Option<f64>,
    /// Its RMS error in tesla from the unfitted terms, if a field is expected.
    pub from_aliasing: Option<f64>,
}

/// Lays out, takes or finds the points of a map, and says what each term of its fit will be worth.
///
/// # Errors
/// Those of [`Layout::scheme`], [`plan`] and [`Scheme::aliasing`]; [`Error::FarExpansion`];
/// [`Error::NoCentralField`]; [`Error::Inconsistent`] for an accuracy without a noise and an
/// expected field, or with a highest order.
///
/// # Example
/// To halve the noise of one reading in the mean takes four.
/// ```
/// use tesseral_sampling::{Amount, PlanOptions, PlanRequest, Progress, plan_map};
///
/// let request = PlanRequest::accuracy(Amount::Share(1.01e-6), 0.05, 0, PlanOptions::default())
///     .with_central_field(0.05)
///     .with_noise(Amount::Field(1e-7))
///     .with_decay(Amount::Share(1e-6), 0.4);
/// let found = plan_map(&request, Progress::none())?;
/// assert_eq!(found.scheme.points().len(), 4);
/// assert!((found.terms[0].from_noise.unwrap() - 5e-8).abs() < 1e-20);
/// # Ok::<(), tesseral_sampling::Error>(())
/// ```
pub fn plan_map(request: &PlanRequest, progress: Progress<'_>) -> Result<Assessment, Error> {
    let (degree, convention) = (request.degree, request.convention);
    check_degree(degree)?;
    let (center, reference_radius) = request.sphere()?;
    let Expectation { spectrum, central_field, noise } =
        request.expectation(center, reference_radius)?;
    let (center, mut max_order) = (center.unwrap_or_default(), request.max_order);
    let (scheme, kind, fit_degree) = match &request.points {
        Points::Given(points) => (Scheme::from_points(points.clone(), center)?, None, degree),
        Points::Layout { layout, radius } => {
            max_order = max_order.or(layout.max_order(degree));
            (layout.scheme(center, *radius, degree, progress)?, Some(layout.kind()), degree)
        }
        Points::Fewest { accuracy, limits, .. } => {
            let (Some(spectrum), Some(noise), None) = (&spectrum, noise, max_order) else {
                let reason =
                    "an accuracy needs a noise and an expected field, and takes all orders";
                return Err(Error::Inconsistent { reason });
            };
            let accuracy = accuracy.in_tesla(central_field)?;
            let found = plan(spectrum, degree, noise, accuracy, limits, progress)?;
            (found.scheme, Some(LayoutKind::Optimal), found.fit_degree)
        }
    };

    let options = max_order.into_iter().fold(FitOptions::default(), FitOptions::with_max_order);
    let highest = fit_degree + DEGREES_ABOVE;
    let aliasing = scheme.aliasing(reference_radius, fit_degree, highest, &options, progress)?;
    let forecasts = spectrum.map(|spectrum| aliasing.forecast(&spectrum, 0.0)).transpose()?;
    let worth = |term: Term| {
        let noise_gain = aliasing.noise_gain(term, convention)?;
        let folding = |from: Term| Some((from, aliasing.folding(from, term, convention)?));
        let forecast = forecasts.iter().flatten().find(|forecast| forecast.term == term);
        Some(Worth {
            term,
            noise_gain,
            first_alias: first_alias(&aliasing, term).and_then(folding),
            from_noise: noise.map(|noise| noise * noise_gain),
            from_aliasing: forecast.map(|one| one.from_aliasing / convention.factor(term).abs()),
        })
    };
    let terms = Term::up_to(degree).filter_map(worth).collect();
    Ok(Assessment {
        scheme,
        kind,
        reference_radius,
        max_order,
        aliasing,
        convention,
        terms,
        central_field,
        noise,
    })
}

fn first_alias(aliasing: &Aliasing, into: Term) -> Option<Term> {
    // Foldings are compared at the scheme's own radius, where rounding is alike in all.
    let reach = aliasing.reach / aliasing.radius;
    let strength = |from: &Term| {
        aliasing.matrix()[(into.index(), from.index())].abs()
            * reach.powi(into.degree() as i32 - from.degree() as i32)
    };
    let is_unfitted = |from: &Term| aliasing.noise_gain(*from, Convention::SCHMIDT).is_none();
    let unfitted = Term::up_to(aliasing.source_degree()).filter(is_unfitted);
    let folding = unfitted.filter(|from| strength(from) > NO_FOLDING);
    folding.min_by(|a, b| a.degree().cmp(&b.degree()).then(strength(b).total_cmp(&strength(a))))
}
