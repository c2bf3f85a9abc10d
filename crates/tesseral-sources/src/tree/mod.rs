//! A fast multipole method: S parts at P points for the cost of S + P, wherever the points are.
//!
//! Parts and points are each sorted into an [`octree`]. Every cluster of parts has an exact outer
//! expansion. On the way down the points' tree, each cluster is either translated into the local
//! expansion there, evaluated from its own, summed exactly, or opened. Degrees come from bounds on
//! the terms left off, and those bounds add up to less than the error allowed.
//!
//! Greengard and Rokhlin (1987), <https://doi.org/10.1016/0021-9991(87)90140-9>. Choosing by the norms
//! of the clusters' own terms follows Dehnen (2014), <https://doi.org/10.1186/s40668-014-0001-7>.

mod bench;
mod bore;
mod clusters;
mod descent;
mod fields;
mod ladder;
mod members;
#[doc(hidden)]
pub mod mutual;
mod octree;
mod peak;
mod series;
mod shelf;
mod sources;
mod tables;
mod terms;
#[cfg(test)]
mod tests;
mod translation;
mod truncation;

pub use fields::{FieldOptions, Fields};
