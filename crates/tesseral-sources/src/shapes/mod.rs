//! The shapes: their dimensions and the checks on them. Each is centred on its own origin with its
//! axis along z.

mod currents;
mod magnets;
mod outline;
mod prism;
mod revolved;
mod round;

pub use currents::{Loop, Solenoid, Wire};
pub use magnets::{Cuboid, Dipole, Sphere};
pub(crate) use outline::{Outline, Side, Trapezoid};
pub use prism::Prism;
pub(crate) use revolved::{Drive, Location, Revolved};
pub use round::{Cylinder, Polarization, Ring, Tile};

/// Defines methods that return the field of the same name.
macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)*) => {
        $($(#[$doc])* pub fn $name(&self) -> $type { self.$name })*
    };
}
use getters;
