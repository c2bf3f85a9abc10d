//! The field that a change of currents makes, wherever it is asked for.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Expansion;
use tesseral_progress::Progress;
use tesseral_sampling::{FitOptions, Scheme, fit};

use super::{CoilTray, Concern};
use crate::figure::plus;
use crate::{Caution, Error, Map};

/// The degree to which a picture shows the change.
const PICTURE_DEGREE: usize = 12;

#[derive(Debug, Clone)]
pub(crate) struct Drive {
    pub(super) tray: CoilTray,
    /// Of each channel, in amperes.
    pub(super) changes: Vec<f64>,
    /// With the channels that each is about.
    pub(super) concerns: Vec<(Concern, Vec<String>)>,
}

impl Drive {
    /// What each channel that changes adds to the values of `map`.
    pub(crate) fn fields(&self, map: &Map) -> Result<Vec<Vec<f64>>, Error> {
        self.fields_at(map.points(), &map.direction())
    }

    fn fields_at(
        &self,
        points: &[Point3<f64>],
        along: &Vector3<f64>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let changed = self.tray.channels().iter().zip(&self.changes).filter(|pair| *pair.1 != 0.0);
        let field = |(channel, change): (&super::Channel, &f64)| {
            Ok(channel.values(points, along)?.iter().map(|value| value * change).collect())
        };
        changed.map(field).collect()
    }

    /// What they add together.
    pub(crate) fn field(
        &self,
        points: &[Point3<f64>],
        along: &Vector3<f64>,
    ) -> Result<Vec<f64>, Error> {
        let fields = self.fields_at(points, along)?;
        Ok(fields.iter().fold(vec![0.0; points.len()], |sum, field| plus(&sum, 1.0, field)))
    }

    /// The same as harmonics, in a sphere about the origin.
    pub(crate) fn expansion(&self, radius: f64, along: &Vector3<f64>) -> Option<Expansion> {
        let (origin, rings) = (Point3::origin(), PICTURE_DEGREE + 4);
        let scheme = Scheme::gauss_legendre(origin, radius, rings, 2 * rings).ok()?;
        let (values, options) = (self.field(scheme.points(), along).ok()?, FitOptions::default());
        let degree = Some(PICTURE_DEGREE);
        let fit = fit(scheme.points(), &values, origin, radius, degree, &options, Progress::none());
        Some(fit.ok()?.expansion().clone())
    }

    pub(crate) fn cautions(&self) -> impl Iterator<Item = Caution> {
        let concerns = self.concerns.iter().filter(|(_, names)| !names.is_empty());
        concerns
            .map(|(concern, names)| Caution::Channels { concern: *concern, names: names.clone() })
    }
}
