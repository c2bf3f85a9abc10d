//! Tests of the public API against fields whose coefficients are known.
#![allow(clippy::unwrap_used)]

mod fits;
mod outliers;
mod simulation;
