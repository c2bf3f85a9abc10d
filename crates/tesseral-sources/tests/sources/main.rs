//! Fields, gradients and expansions against exact tables, closed forms and each other.
#![allow(clippy::unwrap_used, clippy::panic)]

mod tables;
