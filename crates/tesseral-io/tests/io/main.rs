//! The file formats, through the public interface.
#![allow(clippy::unwrap_used, reason = "a helper fails the test that calls it")]

mod arrays;
mod damaged;
mod dialects;
mod every_shape;
mod gerber;
mod magnet;
mod map;
mod measured;
mod shim;
mod stl;
mod table;
