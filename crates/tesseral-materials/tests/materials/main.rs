//! Soft iron against closed forms, and the laws that it obeys.
#![allow(clippy::unwrap_used)]

mod bodies;
mod closed_forms;
mod laws;
mod refusals;
