//! Tests of the public API against fields whose coefficients are known.
#![allow(clippy::unwrap_used)]

mod between;
mod extreme_input;
mod fits;
mod jobs;
mod laws;
mod outliers;
mod planning;
mod simulation;
