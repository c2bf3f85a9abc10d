//! Active shims: the currents for a set of coils.

mod channel;
mod drive;
mod measured;
mod programme;
mod report;

use std::sync::Arc;

use nalgebra::Point3;
use tesseral_harmonics::range;
use tesseral_harmonics::statistics::{mean, rms};
use tesseral_progress::Progress;
use tesseral_sources::Assembly;

pub use channel::Channel;
use channel::Field;
pub(crate) use drive::Drive;
use programme::{Columns, centered};
pub use report::{Concern, Current};

use crate::figure::plus;
use crate::{Error, Homogeneity, Limit, Map, ShimOptions, Shimming, checks};

const MOST_CHANNELS: usize = 512;
/// Channels times points: 400 MB.
const MOST_VALUES: usize = 50_000_000;
/// A channel is nearly dependent if the others can make all but this share of its field.
const DEPENDENT: f64 = 0.05;
/// A current within this share of a limit is at it.
const AT_LIMIT: f64 = 1e-4;

/// What the currents minimise. The mean field is free.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Objective {
    /// The highest field less the lowest.
    #[default]
    PeakToPeak,
    /// The standard deviation.
    Rms,
}

impl Objective {
    /// `peak-to-peak` or `rms`.
    pub fn name(self) -> &'static str {
        match self {
            Self::PeakToPeak => "peak-to-peak",
            Self::Rms => "rms",
        }
    }
}

/// A set of shim coils, each with its own current.
///
/// # Example
/// A Maxwell pair of radius a makes a gradient of 48√3 µ0 I / (49√7 a²).
/// ```
/// use tesseral_shim::{nalgebra::{Point3, Vector3}, sources::{Loop, MU0}, *};
///
/// let turn = |side: f64| Part::new(Loop::new(0.1, side)?).at(Point3::new(0.0, 0.0, side * 0.0866025));
/// let pair = [turn(1.0)?, turn(-1.0)?].into_iter().collect();
/// let tray = CoilTray::new(vec![Channel::of_sources("Z", pair)?.with_max_current(2.0)?])?;
///
/// let per_ampere = 48.0 * 3_f64.sqrt() * MU0 / (49.0 * 7_f64.sqrt() * 0.01);
/// let points = sampling::Scheme::gauss_legendre(Point3::origin(), 0.005, 6, 12)?.points().to_vec();
/// let values = points.iter().map(|point| 0.05 + 1.5 * per_ampere * point.z).collect();
/// let readings = Readings::new(points, values)?;
/// let found = shim_map(&tray, Vector3::z(), &readings, &MapShimOptions::default(), Progress::none())?;
/// assert!((found.round.shimming.currents[0].current + 1.5).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct CoilTray {
    channels: Arc<[Channel]>,
    objective: Objective,
    max_total_current: Option<f64>,
    /// The measured channels that could not share the coordinates of the main map.
    apart: Vec<String>,
}

impl CoilTray {
    /// A tray that gives the least peak-to-peak, with no limit on the total.
    ///
    /// # Errors
    /// [`Error::Count`] for no channels or over 512; [`Error::DuplicateName`].
    pub fn new(channels: Vec<Channel>) -> Result<Self, Error> {
        range::count("channels", channels.len(), 1, MOST_CHANNELS)?;
        checks::distinct(channels.iter().map(Channel::name))?;
        let (channels, objective) = (channels.into(), Objective::default());
        Ok(Self { channels, objective, max_total_current: None, apart: Vec::new() })
    }

    /// What to minimise.
    #[must_use]
    pub fn with_objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Limits the sum of the currents' magnitudes, in amperes.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it is negative or not finite.
    pub fn with_max_total_current(self, amperes: f64) -> Result<Self, Error> {
        let max_total_current = Some(range::not_negative("max_total_current", amperes)?);
        Ok(Self { max_total_current, ..self })
    }

    /// The channels.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// What is minimised.
    pub fn objective(&self) -> Objective {
        self.objective
    }

    /// The limit on the sum of the currents' magnitudes.
    pub fn max_total_current(&self) -> Option<f64> {
        self.max_total_current
    }

    /// Whether every channel is made of loops, solenoids, wires or applied fields. Only then does
    /// [`Shimming::shims`] hold all the coils at their currents; otherwise it lacks the others.
    pub fn is_all_currents(&self) -> bool {
        self.channels.iter().all(|channel| channel.energised(1.0).is_some())
    }

    /// The best currents for the points of `map`, as [`Shimming::currents`]. The optimum is global.
    /// Of currents that make the same field, it takes small ones.
    ///
    /// In a second round, the currents in use are [`ShimOptions::with_currents_in_use`], or the
    /// [installed](ShimOptions::with_installed) shims of the last. The limits hold for the whole currents.
    ///
    /// # Errors
    /// [`Error::InsideMap`], [`Error::LengthUnits`] or [`Error::Channel`] if a channel does not belong
    /// with the map, or one in use is not in the tray; [`Error::Unsupported`] for a cap on pieces or
    /// changes. [`Channel::ideal`] has an example.
    pub fn shim(
        &self,
        map: &Map,
        options: &ShimOptions,
        progress: Progress<'_>,
    ) -> Result<Shimming, Error> {
        if options.max_pieces.or(options.max_changes).is_some() {
            return Err(Error::Unsupported(
                "a tray of coils has no pieces or changes to count; limit its currents instead",
            ));
        }
        options.limits(0)?;
        map.check_centered()?;
        let count = self.channels.len();
        range::count("points for so many channels", map.points().len(), 2, MOST_VALUES / count)?;
        let mut fields = Vec::new();
        for (done, channel) in self.channels.iter().enumerate() {
            progress.report("computing the channels", done as f64 / count as f64)?;
            channel.check(map)?;
            fields.push(channel.values(map.points(), &map.direction())?);
        }
        let listed = self.in_use(map, options)?;
        let in_use: Vec<f64> = listed.iter().map(|current| current.unwrap_or(0.0)).collect();
        let with = |currents: &[f64]| {
            let changes = plus(currents, -1.0, &in_use).into_iter().zip(&fields);
            changes.fold(map.values().to_vec(), |sum, (change, field)| plus(&sum, change, field))
        };

        let limit = |j: usize| self.channels[j].max_current().unwrap_or(f64::INFINITY);
        // What varies by less is rounding, which an unlimited current would blow up.
        let varies = |j: usize| rms(&centered(&fields[j])) > 1e-6 * mean(&fields[j]).abs() + 1e-18;
        let free: Vec<usize> = (0..count).filter(|&j| varies(j) && limit(j) > 0.0).collect();
        let held = |j: usize| if varies(j) { 0.0 } else { in_use[j].clamp(-limit(j), limit(j)) };
        let held: Vec<f64> = (0..count).map(held).collect();
        let sum = |currents: &[f64]| currents.iter().map(|current| current.abs()).sum::<f64>();
        let total = self.max_total_current.unwrap_or(f64::INFINITY);
        let expected = "within max_total_current";
        range::within(
            "the current in channels that have no effect",
            sum(&held),
            0.0..=total,
            expected,
        )?;

        let (mut currents, mut independence) = (held.clone(), vec![None; count]);
        let mut least_span = None;
        if !free.is_empty() {
            let columns = Columns::new(&free.iter().map(|&j| &fields[j][..]).collect::<Vec<_>>());
            let (base, limits) = (with(&held), free.iter().map(|&j| limit(j)).collect::<Vec<_>>());
            let best = |objective| {
                let found =
                    columns.solve(&base, &limits, total - sum(&held), objective, progress)?;
                let mut all = held.clone();
                free.iter().zip(found).for_each(|(&j, current)| all[j] = current);
                Ok::<_, Error>(all)
            };
            currents = best(self.objective)?;
            free.iter()
                .zip(columns.independence()?)
                .for_each(|(&j, share)| independence[j] = Some(share));
            if options.lower_bound && self.objective != Objective::PeakToPeak {
                least_span = Some(Homogeneity::of(&with(&best(Objective::PeakToPeak)?)).ppm);
            }
        }

        let reaches = |size: f64, limit: f64| limit > 0.0 && size >= limit * (1.0 - AT_LIMIT);
        let is_at_limit = |j: usize| varies(j) && reaches(currents[j].abs(), limit(j));
        let is_total_spent = reaches(sum(&currents), total);
        let named = |has: &dyn Fn(usize) -> bool| -> Vec<String> {
            (0..count).filter(|&j| has(j)).map(|j| self.channels[j].name().to_owned()).collect()
        };
        let measured = |j: usize| match &self.channels[j].field {
            Field::Measured(measured) => Some(measured),
            _ => None,
        };
        let concerns = vec![
            (Concern::OwnCenter, self.apart.clone()),
            (Concern::PoorMap, named(&|j| measured(j).is_some_and(|own| own.is_poor))),
            (
                Concern::Extrapolated,
                named(&|j| measured(j).is_some_and(|own| own.reach(map) > 1.05)),
            ),
            (Concern::NotListed, named(&|j| options.currents.is_some() && listed[j].is_none())),
            (Concern::NoEffect, named(&|j| !varies(j))),
            (
                Concern::NearlyDependent,
                named(&|j| independence[j].is_some_and(|own| own < DEPENDENT)),
            ),
            (Concern::AtLimit, named(&is_at_limit)),
            (Concern::TotalAtLimit, named(&|j| is_total_spent && currents[j].abs() > 1e-6 * total)),
        ];

        let predicted = with(&currents);
        let after = Homogeneity::of(&predicted);
        let limit = match options.goal_ppm.map(|goal| after.ppm <= goal) {
            Some(true) => None,
            _ if is_total_spent || (0..count).any(is_at_limit) => Some(Limit::Current),
            missed => missed.map(|_| Limit::GoalMissed),
        };
        let setting = |j: usize| Current {
            name: self.channels[j].name().to_owned(),
            current: currents[j],
            in_use: in_use[j],
            is_at_limit: is_at_limit(j),
            independence: independence[j],
        };
        Ok(Shimming {
            after,
            predicted,
            shims: self.energised(&currents),
            replaced: self.energised(&in_use),
            lower_bound_ppm: options.lower_bound.then(|| least_span.unwrap_or(after.ppm)),
            limit,
            currents: (0..count).map(setting).collect(),
            drive: Some(Drive {
                tray: self.clone(),
                changes: plus(&currents, -1.0, &in_use),
                concerns,
            }),
            ..Shimming::predict(map, Assembly::new(), Assembly::new(), Vec::new())?
        })
    }

    /// The current in each channel when `map` was measured, where the options give it.
    fn in_use(&self, map: &Map, options: &ShimOptions) -> Result<Vec<Option<f64>>, Error> {
        let mut currents = vec![None; self.channels.len()];
        let index = |name: &str| self.channels.iter().position(|channel| channel.name() == name);
        match (&options.currents, &options.installed) {
            (Some(_), Some(_)) => {
                return Err(Error::Unsupported(
                    "give the currents in use or installed shims, not both",
                ));
            }
            (Some(listed), None) => {
                for (name, current) in listed {
                    let fault = |reason| Error::Channel { name: name.clone(), reason };
                    let j = index(name).ok_or_else(|| fault("is in use, but not in the tray"))?;
                    range::within("a current in use", *current, -1e12..=1e12, "a finite current")?;
                    if currents[j].replace(*current).is_some() {
                        return Err(fault("is listed twice among the currents in use"));
                    }
                }
            }
            (None, Some(shims)) => {
                let (mut coils, probe) = (vec![Assembly::new(); currents.len()], map.thinned(64));
                for (k, part) in shims.parts().iter().enumerate() {
                    let reason = "is not labelled with the name of a channel";
                    let j = part
                        .label()
                        .and_then(index)
                        .ok_or(Error::Installed { index: k, reason })?;
                    coils[j].push(part.clone());
                }
                for (j, coil) in coils.iter().enumerate().filter(|(_, coil)| !coil.is_empty()) {
                    currents[j] = Some(current_in(coil, &self.channels[j], probe.points())?);
                }
            }
            (None, None) => {}
        }
        Ok(currents)
    }

    /// The coils that can be drawn, at these currents.
    fn energised(&self, currents: &[f64]) -> Assembly {
        let on = self.channels.iter().zip(currents).filter(|(_, current)| **current != 0.0);
        let coils = on.filter_map(|(channel, &current)| channel.energised(current));
        coils.flat_map(|coil| coil.parts().to_vec()).collect()
    }

    /// The part of the field in `map` that is known exactly: that of the drawn coils in use.
    pub(crate) fn known_field(&self, map: &Map, options: &ShimOptions) -> Result<Assembly, Error> {
        let in_use = self.in_use(map, options)?.into_iter().map(|current| current.unwrap_or(0.0));
        Ok(self.energised(&in_use.collect::<Vec<_>>()))
    }

    /// Whether the result depends on the way that B0 points. Maps and terms just add to the readings.
    pub(crate) fn has_sources(&self) -> bool {
        self.channels.iter().any(|channel| matches!(channel.field, Field::Sources(_)))
    }

    /// The tray for a main map whose points lie round `round`, with the tray's origin at `center`.
    pub(crate) fn in_coordinates(&self, center: Point3<f64>, round: Point3<f64>) -> Self {
        let (mut channels, mut apart) = (self.channels.to_vec(), Vec::new());
        for channel in &mut channels {
            if let Field::Measured(measured) = &mut channel.field
                && !measured.share_coordinates(center, round)
            {
                apart.push(channel.name().to_owned());
            }
        }
        Self { channels: channels.into(), apart, ..self.clone() }
    }
}

/// The current at which `channel` is `coil`, by their fields at `points`.
fn current_in(coil: &Assembly, channel: &Channel, points: &[Point3<f64>]) -> Result<f64, Error> {
    let other = || channel.fault("is not the coil that is installed under its name");
    let Field::Sources(sources) = &channel.field else { return Err(other()) };
    let pairs: Vec<_> = sources.fields(points).into_iter().zip(coil.fields(points)).collect();
    let size: f64 = pairs.iter().map(|(unit, _)| unit.norm_squared()).sum();
    let current = pairs.iter().map(|(unit, field)| unit.dot(field)).sum::<f64>() / size;
    let miss: f64 = pairs.iter().map(|(unit, field)| (field - unit * current).norm_squared()).sum();
    if miss <= 1e-12 * current * current * size { Ok(current) } else { Err(other()) }
}
