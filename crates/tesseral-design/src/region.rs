use std::f64::consts::{PI, TAU};
use std::fmt;

use nalgebra::{Point3, Vector3};
use tesseral_blocks::Yardstick;
use tesseral_harmonics::statistics::peak_to_peak_ppm;
use tesseral_harmonics::truncation::geometric_degree;
use tesseral_harmonics::{FieldExpansion, MAX_DEGREE};
use tesseral_sources::Assembly;

use crate::{Error, range};

/// Where the field is to be uniform, about the centre of a design.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Region {
    /// A sphere of this radius, in metres.
    Sphere(f64),
    /// A disc of this radius, in metres, at right angles to z.
    Disc(f64),
}

/// The largest fraction of the distance to the nearest block that a region may span.
pub(crate) const MAX_FILLING: f64 = 0.92;

impl Region {
    /// The radius, in metres.
    pub fn radius(self) -> f64 {
        match self {
            Self::Sphere(radius) | Self::Disc(radius) => radius,
        }
    }

    /// The peak-to-peak of |B| over the region about `center`, in ppm of its mean, from the exact
    /// expansion of `assembly`.
    ///
    /// # Errors
    /// If the radius is above 92 % of the distance to the nearest source, or there is no field.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// use tesseral_design::sources::{Loop, Part};
    ///
    /// let turn = Part::new(Loop::new(1.0, 1.0)?).into();
    /// // In its plane a loop's field rises by 3ρ² / 4a².
    /// assert!((Region::Disc(0.01).ppm(&turn, Point3::origin())? - 75.0).abs() < 0.01);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ppm(self, assembly: &Assembly, center: Point3<f64>) -> Result<f64, Error> {
        self.spread(&self.expand(assembly, center)?)
    }

    /// The expansion of `assembly` about `center`, to the degree at which it has converged over
    /// the region.
    ///
    /// # Errors
    /// If the radius is above 92 % of the distance to the nearest source.
    ///
    /// # Example
    /// ```
    /// # use tesseral_design::{nalgebra::Point3, *};
    /// use tesseral_design::sources::{Loop, Part};
    ///
    /// let turn = Part::new(Loop::new(1.0, 1.0)?).into();
    /// let field = Region::Sphere(0.5).expand(&turn, Point3::origin())?;
    /// let ratio = field.field(&Point3::new(0.0, 0.0, 0.5))?.z / field.central_field().z;
    /// assert!((ratio - 1.25_f64.powf(-1.5)).abs() < 1e-10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expand(self, assembly: &Assembly, center: Point3<f64>) -> Result<FieldExpansion, Error> {
        let degree = self.degree(assembly.clearance(&center), 1e-12)?;
        Ok(assembly.expand(center, self.radius(), degree)?)
    }

    /// The degree at which terms fall below `accuracy`, with sources `clearance` away.
    pub(crate) fn degree(self, clearance: f64, accuracy: f64) -> Result<usize, Error> {
        let radius = range::length("the radius of the region", self.radius())?;
        if radius > MAX_FILLING * clearance {
            return Err(Error::inconsistent(format!(
                "a block lies {:.2} mm from the centre, too near for {self}, whose radius may be \
                 {} % of that distance at most",
                clearance * 1e3,
                MAX_FILLING * 100.0
            )));
        }
        let degree = geometric_degree(radius / clearance, accuracy);
        Ok(degree.clamp(4, MAX_DEGREE - 2))
    }

    /// The peak-to-peak of the modulus of `field`, in ppm.
    pub(crate) fn spread(self, field: &FieldExpansion) -> Result<f64, Error> {
        if let Self::Sphere(radius) = self {
            return Ok(field.modulus_extremes(radius)?.ppm()?);
        }
        // The modulus is not harmonic, so its extremes may lie anywhere on the disc.
        let spokes = 8 * field.degree().clamp(8, 24);
        spread(&moduli(field, &self.points(field.center(), 48, spokes))?)
    }

    /// That, or for a multipole of `order` its departure from the pure one.
    pub(crate) fn measure(self, field: &FieldExpansion, order: usize) -> Result<f64, Error> {
        if order == 1 {
            return self.spread(field);
        }
        let yardstick = self.yardstick(field, order)?;
        Ok(yardstick.ppm(&field.fields(yardstick.points())?)?)
    }

    /// The same measure on a lattice over the sphere of this radius.
    pub(crate) fn yardstick(
        self,
        field: &FieldExpansion,
        order: usize,
    ) -> Result<Yardstick, Error> {
        let sphere = Yardstick::sphere(field.center(), self.radius(), field.degree().min(24))?;
        Ok(if order == 1 { sphere } else { sphere.against_multipole(field, order - 1)? })
    }

    /// `spokes` meridians or radii of `steps` points, spread so that each stands for an equal area
    /// of a disc, or an equal angle of a sphere.
    pub(crate) fn points(
        self,
        center: Point3<f64>,
        steps: usize,
        spokes: usize,
    ) -> Vec<Point3<f64>> {
        let point = |(step, spoke): (usize, usize)| {
            let along = step as f64 / (steps - 1) as f64;
            let (across, z) = match self {
                Self::Sphere(_) => (PI * along).sin_cos(),
                Self::Disc(_) => (along.sqrt(), 0.0),
            };
            let (sin, cos) = (TAU * spoke as f64 / spokes as f64).sin_cos();
            center + self.radius() * Vector3::new(across * cos, across * sin, z)
        };
        (0..steps).flat_map(|step| (0..spokes).map(move |spoke| (step, spoke))).map(point).collect()
    }
}

pub(crate) fn moduli(field: &FieldExpansion, points: &[Point3<f64>]) -> Result<Vec<f64>, Error> {
    Ok(field.fields(points)?.iter().map(Vector3::norm).collect())
}

/// The peak-to-peak of `values`, in ppm of their mean.
pub(crate) fn spread(values: &[f64]) -> Result<f64, Error> {
    let ppm = peak_to_peak_ppm(values);
    if ppm.is_finite() { Ok(ppm) } else { Err(Error::inconsistent("the magnet has no field")) }
}

/// A residual whose square is `|deviation|^power`. Least squares of these tends to minimax as the
/// power grows. Also gives the derivative by `deviation`.
pub(crate) fn sharpened(deviation: f64, power: i32) -> (f64, f64) {
    let factor = deviation.abs().powi(power / 2 - 1);
    (deviation * factor, f64::from(power / 2) * factor)
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = if matches!(self, Self::Sphere(_)) { "sphere" } else { "disc" };
        write!(f, "a {shape} {} mm across", (self.radius() * 2e6).round() / 1e3)
    }
}
