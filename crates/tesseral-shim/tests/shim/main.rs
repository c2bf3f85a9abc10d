//! Shimming, checked on the exact fields of what it says to build.
#![cfg(test)]

mod coils;
mod hostile;
mod iron;
mod job;
mod laws;
mod movers;
mod scene;
mod slots;
mod volume;
