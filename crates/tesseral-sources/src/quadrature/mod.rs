//! Integrals over a source or a sphere.

mod elements;
mod gauss;
mod rule;
mod sphere;
mod turn;

pub(crate) use elements::{Base, Emit, centered};
pub(crate) use gauss::{gauss, nodes_in, panel_rule};
pub(crate) use rule::{Demand, Rule};
pub(crate) use sphere::{gradient_by_projection, sphere_grid};
pub(crate) use turn::{TurnNode, TurnRule, graded_nodes};
