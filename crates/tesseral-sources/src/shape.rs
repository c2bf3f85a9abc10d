//! Any one source in its own frame: the list of shapes, and the way from it to each one's model.

use std::sync::Arc;

use nalgebra::{Point3, Vector3};

use crate::geometry::{Cell, Patch, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::shapes::{Model, Nature};
use crate::sweep::Sweep;
use crate::{
    Cuboid, Cylinder, Dipole, Error, Loop, Polarization, Polygon, Polyhedron, Prism, Revolved,
    Ring, Solenoid, Solved, Source, Sphere, Tile, Uniform, Wire,
};

macro_rules! shapes {
    ($($variant:ident $name:literal,)*) => {
        /// A source in its own frame. Put it in a [`Part`](crate::Part) to get its field.
        #[derive(Debug, Clone)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[non_exhaustive]
        pub enum Shape {
            $(
                #[doc = concat!("A [`", stringify!($variant), "`].")]
                #[cfg_attr(feature = "serde", serde(rename = $name))]
                $variant($variant),
            )*
            /// A user's own [`Source`]. Serialising it is an error.
            #[cfg_attr(feature = "serde", serde(serialize_with = "refuse", skip_deserializing))]
            Custom(Arc<dyn Source>),
        }

        /// A [`Shape`] for a match that may leave none out.
        #[doc(hidden)]
        #[derive(Debug, Clone, Copy)]
        pub enum Variant<'a> {
            $($variant(&'a $variant),)*
            Custom(&'a dyn Source),
        }

        /// The name of every shape but the custom one.
        #[doc(hidden)]
        pub const NAMES: &[&str] = &[$($name),*];

        /// `$call` on the model of whichever shape it is; with `wrapped`, the result is one again.
        macro_rules! each {
            ($shape:expr, |$model:ident| $call:expr) => {
                match $shape {
                    $(Shape::$variant($model) => $call,)*
                    Shape::Custom($model) => $call,
                }
            };
            ($shape:expr, wrapped |$model:ident| $call:expr) => {
                match $shape {
                    $(Shape::$variant($model) => Shape::$variant($call),)*
                    Shape::Custom($model) => Shape::Custom($call),
                }
            };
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

            #[doc(hidden)]
            pub fn variant(&self) -> Variant<'_> {
                match self {
                    $(Self::$variant(shape) => Variant::$variant(shape),)*
                    Self::Custom(source) => Variant::Custom(source.as_ref()),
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
    Uniform "uniform",
    Polygon "polygon",
    Solved "solved",
    Revolved "revolved",
    Polyhedron "polyhedron",
}

#[cfg(feature = "serde")]
fn refuse<S: serde::Serializer>(source: &Arc<dyn Source>, _: S) -> Result<S::Ok, S::Error> {
    Err(serde::ser::Error::custom(format_args!(
        "cannot serialise `{}`: of a custom source only the field is known",
        source.name()
    )))
}

impl Shape {
    /// Wraps a user's own source.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Shape, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let wrapped = Part::new(Shape::custom(ball)).at(Point3::new(0.0, 0.0, 2.0))?;
    /// assert!((wrapped.field(&Point3::origin()).z - 0.125).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn custom(source: impl Source + 'static) -> Self {
        Self::Custom(Arc::new(source))
    }

    /// The volume in m³ of a magnet or a thick winding; 0 for other shapes.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Vector3;
    /// use tesseral_sources::{Cuboid, Shape};
    ///
    /// let block = Shape::from(Cuboid::new(Vector3::new(2.0, 3.0, 6.0), Vector3::z())?);
    /// assert_eq!(block.volume(), 36.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn volume(&self) -> f64 {
        each!(self, |shape| Model::volume(shape))
    }

    /// The centre of mass, in the shape's own frame. A shape that is given by corners or by
    /// angles may have it off the origin.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Vector3;
    /// use tesseral_sources::{Shape, Tile};
    ///
    /// use std::f64::consts::PI;
    ///
    /// // That of half a disc is 4r/3π from its straight side.
    /// let half = Shape::from(Tile::new(0.0, 3.0, 1.0, 0.0, PI, Vector3::z())?);
    /// assert!((half.centroid().y - 4.0 / PI).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn centroid(&self) -> Point3<f64> {
        each!(self, |shape| Model::centroid(shape))
    }

    /// The radius in metres of the smallest sphere about the centroid that holds the shape.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Vector3;
    /// use tesseral_sources::{Cuboid, Shape};
    ///
    /// let block = Shape::from(Cuboid::new(Vector3::new(2.0, 3.0, 6.0), Vector3::z())?);
    /// assert_eq!(block.bounding_radius(), 3.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bounding_radius(&self) -> f64 {
        self.reach(&self.centroid())
    }

    /// The polarization of a magnet; none for a dipole, a current or a custom source.
    pub fn polarization(&self) -> Option<Polarization> {
        each!(self, |shape| Model::polarization(shape))
    }

    /// The same magnet with another polarization.
    ///
    /// # Errors
    /// [`Error::Polarization`] if the shape is no magnet, or is not a ring or a tile and the
    /// polarization is radial; [`Error::Value`] if the polarization is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Vector3;
    /// use tesseral_sources::{Cuboid, Polarization, Shape};
    ///
    /// let block = Shape::from(Cuboid::new(Vector3::new(2.0, 3.0, 6.0), Vector3::z())?);
    /// let reversed = block.with_polarization(-Vector3::z())?;
    /// assert_eq!(reversed.polarization(), Some(Polarization::Uniform(-Vector3::z())));
    /// assert!(block.with_polarization(Polarization::Radial(1.0)).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_polarization(&self, polarization: impl Into<Polarization>) -> Result<Self, Error> {
        let new = polarization.into();
        let refusal = || {
            let kind = match new {
                Polarization::Uniform(_) => "uniform",
                Polarization::Radial(_) => "radial",
            };
            Error::Polarization { shape: self.name().to_owned(), kind }
        };
        let shape =
            each!(self, wrapped | shape | shape.with_polarization(new).ok_or_else(refusal)?);
        new.checked().map(|_| shape)
    }
}

/// For Tesseral's other crates; no part of the API.
#[doc(hidden)]
impl Shape {
    pub fn solid(&self) -> Option<Solid<'_>> {
        each!(self, |shape| Model::solid(shape))
    }

    pub fn surface(&self) -> Vec<Patch> {
        each!(self, |shape| Model::surface(shape))
    }

    pub fn cell_count(&self, divisions: [usize; 3]) -> usize {
        each!(self, |shape| Model::cell_count(shape, divisions))
    }

    pub fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        each!(self, |shape| Model::cells(shape, divisions))
    }
}

impl Shape {
    pub(crate) fn reflected(&self, reflection: Reflection) -> Self {
        each!(self, wrapped | shape | shape.reflected(reflection))
    }

    pub(crate) fn clearance(&self, point: &Point3<f64>) -> f64 {
        each!(self, |shape| Model::clearance(shape, point))
    }

    pub(crate) fn reach(&self, point: &Point3<f64>) -> f64 {
        each!(self, |shape| Model::reach(shape, point))
    }

    pub(crate) fn face_distance(&self) -> f64 {
        each!(self, |shape| Model::face_distance(shape))
    }

    pub(crate) fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        each!(self, |shape| Model::polarization_at(shape, point, slack))
    }

    /// Whether it is a magnet without polarization: a body, but no source.
    pub(crate) fn is_inert(&self) -> bool {
        self.polarization() == Some(Polarization::Uniform(Vector3::zeros()))
    }

    pub(crate) fn sweep(&self, sweep: &mut impl Sweep) {
        each!(self, |shape| Model::sweep(shape, sweep))
    }

    pub(crate) fn nature(&self) -> Nature {
        each!(self, |shape| Model::nature(shape))
    }

    pub(crate) fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        each!(self, |shape| Model::for_each_element(shape, demand, emit))
    }

    pub(crate) fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        each!(self, |shape| Model::loose_ends(shape))
    }

    pub(crate) fn round_body(&self) -> Option<RoundBody> {
        each!(self, |shape| Model::round_body(shape))
    }

    pub(crate) fn pieces(&self, tolerance: f64) -> Pieces {
        each!(self, |shape| Model::pieces(shape, tolerance))
    }
}

/// Rough nanoseconds for B at one point, for choosing between methods.
pub(crate) fn cost_per_point(shape: &Shape) -> f64 {
    if shape.is_inert() { 1.0 } else { each!(shape, |shape| shape.cost_per_point()) }
}
