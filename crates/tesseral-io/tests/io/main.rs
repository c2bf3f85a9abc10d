//! The file formats, through the public interface.
#![allow(clippy::unwrap_used, reason = "a helper fails the test that calls it")]

mod damaged;
mod magnet;
mod map;
mod measured;
mod table;
