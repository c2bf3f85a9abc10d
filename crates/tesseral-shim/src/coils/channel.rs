//! One coil with its own supply.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Convention, Expansion, Term, range};
use tesseral_progress::Progress;
use tesseral_sampling::Readings;
use tesseral_sources::{
    Assembly, FieldOptions, Loop, Part, Polarization, Shape, Solenoid, Uniform, Wire,
};

use super::measured::Measured;
use crate::error::{self, Error};
use crate::{Map, checks};

/// The error allowed in the field of a channel's sources, as a share of its largest.
const TOLERANCE: f64 = 1e-9;

/// A coil with a supply of its own. Its field is proportional to its current.
#[derive(Debug, Clone)]
pub struct Channel {
    name: String,
    max_current: Option<f64>,
    pub(super) field: Field,
}

/// A channel's field at 1 A.
#[derive(Debug, Clone)]
pub(super) enum Field {
    Sources(Assembly),
    Harmonics(Expansion),
    Measured(Box<Measured>),
}

impl Channel {
    /// A coil whose field at 1 A is that of `sources`, about the tray's origin.
    ///
    /// # Errors
    /// [`Error::Channel`] for an empty name, no sources, or a permanent magnet among them.
    /// [`CoilTray`](crate::CoilTray) has an example.
    pub fn of_sources(name: impl Into<String>, sources: Assembly) -> Result<Self, Error> {
        let is_magnet = |part: &Part| {
            part.shape().polarization().is_some_and(|own| match own {
                Polarization::Uniform(vector) => vector.norm() > 0.0,
                _ => true,
            }) && part.shape().volume() > 0.0
        };
        let fault = match sources.parts() {
            [] => Some("has no sources"),
            parts if parts.iter().any(is_magnet) => {
                Some("holds a permanent magnet, whose field does not follow the current")
            }
            _ => None,
        };
        let channel = Self::new(name.into(), Field::Sources(sources))?;
        fault.map_or(Ok(()), |reason| Err(channel.fault(reason)))?;
        Ok(channel)
    }

    /// An ideal coil. At 1 A it adds one `term` to the readings, with the coefficient `strength`, in
    /// tesla and in the published convention, at `radius` metres.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a strength of zero or a bad radius; [`Error::Count`] past degree 30.
    ///
    /// # Example
    /// ```
    /// use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    ///
    /// // A coil of 10 mT/m/A cancels 2 mT/m with -0.2 A.
    /// let tray = CoilTray::new(vec![Channel::ideal("Z", Term::zonal(1), 1e-4, 0.01)?])?;
    /// let poles = vec![Point3::new(0.0, 0.0, -0.01), Point3::new(0.0, 0.0, 0.01)];
    /// let map = Map::new(poles, vec![1.0 - 2e-5, 1.0 + 2e-5], Vector3::z())?;
    /// let found = tray.shim(&map, &ShimOptions::default(), Progress::none())?;
    /// assert!((found.currents[0].current + 0.2).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn ideal(
        name: impl Into<String>,
        term: Term,
        strength: f64,
        radius: f64,
    ) -> Result<Self, Error> {
        range::count("degrees of an ideal channel", term.degree(), 0, 30)?;
        range::within("a channel's strength", strength.abs(), 1e-15..=1e3, "from 1e-15 to 1000 T")?;
        let radius = error::length("a channel's radius", radius)?;
        let none = Expansion::zero(Point3::origin(), radius, term.degree())?;
        Self::of_expansion(name, &none.with_coefficient(term, strength, Convention::PUBLISHED)?)
    }

    /// A coil that adds `expansion` to the readings at 1 A. Its centre is the tray's origin.
    ///
    /// # Errors
    /// [`Error::Channel`] for an empty name.
    pub fn of_expansion(name: impl Into<String>, expansion: &Expansion) -> Result<Self, Error> {
        let (radius, terms) = (expansion.radius(), expansion.schmidt().to_vec());
        let centered = Expansion::new(Point3::origin(), radius, terms, Convention::SCHMIDT)?;
        Self::new(name.into(), Field::Harmonics(centered.with_validity(expansion.validity())?))
    }

    /// A coil that was mapped: `readings` are what `current` amperes add to those of the main map.
    /// With a `baseline`, mapped at the same points with the coil off, they are the whole field.
    /// Readings with vectors give their component along `b0`.
    ///
    /// Between its points, the field is the likeliest one ([`smooth_fit`](crate::sampling::smooth_fit)).
    /// [`shim_map`](crate::shim_map) takes the points to be in the coordinates of the main map, unless
    /// they lie far from it. Otherwise the tray's origin is their centre.
    ///
    /// # Errors
    /// [`Error::Channel`] if the baseline lacks a point; [`Error::Invalid`] for a current of zero;
    /// [`Error::Cancelled`].
    ///
    /// # Example
    /// ```
    /// use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    ///
    /// let points = sampling::Scheme::gauss_legendre(Point3::origin(), 0.01, 4, 8)?.points().to_vec();
    /// let along_x = |mean: f64, slope: f64| points.iter().map(|p| mean + slope * p.x).collect();
    /// let at_2_amperes = Readings::new(points.clone(), along_x(0.0, 0.004))?;
    /// let x = Channel::measured("X", &at_2_amperes, None, 2.0, Vector3::z(), Progress::none())?;
    ///
    /// let map = Map::new(points.clone(), along_x(0.05, 0.001), Vector3::z())?;
    /// let found = CoilTray::new(vec![x])?.shim(&map, &ShimOptions::default(), Progress::none())?;
    /// assert!((found.currents[0].current + 0.5).abs() < 1e-8);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn measured(
        name: impl Into<String>,
        readings: &Readings,
        baseline: Option<&Readings>,
        current: f64,
        b0: Vector3<f64>,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let name = name.into();
        range::within("the current of a map", current.abs(), 1e-9..=1e6, "from 1 nA to 1 MA")?;
        let b0 = error::direction("the direction of B0", b0)?.into_inner();
        match Measured::new(readings, baseline, current, b0, progress)? {
            Some(measured) => Self::new(name, Field::Measured(Box::new(measured))),
            None => Err(Error::Channel { name, reason: "has a point that its baseline lacks" }),
        }
    }

    fn new(name: String, field: Field) -> Result<Self, Error> {
        let channel = Self { name, max_current: None, field };
        if channel.name.is_empty() || channel.name.trim() != channel.name {
            return Err(channel.fault("needs a name, with no space at either end"));
        }
        Ok(channel)
    }

    /// Keeps the current within ± this many amperes. The default is no limit, and 0 turns it off.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it is negative or not finite.
    pub fn with_max_current(self, amperes: f64) -> Result<Self, Error> {
        Ok(Self { max_current: Some(range::not_negative("max_current", amperes)?), ..self })
    }

    /// States where the tray's origin lies in the coordinates of a [measured](Self::measured) channel.
    ///
    /// # Errors
    /// [`Error::Channel`] for another kind of channel; [`Error::Invalid`] if it is not finite.
    pub fn with_center(mut self, center: Point3<f64>) -> Result<Self, Error> {
        let Field::Measured(measured) = &mut self.field else {
            return Err(self.fault("is not measured, and so takes no centre"));
        };
        measured.origin = Some(error::position("a channel's centre", center)?);
        Ok(self)
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The limit on the magnitude of its current, in amperes.
    pub fn max_current(&self) -> Option<f64> {
        self.max_current
    }

    pub(super) fn fault(&self, reason: &'static str) -> Error {
        Error::Channel { name: self.name.clone(), reason }
    }

    /// What 1 A adds at `points` to readings that count along `direction`.
    pub(super) fn values(
        &self,
        points: &[Point3<f64>],
        direction: &Vector3<f64>,
    ) -> Result<Vec<f64>, Error> {
        let values: Vec<f64> = match &self.field {
            Field::Sources(sources) => {
                let options = FieldOptions::default().with_tolerance(TOLERANCE);
                let fields = sources.fields_with(points, &options, Progress::none())?.values;
                fields.iter().map(|field| field.dot(direction)).collect()
            }
            Field::Harmonics(expansion) => expansion.values(points)?,
            Field::Measured(measured) => measured.values(points, direction)?.ok_or_else(|| {
                self.fault(
                    "has too few or too flat readings to give its field between them; map it at \
                     the points of the main map, or on a closed surface",
                )
            })?,
        };
        match values.iter().all(|value| value.is_finite()) {
            true => Ok(values),
            false => Err(self.fault("has no finite field at a point of the map")),
        }
    }

    /// Checks that it belongs with `map`.
    pub(super) fn check(&self, map: &Map) -> Result<(), Error> {
        let (radius, place) = (map.radius(), format!("channel {}", self.name));
        match &self.field {
            Field::Sources(sources) => {
                // An applied field is nowhere.
                let placed = |part: &&Part| part.clearance(&Point3::origin()).is_finite();
                let mut places = Vec::new();
                for part in sources.parts().iter().filter(placed) {
                    checks::clear_of_points(map, radius, &place, part)?;
                    places.push((place.as_str(), checks::nearest(part)));
                }
                if places.is_empty() { Ok(()) } else { checks::outside_map(map, &places) }
            }
            Field::Measured(measured) if measured.holds(map.mean()) => Err(self.fault(
                "has a map that holds the main field too; give the map with the coil off as its baseline",
            )),
            Field::Measured(measured) if measured.reach(map) > 3.0 => Err(self.fault(
                "has a map that covers little of the main one; check their length units and centres",
            )),
            _ => Ok(()),
        }
    }

    /// Its sources at `current`, labelled with its name, if they are all currents or applied fields.
    pub(super) fn energised(&self, current: f64) -> Option<Assembly> {
        let Field::Sources(sources) = &self.field else { return None };
        let scaled = |part: &Part| {
            let shape: Shape = match part.shape() {
                Shape::Loop(turn) => {
                    Loop::new(turn.radius(), turn.current() * current).ok()?.into()
                }
                Shape::Wire(wire) => {
                    Wire::new(wire.points().to_vec(), wire.current() * current).ok()?.into()
                }
                Shape::Solenoid(coil) => {
                    let (radius, length) = (coil.radius(), coil.length());
                    let turns = coil.ampere_turns() * current;
                    let thick = |outer| Solenoid::thick(radius, outer, length, turns);
                    let thin = || Solenoid::new(radius, length, turns);
                    coil.outer_radius().map_or_else(thin, thick).ok()?.into()
                }
                Shape::Uniform(applied) => Uniform::new(applied.field() * current).ok()?.into(),
                _ => return None,
            };
            Some(part.clone().with_shape(shape).with_label(&self.name))
        };
        sources.parts().iter().map(scaled).collect()
    }
}
