//! The shapes, one to a file: their dimensions, the checks on them, and their [`Model`]. Each is
//! centred on its own origin with its axis along z.

mod cuboid;
mod custom;
mod cylinder;
mod dipole;
mod model;
mod polarization;
mod polygon;
mod polyhedron;
mod prism;
mod revolved;
mod ring;
mod round;
mod solenoid;
mod solved;
mod sphere;
mod tile;
mod turn;
mod uniform;
mod wire;

pub use cuboid::Cuboid;
pub use cylinder::Cylinder;
pub use dipole::Dipole;
pub(crate) use model::{Model, Nature};
pub use polarization::Polarization;
pub use polygon::Polygon;
pub use polyhedron::Polyhedron;
pub use prism::Prism;
pub use revolved::Revolved;
pub use ring::Ring;
pub use solenoid::Solenoid;
pub use solved::{Solved, SolvedCell, SolvedImage, SolvedPanel};
pub use sphere::Sphere;
pub use tile::Tile;
pub use turn::Loop;
pub use uniform::Uniform;
pub(crate) use wire::JOINED;
pub use wire::Wire;

/// Defines methods that return the field of the same name.
macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        $($(#[$doc])* pub fn $name(&self) -> $type { self.$name })*
    };
}
use getters;

/// Serialises a type as the arguments of its constructor, which checks them on the way back.
macro_rules! record {
    ($type:ty, |$this:ident| { $($key:ident: $form:ty = $value:expr,)* } => $build:expr) => {
        #[cfg(feature = "serde")]
        const _: () = {
            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(deny_unknown_fields)]
            struct Arguments {
                $($key: $form,)*
            }

            impl serde::Serialize for $type {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let $this = self;
                    Arguments { $($key: $value,)* }.serialize(serializer)
                }
            }

            impl<'de> serde::Deserialize<'de> for $type {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let Arguments { $($key,)* } = Arguments::deserialize(deserializer)?;
                    $build.map_err(serde::de::Error::custom)
                }
            }
        };
    };
}
pub(crate) use record;
