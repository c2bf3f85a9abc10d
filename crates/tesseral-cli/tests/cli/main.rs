//! The `tesseral` binary, run as a user runs it. Each command has a module.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a helper fails the test that calls it")]

mod docs;
mod expand;
mod field;
mod formats;
mod limits;
mod outputs;

mod fit;
mod iron;
mod line;
mod plan;
mod sweet_spot;

mod design;

mod blocks;
mod export;

mod shim;
mod shim_coils;

mod coil;

mod scratch;
