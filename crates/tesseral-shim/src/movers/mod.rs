//! Shims that slide, and movable parts of the magnet itself.

mod mover;
mod nulling;
mod target;

use nalgebra::{DMatrix, DVector, Vector3};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tesseral_harmonics::{Convention, Term, range};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

pub use mover::{Motion, Mover};
use nulling::{Aim, NULLED, Nulling};
pub use target::Target;

use crate::checks;
use crate::error::{self, Error};
use crate::figure::{Homogeneity, plus};
use crate::map::Map;
use crate::options::ShimOptions;
use crate::shimming::{Action, Limit, Setting, Shimming, Step, TermChange};

const MAX_DEGREE: usize = 12;

/// Bodies that move within limits, so as to null chosen terms of the field.
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
#[derive(Debug, Clone)]
pub struct MovingTray {
    movers: Vec<Mover>,
    /// Whether the movers are in the map from the first round on.
    built_in: bool,
    terms: Vec<Term>,
    target: Target,
    obstacles: Assembly,
    starts: usize,
}

impl MovingTray {
    /// Shims that are added to the magnet, such as cubes that slide in planes. They null the terms
    /// of degrees 1 to 3 unless told otherwise.
    ///
    /// # Errors
    /// [`Error::Count`] unless there are 1 to 256; [`Error::DuplicateName`].
    ///
    /// # Example
    /// ```
    #[doc = crate::example::adjuster!()]
    /// let added = MovingTray::sliders(vec![mover])?;
    /// assert_eq!((added.terms().len(), added.is_built_in()), (3 + 5 + 7, false));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sliders(movers: Vec<Mover>) -> Result<Self, Error> {
        range::count("movers", movers.len(), 1, 256)?;
        checks::distinct(movers.iter().map(Mover::name))?;
        let (terms, obstacles) = (Term::up_to(3).skip(1).collect(), Assembly::new());
        Ok(Self { movers, built_in: false, terms, target: Target::Uniform, obstacles, starts: 32 })
    }

    /// Parts of the magnet itself, which had offsets of zero when it was first mapped.
    ///
    /// # Errors
    /// As [`MovingTray::sliders`], and [`Error::Invalid`] for a travel that leaves out zero.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::adjuster!()]
    /// let own = MovingTray::adjusters(vec![mover])?;
    /// assert!(own.is_built_in() && own.target() == Target::Uniform);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn adjusters(movers: Vec<Mover>) -> Result<Self, Error> {
        for (low, high) in movers.iter().flat_map(Mover::motions).map(|motion| motion.travel) {
            range::within("the start of a part's travel", low, f64::MIN..=0.0, "at most 0")?;
            range::within("the end of a part's travel", high, 0.0..=f64::MAX, "at least 0")?;
        }
        Ok(Self { built_in: true, ..Self::sliders(movers)? })
    }

    /// The terms to bring to their targets.
    ///
    /// # Errors
    /// [`Error::Count`] for none; [`Error::Invalid`] for a degree that is not from 1 to 12.
    pub fn with_terms(self, terms: impl IntoIterator<Item = Term>) -> Result<Self, Error> {
        let mut chosen = std::collections::BTreeSet::new();
        for term in terms {
            range::within(
                "a term's degree",
                term.degree() as f64,
                1.0..=MAX_DEGREE as f64,
                "from 1 to 12",
            )?;
            chosen.insert(term);
        }
        range::count("terms", chosen.len(), 1, Term::count(MAX_DEGREE))?;
        Ok(Self { terms: chosen.into_iter().collect(), ..self })
    }

    /// The field to aim for (default: uniform).
    ///
    /// # Errors
    /// [`Error::Invalid`] for a slope that is not finite.
    pub fn with_target(self, target: Target) -> Result<Self, Error> {
        range::within("the gradient", target.slope().unwrap_or(0.0), -1e9..=1e9, "finite")?;
        Ok(Self { target, ..self })
    }

    /// Fixed parts that the movers must keep clear of. Their field is in the map already.
    pub fn with_obstacles(self, obstacles: Assembly) -> Self {
        Self { obstacles, ..self }
    }

    /// How many random starts the first round of sliders tries (default 32).
    ///
    /// # Errors
    /// [`Error::Count`] unless there are 1 to 10,000.
    pub fn with_starts(self, starts: usize) -> Result<Self, Error> {
        Ok(Self { starts: range::count("starts", starts, 1, 10_000)?, ..self })
    }

    /// The movers.
    pub fn movers(&self) -> &[Mover] {
        &self.movers
    }

    /// The terms, in the order of their indices.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The target.
    pub fn target(&self) -> Target {
        self.target
    }

    /// The fixed parts.
    pub fn obstacles(&self) -> &Assembly {
        &self.obstacles
    }

    /// Whether the movers are parts of the magnet, not shims added to it.
    pub fn is_built_in(&self) -> bool {
        self.built_in
    }

    /// Whether the tray holds the magnet that it belongs to, as its movers or its obstacles.
    pub fn has_magnet(&self) -> bool {
        self.built_in || !self.obstacles.is_empty()
    }

    /// The fixed parts, together with the movers where `shimming` puts them.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::adjuster!()]
    /// let whole = tray.whole_magnet(&tray.shim(&map, &ShimOptions::default(), Progress::none())?);
    /// assert!((whole.parts()[0].position().z - 0.051).abs() < 1e-7);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn whole_magnet(&self, shimming: &Shimming) -> Assembly {
        let mut whole = self.obstacles.clone();
        whole.append(shimming.shims.clone());
        whole
    }

    /// The derivatives of the field's coefficients by the offsets, at offsets of zero.
    ///
    /// There is a row for each of [`MovingTray::terms`] and a column for each motion, mover after
    /// mover. Entries are in tesla per metre or per radian, for the component along `direction`,
    /// in the published convention at `radius`.
    ///
    /// # Errors
    /// [`Error::Source`] if a mover covers the origin; [`Error::Invalid`] for a bad argument.
    ///
    /// # Example
    /// A dipole at `z = d` makes `Z1 = 3 J V R / (2π d⁴)`.
    /// ```
    #[doc = crate::example::adjuster!()]
    /// let expected = -6.0 * 1.3 * 27e-9 * 0.005 / (std::f64::consts::PI * 0.05_f64.powi(5));
    /// assert!((tray.correction_matrix(Vector3::z(), 0.005)?[(0, 0)] / expected - 1.0).abs() < 1e-3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn correction_matrix(
        &self,
        direction: Vector3<f64>,
        radius: f64,
    ) -> Result<DMatrix<f64>, Error> {
        let direction = error::direction("the direction of B0", direction)?.into_inner();
        error::length("the reference radius", radius)?;
        let uniform = Self { target: Target::Uniform, ..self.clone() };
        let nulling = Nulling::new(&uniform, direction)?;
        let slopes = nulling.slopes(&self.zeros(), &vec![true; self.movers.len()])?;
        Ok(DMatrix::from_fn(self.terms.len(), slopes.ncols(), |row, column| {
            let term = self.terms[row];
            published(term, slopes[(term.index(), column)], radius / nulling.radius)
        }))
    }

    /// Finds offsets that null the terms, by bounded least squares on exact expansions. If they
    /// cannot all be nulled, it leaves the least root-mean-square field on the map's sphere.
    ///
    /// # Errors
    /// [`Error::InsideMap`] if a mover can enter the map; [`Error::Collision`] if the movers
    /// collide at every start; [`Error::Unsupported`] for a cap that leaves a slider out, a lower
    /// bound, or a gradient with B0 off the z axis; [`Error::Fit`] if the map cannot be fitted.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::adjuster!()]
    /// let shimming = tray.shim(&map, &ShimOptions::default(), Progress::none())?;
    /// let Setting::Offsets { offsets, .. } = &shimming.steps[0].setting else { panic!() };
    /// assert!((offsets[0] - 0.001).abs() < 1e-7);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shim(
        &self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> Result<Shimming, Error> {
        self.check(map, options)?;
        let start = match &options.installed {
            Some(installed) => Some(self.offsets_of(installed)?),
            None => self.built_in.then(|| self.zeros()),
        };
        let count = self.movers.len();
        let changes = match start {
            Some(_) if options.installed.is_some() => options.limits(count)?.1,
            _ => options.limits(0)?.1,
        };
        if start.is_none() && changes < count {
            return Err(Error::Unsupported("every slider is used: list fewer, in place of a cap"));
        }
        let nulling = Nulling::new(self, map.direction())?;
        let present = start.as_ref().map_or(Ok(Assembly::new()), |at| self.parts(&nulling, at))?;
        let harmonics = map.harmonics(progress)?;
        let nulling = nulling.with_map(&harmonics, &present)?;
        let before = start.as_ref().map_or(Ok(nulling.base.clone()), |at| nulling.field(at))?;
        let all = vec![true; count];
        let (radius, level) = (map.radius(), map.mean().abs());
        let aim = Aim { moving: &all, radius, level, solid: false, linear: None };

        let mut moving = all.clone();
        let starts = match &start {
            Some(start) => {
                nulling.collision(start)?.map_or(Ok(()), Err)?;
                if changes < count {
                    moving = most_useful(&nulling, start, &aim, changes, progress)?;
                }
                vec![start.clone()]
            }
            None => self.random_starts(&nulling, options.seed)?,
        };
        let outcome = |(k, from): (usize, &Vec<f64>)| {
            progress.report("moving the parts", k as f64 / starts.len() as f64)?;
            let (offsets, nulled) = settle(&nulling, from, Aim { moving: &moving, ..aim })?;
            let steps = self.steps(&nulling, start.as_deref(), &offsets)?;
            let result =
                Shimming::predict(map, self.parts(&nulling, &offsets)?, present.clone(), steps)?;
            let result = self.against_target(
                result,
                &nulling,
                map,
                [&before, &nulling.field(&offsets)?],
                harmonics.radius(),
            )?;
            Ok((nulled, result))
        };
        let outcomes: Vec<(bool, Shimming)> =
            starts.par_iter().enumerate().map(outcome).collect::<Result<_, Error>>()?;
        let ppm = |result: &Shimming| result.after.ppm;
        let (nulled, mut result) = (outcomes.into_iter())
            .min_by(|a, b| b.0.cmp(&a.0).then(ppm(&a.1).total_cmp(&ppm(&b.1))))
            .ok_or(Error::Unsupported("there was no start to try"))?;
        for part in result.shims.parts() {
            checks::clear_of_points(map, radius, part.label().unwrap_or("a mover"), part)?;
        }
        result.limit = match options.goal_ppm {
            Some(goal) if ppm(&result) <= goal => None,
            _ if !nulled => Some(if changes < count { Limit::Cap } else { Limit::Travel }),
            _ if ppm(&result) > 1.001 * result.before.ppm => Some(Limit::NoGain),
            goal => goal.map(|_| Limit::GoalMissed),
        };
        Ok(result)
    }

    fn zeros(&self) -> Vec<f64> {
        self.movers.iter().flat_map(Mover::motions).map(|_| 0.0).collect()
    }

    fn check(&self, map: &Map, options: &ShimOptions) -> Result<(), Error> {
        if options.lower_bound {
            return Err(Error::Unsupported(
                "a lower bound exists for slots and iron, not for movers",
            ));
        }
        if self.target != Target::Uniform && map.direction().z < 1.0 - 1e-9 {
            return Err(Error::Unsupported("a gradient target needs B0 along +z"));
        }
        if self.target.slope().is_none() && self.terms == [Term::zonal(1)] {
            return Err(Error::Unsupported("Z1 is the only term, and the target leaves it free"));
        }
        // Each motion at both ends and in the middle.
        let mut places = Vec::new();
        for mover in &self.movers {
            for corner in 0..3_usize.pow(mover.motions.len().min(4) as u32) {
                let fraction = |k: usize| [0.5, 0.0, 1.0][corner / 3_usize.pow(k as u32) % 3];
                let body = mover.at(&mover.along(fraction))?;
                places
                    .extend(body.parts().iter().map(|part| (mover.name(), checks::nearest(part))));
            }
        }
        checks::outside_map(map, &places)
    }

    fn offsets_of(&self, installed: &Assembly) -> Result<Vec<f64>, Error> {
        let count = self.movers.iter().map(|mover| mover.parts.len()).sum();
        range::count("installed parts", installed.len(), count, count)?;
        let (mut offsets, mut index) = (Vec::new(), 0);
        for mover in &self.movers {
            let reason = "is not where its mover can put it, or is another part";
            let found = mover.offsets_of(&installed.parts()[index..][..mover.parts.len()]);
            offsets.extend(found.ok_or(Error::Installed { index, reason })?);
            index += mover.parts.len();
        }
        Ok(offsets)
    }

    /// Starts that are free of collisions.
    fn random_starts(&self, nulling: &Nulling<'_>, seed: u64) -> Result<Vec<Vec<f64>>, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut starts, mut last_collision) = (Vec::new(), None);
        for _ in 0..100 * self.starts {
            let offsets = self.movers.iter().flat_map(|mover| mover.along(|_| random.random()));
            let offsets: Vec<f64> = offsets.collect();
            match nulling.collision(&offsets)? {
                Some(collision) => last_collision = Some(collision),
                None => starts.push(offsets),
            }
            if starts.len() == self.starts {
                break;
            }
        }
        last_collision.filter(|_| starts.is_empty()).map_or(Ok(starts), Err)
    }

    fn parts(&self, nulling: &Nulling<'_>, offsets: &[f64]) -> Result<Assembly, Error> {
        let bodies = nulling.bodies(offsets)?;
        let labelled = bodies.iter().zip(&self.movers).flat_map(|(body, mover)| {
            body.parts().iter().map(|part| part.clone().with_label(mover.name()))
        });
        Ok(labelled.collect())
    }

    fn steps(
        &self,
        nulling: &Nulling<'_>,
        start: Option<&[f64]>,
        offsets: &[f64],
    ) -> Result<Vec<Step>, Error> {
        let step = |(index, body): (usize, &Assembly)| {
            let range = nulling.ranges[index].clone();
            let action = match start {
                Some(start) if start[range.clone()] == offsets[range.clone()] => Action::Keep,
                Some(_) => Action::Change,
                None => Action::Insert,
            };
            let setting = Setting::Offsets { offsets: offsets[range].to_vec() };
            let place = self.movers[index].name.clone();
            Step { place, index, position: checks::middle(body), action, setting }
        };
        Ok(nulling.bodies(offsets)?.iter().enumerate().map(step).collect())
    }

    /// Restates a prediction against the target, given the coefficients before and after.
    fn against_target(
        &self,
        mut result: Shimming,
        nulling: &Nulling<'_>,
        map: &Map,
        fields: [&DVector<f64>; 2],
        radius: f64,
    ) -> Result<Shimming, Error> {
        if self.target != Target::Uniform {
            let [before, after] =
                fields.map(|field| self.target.near(field.as_slice(), nulling.radius, MAX_DEGREE));
            let (before, after) = (before?, after?);
            result.before =
                Homogeneity::of(&plus(map.values(), -1.0, &before.values(map.points())?));
            result.after =
                Homogeneity::of(&plus(&result.predicted, -1.0, &after.values(map.points())?));
            result.targets = Some([before, after]);
        }
        let misses = [nulling.misses(fields[0])?, nulling.misses(fields[1])?];
        let change = |(k, &term): (usize, &Term)| {
            let [before_ppm, after_ppm] = [0, 1].map(|when| {
                1e6 * published(term, misses[when][k], radius / nulling.radius)
                    / fields[when][0].abs()
            });
            TermChange { term, before_ppm, after_ppm }
        };
        result.terms = nulling.terms.iter().enumerate().map(change).collect();
        let sizes = self.movers.iter().map(|mover| mover.parts.len()).enumerate();
        result.bodies = sizes.flat_map(|(body, size)| std::iter::repeat_n(body, size)).collect();
        Ok(result)
    }
}

/// A Schmidt coefficient in the published convention, at `scale` times its radius.
fn published(term: Term, schmidt: f64, scale: f64) -> f64 {
    schmidt * scale.powi(term.degree() as i32) / Convention::PUBLISHED.factor(term)
}

/// Offsets without a collision, and whether they null the terms.
///
/// A root is sought with the degrees weighed alike, which converges best. Failing that, they are
/// weighed as they count on the map. Bodies may pass through each other on the way, unless they
/// would also end so.
fn settle(nulling: &Nulling<'_>, start: &[f64], aim: Aim<'_>) -> Result<(Vec<f64>, bool), Error> {
    for solid in [false, true] {
        let alike =
            nulling.solve(start, &Aim { radius: nulling.radius.max(aim.radius), solid, ..aim });
        let Some((mut offsets, norm)) = alike else { continue };
        if norm > NULLED {
            offsets =
                nulling.solve(&offsets, &Aim { solid, ..aim }).map_or(offsets, |found| found.0);
        }
        if nulling.collision(&offsets)?.is_none() {
            return Ok((offsets, norm <= NULLED));
        }
    }
    Ok((start.to_vec(), false))
}

/// At most `count` movers, added one by one for what they gain by the correction matrix.
fn most_useful(
    nulling: &Nulling<'_>,
    start: &[f64],
    aim: &Aim<'_>,
    count: usize,
    progress: Progress<'_>,
) -> Result<Vec<bool>, Error> {
    let (field, slopes) = (nulling.field(start)?, nulling.slopes(start, aim.moving)?);
    let mut chosen = vec![false; aim.moving.len()];
    for round in 0..count {
        progress.report("choosing the parts to move", round as f64 / count as f64)?;
        let with = |mover: usize| {
            let mut moving = chosen.clone();
            moving[mover] = true;
            let aim = Aim { moving: &moving, linear: Some((&field, &slopes)), ..*aim };
            Some((nulling.solve(start, &aim)?.1, mover))
        };
        let left: Vec<_> =
            (0..chosen.len()).into_par_iter().filter(|&k| !chosen[k]).filter_map(with).collect();
        let Some((norm, mover)) = left.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        chosen[mover] = true;
        if norm <= NULLED {
            break;
        }
    }
    Ok(chosen)
}
