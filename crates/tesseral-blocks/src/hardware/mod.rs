//! Solids and holders to make a magnet from. Lengths are in metres.
//!
//! [`bodies`] gives the magnet itself as a mesh. [`holders`] gives a plate for each ring, with a
//! pocket that sets the place and the turn of each block.

mod bodies;
mod contour;
mod footprint;
mod holder;
mod marks;
mod mesh;
mod numerals;
mod options;
mod plate;
mod pockets;
mod revolution;

pub use bodies::{Bodies, bodies};
pub use contour::Contour;
pub use holder::{Holder, Holders, holders};
pub use mesh::Mesh;
pub use options::HolderOptions;
pub use pockets::Pocket;
