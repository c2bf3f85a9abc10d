//! Real blocks against closed forms, published numbers and independent computations.

#![allow(clippy::unwrap_used)]

mod batch;
mod calibrate;
mod currents;
mod forces;
mod hardware;
mod laws;
mod magnets;
mod many;
mod material;
mod permeability;
mod robustness;
mod sort;
mod symmetry;
mod tolerance;
