//! Fields, gradients and expansions against exact tables, closed forms and each other.
#![allow(clippy::unwrap_used, clippy::panic)]

mod bad_input;
mod bodies;
mod charges;
mod composition;
mod every_shape;
mod expansions;
mod fast_path;
mod physics;
mod samples;
mod special_points;
mod tables;
mod tree;
