//! What a map says of the field between its points.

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
            Err(cause) if !is_needed => return Ok(bare(Some(Caution::NoFit(cause.into())))),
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
        let fitted = self.map.harmonics(Progress::none())?;
        let count = (16 * Term::count(fitted.degree())).clamp(1400, 4000);
        let likeliest = self.smooth.as_ref().map_or(&*fitted, SmoothFit::expansion);
        self.map.sampling(likeliest, &self.installed, region.surface(density * count))
    }
}

/// The error of predicting a reading, over the variation of all. A given degree that leaves no
/// reading spare is taken on trust.
fn unexplained(fit: &Fit) -> f64 {
    let flat = &fit.history()[0];
    let is_uniform = flat.residual_rms <= 1e-13 * flat.expansion.schmidt()[0].abs();
    let errors = fit.history()[fit.degree()..].iter().map(|step| step.prediction_rms);
    let share = errors.fold(f64::INFINITY, f64::min) / flat.residual_rms;
    if is_uniform || !share.is_finite() { 0.0 } else { share }
}

/// The correlation of a residual with that of the nearest other point.
fn neighbour_correlation(points: &[Point3<f64>], residuals: &[f64]) -> f64 {
    let count = points.len().min(NEIGHBOURS_SAMPLED);
    let (mut product, mut squares) = (0.0, f64::MIN_POSITIVE);
    for here in (0..count).map(|k| k * points.len() / count) {
        let distances = points.iter().map(|point| (point - points[here]).norm_squared());
        let others = distances.enumerate().filter(|&(_, distance)| distance > 0.0);
        if let Some((there, _)) = others.min_by(|a, b| a.1.total_cmp(&b.1)) {
            product += residuals[here] * residuals[there];
            squares += (residuals[here].powi(2) + residuals[there].powi(2)) / 2.0;
        }
    }
    product / squares
}
