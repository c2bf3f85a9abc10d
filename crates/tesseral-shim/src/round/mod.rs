//! A whole round of shimming: from readings to shims for the volume, and what to expect of them.

mod knowledge;
mod options;
mod report;
mod tray;

use tesseral_progress::Progress;

use knowledge::Knowledge;
pub(crate) use knowledge::unexplained;
pub use options::VolumeOptions;
pub use report::{Caution, VolumeFigures, VolumeShimming};
pub use tray::AnyTray;

use crate::figure::plus;
use crate::{CostOptions, Error, Homogeneity, Limit, Map, Region, ShimOptions, Shimming, Spread};

/// Shims are judged on this many times the points that they were chosen on, and on other ones.
const JUDGING_DENSITY: usize = 3;
/// Under a cap, searches from different seeds differ by more than further moves would gain.
const CAPPED_SEARCHES: u64 = 3;
/// The user is told if the volume is this much worse than what was optimised.
const MUCH_WORSE: f64 = 1.3;
/// What the map leaves open matters if it adds this much to the figure.
const IN_DOUBT: f64 = 1.05;

/// Finds shims for the whole volume that the readings of `map` fill or enclose.
/// [`shim_map`](crate::shim_map) does so for a measurement in its own coordinates.
///
/// A tray's own `shim` makes the best of the points that it is given, noise and all, and lets the
/// field stray between them. This gives it the likeliest field
/// ([`smooth_fit`](tesseral_sampling::smooth_fit)) on the closed surface of the [`Region`], and
/// judges the result on other points, over the fields that the readings allow. Readings that are
/// flat or too poor to fit are shimmed as they are, with a [`Caution`].
///
/// # Errors
/// [`Error::OffCenter`]; those of the tray's `shim` and of [`CostOptions::check`]; [`Error::Fit`] if movers, a stated
/// volume or a stated degree need a fit that fails; [`Error::Unsupported`] for a stated volume on
/// readings that determine no gradient.
///
/// # Example
/// A cube is missing from a ring. Readings on a sphere find it, and the field inside comes right.
/// ```
/// use tesseral_sampling::Scheme;
/// use tesseral_shim::nalgebra::{Point3, Vector3};
/// use tesseral_shim::{Map, Piece, Progress, ShimOptions, Slot, SlotTray, VolumeOptions, shim_volume};
/// use tesseral_sources::{Cuboid, Part};
///
/// let cube = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, 1.3))?;
/// let ring = |k: i32| Point3::new(0.0, (0.5 * f64::from(k)).cos(), (0.5 * f64::from(k)).sin()) * 0.07;
/// let missing = Part::new(cube.clone()).at(ring(4))?;
/// let points = Scheme::gauss_legendre(Point3::origin(), 0.02, 10, 20)?.points().to_vec();
/// let values = points.iter().map(|point| 0.05 - missing.field(point).z).collect();
/// let map = Map::new(points, values, Vector3::z())?;
///
/// let slots = (0..12).map(|k| Slot::new(ring(k))).collect::<Result<_, _>>()?;
/// let tray = SlotTray::new(slots, vec![Piece::new(cube)?.with_turns(Vector3::x(), 4)?])?;
/// let options = VolumeOptions::default().with_shim_options(ShimOptions::default().with_moves(20_000));
/// let result = shim_volume(&tray, &map, &options, Progress::none())?;
/// assert_eq!(result.shimming.steps[0].place, "slot 5");
/// let volume = result.volume.unwrap();
/// assert_eq!(volume.region.to_string(), "a sphere of radius 20 mm");
/// assert!(volume.before.ppm > 500.0 && volume.ppm < 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn shim_volume<'a>(
    tray: impl Into<AnyTray<'a>>,
    map: &Map,
    options: &VolumeOptions,
    progress: Progress<'_>,
) -> Result<VolumeShimming, Error> {
    let tray = tray.into();
    let usual = || tray.usual_errors().with_seed(options.shim.seed);
    let errors = options.errors.clone().unwrap_or_else(usual);
    errors.check()?;
    tray.check(&options.shim, &errors)?;
    map.check_centered()?;
    let needs_fit =
        options.degree.is_some() || options.volume.is_some() || matches!(tray, AnyTray::Moving(_));
    let installed = match tray {
        // Movers work on the terms of the whole field.
        AnyTray::Moving(_) => None,
        AnyTray::Coils(coils) => Some(coils.known_field(map, &options.shim)?),
        _ => options.shim.installed.clone(),
    };
    let known = Knowledge::of(map, installed.unwrap_or_default(), options, needs_fit, progress)?;
    let (region, mut cautions) = region_of(&known, options)?;
    let round = Round { tray, known: &known, errors: &errors, progress };

    let mut outcome = None;
    if let Some(region) = region.as_ref().filter(|_| !options.readings_only) {
        match round.for_volume(region, &options.shim) {
            Err(Error::InsideMap { .. }) if options.volume.is_none() => {
                cautions.push(Caution::TrayInVolume);
            }
            found => outcome = Some(found?),
        }
    }
    let is_for_volume = outcome.is_some();
    let open = || map.open_cylinder().filter(|_| matches!(tray, AnyTray::Iron(_)));
    let map = match options.volume.or_else(open) {
        Some(volume) if is_for_volume => known.map.clone().over(volume, progress)?,
        _ => known.map.clone(),
    };
    let (shimming, volume) = match outcome {
        Some((found, figures)) => (round.restated(found, &map, &options.shim)?, Some(figures)),
        None => {
            let found = tray.shim(&map, &options.shim, progress)?;
            let region = region.filter(|_| !matches!(cautions.last(), Some(Caution::TrayInVolume)));
            let figures = region.map(|region| round.judge(&found, &region)).transpose()?;
            (found, figures)
        }
    };
    if let Some(figures) = &volume {
        let chosen_for = if is_for_volume { figures.fitted.ppm } else { shimming.after.ppm };
        let scatters = shimming.after.ppm > 1.5 * figures.ppm + 1e-3 * figures.before.ppm;
        if scatters && map.has_readings() {
            cautions.push(Caution::ReadingsScatter);
        }
        let is_in_doubt = figures.ppm > IN_DOUBT * figures.fitted.ppm;
        if is_in_doubt && figures.region.has_open_ends(known.map.points()) {
            cautions.push(Caution::OpenEnds);
        }
        if figures.ppm > MUCH_WORSE * chosen_for + 1e-3 * figures.before.ppm {
            cautions.push(Caution::WorseBetweenReadings { ppm: figures.ppm });
        }
    }
    cautions.extend(shimming.drive.iter().flat_map(|drive| drive.cautions()));
    Ok(VolumeShimming {
        volume,
        is_for_volume,
        costs: shimming.costs(&map, &errors, progress)?,
        inner_sphere: inner_sphere(&shimming, &map),
        shimming,
        map,
        errors,
        cautions,
    })
}

/// The volume to shim, if the field in it is known or the user states it.
fn region_of(
    known: &Knowledge,
    options: &VolumeOptions,
) -> Result<(Option<Region>, Vec<Caution>), Error> {
    let map = &known.map;
    let own = Region::of(map.points());
    let doubt = if own.is_none() { Some(Caution::Flat) } else { known.doubt.clone() };
    let mut cautions: Vec<Caution> = doubt.into_iter().collect();
    let region = match options.volume {
        Some(_) if own.is_none() && map.expansion().is_none_or(|fit| fit.degree() == 0) => {
            return Err(Error::Unsupported(
                "the readings lie in a plane or on a line, and do not determine the field in a volume",
            ));
        }
        Some(volume) => {
            if volume.radius().hypot(volume.length().unwrap_or(0.0) / 2.0) > 1.02 * map.radius() {
                cautions.push(Caution::Extrapolated);
            }
            Some(volume.into())
        }
        None => own.filter(|_| cautions.is_empty()),
    };
    if let (Some(max_order), None, Some(_)) = (map.max_order(), options.max_order, &region) {
        cautions.push(Caution::OrdersLeftOut { max_order });
    }
    Ok((region, cautions))
}

fn inner_sphere(shimming: &Shimming, map: &Map) -> Option<(crate::Volume, Homogeneity)> {
    let sphere = map.inner_sphere().filter(|_| map.expansion().is_some() && map.has_readings())?;
    let fitted = map.clone().over(sphere, Progress::none()).ok()?;
    Some((sphere, shimming.homogeneity_for(&fitted).ok()?))
}

struct Round<'a> {
    tray: AnyTray<'a>,
    known: &'a Knowledge,
    errors: &'a CostOptions,
    progress: Progress<'a>,
}

impl Round<'_> {
    fn for_volume(
        &self,
        region: &Region,
        options: &ShimOptions,
    ) -> Result<(Shimming, VolumeFigures), Error> {
        let points = match self.tray.is_for_rms() {
            true => self.known.within(region, 2)?,
            false => self.known.over(region, 1)?,
        };
        let attempt = |options: &ShimOptions| {
            let found = self.tray.shim(&points, options, self.progress)?;
            let figures = self.judge(&found, region)?;
            Ok::<_, Error>((found, figures))
        };
        let (mut found, mut figures) = attempt(options)?;
        // Points within the volume say little of the least span on its surface.
        let bound = found.lower_bound_ppm.filter(|_| !self.tray.is_for_rms());
        let bounded = |figures: VolumeFigures| VolumeFigures {
            lower_bound_ppm: bound.map(|bound| bound.min(figures.fitted.ppm)),
            ..figures
        };
        let is_capped = options.max_pieces == Some(found.shims.len());
        if is_capped && options.moves.is_none() && matches!(self.tray, AnyTray::Slots(_)) {
            for search in 1..CAPPED_SEARCHES {
                let seed = options.seed.wrapping_add(search << 32);
                let other = attempt(&options.clone().with_seed(seed).with_lower_bound(false))?;
                if other.1.ppm < figures.ppm {
                    // Only the first search knew the bound, which tells what limits them all.
                    (found, figures) = (Shimming { limit: found.limit, ..other.0 }, other.1);
                }
            }
        }
        let Some(goal) = options.goal_ppm else { return Ok((found, bounded(figures))) };
        // The least iron that reaches the goal leaves no room for what the map leaves open.
        let spends_to_goal = matches!(self.tray, AnyTray::Iron(iron) if iron.cutoff().is_none());
        if spends_to_goal && found.after.ppm <= goal && figures.ppm > goal {
            let lower = (goal - 1.5 * (figures.ppm - found.after.ppm)).max(0.0);
            let closer = attempt(&options.clone().with_goal_ppm(lower))?;
            if closer.1.ppm < figures.ppm {
                (found, figures) = closer;
            }
        }
        let missed = found.limit.unwrap_or(Limit::GoalMissed);
        found.limit = (figures.ppm > goal).then_some(missed);
        Ok((found, bounded(figures)))
    }

    /// `found` with its figures and its bound for the points of `map`.
    fn restated(
        &self,
        found: Shimming,
        map: &Map,
        options: &ShimOptions,
    ) -> Result<Shimming, Error> {
        let mut restated = found.restated(map)?;
        if options.lower_bound {
            let brief = self.tray.shim(map, &options.clone().with_moves(10_000), self.progress)?;
            restated.lower_bound_ppm = brief.lower_bound_ppm.map(|ppm| ppm.min(restated.after.ppm));
        }
        Ok(restated)
    }

    fn judge(&self, shimming: &Shimming, region: &Region) -> Result<VolumeFigures, Error> {
        let map = self.known.over(region, JUDGING_DENSITY)?;
        let residual = shimming.residual(&map)?;
        // What the fit cannot follow still shows at the readings.
        let floor = match self.known.misses_a_pattern
            && Region::of(self.known.map.points()).as_ref() == Some(region)
        {
            true => shimming.homogeneity_for(&self.known.map)?.ppm,
            false => 0.0,
        };
        let (mut exact, mut built) = (Vec::new(), Vec::new());
        shimming.build(&map, &residual, self.errors, self.progress, |trial, field| {
            let error = match &self.known.smooth {
                Some(smooth) => {
                    smooth.draw_error(self.errors.seed_for(trial))?.values(map.points())?
                }
                None => vec![0.0; field.len()],
            };
            let ppm = |field: &[f64]| Homogeneity::of(&plus(field, 1.0, &error)).ppm.max(floor);
            exact.push(ppm(&residual));
            built.push(ppm(field));
            Ok(())
        })?;
        let rms = || {
            let inside = self.known.within(region, JUDGING_DENSITY)?;
            Ok::<_, Error>([
                inside.homogeneity().rms_ppm,
                shimming.homogeneity_for(&inside)?.rms_ppm,
            ])
        };
        Ok(VolumeFigures {
            rms_ppm: self.tray.is_for_rms().then(rms).transpose()?,
            region: region.clone(),
            ppm: Spread::of(exact).median_ppm,
            as_built: Spread::of(built),
            before: shimming.before_for(&map)?,
            fitted: Homogeneity::of(&residual),
            lower_bound_ppm: None,
        })
    }
}
