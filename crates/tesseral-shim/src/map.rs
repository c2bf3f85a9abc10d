//! The field to be shimmed.

use std::borrow::Cow;

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Expansion, range, statistics};
use tesseral_progress::Progress;
use tesseral_sampling::{Fit, FitOptions, fit};
use tesseral_sources::{Assembly, Part};

use crate::error::{self, Error};
use crate::figure::{Homogeneity, plus};
use crate::volume::Volume;

const MAX_POINTS: usize = 1_000_000;

/// The field's component along B0 at points about the tray's origin.
///
/// Shims add their own component along B0 to it. That also holds for a map of `|B|`, to within
/// `(B⊥/B0)²/2`, which is 0.5 ppm for a transverse field of 1000 ppm.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Map {
    points: Vec<Point3<f64>>,
    values: Vec<f64>,
    direction: Vector3<f64>,
    expansion: Option<Expansion>,
    /// The highest order of a fit that left some out.
    max_order: Option<usize>,
    /// Where the readings were taken, if that is not at `points`.
    #[cfg_attr(feature = "serde", serde(skip))]
    readings: Option<Vec<Point3<f64>>>,
    noise: Option<f64>,
    /// The middle of points that were given without a centre, if it is clearly not the origin.
    #[cfg_attr(feature = "serde", serde(skip))]
    stray_middle: Option<Point3<f64>>,
}

impl Map {
    /// Readings in tesla of the component along `direction`, at `points` in metres. They are
    /// negative if the field points the other way.
    ///
    /// The points must lie round the tray's origin, or every tray refuses the map with
    /// [`Error::OffCenter`]. Those of a file seldom do: see [`Map::about`] and
    /// [`shim_map`](crate::shim_map).
    ///
    /// # Errors
    /// [`Error::NoMainField`] if their span is more than their mean; [`Error::Count`] for fewer
    /// than 2 or more than a million; [`Error::Invalid`] for a number that is not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let poles = vec![Point3::new(0.0, 0.0, -0.01), Point3::new(0.0, 0.0, 0.01)];
    /// let map = Map::new(poles, vec![0.9999, 1.0001], Vector3::z())?;
    /// assert!((map.homogeneity().ppm - 200.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(
        points: Vec<Point3<f64>>,
        values: Vec<f64>,
        direction: Vector3<f64>,
    ) -> Result<Self, Error> {
        let map = Self::about(Point3::origin(), points, values, direction)?;
        Ok(Self { stray_middle: crate::checks::stray_middle(&map.points), ..map })
    }

    /// As [`Map::new`], for `points` in coordinates in which the tray's origin is at `center`. They
    /// are moved to the tray's, and may lie anywhere about it.
    ///
    /// # Errors
    /// As [`Map::new`].
    ///
    /// # Example
    /// ```
    /// use tesseral_shim::{Map, nalgebra::{Point3, Vector3}};
    ///
    /// let points = vec![Point3::new(0.0, 0.0, 0.25), Point3::new(0.0, 0.0, 0.75)];
    /// let map = Map::about(Point3::new(0.0, 0.0, 0.5), points, vec![1.0, 1.1], Vector3::z())?;
    /// assert_eq!((map.points()[0].z, map.radius()), (-0.25, 0.25));
    /// # Ok::<(), tesseral_shim::Error>(())
    /// ```
    pub fn about(
        center: Point3<f64>,
        mut points: Vec<Point3<f64>>,
        values: Vec<f64>,
        direction: Vector3<f64>,
    ) -> Result<Self, Error> {
        points.iter_mut().for_each(|point| *point -= center.coords);
        range::count("points in the map", points.len(), 2, MAX_POINTS)?;
        range::count("readings", values.len(), points.len(), points.len())?;
        let direction = error::direction("the direction of B0", direction)?.into_inner();
        for (&point, &value) in points.iter().zip(&values) {
            error::position("a point of the map", point)?;
            range::within("a reading", value, -1e9..=1e9, "a finite field in tesla")?;
        }
        let (mean, span) = (statistics::mean(&values), statistics::peak_to_peak(&values));
        if mean.abs() < span.max(1e-12) {
            return Err(Error::NoMainField { mean, span });
        }
        Ok(Self {
            points,
            values,
            direction,
            expansion: None,
            max_order: None,
            readings: None,
            noise: None,
            stray_middle: None,
        })
    }

    /// The surface of an expansion's reference sphere. Its centre becomes the origin.
    ///
    /// # Errors
    /// As [`Map::new`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let z1 = Expansion::new(Point3::new(0.1, 0.2, 0.3), 0.01, vec![1.0, 1e-4, 0.0, 0.0], Convention::SCHMIDT)?;
    /// let map = Map::from_expansion(&z1, Vector3::z())?;
    /// assert!((map.homogeneity().ppm - 200.0).abs() < 1e-6 && (map.radius() - 0.01).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_expansion(expansion: &Expansion, direction: Vector3<f64>) -> Result<Self, Error> {
        let (radius, terms) = (expansion.radius(), expansion.schmidt().to_vec());
        let convention = tesseral_harmonics::Convention::SCHMIDT;
        let centered = Expansion::new(Point3::origin(), radius, terms, convention)?
            .with_validity(expansion.validity())?;
        let points = Volume::sphere(radius)?.surface();
        let values = centered.values(&points)?;
        let readings = Some(points.clone());
        Ok(Self {
            expansion: Some(centered),
            readings,
            ..Self::about(Point3::origin(), points, values, direction)?
        })
    }

    /// Fits harmonics up to `degree`, or up to the degree that the readings support. The readings
    /// stay as they are; the fit's residual is taken for their noise unless that has been given.
    ///
    /// # Errors
    /// [`Error::Fit`] if the points do not determine the terms.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let points = sampling::Scheme::gauss_legendre(Point3::origin(), 0.01, 4, 8)?.points().to_vec();
    /// let values = points.iter().map(|point| 1.0 + 0.01 * point.z).collect();
    /// let map = Map::new(points, values, Vector3::z())?.with_fit(None, Progress::none())?;
    /// assert!((map.expansion().unwrap().ppm(Term::zonal(1), Convention::PUBLISHED)? - 100.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_fit(self, degree: Option<usize>, progress: Progress<'_>) -> Result<Self, Error> {
        let (center, options) = (Point3::origin(), FitOptions::default());
        let fit =
            fit(&self.points, &self.values, center, self.radius(), degree, &options, progress)?;
        Ok(self.with_harmonics(&fit))
    }

    pub(crate) fn with_harmonics(self, fit: &Fit) -> Self {
        let (expansion, noise) = (Some(fit.expansion().clone()), self.noise.or(fit.noise()));
        Self { expansion, max_order: fit.max_order(), noise, ..self }
    }

    /// The same field, as `expansion` and `shims` give it at other `points`.
    pub(crate) fn sampling(
        &self,
        expansion: &Expansion,
        shims: &Assembly,
        points: Vec<Point3<f64>>,
    ) -> Result<Self, Error> {
        let added: Vec<f64> =
            shims.fields(&points).iter().map(|b| b.dot(&self.direction)).collect();
        let values = plus(&expansion.values(&points)?, 1.0, &added);
        Ok(Self {
            expansion: shims.is_empty().then(|| expansion.clone()),
            readings: Some(Vec::new()),
            ..Self::about(Point3::origin(), points, values, self.direction)?
        })
    }

    /// States the standard deviation of a reading, in tesla.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it is negative or not finite.
    pub fn with_noise(self, noise: f64) -> Result<Self, Error> {
        Ok(Self { noise: Some(range::not_negative("the map's noise", noise)?), ..self })
    }

    /// The fitted harmonics on the closed surface of `volume`, in place of the readings. A fit is
    /// made if there is none. This drops most of the noise, and is needed for a helix: shims that
    /// are held to an open surface let the field run away at its ends.
    ///
    /// # Errors
    /// As [`Map::with_fit`] and [`Map::new`].
    ///
    /// # Example
    /// ```
    #[doc = crate::example::gradient!()]
    /// let disc = map.over(Volume::cylinder(0.005, 0.002)?, Progress::none())?;
    /// assert!((disc.homogeneity().ppm - 20.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn over(self, volume: Volume, progress: Progress<'_>) -> Result<Self, Error> {
        let fitted = if self.expansion.is_some() { self } else { self.with_fit(None, progress)? };
        let points = volume.surface();
        let values = fitted.harmonics(progress)?.values(&points)?;
        Ok(Self {
            readings: Some(fitted.readings.unwrap_or(fitted.points)),
            expansion: fitted.expansion,
            max_order: fitted.max_order,
            noise: fitted.noise,
            stray_middle: fitted.stray_middle,
            ..Self::about(Point3::origin(), points, values, fitted.direction)?
        })
    }

    /// If the points all lie on the side of a cylinder along z, as a helix's do, that cylinder.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let helix = sampling::Scheme::helix(Point3::origin(), 0.01, 0.04, 5.0, 61)?;
    /// let map = Map::new(helix.points().to_vec(), vec![1.0; 61], Vector3::z())?;
    /// assert_eq!(map.open_cylinder().unwrap().length(), Some(0.04));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_cylinder(&self) -> Option<Volume> {
        Volume::wrapped_by(&self.points)
    }

    /// About the largest sphere round the origin that lies within the points.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let step = |k: i32| 0.01 * f64::from(k % 3 - 1);
    /// let grid = (0..27).map(|k| Point3::new(step(k), step(k / 3), step(k / 9))).collect();
    /// let map = Map::new(grid, vec![1.0; 27], Vector3::z())?;
    /// assert!((map.inner_sphere().unwrap().radius() - 0.01).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn inner_sphere(&self) -> Option<Volume> {
        let boundary = self.thinned(4096);
        let extent = |way: &Point3<f64>| {
            boundary.points.iter().map(|point| point.coords.dot(&way.coords)).fold(0.0, f64::max)
        };
        let ways = Volume::sphere(1.0).ok()?.surface();
        Volume::sphere(ways.iter().map(extent).fold(f64::INFINITY, f64::min)).ok()
    }

    /// Whether the values are the readings themselves, not those of harmonics.
    pub fn has_readings(&self) -> bool {
        self.readings.is_none()
    }

    /// The points, in metres.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The field at each point, in tesla.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The unit vector along which the field is given.
    pub fn direction(&self) -> Vector3<f64> {
        self.direction
    }

    /// The harmonics that were fitted or given.
    pub fn expansion(&self) -> Option<&Expansion> {
        self.expansion.as_ref()
    }

    /// The highest order of the fit, if it left out higher ones.
    pub fn max_order(&self) -> Option<usize> {
        self.max_order
    }

    /// The standard deviation of a reading, in tesla, if it was stated or found by a fit.
    pub fn noise(&self) -> Option<f64> {
        self.noise
    }

    /// The distance of the farthest point from the origin, in metres.
    pub fn radius(&self) -> f64 {
        self.points.iter().map(|point| point.coords.norm()).fold(0.0, f64::max)
    }

    /// The homogeneity over the points.
    pub fn homogeneity(&self) -> Homogeneity {
        Homogeneity::of(&self.values)
    }

    /// Refuses points that were given without a centre, and lie round another point than the origin.
    pub(crate) fn check_centered(&self) -> Result<(), Error> {
        self.stray_middle.map_or(Ok(()), |middle| Err(Error::OffCenter { middle }))
    }

    pub(crate) fn mean(&self) -> f64 {
        statistics::mean(&self.values)
    }

    pub(crate) fn readings(&self) -> &[Point3<f64>] {
        self.readings.as_deref().unwrap_or(&self.points)
    }

    pub(crate) fn harmonics(&self, progress: Progress<'_>) -> Result<Cow<'_, Expansion>, Error> {
        if let Some(expansion) = &self.expansion {
            return Ok(Cow::Borrowed(expansion));
        }
        let (center, options) = (Point3::origin(), FitOptions::default());
        let fit = fit(&self.points, &self.values, center, self.radius(), None, &options, progress)?;
        Ok(Cow::Owned(fit.expansion().clone()))
    }

    /// What `shims` add to each value, by their exact fields.
    pub(crate) fn field_of(&self, shims: &Assembly) -> Vec<f64> {
        shims.fields(&self.points).iter().map(|field| field.dot(&self.direction)).collect()
    }

    /// Likewise for one part, in ppm of the mean `mean`.
    pub(crate) fn ppm_of(&self, part: &Part, mean: f64) -> Vec<f64> {
        let along = self.direction * (1e6 / mean);
        part.fields(&self.points).iter().map(|field| field.dot(&along)).collect()
    }

    /// How far `values` lie from the map's mean, in ppm of it.
    pub(crate) fn deviations(&self, values: &[f64]) -> Vec<f64> {
        let mean = self.mean();
        values.iter().map(|value| 1e6 * (value - mean) / mean).collect()
    }

    /// At most about `count` points that include the boundary and the extreme readings.
    pub(crate) fn thinned(&self, count: usize) -> Cow<'_, Self> {
        if self.points.len() <= count {
            return Cow::Borrowed(self);
        }
        let mut kept = crate::search::outermost(&self.points, count * 7 / 8);
        kept.extend(crate::search::most_extreme(&self.values, count / 16));
        kept.sort_unstable();
        kept.dedup();
        Cow::Owned(Self {
            points: kept.iter().map(|&index| self.points[index]).collect(),
            values: kept.iter().map(|&index| self.values[index]).collect(),
            direction: self.direction,
            expansion: None,
            max_order: None,
            readings: None,
            noise: None,
            stray_middle: self.stray_middle,
        })
    }
}
