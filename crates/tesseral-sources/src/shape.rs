//! Any one source in its own frame, and its geometry.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use crate::shapes::Revolved;
use crate::{
    Cuboid, Cylinder, Dipole, Error, Loop, Polarization, Prism, Ring, Solenoid, Source, Sphere,
    Tile, Wire, error,
};

macro_rules! shapes {
    ($($variant:ident $name:literal,)*) => {
        /// A source in its own frame. Put it in a [`Part`](crate::Part) to get its field.
        #[derive(Debug, Clone)]
        #[non_exhaustive]
        pub enum Shape {
            $(#[doc = concat!("A [`", stringify!($variant), "`].")] $variant($variant),)*
            /// A user's own [`Source`].
            Custom(Arc<dyn Source>),
        }

        $(impl From<$variant> for Shape {
            fn from(shape: $variant) -> Self {
                Self::$variant(shape)
            }
        })*

        /// Custom shapes are equal only if they are clones of one another.
        impl PartialEq for Shape {
            fn eq(&self, other: &Self) -> bool {
                match (self, other) {
                    $((Self::$variant(a), Self::$variant(b)) => a == b,)*
                    (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
                    _ => false,
                }
            }
        }

        impl Shape {
            /// The name of the shape in a magnet file, or a custom source's own name.
            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant(_) => $name,)*
                    Self::Custom(source) => source.name(),
                }
            }
        }
    };
}

shapes! {
    Dipole "dipole",
    Cuboid "cuboid",
    Sphere "sphere",
    Cylinder "cylinder",
    Ring "ring",
    Tile "tile",
    Prism "prism",
    Loop "loop",
    Solenoid "solenoid",
    Wire "wire",
}

/// The shapes grouped by their geometry.
pub(crate) enum Geometry<'a> {
    Dipole(&'a Dipole),
    Cuboid(&'a Cuboid),
    Sphere(&'a Sphere),
    Prism(&'a Prism),
    Round(Revolved),
    Wire(&'a Wire),
    Custom(&'a dyn Source),
}

impl Shape {
    /// Wraps a user's own source.
    pub fn custom(source: impl Source + 'static) -> Self {
        Self::Custom(Arc::new(source))
    }

    pub(crate) fn geometry(&self) -> Geometry<'_> {
        match self {
            Self::Dipole(dipole) => Geometry::Dipole(dipole),
            Self::Cuboid(cuboid) => Geometry::Cuboid(cuboid),
            Self::Sphere(sphere) => Geometry::Sphere(sphere),
            Self::Prism(prism) => Geometry::Prism(prism),
            Self::Cylinder(cylinder) => Geometry::Round(cylinder.body()),
            Self::Ring(ring) => Geometry::Round(ring.body()),
            Self::Tile(tile) => Geometry::Round(tile.body()),
            Self::Loop(turn) => Geometry::Round(turn.body()),
            Self::Solenoid(solenoid) => Geometry::Round(solenoid.body()),
            Self::Wire(wire) => Geometry::Wire(wire),
            Self::Custom(source) => Geometry::Custom(source.as_ref()),
        }
    }

    /// The volume in m³ of a magnet or a thick winding; 0 for other shapes.
    pub fn volume(&self) -> f64 {
        match self.geometry() {
            Geometry::Cuboid(cuboid) => cuboid.size.product(),
            Geometry::Sphere(sphere) => 4.0 / 3.0 * PI * sphere.radius.powi(3),
            Geometry::Prism(prism) => prism.outline.area * prism.height,
            Geometry::Round(body) => body.volume(),
            Geometry::Dipole(_) | Geometry::Wire(_) | Geometry::Custom(_) => 0.0,
        }
    }

    /// The centre of mass, in the shape's own frame. Only a tile, a prism or a wire has it off
    /// the origin.
    pub fn centroid(&self) -> Point3<f64> {
        match self.geometry() {
            Geometry::Prism(prism) => {
                Point3::new(prism.outline.centroid.x, prism.outline.centroid.y, 0.0)
            }
            Geometry::Round(body) => body.centroid(),
            Geometry::Wire(wire) => wire.centroid(),
            _ => Point3::origin(),
        }
    }

    /// The polarization of a magnet; none for a dipole, a current or a custom source.
    pub fn polarization(&self) -> Option<Polarization> {
        match self {
            Self::Cuboid(Cuboid { polarization, .. })
            | Self::Sphere(Sphere { polarization, .. })
            | Self::Cylinder(Cylinder { polarization, .. })
            | Self::Prism(Prism { polarization, .. }) => Some(Polarization::Uniform(*polarization)),
            Self::Ring(ring) | Self::Tile(Tile { ring, .. }) => Some(ring.polarization),
            _ => None,
        }
    }

    /// The same magnet with another polarization.
    ///
    /// # Errors
    /// [`Error::Polarization`] if the shape is no magnet, or is not a ring or a tile and the
    /// polarization is radial; [`Error::Value`] if the polarization is not finite.
    pub fn with_polarization(&self, polarization: impl Into<Polarization>) -> Result<Self, Error> {
        let mut shape = self.clone();
        match (&mut shape, polarization.into()) {
            (Self::Ring(ring) | Self::Tile(Tile { ring, .. }), new) => {
                *ring = Ring::new(ring.inner_radius, ring.outer_radius, ring.height, new)?;
            }
            (
                Self::Cuboid(Cuboid { polarization, .. })
                | Self::Sphere(Sphere { polarization, .. })
                | Self::Cylinder(Cylinder { polarization, .. })
                | Self::Prism(Prism { polarization, .. }),
                Polarization::Uniform(new),
            ) => {
                error::numbers("polarization", new.as_slice())?;
                *polarization = new;
            }
            (_, new) => {
                let kind =
                    if matches!(new, Polarization::Radial(_)) { "radial" } else { "uniform" };
                return Err(Error::Polarization { shape: self.name().to_owned(), kind });
            }
        }
        Ok(shape)
    }

    /// The distance from `point` to the nearest point of the shape.
    pub(crate) fn clearance(&self, point: &Point3<f64>) -> f64 {
        match self.geometry() {
            Geometry::Dipole(_) => point.coords.norm(),
            Geometry::Cuboid(cuboid) => {
                (point.coords.abs() - cuboid.size * 0.5).sup(&Vector3::zeros()).norm()
            }
            Geometry::Sphere(sphere) => (point.coords.norm() - sphere.radius).max(0.0),
            Geometry::Prism(prism) => prism
                .outline
                .clearance(point.xy())
                .hypot((point.z.abs() - 0.5 * prism.height).max(0.0)),
            Geometry::Round(body) => body.clearance(point),
            Geometry::Wire(wire) => wire.clearance(point),
            Geometry::Custom(source) => source.clearance(point).max(0.0),
        }
    }

    /// The distance from `point` to the farthest point of the shape.
    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        match self.geometry() {
            Geometry::Dipole(_) => point.coords.norm(),
            Geometry::Cuboid(cuboid) => (point.coords.abs() + cuboid.size * 0.5).norm(),
            Geometry::Sphere(sphere) => point.coords.norm() + sphere.radius,
            Geometry::Prism(prism) => {
                let across =
                    prism.outline.corners.iter().map(|corner| (corner - point.xy()).norm());
                across.fold(0.0, f64::max).hypot(point.z.abs() + 0.5 * prism.height)
            }
            Geometry::Round(body) => body.reach(point),
            Geometry::Wire(wire) => {
                wire.points.iter().map(|corner| (corner - point).norm()).fold(0.0, f64::max)
            }
            Geometry::Custom(source) => {
                point.coords.norm() + source.extent().abs().min(f64::INFINITY)
            }
        }
    }
}
