//! Published results, reproduced with real sources.
#![allow(clippy::unwrap_used)]

mod tiles;
