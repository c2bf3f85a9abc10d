//! The surfaces that carry wire, each with a flat chart in which lengths are true.
//!
//! A tube's chart is the arc from the +x axis towards +y, and z. That of a disc or plate is x and y.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Point2, Point3, Vector2, Vector3};

use crate::Error;
use crate::ellipse::Ellipse;
use crate::error::within;

/// The shape and place of a [`Surface`], in metres. Every one is centred on the z axis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(tag = "shape", rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Outline {
    /// A round or elliptical tube.
    #[non_exhaustive]
    Tube {
        /// Along x and y.
        half_axes: [f64; 2],
        /// Its lower and its upper end.
        z: [f64; 2],
    },
    /// A disc across the axis.
    #[non_exhaustive]
    Disc {
        /// Its radius.
        radius: f64,
        /// Its height.
        z: f64,
    },
    /// A rectangle across the axis.
    #[non_exhaustive]
    Plate {
        /// Its sides along x and y.
        size: [f64; 2],
        /// Its height.
        z: f64,
    },
}

/// Where the centre lines of a coil's turns may lie.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
pub struct Surface {
    outline: Outline,
    /// A tube's section.
    #[cfg_attr(feature = "serde", serde(skip))]
    section: Ellipse,
    /// Whether connections and grooves lie along the normal (1) or against it (−1).
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) side: f64,
}

fn size(name: &'static str, value: f64) -> Result<f64, Error> {
    within(name, value, 1e-4, 100.0)
}

impl Surface {
    /// A round tube about the z axis, from `z[0]` up to `z[1]`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the radius is 0.1 mm to 100 m and the tube 0.2 to 20 radii long.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// assert_eq!(Surface::tube(0.14, [-0.16, 0.29])?.clearance(), 0.14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn tube(radius: f64, z: [f64; 2]) -> Result<Self, Error> {
        Self::elliptical_tube([size("radius", radius)?; 2], z)
    }

    /// A tube with these half axes along x and y.
    ///
    /// # Errors
    /// As [`Self::tube`] for the shorter half axis; the other may be up to five times as long.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// // The perimeter is 4 a E(e), with E = 1.2110560 for half axes of 2 to 1.
    /// let [from, to] = Surface::elliptical_tube([0.2, 0.1], [-0.2, 0.2])?.bounds();
    /// assert!((to.x - from.x - 0.8 * 1.2110560).abs() < 1e-7);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn elliptical_tube(half_axes: [f64; 2], z: [f64; 2]) -> Result<Self, Error> {
        let [a, b] = [size("half_axes", half_axes[0])?, size("half_axes", half_axes[1])?];
        within("the ratio of half_axes", a / b, 0.2, 5.0)?;
        within("z", z[0], -1e4, 1e4)?;
        within("the tube's length, z[1] - z[0],", z[1] - z[0], 0.2 * a.min(b), 20.0 * a.min(b))?;
        Ok(Self::unchecked_tube(half_axes, z))
    }

    pub(crate) fn unchecked_tube(half_axes: [f64; 2], z: [f64; 2]) -> Self {
        Self {
            outline: Outline::Tube { half_axes, z },
            section: Ellipse::new(half_axes),
            side: 1.0,
        }
    }

    /// A disc at the height `z`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the radius is 0.1 mm to 100 m.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// assert_eq!(Surface::disc(0.22, -0.11)?.clearance(), 0.11);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn disc(radius: f64, z: f64) -> Result<Self, Error> {
        Self::flat(Outline::Disc { radius: size("radius", radius)?, z }, z)
    }

    /// A rectangle with these sides along x and y, at the height `z`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the sides are 0.1 mm to 100 m, and within a factor of ten.
    ///
    /// # Example
    /// ```
    /// # use tesseral_coils::*;
    /// assert_eq!(Surface::plate([0.4, 0.3], 0.1)?.bounds()[1].y, 0.15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn plate(sides: [f64; 2], z: f64) -> Result<Self, Error> {
        let ratio = size("size", sides[0])? / size("size", sides[1])?;
        within("the ratio of the plate's sides", ratio, 0.1, 10.0)?;
        Self::flat(Outline::Plate { size: sides, z }, z)
    }

    fn flat(outline: Outline, z: f64) -> Result<Self, Error> {
        within("z", z, -1e4, 1e4)?;
        Ok(Self { outline, section: Ellipse::new([1.0; 2]), side: z.signum() })
    }

    /// Its shape and place.
    pub fn outline(&self) -> Outline {
        self.outline
    }

    /// Whether it is a disc or a plate.
    pub fn is_flat(&self) -> bool {
        !matches!(self.outline, Outline::Tube { .. })
    }

    /// Its least distance from the origin, in metres.
    pub fn clearance(&self) -> f64 {
        let [low, high] = self.heights();
        let across = if self.is_flat() { 0.0 } else { self.half_widths().min() };
        across.hypot(0.0_f64.clamp(low, high))
    }

    /// The lowest and the highest corner of its [unrolled](crate::Coil::unrolled) pattern.
    pub fn bounds(&self) -> [Point2<f64>; 2] {
        match self.outline {
            Outline::Tube { z, .. } => {
                [Point2::new(0.0, z[0]), Point2::new(self.section.perimeter(), z[1])]
            }
            _ => [(-self.half_widths()).into(), self.half_widths().into()],
        }
    }

    /// The arc of a tube's pattern after which it repeats.
    pub(crate) fn around(&self) -> Option<f64> {
        (!self.is_flat()).then(|| self.section.perimeter())
    }

    /// Its least and its greatest z.
    pub(crate) fn heights(&self) -> [f64; 2] {
        match self.outline {
            Outline::Tube { z, .. } => z,
            Outline::Disc { z, .. } | Outline::Plate { z, .. } => [z; 2],
        }
    }

    /// How far it reaches along x and y.
    pub(crate) fn half_widths(&self) -> Vector2<f64> {
        match self.outline {
            Outline::Tube { half_axes, .. } => half_axes.into(),
            Outline::Disc { radius, .. } => Vector2::repeat(radius),
            Outline::Plate { size, .. } => Vector2::from(size) / 2.0,
        }
    }

    /// Its greatest distance from the axis.
    pub(crate) fn reach(&self) -> f64 {
        let widths = self.half_widths();
        if matches!(self.outline, Outline::Plate { .. }) { widths.norm() } else { widths.max() }
    }

    pub(crate) fn is_round(&self) -> bool {
        let widths = self.half_widths();
        widths.x == widths.y && !matches!(self.outline, Outline::Plate { .. })
    }

    /// Whether `other` is its image in the plane z = 0, but for the rounding of units.
    pub(crate) fn mirrors(&self, other: &Self) -> bool {
        let ([low, high], theirs) = (self.heights(), other.heights());
        let apart = (self.half_widths() - other.half_widths()).norm()
            + (low + theirs[1]).abs()
            + (high + theirs[0]).abs();
        std::mem::discriminant(&self.outline) == std::mem::discriminant(&other.outline)
            && apart < 1e-12 * self.reach()
    }

    /// A point of the chart in space, and the chart's normal there: outwards, or +z.
    pub(crate) fn frame(&self, place: &Point2<f64>) -> (Point3<f64>, Vector3<f64>) {
        if self.is_flat() {
            return (Point3::new(place.x, place.y, self.heights()[0]), Vector3::z());
        }
        let (point, normal) = self.section.at(place.x);
        (Point3::new(point.x, point.y, place.y), normal.push(0.0))
    }

    /// The directions in space of the chart's x and y.
    pub(crate) fn tangents(&self, place: &Point2<f64>) -> [Vector3<f64>; 2] {
        let up = if self.is_flat() { Vector3::y() } else { Vector3::z() };
        [up.cross(&self.frame(place).1), up]
    }

    /// Where a point of the chart lies, `height` above the surface on the side of the connections.
    pub(crate) fn lift(&self, place: &Point2<f64>, height: f64) -> Point3<f64> {
        let (point, normal) = self.frame(place);
        point + normal * (self.side * height)
    }

    /// The point of the chart for `u` and `v` from 0 to 1. On a disc `u` goes round and `v` inwards,
    /// so that they turn as x and y do.
    pub(crate) fn chart(&self, [u, v]: [f64; 2]) -> Point2<f64> {
        if let Outline::Disc { radius, .. } = self.outline {
            let (sin, cos) = (TAU * u).sin_cos();
            return Point2::new(cos, sin) * (radius * (1.0 - v));
        }
        let [from, to] = self.bounds();
        from + (to - from).component_mul(&Vector2::new(u, v))
    }

    /// The inverse of [`Self::chart`], and the gradients of `u` and `v` as columns.
    pub(crate) fn unit(&self, place: &Point2<f64>) -> ([f64; 2], Matrix2<f64>) {
        if let Outline::Disc { radius, .. } = self.outline {
            let (distance, azimuth) =
                (place.coords.norm().max(1e-9 * radius), place.y.atan2(place.x));
            let (sin, cos) = azimuth.sin_cos();
            let gradients =
                [Vector2::new(-sin, cos) / (TAU * distance), Vector2::new(cos, sin) / -radius];
            return ([azimuth / TAU, 1.0 - distance / radius], Matrix2::from_columns(&gradients));
        }
        let [from, to] = self.bounds();
        let rates = (to - from).map(f64::recip);
        ((place - from).component_mul(&rates).into(), Matrix2::from_diagonal(&rates))
    }
}
