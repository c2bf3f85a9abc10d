//! The whole job of fitting a measured map.

mod options;
mod report;

use nalgebra::Vector3;
use tesseral_harmonics::Axis;
use tesseral_harmonics::statistics::{mean, peak_to_peak, rms};
use tesseral_progress::Progress;

pub use options::MapFitOptions;
pub use report::{Assumption, Caution, MapFigures, MapFit};

use crate::orders::is_on_axis;
use crate::{Error, Fit, FitOptions, Moduli, Readings, fit, fit_field, fit_modulus};

/// Degrees tried above a given one, to show how stable the coefficients are.
const LOOK_AHEAD: usize = 2;
/// Above this condition number, noise and aliasing in some terms are magnified past use.
const POOR_CONDITION: f64 = 1e3;
/// A reference radius this many times that of the readings differs by more than their rounding.
const PAST_READINGS: f64 = 1.001;

/// Checks a map, fits it about its centre, and says how far to trust the result.
///
/// The readings are [inspected](Readings::inspect) first. Values are then given to [`fit`], vectors
/// to [`fit_field`], and either to [`fit_modulus`] if the options say that they are `|B|`. Their
/// sigmas weight the fit.
///
/// # Errors
/// As those fits; [`Error::OnePlace`]; [`Error::NotModuli`]; [`Error::Inconsistent`] for a noise
/// beside sigmas, or for a component that the readings do not hold.
///
/// # Example
/// 2 mT/m along z, measured in a robot's coordinates, with one reading lost.
/// ```
/// use tesseral_sampling::nalgebra::Point3;
/// use tesseral_sampling::{Convention, MapFitOptions, Progress, Readings, Scheme, Term, fit_map};
///
/// let points = Scheme::gauss_legendre(Point3::new(0.1, 0.2, 0.3), 0.01, 6, 12)?.points().to_vec();
/// let mut values: Vec<f64> = points.iter().map(|point| 0.05 + 0.002 * (point.z - 0.3)).collect();
/// values[6] = 0.0;
/// let options = MapFitOptions::default().with_suspects_dropped(true);
/// let found = fit_map(Readings::new(points, values)?, &options, Progress::none())?;
/// let z1 = found.fit.expansion().ppm(Term::zonal(1), Convention::PUBLISHED)?;
/// assert!((z1 - 400.0).abs() < 1e-6);
/// assert!(found.cautions[0].to_string().ends_with("1 of 72, on line 7 (dropped)"));
/// # Ok::<(), tesseral_sampling::Error>(())
/// ```
pub fn fit_map(
    readings: impl AsRef<Readings>,
    options: &MapFitOptions,
    progress: Progress<'_>,
) -> Result<MapFit, Error> {
    fit_readings(readings.as_ref().clone(), options, progress)
}

fn fit_readings(
    mut readings: Readings,
    options: &MapFitOptions,
    progress: Progress<'_>,
) -> Result<MapFit, Error> {
    check(&readings, options)?;
    let inspection = readings.inspect(options.drop_suspects, progress)?;
    if readings.radius() == 0.0 {
        return Err(Error::OnePlace);
    }
    let (points, center) = (readings.points(), readings.center());
    let (radius, degree) = (options.radius.unwrap_or(readings.radius()), options.degree);
    let (how, assumptions) = settings(&readings, options);

    let moduli = options.is_modulus.then(|| moduli(&readings)).transpose()?;
    let whole = match (&moduli, readings.vectors()) {
        (Some(moduli), _) => {
            let moduli = Moduli::new(moduli, &options.direction.unwrap_or(Vector3::z()))?;
            Some(fit_modulus(points, moduli, center, radius, degree, &how, progress)?)
        }
        (None, Some(fields)) => {
            Some(fit_field(points, fields, center, radius, degree, &how, progress)?)
        }
        (None, None) => None,
    };
    let (fit, component, values) = match &whole {
        Some(whole) => {
            let axis = options.component.unwrap_or(Axis::strongest(&whole.field().central_field()));
            let along = || readings.vectors().into_iter().flatten().map(|b| b[axis.index()]);
            (whole.along(&axis.unit())?, Some(axis), moduli.unwrap_or_else(|| along().collect()))
        }
        None => {
            let fit = fit(points, readings.values(), center, radius, degree, &how, progress)?;
            (fit, readings.component(), readings.values().to_vec())
        }
    };

    let figures = figures(&fit, &values, options.radius)?;
    let doubts = inspection.doubts().into_iter().map(Caution::Readings);
    let cautions = doubts.chain(cautions(&fit, &readings, options)).collect();
    Ok(MapFit {
        fit,
        component,
        whole,
        readings,
        values,
        figures,
        inspection,
        assumptions,
        cautions,
    })
}

fn check(readings: &Readings, options: &MapFitOptions) -> Result<(), Error> {
    let is_whole = options.is_modulus || readings.vectors().is_some();
    let reason = if options.noise.is_some() && readings.sigmas().is_some() {
        "the readings have standard deviations of their own, so no noise can be stated"
    } else if !is_whole && options.component.is_some_and(|axis| Some(axis) != readings.component())
    {
        "a component can be chosen only of vectors or of a fit to |B|"
    } else {
        return Ok(());
    };
    Err(Error::Inconsistent { reason })
}

fn settings(readings: &Readings, options: &MapFitOptions) -> (FitOptions, Vec<Assumption>) {
    let is_zonal = options.max_order.is_none() && is_on_axis(readings.points(), &readings.center());
    let max_order = options.max_order.or(is_zonal.then_some(0));
    let how = FitOptions::default().with_look_ahead(LOOK_AHEAD);
    let how = max_order.into_iter().fold(how, FitOptions::with_max_order);
    let how = options.noise.into_iter().fold(how, FitOptions::with_noise);
    let how = readings.sigmas().into_iter().fold(how, FitOptions::with_sigmas);
    let assumptions = [
        is_zonal.then_some(Assumption::OnAxis),
        (options.is_modulus && options.direction.is_none()).then_some(Assumption::FieldAlongZ),
    ];
    (how, assumptions.into_iter().flatten().collect())
}

fn moduli(readings: &Readings) -> Result<Vec<f64>, Error> {
    let moduli: Vec<f64> = match readings.vectors() {
        Some(fields) => fields.iter().map(Vector3::norm).collect(),
        None => readings.values().to_vec(),
    };
    let wrong = moduli.iter().zip(readings.lines()).filter(|(modulus, _)| **modulus <= 0.0);
    let lines: Vec<usize> = wrong.map(|(_, line)| *line).collect();
    if lines.is_empty() { Ok(moduli) } else { Err(Error::NotModuli { lines }) }
}

fn figures(fit: &Fit, values: &[f64], radius: Option<f64>) -> Result<MapFigures, Error> {
    let residuals = fit.residuals();
    let on_sphere = radius.map(|radius| fit.expansion().extremes(radius)).transpose()?;
    let by_size = |a: &usize, b: &usize| residuals[*a].abs().total_cmp(&residuals[*b].abs());
    Ok(MapFigures {
        mean: mean(values),
        peak_to_peak: peak_to_peak(values),
        fitted_peak_to_peak: peak_to_peak(values.iter().zip(residuals).map(|(b, miss)| b - miss)),
        sphere_peak_to_peak: on_sphere.map(|extremes| extremes.peak_to_peak()),
        residual_rms: rms(residuals),
        worst: (0..residuals.len()).max_by(by_size).unwrap_or(0),
    })
}

fn cautions(fit: &Fit, readings: &Readings, options: &MapFitOptions) -> Vec<Caution> {
    let (degree, condition, reach) = (fit.degree(), fit.condition(), readings.radius());
    // Order 0 is chosen only on the axis, which is an assumption of its own.
    let left_out = fit.max_order().filter(|&most| most > 0 && options.max_order.is_none());
    let is_last =
        fit.history().get(degree + 1).is_none_or(|next| next.prediction_rms.is_infinite());
    let is_past = options.radius.is_some_and(|radius| radius > PAST_READINGS * reach);
    let is_understated = options.noise.is_some_and(|noise| fit.residual_rms() > 2.0 * noise);
    let cautions = [
        fit.noise().is_none().then_some(Caution::NoErrorBars),
        left_out.map(|max_order| Caution::OrdersLeftOut { max_order }),
        (condition > POOR_CONDITION).then_some(Caution::PoorCondition { condition }),
        (options.degree.is_none() && is_last).then_some(Caution::DegreeLimited { degree }),
        is_past.then_some(Caution::Extrapolated { reach }),
        is_understated.then_some(Caution::NoiseUnderstated),
    ];
    cautions.into_iter().flatten().collect()
}
