//! Tests of the public API against closed forms and published tables.
#![allow(clippy::unwrap_used)]

mod extreme_input;
mod laws;
mod line;
mod s_matrix;
mod scans;
