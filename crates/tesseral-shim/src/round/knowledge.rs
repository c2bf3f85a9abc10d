//! What a map says of the field between its points.

use std::f64::consts::SQRT_2;

use nalgebra::Point3;
use tesseral_harmonics::Term;
use tesseral_progress::Progress;
use tesseral_sampling::{Fit, FitOptions, SmoothFit, fit, smooth_fit};
use tesseral_sources::Assembly;

use super::{Caution, VolumeOptions};
use crate::figure::plus;
use crate::{Error, Map, Region};

/// A fit that misses by this share of the variation is poor, unless many readings show the misses
/// to be noise.
const POOR: f64 = 0.25;
/// Past this share it is poor whatever the cause.
const HOPELESS: f64 = 0.8;
/// Readings are many if they outnumber the terms, up to two degrees above the fit's, this often.
const MANY: usize = 4;
/// Residuals are no noise if those of neighbours correlate by more than this.
const PATTERNED: f64 = 0.4;
const NEIGHBOURS: usize = 6;
const NEIGHBOURS_SAMPLED: usize = 300;

pub(super) struct Knowledge {
    /// The map, with its least-squares fit if there is one.
    pub(super) map: Map,
    /// `None` for given coefficients, which are exact, and where the fit failed.
    pub(super) smooth: Option<SmoothFit>,
    /// Shims in place, whose field is left out of `smooth`: it is known, and finer than most maps.
    installed: Assembly,
    /// Why the field between the readings is unknown, if it is.
    pub(super) doubt: Option<Caution>,
    /// Whether the fit misses a part of the field that is no noise.
    pub(super) misses_a_pattern: bool,
}

impl Knowledge {
    /// A failed fit is an error only if one `is_needed`.
    pub(super) fn of(
        map: &Map,
        installed: Assembly,
        options: &VolumeOptions,
        is_needed: bool,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let bare = |doubt| Self {
            map: map.clone(),
            smooth: None,
            installed: Assembly::new(),
            doubt,
            misses_a_pattern: false,
        };
        if !map.has_readings() {
            return Ok(bare(None));
        }
        let noise = map.noise().filter(|noise| *noise > 0.0);
        let how = noise.into_iter().fold(FitOptions::default(), FitOptions::with_noise);
        let how = options.max_order.into_iter().fold(how, FitOptions::with_max_order);
        let (points, origin) = (map.points(), Point3::origin());
        let values = &plus(map.values(), -1.0, &map.field_of(&installed));
        let smooth = match smooth_fit(
            points,
            values,
            origin,
            map.radius(),
            options.degree,
            &how,
            progress,
        ) {
            Err(tesseral_sampling::Error::Cancelled(stop)) => return Err(stop.into()),
            Err(cause) if !is_needed => {
                return Ok(bare(Some(Caution::NoFit { cause: cause.into() })));
            }
            smooth => smooth?,
        };
        let fitted = map.clone().with_harmonics(&if installed.is_empty() {
            smooth.fit().clone()
        } else {
            fit(points, map.values(), origin, map.radius(), options.degree, &how, progress)?
        });
        let fit = smooth.fit();
        let residuals = plus(values, -1.0, &smooth.expansion().values(points)?);
        let misses_a_pattern = neighbour_correlation(points, &residuals) > PATTERNED;
        let unexplained = unexplained(fit);
        let are_few = points.len() < MANY * Term::count(fit.degree() + 2);
        let is_poor = unexplained > if are_few || misses_a_pattern { POOR } else { HOPELESS };
        Ok(Self {
            map: fitted,
            installed,
            doubt: is_poor.then_some(Caution::PoorFit { unexplained }),
            smooth: Some(smooth),
            misses_a_pattern,
        })
    }

    /// The likeliest field on `region`, at `density` times the points that its detail needs.
    pub(super) fn over(&self, region: &Region, density: usize) -> Result<Map, Error> {
        self.sampled(density, |count| region.surface(count))
    }

    /// The same at points that fill `region`: those of its surface, drawn in by the cube root of an
    /// even sequence.
    pub(super) fn within(&self, region: &Region, density: usize) -> Result<Map, Error> {
        let inward = |(k, point): (usize, Point3<f64>)| {
            region.center().lerp(&point, ((k as f64 + 0.5) * SQRT_2).fract().cbrt())
        };
        self.sampled(density, |count| {
            region.surface(count).into_iter().enumerate().map(inward).collect()
        })
    }

    fn sampled(
        &self,
        density: usize,
        points: impl FnOnce(usize) -> Vec<Point3<f64>>,
    ) -> Result<Map, Error> {
        let fitted = self.map.harmonics(Progress::none())?;
        let count = (16 * Term::count(fitted.degree())).clamp(1400, 4000);
        let likeliest = self.smooth.as_ref().map_or(&*fitted, SmoothFit::expansion);
        self.map.sampling(likeliest, &self.installed, points(density * count))
    }
}

/// The error of predicting a reading, over the variation of all. A given degree that leaves no
/// reading spare is taken on trust.
pub(crate) fn unexplained(fit: &Fit) -> f64 {
    let flat = &fit.history()[0];
    let is_uniform = flat.residual_rms <= 1e-13 * flat.expansion.schmidt()[0].abs();
    let errors = fit.history()[fit.degree()..].iter().map(|step| step.prediction_rms);
    let share = errors.fold(f64::INFINITY, f64::min) / flat.residual_rms;
    if is_uniform || !share.is_finite() { 0.0 } else { share }
}

/// The highest correlation of a residual with that of its nearest, second nearest or a further
/// neighbour. Backlash and drift show along one axis of a grid only.
fn neighbour_correlation(points: &[Point3<f64>], residuals: &[f64]) -> f64 {
    let count = points.len().min(NEIGHBOURS_SAMPLED);
    let mut sums = [(0.0, f64::MIN_POSITIVE); NEIGHBOURS];
    for here in (0..count).map(|k| k * points.len() / count) {
        // Single precision makes equal steps of a grid tie, so that they rank in the file's order.
        let distances = points.iter().map(|point| (point - points[here]).norm_squared() as f32);
        let mut nearest = [(f32::INFINITY, here); NEIGHBOURS];
        for (there, distance) in distances.enumerate() {
            if distance > 0.0 && distance < nearest[NEIGHBOURS - 1].0 {
                nearest[NEIGHBOURS - 1] = (distance, there);
                nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
        for ((product, squares), (_, there)) in sums.iter_mut().zip(nearest) {
            *product += residuals[here] * residuals[there] * f64::from(there != here);
            *squares += (residuals[here].powi(2) + residuals[there].powi(2)) / 2.0;
        }
    }
    sums.iter().map(|(product, squares)| product / squares).fold(0.0, f64::max)
}
