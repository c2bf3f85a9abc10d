use std::f64::consts::{PI, TAU};

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::range;
use tesseral_legendre::{chebyshev_nodes, gauss_legendre};

use crate::Error;

/// The most points that a scheme may have.
pub const MAX_SCHEME_POINTS: usize = 1_000_000;

/// The most latitudes, or points on the axis.
const MAX_NODES: usize = 1000;

/// Where to measure, in the order in which the probe goes there.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Scheme {
    points: Vec<Point3<f64>>,
    center: Point3<f64>,
    radius: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) rings: Option<Rings>,
}

/// The layout of a sphere sampled at the same evenly spaced azimuths on every latitude.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rings {
    pub(crate) latitudes: usize,
    pub(crate) azimuths: usize,
    azimuth_fastest: bool,
}

impl Rings {
    pub(crate) fn index(&self, latitude: usize, azimuth: usize) -> usize {
        if self.azimuth_fastest {
            latitude * self.azimuths + azimuth
        } else {
            azimuth * self.latitudes + latitude
        }
    }
}

impl Scheme {
    /// Any list of points. The scheme's radius is the distance of the farthest from `center`.
    ///
    /// # Errors
    /// If there are no points or too many, one is not finite, or all are at the centre.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let points = vec![Point3::new(3.0, 0.0, 0.0), Point3::new(0.0, 4.0, 0.0)];
    /// let scheme = Scheme::from_points(points, Point3::origin())?;
    /// assert_eq!((scheme.radius(), scheme.path_length()), (4.0, 5.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_points(points: Vec<Point3<f64>>, center: Point3<f64>) -> Result<Self, Error> {
        let radius = points.iter().map(|point| (point - center).norm()).fold(0.0, f64::max);
        Self::checked(points, center, radius)
    }

    /// Circles at the given polar angles in radians, each with `azimuths` points from +x towards +y.
    /// Order `m` needs at least `2m + 1` azimuths.
    ///
    /// # Errors
    /// If an angle is not from 0 to π, `radius` is not positive, or a count is zero or too large.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let equator = Scheme::rings(Point3::origin(), 0.1, &[90_f64.to_radians()], 4)?;
    /// assert!((equator.points()[1] - Point3::new(0.0, 0.1, 0.0)).norm() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rings(
        center: Point3<f64>,
        radius: f64,
        polar_angles: &[f64],
        azimuths: usize,
    ) -> Result<Self, Error> {
        Self::on_rings(
            center,
            radius,
            polar_angles,
            Rings { latitudes: polar_angles.len(), azimuths, azimuth_fastest: true },
        )
    }

    /// The arc of a field camera, with a probe at each polar angle, turned about z to `azimuths`
    /// positions. The points are those of [`rings`](Self::rings), listed one arc at a time.
    ///
    /// # Errors
    /// As [`rings`](Self::rings).
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let camera = Scheme::half_moon(Point3::origin(), 0.1, &[60.0, 120.0].map(f64::to_radians), 8)?;
    /// let lower_probe = camera.points()[1];
    /// assert!(lower_probe.y == 0.0 && (lower_probe.z + 0.05).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn half_moon(
        center: Point3<f64>,
        radius: f64,
        polar_angles: &[f64],
        azimuths: usize,
    ) -> Result<Self, Error> {
        Self::on_rings(
            center,
            radius,
            polar_angles,
            Rings { latitudes: polar_angles.len(), azimuths, azimuth_fastest: false },
        )
    }

    /// Rings at `θ = (k + ½) π / latitudes`, which wastes no point on a pole. Degree `n` needs
    /// `n + 1` latitudes.
    ///
    /// # Errors
    /// As [`rings`](Self::rings).
    ///
    /// # Example
    /// The first of three latitudes is at 30°.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::equiangular(Point3::origin(), 2.0, 3, 6)?;
    /// assert!(scheme.points().len() == 18 && (scheme.points()[0].x - 1.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Reference
    /// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
    pub fn equiangular(
        center: Point3<f64>,
        radius: f64,
        latitudes: usize,
        azimuths: usize,
    ) -> Result<Self, Error> {
        range::count("the number of latitudes", latitudes, 1, MAX_NODES)?;
        let angles: Vec<f64> =
            (0..latitudes).map(|k| (k as f64 + 0.5) * PI / latitudes as f64).collect();
        Self::rings(center, radius, &angles, azimuths)
    }

    /// Rings at the [`gauss_angles`], from the top. Fitted to degree `latitudes − 1`, zonal degree
    /// `n` is free of aliasing from all degrees below `2 latitudes − n`.
    ///
    /// # Errors
    /// As [`rings`](Self::rings).
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let scheme = Scheme::gauss_legendre(Point3::origin(), 1.0, 2, 4)?;
    /// assert!((scheme.points()[0].z - 1.0 / 3_f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn gauss_legendre(
        center: Point3<f64>,
        radius: f64,
        latitudes: usize,
        azimuths: usize,
    ) -> Result<Self, Error> {
        Self::rings(center, radius, &gauss_angles(latitudes)?, azimuths)
    }

    /// `count` points on a helix about z, from azimuth zero at the bottom to the top, ends included.
    /// Degree `n` needs more than `2n` points a turn, and several turns.
    ///
    /// # Errors
    /// If a size is not positive, or `count` is below two or too large.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let helix = Scheme::helix(Point3::origin(), 0.03, 0.08, 1.0, 5)?;
    /// assert!((helix.points()[1] - Point3::new(0.0, 0.03, -0.02)).norm() < 1e-15);
    /// assert!((helix.radius() - 0.05).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn helix(
        center: Point3<f64>,
        radius: f64,
        length: f64,
        turns: f64,
        count: usize,
    ) -> Result<Self, Error> {
        range::positive("the radius", radius)?;
        range::positive("the length", length)?;
        range::positive("the number of turns", turns)?;
        range::count("the number of points", count, 2, MAX_SCHEME_POINTS)?;
        let point = |k: usize| {
            let along = k as f64 / (count - 1) as f64;
            let (sin, cos) = (TAU * turns * along).sin_cos();
            center + Vector3::new(radius * cos, radius * sin, length * (along - 0.5))
        };
        Self::checked((0..count).map(point).collect(), center, radius.hypot(length / 2.0))
    }

    /// `count` points on the z axis at `half_length cos((j + ½) π / count)`, ascending. They carry
    /// zonal terms only, so fit them with a maximum order of zero.
    ///
    /// # Errors
    /// If `half_length` is not positive, or `count` is not from 1 to 1000.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let axis = Scheme::chebyshev_axis(Point3::origin(), 2.0, 3)?;
    /// assert!((axis.points()[2].z - 3_f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chebyshev_axis(
        center: Point3<f64>,
        half_length: f64,
        count: usize,
    ) -> Result<Self, Error> {
        range::count("the number of points", count, 1, MAX_NODES)?;
        let mut nodes = chebyshev_nodes(count).map_err(Error::arithmetic)?;
        nodes.sort_by(f64::total_cmp);
        Self::checked(
            nodes.iter().map(|node| center + Vector3::z() * (node * half_length)).collect(),
            center,
            half_length,
        )
    }

    /// The points, in order.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The centre.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The radius of the sphere about the centre that the scheme covers, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The distance that one probe travels in straight moves from the first point to the last.
    pub fn path_length(&self) -> f64 {
        self.points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    pub(crate) fn checked(
        points: Vec<Point3<f64>>,
        center: Point3<f64>,
        radius: f64,
    ) -> Result<Self, Error> {
        range::count("the number of points", points.len(), 1, MAX_SCHEME_POINTS)?;
        Error::unless_finite("coordinate of the centre", center.coords.as_slice().chunks(1))?;
        range::positive("the radius", radius)?;
        Error::unless_finite("position", points.iter().map(|point| point.coords.as_slice()))?;
        if radius < 1e-9 * center.coords.amax() {
            return Err(Error::OutOfRange {
                name: "the radius",
                expected: "at least 1e-9 of the centre's coordinates",
                value: radius,
            });
        }
        Ok(Self { points, center, radius, rings: None })
    }

    fn on_rings(
        center: Point3<f64>,
        radius: f64,
        polar_angles: &[f64],
        rings: Rings,
    ) -> Result<Self, Error> {
        range::count("the number of latitudes", rings.latitudes, 1, MAX_NODES)?;
        range::count(
            "the number of azimuths",
            rings.azimuths,
            1,
            MAX_SCHEME_POINTS / rings.latitudes,
        )?;
        let mut points = vec![center; rings.latitudes * rings.azimuths];
        for (latitude, &angle) in polar_angles.iter().enumerate() {
            if !(0.0..=PI).contains(&angle) {
                return Err(Error::OutOfRange {
                    name: "a polar angle",
                    expected: "from 0 to π radians",
                    value: angle,
                });
            }
            for azimuth in 0..rings.azimuths {
                let (sin, cos) = (TAU * azimuth as f64 / rings.azimuths as f64).sin_cos();
                points[rings.index(latitude, azimuth)] +=
                    radius * Vector3::new(angle.sin() * cos, angle.sin() * sin, angle.cos());
            }
        }
        Ok(Self { rings: Some(rings), ..Self::checked(points, center, radius)? })
    }
}

/// The polar angles in radians, ascending, whose cosines are the roots of `P_count`.
///
/// # Errors
/// If `count` is not from 1 to 1000.
///
/// # Example
/// The roots of P₂ lie at the magic angle.
/// ```
/// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
/// assert!((gauss_angles(2)?[0].to_degrees() - 54.7356).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn gauss_angles(count: usize) -> Result<Vec<f64>, Error> {
    range::count("the number of latitudes", count, 1, MAX_NODES)?;
    Ok(gauss_legendre(count)
        .map_err(Error::arithmetic)?
        .nodes()
        .iter()
        .rev()
        .map(|node| node.acos())
        .collect())
}
