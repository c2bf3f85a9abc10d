//! Real blocks against closed forms, published numbers and independent computations.

#![allow(clippy::unwrap_used)]

mod calibrate;
mod forces;
mod magnets;
mod permeability;
mod robustness;
mod sort;
mod tolerance;
