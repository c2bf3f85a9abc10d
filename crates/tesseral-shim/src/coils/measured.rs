//! A channel's field, from a map of it.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::{Expansion, statistics};
use tesseral_progress::Progress;
use tesseral_sampling::{FitOptions, Readings, middle, smooth_fit};

use crate::round::unexplained;
use crate::{Error, Map, Region};

/// Points this near each other, as a share of the map's radius, are one: files round them.
const SAME_POINT: f64 = 2e-4;
/// A fit is poor if it misses by this share of the variation.
const POOR: f64 = 0.25;

#[derive(Debug, Clone)]
pub(super) struct Measured {
    /// Per ampere.
    readings: Lookup,
    /// The mean of the readings at the current that they were taken with.
    mean: f64,
    /// The direction that the readings count along, if they came as vectors.
    along: Option<Vector3<f64>>,
    center: Point3<f64>,
    radius: f64,
    fit: Option<Expansion>,
    pub(super) is_poor: bool,
    /// The tray's origin in the coordinates of the readings, if that is not their centre.
    pub(super) origin: Option<Point3<f64>>,
}

impl Measured {
    /// `None` if the baseline lacks a point.
    pub(super) fn new(
        readings: &Readings,
        baseline: Option<&Readings>,
        current: f64,
        b0: Vector3<f64>,
        progress: Progress<'_>,
    ) -> Result<Option<Self>, Error> {
        let component = |readings: &Readings| match readings.vectors() {
            Some(vectors) => vectors.iter().map(|vector| vector.dot(&b0)).collect(),
            None => readings.values().to_vec(),
        };
        let (points, center, radius) = (readings.points(), readings.center(), readings.radius());
        let mut values = component(readings);
        if let Some(baseline) = baseline {
            let off = Lookup::new(baseline.points(), &component(baseline), SAME_POINT * radius);
            for (value, point) in values.iter_mut().zip(points) {
                let Some(off) = off.at(point) else { return Ok(None) };
                *value -= off;
            }
        }
        let mean = statistics::mean(&values);
        values.iter_mut().for_each(|value| *value /= current);

        // Readings that cannot be fitted still serve at their own points.
        let options = FitOptions::default();
        let fitted = || smooth_fit(points, &values, center, radius, None, &options, progress);
        let smooth = match Region::of(points).map(|_| fitted()) {
            Some(Err(tesseral_sampling::Error::Cancelled(stop))) => return Err(stop.into()),
            smooth => smooth.and_then(Result::ok),
        };
        Ok(Some(Self {
            readings: Lookup::new(points, &values, SAME_POINT * radius),
            mean,
            along: readings.vectors().map(|_| b0),
            center,
            radius,
            is_poor: smooth.as_ref().is_some_and(|smooth| unexplained(smooth.fit()) > POOR),
            fit: smooth.map(|smooth| smooth.expansion().clone()),
            origin: None,
        }))
    }

    /// Shares the coordinates of a main map, in which the tray's origin is `center` and the points lie
    /// round `round`. Says whether it could: the two have to lie in much the same place.
    pub(super) fn share_coordinates(&mut self, center: Point3<f64>, round: Point3<f64>) -> bool {
        let points: Vec<_> = self.readings.rows.iter().map(|row| row.1).collect();
        if self.origin.is_none() && (middle(&points) - round).norm() < 0.5 * self.radius {
            self.origin = Some(center);
        }
        self.origin.is_some()
    }

    /// The readings where there are some, and the fit elsewhere. `None` if that is needed and missing.
    pub(super) fn values(
        &self,
        points: &[Point3<f64>],
        direction: &Vector3<f64>,
    ) -> Result<Option<Vec<f64>>, Error> {
        let origin = self.origin.unwrap_or(self.center).coords;
        let own: Vec<Point3<f64>> = points.iter().map(|point| point + origin).collect();
        let fitted = self.fit.as_ref().map(|fit| fit.values(&own)).transpose()?;
        let sign = self.along.map_or(1.0, |along| along.dot(direction).signum());
        let value = |(k, point)| self.readings.at(point).or(fitted.as_ref().map(|all| all[k]));
        Ok(own.iter().enumerate().map(|row| Some(sign * value(row)?)).collect())
    }

    /// Whether the readings hold a main field of this size, and not the coil's alone.
    pub(super) fn holds(&self, main_field: f64) -> bool {
        self.mean.abs() > 0.5 * main_field.abs()
    }

    /// How far `map` reaches, in radii of the readings.
    pub(super) fn reach(&self, map: &Map) -> f64 {
        let shift = self.origin.unwrap_or(self.center) - self.center;
        statistics::largest_size(map.points().iter().map(|point| (point.coords + shift).norm()))
            / self.radius
    }
}

/// Readings by their place.
#[derive(Debug, Clone)]
struct Lookup {
    /// In ascending [`Lookup::key`].
    rows: Vec<(f64, Point3<f64>, f64)>,
    tolerance: f64,
}

impl Lookup {
    fn new(points: &[Point3<f64>], values: &[f64], tolerance: f64) -> Self {
        let rows =
            points.iter().zip(values).map(|(point, &value)| (Self::key(point), *point, value));
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { rows, tolerance }
    }

    /// The distance along a direction that no grid follows.
    fn key(point: &Point3<f64>) -> f64 {
        point.coords.dot(&Vector3::new(0.8087, 0.4999, 0.3091))
    }

    /// The mean of the readings at `point`.
    fn at(&self, point: &Point3<f64>) -> Option<f64> {
        let key = Self::key(point);
        let first = self.rows.partition_point(|row| row.0 < key - self.tolerance);
        let near = self.rows[first..].iter().take_while(|row| row.0 <= key + self.tolerance);
        let same = near.filter(|row| (row.1 - point).norm() <= self.tolerance);
        let (sum, count) = same.fold((0.0, 0.0), |(sum, count), row| (sum + row.2, count + 1.0));
        (count > 0.0).then(|| sum / count)
    }
}
