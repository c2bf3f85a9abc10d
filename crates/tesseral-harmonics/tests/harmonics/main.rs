//! Solid harmonics and expansions against closed forms, point charges and dipoles.
#![allow(clippy::unwrap_used)]

mod algebra;
mod bad_input;
mod charges;
mod extremes;
mod fields;
mod laws;
mod solid;
#[cfg(feature = "serde")]
mod stored;
mod terms;
mod traits;
