//! Published results, reproduced with real sources, and the guards of the jobs.
#![allow(clippy::unwrap_used)]

mod jobs;
mod line;
mod mapping;
mod pole_faces;
mod strong_gradients;
mod tiles;
