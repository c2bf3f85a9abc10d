//! What imperfect building and an imperfect map would cost.

use nalgebra::{DMatrix, Isometry3, Point3, Translation3, UnitQuaternion, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use tesseral_harmonics::{
    Convention, Expansion, FieldExpansion, Term, design_matrix, range, statistics,
};
use tesseral_linalg::RowReduction;
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Dipole, MU0, Part, Polarization, Shape};

use crate::checks::{centroid, middle};
use crate::error::Error;
use crate::figure::{Homogeneity, plus};
use crate::map::Map;
use crate::shimming::Shimming;

/// The errors to try. Each is uniform between plus and minus its size.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CostOptions {
    position: f64,
    angle: f64,
    strength: f64,
    trials: usize,
    seed: u64,
}

impl Default for CostOptions {
    fn default() -> Self {
        Self { position: 1e-4, angle: 0.0, strength: 0.0, trials: 60, seed: 0 }
    }
}

impl CostOptions {
    /// The error in each coordinate of each piece, in metres (default 0.1 mm).
    pub fn with_position_error(self, position: f64) -> Self {
        Self { position, ..self }
    }

    /// The error in each piece's turn about each axis, in radians (default 0).
    pub fn with_angle_error(self, angle: f64) -> Self {
        Self { angle, ..self }
    }

    /// The relative error in each piece's strength (default 0).
    pub fn with_strength_error(self, strength: f64) -> Self {
        Self { strength, ..self }
    }

    /// The number of draws, from 1 to 10,000 (default 60).
    pub fn with_trials(self, trials: usize) -> Self {
        Self { trials, ..self }
    }

    /// Seeds the draws (default 0).
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The error in each coordinate, in metres.
    pub fn position_error(&self) -> f64 {
        self.position
    }

    /// The error in each turn, in radians.
    pub fn angle_error(&self) -> f64 {
        self.angle
    }

    /// The relative error in strength.
    pub fn strength_error(&self) -> f64 {
        self.strength
    }

    /// Checks the options ahead of the long work that comes before [`Shimming::costs`].
    ///
    /// # Errors
    /// [`Error::Invalid`] or [`Error::Count`] for one that is out of range.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let error = CostOptions::default().with_strength_error(2.0).check().unwrap_err();
    /// assert_eq!(error.to_string(), "the strength error must be from 0 to 100 %, not 2");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self) -> Result<(), Error> {
        range::within("the position error", self.position, 0.0..=0.1, "from 0 to 0.1 m")?;
        range::within("the angle error", self.angle, 0.0..=3.2, "from 0 to half a turn")?;
        range::within("the strength error", self.strength, 0.0..=1.0, "from 0 to 100 %")?;
        range::count("trials", self.trials, 1, 10_000)?;
        Ok(())
    }

    /// A seed for the error of the map in one trial.
    pub(crate) fn seed_for(&self, trial: usize) -> u64 {
        self.random(2 * trial + 3).random()
    }

    fn random(&self, stream: usize) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream as u64);
        random
    }
}

/// The peak-to-peak over many draws.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Spread {
    /// Half of the draws are at most this, in ppm.
    pub median_ppm: f64,
    /// Nine in ten are at most this.
    pub p90_ppm: f64,
}

impl Spread {
    pub(crate) fn of(figures: Vec<f64>) -> Self {
        let at = |fraction: f64| statistics::nearest_rank(&figures, fraction).unwrap_or(f64::NAN);
        Self { median_ppm: at(0.5), p90_ppm: at(0.9) }
    }
}

/// The peak-to-peak to expect in place of the prediction.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Costs {
    /// With every piece misplaced. A foil or a mover is misplaced as a whole. What a second round
    /// leaves alone has its error in the map already, and gets none.
    pub placement: Spread,
    /// With the map's harmonics off by what its noise leaves open. `None` without a noise figure
    /// and a fit.
    pub noise: Option<Spread>,
}

impl Shimming {
    /// Draws building errors and errors of `map`, which is the map that was shimmed.
    ///
    /// # Errors
    /// As [`CostOptions::check`].
    ///
    /// # Example
    /// A strength that is off by up to 10 % leaves 5 % of the error, in the median.
    /// ```
    #[doc = crate::example::shimmed!()]
    /// let errors = CostOptions::default().with_position_error(0.0).with_strength_error(0.1).with_trials(400);
    /// let left = shimming.costs(&map, &errors, Progress::none())?.placement.median_ppm;
    /// assert!((left / shimming.before.ppm - 0.05).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn costs(
        &self,
        map: &Map,
        options: &CostOptions,
        progress: Progress<'_>,
    ) -> Result<Costs, Error> {
        options.check()?;
        let (residual, mut figures) = (self.residual(map)?, Vec::new());
        self.build(map, &residual, options, progress, |_, field| {
            figures.push(Homogeneity::of(field).ppm);
            Ok(())
        })?;
        Ok(Costs { placement: Spread::of(figures), noise: noise(map, &residual, options)? })
    }

    /// Gives `take` the number and the field of each trial of building. `residual` is the field on
    /// `map` with exact pieces.
    pub(crate) fn build(
        &self,
        map: &Map,
        residual: &[f64],
        options: &CostOptions,
        progress: Progress<'_>,
        mut take: impl FnMut(usize, &[f64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // A map or an ideal term has no place to move, so a channel errs in its strength alone.
        if let Some(drive) = &self.drive {
            let changes = drive.fields(map)?;
            return (0..options.trials).try_for_each(|trial| {
                progress.report("drawing errors", trial as f64 / options.trials as f64)?;
                let mut random = options.random(2 * trial);
                let field = changes.iter().fold(residual.to_vec(), |field, change| {
                    plus(&field, random.random_range(-1.0..=1.0) * options.strength, change)
                });
                take(trial, &field)
            });
        }
        let boundary = map.thinned(512);
        let mut bodies = vec![Assembly::new(); self.bodies.iter().max().map_or(0, |last| last + 1)];
        for (part, &body) in self.shims.parts().iter().zip(&self.bodies) {
            bodies[body].push(stand_in(part, &boundary)?);
        }
        bodies.retain(|body| !body.parts().iter().all(|part| self.is_kept(part.label())));
        let bodies: Vec<Body> =
            bodies.into_iter().map(|parts| Body::new(parts, map, options)).collect();
        let mut without = residual.to_vec();
        for body in &bodies {
            without = plus(&without, -1.0, &body.field(map, &Isometry3::identity())?);
        }

        for trial in 0..options.trials {
            progress.report("drawing errors", trial as f64 / options.trials as f64)?;
            let mut random = options.random(2 * trial);
            let mut field = without.clone();
            for body in &bodies {
                let mut draw = || random.random_range(-1.0..=1.0);
                let shift = Vector3::from_fn(|_, _| draw()) * options.position;
                let turn = UnitQuaternion::new(Vector3::from_fn(|_, _| draw()) * options.angle);

                let motion = Translation3::from(shift)
                    * Isometry3::rotation_wrt_point(turn, middle(&body.parts));
                let moved = body.field(map, &motion)?;
                field = plus(&field, 1.0 + draw() * options.strength, &moved);
            }
            take(trial, &field)?;
        }
        Ok(())
    }

    fn is_kept(&self, label: Option<&str>) -> bool {
        let step = self.steps.iter().find(|step| Some(step.place.as_str()) == label);
        step.is_some_and(|step| step.action == crate::Action::Keep)
    }
}

/// Parts that are misplaced together.
struct Body {
    parts: Assembly,
    /// Stands in for large parts that keep well clear of the map: a thin foil's field is slow.
    expansion: Option<FieldExpansion>,
}

impl Body {
    fn new(parts: Assembly, map: &Map, options: &CostOptions) -> Self {
        let (origin, radius) = (Point3::origin(), map.radius());
        let lever = radius + middle(&parts).coords.norm();
        let swept = radius + 2.0 * (options.position + options.angle * lever);
        let is_large = parts.parts().iter().any(|part| !matches!(part.shape(), Shape::Dipole(_)));
        let suits = is_large && parts.clearance(&origin) > 1.3 * swept;
        let expansion = suits.then(|| parts.expand(origin, radius, 20).ok()).flatten();
        Self { parts, expansion }
    }

    /// What it adds to the map after `motion`.
    fn field(&self, map: &Map, motion: &Isometry3<f64>) -> Result<Vec<f64>, Error> {
        let Some(expansion) = &self.expansion else {
            return Ok(map.field_of(&self.parts.moved(motion)?));
        };
        let back = motion.inverse();
        let points: Vec<_> = map.points().iter().map(|point| back * point).collect();
        let along = back * map.direction();
        Ok(expansion.fields(&points)?.iter().map(|field| field.dot(&along)).collect())
    }
}

/// A dipole in place of a part that is small for its distance from the map. Only changes of its
/// field are used, which it gives to some per cent at a hundredth of a tile's cost.
fn stand_in(part: &Part, map: &Map) -> Result<Part, Error> {
    let at = centroid(part);
    let least = 3.0 * part.reach(&at);
    let is_far = map.points().iter().all(|point| (point - at).norm() > least);
    match part.shape().polarization() {
        Some(Polarization::Uniform(polarization)) if is_far => {
            let moment = part.rotation() * polarization * (part.shape().volume() / MU0);
            Ok(Part::new(Dipole::new(moment)?).at(at)?.with_label(part.label().unwrap_or_default()))
        }
        _ => Ok(part.clone()),
    }
}

/// The error of a least-squares fit is `σ R⁻¹ z`, with `R` from the QR of its design matrix and
/// `z` standard normal.
fn noise(map: &Map, residual: &[f64], options: &CostOptions) -> Result<Option<Spread>, Error> {
    let (Some(sigma), Some(fit)) = (map.noise(), map.expansion()) else { return Ok(None) };
    let is_fitted = |term: &Term| map.max_order().is_none_or(|most| term.order() <= most);
    let fitted: Vec<usize> = Term::up_to(fit.degree()).filter(is_fitted).map(Term::index).collect();
    let (center, radius, terms) = (Point3::origin(), fit.radius(), fitted.len());
    if terms > map.readings().len() {
        return Ok(None);
    }
    let mut rows = RowReduction::new(terms);
    for points in map.readings().chunks(8192) {
        let all = design_matrix(points, center, radius, fit.degree())?;
        rows.push(&all.select_columns(&fitted)).map_err(Error::solver)?;
    }
    let mut random = options.random(1);
    let mut errors = DMatrix::from_fn(terms, options.trials, |_, _| {
        sigma * random.sample::<f64, _>(StandardNormal)
    });
    if !rows.r().solve_upper_triangular_mut(&mut errors) {
        return Ok(None);
    }
    let figure = |coefficients: &[f64]| {
        let mut all = vec![0.0; fit.schmidt().len()];
        fitted.iter().zip(coefficients).for_each(|(&index, &error)| all[index] = error);
        let error = Expansion::new(center, radius, all, Convention::SCHMIDT)?;
        Ok(Homogeneity::of(&plus(residual, 1.0, &error.values(map.points())?)).ppm)
    };
    let figures: Result<_, Error> = errors.as_slice().par_chunks(terms).map(figure).collect();
    Ok(Some(Spread::of(figures?)))
}
