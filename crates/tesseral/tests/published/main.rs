//! Published results, reproduced with real sources.
#![allow(clippy::unwrap_used)]

mod line;
mod mapping;
mod strong_gradients;
mod tiles;
