//! The bodies of shapes: their faces, cells and convex pieces.
//!
//! What is public here is shared with Tesseral's other crates, and is no part of the API. Its enums
//! are exhaustive on purpose, so that a new variant stops the build wherever it is not handled.

mod box_tree;
mod cell;
mod flat;
mod hexahedron;
mod mesh;
mod outline;
mod patch;
mod piece;
mod polygon;
mod reflection;
mod revolution;
mod round_body;
mod solid;

pub(crate) use box_tree::{BoxTree, Extent};
pub use cell::Cell;
pub(crate) use cell::{Layer, grid, middle_of};
pub(crate) use flat::{Flat, distance_to_convex, each_edge};
pub(crate) use hexahedron::{Hexahedron, slopes, trilinear};
pub use mesh::inset_vertices;
pub(crate) use mesh::{Facet, Mesh, Triangle};
pub(crate) use outline::{Outline, Side, Trapezoid};
pub use patch::{Patch, SurfaceElement};
pub(crate) use piece::{Piece, Pieces, Slice};
pub use polygon::{Quadrilateral, anticlockwise, bilinear, convex_pieces, triangulated, turning};
pub(crate) use reflection::Reflection;
pub(crate) use revolution::{Ends, Generator, Revolution};
pub(crate) use round_body::{Drive, Location, RoundBody};
pub use solid::{Sector, Solid};

pub use crate::shape::{NAMES, Variant};
